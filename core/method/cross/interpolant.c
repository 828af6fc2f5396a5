#include "core/method/cross/interpolant.h"

#include "core/base/arithmetic.h"

#include <stdlib.h>
#include <string.h>

struct interpolant *interpolant_new(uint32_t dims)
{
    struct interpolant *interpolant =
        calloc(1, sizeof *interpolant + dims * sizeof *interpolant->axes);
    if (!interpolant)
        return NULL;
    interpolant->dims = dims;
    interpolant_forget(interpolant);
    return interpolant;
}

void interpolant_forget(struct interpolant *interpolant)
{
    for (size_t i = 0; i < interpolant->dims; i++) {
        struct interpolant_axis *axis = &interpolant->axes[i];
        for (size_t j = 0; j < axis->panel_count; j++)
            free(axis->panels[j].values);
        free(axis->panels);
        axis->panels = NULL;
        axis->panel_count = 0;
        axis->left_rank = axis->rank = 1;
        axis->factors[0][0] = 1;
    }
    interpolant->stage = STAGE_UNRANKED;
}

void interpolant_free(struct interpolant *interpolant)
{
    if (interpolant)
        interpolant_forget(interpolant);
    free(interpolant);
}

struct interpolant *interpolant_copy(const struct interpolant *interpolant)
{
    struct error error;
    size_t count = interpolant_pack(interpolant, NULL);
    double *numbers = malloc(count * sizeof *numbers);
    if (!numbers)
        return NULL;
    interpolant_pack(interpolant, numbers);
    struct interpolant *copy = interpolant_unpack(numbers, count, interpolant->dims, &error);
    free(numbers);
    return copy;
}

/* Divides a row of fibres by P from the right: first by U, and then by L. */
static void divide(const struct interpolant_axis *axis, double (*row)[PANEL_NODES])
{
    for (size_t b = 0; b < axis->rank; b++) {
        for (size_t a = 0; a < b; a++) {
            for (size_t i = 0; i < PANEL_NODES; i++)
                row[b][i] -= row[a][i] * axis->factors[a][b];
        }
        for (size_t i = 0; i < PANEL_NODES; i++)
            row[b][i] /= axis->factors[b][b];
    }
    for (size_t b = axis->rank; b-- > 0;) {
        for (size_t a = b + 1; a < axis->rank; a++) {
            for (size_t i = 0; i < PANEL_NODES; i++)
                row[b][i] -= row[a][i] * axis->factors[a][b];
        }
    }
}

/* The product of the integrals of the matrices so far, and of those of their entries' sizes. */
struct chain {
    double integrals[MAX_CROSS_RANK], magnitudes[MAX_CROSS_RANK];
};

static void solve_panel(const struct interpolant_axis *axis, const struct panel *panel,
                        const struct chain *before, struct chain *after)
{
    double weights[PANEL_NODES];
    panel_weights(panel, weights);
    for (size_t a = 0; a < axis->left_rank; a++) {
        double(*row)[PANEL_NODES] = (void *)(panel->values + a * axis->rank * PANEL_NODES);
        divide(axis, row);
        for (size_t b = 0; b < axis->rank; b++) {
            double integral = 0;
            double magnitude = 0;
            for (size_t i = 0; i < PANEL_NODES; i++) {
                integral += weights[i] * row[b][i];
                magnitude += fabs(weights[i] * row[b][i]);
            }
            after->integrals[b] += before->integrals[a] * integral;
            after->magnitudes[b] += before->magnitudes[a] * magnitude;
            panel_to_powers(row[b]);
            for (size_t i = 0; i < PANEL_NODES; i++)
                after->magnitudes[b] += isfinite(row[b][i]) ? 0 : NAN;
        }
    }
}

void interpolant_solve(struct interpolant *interpolant)
{
    struct chain chain = {{1}, {1}};
    for (size_t i = 0; i < interpolant->dims; i++) {
        const struct interpolant_axis *axis = &interpolant->axes[i];
        struct chain next = {{0}, {0}};
        for (size_t j = 0; j < axis->panel_count; j++)
            solve_panel(axis, &axis->panels[j], &chain, &next);
        chain = next;
    }
    interpolant->integral = chain.integrals[0];
    interpolant->magnitude = chain.magnitudes[0];
}
