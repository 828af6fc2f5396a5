/* The distributions and tests by which errors are judged. */
#ifndef CORE_BASE_STATISTICS_H
#define CORE_BASE_STATISTICS_H

#include <stdbool.h>
#include <stddef.h>

/* The chance that a chi-squared with so many degrees of freedom is larger still. */
double chi_squared_tail(double chi2, size_t freedom);

/* How much wider than the normal one Student's interval is, at two sigma. */
double student_factor(double freedom);

/* Whether one point decides an estimate's variance, given the largest and the sum of the squared
 * contributions of `calls` points. */
bool tail_is_heavy(double largest_square, double squares, double calls, double variance);

#endif
