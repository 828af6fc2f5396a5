#include "core/base/statistics.h"

#include "core/base/arithmetic.h"

/* One point is an outlier at this many times the root mean square of all, */
#define OUTLIER 15.0
/* and makes the tail heavy if it also gives this share of the variance. */
#define HEAVY_SHARE 0.15
/* A point far larger than the error has its like in every Sobol sequence, and is no accident. */
#define REGULAR_SHARE 4.0

double chi_squared_tail(double chi2, size_t freedom)
{
    /* The finite series for whole and half-whole orders of the incomplete gamma function. */
    double x = chi2 / 2;
    if (!(x > 0))
        return 1;
    bool odd = freedom % 2 == 1;
    double tail = odd ? Sleef_cinz_erfcd1_u15purec(sqrt(x)) : 0;
    double log_x = reproducible_log(x);
    for (size_t i = 0; i < freedom / 2; i++) {
        double power = (double)i + (odd ? 0.5 : 0);
        tail += reproducible_exp(power * log_x - x - reproducible_lgamma(power + 1));
    }
    return min_real(tail, 1);
}

/* A Cornish-Fisher series, good to 0.5%. */
double student_factor(double freedom)
{
    if (freedom < 2)
        return 6.984;
    return 1 + (1.25 + (1.5625 + (1.45 + 0.9 / freedom) / freedom) / freedom) / freedom;
}

bool tail_is_heavy(double largest_square, double squares, double calls, double variance)
{
    return largest_square > square(OUTLIER) * squares / calls &&
           largest_square > HEAVY_SHARE * variance && largest_square < REGULAR_SHARE * variance;
}
