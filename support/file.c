#include "support/file.h"

#include "core/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define CHUNK_BYTES 16384
#define MAX_LINKS 40 /* in a row, as in the kernel */
#define ACCESS_LIST "system.posix_acl_access"

bool file_exists(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 || (errno != ENOENT && errno != ENOTDIR);
}

static bool too_large(const char *name, size_t limit, struct error *error)
{
    return error_set(error, ERROR_BAD_FILE, "%s is larger than the limit of %zu bytes", name,
                     limit);
}

static bool read_all(int descriptor, const char *name, size_t limit, struct text *contents,
                     struct error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        (size_t)status.st_size > limit)
        return too_large(name, limit, error);
    while (!contents->failed) {
        char chunk[CHUNK_BYTES];
        ssize_t count = read(descriptor, chunk, sizeof chunk);
        if (count == 0)
            return true;
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return error_set(error, ERROR_BAD_FILE, "cannot read %s: %s", name, strerror(errno));
        if ((size_t)count > limit - contents->length)
            return too_large(name, limit, error);
        text_append_bytes(contents, chunk, (size_t)count);
    }
    return error_no_memory(error);
}

char *file_read_descriptor(int descriptor, const char *name, size_t limit, size_t *size,
                           struct error *error)
{
    struct text contents = {0};
    if (!read_all(descriptor, name, limit, &contents, error)) {
        text_free(&contents);
        return NULL;
    }
    if (size)
        *size = contents.length;
    char *data = contents.data ? contents.data : strdup("");
    if (!data)
        error_no_memory(error);
    return data;
}

char *file_read(const char *path, size_t limit, size_t *size, struct error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        error_set(error, ERROR_BAD_FILE, "cannot read %s: %s", path, strerror(errno));
        return NULL;
    }
    char *data = file_read_descriptor(descriptor, path, limit, size, error);
    close(descriptor);
    return data;
}

/* The helpers of file_write return 0 or an errno. */
static int write_all(int descriptor, const char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t count = write(descriptor, bytes, size);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return errno;
        bytes += count;
        size -= (size_t)count;
    }
    return 0;
}

/* Pipes and some file systems have nothing to flush, and say so with EINVAL. */
static int flush_and_close(int descriptor, int failure)
{
    if (!failure && fsync(descriptor) != 0 && errno != EINVAL)
        failure = errno;
    if (close(descriptor) != 0 && !failure)
        failure = errno;
    return failure;
}

static int flush_folder_of(const char *path)
{
    char copy[PATH_MAX];
    (void)snprintf(copy, sizeof copy, "%s", path);
    int descriptor = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0)
        return errno == EACCES ? 0 : errno; /* a folder may be writable and not readable */
    return flush_and_close(descriptor, 0);
}

static int open_temporary(const char *path, mode_t mode, char name[PATH_MAX])
{
    for (unsigned attempt = 0;; attempt++) {
        if (snprintf(name, PATH_MAX, "%s.%ld-%u.tmp", path, (long)getpid(), attempt) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return -1;
        }
        int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
}

/* An access list overrules the group's bits, and the new file may have inherited another. */
static bool copy_access_list(const char *path, int descriptor)
{
    char list[CHUNK_BYTES];
    ssize_t size = getxattr(path, ACCESS_LIST, list, sizeof list);
    if (size >= 0)
        return fsetxattr(descriptor, ACCESS_LIST, list, (size_t)size, 0) == 0;
    bool has_none = errno == ENODATA || errno == ENOTSUP;
    (void)fremovexattr(descriptor, ACCESS_LIST);
    return has_none;
}

/* As far as we may. Rights that were meant for a group are never handed to another. */
static void copy_rights(const char *path, const struct stat *old, bool is_secret, int descriptor)
{
    bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                      fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
    mode_t kept = is_secret ? 0700 : same_group && copy_access_list(path, descriptor) ? 0777 : 0707;
    (void)fchmod(descriptor, old->st_mode & kept);
}

static int replace(const char *path, const void *bytes, size_t size, mode_t mode)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    char temporary[PATH_MAX];
    int descriptor = open_temporary(path, exists ? S_IRUSR | S_IWUSR : mode, temporary);
    if (descriptor < 0)
        return errno;
    if (exists)
        copy_rights(path, &old, (mode & 0077) == 0, descriptor);
    int failure = flush_and_close(descriptor, write_all(descriptor, bytes, size));
    if (!failure && rename(temporary, path) != 0)
        failure = errno;
    if (failure)
        unlink(temporary);
    return failure ? failure : flush_folder_of(path);
}

