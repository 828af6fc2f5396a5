/* Histograms: a name, a coordinate and bins. */
#include "integrand/definition/context.h"

#define HISTOGRAM_FORM "name=formula:low:high:bins"

/* Begins a histogram, and passes its name and the "=". */
static bool read_histogram_name(struct context *context, const char *text, size_t index)
{
    const struct source *source = &context->source;
    context->source = (struct source){text, strlen(text), "histogram", source->error};
    size_t equals = strcspn(text, "=");
    struct span name = {strspn(text, " \t"), 0};
    for (size_t i = name.start; i < equals; i++)
        if (text[i] != ' ' && text[i] != '\t')
            name.length = i + 1 - name.start;
    if (text[equals] == '\0' || name.length == 0)
        return source_fail(source, (struct span){0, 1}, "expected a name, as in " HISTOGRAM_FORM);
    if (name.length > MAX_NAME_BYTES)
        return source_fail(source, name, "a name may have %d bytes at most", MAX_NAME_BYTES);

    char **names = context->names->histograms;
    names[index] = strndup(text + name.start, name.length);
    if (!names[index])
        return error_no_memory(source->error);
    for (size_t i = 0; i < index; i++)
        if (strcmp(names[i], names[index]) == 0)
            return source_fail(source, name, "another histogram has this name");
    return lexer_start(&context->reader.lexer, source, equals + 1);
}

static bool read_histogram_field(struct reader *reader, const char *what, double *value,
                                 struct span *span)
{
    return reader_expect(reader, TOKEN_COLON, "':' as in " HISTOGRAM_FORM) &&
           reader_constant(reader, what, value, span);
}

static bool read_histogram(struct context *context, const char *text)
{
    struct reader *reader = &context->reader;
    struct shape *shape = &context->definition->shape;
    size_t index = shape->histogram_count++;
    double low, high, bins;
    struct span low_span, high_span, bins_span;
    if (!read_histogram_name(context, text, index) ||
        !reader_expression(reader, &context->definition->coordinates[index]) ||
        !read_histogram_field(reader, "a histogram's limit", &low, &low_span) ||
        !read_histogram_field(reader, "a histogram's limit", &high, &high_span) ||
        !read_histogram_field(reader, "the number of bins", &bins, &bins_span) ||
        !reader_expect(reader, TOKEN_END, "the end of " HISTOGRAM_FORM))
        return false;

    if (!isfinite(high - low))
        return source_fail(&context->source, isfinite(low) ? high_span : low_span,
                           "a histogram's limits must be finite");
    if (high <= low)
        return source_fail(&context->source, high_span, "the upper limit must be above the lower");
    if (!is_count(bins, MAX_HISTOGRAM_BINS - (double)context->total_bins))
        return source_fail(&context->source, bins_span,
                           "bins must be a whole number from 1, and at most %d in all histograms",
                           MAX_HISTOGRAM_BINS);
    context->total_bins += (size_t)bins;
    shape->histograms[index] = (struct histogram_shape){low, high, .bins = (uint32_t)bins};
    return true;
}

bool read_histograms(struct context *context, const struct strings *histograms)
{
    if (histograms->count > MAX_HISTOGRAMS)
        return error_set(context->source.error, ERROR_BAD_JOB,
                         "more than the limit of %d histograms", MAX_HISTOGRAMS);
    context->reader.operations = 0;
    for (size_t i = 0; i < histograms->count; i++)
        if (!read_histogram(context, histograms->items[i]))
            return false;
    return true;
}
