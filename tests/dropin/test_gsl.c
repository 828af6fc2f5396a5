/* The drop-in for GSL, through GSL's own headers. Its library is not linked. */
#include "client/dropin/gsl/abi.h"
#include "tests/harness.h"
#include "tests/library/capture.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_monte_vegas.h>
#include <math.h>

#define SAME_PLACE(ours, theirs, member)                                                \
    _Static_assert(offsetof(struct ours, member) == offsetof(theirs, member) &&         \
                       sizeof((struct ours *)0)->member == sizeof((theirs *)0)->member, \
                   #member)
#define IN_STATE(member) SAME_PLACE(abi_state, gsl_monte_vegas_state, member)
#define IN_PARAMS(member) SAME_PLACE(abi_params, gsl_monte_vegas_params, member)
IN_STATE(dim);
IN_STATE(bins_max);
IN_STATE(bins);
IN_STATE(xi);
IN_STATE(delx);
IN_STATE(vol);
IN_STATE(alpha);
IN_STATE(mode);
IN_STATE(verbose);
IN_STATE(iterations);
IN_STATE(stage);
IN_STATE(chisq);
IN_STATE(result);
IN_STATE(sigma);
IN_STATE(it_start);
IN_STATE(it_num);
IN_STATE(samples);
IN_STATE(ostream);
IN_PARAMS(alpha);
IN_PARAMS(iterations);
IN_PARAMS(stage);
IN_PARAMS(mode);
IN_PARAMS(verbose);
IN_PARAMS(ostream);
SAME_PLACE(abi_function, gsl_monte_function, params);
SAME_PLACE(abi_generator, gsl_rng, state);
SAME_PLACE(abi_generator_type, gsl_rng_type, get);
_Static_assert(sizeof(struct abi_state) == sizeof(gsl_monte_vegas_state), "the state");
_Static_assert((int)ABI_NO_MEMORY == GSL_ENOMEM, "the status");

#define DIMS 3

gsl_error_handler_t *gsl_error_handler;

static unsigned long draw(void *state)
{
    return test_random(state) >> 49;
}

static uint64_t generator_state;
static const gsl_rng_type generator_type = {.get = draw};
static gsl_rng generator = {&generator_type, &generator_state};

static double lower[DIMS] = {0, 1, -1}, upper[DIMS] = {1, 3, 2};
static size_t calls_made;

/* Its integral is *params. It spoils x, as GSL allows. */
static double peak(double *x, size_t dim, void *params)
{
    const double r2 = pow(x[0] - 0.5, 2) + pow(x[1] - 2, 2) + pow(x[dim - 1] - 1, 2);
    x[0] = x[1] = x[2] = NAN;
    calls_made++;
    return *(double *)params * pow(60 / M_PI, 1.5) * exp(-60 * r2);
}

static double constant(double *x, size_t dim, void *params)
{
    (void)x, (void)dim;
    return *(double *)params;
}

struct outcome {
    int status;
    double value, error;
};

static struct outcome integrate(gsl_monte_vegas_state *state, double (*f)(double *, size_t, void *),
                                double factor, size_t calls)
{
    gsl_monte_function function = {f, DIMS, &factor};
    struct outcome out;
    calls_made = 0;
    out.status = gsl_monte_vegas_integrate(&function, lower, upper, DIMS, calls, &generator, state,
                                           &out.value, &out.error);
    return out;
}

static bool is_right(struct outcome out)
{
    return out.status == GSL_SUCCESS && fabs(out.value - 7) < 5 * out.error;
}

static gsl_monte_vegas_state *trained_state(void)
{
    generator_state = 1;
    gsl_monte_vegas_state *state = gsl_monte_vegas_alloc(DIMS);
    REQUIRE(state && state->stage == 0 && state->iterations == 5 && state->alpha == 1.5);
    CU_ASSERT(is_right(integrate(state, peak, 7, 10000)) && state->stage == 1);
    CU_ASSERT(calls_made <= 50000 && calls_made > 40000);
    return state;
}

static void the_generator_decides_the_digits(void)
{
    gsl_monte_vegas_state *first = trained_state(), *second = trained_state();
    CU_ASSERT(first->result == second->result);
    second->stage = 0;
    integrate(second, peak, 7, 10000);
    CU_ASSERT(first->result != second->result);
    gsl_monte_vegas_free(first);
    gsl_monte_vegas_free(second);
}

static void stages_keep_the_grid_and_the_results(void)
{
    gsl_monte_vegas_state *state = trained_state();
    const struct outcome large = integrate(state, peak, 7, 20000);
    for (int stage = 2; stage <= 3; stage++) {
        state->stage = stage;
        const struct outcome more = integrate(state, peak, 7, 1000);
        CU_ASSERT(is_right(more) && more.error < 1.5 * large.error && state->stage == 1);
        CU_ASSERT(state->sigma > 3 * more.error && state->samples == 5 * (unsigned)stage);
    }
    state->iterations = 1;
    const struct outcome warm = integrate(state, peak, 7, 2000);
    struct outcome last;
    gsl_monte_vegas_runval(state, &last.value, &last.error);
    CU_ASSERT(is_right(warm) && warm.error > 3 * large.error && state->chisq == 0);
    CU_ASSERT(last.value == warm.value && last.error == warm.error);
    gsl_monte_vegas_init(state);
    state->iterations = 1;
    CU_ASSERT(integrate(state, peak, 7, 2000).error > 3 * warm.error);
    gsl_monte_vegas_free(state);
}

/* With four degrees of freedom its mean is 1, and it is within a half of that 54 times in 100. */
static void chisq_has_its_distribution(void)
{
    gsl_monte_vegas_state *state = trained_state();
    const int runs = 200;
    double sum = 0;
    int near = 0, covered = 0;
    for (int i = 0; i < runs; i++) {
        const struct outcome out = integrate(state, peak, 7, 2000);
        sum += gsl_monte_vegas_chisq(state);
        near += fabs(state->chisq - 1) <= 0.5;
        covered += fabs(out.value - 7) < 2 * out.error;
    }
    CHECK(fabs(sum / runs - 1) < 0.2 && near > 80 && near < 135 && covered > 178, "%g, %d, %d",
          sum / runs, near, covered);
    gsl_monte_vegas_free(state);
}

static void a_constant_is_exact_and_ends_a_loop_on_chisq(void)
{
    gsl_monte_vegas_state *state = trained_state();
    const struct outcome out = integrate(state, constant, 0.5, 300);
    CU_ASSERT(out.value == 3 && out.error == 0 && state->chisq == 1);
    gsl_monte_vegas_free(state);
}

static void the_grid_can_be_read_and_frozen(void)
{
    gsl_monte_vegas_state *state = trained_state();
    const double centres[DIMS] = {0.5, 2, 1};
    for (size_t axis = 0; axis < DIMS; axis++) {
        const double *line = state->xi + axis;
        const double quartile = lower[axis] + state->delx[axis] * line[state->bins / 4 * DIMS];
        CU_ASSERT(line[0] == 0 && line[state->bins * DIMS] == 1 && state->vol == 6);
        CU_ASSERT(quartile < centres[axis] && quartile > centres[axis] - 0.15);
    }
    gsl_monte_vegas_params params;
    gsl_monte_vegas_params_get(state, &params);
    params.alpha = 0;
    params.stage = 0;
    params.iterations = 2;
    params.verbose = 1;
    gsl_monte_vegas_params_set(state, &params);
    capture_start(stdout);
    integrate(state, peak, 7, 10000);
    capture_stop();
    CU_ASSERT(fabs(state->xi[10 * DIMS] - 0.2) < 1e-12);
    CU_ASSERT(captured("calls") == 2 && captured("grid of axis") == DIMS);
    gsl_monte_vegas_free(state);
}

static int handled;

static void handle(const char *reason, const char *file, int line, int status)
{
    (void)reason, (void)file, (void)line;
    handled = status;
}

static void failures_are_returned_and_reported(void)
{
    gsl_monte_vegas_state *state = trained_state(), *small = gsl_monte_vegas_alloc(2);
    capture_start(stderr);
    const int wrong_dim = integrate(small, peak, 7, 100).status;
    const struct outcome not_a_number = integrate(state, peak, NAN, 100);
    capture_stop();
    CU_ASSERT(wrong_dim == GSL_EINVAL && captured("allocated for 2") == 1);
    CU_ASSERT(not_a_number.status == GSL_EBADFUNC && isnan(not_a_number.value));
    gsl_error_handler = handle;
    const double bad_limits[] = {-1, -2, INFINITY, NAN};
    for (size_t i = 0; i < 4; i++) {
        upper[2] = bad_limits[i];
        handled = 0;
        CU_ASSERT(integrate(state, peak, 7, 100).status == GSL_EINVAL && handled == GSL_EINVAL);
    }
    gsl_error_handler = NULL;
    upper[2] = 2;
    CU_ASSERT(is_right(integrate(state, peak, 7, 1000)));
    gsl_monte_vegas_free(state);
    gsl_monte_vegas_free(small);
    gsl_monte_vegas_free(NULL);
}

TEST_MAIN(TEST(the_generator_decides_the_digits), TEST(stages_keep_the_grid_and_the_results),
          TEST(chisq_has_its_distribution), TEST(a_constant_is_exact_and_ends_a_loop_on_chisq),
          TEST(the_grid_can_be_read_and_frozen), TEST(failures_are_returned_and_reported))
