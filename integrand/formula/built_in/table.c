#include "integrand/formula/built_in/table.h"

#include <math.h>

const struct constant built_in_constants[] = {
    {"pi π Pi PI M_PI pi_ scipy.constants.pi", M_PI, false},
    {"e E M_E", M_E, false},
    {"inf ∞ Inf Infinity infinity INFINITY HUGE_VAL oo", HUGE_VAL, false},
    {"nan NaN NAN", NAN, false},
    {"I i_ _Complex_I", 1, true},
    {"True true .true. .TRUE.", 1, false},
    {"False false .false. .FALSE.", 0, false},
    {"EulerGamma euler_gamma eulergamma mpmath.euler", 0.57721566490153286061, false},
    {"Catalan catalan", 0.91596559417721901505, false},
    {"GoldenRatio mpmath.phi scipy.constants.golden_ratio", 1.6180339887498948482, false},
    {"Degree", M_PI / 180, false},
    {"M_PI_2", M_PI_2, false},
    {"M_PI_4", M_PI_4, false},
    {"M_1_PI", M_1_PI, false},
    {"M_2_PI", M_2_PI, false},
    {"M_2_SQRTPI", M_2_SQRTPI, false},
    {"M_SQRT2", M_SQRT2, false},
    {"M_SQRT1_2", M_SQRT1_2, false},
    {"M_LN2", M_LN2, false},
    {"M_LN10", M_LN10, false},
    {"M_LOG2E", M_LOG2E, false},
    {"M_LOG10E", M_LOG10E, false},
    {0},
};

/* Complex square roots, tanh and the inverse functions follow W. Kahan, "Branch cuts for complex
 * elementary functions" (1987), which gets each side of a cut from the sign of a zero. */
#define COMPLEX_SQRT                                                       \
    "t = sqrt(abs(x)/2 + hypot(x, y)/2); u = if(t == 0, 0, abs(y)/(2*t));" \
    "complex(if(x < 0, u, t), copysign(if(x < 0, t, u), y))"
#define COMPLEX_EXP "m = exp(x); complex(m*cos(y), if(y == 0, y, m*sin(y)))"
#define COMPLEX_EXPM1 "complex(expm1(x)*cos(y) - 2*sin(y/2)^2, if(y == 0, y, exp(x)*sin(y)))"
#define COMPLEX_LOG                                                      \
    "h = hypot(x, y); p = max(abs(x), abs(y)); q = min(abs(x), abs(y));" \
    "complex(if(abs(h - 1) < 0.4, log1p((p - 1)*(p + 1) + q^2)/2, log(h)), atan2(y, x))"
#define COMPLEX_LOG1P      \
    "h = hypot(1 + x, y);" \
    "complex(if(abs(h - 1) < 0.4, log1p(x*(2 + x) + y^2)/2, log(h)), atan2(y, 1 + x))"
#define COMPLEX_TANH                                                            \
    "t = tan(y); b = 1 + t^2; s = sinh(min(max(x, -300), 300)); d = 1 + b*s^2;" \
    "complex(b*sqrt(1 + s^2)*s/d, t/d)"
#define TWO_ROOTS "p = sqrt(1 - a); q = sqrt(1 + a);"
#define COMPLEX_ASIN \
    TWO_ROOTS "complex(atan2(x, re(p)*re(q) - im(p)*im(q)), asinh(re(p)*im(q) - im(p)*re(q)))"
#define COMPLEX_ACOS TWO_ROOTS "complex(2*atan2(re(p), re(q)), asinh(re(q)*im(p) - im(q)*re(p)))"
#define COMPLEX_ACOSH                   \
    "p = sqrt(a - 1); q = sqrt(a + 1);" \
    "complex(asinh(re(p)*re(q) + im(p)*im(q)), 2*atan2(im(p), re(q)))"
#define COMPLEX_ATANH                                                                         \
    "h = hypot(1 - abs(x), y); r = if(h < 1e-100, log(2) - log(h), log1p(4*(abs(x)/h/h))/2);" \
    "complex(copysign(r/2, x), atan2(2*y, (1 - x)*(1 + x) - y^2)/2)"
/* tan from tanh, asinh from asin and atan from atanh. */
#define MIRRORED(function) "w = " function "(complex(y, x)); complex(im(w), re(w))"

/* The series in u = -log(1 - z) with Bernoulli's numbers, after 't Hooft and Veltman (1979). Where
 * |u| would be large, z is 1 - a or 1/a, and a term in logarithms is added. */
