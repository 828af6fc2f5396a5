/* The small messages of common.proto. Core's enums have the numbers of the .proto files. */
#include "proto/convert/convert.h"

#include "core/base/text.h"
#include "support/hash.h"

Vegasfarm__Error *error_to_wire(struct codec *codec, const struct error *error)
{
    return WIRE(codec, Error, error, .code = (Vegasfarm__ErrorCode)error->code,
                .message = text_to_wire(codec, error->message));
}

enum error_code error_code_from_wire(Vegasfarm__ErrorCode wire)
{
    return (unsigned)wire < ERROR_CODE_COUNT ? (enum error_code)wire : ERROR_PROTOCOL;
}

void error_from_wire(struct codec *codec, const Vegasfarm__Error *wire, struct error *error)
{
    if (!codec_require(codec, wire && wire->code != VEGASFARM__ERROR_CODE__ERROR_NONE, "error"))
        return;
    error->code = error_code_from_wire(wire->code);
    text_from_wire(codec, wire->message, error->message, sizeof error->message);
}

Vegasfarm__SetAside *set_aside_to_wire(struct codec *codec, const struct set_aside *set_aside)
{
    if (set_aside->workers == 0)
        return NULL;
    return WIRE(codec, SetAside, set_aside, .workers = set_aside->workers,
                .message = text_to_wire(codec, set_aside->message));
}

void set_aside_from_wire(struct codec *codec, const Vegasfarm__SetAside *wire,
                         struct set_aside *set_aside)
{
    if (!wire)
        return;
    set_aside->workers = wire->workers;
    text_from_wire(codec, wire->message, set_aside->message, sizeof set_aside->message);
}

void hash_from_wire(struct codec *codec, const char *wire, char hash[HASH_TEXT_BYTES])
{
    if (codec_require(codec, wire[0] == '\0' || hash_is_valid(wire), "hash"))
        memcpy(hash, wire, strlen(wire) + 1);
}

struct option_list {
    struct codec *codec;
    Vegasfarm__Job__Option **items;
    size_t count;
};

static bool add_option(void *context, const char *key, const char *value)
{
    struct option_list *list = context;
    list->items[list->count++] =
        WIRE(list->codec, Job__Option, job__option, .key = text_to_wire(list->codec, key),
             .value = text_to_wire(list->codec, value));
    return true;
}

static bool count_option(void *count, const char *key, const char *value)
{
    (void)key;
    (void)value;
    ++*(size_t *)count;
    return true;
}

Vegasfarm__Job *job_to_wire(struct codec *codec, const struct job *job)
{
    size_t most = 0, hash_count = job->file_hashes ? job->files.count : 0;
    job_visit(job, count_option, &most);
    char **hashes = (char **)codec_scratch(codec, hash_count, sizeof *hashes);
    for (size_t i = 0; hashes && i < hash_count; i++)
        hashes[i] = job->file_hashes[i];
    struct option_list list = {codec, codec_scratch(codec, most, sizeof *list.items), 0};
    if (list.items)
        job_visit(job, add_option, &list);
    return WIRE(codec, Job, job, .n_options = list.count, .options = list.items,
                .plugin_hash = text_to_wire(codec, job->plugin_hash), .n_file_hashes = hash_count,
                .file_hashes = hashes, .for_events = job->for_events);
}

static bool is_utf8(const char *text)
{
    return text_is_utf8(text, strlen(text));
}

void job_from_wire(struct codec *codec, const Vegasfarm__Job *wire, struct job *job)
{
    job_init(job);
    if (!codec_require(codec, wire != NULL, "job"))
        return;
    for (size_t i = 0; i < wire->n_options; i++) {
        const Vegasfarm__Job__Option *option = wire->options[i];
        if (codec_require(codec, is_utf8(option->key) && is_utf8(option->value), "option"))
            codec_adopt(codec, job_set(job, option->key, option->value, codec->error));
    }
    hash_from_wire(codec, wire->plugin_hash, job->plugin_hash);
    job->for_events = wire->for_events;
    codec_require(codec, wire->n_file_hashes == 0 || wire->n_file_hashes == job->files.count,
                  "job");
    job->file_hashes = codec_allocate(codec, wire->n_file_hashes, HASH_TEXT_BYTES);
    for (size_t i = 0; job->file_hashes && i < wire->n_file_hashes; i++) {
        codec_require(codec, wire->file_hashes[i][0] != '\0', "hash");
        hash_from_wire(codec, wire->file_hashes[i], job->file_hashes[i]);
    }
}

