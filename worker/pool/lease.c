#include "worker/pool/lease.h"

#include "support/clock.h"

#include <stdlib.h>

struct answer lease_returned(uint64_t lease_id)
{
    return (struct answer){.kind = ANSWER_RETURNED, .lease_id = lease_id};
}

struct answer lease_fault(uint64_t lease_id, enum answer_kind kind, const struct error *error)
{
    struct error *copy = malloc(sizeof *copy);
    if (copy)
        *copy = *error;
    return (struct answer){.kind = kind, .lease_id = lease_id, .error = copy};
}

struct answer lease_error(uint64_t lease_id, const struct error *error)
{
    if (error->code == ERROR_CANCELLED)
        return lease_returned(lease_id);
    bool only_here = error->code == ERROR_RESOURCES || error->code == ERROR_PROTOCOL;
    return lease_fault(lease_id, only_here ? ANSWER_UNABLE : ANSWER_FAILED, error);
}

static bool evaluate_unless_revoked(void *self, const struct batch *batch, struct error *error)
{
    const struct sampling *sampling = self;
    if (atomic_load_explicit(sampling->revoked, memory_order_relaxed))
        return error_set(error, ERROR_CANCELLED, "the lease was revoked");
    return sampling->evaluator.evaluate(sampling->evaluator.self, batch, error);
}

static void describe(void *self, const struct batch *batch, size_t point, char *out, size_t size)
{
    const struct sampling *sampling = self;
    sampling->evaluator.describe(sampling->evaluator.self, batch, point, out, size);
}

static bool slice_fits(const struct plan *plan, const struct lease *lease)
{
    const struct portion *portion = &lease->portion;
    if (portion->fraction_count != 1)
        return false;
    uint64_t size = plan_fraction_start(plan, portion, portion->first_fraction + 1) -
                    plan_fraction_start(plan, portion, portion->first_fraction);
    return lease->slice_first < size && lease->slice_count <= size - lease->slice_first;
}

bool lease_check(const struct plan *plan, const struct lease *lease, struct error *error)
{
    return portion_check(&lease->portion, plan, error) &&
           (lease->slice_count == 0 || slice_fits(plan, lease) ||
            error_set(error, ERROR_PROTOCOL, "a slice lies outside its fraction"));
}

static bool check(const struct shape *shape, const struct plan *plan, const struct lease *lease,
                  struct error *error)
{
    if (!shape_equal(shape, &plan->shape))
        return error_set(error, ERROR_PROTOCOL, "the plan does not fit its job's integrand");
    return lease_check(plan, lease, error);
}

static bool sample(struct sampling sampling, const struct plan *plan, const struct lease *lease,
                   struct answer *answer, struct error *error)
{
    struct evaluator evaluator = sampling.evaluator;
    evaluator.self = &sampling;
    evaluator.evaluate = evaluate_unless_revoked;
    evaluator.describe = describe;
    const struct sample where = {plan, &lease->portion, lease->portion.first_fraction};
    if (sampling.lookahead)
        lookahead_begin(sampling.lookahead, plan, lease);
    if (lease->slice_count == 0) {
        answer->kind = ANSWER_SUMS;
        answer->sums =
            sample_node(sampling.sampler, where, lease->portion.fraction_count, &evaluator, error);
        return answer->sums != NULL;
    }
    answer->kind = ANSWER_VALUES;
    answer->value_count = lease->slice_count * shape_columns(&plan->shape);
    answer->values = calloc(answer->value_count, sizeof *answer->values);
    if (!answer->values)
        return error_no_memory(error);
    return sample_slice(sampling.sampler, where, lease->slice_first, lease->slice_count, &evaluator,
                        answer->values, error);
}

struct answer lease_do(const struct sampling *sampling, const struct plan *plan,
                       const struct lease *lease)
{
    double start = clock_seconds();
    struct answer answer = {.lease_id = lease->id};
    struct error error;
    if (!check(sampling->shape, plan, lease, &error) ||
        !sample(*sampling, plan, lease, &answer, &error)) {
        answer_free(&answer);
        answer = lease_error(lease->id, &error);
    }
    answer.seconds = clock_seconds() - start;
    return answer;
}
