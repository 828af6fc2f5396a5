add_library(integrand_fixture STATIC fixture.c)
target_link_libraries(integrand_fixture PUBLIC integrand test_harness)

foreach(name language dialects loops mistakes functions random limits memory digest)
  vf_test(formula_${name} SOURCES test_${name}.c LIBS integrand_fixture Threads::Threads)
endforeach()
target_link_options(test_formula_memory PRIVATE LINKER:--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc)
target_link_options(test_formula_loops PRIVATE LINKER:--wrap=mprotect)

add_executable(formula_probe probe.c)
target_link_libraries(formula_probe PRIVATE integrand)
set_target_properties(formula_probe PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
# These need mpmath and SymPy, which `scripts/setup ci` puts into build/venv.
foreach(name special printers)
  add_test(NAME formula_${name} COMMAND ${PROJECT_SOURCE_DIR}/build/venv/bin/python -B
                                        ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(formula_${name} PROPERTIES TIMEOUT 600 LABELS "script;slow;unsanitized"
                                                  ENVIRONMENT VEGASFARM_BUILD=${PROJECT_BINARY_DIR})
endforeach()
vf_test(formula_binning SOURCES test_binning.c LIBS integrand)
