#include "integrand/definition/context.h"

static bool define_parameters(struct context *context, const struct params *params)
{
    for (size_t i = 0; i < params->count; i++) {
        struct symbol symbol = {.name = params->names[i],
                                .length = strlen(params->names[i]),
                                .kind = SYMBOL_PARAMETER,
                                .value = graph_constant(context->reader.graph, params->values[i])};
        if (!context_define(context, symbol))
            return false;
    }
    return true;
}

bool definition_read(struct definition *definition, struct names *names, const struct job *job,
                     struct error *error)
{
    struct scope scope = {0};
    struct context context = {
        .definition = definition,
        .names = names,
        .reader = {.scope = &scope, .graph = &definition->graph},
        .source = {.error = error},
    };
    bool ok = (scope_add_built_ins(&scope, &definition->graph) || error_no_memory(error)) &&
              define_parameters(&context, &job->params) &&
              read_variables(&context, &job->variables) && read_formula(&context, job) &&
              read_histograms(&context, &job->histograms);
    reader_free(&context.reader);
    scope_free(&scope);
    return definition->graph.failed ? error_no_memory(error) : ok;
}
