/* Variables and their limits: the way from coordinates (core/scaling/scaling.h), and its Jacobian.
 */
#include "core/base/text.h"
#include "integrand/definition/context.h"

#define VARIABLE_FORM "write a variable as x=0:1, or an array of them as z[4]=0:1"
/* A volume up to this, or down to its inverse, leaves room for what a scaling may multiply it by.
 */
#define MODERATE_VOLUME 1e60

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

static struct range fixed_range(struct context *context, double start, double end)
{
    double low = fmin(start, end);
    double high = fmax(start, end);
    if (!(nextafter(low, HUGE_VAL) < high)) {
        context->empty = true;
        return (struct range){.ends = {0, 1}};
    }
    context->is_reversed ^= end < start;
    if (isfinite(low) && isfinite(high)) {
        context->volume *= high - low;
        context->ordinary_volume *= high - low < WIDE_RANGE ? high - low : 1;
    }
    return (struct range){.ends = {low, high}, .is_reversed = end < start};
}

/* A coordinate is measured from the limit that can be come nearest to: one that is 0, or else the
 * start. On a half line, it is the distance from the finite limit. */
static struct range moving_range(struct context *context, size_t axis, node_id start, node_id end)
{
    struct definition *definition = context->definition;
    struct graph *graph = &definition->graph;
    double first = NAN, last = NAN;
    graph_is_constant(graph, start, &first);
    graph_is_constant(graph, end, &last);
    bool is_open = isinf(first) || isinf(last);
    bool from_end = is_open ? isinf(first) : last == 0;
    double length = is_open ? HUGE_VAL : 1;
    node_id along = graph_axis(graph, axis);
    along = from_end == is_open ? along : graph_negate(graph, along);
    node_id from = from_end ? end : start, to = from_end ? start : end;
    definition->points[axis] = graph_ternary(graph, OP_RANGE_POINT, along, from, to);
    node_id slope = graph_ternary(graph, OP_RANGE_JACOBIAN, along, from, to);
    slope = from_end ? graph_negate(graph, slope) : slope;
    /* Weighing, so that an empty range outweighs the NaN that later limits may be on it. */
    definition->jacobian =
        graph_equals(graph, definition->jacobian, 1)
            ? slope
            : graph_binary(graph, OP_TIMES_JACOBIAN, slope, definition->jacobian);
    return (struct range){.ends = {from_end ? -length : 0, from_end ? 0 : length},
                          .moves = {first != 0 && !isinf(first), last != 0 && !isinf(last)}};
}

/* Adds an axis, called `name`, or `name[element]` unless that is 0. */
static bool add_axis(struct context *context, struct span name, size_t element, node_id start,
                     node_id end)
{
    struct definition *definition = context->definition;
    struct graph *graph = &definition->graph;
    size_t axis = definition->shape.dims++;
    struct range *range = &definition->ranges[axis];
    double first, last;
    if (graph_is_constant(graph, start, &first) && graph_is_constant(graph, end, &last)) {
        if (isfinite(first) && isfinite(last) && isinf(last - first))
            return source_fail(&context->source, name,
                               "this range is too large for a double: write inf for its limits");
        *range = fixed_range(context, first, last);
        definition->points[axis] = context->empty ? start : graph_axis(graph, axis);
    } else {
        *range = moving_range(context, axis, start, end);
    }
    range->element = (uint32_t)element;
    range->variable = axis == 0 ? 0 : range[-1].variable + (element <= 1);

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
    if (!context_begin(context, "variable", text))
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
    return context_define(context, symbol);
}

bool read_variables(struct context *context, const struct strings *variables)
{
    struct definition *definition = context->definition;
    struct graph *graph = &definition->graph;
    if (variables->count == 0)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "the job has no variables: " VARIABLE_FORM);
    context->reader.unknown_name_note = "a limit may use parameters and earlier variables only";
    context->volume = context->ordinary_volume = 1;
    definition->jacobian = graph_constant(graph, 1);
    for (size_t i = 0; i < variables->count; i++)
        if (!read_variable(context, variables->items[i]))
            return false;

    if (!context->empty && !isnormal(context->ordinary_volume) && !isnormal(context->volume) &&
        !definition->is_logarithm)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "the volume between the limits is too %s for a double: rescale the "
                         "variables, or give the integrand's logarithm with log_integrand",
                         context->ordinary_volume < 1 ? "small" : "large");
    definition->lacks_volume = definition->is_logarithm || context->volume > MODERATE_VOLUME ||
                               context->volume < 1 / MODERATE_VOLUME;
    definition->volume =
        (context->is_reversed ? -1 : 1) * (definition->lacks_volume ? 1 : context->volume);
    definition->jacobian = context->empty ? graph_constant(graph, 0)
                                          : graph_binary(graph, OP_MULTIPLY, definition->jacobian,
                                                         graph_constant(graph, definition->volume));
    return true;
}
