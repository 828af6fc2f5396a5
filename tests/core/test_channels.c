/* Mixtures of channels: their density, the points that are kept for them, and their fit. */
#include "core/kernel/channel_rows.h"
#include "core/kernel/neighbours.h"
#include "core/method/channels/lost.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <stdlib.h>
#include <string.h>

#define DIMS 3

static const struct shape cube = {.dims = DIMS, .components = 1};

static bool same_numbers(const void *a, const void *b, size_t count)
{
    return memcmp(a, b, count * sizeof(double)) == 0;
}

static void slope(const struct shape *shape, const double *unit, double *columns)
{
    (void)shape;
    columns[0] = 8 * unit[0] * unit[1] * (1 - unit[2]);
}

/* Tilted channels with any tails, of which some lie beyond the limits. */
static struct mixture *random_mixture(uint64_t *random)
{
    struct error error;
    struct mixture *mixture = mixture_new(0);
    mixture->space.dims = DIMS;
    for (size_t axis = 0; axis < DIMS; axis++)
        mixture->space.extents[axis] = (uint8_t)test_below(random, EXTENT_COUNT);
    mixture->count = 1 + test_below(random, 5);
    for (size_t i = 0; i < mixture->count; i++) {
        struct channel *channel = &mixture->channels[i];
        channel->share = test_uniform(random);
        channel->exact = test_below(random, 2) == 0;
        for (size_t axis = 0; axis < DIMS; axis++) {
            channel->centre[axis] = 3 * test_uniform(random) - 1;
            channel->profiles[axis] = (uint8_t)test_below(random, PROFILE_COUNT);
            for (size_t before = 0; before <= axis; before++)
                channel->factor[TRIANGLE(axis) + before] =
                    before < axis ? 10 * test_uniform(random) - 5 : 0.5 + 8 * test_uniform(random);
            memset(channel->factor + TRIANGLE(axis), 0,
                   test_below(random, axis + 1) * sizeof *channel->factor);
        }
    }
    mixture_round_shares(mixture, 0.3);
    map_init(&mixture->map, DIMS, 2, &error);
    mixture->map.edges[1] = 0.7;
    return mixture;
}

static struct plan *plan_through(struct mixture *mixture, const char *settings)
{
    struct error error;
    struct run *run = run_of(&cube, settings);
    struct plan *plan = run_plan(run, 0, &error);
    run_free(run);
    plan->mixture = mixture;
    CHECK(plan_complete(plan, &error), "%s", error.message);
    return plan;
}

static void any_mixture_gives_the_integral_with_the_same_bits_on_every_path(void)
{
    struct problem problem = {cube, slope, 1};
    for (uint64_t seed = 1; seed <= 36; seed++) {
        uint64_t random = seed;
        /* Sequences come sorted by channel, and strata do not. */
        struct plan *plan = plan_through(random_mixture(&random),
                                         seed % 3 ? "method=sobol calls=32768 warmup_iterations=0"
                                                  : "method=plus calls=131071 warmup_iterations=0");
        plan->kept_points = 100;
        struct sums *sums = sample_whole(plan, &problem, SIMD_PORTABLE);
        double total = 0;
        for (size_t i = 0; i < sums->total_count; i++)
            total += sums->total[i];
        CHECK(fabs(total - 1) < 0.02, "seed %d gives %g", (int)seed, total);
        for (enum simd simd = SIMD_AVX2; simd < SIMD_COUNT; simd++) {
            if (!simd_is_available(simd))
                continue;
            struct sums *other = sample_whole(plan, &problem, simd);
            CHECK(same_sums(sums, other) && other->kept.length == sums->kept.length &&
                      same_numbers(other->kept.numbers, sums->kept.numbers, sums->kept.length),
                  "seed %d differs under %s", (int)seed, simd_name(simd));
            sums_free(other);
        }
        sums_free(sums);
        plan_release(plan);
    }
}

enum {
    POINTS = 64,
    FITTING_ROWS = 6
};

static void run_fitting_loops(enum simd simd, const struct mixture *mixture, struct rows rows,
                              double out[FITTING_ROWS][POINTS])
{
    const struct channel_kernel *kernel = SIMD_PICK(simd, channel_kernel);
    kernel->score(mixture, mixture->channels, DIMS - 1, rows,
                  &(struct scores){out[0], out[1], out[2], out[3]});
    kernel->add_products(out[0], rows, DIMS, out[4]);
    kernel->logs(out[1], POINTS, out[5]);
}

