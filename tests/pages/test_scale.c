#include "client/pages/plot/scale.h"
#include "core/base/text.h"
#include "tests/harness.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void check_labels(struct scale scale, const char *expected, int exponent)
{
    struct text labels = {0};
    for (size_t i = 0; i < scale.tick_count; i++)
        text_printf(&labels, "%s%s", i > 0 ? " " : "", scale.ticks[i].label);
    REQUIRE(labels.data != NULL);
    CHECK(strcmp(labels.data, expected) == 0 && scale.exponent == exponent,
          "got \"%s\" times 1e%d, not \"%s\"", labels.data, scale.exponent, expected);
    text_free(&labels);
}

static void ticks_fall_on_round_numbers(void)
{
    check_labels(scale_linear(0, 1, 5), "0 0.2 0.4 0.6 0.8 1.0", 0);
    check_labels(scale_linear(-3, 3, 6), "−3 −2 −1 0 1 2 3", 0);
    check_labels(scale_linear(0.9998, 1.0002, 4), "0.9998 0.9999 1.0000 1.0001 1.0002", 0);
    check_labels(scale_linear(0, 4e-200, 4), "0 1 2 3 4", -200);
    check_labels(scale_linear(1e6, 3e6, 4), "1.0 1.5 2.0 2.5 3.0", 6);
    check_labels(scale_whole(0.4, 3.6, 8), "1 2 3", 0);
    check_labels(scale_logarithmic(3e-5, 0.2, 6), "−4 −3 −2 −1", 0);
    check_labels(scale_logarithmic(20, 30, 6), "1 2", 0);
    check_labels(scale_logarithmic(1e-30, 1, 6), "−30 −25 −20 −15 −10 −5 0", 0);
}

static void common_digits_become_an_offset(void)
{
    struct scale scale = scale_linear(0.25 - 2.1e-11, 0.25 + 2.1e-11, 4);
    check_labels(scale, "−2 −1 0 1 2", -11);
    CHECK(fabs(scale.offset - 0.25) < 1e-15, "the offset is %.17g", scale.offset);
}

static double read_label(const char *label)
{
    size_t sign = strncmp(label, "−", strlen("−")) == 0 ? strlen("−") : 0;
    return (sign ? -1 : 1) * strtod(label + sign, NULL);
}

/* Each label, read as a reader would, must name the place where it stands. */
static bool is_sound(const struct scale *scale)
{
    bool sound = scale->low < scale->high && scale->tick_count >= 2;
    for (size_t i = 0; sound && i < scale->tick_count; i++) {
        const struct tick *tick = &scale->ticks[i];
        double read = scale->logarithmic
                          ? pow(10, read_label(tick->label))
                          : scale->offset + read_label(tick->label) * pow(10, scale->exponent);
        double position = scale_position(scale, tick->value);
        sound = position > -0.01 && position < 1.01 && strlen(tick->label) <= 14 &&
                fabs(scale_position(scale, read) - position) < 0.01;
    }
    return sound;
}

static void random_ranges_get_true_labels(void)
{
    for (uint64_t seed = 1; seed <= 20000; seed++) {
        uint64_t state = seed;
        double size = pow(10, (seed % 2 ? 600 : 20) * (test_uniform(&state) - 0.5));
        double low = test_below(&state, 2) ? size : -size;
        double high = low + size * pow(10, 2 - 19 * test_uniform(&state));
        int steps = 4 + (int)test_below(&state, 5);
        struct scale linear = scale_linear(low, high, steps);
        struct scale logarithmic = scale_logarithmic(fmin(size, 1), fmax(size, 1), steps);
        bool covers = linear.low <= low && linear.high >= high;
        if (!CHECK(covers && is_sound(&linear) && is_sound(&logarithmic), "seed %d", (int)seed))
            return;
    }
}

static void any_numbers_give_a_scale(void)
{
    const double edges[] = {NAN, -INFINITY, -DBL_MAX, -1, 0, DBL_TRUE_MIN, 1, DBL_MAX, INFINITY};
    const size_t count = sizeof edges / sizeof edges[0];
    for (size_t i = 0; i < count * count; i++) {
        double low = edges[i / count];
        double high = edges[i % count];
        const struct scale scales[] = {scale_linear(low, high, 5), scale_whole(low, high, 5),
                                       scale_logarithmic(low, high, 5)};
        for (size_t kind = 0; kind < 3; kind++)
            CHECK(is_sound(&scales[kind]), "kind %zu from %g to %g", kind, low, high);
    }
}

TEST_MAIN(TEST(ticks_fall_on_round_numbers), TEST(common_digits_become_an_offset),
          TEST(random_ranges_get_true_labels), TEST(any_numbers_give_a_scale))
