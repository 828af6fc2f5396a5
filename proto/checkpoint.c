#include "proto/checkpoint.h"

#include "proto/convert/convert.h"
#include "support/hash.h"

#include <stdlib.h>

/* A file is the magic, the version, the snapshot's size, the snapshot, and the hash of all that. */
#define MAGIC "vegasfarm checkpoint\n"
#define MAGIC_BYTES (sizeof MAGIC - 1)
#define VERSION_AT MAGIC_BYTES
#define SIZE_AT (VERSION_AT + 4)
#define HEADER_BYTES (SIZE_AT + 4)
#define CHECKSUM_BYTES (HASH_TEXT_BYTES - 1)

static bool encode(const struct snapshot *snapshot, size_t before, size_t after,
                   struct bytes *bytes, struct error *error)
{
    struct codec codec = {.error = error};
    *bytes = codec_pack(&codec, snapshot_to_wire(&codec, snapshot), before, after,
                        MAX_CHECKPOINT_BYTES - HEADER_BYTES - CHECKSUM_BYTES);
    return codec_finish(&codec) || error_prefix(error, "cannot save the job");
}

bool snapshot_encode(const struct snapshot *snapshot, struct bytes *bytes, struct error *error)
{
    return encode(snapshot, 0, 0, bytes, error);
}

bool snapshot_decode(const uint8_t *data, size_t size, struct snapshot *snapshot,
                     struct error *error)
{
    *snapshot = (struct snapshot){0};
    struct codec codec = {.error = error};
    const Vegasfarm__Snapshot *wire =
        codec_unpack(&codec, &vegasfarm__snapshot__descriptor, data, size);
    uint32_t engine = wire && wire->run ? wire->run->engine : 0;
    if (engine <= ENGINE_NUMBER)
        snapshot_from_wire(&codec, wire, snapshot);
    if (!codec_finish(&codec)) {
        snapshot_free(snapshot);
        if (error->code == ERROR_RESOURCES)
            return false;
        return error_set(error, ERROR_BAD_FILE, "the saved job is damaged: %s", error->message);
    }
    return engine <= ENGINE_NUMBER ||
           error_set(error, ERROR_BAD_FILE,
                     "a newer vegasfarm saved the job, with engine %u; this is vegasfarm %s, with "
                     "engine %u",
                     engine, VEGASFARM_VERSION, ENGINE_NUMBER);
}

bool checkpoint_encode(const struct snapshot *snapshot, struct bytes *bytes, struct error *error)
{
    if (!encode(snapshot, HEADER_BYTES, CHECKSUM_BYTES, bytes, error))
        return false;
    size_t checked = bytes->size - CHECKSUM_BYTES;
    memcpy(bytes->data, MAGIC, MAGIC_BYTES);
    bytes_put_number(bytes->data + VERSION_AT, CHECKPOINT_VERSION);
    bytes_put_number(bytes->data + SIZE_AT, (uint32_t)(checked - HEADER_BYTES));
    char hash[HASH_TEXT_BYTES];
    if (!hash_text(bytes->data, checked, hash, error)) {
        free(bytes->data);
        *bytes = (struct bytes){0};
        return false;
    }
    memcpy(bytes->data + checked, hash, CHECKSUM_BYTES);
    return true;
}

static bool check_header(const uint8_t *data, size_t size, struct error *error)
{
    if (size == 0)
        return error_set(error, ERROR_BAD_FILE, "the file is empty, so it is no checkpoint");
    if (memcmp(data, MAGIC, size < MAGIC_BYTES ? size : MAGIC_BYTES) != 0)
        return error_set(error, ERROR_BAD_FILE, "this is not a vegasfarm checkpoint");
    if (size < HEADER_BYTES)
        return error_set(error, ERROR_BAD_FILE, "the checkpoint is cut off after %zu bytes", size);
    uint32_t version = bytes_get_number(data + VERSION_AT);
    if (version > CHECKPOINT_VERSION)
        return error_set(error, ERROR_BAD_FILE,
                         "a newer vegasfarm wrote the checkpoint, in format %u; this is vegasfarm "
                         "%s, which reads format %u",
                         version, VEGASFARM_VERSION, CHECKPOINT_VERSION);
    size_t whole = HEADER_BYTES + (size_t)bytes_get_number(data + SIZE_AT) + CHECKSUM_BYTES;
    if (size < whole)
        return error_set(error, ERROR_BAD_FILE, "the checkpoint is cut off after %zu of %zu bytes",
                         size, whole);
    if (size > whole)
        return error_set(error, ERROR_BAD_FILE,
                         "the checkpoint is damaged: it has %zu bytes instead of %zu", size, whole);
    return true;
}

bool checkpoint_decode(const uint8_t *data, size_t size, struct snapshot *snapshot,
                       struct error *error)
{
    *snapshot = (struct snapshot){0};
    char hash[HASH_TEXT_BYTES];
    size_t checked = size - CHECKSUM_BYTES;
    if (!check_header(data, size, error) || !hash_text(data, checked, hash, error))
        return false;
    if (memcmp(hash, data + checked, CHECKSUM_BYTES) != 0)
        return error_set(error, ERROR_BAD_FILE, "the checkpoint is damaged: its checksum is wrong");
    if (!snapshot_decode(data + HEADER_BYTES, checked - HEADER_BYTES, snapshot, error))
        return false;
    if (snapshot->run)
        return true;
    snapshot_free(snapshot);
    return error_set(error, ERROR_BAD_FILE, "the checkpoint is damaged: it holds no job");
}

bool grid_hash(const struct grid *grid, char hash[HASH_TEXT_BYTES], struct error *error)
{
    struct codec codec = {.error = error};
    struct bytes bytes = codec_pack(&codec, grid_to_wire(&codec, grid), 0, 0, MAX_CHECKPOINT_BYTES);
    bool hashed = codec_finish(&codec) && hash_text(bytes.data, bytes.size, hash, error);
    free(bytes.data);
    return hashed;
}
