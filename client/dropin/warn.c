#include "client/dropin/warn.h"

#include "client/library/objects.h"

#include <stdatomic.h>
#include <stdio.h>

static atomic_bool printed[WARNING_CODE_COUNT];

bool warn_of(const char *routine, const vf_result *result)
{
    const struct result *data = result_unwrap(result);
    bool distrusted = false;
    for (size_t i = 0; i < data->warning_count; i++) {
        const struct warning *warning = &data->warnings[i];
        if (warning->code == WARNING_NOT_CONVERGED)
            continue;
        distrusted |= warning->code != WARNING_ALL_ZERO;
        if (!atomic_exchange(&printed[warning->code], true))
            (void)fprintf(stderr, "%s: warning (%s, shown once): %s\n", routine,
                          vf_result_warning_code(result, i), warning->message);
    }
    return distrusted;
}
