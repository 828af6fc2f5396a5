#include "core/look/line.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* In widths. A million points would come about as far out as the last. */
static const double from_centre[] = {0.15, 0.45, 0.8, 1.2, 1.7,    2.4,    3.4,   5,
                                     8,    16,   64,  512, 0x1p13, 0x1p17, 0x1p21};
/* In distances from the centre to a finite end, and likewise. */
static const double from_end[] = {0.3, 0.12, 0x1p-5, 0x1p-8, 0x1p-12, 0x1p-16, 0x1p-20};
#define CENTRE_REACH 0.6 /* of that distance */
#define SHALLOW_OCTAVES 20

double line_nearest(const struct range *range, enum side side, double from)
{
    /* A few roundings of the limit, or many where its size is not known. */
    double rounding = range->moves[side] ? from * 0x1p-40 : fabs(range->ends[side]) * 0x1p-50;
    return max_real(rounding, NEAREST_DISTANCE * max_real(from, 1));
}

static int deeper(int octaves)
{
    return octaves + (octaves < 56 ? 4 : octaves < 160 ? 8 : 40);
}

struct listing {
    const struct line *line;
    const struct range *range;
    double shift; /* a factor near 1 on all distances */
    double *places;
    size_t count;
};

static void add(struct listing *listing, double place)
{
    if (place > listing->range->ends[SIDE_LOW] && place < listing->range->ends[SIDE_HIGH] &&
        place != listing->line->base && listing->count < MAX_LINE_POINTS)
        listing->places[listing->count++] = place;
}

static void list_toward_infinity(struct listing *listing, double outward)
{
    const struct line *line = listing->line;
    double distance = 0;
    for (int octaves = deeper(SHALLOW_OCTAVES); distance < FARTHEST_DISTANCE;
         octaves = deeper(octaves)) {
        distance = min_real(ldexp(line->width, octaves), FARTHEST_DISTANCE);
        add(listing, line->centre + outward * distance * listing->shift);
    }
}

static void list_toward_limit(struct listing *listing, enum side side, double inward)
{
    double end = listing->range->ends[side];
    double from = fabs(listing->line->centre - end) * listing->shift;
    double nearest = line_nearest(listing->range, side, from);
    for (size_t i = 0; i < LENGTH(from_end) && from * from_end[i] > nearest; i++)
        add(listing, end + inward * from * from_end[i]);
    if (!listing->line->is_deep[side])
        return;
    for (int octaves = deeper(SHALLOW_OCTAVES); ldexp(from, -octaves) > 4 * nearest;
         octaves = deeper(octaves))
        add(listing, end + inward * ldexp(from, -octaves));
    add(listing, end + inward * nearest);
}

static int by_place(const void *a, const void *b)
{
    double left = *(const double *)a;
    double right = *(const double *)b;
    return (left > right) - (left < right);
}

size_t line_list(const struct line *line, const struct range *range, uint32_t round,
                 double places[MAX_LINE_POINTS])
{
    struct listing listing = {line, range, 1 - 0x1p-10 * round, places, 0};
    for (enum side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        double outward = side == SIDE_LOW ? -1 : 1;
        double room = CENTRE_REACH * fabs(range->ends[side] - line->centre);
        for (size_t i = 0; i < LENGTH(from_centre) && from_centre[i] * line->width < room; i++)
            add(&listing, line->centre + outward * from_centre[i] * line->width * listing.shift);
        if (isfinite(range->ends[side]))
            list_toward_limit(&listing, side, -outward);
        else if (line->is_deep[side])
            list_toward_infinity(&listing, outward);
    }
    qsort(places, listing.count, sizeof *places, by_place);
    size_t count = 0;
    for (size_t i = 0; i < listing.count; i++) {
        if (count == 0 || places[i] > places[count - 1])
            places[count++] = places[i];
    }
    return count;
}
