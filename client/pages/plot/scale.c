#include "client/pages/plot/scale.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Within these, no difference or quotient below overflows or loses its digits. */
#define LARGEST (DBL_MAX / 4)
#define SMALLEST 1e-305
#define NARROWEST (256 * DBL_EPSILON) /* relative to the values */

#define MAX_LABEL_DIGITS 7
#define SLACK 1e-6 /* of a step: rounding must not lose a tick at either end */

/* digit * 10^exponent, where the digit is 1, 2 or 5. */
struct step {
    int digit, exponent;
};

static struct step round_step(double rough)
{
    int exponent = (int)floor(log10(rough));
    double leading = rough / pow(10, exponent);
    if (leading > 7.1)
        return (struct step){1, exponent + 1};
    return (struct step){leading > 3.2 ? 5 : leading > 1.42 ? 2 : 1, exponent};
}

static int64_t power_of_ten(int exponent)
{
    int64_t power = 1;
    while (exponent-- > 0)
        power *= 10;
    return power;
}

static int digits_of(int64_t number)
{
    int digits = 1;
    while (number /= 10)
        digits++;
    return digits;
}

/* Writes units * 10^exponent from whole numbers, so that neither rounding nor the locale shows. */
static void write_label(char *label, int64_t units, int exponent)
{
    const char *sign = units < 0 ? "−" : "";
    int64_t size = imaxabs(units) * power_of_ten(exponent);
    int64_t one = power_of_ten(-exponent);
    if (exponent >= 0 || units == 0)
        snprintf(label, TICK_LABEL_BYTES, "%s%" PRId64, sign, size);
    else
        snprintf(label, TICK_LABEL_BYTES, "%s%d.%0*d", sign, (int)(size / one), -exponent % 10,
                 (int)(size % one));
}

/* Of the numbers from `first` to `last`, one that ends in the most zeros. */
static int64_t roundest(int64_t first, int64_t last)
{
    int64_t best = first;
    int64_t far = imaxabs(first) > imaxabs(last) ? first : last;
    for (int64_t power = 10; far / power * power >= first && far / power * power <= last;
         power *= 10)
        best = far / power * power;
    return best;
}

/* Ticks are counted in units of 10^step.exponent. */
static void place_ticks(struct scale *scale, struct step step)
{
    double unit = pow(10, step.exponent);
    int64_t first = (int64_t)ceil(scale->low / unit / step.digit - SLACK) * step.digit;
    int64_t last = (int64_t)floor(scale->high / unit / step.digit + SLACK) * step.digit;
    int digits = digits_of(imaxabs(first) > imaxabs(last) ? first : last);
    int64_t offset = 0;
    if (digits > MAX_LABEL_DIGITS) {
        offset = roundest(first, last);
        digits = digits_of(last - offset > offset - first ? last - offset : offset - first);
    }
    int leading = step.exponent + digits - 1;
    scale->offset = (double)offset * unit;
    scale->exponent =
        leading < -3 || leading > 4 || step.exponent < -MAX_LABEL_DIGITS ? leading : 0;
    for (int64_t at = first; at <= last && scale->tick_count < MAX_TICKS; at += step.digit) {
        struct tick *tick = &scale->ticks[scale->tick_count++];
        tick->value = (double)at * unit;
        write_label(tick->label, at - offset, step.exponent - scale->exponent);
    }
}

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

static struct scale linear(double low, double high, int steps, double least_step)
{
    if (isnan(low) || isnan(high) || low > high)
        low = high = 0;
    low = clamp(low, -LARGEST, LARGEST);
    high = clamp(high, -LARGEST, LARGEST);
    double size = fmax(fabs(low), fabs(high));
    double least = fmax(fmax(size * NARROWEST, SMALLEST), 2 * least_step);
    if (low == high)
        least = fmax(least, size == 0 ? 2 : size / 5);
    double missing = fmax(least - (high - low), 0);
    struct scale scale = {.low = low - missing / 2, .high = high + missing / 2};
    place_ticks(&scale, round_step(fmax((scale.high - scale.low) / steps, least_step)));
    return scale;
}

struct scale scale_linear(double low, double high, int steps)
{
    return linear(low, high, steps, 0);
}

struct scale scale_whole(double low, double high, int steps)
{
    return linear(low, high, steps, 1);
}

struct scale scale_logarithmic(double low, double high, int steps)
{
    low = clamp(low, SMALLEST, 1 / SMALLEST);
    high = clamp(high, low, 1 / SMALLEST);
    int first = (int)ceil(log10(low));
    int last = (int)floor(log10(high));
    while (last <= first) { /* take in the nearer power of ten */
        if (log10(low) - (first - 1) < (last + 1) - log10(high))
            first--;
        else
            last++;
    }
    struct scale scale = {
        .low = fmin(low, pow(10, first)), .high = fmax(high, pow(10, last)), .logarithmic = true};
    struct step step = round_step(fmax((double)(last - first) / steps, 1));
    int stride = step.digit * (int)power_of_ten(step.exponent);
    for (int power = first; power <= last && scale.tick_count < MAX_TICKS; power++) {
        if (power % stride != 0)
            continue;
        struct tick *tick = &scale.ticks[scale.tick_count++];
        tick->value = pow(10, power);
        write_label(tick->label, power, 0);
    }
    return scale;
}

double scale_position(const struct scale *scale, double value)
{
    if (!scale->logarithmic)
        return (value - scale->low) / (scale->high - scale->low);
    if (value <= 0)
        return -INFINITY;
    return (log10(value) - log10(scale->low)) / (log10(scale->high) - log10(scale->low));
}
