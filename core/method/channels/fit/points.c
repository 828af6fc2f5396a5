/* The points of a step, and what the channels make of them. */
#include "core/base/arithmetic.h"
#include "core/kernel/kernel.h"
#include "core/method/channels/fit/state.h"

#include <string.h>

void fit_fill_row(double *row, size_t count, double value)
{
    for (size_t i = 0; i < count; i++)
        row[i] = value;
}

/* Copies the kept points' units into rows. */
static void load_units(const struct fit *fit, struct rows rows)
{
    size_t dims = fit->fitter.dims;
    size_t count = kept_count(fit->step.kept, dims);
    for (size_t i = 0; i < padded(count); i++) {
        const double *point = kept_point(fit->step.kept, dims, i < count ? i : 0);
        for (size_t axis = 0; axis < dims; axis++)
            rows.at[axis * rows.stride + i] = point[KEPT_UNIT + axis];
    }
}

/* Turns those into coordinates, and fills the slopes of these by the units, unless that is NULL. */
static void convert_units(const struct fit *fit, struct rows rows, double *slopes)
{
    for (size_t axis = 0; axis < fit->fitter.dims; axis++) {
        enum extent extent = fit->mixture->space.extents[axis];
        double *row = rows.at + axis * rows.stride;
        for (size_t i = 0; extent != EXTENT_INTERVAL && i < rows.count; i++) {
            double slope;
            row[i] = space_coordinate(extent, row[i], &slope);
            if (slopes)
                slopes[i] = min_real(slopes[i] * slope, DBL_MAX);
        }
    }
}

static void measure_values(struct fit *fit, size_t count, double *slopes)
{
    const struct kept *kept = fit->step.kept;
    size_t dims = fit->fitter.dims;
    double largest_value = 0;
    for (size_t i = 0; i < count; i++)
        largest_value = max_real(largest_value, kept_point(kept, dims, i)[KEPT_VALUE]);
    double largest = DBL_MIN;
    for (size_t i = 0; i < padded(count); i++) {
        const double *point = kept_point(kept, dims, i < count ? i : 0);
        fit->kept_logs[i] = point[KEPT_VALUE];
        fit->kept_values[i] = point[KEPT_VALUE] / largest_value * point[KEPT_WEIGHT];
        largest = max_real(largest, fit->kept_values[i]);
    }
    fit->fitter.kernel->logs(fit->kept_logs, padded(count), fit->kept_logs);
    fit->fitter.kernel->logs(slopes, padded(count), slopes);
    for (size_t i = 0; i < padded(count); i++) {
        fit->kept_logs[i] -= slopes[i];
        fit->kept_values[i] = max_real(fit->kept_values[i] / largest, 1e-300);
    }
}

static void measure_points(struct fit *fit)
{
    const struct mixer *mixer = fit->step.mixer;
    size_t count = kept_count(fit->step.kept, fit->fitter.dims);
    struct rows rows = {fit->fitter.all.rows.at, fit->fitter.stride, padded(count)};
    double *densities = fit->kept_densities;
    double *slopes = fit->totals;
    fit_fill_row(densities, rows.count, 1);
    fit_fill_row(slopes, rows.count, 1);
    load_units(fit, rows);
    if (mixer)
        mixer_weigh_by_map(mixer, fit->fitter.simd, rows, densities);
    convert_units(fit, rows, slopes);
    for (size_t i = 0; i < rows.count; i++)
        densities[i] /= slopes[i];
    for (size_t k = 0; mixer && k < mixer->mixture->count; k++)
        outline_add(&mixer->outlines[k], mixer->mixture, fit->fitter.simd, rows,
                    &(struct outline_rows){fit->unwanted[0], fit->unwanted[1], densities});
    for (size_t i = 0; i < rows.count; i++)
        densities[i] = max_real(min_real(densities[i], 1e300), 1e-300);
    measure_values(fit, count, slopes);
}

static void load_measures(struct fit *fit)
{
    struct cloud *all = &fit->fitter.all;
    size_t count = kept_count(fit->step.kept, fit->fitter.dims);
    memcpy(all->logs, fit->kept_logs, padded(count) * sizeof(double));
    memcpy(fit->values, fit->kept_values, padded(count) * sizeof(double));
    memcpy(fit->densities, fit->kept_densities, padded(count) * sizeof(double));
    fit_fill_row(all->weights, count, 1);
    fit_fill_row(all->parts, count, 1);
    cloud_close(all, fit->fitter.dims, count);
}

void fit_load(struct fit *fit)
{
    struct rows rows = fit->fitter.all.rows;
    rows.count = padded(kept_count(fit->step.kept, fit->fitter.dims));
    load_units(fit, rows);
    convert_units(fit, rows, NULL);
    load_measures(fit);
}

