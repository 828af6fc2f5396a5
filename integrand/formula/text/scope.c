#include "integrand/formula/text/scope.h"

#include "core/base/text.h"
#include "integrand/formula/array.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Longer names are not worth a guess. */
#define GUESSED_BYTES 48

static const struct {
    const char *name;
    double value;
} constants[] = {{"pi", M_PI}, {"π", M_PI}, {"e", M_E}, {"inf", HUGE_VAL}, {"∞", HUGE_VAL}};

static const struct {
    const char *name;
    enum symbol_kind kind;
    enum operation operation;
    uint32_t arguments;
} functions[] = {
    {"abs", SYMBOL_FUNCTION, OP_ABS, 1},      {"sqrt", SYMBOL_FUNCTION, OP_SQRT, 1},
    {"cbrt", SYMBOL_FUNCTION, OP_CBRT, 1},    {"exp", SYMBOL_FUNCTION, OP_EXP, 1},
    {"expm1", SYMBOL_FUNCTION, OP_EXPM1, 1},  {"log", SYMBOL_FUNCTION, OP_LOG, 1},
    {"ln", SYMBOL_FUNCTION, OP_LOG, 1},       {"log1p", SYMBOL_FUNCTION, OP_LOG1P, 1},
    {"log2", SYMBOL_FUNCTION, OP_LOG2, 1},    {"log10", SYMBOL_FUNCTION, OP_LOG10, 1},
    {"sin", SYMBOL_FUNCTION, OP_SIN, 1},      {"cos", SYMBOL_FUNCTION, OP_COS, 1},
    {"tan", SYMBOL_FUNCTION, OP_TAN, 1},      {"asin", SYMBOL_FUNCTION, OP_ASIN, 1},
    {"acos", SYMBOL_FUNCTION, OP_ACOS, 1},    {"atan", SYMBOL_FUNCTION, OP_ATAN, 1},
    {"sinh", SYMBOL_FUNCTION, OP_SINH, 1},    {"cosh", SYMBOL_FUNCTION, OP_COSH, 1},
    {"tanh", SYMBOL_FUNCTION, OP_TANH, 1},    {"asinh", SYMBOL_FUNCTION, OP_ASINH, 1},
    {"acosh", SYMBOL_FUNCTION, OP_ACOSH, 1},  {"atanh", SYMBOL_FUNCTION, OP_ATANH, 1},
    {"erf", SYMBOL_FUNCTION, OP_ERF, 1},      {"erfc", SYMBOL_FUNCTION, OP_ERFC, 1},
    {"gamma", SYMBOL_FUNCTION, OP_GAMMA, 1},  {"lgamma", SYMBOL_FUNCTION, OP_LGAMMA, 1},
    {"floor", SYMBOL_FUNCTION, OP_FLOOR, 1},  {"ceil", SYMBOL_FUNCTION, OP_CEIL, 1},
    {"sign", SYMBOL_FUNCTION, OP_SIGN, 1},    {"li2", SYMBOL_FUNCTION, OP_LI2, 1},
    {"pow", SYMBOL_FUNCTION, OP_POW, 2},      {"atan2", SYMBOL_FUNCTION, OP_ATAN2, 2},
    {"min", SYMBOL_REDUCTION, OP_MIN, 2},     {"max", SYMBOL_REDUCTION, OP_MAX, 2},
    {"hypot", SYMBOL_REDUCTION, OP_HYPOT, 2}, {"if", SYMBOL_IF, OP_IF, 3},
    {"sum", SYMBOL_LOOP, OP_ADD, 2},          {"prod", SYMBOL_LOOP, OP_MULTIPLY, 2},
};

/* What other languages call them, where that is too far off for a guess by spelling. */
static const struct {
    const char *theirs, *ours;
} translations[] = {
    {"arcsin", "asin"},   {"arccos", "acos"},   {"arctan", "atan"},     {"arctan2", "atan2"},
    {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"},   {"power", "pow"},
    {"product", "prod"},  {"ceiling", "ceil"},  {"loggamma", "lgamma"}, {"gammaln", "lgamma"},
    {"polylog", "li2"},   {"dilog", "li2"},     {"where", "if"},        {"piecewise", "if"},
    {"minimum", "min"},   {"maximum", "max"},   {"infinity", "inf"},    {"oo", "inf"},
    {"m_pi", "pi"},
};

void scope_free(struct scope *scope)
{
    free(scope->symbols);
    free(scope->slots);
    *scope = (struct scope){0};
}

/* The name's slot, or else the empty one where it belongs. */
static uint32_t *find_slot(const struct scope *scope, const char *name, size_t length)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = (hash + (unsigned char)name[i]) * UINT64_C(0x9E3779B97F4A7C15);
    for (hash >>= 32;; hash++) {
        uint32_t *slot = &scope->slots[hash & (scope->slot_count - 1)];
        if (*slot == 0)
            return slot;
        const struct symbol *symbol = &scope->symbols[*slot - 1];
        if (symbol->length == length && memcmp(symbol->name, name, length) == 0)
            return slot;
    }
}

