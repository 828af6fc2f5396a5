#include "core/kernel/channel_points.h"

#include "core/kernel/lanes.h"

#include <float.h>

#define ROOM (MAX_BATCH + 2 * LANES)
#define SIGN_BIT (UINT64_C(1) << 63)
#define EXPONENT_BITS (UINT64_C(0x7ff) << 52)
#define STEP_SHIFT (52 - QUANTILE_BITS)
#define FIRST_STEP ((1022 - QUANTILE_OCTAVES) << QUANTILE_BITS)
#define FARTHEST_COORDINATE 0x1p51
/* exp(x) is taken as a parabola in x / 2^n, squared n times. */
#define SQUARINGS 10

#define EACH_VECTOR_IN(i, count) for (size_t i = 0; (i) < (count); (i) += VECTOR_WIDTH)

/* One axis of a batch. Every stage is a long chain of steps, so all points go through one at a
 * time, whatever their channels. */
struct axis {
    const struct profiles *profiles;
    size_t count;
    _Alignas(64) double centres[ROOM];
    double widths[ROOM], sharpnesses[ROOM], kinds[ROOM]; /* the last are numbers of profiles */
    /* Of the limits: first their offsets, and then the masses from the centre, with the sign. */
    double lows[ROOM], highs[ROOM];
    double tails[ROOM];
    int32_t indices[ROOM];
};

static inline vdouble with_sign(vdouble magnitude, vdouble sign)
{
    return (vdouble)((vword)vmagnitude(magnitude) | ((vword)sign & SIGN_BIT));
}

/* The sum of the first rows times their factors, less the origin. */
static ALWAYS_INLINE struct lanes sum_rows(const double *factor, double origin, size_t axes,
                                           const double *rows, size_t stride)
{
    struct lanes sums;
    EACH_PART (part)
        sums.part[part] = vsplat(-origin);
    for (size_t axis = 0; axis < axes; axis++, rows += stride) {
        EACH_PART (part)
            sums.part[part] += vload(rows + part * VECTOR_WIDTH) * factor[axis];
    }
    return sums;
}

static ALWAYS_INLINE void fill_shapes(struct axis *axis, size_t i, double width, double sharpness,
                                      double kind)
{
    EACH_PART (part) {
        vstore(axis->widths + i + part * VECTOR_WIDTH, vsplat(width));
        vstore(axis->sharpnesses + i + part * VECTOR_WIDTH, vsplat(sharpness));
        vstore(axis->kinds + i + part * VECTOR_WIDTH, vsplat(kind));
    }
}

/* A strand writes past its end, and the next one mends that. */
static void find_centres(struct axis *axis, const struct channel_batch *batch, size_t number)
{
    for (size_t k = 0, begin = 0; k < batch->strand_count; begin = batch->strands[k++].end) {
        struct strand strand = batch->strands[k];
        const struct channel *channel = strand.outline->channel;
        const double *factor = channel->factor + TRIANGLE(number);
        double origin = strand.outline->origins[number];
        double sharpness = factor[number];
        double width = 1 / sharpness;
        double kind = channel->profiles[number];
        for (size_t i = begin; i < strand.end; i += LANES) {
            struct lanes sums =
                sum_rows(factor, origin, number, batch->coordinates + i, batch->units.stride);
            EACH_PART (part)
                vstore(axis->centres + i + part * VECTOR_WIDTH, sums.part[part] * -width);
            fill_shapes(axis, i, width, sharpness, kind);
        }
        sharpness *= strand.outline->wide_narrowing;
        for (size_t i = strand.first_wide; i < strand.end; i += LANES)
            fill_shapes(axis, i, 1 / sharpness, sharpness, channel_wide_profile(channel, number));
    }
}

