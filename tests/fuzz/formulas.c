/* Fuzzes formulas, limits and histograms. An input is a formula in x, y, z[3] and the parameter m.
 * After an @ comes one more variable, and after a second one, a histogram. What compiles must give
 * the same bits on the portable path and on this CPU's best. */
#include "integrand/integrand.h"
#include "tests/fuzz/use.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define POINTS 5

static bool make_job(struct job *job, char *text)
{
    static const char *const keys[] = {"formula", "variables", "histograms"};
    struct error error;
    bool made = job_set(job, "variables", "x=0:1", &error) &&
                job_set(job, "variables", "y=-inf:x", &error) &&
                job_set(job, "variables", "z[3]=-1:1", &error) &&
                job_set(job, "params", "m=0.5", &error);
    for (size_t i = 0; made && text && i < 3; i++)
        made = job_set(job, keys[i], strsep(&text, "@"), &error);
    return made;
}

static double *new_rows(size_t rows)
{
    double *numbers = aligned_alloc(LANES * sizeof *numbers, rows * LANES * sizeof *numbers);
    MUST(numbers != NULL);
    static const double row[LANES] = {0.5, 0x1p-53, 1 - 0x1p-53, 0.1, 0.75, 0.5, 0.5, 0.5};
    for (size_t i = 0; i < rows * LANES; i++)
        numbers[i] = row[(i + i / LANES) % LANES];
    return numbers;
}

static double *evaluate(const struct integrand *integrand, enum simd simd)
{
    const struct shape *shape = integrand_shape(integrand);
    struct error error;
    struct evaluator evaluator;
    double *unit = new_rows(shape->dims);
    struct batch batch = {POINTS,
                          LANES,
                          unit,
                          unit,
                          new_rows(shape_columns(shape)),
                          .end_column = shape_columns(shape)};
    MUST(integrand_open(integrand, simd, NULL, &evaluator, &error));
    MUST(evaluator.evaluate(evaluator.self, &batch, &error));
    char place[100];
    evaluator.describe(evaluator.self, &batch, 0, place, sizeof place);
    integrand_close(&evaluator);
    free(unit);
    return batch.values;
}

static void compare_paths(const struct integrand *integrand)
{
    struct error error;
    enum simd best = SIMD_PORTABLE;
    MUST(simd_choose(NULL, &best, &error) && shape_is_valid(integrand_shape(integrand)));
    double *a = evaluate(integrand, SIMD_PORTABLE);
    double *b = evaluate(integrand, best);
    for (size_t i = 0; i < shape_columns(integrand_shape(integrand)) * LANES; i++) {
        bool same = isnan(a[i]) ? isnan(b[i]) : a[i] == b[i] && !signbit(a[i]) == !signbit(b[i]);
        MUST(same || i % LANES >= POINTS);
    }
    free(a);
    free(b);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {ERROR_BAD_JOB, ""};
    struct job job;
    job_init(&job);
    char *text = strndup((const char *)data, size);
    struct integrand *integrand = make_job(&job, text) ? integrand_new(&job, &error) : NULL;
    if (integrand)
        compare_paths(integrand);
    else
        MUST(error.code == ERROR_BAD_JOB);
    integrand_free(integrand);
    job_free(&job);
    free(text);
    return 0;
}
