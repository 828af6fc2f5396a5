vf_room(integrand
  SOURCES
    evaluator.c
    scaler.c
    fingerprint.c
    integrand.c
    observer.c
    definition/binning.c
    definition/components.c
    definition/definition.c
    definition/edges.c
    definition/histograms.c
    definition/observables.c
    definition/variables.c
    formula/built_in/apply.c
    formula/built_in/lookup.c
    formula/built_in/table.c
    formula/graph/graph.c
    formula/graph/value.c
    formula/machine/loops.c
    formula/machine/machine.c
    formula/machine/program.c
    formula/text/call.c
    formula/text/lexer.c
    formula/text/lines.c
    formula/text/literal.c
    formula/text/mistake.c
    formula/text/parse.c
    formula/text/reader.c
    formula/text/scope.c
    formula/text/source.c
    formula/text/statements.c
    formula/text/unknown.c
    formula/text/unroll.c
  LIBS core Threads::Threads)
vf_vector_sources(integrand scaler_rows.c formula/machine/kernels.c)

add_subdirectory(native)
