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

void fit_load(struct fit *fit)
{
    const struct kept *kept = fit->step.kept;
    struct cloud *all = &fit->fitter.all;
    size_t dims = fit->fitter.dims;
    size_t count = kept_count(kept, dims);
    double *slopes = fit->totals;
    double largest_value = 0;
    for (size_t i = 0; i < count; i++)
        largest_value = max_real(largest_value, kept_point(kept, dims, i)[KEPT_VALUE]);
    double largest = DBL_MIN;
    for (size_t i = 0; i < padded(count); i++) {
        const double *point = kept_point(kept, dims, i < count ? i : 0);
        slopes[i] = 1;
        for (size_t axis = 0; axis < dims; axis++) {
            double slope;
            all->rows.at[axis * all->rows.stride + i] = space_coordinate(
                fit->mixture->space.extents[axis], point[KEPT_UNIT + axis], &slope);
            slopes[i] = min_real(slopes[i] * slope, DBL_MAX);
        }
        all->logs[i] = point[KEPT_VALUE];
        all->weights[i] = all->parts[i] = 1;
        fit->values[i] = point[KEPT_VALUE] / largest_value * point[KEPT_WEIGHT];
        fit->densities[i] = max_real(
            min_real(1 / point[KEPT_WEIGHT] / (double)fit->step.calls / slopes[i], 1e300), 1e-300);
        largest = max_real(largest, fit->values[i]);
    }
    fit->fitter.kernel->logs(all->logs, padded(count), all->logs);
    fit->fitter.kernel->logs(slopes, padded(count), slopes);
    for (size_t i = 0; i < padded(count); i++) {
        all->logs[i] -= slopes[i];
        fit->values[i] = max_real(fit->values[i] / largest, 1e-300);
    }
    cloud_close(all, dims, count);
}

bool fit_begin(struct fit *fit, struct mixture *mixture, struct search_step step,
               struct error *error)
{
    *fit = (struct fit){.mixture = mixture, .step = step};
    double **rows[] = {&fit->values, &fit->densities, &fit->strays, &fit->totals, &fit->parts};
    size_t row_count = sizeof rows / sizeof *rows;
    if (!fitter_init(&fit->fitter, mixture, kept_count(step.kept, mixture->space.dims),
                     row_count + MAX_CHANNELS + 1, error))
        return false;
    for (size_t i = 0; i < row_count; i++)
        *rows[i] = fitter_take_row(&fit->fitter);
    for (size_t i = 0; i <= MAX_CHANNELS; i++)
        fit->of_channel[i] = fitter_take_row(&fit->fitter);
    fit_load(fit);
    return true;
}

void fit_find_density(struct fit *fit, const struct channel *channel, double *row)
{
    struct rows rows = fit->fitter.all.rows;
    fit_fill_row(row, rows.count, 0);
    fit->fitter.kernel->add_density(fit->mixture, channel, rows, channel->share, row);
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
    for (size_t i = 0; i < fit->fitter.all.count; i++)
        fit->parts[i] = min_real(row[i] / totals[i], 1);
    cloud_gather(&fit->fitter, &fit->fitter.local, &fit->fitter.all, fit->parts, LEAST_PART);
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
