/* The words of a command line that are no flags: a formula, and then variables. */
#ifndef CLIENT_CLI_JOB_WORDS_H
#define CLIENT_CLI_JOB_WORDS_H

#include "core/job/job.h"

/* Whether the word is meant as a variable, although a formula can begin with "name =" too. */
bool word_is_variable(const char *word);
/* Puts the word into the job, or says what was likelier meant. */
bool word_take(struct job *job, const char *word, bool is_first, struct error *error);
/* Says why a job has no integrand, and returns false. */
bool word_refuse_missing_formula(const struct job *job, const char *program, struct error *error);

#endif
