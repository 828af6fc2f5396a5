add_library(integrand_fixture STATIC fixture.c)
target_link_libraries(integrand_fixture PUBLIC integrand test_harness)

foreach(name language mistakes functions random limits memory digest)
  vf_test(formula_${name} SOURCES test_${name}.c LIBS integrand_fixture Threads::Threads)
endforeach()
target_link_options(test_formula_memory PRIVATE LINKER:--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc)
