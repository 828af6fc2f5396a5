/* Cuba's four routines for C and for Fortran. This file is compiled twice: with counts in int, and
 * with LONG_COUNTS in long long. */
#include "client/dropin/cuba/call.h"

#include <limits.h>
#include <string.h>
#include <vegasfarm.h>

#ifdef LONG_COUNTS
typedef long long count;
#define LARGEST_COUNT LLONG_MAX
#define FORM(name) ll##name
#else
typedef int count;
#define LARGEST_COUNT INT_MAX
#define FORM(name) name
#endif

/* The arguments that all routines have. */
#define SHARED_ARGUMENTS                                                              \
    .long_counts = sizeof(count) > sizeof(int), .ndim = ndim, .ncomp = ncomp,         \
    .integrand = integrand, .userdata = userdata, .nvec = nvec, .epsrel = epsrel,     \
    .epsabs = epsabs, .mineval = mineval, .maxeval = maxeval, .statefile = statefile, \
    .integral = integral, .error = error, .prob = prob

/* Only Vegas can take a grid from its state file. */
#define WITHOUT_GRID(flags) ((flags) & ~CUBA_GRID_ONLY)

static void integrate(const struct cuba_call *call, int *nregions, count *neval, int *fail)
{
    long long calls = 0;
    *fail = cuba_integrate(call, &calls);
    *neval = calls < LARGEST_COUNT ? (count)calls : LARGEST_COUNT;
    if (nregions)
        *nregions = 1;
}

void FORM(Vegas)(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,
                 double epsrel, double epsabs, int flags, int seed, count mineval, count maxeval,
                 count nstart, count nincrease, count nbatch, int gridno, const char *statefile,
                 void *spin, count neval[], int *fail, double integral[], double error[],
                 double prob[])
{
    (void)nincrease, (void)nbatch, (void)spin;
    const struct cuba_call call = {SHARED_ARGUMENTS, .routine = "Vegas", .gives_weights = true,
                                   .flags = flags,   .seed = seed,       .nstart = nstart,
                                   .gridno = gridno};
    integrate(&call, NULL, neval, fail);
}

void FORM(Suave)(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,
                 double epsrel, double epsabs, int flags, int seed, count mineval, count maxeval,
                 count nnew, count nmin, double flatness, const char *statefile, void *spin,
                 int *nregions, count neval[], int *fail, double integral[], double error[],
                 double prob[])
{
    (void)nmin, (void)flatness, (void)spin;
    const struct cuba_call call = {SHARED_ARGUMENTS,      .routine = "Suave",
                                   .gives_weights = true, .flags = WITHOUT_GRID(flags),
                                   .seed = seed,          .nstart = nnew};
    integrate(&call, nregions, neval, fail);
}

void FORM(Divonne)(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,
                   double epsrel, double epsabs, int flags, int seed, count mineval, count maxeval,
                   int key1, int key2, int key3, int maxpass, double border, double maxchisq,
                   double mindeviation, count ngiven, int ldxgiven, double xgiven[], count nextra,
                   peakfinder_t peakfinder, const char *statefile, void *spin, int *nregions,
                   count neval[], int *fail, double integral[], double error[], double prob[])
{
    (void)key1, (void)key2, (void)key3, (void)maxpass, (void)maxchisq, (void)mindeviation;
    (void)spin;
    const struct cuba_call call = {
        SHARED_ARGUMENTS, .routine = "Divonne",    .flags = WITHOUT_GRID(flags), .seed = seed,
        .border = border, .ngiven = ngiven,        .ldxgiven = ldxgiven,         .xgiven = xgiven,
        .nextra = nextra, .peakfinder = peakfinder};
    integrate(&call, nregions, neval, fail);
}

void FORM(Cuhre)(int ndim, int ncomp, integrand_t integrand, void *userdata, count nvec,
                 double epsrel, double epsabs, int flags, count mineval, count maxeval, int key,
                 const char *statefile, void *spin, int *nregions, count neval[], int *fail,
                 double integral[], double error[], double prob[])
{
    (void)key, (void)spin;
    const struct cuba_call call = {SHARED_ARGUMENTS, .routine = "Cuhre",
                                   .flags = WITHOUT_GRID(flags)};
    integrate(&call, nregions, neval, fail);
}

