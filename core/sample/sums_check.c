/* Checks sums that came from outside, before they are merged. */
#include "core/sample/moments.h"
#include "core/sample/sums.h"
#include "core/sample/tree.h"

#include <float.h>
#include <string.h>

/* Under their scales no true sums come near these, and no merging of such sums overflows. */
#define LARGEST_VALUE 0x1p200
#define LARGEST_SQUARE 0x1p400

typedef uint64_t word_pair __attribute__((vector_size(16)));

/* Whether all are within `largest` in size and, unless `any_sign`, not negative. */
static bool are_in_range(const double *numbers, size_t count, double largest, bool any_sign)
{
    /* Doubles of one sign are ordered as their bits are, with NaN beyond infinity. */
    uint64_t limit = 0;
    memcpy(&limit, &largest, sizeof limit);
    uint64_t mask = any_sign ? UINT64_MAX >> 1 : UINT64_MAX;
    word_pair beyond = {0};
    if (count % 2 == 1) {
        uint64_t bits = 0;
        memcpy(&bits, &numbers[count - 1], sizeof bits);
        beyond |= (limit - (bits & mask)) | (bits & mask);
    }
    for (size_t i = 0; i + 1 < count; i += 2) {
        word_pair bits;
        memcpy(&bits, &numbers[i], sizeof bits);
        beyond |= (limit - (bits & mask)) | (bits & mask);
    }
    return (beyond[0] | beyond[1]) >> 63 == 0;
}

static bool moments_are_in_range(const struct plan *plan, const double *moments, size_t count)
{
    return count == 0 ||
           (are_in_range(moments, count, LARGEST_SQUARE, true) &&
            are_in_range(moments, shape_outputs(&plan->shape), LARGEST_SQUARE, false));
}

static bool tail_is_in_range(const struct tail *tail)
{
    const double squares[] = {tail->squares, tail->largest_square};
    return are_in_range(&tail->absolute, 1, LARGEST_VALUE, false) &&
           are_in_range(squares, 2, LARGEST_SQUARE, false);
}

static bool numbers_are_in_range(const struct plan *plan, const struct sums *sums)
{
    /* Probes return bare values, which may be anything. */
    bool valid =
        (plan->probes || are_in_range(sums->total, sums->total_count, LARGEST_VALUE, true)) &&
        moments_are_in_range(plan, sums->variance, sums->variance_count) &&
        are_in_range(sums->training, sums->training_count, LARGEST_SQUARE, false) &&
        tail_is_in_range(&sums->tail);
    for (size_t i = 0; i < sums->open_count; i++) {
        valid = valid && are_in_range(sums->open[i].mean, sums->total_count, LARGEST_VALUE, true) &&
                moments_are_in_range(plan, sums->open[i].deviations, sums->variance_count);
    }
    for (size_t i = 0; i < plan->shape.components; i++)
        valid = valid && scale_is_valid(sums->scales[i]) &&
                tail_is_in_range(&sums->evidence[i].tail) &&
                are_in_range(sums->evidence[i].peaks, PEAK_COUNT, DBL_MAX, false);
    return valid;
}

/* Whether the node lists the hypercube next if the points from `begin` to `end` leave it open. */
static bool open_matches(const struct plan *plan, const struct portion *portion,
                         const struct sums *sums, size_t *listed, uint64_t hypercube,
                         uint64_t begin, uint64_t end)
{
    uint64_t start = plan_hypercube_start(plan, portion, hypercube);
    uint64_t stop = plan_hypercube_start(plan, portion, hypercube + 1);
    uint64_t count = (stop < end ? stop : end) - (start > begin ? start : begin);
    if (count == stop - start)
        return true;
    if (*listed == sums->open_count)
        return false;
    const struct open_hypercube *open = &sums->open[(*listed)++];
    return open->index == hypercube && open->size == stop - start && open->count == count;
}

static bool hypercubes_match(const struct plan *plan, const struct portion *portion,
                             const struct sums *sums, uint64_t begin, uint64_t end)
{
    if (plan->probes || method_has_replicas(plan->method))
        return sums->open_count == 0 && sums->spread_count == 0;
    uint64_t first = plan_hypercube_at(plan, portion, begin);
    uint64_t last = plan_hypercube_at(plan, portion, end - 1);
    if (plan->uneven ? sums->first_hypercube != first || sums->spread_count != last + 1 - first
                     : sums->spread_count != 0)
        return false;
    size_t listed = 0;
    return sums->open_count <= 2 && open_matches(plan, portion, sums, &listed, first, begin, end) &&
           (last == first || open_matches(plan, portion, sums, &listed, last, begin, end)) &&
           listed == sums->open_count;
}

static bool lengths_match(const struct plan *plan, const struct sums *sums)
{
    struct sums counts = sums_counts(plan);
    return sums->scale_count == counts.scale_count && sums->total_count == counts.total_count &&
           sums->variance_count == counts.variance_count &&
           sums->training_count == counts.training_count && sums->mean_count == counts.mean_count &&
           sums->deviation_count == counts.deviation_count;
}

bool sums_check(const struct plan *plan, const struct portion *portion, const struct sums *sums,
                struct error *error)
{
    if (!lengths_match(plan, sums))
        return error_set(error, ERROR_PROTOCOL, "the sums' arrays do not have the plan's lengths");
    if (!tree_is_node(plan->fractions, sums->first_fraction, sums->fraction_count))
        return error_set(error, ERROR_PROTOCOL, "the sums' fractions are no node of the tree");
    uint64_t begin = plan_fraction_start(plan, portion, sums->first_fraction);
    uint64_t end = plan_fraction_start(plan, portion, sums->first_fraction + sums->fraction_count);
    if (sums->calls != end - begin || sums->non_zero > sums->calls ||
        sums->non_finite > (plan->zero_non_finite ? sums->calls : 0))
        return error_set(error, ERROR_PROTOCOL, "the sums' counts do not match their fractions");
    if (!hypercubes_match(plan, portion, sums, begin, end))
        return error_set(error, ERROR_PROTOCOL,
                         "the sums' hypercubes do not match their fractions");
    if (!kept_is_valid(&sums->kept, plan->shape.dims, plan->kept_points, begin, end))
        return error_set(error, ERROR_PROTOCOL, "the sums keep points that are out of range");
    if (!numbers_are_in_range(plan, sums))
        return error_set(error, ERROR_PROTOCOL, "the sums hold a number that is out of range");
    return true;
}
