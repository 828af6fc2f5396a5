/* An interpolant as a list of numbers, as plans and stored runs carry it. */
#include "core/method/cross/interpolant.h"

#include "core/base/arithmetic.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define LARGEST_COUNT 0x1p52

struct writer {
    double *numbers; /* NULL to count them */
    size_t count;
};

static void put_all(struct writer *writer, const double *numbers, size_t count)
{
    if (writer->numbers)
        memcpy(writer->numbers + writer->count, numbers, count * sizeof *numbers);
    writer->count += count;
}

static void put(struct writer *writer, double number)
{
    put_all(writer, &number, 1);
}

static void put_axis(struct writer *writer, const struct interpolant_axis *axis, size_t dims)
{
    put(writer, axis->rank);
    for (size_t i = 0; i < axis->rank; i++) {
        put_all(writer, axis->pivots[i], dims);
        put_all(writer, axis->factors[i], axis->rank);
    }
    put(writer, (double)axis->panel_count);
    for (size_t i = 0; i < axis->panel_count; i++) {
        put(writer, axis->panels[i].high);
        put(writer, axis->panels[i].error);
        put(writer, axis->panels[i].is_final);
        put_all(writer, axis->panels[i].values, interpolant_fibres(axis) * PANEL_NODES);
    }
}

size_t interpolant_pack(const struct interpolant *interpolant, double *numbers)
{
    struct writer writer = {numbers, 0};
    put(&writer, interpolant->stage);
    put(&writer, interpolant->anchors);
    put(&writer, (double)interpolant->probes);
    put(&writer, (double)interpolant->calls);
    put(&writer, interpolant->integral);
    put(&writer, interpolant->magnitude);
    for (size_t i = 0; interpolant->stage != STAGE_UNRANKED && i < interpolant->dims; i++)
        put_axis(&writer, &interpolant->axes[i], interpolant->dims);
    return writer.count;
}

/* Once anything is amiss, every number reads as the least that is allowed. */
struct reader {
    const double *next, *end;
    bool is_malformed, lacks_memory;
};

static double take(struct reader *reader, double least, double most)
{
    if (!reader->is_malformed && reader->next < reader->end && *reader->next >= least &&
        *reader->next <= most)
        return *reader->next++;
    reader->is_malformed = true;
    return least;
}

static void take_all(struct reader *reader, double *numbers, size_t count, double least,
                     double most)
{
    for (size_t i = 0; i < count; i++)
        numbers[i] = take(reader, least, most);
}

static void take_panels(struct reader *reader, struct interpolant_axis *axis, size_t count)
{
    size_t values = interpolant_fibres(axis) * PANEL_NODES;
    axis->panels = calloc(count, sizeof *axis->panels);
    reader->lacks_memory |= !axis->panels;
    double low = 0;
    while (axis->panel_count < count && !reader->is_malformed && !reader->lacks_memory) {
        struct panel *panel = &axis->panels[axis->panel_count++];
        double high = take(reader, axis->panel_count < count ? low : 1, 1);
        reader->is_malformed |= !(high > low);
        *panel = reader->is_malformed ? panel_between(0, 1) : panel_between(low, high);
        reader->is_malformed |= !(panel->first < panel->last);
        panel->error = take(reader, 0, DBL_MAX);
        panel->is_final = take(reader, 0, 1) > 0;
        panel->values = malloc(values * sizeof(double));
        reader->lacks_memory |= !panel->values;
        take_all(reader, panel->values, panel->values ? values : 0, -DBL_MAX, DBL_MAX);
        low = high;
    }
}

static void take_axis(struct reader *reader, struct interpolant *interpolant, size_t index)
{
    struct interpolant_axis *axis = &interpolant->axes[index];
    axis->left_rank = index > 0 ? axis[-1].rank : 1;
    axis->rank = (uint32_t)take(reader, 1, index + 1 < interpolant->dims ? MAX_CROSS_RANK : 1);
    for (size_t i = 0; i < axis->rank; i++) {
        take_all(reader, axis->pivots[i], interpolant->dims, 0, 1);
        take_all(reader, axis->factors[i], axis->rank, -DBL_MAX, DBL_MAX);
    }
    if (interpolant_is_complete(interpolant))
        take_panels(reader, axis, (size_t)take(reader, 1, MAX_CROSS_PANELS));
    else
        take(reader, 0, 0);
}

struct interpolant *interpolant_unpack(const double *numbers, size_t count, uint32_t dims,
                                       struct error *error)
{
    struct reader reader = {numbers, numbers + count, .is_malformed = dims > MAX_CROSS_DIMS};
    struct interpolant *interpolant = interpolant_new((uint32_t)min(dims, MAX_CROSS_DIMS));
    if (!interpolant) {
        error_no_memory(error);
        return NULL;
    }
    interpolant->stage = (enum interpolant_stage)take(&reader, 0, INTERPOLANT_STAGE_COUNT - 1);
    interpolant->anchors = (uint32_t)take(&reader, 0, MAX_CROSS_ANCHORS);
    interpolant->probes = (uint64_t)take(&reader, 0, LARGEST_COUNT);
    interpolant->calls = (uint64_t)take(&reader, 0, LARGEST_COUNT);
    interpolant->integral = take(&reader, -DBL_MAX, DBL_MAX);
    interpolant->magnitude = take(&reader, 0, DBL_MAX);
    for (size_t i = 0; interpolant->stage != STAGE_UNRANKED && i < interpolant->dims; i++)
        take_axis(&reader, interpolant, i);
    if (reader.lacks_memory)
        error_no_memory(error);
    else if (reader.is_malformed || reader.next != reader.end)
        error_set(error, ERROR_PROTOCOL, "the numbers of an interpolant are not valid");
    else
        return interpolant;
    interpolant_free(interpolant);
    return NULL;
}
