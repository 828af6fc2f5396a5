#include "core/method/channels/fit/cloud.h"

#include "core/base/arithmetic.h"
#include "core/kernel/kernel.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define CLOUD_ROWS 3 /* beside its axes */
#define CAP_STEPS 14

double *fitter_take_row(struct fitter *fitter)
{
    fitter->unused += fitter->stride;
    return fitter->unused - fitter->stride;
}

static struct rows take_rows(struct fitter *fitter, size_t count)
{
    struct rows rows = {fitter->unused, fitter->stride, 0};
    fitter->unused += count * fitter->stride;
    return rows;
}

static void place_cloud(struct fitter *fitter, struct cloud *cloud)
{
    cloud->rows = take_rows(fitter, fitter->dims);
    cloud->weights = fitter_take_row(fitter);
    cloud->logs = fitter_take_row(fitter);
    cloud->parts = fitter_take_row(fitter);
}

bool fitter_init(struct fitter *fitter, struct mixture *mixture, size_t points, size_t more_rows,
                 struct error *error)
{
    enum simd simd = SIMD_PORTABLE;
    (void)simd_choose(NULL, &simd, error);
    size_t dims = mixture->space.dims;
    /* One vector more, so that rows of a power of two do not crowd into one set of the cache. */
    size_t stride = padded(points) + LANES;
    size_t rows = 3 * (dims + CLOUD_ROWS) + 2 * (dims + 1) + SPARE_ROWS + 1 + more_rows;
    *fitter = (struct fitter){
        .simd = simd,
        .kernel = SIMD_PICK(simd, channel_kernel),
        .mixture = mixture,
        .dims = dims,
        .stride = stride,
        .picks = malloc(stride * sizeof *fitter->picks),
        .memory = aligned_alloc(LANES * sizeof(double), rows * stride * sizeof(double))};
    if (!fitter->picks || !fitter->memory) {
        fitter_free(fitter);
        return error_no_memory(error);
    }
    fitter->unused = fitter->memory;
    place_cloud(fitter, &fitter->all);
    place_cloud(fitter, &fitter->local);
    place_cloud(fitter, &fitter->thinned);
    fitter->centred = take_rows(fitter, dims + 1);
    fitter->weighted = take_rows(fitter, dims + 1);
    for (size_t i = 0; i < SPARE_ROWS; i++)
        fitter->spare[i] = fitter_take_row(fitter);
    fitter->ones = fitter->centred.at;
    for (size_t i = 0; i < stride; i++)
        fitter->ones[i] = 1;
    return true;
}

void fitter_free(struct fitter *fitter)
{
    free(fitter->picks);
    free(fitter->memory);
    *fitter = (struct fitter){0};
}

double cloud_mass(const struct fitter *fitter, const struct cloud *cloud)
{
    return dot_product(cloud->weights, fitter->ones, cloud->count);
}

double cloud_effective_points(const struct fitter *fitter, const struct cloud *cloud)
{
    double squares = dot_product(cloud->weights, cloud->weights, cloud->count);
    return squares > 0 ? square(cloud_mass(fitter, cloud)) / squares : 0;
}

void cloud_point(const struct cloud *cloud, size_t dims, size_t point, double *out)
{
    for (size_t axis = 0; axis < dims; axis++)
        out[axis] = cloud->rows.at[axis * cloud->rows.stride + point];
}

void cloud_close(struct cloud *cloud, size_t dims, size_t count)
{
    cloud->count = count;
    cloud->rows.count = padded(count);
    for (size_t i = count; i < cloud->rows.count; i++) {
        for (size_t axis = 0; axis < dims; axis++)
            cloud->rows.at[axis * cloud->rows.stride + i] =
                cloud->rows.at[axis * cloud->rows.stride];
        cloud->weights[i] = 0;
        cloud->logs[i] = cloud->logs[0];
        cloud->parts[i] = 1;
    }
}

static void pick(double *to, const double *from, const size_t *picks, size_t count)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        to[i] = from[picks[i]];
}

static void copy_picks(const struct fitter *fitter, struct cloud *to, const struct cloud *from,
                       const double *parts, size_t count)
{
    for (size_t axis = 0; axis < fitter->dims; axis++)
        pick(to->rows.at + axis * fitter->stride, from->rows.at + axis * fitter->stride,
             fitter->picks, count);
    pick(to->weights, from->weights, fitter->picks, count);
    pick(to->logs, from->logs, fitter->picks, count);
    pick(to->parts, parts, fitter->picks, count);
    cloud_close(to, fitter->dims, count);
}

void cloud_gather(struct fitter *fitter, struct cloud *to, const struct cloud *from,
                  const double *parts, const double *wholes, double least)
{
    size_t *picks = fitter->picks;
    size_t count = 0;
    for (size_t i = 0, end = from->count; i < end; i++) {
        picks[count] = i;
        count += parts[i] > least * wholes[i];
    }
    copy_picks(fitter, to, from, parts, count);
    for (size_t i = 0; i < count; i++) {
        to->parts[i] = min_real(to->parts[i] / wholes[picks[i]], 1);
        to->weights[i] *= to->parts[i];
    }
}

void cloud_thin(struct fitter *fitter, struct cloud *to, const struct cloud *from, size_t count)
{
    double step = count < from->count ? cloud_mass(fitter, from) / (double)count : 0;
    double saved = 0.5;
    size_t taken = 0;
    size_t *picks = fitter->picks;
    double inverse = 1 / max_real(step, DBL_MIN);
    for (size_t i = 0, end = from->count; i < end; i++) {
        saved += step > 0 ? min_real(from->weights[i] * inverse, 1) : 1;
        picks[taken] = i;
        taken += (size_t)(int64_t)saved > taken;
    }
    copy_picks(fitter, to, from, from->parts, taken);
    for (size_t i = 0; i < taken; i++)
        to->weights[i] = max_real(to->weights[i], step);
}

static double points_under_cap(struct fitter *fitter, const struct cloud *cloud,
                               const double *values, double cap)
{
    struct cloud capped = *cloud;
    capped.weights = fitter->spare[0];
    double inverse = 1 / cap;
    for (size_t i = 0; i < cloud->count; i++)
        capped.weights[i] = cloud->weights[i] * min_real(values[i] * inverse, 1);
    for (size_t i = cloud->count; i < cloud->rows.count; i++)
        capped.weights[i] = 0;
    return cloud_effective_points(fitter, &capped);
}

double cloud_find_cap(struct fitter *fitter, const struct cloud *cloud, const double *values,
                      double points)
{
    double low = HUGE_VAL;
    double high = 0;
    for (size_t i = 0; i < cloud->count; i++) {
        low = min_real(low, values[i]);
        high = max_real(high, values[i]);
    }
    if (points_under_cap(fitter, cloud, values, high) >= points)
        return high;
    for (size_t step = 0; step < CAP_STEPS && high > 1.2 * low; step++) {
        double middle = sqrt(low) * sqrt(high);
        if (points_under_cap(fitter, cloud, values, middle) >= points)
            low = middle;
        else
            high = middle;
    }
    return low;
}
