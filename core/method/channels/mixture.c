#include "core/method/channels/mixture.h"

#include "core/base/arithmetic.h"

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

static bool copy_list(struct kept *to, const struct kept *from, struct error *error)
{
    return kept_append(to, from->numbers, from->length, error);
}

bool mixture_copy(struct mixture **copy, const struct mixture *mixture, bool with_points,
                  struct error *error)
{
    *copy = NULL;
    if (!mixture)
        return true;
    struct channel *channels = malloc((mixture->count + MAX_CHANNELS) * sizeof *channels);
    struct mixture *made = channels ? malloc(sizeof *made) : NULL;
    if (!made) {
        free(channels);
        error_no_memory(error);
        return false;
    }
    *made = *mixture;
    made->map = (struct map){0};
    made->peaks = made->scouts = made->sketch = (struct kept){0};
    made->channels = memcpy(channels, mixture->channels, mixture->count * sizeof *channels);
    if (with_points && !(copy_list(&made->peaks, &mixture->peaks, error) &&
                         copy_list(&made->scouts, &mixture->scouts, error) &&
                         copy_list(&made->sketch, &mixture->sketch, error))) {
        mixture_free(made);
        return false;
    }
    *copy = made;
    return true;
}

void mixture_free(struct mixture *mixture)
{
    if (!mixture)
        return;
    map_free(&mixture->map);
    kept_free(&mixture->peaks);
    kept_free(&mixture->scouts);
    kept_free(&mixture->sketch);
    free(mixture->channels);
    free(mixture);
}

static bool lists_are_valid(const struct mixture *mixture, size_t dims)
{
    const struct kept *peaks = &mixture->peaks;
    const struct kept *sketch = &mixture->sketch;
    bool valid = dims > 0 && kept_is_valid(&mixture->scouts, dims, MAX_KEPT_POINTS, 0, MAX_CALLS) &&
                 peaks->length <= MAX_PEAKS * dims && peaks->length % dims == 0 &&
                 sketch->length <= SKETCH_POINTS * dims && sketch->length % dims == 0;
    for (size_t i = 0; valid && i < sketch->length; i++)
        valid = sketch->numbers[i] > 0 && sketch->numbers[i] < 1;
    return valid;
}

bool mixture_is_valid(const struct mixture *mixture, size_t dims)
{
    if (!mixture)
        return true;
    const struct space *space = &mixture->space;
    bool valid = space->dims == dims && dims <= MAX_CHANNEL_DIMS &&
                 mixture->count <= MAX_DRAWN_CHANNELS && mixture->guesses <= mixture->count &&
                 mixture->guesses % WIDTHS_OF_A_PEAK == 0 &&
                 mixture->count - mixture->guesses <= MAX_CHANNELS &&
                 (unsigned)mixture->stage < SEARCH_STAGE_COUNT && mixture->misfit >= 0;
    for (size_t axis = 0; valid && axis < dims; axis++)
        valid = space->extents[axis] < EXTENT_COUNT;
    for (size_t i = 0; valid && i < mixture->count; i++) {
        double steps = mixture->channels[i].share * SHARE_STEPS;
        valid =
            channel_is_valid(&mixture->channels[i], dims) && steps >= 1 && steps == floor(steps);
    }
    return valid && lists_are_valid(mixture, dims) && mixture_channel_shares(mixture) <= 1;
}

bool mixture_is_exact(const struct mixture *mixture)
{
    for (size_t k = 0; k < mixture->count; k++) {
        if (!mixture->channels[k].exact && mixture->channels[k].share > 0)
            return false;
    }
    return true;
}

bool mixture_is_pointed(const struct mixture *mixture)
{
    for (size_t i = 0; i < mixture->count; i++) {
        for (size_t axis = 0; axis < mixture->space.dims; axis++) {
            if (channel_sharpness(&mixture->channels[i], axis) * POINTED_WIDTH > 1)
                return true;
        }
    }
    return false;
}

double mixture_channel_shares(const struct mixture *mixture)
{
    double sum = 0;
    for (size_t i = 0; i < mixture->count; i++)
        sum += mixture->channels[i].share;
    return sum;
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
    size_t channels = mixture->count - mixture->guesses;
    double sum = 0;
    for (size_t i = 0; i < channels; i++)
        sum += mixture->channels[i].share;
    for (size_t i = 0; i < mixture->count; i++) {
        double *share = &mixture->channels[i].share;
        *share = i < channels ? *share / sum + 1 / (double)channels : 2 / (double)mixture->guesses;
    }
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
