/* Readies a mixture for main iterations. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/state.h"

/* For what the points did not show, unless every channel is exact. */
#define LEAST_MAP_SHARE (1.0 / 32)
#define LEAST_MASS 1e-9

/* The mean square of the values if the map had that share. */
static double mean_square(const struct fit *fit, double map_share)
{
    double sum = 0;
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        sum += square(fit->values[i]) * fit->densities[i] /
               ((1 - map_share) * fit->totals[i] + map_share * fit->strays[i]);
    return sum;
}

/* Draws some of the points by their mass, for pictures. */
static bool sketch(const struct fit *fit, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    size_t dims = mixture->space.dims;
    size_t count = fit->fitter.all.count;
    double step = dot_product(fit->values, fit->fitter.ones, count) / SKETCH_POINTS;
    double saved = step / 2;
    for (size_t i = 0; i < count; i++) {
        saved += fit->values[i];
        while (saved >= step && mixture->sketch.length < SKETCH_POINTS * dims) {
            saved -= step;
            if (!kept_append(&mixture->sketch, kept_point(fit->step.kept, dims, i) + KEPT_UNIT,
                             dims, error))
                return false;
        }
    }
    return true;
}

bool fit_finish(struct fit *fit, struct mixture *drawn, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    fit_load(fit);
    fit->mixture = drawn;
    fit_divide_points(fit);
    fit->mixture = mixture;
    size_t count = fit->fitter.all.count;
    fit_explain(fit);
    fit_sum_rows(fit, 0);
    double mass = dot_product(fit->values, fit->fitter.ones, count);
    double masses[MAX_CHANNELS];
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < count; i++)
            fit->parts[i] = fit->values[i] / mass / (fit->totals[i] + STRAY_SHARE * fit->strays[i]);
        fit_fill_row(fit->totals, count, DBL_MIN);
        for (size_t k = 0; k < mixture->count; k++) {
            double *row = fit->of_channel[k];
            masses[k] = dot_product(fit->parts, row, count);
            double share = min_real(max_real(masses[k], 1.0 / SHARE_STEPS), 1);
            double factor = share / mixture->channels[k].share;
            mixture->channels[k].share = share;
            for (size_t i = 0; i < count; i++)
                fit->totals[i] += row[i] *= factor;
        }
    }
    double best = mixture_is_exact(mixture) ? 0 : LEAST_MAP_SHARE;
    for (int halvings = 10; halvings > 0; halvings--) {
        double share = ldexp(1, -halvings);
        if (share > best && mean_square(fit, share) < 0.99 * mean_square(fit, best))
            best = share;
    }
    for (size_t k = 0; k < mixture->count && !fit->is_climbing; k++)
        mixture->channels[k].share *= masses[k] > LEAST_MASS;
    mixture_close_up(mixture);
    mixture_round_shares(mixture, best);
    mixture->stage = SEARCH_OVER;
    return sketch(fit, error);
}
