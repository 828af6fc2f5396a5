/* A program for pvegas: the narrow peak of Kreckel's paper, which is 1, and its mean x, 0.5.
 *
 *     cc pvegas.c $(pkg-config --cflags --libs vegasfarm-pvegas) -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <vegasfarm/pvegas.h>

#define DIMS 2
#define FUNCTIONS 2
#define THREADS 2

static void peak(double x[], double f[])
{
    const double pi = 3.14159265358979323846;
    const double width = 1e-3;
    const double u = (x[0] - 0.5) / width;
    const double v = (x[1] - 0.5) / width;
    f[0] = exp(-(u * u + v * v) / 2) / (2 * pi * width * width);
    f[1] = x[0] * f[0];
}

int main(void)
{
    double region[2 * DIMS] = {0, 0, 1, 1};
    double value[FUNCTIONS];
    double error[FUNCTIONS];
    double chi2[FUNCTIONS];

    /* Train the grid, then keep it and drop the results so far. */
    vegas(region, DIMS, peak, 0, 80000, 10, 0, FUNCTIONS, 0, THREADS, value, error, chi2);
    vegas(region, DIMS, peak, 1, 320000, 5, NPRN_INPUT | NPRN_RESULT, FUNCTIONS, 0, THREADS, value,
          error, chi2);

    for (int i = 0; i < FUNCTIONS; i++)
        printf("f[%d]: %.10g +/- %.2g\n", i, value[i], error[i]);
    return isnan(value[0]) ? 1 : 0;
}
