#include "client/dropin/gsl/print.h"

#include "client/library/objects.h"

#include <inttypes.h>

static void print_grid(const struct abi_state *shown, const double *lower)
{
    for (size_t axis = 0; axis < shown->dim; axis++) {
        (void)fprintf(shown->ostream, "  grid of axis %zu: line, x\n", axis);
        for (size_t line = 0; line <= shown->bins; line++)
            (void)fprintf(shown->ostream, "  %6zu  %.9g\n", line,
                          lower[axis] + shown->delx[axis] * shown->xi[line * shown->dim + axis]);
    }
}

void print_call(const struct state *state, const double *lower, double value, double error)
{
    const struct abi_state *shown = &state->shown;
    if (shown->verbose < 0 || !shown->ostream)
        return;
    const struct result *result = result_unwrap(state->last);
    for (size_t i = shown->it_start - 1; i < result->iteration_count; i++) {
        const struct iteration *own = &result->iterations[i];
        (void)fprintf(shown->ostream,
                      "iteration %zu: %" PRIu64 " calls, integral = %.9g +/- %.3g\n", i + 1,
                      own->calls, own->value, own->error);
    }
    (void)fprintf(shown->ostream, "all iterations: integral = %.9g +/- %.3g, chi2/dof = %.3g\n",
                  value, error, shown->chisq);
    if (shown->verbose >= 1)
        print_grid(shown, lower);
    (void)fflush(shown->ostream);
}
