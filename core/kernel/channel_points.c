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
#define LARGEST_INVERSE 1e280
/* So many vectors go through a chain of steps together, as far as there are registers. */
#define AT_ONCE (VECTOR_WIDTH == 8 ? 4 : 2)

#define EACH_VECTOR_IN(i, count) for (size_t i = 0; (i) < (count); (i) += VECTOR_WIDTH)

/* One axis of a batch. Every stage is a long chain of steps, so all points go through one at a
 * time, whatever their channels. */
struct axis {
    const struct profiles *profiles;
    size_t count;
    /* Masks of a point's place in the rows below: 0 where all points have the same numbers. */
    size_t shape_mask, centre_mask;
    _Alignas(64) double widths[ROOM];
    double sharpnesses[ROOM], kinds[ROOM]; /* the last are numbers of profiles */
    double centres[ROOM];
    /* Of the limits: first their offsets, and then the masses from the centre, with the sign. */
    double lows[ROOM], highs[ROOM];
    /* These are each point's own. */
    double masses[ROOM], tails[ROOM];
    int32_t indices[ROOM];
};

static inline vdouble with_sign(vdouble magnitude, vdouble sign)
{
    return (vdouble)((vword)vmagnitude(magnitude) | ((vword)sign & SIGN_BIT));
}

/* For so many vectors of points: the part of an axis's offsets that the axes before `end` make. */
static ALWAYS_INLINE void sum_rows(const struct outline *outline, size_t axis, size_t end,
                                   const double *rows, size_t stride, size_t vectors, vdouble *sums)
{
    const double *factor = outline->channel->factor + TRIANGLE(axis);
    EACH_AT_ONCE (k, vectors)
        sums[k] = vsplat(-outline->origins[axis]);
    for (size_t before = outline->first_tilts[axis]; before < end; before++) {
        EACH_AT_ONCE (k, vectors)
            sums[k] += vload(rows + before * stride + k * VECTOR_WIDTH) * factor[before];
    }
}

/* A strand writes past its end, and the next one mends that. */
static ALWAYS_INLINE void fill_shapes(struct axis *axis, size_t begin, size_t end, double sharpness,
                                      double kind)
{
    for (size_t i = begin; i < end; i += VECTOR_WIDTH) {
        vstore(axis->widths + i, vsplat(1 / sharpness));
        vstore(axis->sharpnesses + i, vsplat(sharpness));
        vstore(axis->kinds + i, vsplat(kind));
        if (axis->shape_mask == 0)
            break;
    }
}

/* From the vector at `i` on, so many at a time. Returns the first point that is left. */
static ALWAYS_INLINE size_t fill_centres(struct axis *axis, const struct channel_batch *batch,
                                         size_t number, struct strand strand, size_t i,
                                         size_t vectors)
{
    double width = 1 / channel_sharpness(strand.outline->channel, number);
    for (; i + (vectors - 1) * VECTOR_WIDTH < strand.end; i += vectors * VECTOR_WIDTH) {
        vdouble sums[AT_ONCE];
        sum_rows(strand.outline, number, number, batch->coordinates + i, batch->units.stride,
                 vectors, sums);
        EACH_AT_ONCE (k, vectors)
            vstore(axis->centres + i + k * VECTOR_WIDTH, sums[k] * -width);
    }
    return i;
}

static void find_centres(struct axis *axis, const struct channel_batch *batch, size_t number)
{
    for (size_t k = 0, begin = 0; k < batch->strand_count; begin = batch->strands[k++].end) {
        struct strand strand = batch->strands[k];
        const struct channel *channel = strand.outline->channel;
        double sharpness = channel_sharpness(channel, number);
        fill_shapes(axis, begin, strand.first_wide, sharpness, channel->profiles[number]);
        fill_shapes(axis, strand.first_wide, strand.end, sharpness * strand.outline->wide_narrowing,
                    channel_wide_profile(channel, number));
        /* The strand before has the first lanes of a vector that the two share. */
        size_t i = begin - begin % VECTOR_WIDTH;
        vchoice are_earlier = first_lanes((double)(begin - i), 0);
        vdouble earlier = i < begin ? vkeep(vload(axis->centres + i), are_earlier) : vsplat(0);
        strand.end = axis->centre_mask ? strand.end : VECTOR_WIDTH;
        size_t rest = fill_centres(axis, batch, number, strand, i, AT_ONCE);
        fill_centres(axis, batch, number, strand, rest, 1);
        vword own = (vword)vload(axis->centres + i);
        vstore(axis->centres + i,
               (vdouble)((own ^ (vword)vkeep((vdouble)own, are_earlier)) | (vword)earlier));
    }
}

