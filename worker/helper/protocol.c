#include "worker/helper/protocol.h"

#include "proto/frame.h"

#include <errno.h>
#include <sys/socket.h>

static bool gone(struct error *error)
{
    return error_set(error, ERROR_UNREACHABLE, "the other end of a helper's socket has gone");
}

static bool send_message(int socket, const struct message *message, struct error *error)
{
    struct frame *frame = frame_new(message, error);
    if (!frame)
        return false;
    size_t sent = 0;
    while (sent < frame->size) {
        ssize_t count = send(socket, frame->data + sent, frame->size - sent, MSG_NOSIGNAL);
        if (count >= 0)
            sent += (size_t)count;
        else if (errno != EINTR)
            break;
    }
    bool whole = sent == frame->size;
    frame_release(frame);
    return whole || gone(error);
}

static bool receive_message(int socket, enum message_kind kind, struct message *message,
                            struct error *error)
{
    struct frame_reader reader = {.limit = MAX_MESSAGE_BYTES};
    enum frame_status status = FRAME_INCOMPLETE;
    while (status == FRAME_INCOMPLETE) {
        size_t size;
        uint8_t *space = frame_reader_space(&reader, &size);
        ssize_t count = recv(socket, space, size, 0);
        if (count > 0)
            status = frame_reader_advance(&reader, (size_t)count, message, error);
        else if (count == 0 || errno != EINTR)
            break;
    }
    frame_reader_free(&reader);
    if (status != FRAME_MESSAGE)
        return status == FRAME_INCOMPLETE && gone(error);
    if (message->kind == kind)
        return true;
    message_free(message);
    return error_set(error, ERROR_PROTOCOL, "a helper's socket carried the wrong message");
}

bool helper_send_order(int socket, const struct order *order, struct error *error)
{
    return send_message(socket, &(struct message){.kind = MESSAGE_ORDER, .order = *order}, error);
}

bool helper_send_answer(int socket, const struct answer *answer, struct error *error)
{
    return send_message(socket, &(struct message){.kind = MESSAGE_ANSWER, .answer = *answer},
                        error);
}

bool helper_receive_order(int socket, struct order *order, struct error *error)
{
    struct message message;
    if (!receive_message(socket, MESSAGE_ORDER, &message, error))
        return false;
    *order = message.order;
    return true;
}

bool helper_receive_answer(int socket, struct answer *answer, struct error *error)
{
    struct message message;
    if (!receive_message(socket, MESSAGE_ANSWER, &message, error))
        return false;
    *answer = message.answer;
    return true;
}
