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

static void fill_first(struct sobol_axis *axis)
{
    for (unsigned i = 1; i < LANES; i++)
        axis->first[i] = axis->first[i & (i - 1)] ^ axis->directions[__builtin_ctz(i)];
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
    fill_first(axis);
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

/* The sum of the direction numbers that the bits of `choice` pick. */
static uint64_t combine(const uint64_t *directions, uint64_t choice)
{
    uint64_t word = 0;
    for (; choice != 0; choice &= choice - 1)
        word ^= directions[__builtin_ctzll(choice)];
    return word;
}

/* The choice that gives the first axis the leading digits of a word. Each of its direction numbers
 * begins one digit after the last. */
static uint64_t solve(const uint64_t *directions, size_t bits, uint64_t word)
{
    uint64_t choice = 0;
    for (size_t k = 0; k < bits; k++) {
        uint64_t digit = word >> (63 - k) & 1;
        choice |= digit << k;
        word ^= directions[k] & -digit;
    }
    return choice;
}

void sobol_sort(struct sobol_axis *axes, size_t dims, uint64_t first, uint64_t count)
{
    const size_t lane_bits = (size_t)__builtin_ctz(LANES);
    size_t bits = (size_t)__builtin_ctzll(count);
    uint64_t start = (first ^ first >> 1) & -count;
    start ^= solve(axes->directions, bits, axes->first[0] ^ combine(axes->directions, start));
    /* Groups come in Gray's order, so each direction flips all the digits that a carry does. */
    uint64_t choices[SOBOL_BITS] = {0};
    for (size_t k = 0; k < bits; k++) {
        choices[k] = solve(axes->directions, bits, UINT64_C(1) << (64 - bits + k));
        choices[k] ^= k > lane_bits ? choices[k - 1] : 0;
    }
    for (struct sobol_axis *axis = axes; axis < axes + dims; axis++) {
        const struct sobol_axis old = *axis;
        for (size_t k = 0; k < bits; k++)
            axis->directions[k] = combine(old.directions, choices[k]);
        axis->first[0] ^= combine(old.directions, start);
        fill_first(axis);
    }
}
