/* An engine number stands for bits. Workers of two releases share a job if their numbers agree, so
 * tuning must leave every bit as the first release with that number had it. */
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* By engine number. To change the bits, raise ENGINE_NUMBER and add the digest that this prints. */
static const uint64_t released_digests[] = {[1] = 0xcb8b170a41ceba78U, [2] = 0x465d11d74c8404c6U};

/* FNV-1a. */
static void mix_in(uint64_t *digest, const void *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        *digest = (*digest ^ ((const uint8_t *)data)[i]) * 0x100000001b3U;
}

static void mix_in_number(uint64_t *digest, double number)
{
    uint8_t bytes[sizeof number];
    memcpy(bytes, &number, sizeof bytes);
    mix_in(digest, bytes, sizeof bytes);
}

static void mix_in_run(uint64_t *digest, struct run *run, struct problem *problem)
{
    while (iterate(run, problem)) {
        const struct iteration *last = &run->iterations[run->iteration_count - 1];
        const double *figures[] = {&last->value, &last->error, &last->magnitude,
                                   &last->largest_share, &last->effective_points};
        for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
            mix_in_number(digest, *figures[i]);
        mix_in_number(digest, (double)last->non_zero);
        mix_in_number(digest, (double)last->non_finite);
    }
    const struct map *map = &run->grid.map;
    mix_in(digest, map->edges, (size_t)map->dims * (map->bins + 1) * sizeof *map->edges);
    mix_in(digest, run->grid.spreads, run->grid.spread_count * sizeof *run->grid.spreads);
    mix_in(digest, run->tally.total, run->tally.total_count * sizeof *run->tally.total);
    mix_in(digest, run->tally.variance, run->tally.variance_count * sizeof *run->tally.variance);
    run_free(run);
}

/* A pole that draws the first bins far down, with values that are not finite beside it. */
static void singular(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = unit[shape->dims - 1] > 0.99 ? NAN : 1 / unit[0];
}

/* For auto. They call nothing from the C library, whose bits vary. */
static void low_rank(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = (unit[0] > 0.3) / (1 + unit[1] + 2 * unit[2]);
}

static void singular_corner(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 1 / (1 - unit[0] * unit[1] * unit[2]);
}

static void resonances(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    double first = unit[0] + unit[1] - 0.7, second = unit[0] - unit[1] + unit[2] - 0.4;
    columns[0] = 1 / (first * first + 1e-4) + 1 / (second * second + 1e-4);
}

static void mix_in_choice(uint64_t *digest, point_function *function, const char *settings,
                          enum method method)
{
    struct problem problem = {{.dims = 3, .components = 1}, function, 1};
    struct run *run = run_of(&problem.shape, settings);
    while (iterate(run, &problem)) {
        mix_in_number(digest, run_last(run)->combined_value);
        mix_in_number(digest, run_last(run)->combined_error);
    }
    CHECK(run_last(run)->method == method &&
              (run_last(run)->channels > 0) == (method == METHOD_SOBOL),
          "%s pins another method than was meant", settings);
    run_free(run);
}

static void the_bits_are_those_that_were_released(void)
{
    uint64_t digest = 0xcbf29ce484222325U;
    for (uint64_t seed = 1; seed <= 200; seed++) {
        uint64_t random = seed;
        struct problem problem;
        struct run *run = random_run(&random, &problem);
        mix_in_run(&digest, run, &problem);
    }
    struct problem pole = {{.dims = 2, .components = 1}, singular, 1};
    mix_in_run(&digest, run_of(&pole.shape, "calls=30000 non_finite=zero"), &pole);
    mix_in_run(&digest,
               run_of(&pole.shape, "method=plus calls=2000 iterations=400 alpha=2 non_finite=zero"),
               &pole);
    mix_in_choice(&digest, low_rank, "rtol=1e-9", METHOD_CROSS);
    mix_in_choice(&digest, singular_corner, "rtol=1e-7", METHOD_LATTICE);
    mix_in_choice(&digest, resonances, "calls=30000 iterations=2", METHOD_SOBOL);
    REQUIRE(ENGINE_NUMBER < sizeof released_digests / sizeof *released_digests);
    CHECK(digest == released_digests[ENGINE_NUMBER], "the digest is 0x%016" PRIx64, digest);
}

TEST_MAIN(TEST(the_bits_are_those_that_were_released))
