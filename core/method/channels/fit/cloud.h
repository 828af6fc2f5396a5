/* Weighted points that channels are fitted to, and the scratch memory of that work. */
#ifndef CORE_METHOD_CHANNELS_FIT_CLOUD_H
#define CORE_METHOD_CHANNELS_FIT_CLOUD_H

#include "core/kernel/channel_rows.h"

/* Rows are padded to a multiple of LANES with points of weight 0. */
struct cloud {
    size_t count;
    struct rows rows;
    double *weights;
    double *logs;  /* of the integrand's size, in the mixture's space */
    double *parts; /* of each point, that belongs to the channel in hand */
};

#define SPARE_ROWS 8

/* Every row has room for all points of the sample. */
struct fitter {
    enum simd simd;
    const struct channel_kernel *kernel;
    struct mixture *mixture;
    size_t dims, stride;
    struct cloud all, local, thinned;
    struct rows centred, weighted; /* of dims + 1 rows each */
    double *spare[SPARE_ROWS];     /* for a function that calls no other which uses them */
    double *ones;
    size_t *picks;
    double *memory, *unused;
};

/* With `more_rows` for fitter_take_row. The mixture is borrowed. */
bool fitter_init(struct fitter *fitter, struct mixture *mixture, size_t points, size_t more_rows,
                 struct error *error);
void fitter_free(struct fitter *fitter);
double *fitter_take_row(struct fitter *fitter);

double cloud_mass(const struct fitter *fitter, const struct cloud *cloud);
/* How many points of equal weight it is worth. */
double cloud_effective_points(const struct fitter *fitter, const struct cloud *cloud);
void cloud_point(const struct cloud *cloud, size_t dims, size_t point, double *out);
/* Sets the count, and pads the rows. */
void cloud_close(struct cloud *cloud, size_t dims, size_t count);

/* Copies the points of `from` with more than the `least` part of their wholes, and weighs them by
 * that part. `to` may be `from`. The points' places in `from` stay in fitter->picks. */
void cloud_gather(struct fitter *fitter, struct cloud *to, const struct cloud *from,
                  const double *parts, const double *wholes, double least);
/* Copies about `count` points, the weightier the likelier, with weights that make up for it. */
void cloud_thin(struct fitter *fitter, struct cloud *to, const struct cloud *from, size_t count);

/* The highest cap on `values` under which their products with the weights are still worth so many
 * effective points. `values` are positive. */
double cloud_find_cap(struct fitter *fitter, const struct cloud *cloud, const double *values,
                      double points);

#endif
