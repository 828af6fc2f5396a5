#include "core/evidence/evidence.h"

#include "core/base/arithmetic.h"

/* The peaks' mean logarithm over the last of them is about p/k near a singularity r^-p of k axes,
 * and more where the grid has closed in on it. The variance is infinite from 1/2 on. */
#define SINGULAR_SPREAD 0.25
/* In many dimensions no point comes near the top of a smooth peak either. */
#define SPREAD_PER_AXIS 0.004
#define DIVERGENT_SPREAD 0.5
/* The largest point's share of the integral of |f| falls as calls^(p/k - 1). */
#define DIVERGENT_SHARE 0.004
#define SHARE_OF_ROOT 4.0

struct tail tail_times(struct tail tail, double factor)
{
    return (struct tail){tail.absolute * factor, tail.squares * factor * factor,
                         tail.largest_square * factor * factor};
}

double tail_points(const struct tail *tail)
{
    return tail->squares > 0 ? square(tail->absolute) / tail->squares : 0;
}

void evidence_add_peak(struct evidence *evidence, double peak)
{
    size_t at = PEAK_COUNT - 1;
    if (!(peak > evidence->peaks[at]))
        return;
    for (; at > 0 && peak > evidence->peaks[at - 1]; at--)
        evidence->peaks[at] = evidence->peaks[at - 1];
    evidence->peaks[at] = peak;
}

void evidence_add(struct evidence *evidence, const struct evidence *more)
{
    tail_add(&evidence->tail, &more->tail);
    for (size_t i = 0; i < PEAK_COUNT && more->peaks[i] > evidence->peaks[PEAK_COUNT - 1]; i++)
        evidence_add_peak(evidence, more->peaks[i]);
}

/* Hill's estimate. NaN if there are too few peaks. */
static double spread_of_peaks(const struct evidence *evidence)
{
    size_t count = 0;
    while (count < PEAK_COUNT && evidence->peaks[count] > 0)
        count++;
    if (count < PEAK_COUNT / 2)
        return NAN;
    double sum = 0;
    for (size_t i = 0; i + 1 < count; i++)
        sum += reproducible_log(evidence->peaks[i] / evidence->peaks[count - 1]);
    return sum / (double)(count - 1);
}

bool evidence_is_singular(const struct evidence *evidence, size_t dims)
{
    return !(spread_of_peaks(evidence) < SINGULAR_SPREAD + SPREAD_PER_AXIS * (double)dims);
}

bool evidence_diverges(const struct evidence *evidence, size_t dims, double calls)
{
    double share = max_real(DIVERGENT_SHARE, SHARE_OF_ROOT / sqrt(calls));
    return spread_of_peaks(evidence) > DIVERGENT_SPREAD + SPREAD_PER_AXIS * (double)dims &&
           sqrt(evidence->tail.largest_square) > share * evidence->tail.absolute;
}
