/* A program for Cuba: 4 x y over the unit square, which is 1, with a histogram in x that is filled
 * from the weights of the last iteration. Bin i of n holds (2 i + 1) / n^2.
 *
 *     cc cuba.c $(pkg-config --cflags --libs vegasfarm-cuba) && ./a.out
 */
#include <cuba.h>
#include <stdio.h>
#include <string.h>

#define BINS 4

struct histogram {
    int iteration;
    double bins[BINS];
};

static int product(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata,
                   const int *nvec, const int *core, const double weight[], const int *iter)
{
    (void)ndim, (void)ncomp, (void)nvec, (void)core;
    struct histogram *histogram = (struct histogram *)userdata;
    if (*iter != histogram->iteration) {
        memset(histogram, 0, sizeof *histogram);
        histogram->iteration = *iter;
    }
    f[0] = 4 * x[0] * x[1];
    histogram->bins[(int)(x[0] * BINS)] += weight[0] * f[0]; /* x[0] is never 1 */
    return 0;
}

int main(void)
{
    /* A forked process would fill its own copy of the histogram. */
    const int processes = 0;
    const int most_points = 10000;
    cubacores(&processes, &most_points);

    struct histogram histogram = {0, {0}};
    int neval;
    int fail;
    double integral;
    double error;
    double prob;
    Vegas(2, 1, (integrand_t)(void (*)(void))product, &histogram, 1, 1e-4, 0, 0, 0, 0, 1000000,
          1000, 500, 1000, 0, NULL, NULL, &neval, &fail, &integral, &error, &prob);

    for (int bin = 0; bin < BINS; bin++)
        printf("bin %d: %.5f\n", bin, histogram.bins[bin]);
    printf("after %d calls: %.15g +/- %.2g\n", neval, integral, error);
    return fail != 0;
}
