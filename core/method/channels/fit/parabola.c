#include "core/method/channels/fit/parabola.h"

#include "core/base/arithmetic.h"
#include "core/kernel/kernel.h"

#include <stdlib.h>
#include <string.h>

#define CHUNK 128      /* points whose terms are held at once */
#define MORE_POINTS 96 /* than twice the terms */
/* The width that a finite axis gets if the integrand does not depend on it. */
#define LEVEL_WIDTH (2 * FLAT_WIDTH)
#define SLIGHT_MISS 0.01
#define ROUNDING_MISS 1e-7

/* The logarithms, whole or by the points' parts. */
static void find_targets(struct fitter *fitter, const struct cloud *cloud, bool in_parts,
                         double *targets)
{
    fitter->kernel->logs(in_parts ? cloud->parts : fitter->ones, cloud->rows.count, targets);
    for (size_t i = 0; i < cloud->rows.count; i++)
        targets[i] += cloud->logs[i] - cloud->logs[0];
}

/* Points that other channels share say little about this one. It overwrites the numbers. */
static double deviation(struct fitter *fitter, const struct cloud *cloud, double *numbers)
{
    double *weights = fitter->spare[2];
    for (size_t i = 0; i < cloud->count; i++)
        weights[i] = cloud->weights[i] * square(cloud->parts[i]);
    double mass = dot_product(weights, fitter->ones, cloud->count);
    double mean = dot_product(weights, numbers, cloud->count) / mass;
    for (size_t i = 0; i < cloud->count; i++)
        numbers[i] = square(numbers[i] - mean);
    return mass > 0 ? sqrt(dot_product(weights, numbers, cloud->count) / mass) : HUGE_VAL;
}

double parabola_miss(struct fitter *fitter, const struct channel *channel, bool in_parts)
{
    const struct cloud *cloud = &fitter->local;
    double *left = fitter->spare[0];
    double *offsets = fitter->spare[1];
    find_targets(fitter, cloud, in_parts, left);
    for (size_t axis = 0; axis < fitter->dims; axis++) {
        fitter->kernel->offsets(channel, axis, cloud->rows, offsets);
        for (size_t i = 0; i < cloud->count; i++)
            left[i] += square(offsets[i]) / 2;
    }
    return deviation(fitter, cloud, left);
}

/* The normal equations for the terms: the products of pairs among 1 and the channel's offsets. The
 * two rows after the terms' own are the right-hand sides, whole and in parts. */
static void sum_equations(struct fitter *fitter, const struct channel *channel, double *chunk,
                          double *triangle)
{
    const struct cloud *cloud = &fitter->thinned;
    size_t dims = fitter->dims;
    size_t terms = channel_parameters(dims);
    double *bases = fitter->centred.at;
    for (size_t axis = 0; axis < dims; axis++)
        fitter->kernel->offsets(channel, axis, cloud->rows, bases + (axis + 1) * fitter->stride);
    find_targets(fitter, cloud, false, fitter->spare[0]);
    find_targets(fitter, cloud, true, fitter->spare[1]);
    for (size_t first = 0; first < cloud->count; first += CHUNK) {
        size_t count = min(CHUNK, cloud->count - first);
        struct rows rows = {chunk, CHUNK, padded(count)};
        const double *parts = cloud->parts + first;
        double *row = chunk;
        memset(chunk, 0, (terms + 2) * CHUNK * sizeof *chunk);
        for (size_t a = 0; a <= dims; a++) {
            const double *of_a = bases + a * fitter->stride + first;
            for (size_t b = 0; b <= a; b++, row += CHUNK) {
                const double *of_b = bases + b * fitter->stride + first;
                for (size_t i = 0; i < count; i++)
                    row[i] = of_a[i] * of_b[i] * parts[i];
            }
        }
        for (size_t side = 0; side < 2; side++, row += CHUNK) {
            for (size_t i = 0; i < count; i++)
                row[i] = fitter->spare[side][first + i] * parts[i];
        }
        for (size_t term = 0; term < terms + 2; term++)
            fitter->kernel->add_products(chunk + term * CHUNK, rows, min(term + 1, terms),
                                         triangle + TRIANGLE(term));
    }
}

/* Adds the terms of a very wide Gaussian on each finite axis, so that a level ridge has a top. */
static void round_off(const struct space *space, const struct channel *old, double *terms)
{
    size_t dims = space->dims;
    double steps[MAX_CHANNEL_DIMS][MAX_CHANNEL_DIMS] = {{0}};
    for (size_t a = 0; a < dims; a++) {
        steps[a][a] = 1 / LEVEL_WIDTH;
        triangle_solve(old->factor, dims, steps[a]);
    }
    for (size_t axis = 0; axis < dims; axis++) {
        for (size_t a = 0; space->extents[axis] == EXTENT_INTERVAL && a < dims; a++) {
            terms[TRIANGLE(a + 1)] -= steps[a][axis] * (old->centre[axis] - 0.5) / LEVEL_WIDTH;
            for (size_t b = 0; b <= a; b++)
                terms[TRIANGLE(a + 1) + b + 1] -=
                    steps[a][axis] * steps[b][axis] / (a == b ? 2 : 1);
        }
    }
}

