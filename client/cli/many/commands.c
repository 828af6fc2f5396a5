#include "client/cli/many/commands.h"

#include "client/cli/assemble.h"
#include "client/cli/interrupt.h"
#include "client/cli/output/follow.h"
#include "client/cli/output/lists.h"
#include "client/cli/output/outcome.h"
#include "client/json/document.h"
#include "client/json/farm_json.h"
#include "client/library/pipeline.h"

#include <inttypes.h>
#include <stdlib.h>

#define SHOWN_JOBS 1000 /* in a table, unless more are asked for */
#define SHOWN_REFUSALS 10

static void print_jobs(const struct terminal *terminal, const struct id_list *ids)
{
    struct text ranges = {0};
    id_list_append_ranges(ids, &ranges);
    terminal_printf(terminal, "%s %s", ids->count == 1 ? "Job" : "Jobs",
                    ranges.failed ? "?" : ranges.data);
    text_free(&ranges);
}

static void print_way_back(const struct terminal *terminal, const struct request *request,
                           const struct id_list *ids)
{
    struct text ranges = {0};
    id_list_append_ranges(ids, &ranges);
    print_wait_command(terminal, request, ranges.failed ? "" : ranges.data);
    text_free(&ranges);
}

/* ---- Submitting and waiting ---- */

static int follow_all(const struct request *request, vf_farm *farm, vf_scan *scan,
                      const struct id_list *ids)
{
    struct follower follower = follow_scan_start(request, scan);
    vf_status status = vf_scan_wait(scan, farm, follow_scan, &follower);
    follow_scan_end(&follower);
    if (status == VF_CANCELLED) {
        struct terminal aside = terminal_of(stderr);
        terminal_printf(&aside, "The jobs go on. To return to them: ");
        print_way_back(&aside, request, ids);
        if (request->json)
            outcome_of_error(request, &scan->error);
        return interrupt_signal() ? EXIT_SIGNAL + interrupt_signal() : EXIT_FAILED;
    }
    return outcome_of_scan(request, scan);
}

/* A point that was refused has null. */
static json_t *ids_value(const vf_scan *scan)
{
    json_t *list = json_array();
    for (size_t i = 0; i < scan->count; i++) {
        uint64_t id = scan->points[i].id;
        list = document_append(list, id ? document_count(id) : json_null());
    }
    return document_put(json_object(), "ids", list);
}

static int after_submitting(const struct request *request, vf_farm *farm, vf_scan *scan,
                            const struct id_list *ids)
{
    const struct terminal terminal = follow_start(request).terminal;
    bool failed = scan->error.code != ERROR_NONE;
    if (ids->count > 0 && (failed || !(request->quiet || (request->json && !request->wait)))) {
        print_jobs(&terminal, ids);
        terminal_printf(&terminal, " submitted.%s", request->wait ? "\n" : " To follow them: ");
        if (!request->wait)
            print_way_back(&terminal, request, ids);
        (void)fflush(terminal.stream);
    }
    if (failed)
        return outcome_of_error(request, &scan->error);
    if (request->wait)
        return follow_all(request, farm, scan, ids);
    int status = request->json ? outcome_of_document(request, ids_value(scan)) : EXIT_DONE;
    for (size_t i = 0; request->quiet && !request->json && i < ids->count; i++)
        terminal_printf(&terminal, "%" PRIu64 "\n", ids->items[i]);
    outcome_list_failures(request, scan);
    return ids->count < scan->count ? EXIT_FAILED : status;
}

int many_submit(const struct request *request, vf_farm *farm)
{
    struct error error;
    vf_job *job = assemble_job(request, &error);
    vf_scan *scan = job ? assemble_scan(request, job, &error) : NULL;
    struct id_list ids = {.items = scan ? calloc(scan->count, sizeof *ids.items) : NULL};
    if (scan && !ids.items)
        error_no_memory(&error);
    int status = EXIT_DONE;
    if (ids.items) {
        interrupt_catch(); /* so that a scan is not left half submitted */
        vf_scan_submit(scan, farm);
        for (size_t i = 0; i < scan->count; i++) {
            if (scan->points[i].id)
                ids.items[ids.count++] = scan->points[i].id;
        }
        status = after_submitting(request, farm, scan, &ids);
    } else {
        status = outcome_of_error(request, &error);
    }
    free(ids.items);
    vf_scan_free(scan);
    vf_job_free(job);
    return status;
}

