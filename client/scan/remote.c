/* A scan on a farm: each point is submitted and followed as any job is, but on one connection. */
#include "client/library/pipeline.h"
#include "client/library/submission.h"
#include "client/scan/scan.h"
#include "integrand/float_mode.h"
#include "support/clock.h"

#include <stdlib.h>
#include <string.h>

#define STANDSTILL_SECONDS 1.5 /* longer than a server leaves a watcher without news */

/* The points that take part in one pipeline. */
struct remote_scan {
    vf_scan *scan;
    size_t count;
    struct remote_point {
        size_t point;
        bool omitted_plugin; /* in its last submission */
        double share;
    } * points;

    struct compiled compiled;
    struct submission submission;
    bool farm_has_plugin, sends_every_plugin;

    enum message_kind asking; /* MESSAGE_WATCH or MESSAGE_STATUS */
    vf_scan_function *function;
    void *data;
    femode_t callers_mode;
    size_t ended;
    double moved_at; /* when some job last had no reason to wait */
};

static bool select_points(struct remote_scan *remote, bool on_farm, struct error *error)
{
    const vf_scan *scan = remote->scan;
    remote->points = calloc(scan->count + 1, sizeof *remote->points);
    if (!remote->points)
        return error_no_memory(error);
    for (size_t i = 0; i < scan->count; i++) {
        if ((scan->points[i].id != 0) == on_farm)
            remote->points[remote->count++].point = i;
    }
    return true;
}

/* For a failure, or a reply of the wrong kind. */
static void keep_failure(vf_scan *scan, size_t point, struct message *reply)
{
    struct error error;
    if (reply->kind == MESSAGE_FAILURE)
        error = reply->failure;
    else
        farm_refuse_reply(reply, &error);
    scan_keep_result(scan, point, result_of_failure(&error));
}

/* ---- Submitting ---- */

/* The server checks every point. Here one that is sound shows that the scan is, and serves as the
 * pattern for all. */
static bool prepare_submission(struct remote_scan *remote, vf_farm *farm, struct error *error)
{
    const vf_scan *scan = remote->scan;
    vf_job job = *scan->job; /* which it borrows from, apart from the job */
    if (!job_copy(&job.job, &scan->job->job, error))
        return false;
    bool ok = false;
    struct error later = {.code = ERROR_BAD_JOB};
    for (size_t i = 0; !ok && i < scan->count && later.code == ERROR_BAD_JOB; i++) {
        compiled_free(&remote->compiled);
        remote->compiled = (struct compiled){0};
        ok = scan_set_params(scan, i, &job.job, &later) &&
             compiled_init(&remote->compiled, &job, FOR_A_FARM, &later);
        if (!ok && (i == 0 || later.code != ERROR_BAD_JOB))
            *error = later;
    }
    job_free(&job.job);
    return ok && submission_prepare(&remote->submission, farm, scan->job, &remote->compiled, error);
}

static bool make_submission(void *context, size_t index, struct message *request,
                            struct error *error)
{
    struct remote_scan *remote = context;
    struct remote_point *point = &remote->points[index];
    if (!scan_set_params(remote->scan, point->point, &remote->compiled.job, error))
        return false;
    *request = (struct message){.kind = MESSAGE_SUBMIT, .submission = remote->submission};
    struct submission *submission = &request->submission;
    submission->job = remote->compiled.job;
    for (size_t i = 0; i < sizeof index; i++)
        submission->token[i] ^= (uint8_t)(index >> 8 * i);
    point->omitted_plugin = submission->omits_plugin =
        remote->farm_has_plugin && !remote->sends_every_plugin;
    if (submission->omits_plugin)
        submission->plugin = (struct bytes){0};
    return true;
}

static enum pipeline_verdict take_number(void *context, size_t index, struct message *reply,
                                         bool repeated)
{
    (void)repeated; /* The token sees to that. */
    struct remote_scan *remote = context;
    const struct remote_point *point = &remote->points[index];
    if (reply->kind == MESSAGE_ACCEPTED) {
        remote->farm_has_plugin = remote->submission.plugin.size > 0;
        remote->scan->points[point->point].id = reply->job_id;
        scan_keep_result(remote->scan, point->point, NULL);
    } else if (point->omitted_plugin) { /* The server may be older, or have removed it. */
        remote->sends_every_plugin = true;
        return PIPELINE_SEND_AGAIN;
    } else {
        keep_failure(remote->scan, point->point, reply);
    }
    return PIPELINE_ANSWERED;
}

