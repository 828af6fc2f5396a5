#include "client/pages/plot/plot.h"

#include "client/pages/html.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COLOUR_TEXT "#1f2933"
#define COLOUR_RULE "#e9edf1"
#define LETTER_WIDTH 8.0 /* a generous mean: no font is known in advance */
#define TICK_LENGTH 5.0
#define MAX_TITLE_BYTES 48

static double width_of(const char *string)
{
    double width = 0;
    for (; *string; string++)
        width += ((unsigned char)*string & 0xc0) == 0x80 ? 0 : LETTER_WIDTH;
    return width;
}

static double within_frame(const struct scale *scale, double value)
{
    return fmin(fmax(scale_position(scale, value), 0), 1);
}

static double place_x(const struct plot *plot, double x)
{
    return plot->left + within_frame(&plot->x, x) * (plot->right - plot->left);
}

static double place_y(const struct plot *plot, double y)
{
    return plot->bottom - within_frame(&plot->y, y) * (plot->bottom - plot->top);
}

static void append_power(struct text *svg, const char *sign, const char *exponent)
{
    text_printf(svg, "10<tspan dy='-6' font-size='10.5'>%s%s</tspan>", sign, exponent);
}

/* Such as "(estimate − 0.25) / 10⁻⁹". */
static void append_title(struct text *svg, const char *title, const struct scale *scale)
{
    bool bracket = scale->offset != 0 && scale->exponent != 0;
    text_append(svg, bracket ? "(" : "");
    html_append_lines(svg, title, MAX_TITLE_BYTES);
    if (scale->offset != 0)
        text_printf(svg, " %s %.15g", scale->offset > 0 ? "−" : "+", fabs(scale->offset));
    text_append(svg, bracket ? ")" : "");
    if (scale->exponent != 0) {
        char digits[16];
        snprintf(digits, sizeof digits, "%d", abs(scale->exponent));
        text_append(svg, " / ");
        append_power(svg, scale->exponent < 0 ? "−" : "", digits);
    }
}

static void append_label(struct text *svg, const struct scale *scale, const struct tick *tick,
                         double x, double y, const char *anchor)
{
    text_printf(svg, "<text x='%.1f' y='%.1f' text-anchor='%s'>", x, y, anchor);
    if (scale->logarithmic)
        append_power(svg, "", tick->label);
    else
        text_append(svg, tick->label);
    text_append(svg, "</text>");
}

static double widest_label(const struct scale *scale)
{
    double widest = 0;
    for (size_t i = 0; i < scale->tick_count; i++)
        widest = fmax(widest, width_of(scale->ticks[i].label));
    return scale->logarithmic ? 2 * LETTER_WIDTH + 0.75 * widest : widest;
}

static void append_rule(struct text *svg, const char *colour, double x, double y, char direction,
                        double length)
{
    text_printf(svg, "<path d='M%.1f %.1f%c%.1f' stroke='%s'/>", x, y, direction, length, colour);
}

static void draw_ticks(struct plot *plot)
{
    struct text *svg = &plot->svg;
    double room = (plot->right - plot->left) / (double)plot->x.tick_count;
    double baseline = plot->bottom + (plot->x.logarithmic ? 27 : 23);
    size_t every = widest_label(&plot->x) + LETTER_WIDTH > room ? 2 : 1;
    for (size_t i = 0; i < plot->x.tick_count; i++) {
        double x = place_x(plot, plot->x.ticks[i].value);
        append_rule(svg, COLOUR_TEXT, x, plot->bottom, 'v', TICK_LENGTH);
        if (i % every == 0)
            append_label(svg, &plot->x, &plot->x.ticks[i], x, baseline, "middle");
    }
    for (size_t i = 0; i < plot->y.tick_count; i++) {
        double y = place_y(plot, plot->y.ticks[i].value);
        append_rule(svg, COLOUR_TEXT, plot->left, y, 'h', -TICK_LENGTH);
        append_label(svg, &plot->y, &plot->y.ticks[i], plot->left - 9, y + 5, "end");
    }
}