int many_wait(const struct request *request, vf_farm *farm)
{
    struct error error;
    struct id_list ids;
    vf_scan *scan = NULL;
    if (selection_resolve(&request->selection, farm, &ids, &error)) {
        error_no_memory(&error);
        scan = scan_of_jobs(ids.items, ids.count);
    }
    interrupt_catch();
    int status = scan ? follow_all(request, farm, scan, &ids) : outcome_of_error(request, &error);
    vf_scan_free(scan);
    free(ids.items);
    return status;
}

/* ---- Listing ---- */

/* Jobs by falling number. */
struct newest {
    struct job_page page;
    size_t capacity;
    uint64_t most;
    bool failed;
};

static bool keep_job(void *context, struct summary *job)
{
    struct newest *newest = context;
    struct job_page *page = &newest->page;
    if (page->count == newest->most) {
        page->more = true;
        return false;
    }
    if (page->count == newest->capacity) {
        newest->capacity = 2 * newest->capacity + SHOWN_JOBS;
        struct summary *items = reallocarray(page->items, newest->capacity, sizeof *items);
        newest->failed = !items;
        if (!items)
            return false;
        page->items = items;
    }
    page->items[page->count++] = *job;
    job->listing = (struct listing){0};
    return true;
}

/* By default the newest jobs, and then the older ones that have not ended. */
static bool fetch_newest(const struct request *request, vf_farm *farm, struct newest *newest,
                         struct error *error)
{
    struct job_page *page = &newest->page;
    struct job_visitor visitor = {keep_job, .context = newest};
    struct job_query query = {.newest_first = true, .wants_counts = true};
    newest->most = request->last ? request->last : request->all ? UINT64_MAX : SHOWN_JOBS;
    if (!selection_visit(&request->selection, farm, query, &visitor, error))
        return false;
    page->stored_count = request->selection.has_filter || request->selection.range_count > 0
                             ? 0
                             : visitor.counts.stored_count;
    if (page->more && !request->last) {
        query = (struct job_query){
            .from_id = page->items[page->count - 1].id, .newest_first = true, .active_only = true};
        newest->most += SHOWN_JOBS;
        if (!selection_visit(&request->selection, farm, query, &visitor, error))
            return false;
    }
    for (size_t i = 0; i < page->count / 2; i++) {
        struct summary job = page->items[i];
        page->items[i] = page->items[page->count - 1 - i];
        page->items[page->count - 1 - i] = job;
    }
    return !newest->failed || error_no_memory(error);
}

static bool append_json(void *json, struct summary *job)
{
    jobs_json_add(json, job);
    return true;
}

int many_status(const struct request *request, vf_farm *farm)
{
    const struct selection *selection = &request->selection;
    struct error error;
    struct newest newest = {0};
    struct text json = {0};
    bool ok = request->json && !request->last
                  ? selection_visit(selection, farm, (struct job_query){0},
                                    &(struct job_visitor){append_json, .context = &json}, &error)
                  : fetch_newest(request, farm, &newest, &error);
    int status = ok ? EXIT_DONE : outcome_of_error(request, &error);
    if (ok && request->json) {
        for (size_t i = 0; i < newest.page.count; i++)
            jobs_json_add(&json, &newest.page.items[i]);
        status = outcome_of_json(request, jobs_json_finish(&json));
    } else if (ok) {
        const struct terminal out = terminal_of(stdout);
        list_jobs(&out, &newest.page, selection->has_filter || selection->range_count > 0);
    }
    text_free(&json);
    job_page_free(&newest.page);
    return status;
}

/* ---- Extending, cancelling and removing ---- */

struct change {
    const struct request *request;
    enum message_kind kind;
    struct id_list ids;
    bool *is_done; /* for each */
    size_t answers, refusals;
    struct error first_refusal;
};

