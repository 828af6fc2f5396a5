#include "core/sample/sums.h"

#include "core/base/arithmetic.h"
#include "core/sample/moments.h"

#include <stdlib.h>
#include <string.h>

/* A need that was measured too high by more than this is held down, so that no square overflows. */
#define LARGEST_NEED 0x1p80

/* All doubles of a node lie in one block, which starts with `training`. */
static size_t double_count(const struct sums *sums)
{
    return sums->training_count + sums->total_count + sums->variance_count +
           EVIDENCE_NUMBERS * sums->scale_count + 2 * (sums->mean_count + sums->deviation_count);
}

struct sums sums_counts(const struct plan *plan)
{
    size_t outputs = shape_outputs(&plan->shape);
    struct sums counts = {.scale_count = plan->shape.components, .total_count = outputs};
    if (plan->probes) {
        counts.total_count = plan->calls * plan->probes->watched;
    } else if (method_has_replicas(plan->method)) {
        counts.total_count *= plan->sequences;
    } else {
        counts.mean_count = outputs;
        counts.variance_count = counts.deviation_count = shape_moments(&plan->shape);
    }
    if (plan->training != TRAINING_NONE)
        counts.training_count = (size_t)2 * plan->map.dims * plan->map.bins;
    return counts;
}

struct sums *sums_new(const struct plan *plan)
{
    struct sums counts = sums_counts(plan);
    return sums_allocate(&counts);
}

struct sums *sums_allocate(const struct sums *counts)
{
    struct sums *sums = malloc(sizeof *sums);
    if (!sums)
        return NULL;
    *sums = (struct sums){.scale_count = counts->scale_count,
                          .total_count = counts->total_count,
                          .variance_count = counts->variance_count,
                          .training_count = counts->training_count,
                          .mean_count = counts->mean_count,
                          .deviation_count = counts->deviation_count};
    sums->training = malloc((double_count(sums) + 1) * sizeof(double));
    sums->scales = malloc((sums->scale_count + 1) * sizeof *sums->scales);
    if (!sums->training || !sums->scales) {
        sums_free(sums);
        return NULL;
    }
    sums->total = sums->training + sums->training_count;
    sums->variance = sums->total + sums->total_count;
    double *next = sums->variance + sums->variance_count;
    for (size_t i = 0; i < 2; i++) {
        sums->open[i].mean = next;
        sums->open[i].deviations = next + sums->mean_count;
        next += sums->mean_count + sums->deviation_count;
    }
    sums->evidence = (struct evidence *)next;
    sums_clear(sums);
    return sums;
}

void sums_clear(struct sums *sums)
{
    memset(sums->training, 0, double_count(sums) * sizeof(double));
    for (size_t i = 0; i < sums->scale_count; i++)
        sums->scales[i] = SCALE_OF_ZERO;
    sums->fraction_count = sums->calls = sums->non_finite = sums->non_zero = 0;
    sums->tail = (struct tail){0};
    sums->open_count = 0;
    sums->spread_count = 0;
    sums->kept.length = 0;
    sums->kept.least = 0;
}

bool sums_resize_spreads(struct sums *sums, size_t count, struct error *error)
{
    if (count > sums->spread_capacity) {
        size_t capacity = max(count, 2 * sums->spread_capacity);
        uint16_t *spreads = realloc(sums->spreads, capacity * sizeof *spreads);
        if (!spreads)
            return error_no_memory(error);
        sums->spreads = spreads;
        sums->spread_capacity = capacity;
    }
    if (count > sums->spread_count)
        memset(sums->spreads + sums->spread_count, 0,
               (count - sums->spread_count) * sizeof *sums->spreads);
    sums->spread_count = count;
    return true;
}

