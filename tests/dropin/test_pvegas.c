/* The drop-in for pvegas. */
#include "tests/harness.h"
#include "tests/library/capture.h"

#include <math.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vegasfarm/pvegas.h>

struct outcome {
    double value[2], error[2], chi2[2];
};

/* A peak well inside the region below, which makes 18, and half of it. Without a peak the 1978
 * method gains little from its grid. It spoils x, as old integrands may. */
static void peak(double x[], double f[])
{
    const double r2 = pow(x[0] - 0.5, 2) + pow(x[1] - 2, 2) + pow(x[2] - 1, 2);
    f[0] = 18 * pow(50 / M_PI, 1.5) * exp(-50 * r2);
    f[1] = f[0] / 2;
    x[0] = x[1] = x[2] = -1;
}

static double region[] = {0, 1, 0, 1, 3, 3};

static struct outcome call(int init, unsigned long ncall, int itmx, int nprn, int wrks)
{
    struct outcome out = {0};
    vegas(region, 3, peak, init, ncall, itmx, nprn, 2, 0, wrks, out.value, out.error, out.chi2);
    return out;
}

static bool same(struct outcome a, struct outcome b)
{
    return a.value[0] == b.value[0] && a.value[1] == b.value[1] && a.error[0] == b.error[0] &&
           a.error[1] == b.error[1] && a.chi2[0] == b.chi2[0];
}

static bool is_right(struct outcome out)
{
    return fabs(out.value[0] - 18) < 5 * out.error[0] && out.error[0] < 1 &&
           fabs(out.value[1] - 9) < 5 * out.error[1];
}

/* What the next call would give. It is made in a copy of the process, and so leaves no trace. */
static struct outcome foresee(int init, unsigned long ncall, int itmx, int nprn, int wrks)
{
    struct outcome *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(shared != MAP_FAILED);
    const pid_t child = fork();
    if (child == 0) {
        *shared = call(init, ncall, itmx, nprn, wrks);
        _exit(0);
    }
    REQUIRE(waitpid(child, NULL, 0) == child);
    const struct outcome out = *shared;
    munmap(shared, sizeof *shared);
    return out;
}

static void init_1_and_2_start_cold_at_first(void)
{
    const struct outcome cold = foresee(0, 5000, 3, 0, 1);
    CU_ASSERT(same(foresee(1, 5000, 3, 0, 1), cold) && same(foresee(2, 5000, 3, 0, 1), cold));
    capture_start(stdout);
    CU_ASSERT(is_right(cold) && same(call(0, 5000, 3, NPRN_INPUT, 1), cold));
    capture_stop();
    CU_ASSERT(captured("seed = 1\n") == 1);
}

static void cold_starts_are_independent(void)
{
    double chi2 = 0;
    struct outcome before = call(0, 5000, 3, 0, 1);
    for (int i = 0; i < 40; i++) {
        const struct outcome out = call(0, 5000, 3, 0, 1);
        chi2 += pow((out.value[0] - before.value[0]) / hypot(out.error[0], before.error[0]), 2);
        before = out;
    }
    CHECK(chi2 > 15 && chi2 < 100, "%g", chi2);
}

static void threads_decide_nothing(void)
{
    const struct outcome alone = foresee(0, 20000, 4, 0, 1);
    CU_ASSERT(same(alone, call(0, 20000, 4, 0, 4)));
}

static void init_2_keeps_results(void)
{
    const struct outcome ten = foresee(0, 5000, 10, 0, 1);
    call(0, 5000, 5, 0, 1);
    CU_ASSERT(same(call(2, 5000, 5, 0, 2), ten));
    const struct outcome larger = call(2, 200000, 1, 0, 1);
    CU_ASSERT(is_right(larger) && larger.error[0] < ten.error[0] / 2);
    const struct outcome smaller = call(2, 200, 1, 0, 1);
    CU_ASSERT(is_right(smaller) && smaller.error[0] < larger.error[0]);
}

static void init_1_keeps_the_grid_alone(void)
{
    const struct outcome cold = call(0, 1000, 1, 0, 1);
    const struct outcome trained = call(0, 10000, 8, 0, 1);
    const struct outcome warm = call(1, 1000, 1, 0, 1);
    CU_ASSERT(is_right(warm) && warm.chi2[0] == 0 && trained.chi2[0] > 0);
    CU_ASSERT(warm.error[0] < cold.error[0] / 2 && warm.error[0] > trained.error[0]);
}

static void line(double x[], double f[])
{
    f[0] = 2 * x[0];
}

static void any_pdim_and_a_new_dimension_work(void)
{
    for (int pdim = 0; pdim <= 2; pdim++) {
        struct outcome out;
        vegas((double[]){0, 1}, 1, line, 2, 1000, 3, 0, 1, pdim, 2, out.value, out.error, out.chi2);
        CU_ASSERT(fabs(out.value[0] - 1) < 5 * out.error[0] && out.error[0] < 1e-3);
    }
}

_Static_assert(NPRN_RESULTS == 6 && NPRN_DEFAULT == 7 && NPRN_ALL == 0xffff, "as in pvegas");

static size_t lines_printed(int nprn)
{
    const struct outcome quiet = foresee(0, 2000, 3, 0, 1);
    capture_start(stdout);
    const struct outcome aloud = call(0, 2000, 3, nprn, 1);
    capture_stop();
    CU_ASSERT(same(quiet, aloud));
    return captured("\n");
}

static void each_bit_of_nprn_prints_its_part(void)
{
    CU_ASSERT(lines_printed(0) == 0);
    CU_ASSERT(lines_printed(NPRN_INPUT) == 4 && captured("ndim = 3") == 1);
    CU_ASSERT(lines_printed(NPRN_RESULT) == 6 && captured("iteration 3:") == 1);
    CU_ASSERT(lines_printed(NPRN_SECRES) == 3 && captured("f[1]") == 3);
    size_t fewer = 0;
    for (int bit = NPRN_GRID_8; bit <= NPRN_GRID; bit *= 2) {
        const size_t lines = lines_printed(bit);
        CU_ASSERT(lines > fewer && captured("grid of axis") == 9 && captured("integral") == 0);
        fewer = lines;
    }
}

static void bad_arguments_give_nan_and_a_message(void)
{
    capture_start(stderr);
    struct outcome out = call(0, 1000, 0, NPRN_RESULT, 1);
    const bool without_iterations = isnan(out.value[1]) && isnan(out.chi2[1]);
    vegas(NULL, -1, line, 0, 1000, 1, 0, 1, 0, 1, out.value, out.error, out.chi2);
    capture_stop();
    CU_ASSERT(without_iterations && isnan(out.value[0]));
    CU_ASSERT(captured("vegas: itmx") == 1 && captured("vegas: ndim") == 1);
}

TEST_MAIN(TEST(init_1_and_2_start_cold_at_first), TEST(cold_starts_are_independent),
          TEST(threads_decide_nothing), TEST(init_2_keeps_results),
          TEST(init_1_keeps_the_grid_alone), TEST(any_pdim_and_a_new_dimension_work),
          TEST(each_bit_of_nprn_prints_its_part), TEST(bad_arguments_give_nan_and_a_message))
