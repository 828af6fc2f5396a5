#include "core/sample/kept.h"

#include "core/base/arithmetic.h"
#include "core/sample/evaluator.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* A number in (0, 1] that a place fixes. Multiples of the golden ratio spread evenly. */
static double luck_at(uint64_t place)
{
    return (double)(int64_t)(((place + 1) * 0x9e3779b97f4a7c15U >> 12) + 1) * 0x1p-52;
}

double kept_priority(const double *point)
{
    return point[KEPT_VALUE] * point[KEPT_WEIGHT] / luck_at((uint64_t)(int64_t)point[KEPT_PLACE]);
}

static bool reserve(struct kept *kept, size_t length, struct error *error)
{
    if (kept->length + length > kept->capacity) {
        size_t capacity = max(kept->length + length, 2 * kept->capacity);
        double *grown = realloc(kept->numbers, capacity * sizeof *grown);
        if (!grown)
            return error_no_memory(error);
        kept->numbers = grown;
        kept->capacity = capacity;
    }
    return true;
}

bool kept_append(struct kept *kept, const double *numbers, size_t length, struct error *error)
{
    if (!reserve(kept, length, error))
        return false;
    if (length > 0)
        memcpy(kept->numbers + kept->length, numbers, length * sizeof *numbers);
    kept->length += length;
    return true;
}

bool kept_offer(struct kept *kept, const struct offer *offer, size_t dims, struct error *error)
{
    /* This spares the priority's division. Its margins are for rounding, so it loses no point. */
    double bar = min_real(kept->least, DBL_MAX) * (1 - 0x1p-40);
    uint16_t picks[MAX_BATCH] = {0};
    size_t count = 0;
    for (size_t i = 0; i < offer->count; i++) {
        picks[count] = (uint16_t)i;
        double size = offer->values[i] * offer->weights[i] + DBL_MIN;
        count += (size >= bar * luck_at(offer->first_place + i)) & (offer->values[i] > 0);
    }
    if (!reserve(kept, count * (KEPT_UNIT + dims), error))
        return false;
    for (size_t pick = 0; pick < count; pick++) {
        size_t i = picks[pick];
        if (!isnormal(offer->values[i]) || !isnormal(offer->weights[i]))
            continue;
        double *point = kept->numbers + kept->length;
        point[KEPT_PLACE] = (double)(int64_t)(offer->first_place + i);
        point[KEPT_VALUE] = offer->values[i];
        point[KEPT_WEIGHT] = offer->weights[i];
        for (size_t axis = 0; axis < dims; axis++)
            point[KEPT_UNIT + axis] = offer->units[axis * offer->stride + i];
        kept->length += KEPT_UNIT + dims;
    }
    return true;
}

void kept_free(struct kept *kept)
{
    free(kept->numbers);
    *kept = (struct kept){0};
}

/* The number that `above` others precede in falling order. It overwrites both arrays. */
static double find_rank(double *numbers, double *spare, size_t count, size_t above)
{
    for (;;) {
        double pivot = numbers[count / 2];
        size_t higher = 0;
        size_t lower = 0;
        for (size_t i = 0; i < count; i++) {
            double number = numbers[i];
            spare[higher] = numbers[lower] = number;
            higher += number > pivot;
            lower += number < pivot;
        }
        if (above < higher) {
            memcpy(numbers, spare, higher * sizeof *numbers);
            count = higher;
        } else if (above < count - lower) {
            return pivot;
        } else {
            above -= count - lower;
            count = lower;
        }
    }
}

bool kept_trim(struct kept *kept, size_t dims, size_t most, struct error *error)
{
    size_t count = kept_count(kept, dims);
    if (count <= most)
        return true;
    double *priorities = malloc(3 * count * sizeof *priorities);
    if (!priorities)
        return error_no_memory(error);
    for (size_t i = 0; i < count; i++)
        priorities[i] = priorities[count + i] = kept_priority(kept_point(kept, dims, i));
    double least = find_rank(priorities + count, priorities + 2 * count, count, most - 1);
    size_t ties = most; /* that fit; the first ones stay */
    for (size_t i = 0; i < count; i++)
        ties -= priorities[i] > least;
    size_t width = KEPT_UNIT + dims;
    kept->least = least;
    kept->length = most * width;
    double *staying = priorities + count; /* listed first, since a branch would be mispredicted */
    for (size_t i = 0, stay = 0; i < count; i++) {
        bool is_tie = priorities[i] == least && ties > 0;
        staying[stay] = (double)(int64_t)i;
        stay += (size_t)((priorities[i] > least) | is_tie);
        ties -= is_tie;
    }
    for (size_t i = 0; i < most; i++)
        memmove(kept->numbers + i * width, kept->numbers + (size_t)(int64_t)staying[i] * width,
                width * sizeof(double));
    free(priorities);
    return true;
}

bool kept_is_valid(const struct kept *kept, size_t dims, size_t most, uint64_t begin, uint64_t end)
{
    size_t count = kept_count(kept, dims);
    bool valid = count <= most && kept->length == count * (KEPT_UNIT + dims);
    double next = (double)begin;
    for (size_t i = 0; valid && i < count; i++) {
        const double *point = kept_point(kept, dims, i);
        double place = point[KEPT_PLACE];
        valid = place >= next && place < (double)end && place == (double)(int64_t)place &&
                isnormal(point[KEPT_VALUE]) && point[KEPT_VALUE] > 0 &&
                isnormal(point[KEPT_WEIGHT]) && point[KEPT_WEIGHT] > 0;
        for (size_t axis = 0; axis < dims; axis++)
            valid = valid && point[KEPT_UNIT + axis] > 0 && point[KEPT_UNIT + axis] < 1;
        next = place + 1;
    }
    return valid;
}
