# Each target is built as a test that replays its corpus, or under the preset `fuzz` as a libFuzzer
# program for scripts/fuzz.

add_library(fuzz_use STATIC use.c)
target_link_libraries(fuzz_use PUBLIC proto farmer pool json pages)

# Encodings follow the schema and the engine, so their seeds are written afresh.
set(seeds ${CMAKE_CURRENT_BINARY_DIR}/seeds)
vf_test(fuzz_seeds SOURCES seeds.c LIBS proto_samples)
target_compile_definitions(test_fuzz_seeds PRIVATE SEEDS="${seeds}")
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
