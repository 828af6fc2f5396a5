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

node_id definition_weigh(struct definition *definition, node_id value)
{
    struct graph *graph = &definition->graph;
    node_id jacobian = definition->jacobian;
    double constant;
    if (!graph_is_constant(graph, jacobian, &constant))
        return graph_binary(graph, OP_TIMES_JACOBIAN, value, jacobian);
    return constant == 0 ? jacobian : graph_binary(graph, OP_MULTIPLY, value, jacobian);
}

/* An event's columns are its point, its observables and the sampler's weight. */
static bool observe_events(struct definition *definition, const struct job *job)
{
    for (size_t axis = 0; axis < definition->shape.dims; axis++)
        definition_observe(definition, definition->points[axis]);
    for (size_t i = 0; i < job->observables.count; i++)
        definition_observe(definition, definition->observables[i]);
    definition->shape.event_columns = (uint32_t)definition->observed_count + 1;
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
    bool ok = define_parameters(&context, &job->params) &&
              read_variables(&context, &job->variables) && read_formula(&context, job) &&
              read_observables(&context, job) &&
              (job->for_events ? observe_events(definition, job)
                               : read_histograms(&context, &job->histograms));
    /* The parameters are the first symbols. */
    for (size_t i = 0; ok && i < job->params.count; i++)
        names->param_is_read[i] = scope.symbols[i].is_read;
    reader_free(&context.reader);
    scope_free(&scope);
    return definition->graph.failed ? error_no_memory(error) : ok;
}
