/* Other libraries' signatures have no room for warnings, so those go to standard error. */
#ifndef CLIENT_DROPIN_WARN_H
#define CLIENT_DROPIN_WARN_H

#include <stdbool.h>
#include <vegasfarm.h>

/* Prints the result's reasons for distrust, each kind once in a process, since a program may
 * integrate a million times. Returns whether there are any. A missed tolerance is none, nor is an
 * integrand that was 0 everywhere, though that is printed. */
bool warn_of(const char *routine, const vf_result *result);

#endif
