/* However an iteration is cut up, and on whichever path, its sums have the same bits. */
#include "core/sample/tree.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"

#include <math.h>
#include <stdlib.h>

typedef bool property(struct plan *plan, struct problem *problem, struct sums *whole,
                      uint64_t *random);

static void check_on_random_jobs(property *holds)
{
    for (uint64_t seed = 1; seed <= 60; seed++) {
        uint64_t random = seed;
        struct problem problem;
        struct error error;
        struct run *run = random_run(&random, &problem);
        while (!run_is_finished(run)) {
            struct plan *plan = run_plan(run, 0, &error);
            REQUIRE(plan != NULL);
            struct sums *whole = sample_whole(plan, &problem, SIMD_PORTABLE);
            REQUIRE(run_record(run, plan, whole, &error));
            CHECK(holds(plan, &problem, whole, &random), "seed %d, iteration %zu", (int)seed,
                  run->iteration_count);
            sums_free(whole);
            plan_release(plan);
        }
        run_free(run);
    }
}

static bool every_path_agrees(struct plan *plan, struct problem *problem, struct sums *whole,
                              uint64_t *random)
{
    (void)test_random(random);
    bool same = true;
    for (int simd = 0; simd < SIMD_COUNT; simd++) {
        if (!simd_is_available((enum simd)simd))
            continue;
        struct sums *sums = sample_whole(plan, problem, (enum simd)simd);
        same &= same_sums(sums, whole);
        sums_free(sums);
    }
    return same;
}

static struct sums *sample_in_slices(struct sampler *sampler, struct sample sample,
                                     const struct evaluator *evaluator, uint64_t *random)
{
    struct error error;
    const struct plan *plan = sample.plan;
    size_t columns = shape_columns(&plan->shape);
    uint64_t points = plan_fraction_start(plan, sample.portion, sample.first_fraction + 1) -
                      plan_fraction_start(plan, sample.portion, sample.first_fraction);
    double *values = calloc(points * columns, sizeof *values);
    CU_ASSERT_FALSE(sample_slice(sampler, sample, 1, points, evaluator, values, &error));
    for (uint64_t first = 0, count = 0; first < points; first += count) {
        count = 1 + test_below(random, points - first);
        CU_ASSERT(sample_slice(sampler, sample, first, count, evaluator, values + first * columns,
                               &error));
    }
    struct sums *sums = sample_replay(sampler, sample, values, &error);
    free(values);
    return sums;
}

static bool any_leases_agree(struct plan *plan, struct problem *problem, struct sums *whole,
                             uint64_t *random)
{
    struct error error = {0};
    struct evaluator evaluator = evaluator_of(problem);
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    struct sums **nodes = calloc(plan->fractions, sizeof(struct sums *));
    size_t node_count = 0;
    for (uint64_t first = 0, count = 0; first < plan->fractions; first += count) {
        count = tree_node_size(plan->fractions, first, 1 + test_below(random, 6));
        struct portion portion = portion_of(plan, &plan->whole, first, count);
        struct portion as_sent = portion;
        as_sent.lender = NULL; /* or its hypercubes would be taken on trust */
        struct sample sample = {plan, &portion, first};
        struct sums *sums = count == 1 && test_below(random, 2)
                                ? sample_in_slices(sampler, sample, &evaluator, random)
                                : sample_node(sampler, sample, count, &evaluator, &error);
        CHECK(portion_check(&as_sent, plan, &error) && sums &&
                  sums_check(plan, &plan->whole, sums, &error),
              "%s", error.message);
        nodes[node_count++] = sums_copy(plan, sums);
        sums_free(sums);
        portion_free(&portion);
    }
    struct tree tree = {0};
    while (node_count > 0) {
        CU_ASSERT_PTR_NULL(tree_take(&tree, 0, plan->fractions));
        size_t pick = test_below(random, node_count);
        struct sums *again = sums_copy(plan, nodes[pick]);
        struct sums *shared = test_below(random, 2) ? sums_share(nodes[pick]) : NULL;
        CU_ASSERT(tree_add(&tree, plan, nodes[pick], &error));
        CU_ASSERT(!shared || same_sums(shared, again));
        sums_free(shared);
        CU_ASSERT_FALSE(tree_add(&tree, plan, again, &error));
        nodes[pick] = nodes[--node_count];
    }
    struct sums *root = tree_take(&tree, 0, plan->fractions);
    bool same = root && same_sums(root, whole) && root->open_count == 0;
    sums_free(root);
    tree_free(&tree);
    free((void *)nodes);
    sampler_free(sampler);
    return same;
}

static bool damage_is_refused(struct plan *plan, struct problem *problem, struct sums *whole,
                              uint64_t *random)
{
    (void)problem;
    struct error error;
    bool refused = true;
    for (int kind = 0; kind < 10; kind++) {
        struct sums *sums = sums_copy(plan, whole);
        double *any_total = &sums->total[test_below(random, sums->total_count)];
        sums->calls += kind == 0;
        sums->fraction_count += kind == 1;
        sums->non_finite += kind == 2;
        sums->open_count += kind == 3;
        sums->spread_count += kind == 4;
        sums->total_count -= kind == 5;
        sums->scales[0] += kind == 6;
        sums->tail.squares = kind == 7 ? -1 : sums->tail.squares;
        *any_total = kind == 8 ? NAN : kind == 9 ? -1e300 : *any_total;
        refused &= !sums_check(plan, &plan->whole, sums, &error) && error.code == ERROR_PROTOCOL;
        sums_free(sums);
    }
    return refused;
}

static void paths_give_the_same_bits(void)
{
    check_on_random_jobs(every_path_agrees);
}

static void leases_slices_and_arrival_order_decide_nothing(void)
{
    check_on_random_jobs(any_leases_agree);
}

static void malformed_sums_are_refused(void)
{
    check_on_random_jobs(damage_is_refused);
}

TEST_MAIN(TEST(paths_give_the_same_bits), TEST(leases_slices_and_arrival_order_decide_nothing),
          TEST(malformed_sums_are_refused))
