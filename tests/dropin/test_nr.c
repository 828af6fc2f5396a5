/* The drop-in for Numerical Recipes. */
#include "tests/harness.h"
#include "tests/library/capture.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <vegasfarm/nr.h>

long idum = -1;

struct outcome {
    float value, error, chi2;
};

static double weighted_sum;
static unsigned long points;

/* Over the region below this is -9. */
static float product(float x[], float wgt)
{
    const float value = x[1] * x[2] * x[2] / 2;
    weighted_sum += (double)wgt * value;
    points++;
    return value;
}

static struct outcome call(float (*fxn)(float[], float), int init, unsigned long ncall, int itmx,
                           int nprn)
{
    float region[] = {NAN, 2, 0, 0, 3};
    struct outcome out;
    weighted_sum = 0;
    points = 0;
    vegas(region, 2, fxn, init, ncall, itmx, nprn, &out.value, &out.error, &out.chi2);
    return out;
}

static void weights_sum_to_each_iterations_estimate(void)
{
    unsetenv("VEGASFARM_THREADS");
    for (int init = 0; init <= 1; init++) {
        for (unsigned long ncall = 300; ncall <= 30000; ncall *= 10) {
            const struct outcome out = call(product, init, ncall, 1, -1);
            CU_ASSERT(fabs(weighted_sum / out.value - 1) < 1e-6);
            CU_ASSERT(fabsf(out.value + 9) < 5 * out.error && out.error < 0.1);
            CU_ASSERT(points <= ncall && points > ncall / 2 && out.chi2 == 0);
        }
    }
}

static void init_2_keeps_results(void)
{
    const struct outcome ten = call(product, 0, 1000, 10, -1);
    call(product, 0, 1000, 5, -1);
    const struct outcome twice_five = call(product, 2, 1000, 5, -1);
    CU_ASSERT(ten.value == twice_five.value && ten.error == twice_five.error);
    CU_ASSERT(ten.chi2 == twice_five.chi2 && ten.chi2 > 0);
}

static void idum_is_the_seed(void)
{
    idum = -5;
    const struct outcome first = call(product, 0, 1000, 2, -1);
    idum = -6;
    CU_ASSERT(call(product, 0, 1000, 2, -1).value != first.value);
    idum = -5;
    CU_ASSERT(call(product, 0, 1000, 2, -1).value == first.value && idum == -5);
}

#define LOW 1000.0F
#define HIGH 1000.0005F /* eight floats further on */

static float count_on_limits(float x[], float wgt)
{
    (void)wgt;
    points += x[1] <= LOW || x[1] >= HIGH || x[2] <= LOW || x[2] >= HIGH;
    return 1;
}

static void rounding_puts_no_point_on_a_limit(void)
{
    struct outcome out;
    points = 0;
    vegas((float[]){0, LOW, HIGH, HIGH, LOW}, 2, count_on_limits, 0, 5000, 2, -1, &out.value,
          &out.error, &out.chi2);
    CU_ASSERT(points == 0);
    CU_ASSERT_DOUBLE_EQUAL(out.value / ((HIGH - LOW) * (HIGH - LOW)), -1, 1e-4);
}

static pthread_t caller;
static atomic_ulong points_elsewhere;

static float note_thread(float x[], float wgt)
{
    (void)wgt;
    points_elsewhere += !pthread_equal(pthread_self(), caller);
    return x[1];
}

static void it_uses_one_thread_unless_told(void)
{
    caller = pthread_self();
    const struct outcome one = call(note_thread, 0, 20000, 2, -1);
    CU_ASSERT(points_elsewhere == 0);
    setenv("VEGASFARM_THREADS", "3", 1);
    const struct outcome three = call(note_thread, 0, 20000, 2, -1);
    unsetenv("VEGASFARM_THREADS");
    CU_ASSERT(points_elsewhere > 0 && one.value == three.value && one.error == three.error);
}

static void nprn_has_three_levels(void)
{
    for (int nprn = -1; nprn <= 1; nprn++) {
        capture_start(stdout);
        call(product, 0, 1000, 3, nprn);
        capture_stop();
        CU_ASSERT((captured("\n") == 0) == (nprn < 0));
        CU_ASSERT(captured("all iterations") == (nprn < 0 ? 0U : 3U));
        CU_ASSERT(captured("grid of axis") == (nprn > 0 ? 6U : 0U));
    }
}

static float not_a_number(float x[], float wgt)
{
    return x[1] * wgt * NAN;
}

static void a_nan_is_reported(void)
{
    capture_start(stderr);
    const struct outcome out = call(not_a_number, 0, 1000, 3, -1);
    capture_stop();
    CU_ASSERT(isnan(out.value) && captured("vegas: ") == 1 && captured("x1 = ") == 1);
}

TEST_MAIN(TEST(weights_sum_to_each_iterations_estimate), TEST(init_2_keeps_results),
          TEST(idum_is_the_seed), TEST(rounding_puts_no_point_on_a_limit),
          TEST(it_uses_one_thread_unless_told), TEST(nprn_has_three_levels),
          TEST(a_nan_is_reported))
