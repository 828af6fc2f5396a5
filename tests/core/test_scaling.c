/* The transforms of a scaling, on every vector path, against their own slopes and inverses. */
#include "core/sample/evaluator.h"
#include "core/scaling/transform.h"
#include "tests/harness.h"

#include <string.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static const double ends[][SIDE_COUNT] = {
    {0, 1},        {-3, 0},           {1e-20, 1e20},         {-1e30, 1e30},
    {2, HUGE_VAL}, {-HUGE_VAL, -1e5}, {-HUGE_VAL, HUGE_VAL}, {0, 1e8}};

static struct scaling_axis random_axis(uint64_t *random, const struct range *range)
{
    struct scaling_axis axis = plain_axis;
    const double centres[] = {0, 7, -0.5, range->ends[SIDE_LOW], range->ends[SIDE_HIGH]};
    double centre = centres[test_below(random, LENGTH(centres))];
    if (fabs(centre) < 1e6 && test_below(random, 4) > 0) {
        axis.centre = centre;
        axis.scale = pow(10, 4 * test_uniform(random) - 2);
    }
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++)
        axis.powers[side] = test_below(random, 2) ? 1 : (double)(2 + test_below(random, 9));
    return axis;
}

struct placed {
    double x[LANES], slopes[LANES];
};

static struct placed place(const struct transform *transform, const double *unit, enum simd simd)
{
    struct placed placed = {.slopes = {1, 1, 1, 1, 1, 1, 1, 1}};
    SIMD_PICK(simd, transform_kernel)->place(transform, unit, placed.x, placed.slopes, LANES);
    return placed;
}

static void check_transform(const struct range *range, const struct scaling_axis *axis, double u,
                            int seed)
{
    const double step = 1e-5 * fmin(u, 1 - u);
    const double unit[LANES] = {u - step, u, u + step, 1e-300, 1e-17, 0.5, 1 - 1e-9, 1 - 0x1p-53};
    struct transform transform = transform_of(range, axis);
    struct placed got = place(&transform, unit, SIMD_PORTABLE);
    for (enum simd simd = SIMD_PORTABLE; simd < SIMD_COUNT && simd_is_available(simd); simd++) {
        struct placed other = place(&transform, unit, simd);
        for (size_t i = 0; i < LANES; i++)
            CHECK(other.x[i] == got.x[i] && other.slopes[i] == got.slopes[i], "seed %d, %s", seed,
                  simd_name(simd));
    }
    for (size_t i = 0; i < LANES; i++)
        CHECK(got.x[i] > range->ends[SIDE_LOW] && got.x[i] < range->ends[SIDE_HIGH] &&
                  got.slopes[i] >= 0,
              "seed %d: %g goes to %g", seed, unit[i], got.x[i]);

    /* Only the rounding of the coordinate itself may blur the slope, however near an end it is. */
    double rise = (got.x[2] - got.x[0]) * (range->is_reversed ? -1 : 1);
    double wanted = got.slopes[1] * transform.size * (unit[2] - unit[0]);
    CHECK(fabs(rise - wanted) <= 1e-5 * wanted + 1e-15 * fabs(got.x[1]),
          "seed %d: at %g it rises by %g, not %g", seed, got.x[1], rise, wanted);

    struct range own_range = *range;
    struct scaling_axis own_axis = *axis;
    const struct scaling scaling = {1, 1, &own_range, &own_axis, NULL};
    if (wanted > 1e-12 * fabs(got.x[1]))
        CHECK(fabs(scaling_unit(&scaling, 0, got.x[1]) - u) < step, "seed %d: no inverse", seed);
}

static void slopes_and_inverses_agree_with_places(void)
{
    for (int seed = 1; seed <= 2000; seed++) {
        uint64_t random = (uint64_t)seed;
        struct range range = {.is_reversed = test_below(&random, 4) == 0};
        memcpy(range.ends, ends[test_below(&random, LENGTH(ends))], sizeof range.ends);
        struct scaling_axis axis = random_axis(&random, &range);
        double u = 0.5 * pow(10, -4 * test_uniform(&random));
        check_transform(&range, &axis, test_below(&random, 2) ? u : 1 - u, seed);
    }
}

static void a_stretched_end_reaches_as_far_as_doubles_do(void)
{
    struct scaling_axis axis = plain_axis;
    axis.powers[SIDE_LOW] = axis.powers[SIDE_HIGH] = 30;
    struct transform to_zero = transform_of(&(struct range){.ends = {-1, 0}}, &axis);
    struct transform outward = transform_of(&(struct range){.ends = {1, HUGE_VAL}}, &axis);
    CU_ASSERT(transform_place(&to_zero, 1 - 0x1p-53) > -1e-299);
    CU_ASSERT(transform_place(&outward, 1 - 0x1p-53) > 1e289);
}

TEST_MAIN(TEST(slopes_and_inverses_agree_with_places),
          TEST(a_stretched_end_reaches_as_far_as_doubles_do))
