/* A plugin that sleeps, so that two cores can stand for many. A point takes the parameter `seconds`
 * times the environment's SLEEPER_SLOWNESS. Oversleeping is made up for later, so that in all it
 * takes that long and no less. With a second parameter, its value has two peaks of that width. */
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <time.h>

#define SHORTEST_SLEEP_SECONDS 1e-3

int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
             const double values[]) __attribute__((visibility("default")));
int vf_batch(size_t count, const double *x, double *f) __attribute__((visibility("default")));

static size_t dimensions;
static double point_seconds, owed_seconds, peak_width;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
             const double values[])
{
    (void)names;
    if (components != 1 || params < 1 || params > 2)
        return 1;
    const char *slowness = getenv("SLEEPER_SLOWNESS");
    dimensions = dims;
    peak_width = params == 2 ? values[1] : 0;
    point_seconds = values[0] * (slowness ? strtod(slowness, NULL) : 1);
    return 0;
}

static double value_at(const double *x, size_t stride)
{
    double product = 1, from_low = 1, from_high = 1;
    for (size_t axis = 0; axis < dimensions; axis++) {
        double at = x[axis * stride];
        product *= 2 * at;
        from_low += peak_width > 0 ? pow((at - 1.0 / 3) / peak_width, 2) : 0;
        from_high += peak_width > 0 ? pow((at - 2.0 / 3) / peak_width, 2) : 0;
    }
    return peak_width > 0 ? pow(from_low, -5) + pow(from_high, -5) : product;
}

int vf_batch(size_t count, const double *x, double *f)
{
    for (size_t i = 0; i < count; i++)
        f[i] = value_at(x + i, count);
    owed_seconds += (double)count * point_seconds;
    if (owed_seconds >= SHORTEST_SLEEP_SECONDS) {
        double start = now();
        struct timespec pause = {(time_t)owed_seconds, (long)(1e9 * fmod(owed_seconds, 1))};
        nanosleep(&pause, NULL);
        owed_seconds -= now() - start;
    }
    return 0;
}
