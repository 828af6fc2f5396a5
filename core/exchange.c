#include "core/exchange.h"

#include <stdlib.h>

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
