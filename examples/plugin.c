/* A plugin with a parameter: exp(-m (x1 + ... + xn)) in any number of dimensions. Over the unit
 * cube that is ((1 - exp(-m)) / m)^n.
 *
 *     cc -O2 -shared -fPIC plugin.c -o libplugin.so -lm
 *     vegasfarm run --plugin ./libplugin.so 'x[3]=0:1' --param m=2
 */
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

/* Each running copy has its own process, so globals are safe. */
static size_t dimensions;
static double m = 1;

/* NOLINTNEXTLINE(clang-diagnostic-missing-prototypes) */
int vf_setup(size_t dims, size_t components, size_t params, const char *const names[],
             const double values[])
{
    if (components != 1) {
        fprintf(stderr, "this plugin has one component\n");
        return 1;
    }
    dimensions = dims;
    for (size_t i = 0; i < params; i++)
        if (strcmp(names[i], "m") == 0)
            m = values[i];
    return 0;
}

/* NOLINTNEXTLINE(clang-diagnostic-missing-prototypes) */
double vf_point(const double *x)
{
    double sum = 0;
    for (size_t axis = 0; axis < dimensions; axis++)
        sum += x[axis];
    return exp(-m * sum);
}
