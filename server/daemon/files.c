#include "server/daemon/files.h"

#include "server/daemon/server.h"
#include "support/log.h"

#include <string.h>

static bool keep_piece(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    return store_keep_piece(request->server->store, &request->message.file,
                            &request->reply.file.offset, error);
}

/* A worker is told in the piece itself if the file cannot be read. */
static bool read_piece(struct task *task, struct error *error)
{
    struct request *request = (struct request *)task;
    return store_read_piece(request->server->store, &request->reply.file, error);
}

static void send_piece(struct task *task)
{
    if (!task->ok)
        log_line("cannot send a job's file: %s", task->error.message);
    request_reply((struct request *)task);
}

void files_serve(struct request *request)
{
    const struct file_piece *piece = &request->message.file;
    bool is_upload = request->message.kind == MESSAGE_FILE;
    request->reply = (struct message){.kind = is_upload ? MESSAGE_FETCH_FILE : MESSAGE_FILE,
                                      .file = {.offset = piece->offset}};
    memcpy(request->reply.file.hash, piece->hash, HASH_TEXT_BYTES);
    task_queue_push(request->server->file_queue, &request->task,
                    is_upload ? keep_piece : read_piece, is_upload ? request_done : send_piece);
}
