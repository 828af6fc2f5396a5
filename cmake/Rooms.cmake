# The kinds of target that the rooms declare.

# vf_room(NAME SOURCES file... LIBS target...): an internal static library.
function(vf_room name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBS" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_link_libraries(${name} PUBLIC ${ARG_LIBS})
  target_compile_options(${name} PRIVATE ${VEGASFARM_WARNINGS})
endfunction()

# vf_program(NAME SOURCES file... LIBS target...): a program that users run.
function(vf_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBS" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LIBS})
  target_compile_options(${name} PRIVATE ${VEGASFARM_WARNINGS})
  install(TARGETS ${name} RUNTIME)
endfunction()

# vf_vector_sources(ROOM file...): compiles the files once for each path of core/base/simd.h.
function(vf_vector_sources room)
  set(paths portable)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND paths avx2 avx512)
  elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND paths neon)
  endif()
  set(flags_portable -DVECTOR_WIDTH=2)
  set(flags_neon -DVECTOR_WIDTH=2 -DVECTOR_NEON)
  set(flags_avx2 -DVECTOR_WIDTH=4 -mavx2)
  set(flags_avx512 -DVECTOR_WIDTH=8 -mavx512f -mavx512dq -mavx512vl -mavx512bw)
  foreach(path ${paths})
    add_library(${room}_${path} OBJECT ${ARGN})
    target_compile_options(${room}_${path} PRIVATE ${VEGASFARM_WARNINGS} ${flags_${path}})
    target_link_libraries(${room}_${path} PRIVATE PkgConfig::SLEEF)
    target_sources(${room} PRIVATE $<TARGET_OBJECTS:${room}_${path}>)
  endforeach()
endfunction()
