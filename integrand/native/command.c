/* A command that does not flush looks like a slow one: it has read its points and says nothing. So
 * no clock decides between them. When all of its processes have slept for a while, we close its
 * input. One that was waiting for more input then ends at once, and a slow one takes its time and
 * is started anew with more patience. To rule out chance, a suspect gets the same points again and
 * twice as long. */
#include "integrand/native/command.h"

#include "core/base/number.h"
#include "integrand/native/family.h"
#include "support/clock.h"

#include <ctype.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define LOOK_INTERVAL_MS 100
#define IDLE_LOOKS 5          /* pass before we trouble /proc about a silence */
#define FIRST_PATIENCE 15     /* looks */
#define PROVEN_PATIENCE 100   /* looks, once it has flushed a whole batch */
#define PROMPT_LOOKS 2        /* asleep for no more than this, it acts at once */
#define EXIT_LOOKS 20         /* from the end of its output to its own end */
#define MAX_NUMBER_BYTES 1024 /* of a line, for each component */
#define LINE_SHOWN_BYTES 80
#define FILE_NAME_BYTES 100
#define NOT_IN_FILE_NAMES " \t\n'\"<>|&;()="
#define BLANKS " \t\r"

/* One batch on its way through one process. */
struct round {
    size_t count, answered;
    const double *x;
    double *f;
    const char *unsent;
    size_t unsent_size;
    bool probed;                  /* we have closed its input */
    unsigned long silent, asleep; /* looks since the last answer */
    unsigned long asleep_probed;  /* looks since we closed its input */
    unsigned long without_output; /* looks since it closed its output */
};

static bool fail(struct command *command, const struct round *round, enum answer_kind kind,
                 const char *what, const char *advice)
{
    char point[POINT_TEXT_BYTES];
    size_t index = round->answered < round->count ? round->answered : 0;
    integrand_describe(command->integrand, round->x + index, round->count, point, sizeof point);
    const char *errors = shell_last_errors(&command->shell);
    return fault_set(command->fault, kind, "the command %s at %s%s%s%s", what, point, advice,
                     errors[0] != '\0' ? "\nits standard error ends:\n" : "", errors);
}

static bool fail_for_memory(struct command *command)
{
    command->fault->kind = ANSWER_UNABLE;
    return error_no_memory(&command->fault->error);
}

static bool fail_for_nonsense(struct command *command, const struct round *round, const char *line,
                              size_t length)
{
    size_t outputs = integrand_native_outputs(command->integrand);
    char shown[LINE_SHOWN_BYTES + 1] = "";
    for (size_t i = 0; i < length && i < LINE_SHOWN_BYTES; i++)
        shown[i] = (char)(line[i] != '\0' ? line[i] : '?');
    struct text what = {0}, advice = {0};
    text_append(&what, "answered \"");
    text_append_printable(&what, shown);
    text_append(&what, length > LINE_SHOWN_BYTES ? "...\"" : "\"");
    text_printf(&advice, ", instead of one line of %zu number%s", outputs,
                outputs == 1 ? "" : "s with spaces between");
    text_append(&advice, " (the key components says how many, and observables follow them)");
    if (what.failed || advice.failed)
        fail_for_memory(command);
    else
        fail(command, round, ANSWER_FAILED, what.data, advice.data);
    text_free(&what);
    text_free(&advice);
    return false;
}

/* Finds a word of the command such as f.py that names no file here. Where the command has quotes,
 * such a word may be code, unless its errors say that it is missing. */
static bool find_missing_file(struct command *command, char name[FILE_NAME_BYTES])
{
    const char *text = command->job->command, *errors = shell_last_errors(&command->shell);
    bool is_plain = !strpbrk(text, "'\"");
    bool complains = strstr(errors, "No such file") || strstr(errors, "not found");
    for (size_t length; *(text += strspn(text, NOT_IN_FILE_NAMES)); text += length) {
        length = strcspn(text, NOT_IN_FILE_NAMES);
        (void)snprintf(name, FILE_NAME_BYTES, "%.*s", (int)length, text);
        const char *dot = strrchr(name, '.');
        if (dot && (isalpha((unsigned char)dot[1]) || dot[1] == '/') && !strchr("/-$~", name[0]) &&
            (is_plain || (complains && strstr(errors, name))) && access(name, F_OK) != 0)
            return true;
    }
    return false;
}

