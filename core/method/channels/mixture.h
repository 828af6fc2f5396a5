/* A density that is a weighted sum of channels and of a grid. They divide the integrand among them
 * at every point, so channels may overlap and no peak needs an owner. */
#ifndef CORE_METHOD_CHANNELS_MIXTURE_H
#define CORE_METHOD_CHANNELS_MIXTURE_H

#include "core/grid/map.h"
#include "core/method/channels/channel.h"
#include "core/method/channels/space.h"
#include "core/sample/kept.h"

/* Shares are multiples of its inverse, so that each channel has a fixed part of each sequence. */
#define SHARE_STEPS 4096
#define SEARCHING_MAP_SHARE 0.125
#define SKETCH_POINTS 400
/* The widths that are tried around each of the job's peaks. */
#define WIDTHS_OF_A_PEAK 12
#define MAX_GUESSES ((size_t)(MAX_PEAKS + 4) * WIDTHS_OF_A_PEAK)
#define MAX_DRAWN_CHANNELS (MAX_CHANNELS + MAX_GUESSES)

/* The numbers are stored, so they never change. */
enum search_stage {
    SEARCH_NEW = 0,      /* the channels are first guesses */
    SEARCH_CLIMBING = 1, /* some are still far from the integrand */
    SEARCH_REFINING = 2,
    SEARCH_OVER = 3,
    SEARCH_CHOSEN = 4, /* main iterations have gone through it */
    SEARCH_STAGE_COUNT
};

struct mixture {
    struct space space;
    size_t count;
    struct channel *channels; /* owned. What their shares leave goes through the map */
    size_t guesses;           /* the last so many try the widths of the job's peaks */
    struct map map;           /* a plan's only: the grid's */
    enum search_stage stage;
    double misfit; /* the relative variance of the last step's points */
    /* These three are lists of points, and no plan has them. */
    struct kept peaks;  /* the job's, in the scaling's coordinates, until they have been tried */
    struct kept scouts; /* those of the first basins, until the warm-up ends */
    struct kept sketch; /* points of the unit cube, each for as much of the mass */
    uint32_t rescues;   /* times that they, or others, have shown a further peak */
    struct profiles profiles;
};

/* With no channels and no map, and room for `count` and MAX_CHANNELS more, as a copy has too. NULL
 * if memory ran out. */
struct mixture *mixture_new(size_t count);
/* Copies all but the map, and the lists only `with_points`. A NULL mixture gives a NULL copy. */
bool mixture_copy(struct mixture **copy, const struct mixture *mixture, bool with_points,
                  struct error *error);
void mixture_free(struct mixture *mixture); /* takes NULL */
/* For one from outside: whether all but its map is safe to sample and to fit. Takes NULL. */
bool mixture_is_valid(const struct mixture *mixture, size_t dims);

/* Whether every channel that has a share is exact. */
bool mixture_is_exact(const struct mixture *mixture);
/* Whether a channel is narrower than this on some axis, so that single doubles may be hit. */
#define POINTED_WIDTH 1e-7
bool mixture_is_pointed(const struct mixture *mixture);
double mixture_channel_shares(const struct mixture *mixture);
/* Makes the shares whole steps, at least one each, that leave about `broad_share` to the map. */
void mixture_round_shares(struct mixture *mixture, double broad_share);
/* Gives weak channels and the map more than their part, so that they too are seen well. */
void mixture_share_for_search(struct mixture *mixture);
/* Removes the channels whose share is 0. */
void mixture_close_up(struct mixture *mixture);

#endif
