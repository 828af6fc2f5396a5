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
    if (definition->is_logarithm && !graph_equals(graph, jacobian, 1))
        return graph_ternary(
            graph, OP_IF, graph_binary(graph, OP_EQUAL, jacobian, graph_constant(graph, 0)),
            graph_constant(graph, -HUGE_VAL),
            graph_binary(graph, OP_ADD, value, graph_unary(graph, OP_LOG, jacobian)));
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

static bool check_logarithm(const struct context *context)
{
    const struct definition *definition = context->definition;
    const char *trouble = context->is_reversed ? "limits in rising order" : NULL;
    for (size_t i = 0; i < definition->shape.histogram_count; i++) {
        if (definition->shape.histograms[i].weights > 0)
            trouble = "histograms without weights of their own";
    }
    return !definition->is_logarithm || !trouble ||
           error_set(context->source.error, ERROR_BAD_JOB, "log_integrand needs %s", trouble);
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
    definition->is_logarithm = job->log_integrand;
    bool ok = define_parameters(&context, &job->params) &&
              read_variables(&context, &job->variables) && read_formula(&context, job) &&
              read_observables(&context, job) &&
              (job->for_events ? observe_events(definition, job)
                               : read_histograms(&context, &job->histograms)) &&
              check_logarithm(&context);
    /* The parameters are the first symbols. */
    for (size_t i = 0; ok && i < job->params.count; i++)
        names->param_is_read[i] = scope.symbols[i].is_read;
    reader_free(&context.reader);
    scope_free(&scope);
    return definition->graph.failed ? error_no_memory(error) : ok;
}
