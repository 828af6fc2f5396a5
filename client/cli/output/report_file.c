#include "client/cli/output/report_file.h"

#include "client/pages/report/report.h"
#include "support/file.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The absolute path without links of a file that need not exist yet, or NULL with errno set. */
static char *resolve(const char *path)
{
    char *resolved = realpath(path, NULL);
    if (resolved || errno != ENOENT)
        return resolved;
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    char *given_folder = name > path ? strndup(path, (size_t)(name - path)) : strdup(".");
    char *folder = given_folder ? realpath(given_folder, NULL) : NULL;
    struct error ignored;
    resolved = folder ? file_join(folder, name, &ignored) : NULL;
    free(given_folder);
    free(folder);
    return resolved;
}

static bool same_file(const char *a, const char *b)
{
    char *first = resolve(a);
    char *second = resolve(b);
    bool same = first && second && strcmp(first, second) == 0;
    free(first);
    free(second);
    return same;
}

/* 0, or the errno that writing the file is sure to meet. */
static int obstacle_to_writing(const char *path)
{
    struct stat existing;
    if (stat(path, &existing) == 0 && S_ISDIR(existing.st_mode))
        return EISDIR;
    if (file_is_stream(path))
        return 0;
    char *resolved = resolve(path);
    int obstacle = resolved && access(dirname(resolved), W_OK) == 0 ? 0 : errno;
    free(resolved);
    return obstacle;
}

bool report_file_check(const struct request *request, struct error *error)
{
    if (!request->report)
        return true;
    const char *inputs[] = {request->file, request->job_file,   request->formula_file,
                            request->grid, request->checkpoint, request->job.plugin};
    for (size_t i = 0; i < sizeof inputs / sizeof inputs[0]; i++) {
        if (inputs[i] && same_file(inputs[i], request->report))
            return error_set(error, ERROR_BAD_FILE,
                             "the report would replace %s: give it a name of its own", inputs[i]);
    }
    int obstacle = obstacle_to_writing(request->report);
    return obstacle == 0 || error_set(error, ERROR_BAD_FILE, "cannot write the report %s: %s",
                                      request->report, strerror(obstacle));
}

bool report_file_write(const struct request *request, const struct result *result,
                       struct error *error)
{
    char *page = report_page(result, error);
    bool ok = page && file_write(request->report, page, strlen(page), 0666, error);
    free(page);
    return ok;
}
