/* A scan of a parameter on a farm: exp(-m x) from 0 to infinity, which is 1/m.
 *
 *     vegasfarm-server & vegasfarm-worker &
 *     cc farm.c $(pkg-config --cflags --libs vegasfarm) && ./a.out
 */
#include <stdio.h>
#include <vegasfarm.h>

#define SCAN_POINTS 3

int main(void)
{
    vf_farm *farm = vf_farm_new(NULL, NULL, NULL);
    vf_job *job = vf_job_new();
    vf_job_set(job, "formula", "exp(-m*x)");
    vf_job_set(job, "variables", "x=0:inf");
    vf_job_set(job, "rtol", "1e-4");

    /* Queue them all first, so that the workers share them. */
    vf_result *results[SCAN_POINTS];
    for (int i = 0; i < SCAN_POINTS; i++) {
        vf_job_set_param(job, "m", i + 1);
        results[i] = vf_farm_submit(farm, job);
    }

    int failures = 0;
    for (int i = 0; i < SCAN_POINTS; i++) {
        vf_result *result = results[i];
        if (vf_result_status(result) == VF_OK) {
            result = vf_farm_wait(farm, vf_result_id(results[i]), NULL, NULL);
            vf_result_free(results[i]);
        }
        if (vf_result_status(result) == VF_OK) {
            printf("m = %d: %.17g +/- %.2g\n", i + 1, vf_result_value(result, 0),
                   vf_result_error(result, 0));
        } else {
            fprintf(stderr, "m = %d: %s\n", i + 1, vf_result_message(result));
            failures++;
        }
        vf_result_free(result);
    }

    vf_job_free(job);
    vf_farm_free(farm);
    return failures == 0 ? 0 : 1;
}
