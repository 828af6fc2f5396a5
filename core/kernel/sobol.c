#include "core/kernel/sobol.h"

#include "core/base/arithmetic.h"

#define MAX_DEGREE 13

/* A primitive polynomial's coefficients as bits, and its initial direction numbers. */
static const struct {
    uint16_t polynomial, initial[MAX_DEGREE];
} table[MAX_DIMS] = {
#include "core/kernel/sobol_directions.inc"
};

void sobol_directions(size_t axis, size_t bits, uint64_t *directions)
{
    unsigned polynomial = table[axis].polynomial;
    size_t degree = (size_t)(31 - __builtin_clz(polynomial));
    for (size_t k = 0; k < bits; k++) {
        if (k < degree || degree == 0) {
            uint64_t odd = degree == 0 ? 1 : table[axis].initial[k];
            directions[k] = odd << (SOBOL_BITS - 1 - k);
            continue;
        }
        uint64_t next = directions[k - degree] >> degree;
        for (unsigned terms = polynomial ^ (1U << degree); terms != 0; terms &= terms - 1)
            next ^= directions[k - degree + (size_t)__builtin_ctz(terms)];
        directions[k] = next;
    }
}

static void scramble_axis(struct sobol_axis *axis, size_t bits, const uint64_t *random)
{
    /* Column b of a triangular matrix: bit b itself, and random bits after it. */
    uint64_t columns[SOBOL_BITS];
    for (size_t b = SOBOL_BITS - bits; b < SOBOL_BITS; b++)
        columns[b] = (random[b] | UINT64_C(1) << 63) >> (63 - b);
    for (size_t k = 0; k < bits; k++) {
        uint64_t scrambled = 0;
        for (uint64_t rest = axis->directions[k]; rest != 0; rest &= rest - 1)
            scrambled ^= columns[__builtin_ctzll(rest)];
        axis->directions[k] = scrambled << (64 - SOBOL_BITS);
    }
    axis->first[0] = random[SOBOL_BITS];
    for (unsigned i = 1; i < LANES; i++)
        axis->first[i] = axis->first[i & (i - 1)] ^ axis->directions[__builtin_ctz(i)];
}

void sobol_scramble(struct sobol_axis *axes, size_t dims, uint64_t points,
                    const struct generator_kernel *kernel, struct generator *generator)
{
    /* A batch's padding runs past the last point. */
    size_t bits = min(SOBOL_BITS, (uint64_t)(64 - __builtin_clzll(points + LANES + LANES)));
    for (size_t axis = 0; axis < dims; axis++) {
        const uint64_t *random = kernel->take(generator, padded(SOBOL_BITS + 1));
        sobol_directions(axis, bits, axes[axis].directions);
        scramble_axis(&axes[axis], bits, random);
    }
}