static void the_loops_of_the_fit_have_the_same_bits_on_every_path(void)
{
    for (uint64_t seed = 1; seed <= 20; seed++) {
        uint64_t random = seed;
        struct mixture *mixture = random_mixture(&random);
        double points[DIMS * POINTS];
        for (size_t i = 0; i < sizeof points / sizeof *points; i++)
            points[i] = test_uniform(&random);
        struct rows rows = {points, POINTS, POINTS};
        double first[FITTING_ROWS][POINTS] = {{0}};
        run_fitting_loops(SIMD_PORTABLE, mixture, rows, first);
        for (size_t i = 0; i < POINTS; i++)
            CHECK(fabs(first[5][i] - log(first[1][i])) < 1e-11, "log of %g", first[1][i]);
        for (enum simd simd = SIMD_AVX2; simd < SIMD_COUNT; simd++) {
            if (!simd_is_available(simd))
                continue;
            double other[FITTING_ROWS][POINTS] = {{0}};
            run_fitting_loops(simd, mixture, rows, other);
            CHECK(same_numbers(first, other, (size_t)FITTING_ROWS * POINTS), "seed %d", (int)seed);
        }
        mixture_free(mixture);
    }
}

static float distance_between(const struct crowd *crowd, size_t a, size_t b)
{
    float sum = 0;
    for (const float *row = crowd->at; row < crowd->at + DIMS * crowd->stride; row += crowd->stride)
        sum += (row[a] - row[b]) * (row[a] - row[b]);
    return sum;
}

static void check_neighbours(const struct neighbours_kernel *kernel, const struct crowd *crowd)
{
    neighbour nearest[POINTS];
    kernel->nearest_before(crowd, nearest);
    for (size_t point = 1; point < crowd->count; point++) {
        size_t best = 0, nearer = 0;
        for (size_t other = 0; other < point; other++) {
            if (distance_between(crowd, point, other) < distance_between(crowd, point, best))
                best = other;
        }
        float gap = distance_between(crowd, point, best);
        CHECK(neighbour_point(nearest[point]) == best && neighbour_distance(nearest[point]) == gap,
              "point %zu of %zu", point, crowd->count);
        float least = INFINITY, found;
        for (size_t other = point + 1; other < crowd->count; other++) {
            nearer += distance_between(crowd, point, other) < gap;
            least = fminf(least, distance_between(crowd, point, other));
        }
        CHECK(kernel->count_nearer(crowd, point, point + 1, gap, &found) == nearer &&
                  (found == least || isinf(least)),
              "after point %zu of %zu", point, crowd->count);
    }
}

/* Small whole numbers make the distances exact, and many of them equal. */
static void every_path_finds_the_nearest_neighbours(void)
{
    uint64_t random = 1;
    for (size_t count = 1; count <= POINTS; count++) {
        float places[DIMS * POINTS];
        for (size_t i = 0; i < sizeof places / sizeof *places; i++)
            places[i] = (float)test_below(&random, 12);
        for (enum simd simd = SIMD_PORTABLE; simd < SIMD_COUNT; simd++) {
            if (simd_is_available(simd))
                check_neighbours(SIMD_PICK(simd, neighbours_kernel),
                                 &(struct crowd){places, DIMS, count, POINTS});
        }
    }
}

static void the_kept_points_are_those_of_the_highest_priority(void)
{
    struct problem problem = {cube, slope, 1};
    struct plan *plan = plan_through(NULL, "method=plus calls=3000 grain=200 warmup_iterations=0");
    plan->kept_points = MAX_KEPT_POINTS;
    struct sums *all = sample_whole(plan, &problem, SIMD_PORTABLE);
    plan->kept_points = 50;
    struct sums *few = sample_whole(plan, &problem, SIMD_PORTABLE);
    REQUIRE(kept_count(&all->kept, DIMS) == plan->calls && kept_count(&few->kept, DIMS) == 50);
    for (size_t i = 0, found = 0; i < plan->calls; i++) {
        const double *point = kept_point(&all->kept, DIMS, i);
        size_t higher = 0;
        for (size_t j = 0; j < plan->calls; j++)
            higher += kept_priority(kept_point(&all->kept, DIMS, j)) > kept_priority(point);
        if (higher < 50)
            CHECK(same_numbers(point, kept_point(&few->kept, DIMS, found++), KEPT_UNIT + DIMS),
                  "point %zu", i);
    }

    struct error error;
    CHECK(sums_check(plan, &plan->whole, few, &error), "%s", error.message);
    CHECK(!sums_check(plan, &plan->whole, all, &error), "too many points pass");
    const double wrong[][2] = {{KEPT_PLACE, 1e9}, {KEPT_PLACE, 2999},    {KEPT_VALUE, NAN},
                               {KEPT_VALUE, -1},  {KEPT_WEIGHT, 0},      {KEPT_WEIGHT, HUGE_VAL},
                               {KEPT_UNIT, 1},    {KEPT_UNIT + 2, -0.5}, {KEPT_UNIT + 1, NAN}};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        double *number = &few->kept.numbers[(size_t)wrong[i][0]];
        double right = *number;
        *number = wrong[i][1];
        CHECK(!sums_check(plan, &plan->whole, few, &error), "fault %zu passes", i);
        *number = right;
    }
    sums_free(all);
    sums_free(few);
    plan_release(plan);
}

