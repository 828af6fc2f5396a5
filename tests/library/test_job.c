/* Describing a job, and reading its result. */
#include "tests/library/jobs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void a_job_keeps_its_first_error(void)
{
    vf_job *job = monomial_job("plus");
    CU_ASSERT_STRING_EQUAL(vf_job_message(job), "");
    CU_ASSERT(vf_job_set(job, "iteratons", "3") == VF_BAD_JOB);
    CU_ASSERT(vf_job_set(job, "seed", "3") == VF_BAD_JOB);
    CU_ASSERT(vf_job_load(job, "no-such-file.json") == VF_BAD_JOB);
    CU_ASSERT_PTR_NOT_NULL(strstr(vf_job_message(job), "iterations"));
    check_failure(vf_integrate(job), VF_BAD_JOB, "iteratons");
    check_failure(vf_farm_submit(NULL, job), VF_BAD_JOB, "iteratons");
    vf_job_free(job);
}

static void check_refusal(vf_job *job, vf_status status, const char *mention)
{
    check_failure(vf_integrate(job), status, mention);
    vf_job_free(job);
}

static void mistakes_are_named(void)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x=0:1");
    check_failure(vf_integrate(job), VF_BAD_JOB, "no integrand");
    vf_job_set(job, "plugin", SOURCE_DIR "/examples/plugin.c");
    check_refusal(job, VF_BAD_FILE, "not a shared library");

    vf_job_set(job = monomial_job("plus"), "formula", "1");
    check_refusal(job, VF_BAD_JOB, "callback");
    vf_job_set(job = monomial_job("plus"), "components", "2");
    check_refusal(job, VF_BAD_JOB, "vf_batch_function");
    vf_job_set(job = monomial_job("plus"), "seed", NULL);
    check_refusal(job, VF_BAD_JOB, "NULL");
    vf_job_set_function(job = monomial_job("plus"), NULL, NULL);
    check_refusal(job, VF_BAD_JOB, "NULL");
    vf_job_set_number(job = monomial_job("plus"), "calls", 100.5);
    check_refusal(job, VF_BAD_JOB, "calls");
    vf_job_set_number(job = monomial_job("plus"), "rtol", NAN);
    check_refusal(job, VF_BAD_JOB, "rtol");
    vf_job_add_variable(job = monomial_job("plus"), "w", 0, NAN);
    check_refusal(job, VF_BAD_JOB, "NaN");
    vf_job_set_threads(job = monomial_job("plus"), 1000000);
    check_refusal(job, VF_BAD_JOB, "threads");
    vf_job_load(job = monomial_job("plus"), "no-such-file.json");
    check_refusal(job, VF_BAD_FILE, "no-such-file.json");
    vf_job_start_from(job = monomial_job("plus"), NULL, (vf_keep)7);
    check_refusal(job, VF_BAD_JOB, "vf_keep");

    vf_result *missing = vf_result_load("no-such-file.vf");
    vf_job_start_from(job = monomial_job("plus"), missing, VF_KEEP_GRID);
    check_refusal(job, VF_BAD_FILE, "no-such-file.vf");
    vf_result_free(missing);

    job = monomial_job("plus");
    vf_farm *farm = vf_farm_new("no-such-folder", NULL, NULL);
    check_failure(vf_farm_submit(farm, job), VF_BAD_JOB, "plugin");
    vf_farm_free(farm);
    vf_job_free(job);
}

static void null_objects_mean_that_memory_ran_out(void)
{
    CU_ASSERT(vf_job_set(NULL, "seed", "1") == VF_RESOURCES);
    CU_ASSERT(vf_job_add_variable(NULL, "x", 0, 1) == VF_RESOURCES);
    CU_ASSERT(vf_job_set_checkpoint(NULL, "file") == VF_RESOURCES);
    CU_ASSERT(vf_farm_cancel(NULL, 1) == VF_RESOURCES);
    CU_ASSERT_STRING_EQUAL(vf_job_message(NULL), "out of memory");
    CU_ASSERT_STRING_EQUAL(vf_farm_message(NULL), "out of memory");
    check_failure(vf_integrate(NULL), VF_RESOURCES, "memory");
    check_failure(vf_farm_status(NULL, 1), VF_RESOURCES, "memory");
    check_failure(vf_farm_wait(NULL, 1, NULL, NULL), VF_RESOURCES, "memory");
    CU_ASSERT(isnan(vf_result_value(NULL, 0)) && isnan(vf_result_q(NULL)));
    CU_ASSERT(isnan(vf_result_correlation(NULL, 0, 0)) && isnan(vf_result_bin_value(NULL, 0, 0)));
    CU_ASSERT_PTR_NULL(vf_result_warning_code(NULL, 0));
    char *json = vf_result_json(NULL);
    CU_ASSERT_PTR_NOT_NULL(strstr(json, "\"failed\""));
    free(json);
}

