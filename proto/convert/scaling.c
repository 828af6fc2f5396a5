/* Scalings, probes and the state of the first look. */
#include "proto/convert/convert.h"

/* Where each number of an axis lies in Scaling.Axis.numbers. */
enum {
    AXIS_ENDS = 0,
    AXIS_CENTRE = 2,
    AXIS_SCALE,
    AXIS_POWERS,
    AXIS_ALIVE = AXIS_POWERS + 2,
    AXIS_NUMBERS = AXIS_ALIVE + 2
};
#define LINE_NUMBERS 4

static Vegasfarm__Scaling__Axis *axis_to_wire(struct codec *codec, const struct range *range,
                                              const struct scaling_axis *axis)
{
    const double numbers[AXIS_NUMBERS] = {range->ends[0], range->ends[1],  axis->centre,
                                          axis->scale,    axis->powers[0], axis->powers[1],
                                          axis->alive[0], axis->alive[1]};
    return WIRE(codec, Scaling__Axis, scaling__axis, .n_numbers = AXIS_NUMBERS,
                .numbers = codec_keep(codec, numbers, sizeof numbers),
                .low_moves = range->moves[SIDE_LOW], .high_moves = range->moves[SIDE_HIGH],
                .reversed = range->is_reversed, .variable = range->variable,
                .element = range->element);
}

static bool says_nothing(const struct scaling_part *part)
{
    return part->level == 0 && part->beyond == 0 && part->kind == PART_ORDINARY &&
           part->axis == 0 && part->side == SIDE_LOW && part->size == 0 &&
           part->region == REGION_END && part->place == 0;
}

Vegasfarm__Scaling *scaling_to_wire(struct codec *codec, const struct scaling *scaling)
{
    if (!scaling)
        return NULL;
    Vegasfarm__Scaling__Axis **axes = codec_scratch(codec, scaling->dims, sizeof *axes);
    for (size_t i = 0; axes && i < scaling->dims; i++)
        axes[i] = axis_to_wire(codec, &scaling->ranges[i], &scaling->axes[i]);
    size_t count = scaling->components;
    while (count > 0 && says_nothing(&scaling->parts[count - 1]))
        count--;
    Vegasfarm__Scaling__Part **parts = codec_scratch(codec, count, sizeof *parts);
    for (size_t i = 0; parts && i < count; i++) {
        const struct scaling_part *part = &scaling->parts[i];
        parts[i] = WIRE(codec, Scaling__Part, scaling__part, .level_bits = bits_of(part->level),
                        .beyond_bits = bits_of(part->beyond), .axis = part->axis,
                        .high = part->side == SIDE_HIGH, .kind = part->kind,
                        .size_bits = bits_of(part->size), .region = part->region,
                        .place_bits = bits_of(part->place));
    }
    return WIRE(codec, Scaling, scaling, .n_axes = scaling->dims, .axes = axes,
                .components = scaling->components, .n_parts = count, .parts = parts);
}

static void axis_from_wire(struct codec *codec, const Vegasfarm__Scaling__Axis *wire,
                           struct range *range, struct scaling_axis *axis)
{
    if (!codec_require(codec, wire->n_numbers == AXIS_NUMBERS, "scaling"))
        return;
    const double *numbers = wire->numbers;
    *range = (struct range){{numbers[AXIS_ENDS], numbers[AXIS_ENDS + 1]},
                            {wire->low_moves != 0, wire->high_moves != 0},
                            wire->reversed != 0,
                            wire->variable,
                            wire->element};
    *axis = (struct scaling_axis){numbers[AXIS_CENTRE],
                                  numbers[AXIS_SCALE],
                                  {numbers[AXIS_POWERS], numbers[AXIS_POWERS + 1]},
                                  {numbers[AXIS_ALIVE], numbers[AXIS_ALIVE + 1]}};
}

