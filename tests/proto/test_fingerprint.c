/* A SLEEF with other bits in one function is noticed: this program's erf is SLEEF's, rounded to
 * fewer bits on demand, but only for arguments between 2 and 3. */
#include "integrand/fingerprint.h"
#include "tests/harness.h"

static void every_path_has_the_same_fingerprint(void)
{
    for (int simd = 0; simd < SIMD_COUNT; simd++) {
        if (simd_is_available((enum simd)simd))
            CU_ASSERT_EQUAL(arithmetic_fingerprint((enum simd)simd),
                            arithmetic_fingerprint(SIMD_PORTABLE));
    }
}

#ifdef __SSE2__
typedef double pair __attribute__((vector_size(16)));
pair real_erf(pair x) __asm__("__real_Sleef_cinz_erfd2_u10sse2");
pair other_erf(pair x) __asm__("__wrap_Sleef_cinz_erfd2_u10sse2");
static bool differs;

pair other_erf(pair x)
{
    pair y = real_erf(x);
    if (differs && x[0] > 2 && x[0] < 3)
        y[0] = y[0] + 1 - 1;
    return y;
}
#endif

static void a_last_bit_changes_it(void)
{
#ifdef __SSE2__
    uint64_t ours = arithmetic_fingerprint(SIMD_PORTABLE);
    differs = true;
    CU_ASSERT_NOT_EQUAL(arithmetic_fingerprint(SIMD_PORTABLE), ours);
#endif
}

TEST_MAIN(TEST(every_path_has_the_same_fingerprint), TEST(a_last_bit_changes_it))
