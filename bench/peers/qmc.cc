/* pySecDec's lattice integrator, on one thread and with its 32 shifts. */
extern "C" {
#include "bench/peers/peers.h"
}

#include <cmath>
#include <qmc.hpp>

namespace
{

constexpr unsigned long long most_dims = 64;

struct integrand {
    unsigned long long number_of_integration_variables;
    double (*function)(double *, size_t, void *);

    /* Its transforms put points on the limits. */
    double operator()(double *x) const
    {
        double value = function(x, number_of_integration_variables, nullptr);
        return std::isfinite(value) ? value : 0;
    }
};

template <template <typename, typename, unsigned long long> class Transform> bool run(trial *trial)
{
    integrators::Qmc<double, double, most_dims, Transform> qmc;
    qmc.randomgenerator.seed(trial->seed);
    qmc.cputhreads = 1;
    qmc.epsrel = trial->rtol;
    qmc.epsabs = 0;
    qmc.maxeval = trial->rtol > 0 ? trial_calls(trial) : 1;
    qmc.minn = trial->rtol > 0 ? 1000 : trial_calls(trial) / qmc.minm;
    integrand function{static_cast<unsigned long long>(trial->dims),
                       reinterpret_cast<double (*)(double *, size_t, void *)>(trial->integrand)};
    auto result = qmc.integrate(function);
    trial->value = result.integral;
    trial->error = result.error;
    trial->calls_made = result.evaluations;
    return true;
}

} // namespace

bool run_qmc_korobov(trial *trial)
{
    return run<integrators::transforms::Korobov<3>::type>(trial);
}

bool run_qmc_baker(trial *trial)
{
    return run<integrators::transforms::Baker::type>(trial);
}
