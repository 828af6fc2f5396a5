#include "core/kernel/neighbours.h"

#include "core/kernel/lanes.h"

#define FLOATS ((size_t)2 * VECTOR_WIDTH)
#define AT_ONCE 4 /* points that share the loads of the others */
#define NOBODY 0x7f000000

typedef float vfloat __attribute__((vector_size(4 * FLOATS), aligned(4), may_alias));
typedef int32_t vint __attribute__((vector_size(4 * FLOATS)));

static inline vint choose(vint choice, vint chosen, vint other)
{
    return (choice & chosen) | (~choice & other);
}

static inline vint first_numbers(void)
{
    vint numbers = {0};
    for (size_t lane = 0; lane < FLOATS; lane++)
        numbers[lane] = (int32_t)lane;
    return numbers;
}

static inline vint lesser(vint a, vint b)
{
#if VECTOR_WIDTH == 8
    return (vint)_mm512_min_epi32((__m512i)a, (__m512i)b);
#else
    return choose(a < b, a, b);
#endif
}

static inline neighbour least_of(vint packed)
{
    neighbour least = NOBODY;
    for (size_t lane = 0; lane < FLOATS; lane++)
        least = packed[lane] < least ? packed[lane] : least;
    return least;
}

/* From each of `count` points to the vector of others at `i`, with room for their numbers. */
static ALWAYS_INLINE void measure(const struct crowd *crowd, size_t point, size_t count, size_t i,
                                  vint *distances)
{
    vfloat sums[AT_ONCE] = {{0}};
    const float *row = crowd->at;
    for (size_t axis = 0; axis < crowd->dims; axis++, row += crowd->stride) {
        EACH_AT_ONCE (k, count) {
            vfloat step = *(const vfloat *)(row + i) - row[point + k];
            sums[k] += step * step;
        }
    }
    EACH_AT_ONCE (k, count)
        distances[k] = (vint)sums[k] & -(1 << CROWD_BITS);
}

static void nearest_before(const struct crowd *crowd, neighbour *nearest)
{
    const vint nobody = (vint){0} + NOBODY;
    for (size_t point = 0; point < crowd->count; point += AT_ONCE) {
        vint best[AT_ONCE] = {nobody, nobody, nobody, nobody};
        vint distances[AT_ONCE];
        vint numbers = first_numbers();
        size_t i = 0;
        for (; i + FLOATS <= point; i += FLOATS, numbers += (int32_t)FLOATS) {
            measure(crowd, point, AT_ONCE, i, distances);
            EACH_AT_ONCE (k, AT_ONCE)
                best[k] = lesser(best[k], distances[k] | numbers);
        }
        measure(crowd, point, AT_ONCE, i, distances);
        EACH_AT_ONCE (k, AT_ONCE) {
            vint last = choose(numbers < (int32_t)(point + k), distances[k] | numbers, nobody);
            nearest[point + k] = least_of(lesser(best[k], last));
        }
    }
}

static size_t count_nearer(const struct crowd *crowd, size_t point, size_t first, float distance,
                           float *least)
{
    const vint nobody = (vint){0} + NOBODY;
    vint best = nobody;
    vint counts = {0};
    size_t i = first - first % FLOATS;
    for (vint numbers = first_numbers() + (int32_t)i; i < crowd->count;
         i += FLOATS, numbers += (int32_t)FLOATS) {
        vint distances;
        measure(crowd, point, 1, i, &distances);
        distances = choose((numbers >= (int32_t)first) & (numbers < (int32_t)crowd->count),
                           distances, nobody);
        best = lesser(best, distances);
        counts -= (vfloat)distances < distance;
    }
    *least = neighbour_distance(least_of(best));
    size_t count = 0;
    for (size_t lane = 0; lane < FLOATS; lane++)
        count += (size_t)counts[lane];
    return count;
}

const struct neighbours_kernel VECTOR_NAME(neighbours_kernel) = {nearest_before, count_nearer};
