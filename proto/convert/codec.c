#include "proto/convert/codec.h"

#include "core/base/text.h"

#include <endian.h>
#include <stdlib.h>

/* Unpacking may take this much: a little, and a multiple of the input that falls once it is large.
 * Only arrays and texts make a real message large, and they do not grow as they are unpacked. */
#define BUDGET_BASE_BYTES ((size_t)1 << 20)
#define BUDGET_SMALL_FACTOR 32
#define BUDGET_SMALL_BYTES ((size_t)4 << 20)
#define BUDGET_LARGE_FACTOR 2

/* Small pieces of scratch share a block, except where the sanitizer should see each one's ends. */
#define SHARED_BLOCK_BYTES 960
#ifdef __SANITIZE_ADDRESS__
#define LARGEST_SHARED_BYTES 0
#else
#define LARGEST_SHARED_BYTES 320
#endif

struct scratch {
    struct scratch *next;
    max_align_t data[];
};

static void *no_memory(struct codec *codec)
{
    if (!codec->failed)
        error_no_memory(codec->error);
    codec->failed = true;
    return NULL;
}

bool codec_finish(struct codec *codec)
{
    while (codec->scratch) {
        struct scratch *next = codec->scratch->next;
        free(codec->scratch);
        codec->scratch = next;
    }
    codec->spare_bytes = 0;
    return !codec->failed;
}

void codec_refuse(struct codec *codec, const char *what)
{
    if (!codec->failed)
        error_set(codec->error, ERROR_PROTOCOL, "malformed %s", what);
    codec->failed = true;
}

void codec_adopt(struct codec *codec, bool succeeded)
{
    if (succeeded)
        return;
    if (codec->error->code != ERROR_RESOURCES)
        codec->error->code = ERROR_PROTOCOL;
    codec->failed = true;
}

bool codec_charge(struct codec *codec, size_t bytes)
{
    codec->scratch_bytes += bytes;
    bool affordable = codec->budget_bytes == 0 || codec->scratch_bytes <= codec->budget_bytes;
    return codec_require(codec, affordable, "encoding: it needs too much memory for its size");
}

static void *add_block(struct codec *codec, size_t bytes)
{
    struct scratch *scratch = malloc(sizeof *scratch + bytes);
    if (!scratch)
        return no_memory(codec);
    scratch->next = codec->scratch;
    codec->scratch = scratch;
    return scratch->data;
}

void *codec_scratch(struct codec *codec, size_t count, size_t size)
{
    size_t bytes = count * size;
    if (!codec_charge(codec, sizeof(struct scratch) + bytes))
        return NULL;
    if (bytes == 0 || bytes > LARGEST_SHARED_BYTES)
        return add_block(codec, bytes);
    bytes += -bytes % _Alignof(max_align_t);
    if (bytes > codec->spare_bytes) {
        codec->spare = add_block(codec, SHARED_BLOCK_BYTES);
        codec->spare_bytes = codec->spare ? SHARED_BLOCK_BYTES : 0;
        if (!codec->spare)
            return NULL;
    }
    codec->spare_bytes -= bytes;
    return codec->spare + codec->spare_bytes;
}

void *codec_keep(struct codec *codec, const void *value, size_t size)
{
    void *copy = codec_scratch(codec, 1, size);
    return copy ? memcpy(copy, value, size) : NULL;
}

struct bytes codec_pack(struct codec *codec, const void *message, size_t before, size_t after,
                        size_t limit)
{
    if (codec->failed)
        return (struct bytes){0};
    size_t size = protobuf_c_message_get_packed_size(message);
    if (size > limit) {
        error_set(codec->error, ERROR_RESOURCES, "it would take %zu bytes, and the limit is %zu",
                  size, limit);
        codec->failed = true;
        return (struct bytes){0};
    }
    size_t total = before + size + after;
    uint8_t *data = malloc(total > 0 ? total : 1);
    if (!data)
        return (struct bytes){no_memory(codec), 0};
    protobuf_c_message_pack(message, data + before);
    return (struct bytes){data, total};
}

