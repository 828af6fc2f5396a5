/* The evaluator's outer layer. It takes a batch's unit points through the scaling to the
 * coordinates that programs read, and afterwards puts the scaling's Jacobian into the values. */
#ifndef INTEGRAND_SCALER_H
#define INTEGRAND_SCALER_H

#include "core/scaling/transform.h"
#include "integrand/compiled.h"
#include "integrand/scaler_rows.h"

/* One thread's. It starts zeroed. */
struct scaler {
    const struct integrand *integrand;
    const struct transform_kernel *transform_kernel;
    const struct scaler_kernel *kernel;
    double *coordinates; /* [dims][stride] */

    /* Worked out for the last scaling's axes. */
    struct scaling_axis *axes;
    struct transform *transforms;
    bool is_identity; /* coordinates are the unit points */
    bool has_jacobian;
    /* The Jacobian's constant, less the volume that programs have: in two factors, since it may be
     * beyond doubles, and as a logarithm. */
    double factors[2], log_factor;

    double *slopes; /* of the last batch: the rest of its points' Jacobians */
};

bool scaler_open(struct scaler *scaler, const struct integrand *integrand, enum simd simd,
                 struct error *error);
void scaler_close(struct scaler *scaler);

/* Whether scaler_finish will change the batch's values. Gets ready for its scaling. */
bool scaler_prepare(struct scaler *scaler, const struct batch *batch);
/* Then gives its coordinates, in rows as far apart as its own. They last until the next call. */
const double *scaler_place(struct scaler *scaler, const struct batch *batch);
/* The Jacobian of one of those points. */
static inline double scaler_jacobian(const struct scaler *scaler, size_t point)
{
    return scaler->slopes[point] * scaler->factors[0] * scaler->factors[1];
}
/* Once all columns are there, if it has anything to change. */
void scaler_finish(struct scaler *scaler, const struct batch *batch);

#endif
