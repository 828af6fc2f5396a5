/* Snapshots: state.proto. */
#include "core/method/cross/interpolant.h"
#include "proto/convert/convert.h"

double *interpolant_to_wire(struct codec *codec, const struct interpolant *interpolant,
                            size_t *count)
{
    *count = interpolant ? interpolant_pack(interpolant, NULL) : 0;
    double *numbers = interpolant ? codec_scratch(codec, *count, sizeof *numbers) : NULL;
    if (numbers)
        interpolant_pack(interpolant, numbers);
    return numbers;
}

struct interpolant *interpolant_from_wire(struct codec *codec, const double *numbers, size_t count,
                                          uint32_t dims)
{
    if (count == 0 || codec->failed)
        return NULL;
    struct interpolant *interpolant = interpolant_unpack(numbers, count, dims, codec->error);
    codec_adopt(codec, interpolant);
    return interpolant;
}

static Vegasfarm__Tally *tally_to_wire(struct codec *codec, const struct run *run,
                                       const struct tally *tally)
{
    return WIRE(codec, Tally, tally, .weight_bits = bits_of(tally->weight),
                .n_scales = tally->scales ? run->shape.components : 0, .scales = tally->scales,
                .n_total = tally->total_count, .total = tally->total,
                .n_variance = tally->variance_count, .variance = tally->variance,
                .n_agreement = tally->agreement_count, .agreement = tally->agreement,
                .n_evidence = tally->evidence ? EVIDENCE_NUMBERS * run->shape.components : 0,
                .evidence = (double *)tally->evidence);
}

static void tally_from_wire(struct codec *codec, const Vegasfarm__Tally *wire,
                            const struct run *run, struct tally *tally)
{
    bool fits = wire && (wire->n_scales == 0 || wire->n_scales == run->shape.components) &&
                (wire->n_evidence == 0 || wire->n_evidence == EVIDENCE_NUMBERS * wire->n_scales);
    if (!codec_require(codec, fits, "tally"))
        return;
    *tally = (struct tally){
        .weight = double_of(wire->weight_bits),
        .scales = array_from_wire(codec, wire->scales, wire->n_scales, sizeof(int32_t)),
        .total_count = wire->n_total,
        .total = array_from_wire(codec, wire->total, wire->n_total, sizeof(double)),
        .variance_count = wire->n_variance,
        .variance = array_from_wire(codec, wire->variance, wire->n_variance, sizeof(double)),
        .agreement_count = wire->n_agreement,
        .agreement = array_from_wire(codec, wire->agreement, wire->n_agreement, sizeof(double)),
        .evidence = array_from_wire(codec, wire->evidence, wire->n_evidence, sizeof(double)),
    };
}

static Vegasfarm__Choices *choices_to_wire(struct codec *codec, const struct choices *choices)
{
    return WIRE(codec, Choices, choices, .method = (Vegasfarm__Method)choices->method,
                .sequences = choices->sequences, .sequence_stream = choices->sequence_stream);
}

static void choices_from_wire(struct codec *codec, const Vegasfarm__Choices *wire,
                              struct choices *choices)
{
    if (!codec_require(codec, wire != NULL, "choices"))
        return;
    choices->method = enum_from_wire(codec, wire->method, METHOD_COUNT, "method");
    choices->sequences = wire->sequences;
    choices->sequence_stream = wire->sequence_stream;
}

static Vegasfarm__Run *run_to_wire(struct codec *codec, const struct run *run)
{
    size_t number_count = 0;
    double *numbers = interpolant_to_wire(codec, run->interpolant, &number_count);
    uint32_t *roles = codec_scratch(codec, run->iteration_count, sizeof *roles);
    for (size_t i = 0; roles && i < run->iteration_count; i++)
        roles[i] = run->iterations[i].role;
    return WIRE(
        codec, Run, run, .engine = run->engine, .job = job_to_wire(codec, &run->job),
        .shape = shape_to_wire(codec, &run->shape),
        .grid_hash = text_to_wire(codec, run->grid_hash),
        .unused_params = text_to_wire(codec, run->unused_params),
        .grid = grid_to_wire(codec, &run->grid), .choices = choices_to_wire(codec, &run->choices),
        .look = look_to_wire(codec, &run->look, run->shape.dims),
        .tally = tally_to_wire(codec, run, &run->tally),
        .waiting = run->waiting.total_count > 0 ? tally_to_wire(codec, run, &run->waiting) : NULL,
        .n_interpolant = number_count, .interpolant = numbers, .n_iterations = run->iteration_count,
        .iterations = iterations_to_wire(codec, run->iterations, run->iteration_count),
        .n_roles = run->iteration_count, .roles = roles, .seconds = run->seconds);
}

