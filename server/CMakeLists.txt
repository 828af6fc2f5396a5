add_subdirectory(farmer)
add_subdirectory(store)
add_subdirectory(daemon)