static bool make_change(void *context, size_t index, struct message *request, struct error *error)
{
    (void)error;
    const struct change *change = context;
    *request = (struct message){
        .kind = change->kind, .job_id = change->ids.items[index], .changes = change->request->job};
    return true;
}

static enum pipeline_verdict take_answer(void *context, size_t index, struct message *reply,
                                         bool repeated)
{
    struct change *change = context;
    struct error error = {0};
    if (reply->kind == MESSAGE_FAILURE)
        error = reply->failure;
    else if (reply->kind != MESSAGE_ACCEPTED)
        farm_refuse_reply(reply, &error);
    bool was_removed =
        repeated && change->kind == MESSAGE_REMOVE && error.code == ERROR_NO_SUCH_JOB;
    change->answers++;
    change->is_done[index] = error.code == ERROR_NONE || was_removed;
    if (!change->is_done[index] && change->refusals++ == 0)
        change->first_refusal = error;
    if (!change->is_done[index] && change->refusals <= SHOWN_REFUSALS)
        outcome_print_error(change->request, &error);
    return PIPELINE_ANSWERED;
}

static int print_change(struct change *change, const char *done)
{
    const struct request *request = change->request;
    struct id_list *ids = &change->ids;
    size_t kept = 0;
    for (size_t i = 0; i < ids->count; i++) {
        if (change->is_done[i])
            ids->items[kept++] = ids->items[i];
    }
    ids->count = kept;
    const struct error *refusal = &change->first_refusal;
    if (change->refusals > SHOWN_REFUSALS)
        (void)fprintf(stderr, "%s: and %zu more were refused\n", request->program,
                      change->refusals - SHOWN_REFUSALS);
    int status = EXIT_DONE;
    if (request->json) {
        json_t *list = json_array();
        for (size_t i = 0; i < kept; i++)
            list = document_append(list, document_count(ids->items[i]));
        json_t *document = document_put(json_object(), "ids", list);
        if (refusal->code != ERROR_NONE)
            document = document_put(document, "failure",
                                    json_pack("{ss so}", "code", error_code_name(refusal->code),
                                              "message", document_text(refusal->message)));
        status = outcome_of_document(request, document);
    } else if (!request->quiet && kept > 0) {
        const struct terminal out = terminal_of(stdout);
        print_jobs(&out, ids);
        terminal_printf(&out, " %s.\n", done);
    } else if (!request->quiet && refusal->code == ERROR_NONE) {
        printf("No job matches.\n");
    }
    return refusal->code == ERROR_NONE ? status : outcome_status_of(refusal->code);
}

static int change_all(const struct request *request, const struct selection *selection,
                      vf_farm *farm, enum message_kind kind, const char *done)
{
    struct change change = {.request = request, .kind = kind};
    struct error error;
    if (selection_resolve(selection, farm, &change.ids, &error)) {
        error_no_memory(&error);
        change.is_done = calloc(change.ids.count + 1, sizeof *change.is_done);
    }
    const struct pipeline pipeline = {change.ids.count, &change, make_change, .take = take_answer};
    bool ok = change.is_done && pipeline_run(farm, &pipeline, &error);
    if (!ok && change.answers > 0) {
        outcome_print_error(request, &error);
        change.first_refusal = error;
    }
    int status = EXIT_DONE;
    if (!change.is_done || (!ok && change.answers == 0))
        status = outcome_of_error(request, &error);
    else if (request->wait && change.first_refusal.code == ERROR_NONE)
        status = many_wait(request, farm);
    else
        status = print_change(&change, done);
    free(change.is_done);
    free(change.ids.items);
    return status;
}

int many_extend(const struct request *request, vf_farm *farm)
{
    return change_all(request, &request->selection, farm, MESSAGE_EXTEND, "extended");
}

int many_cancel(const struct request *request, vf_farm *farm)
{
    struct selection selection = request->selection;
    if (!selection.filter.states)
        selection.filter.states = OPEN_STATES;
    return change_all(request, &selection, farm, MESSAGE_CANCEL, "stopped, with the results kept");
}

int many_remove(const struct request *request, vf_farm *farm)
{
    return change_all(request, &request->selection, farm, MESSAGE_REMOVE, "removed");
}
