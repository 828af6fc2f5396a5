#include "client/cli/output/outcome.h"

#include "client/cli/output/report_file.h"
#include "client/cli/output/scan_table.h"
#include "client/cli/output/show.h"
#include "client/json/document.h"
#include "client/json/result_json.h"
#include "support/flags.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SHOWN_FAILURES 5

int outcome_status_of(enum error_code code)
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
        return outcome_status_of(result->failure.code);
    if (result->state == JOB_CANCELLED)
        return EXIT_FAILED;
    return result->state == JOB_DONE && result->convergence == CONVERGENCE_MISSED
               ? EXIT_NOT_CONVERGED
               : EXIT_DONE;
}

void outcome_print_error(const struct request *request, const struct error *error)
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
        outcome_print_error(request, &error);
        return EXIT_FAILED;
    }
    (void)fputs(json, stdout);
    free(json);
    return status;
}

int outcome_of_json(const struct request *request, char *json)
{
    return print_json(request, json, EXIT_DONE);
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
        outcome_print_error(request, &result->failure);
    struct error error;
    if (has_job && request->report && !report_file_write(request, result, &error)) {
        outcome_print_error(request, &error);
        status = EXIT_FAILED;
    }
    struct scan_point point = {result->id, &(vf_result){.result = (struct result *)result}};
    if (has_job && request->csv &&
        !report_file_write_csv(request, &(vf_scan){.count = 1, .points = &point}, &error)) {
        outcome_print_error(request, &error);
        status = EXIT_FAILED;
    }
    return status;
}

/* One result at a time, as all of them together would be a large document to build. */
static char *results_json(const vf_scan *scan)
{
    struct text json = {0};
    text_append(&json, "{\"results\": [");
    for (size_t i = 0; i < scan->count; i++) {
        char *result = result_json(scan_result(scan, i));
        json.failed |= !result;
        text_append(&json, i > 0 ? ", " : "");
        text_append_bytes(&json, result, result ? strlen(result) - 1 : 0);
        free(result);
    }
    text_append(&json, "]}\n");
    return text_take(&json);
}

void outcome_list_failures(const struct request *request, const vf_scan *scan)
{
    size_t count = 0;
    for (size_t i = 0; i < scan->count; i++) {
        if (scan_result(scan, i)->state != JOB_FAILED || ++count > SHOWN_FAILURES)
            continue;
        struct error error = scan_result(scan, i)->failure;
        struct text name = {0};
        name_scan_point(scan, i, &name);
        error_prefix(&error, "%s", name.failed ? "?" : name.data);
        outcome_print_error(request, &error);
        text_free(&name);
    }
    if (count > SHOWN_FAILURES)
        (void)fprintf(stderr, "%s: and %zu more failed\n", request->program,
                      count - SHOWN_FAILURES);
}

/* A number without a job is bad input, but a value without a result only a point that failed. */
static int status_of_scan(const vf_scan *scan)
{
    int worst = EXIT_DONE;
    for (size_t i = 0; i < scan->count; i++) {
        const struct result *result = scan_result(scan, i);
        int status = status_of_result(result);
        if (result->failure.code == ERROR_NO_SUCH_JOB)
            return status;
        if (status != EXIT_DONE && worst != EXIT_FAILED)
            worst = status == EXIT_NOT_CONVERGED ? status : EXIT_FAILED;
    }
    return worst;
}

static void show_scan_for_people(const struct request *request, const vf_scan *scan)
{
    struct terminal out = terminal_of(stdout);
    struct terminal aside = terminal_of(stderr);
    if (request->json && request->quiet)
        return;
    if (!request->json && (scan->count > 0 || request->quiet))
        show_scan(&out, scan, request->quiet);
    else if (!request->json)
        terminal_printf(&out, "No job matches.\n");
    (void)fflush(stdout);
    show_scan_warnings(request->json || request->quiet ? &aside : &out, scan);
}

int outcome_of_scan(const struct request *request, const vf_scan *scan)
{
    if (scan->error.code != ERROR_NONE && scan->error.code != ERROR_CANCELLED)
        return outcome_of_error(request, &scan->error);
    int status = status_of_scan(scan);
    if (request->json)
        status = print_json(request, results_json(scan), status);
    show_scan_for_people(request, scan);
    outcome_list_failures(request, scan);
    struct error error;
    if (request->csv && !report_file_write_csv(request, scan, &error)) {
        outcome_print_error(request, &error);
        status = EXIT_FAILED;
    }
    if (request->report && !report_file_write_scan(request, scan, &error)) {
        outcome_print_error(request, &error);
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
