#include "tests/library/jobs.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

double monomial(const double *x, void *data)
{
    (void)data;
    return x[0] * x[1] * x[1] * x[2] * x[2] * x[2];
}

vf_job *monomial_job(const char *method)
{
    vf_job *job = vf_job_new();
    vf_job_set(job, "variables", "x[3]=0:1");
    vf_job_set(job, "method", method);
    vf_job_set(job, "calls", "10000");
    vf_job_set(job, "iterations", "5");
    vf_job_set(job, "warmup_iterations", "2");
    vf_job_set(job, "grain", "512");
    REQUIRE(vf_job_set_function(job, monomial, NULL) == VF_OK);
    return job;
}

vf_result *integrate_well(const vf_job *job)
{
    vf_result *result = vf_integrate(job);
    REQUIRE(CHECK(vf_result_status(result) == VF_OK, "%s", vf_result_message(result)));
    REQUIRE(vf_result_state(result) == VF_STATE_DONE);
    return result;
}

void check_value(const vf_result *result, size_t component, double exact)
{
    const double value = vf_result_value(result, component);
    const double error = vf_result_error(result, component);
    CHECK(fabs(value - exact) <= 5 * error && error < 0.01 * fabs(exact),
          "%.10g +/- %.2g should be %.10g", value, error, exact);
}

void check_failure(vf_result *result, vf_status status, const char *mention)
{
    const char *message = vf_result_message(result);
    CHECK(vf_result_status(result) == status && strstr(message, mention),
          "expected %s with \"%s\", got %s: %s", vf_status_name(status), mention,
          vf_status_name(vf_result_status(result)), message);
    CU_ASSERT(vf_result_state(result) == VF_STATE_FAILED);
    vf_result_free(result);
}

static json_t *timeless(const vf_result *result)
{
    char *text = vf_result_json(result);
    json_t *document = json_loads(text, 0, NULL);
    free(text);
    REQUIRE(json_is_number(json_object_get(document, "value")));
    json_object_del(document, "seconds");
    json_object_del(document, "progress");
    return document;
}

bool same_bits(const vf_result *a, const vf_result *b)
{
    json_t *first = timeless(a);
    json_t *second = timeless(b);
    const bool same = json_equal(first, second);
    json_decref(first);
    json_decref(second);
    return same;
}