void shown_job_from_wire(struct codec *codec, const Vegasfarm__Job *wire, struct job *job)
{
    job_init(job);
    if (!codec_require(codec, wire != NULL, "job"))
        return;
    for (size_t i = 0; i < wire->n_options && !codec->failed; i++) {
        struct error refusal = {0};
        if (!job_set(job, wire->options[i]->key, wire->options[i]->value, &refusal) &&
            refusal.code == ERROR_RESOURCES)
            codec_adopt(codec, error_no_memory(codec->error));
    }
    hash_from_wire(codec, wire->plugin_hash, job->plugin_hash);
}

Vegasfarm__Shape *shape_to_wire(struct codec *codec, const struct shape *shape)
{
    Vegasfarm__Shape__Histogram **items =
        codec_scratch(codec, shape->histogram_count, sizeof *items);
    for (size_t i = 0; items && i < shape->histogram_count; i++) {
        const struct histogram_shape *histogram = &shape->histograms[i];
        items[i] = WIRE(codec, Shape__Histogram, shape__histogram,
                        .low_bits = bits_of(histogram->low), .high_bits = bits_of(histogram->high),
                        .bins = histogram->bins, .component = histogram->component,
                        .weights = histogram->weights, .numbered = histogram->is_numbered);
    }
    ProtobufCBinaryData parts = {sizeof shape->imaginary_parts, (uint8_t *)shape->imaginary_parts};
    while (parts.len > 0 && parts.data[parts.len - 1] == 0)
        parts.len--;
    return WIRE(codec, Shape, shape, .dims = shape->dims, .components = shape->components,
                .n_histograms = shape->histogram_count, .histograms = items,
                .event_columns = shape->event_columns, .imaginary_parts = parts);
}

void shape_from_wire(struct codec *codec, const Vegasfarm__Shape *wire, struct shape *shape)
{
    if (!codec_require(codec,
                       wire && wire->n_histograms <= MAX_HISTOGRAMS &&
                           wire->imaginary_parts.len <= sizeof shape->imaginary_parts,
                       "shape"))
        return;
    shape->dims = wire->dims;
    shape->components = wire->components;
    shape->event_columns = wire->event_columns;
    for (size_t i = 0; i < sizeof shape->imaginary_parts; i++)
        shape->imaginary_parts[i] =
            i < wire->imaginary_parts.len ? wire->imaginary_parts.data[i] : 0;
    shape->histogram_count = (uint32_t)wire->n_histograms;
    for (size_t i = 0; i < wire->n_histograms; i++) {
        const Vegasfarm__Shape__Histogram *item = wire->histograms[i];
        shape->histograms[i] = (struct histogram_shape){double_of(item->low_bits),
                                                        double_of(item->high_bits),
                                                        item->bins,
                                                        item->component,
                                                        item->weights,
                                                        item->numbered};
    }
    codec_require(codec, shape_is_valid(shape), "shape");
}

static uint64_t edge_count(uint32_t dims, uint32_t bins)
{
    return dims * ((uint64_t)bins + 1);
}

Vegasfarm__Map *map_to_wire(struct codec *codec, const struct map *map)
{
    return WIRE(codec, Map, map, .dims = map->dims, .bins = map->bins,
                .n_edges = edge_count(map->dims, map->bins), .edges = map->edges);
}

void map_from_wire(struct codec *codec, const Vegasfarm__Map *wire, struct map *map)
{
    if (!codec_require(codec, wire && wire->n_edges == edge_count(wire->dims, wire->bins), "grid"))
        return;
    map->dims = wire->dims;
    map->bins = wire->bins;
    map->edges = array_from_wire(codec, wire->edges, wire->n_edges, sizeof *map->edges);
    codec_require(codec, map->edges && map_is_valid(map), "grid");
}

