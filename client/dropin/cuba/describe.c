#include "client/dropin/cuba/describe.h"

#include "client/library/objects.h"
#include "core/base/arithmetic.h"
#include "core/base/number.h"
#include "core/base/text.h"

#include <stdio.h>
#include <stdlib.h>

/* Cuba does an iteration, or applies a rule, however small maxeval is. */
#define FEWEST_CALLS 128
/* A program that starts with more calls than this expects features that are hard to find. */
#define LARGE_START 10000
/* Iterations of this share of mineval pass it by little. */
#define ITERATIONS_TO_MINEVAL 16

/* A program that asks for one iteration may take the sum of its weights for the whole. */
static bool has_one_iteration(const struct cuba_call *call)
{
    return call->nstart >= MIN_CALLS && call->nstart >= call->maxeval &&
           call->nstart >= call->mineval;
}

uint64_t cuba_most_calls(const struct cuba_call *call)
{
    if (has_one_iteration(call))
        return (uint64_t)call->nstart;
    const long long most = call->maxeval > call->mineval ? call->maxeval : call->mineval;
    return most > FEWEST_CALLS ? (uint64_t)most : FEWEST_CALLS;
}

static void set_calls(vf_job *job, const char *key, uint64_t calls)
{
    vf_job_set_number(job, key, (double)max(min(calls, MAX_CALLS), MIN_CALLS));
}

static void set_schedule(const struct cuba_call *call, vf_job *job)
{
    const uint64_t most = cuba_most_calls(call);
    if (has_one_iteration(call)) {
        set_calls(job, "calls", most);
        vf_job_set_number(job, "iterations", 1);
        vf_job_set_number(job, "warmup_iterations", 0);
        return;
    }
    if (call->nstart > LARGE_START)
        set_calls(job, "warmup_calls", min((uint64_t)call->nstart, most / 8));
    if (call->mineval > 0 && (uint64_t)call->mineval > most / 2)
        set_calls(job, "calls", (uint64_t)call->mineval / ITERATIONS_TO_MINEVAL);
}

static void add_peaks(const struct cuba_call *call, vf_job *job, const double *x, size_t count,
                      size_t stride)
{
    const size_t room = MAX_PEAKS - job->job.peaks.count;
    if (count > room)
        (void)fprintf(stderr, "%s: warning: only the first %d peaks are used\n", call->routine,
                      MAX_PEAKS);
    for (size_t i = 0; x && i < min(count, room); i++) {
        struct text place = {0};
        char number[NUMBER_BYTES];
        for (size_t axis = 0; axis < (size_t)call->ndim; axis++)
            text_printf(&place, "%s%s", axis > 0 ? "," : "",
                        number_format(max_real(0, min_real(x[i * stride + axis], 1)), number));
        if (place.failed)
            error_no_memory(&job->error);
        else
            vf_job_set(job, "peaks", place.data);
        text_free(&place);
    }
}

/* Cuba asks the finder about each region that it splits. Here there is one: the whole cube. */
static void add_found_peaks(const struct cuba_call *call, vf_job *job, size_t stride)
{
    const size_t dims = (size_t)call->ndim;
    const size_t most = (size_t)call->nextra;
    double *bounds = calloc(2 * dims, sizeof *bounds);
    double *x = calloc(most, stride * sizeof *x);
    if (bounds && x) {
        for (size_t axis = 0; axis < dims; axis++)
            bounds[2 * axis + 1] = 1;
        union cuba_count found = cuba_count(call, call->nextra);
        call->peakfinder(&call->ndim, bounds, &found.narrow, x, call->userdata);
        add_peaks(call, job, x, found.narrow > 0 ? min((size_t)found.narrow, most) : 0, stride);
    } else {
        error_no_memory(&job->error);
    }
    free(bounds);
    free(x);
}

void cuba_describe(const struct cuba_call *call, vf_job *job)
{
    char variables[32];
    (void)snprintf(variables, sizeof variables, "x[%d]=0:1", call->ndim);
    if (vf_job_set(job, "variables", variables) != VF_OK)
        return;
    vf_job_set_number(job, "components", call->ncomp);
    vf_job_set_number(job, "seed", (uint32_t)call->seed);
    set_schedule(call, job);
    const size_t stride = (size_t)(call->ldxgiven > call->ndim ? call->ldxgiven : call->ndim);
    if (call->ngiven > 0)
        add_peaks(call, job, call->xgiven, (size_t)call->ngiven, stride);
    if (call->nextra > 0 && call->peakfinder)
        add_found_peaks(call, job, stride);
}
