vf_room(core
  SOURCES
    error.c
    exchange.c
    grid.c
    job.c
    job_set.c
    map.c
    moments.c
    number.c
    options.c
    plan.c
    readable.c
    refine.c
    result.c
    run.c
    run_plan.c
    sampler.c
    schedule.c
    shape.c
    simd.c
    smoothing.c
    snapshot.c
    statistics.c
    strata.c
    sums.c
    sums_check.c
    tally.c
    text.c
    tree.c
    warnings.c
    kernel/accumulate.c
    kernel/sobol.c
  LIBS PkgConfig::SLEEF m)
vf_vector_sources(core kernel/generator.c kernel/points.c kernel/segments.c kernel/summing.c)

# At -O2, GCC leaves loops of unknown length scalar. It never reorders sums, so the bits stay.
target_compile_options(core PRIVATE $<$<CONFIG:Release>:-O3>)
