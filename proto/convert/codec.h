/* What every conversion between core's types and protobuf-c's needs: scratch memory, checks and
 * one error. After a failure the functions here do no harm, so one test at the end is enough. */
#ifndef PROTO_CONVERT_CODEC_H
#define PROTO_CONVERT_CODEC_H

#include "core/base/error.h"
#include "proto/bytes.h"

#include <protobuf-c/protobuf-c.h>
#include <string.h>

/* Starts zeroed, apart from `error`. */
struct codec {
    struct error *error; /* the first one: ERROR_PROTOCOL, or ERROR_RESOURCES */
    bool failed;
    struct scratch *scratch;
    char *spare; /* the unused end of a block that small pieces share */
    size_t spare_bytes;
    size_t scratch_bytes, budget_bytes; /* no budget if 0 */
};

/* Frees the scratch memory, and returns whether all went well. */
bool codec_finish(struct codec *codec);

/* Fails with "malformed `what`". */
void codec_refuse(struct codec *codec, const char *what);

/* Does so unless `holds`. Returns whether all is well so far. */
static inline bool codec_require(struct codec *codec, bool holds, const char *what)
{
    if (!holds)
        codec_refuse(codec, what);
    return holds && !codec->failed;
}

/* Takes the outcome of a call that was given codec->error. */
void codec_adopt(struct codec *codec, bool succeeded);

/* Memory that lasts until codec_finish. NULL on failure. */
void *codec_scratch(struct codec *codec, size_t count, size_t size);
/* Counts other memory against the budget of what is being unpacked. */
bool codec_charge(struct codec *codec, size_t bytes);
void *codec_keep(struct codec *codec, const void *value, size_t size);

/* A protobuf-c message in scratch memory, from designated initialisers. NULL on failure. */
#define WIRE(codec, Type, name, ...)                                                            \
    ((Vegasfarm__##Type *)codec_keep(                                                           \
        codec,                                                                                  \
        &(Vegasfarm__##Type){.base = PROTOBUF_C_MESSAGE_INIT(&vegasfarm__##name##__descriptor), \
                             __VA_ARGS__},                                                      \
        sizeof(Vegasfarm__##Type)))

/* Packs a message between `before` and `after` spare bytes, which `size` counts. Fails with
 * ERROR_RESOURCES if the message has more than `limit` bytes. */
struct bytes codec_pack(struct codec *codec, const void *message, size_t before, size_t after,
                        size_t limit);
/* Unpacks into scratch memory, under a budget that follows `size`. NULL on failure. */
void *codec_unpack(struct codec *codec, const ProtobufCMessageDescriptor *descriptor,
                   const uint8_t *data, size_t size);

/* ---- Toward the wire. Results borrow from the argument, or are scratch memory. ---- */

/* Bytes that are not UTF-8 become "?". */
char *text_to_wire(struct codec *codec, const char *text);
/* It may borrow them. */
ProtobufCBinaryData spreads_to_wire(struct codec *codec, const uint16_t *spreads, size_t count);

static inline uint64_t bits_of(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

/* ---- From the wire. Results are the caller's to free, and NULL if empty or on failure. ---- */

/* Zeroed. */
void *codec_allocate(struct codec *codec, size_t count, size_t size);
void *array_from_wire(struct codec *codec, const void *items, size_t count, size_t size);
struct bytes bytes_from_wire(struct codec *codec, ProtobufCBinaryData wire);
uint16_t *spreads_from_wire(struct codec *codec, ProtobufCBinaryData wire, size_t *count);
/* Requires UTF-8, and cuts a long text between characters. */
void text_from_wire(struct codec *codec, const char *wire, char *text, size_t size);
/* Requires a value below `count`, and gives 0 for any other. */
unsigned enum_from_wire(struct codec *codec, unsigned value, unsigned count, const char *what);

static inline double double_of(uint64_t bits)
{
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

#endif
