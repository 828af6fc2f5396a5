#include "integrand/fingerprint.h"

#include "core/base/arithmetic.h"
#include "core/sample/evaluator.h"
#include "integrand/float_mode.h"
#include "integrand/formula/graph/operation.h"

#include <stdalign.h>
#include <string.h>

#define POINTS 256

/* A function takes other branches for arguments of other sizes, so each of these gets a row. */
static const double sizes[] = {0x1p-30, 0x1p-4, 1, 3, 8, 40, 700, 0x1p40};

static uint64_t mix(uint64_t hash, double number)
{
    uint64_t bits = 1; /* processors differ in the sign and payload of a NaN */
    if (!isnan(number))
        memcpy(&bits, &number, sizeof bits);
    hash = (hash ^ bits) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}

/* Numbers between -size and size. */
static void fill_row(double *row, double size, uint64_t *state)
{
    for (size_t i = 0; i < POINTS; i++) {
        *state = *state * UINT64_C(6364136223846793005) + 1;
        row[i] = size * ((double)(*state >> 11) * 0x1p-52 - 1);
    }
}

static uint64_t mix_engine_functions(uint64_t hash, const double *a, const double *b)
{
    for (size_t i = 0; i < POINTS; i++) {
        hash = mix(hash, reproducible_log(fabs(a[i])));
        hash = mix(hash, reproducible_exp(a[i]));
        hash = mix(hash, reproducible_pow(fabs(a[i]), b[i]));
        hash = mix(hash, reproducible_hypot(a[i], b[i]));
        hash = mix(hash, reproducible_lgamma(fabs(a[i])));
    }
    return hash;
}

uint64_t arithmetic_fingerprint(enum simd simd)
{
    static const double scalars[MAX_SCALARS] = {2, 3};
    const struct kernels *kernels = SIMD_PICK(simd, formula_kernels);
    alignas(LANES * sizeof(double)) double a[POINTS], b[POINTS], c[POINTS], out[POINTS];
    uint64_t hash = 0, state = 1;
    femode_t mode = float_mode_standard();
    for (size_t row = 0; row < sizeof sizes / sizeof *sizes; row++) {
        fill_row(a, sizes[row], &state);
        fill_row(b, 4, &state);
        fill_row(c, 4, &state);
        hash = mix_engine_functions(hash, a, b);
        for (size_t operation = 0; operation < OP_COUNT; operation++) {
            if (!kernels->of[operation])
                continue;
            kernels->of[operation](out, a, b, c, scalars, POINTS);
            for (size_t i = 0; i < POINTS; i++)
                hash = mix(hash, out[i]);
        }
    }
    float_mode_restore(mode);
    return hash | 1;
}
