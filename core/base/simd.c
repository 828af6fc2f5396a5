#include "core/base/simd.h"

#include <string.h>

bool simd_is_available(enum simd simd)
{
#if defined(__x86_64__)
    if (simd == SIMD_AVX2)
        return __builtin_cpu_supports("avx2");
    if (simd == SIMD_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
#elif defined(__aarch64__)
    if (simd == SIMD_NEON)
        return true;
#endif
    return simd == SIMD_PORTABLE;
}

const char *simd_name(enum simd simd)
{
    static const char *const names[SIMD_COUNT] = {"portable", "avx2", "avx512", "neon"};
    return names[simd];
}

bool simd_choose(const char *name, enum simd *simd, struct error *error)
{
    bool any = !name || !*name;
    for (int i = SIMD_COUNT - 1; i >= 0; i--) {
        enum simd path = (enum simd)i;
        if (any ? !simd_is_available(path) : strcmp(name, simd_name(path)) != 0)
            continue;
        if (!simd_is_available(path))
            return error_set(error, ERROR_BAD_JOB, "this CPU cannot run the %s code path", name);
        *simd = path;
        return true;
    }
    return error_set(error, ERROR_BAD_JOB,
                     "'%s' is no code path: use portable, avx2, avx512 or neon", name);
}
