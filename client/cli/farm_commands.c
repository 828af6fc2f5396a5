#include "client/cli/farm_commands.h"

#include "client/cli/assemble.h"
#include "client/cli/interrupt.h"
#include "client/cli/many/commands.h"
#include "client/cli/output/follow.h"
#include "client/cli/output/lists.h"
#include "client/cli/output/outcome.h"
#include "client/json/document.h"
#include "client/json/farm_json.h"
#include "client/library/farm.h"
#include "core/base/number.h"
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

void print_wait_command(const struct terminal *terminal, const struct request *request,
                        const char *jobs)
{
    struct text line = {0};
    text_printf(&line, "vegasfarm wait %s", jobs);
    append_flag(&line, "--state", request->route.state);
    append_flag(&line, "--server", request->route.server);
    append_flag(&line, "--key", request->route.key);
    terminal_text(terminal, line.failed ? "vegasfarm wait" : line.data, 0);
    terminal_printf(terminal, "\n");
    text_free(&line);
}

static void print_way_back(const struct terminal *terminal, const struct request *request,
                           uint64_t id)
{
    char number[NUMBER_BYTES];
    (void)snprintf(number, sizeof number, "%" PRIu64, id);
    print_wait_command(terminal, request, number);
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
    print_way_back(&aside, request, id);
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
        print_way_back(terminal, request, id);
    }
    return EXIT_DONE;
}

int command_submit(const struct request *request, vf_farm *farm)
{
    if (request->scan_count > 0)
        return many_submit(request, farm);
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
    if (!request->id)
        return many_extend(request, farm);
    const vf_job changes = {.job = request->job};
    return after_queueing(request, farm, vf_farm_extend(farm, request->id, &changes), "extended");
}

int command_wait(const struct request *request, vf_farm *farm)
{
    if (!request->id)
        return many_wait(request, farm);
    interrupt_catch();
    return follow_job(request, farm, request->id);
}

int command_status(const struct request *request, vf_farm *farm)
{
    return request->id ? show_status(request, farm, request->id) : many_status(request, farm);
}

int command_workers(const struct request *request, vf_farm *farm)
{
    struct message list;
    struct error error;
    if (!farm_list_workers(farm, &list, &error))
        return outcome_of_error(request, &error);
    struct terminal out = terminal_of(stdout);
    int status = EXIT_DONE;
    if (request->json)
        status = outcome_of_document(request, workers_value(&list.workers));
    else
        list_workers(&out, &list.workers);
    message_free(&list);
    return status;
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
    if (!request->id)
        return many_cancel(request, farm);
    return after_change(request, farm, vf_farm_cancel(farm, request->id),
                        "is stopped, and keeps its results");
}

int command_remove(const struct request *request, vf_farm *farm)
{
    if (!request->id)
        return many_remove(request, farm);
    return after_change(request, farm, vf_farm_remove(farm, request->id), "removed");
}

int command_export(const struct request *request, vf_farm *farm)
{
    return after_change(request, farm, vf_farm_export(farm, request->id, request->file),
                        "exported");
}
