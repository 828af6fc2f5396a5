/* The massless two-loop kite diagram, which is 6 zeta(3) = 7.2123414...
 *
 *     cc -O2 -shared -fPIC kite.c -o libkite.so
 *     vegasfarm run --plugin ./libkite.so 'x[4]=0:1' --rtol 1e-4
 *
 *          a / | \ d
 *     ------<  f  >------     The Feynman parameters of the five lines add up to 1, and the
 *          b \ | / c          integrand is 1 / (U F), with the two Symanzik polynomials.
 *
 * It is singular where several parameters vanish together. As it stands, in kite.json, its variance
 * is infinite and no error bar can be trusted. Here each axis is first stretched at both ends,
 * which is the usual cure. */
#include <stddef.h>

#define DIMS 4

static double kite(const double x[DIMS], const double rest[DIMS])
{
    /* Each line takes the share x of what the lines before it have left. */
    const double a = x[0];
    const double b = rest[0] * x[1];
    const double c = rest[0] * rest[1] * x[2];
    const double left = rest[0] * rest[1] * rest[2];
    const double d = left * x[3];
    const double f = left * rest[3];
    const double jacobian = rest[0] * (rest[0] * rest[1]) * left;

    const double U = (a + b) * (c + d) + f * (a + b + c + d);
    const double F = a * b * (c + d) + c * d * (a + b) + f * (a + d) * (b + c);
    return jacobian / (U * F);
}

int vf_batch(size_t count, const double *t, double *values)
{
    for (size_t i = 0; i < count; i++) {
        double x[DIMS];
        double rest[DIMS]; /* 1 - x, without the rounding of that difference */
        double jacobian = 1;
        for (size_t axis = 0; axis < DIMS; axis++) {
            const double u = t[axis * count + i];
            const double v = 1 - u;
            x[axis] = u * u * (1 + 2 * v);
            rest[axis] = v * v * (1 + 2 * u);
            jacobian *= 6 * u * v;
        }
        values[i] = jacobian * kite(x, rest);
    }
    return 0;
}
