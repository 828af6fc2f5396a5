/* A replacement for the Cuba library, version 4.2. `pkg-config vegasfarm-cuba` finds this header
 * as <cuba.h>.
 *
 * All four routines integrate over the unit cube with vegasfarm's default method, so the arguments
 * that tune Cuba's own algorithms have no effect. The manual's "migrating" page lists them.
 *
 * ndim, ncomp        the axes, and the values that the integrand gives at a point
 * nvec               the most points that the integrand takes in one call
 * epsrel, epsabs     it stops once each error is within max(epsabs, epsrel * |integral|),
 * mineval, maxeval   but not before `mineval` calls, and gives up before it would pass `maxeval`
 * flags              a sum of: 0 to 3 for how much is printed; 16 to keep the state file after a
 *                    success; 32 for Vegas to take only the grid from that file
 * statefile          a checkpoint to go on from and to save to; NULL or "" for none
 * fail               0 if the tolerance was met, 1 if not, -1 for a bad ndim, -2 for a bad ncomp,
 *                    -99 if the integrand aborted, -3 for any other failure
 * prob               near 1 if the error should not be trusted
 *
 * Warnings and the causes of failures go to standard error. */
#ifndef CUBA_H
#define CUBA_H

#ifdef __cplusplus
extern "C" {
#endif

typedef double cubareal;

/* Fills f[point][component] from x[point][axis], and returns -999 to abort. After a cast it may
 * take further arguments, all pointers to const: the number of points and of its process (32768 for
 * the caller's); then under Vegas and Suave the points' weights and the iteration, from 1, or under
 * Divonne the phase. The sum of weight times f over each iteration estimates the integral. */
typedef int (*integrand_t)(const int *ndim, const cubareal x[], const int *ncomp, cubareal f[],
                           void *userdata);

/* Writes up to *n places of peaks within bounds[axis][2] to x, and their number to *n. */
typedef void (*peakfinder_t)(const int *ndim, const cubareal bounds[], int *n, cubareal x[],
                             void *userdata);

/* Each routine comes twice: with counts in `int`, and with "ll" before its name in `long long`. */
#define CUBA_DECLARE(prefix, count)                                                                \
    void prefix##Vegas(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,     \
                       cubareal epsrel, cubareal epsabs, int flags, int seed, count mineval,       \
                       count maxeval, count nstart, count nincrease, count nbatch, int gridno,     \
                       const char *statefile, void *spin, count neval[], int *fail,                \
                       cubareal integral[], cubareal error[], cubareal prob[]);                    \
    void prefix##Suave(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,     \
                       cubareal epsrel, cubareal epsabs, int flags, int seed, count mineval,       \
                       count maxeval, count nnew, count nmin, cubareal flatness,                   \
                       const char *statefile, void *spin, int *nregions, count neval[], int *fail, \
                       cubareal integral[], cubareal error[], cubareal prob[]);                    \
    void prefix##Divonne(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,   \
                         cubareal epsrel, cubareal epsabs, int flags, int seed, count mineval,     \
                         count maxeval, int key1, int key2, int key3, int maxpass,                 \
                         cubareal border, cubareal maxchisq, cubareal mindeviation, count ngiven,  \
                         int ldxgiven, cubareal xgiven[], count nextra, peakfinder_t peakfinder,   \
                         const char *statefile, void *spin, int *nregions, count neval[],          \
                         int *fail, cubareal integral[], cubareal error[], cubareal prob[]);       \
    void prefix##Cuhre(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,     \
                       cubareal epsrel, cubareal epsabs, int flags, count mineval, count maxeval,  \
                       int key, const char *statefile, void *spin, int *nregions, count neval[],   \
                       int *fail, cubareal integral[], cubareal error[], cubareal prob[]);

CUBA_DECLARE(, int)
CUBA_DECLARE(ll, long long)
#undef CUBA_DECLARE

/* The number of processes to fork for the integrand, in place of CUBACORES and CUBAACCEL. With none
 * it runs in the caller's. `most_points` has no effect. */
void cubacores(const int *processes, const int *most_points);
void cubaaccel(const int *processes, const int *most_points);

/* Each process that evaluates the integrand calls function(argument, &core) before it begins, or
 * after it ends. NULL calls nothing. */
#pragma GCC diagnostic push
#ifndef __cplusplus
#pragma GCC diagnostic ignored "-Wstrict-prototypes"
#endif
void cubainit(void (*function)(), void *argument);
void cubaexit(void (*function)(), void *argument);
#pragma GCC diagnostic pop

/* These do nothing: each integral forks its own processes, and waits for them. */
void cubafork(void *spin);
void cubawait(void *spin);

#ifdef __cplusplus
}

/* As in Cuba 4.1. */
inline void cubacores(int processes, int most_points)
{
    cubacores(&processes, &most_points);
}

inline void cubaaccel(int processes, int most_points)
{
    cubaaccel(&processes, &most_points);
}
#endif

#endif
