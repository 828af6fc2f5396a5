# `proto` turns messages and snapshots into bytes and back. `proto_link` carries messages over TLS.

find_program(PROTOC_C protoc-c REQUIRED)

set(schemas common work client message state)
list(TRANSFORM schemas PREPEND ${CMAKE_CURRENT_BINARY_DIR}/ OUTPUT_VARIABLE stems)
list(TRANSFORM stems APPEND .pb-c.c OUTPUT_VARIABLE generated_sources)
list(TRANSFORM stems APPEND .pb-c.h OUTPUT_VARIABLE generated_headers)

# On the wire, a packed list is a string of bytes. A lease's lists have up to half a million numbers,
# so protobuf-c is told that they are bytes, and convert/work.c packs them several times faster.
set(schema_root ${CMAKE_CURRENT_BINARY_DIR}/schemas)
foreach(schema ${schemas})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${schema}.proto)
  file(READ ${schema}.proto text)
  string(REGEX REPLACE "repeated uint64 (starts|cuts) " "bytes \\1 " text "${text}")
  file(CONFIGURE OUTPUT ${schema_root}/proto/${schema}.proto CONTENT "${text}" @ONLY)
endforeach()
list(TRANSFORM schemas REPLACE ".+" "${schema_root}/proto/\\0.proto")
add_custom_command(
  OUTPUT ${generated_sources} ${generated_headers}
  COMMAND ${PROTOC_C} --proto_path=${schema_root} --c_out=${PROJECT_BINARY_DIR} ${schemas}
  DEPENDS ${schemas}
  COMMENT "Compiling the .proto files"
  VERBATIM)

vf_room(proto
  SOURCES
    ${generated_sources}
    checkpoint.c
    convert/codec.c
    convert/common.c
    convert/envelope.c
    convert/mixture.c
    convert/released.c
    convert/reports.c
    convert/scaling.c
    convert/state.c
    convert/sums.c
    convert/training_mask.c
    convert/work.c
    filter.c
    frame.c
    message.c
    summary.c
  LIBS core support PkgConfig::PROTOBUF_C)

vf_room(proto_link
  SOURCES
    link/admission.c
    link/dial.c
    link/key.c
    link/link.c
    link/listener.c
    link/tls.c
  LIBS proto PkgConfig::OPENSSL PkgConfig::UV Threads::Threads)
