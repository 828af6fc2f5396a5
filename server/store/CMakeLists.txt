vf_room(store
  SOURCES
    checkpoints.c
    files.c
    listing.c
    open.c
    removal.c
    schema.c
    sql.c
    store.c
  LIBS proto support PkgConfig::SQLITE)
