vf_test(server_store SOURCES store_test.c faulty_disk.c LIBS store core_fixture test_folder)
if(IS_DIRECTORY /dev/shm) # The sweep's disk is simulated, so it need not wait for a real one.
  set_tests_properties(server_store PROPERTIES ENVIRONMENT TMPDIR=/dev/shm)
endif()
