vf_room(core
  SOURCES
    base/error.c
    base/number.c
    base/readable.c
    base/simd.c
    base/statistics.c
    base/text.c
    grid/grid.c
    grid/map.c
    grid/refine.c
    grid/smoothing.c
    job/job.c
    job/job_set.c
    job/options.c
    job/shape.c
    job/surroundings.c
    kernel/accumulate.c
    kernel/histograms.c
    kernel/sobol.c
    method/auto.c
    method/classic.c
    method/method.c
    method/plus.c
    method/sobol.c
    method/strata.c
    run/budget.c
    run/history.c
    run/result.c
    run/run.c
    run/run_plan.c
    run/schedule.c
    run/snapshot.c
    run/tally.c
    run/warmup.c
    run/warnings.c
    sample/exchange.c
    sample/moments.c
    sample/plan.c
    sample/sampler.c
    sample/sums.c
    sample/sums_check.c
    sample/tree.c
  LIBS PkgConfig::SLEEF m)
vf_vector_sources(core kernel/generator.c kernel/points.c kernel/segments.c kernel/summing.c)

# At -O2, GCC leaves loops of unknown length scalar. It never reorders sums, so the bits stay.
target_compile_options(core PRIVATE $<$<CONFIG:Release>:-O3>)
