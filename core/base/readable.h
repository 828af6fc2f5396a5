/* Numbers as people read them: rounded, and never meant to be read back. */
#ifndef CORE_BASE_READABLE_H
#define CORE_BASE_READABLE_H

#include <stdbool.h>
#include <stdint.h>

/* Returned by value, so that `readable_count(n).text` can stand among printf's arguments. */
struct readable {
    char text[80];
};

/* The error to two digits and the value to the same place: "0.999995 ± 0.000021", or
 * "(3.1416 ± 0.0012)e-200". With `ascii` the sign is "+/-". An unknown value gives "-". */
struct readable readable_estimate(double value, double error, bool ascii);

/* The same from the value's logarithm and the relative error: "(2.3046 ± 0.0012)e-347". */
struct readable readable_logarithm(double log_value, double log_error, bool ascii);

/* "2,400,000" */
struct readable readable_count(uint64_t count);

/* Three digits and a prefix: "850", "12.3k", "1.20G". */
struct readable readable_amount(double amount);

/* "0.03 s", "42 s", "3 min 05 s", "2 h 10 min", "3 d 4 h" */
struct readable readable_duration(double seconds);

#endif
