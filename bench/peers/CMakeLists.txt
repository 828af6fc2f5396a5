# The cases in C, and the integrators that we are measured against, as one module for Python.

find_package(Python3 REQUIRED COMPONENTS Interpreter)
pkg_check_modules(GSL REQUIRED IMPORTED_TARGET gsl)
find_library(CUBA_LIBRARY cuba)
find_path(CUBA_INCLUDE_DIR cuba.h)

add_custom_command(
  OUTPUT integrands.c
  COMMAND Python3::Interpreter -B ${PROJECT_SOURCE_DIR}/bench/translate.py integrands.c
  DEPENDS ../translate.py ../cases.py ${PROJECT_SOURCE_DIR}/tests/suite/integrals.json
          ${PROJECT_SOURCE_DIR}/tests/suite/hard.json)

add_library(bench_peers MODULE gsl.c integrands.c)
target_link_libraries(bench_peers PRIVATE PkgConfig::GSL m)
# Their best shot, free of our promise of the same bits.
target_compile_options(bench_peers PRIVATE -O3 -march=native -ffp-contract=fast)
set_source_files_properties(gsl.c cuba.c PROPERTIES COMPILE_OPTIONS "${VEGASFARM_WARNINGS}")
set_target_properties(bench_peers PROPERTIES C_VISIBILITY_PRESET default PREFIX "" OUTPUT_NAME peers
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

if(CUBA_LIBRARY AND CUBA_INCLUDE_DIR)
  include(CheckCSourceCompiles)
  set(CMAKE_REQUIRED_LINK_OPTIONS -shared)
  set(CMAKE_REQUIRED_LIBRARIES ${CUBA_LIBRARY} m)
  check_c_source_compiles("void Vegas(void); int main(void) { Vegas(); }" CUBA_FITS_A_MODULE)
  if(NOT CUBA_FITS_A_MODULE)
    message(WARNING "${CUBA_LIBRARY} is left out: build it with -fPIC")
    unset(CUBA_FITS_A_MODULE CACHE)
  endif()
endif()
if(CUBA_FITS_A_MODULE)
  target_sources(bench_peers PRIVATE cuba.c)
  target_include_directories(bench_peers SYSTEM PRIVATE ${CUBA_INCLUDE_DIR})
  target_link_libraries(bench_peers PRIVATE ${CUBA_LIBRARY})
endif()

find_path(QMC_INCLUDE_DIR qmc.hpp PATH_SUFFIXES src)
if(QMC_INCLUDE_DIR)
  enable_language(CXX)
  target_sources(bench_peers PRIVATE qmc.cc)
  target_compile_features(bench_peers PRIVATE cxx_std_17)
  target_include_directories(bench_peers SYSTEM PRIVATE ${QMC_INCLUDE_DIR})
endif()
