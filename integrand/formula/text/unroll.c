/* From steps to values: a stack machine whose values are nodes of the graph. */
#include "core/base/number.h"
#include "integrand/formula/built_in/apply.h"
#include "integrand/formula/text/mistake.h"

static bool follow(struct reader *reader, size_t first, size_t end, struct value *value);

static struct value pop(struct reader *reader)
{
    return reader->values[--reader->value_count];
}

static struct value constant(struct reader *reader, double number)
{
    return value_real(graph_constant(reader->graph, number));
}

static bool count_operations(struct reader *reader, const struct step *step, double count)
{
    if ((double)reader->operations + count > (double)reader_most_operations(reader))
        return mistake_too_many_operations(reader, step->place);
    reader->operations += (size_t)count;
    return true;
}

static bool follow_number(struct reader *reader, const struct step *step)
{
    struct value value = constant(reader, step->number);
    if (step->kind == STEP_IMAGINARY)
        value = value_complex(graph_constant(reader->graph, 0), value.re);
    value.scale = step->scale;
    return reader_push(reader, value);
}

static bool follow_element(struct reader *reader, const struct step *step)
{
    const struct symbol *array = &reader->scope->symbols[step->symbol];
    double index;
    if (!reader_whole_number(reader, step->place, pop(reader), "an index", &index))
        return false;
    if (array->kind == SYMBOL_ARRAY && index >= 1 && index <= array->count)
        return reader_push(reader, value_real(array->elements[(size_t)index - 1]));
    symbol_id element = index >= 0 && index <= UINT32_MAX
                            ? scope_find_element(reader->scope, step->symbol, (uint32_t)index)
                            : NO_SYMBOL;
    if (element != NO_SYMBOL)
        return reader_push(reader, symbol_value(&reader->scope->symbols[element]));
    if (reader->skipping > 0)
        return reader_push(reader, constant(reader, 1));

    const struct source *source = reader->lexer.source;
    struct span name = {step->place, array->length};
    char digits[NUMBER_BYTES];
    if (array->kind == SYMBOL_TABLE)
        return source_fail(source, name, "element %s of '%.*s' has no value yet",
                           number_format(index, digits), QUOTE(source, name));
    return source_fail(source, name, "there is no %.*s[%s]: its index runs from 1 to %u",
                       QUOTE(source, name), number_format(index, digits), array->count);
}

/* Steps that are left out still make the value complex if they are, so that a formula's text
 * decides its components, and its parameters do not. */
static bool skip(struct reader *reader, size_t first, size_t end, struct value *value)
{
    struct value skipped;
    if (!reader->has_complex || value->is_complex)
        return true;
    reader->skipping++;
    bool ok = follow(reader, first, end, &skipped);
    reader->skipping--;
    if (ok && skipped.is_complex)
        *value = value_promote(reader->graph, *value);
    return ok;
}

/* With a constant condition the other branch is left out, so if(i>1, z[i-1], 0) is in order. */
static bool follow_if(struct reader *reader, const struct step *step, size_t first)
{
    struct value condition = pop(reader), yes, no;
    double known;
    if (!apply_needs_real(reader, step->place, &condition))
        return false;
    if (!graph_is_constant(reader->graph, condition.re, &known))
        return follow(reader, first, step->middle, &yes) &&
               follow(reader, step->middle, step->end, &no) &&
               reader_push(reader, value_choose(reader->graph, condition.re, yes, no));
    if (known != 0)
        return follow(reader, first, step->middle, &yes) &&
               skip(reader, step->middle, step->end, &yes) && reader_push(reader, yes);
    return follow(reader, step->middle, step->end, &no) && skip(reader, first, step->middle, &no) &&
           reader_push(reader, no);
}

