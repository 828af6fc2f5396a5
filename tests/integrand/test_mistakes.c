/* What is refused, where the caret stands, and which fix is offered. */
#include "core/base/text.h"
#include "tests/integrand/fixture.h"

#include <string.h>

#define OPTIONS "x=0:1|y=0:1|z[3]=0:1|--params mass=3"

/* The text of the excerpt from the first caret on. */
static const char *pointed_at(const char *message)
{
    const char *excerpt = strchr(message, '\n'), *carets = strrchr(message, '\n');
    if (excerpt == carets)
        return "";
    for (size_t column = 0; column <= strspn(carets + 1, " ") && excerpt < carets; column++)
        while (((unsigned char)*++excerpt & 0xC0) == 0x80)
            continue;
    return excerpt;
}

static void check_mistake(const char *formula, const char *options, const char *place,
                          const char *advice)
{
    struct error error = {0};
    struct integrand *integrand = try_compile(formula, options, &error);
    CHECK(!integrand && error.code == ERROR_BAD_JOB && strstr(error.message, advice) &&
              strncmp(pointed_at(error.message), place, strlen(place)) == 0,
          "%.60s with %s: wanted \"%s\" at \"%s\", got\n%s", formula, options, advice, place,
          error.message);
    integrand_free(integrand);
}

