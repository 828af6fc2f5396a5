# Man pages and bash completion, made by running each program's --help.
if(CMAKE_CROSSCOMPILING)
  return()
endif()

set(summary_vegasfarm "adaptive Monte Carlo integration, here or on a farm")
set(summary_vegasfarm-server "keep a farm's jobs and share them among its workers")
set(summary_vegasfarm-worker "evaluate integrands for a farm")
set(summary_vegasfarm-mpi "integrate on the ranks of an MPI job")
foreach(program vegasfarm vegasfarm-server vegasfarm-worker vegasfarm-mpi)
  if(TARGET ${program})
    list(APPEND programs ${program})
    list(APPEND arguments $<TARGET_FILE:${program}> ${summary_${program}})
  endif()
endforeach()

set(out ${PROJECT_BINARY_DIR}/manual)
add_custom_command(OUTPUT ${out}/completions/vegasfarm
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/generate ${out} ${PROJECT_VERSION} ${arguments}
  DEPENDS generate page.awk completion.bash ${programs}
  COMMENT "Writing man pages and bash completion"
  VERBATIM)
add_custom_target(manual ALL DEPENDS ${out}/completions/vegasfarm)

install(DIRECTORY ${out}/man1 TYPE MAN)
install(DIRECTORY ${out}/completions DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion)
