#include "integrand/formula/text/reader.h"

#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "integrand/formula/array.h"
#include "integrand/formula/text/mistake.h"

#include <float.h>
#include <math.h>

void reader_free(struct reader *reader)
{
    scope_free(&reader->built_ins);
    lines_free(&reader->formula);
    free(reader->steps);
    free(reader->operators);
    free(reader->values);
    *reader = (struct reader){0};
}

static bool know_built_ins(struct reader *reader)
{
    return reader->built_ins.count > 0 || built_in_add_all(&reader->built_ins) ||
           error_no_memory(reader->lexer.source->error);
}

bool reader_push(struct reader *reader, struct value value)
{
    struct value *values =
        array_grow(reader->values, reader->value_count, &reader->value_capacity, sizeof value);
    if (values)
        reader->values = values;
    if (!values || reader->graph->failed)
        return error_no_memory(reader->lexer.source->error);
    values[reader->value_count++] = value;
    return true;
}

bool reader_value(struct reader *reader, struct value *value)
{
    size_t first = reader->step_count;
    *value = value_real(graph_constant(reader->graph, 1));
    bool ok =
        reader_parse(reader) && (reader->unknown_count > 0 || reader_unroll(reader, first, value));
    reader->step_count = first;
    return ok;
}

bool reader_unscale(struct reader *reader, size_t place, struct value *value)
{
    if (value->scale > DBL_MAX_EXP)
        return source_fail(reader->lexer.source, (struct span){place, 1},
                           "a number here is above the largest, 1.8e308, and nothing divides it "
                           "back into range");
    *value = value_unscale(reader->graph, *value);
    return true;
}

bool reader_whole_number(struct reader *reader, size_t place, struct value value, const char *what,
                         double *number)
{
    const struct source *source = reader->lexer.source;
    struct span span = {place, 1};
    char digits[NUMBER_BYTES];
    *number = 1;
    if (reader->skipping > 0)
        return true;
    if (value.is_complex)
        return source_fail(source, span, "%s cannot be complex", what);
    if (!graph_is_constant(reader->graph, value_unscale(reader->graph, value).re, number))
        return source_fail(source, span, "%s cannot depend on a variable", what);
    if (*number != floor(*number) || isinf(*number))
        return source_fail(source, span, "%s must be a whole number, not %s", what,
                           number_format(*number, digits));
    return true;
}

bool reader_expression(struct reader *reader, node_id *value)
{
    struct span first = reader->lexer.token.span;
    struct value read;
    if (!know_built_ins(reader) || !mistake_unless_all_known(reader, reader_value(reader, &read)) ||
        !reader_unscale(reader, first.start, &read))
        return false;
    *value = read.re;
    return !read.is_complex ||
           source_fail(reader->lexer.source, first,
                       "this is complex, but must be real: take its re, im, abs or arg");
}

bool reader_constant(struct reader *reader, const char *what, double *value, struct span *span)
{
    node_id node;
    span->start = reader->lexer.token.span.start;
    if (!reader_expression(reader, &node))
        return false;
    struct span last = reader->lexer.previous.span;
    span->length = last.start + last.length - span->start;
    return graph_is_constant(reader->graph, node, value) ||
           source_fail(reader->lexer.source, *span, "%s cannot depend on a variable", what);
}

bool reader_expect(struct reader *reader, enum token_kind kind, const char *expected)
{
    return reader->lexer.token.kind == kind ? lexer_advance(&reader->lexer)
                                            : mistake_unexpected(&reader->lexer, expected);
}

bool reader_formula(struct reader *reader, const struct source *source, size_t most)
{
    size_t allowed = min(source->length / 2, MAX_LONG_OPERATIONS);
    reader->further_operations = max(allowed, MAX_OPERATIONS) - MAX_OPERATIONS;
    reader->value_count = 0;
    bool ok = lines_join(&reader->formula, source) &&
              lexer_start(&reader->lexer, &reader->formula.source, 0) && know_built_ins(reader) &&
              mistake_unless_all_known(reader, reader_statements(reader, most));
    reader->further_operations = 0;
    return ok;
}
