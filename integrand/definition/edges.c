/* The edges of a histogram's axis: ":low:high:bins", perhaps with ":log", or ":[0, 10, 50]". */
#include "core/base/arithmetic.h"
#include "integrand/definition/context.h"

#include <stdlib.h>

static bool allocate_edges(struct context *context, struct bin_axis *axis, size_t bins)
{
    axis->edges = calloc(bins + 1, sizeof *axis->edges);
    return axis->edges || error_no_memory(context->source.error);
}

static bool refuse_bins(struct context *context, struct span span)
{
    return source_fail(&context->source, span,
                       "bins must be a whole number from 1, and at most %d in all histograms",
                       MAX_HISTOGRAM_BINS);
}

static bool read_given_edges(struct context *context, struct bin_axis *axis, size_t most_bins)
{
    struct reader *reader = &context->reader;
    if (!allocate_edges(context, axis, most_bins))
        return false;
    size_t count = 0;
    struct span span;
    do {
        double edge;
        if (!lexer_advance(&reader->lexer) || !reader_constant(reader, "an edge", &edge, &span))
            return false;
        if (!isfinite(edge - axis->edges[0]))
            return source_fail(&context->source, span, "a histogram's edges must be finite");
        if (count > 0 && edge <= axis->edges[count - 1])
            return source_fail(&context->source, span, "each edge must be above the one before");
        if (count > most_bins)
            return refuse_bins(context, span);
        axis->edges[count++] = edge;
    } while (reader->lexer.token.kind == TOKEN_COMMA);
    axis->bins = (uint32_t)count - 1;
    return reader_expect(reader, TOKEN_CLOSE_SQUARE, "',' or ']'") &&
           (count > 1 || source_fail(&context->source, span, "a bin needs two edges"));
}

/* To 13 digits, so that an edge that is meant to be 100 is not 100.00000000000004. */
static double rounded(double edge)
{
    double power = 1;
    while (edge * power < 1e12 && power < 1e22)
        power *= 10;
    return edge * power >= 1e12 && edge * power < 1e13 ? round(edge * power) / power : edge;
}

static bool spread_edges(struct context *context, struct bin_axis *axis,
                         const struct histogram_shape *range, struct span low_span)
{
    axis->bins = range->bins;
    axis->is_even = !axis->is_logarithmic;
    if (axis->is_logarithmic && range->low <= 0)
        return source_fail(&context->source, low_span, "logarithmic bins must begin above 0");
    if (!allocate_edges(context, axis, range->bins))
        return false;
    for (size_t i = 0; i <= range->bins; i++)
        axis->edges[i] = histogram_edge(range, i);
    if (axis->is_even)
        return true;
    const struct histogram_shape logarithms = {reproducible_log(range->low),
                                               reproducible_log(range->high), .bins = range->bins};
    for (size_t i = 1; i <= range->bins; i++) {
        if (i < range->bins)
            axis->edges[i] = rounded(reproducible_exp(histogram_edge(&logarithms, i)));
        if (axis->edges[i] <= axis->edges[i - 1])
            return source_fail(&context->source, low_span, "the range is too narrow for its bins");
    }
    return true;
}

static bool read_field(struct reader *reader, const char *what, double *value, struct span *span)
{
    return reader_expect(reader, TOKEN_COLON, "':' as in " HISTOGRAM_FORM) &&
           reader_constant(reader, what, value, span);
}

bool read_edges(struct context *context, struct bin_axis *axis, size_t most_bins)
{
    struct reader *reader = &context->reader;
    if (!reader_expect(reader, TOKEN_COLON, "':' as in " HISTOGRAM_FORM))
        return false;
    if (reader->lexer.token.kind == TOKEN_OPEN_SQUARE)
        return read_given_edges(context, axis, most_bins);

    double low, high, bins;
    struct span low_span, high_span, bins_span;
    if (!reader_constant(reader, "a histogram's limit", &low, &low_span) ||
        !read_field(reader, "a histogram's limit", &high, &high_span) ||
        !read_field(reader, "the number of bins", &bins, &bins_span))
        return false;
    if (!isfinite(high - low))
        return source_fail(&context->source, isfinite(low) ? high_span : low_span,
                           "a histogram's limits must be finite");
    if (high <= low)
        return source_fail(&context->source, high_span, "the upper limit must be above the lower");
    if (!is_count(bins, (double)most_bins))
        return refuse_bins(context, bins_span);
    axis->is_logarithmic = context_take_word(context, "log");
    return spread_edges(context, axis, &(struct histogram_shape){low, high, .bins = (uint32_t)bins},
                        low_span);
}