struct sums *sums_copy(const struct plan *plan, const struct sums *sums)
{
    struct sums *copy = sums_new(plan);
    struct error error;
    if (!copy)
        return NULL;
    copy->first_fraction = sums->first_fraction;
    copy->first_hypercube = sums->first_hypercube;
    if (!sums_resize_spreads(copy, sums->spread_count, &error) ||
        !kept_append(&copy->kept, sums->kept.numbers, sums->kept.length, &error)) {
        sums_free(copy);
        return NULL;
    }
    if (copy->spreads)
        memcpy(copy->spreads, sums->spreads, sums->spread_count * sizeof *copy->spreads);
    memcpy(copy->training, sums->training, double_count(sums) * sizeof(double));
    memcpy(copy->scales, sums->scales, plan->shape.components * sizeof *copy->scales);
    copy->fraction_count = sums->fraction_count;
    copy->calls = sums->calls;
    copy->non_finite = sums->non_finite;
    copy->non_zero = sums->non_zero;
    copy->tail = sums->tail;
    copy->open_count = sums->open_count;
    for (size_t i = 0; i < sums->open_count; i++) {
        copy->open[i].index = sums->open[i].index;
        copy->open[i].size = sums->open[i].size;
        copy->open[i].count = sums->open[i].count;
    }
    return copy;
}

struct sums *sums_share(struct sums *sums)
{
    atomic_fetch_add(&sums->sharers, 1);
    return sums;
}

bool sums_own(const struct plan *plan, struct sums **sums, struct error *error)
{
    if (atomic_load(&(*sums)->sharers) == 0)
        return true;
    struct sums *copy = sums_copy(plan, *sums);
    if (!copy)
        return error_no_memory(error);
    sums_free(*sums);
    *sums = copy;
    return true;
}

void sums_free(struct sums *sums)
{
    if (!sums || atomic_fetch_sub(&sums->sharers, 1) > 0)
        return;
    free(sums->training);
    free(sums->scales);
    free(sums->spreads);
    free(sums->kept.numbers);
    free(sums);
}

bool scale_is_valid(int32_t scale)
{
    return scale == SCALE_OF_ZERO ||
           (scale >= -MAX_SCALE && scale <= MAX_SCALE && scale % SCALE_STEP == 0);
}

static void shift_guide(const struct plan *plan, struct sums *sums, int shift)
{
    double factor = ldexp(1, 2 * shift / (1 << plan->tempering));
    for (size_t i = 0; i < sums->training_count; i += 2)
        sums->training[i] *= factor;
    sums->tail = tail_times(sums->tail, ldexp(1, shift));
}

void sums_rescale(const struct plan *plan, struct sums *sums, size_t component, int32_t scale)
{
    int32_t old = sums->scales[component];
    if (scale <= old)
        return;
    sums->scales[component] = scale;
    if (old == SCALE_OF_ZERO)
        return;
    const struct shape *shape = &plan->shape;
    int shift = old - scale;
    for (size_t at = 0; at < sums->total_count; at += shape_outputs(shape))
        outputs_shift(shape, sums->total + at, component, shift);
    if (sums->variance_count > 0)
        moments_shift(shape, sums->variance, component, shift);
    for (size_t i = 0; i < sums->open_count; i++) {
        outputs_shift(shape, sums->open[i].mean, component, shift);
        moments_shift(shape, sums->open[i].deviations, component, shift);
    }
    sums->evidence[component].tail = tail_times(sums->evidence[component].tail, ldexp(1, shift));
    if (component == 0 && !plan->needs)
        shift_guide(plan, sums, shift);
}

double sums_need(const struct plan *plan, const struct sums *sums, size_t component)
{
    int32_t scale = sums->scales[component];
    double need = plan->needs[component];
    return min_real(scale == 0 ? need : ldexp(need, scale), LARGEST_NEED);
}

void sums_note_variance(const struct plan *plan, struct sums *sums, uint64_t hypercube, double size,
                        double variance)
{
    if (plan->uneven)
        sums->spreads[hypercube - sums->first_hypercube] =
            spread_of(variance * size, sums_guide_scale(plan, sums));
    if (plan->training != TRAINING_STRATIFIED)
        return;
    size_t bins = plan->map.bins;
    for (size_t axis = plan->shape.dims; axis-- > 0;) {
        uint64_t strata = plan->strata[axis];
        sums->training[2 * (axis * bins + hypercube % strata * bins / strata)] += variance;
        hypercube /= strata;
    }
}

/* Steps through a hypercube's means or moments, and over the bins if it lacks them. */
static size_t next_number(const struct plan *plan, const struct open_hypercube *part, size_t i)
{
    return part->lacks_bins && i + 1 == plan->shape.components ? shape_outputs(&plan->shape)
                                                               : i + 1;
}

