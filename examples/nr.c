/* A program for the vegas() of Numerical Recipes: 4 x y over the unit square, which is 1, with a
 * histogram in x that is filled from the weights. Bin i of n holds (2 i + 1) / n^2.
 *
 *     cc nr.c $(pkg-config --cflags --libs vegasfarm-nr) && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <vegasfarm/nr.h>

#define BINS 4
#define ITERATIONS 5

long idum = -7;
static double histogram[BINS];

static float product(float x[], float wgt)
{
    const float value = 4 * x[1] * x[2];
    histogram[(int)(x[1] * BINS)] += wgt * value / ITERATIONS; /* x[1] is never 1 */
    return value;
}

int main(void)
{
    float region[1 + 4] = {0, 0, 0, 1, 1};
    float value;
    float error;
    float chi2;

    vegas(region, 2, product, 0, 2000, 5, -1, &value, &error, &chi2);
    memset(histogram, 0, sizeof histogram);
    vegas(region, 2, product, 1, 20000, ITERATIONS, 0, &value, &error, &chi2);

    for (int bin = 0; bin < BINS; bin++)
        printf("bin %d: %.5f\n", bin, histogram[bin]);
    printf("%.7g +/- %.2g\n", value, error);
    return isnan(value) ? 1 : 0;
}
