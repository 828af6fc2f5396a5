/* The drop-in for Cuba. */
#include "tests/harness.h"
#include "tests/library/capture.h"

#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <vegasfarm/cuba/cuba.h>

#define AS_INTEGRAND(function) ((integrand_t)(void (*)(void))(function))
#define DIMS 3
#define MOST_ITERATIONS 200
#define CALLERS_CORE 32768
#define STATE_FILE BINARY_DIR "/tests/cuba-state"
#define KEEP_FILE 16
#define GRID_ONLY 32

struct settings {
    int nvec, flags, seed, mineval, maxeval, nstart, gridno;
    double epsrel;
    const char *statefile;
};

struct outcome {
    int neval, fail;
    double value[2], error[2], prob[2];
};

/* What the integrand saw, in memory that forked processes share. Each has its own sums. */
static struct seen {
    atomic_int calls, largest_nvec, last_iter, starts, ends, in_caller;
    int abort_after;
    struct {
        double whole, left, squares;
    } sums[3][MOST_ITERATIONS];
} * seen;

static void start_anew(int processes)
{
    if (!seen)
        seen = mmap(NULL, sizeof *seen, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(seen != MAP_FAILED);
    memset(seen, 0, sizeof *seen);
    cubacores(&processes, &(int){1000});
}

/* Its integral is 1, of which 0.5 lies at x[0] < 0.45. */
static double peak(const double *x)
{
    const double r2 = pow(x[0] - 0.45, 2) + pow(x[1] - 0.5, 2) + pow(x[2] - 0.55, 2);
    return pow(100 / M_PI, 1.5) * exp(-100 * r2);
}

static int watched(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata,
                   const int *nvec, const int *core, const double weight[], const int *iter)
{
    (void)userdata;
    if (*iter < 1 || *iter >= MOST_ITERATIONS)
        return -999;
    seen->in_caller += *core == CALLERS_CORE;
    seen->last_iter = *iter;
    if (*nvec > seen->largest_nvec)
        seen->largest_nvec = *nvec;
    for (int i = 0; i < *nvec; i++, x += *ndim, f += *ncomp) {
        f[0] = peak(x);
        f[1] = x[1] * f[0];
        seen->sums[*core % 3][*iter].whole += weight[i] * f[0];
        seen->sums[*core % 3][*iter].squares += pow(weight[i] * f[0], 2);
        seen->sums[*core % 3][*iter].left += x[0] < 0.45 ? weight[i] * f[0] : 0;
    }
    seen->calls += *nvec;
    return seen->abort_after > 0 && seen->calls >= seen->abort_after ? -999 : 7;
}

static struct outcome vegas(struct settings s)
{
    struct outcome out;
    Vegas(DIMS, 2, AS_INTEGRAND(watched), NULL, s.nvec ? s.nvec : 1, s.epsrel ? s.epsrel : 2e-3, 0,
          s.flags, s.seed, s.mineval, s.maxeval ? s.maxeval : 2000000, s.nstart ? s.nstart : 1000,
          500, 1000, s.gridno, s.statefile, NULL, &out.neval, &out.fail, out.value, out.error,
          out.prob);
    return out;
}

static bool is_right(struct outcome out)
{
    return fabs(out.value[0] - 1) < 5 * out.error[0] && fabs(out.value[1] - 0.5) < 5 * out.error[1];
}

static bool same(struct outcome a, struct outcome b)
{
    return a.value[0] == b.value[0] && a.value[1] == b.value[1] && a.error[1] == b.error[1] &&
           a.neval == b.neval;
}

static void all_components_meet_the_tolerance(void)
{
    start_anew(0);
    const struct outcome out = vegas((struct settings){0});
    CU_ASSERT(out.fail == 0 && is_right(out) && out.neval == seen->calls);
    CU_ASSERT(out.error[0] <= 2e-3 * out.value[0] && out.error[1] <= 2e-3 * out.value[1]);
    CU_ASSERT(out.prob[0] >= 0 && out.prob[0] < 1 && seen->largest_nvec == 1);
    CU_ASSERT(!same(out, vegas((struct settings){.seed = -5})));
}

static void nvec_and_processes_decide_nothing(void)
{
    start_anew(0);
    const struct outcome plain = vegas((struct settings){0});
    for (int nvec = 7; nvec < 10000; nvec *= 30) {
        start_anew(nvec % 3);
        CU_ASSERT(same(vegas((struct settings){.nvec = nvec}), plain));
        CU_ASSERT(seen->largest_nvec > 1 && seen->largest_nvec <= nvec);
    }
}

static void calls_stay_between_mineval_and_maxeval(void)
{
    start_anew(0);
    struct outcome out = vegas((struct settings){.epsrel = 1e-14, .maxeval = 40000});
    CHECK(out.fail > 0 && out.neval <= 40000 && out.neval > 20000, "%d", out.neval);
    CU_ASSERT(is_right(out));
    out = vegas((struct settings){.epsrel = 0.1, .mineval = 600000, .maxeval = 20000000});
    CHECK(out.fail == 0 && out.neval >= 600000 && out.neval < 1300000, "%d", out.neval);
    out = vegas((struct settings){.epsrel = 0.1, .mineval = 100000, .maxeval = 100000});
    CHECK(out.fail == 0 && out.neval >= 100000 && out.neval < 115000, "%d", out.neval);
    CU_ASSERT(is_right(out));
}

static void each_iterations_weights_fill_a_histogram(void)
{
    for (int processes = 0; processes <= 2; processes += 2) {
        start_anew(processes);
        vegas((struct settings){.epsrel = 1e-4, .mineval = 300000, .nvec = 10});
        CU_ASSERT(seen->last_iter >= 3);
        for (int iter = 1; iter <= seen->last_iter; iter++) {
            double whole = 0, left = 0, squares = 0;
            for (int core = 0; core < 3; core++) {
                whole += seen->sums[core][iter].whole;
                squares += seen->sums[core][iter].squares;
                left += seen->sums[core][iter].left;
            }
            /* The squares bound the variance. */
            const double slack = iter == seen->last_iter ? 0.01 : 4 * sqrt(squares);
            CHECK(fabs(whole - 1) < slack && fabs(left - 0.5) < slack, "iteration %d: %g, %g", iter,
                  whole, left);
        }
    }
}

static void one_iteration_on_a_kept_grid_is_its_weighted_sum(void)
{
    const struct settings single = {.maxeval = 5000, .nstart = 5000, .gridno = 3};
    start_anew(0);
    vegas((struct settings){.gridno = 3});
    start_anew(0);
    const struct outcome warm = vegas(single);
    CU_ASSERT(seen->last_iter == 1 && is_right(warm));
    CU_ASSERT(fabs(seen->sums[CALLERS_CORE % 3][1].whole / warm.value[0] - 1) < 1e-12);
    const struct outcome cleared =
        vegas((struct settings){.maxeval = 5000, .nstart = 5000, .gridno = -3});
    CU_ASSERT(cleared.error[0] > 2 * warm.error[0]);
    CU_ASSERT(same(cleared, vegas((struct settings){.maxeval = 5000, .nstart = 5000})));
}

static void count_start(void *argument, const int *core)
{
    seen->starts += *(int *)argument + *core;
}

static void count_end(void *argument, const int *core)
{
    seen->ends += *(int *)argument + *core;
}

static void each_process_runs_the_hooks(void)
{
    int hundred = 100;
    cubainit(count_start, &hundred);
    cubaexit(count_end, &hundred);
    start_anew(0);
    vegas((struct settings){0});
    CU_ASSERT(seen->starts == 100 + CALLERS_CORE && seen->ends == seen->starts);
    start_anew(-1);
    setenv("CUBACORES", "3", 1);
    vegas((struct settings){0});
    unsetenv("CUBACORES");
    CU_ASSERT(seen->starts == 303 && seen->ends == 303 && seen->in_caller == 0);
    cubainit(NULL, NULL);
    cubaexit(NULL, NULL);
    start_anew(1);
    cubacores(NULL, NULL); /* what a program for Cuba 4.1 means by 0 */
    vegas((struct settings){0});
    CU_ASSERT(seen->starts == 0 && seen->in_caller == seen->calls);
}

static void the_integrand_can_abort(void)
{
    for (int processes = 0; processes <= 2; processes += 2) {
        start_anew(processes);
        seen->abort_after = 700;
        const struct outcome out = vegas((struct settings){0});
        CU_ASSERT(out.fail == -99 && isnan(out.value[0]));
        CU_ASSERT(processes > 0 || (seen->calls == 700 && out.neval == 700));
    }
}

static bool state_file_exists(void)
{
    return access(STATE_FILE, F_OK) == 0;
}

static void a_state_file_is_resumed_and_deleted_on_success(void)
{
    unlink(STATE_FILE);
    start_anew(0);
    const struct outcome first =
        vegas((struct settings){.epsrel = 1e-9, .maxeval = 30000, .statefile = STATE_FILE});
    CU_ASSERT(first.fail > 0 && state_file_exists());
    start_anew(0);
    struct settings further = {
        .epsrel = first.error[0] / 2, .seed = 9, .flags = KEEP_FILE, .statefile = STATE_FILE};
    const struct outcome second = vegas(further);
    CU_ASSERT(second.fail == 0 && is_right(second) && second.neval == first.neval + seen->calls);
    start_anew(0);
    further.flags = 0;
    CU_ASSERT(same(vegas(further), second) && seen->calls == 0 && !state_file_exists());
}

static void a_state_file_can_give_its_grid_alone(void)
{
    unlink(STATE_FILE);
    start_anew(0);
    vegas((struct settings){.flags = KEEP_FILE, .statefile = STATE_FILE});
    const struct outcome cold = vegas((struct settings){.maxeval = 5000, .nstart = 5000});
    const struct outcome warm = vegas((struct settings){
        .maxeval = 5000, .nstart = 5000, .flags = GRID_ONLY | KEEP_FILE, .statefile = STATE_FILE});
    CU_ASSERT(warm.neval <= 5000 && is_right(warm) && warm.error[0] < cold.error[0] / 2);
    CU_ASSERT(unlink(STATE_FILE) == 0);
}

static void a_strange_state_file_is_left_alone(void)
{
    FILE *file = fopen(STATE_FILE, "we");
    REQUIRE(file && fputs("not ours", file) >= 0 && fclose(file) == 0);
    start_anew(0);
    capture_start(stderr);
    const struct outcome out = vegas((struct settings){.statefile = STATE_FILE});
    capture_stop();
    struct stat status;
    CU_ASSERT(out.fail == 0 && is_right(out) && captured("neither used nor changed") == 1);
    CU_ASSERT(stat(STATE_FILE, &status) == 0 && status.st_size == 8 && unlink(STATE_FILE) == 0);
}

/* Not defined in the border. Its integral is 2. */
static int plane(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata,
                 const long long *nvec, const int *core, const int *phase)
{
    (void)ndim, (void)ncomp, (void)core;
    const double border = *(const double *)userdata;
    for (long long i = 0; i < *nvec; i++, x += 2) {
        const bool allowed = fmin(x[0], x[1]) >= border && fmax(x[0], x[1]) <= 1 - border;
        f[i] = allowed && *phase == 2 ? 3 * x[0] + x[1] : NAN;
    }
    return 0;
}

static void divonne_keeps_out_of_the_border(void)
{
    start_anew(0);
    double border = 0.1, value, error, prob;
    int regions, fail;
    long long neval;
    llDivonne(2, 1, AS_INTEGRAND(plane), &border, 5, 1e-4, 0, 0, 0, 0, 1LL << 40, 47, 1, 1, 5,
              border, 10, 0.25, 0, 2, NULL, 0, NULL, NULL, NULL, &regions, &neval, &fail, &value,
              &error, &prob);
    CU_ASSERT(fail == 0 && regions == 1 && fabs(value - 2) < 5 * error + 1e-14);
}

static const double needles[2][DIMS + 1] = {{0.2, 0.7, 0.4, NAN}, {0.8, 0.3, 0.6, NAN}};

/* 1, and two peaks of 1 each that no search would find. */
static int haystack(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata)
{
    (void)ndim, (void)ncomp, (void)userdata;
    f[0] = 1;
    for (int i = 0; i < 2; i++) {
        const double *at = needles[i];
        const double r2 = pow(x[0] - at[0], 2) + pow(x[1] - at[1], 2) + pow(x[2] - at[2], 2);
        f[0] += pow(1e7 / M_PI, 1.5) * exp(-1e7 * r2);
    }
    return 0;
}

static void find_needle(const int *ndim, const double bounds[], int *n, double x[], void *userdata)
{
    CU_ASSERT(*ndim == DIMS && bounds[4] == 0 && bounds[5] == 1 && *n == 5 && userdata == needles);
    memcpy(x, needles[1], sizeof needles[1]);
    *n = 1;
}

static void divonne_looks_where_it_is_told(void)
{
    start_anew(0);
    for (int given = 1; given <= 2; given++) {
        struct outcome out;
        Divonne(DIMS, 1, haystack, (void *)needles, 1, 1e-3, 0, 0, 0, 0, 1000000, 47, 1, 1, 5, 0,
                10, 0.25, given, DIMS + 1, (double *)needles, given == 1 ? 5 : 0, find_needle, NULL,
                NULL, &(int){0}, &out.neval, &out.fail, out.value, out.error, out.prob);
        CHECK(out.fail == 0 && fabs(out.value[0] - 3) < 5 * out.error[0], "%g +/- %g in %d calls",
              out.value[0], out.error[0], out.neval);
    }
}

static int inner(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata)
{
    (void)ndim, (void)ncomp;
    f[0] = *(const double *)userdata * 2 * x[0];
    return 0;
}

static struct outcome cuhre(int ndim, int ncomp, integrand_t integrand, double data, int flags)
{
    struct outcome out;
    int regions;
    Cuhre(ndim, ncomp, integrand, &data, 1, 1e-2, 0, flags, 0, 300, 0, "", NULL, &regions,
          &out.neval, &out.fail, out.value, out.error, out.prob);
    return out;
}

static int outer(const int *ndim, const double x[], const int *ncomp, double f[], void *userdata)
{
    (void)userdata;
    f[0] = cuhre(*ndim, *ncomp, inner, x[0], 0).value[0];
    return 0;
}

static void integrals_can_be_nested(void)
{
    start_anew(0);
    CU_ASSERT(fabs(cuhre(1, 1, outer, 0, 0).value[0] - 0.5) < 0.02);
}

static void failures_have_codes_and_causes(void)
{
    start_anew(0);
    capture_start(stderr);
    const struct outcome no_axes = cuhre(0, 1, inner, 1, 0);
    const struct outcome no_components = cuhre(1, 0, inner, 1, 0);
    const struct outcome not_a_number = cuhre(1, 1, inner, NAN, 0);
    capture_stop();
    CU_ASSERT(no_axes.fail == -1 && no_axes.neval == 0 && captured("Cuhre: ndim") == 1);
    CU_ASSERT(no_components.fail == -2 && captured("Cuhre: ncomp") == 1);
    CU_ASSERT(not_a_number.fail == -3 && isnan(not_a_number.value[0]) && captured("NaN") > 0);
}

static int divergent(const int *ndim, const double x[], const int *ncomp, double f[], void *data)
{
    (void)ndim, (void)ncomp, (void)data;
    f[0] = 1 / pow(x[0] - x[1] - 0.1, 2);
    return 0;
}

static void a_warning_is_printed_once_and_raises_prob(void)
{
    start_anew(0);
    size_t lines[2];
    for (int i = 0; i < 2; i++) {
        struct outcome out;
        capture_start(stderr);
        Suave(2, 1, divergent, NULL, 1, 1e-3, 0, 0, 0, 0, 100000, 1000, 2, 25, NULL, NULL,
              &(int){0}, &out.neval, &out.fail, out.value, out.error, out.prob);
        capture_stop();
        lines[i] = captured("Suave: warning");
        CU_ASSERT(out.fail > 0 && out.prob[0] == 1);
    }
    CU_ASSERT(lines[0] > 0 && lines[1] == 0);
}

static void verbosity_prints_arguments_and_progress(void)
{
    start_anew(0);
    for (int level = 0; level <= 2; level++) {
        capture_start(stdout);
        cuhre(1, 1, inner, 1, level);
        capture_stop();
        CU_ASSERT((captured("+-") > 0) == (level >= 1) && captured("maxeval 300") == (level == 2));
    }
}

TEST_MAIN(TEST(a_warning_is_printed_once_and_raises_prob), TEST(all_components_meet_the_tolerance),
          TEST(nvec_and_processes_decide_nothing), TEST(calls_stay_between_mineval_and_maxeval),
          TEST(each_iterations_weights_fill_a_histogram),
          TEST(one_iteration_on_a_kept_grid_is_its_weighted_sum), TEST(each_process_runs_the_hooks),
          TEST(the_integrand_can_abort), TEST(a_state_file_is_resumed_and_deleted_on_success),
          TEST(a_state_file_can_give_its_grid_alone), TEST(a_strange_state_file_is_left_alone),
          TEST(divonne_keeps_out_of_the_border), TEST(divonne_looks_where_it_is_told),
          TEST(integrals_can_be_nested), TEST(failures_have_codes_and_causes),
          TEST(verbosity_prints_arguments_and_progress))
