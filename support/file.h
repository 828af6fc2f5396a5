/* Whole files. Every error names the path. */
#ifndef SUPPORT_FILE_H
#define SUPPORT_FILE_H

#include "core/base/error.h"

#include <stddef.h>
#include <sys/types.h>

/* False only if there is surely nothing there, so that an unreadable file is not taken for none. */
bool file_exists(const char *path);

/* The contents, with a NUL after them, which the caller frees. `size` may be NULL. Pipes work too.
 * Fails with ERROR_BAD_FILE, also past `limit` bytes. */
char *file_read(const char *path, size_t limit, size_t *size, struct error *error);
/* The same from an open descriptor, which errors call `name`. */
char *file_read_descriptor(int descriptor, const char *name, size_t limit, size_t *size,
                           struct error *error);

/* Replaces the file, so that after a crash it is the old one or the new one, whole. It is on the
 * disk when this returns. A new file gets `mode`, less the umask; an old one keeps its mode, access
 * list, group and, if we may, its owner, but is made private if `mode` is. A symbolic link is
 * followed, and a stream is simply written to. Fails with ERROR_STORAGE. */
bool file_write(const char *path, const void *bytes, size_t size, mode_t mode, struct error *error);
/* Whether the path is a device, a pipe, or an open descriptor as /dev/stdout is. */
bool file_is_stream(const char *path);

/* Makes a folder and its missing parents. Fails with ERROR_STORAGE. */
bool file_make_folder(const char *path, mode_t mode, struct error *error);

/* "folder/name", which the caller frees. */
char *file_join(const char *folder, const char *name, struct error *error);

#endif
