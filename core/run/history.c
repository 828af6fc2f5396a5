/* Questions about the iterations that a run has finished. */
#include "core/run/run.h"

struct iteration *run_last(const struct run *run)
{
    return run->iteration_count > 0 ? &run->iterations[run->iteration_count - 1] : NULL;
}

/* The first release gave its trial no role. */
static bool is_training(const struct iteration *iteration)
{
    return iteration->role == ROLE_TRAIN && !method_has_replicas(iteration->method);
}

const struct iteration *run_training_before(const struct run *run,
                                            const struct iteration *iteration)
{
    while (iteration && iteration > run->iterations) {
        if (is_training(--iteration))
            return iteration;
    }
    return NULL;
}

const struct iteration *run_last_training(const struct run *run)
{
    const struct iteration *last = run_last(run);
    return !last || is_training(last) ? last : run_training_before(run, last);
}

size_t run_warmups(const struct run *run)
{
    size_t count = 0;
    while (count < run->iteration_count && run->iterations[count].warmup)
        count++;
    return count;
}

size_t run_round_start(const struct run *run)
{
    size_t start = run_warmups(run);
    while (start > 0 && run->iterations[start - 1].role != ROLE_FORMER)
        start--;
    return start;
}

size_t run_trainings(const struct run *run)
{
    size_t count = 0;
    for (size_t i = run_round_start(run), end = run_warmups(run); i < end; i++)
        count += is_training(&run->iterations[i]);
    return count;
}

uint64_t run_calls_from(const struct run *run, size_t first)
{
    uint64_t calls = 0;
    for (size_t i = first; i < run->iteration_count; i++)
        calls += run->iterations[i].calls;
    return calls;
}

uint64_t run_calls(const struct run *run)
{
    return run_calls_from(run, 0) + run->look.calls;
}
