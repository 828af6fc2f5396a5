/* What the files that fit a mixture share. */
#ifndef CORE_METHOD_CHANNELS_FIT_STATE_H
#define CORE_METHOD_CHANNELS_FIT_STATE_H

#include "core/method/channels/fit/cloud.h"
#include "core/method/channels/fit/fit.h"

/* A channel is fitted to the points of which it has more than this part. */
#define LEAST_PART 0.02
#define FEWEST_OWN_POINTS 3
#define ROUNDS 3
/* The weight with which the map claims points that no channel explains. */
#define STRAY_SHARE 0.01
/* Of the logarithms, by a parabola that needs no more fitting. */
#define SETTLED_MISS 0.01

struct fit {
    struct fitter fitter;
    struct mixture *mixture;
    struct search_step step;
    /* For each kept point, what fit_load copies to the logs, the values and the densities: */
    double *kept_logs, *kept_values, *kept_densities;
    double *unwanted[2];
    /* For each point of fitter.all: */
    double *values;    /* its contribution, relative to the largest */
    double *densities; /* the outline of the mixture that drew it */
    double *strays;    /* that of the map and the wide copies, as far as it matters */
    double *totals;    /* the fitted mixture's */
    double *parts;
    double *of_channel[MAX_CHANNELS + 1];
    /* For each channel, and then the map: */
    bool climbs[MAX_CHANNELS + 1];
    double own_points[MAX_CHANNELS + 1];

    double parabola_work, worst_miss;
    bool is_climbing, has_changed, has_joined;
};

/* ---- points.c ---- */

void fit_fill_row(double *row, size_t count, double value);
/* Puts the kept points into fitter.all, with weights of 1. */
void fit_load(struct fit *fit);
/* Takes the memory, which fitter_free gives back, and loads the step's points. */
bool fit_begin(struct fit *fit, struct mixture *mixture, struct search_step step,
               struct error *error);
/* Fills a row with a channel's outline times its share. */
void fit_find_density(struct fit *fit, const struct channel *channel, double *row);
/* Fills the channels' rows with the fitted densities. */
void fit_explain(struct fit *fit);
/* Fills the totals with the sum of the channels' rows and that share of the strays. */
void fit_sum_rows(struct fit *fit, double stray_share);
/* Makes fitter.local of the points that have a part in `row` over `totals`. */
void fit_gather(struct fit *fit, const double *row, const double *totals);
/* Multiplies the weights of fitter.local by its points' values, capped so that they stay worth the
 * `part` of their number. Returns the share of the mass that the cap left. */
double fit_weigh_locally(struct fit *fit, double part, double *cap);
/* Fills the rows of the channels and of the map with their parts of the density that was drawn. */
void fit_divide_points(struct fit *fit);
/* The points' mean distance from their mean on each axis; where they are few, a guess. */
void fit_find_widths(const struct fitter *fitter, const struct cloud *cloud, double *widths);

/* ---- first.c ---- */

/* Of each peak's guesses, one that shows a feature becomes a channel. */
void fit_settle_guesses(struct fit *fit);

/* ---- weigh.c ---- */

/* Weighs the points for fitting. Each channel's are capped apart from the others', and have a mass
 * of their own. So each climbs its peak, and none is starved by one that is further on. */
void fit_weigh_points(struct fit *fit);

/* ---- reshape.c ---- */

/* Makes a channel the Gaussian that fitter.local shows, if it shows one. */
bool fit_try_parabola(struct fit *fit, size_t index, struct error *error);
/* Makes one of channels that are alike, and removes those with no share. */
void fit_merge_twins(struct fit *fit);
/* A channel for the points that only the map explains, if they matter. */
bool fit_find_stray_channel(struct fit *fit, struct channel *channel);
/* Joins channels that overlap, where one does as well as both. */
void fit_join_channels(struct fit *fit);
/* Tries each channel as a Gaussian, and else as two channels, from the weightiest down. */
bool fit_reshape(struct fit *fit, bool may_split, struct error *error);

/* ---- rescue.c ---- */

/* Adds channels for points that lie far above all that there are. It loads the points anew. */
bool fit_rescue(struct fit *fit, struct error *error);
/* The same for tails of any form: for points that lie above a whole shell of points further in. */
void fit_rescue_far_points(struct fit *fit);
/* Takes the share of those among the first channels that only climb the slopes of exact ones. It
 * loads the points anew. */
void fit_recall_climbers(struct fit *fit, size_t count);

/* ---- finish.c ---- */

/* Gives channels their true masses, and the map the share that lowers the variance most. `drawn` is
 * the mixture that the points came from. */
bool fit_finish(struct fit *fit, struct mixture *drawn, struct error *error);

#endif
