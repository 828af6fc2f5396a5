/* The clients of the first release call a reply malformed if it holds a code, a key or a value
 * that they don't know. So the fields that they read get only what they know. */
#include "proto/convert/convert.h"

#include "core/method/method.h"

#include <stdlib.h>

_Static_assert(JOB_STATE_COUNT == 5 && CONVERGENCE_COUNT == 3 && ERROR_CODE_COUNT == 12,
               "released clients refuse any other: send a new one in a new field");

struct released_option {
    const char *key;
    double highest; /* of a whole number; 0 for other kinds */
    size_t items;   /* of a list; 0 for other kinds */
};

/* As they were released, so never to be changed. */
static const struct released_option released_options[] = {
    {.key = "formula"},
    {.key = "plugin"},
    {.key = "command"},
    {"variables", .items = 1000},
    {"params", .items = 1000},
    {"components", .highest = 10000},
    {"histograms", .items = 64},
    {.key = "method"},
    {"calls", .highest = 0x1p48},
    {"iterations", .highest = 30000},
    {"warmup_calls", .highest = 0x1p48},
    {"warmup_iterations", .highest = 30000},
    {.key = "rtol"},
    {.key = "atol"},
    {.key = "max_calls"},
    {.key = "max_seconds"},
    {"seed", .highest = 0x1p53},
    {"parallel_dims", .highest = 1000},
    {"grain", .highest = 0x1p24},
    {"bins", .highest = 16384},
    {.key = "alpha"},
    {.key = "beta"},
    {.key = "non_finite"},
    {.key = "name"},
};
#define RELEASED_OPTION_COUNT (sizeof released_options / sizeof *released_options)

Vegasfarm__Method released_method_to_wire(enum method method)
{
    return (Vegasfarm__Method)method_info(method)->released;
}

Vegasfarm__Method later_method_to_wire(enum method method)
{
    return (Vegasfarm__Method)(method_info(method)->released == method ? METHOD_AUTO : method);
}

enum method method_from_wire(Vegasfarm__Method released, Vegasfarm__Method later)
{
    if (later != VEGASFARM__METHOD__METHOD_AUTO && (unsigned)later < METHOD_COUNT)
        return (enum method)later;
    return (unsigned)released < METHOD_COUNT ? (enum method)released : METHOD_AUTO;
}

static Vegasfarm__Job__Option *released_method_option(struct codec *codec,
                                                      Vegasfarm__Job__Option *option)
{
    for (int i = 0; i < METHOD_COUNT; i++) {
        enum method method = (enum method)i, nearest = method_info(method)->released;
        if (nearest != method && strcmp(option->value, method_name(method)) == 0)
            return WIRE(codec, Job__Option, job__option, .key = option->key,
                        .value = text_to_wire(codec, method_name(nearest)));
    }
    return option;
}

/* The option itself, its nearest, or NULL. `seen` counts the items of each released option. */
static Vegasfarm__Job__Option *nearest_option(struct codec *codec, Vegasfarm__Job__Option *option,
                                              size_t seen[RELEASED_OPTION_COUNT])
{
    if (strcmp(option->key, "method") == 0)
        return released_method_option(codec, option);
    for (size_t i = 0; i < RELEASED_OPTION_COUNT; i++) {
        const struct released_option *known = &released_options[i];
        if (strcmp(option->key, known->key) != 0)
            continue;
        bool too_many = known->items > 0 && ++seen[i] > known->items;
        bool too_high =
            known->highest > 0 && strtoull(option->value, NULL, 10) > (uint64_t)known->highest;
        return too_many || too_high ? NULL : option;
    }
    return NULL;
}

Vegasfarm__Job *released_job(struct codec *codec, Vegasfarm__Job *job)
{
    Vegasfarm__Job__Option **items =
        codec->failed ? NULL : codec_scratch(codec, job->n_options, sizeof *items);
    if (!items)
        return NULL;
    size_t seen[RELEASED_OPTION_COUNT] = {0}, count = 0;
    bool same = true;
    for (size_t i = 0; i < job->n_options; i++) {
        Vegasfarm__Job__Option *nearest = nearest_option(codec, job->options[i], seen);
        same = same && nearest == job->options[i];
        if (nearest)
            items[count++] = nearest;
    }
    return same ? job
                : WIRE(codec, Job, job, .n_options = count, .options = items,
                       .plugin_hash = job->plugin_hash);
}
