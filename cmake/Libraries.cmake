# The libraries that users link with, and the files through which their builds find them.

include(CMakePackageConfigHelpers)

set(VEGASFARM_PACKAGE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/vegasfarm)

# Walks from targets to all that they link with. Sets `rooms_out` to our own static libraries among
# those, and `flags_out` to linker flags for the rest.
function(vf_dependencies rooms_out flags_out)
  set(pending ${ARGN})
  set(rooms "")
  set(flags "")
  while(pending)
    list(POP_FRONT pending item)
    string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" item "${item}")
    if(TARGET ${item})
      get_target_property(imported ${item} IMPORTED)
      get_target_property(further ${item} INTERFACE_LINK_LIBRARIES)
      if(NOT imported)
        list(APPEND rooms ${item})
      endif()
      if(further)
        list(APPEND pending ${further})
      endif()
    elseif(item MATCHES "^(/.*)/lib([^/]+)\\.(so|a)$")
      if(NOT CMAKE_MATCH_1 IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
        list(APPEND flags -L${CMAKE_MATCH_1})
      endif()
      list(APPEND flags -l${CMAKE_MATCH_2})
    elseif(item MATCHES "^[-/]")
      list(APPEND flags ${item})
    elseif(NOT item MATCHES "^::@") # CMake's own mark of a directory's scope
      list(APPEND flags -l${item})
    endif()
  endwhile()
  list(REMOVE_DUPLICATES rooms)
  list(REMOVE_DUPLICATES flags)
  set(${rooms_out} ${rooms} PARENT_SCOPE)
  set(${flags_out} ${flags} PARENT_SCOPE)
endfunction()

# Links all of the rooms `whole`, and what they need of `rooms`, into one object file in which only
# the names that match `exports` stay global. So not even a static library can clash with a program.
function(vf_sealed_object object exports whole rooms)
  list(TRANSFORM whole REPLACE ".+" "$<TARGET_FILE:\\0>")
  list(TRANSFORM rooms REPLACE ".+" "$<TARGET_FILE:\\0>" OUTPUT_VARIABLE archives)
  list(TRANSFORM exports PREPEND --keep-global-symbol=)
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    set(machine_code -flinker-output=nolto-rel) # objcopy cannot hide names in -flto's own format
  endif()
  add_custom_command(
    OUTPUT ${object}
    COMMAND ${CMAKE_C_COMPILER} -r -nostdlib ${machine_code} -o ${object}.open
            -Wl,--whole-archive ${whole} -Wl,--no-whole-archive
            -Wl,--start-group ${archives} -Wl,--end-group
    COMMAND ${CMAKE_OBJCOPY} --wildcard ${exports} ${object}.open ${object}
    BYPRODUCTS ${object}.open
    DEPENDS ${rooms}
    COMMAND_EXPAND_LISTS VERBATIM)
endfunction()

# Reads the variables that cmake/library.pc.in names. The paths are relative to the file itself, so
# that an installation can be moved, and `cmake --install --prefix` works.
function(vf_pkg_config name)
  set(pc_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH pc_include_dir ${pc_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  if(NOT CMAKE_SKIP_RPATH AND NOT CMAKE_SKIP_INSTALL_RPATH)
    set(pc_rpath "-Wl,-rpath,\${libdir}")
  endif()
  foreach(list public_flags private_flags compile_flags)
    list(JOIN ${list} " " ${list})
  endforeach()
  configure_file(${PROJECT_SOURCE_DIR}/cmake/library.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

# vf_library(NAME EXPORTS pattern... DESCRIPTION text ROOMS room... [PUBLIC imported-target...]
#            [HEADERS_IN folder])
#
# Builds and installs libNAME.so and libNAME.a, each complete in itself, with NAME.pc. ROOMS define
# the exported functions. PUBLIC is what the library's header needs. The targets are libNAME and
# libNAME_static here, and in the CMake package vegasfarm::NAME less any "vegasfarm-" before it.
# HEADERS_IN puts a folder below the headers' own on the include path too.
function(vf_library name)
  cmake_parse_arguments(ARG "" "DESCRIPTION;HEADERS_IN" "EXPORTS;ROOMS;PUBLIC" ${ARGN})
  vf_dependencies(rooms private_flags ${ARG_ROOMS})
  vf_dependencies(unused public_flags ${ARG_PUBLIC})
  set(compile_flags "")
  foreach(target ${ARG_PUBLIC})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    if(folders)
      list(TRANSFORM folders PREPEND -I)
      list(APPEND compile_flags ${folders})
    endif()
  endforeach()

  set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  vf_sealed_object(${object} "${ARG_EXPORTS}" "${ARG_ROOMS}" "${rooms}")
  add_library(lib${name} SHARED ${object})
  add_library(lib${name}_static STATIC ${object})
  add_dependencies(lib${name}_static lib${name}) # or make would build the object twice at once
  target_link_options(lib${name} PRIVATE LINKER:--as-needed)
  set_target_properties(lib${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

  if(ARG_HEADERS_IN)
    set(header_folder /${ARG_HEADERS_IN})
  endif()
  string(REGEX REPLACE "^vegasfarm-" "" short_name ${name})
  foreach(kind "" _static)
    set(target lib${name}${kind})
    target_link_libraries(${target} PRIVATE ${private_flags} INTERFACE ${public_flags})
    target_compile_options(${target} INTERFACE ${compile_flags})
    foreach(folder "" ${header_folder})
      target_include_directories(${target} INTERFACE
                                 $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/client/include${folder}>
                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}${folder}>)
    endforeach()
    set_target_properties(${target} PROPERTIES
                          OUTPUT_NAME ${name} EXPORT_NAME ${short_name}${kind} LINKER_LANGUAGE C
                          ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
    install(TARGETS ${target} EXPORT vegasfarm)
  endforeach()
  if(header_folder)
    list(APPEND compile_flags "-I\${includedir}${header_folder}")
  endif()
  vf_pkg_config(${name})
endfunction()

# Installs the CMake package, which holds every vf_library.
function(vf_cmake_package)
  set(version_file ${CMAKE_CURRENT_BINARY_DIR}/vegasfarm-config-version.cmake)
  write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
  install(FILES ${version_file} DESTINATION ${VEGASFARM_PACKAGE_DIR})
  install(EXPORT vegasfarm FILE vegasfarm-targets.cmake NAMESPACE vegasfarm::
          DESTINATION ${VEGASFARM_PACKAGE_DIR})
  install(FILES ${PROJECT_SOURCE_DIR}/cmake/vegasfarm-config.cmake
          DESTINATION ${VEGASFARM_PACKAGE_DIR})
endfunction()
