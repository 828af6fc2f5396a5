#include "tests/fuzz/use.h"

#include "client/json/result_json.h"
#include "client/pages/report/report.h"
#include "integrand/integrand.h"
#include "proto/checkpoint.h"
#include "server/farmer/farmer.h"
#include "worker/pool/lease.h"

#include <stdio.h>
#include <stdlib.h>

#define MOST_NUMBERS 50000 /* that one lease may take in and give out */
#define MOST_LEASES 24
#define MOST_CELLS 20000 /* of a plan that is sampled, or a result that is drawn */
#define PLAN_SLOTS 64

void finding(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "%s:%d: this must hold: %s\n", file, line, condition);
    abort();
}

struct allowance {
    const struct shape *shape;
    size_t numbers;
    atomic_bool spent;
};

static bool evaluate(void *self, const struct batch *batch, struct error *error)
{
    (void)error;
    struct allowance *allowance = self;
    size_t columns = shape_columns(allowance->shape);
    for (size_t i = 0; i < batch->count; i++) {
        for (size_t axis = 0; axis < allowance->shape->dims; axis++)
            MUST(batch->is_bare ? isfinite(batch->unit[axis * batch->stride + i])
                                : batch->unit[axis * batch->stride + i] > 0 &&
                                      batch->unit[axis * batch->stride + i] < 1);
        for (size_t column = 0; column < columns; column++)
            batch->values[column * batch->stride + i] = batch->unit[i];
    }
    allowance->numbers += (batch->count + LANES) * (allowance->shape->dims + columns);
    allowance->spent = allowance->numbers > MOST_NUMBERS;
    return true;
}

struct answer use_lease(const struct plan *plan, const struct lease *lease)
{
    if (lease->slice_count > MOST_NUMBERS / shape_columns(&plan->shape) ||
        (size_t)plan->map.dims * plan->map.bins + shape_moments(&plan->shape) > MOST_CELLS)
        return lease_returned(lease->id);
    struct allowance allowance = {.shape = &plan->shape};
    struct sampling sampling = {sampler_new(SIMD_PORTABLE),
                                &plan->shape,
                                {.self = &allowance, .evaluate = evaluate},
                                &allowance.spent};
    MUST(sampling.sampler != NULL);
    struct answer answer = lease_do(&sampling, plan, lease);
    sampler_free(sampling.sampler);
    return answer;
}

/* A farmer with one worker. */
struct farm {
    struct farmer *farmer;
    struct farmer_worker *worker;
    struct plan *plans[PLAN_SLOTS]; /* by id */
    size_t leases;
    double now;
};

static void obey(struct farm *farm, struct order *order)
{
    if (order->plan_id >= PLAN_SLOTS)
        return;
    if (order->kind == ORDER_PLAN && !farm->plans[order->plan_id])
        farm->plans[order->plan_id] = plan_retain(order->plan);
    if (order->kind != ORDER_LEASE || farm->leases >= MOST_LEASES)
        return;
    struct answer answer = use_lease(farm->plans[order->plan_id], &order->lease);
    MUST(!answer.error);
    farm->leases = answer.kind == ANSWER_RETURNED ? MOST_LEASES : farm->leases + 1;
    answer.seconds = 1e-5;
    farmer_answer(farm->farmer, farm->now += answer.seconds, farm->worker, &answer);
}

static void carry_out_actions(struct farm *farm)
{
    struct sampler *sampler = sampler_new(SIMD_PORTABLE);
    for (struct action action; farmer_next(farm->farmer, &action);) {
        MUST(action.kind != ACTION_DISMISS);
        if (action.kind == ACTION_ORDER) {
            obey(farm, &action.order);
            order_free(&action.order);
        } else if (action.kind == ACTION_REPLAY) {
            replay_run(action.replay, sampler);
            farmer_replayed(farm->farmer, farm->now, action.replay);
        }
    }
    sampler_free(sampler);
}

static void save_and_load(struct farm *farm)
{
    struct error error;
    struct snapshot snapshot;
    struct bytes bytes;
    MUST(farmer_snapshot(farm->farmer, farm->now, 1, &snapshot, &error));
    MUST(snapshot_encode(&snapshot, &bytes, &error));
    snapshot_free(&snapshot);
    if (!snapshot_decode(bytes.data, bytes.size, &snapshot, &error))
        finding(error.message, __FILE__, __LINE__);
    snapshot_free(&snapshot);
    free(bytes.data);
}

void use_snapshot(struct snapshot *snapshot)
{
    struct error error;
    struct farm farm = {.farmer = farmer_new(&(struct farmer_options){.log = true})};
    struct worker_offer offer = {.name = "worker", .threads = 1, .allow_code = true};
    farm.worker = farmer_join(farm.farmer, 0, &offer, &error);
    MUST(farm.worker != NULL);
    if (farmer_add_job(farm.farmer, 0, 1, snapshot, &error)) {
        carry_out_actions(&farm);
        save_and_load(&farm);
        struct result *result = farmer_result(farm.farmer, farm.now, 1, &error);
        MUST(result != NULL);
        use_result(result);
        result_free(result);
    }
    farmer_free(farm.farmer);
    for (size_t i = 0; i < PLAN_SLOTS; i++)
        plan_release(farm.plans[i]);
}

void use_job(const struct job *job, const struct grid *grid)
{
    struct error error;
    struct integrand *integrand = job_check(job, &error) ? integrand_new(job, &error) : NULL;
    struct run *run = integrand ? integrand_new_run(integrand, job, grid, &error) : NULL;
    integrand_free(integrand);
    if (run)
        use_snapshot(&(struct snapshot){.run = run});
}

void use_result(const struct result *result)
{
    size_t outputs = result->outputs ? shape_outputs(&result->shape) : 0;
    if ((size_t)result->map.dims * result->map.bins + outputs > MOST_CELLS)
        return;
    struct error error;
    struct summary summary;
    summary_of_result(&summary, result);
    char *json = result_json(result);
    MUST(json != NULL);
    free(json);
    free(report_page(result, &error));
}
