/* One run of another integrator on the unit cube, for rivals.py to call. */
#ifndef BENCH_PEERS_PEERS_H
#define BENCH_PEERS_PEERS_H

#include <stdbool.h>

/* rivals.py has the same layout. With an rtol, the budget is only a limit. */
struct trial {
    void (*integrand)(void); /* with the peer's own signature */
    int dims, seed, calls, warmup_iterations, iterations;
    double rtol;
    double value, error, calls_made; /* out */
};

static inline int trial_calls(const struct trial *trial)
{
    return trial->calls * (trial->warmup_iterations + trial->iterations);
}

bool run_gsl(struct trial *trial);
/* Only where CMake found Cuba. */
bool run_cuba(struct trial *trial);
bool run_cuba_sobol(struct trial *trial);
bool run_suave(struct trial *trial);
bool run_divonne(struct trial *trial);
bool run_cuhre(struct trial *trial);
/* Only where it found qmc. */
bool run_qmc_korobov(struct trial *trial);
bool run_qmc_baker(struct trial *trial);

#endif
