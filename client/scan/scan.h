/* What lies behind <vegasfarm/scan.h>. The command line also uses it for any several jobs of a
 * farm, which it shows as it shows a scan. */
#ifndef CLIENT_SCAN_SCAN_H
#define CLIENT_SCAN_SCAN_H

#include "client/library/objects.h"
#include "client/scan/axis.h"
#include "core/base/text.h"

#include <vegasfarm/scan.h>

#define MAX_SCAN_AXES 8

struct scan_point {
    uint64_t id;       /* on the farm, or 0 */
    vf_result *result; /* owned; NULL while there is none */
};

struct vf_scan {
    const vf_job *job;  /* NULL for jobs of a farm: then the axes have only names */
    struct error error; /* of the last call */
    bool is_spoilt;     /* so that error stays */
    size_t axis_count, count;
    struct scan_axis axes[MAX_SCAN_AXES];
    struct scan_point *points;
    char waiting[NOTE_BYTES]; /* during vf_scan_wait, why no point can proceed */
};

/* NULL if memory ran out. */
vf_scan *scan_of_jobs(const uint64_t *ids, size_t count);
/* Once those have their results, makes an axis of each parameter in which they differ. */
void scan_find_axes(vf_scan *scan);

/* Never NULL: a point without a result has one that is cancelled, and has no job. */
const struct result *scan_result(const vf_scan *scan, size_t point);
/* Takes over the result, and frees its grid, as there may be thousands. */
void scan_keep_result(vf_scan *scan, size_t point, vf_result *result);
/* Whether any point is under log_integrand. */
bool scan_has_logs(const vf_scan *scan);
/* The first result that has a job, or NULL. */
const struct result *scan_example(const vf_scan *scan);
/* The most components of any result. */
size_t scan_components(const vf_scan *scan);

/* Appends the point's values, as in "m=1.5,n=2". */
void scan_describe(const vf_scan *scan, size_t point, struct text *text);
/* Gives a copy of the scan's job the point's values. */
bool scan_set_params(const vf_scan *scan, size_t point, struct job *job, struct error *error);

/* For the functions that run a scan: the first checks it, and clears its error. The second sets the
 * error, which is `failure` unless that is NULL, or the first point's if none could start. */
bool scan_begin(vf_scan *scan);
vf_status scan_end(vf_scan *scan, const struct error *failure);

/* Takes the place of vf_integrate. */
typedef vf_result *scan_runner(const vf_job *job, void *context);
/* vf_scan_integrate, but with one point after another, each given to `runner` on this thread. */
vf_status scan_integrate_with(vf_scan *scan, scan_runner *runner, void *context,
                              vf_scan_function *function, void *data);
/* vf_scan_wait without the waiting: each job as it stands. */
vf_status scan_fetch(vf_scan *scan, vf_farm *farm);

#endif
