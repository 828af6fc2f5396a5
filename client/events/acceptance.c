#include "client/events/acceptance.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

/* The first points only choose the maximum weight, so that the events don't depend on it by chance.
 * As many as there will be events, within these bounds, count; those of weight 0 don't. */
#define FEWEST_PILOTS 1000
#define MOST_PILOTS 100000
/* The share of the integral that may lie above the maximum, which becomes repeated events. None
 * need where the largest weight of all gives this efficiency. */
#define REPEATED_SHARE 0.005
#define AMPLE_EFFICIENCY 0.5
/* The largest relative error of a sum of weights of both signs that may be scaled away. */
#define LOOSEST_NORMALISED 0.1

bool acceptance_open(struct acceptance *acceptance, struct error *error)
{
    acceptance->events = malloc(acceptance->wanted * acceptance->columns * sizeof(double));
    if (acceptance->unweighted)
        acceptance->pilots_wanted = min(MOST_PILOTS, max(FEWEST_PILOTS, acceptance->wanted));
    acceptance->pilot_weights = malloc((acceptance->pilots_wanted + 1) * sizeof(double));
    return (acceptance->events && acceptance->pilot_weights) || error_no_memory(error);
}

void acceptance_close(struct acceptance *acceptance)
{
    free(acceptance->events);
    free(acceptance->pilot_weights);
}

static int falling(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

static double choose_maximum(double *weights, size_t count)
{
    qsort(weights, count, sizeof *weights, falling);
    double mean = 0, excess = 0;
    for (size_t i = 0; i < count; i++)
        mean += weights[i] / (double)count;
    size_t above = 0;
    for (; above + 1 < count; above++) {
        excess += (double)(above + 1) / (double)count * (weights[above] - weights[above + 1]);
        if (excess > REPEATED_SHARE * mean)
            break;
    }
    return min_real(weights[0], max_real(weights[above], mean / AMPLE_EFFICIENCY));
}

static void add_pilot(struct acceptance *acceptance, double weight)
{
    acceptance->pilots++;
    if (weight != 0)
        acceptance->pilot_weights[acceptance->pilot_count++] = fabs(weight);
    if (acceptance->pilot_count == acceptance->pilots_wanted)
        acceptance->maximum = choose_maximum(acceptance->pilot_weights, acceptance->pilot_count);
}

/* In [0, 1): SplitMix64, at the point's place in the sequence of the seed. */
static double uniform(uint64_t seed, uint64_t point)
{
    uint64_t word = seed * UINT64_C(0xd1342543de82ef95) + point * UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ word >> 27) * UINT64_C(0x94d049bb133111eb);
    return (double)((word ^ word >> 31) >> 11) * 0x1p-53;
}

/* On average a point gives its weight over the maximum in events, even where that is above 1. */
static uint64_t count_copies(const struct acceptance *acceptance, double weight)
{
    if (!acceptance->unweighted)
        return 1;
    double copies =
        fabs(weight) / acceptance->maximum + uniform(acceptance->seed, acceptance->points);
    return (uint64_t)min_real(copies, (double)(acceptance->wanted - acceptance->count));
}

void acceptance_add(struct acceptance *acceptance, const double *row, double weight)
{
    if (acceptance->pilot_count < acceptance->pilots_wanted) {
        add_pilot(acceptance, weight);
        return;
    }
    acceptance->points += acceptance->count < acceptance->wanted;
    if (weight == 0 || acceptance->count == acceptance->wanted)
        return;
    if (acceptance->unit == 0)
        acceptance->unit = acceptance->unweighted ? acceptance->maximum : fabs(weight);
    double scaled = weight / acceptance->unit;
    acceptance->sum += scaled;
    acceptance->sizes += fabs(scaled);
    acceptance->squares += square(scaled);
    for (uint64_t copy = 0, copies = count_copies(acceptance, weight); copy < copies; copy++) {
        double *event = acceptance->events + acceptance->count++ * acceptance->columns;
        memcpy(event, row, (acceptance->columns - 1) * sizeof *event);
        event[acceptance->columns - 1] = acceptance->unweighted ? copysign(1, weight) : scaled;
        acceptance->repeats += copy > 0;
    }
}

double acceptance_points_left(const struct acceptance *acceptance)
{
    double left = (double)(acceptance->wanted - acceptance->count);
    if (acceptance->pilot_count < acceptance->pilots_wanted)
        return left + (double)(acceptance->pilots_wanted - acceptance->pilot_count);
    return left * (double)(acceptance->points + 1) / (double)(acceptance->count + 1);
}

struct estimate acceptance_estimate(const struct acceptance *acceptance)
{
    double points = (double)acceptance->points;
    double scatter = max_real(0, acceptance->squares - square(acceptance->sum) / points);
    return (struct estimate){.value = acceptance->sum / points * acceptance->unit,
                             .error = sqrt(scatter) / points * acceptance->unit};
}

static void scale_weights(struct acceptance *acceptance, double factor)
{
    for (uint64_t i = 1; i <= acceptance->count; i++)
        acceptance->events[i * acceptance->columns - 1] *= factor;
}

void acceptance_finish(struct acceptance *acceptance)
{
    double each = acceptance->unweighted ? acceptance->sizes / (double)acceptance->count : 1;
    scale_weights(acceptance, each / (double)acceptance->points * acceptance->unit);
}

bool acceptance_normalise(struct acceptance *acceptance, double integral)
{
    double unit = fabs(acceptance->events[acceptance->columns - 1]);
    double sum = 0, sizes = 0, squares = 0;
    for (uint64_t i = 1; i <= acceptance->count; i++) {
        double weight = acceptance->events[i * acceptance->columns - 1] / unit;
        sum += weight;
        sizes += fabs(weight);
        squares += square(weight);
    }
    double factor = integral / unit / sum;
    bool is_firm = sizes == fabs(sum) || sqrt(squares) < LOOSEST_NORMALISED * fabs(sum);
    if (!is_firm || !(factor > 0) || !isfinite(factor))
        return false;
    scale_weights(acceptance, factor);
    return true;
}
