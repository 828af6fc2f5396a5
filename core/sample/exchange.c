#include "core/sample/exchange.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>

static uint64_t fractions_of_a_part(const struct lease *lease)
{
    return power_of_two_from(divide_up(lease->portion.fraction_count, max(lease->width, 1)));
}

uint32_t lease_part_count(const struct lease *lease)
{
    if (lease->slice_count > 0)
        return (uint32_t)min(lease->slice_count, max(lease->width, 1));
    return (uint32_t)divide_up(lease->portion.fraction_count, fractions_of_a_part(lease));
}

struct lease lease_part(struct plan *plan, const struct lease *lease, uint32_t index)
{
    const struct portion *whole = &lease->portion;
    struct lease part = {.id = lease->id};
    if (lease->slice_count > 0) {
        uint64_t parts = lease_part_count(lease);
        uint64_t before = lease->slice_count * index / parts;
        part.portion = portion_of(plan, whole, whole->first_fraction, 1);
        part.slice_first = lease->slice_first + before;
        part.slice_count = lease->slice_count * (index + 1) / parts - before;
    } else {
        uint64_t size = fractions_of_a_part(lease);
        part.portion = portion_of(plan, whole, whole->first_fraction + index * size,
                                  min(size, whole->fraction_count - index * size));
    }
    return part;
}

void order_free(struct order *order)
{
    if (order->job)
        job_free(order->job);
    free(order->job);
    plan_release(order->plan);
    portion_free(&order->lease.portion);
    *order = (struct order){0};
}

void answer_free(struct answer *answer)
{
    sums_free(answer->sums);
    free(answer->values);
    free(answer->error);
    *answer = (struct answer){0};
}
