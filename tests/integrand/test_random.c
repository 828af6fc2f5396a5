/* Random formulas against the plain C that they spell. Folding, sharing, fusing and the reuse of
 * rows must change no value, so the comparison is exact. */
#include "core/base/text.h"
#include "tests/integrand/fixture.h"

#include <math.h>
#include <string.h>

#define DIMS 3
#define POINTS 11
#define BINDINGS 5
#define COMPONENTS 4
#define FORMULAS 3000

struct values {
    double at[POINTS];
};

struct writer {
    uint64_t state;
    struct text text;
    struct values named[DIMS + BINDINGS]; /* v0, v1, ...: the variables, then the bindings */
    size_t name_count;
};

/* A '$' stands for the next operand. The likeliest to fuse come several times. */
static const char *const forms[] = {
    "($+$)",  "($+$)",  "($+$)",  "($*$)",  "($*$)",  "($*$)",   "($-$)",    "($-$)",    "($/$)",
    "(-$)",   "($^2)",  "($^2)",  "($^-3)", "abs($)", "sqrt($)", "floor($)", "($<$)",    "($>$)",
    "($<=$)", "($>=$)", "($==$)", "($!=$)", "($&&$)", "($||$)",  "(!$)",     "if($,$,$)"};

static double apply(const char *form, double a, double b, double c)
{
    const double results[] = {a + b,
                              a + b,
                              a + b,
                              a * b,
                              a * b,
                              a * b,
                              a - b,
                              a - b,
                              a / b,
                              -a,
                              a * a,
                              a * a,
                              1 / (a * a * a),
                              fabs(a),
                              sqrt(a),
                              floor(a),
                              (a < b),
                              (a > b),
                              a <= b,
                              a >= b,
                              a == b,
                              a != b,
                              a != 0 && b != 0,
                              a != 0 || b != 0,
                              a == 0,
                              a != 0 ? b : c};
    size_t i = 0;
    while (strcmp(forms[i], form) != 0)
        i++;
    return results[i];
}

static struct values write_leaf(struct writer *writer)
{
    static const double constants[] = {0, 1, 2, 0.5, 3, 0.3, 1e200};
    if (test_below(&writer->state, 5) < 3) {
        size_t name = test_below(&writer->state, writer->name_count);
        text_printf(&writer->text, "v%zu", name);
        return writer->named[name];
    }
    struct values values;
    double constant = constants[test_below(&writer->state, LENGTH(constants))];
    text_printf(&writer->text, "%.17g", constant);
    for (size_t i = 0; i < POINTS; i++)
        values.at[i] = constant;
    return values;
}

static struct values write_expression(struct writer *writer, unsigned depth)
{
    if (depth == 0 || test_below(&writer->state, 4) == 0)
        return write_leaf(writer);
    /* Mostly arithmetic, since comparisons soon leave nothing but 0 and 1. */
    size_t choices = test_below(&writer->state, 3) == 0 ? LENGTH(forms) : 14;
    const char *form = forms[test_below(&writer->state, choices)];
    struct values operands[3] = {0}, result;
    size_t count = 0;
    for (const char *next = form; *next; next++) {
        if (*next == '$')
            operands[count++] = write_expression(writer, depth - 1);
        else
            text_append_bytes(&writer->text, next, 1);
    }
    for (size_t i = 0; i < POINTS; i++)
        result.at[i] = apply(form, operands[0].at[i], operands[1].at[i], operands[2].at[i]);
    return result;
}

static bool check_formula(uint64_t seed)
{
    struct writer writer = {.state = seed, .name_count = DIMS};
    double unit[DIMS * POINTS], got[COMPONENTS * POINTS];
    for (size_t i = 0; i < LENGTH(unit); i++)
        unit[i] = writer.named[i / POINTS].at[i % POINTS] =
            (double)(1 + test_below(&writer.state, 99)) / 100;
    for (; writer.name_count < LENGTH(writer.named); writer.name_count++) {
        text_printf(&writer.text, "v%zu=", writer.name_count);
        writer.named[writer.name_count] = write_expression(&writer, 3);
        text_append(&writer.text, ";");
    }
    struct values wanted[COMPONENTS];
    for (size_t i = 0; i < COMPONENTS; i++) {
        text_append(&writer.text, i == 0 ? "[" : ",");
        wanted[i] = write_expression(&writer, 4);
    }
    text_append(&writer.text, "]");

    struct integrand *integrand = compile(writer.text.data, "v0=0:1|v1=0:1|v2=0:1");
    evaluate(integrand, NULL, POINTS, unit, got);
    bool ok = true;
    for (size_t i = 0; ok && i < LENGTH(got); i++) {
        double value = wanted[i / POINTS].at[i % POINTS];
        ok = CHECK(same_number(got[i], value), "seed %llu: component %zu of %s is %a, not %a",
                   (unsigned long long)seed, i / POINTS + 1, writer.text.data, got[i], value);
    }
    integrand_free(integrand);
    text_free(&writer.text);
    return ok;
}

static void compiled_formulas_equal_plain_arithmetic(void)
{
    for (uint64_t seed = 1; seed <= FORMULAS; seed++)
        if (!check_formula(seed))
            break;
}

TEST_MAIN(TEST(compiled_formulas_equal_plain_arithmetic))
