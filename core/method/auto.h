/* The policy `auto`: it tries methods during warm-up, and chooses one for the main iterations. */
#ifndef CORE_METHOD_AUTO_H
#define CORE_METHOD_AUTO_H

#include "core/base/text.h"
#include "core/run/schedule.h"

/* The method that a new run of the job is bound to: the job's own, or auto while that is open. */
enum method auto_first_choice(const struct job *job);

/* Whether the trials are over, which ends the warm-up. */
bool auto_has_tried(const struct run *run);
/* May give a step of warm-up to a method on trial, in place of the trainer. */
void auto_try(const struct run *run, struct step *step, bool is_last);
/* The method of the main iterations, once the warm-up is over. */
enum method auto_choose(const struct run *run);

/* Appends why auto chose as it did, or nothing if it has made no choice. */
void auto_explain(const struct run *run, struct text *text);

#endif