struct scaling *scaling_from_wire(struct codec *codec, const Vegasfarm__Scaling *wire,
                                  uint32_t dims)
{
    if (!wire || !codec_require(codec,
                                wire->n_axes == dims && wire->components <= MAX_COMPONENTS &&
                                    wire->n_parts <= wire->components,
                                "scaling"))
        return NULL;
    struct scaling *scaling = scaling_new(dims, wire->components, NULL);
    if (!scaling) {
        codec_adopt(codec, error_no_memory(codec->error));
        return NULL;
    }
    for (size_t i = 0; i < dims; i++)
        axis_from_wire(codec, wire->axes[i], &scaling->ranges[i], &scaling->axes[i]);
    for (size_t i = 0; i < wire->n_parts; i++) {
        const Vegasfarm__Scaling__Part *part = wire->parts[i];
        scaling->parts[i] = (struct scaling_part){
            .level = double_of(part->level_bits),
            .size = double_of(part->size_bits),
            .beyond = double_of(part->beyond_bits),
            .region = enum_from_wire(codec, part->region, REGION_COUNT, "region"),
            .axis = part->axis,
            .side = part->high ? SIDE_HIGH : SIDE_LOW,
            .place = double_of(part->place_bits),
            .kind = enum_from_wire(codec, part->kind, PART_KIND_COUNT, "kind of component")};
    }
    codec_require(codec, scaling_is_valid(scaling, dims), "scaling");
    return scaling;
}

Vegasfarm__Probes *probes_to_wire(struct codec *codec, const struct probes *probes, size_t dims)
{
    if (!probes)
        return NULL;
    return WIRE(codec, Probes, probes, .watched = probes->watched, .unit = probes->is_unit,
                .n_wholes = probes->whole_count * dims, .wholes = probes->wholes,
                .n_axes = probes->moved_count, .axes = probes->axes,
                .n_places = probes->moved_count, .places = probes->places);
}

struct probes *probes_from_wire(struct codec *codec, const Vegasfarm__Probes *wire, size_t dims)
{
    if (!wire ||
        !codec_require(codec,
                       dims > 0 && wire->n_wholes % dims == 0 && wire->n_axes == wire->n_places,
                       "probes"))
        return NULL;
    struct probes *probes = codec_allocate(codec, 1, sizeof *probes);
    if (probes)
        *probes = (struct probes){
            .watched = wire->watched,
            .is_unit = wire->unit != 0,
            .whole_count = wire->n_wholes / dims,
            .moved_count = wire->n_axes,
            .wholes = array_from_wire(codec, wire->wholes, wire->n_wholes, sizeof(double)),
            .axes = array_from_wire(codec, wire->axes, wire->n_axes, sizeof(uint32_t)),
            .places = array_from_wire(codec, wire->places, wire->n_places, sizeof(double))};
    return probes;
}

Vegasfarm__Look *look_to_wire(struct codec *codec, const struct look *look, size_t dims)
{
    if (look->rounds == 0 && !look_is_open(look))
        return NULL;
    size_t count = look->lines ? dims : 0;
    Vegasfarm__Look__Line **lines = codec_scratch(codec, count, sizeof *lines);
    for (size_t i = 0; lines && i < count; i++) {
        const struct line *line = &look->lines[i];
        const double numbers[LINE_NUMBERS] = {line->base, line->target, line->centre, line->width};
        lines[i] = WIRE(codec, Look__Line, look__line, .n_numbers = LINE_NUMBERS,
                        .numbers = codec_keep(codec, numbers, sizeof numbers),
                        .deep_low = line->is_deep[SIDE_LOW], .deep_high = line->is_deep[SIDE_HIGH],
                        .wanted = line->is_wanted, .due = line->is_due);
    }
    return WIRE(codec, Look, look, .rounds = look->rounds, .calls = look->calls,
                .stage = look->stage, .most_calls = look->most_calls, .sweeps = look->sweeps,
                .keeps_transform = look->keeps_transform, .n_lines = count, .lines = lines);
}

void look_from_wire(struct codec *codec, const Vegasfarm__Look *wire, size_t dims,
                    struct look *look)
{
    if (!wire || !codec_require(codec, wire->n_lines == 0 || wire->n_lines == dims, "look"))
        return;
    *look = (struct look){.rounds = wire->rounds,
                          .calls = wire->calls,
                          .stage = enum_from_wire(codec, wire->stage, LOOK_STAGE_COUNT, "look"),
                          .most_calls = wire->most_calls,
                          .sweeps = wire->sweeps,
                          .keeps_transform = wire->keeps_transform != 0,
                          .lines = codec_allocate(codec, wire->n_lines, sizeof *look->lines)};
    for (size_t i = 0; look->lines && i < wire->n_lines; i++) {
        const Vegasfarm__Look__Line *line = wire->lines[i];
        if (codec_require(codec, line->n_numbers == LINE_NUMBERS, "look"))
            look->lines[i] = (struct line){line->numbers[0],
                                           line->numbers[1],
                                           line->numbers[2],
                                           line->numbers[3],
                                           {line->deep_low != 0, line->deep_high != 0},
                                           line->wanted != 0,
                                           line->due != 0};
    }
}
