#include "tests/harness.h"

#include <CUnit/Basic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int test_main(int argc, char **argv, const struct test_case *cases, size_t count)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    CU_pSuite suite = CU_add_suite(argv[0], NULL, NULL);
    for (size_t i = 0; i < count; i++) {
        if (argc < 2 || strcmp(argv[1], cases[i].name) == 0)
            CU_add_test(suite, cases[i].name, cases[i].run);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    /* CUnit's own status is success after failed assertions, and with no tests at all. */
    bool passed = CU_get_number_of_failures() == 0 && CU_get_number_of_tests_run() > 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

bool test_check(bool holds, const char *condition, const char *file, unsigned line,
                const char *format, ...)
{
    if (!holds) {
        va_list arguments;
        va_start(arguments, format);
        printf("\n%s:%u: ", file, line);
        vprintf(format, arguments);
        va_end(arguments);
    }
    return CU_assertImplementation(holds, line, condition, file, "", CU_FALSE);
}

void test_abandon(const char *condition, const char *file, unsigned line)
{
    CU_assertImplementation(CU_FALSE, line, condition, file, "", CU_TRUE);
    abort(); /* Not reached: a fatal assertion jumps back to the runner. */
}

uint64_t test_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    uint64_t word = (*state ^ (*state >> 32)) * 0xd6e8feb86659fd93U;
    return word ^ (word >> 32);
}

uint64_t test_below(uint64_t *state, uint64_t bound)
{
    return test_random(state) % bound;
}

double test_uniform(uint64_t *state)
{
    return (double)(test_random(state) >> 11) * 0x1p-53;
}
