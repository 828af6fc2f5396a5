#include "core/method/table.h"

const struct method_info *const method_table[METHOD_COUNT] = {
    [METHOD_AUTO] = &auto_policy,       [METHOD_CLASSIC] = &classic_method,
    [METHOD_PLUS] = &plus_method,       [METHOD_SOBOL] = &sobol_method,
    [METHOD_LATTICE] = &lattice_method, [METHOD_CROSS] = &cross_method,
};

const char *method_name(enum method method)
{
    return (unsigned)method < METHOD_COUNT ? method_table[method]->name : "unknown";
}

bool method_can_sample(enum method method)
{
    return (unsigned)method < METHOD_COUNT && method_table[method]->rule;
}
