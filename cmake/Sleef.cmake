# Refuses a SLEEF that lacks a function that the sources name. Some builds of SLEEF leave out the
# cinz_ family, which gives the same bits on every processor, or some of its instruction sets.

function(vf_check_sleef)
  file(GLOB_RECURSE sources ${PROJECT_SOURCE_DIR}/core/*.[ch] ${PROJECT_SOURCE_DIR}/integrand/*.[ch])
  set(paths "d1_@purec")
  set(flags "")
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(paths "d2_@sse2" "d4_@avx" "d8_@avx512fnofma")
    set(flags -mavx512f)
  elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND paths "d2_@advsimdnofma")
  endif()

  set(names "")
  foreach(source ${sources})
    file(READ ${source} text)
    string(REGEX MATCHALL "Sleef_cinz_[a-z0-9]+_[a-z0-9]+" scalars "${text}")
    list(APPEND names ${scalars})
    string(REGEX MATCHALL "SLEEF2?\\([a-z0-9]+, (u[0-9]+)?," calls "${text}")
    foreach(call ${calls})
      foreach(path ${paths})
        string(REPLACE "@" "\\2" ending ${path})
        string(REGEX REPLACE ".*\\((.+), ([u0-9]*)," "Sleef_cinz_\\1${ending}" name ${call})
        list(APPEND names ${name})
      endforeach()
    endforeach()
  endforeach()
  list(REMOVE_DUPLICATES names)

  list(JOIN names ",\n(function)" table)
  set(probe ${PROJECT_BINARY_DIR}/sleef_names.c)
  file(WRITE ${probe} "#include <sleef.h>\ntypedef void (*function)(void);\n"
                      "function volatile table[] = {(function)${table}};\n"
                      "int main(void) { return !table[0]; }\n")
  try_compile(has_names ${PROJECT_BINARY_DIR}/sleef_names ${probe}
              COMPILE_DEFINITIONS ${flags} LINK_LIBRARIES PkgConfig::SLEEF OUTPUT_VARIABLE output)
  if(NOT has_names)
    string(REGEX MATCH "Sleef_cinz_[a-z0-9_]+" missing "${output}")
    message(FATAL_ERROR "SLEEF ${SLEEF_VERSION} lacks functions that vegasfarm needs, such as "
                        "${missing}. Install a SLEEF with its cinz_ functions, such as 3.5.1, and "
                        "name its pkgconfig folder in PKG_CONFIG_PATH.")
  endif()
endfunction()

vf_check_sleef()
