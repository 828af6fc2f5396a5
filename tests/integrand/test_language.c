/* What formulas mean, and what they are compiled to. */
#include "core/base/text.h"
#include "integrand/compiled.h"
#include "integrand/formula/text/reader.h"
#include "tests/integrand/fixture.h"

#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define OPTIONS "x=0:1|y=0:1|z[3]=0:1|--params m=3"

static const double point[] = {0.5, 0.25, 0.125, 0.375, 0.75};

struct example {
    const char *formula;
    double value;
};

static void check_examples(const struct example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double value = value_at(examples[i].formula, OPTIONS, point);
        CHECK(value == examples[i].value || same_number(value, examples[i].value),
              "%s is %.17g, not %.17g", examples[i].formula, value, examples[i].value);
    }
}

static void operators_bind_as_in_mathematics(void)
{
    static const struct example examples[] = {
        {"-x^2", -0.25},
        {"2^3^2", 512},
        {"2**3**2", 512},
        {"2^-1*3", 1.5},
        {"2^-2^2", 0.0625},
        {"1-2-3", -4},
        {"8/4/2", 1},
        {"1+2*3", 7},
        {"(1+2)*3", 9},
        {"--x", 0.5},
        {"+x*-+y", -0.125},
        {"x-y<y+y", 1},
        {"x<=0.5", 1},
        {"x>=0.75", 0},
        {"x>y", 1},
        {"x==2*y", 1},
        {"x!=2*y", 0},
        {"1||1&&0", 1},
        {"x&&y", 1},
        {"!x", 0},
        {"!0+1", 2},
        {"!(x<y)", 1},
        {"y<x&&x<1", 1},
        {"(-2)^3", -8},
        {"(-x)^-2", 4},
        {"x^0", 1},
        {"y^1.5", 0.125},
        {"y^-0.5", 2},
        {"(-x)^101", -0x1p-101},
        {"(-x)^0.5", NAN},
        {"10^-3", 0.001},
    };
    check_examples(examples, LENGTH(examples));
}

static void sums_bindings_and_choices(void)
{
    static const struct example examples[] = {
        {"sum(i=1:3, z[i])", 1.25},
        {"prod(i=1:m, i)", 6},
        {"sum(i=2:1, z[9])", 0},
        {"prod(i=1:0, x)", 1},
        {"sum(i=-2:2, i^2)", 10},
        {"sum(i=1:3, sum(j=1:i, j))", 10},
        {"sum(i=1:2, sum(i=i:3, i)*i)", 16},
        {"sum(x=1:2, x)+x", 3.5},
        {"sum(i=1:3, if(i>1, z[i-1], 0))", 0.5},
        {"z[m]", 0.75},
        {"a=x+y; b=a*2; b-a", 0.75},
        {"t=x; t=t*t; t=t+1; t;", 1.25},
        {"x=2*x; x", 1},
        {"if(x>0.6, sqrt(x-0.6), 7)", 7},
        {"if(x, if(y>1, 1, 2), 0/0)", 2},
        {"0*sqrt(-x)", NAN},
        {"min(x, y, 0.3)", 0.25},
        {"max(x, y, m, 1)", 3},
        {"hypot(3, 4, 12)", 13},
        {"max(0,5*x)", 2.5},
        {"min(1, sqrt(-x))", NAN},
        {"max(sqrt(-x), 1)", NAN},
        {"e=2; pi=3; gamma=4; sum=5; e*pi*gamma*sum", 120},
        {"ln(1)+pi", M_PI},
        {"e", M_E},
        {"-inf", -HUGE_VAL},
        {"# one\nx # two\r\n+ y # three", 0.75},
    };
    check_examples(examples, LENGTH(examples));
}

static void what_people_paste(void)
{
    static const struct example examples[] = {
        {"1d-3", 1e-3},
        {"2.5D+2", 250},
        {".5+5.+1.e1", 15.5},
        {"1e−2", 0.01},
        {"1e-999", 0},
        {"−x × 2·3⋅4 ÷ 2", -6},
        {"π", M_PI},
        {"\ufeffx\u00a0+\u202fy\u200b", 0.75},
        {"θ=x; µ_1=2; θ*µ_1", 1},
        {"(x≤y)+(x≥y)+(x≠y)", 2},
        {"1/∞", 0},
        {"3.14159265358979323846264338327950288419716939937510582097494459", M_PI},
    };
    check_examples(examples, LENGTH(examples));
    CHECK(value_at("x*y[2]", " x = 0 : 1 |\ty [ 2 ]\u00a0= 0 : 1", point) == 0.0625, "spaces");
}

static void components_and_histograms_fill_their_columns(void)
{
    struct integrand *integrand =
        compile("r=x+y; x=7; [r, 3, y, r, r*r]",
                "x=0:2|y=0:1|--components 5|--histograms  <b> 1 =r:0:2*pi:4e1|"
                "--histograms own=x:-1:1:2");
    const struct shape *shape = integrand_shape(integrand);
    REQUIRE(shape->dims == 2 && shape->components == 5 && shape->histogram_count == 2);
    CU_ASSERT(shape->histograms[0].low == 0 && shape->histograms[0].high == 2 * M_PI);
    CU_ASSERT_EQUAL(shape->histograms[0].bins, 40);
    CU_ASSERT_STRING_EQUAL(integrand_histogram_name(integrand, 0), "<b> 1");

    const double expected[] = {2.5, 6, 0.5, 2.5, 3.125, 1.25, 1};
    double values[LENGTH(expected)];
    evaluate(integrand, NULL, 1, point, values);
    for (size_t i = 0; i < LENGTH(expected); i++)
        CHECK(values[i] == expected[i], "column %zu is %g", i, values[i]);
    integrand_free(integrand);
}

