/* A plugin, loaded into a helper process. A process has one, and never unloads it. */
#ifndef INTEGRAND_NATIVE_PLUGIN_H
#define INTEGRAND_NATIVE_PLUGIN_H

#include "integrand/float_mode.h"
#include "integrand/native/fault.h"

enum plugin_stage {
    PLUGIN_IDLE,
    PLUGIN_LOADING,
    PLUGIN_SETTING_UP,
    PLUGIN_EVALUATING
};

#define CODE_TEXT_BYTES 160

/* What the plugin is doing, in memory that another process reads after a crash. */
struct plugin_trace {
    enum plugin_stage stage;
    char code[CODE_TEXT_BYTES]; /* where in the plugin's code a fault struck; or empty */
    /* The points that it was given, as x[axis * count + i]. All but the first are there only if the
     * process had time for a last act. */
    size_t count;
    bool has_whole_batch;
    double x[]; /* [dims * MAX_BATCH] */
};

/* The caller sets the first four, which must outlive it. */
struct plugin {
    const struct integrand *integrand;
    struct plugin_trace *trace;
    const atomic_bool *revoked; /* looked at between the calls of a vf_point */
    struct fault *fault;        /* set by a failure, after which it is of no more use */

    double (*point)(const double *x);
    int (*batch)(size_t count, const double *x, double *f);
    femode_t mode; /* that the plugin has set for itself */
};

/* Loads and sets up job->plugin, which must still have the job's hash if that is known. */
bool plugin_open(struct plugin *plugin, const struct job *job);
/* As struct native wants it. */
bool plugin_evaluate(void *self, size_t count, const double *x, const double *weight, double *f,
                     struct error *error);

/* Says how and where the process of a plugin ended, from its status and its trace. */
void plugin_explain(const struct integrand *integrand, const struct plugin_trace *trace, int status,
                    struct fault *fault);

#endif
