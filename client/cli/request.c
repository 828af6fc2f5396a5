#include "client/cli/request.h"

#include "client/cli/job_words.h"
#include "client/cli/output/outcome.h"
#include "client/cli/output/report_file.h"
#include "client/pages/dashboard/dashboard.h"
#include "core/job/options.h"
#include "support/flags.h"

#include <string.h>

/* Each option with its other spelling, and the flags of add_other_flags. */
#define MOST_FLAGS (2 * OPTION_COUNT + 40)

struct flag_table {
    size_t count;
    struct flag flags[MOST_FLAGS];
};

static bool set_option(const struct flag *flag, const char *value, struct error *error)
{
    return job_set(flag->target, flag->name, value, error);
}

static bool add_scan(const struct flag *flag, const char *value, struct error *error)
{
    struct request *request = flag->target;
    if (request->scan_count == MAX_SCAN_AXES)
        return error_set(error, ERROR_BAD_JOB, "too many scans: the limit is %d", MAX_SCAN_AXES);
    request->scans[request->scan_count++] = value;
    return true;
}

static bool refuse_misplaced(const struct flag *flag, const char *value, struct error *error)
{
    (void)value;
    return error_set(error, ERROR_BAD_JOB, "unknown flag --%s: %s", flag->name,
                     (const char *)flag->target);
}

/* Where a flag of `group` belongs, or NULL if the nearest known flag is advice enough. */
static const char *advice_for(unsigned group)
{
    switch (group) {
    case TAKES_JOB:
        return "it belongs to run and submit";
    case TAKES_LOCAL:
    case TAKES_LOCAL | TAKES_EVENTS:
        return "it belongs to run; on a farm, the workers have the threads and the server saves "
               "the job";
    case TAKES_WAIT:
        return "it belongs to submit and extend";
    default:
        return NULL;
    }
}

/* Another command's flag is no slip of the finger, so a hidden row refuses it with `advice`. */
static void add_misplaced(struct flag_table *table, const struct flag *flag, const char *advice)
{
    if (advice)
        table->flags[table->count++] =
            (struct flag){flag->name, flag->value_name, NULL, refuse_misplaced, (void *)advice, 0};
}

static void add_flag(struct flag_table *table, const struct request *request, unsigned group,
                     const struct flag *flag)
{
    if (request->takes & group)
        table->flags[table->count++] = *flag;
    else
        add_misplaced(table, flag, advice_for(group));
}

static void add_option_flags(struct flag_table *table, struct request *request)
{
    for (int i = 0; i < OPTION_COUNT; i++) {
        const struct option_info *info = option_info((enum option)i);
        struct flag flag = {info->flag,    option_is_truth(info) ? FLAG_TRUTH : info->argument,
                            info->help,    set_option,
                            &request->job, 0};
        bool suits_events = i == OPTION_SEED || i == OPTION_PLUGIN || i == OPTION_FILES;
        if (!(request->takes & (TAKES_JOB | (info->extends ? TAKES_CHANGES : 0) |
                                (suits_events ? TAKES_EVENTS : 0)))) {
            if (request->takes & TAKES_CHANGES)
                add_misplaced(table, &flag,
                              "that makes another job; to start it from this one's grid, use "
                              "export and submit --grid");
            continue;
        }
        table->flags[table->count++] = flag;
        /* A list's key is a flag too, but help shows only the singular. */
        flag.name = info->key;
        flag.help = NULL;
        table->flags[table->count++] = flag;
    }
}

