#include "core/method/table.h"

static const struct method_info *const methods[METHOD_COUNT] = {
    [METHOD_AUTO] = &auto_policy,       [METHOD_CLASSIC] = &classic_method,
    [METHOD_PLUS] = &plus_method,       [METHOD_SOBOL] = &sobol_method,
    [METHOD_LATTICE] = &lattice_method, [METHOD_CROSS] = &cross_method,
};

const struct method_info *method_info(enum method method)
{
    return methods[method];
}

const char *method_name(enum method method)
{
    return (unsigned)method < METHOD_COUNT ? methods[method]->name : "unknown";
}

bool method_can_sample(enum method method)
{
    return (unsigned)method < METHOD_COUNT && methods[method]->rule;
}
