/* Looks for peaks that the basins did not tell apart. Once the known peaks are fitted, a point that
 * lies far above them betrays another, however little it adds to the integral itself. */
#include "core/base/arithmetic.h"
#include "core/method/channels/fit/state.h"
#include "core/sample/evaluator.h"

#include <stdlib.h>

/* How far above the channels a point must lie, in the logarithm, and by what part of their depth
 * there. */
#define LEAST_RISE 3.0
#define RISE_OF_DEPTH 0.1
#define EXPLAINED_RISE 1.5
#define FEWEST_TO_LEVEL 32
#define MOST_RESCUES 4
#define MOST_AT_ONCE 3
#define FAR_APART 24.0 /* in squared offsets on each axis */
/* Shells in which points are dense enough to compare them. */
#define FIRST_FAR_SHELL 4
#define LAST_FAR_SHELL 18
#define SHELLS (LAST_FAR_SHELL + 2)

static void find_squared_offsets(struct fit *fit, const struct channel *channel, struct rows rows,
                                 double *sums)
{
    double *offsets = fit->fitter.spare[0];
    fit_fill_row(sums, rows.count, 0);
    for (size_t axis = 0; axis < fit->fitter.dims; axis++) {
        fit->fitter.kernel->offsets(channel, axis, rows, offsets);
        for (size_t i = 0; i < rows.count; i++)
            sums[i] += square(offsets[i]);
    }
}

/* The logarithm of the top of the Gaussian that has a channel's density at its middle. */
static double find_top(struct fit *fit, size_t index)
{
    const struct channel *channel = &fit->mixture->channels[index];
    double unit[MAX_CHANNEL_DIMS], middle[MAX_CHANNEL_DIMS * LANES];
    double densities[LANES] = {0}, squares[LANES], slope;
    struct rows rows = {middle, LANES, LANES};
    mixture_locate(fit->mixture, index, unit);
    for (size_t axis = 0; axis < fit->fitter.dims; axis++)
        fit_fill_row(middle + axis * LANES, LANES,
                     space_coordinate(fit->mixture->space.extents[axis], unit[axis], &slope));
    fit->fitter.kernel->add_density(fit->mixture, channel, rows, channel->share, densities);
    find_squared_offsets(fit, channel, rows, squares);
    return reproducible_log(densities[0] + DBL_MIN) + squares[0] / 2;
}

/* Fills a row with the logarithm of a channel's density. An exact one keeps a Gaussian's tails. */
static void find_logs(struct fit *fit, size_t index, double *row)
{
    const struct channel *channel = &fit->mixture->channels[index];
    struct rows rows = fit->fitter.all.rows;
    if (!channel->exact) {
        struct outline outline;
        outline_init(&outline, fit->mixture, channel, channel->share, channel->share);
        fit_fill_row(row, rows.count, 0);
        outline_add(&outline, fit->mixture, fit->fitter.simd, rows,
                    &(struct outline_rows){fit->unwanted[0], fit->unwanted[1], row});
        fit->fitter.kernel->logs(row, rows.count, row);
        return;
    }
    double top = find_top(fit, index);
    find_squared_offsets(fit, channel, rows, row);
    for (size_t i = 0; i < rows.count; i++)
        row[i] = top - row[i] / 2;
}

/* Fills the channels' rows with their logarithms, and the totals with the highest of those. */
static void find_heights(struct fit *fit)
{
    size_t count = fit->fitter.all.count;
    fit_fill_row(fit->totals, count, -DBL_MAX);
    for (size_t k = 0; k < fit->mixture->count; k++) {
        find_logs(fit, k, fit->of_channel[k]);
        for (size_t i = 0; i < count; i++)
            fit->totals[i] = max_real(fit->totals[i], fit->of_channel[k][i]);
    }
}

/* The integrand's logarithm, and the channels', where the mass lies. */
struct levels {
    double integrand, channels;
};

static struct levels find_levels(struct fit *fit)
{
    fit_load(fit);
    find_heights(fit);
    const struct cloud *all = &fit->fitter.all;
    double mass = dot_product(fit->values, fit->fitter.ones, all->count);
    return (struct levels){dot_product(fit->values, all->logs, all->count) / mass,
                           dot_product(fit->values, fit->totals, all->count) / mass};
}

/* Gives new channels to the points with the greatest finite `parts`. Each is shaped like the known
 * one whose row is the greatest there. */
static void add_at_highest(struct fit *fit, size_t known)
{
    struct mixture *mixture = fit->mixture;
    const struct cloud *all = &fit->fitter.all;
    size_t dims = fit->fitter.dims;
    double *heights = fit->parts;
    while (mixture->count < min(known + MOST_AT_ONCE, MAX_CHANNELS)) {
        size_t top = 0;
        for (size_t i = 0; i < all->count; i++)
            top = heights[i] > heights[top] ? i : top;
        if (heights[top] == -HUGE_VAL)
            return;
        size_t nearest = 0;
        for (size_t k = 0; k < known; k++)
            nearest = fit->of_channel[k][top] > fit->of_channel[nearest][top] ? k : nearest;
        struct channel channel = mixture->channels[nearest];
        cloud_point(all, dims, top, channel.centre);
        channel_widen(&channel, dims, 0.5);
        channel.exact = false;
        if (!channel_is_valid(&channel, dims))
            return;
        mixture->channels[mixture->count++] = channel;
        find_squared_offsets(fit, &channel, all->rows, fit->strays);
        for (size_t i = 0; i < all->count; i++)
            heights[i] = fit->strays[i] > FAR_APART * (double)dims ? heights[i] : -HUGE_VAL;
    }
}

