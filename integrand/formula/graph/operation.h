/* What formulas are compiled to: operations on rows of numbers, one number for each point. */
#ifndef INTEGRAND_FORMULA_GRAPH_OPERATION_H
#define INTEGRAND_FORMULA_GRAPH_OPERATION_H

#include "core/base/simd.h"

#include <stddef.h>

#define MAX_OPERANDS 3
#define MAX_SCALARS 2
#define MAX_BESSEL_ORDER 200

/* a, b and c are rows. k and l are scalars, the same for every point. */
enum operation {
    /* The leaves of a graph, which have no kernel. */
    OP_CONSTANT,
    OP_AXIS,

    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_SQUARE,
    OP_LESS,
    OP_LESS_EQUAL,
    OP_EQUAL,
    OP_NOT_EQUAL,
    OP_AND,
    OP_OR,
    OP_NOT,
    OP_IF, /* b where a is not 0, otherwise c */

    OP_ABS,
    OP_SQRT,
    OP_CBRT,
    OP_EXP,
    OP_EXPM1,
    OP_LOG,
    OP_LOG1P,
    OP_LOG2,
    OP_LOG10,
    OP_POW,
    OP_SIN,
    OP_COS,
    OP_TAN,
    OP_ASIN,
    OP_ACOS,
    OP_ATAN,
    OP_ATAN2,
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    OP_ACOSH,
    OP_ATANH,
    OP_ERF,
    OP_ERFC,
    OP_GAMMA,
    OP_LGAMMA,
    OP_FLOOR,
    OP_CEIL,
    OP_SIGN,
    OP_MIN,
    OP_MAX,
    OP_HYPOT,
    OP_LI2,
    OP_FMOD,
    OP_COPY_SIGN,   /* a, with the sign of b */
    OP_OVER_LARGER, /* a over the larger size of a and b, for complex division */
    OP_ERFINV,      /* of a, where b is 1 - a^2 */
    OP_BESSEL_J,    /* of a. The order is the first of b, from 0 to MAX_BESSEL_ORDER. */
    OP_BESSEL_Y,
    OP_BESSEL_I,
    OP_BESSEL_K,

    /* Limits. The first two take a unit coordinate a to the range from b to c. */
    OP_RANGE_POINT,
    OP_RANGE_JACOBIAN,
    OP_TIMES_JACOBIAN, /* the value a times the Jacobian b */
    OP_CLAMP,          /* a, held between b and c */

    /* Only in programs. Each rounds as the operations that it stands for do. */
    OP_FILL,               /* k */
    OP_COPY,               /* a */
    OP_SHIFT,              /* a + k */
    OP_SCALE,              /* a * k */
    OP_SUBTRACT_FROM,      /* k - a */
    OP_DIVIDE_BY,          /* a / k */
    OP_DIVIDE_INTO,        /* k / a */
    OP_BELOW,              /* a < k */
    OP_ABOVE,              /* k < a */
    OP_CLAMP_BETWEEN,      /* a, held between k and l */
    OP_SCALE_SHIFT,        /* a * k + l */
    OP_SCALE_ADD,          /* a * k + b */
    OP_SCALE_MULTIPLY,     /* a * k * b */
    OP_MULTIPLY_ADD,       /* a * b + c */
    OP_MULTIPLY_MULTIPLY,  /* a * b * c */
    OP_ADD_ADD,            /* a + b + c */
    OP_ADD_MULTIPLY,       /* (a + b) * c */
    OP_SQUARE_ADD,         /* a^2 + b */
    OP_SHIFT_ABS,          /* |a + k| */
    OP_SHIFT_SQUARE,       /* (a + k)^2 */
    OP_SHIFT_SQUARE_ADD,   /* (a + k)^2 + b */
    OP_SHIFT_SQUARE_SHIFT, /* (a + k)^2 + l */
    OP_COUNT
};

/* Fills out[count], of MAX_BATCH points at most, and may read and write on to the next multiple of
 * LANES. It works point by point, so `out` may be an operand. Operands and scalars that it has no
 * use for must be readable all the same. */
typedef void kernel(double *out, const double *a, const double *b, const double *c,
                    const double scalars[MAX_SCALARS], size_t count);

struct kernels {
    kernel *of[OP_COUNT];
};

SIMD_DECLARE(struct kernels, formula_kernels);

#endif
