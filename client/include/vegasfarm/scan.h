/* Scans: one ordinary job for each value of some parameters.
 *
 *     vf_scan *scan = vf_scan_new(job);
 *     vf_scan_add(scan, "m=1:3:5");
 *     if (vf_scan_integrate(scan, NULL, NULL) != VF_OK)
 *         puts(vf_scan_message(scan));
 *     for (size_t i = 0; i < vf_scan_points(scan); i++) {
 *         vf_result *result = vf_scan_take_result(scan, i);
 *         printf("%g %g\n", vf_scan_value(scan, i, 0), vf_result_value(result, 0));
 *         vf_result_free(result);
 *     }
 *     vf_scan_free(scan);
 *
 * Each point has the bits that its job has alone. A point that fails says so in its result, and the
 * others go on. The rules at the top of <vegasfarm.h> hold here too. */
#ifndef VEGASFARM_SCAN_H
#define VEGASFARM_SCAN_H

#include <vegasfarm.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct vf_scan vf_scan;

/* Called on the calling thread, several times a second, with the points that have ended and a guess
 * at the share of the work that is done. Nonzero means stop. */
typedef int vf_scan_function(size_t ended, double share, void *data);

/* The job needs a formula, plugin or command. It is not copied, so it must outlive the scan. */
VF_API vf_scan *vf_scan_new(const vf_job *job);
VF_API void vf_scan_free(vf_scan *scan);

/* Adds an axis: "m=1,2,5", or "m=1:3:5" for five values from 1 to 3, or "m=1:1000:4:log". Axes
 * multiply, and the last one changes fastest. A scan keeps the first error of this function. */
VF_API vf_status vf_scan_add(vf_scan *scan, const char *values);
VF_API size_t vf_scan_points(const vf_scan *scan);
VF_API double vf_scan_value(const vf_scan *scan, size_t point, size_t axis);

/* These three fail if the scan as a whole does, as when no point can start. They give VF_CANCELLED
 * if `function`, which may be NULL, has stopped them. */

/* Runs the points side by side on the job's threads. The job's checkpoint path, if it has one, is a
 * folder with a file for each point. The job's own progress function is not called. */
VF_API vf_status vf_scan_integrate(vf_scan *scan, vf_scan_function *function, void *data);
/* Queues the points that have no number on the farm yet. */
VF_API vf_status vf_scan_submit(vf_scan *scan, vf_farm *farm);
/* Follows them to their ends, through restarts of the server. When it is stopped, they run on. */
VF_API vf_status vf_scan_wait(vf_scan *scan, vf_farm *farm, vf_scan_function *function, void *data);

/* Why the last of those failed, or "". The scan owns it. */
VF_API const char *vf_scan_message(const vf_scan *scan);
/* The point's number on the farm; 0 if it has none. */
VF_API uint64_t vf_scan_id(const vf_scan *scan, size_t point);
/* Hands over the point's result, which the caller frees. It holds no grid to start from. A point
 * without one, as it was not reached or its result was taken, gives a result that is cancelled. */
VF_API vf_result *vf_scan_take_result(vf_scan *scan, size_t point);

#ifdef __cplusplus
}
#endif

#endif