static void close_hypercube(const struct plan *plan, struct sums *sums,
                            const struct open_hypercube *whole)
{
    double size = (double)whole->size;
    double factor = size / (size - 1);
    for (size_t i = 0; i < sums->total_count; i = next_number(plan, whole, i))
        sums->total[i] += size * whole->mean[i];
    for (size_t i = 0; i < sums->variance_count; i = next_number(plan, whole, i))
        sums->variance[i] += factor * whole->deviations[i];
    double deviations = plan->needs ? 0 : whole->deviations[0];
    for (size_t i = 0; plan->needs && i < plan->shape.components; i++)
        deviations += square(sums_need(plan, sums, i)) * whole->deviations[i];
    sums_note_variance(plan, sums, whole->index, size, factor * deviations);
}

/* The update of Chan, Golub and LeVeque, which needs only the difference of the two means. */
static void join(const struct plan *plan, const struct sums *sums, struct open_hypercube *open,
                 const struct open_hypercube *part)
{
    double old_count = (double)open->count;
    open->count += part->count;
    double old_share = old_count / (double)open->count;
    for (size_t i = 0; i < sums->total_count; i = next_number(plan, part, i))
        open->mean[i] -= part->mean[i];
    for (size_t i = 0; i < sums->variance_count; i = next_number(plan, part, i))
        open->deviations[i] += part->deviations[i];
    moments_add_products(&plan->shape, open->deviations, open->mean,
                         old_share * (double)part->count, !part->lacks_bins);
    for (size_t i = 0; i < sums->total_count; i = next_number(plan, part, i))
        open->mean[i] = part->mean[i] + old_share * open->mean[i];
}

void sums_add_open(const struct plan *plan, struct sums *sums, const struct open_hypercube *part)
{
    struct open_hypercube *last = sums->open_count > 0 ? &sums->open[sums->open_count - 1] : NULL;
    if (last && last->index == part->index) {
        join(plan, sums, last, part);
        if (last->count == last->size) {
            close_hypercube(plan, sums, last);
            sums->open_count--;
        }
        return;
    }
    struct open_hypercube *open = &sums->open[sums->open_count++];
    open->index = part->index;
    open->size = part->size;
    open->count = part->count;
    open->lacks_bins = part->lacks_bins;
    for (size_t i = 0; i < sums->total_count; i = next_number(plan, part, i))
        open->mean[i] = part->mean[i];
    for (size_t i = 0; i < sums->variance_count; i = next_number(plan, part, i))
        open->deviations[i] = part->deviations[i];
}

static bool append_spreads(struct sums *left, const struct sums *right, struct error *error)
{
    if (right->spread_count == 0)
        return true;
    /* Where both touch one hypercube it is open, and has no spread yet. */
    size_t at = right->first_hypercube - left->first_hypercube;
    if (!sums_resize_spreads(left, at + right->spread_count, error))
        return false;
    memcpy(left->spreads + at, right->spreads, right->spread_count * sizeof *left->spreads);
    return true;
}

static void add(double *restrict to, const double *restrict from, size_t count)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) { /* which compilers vectorise at -O2 */
        to[i] += from[i];
        to[i + 1] += from[i + 1];
        to[i + 2] += from[i + 2];
        to[i + 3] += from[i + 3];
    }
    for (; i < count; i++)
        to[i] += from[i];
}

bool sums_merge(const struct plan *plan, struct sums *left, struct sums *right, struct error *error)
{
    if (!append_spreads(left, right, error) ||
        !kept_append(&left->kept, right->kept.numbers, right->kept.length, error) ||
        !kept_trim(&left->kept, plan->shape.dims, plan->kept_points, error))
        return false;
    for (size_t i = 0; i < plan->shape.components; i++) {
        if (left->scales[i] == right->scales[i])
            continue;
        sums_rescale(plan, left, i, right->scales[i]);
        sums_rescale(plan, right, i, left->scales[i]);
    }
    left->fraction_count += right->fraction_count;
    left->calls += right->calls;
    left->non_finite += right->non_finite;
    left->non_zero += right->non_zero;
    add(left->training, right->training,
        left->training_count + left->total_count + left->variance_count);
    tail_add(&left->tail, &right->tail);
    for (size_t i = 0; i < plan->shape.components; i++)
        evidence_add(&left->evidence[i], &right->evidence[i]);
    for (size_t i = 0; i < right->open_count; i++)
        sums_add_open(plan, left, &right->open[i]);
    return true;
}
