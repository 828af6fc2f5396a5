#include "integrand/definition.h"

#include "core/text.h"
#include "integrand/formula/mistake.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define VARIABLE_FORM "write a variable as x=0:1, or an array of them as z[4]=0:1"
#define HISTOGRAM_FORM "name=formula:low:high:bins"

struct context {
    struct definition *definition;
    struct names *names;
    struct reader reader;
    struct source source;
    double volume;     /* the product of the widths that are constants */
    bool empty;        /* whether one of those is 0 */
    size_t total_bins; /* of the histograms so far */
};

static bool begin(struct context *context, const char *label, const char *text, size_t offset)
{
    context->source.label = label;
    context->source.text = text;
    context->source.length = strlen(text);
    return lexer_start(&context->reader.lexer, &context->source, offset);
}

static bool define(struct context *context, struct symbol symbol)
{
    return scope_add(context->reader.scope, symbol) != NO_SYMBOL ||
           error_no_memory(context->source.error);
}

static bool is_count(double value, double most)
{
    return value >= 1 && value <= most && value == floor(value);
}

/* Variables */

static bool read_limit(struct context *context, node_id *limit)
{
    struct span first = context->reader.lexer.token.span;
    double value;
    if (!reader_expression(&context->reader, limit))
        return false;
    if (!context->empty && graph_is_constant(context->reader.graph, *limit, &value) && isnan(value))
        return source_fail(&context->source, first, "this limit is not a number");
    return true;
}

/* Between finite constants there is less to do than OP_RANGE_POINT does, for the same bits. */
static node_id fixed_range_point(struct context *context, node_id unit, double start, double end)
{
    struct graph *graph = context->reader.graph;
    double least = nextafter(fmin(start, end), HUGE_VAL);
    double greatest = nextafter(fmax(start, end), -HUGE_VAL);
    if (least > greatest) {
        context->empty = true;
        return graph_constant(graph, start);
    }
    context->volume *= end - start;
    if (start == 0 && end == 1)
        return unit;
    node_id x = graph_binary(graph, OP_MULTIPLY, unit, graph_constant(graph, end - start));
    x = graph_binary(graph, OP_ADD, x, graph_constant(graph, start));
    return graph_ternary(graph, OP_CLAMP, x, graph_constant(graph, least),
                         graph_constant(graph, greatest));
}

/* Adds an axis, called `name`, or `name[element]` unless that is 0. */
static bool add_axis(struct context *context, struct span name, size_t element, node_id start,
                     node_id end)
{
    struct definition *definition = context->definition;
    struct graph *graph = &definition->graph;
    size_t axis = definition->shape.dims++;
    node_id unit = graph_axis(graph, axis);
    double low, high;
    if (graph_is_constant(graph, start, &low) && graph_is_constant(graph, end, &high) &&
        isfinite(low) && isfinite(high)) {
        definition->points[axis] = fixed_range_point(context, unit, low, high);
    } else {
        definition->points[axis] = graph_ternary(graph, OP_RANGE_POINT, unit, start, end);
        node_id slope = graph_ternary(graph, OP_RANGE_JACOBIAN, unit, start, end);
        /* Weighing, so that an empty range outweighs the NaN that later limits may be on it. */
        definition->jacobian = graph_equals(graph, definition->jacobian, 1)
                                   ? slope
                                   : graph_binary(graph, OP_WEIGH, slope, definition->jacobian);
    }

    struct text text = {0};
    text_append_bytes(&text, context->source.text + name.start, name.length);
    if (element > 0)
        text_printf(&text, "[%zu]", element);
    context->names->axes[axis] = text_take(&text);
    return context->names->axes[axis] || error_no_memory(context->source.error);
}

/* Reads the "x=" or "z[4]=" of a variable. */
static bool read_variable_name(struct context *context, struct symbol *symbol)
{
    struct reader *reader = &context->reader;
    const struct source *source = &context->source;
    struct span name = reader->lexer.token.span;
    if (reader->lexer.token.kind != TOKEN_NAME)
        return source_fail(source, name, "expected a name: " VARIABLE_FORM);
    if (name.length > MAX_NAME_BYTES)
        return source_fail(source, name, "a name may have %d bytes at most", MAX_NAME_BYTES);
    *symbol = (struct symbol){
        .name = source->text + name.start, .length = name.length, .kind = SYMBOL_VARIABLE};
    symbol_id twin = scope_find(reader->scope, symbol->name, symbol->length);
    if (twin != NO_SYMBOL && symbol_is_from_job(&reader->scope->symbols[twin]))
        return source_fail(source, name, "'%.*s' is already a %s", QUOTE(source, name),
                           reader->scope->symbols[twin].kind == SYMBOL_PARAMETER ? "parameter"
                                                                                 : "variable");
    if (!lexer_advance(&reader->lexer))
        return false;

    double count = 1;
    struct span size = name;
    if (reader->lexer.token.kind == TOKEN_OPEN_SQUARE) {
        symbol->kind = SYMBOL_ARRAY;
        if (!lexer_advance(&reader->lexer) ||
            !reader_constant(reader, "the size of an array", &count, &size) ||
            !reader_expect(reader, TOKEN_CLOSE_SQUARE, "']'"))
            return false;
    }
    if (context->definition->shape.dims + count > MAX_DIMS)
        return source_fail(source, size, "more than the limit of %d dimensions", MAX_DIMS);
    if (!is_count(count, MAX_DIMS))
        return source_fail(source, size, "the size of an array must be a whole number from 1");
    symbol->count = (uint32_t)count;
    if (reader->lexer.token.kind != TOKEN_ASSIGN)
        return source_fail(source, reader->lexer.token.span, "expected '=': " VARIABLE_FORM);
    return lexer_advance(&reader->lexer);
}

