#include "core/job/options.h"

#include "core/base/limits.h"
#include "core/base/spelling.h"
#include "core/job/other_names.h"

#include <string.h>

#define KEY_BYTES 40
#define MAX_PRIORITY INT32_MAX

static const char *const policies[] = {"fail", "zero", NULL};
static const char *const truths[] = {"false", "true", NULL};
static const char *const trainings[] = {"all", "first", NULL};
static const char *const searches[] = {"quick", "thorough", NULL};

#define OPTION(member, flag_name, type, argument_name)                                           \
    .key = #member, .offset = offsetof(struct job, member), .flag = (flag_name), .kind = (type), \
    .argument = (argument_name)

static const struct option_info options[OPTION_COUNT] = {
    [OPTION_FORMULA] = {OPTION(formula, "formula", KIND_TEXT, "TEXT"), .high = MAX_JOB_BYTES,
                        .help = "the integrand as a formula; usually the first argument"},
    [OPTION_PLUGIN] = {OPTION(plugin, "plugin", KIND_TEXT, "FILE"), .high = MAX_JOB_BYTES,
                       .help = "the integrand as a shared library with vf_point or vf_batch"},
    [OPTION_COMMAND] = {OPTION(command, "command", KIND_TEXT, "COMMAND"), .high = MAX_JOB_BYTES,
                        .help = "the integrand as a program that answers each line of coordinates "
                                "with a line of values"},
    [OPTION_VARIABLES] = {OPTION(variables, "variable", KIND_LIST, "NAME=LOW:HIGH"),
                          .high = MAX_DIMS,
                          .help = "a variable and its limits, such as y=0:1-x or z[8]=-inf:inf; "
                                  "usually the arguments after the formula"},
    [OPTION_PARAMS] = {OPTION(params, "param", KIND_PARAMS, "NAME=NUMBER"), .high = MAX_PARAMS,
                       .help =
                           "a constant for the integrand, limits and histograms; may be repeated"},
    [OPTION_COMPONENTS] = {OPTION(components, "components", KIND_WHOLE, "N"), .low = 1,
                           .high = MAX_COMPONENTS, .has_default = true,
                           .help =
                               "values that a plugin or command returns for a point (default 1)"},
    [OPTION_COMPONENT_NAMES] = {OPTION(component_names, "component-name", KIND_LIST, "NAME"),
                                .high = MAX_COMPONENTS,
                                .help = "a name for the next component; may be repeated"},
    [OPTION_OBSERVABLES] = {OPTION(observables, "observable", KIND_LIST, "NAME"),
                            .high = MAX_OBSERVABLES,
                            .help = "a value for histograms and events, which a plugin or command "
                                    "returns after its components; may be repeated"},
    [OPTION_HISTOGRAMS] =
        {OPTION(histograms, "histogram", KIND_LIST, "NAME=FORMULA:LOW:HIGH:BINS"),
         .high = MAX_HISTOGRAMS,
         .help = "also integrate over each bin of a quantity; add :log for logarithmic bins, or "
                 "give the edges as in h=pt:[0,10,50]; may be repeated"},
    [OPTION_FILES] = {OPTION(files, "file", KIND_LIST, "FILE"), .high = MAX_FILES,
                      .help = "a file that travels with the job, into the folder where its plugin "
                              "or command runs; may be repeated"},
    [OPTION_ENV] = {OPTION(env, "env", KIND_LIST, "NAME=VALUE"), .high = MAX_ENV,
                    .help =
                        "a variable for the environment of a plugin or command; may be repeated"},
    [OPTION_METHOD] = {OPTION(method, "method", KIND_METHOD, METHOD_ARGUMENT), .has_default = true,
                       .help = METHOD_HELP},
    [OPTION_CALLS] = {OPTION(calls, "calls", KIND_WHOLE, "N"), .low = MIN_CALLS, .high = MAX_CALLS,
                      .help = "evaluations in each main iteration, at most"},
    [OPTION_ITERATIONS] = {OPTION(iterations, "iterations", KIND_WHOLE, "N"), .low = 1,
                           .high = MAX_ITERATIONS, .extends = true, .help = "main iterations"},
    [OPTION_WARMUP_CALLS] = {OPTION(warmup_calls, "warmup-calls", KIND_WHOLE, "N"),
                             .low = MIN_CALLS, .high = MAX_CALLS,
                             .help = "evaluations in each warm-up iteration (default: as --calls)"},
    [OPTION_WARMUP_ITERATIONS] = {OPTION(warmup_iterations, "warmup-iterations", KIND_WHOLE, "N"),
                                  .high = MAX_ITERATIONS,
                                  .help = "iterations that only train the grid"},
    [OPTION_RTOL] = {OPTION(rtol, "rtol", KIND_REAL, "X"), .extends = true,
                     .help = "stop once each component's error is within X times its value"},
    [OPTION_ATOL] =
        {OPTION(atol, "atol", KIND_REAL, "X"), .extends = true,
         .help =
             "stop once each component's error is within X; with --rtol, the looser one counts"},
    [OPTION_MAX_CALLS] = {OPTION(max_calls, "max-calls", KIND_WHOLE, "N"), .low = MIN_CALLS,
                          .high = INT64_MAX, .extends = true,
                          .help =
                              "give up after this many evaluations in all, with the result so far"},
    [OPTION_MAX_SECONDS] = {OPTION(max_seconds, "max-seconds", KIND_REAL, "SECONDS"),
                            .positive = true, .extends = true,
                            .help = "give up after this long, with the result so far"},
    [OPTION_SEED] = {OPTION(seed, "seed", KIND_WHOLE, "N"), .high = MAX_SEED, .has_default = true,
                     .help = "with the job, it decides every digit of the result (default 1)"},
    [OPTION_PARALLEL_DIMS] = {OPTION(parallel_dims, "parallel-dims", KIND_WHOLE, "N"), .low = 1,
                              .high = MAX_DIMS,
                              .help = "cut an iteration into fractions at the sub-cubes of the "
                                      "first N axes; not with sobol"},
    [OPTION_GRAIN] = {OPTION(grain, "grain", KIND_WHOLE, "N"), .low = 1, .high = MAX_GRAIN,
                      .help = "points in a fraction, roughly"},
    [OPTION_BINS] = {OPTION(bins, "bins", KIND_WHOLE, "N"), .low = 1, .high = MAX_BINS,
                     .help = "bins of the grid on each axis"},
    [OPTION_ALPHA] = {OPTION(alpha, "alpha", KIND_REAL, "X"), .high = 2,
                      .help = "how fast the grid adapts, from 0 (not at all) to 2"},
    [OPTION_BETA] = {OPTION(beta, "beta", KIND_REAL, "X"), .high = 1,
                     .help = "how strongly plus moves points between hypercubes, from 0 to 1"},
    [OPTION_PEAKS] = {OPTION(peaks, "peak", KIND_LIST, "X,Y,..."), .high = MAX_PEAKS,
                      .help = "a place, in the variables, at or near which the integrand has a "
                              "narrow feature; may be repeated"},
    [OPTION_SEARCH] = {.key = "search",
                       .offset = offsetof(struct job, thorough),
                       .flag = "search",
                       .kind = KIND_POLICY,
                       .argument = "quick|thorough",
                       .words = searches,
                       .has_default = true,
                       .help = "toward a tolerance, a plugin, command or callback starts with few "
                               "calls (quick, the default), or searches as hard as a formula"},
    [OPTION_LOG_INTEGRAND] = {OPTION(log_integrand, "log-integrand", KIND_POLICY, "true|false"),
                              .words = truths, .has_default = true,
                              .help = "the integrand gives its logarithm, with -inf for 0, so that "
                                      "it may lie beyond the range of doubles"},
    [OPTION_TRAIN] = {.key = "train",
                      .offset = offsetof(struct job, trains_on_first),
                      .flag = "train",
                      .kind = KIND_POLICY,
                      .argument = "all|first",
                      .words = trainings,
                      .help = "the components that shape the sampling (default: all, but the first "
                              "under classic)"},
    [OPTION_NON_FINITE] =
        {.key = "non_finite",
         .offset = offsetof(struct job, zero_non_finite),
         .flag = "non-finite",
         .kind = KIND_POLICY,
         .argument = "fail|zero",
         .words = policies,
         .has_default = true,
         .help = "what NaN or infinity does: fail the job (default), or count as zero"},
    [OPTION_NAME] = {OPTION(name, "name", KIND_TEXT, "TEXT"), .high = MAX_NAME_BYTES,
                     .extends = true, .help = "a label"},
    [OPTION_PRIORITY] = {OPTION(priority, "priority", KIND_SIGNED, "N"), .high = MAX_PRIORITY,
                         .has_default = true, .extends = true,
                         .help = "a farm's workers serve a higher one first; it may be negative "
                                 "(default 0)"},
};

