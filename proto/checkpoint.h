/* A job's snapshot as bytes: bare for the server's store, and as a checkpoint file. No I/O.
 * Encoders leave bytes->data to the caller to free. Decoders fail with ERROR_BAD_FILE, or
 * ERROR_RESOURCES, and then leave nothing to free. Any thread may call these. */
#ifndef PROTO_CHECKPOINT_H
#define PROTO_CHECKPOINT_H

#include "core/run/snapshot.h"
#include "proto/bytes.h"

/* Rises only with a change that an older program cannot ignore. */
#define CHECKPOINT_VERSION 1
#define MAX_CHECKPOINT_BYTES (1U << 30)

/* The run may be NULL, and there may be no partials, so each can be stored alone. The two
 * encodings, put end to end, decode as one. */
bool snapshot_encode(const struct snapshot *snapshot, struct bytes *bytes, struct error *error);
/* Refuses a run that fails run_check or comes from a newer engine. Drops the partials of another
 * engine, so that their iteration is done again. */
bool snapshot_decode(const uint8_t *data, size_t size, struct snapshot *snapshot,
                     struct error *error);

/* A snapshot with a run, between a header and a checksum. */
bool checkpoint_encode(const struct snapshot *snapshot, struct bytes *bytes, struct error *error);
/* The message says whether it is no checkpoint, cut off, damaged or newer. The caller puts the
 * file's name before it. */
bool checkpoint_decode(const uint8_t *data, size_t size, struct snapshot *snapshot,
                       struct error *error);

/* Names a grid by its content, for run->grid_hash. */
bool grid_hash(const struct grid *grid, char hash[HASH_TEXT_BYTES], struct error *error);

#endif
