/* The report's figures. Each function appends some, or nothing if there is nothing to draw. */
#ifndef CLIENT_PAGES_REPORT_FIGURES_H
#define CLIENT_PAGES_REPORT_FIGURES_H

#include "core/base/text.h"
#include "core/run/result.h"
#include "integrand/integrand.h"

#define MAX_DRAWN_ITERATIONS 400
#define MAX_DENSITY_PANELS 12

/* What a report is about. */
struct subject {
    const struct result *result;
    const struct integrand *integrand; /* for names and limits; NULL if the job does not compile */
};

/* The estimate by iteration, and the error against calls. */
void figures_of_iterations(struct text *html, const struct subject *subject);
/* The grid's density on each axis, and the grid in a plane. */
void figures_of_grid(struct text *html, const struct subject *subject);
/* The channels in a plane, over where the mass lies. */
void figures_of_channels(struct text *html, const struct subject *subject);
void figures_of_histograms(struct text *html, const struct subject *subject);

#endif
