/* What other programs print, and what it means here. test_algebra.py has the real SymPy's output.
 */
#include "core/base/text.h"
#include "integrand/formula/text/reader.h"
#include "tests/integrand/fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define OPTIONS "x=0:1|y=0:1|z[3]=0:1|--params m=3"

static const double point[] = {0.5, 0.25, 0.125, 0.375, 0.75};

/* A text, and the same in the plainest words. */
typedef const char *const pair[2];

static void check_same(const char *text, const char *plain)
{
    struct integrand *integrands[] = {compile(text, OPTIONS), compile(plain, OPTIONS)};
    double values[2][4] = {{0}};
    for (size_t i = 0; i < 2; i++) {
        REQUIRE(integrand_shape(integrands[i])->components <= LENGTH(values[i]));
        evaluate(integrands[i], NULL, 1, point, values[i]);
    }
    CHECK(integrand_shape(integrands[0])->components == integrand_shape(integrands[1])->components,
          "%.200s has other components than %s", text, plain);
    for (size_t i = 0; i < LENGTH(values[0]); i++)
        CHECK(same_number(values[0][i], values[1][i]) ||
                  fabs(values[0][i] - values[1][i]) <= 2e-15 * fabs(values[1][i]),
              "%.200s is %.17g, but %s is %.17g", text, values[0][i], plain, values[1][i]);
    integrand_free(integrands[0]);
    integrand_free(integrands[1]);
}

static void check_pairs(const pair *pairs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        check_same(pairs[i][0], pairs[i][1]);
}

static void continued_lines_are_joined(void)
{
    static const pair pairs[] = {
        {"        1 + x + \n     -  y", "1+x+y"},
        {"1 - \r\n     -  x*\r\n     -   y\r\n", "1-x*y"},
        {"1 + \n     - x", "1+x"},
        {"        (1 + x)/\n     -  (2 + y)", "(1+x)/(2+y)"},
        {"        (1 + x)\n     -    **2 + Sqrt\n     -  (y)", "(1+x)^2+sqrt(y)"},
        {"        x + \n     -  -y", "x-y"},
        {"k = 2;\n        k*x + # note\n     -  y", "2*x+y"},
        {"            1 + \n         -  x", "1+x"},
        {"   1 + \n-  x", "1+x"},
        {"        12345678901234567890123\n     -   456*x", "12345678901234567890123456*x"},
        {"        12345\\\n     -   678*x", "12345678*x"},
        {"      f = 1.D\n     & 1*x*\n     & *2", "10*x^2"},
        {"      cg = x * y\n     # + 0.2D1 * x\n     #** 2", "x*y+2*x^2"},
        {"      f = x\n     1   + y*\n     2   x", "x+y*x"},
        {"      f = x +\n     + y *\n     * x\n     . + 1", "x+y*x+1"},
        {"x*\n     $ y", "x*y"},
        {"f = x + & ! the first\n    y & \n  & * 2 ! the second", "x+y*2"},
        {"x + ...\n y ... % more\n - 1", "x+y-1"},
        {"12\\\n    34*x + \\\n y", "1234*x+y"},
        {"/* a\n b */ x (* c *) + // d\n y; // e\n% f", "x+y"},
    };
    check_pairs(pairs, LENGTH(pairs));
}

static void five_blanks_alone_continue_nothing(void)
{
    static const pair pairs[] = {
        {"x\n     - y", "x-y"},
        {"        x\n     -  y\n     +  1", "x-y+1"},
        {"      12\n     - 3", "9"},
        {"exp(\n     -x)", "exp(-x)"},
        {"x*\n     - y", "-x*y"},
        {"[x,\n     -y]", "[x,-y]"},
        {"      3*x +\n     12*y", "3*x+12*y"},
        {"exp(\n     1 + x)", "exp(1+x)"},
        {"x\n     * y\n     / 2", "x*y/2"},
        {"x\n     **2", "x^2"},
        {"x +\n     .5", "1"},
        {"x>0\n     && y>1", "0"},
        {"x>0 &&\n ! y", "0"},
        {"      a = x;\n     # + y\n      a", "x"},
        {"x # no continuation \\\n + y # nor this &\n + 1", "x+y+1"},
        {"x +\n     2 − y ×\n     3 + 1", "x+2-y*3+1"},
        {"θ = 7; θ % 4 + 3! % 4", "5"},
        {"2.^3.^2", "512"},
        {"and=1; or=2; not=3; else=4; E=5; I=6; double=7; and+or+not+else+E+I+double", "28"},
    };
    check_pairs(pairs, LENGTH(pairs));
}

