vf_room(store
  SOURCES
    open.c
    sql.c
    store.c
  LIBS proto support PkgConfig::SQLITE)
