#include "integrand/peaks.h"

#include "core/base/number.h"
#include "core/method/channels/search.h"
#include "integrand/compiled.h"

#include <stdlib.h>
#include <string.h>

#define NUMBER_TEXT_BYTES 128
#define HALVINGS 60

static bool read_peak(const char *text, size_t dims, double *x, struct error *error)
{
    const char *next = text;
    bool ok = true;
    for (size_t axis = 0; ok && axis < dims; axis++) {
        char number[NUMBER_TEXT_BYTES] = "";
        size_t length = strcspn(next, ",");
        memcpy(number, next, length < sizeof number ? length : 0);
        ok = number_parse(number, &x[axis]) && (next[length] == ',') == (axis + 1 < dims);
        next += length + 1;
    }
    return ok || error_set(error, ERROR_BAD_JOB,
                           "a peak is %zu number%s, one for each variable, with commas between: "
                           "not '%.100s'",
                           dims, dims == 1 ? "" : "s", text);
}

/* Finds the plain unit coordinate of x[axis], given those of the axes before it. */
static bool find_unit(const struct integrand *integrand, const double *x, size_t axis, double *unit,
                      struct error *error)
{
    double ends[2] = {0.25, 0.75};
    double found[2][MAX_CHANNEL_DIMS];
    for (size_t i = 0; i < 2; i++) {
        unit[axis] = ends[i];
        if (!integrand_locate(integrand, NULL, unit, found[i], error))
            return false;
        ends[i] = (double)i;
    }
    bool rises = found[1][axis] > found[0][axis];
    for (size_t i = 0; i < HALVINGS && (ends[0] + ends[1]) / 2 < ends[1]; i++) {
        unit[axis] = (ends[0] + ends[1]) / 2;
        if (!integrand_locate(integrand, NULL, unit, found[0], error))
            return false;
        ends[(found[0][axis] < x[axis]) != rises] = unit[axis];
    }
    return true;
}

/* A coordinate differs from its variable where a limit moves. */
static bool to_coordinates(const struct integrand *integrand, const struct scaling *plain,
                           double *x, struct error *error)
{
    double unit[MAX_CHANNEL_DIMS];
    for (size_t axis = 0; axis < plain->dims; axis++)
        unit[axis] = 0.5;
    for (size_t axis = 0; axis < plain->dims; axis++) {
        const bool *moves = plain->ranges[axis].moves;
        if (!moves[SIDE_LOW] && !moves[SIDE_HIGH])
            unit[axis] = scaling_unit(plain, axis, x[axis]);
        else if (find_unit(integrand, x, axis, unit, error))
            x[axis] = scaling_place(plain, axis, unit[axis]);
        else
            return false;
    }
    return true;
}

bool peaks_tell_run(const struct integrand *integrand, struct run *run, struct error *error)
{
    const struct strings *peaks = &run->job.peaks;
    uint32_t dims = integrand->shape.dims;
    if (peaks->count == 0)
        return true;
    double *places = malloc(peaks->count * dims * sizeof *places);
    struct scaling *plain = scaling_new(dims, 1, integrand->ranges);
    bool ok = (places && plain) || error_no_memory(error);
    for (size_t i = 0; places && plain && ok && i < peaks->count; i++)
        ok =
            read_peak(peaks->items[i], dims, places + i * dims, error) &&
            (dims > MAX_CHANNEL_DIMS || to_coordinates(integrand, plain, places + i * dims, error));
    ok = ok && search_set_peaks(run, places, peaks->count, error);
    scaling_free(plain);
    free(places);
    return ok;
}
