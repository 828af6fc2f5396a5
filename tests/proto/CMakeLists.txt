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

# The messages of the first release, under another package name.
set(released ${CMAKE_CURRENT_BINARY_DIR}/released)
add_custom_command(
  OUTPUT ${released}/client.pb-c.c ${released}/common.pb-c.c ${released}/client.pb-c.h
  COMMAND ${PROTOC_C} --proto_path=${CMAKE_CURRENT_SOURCE_DIR} --c_out=${CMAKE_CURRENT_BINARY_DIR}
          released/client.proto released/common.proto
  DEPENDS released/client.proto released/common.proto
  VERBATIM)
vf_test(proto_released SOURCES test_released.c ${released}/client.pb-c.c ${released}/common.pb-c.c
        LIBS proto_samples)
target_include_directories(test_proto_released PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

vf_test(proto_fingerprint SOURCES test_fingerprint.c LIBS integrand)
target_link_options(test_proto_fingerprint PRIVATE LINKER:--wrap=Sleef_cinz_erfd2_u10sse2)
