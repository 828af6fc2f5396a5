/* What names mean. A later meaning hides an earlier one, and the built-in ones come first. */
#ifndef INTEGRAND_FORMULA_TEXT_SCOPE_H
#define INTEGRAND_FORMULA_TEXT_SCOPE_H

#include "integrand/formula/graph/graph.h"

enum symbol_kind {
    SYMBOL_CONSTANT,
    SYMBOL_PARAMETER,
    SYMBOL_VARIABLE,
    SYMBOL_ARRAY,
    SYMBOL_BINDING,
    SYMBOL_INDEX,       /* of a sum or product that is being read */
    SYMBOL_ENDED_INDEX, /* means nothing any more, and only explains the mistake of using it */
    SYMBOL_FUNCTION,
    SYMBOL_REDUCTION, /* a function of two or more arguments, taken in turn */
    SYMBOL_IF,
    SYMBOL_LOOP
};

/* A symbol's place in its scope. It stays valid when the name is hidden. */
typedef uint32_t symbol_id;
#define NO_SYMBOL UINT32_MAX

struct symbol {
    const char *name; /* borrowed, and without a NUL */
    size_t length;
    enum symbol_kind kind;
    enum operation operation; /* of a function, reduction or loop */
    uint32_t count;           /* of a function's arguments, or an array's elements */
    node_id value;
    const node_id *elements; /* borrowed */
    symbol_id hidden;        /* what the name meant before; scope_add sets it */
};

/* Starts zeroed. */
struct scope {
    struct symbol *symbols;
    size_t count, capacity;
    uint32_t *slots; /* a hash table of each name's present symbol_id + 1 */
    size_t slot_count;
};

void scope_free(struct scope *scope);

/* False or NO_SYMBOL if memory ran out. Both may move scope->symbols. */
bool scope_add_built_ins(struct scope *scope, struct graph *graph);
symbol_id scope_add(struct scope *scope, struct symbol symbol);

symbol_id scope_find(const struct scope *scope, const char *name, size_t length);
/* The name that was likeliest meant, among functions or among the others. NULL if none is near. */
const struct symbol *scope_nearest(const struct scope *scope, const char *name, size_t length,
                                   bool function);

/* Gives an index's name its earlier meaning back. */
void scope_end_index(struct scope *scope, symbol_id index);
/* Gives parameters and variables back the names that bindings took from them. */
void scope_reveal_job(struct scope *scope);

static inline bool symbol_is_function(const struct symbol *symbol)
{
    return symbol->kind >= SYMBOL_FUNCTION;
}

static inline bool symbol_is_from_job(const struct symbol *symbol)
{
    return symbol->kind >= SYMBOL_PARAMETER && symbol->kind <= SYMBOL_ARRAY;
}

#endif
