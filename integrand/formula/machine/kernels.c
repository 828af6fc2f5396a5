/* The loop over a row for each operation. Compiled once for each path. */
#include "integrand/formula/functions/bessel.h"
#include "integrand/formula/functions/dilogarithm.h"
#include "integrand/formula/functions/erfinv.h"
#include "integrand/formula/functions/range.h"
#include "integrand/formula/graph/operation.h"

#include <float.h>

/* An infinity counts as the largest double, so that dividing by it gives 0. */
static inline vdouble over_larger(vdouble a, vdouble b)
{
    vdouble most = vsplat(DBL_MAX), size_a = lanes_abs(a), size_b = lanes_abs(b);
    vdouble larger = lanes_choose(size_a > size_b, size_a, size_b);
    return lanes_clamp(a, -most, most) / lanes_clamp(larger, vsplat(0), most);
}

static inline vdouble square(vdouble x)
{
    return x * x;
}

// clang-format off
#define EACH_KERNEL(X) \
    X(OP_ADD, a + b) \
    X(OP_SUBTRACT, a - b) \
    X(OP_MULTIPLY, a * b) \
    X(OP_DIVIDE, a / b) \
    X(OP_SQUARE, square(a)) \
    X(OP_LESS, lanes_truth(a < b)) \
    X(OP_LESS_EQUAL, lanes_truth(a <= b)) \
    X(OP_EQUAL, lanes_truth(a == b)) \
    X(OP_NOT_EQUAL, lanes_truth(a != b)) \
    X(OP_AND, lanes_truth((a != 0) & (b != 0))) \
    X(OP_OR, lanes_truth((a != 0) | (b != 0))) \
    X(OP_NOT, lanes_truth(a == 0)) \
    X(OP_IF, lanes_choose(a != 0, b, c)) \
    X(OP_ABS, lanes_abs(a)) \
    X(OP_SQRT, lanes_sqrt(a)) \
    X(OP_CBRT, SLEEF(cbrt, u10, a)) \
    X(OP_EXP, elementary_exp(a)) \
    X(OP_EXPM1, SLEEF(expm1, u10, a)) \
    X(OP_LOG, elementary_log(a)) \
    X(OP_LOG1P, elementary_log1p(a)) \
    X(OP_LOG2, SLEEF(log2, u10, a)) \
    X(OP_LOG10, SLEEF(log10, u10, a)) \
    X(OP_POW, SLEEF2(pow, u10, a, b)) \
    X(OP_SIN, elementary_sin(a)) \
    X(OP_COS, elementary_cos(a)) \
    X(OP_TAN, SLEEF(tan, u35, a)) \
    X(OP_ASIN, SLEEF(asin, u35, a)) \
    X(OP_ACOS, SLEEF(acos, u35, a)) \
    X(OP_ATAN, SLEEF(atan, u35, a)) \
    X(OP_ATAN2, SLEEF2(atan2, u35, a, b)) \
    X(OP_SINH, elementary_sinh(a)) \
    X(OP_COSH, elementary_cosh(a)) \
    X(OP_TANH, SLEEF(tanh, u35, a)) \
    X(OP_ASINH, elementary_asinh(a)) \
    X(OP_ACOSH, elementary_acosh(a)) \
    X(OP_ATANH, SLEEF(atanh, u10, a)) \
    X(OP_ERF, SLEEF(erf, u10, a)) \
    X(OP_ERFC, SLEEF(erfc, u15, a)) \
    X(OP_GAMMA, SLEEF(tgamma, u10, a)) \
    X(OP_LGAMMA, SLEEF(lgamma, u10, a)) \
    X(OP_FLOOR, SLEEF(floor, , a)) \
    X(OP_CEIL, SLEEF(ceil, , a)) \
    X(OP_SIGN, lanes_choose(a > 0, vsplat(1), lanes_choose(a < 0, vsplat(-1), a))) \
    X(OP_MIN, lanes_choose((b < a) | lanes_nan(b), b, a)) \
    X(OP_MAX, lanes_choose((b > a) | lanes_nan(b), b, a)) \
    X(OP_HYPOT, elementary_hypot(a, b)) \
    X(OP_FMOD, SLEEF2(fmod, , a, b)) \
    X(OP_COPY_SIGN, with_sign_of(a, b)) \
    X(OP_OVER_LARGER, over_larger(a, b)) \
    X(OP_RANGE_POINT, range_point(a, b, c)) \
    X(OP_RANGE_JACOBIAN, range_jacobian(a, b, c)) \
    X(OP_TIMES_JACOBIAN, range_times_jacobian(a, b)) \
    X(OP_CLAMP, lanes_clamp(a, b, c)) \
    X(OP_FILL, k) \
    X(OP_COPY, a) \
    X(OP_SHIFT, a + k) \
    X(OP_SCALE, a * k) \
    X(OP_SUBTRACT_FROM, k - a) \
    X(OP_DIVIDE_BY, a / k) \
    X(OP_DIVIDE_INTO, k / a) \
    X(OP_BELOW, lanes_truth(a < k)) \
    X(OP_ABOVE, lanes_truth(k < a)) \
    X(OP_CLAMP_BETWEEN, lanes_clamp(a, k, l)) \
    X(OP_SCALE_SHIFT, a * k + l) \
    X(OP_SCALE_ADD, a * k + b) \
    X(OP_SCALE_MULTIPLY, a * k * b) \
    X(OP_MULTIPLY_ADD, a * b + c) \
    X(OP_MULTIPLY_MULTIPLY, a * b * c) \
    X(OP_ADD_ADD, a + b + c) \
    X(OP_ADD_MULTIPLY, (a + b) * c) \
    X(OP_SQUARE_ADD, square(a) + b) \
    X(OP_SHIFT_ABS, lanes_abs(a + k)) \
    X(OP_SHIFT_SQUARE, square(a + k)) \
    X(OP_SHIFT_SQUARE_ADD, square(a + k) + b) \
    X(OP_SHIFT_SQUARE_SHIFT, square(a + k) + l)