static void *allocate_for_protobuf(void *codec, size_t size)
{
    return codec_scratch(codec, 1, size);
}

/* What is freed stays in the budget, so that the budget bounds the time too. */
static void free_for_protobuf(void *codec, void *memory)
{
    (void)codec;
    (void)memory;
}

void *codec_unpack(struct codec *codec, const ProtobufCMessageDescriptor *descriptor,
                   const uint8_t *data, size_t size)
{
    size_t small = size < BUDGET_SMALL_BYTES ? size : BUDGET_SMALL_BYTES;
    codec->budget_bytes =
        BUDGET_BASE_BYTES + BUDGET_SMALL_FACTOR * small + BUDGET_LARGE_FACTOR * (size - small);
    ProtobufCAllocator allocator = {allocate_for_protobuf, free_for_protobuf, codec};
    void *message = protobuf_c_message_unpack(descriptor, &allocator, size, data);
    return codec_require(codec, message != NULL, "encoding") ? message : NULL;
}

char *text_to_wire(struct codec *codec, const char *text)
{
    size_t length = strlen(text);
    char *copy = codec_keep(codec, text, length + 1);
    for (size_t i = 0; copy && i < length;) {
        uint32_t character;
        size_t step = text_decode(copy + i, length - i, &character);
        if (step == 0)
            copy[i++] = '?';
        i += step;
    }
    return copy;
}

/* Spreads travel with their low byte first. */
static void order_bytes(uint16_t *spreads, size_t count)
{
    for (size_t i = 0; BYTE_ORDER != LITTLE_ENDIAN && spreads && i < count; i++)
        spreads[i] = htole16(spreads[i]);
}

ProtobufCBinaryData spreads_to_wire(struct codec *codec, const uint16_t *spreads, size_t count)
{
    if (BYTE_ORDER == LITTLE_ENDIAN)
        return (ProtobufCBinaryData){count * sizeof *spreads, (uint8_t *)spreads};
    uint16_t *copy = count > 0 ? codec_keep(codec, spreads, count * sizeof *spreads) : NULL;
    order_bytes(copy, count);
    return (ProtobufCBinaryData){count * sizeof *copy, (uint8_t *)copy};
}

void *codec_allocate(struct codec *codec, size_t count, size_t size)
{
    if (codec->failed || count == 0)
        return NULL;
    void *memory = calloc(count, size);
    return memory ? memory : no_memory(codec);
}

void *array_from_wire(struct codec *codec, const void *items, size_t count, size_t size)
{
    if (codec->failed || count == 0)
        return NULL;
    void *copy = malloc(count * size);
    return copy ? memcpy(copy, items, count * size) : no_memory(codec);
}

struct bytes bytes_from_wire(struct codec *codec, ProtobufCBinaryData wire)
{
    uint8_t *data = array_from_wire(codec, wire.data, wire.len, 1);
    return (struct bytes){data, data ? wire.len : 0};
}

uint16_t *spreads_from_wire(struct codec *codec, ProtobufCBinaryData wire, size_t *count)
{
    codec_require(codec, wire.len % 2 == 0, "spreads");
    uint16_t *spreads = array_from_wire(codec, wire.data, wire.len / 2, sizeof *spreads);
    *count = spreads ? wire.len / 2 : 0;
    order_bytes(spreads, *count);
    return spreads;
}

void text_from_wire(struct codec *codec, const char *wire, char *text, size_t size)
{
    if (!codec_require(codec, text_is_utf8(wire, strlen(wire)), "text: it is not UTF-8"))
        wire = "";
    size_t length = text_prefix(wire, size - 1);
    memcpy(text, wire, length);
    text[length] = '\0';
}

unsigned enum_from_wire(struct codec *codec, unsigned value, unsigned count, const char *what)
{
    return codec_require(codec, value < count, what) ? value : 0;
}
