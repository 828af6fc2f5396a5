#include "client/cli/output/outcome.h"

#include "client/cli/output/report_file.h"
#include "client/cli/output/show.h"
#include "client/json/document.h"
#include "client/json/result_json.h"
#include "support/flags.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int status_of_code(enum error_code code)
{
    switch (code) {
    case ERROR_BAD_JOB:
    case ERROR_BAD_FILE:
    case ERROR_NO_SUCH_JOB:
        return EXIT_BAD_INPUT;
    case ERROR_UNREACHABLE:
    case ERROR_REFUSED:
    case ERROR_PROTOCOL:
        return EXIT_NO_FARM;
    default:
        return EXIT_FAILED;
    }
}

static int status_of_result(const struct result *result)
{
    if (result->state == JOB_FAILED)
        return status_of_code(result->failure.code);
    if (result->state == JOB_CANCELLED)
        return EXIT_FAILED;
    return result->state == JOB_DONE && result->convergence == CONVERGENCE_MISSED
               ? EXIT_NOT_CONVERGED
               : EXIT_DONE;
}

static void print_error(const struct request *request, const struct error *error)
{
    (void)fflush(stdout); /* so that a log of both streams keeps their order */
    flags_print_error(request->program, error);
}

/* Frees `json`. Returns `status`, unless memory had run out. */
static int print_json(const struct request *request, char *json, int status)
{
    if (!json) {
        struct error error;
        error_no_memory(&error);
        print_error(request, &error);
        return EXIT_FAILED;
    }
    (void)fputs(json, stdout);
    free(json);
    return status;
}

int outcome_of_document(const struct request *request, json_t *document)
{
    return print_json(request, document_print(document), EXIT_DONE);
}

int outcome_of_error(const struct request *request, const struct error *error)
{
    return outcome_of_result(request, &(struct result){.state = JOB_FAILED, .failure = *error});
}

static void show_for_people(const struct request *request, const struct result *result)
{
    struct terminal out = terminal_of(stdout);
    struct terminal aside = terminal_of(stderr);
    if (!request->json && request->quiet)
        show_values(&out, result);
    else if (!request->json)
        show_result(&out, result);
    if (request->json && request->quiet)
        return;
    (void)fflush(stdout);
    show_warnings(request->json || request->quiet ? &aside : &out, result);
}

int outcome_of_result(const struct request *request, const struct result *result)
{
    bool has_job = result_has_job(result);
    int status = status_of_result(result);
    if (request->json)
        status = print_json(request, result_json(result), status);
    if (has_job && (result->state != JOB_FAILED || result->iteration_count > 0))
        show_for_people(request, result);
    if (result->state == JOB_FAILED)
        print_error(request, &result->failure);
    struct error error;
    if (has_job && request->report && !report_file_write(request, result, &error)) {
        print_error(request, &error);
        status = EXIT_FAILED;
    }
    return status;
}

int outcome_flush(const struct request *request, int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    struct stat output;
    /* A reader that has left, as head does, needs no message. */
    if (fstat(STDOUT_FILENO, &output) != 0 || !S_ISFIFO(output.st_mode))
        (void)fprintf(stderr, "%s: cannot write to standard output\n", request->program);
    return EXIT_FAILED;
}