/* Too long to gain from unrolling. */
#define EACH_SPECIAL_KERNEL(X) \
    X(OP_ERFINV, inverse_erf(a, vload(row_b + i))) \
    X(OP_BESSEL_J, bessel_j(order, a)) \
    X(OP_BESSEL_Y, bessel_y(order, a)) \
    X(OP_BESSEL_I, bessel_i(order, a)) \
    X(OP_BESSEL_K, bessel_k(order, a))
// clang-format on

#define UNROLLED _Pragma("GCC unroll 4")

/* The compiler drops the loads that an expression has no use for. */
#define DEFINE_KERNEL(operation, expression)                                            \
    static void run_##operation(double *out, const double *row_a, const double *row_b,  \
                                const double *row_c, const double scalars[MAX_SCALARS], \
                                size_t count)                                           \
    {                                                                                   \
        const vdouble k = vsplat(scalars[0]), l = vsplat(scalars[1]);                   \
        UNROLLED for (size_t i = 0; i < count; i += VECTOR_WIDTH)                       \
        {                                                                               \
            vdouble a = vload(row_a + i), b = vload(row_b + i), c = vload(row_c + i);   \
            (void)a, (void)b, (void)c, (void)k, (void)l;                                \
            vstore(out + i, expression);                                                \
        }                                                                               \
    }

/* The order is read first, since `out` may be its row. */
#define DEFINE_SPECIAL_KERNEL(operation, expression)                                    \
    static void run_##operation(double *out, const double *row_a, const double *row_b,  \
                                const double *row_c, const double scalars[MAX_SCALARS], \
                                size_t count)                                           \
    {                                                                                   \
        const unsigned order = bessel_order(*row_b);                                    \
        (void)order, (void)row_c, (void)scalars;                                        \
        for (size_t i = 0; i < count; i += VECTOR_WIDTH) {                              \
            vdouble a = vload(row_a + i);                                               \
            vstore(out + i, expression);                                                \
        }                                                                               \
    }

#define LIST_KERNEL(operation, expression) [operation] = run_##operation,

EACH_KERNEL(DEFINE_KERNEL)
EACH_SPECIAL_KERNEL(DEFINE_SPECIAL_KERNEL)

static void run_dilogarithm(double *out, const double *a, const double *b, const double *c,
                            const double scalars[MAX_SCALARS], size_t count)
{
    (void)b, (void)c, (void)scalars;
    dilogarithm_batch(out, a, count);
}

const struct kernels VECTOR_NAME(formula_kernels) = {
    {[OP_LI2] = run_dilogarithm, EACH_KERNEL(LIST_KERNEL) EACH_SPECIAL_KERNEL(LIST_KERNEL)}};
