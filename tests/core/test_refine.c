/* Refining and smoothing on their own, from training sums that are written by hand. */
#include "core/grid/refine.h"
#include "core/grid/smoothing.h"
#include "tests/harness.h"

#include <math.h>

#define BINS 64

static const struct refinement by_evidence = {STEP_BY_EVIDENCE, 0, true};

/* Refines an even map of one axis, on whose bins the integrand has these values. */
static struct map refined(const double *values, struct refinement refinement, double *gain)
{
    struct error error = {0};
    double training[2 * BINS];
    struct sums sums = {.training = training};
    for (size_t i = 0; i < BINS; i++) {
        training[2 * i] = values[i] * values[i] / BINS;
        training[2 * i + 1] = 1.0 / BINS;
        sums.tail.absolute += fabs(values[i]) / BINS;
    }
    struct plan plan = {.training = TRAINING_IMPORTANCE};
    struct map map = {0};
    REQUIRE(map_init(&plan.map, 1, BINS, &error));
    REQUIRE(refine(&map, &plan, &sums, refinement, gain, &error));
    CU_ASSERT(map_is_valid(&map));
    map_free(&plan.map);
    return map;
}

static void a_constant_or_nothing_leaves_the_map_even(void)
{
    for (int height = 0; height <= 3; height += 3) {
        double values[BINS];
        double gain = 1;
        for (size_t i = 0; i < BINS; i++)
            values[i] = height;
        struct map map = refined(values, by_evidence, &gain);
        for (size_t i = 0; i <= BINS; i++)
            CU_ASSERT_DOUBLE_EQUAL(map.edges[i], (double)i / BINS, 1e-12);
        CU_ASSERT(gain == 0);
        map_free(&map);
    }
}

/* For 1 + x the best density is (1 + x) / 1.5, whose share p ends at sqrt(1 + 3p) - 1. */
static void one_step_reaches_the_best_density_of_a_clean_slope(void)
{
    double values[BINS];
    double gain = 0;
    for (size_t i = 0; i < BINS; i++)
        values[i] = 1 + ((double)i + 0.5) / BINS;
    struct map map = refined(values, by_evidence, &gain);
    for (size_t i = 0; i <= BINS; i++)
        CU_ASSERT_DOUBLE_EQUAL(map.edges[i], sqrt(1 + 3.0 * (double)i / BINS) - 1, 1e-3);
    CU_ASSERT(gain > 0.99);
    map_free(&map);
}

static void damped_steps_follow_the_rule_of_1978(void)
{
    double values[BINS];
    double shares[BINS];
    double masses[BINS];
    double sum = 0;
    double mass = 0;
    for (size_t i = 0; i < BINS; i++)
        values[i] = 1 / (1 + pow((double)i - 20, 2) / 9);
    for (size_t i = 0; i < BINS; i++) {
        double left = i > 0 ? values[i - 1] : 0;
        double right = i + 1 < BINS ? values[i + 1] : 0;
        shares[i] =
            (left * left + values[i] * values[i] + right * right) / (left > 0 && right > 0 ? 3 : 2);
        sum += shares[i];
    }
    for (size_t i = 0; i < BINS; i++) {
        masses[i] = pow((shares[i] / sum - 1) / log(shares[i] / sum), 1.5);
        mass += masses[i];
    }
    double gain = 0;
    struct map map = refined(values, (struct refinement){STEP_DAMPED, 1.5, false}, &gain);
    for (size_t edge = 1; edge < BINS; edge++) {
        double below = 0;
        for (size_t i = 0; i < BINS; i++)
            below += masses[i] * fmin(1, fmax(0, map.edges[edge] * BINS - (double)i));
        CU_ASSERT_DOUBLE_EQUAL(below / mass, (double)edge / BINS, 1e-12);
    }
    map_free(&map);
}

/* Where the integrand was 0, a fifth of the density stays: a tenth of the bins, less what the
 * scaling to 1 takes. Without safeguards, none do. */
static void safeguards_keep_bins_where_nothing_was_seen(void)
{
    double values[BINS];
    for (size_t i = 0; i < BINS; i++)
        values[i] = i < BINS / 2;
    for (int safe = 0; safe <= 1; safe++) {
        double gain = 0;
        struct map map = refined(values, (struct refinement){STEP_DAMPED, 1.5, safe}, &gain);
        size_t beyond = 0;
        for (size_t i = 1; i < BINS; i++)
            beyond += map.edges[i] > 0.55;
        CHECK(safe ? beyond >= 5 : beyond == 0, "%zu edges with safeguards %d", beyond, safe);
        map_free(&map);
    }
}

/* Even values with uniform noise of this relative size, and one bin so many times higher. */
static void smooth_noise(double noise, double spike, double *values, double *smooth)
{
    uint64_t random = 1;
    double scratch[2 * BINS];
    double sum = 0;
    for (size_t i = 0; i < BINS; i++) {
        values[i] =
            (1 + noise * ((double)test_below(&random, 2001) / 1000 - 1)) * (i == 30 ? spike : 1);
        sum += values[i];
    }
    for (size_t i = 0; i < BINS; i++)
        values[i] /= sum;
    smooth_to_evidence(values, smooth, BINS, 4, scratch);
}

static void smoothing_removes_noise(void)
{
    double values[BINS];
    double smooth[BINS];
    double before = 0;
    double after = 0;
    smooth_noise(0.5, 1, values, smooth);
    for (size_t i = 0; i < BINS; i++) {
        before += pow(values[i] * BINS - 1, 2);
        after += pow(smooth[i] * BINS - 1, 2);
    }
    CHECK(after < before / 10, "the squared noise went from %g to %g", before, after);
}

static void smoothing_keeps_what_stands_out(void)
{
    double values[BINS];
    double smooth[BINS];
    smooth_noise(0.02, 3, values, smooth);
    CU_ASSERT_DOUBLE_EQUAL(smooth[30] / values[30], 1, 0.1);
    CU_ASSERT_DOUBLE_EQUAL(smooth[5] / values[5], 1, 0.1);
}

TEST_MAIN(TEST(a_constant_or_nothing_leaves_the_map_even),
          TEST(one_step_reaches_the_best_density_of_a_clean_slope),
          TEST(damped_steps_follow_the_rule_of_1978),
          TEST(safeguards_keep_bins_where_nothing_was_seen), TEST(smoothing_removes_noise),
          TEST(smoothing_keeps_what_stands_out))