Vegasfarm__Grid *grid_to_wire(struct codec *codec, const struct grid *grid)
{
    return WIRE(codec, Grid, grid, .map = map_to_wire(codec, &grid->map), .stream = grid->stream,
                .n_strata = grid->strata ? grid->map.dims : 0, .strata = grid->strata,
                .spreads = spreads_to_wire(codec, grid->spreads, grid->spread_count),
                .scaling = scaling_to_wire(codec, grid->scaling),
                .mixture = mixture_to_wire(codec, grid->mixture));
}

void grid_from_wire(struct codec *codec, const Vegasfarm__Grid *wire, struct grid *grid)
{
    if (!codec_require(codec, wire != NULL, "grid"))
        return;
    map_from_wire(codec, wire->map, &grid->map);
    codec_require(codec, wire->n_strata == 0 || wire->n_strata == grid->map.dims, "grid");
    grid->stream = wire->stream;
    grid->strata = array_from_wire(codec, wire->strata, wire->n_strata, sizeof *grid->strata);
    grid->spreads = spreads_from_wire(codec, wire->spreads, &grid->spread_count);
    grid->scaling = scaling_from_wire(codec, wire->scaling, grid->map.dims);
    grid->mixture = mixture_from_wire(codec, wire->mixture, grid->map.dims);
    codec_require(codec, !codec->failed && grid_is_valid(grid), "grid");
}

static Vegasfarm__Iteration *iteration_to_wire(struct codec *codec, const struct iteration *item)
{
    return WIRE(codec, Iteration, iteration, .warmup = item->warmup,
                .method = released_method_to_wire(item->method),
                .later_method = later_method_to_wire(item->method), .calls = item->calls,
                .fractions = item->fractions, .non_finite = item->non_finite,
                .non_zero = item->non_zero, .value_bits = bits_of(item->value),
                .error_bits = bits_of(item->error),
                .combined_value_bits = bits_of(item->combined_value),
                .combined_error_bits = bits_of(item->combined_error),
                .effective_points_bits = bits_of(item->effective_points),
                .largest_share_bits = bits_of(item->largest_share),
                .gain_bits = bits_of(item->gain), .level_bits = bits_of(item->level),
                .magnitude_bits = bits_of(item->magnitude), .weight_bits = bits_of(item->weight),
                .channels = item->channels, .joint_error_bits = bits_of(item->joint_error));
}

static struct iteration iteration_from_wire(const Vegasfarm__Iteration *wire)
{
    return (struct iteration){
        .warmup = wire->warmup,
        .method = method_from_wire(wire->method, wire->later_method),
        .channels = wire->channels,
        .calls = wire->calls,
        .fractions = wire->fractions,
        .non_finite = wire->non_finite,
        .non_zero = wire->non_zero,
        .value = double_of(wire->value_bits),
        .error = double_of(wire->error_bits),
        .combined_value = double_of(wire->combined_value_bits),
        .combined_error = double_of(wire->combined_error_bits),
        .effective_points = double_of(wire->effective_points_bits),
        .largest_share = double_of(wire->largest_share_bits),
        .gain = double_of(wire->gain_bits),
        .joint_error = double_of(wire->joint_error_bits),
        .level = double_of(wire->level_bits),
        .magnitude = double_of(wire->magnitude_bits),
        .weight = double_of(wire->weight_bits),
    };
}

Vegasfarm__Iteration **iterations_to_wire(struct codec *codec, const struct iteration *iterations,
                                          size_t count)
{
    Vegasfarm__Iteration **items = codec_scratch(codec, count, sizeof *items);
    for (size_t i = 0; items && i < count; i++)
        items[i] = iteration_to_wire(codec, &iterations[i]);
    return items;
}

struct iteration *iterations_from_wire(struct codec *codec, Vegasfarm__Iteration *const *wire,
                                       size_t count)
{
    struct iteration *iterations = codec_allocate(codec, count, sizeof *iterations);
    for (size_t i = 0; iterations && i < count; i++)
        iterations[i] = iteration_from_wire(wire[i]);
    return iterations;
}
