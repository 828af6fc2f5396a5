#include "mpi/files.h"

#include "support/file.h"

#include <stdlib.h>
#include <string.h>

bool rank_files_expect(struct rank_files *files, const struct job *job, struct error *error)
{
    job_free(&files->job);
    files->next = 0;
    return !job->file_hashes || !(job->plugin || job->command) || job_copy(&files->job, job, error);
}

static bool ask(const struct rank_files *files, uint64_t offset, struct transport *transport,
                struct error *error)
{
    struct message request = {.kind = MESSAGE_FETCH_FILE, .file = {.offset = offset}};
    memcpy(request.file.hash, files->job.file_hashes[files->next], HASH_TEXT_BYTES);
    return transport_send(transport, ROOT, &request, error);
}

static bool provide_received(const struct rank_files *files, const char *hash, struct pool *pool,
                             struct error *error)
{
    char *path = file_join(files->received.path, hash, error);
    if (path)
        pool_provide(pool, hash, path, NULL);
    free(path);
    return path != NULL;
}

bool rank_files_advance(struct rank_files *files, const struct file_piece *piece,
                        struct transport *transport, struct pool *pool, struct error *error)
{
    const struct job *job = &files->job;
    if (piece && files->next < job->files.count) {
        uint64_t offset;
        if ((!files->received.path && !job_folder_open(&files->received, error)) ||
            !file_piece_keep(files->received.path, "part", piece, &offset, error))
            return error_prefix(error, "cannot fetch %s", job->files.items[files->next]);
        if (offset < piece->file_size)
            return ask(files, offset, transport, error);
        if (!provide_received(files, piece->hash, pool, error))
            return false;
        files->next++;
    }
    for (; files->next < job->files.count; files->next++) {
        const char *path = job->files.items[files->next], *hash = job->file_hashes[files->next];
        if (!file_has_hash(path, hash))
            return ask(files, 0, transport, error);
        pool_provide(pool, hash, path, NULL);
    }
    return true;
}

void rank_files_free(struct rank_files *files)
{
    job_free(&files->job);
    job_folder_close(&files->received);
}

bool root_send_piece(struct transport *transport, int rank, const struct job *job,
                     const struct file_piece *wanted, struct error *error)
{
    size_t file = 0;
    while (file < job->files.count && strcmp(job->file_hashes[file], wanted->hash) != 0)
        file++;
    if (file == job->files.count)
        return error_set(error, ERROR_PROTOCOL, "rank %d wants a file of another job", rank);
    struct message reply = {.kind = MESSAGE_FILE, .file = {.offset = wanted->offset}};
    memcpy(reply.file.hash, wanted->hash, HASH_TEXT_BYTES);
    bool sent = file_piece_read(job->files.items[file], &reply.file, error) &&
                transport_send(transport, rank, &reply, error);
    message_free(&reply);
    return sent;
}
