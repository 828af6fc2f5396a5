#include "mpi/post.h"

#include "client/driver/driver.h"
#include "proto/frame.h"
#include "support/clock.h"

#include <stdlib.h>
#include <time.h>

#define TAG 0

void post_pause(double start)
{
    double seconds = remotes_pause_seconds(clock_seconds() - start);
    (void)nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void await(MPI_Request *request)
{
    double start = clock_seconds();
    int done;
    while (MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done)
        post_pause(start);
}

static _Noreturn void give_up(const struct post *post)
{
    MPI_Abort(post->communicator, EXIT_FAILURE);
    abort();
}

void post_open(struct post *post, MPI_Comm communicator)
{
    *post = (struct post){0};
    MPI_Request request;
    MPI_Comm_idup(communicator, &post->communicator, &request);
    await(&request);
    MPI_Comm_set_errhandler(post->communicator, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(post->communicator, &post->rank);
    MPI_Comm_size(post->communicator, &post->size);
}

void post_close(struct post *post)
{
    for (size_t i = 0; i < post->count; i++) {
        await(&post->requests[i]);
        frame_release(post->frames[i]);
    }
    free(post->requests);
    free(post->frames);
    MPI_Comm_free(&post->communicator);
}

static void forget_finished(struct post *post)
{
    size_t kept = 0;
    for (size_t i = 0; i < post->count; i++) {
        int done;
        MPI_Test(&post->requests[i], &done, MPI_STATUS_IGNORE);
        if (done) {
            frame_release(post->frames[i]);
        } else {
            post->requests[kept] = post->requests[i];
            post->frames[kept++] = post->frames[i];
        }
    }
    post->count = kept;
}

static void make_room(struct post *post)
{
    forget_finished(post);
    if (post->count < post->capacity / 2)
        return;
    post->capacity = 2 * post->capacity + 2;
    post->requests = reallocarray(post->requests, post->capacity, sizeof(MPI_Request));
    post->frames = reallocarray(post->frames, post->capacity, sizeof *post->frames);
    if (!post->requests || !post->frames)
        give_up(post);
}

/* MPI keeps the length itself, so the frame's header stays behind. */
static void send_frame(struct post *post, int rank, struct frame *frame)
{
    if (post->count == post->capacity)
        make_room(post);
    post->frames[post->count] = frame_retain(frame);
    MPI_Isend(frame->data + FRAME_HEADER_BYTES, (int)(frame->size - FRAME_HEADER_BYTES), MPI_BYTE,
              rank, TAG, post->communicator, &post->requests[post->count++]);
}

bool post_send(struct post *post, int rank, const struct message *message, struct error *error)
{
    struct frame *frame = frame_new(message, error);
    if (!frame)
        return false;
    send_frame(post, rank, frame);
    frame_release(frame);
    return true;
}

bool post_send_to_all(struct post *post, const struct message *message, struct error *error)
{
    struct frame *frame = frame_new(message, error);
    if (!frame)
        return false;
    for (int rank = 0; rank < post->size; rank++)
        if (rank != post->rank)
            send_frame(post, rank, frame);
    frame_release(frame);
    return true;
}

void post_insist(struct post *post, int rank, const struct message *message)
{
    struct error error;
    if (!post_send(post, rank, message, &error))
        give_up(post);
}

bool post_poll(struct post *post, int *rank, struct message *message)
{
    int found = 0, size;
    MPI_Message handle;
    MPI_Status status;
    /* Open MPI looks for news only after it has found none, so the first try may miss. */
    for (int try = 0; try < 2 && !found; try++)
        MPI_Improbe(MPI_ANY_SOURCE, TAG, post->communicator, &found, &handle, &status);
    if (!found)
        return false;
    MPI_Get_count(&status, MPI_BYTE, &size);
    uint8_t *data = malloc((size_t)size + 1);
    if (!data)
        give_up(post);
    MPI_Request request;
    MPI_Imrecv(data, size, MPI_BYTE, &handle, &request);
    await(&request);
    struct error error;
    if (!message_decode(data, (size_t)size, message, &error))
        give_up(post);
    free(data);
    *rank = status.MPI_SOURCE;
    return true;
}

int post_wait(struct post *post, struct message *message)
{
    double start = clock_seconds();
    int rank;
    while (!post_poll(post, &rank, message))
        post_pause(start);
    return rank;
}
