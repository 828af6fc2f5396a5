#include "tests/integrand/fixture.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void set_option(struct job *job, char *option)
{
    struct error error = {0};
    const char *key = "variables", *value = option;
    if (strncmp(option, "--", 2) == 0) {
        char *space = strchr(option, ' ');
        *space = '\0';
        key = option + 2;
        value = space + 1;
    }
    REQUIRE(CHECK(job_set(job, key, value, &error), "%s", error.message));
}

struct integrand *try_compile(const char *formula, const char *options, struct error *error)
{
    struct job job;
    job_init(&job);
    job.formula = formula ? strdup(formula) : NULL;
    char *copy = strdup(options), *rest = NULL;
    REQUIRE(copy);
    for (char *option = strtok_r(copy, "|", &rest); option; option = strtok_r(NULL, "|", &rest))
        set_option(&job, option);
    struct integrand *integrand = integrand_new(&job, error);
    job_free(&job);
    free(copy);
    return integrand;
}

struct integrand *compile(const char *formula, const char *options)
{
    struct error error = {0};
    struct integrand *integrand = try_compile(formula, options, &error);
    REQUIRE(CHECK(integrand, "%s", error.message));
    return integrand;
}

bool same_number(double a, double b)
{
    return (a == b && !signbit(a) == !signbit(b)) || (isnan(a) && isnan(b));
}

static double *new_rows(size_t count, double filling)
{
    double *rows = aligned_alloc(LANES * sizeof *rows, count * sizeof *rows);
    REQUIRE(rows);
    for (size_t i = 0; i < count; i++)
        rows[i] = filling;
    return rows;
}

void evaluate(const struct integrand *integrand, const struct native *native, size_t count,
              const double *unit, double *values)
{
    const struct shape *shape = integrand_shape(integrand);
    size_t columns = shape_columns(shape), stride = count > LANES ? MAX_BATCH : LANES;
    double *points = new_rows(shape->dims * stride, 0.5), *weights = new_rows(stride, 0.5);
    for (size_t axis = 0; axis < shape->dims; axis++)
        memcpy(points + axis * stride, unit + axis * count, count * sizeof *unit);

    for (enum simd simd = SIMD_PORTABLE; simd < SIMD_COUNT; simd++) {
        if (!simd_is_available(simd))
            continue;
        struct error error = {0};
        struct evaluator evaluator;
        struct batch batch = {
            count, stride, points, weights, new_rows(columns * stride, -777), .first_column = 0};
        REQUIRE(integrand_open(integrand, simd, native, &evaluator, &error));
        /* The first path gives the values all at once, and the others a column at a time. */
        size_t step = evaluator.works_in_stages && simd != SIMD_PORTABLE ? 1 : columns;
        for (; batch.end_column < columns; batch.first_column += step) {
            batch.end_column += step;
            CHECK(evaluator.evaluate(evaluator.self, &batch, &error), "%s", error.message);
            for (size_t i = batch.first_column * count; i < batch.end_column * count; i++) {
                double value = batch.values[i / count * stride + i % count];
                if (simd == SIMD_PORTABLE)
                    values[i] = value;
                else if (!same_number(value, values[i]))
                    CHECK(false, "value %zu is %a under %s, not %a", i, value, simd_name(simd),
                          values[i]);
            }
        }
        integrand_close(&evaluator);
        free(batch.values);
    }
    free(points);
    free(weights);
}

double value_at(const char *formula, const char *options, const double *unit)
{
    struct integrand *integrand = compile(formula, options);
    double *values = calloc(shape_columns(integrand_shape(integrand)), sizeof *values);
    REQUIRE(values);
    evaluate(integrand, NULL, 1, unit, values);
    double value = values[0];
    free(values);
    integrand_free(integrand);
    return value;
}