#define COMPLEX_LI2                                                                       \
    "n = x^2 + y^2; direct = x <= 0.5 && n <= 1; near = x > 0.5 && hypot(x - 1, y) <= 1;" \
    "u = -log1p(if(direct, -a, if(near, a - 1, -1/a))); v = u^2;"                         \
    "s = (43867/798 - 174611/330/420*v)/121645100408832000;"                              \
    "s = 7/6/1307674368000 + v*(-3617/510/355687428096000 + v*s);"                        \
    "s = -1/10886400 + v*(1/526901760 + v*(-691/2730/6227020800 + v*s));"                 \
    "s = u + v*(-1/4 + u*(1/36 + v*(-1/3600 + v*(1/211680 + v*s))));"                     \
    "l = log(if(near, if(x == 1 && y == 0, 1, 1 - a), -a));"                              \
    "if(direct, s, if(near, pi^2/6 + u*l, -pi^2/6 - l^2/2) - s)"

/* Euler and Maclaurin's sum from the seventh term on. Below 0, the functional equation. */
#define ZETA                                                                                  \
    "s = min(if(a < -0.01, 1 - a, a), 100);"                                                  \
    "f(k) = (s + 2*k - 1)*(s + 2*k)/((2*k + 1)*(2*k + 2)*49);"                                \
    "t = -3617/510 + f(8)*(43867/798 + f(9)*(-174611/330 + f(10)*854513/138));"               \
    "t = 5/66 + f(5)*(-691/2730 + f(6)*(7/6 + f(7)*t));"                                      \
    "t = 1/6 + f(1)*(-1/30 + f(2)*(1/42 + f(3)*(-1/30 + f(4)*t)));"                           \
    "z = 7^-s*(7/if(a < -0.01, min(-a, 99), s - 1) + 1/2 + s/14*t) + sum(k=1:6, (7 - k)^-s);" \
    "n = floor(a/2 + 1/2); sine = sin(pi/2*(a - 2*n))*if(fmod(n, 2), -1, 1);"                 \
    "if(a < -0.01, (2*pi)^a*gamma(-a)*-a/pi*sine*z, z)"

#define KERNEL(names, count, operation, complex_body)           \
    {                                                           \
        names, count, FORM_PLAIN, operation, NULL, complex_body \
    }
#define BODY(names, count, body)                          \
    {                                                     \
        names, count, FORM_PLAIN, OP_CONSTANT, body, NULL \
    }
#define SPECIAL(names, count, form, operation)    \
    {                                             \
        names, count, form, operation, NULL, NULL \
    }
#define REFUSED(names, count, why)                         \
    {                                                      \
        names, count, FORM_REFUSED, OP_CONSTANT, why, NULL \
    }

