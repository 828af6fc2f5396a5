#include "integrand/formula/built_in/apply.h"

#include <math.h>
#include <string.h>

#define MOST_ARGUMENTS 3 /* of a function that has a body */

bool apply_needs_real(struct reader *reader, size_t place, struct value *value)
{
    if (value->is_complex)
        return source_fail(reader->lexer.source, (struct span){place, 1},
                           "this takes real numbers only, but gets a complex one: take its re, im, "
                           "abs or arg");
    return reader_unscale(reader, place, value);
}

static bool bind(struct scope *scope, const char *letter, struct value value)
{
    struct symbol symbol = {.name = letter, .length = 1, .kind = SYMBOL_BINDING};
    symbol_set(&symbol, value);
    return scope_add(scope, symbol) != NO_SYMBOL;
}

/* Reads the body as a formula of its own, which sees none of the user's names. */
static bool read_body(struct reader *reader, size_t place, const char *body,
                      const struct value *arguments, size_t count, struct value *result)
{
    struct lexer lexer = reader->lexer;
    struct scope scope = {0}, *outer = reader->scope;
    struct source source = {.text = body,
                            .length = strlen(body),
                            .error = lexer.source->error,
                            .caller = lexer.source,
                            .call = {place, 1}};
    struct value first = value_promote(reader->graph, arguments[0]);
    bool ok = bind(&scope, "x", value_real(first.re)) && bind(&scope, "y", value_real(first.im));
    for (size_t i = 0; ok && i < count && i < MOST_ARGUMENTS; i++)
        ok = bind(&scope, &"abc"[i], arguments[i]);

    size_t steps = reader->step_count, nesting = reader->nesting;
    reader->scope = &scope;
    reader->nesting = 0;
    ok = ok ? lexer_start(&reader->lexer, &source, 0) && reader_statements(reader, 2)
            : error_no_memory(source.error);
    if (ok)
        *result = reader->values[--reader->value_count];
    reader->scope = outer;
    reader->lexer = lexer;
    reader->step_count = steps;
    reader->nesting = nesting;
    scope_free(&scope);
    return ok;
}

static bool apply_named(struct reader *reader, size_t place, const char *name,
                        struct value *arguments, size_t count, struct value *result)
{
    const struct built_in *row =
        built_in_function(&reader->built_ins, name, strlen(name), count).row;
    return apply_built_in(reader, place, row, arguments, count, result);
}

/* Whole and half powers are multiplied out as real ones are, which also keeps a scale. */
static bool apply_power(struct reader *reader, size_t place, struct value base,
                        struct value exponent, struct value *result)
{
    struct graph *graph = reader->graph;
    double power;
    if (!reader_unscale(reader, place, &exponent))
        return false;
    if ((base.is_complex || base.scale != 0) && !exponent.is_complex &&
        graph_is_constant(graph, exponent.re, &power) && fabs(power) <= MAX_MULTIPLIED_POWER &&
        2 * power == floor(2 * power)) {
        struct value whole = value_whole_power(graph, base, (unsigned)fabs(power)), root;
        bool is_complex = base.is_complex;
        if (power != floor(power)) {
            if (!apply_named(reader, place, "sqrt", &base, 1, &root))
                return false;
            whole = value_multiply(graph, whole, root);
        }
        if (power < 0)
            whole = value_divide(graph, value_real(graph_constant(graph, 1)), whole);
        *result = is_complex ? value_promote(graph, whole) : whole;
        return true;
    }

    if (!reader_unscale(reader, place, &base))
        return false;
    if (!base.is_complex && !exponent.is_complex) {
        *result = value_real(graph_binary(graph, OP_POW, base.re, exponent.re));
        return true;
    }
    if (!base.is_complex && graph_equals(graph, base.re, M_E))
        return apply_named(reader, place, "exp", &exponent, 1, result);
    return apply_named(reader, place, "_power", (struct value[]){base, exponent}, 2, result);
}

bool apply_operator(struct reader *reader, size_t place, enum operation operation, struct value a,
                    struct value b, struct value *result)
{
    struct graph *graph = reader->graph;
    switch (operation) {
    case OP_ADD:
        *result = value_add(graph, a, b);
        return true;
    case OP_SUBTRACT:
        *result = value_subtract(graph, a, b);
        return true;
    case OP_MULTIPLY:
        *result = value_multiply(graph, a, b);
        return true;
    case OP_DIVIDE:
        *result = value_divide(graph, a, b);
        return true;
    case OP_POW:
        return apply_power(reader, place, a, b, result);
    default:
        if (!apply_needs_real(reader, place, &a) || !apply_needs_real(reader, place, &b))
            return false;
        *result = value_real(graph_binary(graph, operation, a.re, b.re));
        return true;
    }
}

