#include "core/method/cross/panel.h"

#include "core/base/arithmetic.h"

#include <string.h>

/* The outer nodes keep these shares of a panel from its edges, so that a jump on an edge does no
 * harm, and from the limits, where formulas such as x/(exp(x)-1) lose their digits. */
#define EDGE_INSET 0x1p-30
#define LIMIT_INSET 0x1p-17
#define NARROWEST 0x1p-38 /* as a share of its upper edge */
#define NEAREST_TO_ZERO 1e-250
#define GAUSS_PAIRS 4
#define DEGREE ((size_t)PANEL_NODES - 1)
/* Unrolled, so that the compiler works out all that does not depend on the values. */
#define EACH_NODE(i) _Pragma("GCC unroll 16") for (size_t i = 0; (i) < PANEL_NODES; (i)++)

/* Rising from -1 to 1, and their weights in the barycentric formula. */
static const double panel_nodes[PANEL_NODES] = {
    -1.0, -0.9781476007338057,  -0.9135454576426009,  -0.8090169943749475, -0.6691306063588582,
    -0.5, -0.30901699437494745, -0.10452846326765347, 0.10452846326765347, 0.30901699437494745,
    0.5,  0.6691306063588582,   0.8090169943749475,   0.9135454576426009,  0.9781476007338057,
    1.0};
static const double panel_barycentric[PANEL_NODES] = {0.5, -1, 1, -1, 1, -1, 1, -1,
                                                      1,   -1, 1, -1, 1, -1, 1, -0.5};

/* Gauss and Legendre's rule of eight points, which is exact for a panel's polynomials. */
static const double gauss_nodes[GAUSS_PAIRS] = {0.1834346424956498, 0.525532409916329,
                                                0.7966664774136267, 0.9602898564975363};
static const double gauss_weights[GAUSS_PAIRS] = {0.362683783378362, 0.31370664587788727,
                                                  0.22238103445337448, 0.10122853629037626};

struct panel panel_between(double low, double high)
{
    double width = high - low;
    /* It differs from that of any wider panel with the same edge, so no point comes twice. */
    double least = high * 0x1p-52 * (ilogb(high) - ilogb(width) + 1);
    return (struct panel){.low = low,
                          .high = high,
                          .first = low + width * (low > 0 ? EDGE_INSET : LIMIT_INSET) + least,
                          .last = high - width * (high < 1 ? EDGE_INSET : LIMIT_INSET) - least};
}

bool panel_is_wide(const struct panel *panel)
{
    return panel->high - panel->low > max_real(NARROWEST * panel->high, NEAREST_TO_ZERO);
}

double panel_node(const struct panel *panel, size_t node)
{
    double half = (panel->last - panel->first) / 2;
    return node < PANEL_NODES / 2 ? panel->first + half * (1 + panel_nodes[node])
                                  : panel->last - half * (1 - panel_nodes[node]);
}

static void add_basis(double place, double weight, double weights[PANEL_NODES])
{
    double terms[PANEL_NODES];
    double sum = 0;
    for (size_t i = 0; i < PANEL_NODES; i++)
        terms[i] = panel_barycentric[i] / (place - panel_nodes[i]);
    for (size_t i = 0; i < PANEL_NODES; i++)
        sum += terms[i];
    for (size_t i = 0; i < PANEL_NODES; i++)
        weights[i] += weight / sum * terms[i];
}

void panel_weights(const struct panel *panel, double weights[PANEL_NODES])
{
    double width = panel->high - panel->low;
    double span = panel->last - panel->first;
    double middle = ((panel->high - panel->last) - (panel->first - panel->low)) / span;
    for (size_t i = 0; i < PANEL_NODES; i++)
        weights[i] = 0;
    for (size_t i = 0; i < GAUSS_PAIRS; i++) {
        add_basis(middle - width / span * gauss_nodes[i], width / 2 * gauss_weights[i], weights);
        add_basis(middle + width / span * gauss_nodes[i], width / 2 * gauss_weights[i], weights);
    }
}

/* By trapezoids. */
double panel_mass(const struct panel *panel, const double values[PANEL_NODES])
{
    double sum = 0;
    for (size_t i = 0; i < DEGREE; i++)
        sum += (panel_nodes[i + 1] - panel_nodes[i]) / 4 * (fabs(values[i]) + fabs(values[i + 1]));
    return sum * (panel->high - panel->low);
}

/* At these nodes the last Chebyshev polynomial is 1 or -1, and the one before it is x times that.
 */
double panel_roughness(const double values[PANEL_NODES])
{
    double last = 0;
    double before = 0;
    for (size_t i = 0; i < PANEL_NODES; i++) {
        double term = panel_barycentric[i] / DEGREE * values[i];
        last += term;
        before += 2 * panel_nodes[i] * term;
    }
    return fabs(last) + fabs(before);
}

/* The cosine of so many steps between nodes. */
static double cosine(size_t steps)
{
    size_t angle = steps % (2 * DEGREE);
    return -panel_nodes[angle <= DEGREE ? angle : 2 * DEGREE - angle];
}

/* By way of Chebyshev's series. Its later terms have large coefficients, which cancel. That costs
 * digits only where those terms are large, and there the polynomial misses far more anyway. */
void panel_to_powers(double values[PANEL_NODES])
{
    double middle = values[PANEL_NODES / 2]; /* is kept apart, so that a constant stays exact */
    double powers[PANEL_NODES] = {0};
    double chebyshev[2][PANEL_NODES] = {{1}, {0, 1}};
    EACH_NODE (k) {
        double *own = chebyshev[k % 2];
        double sum = 0;
        EACH_NODE (i) {
            if (k >= 2)
                own[i] = (i > 0 ? 2 * chebyshev[1 - k % 2][i - 1] : 0) - own[i];
            sum += fabs(panel_barycentric[i]) * cosine(k * (DEGREE - i)) * (values[i] - middle);
        }
        double term = 2 * fabs(panel_barycentric[k]) * sum / DEGREE;
        EACH_NODE (i) {
            if (own[i] != 0)
                powers[i] += term * own[i];
        }
    }
    powers[0] += middle;
    memcpy(values, powers, sizeof powers);
}
