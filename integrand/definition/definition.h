/* A job's variables, formula and histograms, read into one graph. */
#ifndef INTEGRAND_DEFINITION_DEFINITION_H
#define INTEGRAND_DEFINITION_DEFINITION_H

#include "core/job/job.h"
#include "core/job/shape.h"
#include "core/scaling/scaling.h"
#include "integrand/definition/binning.h"
#include "integrand/formula/graph/graph.h"

/* What the user calls things. Each is owned, or NULL past the last. */
struct names {
    char *axes[MAX_DIMS];
    char *observables[MAX_OBSERVABLES];
    char *histograms[MAX_HISTOGRAMS];
    bool param_is_read[MAX_PARAMS];
};

struct definition {
    struct shape shape;
    struct graph graph;
    node_id points[MAX_DIMS];      /* each axis in the user's terms */
    struct range ranges[MAX_DIMS]; /* of the coordinates, which are the graph's axes */
    /* Of the limits that move, times `volume`. The scaling gives the rest. */
    node_id jacobian;
    /* The product of the widths that are finite constants; or only its sign, with `lacks_volume`.
     */
    double volume;
    bool lacks_volume;
    bool is_logarithm; /* the components are logarithms */
    /* Not yet times the Jacobian. What native code gives is read as further axes of the graph. */
    node_id components[MAX_COMPONENTS];
    node_id observables[MAX_OBSERVABLES];
    struct binning binnings[MAX_HISTOGRAMS];
    /* For each fill of each histogram, its coordinates and any weight. For events, the point and
     * the observables instead. */
    node_id observed[MAX_HISTOGRAMS * MAX_FILLS * (MAX_HISTOGRAM_AXES + 1)];
    size_t observed_count;
};

static inline void definition_observe(struct definition *definition, node_id node)
{
    definition->observed[definition->observed_count++] = node;
}

/* A value times `jacobian`; or a logarithm plus that of `jacobian`. */
node_id definition_weigh(struct definition *definition, node_id value);

/* Fills the two, which start zeroed. Even if it fails, the caller frees the graph, the binnings and
 * the names. */
bool definition_read(struct definition *definition, struct names *names, const struct job *job,
                     struct error *error);

#endif