static bool apply_bessel(struct reader *reader, size_t place, enum operation operation,
                         struct value *arguments, struct value *result)
{
    struct graph *graph = reader->graph;
    double order;
    if (!reader_whole_number(reader, place, arguments[0], "a Bessel function's order", &order) ||
        !apply_needs_real(reader, place, &arguments[1]))
        return false;
    if (fabs(order) > MAX_BESSEL_ORDER)
        return source_fail(reader->lexer.source, (struct span){place, 1},
                           "a Bessel function's order may be %d at most", MAX_BESSEL_ORDER);
    *result = value_real(
        graph_binary(graph, operation, arguments[1].re, graph_constant(graph, fabs(order))));
    if (fmod(order, 2) == -1 && (operation == OP_BESSEL_J || operation == OP_BESSEL_Y))
        *result = value_negate(graph, *result);
    return true;
}

static bool check_polylog(struct reader *reader, size_t place, struct value order)
{
    return (!order.is_complex && order.scale == 0 && graph_equals(reader->graph, order.re, 2)) ||
           reader->skipping > 0 ||
           source_fail(reader->lexer.source, (struct span){place, 1},
                       "only the polylogarithm of order 2 is built in: compute others in a plugin "
                       "or a Python function");
}

static bool apply_choices(struct reader *reader, size_t place, enum form form,
                          struct value *arguments, size_t count, struct value *result)
{
    size_t pieces = count / 2;
    *result = arguments[count - 1];
    for (size_t i = pieces; i-- > 0;) {
        size_t condition = form == FORM_SELECT ? i : 2 * i + (form == FORM_PIECES);
        size_t value = form == FORM_SELECT ? pieces + i : condition ^ 1;
        if (!apply_needs_real(reader, place, &arguments[condition]))
            return false;
        *result = value_choose(reader->graph, arguments[condition].re, arguments[value], *result);
    }
    return true;
}

static bool apply_plain(struct reader *reader, size_t place, const struct built_in *row,
                        struct value *arguments, size_t count, struct value *result)
{
    if (row->operation == OP_POW)
        return apply_power(reader, place, arguments[0], arguments[1], result);
    int32_t root_scale = row->operation == OP_SQRT ? arguments[0].scale / 2 : 0;
    arguments[0].scale -= 2 * root_scale;
    bool is_complex = false;
    for (size_t i = 0; i < count; i++) {
        is_complex |= arguments[i].is_complex;
        if (!reader_unscale(reader, place, &arguments[i]))
            return false;
    }

    const char *body = is_complex && row->complex_body ? row->complex_body : row->body;
    if (body) {
        if (!read_body(reader, place, body, arguments, count, result))
            return false;
    } else if (count == 1) {
        if (!apply_needs_real(reader, place, &arguments[0]))
            return false;
        *result = value_real(graph_unary(reader->graph, row->operation, arguments[0].re));
    } else {
        *result = arguments[0];
        for (size_t i = 1; i < count; i++)
            if (!apply_operator(reader, place, row->operation, *result, arguments[i], result))
                return false;
    }
    result->scale += root_scale;
    return true;
}

bool apply_built_in(struct reader *reader, size_t place, const struct built_in *row,
                    struct value *arguments, size_t count, struct value *result)
{
    struct value first = arguments[0];
    switch (row->form) {
    case FORM_RE:
    case FORM_IM:
        *result =
            value_real(row->form == FORM_RE ? first.re : value_promote(reader->graph, first).im);
        result->scale = first.scale;
        return true;
    case FORM_COMPLEX:
        if (!apply_needs_real(reader, place, &arguments[0]) ||
            !apply_needs_real(reader, place, &arguments[1]))
            return false;
        *result = value_complex(arguments[0].re, arguments[1].re);
        return true;
    case FORM_BESSEL:
        return apply_bessel(reader, place, row->operation, arguments, result);
    case FORM_POLYLOG:
        return check_polylog(reader, place, first) &&
               apply_plain(reader, place, row, arguments, count, result);
    case FORM_PIECES:
    case FORM_CASES:
    case FORM_SELECT:
        return apply_choices(reader, place, row->form, arguments, count, result);
    default:
        return apply_plain(reader, place, row, arguments, count, result);
    }
}
