// Uses the library from C++, in the locale that the environment names. Prints the result's JSON.
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <vegasfarm.h>
#include <vegasfarm/plugin.h>
#include <vegasfarm/pvegas.h>

int main()
{
    std::setlocale(LC_NUMERIC, "");
    std::fprintf(stderr, "%.1f", 0.5);

    double slope = 2;
    std::unique_ptr<vf_job, decltype(&vf_job_free)> job(vf_job_new(), vf_job_free);
    vf_job_parse(job.get(), R"({"calls": 2.5e3, "alpha": 0.75, "params": {"top": 1.5}})");
    vf_job_set(job.get(), "variables", "x=0.5:top");
    vf_job_add_variable(job.get(), "y", 0.25, 0.75);
    vf_job_set_number(job.get(), "rtol", 0.0005);
    vf_job_set_function(
        job.get(), [](const double *x, void *data) { return *static_cast<double *>(data) * x[0]; },
        &slope);

    std::unique_ptr<vf_result, decltype(&vf_result_free)> result(vf_integrate(job.get()),
                                                                 vf_result_free);
    std::unique_ptr<char, decltype(&std::free)> json(vf_result_json(result.get()), std::free);
    std::fputs(json.get(), stdout);
    return vf_result_status(result.get());
}
