vf_room(core
  SOURCES
    error.c
    simd.c
    snapshot.c
  LIBS PkgConfig::SLEEF m)
