/* <vegasfarm/scan.h> in one process. */
#include "tests/library/jobs.h"

#include <math.h>
#include <string.h>
#include <vegasfarm/scan.h>

static vf_job *formula_job(void)
{
    vf_job *job = vf_job_new();
    REQUIRE(vf_job_parse(job, "{\"formula\": \"exp(m*x)\", \"variables\": [\"x=0:b\"], "
                              "\"calls\": 2000, \"iterations\": 2}") == VF_OK);
    vf_job_set_threads(job, 3);
    return job;
}

static void points_have_the_bits_of_their_jobs(void)
{
    vf_job *job = formula_job();
    vf_scan *scan = vf_scan_new(job);
    vf_scan_add(scan, "m=1:3:3");
    vf_scan_add(scan, "b=1,2");
    REQUIRE(vf_scan_integrate(scan, NULL, NULL) == VF_OK && vf_scan_points(scan) == 6);
    CU_ASSERT(vf_scan_value(scan, 3, 0) == 2 && vf_scan_value(scan, 3, 1) == 2);
    CU_ASSERT(isnan(vf_scan_value(scan, 6, 0)) && isnan(vf_scan_value(scan, 0, 2)));
    for (size_t i = 0; i < 6; i++) {
        vf_job_set_param(job, "m", vf_scan_value(scan, i, 0));
        vf_job_set_param(job, "b", vf_scan_value(scan, i, 1));
        vf_result *alone = integrate_well(job);
        vf_result *point = vf_scan_take_result(scan, i);
        CU_ASSERT(same_bits(alone, point));
        vf_result_free(alone);
        vf_result_free(point);
        vf_result *taken = vf_scan_take_result(scan, i);
        CU_ASSERT(vf_result_status(taken) == VF_CANCELLED);
        vf_result_free(taken);
    }
    vf_scan_free(scan);
    vf_job_free(job);
}

static int stop(size_t ended, double share, void *calls)
{
    CU_ASSERT(ended == 0 && share < 1);
    return ++*(int *)calls;
}

static void it_can_be_stopped(void)
{
    vf_job *job = formula_job();
    vf_job_set(job, "method", "plus");
    vf_job_set(job, "calls", "1e13");
    vf_job_set_param(job, "b", 1);
    vf_scan *scan = vf_scan_new(job);
    vf_scan_add(scan, "m=1:3:9");
    int calls = 0;
    CU_ASSERT(vf_scan_integrate(scan, stop, &calls) == VF_CANCELLED && calls == 1);
    vf_scan_free(scan);
    vf_job_free(job);
}

static void one_check_at_the_end_is_enough(void)
{
    vf_job *job = monomial_job("plus");
    vf_scan *scan = vf_scan_new(job);
    CU_ASSERT(vf_scan_integrate(scan, NULL, NULL) == VF_BAD_JOB);
    CU_ASSERT(strstr(vf_scan_message(scan), "callback") != NULL);
    vf_scan_add(scan, "m=1:2");
    vf_scan_add(scan, "n=1,2");
    CU_ASSERT(vf_scan_submit(scan, NULL) == VF_BAD_JOB);
    CU_ASSERT(strstr(vf_scan_message(scan), "m=1:2") != NULL);
    vf_scan_free(scan);
    vf_job_free(job);
    CU_ASSERT(vf_scan_add(vf_scan_new(NULL), "m=1") == VF_RESOURCES);
    CU_ASSERT(vf_scan_wait(NULL, NULL, NULL, NULL) == VF_RESOURCES);
}

TEST_MAIN(TEST(points_have_the_bits_of_their_jobs), TEST(it_can_be_stopped),
          TEST(one_check_at_the_end_is_enough))
