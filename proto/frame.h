/* Frames: a message's encoding after its length, in four bytes with the highest first. */
#ifndef PROTO_FRAME_H
#define PROTO_FRAME_H

#include "proto/message.h"

#define FRAME_HEADER_BYTES 4

/* A message that is ready to send. Many links on one thread may share it. */
struct frame {
    size_t references;
    size_t size; /* with the header */
    uint8_t data[];
};

/* With one reference. Refuses a message above MAX_MESSAGE_BYTES. */
struct frame *frame_new(const struct message *message, struct error *error);
struct frame *frame_retain(struct frame *frame);
void frame_release(struct frame *frame); /* takes NULL */

/* Gathers frames from a stream. It starts zeroed, apart from `limit`. */
struct frame_reader {
    size_t limit; /* the longest message that it accepts */
    uint8_t header[FRAME_HEADER_BYTES];
    uint8_t *body;
    size_t size;   /* of the body */
    size_t filled; /* of the header, or of the body once there is one */
};

enum frame_status {
    FRAME_INCOMPLETE,
    FRAME_MESSAGE, /* the caller calls message_free */
    FRAME_FAILED   /* the stream is of no more use */
};

/* Where the next bytes go, and how many fit: at least one, and none past the frame's end. */
uint8_t *frame_reader_space(struct frame_reader *reader, size_t *size);
/* Takes note that `count` bytes were put there, and decodes the frame if they complete it. */
enum frame_status frame_reader_advance(struct frame_reader *reader, size_t count,
                                       struct message *message, struct error *error);
void frame_reader_free(struct frame_reader *reader);

#endif
