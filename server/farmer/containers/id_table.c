#include "server/farmer/containers/id_table.h"

#include <stdlib.h>

#define FIRST_CAPACITY 16

/* Ids are counters, so their low bits spread them evenly. */
static struct id_entry **bucket(const struct id_table *table, uint64_t id)
{
    return &table->buckets[id & (table->capacity - 1)];
}

static bool allocate(struct id_table *table, size_t capacity)
{
    *table = (struct id_table){.capacity = capacity};
    table->buckets = (struct id_entry **)calloc(capacity, sizeof *table->buckets);
    return table->buckets != NULL;
}

static void insert(struct id_table *table, struct id_entry *entry)
{
    entry->next = *bucket(table, entry->id);
    *bucket(table, entry->id) = entry;
    table->count++;
}

/* Without memory the table stays as it is, and only gets slower. */
static void grow(struct id_table *table)
{
    struct id_table larger;
    if (!allocate(&larger, 2 * table->capacity))
        return;
    for (size_t i = 0; i < table->capacity; i++) {
        while (table->buckets[i]) {
            struct id_entry *entry = table->buckets[i];
            table->buckets[i] = entry->next;
            insert(&larger, entry);
        }
    }
    id_table_free(table);
    *table = larger;
}

bool id_table_init(struct id_table *table)
{
    return allocate(table, FIRST_CAPACITY);
}

void id_table_free(struct id_table *table)
{
    free((void *)table->buckets);
}

void id_table_add(struct id_table *table, struct id_entry *entry)
{
    if (table->count >= table->capacity)
        grow(table);
    insert(table, entry);
}

void id_table_remove(struct id_table *table, struct id_entry *entry)
{
    struct id_entry **at = bucket(table, entry->id);
    while (*at != entry)
        at = &(*at)->next;
    *at = entry->next;
    table->count--;
}

struct id_entry *id_table_find(const struct id_table *table, uint64_t id)
{
    struct id_entry *entry = *bucket(table, id);
    while (entry && entry->id != id)
        entry = entry->next;
    return entry;
}
