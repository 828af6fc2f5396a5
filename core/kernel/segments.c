/* Cuts a batch into segments, one for each hypercube, and measures the variance in each. */
#include "core/kernel/kernel.h"
#include "core/kernel/lanes.h"

#include <endian.h>

/* Lists the segments, with a mark where each ends, and moves the cursor. */
static ALWAYS_INLINE void list_segments(struct workspace *workspace, struct cursor *cursor,
                                        bool uneven)
{
    const uint64_t *starts = cursor->starts;
    const uint64_t size = cursor->size;
    const uint64_t begin = cursor->point;
    const uint64_t count = workspace->count;
    const uint64_t first_start = uneven ? starts[0] : cursor->hypercube * size;
    const uint64_t first_stop = uneven ? starts[1] : first_start + size;
    size_t segment = 0;
    size_t long_count = 0;
    uint64_t at = 0;
    uint64_t past = first_stop - begin;
    while (past < count) {
        workspace->marks[past] = 1;
        workspace->long_segments[long_count] = (uint32_t)segment;
        long_count += past - at > LANES;
        workspace->offsets[++segment] = (uint32_t)past;
        at = past;
        past = uneven ? starts[segment + 1] - begin : past + size;
    }
    workspace->marks[count] = 1;
    workspace->long_segments[long_count] = (uint32_t)segment;
    long_count += count - at > LANES;
    for (size_t i = 0; i < LANES; i++)
        workspace->long_segments[long_count + i] = (uint32_t)segment + 1;
    for (size_t i = 0; i < 2 * LANES; i++)
        workspace->offsets[segment + 1 + i] = (uint32_t)count;
    workspace->segment_count = segment + 1;
    workspace->long_count = long_count;
    workspace->first_hypercube = cursor->hypercube;
    workspace->end_sizes[0] = first_stop - first_start;
    workspace->end_sizes[1] = segment > 0 ? past - at : first_stop - first_start;

    size_t finished = past == count ? segment + 1 : segment;
    cursor->point += count;
    cursor->hypercube += finished;
    cursor->starts = uneven ? starts + finished : NULL;
}

/* Fills the lengths, inverses and sizes, and each segment's share. */
static inline void size_segments(struct workspace *workspace, double volume, double *shares)
{
    size_t segments = workspace->segment_count;
    for (size_t i = 0; i <= segments; i += VECTOR_WIDTH) {
        vdouble lengths = vfrom_indices(vload_indices(workspace->offsets + i + 1) -
                                        vload_indices(workspace->offsets + i));
        vdouble inverses = 1 / vmax(lengths, vsplat(1));
        vstore(workspace->lengths + i, lengths);
        vstore(workspace->sizes + i, lengths);
        vstore(workspace->inverses + i, inverses);
        vstore(shares + i, volume * inverses);
    }
    for (size_t end = 0; end < 2; end++) {
        size_t segment = end * (segments - 1);
        workspace->sizes[segment] = (double)(int64_t)workspace->end_sizes[end];
        shares[segment] = volume * (1 / workspace->sizes[segment]);
    }
}

/* Turns the marks into each point's segment, and gives it that one's share. */
static inline void number_points(struct workspace *workspace, const double *shares)
{
    size_t before = 0;
    for (size_t i = 0, end = padded(workspace->count); i < end; i += LANES) {
        uint64_t marks;
        memcpy(&marks, workspace->marks + i, sizeof marks);
        uint64_t passed = le64toh(marks) * EACH_BYTE; /* each byte adds up those before it */
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            uint64_t own = passed >> 8 * VECTOR_WIDTH * part;
            size_t lead = before + (own & UINT8_MAX);
            vword picks = vpicks(own - (own & UINT8_MAX) * EACH_BYTE);
            workspace->leads[at / VECTOR_WIDTH] = (uint8_t)lead;
            memcpy(workspace->picks + at, &picks, sizeof picks);
            vstore(workspace->share + at, vspread(shares + lead, picks));
        }
        before += passed >> 56;
    }
}

/* A batch lies in one sequence. That is no part of the domain, but its mean divides in the same
 * way. */
static void walk_in_sequence(struct workspace *workspace, const struct plan *plan,
                             struct cursor *cursor)
{
    double size = (double)(int64_t)cursor->size;
    vdouble share = vsplat(1 / (double)(int64_t)plan->hypercubes * (1 / size));
    for (size_t i = 0, end = padded(workspace->count); i < end; i += VECTOR_WIDTH)
        vstore(workspace->share + i, share);
    workspace->segment_count = 1;
    workspace->first_hypercube = cursor->hypercube;
    workspace->offsets[1] = (uint32_t)workspace->count;
    workspace->sizes[0] = size;
    cursor->point += workspace->count;
    cursor->hypercube += cursor->point == (cursor->hypercube + 1) * cursor->size;
}