static struct run *run_from_wire(struct codec *codec, const Vegasfarm__Run *wire)
{
    struct run *run = codec_allocate(codec, 1, sizeof *run);
    if (!run)
        return NULL;
    run->engine = wire->engine;
    job_from_wire(codec, wire->job, &run->job);
    shape_from_wire(codec, wire->shape, &run->shape);
    hash_from_wire(codec, wire->grid_hash, run->grid_hash);
    text_from_wire(codec, wire->unused_params, run->unused_params, sizeof run->unused_params);
    grid_from_wire(codec, wire->grid, &run->grid);
    choices_from_wire(codec, wire->choices, &run->choices);
    look_from_wire(codec, wire->look, run->shape.dims, &run->look);
    tally_from_wire(codec, wire->tally, run, &run->tally);
    if (wire->waiting)
        tally_from_wire(codec, wire->waiting, run, &run->waiting);
    run->interpolant =
        interpolant_from_wire(codec, wire->interpolant, wire->n_interpolant, run->shape.dims);
    run->iterations = iterations_from_wire(codec, wire->iterations, wire->n_iterations);
    run->iteration_count = wire->n_iterations;
    for (size_t i = 0; run->iterations && i < wire->n_iterations && i < wire->n_roles; i++)
        run->iterations[i].role = enum_from_wire(codec, wire->roles[i], STEP_ROLE_COUNT, "role");
    run->seconds = wire->seconds;
    if (!codec->failed && run->tally.scales && !run->tally.evidence && run->iteration_count > 0)
        codec_adopt(codec, tally_recover_evidence(run, codec->error));
    if (!codec->failed)
        codec_adopt(codec, run_check(run, codec->error));
    return run;
}

static Vegasfarm__Partial *partial_to_wire(struct codec *codec, const struct partial *partial)
{
    Vegasfarm__Sums **nodes = codec_scratch(codec, partial->node_count, sizeof *nodes);
    for (size_t i = 0; nodes && i < partial->node_count; i++)
        nodes[i] = sums_to_wire(codec, partial->nodes[i]);
    Vegasfarm__Partial__Slice **slices = codec_scratch(codec, partial->slice_count, sizeof *slices);
    for (size_t i = 0; slices && i < partial->slice_count; i++) {
        const struct slice *slice = &partial->slices[i];
        slices[i] = WIRE(codec, Partial__Slice, partial__slice, .fraction = slice->fraction,
                         .first = slice->first, .count = slice->count,
                         .n_values = slice->value_count, .values = slice->values);
    }
    return WIRE(codec, Partial, partial, .iteration = partial->iteration, .calls = partial->calls,
                .method = (Vegasfarm__Method)partial->method, .n_nodes = partial->node_count,
                .nodes = nodes, .n_slices = partial->slice_count, .slices = slices);
}

static void partial_from_wire(struct codec *codec, const Vegasfarm__Partial *wire,
                              struct partial *partial)
{
    partial->iteration = wire->iteration;
    partial->calls = wire->calls;
    partial->method = enum_from_wire(codec, wire->method, METHOD_COUNT, "method");
    partial->nodes = codec_allocate(codec, wire->n_nodes, sizeof *partial->nodes);
    partial->node_count = wire->n_nodes;
    for (size_t i = 0; partial->nodes && i < wire->n_nodes; i++)
        partial->nodes[i] = sums_from_wire(codec, wire->nodes[i], (ProtobufCBinaryData){0});
    partial->slices = codec_allocate(codec, wire->n_slices, sizeof *partial->slices);
    partial->slice_count = wire->n_slices;
    for (size_t i = 0; partial->slices && i < wire->n_slices; i++) {
        const Vegasfarm__Partial__Slice *item = wire->slices[i];
        partial->slices[i] = (struct slice){
            .fraction = item->fraction,
            .first = item->first,
            .count = item->count,
            .value_count = item->n_values,
            .values = array_from_wire(codec, item->values, item->n_values, sizeof(double)),
        };
    }
}

Vegasfarm__Snapshot *snapshot_to_wire(struct codec *codec, const struct snapshot *snapshot)
{
    Vegasfarm__Partial **items = codec_scratch(codec, snapshot->partial_count, sizeof *items);
    for (size_t i = 0; items && i < snapshot->partial_count; i++)
        items[i] = partial_to_wire(codec, &snapshot->partials[i]);
    return WIRE(codec, Snapshot, snapshot,
                .run = snapshot->run ? run_to_wire(codec, snapshot->run) : NULL,
                .set_aside = set_aside_to_wire(codec, &snapshot->set_aside),
                .n_partials = snapshot->partial_count, .partials = items,
                .partials_engine = snapshot->partial_count > 0 ? ENGINE_NUMBER : 0);
}

void snapshot_from_wire(struct codec *codec, const Vegasfarm__Snapshot *wire,
                        struct snapshot *snapshot)
{
    if (!codec_require(codec, wire != NULL, "snapshot"))
        return;
    if (wire->run)
        snapshot->run = run_from_wire(codec, wire->run);
    set_aside_from_wire(codec, wire->set_aside, &snapshot->set_aside);
    if (wire->partials_engine != ENGINE_NUMBER)
        return;
    snapshot->partials = codec_allocate(codec, wire->n_partials, sizeof *snapshot->partials);
    snapshot->partial_count = wire->n_partials;
    for (size_t i = 0; snapshot->partials && i < wire->n_partials; i++)
        partial_from_wire(codec, wire->partials[i], &snapshot->partials[i]);
}
