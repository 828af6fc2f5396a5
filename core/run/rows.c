#include "core/run/rows.h"

#include "core/base/arithmetic.h"
#include "core/run/budget.h"

#include <stdlib.h>
#include <string.h>

/* A callback that reads weights must see each step as an iteration, since each is an estimate. */
static bool has_even_rows(const struct run *run)
{
    const struct job *job = &run->job;
    bool has_steps = false;
    for (size_t i = 0; i < run->iteration_count; i++)
        has_steps = has_steps || run->iterations[i].role != ROLE_TRAIN;
    return has_steps && !job->reads_weights &&
           (job_has(job, OPTION_CALLS) || job_has(job, OPTION_WARMUP_CALLS));
}

/* Cuts the calls of the warm-up into rows of `size`, and returns their number. */
static size_t cut_warmup(const struct run *run, uint64_t size, struct iteration *rows, size_t room)
{
    size_t count = 0;
    for (size_t i = 0, warmups = run_warmups(run); i < warmups; i++) {
        for (uint64_t rest = run->iterations[i].calls; rest > 0;) {
            bool joins = count > 0 && (rows[count - 1].calls < size || count == room);
            uint64_t before = joins ? rows[count - 1].calls : 0;
            count += !joins;
            struct iteration *row = &rows[count - 1];
            uint64_t taken = count == room ? rest : min(rest, size - before);
            *row = run->iterations[i];
            row->calls = before + taken;
            rest -= taken;
        }
    }
    return count;
}

struct iteration *rows_new(const struct run *run, bool has_ended, size_t *count)
{
    size_t warmups = has_even_rows(run) ? run_warmups(run) : 0;
    size_t others = run->iteration_count - warmups;
    uint64_t size = budget_warmup_calls(run);
    uint64_t calls = run_calls_from(run, 0) - run_calls_from(run, warmups);
    size_t room = min(divide_up(calls, size), MAX_ITERATIONS);
    struct iteration *rows = malloc((room + others + 1) * sizeof *rows);
    if (!rows)
        return NULL;
    *count = warmups > 0 ? cut_warmup(run, size, rows, room) : 0;
    if (*count > 0 && others == 0 && !has_ended && rows[*count - 1].calls < size)
        --*count;
    if (others > 0)
        memcpy(rows + *count, run->iterations + warmups, others * sizeof *rows);
    *count += others;
    return rows;
}
