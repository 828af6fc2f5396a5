#include "tests/support/folder.h"

#include "support/file.h"
#include "tests/harness.h"

#include <ftw.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void folder_make(struct folder *folder)
{
    const char *base = getenv("TMPDIR");
    snprintf(folder->path, sizeof folder->path, "%s/vegasfarm-test-XXXXXX", base ? base : "/tmp");
    REQUIRE(mkdtemp(folder->path));
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

void folder_remove(const struct folder *folder)
{
    REQUIRE(nftw(folder->path, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

const char *folder_file(struct folder *folder, const char *name)
{
    snprintf(folder->joined, sizeof folder->joined, "%s/%s", folder->path, name);
    return folder->joined;
}

void folder_put(struct folder *folder, const char *name, const char *text)
{
    struct error error;
    folder_file(folder, name);
    REQUIRE(file_make_folder(dirname(folder->joined), 0700, &error));
    REQUIRE(file_write(folder_file(folder, name), text, strlen(text), 0600, &error));
}
