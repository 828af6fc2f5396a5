vf_test(server_store SOURCES test_store.c faulty_disk.c LIBS store core_fixture test_folder)
# Of its five sweeps, the quick tests take one.
set_tests_properties(server_store PROPERTIES LABELS "unit;slow")
add_test(NAME server_store_sweep COMMAND test_server_store one_operation_fails)
add_test(NAME server_store_listing
         COMMAND test_server_store jobs_are_numbered_listed_and_limited)
add_test(NAME server_store_saving COMMAND test_server_store a_save_writes_what_changed)
vf_test(server_upgrade SOURCES test_upgrade.c faulty_disk.c LIBS store test_folder)
target_compile_definitions(test_server_upgrade PRIVATE
                           RELEASED_STORE="${CMAKE_CURRENT_SOURCE_DIR}/fixtures/0.1.0/store.db")

add_executable(odd_peer odd_peer.c)
target_link_libraries(odd_peer PRIVATE proto_link)
add_executable(faulty_server faulty_server.c faulty_disk.c ${PROJECT_SOURCE_DIR}/server/daemon/main.c)
target_link_libraries(faulty_server PRIVATE daemon)
set_target_properties(odd_peer faulty_server PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

foreach(name faults fixtures jobs peers state)
  vf_script_test(server_${name} test_${name}.py)
endforeach()
vf_script_test(server_races test_races.py slow-sanitized)
foreach(name full_disk many sweep timeouts)
  vf_script_test(server_${name} test_${name}.py slow)
endforeach()

if(IS_DIRECTORY /dev/shm) # The sweeps' disk is simulated, so they need not wait for a real one.
  set_property(TEST server_store server_store_sweep server_sweep server_upgrade
               APPEND PROPERTY ENVIRONMENT TMPDIR=/dev/shm)
endif()
