#include "client/dropin/cuba/print.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define LEVEL_OF_PROGRESS 1
#define LEVEL_OF_ARGUMENTS 2

struct cuba_printer cuba_print_start(const struct cuba_call *call)
{
    struct cuba_printer printer = {.level = call->flags & CUBA_VERBOSITY};
    const char *text = getenv("CUBAVERBOSE");
    const long asked = text ? strtol(text, NULL, 10) : 0;
    if (asked > printer.level)
        printer.level = asked < CUBA_VERBOSITY ? (int)asked : CUBA_VERBOSITY;
    if (printer.level >= LEVEL_OF_ARGUMENTS)
        printf("%s, by vegasfarm %s: ndim %d, ncomp %d, nvec %lld, epsrel %g, epsabs %g, flags %d, "
               "seed %d, mineval %lld, maxeval %lld\n",
               call->routine, vf_version(), call->ndim, call->ncomp, call->nvec, call->epsrel,
               call->epsabs, call->flags, call->seed, call->mineval, call->maxeval);
    return printer;
}

static int print_progress(const vf_result *so_far, void *data)
{
    struct cuba_printer *printer = data;
    if (vf_result_calls(so_far) == printer->calls_shown)
        return 0;
    printer->calls_shown = vf_result_calls(so_far);
    printf("after %" PRIu64 " calls:\n", printer->calls_shown);
    for (size_t i = 0; i < vf_result_components(so_far); i++) {
        if (isnan(vf_result_value(so_far, i)))
            printf("  [%zu] no estimate yet\n", i + 1);
        else
            printf("  [%zu] %.9g +- %.3g\n", i + 1, vf_result_value(so_far, i),
                   vf_result_error(so_far, i));
    }
    (void)fflush(stdout);
    return 0;
}

void cuba_print_attach(struct cuba_printer *printer, vf_job *job)
{
    if (printer->level >= LEVEL_OF_PROGRESS)
        vf_job_set_progress(job, print_progress, printer);
}
