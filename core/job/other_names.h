/* What other integrators call our options, so that a message can name ours. */
#ifndef CORE_JOB_OTHER_NAMES_H
#define CORE_JOB_OTHER_NAMES_H

#include <string.h>

/* Our key or flag for such a name, with _ between its words, or NULL. Case, - and _ do not count.
 */
static inline const char *our_name_for(const char *theirs)
{
    /* From vegas, Cuba, GSL, SciPy, cubature, qmc, Numerical Recipes, MATLAB and Mathematica. */
    static const struct {
        const char *ours, *theirs;
    } names[] = {
        {"calls", " neval nevals ncall ncalls nstart npoints points samples nsamples minn "},
        {"iterations", " nitn itmx niter maxiter "},
        {"rtol", " epsrel reltol relerr relerror tol tolerance precisiongoal "},
        {"atol", " epsabs abstol abserr abserror accuracygoal "},
        {"max_calls", " maxeval maxevals maxpoints maxfev "},
        {"max_seconds", " timeout maxtime wallclocklimit "},
        {"components", " ncomp fdim "},
        {"bins", " nbins ninc ndmx maxincaxis binsmax "},
        {"threads", " nproc cores ncores cputhreads "},
        {"checkpoint", " statefile "},
    };
    char word[32] = " ";
    size_t length = 1;
    for (; *theirs && length + 2 < sizeof word; theirs++)
        if (!strchr("-_ ", *theirs))
            word[length++] =
                (char)(*theirs >= 'A' && *theirs <= 'Z' ? *theirs - 'A' + 'a' : *theirs);
    word[length] = ' ';
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strstr(names[i].theirs, word))
            return names[i].ours;
    return NULL;
}

#endif
