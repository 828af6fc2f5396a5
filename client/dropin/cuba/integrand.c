#include "client/dropin/cuba/integrand.h"

#include "client/dropin/cuba/cores.h"
#include "client/library/objects.h"
#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <sys/mman.h>

#define ABORT (-999)
/* Divonne's final phase. In earlier ones a program may give a cheap approximation. */
#define FINAL_PHASE 2
/* A larger nvec is cut down to this many coordinates and values. */
#define MOST_NUMBERS (1U << 22)

/* All that an integrand may take. `extra` is the weights, or the phase. */
typedef int full_integrand(const int *ndim, const double x[], const int *ncomp, double f[],
                           void *userdata, const union cuba_count *nvec, const int *core,
                           const void *extra, const int *iter);

bool cuba_integrand_open(struct cuba_integrand *integrand, const struct cuba_call *call)
{
    const size_t dims = (size_t)call->ndim;
    const size_t components = (size_t)call->ncomp;
    const size_t most =
        call->nvec > 1 ? min((uint64_t)call->nvec, MOST_NUMBERS / (dims + components)) : 1;
    void *shared = mmap(NULL, sizeof *integrand->shared, PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    *integrand = (struct cuba_integrand){.call = call,
                                         .shared = shared == MAP_FAILED ? NULL : shared,
                                         .most_points = most,
                                         .x = calloc(most * dims, sizeof(double)),
                                         .f = calloc(most * components, sizeof(double))};
    return integrand->shared && integrand->x && integrand->f;
}

void cuba_integrand_close(struct cuba_integrand *integrand)
{
    if (integrand->shared)
        (void)munmap(integrand->shared, sizeof *integrand->shared);
    free(integrand->x);
    free(integrand->f);
}

/* Fills integrand->f from integrand->x. False once any process has aborted. */
static bool call_user(struct cuba_integrand *integrand, size_t count, const double *weight,
                      long long *calls)
{
    if (atomic_load_explicit(&integrand->shared->aborted, memory_order_relaxed))
        return false;
    const struct cuba_call *call = integrand->call;
    full_integrand *function = (full_integrand *)(void (*)(void))call->integrand;
    const union cuba_count nvec = cuba_count(call, (long long)count);
    const int phase = FINAL_PHASE;
    const int iter = (int)atomic_load(&integrand->shared->iterations_done) + 1;
    *calls += (long long)count;
    if (function(&call->ndim, integrand->x, &call->ncomp, integrand->f, call->userdata, &nvec,
                 &cuba_core, call->gives_weights ? (const void *)weight : &phase, &iter) != ABORT)
        return true;
    atomic_store(&integrand->shared->aborted, true);
    return false;
}

static double inside_border(double x, double border)
{
    return max_real(border, min_real(x, 1 - border));
}

/* A point in Divonne's border must not be evaluated. Its value is extrapolated along a straight
 * line: from its mirror image, through the nearest point inside. Here f has the nearest one's. */
static bool extrapolate(struct cuba_integrand *integrand, const double *x, double *f, size_t stride,
                        long long *calls)
{
    const struct cuba_call *call = integrand->call;
    bool in_border = false;
    for (size_t axis = 0; axis < (size_t)call->ndim; axis++) {
        const double nearest = inside_border(x[axis * stride], call->border);
        in_border |= nearest != x[axis * stride];
        integrand->x[axis] = inside_border(2 * nearest - x[axis * stride], call->border);
    }
    if (!in_border)
        return true;
    if (!call_user(integrand, 1, NULL, calls))
        return false;
    for (size_t i = 0; i < (size_t)call->ncomp; i++) {
        f[i * stride] = 2 * f[i * stride] - integrand->f[i];
        integrand->f[i] = 0;
    }
    return true;
}

static bool evaluate_some(struct cuba_integrand *integrand, size_t count, size_t stride,
                          const double *x, const double *weight, double *f, long long *calls)
{
    const size_t dims = (size_t)integrand->call->ndim;
    const size_t components = (size_t)integrand->call->ncomp;
    const double border = integrand->call->border;
    for (size_t i = 0; i < count; i++)
        for (size_t axis = 0; axis < dims; axis++)
            integrand->x[i * dims + axis] = inside_border(x[axis * stride + i], border);
    if (!call_user(integrand, count, weight, calls))
        return false;
    for (size_t i = 0; i < count; i++) {
        for (size_t component = 0; component < components; component++) {
            f[component * stride + i] = integrand->f[i * components + component];
            integrand->f[i * components + component] = 0; /* for a value that is left unset */
        }
    }
    for (size_t i = 0; border > 0 && i < count; i++)
        if (!extrapolate(integrand, x + i, f + i, stride, calls))
            return false;
    return true;
}

static int evaluate(size_t count, const double *x, const double *weight, double *f, void *data)
{
    struct cuba_integrand *integrand = data;
    long long calls = 0;
    bool going = true;
    for (size_t first = 0; going && first < count; first += integrand->most_points)
        going = evaluate_some(integrand, min(count - first, integrand->most_points), count,
                              x + first, weight ? weight + first : NULL, f + first, &calls);
    atomic_fetch_add(&integrand->shared->calls, calls);
    return going ? 0 : ABORT;
}

void cuba_integrand_attach(struct cuba_integrand *integrand, vf_job *job)
{
    if (vf_job_set_batch_function(job, evaluate, integrand) != VF_OK)
        return;
    job->iterations_done = &integrand->shared->iterations_done;
    if (!integrand->call->gives_weights)
        vf_job_ignore_weights(job);
    if (integrand->most_points > MAX_BATCH)
        vf_job_set_batch_size(job, integrand->most_points);
    cuba_cores_attach(job);
}
