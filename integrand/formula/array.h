/* Arrays that grow. */
#ifndef INTEGRAND_FORMULA_ARRAY_H
#define INTEGRAND_FORMULA_ARRAY_H

#include <stdint.h>
#include <stdlib.h>

/* `items`, moved if need be so that one more than `count` fits. NULL if memory ran out, and then
 * `items` is still the caller's. */
static inline void *array_grow(void *items, size_t count, size_t *capacity, size_t item_bytes)
{
    if (count < *capacity)
        return items;
    if (*capacity > INT32_MAX) /* indices have 32 bits */
        return NULL;
    size_t larger = *capacity < 32 ? 32 : *capacity + *capacity;
    void *moved = realloc(items, larger * item_bytes);
    if (moved)
        *capacity = larger;
    return moved;
}

#endif
