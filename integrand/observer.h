/* Fills the columns of a batch that follow its components: those of histograms, or of events. */
#ifndef INTEGRAND_OBSERVER_H
#define INTEGRAND_OBSERVER_H

#include "integrand/compiled.h"

/* One thread's. It starts zeroed, and stays so where it has nothing to do: for a formula whose
 * program gives the columns as they are, and for native code with nothing but components. */
struct observer {
    const struct integrand *integrand;
    struct machine machine; /* of integrand->observed */
    double *rows;           /* what a program gives */
    double *inputs;         /* the coordinates, then what native code gives */
};

bool observer_open(struct observer *observer, const struct integrand *integrand, enum simd simd,
                   struct error *error);
void observer_close(struct observer *observer);

/* Has the formula's machine evaluate the batch, and fills all its columns. */
void observer_run_formula(const struct observer *observer, const struct machine *machine,
                          const struct batch *batch);

/* Where native code's outputs belong, in rows as far apart as the batch's. */
double *observer_native_rows(const struct observer *observer, const struct batch *batch);
/* Fills all the batch's columns from those. The components still lack their Jacobian. */
void observer_take_native_rows(const struct observer *observer, const struct batch *batch);

#endif
