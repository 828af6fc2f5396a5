/* Temporary folders for tests. */
#ifndef TESTS_SUPPORT_FOLDER_H
#define TESTS_SUPPORT_FOLDER_H

#include <limits.h>

struct folder {
    char path[PATH_MAX];
    char joined[2 * PATH_MAX];
};

void folder_make(struct folder *folder);
/* With all that is in it. */
void folder_remove(const struct folder *folder);
/* The path of `name` in it, valid until the next call. */
const char *folder_file(struct folder *folder, const char *name);
/* Writes a file, and the folders above it. */
void folder_put(struct folder *folder, const char *name, const char *text);

#endif