/* Marks 1, 2, ... 9 times each power of ten, on scales where there is room. */
static void draw_minor_ticks(struct plot *plot, const struct scale *scale)
{
    if (!scale->logarithmic || log10(scale->high) - log10(scale->low) > 8)
        return;
    text_append(&plot->svg, "<path stroke='" COLOUR_MUTED "' d='");
    for (int power = (int)floor(log10(scale->low)); power < log10(scale->high); power++) {
        for (int digit = 1; digit <= 9; digit++) {
            double value = digit * pow(10, power);
            if (value < scale->low || value > scale->high)
                continue;
            if (scale == &plot->x)
                text_printf(&plot->svg, "M%.1f %.1fv3", place_x(plot, value), plot->bottom);
            else
                text_printf(&plot->svg, "M%.1f %.1fh-3", plot->left, place_y(plot, value));
        }
    }
    text_append(&plot->svg, "'/>");
}

void plot_start(struct plot *plot, struct plot_size size, const struct scale *x,
                const char *x_title, const struct scale *y, const char *y_title)
{
    *plot = (struct plot){.size = size, .x = *x, .y = *y, .top = 32, .bottom = size.height - 56};
    plot->left = plot->legend_x = 40 + fmax(widest_label(y), 3 * LETTER_WIDTH);
    plot->right = size.width - fmax(16, widest_label(x) / 2 + 2);
    draw_ticks(plot);
    draw_minor_ticks(plot, &plot->x);
    draw_minor_ticks(plot, &plot->y);

    struct text *svg = &plot->svg;
    text_printf(svg, "<text class='x-title' x='%.1f' y='%.1f' text-anchor='middle'>",
                (plot->left + plot->right) / 2, size.height - 10);
    append_title(svg, x_title, x);
    text_printf(svg,
                "</text><text class='y-title' transform='translate(20 %.1f) rotate(-90)'"
                " text-anchor='middle'>",
                (plot->top + plot->bottom) / 2);
    append_title(svg, y_title, y);
    text_append(svg, "</text>");
}

void plot_rules(struct plot *plot)
{
    for (size_t i = 0; i < plot->y.tick_count; i++)
        append_rule(&plot->svg, COLOUR_RULE, plot->left, place_y(plot, plot->y.ticks[i].value), 'h',
                    plot->right - plot->left);
}

static void append_svg(struct text *out, const struct plot *plot, const char *attributes)
{
    text_printf(out,
                "<svg %s width='%.0f' height='%.0f' viewBox='0 0 %.0f %.0f'"
                " font-family='Helvetica, Arial, sans-serif'"
                " font-size='14' fill='" COLOUR_TEXT "'>"
                "<rect width='100%%' height='100%%' fill='white'/>",
                attributes, plot->size.width, plot->size.height, plot->size.width,
                plot->size.height);
    text_append_bytes(out, plot->svg.data, plot->svg.length);
    text_append(out, "</svg>");
    out->failed |= plot->svg.failed;
}

void plot_finish(struct plot *plot, struct text *html, const char *name, const char *caption)
{
    text_printf(&plot->svg,
                "<path d='M%.1f %.1fH%.1fV%.1fH%.1fz' fill='none' stroke='" COLOUR_TEXT "'/>",
                plot->left, plot->top, plot->right, plot->bottom, plot->left);
    text_printf(html, "<figure class='%s'>", name);
    append_svg(html, plot, "role='img'");
    text_printf(html, "<figcaption><span>%s</span> ", caption ? caption : "");

    char file_name[64];
    snprintf(file_name, sizeof file_name, "%s.svg", name);
    struct text file = {0};
    append_svg(&file, plot, "xmlns='http://www.w3.org/2000/svg'");
    if (file.failed || !caption)
        html->failed = true;
    else
        html_append_download(html, "SVG", file_name, "image/svg+xml", file.data);
    text_append(html, "</figcaption></figure>\n");
    text_free(&file);
    text_free(&plot->svg);
}

