#include "core/method/cross/poles.h"

#include "core/base/arithmetic.h"

/* A panel that is so narrow for its place, and so far from the ends, may hold a singular point. */
#define NARROW 0x1p-32
#define FROM_ENDS 0x1p-14
/* In widths of that panel: where the growth is measured, and how near its own nodes come. */
#define NEAR_WIDTHS 0x1p8
#define FAR_WIDTHS 0x1p15
#define REACHED_WIDTHS 0x1p-4
/* The powers by which the mass within a distance falls with it. It is 1 where f is bounded. */
#define SLOW_FALL 0.8
#define NO_FALL 0.01

static double size_at(const struct interpolant_axis *axis, const struct panel *panel, size_t node)
{
    double sum = 0;
    for (size_t i = 0; i < interpolant_fibres(axis); i++)
        sum += fabs(panel->values[i * PANEL_NODES + node]);
    return sum;
}

static double mass_of(const struct interpolant_axis *axis)
{
    double mass = 0;
    for (const struct panel *at = axis->panels; at < axis->panels + axis->panel_count; at++) {
        for (size_t i = 0; i < interpolant_fibres(axis); i++)
            mass += panel_mass(at, at->values + i * PANEL_NODES);
    }
    return mass;
}

/* The narrow panel that cannot be cut and has the greatest value; NULL if there is none. */
static const struct panel *find_spike(const struct interpolant_axis *axis)
{
    const struct panel *spike = NULL;
    double most = 0;
    for (const struct panel *at = axis->panels; at < axis->panels + axis->panel_count; at++) {
        if (at->high - at->low > NARROW * at->high || at->low < FROM_ENDS ||
            at->high > 1 - FROM_ENDS || (panel_is_wide(at) && !at->is_final))
            continue;
        for (size_t node = 0; node < PANEL_NODES; node++) {
            spike = size_at(axis, at, node) > most ? at : spike;
            most = max_real(most, size_at(axis, at, node));
        }
    }
    return spike;
}

struct shell {
    double distance, mass; /* in an e-fold of the distance */
};

/* That of the nearest node beyond an offset from the place, on the offset's side. */
static struct shell shell_at(const struct interpolant_axis *axis, double place, double offset)
{
    struct shell shell = {HUGE_VAL, 0};
    for (const struct panel *at = axis->panels; at < axis->panels + axis->panel_count; at++) {
        for (size_t node = 0; node < PANEL_NODES; node++) {
            double distance = (panel_node(at, node) - place) * (offset < 0 ? -1 : 1);
            if (distance >= fabs(offset) && distance < shell.distance)
                shell = (struct shell){distance, distance * size_at(axis, at, node)};
        }
    }
    return shell;
}

static double mass_within(const struct interpolant_axis *axis, double place, double width)
{
    struct shell near = shell_at(axis, place, NEAR_WIDTHS * width);
    struct shell far = shell_at(axis, place, FAR_WIDTHS * width);
    if (!(near.mass > 0 && far.mass > 0 && far.distance > 8 * near.distance))
        return 0;
    double fall =
        reproducible_log(far.mass / near.mass) / reproducible_log(far.distance / near.distance);
    if (fall < NO_FALL || fall > SLOW_FALL)
        return fall < NO_FALL ? HUGE_VAL : 0;
    return near.mass * reproducible_pow(REACHED_WIDTHS * fabs(width) / near.distance, fall) / fall;
}

void poles_note(const struct interpolant *interpolant, struct scaling *scaling)
{
    for (uint32_t i = 0; scaling && i < interpolant->dims; i++) {
        const struct interpolant_axis *axis = &interpolant->axes[i];
        const struct panel *spike = find_spike(axis);
        if (!spike)
            continue;
        double width = spike->high - spike->low;
        double place = spike->low + width / 2;
        double beyond =
            (mass_within(axis, place, -width) + mass_within(axis, place, width)) / mass_of(axis);
        struct scaling_part *part = &scaling->parts[0];
        if (!(beyond > part->beyond))
            continue;
        part->beyond = beyond;
        part->region = REGION_INSIDE;
        part->axis = i;
        /* The pole's place is known only to the panel's width, so it is given that roundly. */
        double blur =
            fabs(scaling_place(scaling, i, spike->high) - scaling_place(scaling, i, spike->low));
        part->place = scaling_place(scaling, i, place);
        part->place = fabs(part->place) < 4 * blur ? 0 : part->place;
    }
}
