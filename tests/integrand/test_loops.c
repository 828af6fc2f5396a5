/* Long programs run as loops of machine code. The fixture compares them with the portable path. */
#include "core/base/text.h"
#include "integrand/compiled.h"
#include "integrand/formula/machine/loops.h"
#include "tests/integrand/fixture.h"

#include <math.h>
#include <stdlib.h>

#define DIMS 3
#define OUTPUTS 4

static bool may_make_code = true;

int __real_mprotect(void *memory, size_t bytes, int protection);

int __wrap_mprotect(void *memory, size_t bytes, int protection)
{
    return may_make_code ? __real_mprotect(memory, bytes, protection) : -1;
}

/* Each $ is an earlier value, and each k a constant. Together they give every operation of a loop,
 * and some that end one. */
static const char *const shapes[] = {
    "$+$",     "$-$",       "$*$",       "$/$",    "$^2",      "abs($)", "sqrt(abs($))",
    "$+k",     "$*k",       "k-$",       "$/k",    "k/$",      "$*k+k",  "$*k+$",
    "$*k*$",   "$*$+$",     "$*$*$",     "$+$+$",  "($+$)*$",  "$^2+$",  "abs($-k)",
    "($+k)^2", "($-k)^2+$", "($+k)^2+k", "sin($)", "min($, k)"};

/* Values are used soon, or after `reach` others, or many times. Each stays near 1 in size. */
static char *random_formula(uint64_t *random, size_t length, size_t reach)
{
    struct text text = {0};
    text_append(&text, "t0 = z[1]; t1 = z[2]; t2 = z[3]; s = 0;");
    for (size_t i = DIMS; i < length; i++) {
        text_printf(&text, "t%zu = ", i);
        for (const char *c = shapes[test_below(random, LENGTH(shapes))]; *c; c++) {
            size_t back = test_below(random, test_below(random, 2) ? 2 : reach);
            if (*c == '$')
                text_printf(&text, "t%zu", back < i ? i - 1 - back : back % DIMS);
            else if (*c == 'k')
                text_printf(&text, "%.3f", 0.1 + test_uniform(random));
            else
                text_append_bytes(&text, c, 1);
        }
        text_printf(&text, "; s += t%zu; t%zu = t%zu/(1 + t%zu^2) + 0.51;", i, i, i, i);
        if (i == length / 2)
            text_append(&text, "half = s;");
    }
    text_printf(&text, "[half, t%zu, s, z[2]]", length - 1);
    REQUIRE(!text.failed);
    return text_take(&text);
}

static void check_random_formula(uint64_t seed)
{
    static const size_t counts[] = {1, 7, 9, 33, 100, MAX_BATCH};
    static const size_t reaches[] = {3, 10, 400};
    static double unit[DIMS * MAX_BATCH], values[OUTPUTS * MAX_BATCH];
    uint64_t random = seed;
    size_t reach = reaches[seed % LENGTH(reaches)], count = counts[seed / 3 % LENGTH(counts)];
    char *formula = random_formula(&random, 60 + 2 * reach, reach);
    struct integrand *integrand = compile(formula, "z[3]=0:1");
    for (size_t i = 0; i < DIMS * count; i++)
        unit[i] = test_uniform(&random);
    evaluate(integrand, NULL, count, unit, values);
    CHECK(!isnan(values[2 * count]), "seed %d gives NaN, which proves little", (int)seed);
    if (simd_is_available(SIMD_AVX2))
        CHECK((loops_of(&integrand->values, SIMD_AVX2) != NULL) == may_make_code, "seed %d",
              (int)seed);
    integrand_free(integrand);
    free(formula);
}

static void loops_give_the_bits_of_the_kernels(void)
{
    for (uint64_t seed = 0; seed < 90; seed++)
        check_random_formula(seed);
}

static void kernels_do_the_work_where_no_code_may_be_made(void)
{
    may_make_code = false;
    check_random_formula(1);
    may_make_code = true;
}

TEST_MAIN(TEST(loops_give_the_bits_of_the_kernels),
          TEST(kernels_do_the_work_where_no_code_may_be_made))
