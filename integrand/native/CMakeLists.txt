vf_room(native
  SOURCES
    command.c
    crash_site.c
    family.c
    fault.c
    plugin.c
    shell.c
  LIBS integrand support ${CMAKE_DL_LIBS})
