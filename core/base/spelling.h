/* Whether an unknown word is a slip for a known one, for "did you mean". */
#ifndef CORE_BASE_SPELLING_H
#define CORE_BASE_SPELLING_H

#include "core/base/text.h"

#include <string.h>

#define SPELLING_FAR SIZE_MAX

/* The edits between the two, ignoring case, or SPELLING_FAR if that is more than a slip: one edit
 * if either has four letters, and two if both have eight. Shorter words, and words that differ in a
 * last digit, are more likely different things. */
static inline size_t spelling_distance(const char *given, const char *known)
{
    size_t a = strlen(given), b = strlen(known), distance = text_distance(given, known);
    bool numbered = a > 0 && b > 0 && strchr("0123456789", given[a - 1]) &&
                    strchr("0123456789", known[b - 1]) && given[a - 1] != known[b - 1];
    size_t allowed = numbered ? 0 : a >= 8 && b >= 8 ? 2 : a >= 4 || b >= 4 ? 1 : 0;
    return distance <= allowed ? distance : SPELLING_FAR;
}

#endif