/* The Gaussian whose logarithm has those terms in the old channel's offsets. */
static bool complete_square(const struct fitter *fitter, const struct channel *old,
                            const double *terms, struct channel *channel)
{
    /* With the axes reversed, the Cholesky factor of the curvature comes out as channels have it.
     */
    size_t dims = fitter->dims;
    size_t last = dims - 1;
    double curvature[TRIANGLE(MAX_CHANNEL_DIMS)], top[MAX_CHANNEL_DIMS], offsets[MAX_CHANNEL_DIMS];
    for (size_t a = 0; a < dims; a++) {
        top[last - a] = terms[TRIANGLE(a + 1)];
        for (size_t b = 0; b <= a; b++) {
            double term = terms[TRIANGLE(a + 1) + b + 1];
            curvature[TRIANGLE(last - b) + last - a] = a == b ? -2 * term : -term;
        }
    }
    if (!triangle_factor(curvature, dims))
        return false;
    triangle_solve_twice(curvature, dims, top);
    for (size_t a = 0; a < dims; a++)
        offsets[a] = top[last - a];
    *channel = (struct channel){.share = old->share};
    channel_place(old, dims, offsets, channel->centre);
    for (size_t a = 0; a < dims; a++) {
        for (size_t b = 0; b <= a; b++) {
            for (size_t c = 0; c <= b; c++)
                channel->factor[TRIANGLE(a) + c] +=
                    curvature[TRIANGLE(last - b) + last - a] * old->factor[TRIANGLE(b) + c];
        }
    }
    return channel_is_valid(channel, dims);
}

/* A channel cannot follow a Gaussian whose top lies far beyond the limits. */
static bool is_within_reach(const struct space *space, const struct channel *channel)
{
    for (size_t axis = 0; axis < space->dims; axis++) {
        double reach = (FARTHEST_WIDTHS - 1) / channel_sharpness(channel, axis);
        double centre = channel->centre[axis];
        if ((space->extents[axis] != EXTENT_LINE && centre < -reach) ||
            (space->extents[axis] == EXTENT_INTERVAL &&
             (centre > 1 + reach || reach > 2 * FARTHEST_WIDTHS * LEVEL_WIDTH)))
            return false;
    }
    return true;
}

static bool find_gaussian(const struct fitter *fitter, const struct channel *old, double *terms,
                          struct channel *channel)
{
    const struct space *space = &fitter->mixture->space;
    if (complete_square(fitter, old, terms, channel) && is_within_reach(space, channel))
        return true;
    round_off(space, old, terms);
    return complete_square(fitter, old, terms, channel) && is_within_reach(space, channel);
}

/* Tilts that explain less than the fit leaves are noise, and each costs time at every point. */
static void drop_first_tilts(struct channel *channel, size_t dims, double miss)
{
    double covariance[TRIANGLE(MAX_CHANNEL_DIMS)];
    channel_covariance(channel, dims, covariance);
    for (size_t axis = 1; axis < dims; axis++) {
        double *row = channel->factor + TRIANGLE(axis);
        double explained = 0;
        for (size_t before = 0; before < axis; before++) {
            explained += square(row[before]) * covariance[TRIANGLE(before) + before];
            if (explained < square(miss + ROUNDING_MISS))
                row[before] = 0;
        }
    }
}

bool parabola_fit(struct fitter *fitter, const struct channel *channel, struct parabola *parabola,
                  struct error *error)
{
    size_t terms = channel_parameters(fitter->dims);
    *parabola = (struct parabola){.miss = HUGE_VAL};
    cloud_thin(fitter, &fitter->thinned, &fitter->local, 2 * terms + MORE_POINTS);
    struct cloud by_parts = fitter->thinned;
    by_parts.weights = by_parts.parts;
    double points = cloud_effective_points(fitter, &by_parts);
    if (points < 1.25 * (double)terms + 4)
        return true;
    double *triangle = calloc(TRIANGLE(terms + 2) + (terms + 2) * CHUNK, sizeof *triangle);
    if (!triangle)
        return error_no_memory(error);
    sum_equations(fitter, channel, triangle + TRIANGLE(terms + 2), triangle);
    bool solvable = triangle_factor(triangle, terms);
    for (size_t side = 0; solvable && side < 2; side++) {
        struct channel tried;
        double *solution = triangle + TRIANGLE(terms + side);
        triangle_solve_twice(triangle, terms, solution);
        if (!find_gaussian(fitter, channel, solution, &tried))
            continue;
        double miss = parabola_miss(fitter, &tried, side == 1) / sqrt(1 - (double)terms / points);
        if (miss < parabola->miss)
            *parabola = (struct parabola){.channel = tried, .miss = miss};
    }
    free(triangle);
    if (parabola->miss < SLIGHT_MISS)
        drop_first_tilts(&parabola->channel, fitter->dims, parabola->miss);
    parabola->was_tried = true;
    find_targets(fitter, &fitter->local, false, fitter->spare[0]);
    parabola->spread = deviation(fitter, &fitter->local, fitter->spare[0]);
    return true;
}
