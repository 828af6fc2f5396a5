/* Sorting points into uneven bins, against a search through all the edges. */
#include "core/sample/evaluator.h"
#include "integrand/definition/binning.h"
#include "tests/harness.h"

#include <math.h>
#include <stdlib.h>

/* Even, logarithmic, or in clumps of very different sizes. */
static void choose_edges(struct bin_axis *axis, uint64_t *random)
{
    uint64_t kind = test_below(random, 3);
    axis->bins = 1 + (uint32_t)test_below(random, 90);
    axis->edges = calloc(axis->bins + 1, sizeof(double));
    REQUIRE(axis->edges != NULL);
    axis->edges[0] = kind == 1 ? 1e-9 : (double)test_below(random, 5) - 2;
    for (size_t i = 1; i <= axis->bins; i++) {
        double step = kind == 0   ? 0.1
                      : kind == 1 ? axis->edges[i - 1]
                                  : pow(10, -9 * test_uniform(random));
        axis->edges[i] = axis->edges[i - 1] + step;
    }
}

static double choose_coordinate(const struct bin_axis *axis, uint64_t *random)
{
    double edge = axis->edges[test_below(random, axis->bins + 1)];
    const double choices[] = {edge,
                              nextafter(edge, -INFINITY),
                              nextafter(edge, INFINITY),
                              edge * (1 + test_uniform(random)),
                              NAN,
                              INFINITY,
                              -INFINITY,
                              -0.0};
    return choices[test_below(random, 2) ? test_below(random, 4) : test_below(random, 8)];
}

static int naive_bin(const struct bin_axis *axis, double x)
{
    for (uint32_t bin = 0; bin < axis->bins; bin++) {
        if (x >= axis->edges[bin] && x < axis->edges[bin + 1])
            return (int)bin;
    }
    return x == axis->edges[axis->bins] ? (int)axis->bins - 1 : -1;
}

static void every_point_finds_its_bin(void)
{
    for (uint64_t seed = 1; seed <= 300; seed++) {
        uint64_t random = seed;
        struct binning binning = {.axis_count = 1 + seed % 2};
        double x[MAX_HISTOGRAM_AXES][MAX_BATCH], numbers[MAX_BATCH];
        for (size_t k = 0; k < binning.axis_count; k++) {
            choose_edges(&binning.axes[k], &random);
            for (size_t i = 0; i < MAX_BATCH; i++)
                x[k][i] = choose_coordinate(&binning.axes[k], &random);
        }
        struct error error;
        REQUIRE(binning_prepare(&binning, &error));
        binning_number(&binning, (const double *)x, MAX_BATCH, MAX_BATCH, numbers);
        size_t wrong = 0;
        for (size_t i = 0; i < MAX_BATCH; i++) {
            int first = naive_bin(&binning.axes[0], x[0][i]);
            int second = binning.axis_count > 1 ? naive_bin(&binning.axes[1], x[1][i]) : 0;
            int columns = binning.axis_count > 1 ? (int)binning.axes[1].bins : 1;
            wrong += first < 0 || second < 0 ? !(numbers[i] < 0)
                                             : numbers[i] != first * columns + second + 0.5;
        }
        CHECK(wrong == 0, "%zu are wrong with the seed %d", wrong, (int)seed);
        binning_free(&binning);
    }
}

TEST_MAIN(TEST(every_point_finds_its_bin))