static bool fail_for_missing_file(struct command *command, const struct round *round,
                                  const char *ending, const char *path)
{
    const char *slash = strrchr(path, '/');
    bool is_in_folder = slash && slash != path + (path[0] == '.');
    char advice[4 * FILE_NAME_BYTES];
    (void)snprintf(advice, sizeof advice,
                   ": there is no %s where it runs. To send that along, give --file %s%s%s", path,
                   path, is_in_folder ? ", and let the command call it " : "",
                   is_in_folder ? slash + 1 : "");
    return fail(command, round, ANSWER_UNABLE, ending, advice);
}

static bool fail_for_ending(struct command *command, const struct round *round)
{
    const struct shell *shell = &command->shell;
    if (!shell->has_ended)
        return fail(command, round, ANSWER_FAILED, "closed its standard output", "");
    int code = WIFEXITED(shell->status) ? WEXITSTATUS(shell->status) : -1;
    char ending[FAMILY_ENDING_BYTES];
    family_ending(shell->status, ending);
    char missing[FILE_NAME_BYTES];
    if (code > 0 && code <= 128 && !command->has_answered && find_missing_file(command, missing))
        return fail_for_missing_file(command, round, ending, missing);
    /* So the shell says that a program is missing or cannot run, which another host may mend. */
    if (code == 126 || code == 127)
        return fail(command, round, ANSWER_UNABLE, ending, ": it cannot be run on this host");
    /* And so it says that a signal ended one. */
    char advice[2 * FAMILY_ENDING_BYTES] = "";
    if (code > 128 && code < 128 + NSIG)
        family_ending(code - 128, stpcpy(advice, ", as when a program "));
    return fail(command, round, ANSWER_CRASHED, ending,
                code == 0 ? ": it must stay alive and answer each line of its input" : advice);
}

/* Fortran writes 1.0D-03. The line ends with a line break, at which a number stops. */
static const char *scan_number(char *word, double *value)
{
    const char *end;
    *value = number_scan(word, &end);
    if (end == word || (*end != 'D' && *end != 'd'))
        return end;
    char *mark = word + (end - word), letter = *mark;
    *mark = 'e';
    *value = number_scan(word, &end);
    *mark = letter;
    return end;
}

static bool parse_line(char *line, const char *line_end, size_t components, double *f,
                       size_t stride)
{
    for (size_t component = 0; component < components; component++) {
        line += strspn(line, BLANKS);
        size_t length = strcspn(line, BLANKS "\n");
        if (length == 0 || scan_number(line, &f[component * stride]) != line + length)
            return false;
        line += length;
    }
    return line + strspn(line, BLANKS) == line_end;
}

static bool take_answers(struct command *command, struct round *round)
{
    struct text *received = &command->shell.received;
    if (received->failed)
        return fail_for_memory(command);
    size_t outputs = integrand_native_outputs(command->integrand);
    char *line = received->data, *end = line + received->length;
    for (char *line_end;
         round->answered < round->count && (line_end = memchr(line, '\n', (size_t)(end - line)));
         line = line_end + 1) {
        if (!parse_line(line, line_end, outputs, round->f + round->answered, round->count))
            return fail_for_nonsense(command, round, line, (size_t)(line_end - line));
        round->answered++;
        command->has_answered = true;
        round->silent = round->asleep = 0;
    }
    received->length = (size_t)(end - line);
    memmove(received->data, line, received->length + 1);
    if (round->answered < round->count && received->length > outputs * MAX_NUMBER_BYTES)
        return fail_for_nonsense(command, round, received->data, received->length);
    return true;
}

static void look(struct command *command, struct round *round)
{
    struct shell *shell = &command->shell;
    if (shell->output < 0)
        round->without_output++;
    if (round->probed) {
        round->asleep_probed += family_is_asleep();
    } else if (++round->silent > IDLE_LOOKS && round->unsent_size == 0) {
        round->asleep += family_is_asleep();
        round->probed = round->asleep > command->patience;
        if (round->probed)
            shell_close_input(shell);
    }
}

/* Goes on until all is answered or the command has ended. Fails for nonsense. */
static bool play_round(struct command *command, struct round *round)
{
    struct shell *shell = &command->shell;
    uint64_t next_look_ms = clock_ms() + LOOK_INTERVAL_MS;
    while (round->answered < round->count && round->without_output < EXIT_LOOKS) {
        /* What it wrote before it ended is in the pipe by the time that we know. */
        shell_look(shell);
        int timeout_ms = shell->has_ended ? 0 : shell->output < 0 ? 1 : LOOK_INTERVAL_MS;
        if (shell_pump(shell, &round->unsent, &round->unsent_size, timeout_ms)) {
            if (!take_answers(command, round))
                return false;
        } else if (shell->has_ended) {
            break;
        }
        if (clock_ms() >= next_look_ms) {
            look(command, round);
            next_look_ms = clock_ms() + LOOK_INTERVAL_MS;
        }
    }
    return true;
}