static bool read_colon(struct context *context)
{
    const struct source *source = &context->source;
    struct token token = context->reader.lexer.token;
    if (token.kind == TOKEN_END)
        return source_fail(
            source, token.span,
            "expected two limits, as in x=0:1; a constant is a parameter, as in --param m=0.5");
    if (token.kind == TOKEN_COMMA && !strchr(source->text + token.span.start, ':'))
        return source_fail(source, token.span, "write ':' between the limits, as in x=0:1");
    return reader_expect(&context->reader, TOKEN_COLON, "':' between the limits");
}

static bool read_variable(struct context *context, const char *text)
{
    struct reader *reader = &context->reader;
    if (!begin(context, "variable", text, 0))
        return false;
    struct span name = reader->lexer.token.span;
    struct symbol symbol = {0};
    node_id start, end;
    if (!read_variable_name(context, &symbol) || !read_limit(context, &start) ||
        !read_colon(context) || !read_limit(context, &end) ||
        !reader_expect(reader, TOKEN_END, "the end of the variable"))
        return false;

    symbol.elements = &context->definition->points[context->definition->shape.dims];
    for (size_t i = 1; i <= symbol.count; i++)
        if (!add_axis(context, name, symbol.kind == SYMBOL_ARRAY ? i : 0, start, end))
            return false;
    symbol.value = symbol.elements[0];
    return define(context, symbol);
}

static bool read_variables(struct context *context, const struct strings *variables)
{
    struct definition *definition = context->definition;
    struct graph *graph = &definition->graph;
    if (variables->count == 0)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "the job has no variables: " VARIABLE_FORM);
    context->reader.unknown_name_note = "a limit may use parameters and earlier variables only";
    context->volume = 1;
    definition->jacobian = graph_constant(graph, 1);
    for (size_t i = 0; i < variables->count; i++)
        if (!read_variable(context, variables->items[i]))
            return false;

    if (!context->empty && !isnormal(context->volume))
        return error_set(
            context->source.error, ERROR_BAD_JOB,
            "the volume between the limits is too %s for a double: rescale the variables",
            fabs(context->volume) < 1 ? "small" : "large");
    definition->jacobian = context->empty ? graph_constant(graph, 0)
                                          : graph_binary(graph, OP_MULTIPLY, definition->jacobian,
                                                         graph_constant(graph, context->volume));
    return true;
}

/* The formula */

static bool read_bindings(struct context *context)
{
    struct reader *reader = &context->reader;
    const struct source *source = &context->source;
    while (reader->lexer.token.kind == TOKEN_NAME) {
        struct span name = reader->lexer.token.span;
        struct lexer ahead = reader->lexer;
        if (!lexer_advance(&ahead))
            return false;
        if (ahead.token.kind != TOKEN_ASSIGN)
            break;
        reader->lexer = ahead;
        struct symbol symbol = {
            .name = source->text + name.start, .length = name.length, .kind = SYMBOL_BINDING};
        if (!lexer_advance(&reader->lexer) || !reader_expression(reader, &symbol.value))
            return false;
        if (reader->lexer.token.kind != TOKEN_END && !reader_expect(reader, TOKEN_SEMICOLON, "';'"))
            return false;
        if (reader->lexer.token.kind == TOKEN_END)
            return source_fail(source, name,
                               "the formula ends with a binding: put its value last, as in "
                               "%.*s = ...; %.*s",
                               QUOTE(source, name), QUOTE(source, name));
        if (!define(context, symbol))
            return false;
    }
    return true;
}

static bool read_components(struct context *context)
{
    struct reader *reader = &context->reader;
    struct definition *definition = context->definition;
    if (reader->lexer.token.kind != TOKEN_OPEN_SQUARE)
        return reader_expression(reader, &definition->components[definition->shape.components++]);
    do {
        if (!lexer_advance(&reader->lexer))
            return false;
        if (definition->shape.components == MAX_COMPONENTS)
            return source_fail(&context->source, reader->lexer.token.span,
                               "more than the limit of %d components", MAX_COMPONENTS);
        if (!reader_expression(reader, &definition->components[definition->shape.components++]))
            return false;
    } while (reader->lexer.token.kind == TOKEN_COMMA);
    return reader_expect(reader, TOKEN_CLOSE_SQUARE, "',' or ']'");
}

