#include "worker/helper/serve.h"

#include "integrand/native/command.h"
#include "integrand/native/python.h"
#include "support/clock.h"
#include "worker/pool/lease.h"

#include <stdlib.h>
#include <string.h>

static struct plugin plugin_for(const struct service *service, struct fault *fault)
{
    return (struct plugin){.integrand = service->integrand,
                           .trace = service->trace,
                           .revoked = &service->page->revoked,
                           .fault = fault};
}

static void note_ready(const struct service *service)
{
    if (atomic_load(&service->page->ready_ms) == 0)
        atomic_store(&service->page->ready_ms, clock_ms());
}

static bool answer_lease(const struct service *service, const struct sampling *sampling,
                         const struct plan *plan, const struct lease *lease, struct error *error)
{
    if (!plan)
        return error_set(error, ERROR_PROTOCOL, "a lease came before its plan");
    atomic_store(service->busy, true);
    struct answer answer = lease_do(sampling, plan, lease);
    atomic_store(service->busy, false);
    note_ready(service); /* a command gives no earlier sign */
    bool sent = service->page->fault.error.code == ERROR_NONE &&
                helper_send_answer(service->socket, &answer, error);
    answer_free(&answer);
    return sent;
}

static void obey_orders(const struct service *service, const struct sampling *sampling,
                        struct error *error)
{
    struct plan *plan = NULL;
    struct order order;
    for (bool going = true; going && helper_receive_order(service->socket, &order, error);) {
        if (order.kind == ORDER_PLAN) {
            plan_release(plan);
            plan = plan_retain(order.plan);
        } else {
            going = answer_lease(service, sampling, plan, &order.lease, error);
        }
        order_free(&order);
    }
    plan_release(plan);
}

static void serve(const struct service *service, struct native native, struct lookahead *lookahead)
{
    struct sampling sampling = {.sampler = sampler_new(service->simd),
                                .shape = integrand_shape(service->integrand),
                                .revoked = &service->page->revoked,
                                .lookahead = lookahead};
    struct error error = {0};
    if (!sampling.sampler) {
        error_no_memory(&error);
    } else if (integrand_open(service->integrand, service->simd, &native, &sampling.evaluator,
                              &error)) {
        obey_orders(service, &sampling, &error);
        integrand_close(&sampling.evaluator);
    }
    sampler_free(sampling.sampler);
    if (service->page->fault.error.code == ERROR_NONE && error.code != ERROR_UNREACHABLE)
        service->page->fault = (struct fault){ANSWER_UNABLE, error};
}

static void serve_python(const struct service *service, struct fault *fault)
{
    struct python python;
    size_t most = lookahead_points(service->integrand, PYTHON_BATCH);
    if (!python_open(&python, service->job, service->integrand, most, fault))
        return;
    note_ready(service);
    struct error error;
    struct lookahead *lookahead =
        lookahead_new(service->integrand, service->simd, &(struct native){&python, python_evaluate},
                      most, &error);
    if (lookahead)
        serve(service, lookahead_native(lookahead), lookahead);
    else
        *fault = (struct fault){ANSWER_UNABLE, error};
    lookahead_free(lookahead);
    python_close(&python);
}

void serve_leases(const struct service *service)
{
    struct fault *fault = &service->page->fault;
    if (service->job->plugin && python_is_function_file(service->job->plugin)) {
        serve_python(service, fault);
        return;
    }
    if (service->job->plugin) {
        struct plugin plugin = plugin_for(service, fault);
        if (plugin_open(&plugin, service->job)) {
            note_ready(service);
            serve(service, (struct native){&plugin, plugin_evaluate}, NULL);
        }
        return;
    }
    struct command command = {.job = service->job, .integrand = service->integrand, .fault = fault};
    if (command_open(&command))
        serve(service, (struct native){&command, command_evaluate}, NULL);
    command_close(&command);
}

void serve_suspects(const struct service *service)
{
    const struct shape *shape = integrand_shape(service->integrand);
    size_t count = service->trace->count;
    double *x = malloc((shape->dims * (count + 1) + integrand_native_outputs(service->integrand)) *
                       sizeof *x);
    if (!x)
        return;
    double *point = x + shape->dims * count, *f = point + shape->dims;
    memcpy(x, service->trace->x, shape->dims * count * sizeof *x);

    struct fault ignored;
    struct plugin plugin = plugin_for(service, &ignored);
    bool going = plugin_open(&plugin, service->job);
    for (size_t i = 0; going && i < count && !atomic_load(plugin.revoked); i++) {
        for (size_t axis = 0; axis < shape->dims; axis++)
            point[axis] = x[axis * count + i];
        going = plugin_evaluate(&plugin, 1, point, NULL, f, &ignored.error);
    }
    free(x);
}
