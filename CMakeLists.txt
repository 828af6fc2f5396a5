cmake_minimum_required(VERSION 3.21)
project(vegasfarm VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Adaptive Monte Carlo integration on one core or a farm of hosts")

include(GNUInstallDirs)
include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Rooms.cmake)
include(cmake/Libraries.cmake)

option(VEGASFARM_TESTS "Build the tests, where CUnit is found" ON)
option(VEGASFARM_BENCH "Build the benchmarks" OFF)

foreach(room core support integrand proto server worker client mpi python)
  add_subdirectory(${room})
endforeach()
add_subdirectory(client/manual) # last, as it covers every room's programs

include(cmake/Product.cmake)
include(cmake/Package.cmake)

if(VEGASFARM_TESTS AND CUNIT_FOUND)
  enable_testing()
  add_subdirectory(tests)
endif()
if(VEGASFARM_BENCH)
  add_subdirectory(bench)
endif()
