#include "core/kernel/sobol.h"
#include "tests/harness.h"

#include <math.h>
#include <string.h>

#define DRAWN 40000

static struct generator generator;

static void words_follow_the_recurrence(void)
{
    static uint64_t words[DRAWN];
    for (int simd = 0; simd < SIMD_COUNT; simd++) {
        if (!simd_is_available((enum simd)simd))
            continue;
        const struct generator_kernel *kernel = SIMD_PICK((enum simd)simd, generator_kernel);
        kernel->seed(&generator, (struct generator_key){7, 8, 9});
        for (size_t at = 0; at < DRAWN; at += 200)
            memcpy(words + at, kernel->take(&generator, 200), 200 * sizeof *words);
        size_t wrong = 0;
        for (size_t k = 1279; k < DRAWN; k++)
            wrong += words[k] == 0 || words[k] != (words[k - 1279] ^ words[k - 1279 + 418]);
        CHECK(wrong == 0, "%zu words on path %d", wrong, simd);
    }
}

static void draw(struct generator_key key, double *numbers, size_t count)
{
    generator_kernel_portable.seed(&generator, key);
    for (size_t at = 0; at < count; at += LANES) {
        const uint64_t *words = generator_kernel_portable.take(&generator, LANES);
        for (size_t i = 0; i < LANES; i++)
            numbers[at + i] = (double)words[i] * 0x1p-64;
    }
}

/* In units of its standard deviation. */
static double correlation(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (a[i] - 0.5) * (b[i] - 0.5);
    return 12 * sum / sqrt((double)count);
}

static void neighbouring_streams_are_uncorrelated(void)
{
    static double own[DRAWN];
    static double other[DRAWN];
    double squares = 0;
    double count = 0;
    for (uint64_t base = 0; base < 20; base++) {
        draw((struct generator_key){base + 1, base / 2 + 1, base % 3 + 1}, own, DRAWN);
        for (uint64_t step = 0; step < 27; step++) {
            draw((struct generator_key){base + step % 3, base / 2 + step / 3 % 3,
                                        base % 3 + step / 9},
                 other, DRAWN);
            for (size_t lag = step == 13 ? 1 : 0; lag <= 9; lag++) {
                double sigmas = correlation(own, other + lag, DRAWN - lag);
                CHECK(fabs(sigmas) < 5.5, "%g at base %d, step %d", sigmas, (int)base, (int)step);
                squares += sigmas * sigmas;
                count++;
            }
        }
    }
    CHECK(fabs(squares / count - 1) < 0.15, "mean square %g", squares / count);
}

static void first_numbers_of_neighbouring_fractions_are_uncorrelated(void)
{
    static double firsts[DRAWN / 4];
    for (uint64_t i = 0; i < DRAWN / 4; i++) {
        double numbers[LANES];
        draw((struct generator_key){1, 0, i}, numbers, LANES);
        firsts[i] = numbers[0];
    }
    for (size_t lag = 1; lag <= 16; lag++)
        CHECK(fabs(correlation(firsts, firsts + lag, DRAWN / 4 - lag)) < 5, "lag %zu", lag);
}

static void directions_are_those_of_joe_and_kuo(void)
{
    /* The 15th and 30th direction numbers of some axes, from SciPy's 30-bit generator. */
    static const struct {
        size_t axis;
        uint64_t fifteenth, thirtieth;
    } known[] = {{0, 32768, 1},
                 {1, 715816960, 858993459},
                 {2, 406552576, 385885991},
                 {7, 1068007424, 903271033},
                 {99, 882475008, 1045496603},
                 {500, 1005682688, 70044673},
                 {999, 926253056, 515449421}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        uint64_t directions[30];
        sobol_directions(known[i].axis, 30, directions);
        CHECK(directions[14] >> 22 == known[i].fifteenth &&
                  directions[29] >> 22 == known[i].thirtieth,
              "axis %zu", known[i].axis);
    }
}

static uint64_t sobol_point(const struct sobol_axis *axis, unsigned index)
{
    uint64_t point = axis->first[0];
    for (size_t bit = 0; index >> bit != 0; bit++)
        point ^= (index >> bit & 1) * axis->directions[bit];
    return point;
}

static void scrambled_sequences_stay_nets(void)
{
    static struct sobol_axis axes[MAX_DIMS];
    generator_kernel_portable.seed(&generator, (struct generator_key){1, 2, 3});
    sobol_scramble(axes, MAX_DIMS, 1024, &generator_kernel_portable, &generator);
    for (size_t axis = 0; axis < MAX_DIMS; axis++) {
        char hit[1024] = {0};
        for (unsigned i = 0; i < 1024; i++)
            hit[sobol_point(&axes[axis], i) >> 54] = 1;
        CHECK(!memchr(hit, 0, sizeof hit), "axis %zu misses an interval", axis);
    }
    char hit[32][32] = {{0}};
    for (unsigned i = 0; i < 1024; i++)
        hit[sobol_point(&axes[0], i) >> 59][sobol_point(&axes[1], i) >> 59] = 1;
    CU_ASSERT_PTR_NULL(memchr(hit, 0, sizeof hit));
}

/* In the order in which batches are drawn. */
static uint64_t drawn_point(const struct sobol_axis *axis, unsigned index)
{
    return sobol_point(axis, (index ^ index >> 1) / LANES * LANES + index % LANES);
}

static void sorting_a_run_of_a_sequence_keeps_its_points(void)
{
    enum {
        DIMS = 5
    };
    for (unsigned count = LANES; count <= 512; count *= 4) {
        for (unsigned first = 0; first <= 5 * count; first += count) {
            struct sobol_axis axes[DIMS], sorted[DIMS];
            generator_kernel_portable.seed(&generator, (struct generator_key){count, first, 3});
            sobol_scramble(axes, DIMS, first + count, &generator_kernel_portable, &generator);
            memcpy(sorted, axes, sizeof axes);
            sobol_sort(sorted, DIMS, first, count);
            for (unsigned i = first; i < first + count; i++) {
                unsigned place = (unsigned)(drawn_point(axes, i) >> (64 - __builtin_ctz(count)));
                for (size_t axis = 0; axis < DIMS; axis++)
                    CHECK(drawn_point(sorted + axis, place) == drawn_point(axes + axis, i),
                          "point %u of %u from %u", i, count, first);
            }
        }
    }
}

TEST_MAIN(TEST(words_follow_the_recurrence), TEST(neighbouring_streams_are_uncorrelated),
          TEST(first_numbers_of_neighbouring_fractions_are_uncorrelated),
          TEST(directions_are_those_of_joe_and_kuo), TEST(scrambled_sequences_stay_nets),
          TEST(sorting_a_run_of_a_sequence_keeps_its_points))
