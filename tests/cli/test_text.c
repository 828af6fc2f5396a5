/* Strings, and numbers as text. */
#include "core/base/number.h"
#include "core/base/readable.h"
#include "core/base/text.h"
#include "tests/harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

static void check_same(const char *got, const char *expected)
{
    CHECK(got && strcmp(got, expected) == 0, "got \"%s\", expected \"%s\"", got, expected);
}

static void text_grows(void)
{
    struct text text = {0};
    for (int i = 0; i < 1000; i++)
        text_printf(&text, "%03d", i);
    CU_ASSERT_EQUAL(text.length, 3000);
    check_same(text.data + 2994, "998999");
    free(text_take(&text));
    char *empty = text_take(&text);
    check_same(empty, "");
    free(empty);
}

static void text_stays_failed(void)
{
    struct text text = {0};
    text_append(&text, "a");
    text_append_bytes(&text, "b", SIZE_MAX - 8);
    text_append(&text, "c");
    CU_ASSERT(text.failed && text.length == 1);
    CU_ASSERT_PTR_NULL(text_take(&text));
}

static void control_characters_become_escapes(void)
{
    static const char *const cases[][2] = {
        {"\u03c0 <b> \\", "\u03c0 <b> \\"}, {"a\nb\r\t", "a\\nb\\r\\t"},
        {"\x1b[2J\x7f", "\\x1b[2J\\x7f"},   {"\xc2\x9b", "\\u009b"},
        {"\xe2\x80\xa8", "\\u2028"},        {"\xe9t\xe2\x80", "\\xe9t\\xe2\\x80"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct text text = {0};
        text_append_printable(&text, cases[i][0]);
        check_same(text.data, cases[i][1]);
        text_free(&text);
    }
}

static void utf8_is_checked(void)
{
    static const char *const bad[] = {"\x80",
                                      "\xc0\xaf",
                                      "\xe0\x9f\xbf",
                                      "\xed\xa0\x80",
                                      "\xf4\x90\x80\x80",
                                      "\xf8\x88\x80\x80",
                                      "\xe2\x82",
                                      "\xc3("};
    for (size_t i = 0; i < COUNT(bad); i++)
        CHECK(!text_is_utf8(bad[i], strlen(bad[i])), "case %zu", i);
    const char *good = "a\u00e9\u20ac\U0010ffff";
    CU_ASSERT(text_is_utf8(good, strlen(good)));
}

static void distance_counts_edits(void)
{
    CU_ASSERT_EQUAL(text_distance("Seed", "seeD"), 0);
    CU_ASSERT_EQUAL(text_distance("rtol", "rtlo"), 1);
    CU_ASSERT_EQUAL(text_distance("kitten", "sitting"), 3);
    CU_ASSERT_EQUAL(text_distance("", "bins"), 4);
}

static void numbers_are_read_as_people_write_them(void)
{
    static const struct {
        const char *text;
        double value;
    } good[] = {{" 0.5\r\n", 0.5},
                {"1d-3", 1e-3},
                {"\u22122E\u22121", -0.2},
                {"+1_000.5", 1000.5},
                {".5\u00a0", 0.5}};
    static const char *const bad[] = {"",   " ",  "0,5",  "1 000", "1e999", "inf",   "nan", "0x10",
                                      "_1", "1_", "1__0", "1e",    "--1",   "1.2.3", "e"};
    double value = 0;
    for (size_t i = 0; i < COUNT(good); i++)
        CHECK(number_parse(good[i].text, &value) && value == good[i].value, "%s", good[i].text);
    for (size_t i = 0; i < COUNT(bad); i++)
        CHECK(!number_parse(bad[i], &value), "%s", bad[i]);
}

static void counts_are_exact(void)
{
    static const struct {
        const char *text;
        uint64_t count;
    } good[] = {{"1e5", 100000},
                {"100_000", 100000},
                {"2.5e3", 2500},
                {"1500e-2", 15},
                {"7.", 7},
                {"7.000", 7},
                {"0e99999999999", 0},
                {"0.001e3", 1},
                {"9007199254740993", 9007199254740993U},
                {"9.007199254740993e15", 9007199254740993U},
                {"18446744073709551615", UINT64_MAX}};
    static const char *const bad[] = {
        "-1", "1.5", "1e-1", "1e-999", "1e20", "18446744073709551616", "1.0000000000000000001"};
    uint64_t count = 0;
    for (size_t i = 0; i < COUNT(good); i++)
        CHECK(number_parse_count(good[i].text, &count) && count == good[i].count, "%s",
              good[i].text);
    for (size_t i = 0; i < COUNT(bad); i++)
        CHECK(!number_parse_count(bad[i], &count), "%s", bad[i]);
}

static double random_double(uint64_t *state)
{
    double value = NAN;
    while (!isfinite(value)) {
        uint64_t bits = test_random(state);
        memcpy(&value, &bits, sizeof value);
    }
    return value;
}

static void numbers_read_back(void)
{
    char text[NUMBER_BYTES];
    check_same(number_format(0.1, text), "0.1");
    uint64_t state = 1;
    for (int i = 0; i < 10000; i++) {
        double value = random_double(&state);
        double read = 0;
        CHECK(number_parse(number_format(value, text), &read) && read == value, "%a", value);
    }
}

static void estimates_are_rounded_to_their_error(void)
{
    static const struct {
        double value, error;
        const char *text;
    } cases[] = {
        {0.99999512, 2.1e-5, "0.999995 +/- 0.000021"},
        {-3.14159, 0.0996, "-3.14 +/- 0.10"},
        {-1e-9, 0.021, "0.000 +/- 0.021"},
        {1234.5678, 12, "1235 +/- 12"},
        {123456, 1200, "(1.235 +/- 0.012)e5"},
        {3.14159e-200, 1.2e-203, "(3.1416 +/- 0.0012)e-200"},
        {2.5e199, 4e195, "(2.50000 +/- 0.00040)e199"},
        {1e-9, 3e-8, "(0.1 +/- 3.0)e-8"},
        {1000000000.25, 1.5e-5, "1000000000.250000 +/- 0.000015"},
        {83521, 0, "83521 +/- 0"},
        {1, 1e-30, "1 +/- 1e-30"},
        {-0.0, 0, "0 +/- 0"},
        {1.5, NAN, "1.5 +/- ?"},
        {NAN, NAN, "-"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        check_same(readable_estimate(cases[i].value, cases[i].error, true).text, cases[i].text);
    check_same(readable_estimate(1, 0.5, false).text, "1.00 \u00b1 0.50");
}

static void rounding_keeps_any_magnitude(void)
{
    uint64_t state = 2;
    for (int i = 0; i < 10000; i++) {
        double value = random_double(&state) / 1e3;
        double error = fabs(value) * pow(10, 2 - 14 * test_uniform(&state));
        struct readable shown = readable_estimate(value, error, true);
        const char *close = strchr(shown.text, ')');
        long double unit = close ? powl(10, strtold(close + 2, NULL)) : 1;
        long double shown_value = unit * strtold(shown.text + (close != NULL), NULL);
        long double shown_error = unit * strtold(strstr(shown.text, "+/-") + 3, NULL);
        CHECK(error == 0 || (fabsl(shown_value - value) <= 0.051L * error &&
                             fabsl(shown_error - error) <= 0.051L * error),
              "%a and %a gave %s", value, error, shown.text);
    }
}

static void counts_and_times_are_short(void)
{
    check_same(readable_count(999).text, "999");
    check_same(readable_count(UINT64_MAX).text, "18,446,744,073,709,551,615");
    check_same(readable_amount(0.25).text, "0.25");
    check_same(readable_amount(999.7).text, "1.00k");
    check_same(readable_amount(12345678).text, "12.3M");
    check_same(readable_duration(0.031).text, "0.03 s");
    check_same(readable_duration(59.7).text, "1 min 00 s");
    check_same(readable_duration(7800).text, "2 h 10 min");
    check_same(readable_duration(273600).text, "3 d 4 h");
}

TEST_MAIN(TEST(text_grows), TEST(text_stays_failed), TEST(control_characters_become_escapes),
          TEST(utf8_is_checked), TEST(distance_counts_edits),
          TEST(numbers_are_read_as_people_write_them), TEST(counts_are_exact),
          TEST(numbers_read_back), TEST(estimates_are_rounded_to_their_error),
          TEST(rounding_keeps_any_magnitude), TEST(counts_and_times_are_short))
