#include "mpi/transport.h"

#include "client/driver/driver.h"
#include "proto/frame.h"
#include "support/clock.h"

#include <stdlib.h>
#include <time.h>

#define TAG 0

void transport_pause(double start)
{
    double seconds = remotes_pause_seconds(clock_seconds() - start);
    (void)nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void await(MPI_Request *request)
{
    double start = clock_seconds();
    int done;
    while (MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done)
        transport_pause(start);
}

static _Noreturn void abort_all_ranks(const struct transport *transport)
{
    MPI_Abort(transport->communicator, EXIT_FAILURE);
    abort();
}

void transport_open(struct transport *transport, MPI_Comm communicator)
{
    *transport = (struct transport){0};
    MPI_Request request;
    MPI_Comm_idup(communicator, &transport->communicator, &request);
    await(&request);
    MPI_Comm_set_errhandler(transport->communicator, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(transport->communicator, &transport->rank);
    MPI_Comm_size(transport->communicator, &transport->size);
}

void transport_close(struct transport *transport)
{
    for (size_t i = 0; i < transport->count; i++) {
        await(&transport->requests[i]);
        frame_release(transport->frames[i]);
    }
    free(transport->requests);
    free(transport->frames);
    MPI_Comm_free(&transport->communicator);
}

static void forget_finished(struct transport *transport)
{
    size_t kept = 0;
    for (size_t i = 0; i < transport->count; i++) {
        int done;
        MPI_Test(&transport->requests[i], &done, MPI_STATUS_IGNORE);
        if (done) {
            frame_release(transport->frames[i]);
        } else {
            transport->requests[kept] = transport->requests[i];
            transport->frames[kept++] = transport->frames[i];
        }
    }
    transport->count = kept;
}

static void make_room(struct transport *transport)
{
    forget_finished(transport);
    if (transport->count < transport->capacity / 2)
        return;
    transport->capacity = 2 * transport->capacity + 2;
    transport->requests =
        reallocarray(transport->requests, transport->capacity, sizeof(MPI_Request));
    transport->frames =
        reallocarray(transport->frames, transport->capacity, sizeof *transport->frames);
    if (!transport->requests || !transport->frames)
        abort_all_ranks(transport);
}

/* MPI keeps the length itself, so the frame's header stays behind. */
static void send_frame(struct transport *transport, int rank, struct frame *frame)
{
    if (transport->count == transport->capacity)
        make_room(transport);
    transport->frames[transport->count] = frame_retain(frame);
    MPI_Isend(frame->data + FRAME_HEADER_BYTES, (int)(frame->size - FRAME_HEADER_BYTES), MPI_BYTE,
              rank, TAG, transport->communicator, &transport->requests[transport->count++]);
}

bool transport_send(struct transport *transport, int rank, const struct message *message,
                    struct error *error)
{
    struct frame *frame = frame_new(message, error);
    if (!frame)
        return false;
    send_frame(transport, rank, frame);
    frame_release(frame);
    return true;
}

bool transport_send_to_all(struct transport *transport, const struct message *message,
                           struct error *error)
{
    struct frame *frame = frame_new(message, error);
    if (!frame)
        return false;
    for (int rank = 0; rank < transport->size; rank++)
        if (rank != transport->rank)
            send_frame(transport, rank, frame);
    frame_release(frame);
    return true;
}

void transport_send_or_abort(struct transport *transport, int rank, const struct message *message)
{
    struct error error;
    if (!transport_send(transport, rank, message, &error))
        abort_all_ranks(transport);
}

bool transport_poll(struct transport *transport, int *rank, struct message *message)
{
    int found = 0, size;
    MPI_Message handle;
    MPI_Status status;
    /* Open MPI looks for news only after it has found none, so the first try may miss. */
    for (int try = 0; try < 2 && !found; try++)
        MPI_Improbe(MPI_ANY_SOURCE, TAG, transport->communicator, &found, &handle, &status);
    if (!found)
        return false;
    MPI_Get_count(&status, MPI_BYTE, &size);
    uint8_t *data = malloc((size_t)size + 1);
    if (!data)
        abort_all_ranks(transport);
    MPI_Request request;
    MPI_Imrecv(data, size, MPI_BYTE, &handle, &request);
    await(&request);
    struct error error;
    if (!message_decode(data, (size_t)size, message, &error))
        abort_all_ranks(transport);
    free(data);
    *rank = status.MPI_SOURCE;
    return true;
}

int transport_wait(struct transport *transport, struct message *message)
{
    double start = clock_seconds();
    int rank;
    while (!transport_poll(transport, &rank, message))
        transport_pause(start);
    return rank;
}