/* Notes some masses beyond an offset, and the steps of the quantiles that they lie in. */
static inline void find_steps(struct axis *axis, size_t i, vdouble tails)
{
    tails = vmin(vmax(tails, vsplat(LEAST_TAIL)), vsplat(0.5));
    vdouble steps =
        (vdouble)((vword)tails >> STEP_SHIFT | (vword)vsplat(0x1p52)) - (0x1p52 + FIRST_STEP);
    vstore(axis->tails + i, tails);
    vstore_wholes(axis->indices + i, steps + vload(axis->kinds + i) * QUANTILE_ROW);
}

static inline vdouble step_start(vdouble tails)
{
    return (vdouble)((vword)tails >> STEP_SHIFT << STEP_SHIFT);
}

static inline vdouble step_length(vdouble tails)
{
    return (vdouble)((vword)tails & EXPONENT_BITS) * (1.0 / (1 << QUANTILE_BITS));
}

static inline vdouble inverse_step_length(vdouble tails)
{
    return (vdouble)(((UINT64_C(2046) + QUANTILE_BITS) << 52) - ((vword)tails & EXPONENT_BITS));
}

/* Replaces offsets by the masses from the centre that the quantiles turn into just those. The table
 * of tails agrees with them at each step's ends, so it tells the step. */
static void find_masses(struct axis *axis, double *offsets)
{
    const size_t count = axis->count;
    EACH_VECTOR_IN (i, count) {
        vdouble position = vmin(PROFILE_REACH / (PROFILE_KNEE + vmagnitude(vload(offsets + i))),
                                vsplat(PROFILE_BINS)) +
                           vload(axis->kinds + i) * PROFILE_ROW;
        vstore(axis->tails + i, position);
        vstore_wholes(axis->indices + i, position);
    }
    const double *table = axis->profiles->tails;
    EACH_VECTOR_IN (i, count) {
        vdouble low, high;
        vlook_up(table, axis->indices + i, &low, &high);
        find_steps(axis, i,
                   low + vfraction(vload(axis->tails + i), axis->indices + i) * (high - low));
    }
    table = axis->profiles->quantiles;
    EACH_VECTOR_IN (i, count) {
        vdouble far, near;
        vlook_up(table, axis->indices + i, &far, &near);
        vdouble tails = vload(axis->tails + i);
        vdouble part = vmax((far - vmagnitude(vload(offsets + i))) / (far - near), vsplat(0));
        tails = step_start(tails) + part * step_length(tails);
        vstore(offsets + i, with_sign(0.5 - tails, vload(offsets + i)));
    }
}

/* No profile is centred far beyond a limit. */
static void find_limits(struct axis *axis, bool has_low, bool has_high)
{
    const size_t count = axis->count;
    EACH_VECTOR_IN (i, count) {
        vdouble centre = vload(axis->centres + i);
        vdouble reach = FARTHEST_WIDTHS * vload(axis->widths + i);
        centre = has_low ? vmax(centre, -reach) : centre;
        centre = has_high ? vmin(centre, 1 + reach) : centre;
        vstore(axis->centres + i, centre);
        vstore(axis->lows + i, has_low ? -centre * vload(axis->sharpnesses + i) : vsplat(-0.5));
        vstore(axis->highs + i,
               has_high ? (1 - centre) * vload(axis->sharpnesses + i) : vsplat(0.5));
    }
    if (has_low)
        find_masses(axis, axis->lows);
    if (has_high)
        find_masses(axis, axis->highs);
}

/* Leaves the masses from the centre in the lows, and takes the limits into the Jacobians. */
static void spread_uniforms(struct axis *axis, const double *uniforms, bool is_limited,
                            double *jacobians)
{
    const size_t count = axis->count;
    EACH_VECTOR_IN (i, count) {
        vdouble mass = vload(uniforms + i) - 0.5;
        if (is_limited) {
            vdouble between = vmagnitude(vload(axis->highs + i) - vload(axis->lows + i));
            mass = vload(axis->lows + i) + vload(uniforms + i) * between;
            vstore(jacobians + i, vload(jacobians + i) * between);
        }
        vstore(axis->lows + i, mass);
        find_steps(axis, i, 0.5 - vmagnitude(mass));
    }
}

