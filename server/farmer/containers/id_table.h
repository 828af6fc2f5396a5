/* Finds items by id. The entries lie inside the items, so adding one cannot fail. */
#ifndef SERVER_FARMER_CONTAINERS_ID_TABLE_H
#define SERVER_FARMER_CONTAINERS_ID_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct id_entry {
    uint64_t id;
    struct id_entry *next;
};

struct id_table {
    struct id_entry **buckets;
    size_t count, capacity;
};

bool id_table_init(struct id_table *table); /* false if memory ran out */
void id_table_free(struct id_table *table); /* but not its items */
void id_table_add(struct id_table *table, struct id_entry *entry);
void id_table_remove(struct id_table *table, struct id_entry *entry);
struct id_entry *id_table_find(const struct id_table *table, uint64_t id);

#endif
