option(VEGASFARM_MPI "Build vegasfarm-mpi and its library, where MPI is found" ON)
if(VEGASFARM_MPI)
  find_package(MPI 3.0 COMPONENTS C)
endif()
if(NOT VEGASFARM_MPI OR NOT MPI_C_FOUND)
  return()
endif()

vf_room(ranks
  SOURCES
    files.c
    integrate.c
    transport.c
    rank.c
    root.c
  LIBS library MPI::MPI_C)
target_include_directories(ranks PUBLIC include)

vf_program(vegasfarm-mpi SOURCES main.c LIBS ranks cli)

vf_library(vegasfarm-mpi EXPORTS vf_* ROOMS ranks library PUBLIC MPI::MPI_C
           DESCRIPTION "${PROJECT_DESCRIPTION}, over MPI")
foreach(target libvegasfarm-mpi libvegasfarm-mpi_static)
  target_include_directories(${target} INTERFACE
                             $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
endforeach()
install(DIRECTORY include/ TYPE INCLUDE)