vf_status vf_scan_submit(vf_scan *scan, vf_farm *farm)
{
    if (!scan_begin(scan))
        return scan_end(scan, NULL);
    const femode_t callers_mode = float_mode_standard();
    struct remote_scan remote = {.scan = scan};
    struct error error;
    bool ok = select_points(&remote, false, &error) && prepare_submission(&remote, farm, &error) &&
              pipeline_run(farm,
                           &(struct pipeline){remote.count, &remote, make_submission, take_number,
                                              .start_seconds = SERVER_START_SECONDS},
                           &error);
    compiled_free(&remote.compiled);
    free(remote.points);
    float_mode_restore(callers_mode);
    return scan_end(scan, ok ? NULL : &error);
}

/* ---- Following ---- */

static bool make_question(void *context, size_t index, struct message *request, struct error *error)
{
    (void)error;
    const struct remote_scan *remote = context;
    *request = (struct message){.kind = remote->asking,
                                .job_id = remote->scan->points[remote->points[index].point].id};
    return true;
}

static void note_progress(struct remote_scan *remote, size_t index, double share,
                          const struct progress *progress)
{
    remote->points[index].share = share;
    if (!progress->waiting[0])
        remote->moved_at = clock_seconds();
    memcpy(remote->scan->waiting, progress->waiting, NOTE_BYTES);
}

static enum pipeline_verdict take_news(void *context, size_t index, struct message *reply,
                                       bool repeated)
{
    (void)repeated;
    struct remote_scan *remote = context;
    size_t point = remote->points[index].point;
    if (reply->kind == MESSAGE_UPDATE) {
        const struct summary *summary = &reply->update.summary;
        note_progress(remote, index, summary_share(summary), &summary->progress);
        return PIPELINE_MORE_FOLLOWS;
    }
    if (reply->kind == MESSAGE_RESULT) {
        struct result *result = reply->result;
        bool goes_on = remote->asking == MESSAGE_WATCH && OPEN_STATES >> result->state & 1;
        note_progress(remote, index, progress_share(&result->progress, result->state),
                      &result->progress);
        if (goes_on)
            return PIPELINE_MORE_FOLLOWS;
        reply->result = NULL;
        scan_keep_result(remote->scan, point, result_wrap(result));
    } else {
        keep_failure(remote->scan, point, reply);
    }
    remote->points[index].share = 1;
    remote->ended++;
    return PIPELINE_ANSWERED;
}

static bool report(void *context, const struct error *away)
{
    struct remote_scan *remote = context;
    vf_scan *scan = remote->scan;
    if (away)
        farm_note_absence(scan->waiting, away);
    else if (clock_seconds() < remote->moved_at + STANDSTILL_SECONDS)
        scan->waiting[0] = '\0';
    if (!remote->function)
        return true;
    size_t refused = scan->count - remote->count;
    double done = (double)refused;
    for (size_t i = 0; i < remote->count; i++)
        done += remote->points[i].share;
    float_mode_restore(remote->callers_mode);
    int verdict =
        remote->function(refused + remote->ended, done / (double)scan->count, remote->data);
    float_mode_standard();
    return verdict == 0;
}

static vf_status ask_about_all(struct remote_scan *remote, vf_farm *farm)
{
    vf_scan *scan = remote->scan;
    if (!scan_begin(scan))
        return scan_end(scan, NULL);
    struct error error;
    remote->callers_mode = float_mode_standard();
    bool ok =
        select_points(remote, true, &error) &&
        pipeline_run(farm,
                     &(struct pipeline){remote->count, remote, make_question, take_news,
                                        .report = remote->asking == MESSAGE_WATCH ? report : NULL},
                     &error);
    float_mode_restore(remote->callers_mode);
    free(remote->points);
    scan->waiting[0] = '\0';
    if (!scan->job && scan->axis_count == 0)
        scan_find_axes(scan);
    return scan_end(scan, ok ? NULL : &error);
}

vf_status vf_scan_wait(vf_scan *scan, vf_farm *farm, vf_scan_function *function, void *data)
{
    return ask_about_all(
        &(struct remote_scan){
            .scan = scan, .asking = MESSAGE_WATCH, .function = function, .data = data},
        farm);
}

vf_status scan_fetch(vf_scan *scan, vf_farm *farm)
{
    return ask_about_all(&(struct remote_scan){.scan = scan, .asking = MESSAGE_STATUS}, farm);
}
