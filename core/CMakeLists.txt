vf_room(core
  SOURCES
    error.c
    job.c
    job_set.c
    number.c
    options.c
    readable.c
    text.c
    simd.c
    snapshot.c
  LIBS PkgConfig::SLEEF m)