static void in_formulas(void)
{
    static const char *const cases[][3] = {
        {"2x", "x", "write 2*x"},
        {"π×2π", "π\n", "write 2*π"},
        {"(x+1)(y+1)", "(y", "write )*("},
        {"1 000*x", "000", "without gaps"},
        {"x(1+y)", "x(", "write x*("},
        {"exp(-0,5*x)", ",5", "write 0.5"},
        {"1,25*x", ",25", "write 1.25"},
        {"if(x<0,5, 1, 0)", ",5", "write 0.5"},
        {"(0,5+x)", ",5", "write 0.5"},
        {"x*yy", "yy", "unknown name 'yy'; did you mean 'y'"},
        {"xy", "xy", "x*y"},
        {"1+z2", "z2", "z[2]"},
        {"Mass", "Mass", "'mass'"},
        {"sqtr(x)", "sqtr", "'sqrt'"},
        {"x*q", "q", "as a parameter"},
        {"sin x", "sin", "sin(...)"},
        {"gamma=1; gamma(x)", "gamma(", "hides the function"},
        {"x[1]", "x", "no array"},
        {"1+z[0]", "z", "no z[0]: its index runs from 1 to 3"},
        {"sum(i=1:4, z[i])", "z", "no z[4]"},
        {"z[1.5]", "z", "whole number, not 1.5"},
        {"z[x]", "z", "cannot depend"},
        {"sum(i=1:x, 1)", "sum", "cannot depend"},
        {"sum(i=1:inf, 1)", "sum", "whole"},
        {"sum(z)", "z", "sum(i=1:4"},
        {"sum(i=1:2, i)+i", "i\n", "only inside"},
        {"if(1, x, nothing)", "nothing", "unknown"},
        {"atan2(x)", "atan2", "2 arguments, not 1"},
        {"exp()", "exp", "1 argument, not 0"},
        {"min(x)", "min", "or more"},
        {"if(x, y)", "if", "3 arguments"},
        {"exp((x+1)", "((", "never closed"},
        {"x+1)", ")", "never opened"},
        {"(x]", "]", "')'"},
        {"x+ # more?", " #", "ends here"},
        {"", "\n", "ends here"},
        {"x*/y", "/", "found '/'"},
        {"0<x<1", "<1", "a < x && x < b"},
        {"if(x=1, 1, 0)", "=", "=="},
        {"|x|", "|", "abs(x)"},
        {"x²", "²", "x^2"},
        {"x, y", ",", "[ ]"},
        {"2*[x]", "[", "group with"},
        {"[x, y", "\n", "']'"},
        {"x; y", ";", "no name"},
        {"1.2.3", ".3", "one point"},
        {"1e999", "1e", "largest"},
        {"x+\xff", "\\x", "UTF-8"},
        {"x\t@", "@", "U+0040"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        check_mistake(cases[i][0], OPTIONS, cases[i][1], cases[i][2]);
}

static void where_dialects_disagree(void)
{
    static const char *const cases[][3] = {
        {"dilog(x)", "dilog", "li2(1-x) in Maple"},
        {"log(x, 2)", "log", "log(x)/log(base)"},
        {"log(0,5)", ",5", "write 0.5"},
        {"sinc(x)", "sinc", "sin(pi*x)/(pi*x) in MATLAB"},
        {"mod(x, y)", "mod", "fmod(a, b)"},
        {"arccot(x)", "arccot", "in Maple"},
        {"gamma*x", "gamma", "EulerGamma"},
        {"x.^y.^2", ".^2", "from the left"},
        {"x.^-2.^3", "^3", "from the left"},
        {"x // 2", "/ 2", "floor(a/b)"},
        {"x**(0,5)", ",5", "write 0.5"},
        {"(0,5)*x", ",5", "write 0.5"},
        {"sum(i=1:3, 2i)", "i)", "write 2*i"},
        {"0.123_4", "_4", "without gaps"},
        {"1_000", "_000", "without gaps"},
        {"3!!", "!\n", "found '!'"},
        {"PolyLog[3, x]", "PolyLog", "order 2"},
        {"Gamma[2, x]", "Gamma", "1 argument, not 2"},
        {"scipy.constants.e", "scipy", "unknown name"},
        {"a = x b = y; a", "b =", "a ';' is missing"},
        {"f = x\n(y + 1)", "(y", "an operator or a ';' is missing"},
        {"t = x\nt = t*t\n-t + 1", "-t", "end the binding with a ';'"},
        {"f[0] = x; f[1] = y;", "f[1]", "without a value"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        check_mistake(cases[i][0], OPTIONS, cases[i][1], cases[i][2]);
}

static void in_statements_and_complex_values(void)
{
    static const char *const cases[][3] = {
        {"f(t) = t*f(t-1); f(3)", "f(t-1", "cannot call itself"},
        {"f(t) = t; f(x, y)", "f(x", "1 argument, not 2"},
        {"f(t) = t; f(x)*t", "t\n", "only inside"},
        {"f(t, t) = t; 1", "t) =", "two arguments"},
        {"f(t) = t; f", "f\n", "is a function"},
        {"f(t) = t", "f", "without a value"},
        {"f(k) = z[k]; f(4)", "z[k]", "no z[4]"},
        {"w(1) = x; w(2)", "w(2", "element 2 of 'w' has no value"},
        {"w(1) = x; w", "w\n", "has elements"},
        {"z[1] = 2; z[1]", "z", "cannot be bound"},
        {"f += x", "f", "unknown name 'f'"},
        {"1 + erf(I*x)", "erf", "real numbers only"},
        {"1 + erfinv(I*x)", "erfinv", "real numbers only"},
        {"I*x < 1", "<", "real numbers only"},
        {"z[I]", "z", "cannot be complex"},
        {"besselj(x, 1)", "besselj", "cannot depend"},
        {"besselk(0.5, x)", "besselk", "whole number"},
        {"besseli(201, x)", "besseli", "200 at most"},
        {"_power(x, y)", "_power", "unknown function"},
        {"      f = x +\n     &  y*oop\n     & s", "oop", "line 2, column 11: unknown name 'oops'"},
        {"/* é */ 1 + 2\\\n  3*q", "q", "line 2, column 5"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        check_mistake(cases[i][0], OPTIONS, cases[i][1], cases[i][2]);
    check_mistake("1", "x=0:I", "I", "must be real");
    check_mistake("f(k) = z[k]; 1", OPTIONS "|--histograms h=f(9):0:1:2", "z[k]",
                  "formula, column 8");
}

static void hints_name_only_what_is_near(void)
{
    static const char *const far[] = {"cog(x)", "erfi(x)", "Hypergeometric2F1[1, 1, 2, x]",
                                      "p",      "mu",      "x1=1; x2*x1",
                                      "y1",     "Li4(x)",  "psi(x)"};
    for (size_t i = 0; i < LENGTH(far); i++) {
        struct error error = {0};
        CU_ASSERT_PTR_NULL(try_compile(far[i], OPTIONS, &error));
        CHECK(!strstr(error.message, "did you mean"), "%s", error.message);
    }
    check_mistake("a*x + foo(b, a) + mas; ", OPTIONS, "a*x",
                  "unknown names 'a', 'foo' (a function), 'b', 'mas' (did you mean 'mass'?); give");
}

static void in_variables_and_histograms(void)
{
    static const char *const cases[][3] = {
        {"", "", "no variables"},
        {"x", "\n", "x=0:1"},
        {"0:1", "0", "expected a name"},
        {"x=0,1", ",", "':' between the limits"},
        {"x=0,5:1", ",", "write 0.5"},
        {"m=0.5", "\n", "--param"},
        {"x=0:1,5", ",", "write 1.5"},
        {"x=0..1", "..", "colon"},
        {"x=[0,1]", "[", "0:1"},
        {"x=0:", "\n", "ends here"},
        {"x=0:1:2", ":2", "the end"},
        {"x=0:y|y=0:1", "y", "earlier variables"},
        {"x=0:1|x=0:2", "x", "already a variable"},
        {"x=0:1|--params x=1", "x", "already a parameter"},
        {"x=0:sqrt(-1)", "sqrt", "not a number"},
        {"x[0]=0:1", "0]", "from 1"},
        {"x=0:1|y[x]=0:1", "x]", "cannot depend"},
        {"x[400]=0:10", "", "too large"},
        {"x[400]=0:0.1", "", "too small"},
        {"x=0:1|--components 2", "", "the formula has 1"},
        {"x=0:1|--histograms x:0:1:9", "x", "expected a name"},
        {"x=0:1|--histograms h=x:0:1", "\n", "name=formula:low:high:bins"},
        {"x=0:1|--histograms h=x:0:x:9", "x:9", "cannot depend"},
        {"x=0:1|--histograms h=x:0:inf:9", "inf", "finite"},
        {"x=0:1|--histograms h=x:1:0:9", "0:9", "above"},
        {"x=0:1|--histograms h=x:0:1:2.5", "2.5", "whole"},
        {"x=0:1|--histograms h=x:0:1:6000|--histograms g=x:0:1:6000", "6000", "10000"},
        {"x=0:1|--histograms h=x:0:1:9|--histograms h=x:0:1:9", "h", "another"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++)
        check_mistake("1", cases[i][0], cases[i][1], cases[i][2]);
}

static void a_long_line_is_shown_around_the_place(void)
{
    struct text formula = {0};
    for (size_t i = 0; i < 2000; i++)
        text_append(&formula, i == 1000 ? "oops+" : "π×x+");
    check_mistake(formula.data, OPTIONS, "oops", "column 4001");
    text_free(&formula);
}

static void control_characters_stay_text(void)
{
    struct error error = {0};
    CU_ASSERT_PTR_NULL(try_compile("x\033[2J", OPTIONS, &error));
    CU_ASSERT_PTR_NULL(strchr(error.message, '\033'));
}

TEST_MAIN(TEST(in_formulas), TEST(where_dialects_disagree), TEST(in_statements_and_complex_values),
          TEST(hints_name_only_what_is_near), TEST(in_variables_and_histograms),
          TEST(a_long_line_is_shown_around_the_place), TEST(control_characters_stay_text))
