#include "client/cli/output/follow.h"

#include "client/cli/interrupt.h"
#include "client/cli/output/show.h"
#include "client/library/objects.h"
#include "core/base/readable.h"
#include "core/base/text.h"
#include "support/clock.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#define REDRAW_MS 50
#define SHORTEST_BAR 6
#define LONGEST_BAR 30

struct follower follow_start(const struct request *request)
{
    return (struct follower){.terminal = terminal_of(request->json ? stderr : stdout),
                             .quiet = request->quiet};
}

/* The share that is done, of the calls or of the time allowed. */
static double share_done(const struct result *result)
{
    double share = progress_share(&result->progress, result->state);
    if (job_has(&result->job, OPTION_MAX_SECONDS))
        share = fmax(share, result->seconds / result->job.max_seconds);
    return fmin(share, 1);
}

/* Infinite while it is unknown. */
static double seconds_left(const struct result *result)
{
    const struct progress *progress = &result->progress;
    double seconds = INFINITY;
    if (progress->calls_per_second > 0)
        seconds = ((double)progress->expected_calls - (double)progress->calls) /
                  progress->calls_per_second;
    if (job_has(&result->job, OPTION_MAX_SECONDS))
        seconds = fmin(seconds, result->job.max_seconds - result->seconds);
    return fmax(1, ceil(seconds));
}

static void append_estimate(struct text *line, const struct result *result, bool ascii, bool brief)
{
    if (result->iteration_count == 0) {
        text_append(line, "  no estimate yet");
        return;
    }
    const struct iteration *last = &result->iterations[result->iteration_count - 1];
    double value = last->warmup ? last->value : last->combined_value;
    double error = last->warmup ? last->error : last->combined_error;
    if (brief)
        text_printf(line, "  %.6g", value);
    else
        text_printf(line, "  %s", readable_estimate(value, error, ascii).text);
}

static void append_time_left(struct text *line, const struct result *result)
{
    double seconds = seconds_left(result);
    if (*result->progress.waiting)
        text_append(line, "  waiting");
    else if (seconds < 100)
        text_printf(line, "  %.0f s left", seconds);
    else if (seconds < 3600)
        text_printf(line, "  %.0f min left", seconds / 60);
    else if (isfinite(seconds))
        text_printf(line, "  %s left", readable_duration(seconds).text);
}

/* What follows the bar. A `brief` one is ASCII, and leaves out the error. */
static struct text caption_of(const struct follower *follower, const struct result *result,
                              bool brief)
{
    const struct progress *progress = &result->progress;
    bool alone = follower->threads > 0 && progress->workers <= 1;
    uint32_t count = alone ? follower->threads : progress->workers;
    struct text line = {0};
    text_printf(&line, " %4.1f%%", floor(1000 * share_done(result)) / 10);
    append_estimate(&line, result, follower->terminal.ascii, brief);
    append_time_left(&line, result);
    text_printf(&line, "  %s calls/s  %" PRIu32 " %s%s",
                readable_amount(progress->calls_per_second).text, count,
                alone ? "thread" : "worker", count == 1 ? "" : "s");
    return line;
}

/* The caption in at most `room` columns: in full, or brief, or without its last fields. */
static struct text fitted_caption(const struct follower *follower, const struct result *result,
                                  int room)
{
    struct text line = caption_of(follower, result, false);
    if (line.failed || terminal_columns(&follower->terminal, line.data) <= room)
        return line;
    text_free(&line);
    line = caption_of(follower, result, true);
    if (line.failed || (int)line.length <= room)
        return line;
    line.length = room > 0 ? (size_t)room : 0;
    while (line.length > 0 && strncmp(line.data + line.length, "  ", 2) != 0)
        line.length--;
    line.data[line.length] = '\0';
    return line;
}

/* Spaces clear the line, so that with NO_COLOR there is no escape code at all. */
static void erase_bar(struct follower *follower)
{
    int width = terminal_width(&follower->terminal) - 1;
    if (follower->has_bar && terminal_is_ours(&follower->terminal))
        terminal_printf(&follower->terminal, "\r%*s\r", width, "");
    follower->has_bar = false;
}

static void draw_bar(struct follower *follower, const struct result *result)
{
    const struct terminal *terminal = &follower->terminal;
    int width = terminal_width(terminal) - 1;
    struct text caption = fitted_caption(follower, result, width - SHORTEST_BAR);
    int room = caption.failed ? 0 : width - terminal_columns(terminal, caption.data);
    /* The length goes in steps, so that the line does not jump with each new digit. */
    int length = room < LONGEST_BAR ? room - room % SHORTEST_BAR : LONGEST_BAR;
    int full = (int)(share_done(result) * length);
    struct text bar = {0};
    for (int i = 0; i < length; i++)
        text_append(&bar,
                    terminal->ascii ? (i < full ? "#" : ".") : (i < full ? "\u2588" : "\u2591"));
    /* The cursor returns to the start, where the echo of Ctrl-C cannot spill onto another line. */
    if (bar.data) {
        terminal_printf(terminal, "\r%s%s%*s\r", bar.data, caption.data, room - length, "");
        follower->has_bar = true;
    }
    follower->drawn_ms = clock_ms();
    text_free(&bar);
    text_free(&caption);
}

static void show_new_iterations(struct follower *follower, const struct result *result)
{
    if (result->iteration_count <= follower->shown_iterations)
        return;
    erase_bar(follower);
    show_iterations(&follower->terminal, result, follower->shown_iterations);
    follower->shown_iterations = result->iteration_count;
}

static void show_new_reason(struct follower *follower, const char waiting[NOTE_BYTES])
{
    if (*waiting && strcmp(waiting, follower->waiting) != 0) {
        erase_bar(follower);
        terminal_printf(&follower->terminal, "waiting: ");
        terminal_paragraph(&follower->terminal, waiting, (int)strlen("waiting: "));
    }
    memcpy(follower->waiting, waiting, NOTE_BYTES);
}

static bool reader_has_left(void)
{
    struct pollfd output = {.fd = STDOUT_FILENO};
    return ferror(stdout) && poll(&output, 1, 0) == 1 && (output.revents & (POLLERR | POLLHUP));
}

int follow_progress(const vf_result *so_far, void *data)
{
    struct follower *follower = data;
    const struct result *result = result_unwrap(so_far);
    if (!follower->quiet) {
        show_new_iterations(follower, result);
        show_new_reason(follower, result->progress.waiting);
        bool due = !follower->has_bar || clock_ms() - follower->drawn_ms >= REDRAW_MS;
        if (due && terminal_is_ours(&follower->terminal))
            draw_bar(follower, result);
        (void)fflush(follower->terminal.stream);
    }
    return interrupt_signal() != 0 || reader_has_left();
}

void follow_end(struct follower *follower, const struct result *result)
{
    if (follower->quiet)
        return;
    erase_bar(follower);
    show_new_iterations(follower, result);
    (void)fflush(follower->terminal.stream);
}
