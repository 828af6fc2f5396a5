/* What every CUnit program shares. A test file lists its cases and ends with TEST_MAIN. */
#ifndef TESTS_HARNESS_H
#define TESTS_HARNESS_H

#include <CUnit/CUnit.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct test_case {
    const char *name;
    void (*run)(void);
};

/* Runs the cases, or only the one that argv[1] names. Fails if any fails or none ran. */
int test_main(int argc, char **argv, const struct test_case *cases, size_t count);

#define TEST(function) ((struct test_case){#function, function})
#define TEST_MAIN(...)                                                       \
    int main(int argc, char **argv)                                          \
    {                                                                        \
        const struct test_case cases[] = {__VA_ARGS__};                      \
        return test_main(argc, argv, cases, sizeof cases / sizeof cases[0]); \
    }

/* Asserts a condition, and explains a failure in printf's way: name the seed that replays it. */
#define CHECK(condition, ...) test_check((condition), #condition, __FILE__, __LINE__, __VA_ARGS__)
bool test_check(bool holds, const char *condition, const char *file, unsigned line,
                const char *format, ...) __attribute__((format(printf, 5, 6)));

/* Asserts a condition without which the case cannot go on. */
#define REQUIRE(condition) ((condition) ? (void)0 : test_abandon(#condition, __FILE__, __LINE__))
_Noreturn void test_abandon(const char *condition, const char *file, unsigned line);

/* Seeded random numbers for tests: any word, one below `bound`, and one in [0, 1). */
uint64_t test_random(uint64_t *state);
uint64_t test_below(uint64_t *state, uint64_t bound);
double test_uniform(uint64_t *state);

#endif
