#include "support/file_piece.h"

#include "core/base/arithmetic.h"
#include "core/base/limits.h"
#include "support/hash.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define READ_BYTES 65536

static bool cannot_read(const char *path, struct error *error)
{
    return error_set(error, ERROR_BAD_FILE, "cannot read %s: %s", path, strerror(errno));
}

static bool cannot_write(const char *path, struct error *error)
{
    return error_set(error, ERROR_STORAGE, "cannot write a copy of %s: %s", path, strerror(errno));
}

/* Returns a descriptor, or -1. It does not wait for the writer of a pipe. */
static int open_regular(const char *path, uint64_t *size, struct error *error)
{
    struct stat status;
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0 || fstat(file, &status) != 0) {
        cannot_read(path, error);
    } else if (!S_ISREG(status.st_mode)) {
        error_set(error, ERROR_BAD_FILE, "%s is %s", path,
                  S_ISDIR(status.st_mode) ? "a folder: list its files" : "no ordinary file");
    } else if ((uint64_t)status.st_size > MAX_FILES_BYTES) {
        error_set(error, ERROR_BAD_FILE, "%s is larger than the limit of %" PRIu64 " bytes", path,
                  MAX_FILES_BYTES);
    } else {
        *size = (uint64_t)status.st_size;
        return file;
    }
    if (file >= 0)
        (void)close(file);
    return -1;
}

static bool read_at(int file, uint8_t *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        errno = ENODATA; /* if it has shrunk */
        ssize_t count = pread(file, bytes + done, size - done, (off_t)(offset + done));
        if (count <= 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool write_at(int file, const uint8_t *bytes, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(file, bytes + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

bool file_digest(const char *path, int copy, char hash[HASH_TEXT_BYTES], uint64_t *size,
                 struct error *error)
{
    int file = open_regular(path, size, error);
    if (file < 0)
        return false;
    uint8_t bytes[READ_BYTES];
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    bool ok = (context && EVP_DigestInit_ex(context, EVP_sha256(), NULL)) || error_no_memory(error);
    for (uint64_t done = 0; ok && done < *size; done += sizeof bytes) {
        size_t count = min(sizeof bytes, *size - done);
        ok = (read_at(file, bytes, count, done) || cannot_read(path, error)) &&
             (copy < 0 || write_at(copy, bytes, count, done) || cannot_write(path, error)) &&
             (EVP_DigestUpdate(context, bytes, count) || error_no_memory(error));
    }
    ok = ok && (EVP_DigestFinal_ex(context, bytes, NULL) || error_no_memory(error));
    if (ok)
        hash_format(bytes, hash);
    EVP_MD_CTX_free(context);
    (void)close(file);
    return ok;
}

bool file_has_hash(const char *path, const char *hash)
{
    char actual[HASH_TEXT_BYTES];
    uint64_t size;
    struct error ignored;
    return file_digest(path, -1, actual, &size, &ignored) && strcmp(actual, hash) == 0;
}

bool file_piece_read(const char *path, struct file_piece *piece, struct error *error)
{
    free(piece->content);
    piece->content = NULL;
    piece->size = 0;
    piece->is_missing = true;
    int file = open_regular(path, &piece->file_size, error);
    if (file < 0)
        return false;
    piece->offset = min(piece->offset, piece->file_size);
    size_t size = min(FILE_PIECE_BYTES, piece->file_size - piece->offset);
    piece->content = size > 0 ? malloc(size) : NULL;
    bool ok = (size == 0 || piece->content || error_no_memory(error)) &&
              (read_at(file, piece->content, size, piece->offset) || cannot_read(path, error));
    (void)close(file);
    piece->size = ok ? size : 0;
    piece->is_missing = !ok;
    return ok;
}

static bool append(int file, const struct file_piece *piece, uint64_t *next)
{
    struct stat status;
    if (fstat(file, &status) != 0)
        return false;
    *next = (uint64_t)status.st_size;
    if (*next > piece->file_size) {
        *next = 0;
        return ftruncate(file, 0) == 0;
    }
    if (*next == piece->offset) {
        if (!write_at(file, piece->content, piece->size, piece->offset))
            return false;
        *next += piece->size;
    }
    return *next < piece->file_size || fsync(file) == 0;
}

static bool finish(const char *folder, const char *unfinished, const char *hash,
                   struct error *error)
{
    if (!file_has_hash(unfinished, hash))
        return error_set(error, ERROR_BAD_FILE,
                         "what arrived does not match its hash: the file has changed, or is "
                         "damaged");
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = (descriptor >= 0 && renameat(AT_FDCWD, unfinished, descriptor, hash) == 0 &&
               fsync(descriptor) == 0) ||
              cannot_write(unfinished, error);
    if (descriptor >= 0)
        (void)close(descriptor);
    return ok;
}

bool file_piece_keep(const char *folder, const char *tag, const struct file_piece *piece,
                     uint64_t *next, struct error *error)
{
    if (piece->is_missing)
        return error_set(error, ERROR_BAD_FILE, "its sender no longer has it");
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s.%s", folder, piece->hash, tag) >= PATH_MAX)
        return error_set(error, ERROR_STORAGE, "the path %s is too long", folder);
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0)
        return cannot_write(path, error);
    bool ok = append(file, piece, next) || cannot_write(path, error);
    (void)close(file);
    ok = ok && (*next < piece->file_size || finish(folder, path, piece->hash, error));
    if (!ok)
        (void)unlink(path);
    return ok;
}

bool file_piece_name(const char *name, char hash[HASH_TEXT_BYTES])
{
    (void)snprintf(hash, HASH_TEXT_BYTES, "%.*s", HASH_TEXT_BYTES - 1, name);
    return hash_is_valid(hash);
}
