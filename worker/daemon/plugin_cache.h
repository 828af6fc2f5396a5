/* The plugins and files that a worker has been sent, under their hashes. Workers of one
 * user share the folder. These functions wait for the disk. One thread at a time. */
#ifndef WORKER_DAEMON_PLUGIN_CACHE_H
#define WORKER_DAEMON_PLUGIN_CACHE_H

#include "proto/message.h"

/* A plugin that no job has asked for in this time is deleted when another comes. */
#define PLUGIN_KEPT_DAYS 30

/* Starts zeroed. */
struct plugin_cache {
    char *folder;
    bool is_temporary; /* the user's cache folder could not be written to */
    uint64_t tag;      /* random: it tells this worker's unfinished copies from others' */
};

/* The path of an intact copy, which the caller frees; or NULL. */
char *plugin_cache_find(struct plugin_cache *cache, const char *hash);
/* Checks the content against the hash and keeps it. Returns the path, which the caller frees. */
char *plugin_cache_add(struct plugin_cache *cache, const struct plugin_file *plugin,
                       struct error *error);
/* Keeps a piece of a file. Returns the path once the file is whole. Otherwise it sets the error, or
 * else *next, the offset of the piece that it wants. */
char *plugin_cache_add_piece(struct plugin_cache *cache, const struct file_piece *piece,
                             uint64_t *next, struct error *error);
/* Deletes a temporary folder. */
void plugin_cache_free(struct plugin_cache *cache);

#endif
