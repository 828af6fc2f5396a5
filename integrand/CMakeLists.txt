vf_room(integrand
  SOURCES
    evaluator.c
    integrand.c
    definition/components.c
    definition/definition.c
    definition/histograms.c
    definition/variables.c
    formula/graph.c
    formula/lexer.c
    formula/machine.c
    formula/mistake.c
    formula/parse.c
    formula/program.c
    formula/reader.c
    formula/scope.c
    formula/source.c
    formula/unroll.c
  LIBS core)
vf_vector_sources(integrand formula/kernels.c)

add_subdirectory(native)
