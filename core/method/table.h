/* The rows of the table in method.c. Each stands in its method's own file. */
#ifndef CORE_METHOD_TABLE_H
#define CORE_METHOD_TABLE_H

#include "core/method/method.h"

extern const struct method_info auto_policy, classic_method, plus_method, sobol_method;

#endif