static void numbers_and_text_make_the_same_job(void)
{
    vf_job *typed = vf_job_new();
    vf_job_set(typed, "formula", "exp(-m*x1)*y");
    vf_job_add_variable(typed, NULL, 0, INFINITY);
    vf_job_add_variable(typed, "y", 0.5, -0.1);
    vf_job_set_param(typed, "m", 1);
    vf_job_set_param(typed, "m", 0.1 + 0.2);
    vf_job_set_number(typed, "calls", 1e4);
    vf_job_set_number(typed, "seed", 0x1p53);
    vf_job *parsed = vf_job_new();
    vf_job_parse(parsed, "{\"formula\": \"exp(-m*x1)*y\", \"calls\": 10000,"
                         " \"variables\": [\"x1=0:inf\", \"y=0.5:-0.1\"],"
                         " \"params\": {\"m\": 0.30000000000000004}, \"seed\": 9007199254740992}");
    vf_result *a = integrate_well(typed);
    vf_result *b = integrate_well(parsed);
    check_value(a, 0, -0.12 / 0.3);
    CU_ASSERT(same_bits(a, b));
    vf_result_free(a);
    vf_result_free(b);
    vf_job_free(typed);
    vf_job_free(parsed);
}

static void components_and_histograms_are_read_back(void)
{
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"formula\": \"[2*x, -6*x]\", \"variables\": [\"x=0:1\", \"y=0:1\"],"
                      " \"histograms\": [\"a=x:0:1:2\", \"b=y:0:1:3\"], \"method\": \"plus\","
                      " \"calls\": 5000, \"iterations\": 4, \"warmup_iterations\": 1}");
    vf_result *result = integrate_well(job);
    CU_ASSERT(vf_result_components(result) == 2 && vf_result_iterations(result) == 5);
    CU_ASSERT(vf_result_calls(result) > 20000 && vf_result_calls(result) <= 25000);
    CU_ASSERT(vf_result_id(result) == 0 && vf_result_progress(result) == 1);
    check_value(result, 0, 1);
    check_value(result, 1, -3);
    CU_ASSERT_DOUBLE_EQUAL(vf_result_correlation(result, 0, 1), -1, 1e-6);
    CU_ASSERT(vf_result_chi2_dof(result, 1) > 0);
    CU_ASSERT(vf_result_q(result) > 0 && vf_result_q(result) < 1);
    CU_ASSERT(vf_result_bins(result, 0) == 2 && vf_result_bins(result, 1) == 3);
    CU_ASSERT_DOUBLE_EQUAL(vf_result_bin_value(result, 0, 1), 0.75, 0.005);
    CU_ASSERT_DOUBLE_EQUAL(vf_result_bin_value(result, 1, 2), 1.0 / 3, 0.005);
    CU_ASSERT(vf_result_bin_error(result, 1, 2) > 0 && vf_result_bin_error(result, 1, 2) < 0.005);

    CU_ASSERT(isnan(vf_result_value(result, 2)) && isnan(vf_result_correlation(result, 0, 2)));
    CU_ASSERT(vf_result_bins(result, 2) == 0 && isnan(vf_result_bin_value(result, 0, 2)));
    vf_result_free(result);
    vf_job_free(job);
}

static void a_missed_tolerance_is_a_warning(void)
{
    vf_job *job = monomial_job("plus");
    vf_job_set(job, "rtol", "1e-12");
    vf_result *missed = integrate_well(job);
    const size_t warnings = vf_result_warnings(missed);
    REQUIRE(warnings > 0);
    CU_ASSERT_STRING_EQUAL(vf_result_warning_code(missed, warnings - 1), "not_converged");
    CU_ASSERT(strlen(vf_result_warning_message(missed, warnings - 1)) > 0);
    CU_ASSERT_PTR_NULL(vf_result_warning_message(missed, warnings));
    CU_ASSERT_FALSE(vf_result_converged(missed));

    vf_job_set(job, "rtol", "0.1");
    vf_result *met = integrate_well(job);
    CU_ASSERT(vf_result_converged(met));
    vf_result_free(missed);
    vf_result_free(met);
    vf_job_free(job);
}

TEST_MAIN(TEST(a_job_keeps_its_first_error), TEST(mistakes_are_named),
          TEST(null_objects_mean_that_memory_ran_out), TEST(numbers_and_text_make_the_same_job),
          TEST(components_and_histograms_are_read_back), TEST(a_missed_tolerance_is_a_warning))