void plot_open(struct plot *plot, struct pen pen)
{
    if (pen.ink == INK_AREA)
        text_printf(&plot->svg, "<path fill='%s' shape-rendering='crispEdges' d='", pen.colour);
    else
        text_printf(&plot->svg, "<path fill='none' stroke='%s' stroke-linejoin='round' %s d='",
                    pen.colour,
                    pen.ink == INK_THIN_LINE     ? "stroke-width='0.7'"
                    : pen.ink == INK_DASHED_LINE ? "stroke-width='1.4' stroke-dasharray='5 4'"
                                                 : "stroke-width='1.6'");
}

void plot_move(struct plot *plot, double x, double y)
{
    text_printf(&plot->svg, "M%.1f %.1f", place_x(plot, x), place_y(plot, y));
}

void plot_line(struct plot *plot, double x, double y)
{
    text_printf(&plot->svg, "L%.1f %.1f", place_x(plot, x), place_y(plot, y));
}

void plot_box(struct plot *plot, double x0, double y0, double x1, double y1)
{
    plot_move(plot, x0, y0);
    text_printf(&plot->svg, "H%.1fV%.1fH%.1fz", place_x(plot, x1), place_y(plot, y1),
                place_x(plot, x0));
}

void plot_bar(struct plot *plot, double x, double low, double high)
{
    text_printf(&plot->svg, "M%.1f %.1fh4m-2 0V%.1fm-2 0h4", place_x(plot, x) - 2,
                place_y(plot, low), place_y(plot, high));
}

void plot_close(struct plot *plot)
{
    text_append(&plot->svg, "'/>");
}

void plot_level(struct plot *plot, struct pen pen, double y)
{
    plot_open(plot, pen);
    plot_move(plot, plot->x.low, y);
    plot_line(plot, plot->x.high, y);
    plot_close(plot);
}

static const char *fill_of(struct pen pen)
{
    return pen.ink == INK_RING ? "white" : pen.colour;
}

static void append_marker(struct text *svg, struct pen pen, double x, double y)
{
    text_printf(svg, "<circle cx='%.1f' cy='%.1f' r='3.3' fill='%s'/>", x, y, fill_of(pen));
}

void plot_point(struct plot *plot, struct pen pen, double x, double y, double error,
                const char *tip)
{
    double position = scale_position(&plot->y, y);
    if (isnan(position))
        return;
    struct text *svg = &plot->svg;
    text_printf(svg, "<g class='point' stroke='%s' stroke-width='1.4'>", pen.colour);
    if (tip)
        text_printf(svg, "<title>%s</title>", tip);
    if (error > 0)
        text_printf(svg, "<path d='M%.1f %.1fV%.1f'/>", place_x(plot, x), place_y(plot, y - error),
                    place_y(plot, y + error));
    bool off_scale = position < 0 || position > 1;
    plot->has_arrowheads |= off_scale;
    if (off_scale)
        text_printf(svg, "<path class='off-scale' d='M%.1f %.1fl-4.5 %dh9z' fill='%s'/>",
                    place_x(plot, x), place_y(plot, y), position < 0 ? -9 : 9, fill_of(pen));
    else
        append_marker(svg, pen, place_x(plot, x), place_y(plot, y));
    text_append(svg, "</g>");
}

void plot_legend(struct plot *plot, struct pen pen, const char *label)
{
    struct text *svg = &plot->svg;
    double x = plot->legend_x;
    double y = plot->top - 15;
    double width = 18;
    if (pen.ink == INK_DOT || pen.ink == INK_RING) {
        width = 9;
        text_printf(svg, "<g stroke='%s' stroke-width='1.4'>", pen.colour);
        append_marker(svg, pen, x + 4, y);
        text_append(svg, "</g>");
    } else {
        plot_open(plot, pen);
        if (pen.ink == INK_AREA)
            text_printf(svg, "M%.1f %.1fh18v12h-18z", x, y - 6);
        else
            text_printf(svg, "M%.1f %.1fh18", x, y);
        plot_close(plot);
    }
    text_printf(svg, "<text x='%.1f' y='%.1f' font-size='13'>%s</text>", x + width + 5, y + 4.5,
                label);
    plot->legend_x += width + 0.85 * width_of(label) + 27;
}