static void add_other_flags(struct flag_table *table, struct request *request)
{
    const struct {
        unsigned group;
        struct flag flag;
    } rows[] = {
        {TAKES_JOB,
         {"job", "FILE",
          "read the job from a JSON file, or with - from standard input; flags and arguments "
          "override it",
          flag_text, &request->job_file, 0}},
        {TAKES_JOB,
         {"formula-file", "FILE", "read the formula from a file, or with - from standard input",
          flag_text, &request->formula_file, 0}},
        {TAKES_JOB,
         {"grid", "FILE",
          "start from the grid of a checkpoint, or of the farm's job with that number, without its "
          "results",
          flag_text, &request->grid, 0}},
        {TAKES_JOB,
         {"scan", "NAME=VALUES",
          "one job for each value of a parameter: m=1,2,5, or m=1:3:5 for five from 1 to 3, or "
          "m=1:1000:4:log; several scans multiply",
          add_scan, request, 0}},
        {TAKES_FILTERS,
         {"only", "STATE",
          "only jobs that are queued, running, done, failed, cancelled or ended; several may stand "
          "between commas",
          flag_states, &request->selection, 0}},
        {TAKES_FILTERS,
         {"name", "PATTERN", "only jobs with this name, in which * stands for any text",
          flag_name_pattern, &request->selection, 0}},
        {TAKES_FILTERS,
         {"by", "USER", "only jobs that this user submitted", flag_submitter, &request->selection,
          0}},
        {TAKES_FILTERS,
         {"older-than", "AGE", "only jobs that ended so long ago, such as 30d, 12h or 90m",
          flag_age, &request->selection, 0}},
        {TAKES_LIST, {"last", "N", "only the newest N", flag_count, &request->last, 0}},
        {TAKES_LIST,
         {"all", NULL, "every job, as with --json, and not only the newest 1000", flag_switch,
          &request->all, 0}},
        {TAKES_CSV,
         {"csv", "FILE", "also write the results as a table, with a row for each job", flag_text,
          &request->csv, 0}},
        {TAKES_LOCAL,
         {"checkpoint", "FILE",
          "save the run to this file as it goes; if the file exists, go on from there. For a scan "
          "it "
          "is a folder",
          flag_text, &request->checkpoint, 0}},
        {TAKES_LOCAL | TAKES_EVENTS,
         {"threads", "N",
          "threads in each process; they never change the result (default: VEGASFARM_THREADS, or "
          "the CPUs that it may use)",
          flag_count, &request->threads, 0}},
        {TAKES_WAIT,
         {"wait", NULL, "follow the job to its end, and print the result", flag_switch,
          &request->wait, 0}},
        {TAKES_REPORT,
         {"report", "FILE", "also draw the result as an HTML page", flag_text, &request->report,
          0}},
        {TAKES_PAGE,
         {"output", "FILE", "the HTML page to write", flag_text, &request->report, 'o'}},
        {TAKES_EVENTS, {"count", "N", "events to draw", flag_count, &request->count, 0}},
        {TAKES_EVENTS,
         {"unweighted", NULL, "give them weights of one size, by accepting and rejecting points",
          flag_switch, &request->unweighted, 0}},
        {TAKES_EVENTS, {"output", "FILE", "the CSV file to write", flag_text, &request->csv, 'o'}},
        {TAKES_LISTEN,
         {"listen", "HOST:PORT",
          "where to serve; port 0 picks one (default " DASHBOARD_DEFAULT_LISTEN ")", flag_text,
          &request->listen, 0}},
        {TAKES_LISTEN,
         {"token-file", "FILE", "keep the token in this file, so that it outlives a restart",
          flag_text, &request->token_file, 0}},
        {TAKES_QUIET,
         {"quiet", NULL, "print the answer alone: no progress and no tables", flag_switch,
          &request->quiet, 0}},
        {~0U,
         {"json", NULL, "print one JSON document on standard output, and nothing else there",
          flag_switch, &request->json, 0}},
    };
    const struct flag route_flags[] = {ROUTE_FLAGS(&request->route)};
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++)
        add_flag(table, request, rows[i].group, &rows[i].flag);
    for (size_t i = 0; i < sizeof route_flags / sizeof route_flags[0]; i++)
        add_flag(table, request, TAKES_FARM | TAKES_JOB, &route_flags[i]);
}

