# All that vegasfarm-mpi shares with `vegasfarm run`.
vf_room(cli
  SOURCES
    assemble.c
    output/follow.c
    interrupt.c
    job_words.c
    many/selection.c
    output/outcome.c
    output/scan_table.c
    output/report_file.c
    request.c
    run.c
    output/show.c
    output/terminal.c
  LIBS library pages json support)

vf_program(vegasfarm
  SOURCES
    farm_commands.c
    help.c
    output/lists.c
    main.c
    many/commands.c
    page_commands.c
    sample.c
  LIBS cli)
add_dependencies(vegasfarm vegasfarm-helper)