static bool follow_loop(struct reader *reader, const struct step *step, size_t first)
{
    double low, high;
    if (!reader_whole_number(reader, step->place, pop(reader), "the end of a range", &high) ||
        !reader_whole_number(reader, step->place, pop(reader), "the start of a range", &low) ||
        (high > low && !count_operations(reader, step, high - low)))
        return false;

    struct value total = constant(reader, step->operation == OP_ADD ? 0 : 1);
    symbol_set(&reader->scope->symbols[step->symbol], total);
    if (high < low && !skip(reader, first, step->end, &total))
        return false;
    for (size_t done = 0; (double)done <= high - low; done++) {
        struct value term;
        symbol_set(&reader->scope->symbols[step->symbol], constant(reader, low + (double)done));
        if (!follow(reader, first, step->end, &term) ||
            (done > 0 && !apply_operator(reader, step->place, step->operation, total, term, &term)))
            return false;
        total = term;
    }
    return reader_push(reader, total);
}

static bool follow_binary(struct reader *reader, const struct step *step)
{
    struct value right = pop(reader), left = pop(reader), result;
    bool swapped = step->kind == STEP_BINARY_SWAPPED;
    return apply_operator(reader, step->place, step->operation, swapped ? right : left,
                          swapped ? left : right, &result) &&
           reader_push(reader, result);
}

static bool follow_built_in(struct reader *reader, const struct step *step)
{
    struct value *arguments = &reader->values[reader->value_count - step->count], result;
    if (step->kind == STEP_BUILT_IN_COMPLEX)
        arguments[0] = value_promote(reader->graph, arguments[0]);
    bool ok = apply_built_in(reader, step->place, &built_in_functions[step->operation], arguments,
                             step->count, &result);
    reader->value_count -= step->count;
    return ok && reader_push(reader, result);
}

/* No function can reach itself, so its arguments need no stack. Its body is in another text
 * where a histogram calls it. */
static bool follow_call(struct reader *reader, const struct step *step)
{
    const struct source *caller = reader->lexer.source;
    struct symbol *symbols = reader->scope->symbols, function = symbols[step->symbol];
    if (reader->depth > MAX_CALL_DEPTH)
        return source_fail(caller, (struct span){step->place, function.length},
                           "functions call each other deeper than the limit of %d", MAX_CALL_DEPTH);
    for (size_t i = function.count; i-- > 0;)
        symbol_set(&symbols[function.body.first_argument + i], pop(reader));
    struct value result;
    reader->lexer.source = function.body.source;
    bool ok = follow(reader, function.body.first_step, function.body.end_step, &result);
    reader->lexer.source = caller;
    return ok && reader_push(reader, result);
}

static bool follow_step(struct reader *reader, const struct step *step, size_t next)
{
    if (step->kind >= STEP_NEGATE &&
        !count_operations(reader, step, step->count > 2 ? step->count - 1 : 1))
        return false;
    switch (step->kind) {
    case STEP_NUMBER:
    case STEP_IMAGINARY:
        return follow_number(reader, step);
    case STEP_NAME:
        return reader_push(reader, symbol_value(&reader->scope->symbols[step->symbol]));
    case STEP_ELEMENT:
        return follow_element(reader, step);
    case STEP_NEGATE:
        return reader_push(reader, value_negate(reader->graph, pop(reader)));
    case STEP_BUILT_IN:
    case STEP_BUILT_IN_COMPLEX:
        return follow_built_in(reader, step);
    case STEP_CALL:
        return follow_call(reader, step);
    case STEP_IF:
        return follow_if(reader, step, next);
    case STEP_LOOP:
        return follow_loop(reader, step, next);
    default:
        return follow_binary(reader, step);
    }
}

/* The value of the steps from `first` up to `end`. */
static bool follow(struct reader *reader, size_t first, size_t end, struct value *value)
{
    reader->depth++;
    for (size_t index = first; index < end;) {
        /* A copy, since reading the body of a built-in function moves the steps. */
        struct step step = reader->steps[index];
        if (!follow_step(reader, &step, index + 1))
            return false;
        index = step.kind == STEP_IF || step.kind == STEP_LOOP ? step.end : index + 1;
    }
    reader->depth--;
    *value = pop(reader);
    return true;
}

bool reader_unroll(struct reader *reader, size_t first, struct value *value)
{
    return follow(reader, first, reader->step_count, value);
}