static bool take_argument(void *context, const char *word, struct error *error)
{
    struct request *request = context;
    request->argument_count++;
    if (request->takes & TAKES_JOB)
        return word_take(&request->job, word, request->argument_count == 1, error);
    if ((request->takes & TAKES_JOBS) ||
        ((request->takes & TAKES_ID) && request->argument_count == 1))
        return selection_add(&request->selection, word, error);
    if (!(request->takes & TAKES_FILE) || request->file)
        return error_set(error, ERROR_BAD_JOB, "unexpected argument '%s': see %s --help", word,
                         request->program);
    request->file = word;
    return true;
}

/* A local run needs the farm only for the grid of one of its jobs. */
static bool check_route(const struct request *request, struct error *error)
{
    const struct route_options *route = &request->route;
    const char *flag = route->state    ? "state"
                       : route->server ? "server"
                       : route->key    ? "key"
                                       : NULL;
    return !flag || (request->takes & TAKES_FARM) ||
           (request->grid && selection_is_meant(request->grid)) ||
           error_set(error, ERROR_BAD_JOB,
                     "--%s belongs to the commands that use a farm, such as submit; here it only "
                     "serves --grid with a job's number",
                     flag);
}

static bool check_complete(const struct request *request, struct error *error)
{
    const char *missing = NULL;
    const struct selection *selection = &request->selection;
    bool needs_jobs = (request->takes & (TAKES_ID | TAKES_JOBS)) && !(request->takes & TAKES_LIST);
    if (needs_jobs && selection->range_count == 0 && !selection->has_filter)
        missing = "the job's number";
    else if ((request->takes & TAKES_ID) && !request->id)
        return error_set(error, ERROR_BAD_JOB, "%s takes one job's number", request->program);
    else if ((request->takes & TAKES_FILE) && !request->file)
        missing = "the checkpoint's file name";
    else if ((request->takes & TAKES_PAGE) && !request->report)
        missing = "-o PAGE.html";
    else if ((request->takes & TAKES_EVENTS) && (!request->count || !request->csv))
        missing = request->count ? "-o FILE.csv" : "--count N";
    else if ((request->takes & TAKES_WAIT) && request->report && !request->wait)
        missing = "--wait, which --report needs,";
    else if ((request->takes & TAKES_WAIT) && request->csv && !request->wait)
        missing = "--wait, which --csv needs,";
    return !missing || error_set(error, ERROR_BAD_JOB, "%s is missing: see %s --help", missing,
                                 request->program);
}

bool request_mentions_json(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--json") == 0)
            return true;
    }
    return false;
}

int request_serve(const struct command *command, const void *context, int argc, char **argv)
{
    struct request request = {.program = command->program, .takes = command->takes};
    job_init(&request.job);
    struct flag_table table = {0};
    add_option_flags(&table, &request);
    add_other_flags(&table, &request);
    struct usage usage = {command->program, command->opening, command->closing, table.flags,
                          table.count,      take_argument,    &request};

    struct error error = {0};
    int status = EXIT_DONE;
    /* Before a variable, even -h is a formula. */
    int skipped = (command->takes & TAKES_JOB) && argc > 2 && strcmp(argv[1], "-h") == 0 &&
                  word_is_variable(argv[2]) && take_argument(&request, argv[1], &error);
    enum flags_outcome outcome = flags_parse(&usage, argc - skipped, argv + skipped, &error);
    request.id = selection_single(&request.selection);
    if (outcome == FLAGS_PARSED && check_complete(&request, &error) &&
        check_route(&request, &error) && report_file_check(&request, &error)) {
        status = command->act(&request, context);
    } else if (outcome != FLAGS_ANSWERED) {
        request.json = request_mentions_json(argc, argv);
        status = outcome_of_error(&request, &error);
    }
    job_free(&request.job);
    selection_free(&request.selection);
    return outcome_flush(&request, status);
}
