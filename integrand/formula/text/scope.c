#include "integrand/formula/text/scope.h"

#include "integrand/formula/array.h"

#include <string.h>

void scope_free(struct scope *scope)
{
    free(scope->symbols);
    free(scope->slots);
    *scope = (struct scope){0};
}

/* Only elements have no name. */
static bool same_name(const struct symbol *a, const struct symbol *b)
{
    if (a->length == 0 && b->length == 0)
        return a->element.table == b->element.table && a->element.index == b->element.index;
    return a->length == b->length && memcmp(a->name, b->name, a->length) == 0;
}

/* The slot of the symbol's name, or else the empty one where it belongs. */
static uint32_t *find_slot(const struct scope *scope, const struct symbol *symbol)
{
    const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t hash =
        symbol->length ? 0 : (symbol->element.table * odd + symbol->element.index) * odd;
    for (size_t i = 0; i < symbol->length; i++)
        hash = (hash + (unsigned char)symbol->name[i]) * odd;
    for (hash >>= 32;; hash++) {
        uint32_t *slot = &scope->slots[hash & (scope->slot_count - 1)];
        if (*slot == 0 || same_name(&scope->symbols[*slot - 1], symbol))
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
    for (size_t i = 0; i < old_count; i++)
        if (old[i] != 0)
            *find_slot(scope, &scope->symbols[old[i] - 1]) = old[i];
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
    uint32_t *slot = find_slot(scope, &symbol);
    symbol.hidden = *slot ? *slot - 1 : NO_SYMBOL;
    scope->symbols[scope->count++] = symbol;
    *slot = (uint32_t)scope->count;
    return *slot - 1;
}

static symbol_id find(const struct scope *scope, const struct symbol *wanted)
{
    uint32_t slot = scope->slots ? *find_slot(scope, wanted) : 0;
    return slot ? slot - 1 : NO_SYMBOL;
}

symbol_id scope_find(const struct scope *scope, const char *name, size_t length)
{
    return find(scope, &(struct symbol){.name = name, .length = length});
}

static struct symbol element_of(symbol_id table, uint32_t index)
{
    return (struct symbol){.name = "", .kind = SYMBOL_ELEMENT, .element = {table, index}};
}

symbol_id scope_find_element(const struct scope *scope, symbol_id table, uint32_t index)
{
    struct symbol element = element_of(table, index);
    return find(scope, &element);
}

bool scope_set_element(struct scope *scope, symbol_id table, uint32_t index, struct value value)
{
    symbol_id id = scope_find_element(scope, table, index);
    if (id == NO_SYMBOL) {
        id = scope_add(scope, element_of(table, index));
        scope->symbols[table].count++;
    }
    if (id != NO_SYMBOL)
        symbol_set(&scope->symbols[id], value);
    return id != NO_SYMBOL;
}

void scope_end_index(struct scope *scope, symbol_id index)
{
    struct symbol *symbol = &scope->symbols[index];
    symbol->kind = SYMBOL_ENDED_INDEX;
    if (symbol->hidden != NO_SYMBOL)
        *find_slot(scope, symbol) = symbol->hidden + 1;
}

void scope_reveal_job(struct scope *scope)
{
    for (symbol_id id = 0; id < scope->count; id++) {
        const struct symbol *symbol = &scope->symbols[id];
        if (symbol_is_from_job(symbol))
            *find_slot(scope, symbol) = id + 1;
    }
}
