/* Numbers as text, whatever the locale. */
#ifndef CORE_BASE_NUMBER_H
#define CORE_BASE_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

#define NUMBER_BYTES 32

/* strtod in the C locale. */
double number_scan(const char *text, const char **end);
/* The whole of `text` as a finite decimal number. Spaces around it, `_` between digits, Fortran's
 * 1d-3 and a typeset minus sign are allowed. */
bool number_parse(const char *text, double *value);
/* The whole of `text` as an exact whole number: 100000, 1e5, 2.5e3 or 100_000. */
bool number_parse_count(const char *text, uint64_t *count);
/* The shortest of 15 to 17 digits that reads back to the same double. Returns `buffer`. */
const char *number_format(double value, char buffer[NUMBER_BYTES]);

#endif