const struct option_info *option_info(enum option option)
{
    return &options[option];
}

const char *option_word(const struct option_info *info, int index)
{
    if (info->kind != KIND_METHOD)
        return info->words[index];
    return index < METHOD_COUNT ? method_name((enum method)index) : NULL;
}

void options_list_extending(struct text *text)
{
    int left = 0;
    for (int i = 0; i < OPTION_COUNT; i++)
        left += options[i].extends;
    for (int i = 0; i < OPTION_COUNT; i++) {
        if (!options[i].extends)
            continue;
        left--;
        text_printf(text, "%s%s", options[i].key, left > 1 ? ", " : left == 1 ? " and " : "");
    }
}

/* Copies a key in the table's spelling. A long one is cut. */
static void respell_key(const char *key, char plain[KEY_BYTES])
{
    key += strspn(key, " \t");
    size_t length = strnlen(key, KEY_BYTES - 1);
    while (length > 0 && (key[length - 1] == ' ' || key[length - 1] == '\t'))
        length--;
    for (size_t i = 0; i < length; i++) {
        plain[i] = key[i];
        if (key[i] == '-')
            plain[i] = '_';
        else if (key[i] >= 'A' && key[i] <= 'Z')
            plain[i] = (char)(key[i] - 'A' + 'a');
    }
    plain[length] = '\0';
}

bool option_find(const char *key, enum option *option, struct error *error)
{
    char plain[KEY_BYTES];
    respell_key(key, plain);
    for (int i = 0; i < OPTION_COUNT; i++) {
        char flag[KEY_BYTES];
        respell_key(options[i].flag, flag);
        if (strcmp(plain, options[i].key) == 0 || strcmp(plain, flag) == 0) {
            *option = (enum option)i;
            return true;
        }
    }
    const char *ours = our_name_for(plain), *nearest = NULL;
    size_t least = SPELLING_FAR;
    for (int i = 0; i < OPTION_COUNT; i++) {
        bool is_ours = ours && strcmp(ours, options[i].key) == 0;
        size_t distance = is_ours ? 0 : spelling_distance(plain, options[i].key);
        if (distance < least) {
            least = distance;
            nearest = options[i].key;
        }
    }
    if (!nearest)
        return error_set(error, ERROR_BAD_JOB,
                         "unknown key \"%.200s\"; the manual's page on jobs lists them all", key);
    return error_set(error, ERROR_BAD_JOB, "unknown key \"%.200s\"; did you mean \"%s\"?", key,
                     nearest);
}
