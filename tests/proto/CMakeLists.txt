add_library(proto_samples STATIC samples.c)
target_link_libraries(proto_samples PUBLIC proto core_fixture)

foreach(name message malformed checkpoint)
  vf_test(proto_${name} SOURCES test_${name}.c LIBS proto_samples)
endforeach()

add_library(link_fixture STATIC link_fixture.c)
target_link_libraries(link_fixture PUBLIC proto_link test_harness)
foreach(name link admission)
  vf_test(proto_${name} SOURCES test_${name}.c LIBS link_fixture)
endforeach()

vf_script_test(proto_stranger test_stranger.py)
