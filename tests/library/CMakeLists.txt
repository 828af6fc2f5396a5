add_library(library_test_support STATIC capture.c jobs.c)
target_link_libraries(library_test_support PUBLIC test_harness library PkgConfig::JANSSON)

foreach(part job integrate continue memory processes scan)
  vf_test(library_${part} SOURCES test_${part}.c LIBS library_test_support)
endforeach()
foreach(function malloc calloc realloc aligned_alloc strdup)
  target_link_options(test_library_memory PRIVATE LINKER:--wrap=${function})
endforeach()

# These load the libraries into programs that are not built with a sanitizer.
vf_script_test(library_farm test_farm.py unsanitized)
vf_script_test(library_installed test_installed.py unsanitized)
