/* Variables and their limits: the map from the unit cube, and its Jacobian. */
#include "core/base/text.h"
#include "integrand/definition/context.h"

#define VARIABLE_FORM "write a variable as x=0:1, or an array of them as z[4]=0:1"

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
        /* No plain product: an empty range gives 0 even where later limits are NaN on it. */
        definition->jacobian =
            graph_equals(graph, definition->jacobian, 1)
                ? slope
                : graph_binary(graph, OP_TIMES_JACOBIAN, slope, definition->jacobian);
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
