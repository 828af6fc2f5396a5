/* One figure: an SVG plot that carries its own styles, so that it can be saved for a talk. */
#ifndef CLIENT_PAGES_PLOT_PLOT_H
#define CLIENT_PAGES_PLOT_PLOT_H

#include "client/pages/plot/scale.h"
#include "core/base/text.h"

/* Readers with any common colour blindness can tell these apart. */
#define COLOUR_MAIN "#0b63b6"
#define COLOUR_PALE "#cfe3f6"
#define COLOUR_ACCENT "#d9680b"
#define COLOUR_PALE_ACCENT "#f4cda4"
#define COLOUR_MUTED "#7b8794"

/* Of the whole picture, in the units in which its text is 14 high. */
struct plot_size {
    double width, height;
};

#define PLOT_LARGE ((struct plot_size){560, 380})
#define PLOT_LOW ((struct plot_size){560, 300})
#define PLOT_SMALL ((struct plot_size){372, 270})
#define PLOT_SQUARE ((struct plot_size){560, 540})
#define PLOT_WIDE ((struct plot_size){1158, 360})

/* Coordinates below are those of the scales. What lies outside them is cut off at the frame. */
struct plot {
    struct plot_size size;
    struct scale x, y;
    double left, right, top, bottom; /* the frame */
    double legend_x;                 /* where its next entry goes */
    bool has_arrowheads;
    struct text svg;
};

/* Draws the ticks and the titles, which may be users' text. Every plot ends with plot_finish. */
void plot_start(struct plot *plot, struct plot_size size, const struct scale *x,
                const char *x_title, const struct scale *y, const char *y_title);
/* Draws faint lines across from the ticks on the left. */
void plot_rules(struct plot *plot);
/* Appends the <figure>. `name` names its class and its file. `caption` is HTML, or NULL if memory
 * ran out while it was written. */
void plot_finish(struct plot *plot, struct text *html, const char *name, const char *caption);

enum ink {
    INK_LINE,
    INK_THIN_LINE,
    INK_DASHED_LINE,
    INK_AREA,
    INK_DOT,
    INK_RING
};

struct pen {
    enum ink ink;
    const char *colour;
};

/* A line or an area: one plot_open, any of the four that follow, one plot_close. */
void plot_open(struct plot *plot, struct pen pen);
void plot_move(struct plot *plot, double x, double y);
void plot_line(struct plot *plot, double x, double y);
void plot_box(struct plot *plot, double x0, double y0, double x1, double y1);
void plot_bar(struct plot *plot, double x, double low, double high); /* an error bar with caps */
void plot_close(struct plot *plot);

/* A line across the frame. */
void plot_level(struct plot *plot, struct pen pen, double y);

/* A dot or ring with an error bar, or an arrowhead if `y` is off the scale. NaN draws nothing.
 * `tip` is HTML that shows under the pointer, or NULL. */
void plot_point(struct plot *plot, struct pen pen, double x, double y, double error,
                const char *tip);

/* Adds an entry to the legend above the frame. */
void plot_legend(struct plot *plot, struct pen pen, const char *label);

#endif
