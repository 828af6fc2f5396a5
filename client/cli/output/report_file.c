#include "client/cli/output/report_file.h"

#include "client/pages/report/report.h"
#include "client/pages/report/scan_report.h"
#include "client/scan/csv.h"
#include "support/file.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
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

static bool check_output(const struct request *request, const char *path, const char *what,
                         struct error *error)
{
    if (!path)
        return true;
    const char *others[] = {request->file,
                            request->job_file,
                            request->formula_file,
                            request->grid,
                            request->checkpoint,
                            request->job.plugin,
                            path == request->csv ? request->report : NULL};
    for (size_t i = 0; i < sizeof others / sizeof others[0]; i++) {
        if (others[i] && same_file(others[i], path))
            return error_set(error, ERROR_BAD_FILE,
                             "the %s would replace %s: give it a name of its own", what, others[i]);
    }
    int obstacle = obstacle_to_writing(path);
    return obstacle == 0 || error_set(error, ERROR_BAD_FILE, "cannot write the %s %s: %s", what,
                                      path, strerror(obstacle));
}

bool report_file_check(const struct request *request, struct error *error)
{
    return check_output(request, request->report, "report", error) &&
           check_output(request, request->csv, "table", error);
}

/* Frees the text, which is NULL after a failure. */
static bool write_text(const char *path, char *text, struct error *error)
{
    (void)fflush(stdout); /* which may be that file */
    bool ok = text && file_write(path, text, strlen(text), 0666, error);
    free(text);
    return ok;
}

bool report_file_write(const struct request *request, const struct result *result,
                       struct error *error)
{
    return write_text(request->report, report_page(result, error), error);
}

bool report_file_write_scan(const struct request *request, const vf_scan *scan, struct error *error)
{
    return write_text(request->report, scan_report_page(scan, error), error);
}

bool report_file_write_csv(const struct request *request, const vf_scan *scan, struct error *error)
{
    char *csv = scan_csv(scan);
    return csv ? write_text(request->csv, csv, error) : error_no_memory(error);
}
