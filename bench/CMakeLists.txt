# scripts/bench lists and runs these.

# vf_bench(NAME SOURCES file... LIBS target...): a program, built as bench/NAME.
function(vf_bench name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBS" ${ARGN})
  add_executable(bench_${name} ${ARG_SOURCES})
  target_link_libraries(bench_${name} PRIVATE ${ARG_LIBS})
  target_compile_options(bench_${name} PRIVATE ${VEGASFARM_WARNINGS})
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name}
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
endfunction()

vf_bench(streams SOURCES streams.c LIBS core)
vf_bench(stages SOURCES stages.c engine.c LIBS integrand support PkgConfig::JANSSON)
target_compile_definitions(bench_stages PRIVATE
                           SUITE_FILE="${PROJECT_SOURCE_DIR}/tests/suite/integrals.json")
vf_bench(fitting SOURCES fitting.c engine.c LIBS integrand support PkgConfig::JANSSON)
target_compile_definitions(bench_fitting PRIVATE
                           SUITE_FILE="${PROJECT_SOURCE_DIR}/tests/suite/hard.json")
vf_bench(table1 SOURCES table1.c engine.c LIBS integrand support)
vf_bench(formula_time SOURCES formula_time.c engine.c LIBS integrand support ${CMAKE_DL_LIBS})
add_subdirectory(peers)

add_library(sleeper MODULE sleeper.c)
target_link_libraries(sleeper PRIVATE m)
set_target_properties(sleeper PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
vf_bench(simulated SOURCES simulated.c engine.c ../tests/farmer/host.c ../tests/farmer/world.c
                   LIBS farmer integrand support)
vf_bench(whole_fractions SOURCES whole_fractions.c ../server/daemon/main.c LIBS daemon)
target_link_options(bench_whole_fractions PRIVATE LINKER:--wrap=farmer_new)

add_library(plugin_integrand SHARED plugin_integrand.c)
set_target_properties(plugin_integrand PROPERTIES C_VISIBILITY_PRESET default)
vf_bench(plugin SOURCES plugin.c engine.c LIBS library plugin_integrand)
target_compile_definitions(bench_plugin PRIVATE PLUGIN_PATH="$<TARGET_FILE:plugin_integrand>"
                                                SLEEPER_PATH="$<TARGET_FILE:sleeper>")
add_dependencies(bench_plugin sleeper)
