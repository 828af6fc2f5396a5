/* The in-process driver: callbacks, threads, progress and cancellation. */
#include "core/base/simd.h"
#include "tests/library/jobs.h"

#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

static const char *const methods[] = {"classic", "plus", "sobol", "auto"};
#define METHODS (sizeof methods / sizeof methods[0])

static void check_same(const vf_job *job, const vf_result *expected, const char *what)
{
    vf_result *result = integrate_well(job);
    CHECK(same_bits(result, expected), "%s changed the bits", what);
    vf_result_free(result);
}

static int monomial_batch(size_t count, const double *x, const double *weight, double *f,
                          void *data)
{
    (void)weight;
    for (size_t i = 0; i < count; i++)
        f[i] = monomial((double[]){x[i], x[count + i], x[2 * count + i]}, data);
    return 0;
}

static void threads_paths_and_batches_give_the_same_bits(void)
{
    for (size_t i = 0; i < METHODS; i++) {
        vf_job *job = monomial_job(methods[i]);
        vf_result *expected = integrate_well(job);
        check_value(expected, 0, MONOMIAL_INTEGRAL);
        vf_job_set_threads(job, 2);
        check_same(job, expected, "2 threads");
        vf_job_set_threads(job, 5);
        check_same(job, expected, "5 threads");
        vf_job_set_batch_function(job, monomial_batch, NULL);
        vf_job_ignore_weights(job); /* as a function of one point does */
        check_same(job, expected, "a batch function");
        for (enum simd simd = 0; simd < SIMD_COUNT; simd++) {
            if (simd_is_available(simd) && setenv("VEGASFARM_SIMD", simd_name(simd), 1) == 0)
                check_same(job, expected, simd_name(simd));
        }
        unsetenv("VEGASFARM_SIMD");
        vf_result_free(expected);
        vf_job_free(job);
    }
}

struct census {
    pthread_t caller;
    atomic_ulong points, elsewhere;
    unsigned sleep_us;
};

static double count_point(const double *x, void *data)
{
    struct census *census = data;
    census->points++;
    census->elsewhere += !pthread_equal(pthread_self(), census->caller);
    if (census->sleep_us > 0)
        usleep(census->sleep_us);
    return monomial(x, NULL);
}

static void a_callback_stays_on_the_calling_thread_by_default(void)
{
    struct census census = {.caller = pthread_self()};
    vf_job *job = monomial_job("auto");
    vf_job_set_function(job, count_point, &census);
    setenv("VEGASFARM_THREADS", "3", 1);
    vf_result *result = integrate_well(job);
    CU_ASSERT(census.elsewhere == 0 && census.points == vf_result_calls(result));
    vf_result_free(result);

    vf_job_set_threads(job, 0);
    vf_result_free(integrate_well(job));
    CU_ASSERT(census.elsewhere > 0);
    unsetenv("VEGASFARM_THREADS");
    vf_job_free(job);
}

static void threads_see_each_point_once(void)
{
    for (size_t i = 0; i < METHODS; i++) {
        struct census census = {.caller = pthread_self()};
        vf_job *job = monomial_job(methods[i]);
        vf_job_set_function(job, count_point, &census);
        vf_job_set_threads(job, 5);
        vf_result *result = integrate_well(job);
        CHECK(census.points == vf_result_calls(result), "%s", methods[i]);
        vf_result_free(result);
        vf_job_free(job);
    }
}

static void a_slow_callback_is_sliced_with_the_same_bits(void)
{
    vf_job *job = monomial_job("plus");
    vf_job_set(job, "calls", "100");
    vf_job_set(job, "iterations", "1");
    vf_result *expected = integrate_well(job);
    struct census census = {.caller = pthread_self(), .sleep_us = 5000};
    vf_job_set_function(job, count_point, &census);
    vf_job_set_threads(job, 16);
    check_same(job, expected, "slicing");
    CU_ASSERT(census.points == vf_result_calls(expected));
    vf_result_free(expected);
    vf_job_free(job);
}

static int sum_weights(size_t count, const double *x, const double *weight, double *f, void *data)
{
    monomial_batch(count, x, weight, f, NULL);
    for (size_t i = 0; i < count; i++)
        *(double *)data += weight[i] * f[i];
    return 0;
}

static void weights_sum_to_the_estimate(void)
{
    for (size_t i = 0; i < METHODS; i++) {
        double sum = 0;
        vf_job *job = monomial_job(methods[i]);
        vf_job_parse(job, "{\"variables\": [\"x=0:2\", \"y=3:x\", \"z=0:1\"],"
                          " \"iterations\": 1, \"warmup_iterations\": 0}");
        vf_job_set_batch_function(job, sum_weights, &sum);
        vf_result *result = integrate_well(job);
        CHECK(fabs(sum / vf_result_value(result, 0) - 1) < 1e-12, "%s: %g", methods[i], sum);
        vf_result_free(result);
        vf_job_free(job);
    }
}

static int refuse(size_t count, const double *x, const double *weight, double *f, void *data)
{
    return monomial_batch(count, x, weight, f, data) + 42;
}

static double half_nan(const double *x, void *data)
{
    (void)data;
    return x[0] < 0.5 ? NAN : 1;
}

static void an_integrand_can_fail_its_job(void)
{
    for (unsigned threads = 1; threads <= 3; threads += 2) {
        vf_job *job = monomial_job("plus");
        vf_job_set_threads(job, threads);
        vf_job_set_batch_function(job, refuse, NULL);
        check_failure(vf_integrate(job), VF_INTEGRAND, "42");
        vf_job_set_function(job, half_nan, NULL);
        check_failure(vf_integrate(job), VF_NON_FINITE, "x[1] = 0.");
        vf_job_free(job);
    }
}

