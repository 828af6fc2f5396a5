# Each target is built as a test that replays its corpus, or under the preset `fuzz` as a libFuzzer
# program for scripts/fuzz.

add_library(fuzz_use STATIC use.c)
target_link_libraries(fuzz_use PUBLIC proto farmer pool json pages)

# Encodings follow the schema and the engine, so their seeds are written afresh.
add_executable(fuzz_seeds seeds.c)
target_link_libraries(fuzz_seeds PRIVATE proto_samples)
set_target_properties(fuzz_seeds PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
set(seeds ${CMAKE_CURRENT_BINARY_DIR}/seeds)
add_test(NAME fuzz_seeds COMMAND fuzz_seeds ${seeds})
set_tests_properties(fuzz_seeds PROPERTIES FIXTURES_SETUP fuzz_seeds)

foreach(name messages formulas job_files checkpoints)
  if(VEGASFARM_SANITIZE MATCHES "fuzzer")
    add_executable(fuzz_${name} ${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE fuzz_use)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    vf_test(fuzz_${name} SOURCES ${name}.c replay.c LIBS fuzz_use)
    target_compile_definitions(test_fuzz_${name} PRIVATE TARGET="${name}" SEEDS="${seeds}")
    set_tests_properties(fuzz_${name} PROPERTIES FIXTURES_REQUIRED fuzz_seeds)
  endif()
endforeach()
