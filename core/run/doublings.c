#include "core/run/doublings.h"

#include "core/base/arithmetic.h"
#include "core/run/tally.h"

/* A callback that reads weights expects every point that it saw to count. */
static bool must_wait(const struct run *run)
{
    const struct iteration *last = run_last(run);
    if (last->warmup || !method_info(last->method)->counts_by_doublings || run->job.reads_weights)
        return false;
    size_t first = run_warmups(run);
    uint64_t calls = run_calls_from(run, first);
    return calls !=
           run->iterations[first].calls * power_of_two_in(calls / run->iterations[first].calls);
}

bool doublings_add(struct run *run, const struct sums *sums, struct error *error)
{
    bool waits = must_wait(run);
    struct tally counted = {0};
    if (run->waiting.total_count > 0) {
        counted = run->tally;
        run->tally = run->waiting;
        run->waiting = (struct tally){0};
    } else if (waits && !tally_copy(&counted, &run->tally, run->shape.components, error)) {
        run->iteration_count--;
        return false;
    }
    tally_add(run, sums);
    if (!waits) {
        tally_free(&counted);
        return true;
    }
    run->waiting = run->tally;
    run->tally = counted;
    struct iteration *last = run_last(run);
    struct estimate estimate = tally_estimate(run, 0);
    last->value = last->combined_value = estimate.value;
    last->error = last->combined_error = estimate.error;
    return true;
}

bool doublings_are_valid(const struct run *run)
{
    struct run other = *run;
    other.tally = run->waiting;
    return run->waiting.total_count == 0 || tally_is_valid(&other);
}
