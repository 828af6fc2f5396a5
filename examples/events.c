/* Integrates a callback that also gives an observable, and then draws unweighted events from it.
 *
 *     cc events.c $(pkg-config --cflags --libs vegasfarm) -lm && ./a.out
 */
#include <math.h>
#include <stdio.h>
#include <vegasfarm/events.h>

/* A Gaussian in the plane, and the distance from its centre. */
static int gaussian(size_t count, const double *x, const double *weight, double *f, void *data)
{
    (void)weight;
    (void)data;
    for (size_t i = 0; i < count; i++) {
        double radius = hypot(x[i], x[count + i]);
        f[i] = exp(-radius * radius);
        f[count + i] = radius;
    }
    return 0;
}

int main(void)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x[2]=-inf:inf");
    vf_job_set(job, "observables", "radius");
    vf_job_set(job, "rtol", "1e-4");
    vf_job_set_batch_function(job, gaussian, NULL);
    vf_result *trained = vf_integrate(job);
    vf_events *events = vf_sample(trained, job, 100000, 1);

    double integral = 0, inside = 0;
    for (size_t i = 0; i < vf_events_count(events); i++) {
        const double *event = vf_events_data(events) + i * vf_events_columns(events);
        integral += event[3];
        inside += event[2] < 1 ? event[3] : 0;
    }
    int failed = vf_events_status(events) != VF_OK;
    if (failed)
        (void)fprintf(stderr, "%s\n", vf_events_message(events));
    else
        printf("integral %.4f, of which %.2f has a %s below 1; efficiency %.2f\n", integral,
               inside / integral, vf_events_name(events, 2), vf_events_efficiency(events));
    vf_events_free(events);
    vf_result_free(trained);
    vf_job_free(job);
    return failed;
}