/* The descriptor that a path such as /dev/fd/3 stands for, or -1. */
static int named_descriptor(const char *path)
{
    char copy[PATH_MAX], folder[PATH_MAX], own[PATH_MAX];
    (void)snprintf(copy, sizeof copy, "%s", path);
    if (!realpath(dirname(copy), folder) || !realpath("/proc/self/fd", own) ||
        strcmp(folder, own) != 0)
        return -1;
    const char *slash = strrchr(path, '/');
    return (int)strtol(slash ? slash + 1 : path, NULL, 10);
}

/* Where a write to some path goes. */
struct destination {
    char path[PATH_MAX]; /* past any symbolic links; there may be no file yet */
    int descriptor;      /* of ours, if a link leads to one; otherwise -1 */
};

static int find_destination(const char *path, struct destination *to)
{
    to->descriptor = -1;
    if (snprintf(to->path, PATH_MAX, "%s", path) >= PATH_MAX)
        return ENAMETOOLONG;
    for (int links = 0; links < MAX_LINKS; links++) {
        char target[PATH_MAX];
        ssize_t length = readlink(to->path, target, sizeof target - 1);
        if (length <= 0 || (to->descriptor = named_descriptor(to->path)) >= 0)
            return 0;
        const char *slash = strrchr(to->path, '/');
        size_t kept = target[0] != '/' && slash ? (size_t)(slash + 1 - to->path) : 0;
        if (kept + (size_t)length >= PATH_MAX)
            return ENAMETOOLONG;
        memcpy(to->path + kept, target, (size_t)length);
        to->path[kept + (size_t)length] = '\0';
    }
    return ELOOP;
}

static bool is_replaced(const struct destination *to)
{
    struct stat status;
    return to->descriptor < 0 && (stat(to->path, &status) != 0 || S_ISREG(status.st_mode));
}

bool file_is_stream(const char *path)
{
    struct destination to;
    return find_destination(path, &to) == 0 && !is_replaced(&to);
}

/* A file that the shell has opened for us is written where that left off. A pipe or terminal is
 * opened anew, since its descriptor may be one that does not wait. */
static int write_in_place(const struct destination *to, const void *bytes, size_t size)
{
    struct stat status;
    bool shared = to->descriptor >= 0 && fstat(to->descriptor, &status) == 0 &&
                  (S_ISREG(status.st_mode) || S_ISSOCK(status.st_mode));
    if (to->descriptor == STDOUT_FILENO)
        (void)fflush(stdout); /* what was printed before stays before */
    int descriptor =
        shared ? fcntl(to->descriptor, F_DUPFD_CLOEXEC, 0) : open(to->path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    return flush_and_close(descriptor, write_all(descriptor, bytes, size));
}

bool file_write(const char *path, const void *bytes, size_t size, mode_t mode, struct error *error)
{
    struct destination to;
    int failure = find_destination(path, &to);
    if (!failure)
        failure = is_replaced(&to) ? replace(to.path, bytes, size, mode)
                                   : write_in_place(&to, bytes, size);
    return !failure ||
           error_set(error, ERROR_STORAGE, "cannot write %s: %s", path, strerror(failure));
}

static int make_one_folder(const char *path, mode_t mode)
{
    struct stat status;
    if (mkdir(path, mode) == 0)
        return flush_folder_of(path);
    int failure = errno;
    if (stat(path, &status) != 0)
        return failure;
    return S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
}

bool file_make_folder(const char *path, mode_t mode, struct error *error)
{
    char prefix[PATH_MAX];
    int failure = snprintf(prefix, sizeof prefix, "%s", path) >= PATH_MAX ? ENAMETOOLONG : 0;
    for (size_t i = 0; !failure && prefix[i]; i++) {
        if (i == 0 || prefix[i] != '/')
            continue;
        prefix[i] = '\0';
        failure = make_one_folder(prefix, mode);
        prefix[i] = '/';
    }
    if (!failure)
        failure = make_one_folder(path, mode);
    return !failure || error_set(error, ERROR_STORAGE, "cannot make the folder %s: %s", path,
                                 strerror(failure));
}

char *file_join(const char *folder, const char *name, struct error *error)
{
    char *path = NULL;
    if (asprintf(&path, "%s/%s", folder, name) >= 0)
        return path;
    error_no_memory(error);
    return NULL;
}
