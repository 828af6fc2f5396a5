/* A first integral with the library: a Gaussian over the plane, which is pi.
 *
 *     cc library.c $(pkg-config --cflags --libs vegasfarm) -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <vegasfarm.h>

static double gaussian(const double *x, void *data)
{
    (void)data;
    return exp(-x[0] * x[0] - x[1] * x[1]);
}

int main(void)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x[2]=-inf:inf");
    vf_job_set(job, "rtol", "1e-5");
    vf_job_set_function(job, gaussian, NULL);
    vf_job_set_threads(job, 0); /* the function is thread-safe, so use every CPU */
    vf_result *result = vf_integrate(job);

    /* A mistake in any of the calls above shows here. */
    const vf_status status = vf_result_status(result);
    if (status == VF_OK)
        printf("%.17g +/- %.2g\n", vf_result_value(result, 0), vf_result_error(result, 0));
    else
        fprintf(stderr, "%s\n", vf_result_message(result));
    for (size_t i = 0; i < vf_result_warnings(result); i++)
        fprintf(stderr, "warning: %s\n", vf_result_warning_message(result, i));

    vf_result_free(result);
    vf_job_free(job);
    return status == VF_OK ? 0 : 1;
}
