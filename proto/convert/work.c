/* Orders and answers: work.proto. */
#include "proto/convert/training_mask.h"
#include "support/host.h"

#include <math.h>
#include <stdlib.h>

_Static_assert(ORDER_DROP_JOB == (int)VEGASFARM__ORDER__KIND__DROP_JOB, "the kinds must agree");
_Static_assert(ANSWER_UNABLE == (int)VEGASFARM__ANSWER__KIND__UNABLE, "the kinds must agree");

static Vegasfarm__Plan *plan_to_wire(struct codec *codec, const struct plan *plan)
{
    size_t number_count = 0;
    double *numbers = interpolant_to_wire(codec, plan->interpolant, &number_count);
    return WIRE(
        codec, Plan, plan, .method = (Vegasfarm__Method)plan->method,
        .training = (Vegasfarm__Training)plan->training, .zero_non_finite = plan->zero_non_finite,
        .uneven = plan->uneven, .seed = plan->seed, .stream = plan->stream,
        .shape = shape_to_wire(codec, &plan->shape), .map = map_to_wire(codec, &plan->map),
        .n_strata = plan->shape.dims, .strata = plan->strata, .calls = plan->calls,
        .grain = plan->grain, .fractions = plan->fractions, .parallel_dims = plan->parallel_dims,
        .sequences = plan->sequences, .sequence_offset = plan->sequence_offset,
        .tempering = plan->tempering, .n_interpolant = number_count, .interpolant = numbers,
        .scaling = scaling_to_wire(codec, plan->scaling),
        .probes = probes_to_wire(codec, plan->probes, plan->shape.dims),
        .n_needs = plan->needs ? plan->shape.components : 0, .needs = plan->needs,
        .shift = plan->shift, .mixture = mixture_to_wire(codec, plan->mixture),
        .kept_points = plan->kept_points);
}

static struct plan *plan_from_wire(struct codec *codec, const Vegasfarm__Plan *wire)
{
    if (!codec_require(codec, wire != NULL, "plan"))
        return NULL;
    struct plan *plan = plan_new();
    if (!plan) {
        codec_adopt(codec, error_no_memory(codec->error));
        return NULL;
    }
    plan->method = enum_from_wire(codec, wire->method, METHOD_COUNT, "method");
    plan->training = enum_from_wire(codec, wire->training, TRAINING_COUNT, "training");
    plan->zero_non_finite = wire->zero_non_finite;
    plan->uneven = wire->uneven;
    plan->seed = wire->seed;
    plan->stream = wire->stream;
    shape_from_wire(codec, wire->shape, &plan->shape);
    map_from_wire(codec, wire->map, &plan->map);
    codec_require(codec, wire->n_strata == plan->shape.dims, "strata");
    plan->strata = array_from_wire(codec, wire->strata, wire->n_strata, sizeof *plan->strata);
    plan->calls = wire->calls;
    plan->grain = wire->grain;
    plan->fractions = wire->fractions;
    plan->parallel_dims = wire->parallel_dims;
    plan->sequences = wire->sequences;
    plan->sequence_offset = wire->sequence_offset;
    plan->tempering = wire->tempering;
    plan->interpolant =
        interpolant_from_wire(codec, wire->interpolant, wire->n_interpolant, plan->shape.dims);
    plan->scaling = scaling_from_wire(codec, wire->scaling, plan->shape.dims);
    plan->probes = probes_from_wire(codec, wire->probes, plan->shape.dims);
    codec_require(codec, wire->n_needs == 0 || wire->n_needs == plan->shape.components, "needs");
    plan->needs = array_from_wire(codec, wire->needs, wire->n_needs, sizeof *plan->needs);
    plan->shift = wire->shift;
    plan->mixture = mixture_from_wire(codec, wire->mixture, plan->shape.dims);
    plan->kept_points = wire->kept_points;
    if (!codec->failed)
        codec_adopt(codec, plan_complete(plan, codec->error));
    return plan;
}

/* A varint has seven bits a byte, the lowest first, and this bit in all bytes but the last. */
#define VARINT_GOES_ON 0x80U
#define MAX_VARINT_BYTES 10

/* A packed list of differences, which are small, so that most take one byte. */
static ProtobufCBinaryData boundaries_to_wire(struct codec *codec, const uint64_t *points,
                                              uint64_t intervals)
{
    uint8_t *data = points ? codec_scratch(codec, intervals + 1, MAX_VARINT_BYTES) : NULL;
    if (!data)
        return (ProtobufCBinaryData){0};
    uint8_t *next = data;
    for (uint64_t i = 0, before = 0; i <= intervals; i++) {
        uint64_t step = points[i] - before;
        before += step;
        for (; __builtin_expect(step >= VARINT_GOES_ON, 0); step >>= 7)
            *next++ = (uint8_t)(step | VARINT_GOES_ON);
        *next++ = (uint8_t)step;
    }
    return (ProtobufCBinaryData){(size_t)(next - data), data};
}

/* Whether the bytes are exactly so many varints. */
static bool read_boundaries(ProtobufCBinaryData wire, uint64_t *points, size_t count)
{
    const uint8_t *next = wire.data;
    const uint8_t *end = next + wire.len;
    if (end[-1] & VARINT_GOES_ON)
        return false;
    size_t i = 0;
    for (uint64_t point = 0; i < count && next < end; points[i++] = point) {
        unsigned shift = 0;
        for (; __builtin_expect(*next & VARINT_GOES_ON, 0); shift += 7) {
            if (shift == 7 * (MAX_VARINT_BYTES - 1))
                return false;
            point += (uint64_t)(*next++ - VARINT_GOES_ON) << shift;
        }
        point += (uint64_t)*next++ << shift;
    }
    return i == count && next == end;
}