static void names_numbers_and_operators(void)
{
    static const pair pairs[] = {
        {"DSQRT(x) + dexp(y) + DMAX1(x, y) + dble(2) + DSIGN(x, -y)", "sqrt(x)+exp(y)+2"},
        {"sqrtf(x)*powl(x, 2) + std::exp(y) + fmaxf(x, y)", "sqrt(x)*x^2+exp(y)+x"},
        {"e = 1; gamma = 2; np.e*math.gamma(x) + Math.PI", "exp(1)*gamma(x)+pi"},
        {"sqrt_(x)*ln_(y) + li2_[x]*pi_ + theta_(0)", "sqrt(x)*log(y)+li2(x)*pi+1"},
        {"[ArcTan[x, y], ArcTan(x, y), arctan(y, x), ATAN(y, x)]", "a=atan2(y,x); [a,a,a,a]"},
        {"{Log[2, x], math.log(x, 2)}", "[-1, -1]"},
        {"[Sinc[x], np.sinc(x), GAMMA(x), x!]", "[sin(x)/x, 2/pi, gamma(x), gamma(1.5)]"},
        {"[-x % 3, Mod[-x, 3], fmod(-x, 3), 2^3!]", "[2.5, 2.5, -x, 64]"},
        {"[polylog(2, x), PolyLog[2, 2], spence(y)]", "[li2(x), 0/0, li2(1-y)]"},
        {"1.5*^-1 + 2.`20.*^1 + 0.5` + 1.Q0 + 2.0f + 1e1L + 1._dp + 2.0_8", "36.65"},
        {"x.^2.*y./m + 1e-1.*x + 2.5.^2", "x^2*y/m+0.1*x+6.25"},
        {"[x.gt.0.AND.y.lt.1, .not. x > 1, x /= y .or. .false., 1.eq.x]", "[1, 1, 1, 0]"},
        {"[x > 0 & ~(y ~= y), x <> y | 0, not x > 1 and y < 1 or False]", "[1, 1, 1]"},
        {"[x > 1 ? 1 : y < 1 ? 2 : 3, 1 + x ? y ? 4 : 5 : 6, 7 if x > 1 else 8 if y else 9]",
         "[2,4,8]"},
        {"[Piecewise[{{1, x > 1}, {2, y < 1}}, (3)], Piecewise[{{1, x > 1}}], If[x < 1, 4, 5]]",
         "[2,0,4]"},
        {"[Piecewise(List(List(1, x > 1)), (2)*3), Piecewise((1, x > 1)), Which[x > 1, 1, True, "
         "7]]",
         "[6, 0/0, 7]"},
        {"[piecewise(x = 0.5, 1, 2), piecewise(x > 1, 1), np.where(x > 1, 1, 2)]", "[1, 0, 2]"},
        {"z(1) + z(3)", "z[1]+z[3]"},
        {"(double) m*(double)(x) + functools.reduce(numpy.maximum, [x, y, 2])", "m*x+2"},
        {"1/2", "0.5"},
    };
    check_pairs(pairs, LENGTH(pairs));
}

static void assignments_and_functions(void)
{
    static const pair pairs[] = {
        {"f = x*y", "x*y"},
        {"F = x; G = y;", "y"},
        {"a = x\nb = a + y\n(a + 1)*b", "(x+1)*(x+y)"},
        {"a = pi\n[a, x]", "[pi, x]"},
        {"a = x\nif(a < 1, 2, 3)", "2"},
        {"f = x\n- y", "x-y"},
        {"f = [x, y];", "[x, y]"},
        {"t1 := x: t2 := t1*y;", "x*y"},
        {"F = 1; F += x; F *= 4; F -= y; F /= 2;", "2.875"},
        {"w[0] = x; w[2] = y; w[2] += w[0]; sum(i=0:1, w[2*i])", "2*x+y"},
        {"f[0] = x;", "x"},
        {"const double a = 2; static long double b = x; return a*b;", "2*x"},
        {"      PARAMETER (a = 2d0, b = 3d0)\n      f = a*b", "6"},
        {"bw(s, m) = 1/((s-m)^2+1); bw(x, 2)*m", "m/((x-2)^2+1)"},
        {"f(a, b) = a - b; g(a, b) = f(b, a)*f(a, f(b, 1)); g(x, y)", "(y-x)*(x-(y-1))"},
        {"k = 2; f(t) = k*t; k = 3; f(k)", "6"},
        {"f(t) = t + 1; f(t) = 2*f(t); f(x)", "3"},
        {"f(n) = sum(i=1:n, z[i]); sum(i=1:2, f(i)*i)", "3*z[1]+2*z[2]"},
        {"sin(t) = 2*sin(t); one() = 1; sin(x)*one()", "2*sin(x)"},
        {"f[t_, u_] := t^u; f[x, 2]", "x^2"},
    };
    check_pairs(pairs, LENGTH(pairs));
}

