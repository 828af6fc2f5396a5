/* What histograms and events can use beside the variables: components and observables. */
#include "integrand/definition/context.h"

#define COMPONENT_ARRAY "component"

static const struct symbol *find_symbol(const struct context *context, const char *name,
                                        size_t length)
{
    const struct scope *scope = context->reader.scope;
    symbol_id id = scope_find(scope, name, length);
    return id == NO_SYMBOL ? NULL : &scope->symbols[id];
}

/* The symbols from `first_own` on are those that this file has added. */
static bool define(struct context *context, const char *key, const char *name, size_t length,
                   node_id value, size_t first_own)
{
    struct error *error = context->source.error;
    if (length == 0 || length > MAX_NAME_BYTES)
        return error_set(error, ERROR_BAD_JOB, "%s: a name has from 1 to %d bytes", key,
                         MAX_NAME_BYTES);
    const struct symbol *old = find_symbol(context, name, length);
    if (old && (symbol_is_from_job(old) || old >= context->reader.scope->symbols + first_own))
        return error_set(
            error, ERROR_BAD_JOB,
            "%s: \"%.*s\" already names a variable, parameter, component or observable", key,
            (int)length, name);
    return context_define(
        context,
        (struct symbol){.name = name, .length = length, .kind = SYMBOL_BINDING, .value = value});
}

/* As z_re and z_im. */
static bool are_parts(const char *real, const char *imaginary)
{
    size_t length = strlen(real), suffix = strlen("_re");
    return length > suffix && strcmp(real + length - suffix, "_re") == 0 &&
           strncmp(real, imaginary, length - suffix) == 0 &&
           strcmp(imaginary + length - suffix, "_im") == 0;
}

/* Native code returns real numbers, so their names say which two make a complex value. */
static void pair_parts(struct shape *shape, const struct strings *names)
{
    for (size_t i = 1; i < names->count; i++) {
        if (are_parts(names->items[i - 1], names->items[i]))
            shape->imaginary_parts[i / 8] |= (uint8_t)(1U << i % 8);
    }
}

static bool define_components(struct context *context, const struct job *job, size_t first_own)
{
    struct definition *definition = context->definition;
    const struct strings *names = &job->component_names;
    uint32_t count = definition->shape.components;
    if (names->count > count)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "component_names has %zu names, but the job has %u component%s",
                         names->count, count, count == 1 ? "" : "s");
    if (!job->formula && !job->log_integrand)
        pair_parts(&definition->shape, names);
    for (size_t i = 0; !job->formula && i < count; i++)
        definition->components[i] = graph_axis(&definition->graph, definition->shape.dims + i);
    for (size_t i = 0; i < names->count; i++) {
        if (!define(context, "component_names", names->items[i], strlen(names->items[i]),
                    definition->components[i], first_own))
            return false;
    }
    return find_symbol(context, COMPONENT_ARRAY, strlen(COMPONENT_ARRAY)) ||
           context_define(context, (struct symbol){.name = COMPONENT_ARRAY,
                                                   .length = strlen(COMPONENT_ARRAY),
                                                   .kind = SYMBOL_ARRAY,
                                                   .count = count,
                                                   .elements = definition->components});
}

/* Beside a formula, an observable is "name=formula", or the name of one of its bindings. */
static bool read_value(struct context *context, const char *text, size_t *name_length,
                       node_id *value)
{
    struct reader *reader = &context->reader;
    size_t equals = strcspn(text, "="), start = 0;
    if (equals > 0 && text[equals] == '=') {
        start = equals + 1;
        for (*name_length = equals; *name_length > 0 && text[*name_length - 1] == ' ';)
            --*name_length;
    }
    context->source = (struct source){.text = text,
                                      .length = strlen(text),
                                      .label = "observable",
                                      .error = context->source.error};
    return lexer_start(&reader->lexer, &context->source, start) &&
           reader_expression(reader, value) &&
           reader_expect(reader, TOKEN_END, "the end of name=formula");
}

static bool define_observable(struct context *context, const struct job *job, size_t index,
                              size_t first_own)
{
    struct definition *definition = context->definition;
    const char *text = job->observables.items[index];
    size_t length = strlen(text);
    node_id *value = &definition->observables[index];
    if (!job->formula)
        *value = graph_axis(&definition->graph,
                            (size_t)definition->shape.dims + definition->shape.components + index);
    else if (!read_value(context, text, &length, value))
        return false;
    char *name = context->names->observables[index] = strndup(text, length);
    if (!name)
        return error_no_memory(context->source.error);
    if (strcmp(name, "weight") == 0)
        return error_set(
            context->source.error, ERROR_BAD_JOB,
            "observables: \"weight\" is the name of an event's weight; choose another");
    return define(context, "observables", text, length, *value, first_own);
}

bool read_observables(struct context *context, const struct job *job)
{
    size_t first_own = context->reader.scope->count;
    context->reader.operations = 0;
    context->reader.unknown_name_note =
        "give it as a variable with limits, as a parameter, or as an observable";
    if (!define_components(context, job, first_own))
        return false;
    for (size_t i = 0; i < job->observables.count; i++) {
        if (!define_observable(context, job, i, first_own))
            return false;
    }
    return true;
}
