#include "core/kernel/channel_rows.h"

#include "core/kernel/lanes.h"

#include <float.h>
#include <math.h>

/* Points go through one stage at a time, so many at once, since each is a long chain of steps. */
#define BLOCK 64

/* One axis of a channel. */
struct axis {
    const double *tails, *factor;
    size_t number;
    double sharpness;
    enum extent extent;
};

static inline struct axis axis_of(const struct mixture *mixture, const struct channel *channel,
                                  size_t number)
{
    return (struct axis){mixture->profiles.tails + (size_t)channel->profiles[number] * PROFILE_ROW,
                         channel->factor + TRIANGLE(number), number,
                         channel_sharpness(channel, number), mixture->space.extents[number]};
}

/* The part of the offsets that the first `axes` axes make. */
static void sum_offsets(const struct channel *channel, const double *factor, size_t axes,
                        struct rows rows, double *offsets)
{
    for (size_t i = 0; i < rows.count; i += LANES) {
        struct lanes sums = {0};
        for (size_t axis = 0; axis < axes; axis++) {
            const double *row = rows.at + axis * rows.stride + i;
            EACH_PART (part)
                sums.part[part] +=
                    (vload(row + part * VECTOR_WIDTH) - channel->centre[axis]) * factor[axis];
        }
        memcpy(offsets + i, &sums, sizeof sums);
    }
}

static void fill_offsets(const struct channel *channel, size_t axis, struct rows rows,
                         double *offsets)
{
    sum_offsets(channel, channel->factor + TRIANGLE(axis), axis + 1, rows, offsets);
}

static inline vdouble with_sign(vdouble magnitude, vdouble sign)
{
    return (vdouble)((vword)magnitude | ((vword)sign & UINT64_C(1) << 63));
}

/* A profile at some offsets: its mass from the centre to there, with the sign, and its density. */
struct reading {
    double masses[BLOCK], densities[BLOCK];
};

static ALWAYS_INLINE void read_profile(const double *tails, const double *offsets, size_t count,
                                       double *masses, double *densities)
{
    double positions[BLOCK];
    int32_t bins[BLOCK];
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble position = vmin(PROFILE_REACH / (PROFILE_KNEE + vmagnitude(vload(offsets + i))),
                                vsplat(PROFILE_BINS));
        vstore(positions + i, position);
        vstore_wholes(bins + i, position);
    }
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble position = vload(positions + i);
        vdouble low, high;
        vlook_up(tails, bins + i, &low, &high);
        if (masses) {
            vdouble tail = low + vfraction(position, bins + i) * (high - low);
            vstore(masses + i, with_sign(vmagnitude(0.5 - tail), vload(offsets + i)));
        }
        if (densities)
            vstore(densities + i, (high - low) * position * position * (1 / PROFILE_REACH));
    }
}

/* Where the limits of an axis lie for some points, as offsets, and how far the profile has moved to
 * stay near them. */
struct limits {
    double lows[BLOCK], highs[BLOCK], shifts[BLOCK];
    struct reading at_low, at_high;
};

/* From the offsets of the coordinate 0. Not for a whole line. */
static ALWAYS_INLINE void read_limits(const struct axis *axis, size_t count, bool with_densities,
                                      struct limits *limits)
{
    bool closed = axis->extent == EXTENT_INTERVAL;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vdouble low = vload(limits->lows + i);
        vdouble near = vmin(low, vsplat(FARTHEST_WIDTHS));
        if (closed)
            near = vmax(near, vsplat(-FARTHEST_WIDTHS - axis->sharpness));
        vstore(limits->shifts + i, near - low);
        vstore(limits->lows + i, near);
        vstore(limits->highs + i, near + axis->sharpness);
        vstore(limits->at_high.masses + i, vsplat(0.5));
        vstore(limits->at_high.densities + i, vsplat(0));
    }
    read_profile(axis->tails, limits->lows, count, limits->at_low.masses,
                 with_densities ? limits->at_low.densities : NULL);
    if (closed)
        read_profile(axis->tails, limits->highs, count, limits->at_high.masses,
                     with_densities ? limits->at_high.densities : NULL);
}

static inline vdouble mass_between(const struct limits *limits, size_t i)
{
    return vmax(vload(limits->at_high.masses + i) - vload(limits->at_low.masses + i),
                vsplat(DBL_EPSILON));
}

static inline struct rows block_of(struct rows rows, size_t first)
{
    size_t left = rows.count - first;
    return (struct rows){rows.at + first, rows.stride, left < BLOCK ? left : BLOCK};
}

