vf_room(native
  SOURCES
    batch_pipe.c
    command.c
    crash_site.c
    family.c
    fault.c
    loader.c
    plugin.c
    python.c
    shell.c
  LIBS integrand support ${CMAKE_DL_LIBS})
