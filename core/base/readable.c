#include "core/base/readable.h"

#include "core/base/plain_locale.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Smaller numbers are written with an exponent. */
#define LOWEST_PLAIN_EXPONENT (-4)

__attribute__((format(printf, 1, 2))) static struct readable print(const char *format, ...)
{
    struct readable readable = {""};
    locale_t previous = plain_locale_enter();
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(readable.text, sizeof readable.text, format, arguments);
    va_end(arguments);
    plain_locale_leave(previous);
    return readable;
}

/* The power of ten of a finite number's first digit, once it is rounded to that many digits. */
static int exponent_of(double number, int digits)
{
    struct readable written = print("%.*e", digits - 1, number);
    return (int)strtol(strchr(written.text, 'e') + 1, NULL, 10);
}

struct readable readable_estimate(double value, double error, bool ascii)
{
    const char *sign = ascii ? "+/-" : "\u00b1";
    if (isnan(value))
        return print("-");
    if (!isfinite(value) || !isfinite(error))
        return print("%.6g %s %s", value, sign, isnan(error) ? "?" : print("%.2g", error).text);
    int last = exponent_of(error, 2) - 1;
    int first = fabs(value) > error ? exponent_of(value, DBL_DECIMAL_DIG) : last + 1;
    if (error == 0 || first - last >= DBL_DECIMAL_DIG)
        return print("%.16g %s %.2g", value + 0.0, sign, error);

    long double shown = value;
    if (2 * fabsl(shown) < powl(10, last))
        shown = 0; /* rather than -0.000 */
    if (last <= 0 && first >= LOWEST_PLAIN_EXPONENT)
        return print("%.*Lf %s %.*f", -last, shown, sign, -last, error);
    int decimals = first > last ? first - last : 1;
    long double unit = powl(10, last + decimals);
    return print("(%.*Lf %s %.*Lf)e%d", decimals, shown / unit, sign, decimals, error / unit,
                 last + decimals);
}

struct readable readable_logarithm(double log_value, double log_error, bool ascii)
{
    long double decades = log_value / logl(10);
    long double whole = floorl(decades);
    double digits = (double)powl(10, decades - whole);
    if (!(fabs(log_value) < 1e15) || !(log_error * digits < 99))
        return print("exp(%.17g %s %.2g)", log_value, ascii ? "+/-" : "\u00b1", log_error);
    return print("(%.50s)e%.0Lf", readable_estimate(digits, log_error * digits, ascii).text, whole);
}

struct readable readable_count(uint64_t count)
{
    struct readable digits = print("%" PRIu64, count);
    struct readable grouped = {""};
    char *out = grouped.text;
    for (const char *digit = digits.text; *digit; digit++) {
        if (digit > digits.text && strlen(digit) % 3 == 0)
            *out++ = ',';
        *out++ = *digit;
    }
    return grouped;
}

struct readable readable_amount(double amount)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P", "E"};
    size_t step = 0;
    while (amount >= 999.5 && step + 1 < sizeof prefixes / sizeof prefixes[0]) {
        amount /= 1000;
        step++;
    }
    if (step == 0)
        return print("%.3g", amount);
    return print("%.*f%s", amount < 9.995 ? 2 : amount < 99.95 ? 1 : 0, amount, prefixes[step]);
}

struct readable readable_duration(double seconds)
{
    if (!isfinite(seconds))
        return print("-");
    if (seconds < 59.5)
        return print("%.*f s",
                     seconds < 0.0095  ? 3
                     : seconds < 0.995 ? 2
                     : seconds < 9.95  ? 1
                                       : 0,
                     seconds);
    double whole = round(seconds);
    if (whole < 3600)
        return print("%.0f min %02.0f s", floor(whole / 60), fmod(whole, 60));
    double minutes = floor(whole / 60);
    if (minutes < 24 * 60)
        return print("%.0f h %02.0f min", floor(minutes / 60), fmod(minutes, 60));
    double hours = floor(minutes / 60);
    return print("%.0f d %.0f h", floor(hours / 24), fmod(hours, 24));
}
