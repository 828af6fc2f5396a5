#include "integrand/formula/built_in/lookup.h"

#include <string.h>

#define LONGEST_NAME 48

/* A longer one stands before any that it begins with. */
static const char *const modules[] = {"math.",          "cmath.",   "np.",    "numpy.",
                                      "scipy.special.", "special.", "sympy.", "sp.",
                                      "mpmath.",        "mp.",      "Math.",  "std::"};

static bool add_names(struct scope *scope, const char *names, enum symbol_kind kind, size_t row)
{
    while (*names) {
        struct symbol symbol = {
            .name = names, .length = strcspn(names, " "), .kind = kind, .row = row};
        if (scope_add(scope, symbol) == NO_SYMBOL)
            return false;
        names += symbol.length + (names[symbol.length] == ' ');
    }
    return true;
}

bool built_in_add_all(struct scope *scope)
{
    for (size_t row = 0; built_in_constants[row].names; row++)
        if (!add_names(scope, built_in_constants[row].names, SYMBOL_CONSTANT, row))
            return false;
    for (size_t row = 0; built_in_functions[row].names; row++)
        if (!add_names(scope, built_in_functions[row].names, SYMBOL_BUILT_IN, row))
            return false;
    return true;
}

static size_t module_length(const char *name, size_t length)
{
    for (size_t i = 0; i < sizeof modules / sizeof *modules; i++)
        if (length > strlen(modules[i]) && memcmp(name, modules[i], strlen(modules[i])) == 0)
            return strlen(modules[i]);
    return 0;
}

const struct constant *built_in_constant(const struct scope *scope, const char *name, size_t length)
{
    symbol_id id = scope_find(scope, name, length);
    size_t module = id == NO_SYMBOL ? module_length(name, length) : 0;
    if (module > 0)
        id = scope_find(scope, name + module, length - module);
    bool found = id != NO_SYMBOL && scope->symbols[id].kind == SYMBOL_CONSTANT;
    return found ? &built_in_constants[scope->symbols[id].row] : NULL;
}

static bool takes(const struct built_in *row, size_t count)
{
    return count == ANY_COUNT || count == row->arguments || row->arguments == 0 ||
           (count > row->arguments && built_in_takes_more(row));
}

/* The first row with just that name. */
static const struct built_in *find(const struct scope *scope, const char *name, size_t length,
                                   size_t count)
{
    const struct built_in *first = NULL;
    for (symbol_id id = length ? scope_find(scope, name, length) : NO_SYMBOL; id != NO_SYMBOL;
         id = scope->symbols[id].hidden) {
        const struct symbol *symbol = &scope->symbols[id];
        if (symbol->kind == SYMBOL_BUILT_IN && takes(&built_in_functions[symbol->row], count))
            first = &built_in_functions[symbol->row];
    }
    return first;
}

/* C and Fortran put a letter for the type on the names of their libraries: sqrtf, dsqrt, csqrt. */
static struct found find_typed(const struct scope *scope, const char *name, size_t length,
                               size_t count)
{
    bool is_complex = name[0] == 'c' || name[0] == 'z';
    size_t before = name[0] == 'c' && name[1] == 'd' ? 2 : is_complex || name[0] == 'd';
    size_t after = before == 0 && (name[length - 1] == 'f' || name[length - 1] == 'l');
    const struct built_in *row = find(scope, name + before, length - before - after, count);
    bool is_kernel = row && row->operation != OP_CONSTANT && row->names[0] != '_' &&
                     (row->form == FORM_PLAIN || row->form == FORM_FOLD);
    if (!is_kernel || (is_complex && !row->complex_body && row->operation != OP_POW))
        return (struct found){0};
    return (struct found){row, is_complex};
}

struct found built_in_function(const struct scope *scope, const char *name, size_t length,
                               size_t count)
{
    size_t module = module_length(name, length);
    struct found found = {find(scope, name, length, count),
                          module == strlen("cmath.") && name[0] == 'c'};
    if (found.row || length > LONGEST_NAME || name[module] == '_')
        return found;
    name += module;
    length -= module;
    found.row = find(scope, name, length, count);
    if (found.row)
        return found;

    char lower[LONGEST_NAME + 1] = {0};
    length -= name[length - 1] == '_';
    for (size_t i = 0; i < length; i++)
        lower[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
    found.row = find(scope, lower, length, count);
    return found.row ? found : find_typed(scope, lower, length, count);
}

bool built_in_is_offered(const struct symbol *symbol)
{
    return symbol->name[0] != '_' && built_in_functions[symbol->row].form != FORM_REFUSED;
}