/* Fortran passes every argument by reference, and after them all the length of the file's name. It
 * has no headers, so these have no prototypes. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* A name that is too long stays so, and is refused by the system. Older compilers pass the length
 * as an int and newer ones as a size_t, and reading an int suits both. */
static const char *fortran_name(const char *text, int length, char name[PATH_MAX + 1])
{
    size_t size = text && length > 0 ? strnlen(text, (size_t)length) : 0;
    while (size > 0 && text[size - 1] == ' ')
        size--;
    size = size < PATH_MAX ? size : PATH_MAX;
    memcpy(name, size > 0 ? text : "", size);
    name[size] = '\0';
    return name;
}

VF_API void FORM(vegas_)(const int *ndim, const int *ncomp, integrand_t integrand, void *userdata,
                         const count *nvec, const double *epsrel, const double *epsabs,
                         const int *flags, const int *seed, const count *mineval,
                         const count *maxeval, const count *nstart, const count *nincrease,
                         const count *nbatch, const int *gridno, const char *statefile, void *spin,
                         count *neval, int *fail, double integral[], double error[], double prob[],
                         int length)
{
    char name[PATH_MAX + 1];
    FORM(Vegas)
    (*ndim, *ncomp, integrand, userdata, *nvec, *epsrel, *epsabs, *flags, *seed, *mineval, *maxeval,
     *nstart, *nincrease, *nbatch, *gridno, fortran_name(statefile, length, name), spin, neval,
     fail, integral, error, prob);
}

VF_API void FORM(suave_)(const int *ndim, const int *ncomp, integrand_t integrand, void *userdata,
                         const count *nvec, const double *epsrel, const double *epsabs,
                         const int *flags, const int *seed, const count *mineval,
                         const count *maxeval, const count *nnew, const count *nmin,
                         const double *flatness, const char *statefile, void *spin, int *nregions,
                         count *neval, int *fail, double integral[], double error[], double prob[],
                         int length)
{
    char name[PATH_MAX + 1];
    FORM(Suave)
    (*ndim, *ncomp, integrand, userdata, *nvec, *epsrel, *epsabs, *flags, *seed, *mineval, *maxeval,
     *nnew, *nmin, *flatness, fortran_name(statefile, length, name), spin, nregions, neval, fail,
     integral, error, prob);
}

VF_API void FORM(divonne_)(const int *ndim, const int *ncomp, integrand_t integrand, void *userdata,
                           const count *nvec, const double *epsrel, const double *epsabs,
                           const int *flags, const int *seed, const count *mineval,
                           const count *maxeval, const int *key1, const int *key2, const int *key3,
                           const int *maxpass, const double *border, const double *maxchisq,
                           const double *mindeviation, const count *ngiven, const int *ldxgiven,
                           double xgiven[], const count *nextra, peakfinder_t peakfinder,
                           const char *statefile, void *spin, int *nregions, count *neval,
                           int *fail, double integral[], double error[], double prob[], int length)
{
    char name[PATH_MAX + 1];
    FORM(Divonne)
    (*ndim, *ncomp, integrand, userdata, *nvec, *epsrel, *epsabs, *flags, *seed, *mineval, *maxeval,
     *key1, *key2, *key3, *maxpass, *border, *maxchisq, *mindeviation, *ngiven, *ldxgiven, xgiven,
     *nextra, peakfinder, fortran_name(statefile, length, name), spin, nregions, neval, fail,
     integral, error, prob);
}

VF_API void FORM(cuhre_)(const int *ndim, const int *ncomp, integrand_t integrand, void *userdata,
                         const count *nvec, const double *epsrel, const double *epsabs,
                         const int *flags, const count *mineval, const count *maxeval,
                         const int *key, const char *statefile, void *spin, int *nregions,
                         count *neval, int *fail, double integral[], double error[], double prob[],
                         int length)
{
    char name[PATH_MAX + 1];
    FORM(Cuhre)
    (*ndim, *ncomp, integrand, userdata, *nvec, *epsrel, *epsabs, *flags, *mineval, *maxeval, *key,
     fortran_name(statefile, length, name), spin, nregions, neval, fail, integral, error, prob);
}
