/* Linked with the server's own main.c, this gives a server that leases one fraction at a time, as
 * the paper does. */
#include "server/farmer/farmer.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
struct farmer *__real_farmer_new(const struct farmer_options *options);
struct farmer *__wrap_farmer_new(const struct farmer_options *options);

struct farmer *__wrap_farmer_new(const struct farmer_options *options)
{
    struct farmer_options changed = *options;
    changed.whole_fractions = true;
    return __real_farmer_new(&changed);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
