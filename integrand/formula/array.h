/* Arrays that grow. */
#ifndef INTEGRAND_FORMULA_ARRAY_H
#define INTEGRAND_FORMULA_ARRAY_H

#include <stdlib.h>

/* `items`, moved if need be so that one more than `count` fits. NULL if memory ran out, and then
 * `items` is still the caller's. */
static inline void *array_grow(void *items, size_t count, size_t *capacity, size_t item_bytes)
{
    if (count < *capacity)
        return items;
    size_t larger = *capacity < 32 ? 32 : 2 * *capacity;
    void *moved = realloc(items, larger * item_bytes);
    if (moved)
        *capacity = larger;
    return moved;
}

#endif