/* Whatever it says when nothing is asked would pass for the answer to a later point. */
static bool check_in_step(struct command *command, const struct round *round)
{
    struct shell *shell = &command->shell;
    (void)shell_pump(shell, &(const char *){NULL}, &(size_t){0}, 0);
    return shell->received.length == 0 ||
           fail(command, round, ANSWER_FAILED, "wrote more than one line for a point, before or",
                ": only answers may go to standard output");
}

static bool fail_for_silence(struct command *command, const struct round *round)
{
    if (round->answered == round->count)
        return fail(command, round, ANSWER_FAILED, "seems not to flush its output",
                    ": it answered only once its input was closed. Flush after each line, as with "
                    "print(..., flush=True), fflush(stdout), stdbuf -oL or mawk -W interactive");
    if (command->shell.received.length > 0)
        return fail(command, round, ANSWER_FAILED, "did not end its answer with a line break", "");
    return fail(command, round, ANSWER_FAILED, "was waiting for more input with no answer yet",
                ": it must write one line for each that it reads, and flush it");
}

static bool ready(struct command *command, const struct round *round)
{
    if (command->shell.id != 0)
        return check_in_step(command, round);
    if (shell_start(&command->shell, command->job->command, &command->fault->error))
        return true;
    command->fault->kind = ANSWER_UNABLE;
    return false;
}

static bool exchange(struct command *command, const struct round *first)
{
    for (bool suspect = false;;) {
        struct round round = *first;
        if (!ready(command, &round) || !play_round(command, &round))
            return false;
        bool complete = round.answered == round.count;
        if (!round.probed) {
            if (command->patience < PROVEN_PATIENCE)
                command->patience = PROVEN_PATIENCE;
            return complete ? check_in_step(command, &round) : fail_for_ending(command, &round);
        }
        bool prompt = round.asleep_probed <= PROMPT_LOOKS;
        if (!complete && !prompt)
            return fail_for_ending(command, &round);
        if (prompt && suspect)
            return fail_for_silence(command, &round);
        command->patience = 2 * (command->patience + round.asleep_probed);
        if (!prompt)
            shell_pass_on_errors(&command->shell);
        shell_end(&command->shell);
        if (!prompt)
            return true;
        suspect = true;
    }
}

bool command_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                      struct error *error)
{
    (void)weight;
    struct command *command = self;
    size_t dims = integrand_shape(command->integrand)->dims;
    struct text lines = {0};
    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < dims; axis++) {
            char number[NUMBER_BYTES];
            text_append(&lines, number_format(x[axis * count + i], number));
            text_append(&lines, axis + 1 < dims ? " " : "\n");
        }
    }
    const struct round round = {
        .count = count, .x = x, .f = f, .unsent = lines.data, .unsent_size = lines.length};
    bool answered = lines.failed ? fail_for_memory(command) : exchange(command, &round);
    text_free(&lines);
    if (answered) {
        shell_pass_on_errors(&command->shell);
        return true;
    }
    shell_end(&command->shell);
    *error = command->fault->error;
    return false;
}

bool command_export_params(const struct params *params)
{
    bool set = true;
    for (size_t i = 0; i < params->count && set; i++) {
        struct text name = {0};
        char number[NUMBER_BYTES];
        text_printf(&name, "VEGASFARM_PARAM_%s", params->names[i]);
        set = !name.failed && setenv(name.data, number_format(params->values[i], number), 1) == 0;
        text_free(&name);
    }
    return set;
}

bool command_open(struct command *command)
{
    command->patience = FIRST_PATIENCE;
    return command_export_params(&command->job->params) || fail_for_memory(command);
}

void command_close(struct command *command)
{
    struct shell *shell = &command->shell;
    if (shell->id == 0)
        return;
    shell_close_input(shell);
    for (shell_look(shell); !shell->has_ended; shell_look(shell)) {
        (void)shell_pump(shell, &(const char *){NULL}, &(size_t){0}, 1);
        text_free(&shell->received);
        shell_pass_on_errors(shell);
    }
    shell_end(shell);
}
