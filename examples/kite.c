/* The massless two-loop kite diagram, which is 6 zeta(3) = 7.2123414...
 *
 *     cc -O2 -shared -fPIC kite.c -o libkite.so
 *     vegasfarm run --plugin ./libkite.so 't[4]=0:1' --calls 2e4
 *
 *          a / | \ d
 *     ------<  f  >------     Each of the five lines has a Feynman parameter, and the integrand is
 *          b \ | / c          1 / (U F), with the two Symanzik polynomials.
 *
 * It is singular where several parameters vanish together. As it stands, in kite.json, its variance
 * is infinite and no error bar can be trusted. Here the domain is cut into Hepp's sectors, one for
 * each order of the parameters by size. In each the Jacobian cancels the singularities, so their
 * sum is bounded and smooth. */
#include <stddef.h>

#define LINES 5

static double kite(const double parameters[LINES])
{
    const double a = parameters[0], b = parameters[1], c = parameters[2], d = parameters[3];
    const double f = parameters[4];
    const double U = (a + b) * (c + d) + f * (a + b + c + d);
    const double F = a * b * (c + d) + c * d * (a + b) + f * (a + d) * (b + c);
    return 1 / (U * F);
}

static void swap(double *a, double *b)
{
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* The sum over all orders of the parameters from `first` on. */
static double sum_sectors(double parameters[LINES], int first)
{
    if (first == LINES - 1)
        return kite(parameters);
    double sum = 0;
    for (int other = first; other < LINES; other++) {
        swap(&parameters[first], &parameters[other]);
        sum += sum_sectors(parameters, first + 1);
        swap(&parameters[first], &parameters[other]);
    }
    return sum;
}

/* NOLINTNEXTLINE(clang-diagnostic-missing-prototypes) */
int vf_batch(size_t count, const double *t, double *values)
{
    for (size_t i = 0; i < count; i++) {
        /* The largest parameter is 1, and each further one is a share t of the one before. */
        double parameters[LINES] = {1};
        double jacobian = 1;
        for (size_t axis = 0; axis < LINES - 1; axis++) {
            parameters[axis + 1] = parameters[axis] * t[axis * count + i];
            jacobian *= parameters[axis];
        }
        values[i] = jacobian * sum_sectors(parameters, 0);
    }
    return 0;
}
