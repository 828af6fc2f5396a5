#include "core/sample/kept.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

double kept_priority(const double *point)
{
    uint64_t bits = ((uint64_t)(int64_t)point[KEPT_PLACE] + 1) * 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    double uniform = (double)(int64_t)((bits >> 12) + 1) * 0x1p-52;
    return point[KEPT_VALUE] * (point[KEPT_WEIGHT] / uniform);
}

bool kept_append(struct kept *kept, const double *numbers, size_t length, struct error *error)
{
    if (kept->length + length > kept->capacity) {
        size_t capacity = max(kept->length + length, 2 * kept->capacity);
        double *grown = realloc(kept->numbers, capacity * sizeof *grown);
        if (!grown)
            return error_no_memory(error);
        kept->numbers = grown;
        kept->capacity = capacity;
    }
    if (length > 0)
        memcpy(kept->numbers + kept->length, numbers, length * sizeof *numbers);
    kept->length += length;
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
    kept->length = 0;
    for (size_t i = 0; i < count; i++) {
        if (priorities[i] < least || (priorities[i] == least && ties == 0))
            continue;
        ties -= priorities[i] == least;
        memmove(kept->numbers + kept->length, kept->numbers + i * width, width * sizeof(double));
        kept->length += width;
    }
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
        valid = place >= next && place < (double)end && place == floor(place) &&
                isnormal(point[KEPT_VALUE]) && point[KEPT_VALUE] > 0 &&
                isnormal(point[KEPT_WEIGHT]) && point[KEPT_WEIGHT] > 0;
        for (size_t axis = 0; axis < dims; axis++)
            valid = valid && point[KEPT_UNIT + axis] > 0 && point[KEPT_UNIT + axis] < 1;
        next = place + 1;
    }
    return valid;
}