/* The offsets of a block on an axis, and their densities there. */
static ALWAYS_INLINE void read_axis(const struct channel *channel, const struct axis *axis,
                                    struct rows block, double *offsets, double *densities,
                                    struct limits *limits, bool with_densities)
{
    sum_offsets(channel, axis->factor, axis->number + 1, block, offsets);
    bool limited = axis->extent != EXTENT_LINE;
    if (limited) {
        const double *row = block.at + axis->number * block.stride;
        for (size_t i = 0; i < block.count; i += VECTOR_WIDTH)
            vstore(limits->lows + i, vload(offsets + i) - vload(row + i) * axis->sharpness);
        read_limits(axis, block.count, with_densities, limits);
        for (size_t i = 0; i < block.count; i += VECTOR_WIDTH)
            vstore(offsets + i, vload(offsets + i) + vload(limits->shifts + i));
    }
    read_profile(axis->tails, offsets, block.count, NULL, densities);
    for (size_t i = 0; i < block.count; i += VECTOR_WIDTH) {
        vdouble density = vload(densities + i) * axis->sharpness;
        vstore(densities + i, limited ? density / mass_between(limits, i) : density);
    }
}

static void add_density(const struct mixture *mixture, const struct channel *channel,
                        struct rows rows, double share, double *sums)
{
    struct limits limits;
    double offsets[BLOCK], densities[BLOCK], products[BLOCK];
    for (size_t first = 0; first < rows.count; first += BLOCK) {
        struct rows block = block_of(rows, first);
        for (size_t i = 0; i < block.count; i += VECTOR_WIDTH)
            vstore(products + i, vsplat(share));
        for (size_t number = 0; number < mixture->space.dims; number++) {
            struct axis axis = axis_of(mixture, channel, number);
            read_axis(channel, &axis, block, offsets, densities, &limits, false);
            for (size_t i = 0; i < block.count; i += VECTOR_WIDTH)
                vstore(products + i, vload(products + i) * vload(densities + i));
        }
        for (size_t i = 0; i < block.count; i += VECTOR_WIDTH)
            vstore(sums + first + i, vload(sums + first + i) + vload(products + i));
    }
}

static void score(const struct mixture *mixture, const struct channel *channel, size_t number,
                  struct rows rows, const struct scores *scores)
{
    struct axis axis = axis_of(mixture, channel, number);
    struct limits limits;
    for (size_t first = 0; first < rows.count; first += BLOCK) {
        struct rows block = block_of(rows, first);
        read_axis(channel, &axis, block, scores->offsets + first, scores->densities + first,
                  &limits, true);
        for (size_t i = 0; scores->pulls && i < block.count; i += VECTOR_WIDTH) {
            vdouble pull = vsplat(0);
            vdouble spread = vsplat(1);
            if (axis.extent != EXTENT_LINE) {
                vdouble inverse = 1 / mass_between(&limits, i);
                vdouble low = vload(limits.at_low.densities + i) * inverse;
                vdouble high = vload(limits.at_high.densities + i) * inverse;
                pull = low - high;
                spread += low * vload(limits.lows + i) - high * vload(limits.highs + i);
            }
            vstore(scores->pulls + first + i, pull);
            vstore(scores->spreads + first + i, spread);
        }
    }
}

static void add_products(const double *row, struct rows rows, size_t row_count, double *sums)
{
    /* Two rows at a time, so that more additions are under way. The last may come twice. */
    for (size_t first = 0; first < row_count; first += 2) {
        bool is_pair = first + 1 < row_count;
        const double *a = rows.at + first * rows.stride;
        const double *b = is_pair ? a + rows.stride : a;
        struct lanes of_a = {0};
        struct lanes of_b = {0};
        for (size_t i = 0; i < rows.count; i += LANES) {
            EACH_PART (part) {
                size_t at = i + part * VECTOR_WIDTH;
                of_a.part[part] += vload(row + at) * vload(a + at);
                of_b.part[part] += vload(row + at) * vload(b + at);
            }
        }
        sums[first] += lanes_sum(of_a);
        if (is_pair)
            sums[first + 1] += lanes_sum(of_b);
    }
}

static void fill_logs(const double *numbers, size_t count, double *logs)
{
    const uint64_t root_of_half = 0x3fe6a09e667f3bcdU;
    const uint64_t one = 0x3ff0000000000000U;
    for (size_t i = 0; i < count; i += VECTOR_WIDTH) {
        vword bits = (vword)vmax(vload(numbers + i), vsplat(DBL_MIN)) + (one - root_of_half);
        vdouble exponent = (vdouble)(bits >> 52 | 0x4330000000000000U) - (0x1p52 + 1023);
        vdouble mantissa = (vdouble)((bits & (UINT64_MAX >> 12)) + root_of_half);
        vdouble ratio = (mantissa - 1) / (mantissa + 1);
        vdouble series = vsplat(0);
        _Pragma("GCC unroll 7") for (int power = 13; power > 0; power -= 2) series =
            series * (ratio * ratio) + 2.0 / power;
        vstore(logs + i, exponent * M_LN2 + ratio * series);
    }
}

const struct channel_kernel VECTOR_NAME(channel_kernel) = {add_density, score, fill_offsets,
                                                           add_products, fill_logs};