bool fit_begin(struct fit *fit, struct mixture *mixture, struct search_step step,
               struct error *error)
{
    *fit = (struct fit){.mixture = mixture, .step = step};
    double **rows[] = {&fit->values,      &fit->densities,  &fit->strays,      &fit->totals,
                       &fit->parts,       &fit->kept_logs,  &fit->kept_values, &fit->kept_densities,
                       &fit->unwanted[0], &fit->unwanted[1]};
    size_t row_count = sizeof rows / sizeof *rows;
    if (!fitter_init(&fit->fitter, mixture, kept_count(step.kept, mixture->space.dims),
                     row_count + MAX_CHANNELS + 1, error))
        return false;
    for (size_t i = 0; i < row_count; i++)
        *rows[i] = fitter_take_row(&fit->fitter);
    for (size_t i = 0; i <= MAX_CHANNELS; i++)
        fit->of_channel[i] = fitter_take_row(&fit->fitter);
    measure_points(fit);
    load_measures(fit);
    return true;
}

void fit_find_density(struct fit *fit, const struct channel *channel, double *row)
{
    struct outline outline;
    outline_init(&outline, fit->mixture, channel, channel->share, 0);
    outline_add(&outline, fit->mixture, fit->fitter.simd, fit->fitter.all.rows,
                &(struct outline_rows){row, fit->unwanted[0], fit->unwanted[1]});
}

void fit_explain(struct fit *fit)
{
    for (size_t k = 0; k < fit->mixture->count; k++)
        fit_find_density(fit, &fit->mixture->channels[k], fit->of_channel[k]);
}

void fit_sum_rows(struct fit *fit, double stray_share)
{
    size_t count = fit->fitter.all.rows.count;
    for (size_t i = 0; i < count; i++)
        fit->totals[i] = stray_share * fit->strays[i] + DBL_MIN;
    for (size_t k = 0; k < fit->mixture->count; k++) {
        for (size_t i = 0; i < count; i++)
            fit->totals[i] += fit->of_channel[k][i];
    }
}

void fit_gather(struct fit *fit, const double *row, const double *totals)
{
    cloud_gather(&fit->fitter, &fit->fitter.local, &fit->fitter.all, row, totals, LEAST_PART);
}

double fit_weigh_locally(struct fit *fit, double part, double *cap)
{
    struct fitter *fitter = &fit->fitter;
    struct cloud *local = &fitter->local;
    double *values = fitter->weighted.at;
    for (size_t i = 0; i < local->count; i++)
        values[i] = fit->values[fitter->picks[i]];
    double points = cloud_effective_points(fitter, local);
    double needed = min_real(0.6 * points, 2 * (double)channel_parameters(fitter->dims));
    *cap = cloud_find_cap(fitter, local, values, max_real(part * points, needed));
    double whole = dot_product(local->weights, values, local->count);
    for (size_t i = 0; i < local->count; i++)
        local->weights[i] *= min_real(values[i] / *cap, 1);
    return cloud_mass(fitter, local) * *cap / whole;
}

void fit_divide_points(struct fit *fit)
{
    size_t channels = fit->mixture->count;
    size_t count = fit->fitter.all.rows.count;
    double *rest = fit->of_channel[channels];
    memcpy(rest, fit->densities, count * sizeof *rest);
    for (size_t k = 0; k < channels; k++) {
        struct channel *channel = &fit->mixture->channels[k];
        channel->share *= 1 - channel_wide_part(channel);
        fit_find_density(fit, channel, fit->of_channel[k]);
        for (size_t i = 0; i < count; i++)
            rest[i] -= fit->of_channel[k][i];
    }
    double share = max_real(1 - mixture_channel_shares(fit->mixture), 1.0 / SHARE_STEPS);
    for (size_t i = 0; i < count; i++) {
        rest[i] = rest[i] > 1e-9 * fit->densities[i] ? rest[i] : 0;
        fit->strays[i] = rest[i] / share;
    }
}

void fit_find_widths(const struct fitter *fitter, const struct cloud *cloud, double *widths)
{
    double mass = cloud_mass(fitter, cloud);
    for (size_t axis = 0; axis < fitter->dims; axis++) {
        const double *row = cloud->rows.at + axis * cloud->rows.stride;
        double mean = dot_product(cloud->weights, row, cloud->count) / mass;
        double sum = 0;
        for (size_t i = 0; i < cloud->count; i++)
            sum += cloud->weights[i] * fabs(row[i] - mean);
        bool is_finite = fitter->mixture->space.extents[axis] == EXTENT_INTERVAL;
        widths[axis] = sum / mass + (is_finite ? 0.06 : 0.5) / square((double)cloud->count);
    }
}
