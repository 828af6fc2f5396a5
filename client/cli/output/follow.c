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
#define LOG_LINE_MS 1000
#define QUIET_PATIENCE_MS 1000 /* with a reason to wait, since most pass at once */
#define SHORTEST_BAR 6
#define LONGEST_BAR 30

struct follower follow_start(const struct request *request)
{
    return (struct follower){.terminal = terminal_of(request->json ? stderr : stdout),
                             .quiet = request->quiet};
}

/* Enough of one for summary_share and summary_seconds_left. */
static struct summary pace_of(const struct result *result)
{
    struct summary summary;
    summary_of_result(&summary, result);
    return summary;
}

static double share_done(const struct result *result)
{
    const struct summary summary = pace_of(result);
    return summary_share(&summary);
}

static void append_estimate(struct text *line, const struct result *result, bool ascii, bool brief)
{
    if (result->iteration_count == 0) {
        text_append(line, "  no estimate yet");
        return;
    }
    const struct iteration *last = &result->iterations[result->iteration_count - 1];
    struct estimate estimate = last->warmup ? iteration_estimate(last) : iteration_result(last);
    if (brief && !isnan(estimate.value))
        text_printf(line, "  %.6g", estimate.value);
    else
        text_printf(line, "  %s", estimate_readable(estimate, ascii).text);
}

static void append_time_left(struct text *line, double seconds, const char *waiting)
{
    seconds = fmax(1, ceil(seconds));
    if (*waiting)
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
    const struct summary summary = pace_of(result);
    append_time_left(&line, summary_seconds_left(&summary), progress->waiting);
    text_printf(&line, "  %s calls/s  %" PRIu32 " %s%s",
                readable_amount(progress->calls_per_second).text, count,
                alone ? "thread" : "worker", count == 1 ? "" : "s");
    return line;
}

/* Cuts an ASCII line where two spaces part its fields. */
static struct text without_last_fields(struct text line, int room)
{
    if (line.failed || (int)line.length <= room)
        return line;
    line.length = room > 0 ? (size_t)room : 0;
    while (line.length > 0 && strncmp(line.data + line.length, "  ", 2) != 0)
        line.length--;
    line.data[line.length] = '\0';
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
    return without_last_fields(line, room);
}

/* Spaces clear the line, so that with NO_COLOR there is no escape code at all. */
static void erase_bar(struct follower *follower)
{
    int width = terminal_width(&follower->terminal) - 1;
    if (follower->has_bar && terminal_is_ours(&follower->terminal))
        terminal_printf(&follower->terminal, "\r%*s\r", width, "");
    follower->has_bar = false;
}

static int caption_room(const struct follower *follower)
{
    return terminal_width(&follower->terminal) - 1 - SHORTEST_BAR;
}

static bool bar_is_due(const struct follower *follower)
{
    return (!follower->has_bar || clock_ms() - follower->drawn_ms >= REDRAW_MS) &&
           terminal_is_ours(&follower->terminal);
}

/* Frees the caption. */
static void draw_bar(struct follower *follower, double share, struct text caption)
{
    const struct terminal *terminal = &follower->terminal;
    int width = terminal_width(terminal) - 1;
    int room = caption.failed ? 0 : width - terminal_columns(terminal, caption.data);
    /* The length goes in steps, so that the line does not jump with each new digit. */
    int length = room < LONGEST_BAR ? room - room % SHORTEST_BAR : LONGEST_BAR;
    int full = (int)(share * length);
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

/* A quiet follower tells standard error, once the reason has lasted. */
static void show_new_reason(struct follower *follower, const char waiting[NOTE_BYTES])
{
    if (strcmp(waiting, follower->waiting) != 0)
        follower->waiting_ms = clock_ms();
    memcpy(follower->waiting, waiting, NOTE_BYTES);
    bool is_patient = follower->quiet || follower->scan;
    if (!*waiting || follower->waiting_ms == 0 ||
        (is_patient && clock_ms() - follower->waiting_ms < QUIET_PATIENCE_MS))
        return;
    const struct terminal terminal = follower->quiet ? terminal_of(stderr) : follower->terminal;
    erase_bar(follower);
    terminal_printf(&terminal, "waiting: ");
    terminal_paragraph(&terminal, waiting, (int)strlen("waiting: "));
    follower->waiting_ms = 0;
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
    if (!follower->quiet)
        show_new_iterations(follower, result);
    show_new_reason(follower, result->progress.waiting);
    if (!follower->quiet && bar_is_due(follower))
        draw_bar(follower, share_done(result),
                 fitted_caption(follower, result, caption_room(follower)));
    (void)fflush(follower->terminal.stream);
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

struct follower follow_scan_start(const struct request *request, const vf_scan *scan)
{
    struct follower follower = follow_start(request);
    follower.scan = scan;
    follower.started_ms = follower.drawn_ms = clock_ms();
    return follower;
}

static struct text scan_caption(const struct follower *follower, size_t ended, double share)
{
    double seconds = 1e-3 * (double)(clock_ms() - follower->started_ms);
    struct text line = {0};
    text_printf(&line, " %4.1f%%  %zu of %zu %s", floor(1000 * share) / 10, ended,
                follower->scan->count, follower->scan->job ? "points" : "jobs");
    append_time_left(&line, share > 0 ? seconds * (1 - share) / share : INFINITY,
                     follower->scan->waiting);
    return without_last_fields(line, caption_room(follower));
}

int follow_scan(size_t ended, double share, void *data)
{
    struct follower *follower = data;
    size_t tenths = 10 * ended / follower->scan->count;
    show_new_reason(follower, follower->scan->waiting);
    if (!follower->quiet && bar_is_due(follower)) {
        draw_bar(follower, share, scan_caption(follower, ended, share));
    } else if (!follower->quiet && !follower->terminal.live && tenths > follower->shown_tenths &&
               clock_ms() - follower->drawn_ms >= LOG_LINE_MS) {
        struct text line = scan_caption(follower, ended, share);
        terminal_printf(&follower->terminal, "%s\n", line.failed ? "" : line.data);
        text_free(&line);
        follower->shown_tenths = tenths;
        follower->drawn_ms = clock_ms();
    }
    (void)fflush(follower->terminal.stream);
    return interrupt_signal() != 0 || reader_has_left();
}

void follow_scan_end(struct follower *follower)
{
    erase_bar(follower);
    (void)fflush(follower->terminal.stream);
}
