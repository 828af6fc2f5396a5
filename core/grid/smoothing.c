#include "core/grid/smoothing.h"

#include "core/base/arithmetic.h"

#include <string.h>

/* A bin keeps its own value where that is this many times the noise away from the smooth one, */
#define STANDS_OUT 4.0
/* provided that the noise is at most this share of the values, and so has no long tail. */
#define QUIET 0.25
#define WIDEST_SHARE 0.25
/* Up to this many axes all follow even a single point: in few dimensions it marks the peak. */
#define TRUSTED_AXES 40.0
#define DOUBT 0.25

void smooth_neighbours(const double *values, double *smooth, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t first = i > 0 ? i - 1 : 0;
        size_t end = min(i + 2, count);
        double sum = 0;
        for (size_t j = first; j < end; j++)
            sum += values[j];
        smooth[i] = sum / (double)(end - first);
    }
}

/* Sums, for each bin, all others with weights that fall by `decay` a bin, and those weights. */
static void sum_others(const double *values, size_t count, double decay, double *sums,
                       double *weights)
{
    memset(sums, 0, count * sizeof *sums);
    memset(weights, 0, count * sizeof *weights);
    double from_left = 0;
    double from_right = 0;
    double weight = 0;
    for (size_t left = 0, right = count - 1; left < count; left++, right--) {
        sums[left] += from_left;
        sums[right] += from_right;
        weights[left] += weight;
        weights[right] += weight;
        /* The constant keeps long runs of zeros from decaying into slow subnormal numbers. */
        from_left = (from_left + (values[left] + 0x1p-200)) * decay;
        from_right = (from_right + (values[right] + 0x1p-200)) * decay;
        weight = (weight + 1) * decay;
    }
}

static double decay_for(double width)
{
    return width / (width + 1);
}

/* Cross-validation: how badly the other bins predict each bin. */
static double misfit(const double *values, size_t count, double width, double *scratch)
{
    sum_others(values, count, decay_for(width), scratch, scratch + count);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += square(values[i] - scratch[i] / scratch[count + i]);
    return sum;
}

static void restore_outliers(const double *values, double *smooth, size_t count)
{
    double noise = 0;
    for (size_t i = 0; i < count; i++)
        noise += min_real(fabs(values[i] / smooth[i] - 1), 1);
    noise *= 1.25 / (double)count;
    for (size_t i = 0; noise <= QUIET && i < count; i++) {
        double excess = values[i] / smooth[i] - 1;
        if (fabs(excess) > STANDS_OUT * noise)
            smooth[i] *= 1 + excess - square(STANDS_OUT * noise) / excess;
    }
}

/* Noise on many axes multiplies up, so each keeps only its share of what noise could explain. */
static void shrink_to_even(double *smooth, size_t count, double noise, size_t dims)
{
    double mean = 1 / (double)count;
    double scatter = 0;
    for (size_t i = 0; i < count; i++)
        scatter += square(smooth[i] - mean);
    double doubt = (1 + DOUBT * reproducible_log((double)dims)) * noise;
    double kept = max_real(scatter > doubt ? 1 - doubt / scatter : 0, TRUSTED_AXES / (double)dims);
    for (size_t i = 0; kept < 1 && i < count; i++)
        smooth[i] = mean + kept * (smooth[i] - mean);
}

void smooth_to_evidence(const double *values, double *smooth, size_t count, size_t dims,
                        double *scratch)
{
    if (count == 1) {
        smooth[0] = values[0];
        return;
    }
    double best_width = 0.5;
    double best = misfit(values, count, best_width, scratch);
    for (size_t width = 2; (double)width <= WIDEST_SHARE * (double)count; width *= 4) {
        double own = misfit(values, count, (double)width, scratch);
        if (own < best) {
            best = own;
            best_width = (double)width;
        }
    }
    sum_others(values, count, decay_for(best_width), scratch, scratch + count);
    for (size_t i = 0; i < count; i++)
        smooth[i] = (scratch[i] + values[i]) / (scratch[count + i] + 1);
    /* An average over this width has the noise of so many bins together. */
    double averaged = 4 * best_width + 2;
    shrink_to_even(smooth, count, best / averaged, dims);
    restore_outliers(values, smooth, count);
}
