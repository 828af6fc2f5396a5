# All that vegasfarm-mpi shares with `vegasfarm run`.
vf_room(cli
  SOURCES
    assemble.c
    follow.c
    interrupt.c
    outcome.c
    report_file.c
    request.c
    run.c
    show.c
    terminal.c
  LIBS library pages json support)

vf_program(vegasfarm
  SOURCES
    farm_commands.c
    help.c
    lists.c
    main.c
    page_commands.c
  LIBS cli)
add_dependencies(vegasfarm vegasfarm-helper)