static bool read_end_of_formula(struct context *context)
{
    struct lexer *lexer = &context->reader.lexer;
    struct token token = lexer->token;
    if (token.kind == TOKEN_CLOSE)
        return source_fail(&context->source, token.span, "this bracket was never opened");
    if (token.kind != TOKEN_SEMICOLON)
        return reader_expect(&context->reader, TOKEN_END,
                             token.kind == TOKEN_COMMA ? "a list of components in [ ]"
                                                       : "the end of the formula");
    if (!lexer_advance(lexer))
        return false;
    return lexer->token.kind == TOKEN_END ||
           source_fail(&context->source, token.span,
                       "the value before this has no name: bind it, as in a = ...; or list "
                       "components as [a, b]");
}

static bool read_formula(struct context *context, const struct job *job)
{
    struct shape *shape = &context->definition->shape;
    context->reader.unknown_name_note = "give it as a variable with limits, or as a parameter";
    context->reader.operations = 0;
    if (!job->formula) {
        shape->components = (uint32_t)job->components;
        return is_count((double)job->components, MAX_COMPONENTS) ||
               error_set(context->source.error, ERROR_BAD_JOB, "components must be from 1 to %d",
                         MAX_COMPONENTS);
    }
    if (!begin(context, "formula", job->formula, 0) || !read_bindings(context) ||
        !read_components(context) || !read_end_of_formula(context))
        return false;
    if (job_has(job, OPTION_COMPONENTS) && job->components != shape->components)
        return error_set(
            context->source.error, ERROR_BAD_JOB,
            "components is %llu, but the formula has %u: leave it out, or list as many "
            "in [ ]",
            (unsigned long long)job->components, shape->components);
    scope_reveal_job(context->reader.scope);
    return true;
}

/* Histograms */

/* Begins a histogram, and passes its name and the "=". */
static bool read_histogram_name(struct context *context, const char *text, size_t index)
{
    const struct source *source = &context->source;
    context->source = (struct source){text, strlen(text), "histogram", source->error};
    size_t equals = strcspn(text, "=");
    struct span name = {strspn(text, " \t"), 0};
    for (size_t i = name.start; i < equals; i++)
        if (text[i] != ' ' && text[i] != '\t')
            name.length = i + 1 - name.start;
    if (text[equals] == '\0' || name.length == 0)
        return source_fail(source, (struct span){0, 1}, "expected a name, as in " HISTOGRAM_FORM);
    if (name.length > MAX_NAME_BYTES)
        return source_fail(source, name, "a name may have %d bytes at most", MAX_NAME_BYTES);

    char **names = context->names->histograms;
    names[index] = strndup(text + name.start, name.length);
    if (!names[index])
        return error_no_memory(source->error);
    for (size_t i = 0; i < index; i++)
        if (strcmp(names[i], names[index]) == 0)
            return source_fail(source, name, "another histogram has this name");
    return lexer_start(&context->reader.lexer, source, equals + 1);
}

static bool read_histogram_field(struct reader *reader, const char *what, double *value,
                                 struct span *span)
{
    return reader_expect(reader, TOKEN_COLON, "':' as in " HISTOGRAM_FORM) &&
           reader_constant(reader, what, value, span);
}

static bool read_histogram(struct context *context, const char *text)
{
    struct reader *reader = &context->reader;
    struct shape *shape = &context->definition->shape;
    size_t index = shape->histogram_count++;
    double low, high, bins;
    struct span low_span, high_span, bins_span;
    if (!read_histogram_name(context, text, index) ||
        !reader_expression(reader, &context->definition->coordinates[index]) ||
        !read_histogram_field(reader, "a histogram's limit", &low, &low_span) ||
        !read_histogram_field(reader, "a histogram's limit", &high, &high_span) ||
        !read_histogram_field(reader, "the number of bins", &bins, &bins_span) ||
        !reader_expect(reader, TOKEN_END, "the end of " HISTOGRAM_FORM))
        return false;

    if (!isfinite(high - low))
        return source_fail(&context->source, isfinite(low) ? high_span : low_span,
                           "a histogram's limits must be finite");
    if (high <= low)
        return source_fail(&context->source, high_span, "the upper limit must be above the lower");
    if (!is_count(bins, MAX_HISTOGRAM_BINS - (double)context->total_bins))
        return source_fail(&context->source, bins_span,
                           "bins must be a whole number from 1, and at most %d in all histograms",
                           MAX_HISTOGRAM_BINS);
    context->total_bins += (size_t)bins;
    shape->histograms[index] = (struct histogram_shape){low, high, (uint32_t)bins};
    return true;
}

static bool read_histograms(struct context *context, const struct strings *histograms)
{
    if (histograms->count > MAX_HISTOGRAMS)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "more than the limit of %d histograms", MAX_HISTOGRAMS);
    context->reader.operations = 0;
    for (size_t i = 0; i < histograms->count; i++)
        if (!read_histogram(context, histograms->items[i]))
            return false;
    return true;
}

static bool define_parameters(struct context *context, const struct params *params)
{
    for (size_t i = 0; i < params->count; i++) {
        struct symbol symbol = {.name = params->names[i],
                                .length = strlen(params->names[i]),
                                .kind = SYMBOL_PARAMETER,
                                .value = graph_constant(context->reader.graph, params->values[i])};
        if (!define(context, symbol))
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
