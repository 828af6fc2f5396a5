/* Questions about the iterations that a run has finished. */
#include "core/run/run.h"

struct iteration *run_last(const struct run *run)
{
    return run->iteration_count > 0 ? &run->iterations[run->iteration_count - 1] : NULL;
}

size_t run_warmups(const struct run *run)
{
    size_t count = 0;
    while (count < run->iteration_count && run->iterations[count].warmup)
        count++;
    return count;
}

uint64_t run_calls(const struct run *run)
{
    uint64_t calls = 0;
    for (size_t i = 0; i < run->iteration_count; i++)
        calls += run->iterations[i].calls;
    return calls;
}
