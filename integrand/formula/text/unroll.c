/* From steps to nodes: a stack machine whose values are nodes of the graph. */
#include "core/base/number.h"
#include "integrand/formula/array.h"
#include "integrand/formula/text/mistake.h"

#include <math.h>

static bool follow(struct reader *reader, size_t first, size_t end, node_id *value);

static bool push(struct reader *reader, node_id value)
{
    node_id *values =
        array_grow(reader->values, reader->value_count, &reader->value_capacity, sizeof value);
    if (values)
        reader->values = values;
    if (!values || reader->graph->failed)
        return error_no_memory(reader->lexer.source->error);
    values[reader->value_count++] = value;
    return true;
}

static node_id pop(struct reader *reader)
{
    return reader->values[--reader->value_count];
}

static bool count_operations(struct reader *reader, const struct step *step, double count)
{
    if ((double)reader->operations + count > MAX_OPERATIONS)
        return mistake_too_many_operations(reader->lexer.source, step->place);
    reader->operations += (size_t)count;
    return true;
}

static bool pop_whole_number(struct reader *reader, const struct step *step, const char *what,
                             double *value)
{
    struct span span = {step->place, 1};
    char digits[NUMBER_BYTES];
    if (!graph_is_constant(reader->graph, pop(reader), value))
        return source_fail(reader->lexer.source, span, "%s cannot depend on a variable", what);
    if (*value != floor(*value) || isinf(*value))
        return source_fail(reader->lexer.source, span, "%s must be a whole number, not %s", what,
                           number_format(*value, digits));
    return true;
}

static bool follow_element(struct reader *reader, const struct step *step)
{
    const struct symbol *array = &reader->scope->symbols[step->symbol];
    double index;
    if (!pop_whole_number(reader, step, "an index", &index))
        return false;
    if (index >= 1 && index <= array->count)
        return push(reader, array->elements[(size_t)index - 1]);
    const struct source *source = reader->lexer.source;
    struct span name = {step->place, array->length};
    char digits[NUMBER_BYTES];
    return source_fail(source, name, "there is no %.*s[%s]: its index runs from 1 to %u",
                       QUOTE(source, name), number_format(index, digits), array->count);
}

/* With a constant condition the other branch is left out, so if(i>1, z[i-1], 0) is in order. */
static bool follow_if(struct reader *reader, const struct step *step, size_t first)
{
    node_id condition = pop(reader), yes, no;
    double known;
    if (graph_is_constant(reader->graph, condition, &known))
        return (known != 0 ? follow(reader, first, step->middle, &yes)
                           : follow(reader, step->middle, step->end, &yes)) &&
               push(reader, yes);
    return follow(reader, first, step->middle, &yes) &&
           follow(reader, step->middle, step->end, &no) &&
           push(reader, graph_ternary(reader->graph, OP_IF, condition, yes, no));
}

static bool follow_loop(struct reader *reader, const struct step *step, size_t first)
{
    double low, high;
    if (!pop_whole_number(reader, step, "the end of a range", &high) ||
        !pop_whole_number(reader, step, "the start of a range", &low) ||
        (high > low && !count_operations(reader, step, high - low)))
        return false;

    node_id total = graph_constant(reader->graph, step->operation == OP_ADD ? 0 : 1);
    for (size_t done = 0; (double)done <= high - low; done++) {
        node_id term;
        reader->scope->symbols[step->symbol].value =
            graph_constant(reader->graph, low + (double)done);
        if (!follow(reader, first, step->end, &term))
            return false;
        total = done == 0 ? term : graph_binary(reader->graph, step->operation, total, term);
    }
    return push(reader, total);
}

static bool follow_binary(struct reader *reader, const struct step *step)
{
    node_id right = pop(reader), left = pop(reader);
    return push(reader, step->kind == STEP_BINARY_SWAPPED
                            ? graph_binary(reader->graph, step->operation, right, left)
                            : graph_binary(reader->graph, step->operation, left, right));
}

static bool follow_step(struct reader *reader, size_t index)
{
    const struct step *step = &reader->steps[index];
    if (step->kind >= STEP_NEGATE && !count_operations(reader, step, 1))
        return false;
    switch (step->kind) {
    case STEP_NUMBER:
        return push(reader, graph_constant(reader->graph, step->number));
    case STEP_NAME:
        return push(reader, reader->scope->symbols[step->symbol].value);
    case STEP_ELEMENT:
        return follow_element(reader, step);
    case STEP_NEGATE:
        return push(reader, graph_negate(reader->graph, pop(reader)));
    case STEP_UNARY:
        return push(reader, graph_unary(reader->graph, step->operation, pop(reader)));
    case STEP_IF:
        return follow_if(reader, step, index + 1);
    case STEP_LOOP:
        return follow_loop(reader, step, index + 1);
    default:
        return follow_binary(reader, step);
    }
}

/* The value of the steps from `first` up to `end`. */
static bool follow(struct reader *reader, size_t first, size_t end, node_id *value)
{
    for (size_t index = first; index < end;) {
        const struct step *step = &reader->steps[index];
        if (!follow_step(reader, index))
            return false;
        index = step->kind == STEP_IF || step->kind == STEP_LOOP ? step->end : index + 1;
    }
    *value = pop(reader);
    return true;
}

bool reader_unroll(struct reader *reader, node_id *value)
{
    return follow(reader, 0, reader->step_count, value);
}