struct log {
    pthread_t caller;
    size_t iterations, stop_after;
    double progress;
    vf_state state;
};

static int log_progress(const vf_result *so_far, void *data)
{
    struct log *log = data;
    CU_ASSERT(pthread_equal(pthread_self(), log->caller));
    CU_ASSERT(vf_result_iterations(so_far) - log->iterations <= 1);
    log->iterations = vf_result_iterations(so_far);
    log->progress = vf_result_progress(so_far);
    log->state = vf_result_state(so_far);
    return log->iterations == log->stop_after;
}

static void progress_follows_each_iteration_and_can_cancel(void)
{
    struct log log = {.caller = pthread_self(), .stop_after = SIZE_MAX};
    vf_job *job = monomial_job("plus");
    vf_job_set_progress(job, log_progress, &log);
    vf_result_free(integrate_well(job));
    CU_ASSERT(log.iterations == 7 && log.progress == 1 && log.state == VF_STATE_DONE);

    log = (struct log){.caller = pthread_self(), .stop_after = 4};
    vf_result *result = vf_integrate(job);
    CU_ASSERT(vf_result_status(result) == VF_CANCELLED && log.state == VF_STATE_CANCELLED);
    CU_ASSERT(vf_result_iterations(result) == 4);
    CU_ASSERT_DOUBLE_EQUAL(log.progress, 4.0 / 7, 0.05);
    check_value(result, 0, MONOMIAL_INTEGRAL);
    vf_result_free(result);
    vf_job_free(job);
}

static int stop_once_under_way(const vf_result *so_far, void *data)
{
    (void)data;
    return vf_result_progress(so_far) > 0;
}

static void progress_moves_within_an_endless_iteration(void)
{
    for (unsigned threads = 1; threads <= 2; threads++) {
        vf_job *job = monomial_job("plus");
        vf_job_set(job, "calls", "1e12");
        vf_job_set_threads(job, threads);
        vf_job_set_progress(job, stop_once_under_way, NULL);
        vf_result *result = vf_integrate(job);
        CU_ASSERT(vf_result_status(result) == VF_CANCELLED && vf_result_iterations(result) == 0);
        CU_ASSERT(isnan(vf_result_value(result, 0)));
        vf_result_free(result);
        vf_job_free(job);
    }
}

static void *integrate_on_thread(void *job)
{
    return vf_integrate(job);
}

static void jobs_run_side_by_side(void)
{
    vf_job *jobs[METHODS];
    pthread_t threads[METHODS];
    for (size_t i = 0; i < METHODS; i++) {
        jobs[i] = monomial_job(methods[i]);
        vf_job_set_threads(jobs[i], 1 + i % 2);
        REQUIRE(pthread_create(&threads[i], NULL, integrate_on_thread, jobs[i]) == 0);
    }
    for (size_t i = 0; i < METHODS; i++) {
        void *result;
        pthread_join(threads[i], &result);
        check_same(jobs[i], result, "another thread's job");
        vf_result_free(result);
        vf_job_free(jobs[i]);
    }
}

static double inner_integral(const double *x, void *data)
{
    (void)data;
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"formula\": \"2*y\", \"calls\": 100, \"warmup_iterations\": 0}");
    vf_job_add_variable(job, "y", 0, x[0]);
    vf_job_set_threads(job, 1);
    vf_result *result = vf_integrate(job);
    const double value = vf_result_value(result, 0);
    vf_result_free(result);
    vf_job_free(job);
    return value;
}

static void a_callback_may_integrate_too(void)
{
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"variables\": [\"x=0:1\"], \"method\": \"classic\", \"calls\": 100,"
                      " \"iterations\": 1, \"warmup_iterations\": 0}");
    vf_job_set_function(job, inner_integral, NULL);
    vf_result *result = integrate_well(job);
    check_value(result, 0, 1.0 / 3);
    vf_result_free(result);
    vf_job_free(job);
}

static double first_coordinate(const double *x, void *data)
{
    atomic_store((atomic_int *)data, fegetround());
    return x[0];
}

static void the_callers_rounding_reaches_its_callback_alone(void)
{
    atomic_int rounding;
    vf_job *job = monomial_job("plus");
    vf_job_set_function(job, first_coordinate, &rounding);
    vf_result *expected = integrate_well(job);
    for (unsigned threads = 1; threads <= 2; threads++) {
        vf_job_set_threads(job, threads);
        fesetround(FE_UPWARD);
        vf_result *result = vf_integrate(job);
        CU_ASSERT(fegetround() == FE_UPWARD && rounding == FE_UPWARD);
        fesetround(FE_TONEAREST);
        CU_ASSERT(same_bits(result, expected));
        vf_result_free(result);
    }
    vf_result_free(expected);
    vf_job_free(job);
}

TEST_MAIN(TEST(threads_paths_and_batches_give_the_same_bits),
          TEST(a_callback_stays_on_the_calling_thread_by_default),
          TEST(threads_see_each_point_once), TEST(a_slow_callback_is_sliced_with_the_same_bits),
          TEST(weights_sum_to_the_estimate), TEST(an_integrand_can_fail_its_job),
          TEST(progress_follows_each_iteration_and_can_cancel),
          TEST(progress_moves_within_an_endless_iteration), TEST(jobs_run_side_by_side),
          TEST(a_callback_may_integrate_too), TEST(the_callers_rounding_reaches_its_callback_alone))
