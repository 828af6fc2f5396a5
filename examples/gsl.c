/* A program for GSL: a Gaussian of width 0.05 in the unit cube, whose integral is 1.
 *
 *     cc gsl.c $(pkg-config --libs vegasfarm-gsl) -lgsl -lm && ./a.out
 */
#include <gsl/gsl_math.h>
#include <gsl/gsl_monte_vegas.h>
#include <stdio.h>

#define DIMS 3

static double gaussian(double *x, size_t dim, void *params)
{
    const double width = *(const double *)params;
    double value = 1;
    for (size_t i = 0; i < dim; i++)
        value *= exp(-pow((x[i] - 0.5) / width, 2) / 2) / (width * sqrt(2 * M_PI));
    return value;
}

int main(void)
{
    double width = 0.05;
    gsl_monte_function function = {gaussian, DIMS, &width};
    double lower[DIMS] = {0, 0, 0};
    double upper[DIMS] = {1, 1, 1};
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_monte_vegas_state *state = gsl_monte_vegas_alloc(DIMS);
    double value;
    double error;

    /* The first call trains the grid, and the second keeps it. */
    int status = 0;
    for (size_t calls = 10000; status == 0 && calls <= 100000; calls *= 10)
        status = gsl_monte_vegas_integrate(&function, lower, upper, DIMS, calls, generator, state,
                                           &value, &error);
    printf("chi2/dof %.2f: %.12g +/- %.2g\n", gsl_monte_vegas_chisq(state), value, error);

    gsl_monte_vegas_free(state);
    gsl_rng_free(generator);
    return status;
}
