find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_library(test_harness STATIC harness.c)
target_link_libraries(test_harness PUBLIC PkgConfig::CUNIT m)
target_compile_definitions(test_harness PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               BINARY_DIR="${PROJECT_BINARY_DIR}")

# vf_test(NAME SOURCES file... LIBS target...): a CUnit program, built as tests/test_NAME.
function(vf_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBS" ${ARGN})
  add_executable(test_${name} ${ARG_SOURCES})
  target_link_libraries(test_${name} PRIVATE test_harness ${ARG_LIBS})
  set_target_properties(test_${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 LABELS unit)
endfunction()

# vf_script_test(NAME FILE [LABEL...]): a Python unittest file that drives the built programs.
# If it skips any of its cases and fails none, it counts as skipped.
function(vf_script_test name file)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set(environment PYTHONPATH=${PROJECT_SOURCE_DIR}/tests VEGASFARM_BUILD=${PROJECT_BINARY_DIR}
                  VEGASFARM_SANITIZE=${VEGASFARM_SANITIZE})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 LABELS "script;${ARGN}"
                                          ENVIRONMENT "${environment}"
                                          SKIP_REGULAR_EXPRESSION "\nOK \\(skipped=")
endfunction()

foreach(part core support integrand proto farmer server worker library dropin cli pages mpi fuzz
             python docs package hosts)
  add_subdirectory(${part})
endforeach()
