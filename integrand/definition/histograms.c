/* Histograms: a name, one or two axes with a coordinate and edges each, and perhaps a weight. */
#include "integrand/definition/context.h"

/* A coordinate or a weight: one for each time that a point fills the histogram, or one for all. */
struct fills {
    size_t count;
    node_id nodes[MAX_FILLS];
    struct span span;
};

/* Begins a histogram, and passes its name and the "=". */
static bool read_histogram_name(struct context *context, const char *text, size_t index)
{
    const struct source *source = &context->source;
    context->source = (struct source){
        .text = text, .length = strlen(text), .label = "histogram", .error = source->error};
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

static bool read_list(struct context *context, struct fills *fills)
{
    struct reader *reader = &context->reader;
    do {
        if (!lexer_advance(&reader->lexer))
            return false;
        if (fills->count == MAX_FILLS)
            return source_fail(&context->source, reader->lexer.token.span,
                               "a point may fill a histogram %d times at most", MAX_FILLS);
        if (!reader_expression(reader, &fills->nodes[fills->count++]))
            return false;
    } while (reader->lexer.token.kind == TOKEN_COMMA);
    return reader_expect(reader, TOKEN_CLOSE_SQUARE, "',' or ']'");
}

static bool read_fills(struct context *context, struct fills *fills)
{
    const struct lexer *lexer = &context->reader.lexer;
    *fills = (struct fills){.span = lexer->token.span};
    if (!(lexer->token.kind == TOKEN_OPEN_SQUARE
              ? read_list(context, fills)
              : reader_expression(&context->reader, &fills->nodes[fills->count++])))
        return false;
    fills->span.length =
        lexer->previous.span.start + lexer->previous.span.length - fills->span.start;
    return true;
}

/* Reads the coordinates into `lists`, and counts the bins. */
static bool read_axes(struct context *context, struct binning *binning, struct fills *lists,
                      size_t *bins)
{
    struct lexer *lexer = &context->reader.lexer;
    for (*bins = 1;; lists++) {
        struct bin_axis *axis = &binning->axes[binning->axis_count++];
        if (!read_fills(context, lists) ||
            !read_edges(context, axis, (MAX_HISTOGRAM_BINS - context->total_bins) / *bins))
            return false;
        *bins *= axis->bins;
        axis->title = strndup(context->source.text + lists->span.start, lists->span.length);
        if (!axis->title)
            return error_no_memory(context->source.error);
        if (lexer->token.kind != TOKEN_COMMA)
            return true;
        if (binning->axis_count == MAX_HISTOGRAM_AXES)
            return source_fail(&context->source, lexer->token.span,
                               "a histogram has one axis or two");
        if (!lexer_advance(lexer))
            return false;
    }
}

static bool read_weight(struct context *context, struct fills *weights)
{
    struct reader *reader = &context->reader;
    *weights = (struct fills){.count = 1, .nodes = {context->definition->components[0]}};
    if (context_take_word(context, "weight") &&
        (!reader_expect(reader, TOKEN_ASSIGN, "'=' as in :weight=w") ||
         !read_fills(context, weights)))
        return false;
    return reader_expect(reader, TOKEN_END,
                         "the end of " HISTOGRAM_FORM ", or :log, a second axis after ',', or "
                         ":weight=formula");
}

static bool count_fills(struct context *context, const struct fills *lists, size_t list_count,
                        size_t *count)
{
    *count = 1;
    for (size_t i = 0; i < list_count; i++) {
        if (lists[i].count > 1 && *count > 1 && lists[i].count != *count)
            return source_fail(&context->source, lists[i].span,
                               "this list has %zu items, and an earlier one %zu", lists[i].count,
                               *count);
        *count = lists[i].count > 1 ? lists[i].count : *count;
    }
    return true;
}

static node_id item(const struct fills *fills, size_t index)
{
    return fills->nodes[fills->count > 1 ? index : 0];
}

/* A lone weight that is a component needs no column, and keeps that component's scale. */
static void add_observed(struct definition *definition, struct histogram_shape *histogram,
                         const struct fills *lists, size_t axes, size_t fills)
{
    const struct fills *weights = &lists[axes];
    histogram->weights = (uint32_t)fills;
    for (uint32_t i = 0; histogram->weights == 1 && i < definition->shape.components; i++) {
        if (definition->components[i] == weights->nodes[0]) {
            histogram->component = i;
            histogram->weights = 0;
        }
    }
    for (size_t fill = 0; fill < fills; fill++) {
        for (size_t axis = 0; axis < axes; axis++)
            definition_observe(definition, item(&lists[axis], fill));
        if (histogram->weights > 0)
            definition_observe(definition, definition_weigh(definition, item(weights, fill)));
    }
}

static bool read_histogram(struct context *context, const char *text)
{
    struct definition *definition = context->definition;
    size_t index = definition->shape.histogram_count++, bins, fills;
    struct binning *binning = &definition->binnings[index];
    struct fills lists[MAX_HISTOGRAM_AXES + 1];
    if (!read_histogram_name(context, text, index) || !read_axes(context, binning, lists, &bins) ||
        !read_weight(context, &lists[binning->axis_count]) ||
        !count_fills(context, lists, binning->axis_count + 1, &fills))
        return false;
    context->total_bins += bins;
    const struct bin_axis *axis = binning->axes;
    bool is_numbered = binning->axis_count > 1 || !axis->is_even;
    struct histogram_shape *histogram = &definition->shape.histograms[index];
    *histogram = (struct histogram_shape){.low = is_numbered ? 0 : axis->edges[0],
                                          .high = is_numbered ? (double)bins : axis->edges[bins],
                                          .bins = (uint32_t)bins,
                                          .is_numbered = is_numbered};
    add_observed(definition, histogram, lists, binning->axis_count, fills);
    return !is_numbered || binning_prepare(binning, context->source.error);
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