static void walk(struct workspace *workspace, const struct plan *plan, struct cursor *cursor)
{
    _Alignas(64) double shares[SEGMENTS];
    if (plan->sequences > 0) {
        walk_in_sequence(workspace, plan, cursor);
        return;
    }
    for (size_t i = 0; i <= MAX_BATCH; i += sizeof(vword))
        memcpy(workspace->marks + i, &(vword){0}, sizeof(vword));
    if (cursor->starts)
        list_segments(workspace, cursor, true);
    else
        list_segments(workspace, cursor, false);
    size_segments(workspace, 1 / (double)(int64_t)plan->hypercubes, shares);
    number_points(workspace, shares);
}

/* LANES values, or with a mean their squared differences from it; 0 from `count` on. */
static inline struct lanes terms(const double *values, double count, const double *mean)
{
    struct lanes lanes;
    EACH_PART (part) {
        vdouble value = vload(values + part * VECTOR_WIDTH);
        value = vkeep(mean ? value - *mean : value, first_lanes(count, part));
        lanes.part[part] = mean ? value * value : value;
    }
    return lanes;
}

static inline void add_lanes(struct lanes *sum, struct lanes more)
{
    EACH_PART (part)
        sum->part[part] += more.part[part];
}

/* Lane by lane, the sums of those terms over a segment. */
static ALWAYS_INLINE struct lanes sum_segment(const struct workspace *workspace, size_t segment,
                                              bool is_long, bool deviations)
{
    const double *values = workspace->contributions + workspace->offsets[segment];
    const double *mean = deviations ? &workspace->means[segment] : NULL;
    if (!is_long)
        return terms(values, workspace->lengths[segment], mean);
    const double *end = workspace->contributions + workspace->offsets[segment + 1];
    struct lanes sum = terms(values, LANES, mean);
    for (values += LANES; values + LANES < end; values += LANES)
        add_lanes(&sum, terms(values, LANES, mean));
    add_lanes(&sum, terms(values, (double)(end - values), mean));
    return sum;
}

static ALWAYS_INLINE vdouble sum_segments(const struct workspace *workspace, size_t first,
                                          bool are_long, bool deviations)
{
    struct lanes sums[VECTOR_WIDTH];
    EACH_LANE (i) {
        size_t segment = are_long ? workspace->long_segments[first + i] : first + i;
        sums[i] = sum_segment(workspace, segment, are_long, deviations);
    }
    return lanes_sums(sums);
}

/* Lengths vary at random, so a loop over each segment would often be mispredicted. Instead all are
 * taken for short, and then the long ones are done again. */
static void measure(struct workspace *workspace)
{
    size_t end = workspace->long_count < workspace->segment_count ? workspace->segment_count : 0;
    for (size_t i = 0; i < end; i += VECTOR_WIDTH)
        vstore(workspace->means + i,
               sum_segments(workspace, i, false, false) * vload(workspace->inverses + i));
    for (size_t i = 0; i < end; i += VECTOR_WIDTH)
        vstore(workspace->deviations + i, sum_segments(workspace, i, false, true));

    for (size_t i = 0; i < workspace->long_count; i += VECTOR_WIDTH) {
        const uint32_t *segments = workspace->long_segments + i;
        vdouble sums = sum_segments(workspace, i, true, false);
        EACH_LANE (lane)
            workspace->means[segments[lane]] = sums[lane] * workspace->inverses[segments[lane]];
        sums = sum_segments(workspace, i, true, true);
        EACH_LANE (lane)
            workspace->deviations[segments[lane]] = sums[lane];
    }
}

static void close_segments(struct workspace *workspace, size_t first, size_t end, double *total,
                           double *variance)
{
    struct lanes totals = {0};
    struct lanes variances = {0};
    for (size_t i = first; i < end; i += LANES) {
        EACH_PART (part) {
            size_t at = i + part * VECTOR_WIDTH;
            vchoice whole = first_lanes((int)(end - i), part);
            vdouble size = vload(workspace->sizes + at);
            vdouble own = vkeep(vload(workspace->deviations + at), whole) * (size / (size - 1));
            own = vkeep(own, whole);
            vstore(workspace->deviations + at, own);
            variances.part[part] += own;
            totals.part[part] += vkeep(vload(workspace->means + at) * size, whole);
        }
    }
    *total = lanes_sum(totals);
    *variance = lanes_sum(variances);
}

/* spread_of, a vector at a time. */
static void write_spreads(const struct workspace *workspace, size_t first, size_t end,
                          int32_t scale, uint16_t *spreads)
{
    uint16_t all[SEGMENTS];
    for (size_t i = first; i < end; i += VECTOR_WIDTH) {
        vdouble variance = vload(workspace->deviations + i) * vload(workspace->sizes + i);
        vword steps = ((vword)variance >> SPREAD_SHIFT) + (uint16_t)spread_offset(scale);
        vstore_shorts(all + i, (vword)vkeep((vdouble)steps, vbelow(vsplat(0), variance)));
    }
    memcpy(spreads + first, all + first, (end - first) * sizeof *all);
}

const struct segments_kernel VECTOR_NAME(segments_kernel) = {walk, measure, close_segments,
                                                             write_spreads};
