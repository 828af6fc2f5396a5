add_subdirectory(json)
add_subdirectory(library)
add_subdirectory(dropin)
