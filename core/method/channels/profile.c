#include "core/method/channels/profile.h"

#include "core/base/arithmetic.h"

/* This much of each profile falls off as a resonance does, so that no density is ever 0. */
#define FAR_SHARE 0x1p-37

struct profile_formula profile_formula(enum profile profile)
{
    /* Each has the width at which it best fits the normal one, so a change moves nothing else. */
    static const double freedoms[PROFILE_COUNT] = {0, 15, 5, 2, 1};
    static const double widths[PROFILE_COUNT] = {1, 0.94, 0.855, 0.73, 0.61};
    return (struct profile_formula){freedoms[profile] * square(widths[profile]),
                                    (freedoms[profile] + 1) / 2};
}

static double density_at(enum profile profile, double offset)
{
    if (profile == PROFILE_NORMAL)
        return offset < 30 ? reproducible_exp(-square(offset) / 2) : 0;
    struct profile_formula formula = profile_formula(profile);
    double root = 1 / sqrt(formula.core + square(offset));
    double density = 1;
    for (int i = 0; i < (int)(2 * formula.power); i++)
        density *= root;
    return density;
}

static void invert(const double *tails, double *quantiles)
{
    const int steps = 1 << QUANTILE_BITS;
    size_t bin = 0;
    for (int i = 0; i < QUANTILE_OCTAVES; i++) {
        double octave = ldexp(LEAST_TAIL, i);
        for (int step = 0; step < steps; step++) {
            double tail = octave + octave * step / steps;
            while (tails[bin + 1] <= tail)
                bin++;
            double position = (double)bin + (tail - tails[bin]) / (tails[bin + 1] - tails[bin]);
            *quantiles++ = PROFILE_REACH / position - PROFILE_KNEE;
        }
    }
    quantiles[0] = 0;
    quantiles[1] = -2 * quantiles[-1]; /* as the next octave's steps are twice as long */
}

void profiles_init(struct profiles *profiles)
{
    for (enum profile profile = 0; profile < PROFILE_COUNT; profile++) {
        double *tails = profiles->tails + (size_t)profile * PROFILE_ROW;
        tails[0] = 0;
        for (size_t bin = 0; bin < PROFILE_BINS; bin++) {
            double reach = PROFILE_REACH / ((double)bin + 0.5);
            tails[bin + 1] = tails[bin] + density_at(profile, reach - PROFILE_KNEE) * square(reach);
        }
        double near = (1 - FAR_SHARE) / tails[PROFILE_BINS];
        for (size_t bin = 0; bin < PROFILE_BINS; bin++)
            tails[bin] = (near * tails[bin] + FAR_SHARE * (double)bin / PROFILE_BINS) / 2;
        tails[PROFILE_BINS] = 0.5;
        tails[PROFILE_BINS + 1] = 1 - tails[PROFILE_BINS - 1];
        invert(tails, profiles->quantiles + (size_t)profile * QUANTILE_ROW);
    }
}