static uint64_t *boundaries_from_wire(struct codec *codec, ProtobufCBinaryData wire,
                                      uint64_t intervals)
{
    if (wire.len == 0 || !codec_require(codec, intervals < wire.len, "lease") ||
        !codec_charge(codec, (intervals + 1) * sizeof(uint64_t)))
        return NULL;
    uint64_t *points = malloc((intervals + 1) * sizeof *points);
    if (points)
        codec_require(codec, read_boundaries(wire, points, intervals + 1), "lease");
    else
        codec_adopt(codec, error_no_memory(codec->error));
    return points;
}

static Vegasfarm__Lease *lease_to_wire(struct codec *codec, const struct lease *lease)
{
    const struct portion *portion = &lease->portion;
    return WIRE(codec, Lease, lease, .id = lease->id, .first_fraction = portion->first_fraction,
                .fraction_count = portion->fraction_count, .slice_first = lease->slice_first,
                .slice_count = lease->slice_count, .width = lease->width,
                .first_hypercube = portion->first_hypercube,
                .hypercube_count = portion->hypercube_count,
                .starts = boundaries_to_wire(codec, portion->starts, portion->hypercube_count),
                .cuts = boundaries_to_wire(codec, portion->cuts, portion->fraction_count));
}

static void lease_from_wire(struct codec *codec, const Vegasfarm__Lease *wire, struct lease *lease)
{
    if (!codec_require(codec, wire != NULL, "lease"))
        return;
    lease->id = wire->id;
    lease->slice_first = wire->slice_first;
    lease->slice_count = wire->slice_count;
    lease->width = wire->width;
    codec_require(codec, wire->width <= MAX_THREADS, "lease");
    lease->portion = (struct portion){
        .first_fraction = wire->first_fraction,
        .fraction_count = wire->fraction_count,
        .first_hypercube = wire->first_hypercube,
        .hypercube_count = wire->hypercube_count,
        .starts = boundaries_from_wire(codec, wire->starts, wire->hypercube_count),
        .cuts = boundaries_from_wire(codec, wire->cuts, wire->fraction_count),
    };
}

static bool has_lease(enum order_kind kind)
{
    return kind == ORDER_LEASE || kind == ORDER_REVOKE;
}

Vegasfarm__Order *order_to_wire(struct codec *codec, const struct order *order)
{
    return WIRE(codec, Order, order, .kind = (Vegasfarm__Order__Kind)order->kind,
                .job_id = order->job_id, .plan_id = order->plan_id,
                .job = order->kind == ORDER_JOB ? job_to_wire(codec, order->job) : NULL,
                .plan = order->kind == ORDER_PLAN ? plan_to_wire(codec, order->plan) : NULL,
                .lease = has_lease(order->kind) ? lease_to_wire(codec, &order->lease) : NULL);
}

void order_from_wire(struct codec *codec, const Vegasfarm__Order *wire, struct order *order)
{
    order->kind = enum_from_wire(codec, wire->kind, ORDER_DROP_JOB + 1, "kind of order");
    order->job_id = wire->job_id;
    order->plan_id = wire->plan_id;
    if (order->kind == ORDER_JOB) {
        order->job = codec_allocate(codec, 1, sizeof *order->job);
        if (order->job)
            job_from_wire(codec, wire->job, order->job);
    } else if (order->kind == ORDER_PLAN) {
        order->plan = plan_from_wire(codec, wire->plan);
    } else if (has_lease(order->kind)) {
        lease_from_wire(codec, wire->lease, &order->lease);
    }
}

static bool has_error(enum answer_kind kind)
{
    return kind == ANSWER_FAILED || kind == ANSWER_CRASHED || kind == ANSWER_UNABLE;
}

Vegasfarm__Answer *answer_to_wire(struct codec *codec, const struct answer *answer)
{
    Vegasfarm__Sums *sums = answer->kind == ANSWER_SUMS ? sums_to_wire(codec, answer->sums) : NULL;
    ProtobufCBinaryData mask = training_mask_apply(codec, sums);
    return WIRE(
        codec, Answer, answer, .kind = (Vegasfarm__Answer__Kind)answer->kind,
        .lease_id = answer->lease_id, .seconds = answer->seconds, .sums = sums,
        .training_mask = mask, .n_values = answer->kind == ANSWER_VALUES ? answer->value_count : 0,
        .values = answer->values,
        .error =
            has_error(answer->kind) && answer->error ? error_to_wire(codec, answer->error) : NULL);
}

void answer_from_wire(struct codec *codec, const Vegasfarm__Answer *wire, struct answer *answer)
{
    answer->kind = enum_from_wire(codec, wire->kind, ANSWER_UNABLE + 1, "kind of answer");
    answer->lease_id = wire->lease_id;
    answer->seconds = wire->seconds;
    codec_require(codec, isfinite(wire->seconds) && wire->seconds >= 0, "duration");
    if (answer->kind == ANSWER_SUMS) {
        answer->sums = sums_from_wire(codec, wire->sums, wire->training_mask);
    } else if (answer->kind == ANSWER_VALUES) {
        answer->values = array_from_wire(codec, wire->values, wire->n_values, sizeof(double));
        answer->value_count = wire->n_values;
    } else if (has_error(answer->kind)) {
        answer->error = codec_allocate(codec, 1, sizeof *answer->error);
        if (answer->error)
            error_from_wire(codec, wire->error, answer->error);
    }
}
