/* Events: points that are drawn with the integrand as their density, from a job that has trained
 * its grid. The conventions of <vegasfarm.h> hold.
 *
 *     vf_result *trained = vf_integrate(job);
 *     vf_events *events = vf_sample(trained, job, 10000, 1);
 *     if (vf_events_write(events, "events.csv") != VF_OK)
 *         puts(vf_events_message(events));
 *     vf_events_free(events); */
#ifndef VEGASFARM_EVENTS_H
#define VEGASFARM_EVENTS_H

#include <vegasfarm.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct vf_events vf_events;

/* Draws `count` events of the first component. If they are `unweighted`, their weights differ only
 * in sign. `trained` comes from vf_integrate or vf_result_load, and its plugin or command is run.
 * `job` is the job that gave it, or one with no more than a callback, threads or processes, a
 * progress function, another seed, and new paths of the plugin and files. The trained result and
 * the seed decide every bit. The caller frees the events. */
VF_API vf_events *vf_sample(const vf_result *trained, const vf_job *job, uint64_t count,
                            int unweighted);
VF_API void vf_events_free(vf_events *events);

/* Whether they could be drawn, and then written. After a failure to draw them there are none. */
VF_API vf_status vf_events_status(const vf_events *events);
/* The cause, or "". Like the strings and the array below, it lives as long as the events. */
VF_API const char *vf_events_message(const vf_events *events);
/* Why the weights do not add up to the trained result's value, or "". */
VF_API const char *vf_events_warning(const vf_events *events);

VF_API size_t vf_events_count(const vf_events *events);
/* An event's columns are the variables, the observables, and its weight. */
VF_API size_t vf_events_columns(const vf_events *events);
VF_API const char *vf_events_name(const vf_events *events, size_t column); /* NULL past the last */
/* [event * columns + column] */
VF_API const double *vf_events_data(const vf_events *events);

/* Events for each point that was tried. */
VF_API double vf_events_efficiency(const vf_events *events);
/* Unweighted events that repeat the one before, whose point was above the assumed maximum. */
VF_API size_t vf_events_repeats(const vf_events *events);

/* Writes them as CSV: a line of names, and then one for each event. */
VF_API vf_status vf_events_write(vf_events *events, const char *path);

#ifdef __cplusplus
}
#endif

#endif