static void work_is_folded_shared_and_fused(void)
{
    static const struct {
        const char *formula;
        size_t instructions, scratch_rows;
    } cases[] = {
        {"x*(exp(m)+sum(i=1:99, i))", 1, 0},  {"sin(x*y)+sin(y*x)", 3, 1},
        {"unused=exp(x); x^8", 3, 1},         {"exp(-m*sum(i=1:3, (z[i]-0.5)^2))", 5, 1},
        {"sum(i=1:1000, cos(x+i))", 2500, 3},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct integrand *integrand = compile(cases[i].formula, OPTIONS);
        const struct program *program = &integrand->values;
        CHECK(program->count <= cases[i].instructions &&
                  program->scratch_rows <= cases[i].scratch_rows,
              "%s takes %zu instructions and %zu rows", cases[i].formula, program->count,
              program->scratch_rows);
        integrand_free(integrand);
    }
}

static char *nest(const char *before, size_t count, const char *middle, const char *after)
{
    struct text text = {0};
    for (size_t i = 0; i < count; i++)
        text_append(&text, before);
    text_append(&text, middle);
    for (size_t i = 0; i < count; i++)
        text_append(&text, after);
    REQUIRE(!text.failed);
    return text_take(&text);
}

static void check_refused(const char *formula, const char *options, const char *mentions)
{
    struct error error = {0};
    struct integrand *integrand = try_compile(formula, options, &error);
    CHECK(!integrand && strstr(error.message, mentions), "%.40s: %s", formula, error.message);
    integrand_free(integrand);
}

static void *check_long_and_deep_formulas(void *unused)
{
    static const struct {
        const char *before;
        size_t count;
        const char *after;
        double value;
    } cases[] = {
        {"2*x*y + ", 150000, "", 37500.5},
        {"-", 100001, "", -0.5},
        {"1^", 100000, "", 1},
        {"x=x+1;", 100000, "", 100000.5},
        {"1+1*(", MAX_NESTING, ")", MAX_NESTING + 0.5},
        {"sum(i=1:1,", MAX_NESTING, ")", 0.5},
        {"if(y<0,0,", MAX_NESTING, ")", 0.5},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char *formula = nest(cases[i].before, cases[i].count, "x", cases[i].after);
        double value = value_at(formula, OPTIONS, point);
        CHECK(value == cases[i].value, "%.30s... is %g", formula, value);
        free(formula);
    }
    return unused;
}

static void long_formulas_need_little_stack(void)
{
    pthread_attr_t attributes;
    pthread_t thread;
    REQUIRE(pthread_attr_init(&attributes) == 0);
    REQUIRE(pthread_attr_setstacksize(&attributes, 2 << 20) == 0);
    REQUIRE(pthread_create(&thread, &attributes, check_long_and_deep_formulas, NULL) == 0);
    REQUIRE(pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

/* So many values are alive at once that a batch goes through in tiles. */
static void many_live_values(void)
{
    struct integrand *integrand = compile("sum(i=1:3000, x+i) + sum(i=1:3000, (x+i)*2)", "x=0:1");
    double unit[MAX_BATCH - 3], values[LENGTH(unit)];
    for (size_t i = 0; i < LENGTH(unit); i++)
        unit[i] = (double)(i + 1) / MAX_BATCH;
    evaluate(integrand, NULL, LENGTH(unit), unit, values);
    for (size_t i = 0; i < LENGTH(unit); i++)
        CHECK(values[i] == 3 * (3000 * unit[i] + 1500 * 3001), "point %zu", i);
    integrand_free(integrand);
}

static void stated_limits_hold_exactly(void)
{
    char *deep = nest("(", MAX_NESTING + 1, "x", ")");
    check_refused(deep, OPTIONS, "256");
    free(deep);

    CU_ASSERT(value_at("sum(i=1:1e6, 1)", OPTIONS, point) == MAX_OPERATIONS);
    check_refused("sum(i=0:1e6, 1)", OPTIONS, "million");
    check_refused("sum(i=1:1e300, x)", OPTIONS, "million");
    check_refused("sum(i=1:9999, sum(j=1:9999, sum(k=1:9999, 1)))", OPTIONS, "million");

    for (size_t extra = 0; extra <= 1; extra++) {
        struct text list = {0};
        text_append(&list, "[x");
        for (size_t i = 1; i < MAX_COMPONENTS + extra; i++)
            text_printf(&list, ",x*%zu", i);
        text_append(&list, "]");
        if (extra)
            check_refused(list.data, OPTIONS, "10000 components");
        else
            CU_ASSERT(value_at(list.data, OPTIONS, point) == 0.5);
        text_free(&list);
    }
    integrand_free(compile("x", "x=0:1|z[999]=0:1"));
    check_refused("x", "x=0:1|z[1000]=0:1", "1000 dimensions");
}

static void constants_ignore_the_callers_rounding(void)
{
    REQUIRE(fesetround(FE_UPWARD) == 0);
    struct integrand *integrand = compile("1/3+0.3", "x=0:1");
    CU_ASSERT_EQUAL(fegetround(), FE_UPWARD);
    REQUIRE(fesetround(FE_TONEAREST) == 0);
    double value;
    evaluate(integrand, NULL, 1, point, &value);
    CU_ASSERT(value == 1.0 / 3 + 0.3);
    integrand_free(integrand);
}

TEST_MAIN(TEST(operators_bind_as_in_mathematics), TEST(sums_bindings_and_choices),
          TEST(what_people_paste), TEST(components_and_histograms_fill_their_columns),
          TEST(work_is_folded_shared_and_fused), TEST(long_formulas_need_little_stack),
          TEST(many_live_values), TEST(stated_limits_hold_exactly),
          TEST(constants_ignore_the_callers_rounding))
