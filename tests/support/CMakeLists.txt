add_library(test_folder STATIC folder.c)
target_link_libraries(test_folder PUBLIC support test_harness)

foreach(name file flags host route)
  vf_test(support_${name} SOURCES test_${name}.c LIBS test_folder)
endforeach()
