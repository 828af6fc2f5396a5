/* One run of GSL's or Cuba's VEGAS on its defaults, for rivals.py to call. */
#ifndef BENCH_PEERS_PEERS_H
#define BENCH_PEERS_PEERS_H

#include <stdbool.h>

/* rivals.py has the same layout. */
struct trial {
    void (*integrand)(void); /* with the peer's own signature */
    double *low, *high;
    int dims, seed, calls, warmup_iterations, iterations;
    double value, error, calls_made; /* out */
};

bool run_gsl(struct trial *trial);
bool run_cuba(struct trial *trial); /* only where CMake found Cuba */

#endif
