add_library(integrand_fixture STATIC fixture.c)
target_link_libraries(integrand_fixture PUBLIC integrand test_harness)

foreach(name language mistakes functions random limits)
  vf_test(formula_${name} SOURCES ${name}.c LIBS integrand_fixture Threads::Threads)
endforeach()
