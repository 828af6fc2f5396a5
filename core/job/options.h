/* The one table of job options. Flags, job files, validation, help and the man pages read it. */
#ifndef CORE_JOB_OPTIONS_H
#define CORE_JOB_OPTIONS_H

#include "core/base/text.h"
#include "core/job/job.h"

#include <string.h>

/* The type of an option's member of struct job. */
enum option_kind {
    KIND_TEXT,   /* char * */
    KIND_LIST,   /* struct strings */
    KIND_PARAMS, /* struct params */
    KIND_WHOLE,  /* uint64_t */
    KIND_SIGNED, /* int64_t, from -high to high */
    KIND_REAL,   /* double */
    KIND_METHOD, /* enum method */
    KIND_POLICY  /* bool, true for its second word */
};

struct option_info {
    const char *key;      /* in a job file */
    const char *flag;     /* without its dashes; a list's is singular */
    const char *argument; /* what help calls its value */
    const char *help;
    const char *const *words; /* the values of a policy, ending with NULL */
    size_t offset;            /* in struct job */
    /* The range of a number, the most bytes of a text or the most items of a list. A real number
     * starts at 0, and has no upper bound where `high` is 0. */
    uint64_t low, high;
    enum option_kind kind;
    bool positive;    /* a real number that cannot be 0 */
    bool has_default; /* job_init's value means the same whether it was given or not */
    bool extends;     /* a continued job may change it */
};

const struct option_info *option_info(enum option option);

/* Whether it is a policy whose words are "false" and "true". */
static inline bool option_is_truth(const struct option_info *info)
{
    return info->kind == KIND_POLICY && strcmp(info->words[1], "true") == 0;
}

/* One of the values of a method or policy, and NULL just past the last. */
const char *option_word(const struct option_info *info, int index);
/* Appends the keys that a continued job may change, as "a, b and c". */
void options_list_extending(struct text *text);

/* Finds a key or flag in any letter case, with `-` for `_`. Fails with ERROR_BAD_JOB, and names
 * the nearest key. */
bool option_find(const char *key, enum option *option, struct error *error);

#endif
