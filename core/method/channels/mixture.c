#include "core/method/channels/mixture.h"

#include "core/base/arithmetic.h"
#include "core/kernel/channel_rows.h"
#include "core/sample/evaluator.h"

#include <stdlib.h>
#include <string.h>

struct mixture *mixture_new(size_t count)
{
    struct mixture *mixture = calloc(1, sizeof *mixture);
    struct channel *channels = calloc(count + MAX_CHANNELS, sizeof *channels);
    if (!mixture || !channels) {
        free(mixture);
        free(channels);
        return NULL;
    }
    mixture->channels = channels;
    profiles_init(&mixture->profiles);
    return mixture;
}

bool mixture_copy(struct mixture **copy, const struct mixture *mixture, bool with_sketch,
                  struct error *error)
{
    *copy = NULL;
    if (!mixture)
        return true;
    struct channel *channels = malloc((mixture->count + MAX_CHANNELS) * sizeof *channels);
    size_t length = with_sketch ? mixture->sketch_length : 0;
    double *sketch = length > 0 ? malloc(length * sizeof *sketch) : NULL;
    *copy = channels && (sketch || length == 0) ? malloc(sizeof **copy) : NULL;
    if (!*copy) {
        free(sketch);
        free(channels);
        return error_no_memory(error);
    }
    **copy = *mixture;
    (*copy)->map = (struct map){0};
    (*copy)->sketch = sketch ? memcpy(sketch, mixture->sketch, length * sizeof *sketch) : NULL;
    (*copy)->sketch_length = length;
    (*copy)->channels = memcpy(channels, mixture->channels, mixture->count * sizeof *channels);
    return true;
}

void mixture_free(struct mixture *mixture)
{
    if (!mixture)
        return;
    map_free(&mixture->map);
    free(mixture->channels);
    free(mixture->sketch);
    free(mixture);
}

bool mixture_is_valid(const struct mixture *mixture, size_t dims)
{
    if (!mixture)
        return true;
    const struct space *space = &mixture->space;
    bool valid =
        space->dims == dims && dims <= MAX_CHANNEL_DIMS && mixture->count <= MAX_DRAWN_CHANNELS &&
        mixture->guesses <= mixture->count && mixture->guesses % WIDTHS_OF_A_PEAK == 0 &&
        mixture->count - mixture->guesses <= MAX_CHANNELS &&
        (unsigned)mixture->stage < SEARCH_STAGE_COUNT && mixture->misfit >= 0 &&
        mixture->sketch_length <= SKETCH_POINTS * dims && mixture->sketch_length % dims == 0;
    for (size_t i = 0; valid && i < mixture->sketch_length; i++)
        valid = mixture->sketch[i] > 0 && mixture->sketch[i] < 1;
    for (size_t axis = 0; valid && axis < dims; axis++)
        valid = space->extents[axis] < EXTENT_COUNT;
    for (size_t i = 0; valid && i < mixture->count; i++) {
        double steps = mixture->channels[i].share * SHARE_STEPS;
        valid =
            channel_is_valid(&mixture->channels[i], dims) && steps >= 1 && steps == floor(steps);
    }
    return valid && mixture_channel_shares(mixture) <= 1;
}

double mixture_channel_shares(const struct mixture *mixture)
{
    double sum = 0;
    for (size_t i = 0; i < mixture->count; i++)
        sum += mixture->channels[i].share;
    return sum;
}

void mixture_locate(const struct mixture *mixture, size_t channel, const double *uniform,
                    double *unit)
{
    double rows[MAX_CHANNEL_DIMS * LANES];
    for (size_t i = 0; i < mixture->space.dims * LANES; i++)
        rows[i] = uniform ? uniform[i / LANES] : 0.5;
    SIMD_PICK(SIMD_PORTABLE, channel_kernel)->draw(mixture, &mixture->channels[channel], (struct rows){rows, LANES, LANES});
    for (size_t axis = 0; axis < mixture->space.dims; axis++)
        unit[axis] = space_unit(mixture->space.extents[axis], rows[axis * LANES]);
}

void mixture_round_shares(struct mixture *mixture, double broad_share)
{
    double sum = mixture_channel_shares(mixture);
    double count = (double)mixture->count;
    double free_steps = max_real(SHARE_STEPS - ceil(broad_share * SHARE_STEPS) - count, 0);
    double wanted = 0;
    double given = 0;
    for (size_t i = 0; i < mixture->count; i++) {
        wanted += free_steps * (sum > 0 ? mixture->channels[i].share / sum : 1 / count);
        double steps = round(wanted) - given;
        given += steps;
        mixture->channels[i].share = (1 + steps) / SHARE_STEPS;
    }
}

void mixture_share_for_search(struct mixture *mixture)
{
    double sum = mixture_channel_shares(mixture);
    for (size_t i = 0; i < mixture->count; i++)
        mixture->channels[i].share = mixture->channels[i].share / sum + 1 / (double)mixture->count;
    mixture_round_shares(mixture, SEARCHING_MAP_SHARE);
}

void mixture_close_up(struct mixture *mixture)
{
    size_t kept = 0;
    for (size_t i = 0; i < mixture->count; i++) {
        if (mixture->channels[i].share > 0)
            memmove(&mixture->channels[kept++], &mixture->channels[i], sizeof(struct channel));
    }
    mixture->count = kept;
}
