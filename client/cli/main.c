/* vegasfarm: finds the command, and hands it the rest of the command line. */
#include "client/cli/assemble.h"
#include "client/cli/farm_commands.h"
#include "client/cli/help.h"
#include "client/cli/output/outcome.h"
#include "client/cli/page_commands.h"
#include "client/cli/run.h"
#include "client/cli/sample.h"
#include "core/base/text.h"
#include "support/flags.h"

#include <stdio.h>
#include <string.h>

#define QUEUES (TAKES_FARM | TAKES_WAIT | TAKES_REPORT | TAKES_QUIET)
#define SELECTS (TAKES_FARM | TAKES_JOBS | TAKES_FILTERS | TAKES_QUIET)

struct entry {
    const char *name, *summary;
    struct command command; /* without an `act` for run, which has its own */
    farm_command *on_farm;
};

static int with_farm(const struct request *request, const void *context)
{
    const struct entry *entry = context;
    vf_farm *farm = vf_farm_new(request->route.state, request->route.server, request->route.key);
    struct error error;
    error_no_memory(&error);
    int status = farm ? entry->on_farm(request, farm) : outcome_of_error(request, &error);
    vf_farm_free(farm);
    return status;
}

#define ENTRY(name, summary, takes, closing, act, on_farm)                               \
    {                                                                                    \
#name, summary, {"vegasfarm " #name, takes, help_##name, closing, act }, on_farm \
    }

static const struct entry entries[] = {
    ENTRY(run, "integrate in this process", 0, NULL, NULL, NULL),
    ENTRY(submit, "queue a job on the farm", TAKES_JOB | TAKES_CSV | QUEUES,
          FORMULA_HELP "\n" EXIT_STATUS_HELP, with_farm, command_submit),
    ENTRY(wait, "follow jobs to their ends", SELECTS | TAKES_REPORT | TAKES_CSV, EXIT_STATUS_HELP,
          with_farm, command_wait),
    ENTRY(status, "list the jobs, or show one", SELECTS | TAKES_LIST, EXIT_STATUS_HELP, with_farm,
          command_status),
    ENTRY(workers, "list the connected workers", TAKES_FARM, NULL, with_farm, command_workers),
    ENTRY(extend, "let jobs go on, with another budget, tolerance or priority",
          TAKES_JOBS | TAKES_CSV | TAKES_CHANGES | QUEUES, EXIT_STATUS_HELP, with_farm,
          command_extend),
    ENTRY(cancel, "stop jobs and keep their results", SELECTS, NULL, with_farm, command_cancel),
    ENTRY(remove, "delete jobs that have ended", SELECTS, NULL, with_farm, command_remove),
    ENTRY(export, "write a job's checkpoint", TAKES_FARM | TAKES_ID | TAKES_FILE | TAKES_QUIET,
          NULL, with_farm, command_export),
    ENTRY(report, "draw a checkpoint, or jobs of the farm, as an HTML page",
          TAKES_FARM | TAKES_FILE | TAKES_PAGE, NULL, with_farm, command_report),
    ENTRY(sample, "draw events from a checkpoint", TAKES_FILE | TAKES_EVENTS | TAKES_QUIET, NULL,
          command_sample, NULL),
    ENTRY(dashboard, "serve the farm's live page and metrics", TAKES_FARM | TAKES_LISTEN, NULL,
          command_dashboard, NULL),
};
static const struct entry *const entries_end = entries + sizeof entries / sizeof entries[0];

static int serve(const struct entry *entry, int argc, char **argv)
{
    if (entry->command.act)
        return request_serve(&entry->command, entry, argc, argv);
    const struct runner runner = {entry->command.program, entry->command.opening, NULL, NULL};
    return run_main(&runner, argc, argv);
}

static const struct entry *find_entry(const char *name)
{
    for (const struct entry *entry = entries; entry < entries_end; entry++) {
        if (strcmp(name, entry->name) == 0)
            return entry;
    }
    return NULL;
}

static void refuse_command(const char *word, struct error *error)
{
    const struct entry *nearest = entries;
    for (const struct entry *entry = entries; entry < entries_end; entry++) {
        if (text_distance(word, entry->name) < text_distance(word, nearest->name))
            nearest = entry;
    }
    if (strcmp(word, "server") == 0 || strcmp(word, "worker") == 0)
        error_set(error, ERROR_BAD_JOB, "the %s is a program of its own: vegasfarm-%s", word, word);
    else if (text_distance(word, nearest->name) <= 2 && !strpbrk(word, "*^+(="))
        error_set(error, ERROR_BAD_JOB, "unknown command '%s': did you mean %s?", word,
                  nearest->name);
    else
        error_set(error, ERROR_BAD_JOB,
                  "'%.80s' is no command. One comes first, as in\n  vegasfarm run 'x*y' x=0:1 "
                  "y=0:1\nand vegasfarm --help lists them",
                  word);
}

/* Answers --help or --version, whichever `flag` is. */
static bool answer(char *flag, struct error *error)
{
    struct text opening = {0};
    text_printf(&opening, "%s\nCommands:\n", help_vegasfarm);
    for (const struct entry *entry = entries; entry < entries_end; entry++)
        text_printf(&opening, "  %-10s %s\n", entry->name, entry->summary);
    const struct usage usage = {
        .program = "vegasfarm", .opening = opening.data, .closing = help_environment};
    bool ok = opening.failed
                  ? error_no_memory(error)
                  : flags_parse(&usage, 2, (char *[]){NULL, flag}, error) == FLAGS_ANSWERED;
    text_free(&opening);
    return ok;
}

int main(int argc, char **argv)
{
    static char help_flag[] = "--help";
    bool help = argc < 2 || strcmp(argv[1], "help") == 0;
    const char *name = argc > 1 + help ? argv[1 + help] : NULL;
    const struct entry *entry = name ? find_entry(name) : NULL;
    if (entry)
        return help ? serve(entry, 2, (char *[]){NULL, help_flag})
                    : serve(entry, argc - 1, argv + 1);

    const struct request request = {.program = "vegasfarm",
                                    .json = request_mentions_json(argc, argv)};
    struct error error;
    if (name && !run_only_answers(argc, argv))
        refuse_command(name, &error);
    else if (answer(help ? help_flag : argv[1], &error))
        return outcome_flush(&request, argc < 2 ? EXIT_BAD_INPUT : EXIT_DONE);
    return outcome_flush(&request, outcome_of_error(&request, &error));
}