static ALWAYS_INLINE void place_points(const struct axis *axis, enum extent extent, double *units,
                                       double *coordinates, double *jacobians)
{
    const size_t count = axis->count;
    const double *table = axis->profiles->quantiles;
    vdouble low = vsplat(extent == EXTENT_LINE ? -FARTHEST_COORDINATE : 0);
    vdouble high = vsplat(extent == EXTENT_INTERVAL ? 1 : FARTHEST_COORDINATE);
    EACH_VECTOR_IN (i, count) {
        vdouble far, near;
        vlook_up(table, axis->indices + i, &far, &near);
        vdouble tails = vload(axis->tails + i);
        vdouble slope = (far - near) * inverse_step_length(tails);
        vdouble offset =
            with_sign(far - (tails - step_start(tails)) * slope, vload(axis->lows + i));
        vdouble width = vload(axis->widths + i);
        vdouble place = vload(axis->centres + i) + offset * width;
        vchoice inside = vbelow(low, place) & vbelow(place, high);
        vdouble anywhere = vload(units + i);
        place = vkeep(place, inside) + (anywhere - vkeep(anywhere, inside));
        vstore(coordinates + i, place);
        vstore(jacobians + i, vload(jacobians + i) * vkeep(slope * width, inside));
        if (extent == EXTENT_INTERVAL)
            vstore(units + i, vmin(vmax(place, vsplat(DBL_MIN)), vsplat(1 - 0x1p-53)));
    }
}

/* As space_unit does. */
static void find_units(enum extent extent, const double *coordinates, size_t count, double *units,
                       double *slopes)
{
    EACH_VECTOR_IN (i, count) {
        vdouble place = vload(coordinates + i);
        vdouble unit, slope;
        if (extent == EXTENT_LINE) {
            vdouble root = vroot(place * place + 1);
            vdouble sum = vmagnitude(place) + root;
            vdouble inverse = 1 / ((sum + 1) * root);
            vdouble beyond = inverse * root;
            slope = sum * beyond * inverse;
            vdouble above = vkeep(vsplat(1), vbelow(vsplat(0), place));
            unit = above + with_sign(beyond, 0.5 - above);
        } else {
            vdouble inverse = 1 / (1 + place);
            slope = inverse * inverse;
            unit = extent == EXTENT_TO_INFINITY ? place * inverse : inverse;
            unit = vmin(vmax(unit, vsplat(DBL_MIN)), vsplat(1 - 0x1p-53));
        }
        vstore(units + i, unit);
        vstore(slopes + i, vload(slopes + i) * slope);
    }
}

static void draw(const struct mixture *mixture, const struct channel_batch *batch)
{
    struct axis axis;
    axis.profiles = &mixture->profiles;
    const size_t count = axis.count = batch->units.count;
    double *jacobians = batch->jacobians;
    EACH_VECTOR_IN (i, count) {
        vstore(jacobians + i, vsplat(1));
        vstore(batch->slopes + i, vsplat(1));
    }
    for (size_t number = 0; number < mixture->space.dims; number++) {
        enum extent extent = mixture->space.extents[number];
        double *units = batch->units.at + number * batch->units.stride;
        double *coordinates = batch->coordinates + number * batch->units.stride;
        bool has_low = extent != EXTENT_LINE && batch->limits[0] >> number & 1;
        bool has_high = extent == EXTENT_INTERVAL && batch->limits[1] >> number & 1;
        find_centres(&axis, batch, number);
        if (has_low || has_high)
            find_limits(&axis, has_low, has_high);
        spread_uniforms(&axis, units, has_low || has_high, jacobians);
        if (extent == EXTENT_INTERVAL) {
            place_points(&axis, EXTENT_INTERVAL, units, coordinates, jacobians);
        } else {
            place_points(&axis, extent, units, coordinates, jacobians);
            find_units(extent, coordinates, count, units, batch->slopes);
        }
    }
    EACH_VECTOR_IN (i, count) {
        vdouble jacobian = vload(jacobians + i) * vload(batch->slopes + i);
        vstore(jacobians + i, vkeep(jacobian, vbelow(jacobian, vsplat(DBL_MAX))));
    }
}

