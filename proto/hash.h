/* SHA-256, which names plugins and grids, and guards checkpoints. */
#ifndef PROTO_HASH_H
#define PROTO_HASH_H

#include "core/run.h"

#define HASH_BYTES 32

bool hash_bytes(const void *data, size_t size, uint8_t hash[HASH_BYTES], struct error *error);
/* The same in lower-case hexadecimal, as job->plugin_hash holds it. */
bool hash_text(const void *data, size_t size, char text[HASH_TEXT_BYTES], struct error *error);
/* Whether `text` is such a hash, and so is safe as a file's name. */
bool hash_is_valid(const char *text);
/* For run->grid_hash. */
bool hash_grid(const struct grid *grid, char text[HASH_TEXT_BYTES], struct error *error);

#endif
