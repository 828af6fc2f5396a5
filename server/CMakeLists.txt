add_subdirectory(farmer)
