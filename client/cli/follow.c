#include "client/cli/follow.h"

#include "client/cli/interrupt.h"
#include "client/cli/show.h"
#include "client/library/objects.h"
#include "core/readable.h"
#include "core/text.h"
#include "support/clock.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#define REDRAW_MS 50
#define SHORTEST_BAR 6
#define LONGEST_BAR 30

/* What follows the bar, in this order. A narrow terminal loses the last ones. */
enum field {
    FIELD_ESTIMATE,
    FIELD_TIME_LEFT,
    FIELD_SPEED,
    FIELD_WORKERS,
    FIELD_COUNT
};

struct follower follow_start(const struct request *request)
{
    return (struct follower){.terminal = terminal_of(request->json ? stderr : stdout),
                             .quiet = request->quiet};
}

/* The share that is done, of the calls or of the time allowed. */
static double share_done(const struct result *result)
{
    const struct progress *progress = &result->progress;
    double share =
        progress->expected_calls ? (double)progress->calls / (double)progress->expected_calls : 0;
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

static struct readable running_estimate(const struct result *result, bool ascii)
{
    if (result->iteration_count == 0)
        return (struct readable){"no estimate yet"};
    const struct iteration *last = &result->iterations[result->iteration_count - 1];
    return last->warmup ? readable_estimate(last->value, last->error, ascii)
                        : readable_estimate(last->combined_value, last->combined_error, ascii);
}

static void append_field(struct text *line, enum field field, const struct follower *follower,
                         const struct result *result)
{
    const struct progress *progress = &result->progress;
    bool alone = follower->threads > 0 && progress->workers <= 1;
    uint32_t count = alone ? follower->threads : progress->workers;
    double left = seconds_left(result);
    if (field == FIELD_ESTIMATE)
        text_printf(line, "  %s", running_estimate(result, follower->terminal.ascii).text);
    else if (field == FIELD_TIME_LEFT && *progress->waiting)
        text_append(line, "  waiting");
    else if (field == FIELD_TIME_LEFT && left < 60)
        text_printf(line, "  %.0f s left", left);
    else if (field == FIELD_TIME_LEFT && isfinite(left))
        text_printf(line, "  %s left", readable_duration(left).text);
    else if (field == FIELD_SPEED)
        text_printf(line, "  %s calls/s", readable_amount(progress->calls_per_second).text);
    else if (field == FIELD_WORKERS)
        text_printf(line, "  %" PRIu32 " %s%s", count, alone ? "thread" : "worker",
                    count == 1 ? "" : "s");
}

/* The percentage and as many fields as fit in `room` columns. Returns the columns that they take.
 */
static int append_fields(struct text *line, const struct follower *follower,
                         const struct result *result, int room)
{
    text_printf(line, " %4.1f%%", floor(1000 * share_done(result)) / 10);
    for (int field = 0; field < FIELD_COUNT && !line->failed; field++) {
        size_t length = line->length;
        append_field(line, (enum field)field, follower, result);
        if (terminal_columns(&follower->terminal, line->data) > room) {
            line->data[length] = '\0';
            line->length = length;
        }
    }
    return line->failed ? 0 : terminal_columns(&follower->terminal, line->data);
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
    struct text fields = {0};
    int columns = append_fields(&fields, follower, result, width - SHORTEST_BAR);
    /* The length goes in steps, so that the line does not jump with each new digit. */
    int length = width - columns < LONGEST_BAR ? (width - columns) / SHORTEST_BAR * SHORTEST_BAR
                                               : LONGEST_BAR;
    int full = (int)(share_done(result) * length);
    struct text line = {0};
    for (int i = 0; i < length; i++)
        text_append(&line,
                    terminal->ascii ? (i < full ? "#" : ".") : (i < full ? "\u2588" : "\u2591"));
    /* The cursor returns to the start, where the echo of Ctrl-C cannot spill onto another line. */
    if (line.data && !fields.failed) {
        terminal_printf(terminal, "\r%s%s%*s\r", line.data, fields.data, width - length - columns,
                        "");
        follower->has_bar = true;
    }
    follower->drawn_ms = clock_ms();
    text_free(&line);
    text_free(&fields);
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