// clang-format off
const struct built_in built_in_functions[] = {
    KERNEL("abs fabs absolute cdabs", 1, OP_ABS, "hypot(x, y)"),
    KERNEL("sqrt", 1, OP_SQRT, COMPLEX_SQRT),
    KERNEL("cbrt cuberoot", 1, OP_CBRT, NULL),
    KERNEL("pow power", 2, OP_POW, NULL),
    KERNEL("exp", 1, OP_EXP, COMPLEX_EXP),
    KERNEL("expm1", 1, OP_EXPM1, COMPLEX_EXPM1),
    KERNEL("log ln alog", 1, OP_LOG, COMPLEX_LOG),
    KERNEL("log1p", 1, OP_LOG1P, COMPLEX_LOG1P),
    KERNEL("log2", 1, OP_LOG2, "log(a)/M_LN2"),
    KERNEL("log10 alog10", 1, OP_LOG10, "log(a)/M_LN10"),
    BODY("exp2", 1, "2^a"),
    BODY("square", 1, "a^2"),
    BODY("Log", 2, "log(b)/log(a)"),
    BODY("math.log cmath.log mpmath.log sympy.log", 2, "log(a)/log(b)"),
    REFUSED("log", 2, "has its base first in some languages and last in others: write log(x)/log(base)"),
    BODY("_power", 2, "z = exp(b*log(complex(x, y)));"
                      "if(x == 0 && y == 0, if(re(b) > 0, 0, if(abs(b) == 0, 1, z)), z)"),

    KERNEL("sin", 1, OP_SIN, "complex(sin(x)*cosh(y), cos(x)*sinh(y))"),
    KERNEL("cos", 1, OP_COS, "complex(cos(x)*cosh(y), -sin(x)*sinh(y))"),
    KERNEL("tan", 1, OP_TAN, MIRRORED("tanh")),
    BODY("cot cotan", 1, "1/tan(a)"),
    BODY("sec", 1, "1/cos(a)"),
    BODY("csc", 1, "1/sin(a)"),
    KERNEL("asin arcsin", 1, OP_ASIN, COMPLEX_ASIN),
    KERNEL("acos arccos", 1, OP_ACOS, COMPLEX_ACOS),
    KERNEL("atan arctan", 1, OP_ATAN, MIRRORED("atanh")),
    KERNEL("atan2 arctan2 atan arctan", 2, OP_ATAN2, NULL),
    BODY("ArcTan", 2, "atan2(b, a)"),
    BODY("acot ArcCot", 1, "atan(1/a)"),
    REFUSED("arccot", 1, "is pi/2 - atan(x) in Maple and atan(1/x) elsewhere: write the one you mean"),
    BODY("asec arcsec", 1, "acos(1/a)"),
    BODY("acsc arccsc", 1, "asin(1/a)"),
    BODY("Sinc mpmath.sinc sympy.sinc", 1, "if(abs(a) == 0, 1, sin(a)/a)"),
    BODY("np.sinc numpy.sinc", 1, "Sinc(pi*a)"),
    REFUSED("sinc", 1, "is sin(x)/x in SymPy and sin(pi*x)/(pi*x) in MATLAB and NumPy: write the one you mean"),

    KERNEL("sinh", 1, OP_SINH, "complex(sinh(x)*cos(y), cosh(x)*sin(y))"),
    KERNEL("cosh", 1, OP_COSH, "complex(cosh(x)*cos(y), sinh(x)*sin(y))"),
    KERNEL("tanh", 1, OP_TANH, COMPLEX_TANH),
    BODY("coth", 1, "1/tanh(a)"),
    BODY("sech", 1, "1/cosh(a)"),
    BODY("csch", 1, "1/sinh(a)"),
    KERNEL("asinh arcsinh", 1, OP_ASINH, MIRRORED("asin")),
    KERNEL("acosh arccosh", 1, OP_ACOSH, COMPLEX_ACOSH),
    KERNEL("atanh arctanh", 1, OP_ATANH, COMPLEX_ATANH),
    BODY("acoth arccoth", 1, "atanh(1/a)"),
    BODY("asech arcsech", 1, "acosh(1/a)"),
    BODY("acsch arccsch", 1, "asinh(1/a)"),

    KERNEL("erf", 1, OP_ERF, NULL),
    KERNEL("erfc", 1, OP_ERFC, NULL),
    KERNEL("_erfinv", 2, OP_ERFINV, NULL),
    BODY("erfinv inverseerf", 1, "_erfinv(a, (1 - a)*(1 + a))"),
    BODY("erfcinv inverseerfc", 1, "_erfinv(1 - a, a*(2 - a))"),
    KERNEL("gamma tgamma", 1, OP_GAMMA, NULL),
    KERNEL("lgamma gammaln log_gamma", 1, OP_LGAMMA, NULL),
    /* These are complex below 0, as polylog is above 1. */
    BODY("loggamma lngamma", 1, "if(a < 0, nan, lgamma(a))"),
    BODY("factorial", 1, "gamma(a + 1)"),
    BODY("beta", 2, "if(a + b < 170, gamma(a)/gamma(a + b)*gamma(b),"
                    "   if(min(a, b) > 0, exp(lgamma(a) + lgamma(b) - lgamma(a + b)), nan))"),
    BODY("zeta", 1, ZETA),
    KERNEL("li2", 1, OP_LI2, COMPLEX_LI2),
    {"polylog", 2, FORM_POLYLOG, OP_CONSTANT, "if(b > 1, nan, li2(b))", "li2(b)"},
    BODY("spence", 1, "polylog(2, 1 - a)"),
    REFUSED("dilog", 1, "is li2(1-x) in Maple and MATLAB, and li2(x) elsewhere: write the one you mean"),
    SPECIAL("besselj jn jv cyl_bessel_j bessel_jn", 2, FORM_BESSEL, OP_BESSEL_J),
    SPECIAL("bessely yn yv cyl_neumann bessel_yn", 2, FORM_BESSEL, OP_BESSEL_Y),
    SPECIAL("besseli iv cyl_bessel_i", 2, FORM_BESSEL, OP_BESSEL_I),
    SPECIAL("besselk kn kv cyl_bessel_k", 2, FORM_BESSEL, OP_BESSEL_K),
    BODY("j0 bessel_j0", 1, "besselj(0, a)"),
    BODY("j1 bessel_j1", 1, "besselj(1, a)"),
    BODY("y0 bessel_y0", 1, "bessely(0, a)"),
    BODY("y1 bessel_y1", 1, "bessely(1, a)"),
    BODY("i0", 1, "besseli(0, a)"),
    BODY("i1", 1, "besseli(1, a)"),
    BODY("k0", 1, "besselk(0, a)"),
    BODY("k1", 1, "besselk(1, a)"),
    REFUSED("erfi erfcx li3 li4 digamma polygamma expint ellipk ellipe lambertw airyai airybi", 0,
            "is not built in: compute it in a plugin or a Python function"),

    SPECIAL("re real creal dreal dble mpmath.mpf", 1, FORM_RE, OP_CONSTANT),
    SPECIAL("im imag cimag aimag dimag", 1, FORM_IM, OP_CONSTANT),
    SPECIAL("complex cmplx dcmplx", 2, FORM_COMPLEX, OP_CONSTANT),
    BODY("arg carg angle argument cmath.phase", 1, "atan2(y, x)"),
    {"conj conjugate conjg dconjg", 1, FORM_PLAIN, OP_CONSTANT, "a", "complex(x, -y)"},
    BODY("Rational", 2, "a/b"),

    KERNEL("floor", 1, OP_FLOOR, NULL),
    KERNEL("ceil ceiling", 1, OP_CEIL, NULL),
    BODY("trunc", 1, "copysign(floor(abs(a)), a)"),
    KERNEL("sign signum", 1, OP_SIGN, "if(abs(a) == 0, a, a/abs(a))"),
    KERNEL("copysign sign", 2, OP_COPY_SIGN, NULL),
    KERNEL("fmod rem", 2, OP_FMOD, NULL),
    BODY("modulo Mod np.mod numpy.mod", 2, "r = fmod(a, b); if(r != 0 && (r < 0) != (b < 0), r + b, r)"),
    REFUSED("mod", 2, "has the sign of b in MATLAB and of a in Fortran: write modulo(a, b) for the one, and fmod(a, b) for the other"),
    BODY("heaviside heavisidetheta", 1, "(sign(a) + 1)/2"),
    BODY("heaviside", 2, "if(a == 0, b, heaviside(a))"),
    BODY("UnitStep theta_", 1, "ceil(heaviside(a))"),
    SPECIAL("min fmin minimum dmin1 amin1", 2, FORM_FOLD, OP_MIN),
    SPECIAL("max fmax maximum dmax1 amax1", 2, FORM_FOLD, OP_MAX),
    SPECIAL("hypot", 2, FORM_FOLD, OP_HYPOT),
    SPECIAL("functools.reduce", 2, FORM_REDUCE, OP_CONSTANT),
    SPECIAL("sum", 2, FORM_LOOP, OP_ADD),
    SPECIAL("prod product", 2, FORM_LOOP, OP_MULTIPLY),

    SPECIAL("if", 3, FORM_IF, OP_IF),
    BODY("where ifelse", 3, "if(a, b, c)"),
    BODY("merge", 3, "if(c, a, b)"),
    SPECIAL("Piecewise", 2, FORM_PIECES, OP_IF),
    SPECIAL("piecewise which", 2, FORM_CASES, OP_IF),
    SPECIAL("select", 2, FORM_SELECT, OP_IF),
    BODY("boole", 1, "a != 0"),
    KERNEL("logical_not Not", 1, OP_NOT, NULL),
    SPECIAL("logical_and And", 2, FORM_FOLD, OP_AND),
    SPECIAL("logical_or Or", 2, FORM_FOLD, OP_OR),
    SPECIAL("logical_and.reduce", 2, FORM_FOLD_LIST, OP_AND),
    SPECIAL("logical_or.reduce", 2, FORM_FOLD_LIST, OP_OR),
    KERNEL("equal Eq", 2, OP_EQUAL, NULL),
    KERNEL("not_equal Ne", 2, OP_NOT_EQUAL, NULL),
    BODY("less", 2, "a < b"),
    BODY("less_equal", 2, "a <= b"),
    BODY("greater", 2, "a > b"),
    BODY("greater_equal", 2, "a >= b"),
    {0},
};
// clang-format on
