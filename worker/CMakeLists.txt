vf_room(pool
  SOURCES
    pool/assembly.c
    pool/helper.c
    pool/helper_process.c
    helper/protocol.c
    pool/job_folder.c
    pool/lease.c
    pool/lookahead.c
    pool/pool.c
    pool/pool_tasks.c
    pool/pool_thread.c
  LIBS core support integrand native proto Threads::Threads)

# The pool looks for the helper from the program or library that it is part of, so that an
# installed tree can be moved.
set(helper_dir ${CMAKE_INSTALL_FULL_LIBEXECDIR}/vegasfarm)
file(RELATIVE_PATH helper_from_bindir ${CMAKE_INSTALL_FULL_BINDIR} ${helper_dir})
file(RELATIVE_PATH helper_from_libdir ${CMAKE_INSTALL_FULL_LIBDIR} ${helper_dir})
set_source_files_properties(pool/helper_process.c PROPERTIES COMPILE_DEFINITIONS
  "HELPER_INSTALL_DIR=\"${helper_dir}\";HELPER_FROM_BINDIR=\"${helper_from_bindir}\";\
HELPER_FROM_LIBDIR=\"${helper_from_libdir}\"")

add_executable(vegasfarm-helper helper/guard.c helper/inherited.c helper/main.c helper/relay.c helper/serve.c)
target_link_libraries(vegasfarm-helper PRIVATE pool)
target_compile_options(vegasfarm-helper PRIVATE ${VEGASFARM_WARNINGS})
install(TARGETS vegasfarm-helper RUNTIME DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/vegasfarm)

vf_program(vegasfarm-worker
  SOURCES
    daemon/daemon.c
    daemon/fetcher.c
    daemon/main.c
    daemon/plugin_cache.c
  LIBS pool proto_link)
add_dependencies(vegasfarm-worker vegasfarm-helper)
