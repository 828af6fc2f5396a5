/* A job's variables, formula and histograms, read into one graph. */
#ifndef INTEGRAND_DEFINITION_DEFINITION_H
#define INTEGRAND_DEFINITION_DEFINITION_H

#include "core/job/job.h"
#include "core/job/shape.h"
#include "integrand/formula/graph/graph.h"

/* What the user calls things. Each is owned, or NULL past the last. */
struct names {
    char *axes[MAX_DIMS];
    char *histograms[MAX_HISTOGRAMS];
};

struct definition {
    struct shape shape;
    struct graph graph;
    node_id points[MAX_DIMS]; /* each axis in the user's terms */
    node_id jacobian;
    node_id components[MAX_COMPONENTS]; /* of a formula, and not yet times the Jacobian */
    node_id coordinates[MAX_HISTOGRAMS];
};

/* Fills the two, which start zeroed. Even if it fails, the caller frees the graph and the names. */
bool definition_read(struct definition *definition, struct names *names, const struct job *job,
                     struct error *error);

#endif
