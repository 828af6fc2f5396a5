#include "client/dropin/old/print.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static const struct iteration *last_iteration(const struct result *result)
{
    return &result->iterations[result->iteration_count - 1];
}

double chi2_dof_or_zero(const struct result *result, size_t component)
{
    const double chi2_dof = result->outputs[component].chi2_dof;
    return isnan(chi2_dof) ? 0 : chi2_dof;
}

void print_input(const struct call *call, const struct result *result)
{
    if (!call->printing.input)
        return;
    printf("vegas input: ndim = %d, ncall = %lu (%" PRIu64 " used), itmx = %d, init = %d, "
           "bins = %" PRIu32 ", seed = %" PRIu64 "\n",
           call->dims, call->calls, last_iteration(result)->calls, call->iterations, call->init,
           result->map.bins, result->job.seed);
    for (int axis = 0; axis < call->dims; axis++)
        printf("  axis %d: from %.9g to %.9g\n", axis + 1, call->limits[axis],
               call->limits[call->dims + axis]);
}

static void print_estimate(const struct result *result, size_t component)
{
    printf("integral = %.9g +/- %.3g, chi2/dof = %.3g\n", result->outputs[component].value,
           result->outputs[component].error, chi2_dof_or_zero(result, component));
}

static void print_grid(const struct call *call, const struct map *map)
{
    const unsigned step = call->printing.grid_step;
    for (int axis = 0; axis < call->dims; axis++) {
        const double *edges = map_axis(map, (size_t)axis);
        const double low = call->limits[axis];
        const double width = call->limits[call->dims + axis] - low;
        printf("  grid of axis %d: line, x\n", axis + 1);
        for (uint32_t line = 0; line <= map->bins; line += step)
            printf("  %6" PRIu32 "  %.9g\n", line, low + width * edges[line]);
    }
}

void print_iteration(const struct call *call, const struct result *result)
{
    const struct printing *printing = &call->printing;
    if (printing->result) {
        printf(
            "iteration %zu: integral = %.9g +/- %.3g\n  all iterations: ", result->iteration_count,
            last_iteration(result)->value, last_iteration(result)->error);
        print_estimate(result, 0);
    }
    for (size_t i = 1; printing->further_components && i < result->shape.components; i++) {
        printf("  f[%zu], all iterations: ", i);
        print_estimate(result, i);
    }
    if (printing->grid_step > 0)
        print_grid(call, &result->map);
    (void)fflush(stdout);
}
