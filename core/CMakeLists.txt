vf_room(core
  SOURCES
    error.c
    simd.c
  LIBS PkgConfig::SLEEF m)