/* The inverse of an outline of height 1 is the plain factors times the root of the others. */
struct factors {
    struct lanes plain, rooted;
};

static ALWAYS_INLINE void multiply_by_profile(struct factors *factors, enum profile profile,
                                              struct lanes squares, double curvature)
{
    struct lanes bases;
    EACH_PART (part)
        bases.part[part] = 1 + squares.part[part] * curvature;
    if (profile == PROFILE_STUDENT_2) {
        EACH_PART (part)
            factors->rooted.part[part] *= bases.part[part];
    } else if (profile == PROFILE_STUDENT_5) {
        EACH_PART (part)
            bases.part[part] *= bases.part[part] * bases.part[part];
    } else if (profile == PROFILE_STUDENT_15) {
        EACH_PART (part) {
            vdouble square = bases.part[part] * bases.part[part];
            bases.part[part] = square * square * (square * square);
        }
    }
    EACH_PART (part)
        factors->plain.part[part] *= bases.part[part];
}

static ALWAYS_INLINE void write_outline(struct factors factors, bool has_roots, double height,
                                        double *row, double *totals)
{
    EACH_PART (part) {
        vdouble inverse = factors.plain.part[part];
        inverse = has_roots ? inverse * vroot(factors.rooted.part[part]) : inverse;
        vdouble value = height / inverse;
        vstore(row + part * VECTOR_WIDTH, value);
        vstore(totals + part * VECTOR_WIDTH, vload(totals + part * VECTOR_WIDTH) + value);
    }
}

static ALWAYS_INLINE void add_outlines(const struct outline *outline, size_t dims, struct rows rows,
                                       struct outline_rows out, bool has_wide)
{
    const struct channel *channel = outline->channel;
    bool has_normal = memchr(channel->profiles, PROFILE_NORMAL, dims);
    bool has_roots = memchr(channel->profiles, PROFILE_STUDENT_2, dims);
    for (size_t i = 0; i < rows.count; i += LANES) {
        struct lanes normal = {0};
        struct factors own, wide;
        EACH_PART (part)
            own.plain.part[part] = own.rooted.part[part] = vsplat(1);
        wide = own;
        const double *factor = channel->factor;
        for (size_t axis = 0; axis < dims; factor += ++axis) {
            struct lanes squares =
                sum_rows(factor, outline->origins[axis], axis + 1, rows.at + i, rows.stride);
            EACH_PART (part)
                squares.part[part] *= squares.part[part];
            enum profile profile = channel->profiles[axis];
            if (profile != PROFILE_NORMAL) {
                multiply_by_profile(&own, profile, squares, outline->curvatures[axis]);
            } else {
                EACH_PART (part)
                    normal.part[part] += squares.part[part];
            }
            if (has_wide)
                multiply_by_profile(&wide, channel_wide_profile(channel, axis), squares,
                                    outline->wide_curvatures[axis]);
        }
        if (has_normal) {
            EACH_PART (part) {
                vdouble small = normal.part[part] * (0.5 / (1 << SQUARINGS));
                vdouble power = 1 + small * (1 + 0.5 * small);
                _Pragma("GCC unroll 10") for (int n = 0; n < SQUARINGS; n++) power *= power;
                own.plain.part[part] *= power;
            }
        }
        write_outline(own, has_roots, outline->height, out.own + i, out.totals + i);
        if (has_wide)
            write_outline(wide, has_roots, outline->wide_height, out.wide + i, out.totals + i);
    }
}

static void add_outline(const struct outline *outline, size_t dims, struct rows rows,
                        const struct outline_rows *out)
{
    if (outline->wide_height > 0)
        add_outlines(outline, dims, rows, *out, true);
    else
        add_outlines(outline, dims, rows, *out, false);
}

const struct channel_points_kernel VECTOR_NAME(channel_points_kernel) = {draw, add_outline};
