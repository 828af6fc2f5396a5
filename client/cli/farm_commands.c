#include "client/cli/farm_commands.h"

#include "client/cli/assemble.h"
#include "client/cli/interrupt.h"
#include "client/cli/output/follow.h"
#include "client/cli/output/lists.h"
#include "client/cli/output/outcome.h"
#include "client/json/document.h"
#include "client/json/farm_json.h"
#include "client/library/farm.h"
#include "core/base/text.h"
#include "proto/message.h"

#include <inttypes.h>
#include <string.h>

#define SAFE_IN_SHELL "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:@%"

static void append_flag(struct text *line, const char *flag, const char *value)
{
    if (!value)
        return;
    const char *quote = value[strspn(value, SAFE_IN_SHELL)] ? "'" : "";
    text_printf(line, " %s %s", flag, quote);
    for (; *value; value++)
        text_append_bytes(line, *value == '\'' ? "'\\''" : value, *value == '\'' ? 4 : 1);
    text_append(line, quote);
}

/* Ends a line with the command that follows a job on the same farm, ready to be pasted. */
static void print_wait_command(const struct terminal *terminal, const struct request *request,
                               uint64_t id)
{
    struct text line = {0};
    text_printf(&line, "vegasfarm wait %" PRIu64, id);
    append_flag(&line, "--state", request->route.state);
    append_flag(&line, "--server", request->route.server);
    append_flag(&line, "--key", request->route.key);
    terminal_text(terminal, line.failed ? "vegasfarm wait" : line.data, 0);
    terminal_printf(terminal, "\n");
    text_free(&line);
}

/* Completes what `follower` has shown, and frees the result. */
static int conclude(const struct request *request, struct follower *follower, vf_result *ended)
{
    follow_end(follower, result_unwrap(ended));
    int status = outcome_of_result(request, result_unwrap(ended));
    vf_result_free(ended);
    return status;
}

static int show_status(const struct request *request, vf_farm *farm, uint64_t id)
{
    struct follower follower = follow_start(request);
    follower.quiet |= request->json;
    return conclude(request, &follower, vf_farm_status(farm, id));
}

static int follow_job(const struct request *request, vf_farm *farm, uint64_t id)
{
    struct follower follower = follow_start(request);
    vf_result *last = vf_farm_wait(farm, id, follow_progress, &follower);
    if (vf_result_state(last) != VF_STATE_QUEUED && vf_result_state(last) != VF_STATE_RUNNING)
        return conclude(request, &follower, last);
    follow_end(&follower, result_unwrap(last));
    vf_result_free(last);

    struct terminal aside = terminal_of(stderr);
    terminal_printf(&aside, "Job %" PRIu64 " goes on. To return to it: ", id);
    print_wait_command(&aside, request, id);
    /* A wait keeps only the first component up to date, so the document is asked for anew. */
    if (request->json)
        show_status(request, farm, id);
    return interrupt_signal() ? EXIT_SIGNAL + interrupt_signal() : EXIT_FAILED;
}

static int print_id(const struct request *request, uint64_t id)
{
    return outcome_of_document(request, document_put(json_object(), "id", document_count(id)));
}

/* Goes on from the farm's reply to a submission or an extension, and frees that. */
static int after_queueing(const struct request *request, vf_farm *farm, vf_result *reply,
                          const char *done)
{
    struct follower follower = follow_start(request);
    const struct terminal *terminal = &follower.terminal;
    uint64_t id = vf_result_id(reply);
    if (vf_result_status(reply) != VF_OK)
        return conclude(request, &follower, reply);
    vf_result_free(reply);
    if (request->wait) {
        interrupt_catch();
        if (!request->quiet)
            terminal_printf(terminal, "Job %" PRIu64 " %s.\n", id, done);
        (void)fflush(terminal->stream);
        return follow_job(request, farm, id);
    }
    if (request->json)
        return print_id(request, id);
    if (request->quiet) {
        terminal_printf(terminal, "%" PRIu64 "\n", id);
    } else {
        terminal_printf(terminal, "Job %" PRIu64 " %s. To follow it: ", id, done);
        print_wait_command(terminal, request, id);
    }
    return EXIT_DONE;
}

int command_submit(const struct request *request, vf_farm *farm)
{
    struct error error;
    vf_job *job = assemble_job(request, &error);
    if (!job)
        return outcome_of_error(request, &error);
    vf_result *reply = vf_farm_submit(farm, job);
    vf_job_free(job);
    return after_queueing(request, farm, reply, "submitted");
}

int command_extend(const struct request *request, vf_farm *farm)
{
    const vf_job changes = {.job = request->job};
    return after_queueing(request, farm, vf_farm_extend(farm, request->id, &changes), "extended");
}

int command_wait(const struct request *request, vf_farm *farm)
{
    interrupt_catch();
    return follow_job(request, farm, request->id);
}

static int print_list(const struct request *request, struct message *list)
{
    struct terminal out = terminal_of(stdout);
    bool jobs = list->kind == MESSAGE_JOBS;
    int status = EXIT_DONE;
    if (request->json)
        status = outcome_of_document(request, jobs ? jobs_value(&list->jobs)
                                                   : workers_value(&list->workers));
    else if (jobs)
        list_jobs(&out, &list->jobs);
    else
        list_workers(&out, &list->workers);
    message_free(list);
    return status;
}

int command_status(const struct request *request, vf_farm *farm)
{
    if (request->id)
        return show_status(request, farm, request->id);
    struct message list;
    struct error error;
    return farm_list_jobs(farm, &list, &error) ? print_list(request, &list)
                                               : outcome_of_error(request, &error);
}

int command_workers(const struct request *request, vf_farm *farm)
{
    struct message list;
    struct error error;
    return farm_list_workers(farm, &list, &error) ? print_list(request, &list)
                                                  : outcome_of_error(request, &error);
}

static int after_change(const struct request *request, vf_farm *farm, vf_status status,
                        const char *done)
{
    if (status != VF_OK) {
        struct error error;
        error_set(&error, (enum error_code)status, "%s", vf_farm_message(farm));
        return outcome_of_error(request, &error);
    }
    if (request->json)
        return print_id(request, request->id);
    if (!request->quiet)
        printf("Job %" PRIu64 " %s.\n", request->id, done);
    return EXIT_DONE;
}

int command_cancel(const struct request *request, vf_farm *farm)
{
    return after_change(request, farm, vf_farm_cancel(farm, request->id),
                        "is stopped, and keeps its results");
}

int command_remove(const struct request *request, vf_farm *farm)
{
    return after_change(request, farm, vf_farm_remove(farm, request->id), "removed");
}

int command_export(const struct request *request, vf_farm *farm)
{
    return after_change(request, farm, vf_farm_export(farm, request->id, request->file),
                        "exported");
}
