#include "client/library/files.h"

#include "core/base/limits.h"
#include "support/file_piece.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static uint64_t size_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? (uint64_t)status.st_size : 0;
}

bool files_hash(struct job *job, struct error *error)
{
    if (job->files.count == 0)
        return true;
    uint64_t size = 0;
    for (size_t i = 0; i < job->files.count && size <= MAX_FILES_BYTES; i++)
        size += size_of(job->files.items[i]);
    if (size > MAX_FILES_BYTES)
        return error_set(error, ERROR_BAD_FILE,
                         "the job's files are larger than the limit of %" PRIu64 " GiB in all",
                         MAX_FILES_BYTES >> 30);
    free(job->file_hashes);
    job->file_hashes = calloc(job->files.count, HASH_TEXT_BYTES);
    if (!job->file_hashes)
        return error_no_memory(error);
    for (size_t i = 0; i < job->files.count; i++) {
        if (!file_digest(job->files.items[i], -1, job->file_hashes[i], &size, error))
            return error_prefix(error, "files");
    }
    return true;
}

/* The first request has no content. Each reply says where the server wants to go on. */
static bool upload(vf_farm *farm, const char *path, const char *hash, struct error *error)
{
    struct message request = {.kind = MESSAGE_FILE, .file = {.file_size = size_of(path)}}, reply;
    memcpy(request.file.hash, hash, HASH_TEXT_BYTES);
    bool ok;
    while ((ok = farm_request(farm, &request, &reply, error))) {
        request.file.offset = reply.file.offset;
        message_free(&reply);
        if (request.file.offset >= request.file.file_size ||
            !(ok = file_piece_read(path, &request.file, error)))
            break;
    }
    message_free(&request);
    return ok || error_prefix(error, "cannot send %s", path);
}

bool files_upload(vf_farm *farm, const struct job *job, struct error *error)
{
    for (size_t i = 0; i < job->files.count; i++) {
        if (!upload(farm, job->files.items[i], job->file_hashes[i], error))
            return false;
    }
    return true;
}