/* Notes some masses beyond an offset, and the steps of the quantiles that they lie in. */
static inline void find_steps(struct axis *axis, size_t i, vdouble tails)
{
    tails = vmin(vmax(tails, vsplat(LEAST_TAIL)), vsplat(0.5));
    vdouble steps =
        (vdouble)((vword)tails >> STEP_SHIFT | (vword)vsplat(0x1p52)) - (0x1p52 + FIRST_STEP);
    vstore(axis->tails + i, tails);
    vstore_wholes(axis->indices + i,
                  steps + vload(axis->kinds + (i & axis->shape_mask)) * QUANTILE_ROW);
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
static void find_masses(struct axis *axis, size_t count, double *offsets)
{
    EACH_VECTOR_IN (i, count) {
        vdouble position = vmin(PROFILE_REACH / (PROFILE_KNEE + vmagnitude(vload(offsets + i))),
                                vsplat(PROFILE_BINS)) +
                           vload(axis->kinds + (i & axis->shape_mask)) * PROFILE_ROW;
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
    const size_t count = axis->centre_mask ? axis->count : VECTOR_WIDTH;
    EACH_VECTOR_IN (i, count) {
        vdouble centre = vload(axis->centres + i);
        vdouble reach = FARTHEST_WIDTHS * vload(axis->widths + (i & axis->shape_mask));
        vdouble sharpness = vload(axis->sharpnesses + (i & axis->shape_mask));
        centre = has_low ? vmax(centre, -reach) : centre;
        centre = has_high ? vmin(centre, 1 + reach) : centre;
        vstore(axis->centres + i, centre);
        vstore(axis->lows + i, has_low ? -centre * sharpness : vsplat(-0.5));
        vstore(axis->highs + i, has_high ? (1 - centre) * sharpness : vsplat(0.5));
    }
    if (has_low)
        find_masses(axis, count, axis->lows);
    if (has_high)
        find_masses(axis, count, axis->highs);
}

/* Fills the masses from the centre, and takes the limits into the Jacobians. */
static void spread_uniforms(struct axis *axis, const double *uniforms, bool is_limited,
                            double *jacobians)
{
    const size_t count = axis->count;
    EACH_VECTOR_IN (i, count) {
        vdouble mass = vload(uniforms + i) - 0.5;
        if (is_limited) {
            vdouble low = vload(axis->lows + (i & axis->centre_mask));
            vdouble between = vmagnitude(vload(axis->highs + (i & axis->centre_mask)) - low);
            mass = low + vload(uniforms + i) * between;
            vstore(jacobians + i, vload(jacobians + i) * between);
        }
        vstore(axis->masses + i, mass);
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
            with_sign(far - (tails - step_start(tails)) * slope, vload(axis->masses + i));
        vdouble width = vload(axis->widths + (i & axis->shape_mask));
        vdouble place = vload(axis->centres + (i & axis->centre_mask)) + offset * width;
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
    const struct strand *first = batch->strands;
    bool is_one_source = batch->strand_count == 1 && first->first_wide % count == 0;
    axis.shape_mask = is_one_source ? 0 : SIZE_MAX;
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
        axis.centre_mask =
            first->outline->first_tilts[number] < number ? SIZE_MAX : axis.shape_mask;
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
    vdouble plain[AT_ONCE], rooted[AT_ONCE];
};

static ALWAYS_INLINE void multiply_by_profile(struct factors *factors, enum profile profile,
                                              const vdouble *squares, double curvature,
                                              size_t vectors)
{
    vdouble bases[AT_ONCE];
    EACH_AT_ONCE (k, vectors)
        bases[k] = 1 + squares[k] * curvature;
    if (profile == PROFILE_STUDENT_2) {
        EACH_AT_ONCE (k, vectors)
            factors->rooted[k] *= bases[k];
    } else if (profile == PROFILE_STUDENT_5) {
        EACH_AT_ONCE (k, vectors)
            bases[k] *= bases[k] * bases[k];
    } else if (profile == PROFILE_STUDENT_15) {
        EACH_AT_ONCE (k, vectors) {
            vdouble square = bases[k] * bases[k];
            bases[k] = square * square * (square * square);
        }
    }
    EACH_AT_ONCE (k, vectors)
        factors->plain[k] *= bases[k];
}

static ALWAYS_INLINE void multiply_by_normal(struct factors *factors, const vdouble *squares,
                                             size_t vectors)
{
    vdouble powers[AT_ONCE];
    EACH_AT_ONCE (k, vectors) {
        vdouble small = squares[k] * (0.5 / (1 << SQUARINGS));
        powers[k] = 1 + small * (1 + 0.5 * small);
    }
    _Pragma("GCC unroll 10") for (int n = 0; n < SQUARINGS; n++)
    {
        EACH_AT_ONCE (k, vectors)
            powers[k] *= powers[k];
    }
    EACH_AT_ONCE (k, vectors)
        factors->plain[k] *= powers[k];
}

/* The divider would be the bottleneck. So these take a guess from the bits of a number of at least
 * 1, and one of Newton's steps, which comes within 0.3%. */
static inline vdouble rough_inverse_root(vdouble number)
{
    number = vmin(number, vsplat(LARGEST_INVERSE));
    vdouble guess = (vdouble)(UINT64_C(0x5fe6eb50c7b537a9) - ((vword)number >> 1));
    return guess * (1.5 - 0.5 * (number * guess * guess));
}

static inline vdouble rough_inverse(vdouble number)
{
    vdouble guess = (vdouble)(UINT64_C(0x7fde623822fc16e6) - (vword)number);
    vchoice is_ordinary = vbelow(number, vsplat(LARGEST_INVERSE));
    guess = vkeep(guess, is_ordinary);
    return guess * (2 - vkeep(number, is_ordinary) * guess);
}

static ALWAYS_INLINE void write_outline(const struct factors *factors, bool has_roots,
                                        bool is_rough, double height, double *row, double *totals,
                                        size_t vectors)
{
    EACH_AT_ONCE (k, vectors) {
        vdouble value =
            is_rough ? height * rough_inverse(factors->plain[k]) : height / factors->plain[k];
        value = has_roots ? value * rough_inverse_root(factors->rooted[k]) : value;
        vstore(row + k * VECTOR_WIDTH, value);
        vstore(totals + k * VECTOR_WIDTH, vload(totals + k * VECTOR_WIDTH) + value);
    }
}

/* From point `i` on, so many vectors at a time. Returns the first point that is left. */
static ALWAYS_INLINE size_t add_outlines(const struct outline *outline, size_t dims,
                                         struct rows rows, struct outline_rows out, bool has_wide,
                                         size_t i, size_t vectors)
{
    const struct channel *channel = outline->channel;
    for (; i + vectors * VECTOR_WIDTH <= rows.count; i += vectors * VECTOR_WIDTH) {
        bool has_normal = false, has_roots = false;
        vdouble normal[AT_ONCE];
        struct factors own, wide;
        EACH_AT_ONCE (k, vectors) {
            own.plain[k] = own.rooted[k] = wide.plain[k] = wide.rooted[k] = vsplat(1);
            normal[k] = vsplat(0);
        }
        for (size_t axis = 0; axis < dims; axis++) {
            vdouble squares[AT_ONCE];
            sum_rows(outline, axis, axis + 1, rows.at + i, rows.stride, vectors, squares);
            EACH_AT_ONCE (k, vectors)
                squares[k] *= squares[k];
            enum profile profile = channel->profiles[axis];
            if (profile != PROFILE_NORMAL) {
                has_roots |= profile == PROFILE_STUDENT_2;
                multiply_by_profile(&own, profile, squares, outline->curvatures[axis], vectors);
            } else {
                has_normal = true;
                EACH_AT_ONCE (k, vectors)
                    normal[k] += squares[k];
            }
            if (has_wide)
                multiply_by_profile(&wide, channel_wide_profile(channel, axis), squares,
                                    outline->wide_curvatures[axis], vectors);
        }
        if (has_normal)
            multiply_by_normal(&own, normal, vectors);
        write_outline(&own, has_roots, false, outline->height, out.own + i, out.totals + i,
                      vectors);
        if (has_wide)
            write_outline(&wide, has_roots, true, outline->wide_height, out.wide + i,
                          out.totals + i, vectors);
    }
    return i;
}

static void add_outline(const struct outline *outline, size_t dims, struct rows rows,
                        const struct outline_rows *out)
{
    bool has_wide = outline->wide_height > 0;
    size_t done = has_wide ? add_outlines(outline, dims, rows, *out, true, 0, AT_ONCE)
                           : add_outlines(outline, dims, rows, *out, false, 0, AT_ONCE);
    add_outlines(outline, dims, rows, *out, has_wide, done, 1);
}

static double density_at(const double *edges, size_t bins, double unit)
{
    size_t bin = 0;
    for (size_t left = bins; left > 1; left -= left / 2)
        bin += left / 2 & -(size_t)(edges[bin + left / 2] <= unit);
    return 1 / ((edges[bin + 1] - edges[bin]) * (double)bins);
}

static void weigh_by_cells(const double *cells, const struct map *map, size_t axis,
                           const double *units, size_t count, double *numbers)
{
    for (size_t first = 0; first < count; first += MAX_BATCH) {
        size_t block = count - first < MAX_BATCH ? count - first : MAX_BATCH;
        int32_t indices[MAX_BATCH];
        _Alignas(64) double densities[MAX_BATCH];
        uint16_t uneven[MAX_BATCH];
        size_t uneven_count = 0;
        EACH_VECTOR_IN (i, block)
            vstore_wholes(indices + i, vload(units + first + i) * MAP_CELLS);
        EACH_VECTOR_IN (i, block) {
            vdouble density, next;
            vlook_up(cells, indices + i, &density, &next);
            vstore(densities + i, density);
            for (unsigned lanes = vchosen(vbelow(density, vsplat(DBL_MIN))); lanes != 0;
                 lanes &= lanes - 1)
                uneven[uneven_count++] = (uint16_t)(i + (size_t)__builtin_ctz(lanes));
        }
        for (size_t k = 0; k < uneven_count; k++)
            densities[uneven[k]] =
                density_at(map_axis(map, axis), map->bins, units[first + uneven[k]]);
        EACH_VECTOR_IN (i, block)
            vstore(numbers + first + i, vload(numbers + first + i) * vload(densities + i));
    }
}

const struct channel_points_kernel VECTOR_NAME(channel_points_kernel) = {draw, add_outline,
                                                                         weigh_by_cells};
