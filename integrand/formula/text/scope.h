/* What names mean. A later meaning hides an earlier one. */
#ifndef INTEGRAND_FORMULA_TEXT_SCOPE_H
#define INTEGRAND_FORMULA_TEXT_SCOPE_H

#include "integrand/formula/graph/value.h"
#include "integrand/formula/text/source.h"

enum symbol_kind {
    SYMBOL_PARAMETER,
    SYMBOL_VARIABLE,
    SYMBOL_ARRAY,
    SYMBOL_BINDING,
    SYMBOL_TABLE,       /* a name whose elements are bound one by one, as in w(1) = ... */
    SYMBOL_ELEMENT,     /* of a table; it has no name */
    SYMBOL_INDEX,       /* of a sum or product that is being read, or a function's argument */
    SYMBOL_ENDED_INDEX, /* means nothing any more, and only explains the mistake of using it */
    SYMBOL_FUNCTION,    /* the user's own */
    SYMBOL_CONSTANT,    /* these two are in a scope of their own: see built_in/lookup.h */
    SYMBOL_BUILT_IN
};

/* A symbol's place in its scope. It stays valid when the name is hidden. */
typedef uint32_t symbol_id;
#define NO_SYMBOL UINT32_MAX

struct symbol {
    const char *name; /* borrowed, and without a NUL */
    size_t length;
    enum symbol_kind kind;
    uint32_t count;           /* of a function's arguments, or the elements of an array or table */
    symbol_id hidden;         /* what the name meant before; scope_add sets it */
    node_id value, imaginary; /* with `scale` and `is_complex`, as in struct value */
    int32_t scale;
    bool is_complex;
    bool is_read; /* whether any text has mentioned it */
    union {
        const node_id *elements; /* of an array; borrowed */
        struct {
            symbol_id table;
            uint32_t index;
        } element;
        struct {
            const struct source *source;
            symbol_id first_argument;
            uint32_t first_step, end_step;
        } body;
        size_t row; /* in the table of constants or of built-in functions */
    };
};

/* Starts zeroed. */
struct scope {
    struct symbol *symbols;
    size_t count, capacity;
    uint32_t *slots; /* a hash table of each name's present symbol_id + 1 */
    size_t slot_count;
};

void scope_free(struct scope *scope);

/* NO_SYMBOL or false if memory ran out. Both may move scope->symbols. */
symbol_id scope_add(struct scope *scope, struct symbol symbol);
bool scope_set_element(struct scope *scope, symbol_id table, uint32_t index, struct value value);

symbol_id scope_find(const struct scope *scope, const char *name, size_t length);
symbol_id scope_find_element(const struct scope *scope, symbol_id table, uint32_t index);

/* Gives an index's name its earlier meaning back. */
void scope_end_index(struct scope *scope, symbol_id index);
/* Gives parameters and variables back the names that bindings took from them. */
void scope_reveal_job(struct scope *scope);

static inline bool symbol_is_from_job(const struct symbol *symbol)
{
    return symbol->kind <= SYMBOL_ARRAY;
}

static inline struct value symbol_value(const struct symbol *symbol)
{
    return (struct value){symbol->value, symbol->imaginary, symbol->scale, symbol->is_complex};
}

static inline void symbol_set(struct symbol *symbol, struct value value)
{
    symbol->value = value.re;
    symbol->imaginary = value.im;
    symbol->scale = value.scale;
    symbol->is_complex = value.is_complex;
}

#endif
