if(NOT TARGET vegasfarm-mpi)
  return()
endif()

add_executable(mpi_caller caller.c)
target_link_libraries(mpi_caller PRIVATE libvegasfarm-mpi)
set_target_properties(mpi_caller PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# MPI itself is not built for the sanitizers.
vf_script_test(mpi test_mpi.py unsanitized)
vf_script_test(mpi_drell_yan test_drell_yan.py unsanitized)
