/* Calls per second, averaged over the last few seconds. */
#ifndef SERVER_FARMER_CONTAINERS_METER_H
#define SERVER_FARMER_CONTAINERS_METER_H

#include <math.h>
#include <stdint.h>

#define METER_SECONDS 5.0
#define METER_LEAST_CALLS 0.01 /* below which what has faded reads as 0 */

struct meter {
    double start, last;
    double calls; /* each faded by its age at `last` */
};

static inline struct meter meter_start(double now)
{
    return (struct meter){.start = now, .last = now};
}

static inline void meter_add(struct meter *meter, double now, uint64_t calls)
{
    meter->calls = meter->calls * exp((meter->last - now) / METER_SECONDS) + (double)calls;
    meter->last = now;
}

static inline double meter_read(struct meter meter, double now)
{
    double span = -METER_SECONDS * expm1((meter.start - now) / METER_SECONDS);
    meter_add(&meter, now, 0);
    return span > 0 && meter.calls >= METER_LEAST_CALLS ? meter.calls / span : 0;
}

#endif
