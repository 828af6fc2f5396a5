/* The policy `auto`: it tries candidates during warm-up, and chooses one for the main iterations.
 */
#ifndef CORE_METHOD_AUTO_H
#define CORE_METHOD_AUTO_H

#include "core/base/text.h"
#include "core/run/schedule.h"

/* A step that is offered comes filled as a training step, and must be left so unless it is taken.
 * `left` is the most calls to spend. */
typedef bool offering(const struct run *run, uint64_t left, struct step *step);

/* Something that auto can choose in place of plus. */
struct candidate {
    const char *name;
    /* Asked before every step of warm-up. May be NULL. */
    offering *search;
    /* Asked once training is over, until it returns false. May be NULL. */
    offering *trial;
    /* Whether a step of warm-up is a trial of it. The last such is compared. */
    bool (*owns)(const struct iteration *iteration);
    /* The power of the calls by which the error is expected to fall beyond a trial. NULL for a
     * half. */
    double (*rate)(const struct run *run, const struct iteration *trial);
};

#define SOBOL_RATE 0.62

/* The method that a new run of the job is bound to: the job's own, or auto while that is open. */
enum method auto_first_choice(const struct job *job);
static inline bool auto_is_choosing(const struct job *job)
{
    return auto_first_choice(job) == METHOD_AUTO;
}

/* Whether the warm-up should keep calls for trials. */
bool auto_makes_trials(const struct run *run);
/* Whether a training step has met what looks like a singularity. */
bool auto_sees_spikes(const struct run *run);
/* Whether the trial of sobol shows an integrand with no singularity and nothing too narrow for the
 * grid. */
bool auto_finds_it_tame(const struct run *run);
/* Whether rules that cost one step each are tried, as they also are if a tolerance is far or
 * there are spikes. */
bool auto_tries_rules(const struct run *run);
/* Rules of high order do not suit histograms. Observables count too, so that a histogram of one
 * changes no choice. */
bool auto_expects_histograms(const struct run *run);
/* After a step of warm-up has been recorded. A trial may become the first main iteration. */
void auto_note_trial(struct run *run, const struct plan *plan);
/* Whether a trial has done so well that the warm-up may end. */
bool auto_is_satisfied(const struct run *run);
/* Offer a training step to the candidates. True if one has taken it. */
bool auto_search(const struct run *run, struct step *step);
bool auto_trial(const struct run *run, struct step *step);
/* A candidate's last trial in this round of warm-up; NULL without one. */
const struct iteration *auto_trial_of(const struct run *run, const struct candidate *candidate);
/* Whether a step has seen less than another, which may be NULL, and is far from it. */
bool auto_has_missed_what(const struct iteration *trial, const struct iteration *other);

/* Sets the method of the main iterations, once the warm-up is over. */
void auto_main_step(const struct run *run, struct step *step);

/* Appends why auto chose as it did, or nothing if it has made no choice. */
void auto_explain(const struct run *run, struct text *text);

#endif