/* Keeps the table at most half full. */
static bool make_slot(struct scope *scope)
{
    if (scope->count < scope->slot_count / 2)
        return true;
    uint32_t *old = scope->slots;
    size_t old_count = scope->slot_count, count = old_count ? 2 * old_count : 256;
    uint32_t *slots = calloc(count, sizeof *slots);
    if (!slots)
        return false;
    scope->slots = slots;
    scope->slot_count = count;
    for (size_t i = 0; i < old_count; i++) {
        if (old[i] != 0) {
            const struct symbol *symbol = &scope->symbols[old[i] - 1];
            *find_slot(scope, symbol->name, symbol->length) = old[i];
        }
    }
    free(old);
    return true;
}

symbol_id scope_add(struct scope *scope, struct symbol symbol)
{
    struct symbol *symbols =
        array_grow(scope->symbols, scope->count, &scope->capacity, sizeof symbol);
    if (symbols)
        scope->symbols = symbols;
    if (!symbols || !make_slot(scope))
        return NO_SYMBOL;
    uint32_t *slot = find_slot(scope, symbol.name, symbol.length);
    symbol.hidden = *slot ? *slot - 1 : NO_SYMBOL;
    scope->symbols[scope->count++] = symbol;
    *slot = (uint32_t)scope->count;
    return *slot - 1;
}

bool scope_add_built_ins(struct scope *scope, struct graph *graph)
{
    for (size_t i = 0; i < sizeof constants / sizeof *constants; i++) {
        struct symbol symbol = {.name = constants[i].name,
                                .length = strlen(constants[i].name),
                                .kind = SYMBOL_CONSTANT,
                                .value = graph_constant(graph, constants[i].value)};
        if (scope_add(scope, symbol) == NO_SYMBOL)
            return false;
    }
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        struct symbol symbol = {.name = functions[i].name,
                                .length = strlen(functions[i].name),
                                .kind = functions[i].kind,
                                .operation = functions[i].operation,
                                .count = functions[i].arguments};
        if (scope_add(scope, symbol) == NO_SYMBOL)
            return false;
    }
    return true;
}

symbol_id scope_find(const struct scope *scope, const char *name, size_t length)
{
    uint32_t slot = *find_slot(scope, name, length);
    return slot ? slot - 1 : NO_SYMBOL;
}

const struct symbol *scope_nearest(const struct scope *scope, const char *name, size_t length,
                                   bool function)
{
    char wanted[GUESSED_BYTES], known[GUESSED_BYTES];
    if (length >= GUESSED_BYTES)
        return NULL;
    (void)snprintf(wanted, sizeof wanted, "%.*s", (int)length, name);
    for (size_t i = 0; i < sizeof translations / sizeof *translations; i++)
        if (strcasecmp(wanted, translations[i].theirs) == 0)
            (void)snprintf(wanted, sizeof wanted, "%s", translations[i].ours);

    /* Among equals the latest wins, and so the user's own names do. */
    const struct symbol *nearest = NULL;
    size_t least = length == 1 ? 0 : length < 6 ? 1 : 2;
    for (const struct symbol *symbol = scope->symbols; symbol < scope->symbols + scope->count;
         symbol++) {
        if (symbol->length >= GUESSED_BYTES || symbol->kind == SYMBOL_ENDED_INDEX ||
            symbol_is_function(symbol) != function)
            continue;
        (void)snprintf(known, sizeof known, "%.*s", (int)symbol->length, symbol->name);
        size_t distance = text_distance(wanted, known);
        if (distance <= least) {
            least = distance;
            nearest = symbol;
        }
    }
    return nearest;
}

void scope_end_index(struct scope *scope, symbol_id index)
{
    struct symbol *symbol = &scope->symbols[index];
    symbol->kind = SYMBOL_ENDED_INDEX;
    if (symbol->hidden != NO_SYMBOL)
        *find_slot(scope, symbol->name, symbol->length) = symbol->hidden + 1;
}

void scope_reveal_job(struct scope *scope)
{
    for (symbol_id id = 0; id < scope->count; id++) {
        const struct symbol *symbol = &scope->symbols[id];
        if (symbol_is_from_job(symbol))
            *find_slot(scope, symbol->name, symbol->length) = id + 1;
    }
}
