#include "proto/frame.h"

#include "proto/convert/convert.h"

#include <stdlib.h>

struct frame *frame_new(const struct message *message, struct error *error)
{
    const size_t before = offsetof(struct frame, data) + FRAME_HEADER_BYTES;
    struct codec codec = {.error = error};
    struct bytes bytes =
        codec_pack(&codec, message_to_wire(&codec, message), before, 0, MAX_MESSAGE_BYTES);
    if (!codec_finish(&codec)) {
        error_prefix(error, "cannot send the %s", message_name(message->kind));
        return NULL;
    }
    struct frame *frame = (void *)bytes.data;
    frame->references = 1;
    frame->size = bytes.size - offsetof(struct frame, data);
    bytes_put_number(frame->data, (uint32_t)(bytes.size - before));
    return frame;
}

struct frame *frame_retain(struct frame *frame)
{
    frame->references++;
    return frame;
}

void frame_release(struct frame *frame)
{
    if (frame && --frame->references == 0)
        free(frame);
}

uint8_t *frame_reader_space(struct frame_reader *reader, size_t *size)
{
    *size = (reader->body ? reader->size : FRAME_HEADER_BYTES) - reader->filled;
    return (reader->body ? reader->body : reader->header) + reader->filled;
}

static bool begin_body(struct frame_reader *reader, struct error *error)
{
    reader->size = bytes_get_number(reader->header);
    reader->filled = 0;
    if (reader->size == 0 || reader->size > reader->limit)
        return error_set(error, ERROR_PROTOCOL, "a frame of %zu bytes, where 1 to %zu are allowed",
                         reader->size, reader->limit);
    reader->body = malloc(reader->size);
    return reader->body || error_no_memory(error);
}

enum frame_status frame_reader_advance(struct frame_reader *reader, size_t count,
                                       struct message *message, struct error *error)
{
    reader->filled += count;
    if (!reader->body) {
        bool fine = reader->filled < FRAME_HEADER_BYTES || begin_body(reader, error);
        return fine ? FRAME_INCOMPLETE : FRAME_FAILED;
    }
    if (reader->filled < reader->size)
        return FRAME_INCOMPLETE;
    bool decoded = message_decode(reader->body, reader->size, message, error);
    frame_reader_free(reader);
    return decoded ? FRAME_MESSAGE : FRAME_FAILED;
}

void frame_reader_free(struct frame_reader *reader)
{
    free(reader->body);
    *reader = (struct frame_reader){.limit = reader->limit};
}