/* For the points that rise above the channels. */
static void add_channels(struct fit *fit, struct levels levels, size_t known)
{
    const struct cloud *all = &fit->fitter.all;
    for (size_t i = 0; i < all->count; i++) {
        double depth = max_real(levels.channels - fit->totals[i], 0);
        double rise = all->logs[i] - levels.integrand - (fit->totals[i] - levels.channels);
        fit->parts[i] = rise > LEAST_RISE + RISE_OF_DEPTH * depth ? all->logs[i] : -HUGE_VAL;
    }
    add_at_highest(fit, known);
}

/* Fills the channels' rows with minus the squared offsets, and the totals with the number of the
 * shell around the nearest channel. Each shell has twice the squared offsets of the one before. */
static void find_shells(struct fit *fit)
{
    const struct cloud *all = &fit->fitter.all;
    fit_fill_row(fit->totals, all->count, SHELLS - 1);
    for (size_t k = 0; k < fit->mixture->count; k++) {
        double *row = fit->of_channel[k];
        find_squared_offsets(fit, &fit->mixture->channels[k], all->rows, row);
        for (size_t i = 0; i < all->count; i++) {
            int shell = ilogb(max_real(row[i] / (double)fit->fitter.dims, 1));
            fit->totals[i] = min_real(fit->totals[i], shell);
            row[i] = -row[i];
        }
    }
}

void fit_rescue_far_points(struct fit *fit)
{
    size_t known = fit->mixture->count;
    if (known == 0)
        return;
    fit_load(fit);
    find_shells(fit);
    const struct cloud *all = &fit->fitter.all;
    double tops[SHELLS];
    fit_fill_row(tops, SHELLS, -HUGE_VAL);
    for (size_t i = 0; i < all->count; i++)
        tops[(size_t)fit->totals[i]] = max_real(tops[(size_t)fit->totals[i]], all->logs[i]);
    for (size_t i = 0; i < all->count; i++) {
        size_t shell = (size_t)fit->totals[i];
        bool rises = shell >= FIRST_FAR_SHELL && shell <= LAST_FAR_SHELL &&
                     all->logs[i] > min_real(tops[shell - 1], tops[shell - 2]) + LEAST_RISE;
        fit->parts[i] = rises ? all->logs[i] : -HUGE_VAL;
    }
    add_at_highest(fit, known);
    fit->has_changed = fit->has_changed || fit->mixture->count > known;
}

static int by_size(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* The scouts' values may be in other units, since those follow the components' needs and the level
 * of a logarithm. But exact channels explain a good part of them to the last digit. */
static struct levels level_scouts(struct fit *fit, struct levels levels)
{
    size_t count = fit->fitter.all.count;
    if (count < FEWEST_TO_LEVEL)
        return levels;
    for (size_t i = 0; i < count; i++)
        fit->parts[i] = fit->fitter.all.logs[i] - fit->totals[i];
    qsort(fit->parts, count, sizeof *fit->parts, by_size);
    double own = levels.channels + fit->parts[count / 4];
    levels.integrand = mixture_is_exact(fit->mixture) ? own : max_real(own, levels.integrand);
    return levels;
}

bool fit_rescue(struct fit *fit, struct error *error)
{
    struct mixture *mixture = fit->mixture;
    size_t known = mixture->count;
    if (known == 0 || mixture->rescues >= (mixture_is_exact(mixture) ? MOST_RESCUES : 1))
        return true;
    struct levels levels = find_levels(fit);
    if (mixture_is_exact(mixture))
        add_channels(fit, levels, known);
    if (mixture->count == known && mixture->scouts.length > 0) {
        struct fit scouting;
        if (!fit_begin(&scouting, mixture,
                       (struct search_step){.kept = &mixture->scouts, .calls = 1}, error))
            return false;
        find_heights(&scouting);
        add_channels(&scouting, level_scouts(&scouting, levels), known);
        fitter_free(&scouting.fitter);
    }
    mixture->rescues += mixture->count > known;
    fit->has_changed = fit->has_changed || mixture->count > known;
    return true;
}

/* Whether a channel has points of its own, and none of them lies much above the exact channels. */
static bool is_on_known_slopes(const struct fit *fit, size_t index, struct levels levels)
{
    size_t points = 0;
    for (size_t i = 0; i < fit->fitter.all.count; i++) {
        if (fit->of_channel[index][i] < fit->totals[i])
            continue;
        double known = -DBL_MAX;
        for (size_t k = 0; k < fit->mixture->count; k++)
            known =
                fit->mixture->channels[k].exact ? max_real(known, fit->of_channel[k][i]) : known;
        if (fit->fitter.all.logs[i] - levels.integrand > known - levels.channels + EXPLAINED_RISE)
            return false;
        points++;
    }
    return points > 0;
}

void fit_recall_climbers(struct fit *fit, size_t count)
{
    struct channel *channels = fit->mixture->channels;
    bool has_exact = false;
    for (size_t k = 0; k < count; k++)
        has_exact = has_exact || (channels[k].exact && !fit->climbs[k]);
    if (!has_exact)
        return;
    struct levels levels = find_levels(fit);
    for (size_t k = 0; k < count; k++) {
        if (fit->climbs[k] && !channels[k].exact && is_on_known_slopes(fit, k, levels))
            channels[k].share = 0;
    }
}