static void a_plan_with_a_faulty_mixture_is_refused(void)
{
    for (int fault = 0; fault <= 7; fault++) {
        uint64_t random = 1;
        struct mixture *mixture = random_mixture(&random);
        struct plan *plan = plan_through(mixture, "method=sobol calls=1024 warmup_iterations=0");
        struct channel *channel = mixture->channels;
        channel->share = fault == 1 ? 2 : fault == 2 ? 0.1 : channel->share;
        channel->factor[0] = fault == 3 ? 0 : channel->factor[0];
        channel->centre[1] = fault == 4 ? NAN : channel->centre[1];
        channel->profiles[2] = fault == 5 ? PROFILE_COUNT : channel->profiles[2];
        mixture->map.edges[1] = fault == 6 ? 2 : 0.5;
        plan->kept_points = fault == 7 ? MAX_KEPT_POINTS + 1 : 0;
        struct error error;
        CHECK(plan_complete(plan, &error) == (fault == 0), "fault %d", fault);
        plan_release(plan);
    }
}

/* Of the integrals 1 and 1/4. */
static void tilted_peaks(const struct shape *shape, const double *u, double *columns)
{
    (void)shape;
    double first[] = {40 * (u[0] - 0.3), 200 * (u[1] - u[0]), 50 * (u[2] - 0.4)};
    double second[] = {50 * (u[0] - 0.7), 40 * (u[1] - 0.6), 100 * (u[2] + u[1] - 1.3)};
    columns[0] = (4e5 * exp(-dot_product(first, first, DIMS) / 2) +
                  5e4 * exp(-dot_product(second, second, DIMS) / 2)) /
                 pow(2 * M_PI, 1.5);
}

static void two_tilted_peaks_get_a_channel_each(void)
{
    struct problem problem = {cube, tilted_peaks, 1};
    struct result *result = integrate(&problem, "calls=40000 warmup_iterations=5 iterations=2");
    const struct mixture *mixture = result->mixture;
    REQUIRE(mixture && mixture->count == 2);
    const struct channel *first = &mixture->channels[mixture->channels[1].share > 0.5];
    CHECK(fabs(first->share - 0.8) < 0.02, "the share is %g", first->share);
    CHECK(fabs(first->centre[2] - 0.4) < 1e-4, "the centre is %g", first->centre[2]);
    CHECK(fabs(first->factor[1] + 200) < 1, "the tilt is %g", first->factor[1]);
    struct estimate estimate = result->outputs[0];
    CHECK(estimate.error < 1e-4 && fabs(estimate.value - 1.25) < 5 * estimate.error, "%g +- %g",
          estimate.value, estimate.error);
    CHECK(result->warning_count == 0, "%s", result->warnings[0].message);
    result_free(result);
}

/* A random walk from the centre, which no grid can follow. */
static void walk(const struct shape *shape, const double *unit, double *columns)
{
    columns[0] = 1;
    for (size_t i = 0; i < shape->dims; i++)
        columns[0] *= sqrt(1000 / M_PI) * exp(-1000 * pow(unit[i] - (i ? unit[i - 1] : 0.5), 2));
}

static void a_trial_within_the_tolerance_ends_the_warm_up(void)
{
    struct problem problem = {{.dims = 5, .components = 1}, walk, 1};
    struct run *run = run_of(&problem.shape, "rtol=1e-3");
    while (iterate(run, &problem))
        ;
    const struct iteration *last = &run->iterations[run_warmups(run) - 1];
    CU_ASSERT(last->role == ROLE_TRIAL && last->channels > 0);
    last = run_last(run);
    CHECK(last->combined_error < 1e-3 && fabs(last->combined_value - 1) < 3 * last->combined_error,
          "%g +- %g", last->combined_value, last->combined_error);
    run_free(run);
}

static void mass_that_the_warm_up_saw_is_missed(void)
{
    for (int halved = 0; halved < 2; halved++) {
        struct problem problem = {cube, slope, 1};
        struct run *run = run_of(&cube, "method=plus calls=4000 warmup_iterations=2 iterations=2");
        while (iterate(run, &problem))
            problem.factor = halved && run->iteration_count >= 2 ? 0.5 : 1;
        struct error error;
        struct result *result = result_new(run, JOB_DONE, &error);
        CHECK(has_warning(result, WARNING_LOST_MASS) == halved, "halved is %d", halved);
        CHECK(fabs(lost_share_seen(run) - problem.factor) < 0.02, "%g", lost_share_seen(run));
        result_free(result);
        run_free(run);
    }
}

TEST_MAIN(TEST(any_mixture_gives_the_integral_with_the_same_bits_on_every_path),
          TEST(the_loops_of_the_fit_have_the_same_bits_on_every_path),
          TEST(every_path_finds_the_nearest_neighbours),
          TEST(the_kept_points_are_those_of_the_highest_priority),
          TEST(a_plan_with_a_faulty_mixture_is_refused), TEST(two_tilted_peaks_get_a_channel_each),
          TEST(a_trial_within_the_tolerance_ends_the_warm_up),
          TEST(mass_that_the_warm_up_saw_is_missed))
