vf_room(support
  SOURCES
    address.c
    backoff.c
    clock.c
    file.c
    file_piece.c
    flags.c
    hash.c
    host.c
    log.c
    route.c
  LIBS core PkgConfig::OPENSSL)