static void the_text_decides_what_is_complex(void)
{
    static const pair pairs[] = {
        {"[I*I, sqrt(-1)]", "[-1, 0, 0/0]"},
        {"[sqrt(-4 + 0*I), sqrt(-4 - 0*I)]", "[0, 2, 0, -2]"},
        {"[2i + 1j*x + i_, Complex(x, y)]", "[0, 3.5, x, y]"},
        {"[(0,1)*x, (1.,-2.)]", "[0, x, 1, -2]"},
        {"(0,2)*x**2", "[0, x]"},
        {"[csqrt(-x), cmath.log(-1)]", "[0, sqrt(x), 0, pi]"},
        {"w = 3 - 4*I; [re(w), im(conj(w)), abs(w), arg(w)]", "[3, 4, 5, atan2(-4, 3)]"},
        {"[im(x), conj(x), arg(-x)]", "[0, x, pi]"},
        {"[if(m > 5, I*z[9], x), sum(i=1:m-3, I)]", "[x, 0, 0, 0]"},
        {"f(t) = t^2; [f(x), f(I*x)]", "[x^2, -x^2, 0]"},
        {"[1/(1 + exp(2000*x + I)), (1e300 + 1e300*I)/(1e300*I)]", "[0, -0, 1, -1]"},
        {"[(0*I)^(1 + I), (0*I)^0]", "[0, 0, 1, 0]"},
    };
    check_pairs(pairs, LENGTH(pairs));
}

/* N is 7e400, M is 2e399 and D is 5e299, all written out. */
static char *with_long_numbers(const char *pattern)
{
    struct text text = {0};
    for (; *pattern; pattern++) {
        if (*pattern == 'N' || *pattern == 'M' || *pattern == 'D')
            text_printf(&text, "%c%0*d",
                        *pattern == 'N'   ? '7'
                        : *pattern == 'M' ? '2'
                                          : '5',
                        *pattern == 'N'   ? 400
                        : *pattern == 'M' ? 399
                                          : 299,
                        0);
        else
            text_append_bytes(&text, pattern, 1);
    }
    REQUIRE(!text.failed);
    return text_take(&text);
}

static void numbers_beyond_a_double_may_cancel(void)
{
    static const pair pairs[] = {
        {"N/M*x", "35*x"},
        {"N.d0/M.d0", "35"},
        {"-N*x^2/M", "-35*x^2"},
        {"(N*x - M*y + 1)/(M*y)", "(35*x-y)/y"},
        {"x/M*N + y/N", "35*x"},
        {"N*x/D", "1.4e101*x"},
        {"D*D/(N*x)", "25e198/7/x"},
        {"w = N*x; w = w^2; sqrt(w)/M", "35*x"},
        {"(N*I + M)/(M*x)", "[1/x, 35/x]"},
        {"N^-1.5*M*sqrt(M)", "35^-1.5"},
        {"[D, log(D), D > x]", "[5e299, log(5e299), 1]"},
    };
    for (size_t i = 0; i < LENGTH(pairs); i++) {
        char *text = with_long_numbers(pairs[i][0]);
        check_same(text, pairs[i][1]);
        free(text);
    }
    char *text = with_long_numbers("N*x + 1");
    struct error error = {0};
    CHECK(!try_compile(text, OPTIONS, &error) && strstr(error.message, "above the largest"), "%s",
          error.message);
    free(text);
}

static void functions_stay_within_the_limits(void)
{
    static const struct {
        const char *definition;
        size_t count;
        const char *mentions;
    } cases[] = {{"f(t) = f(f(t));", 30, "million"},
                 {"f(t) = f(t);", 5 * MAX_CALL_DEPTH, "deeper"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct text text = {0};
        text_append(&text, "f(t) = t;");
        for (size_t done = 0; done < cases[i].count; done++)
            text_append(&text, cases[i].definition);
        text_append(&text, "f(x)");
        struct error error = {0};
        CHECK(!try_compile(text.data, OPTIONS, &error) && strstr(error.message, cases[i].mentions),
              "%s", error.message);
        text_free(&text);
    }
}

static void a_long_text_may_have_more_operations(void)
{
    struct text text = {0};
    for (size_t i = 0; i < MAX_OPERATIONS / 4 + 1; i++)
        text_append(&text, "+ 3/4*x^2\n");
    CU_ASSERT(value_at(text.data, OPTIONS, point) == 0.1875 * (MAX_OPERATIONS / 4.0 + 1));
    text_free(&text);
}

static void parameters_are_read_where_they_are_mentioned(void)
{
    struct integrand *integrand =
        compile("f(t) = t; c = 1; a*f(c)", "--params a=1|--params b=1|--params c=1|--params d=1|"
                                           "--params t=1|x=0:b|--histograms h=x:0:d:2");
    static const bool read[] = {true, true, false, true, false};
    for (size_t i = 0; i < LENGTH(read); i++)
        CHECK(integrand_reads_param(integrand, i) == read[i], "parameter %zu", i);
    integrand_free(integrand);
}

TEST_MAIN(TEST(continued_lines_are_joined), TEST(five_blanks_alone_continue_nothing),
          TEST(names_numbers_and_operators), TEST(assignments_and_functions),
          TEST(the_text_decides_what_is_complex), TEST(numbers_beyond_a_double_may_cancel),
          TEST(functions_stay_within_the_limits), TEST(a_long_text_may_have_more_operations),
          TEST(parameters_are_read_where_they_are_mentioned))
