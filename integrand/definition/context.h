/* What reading a job's parts has in common. */
#ifndef INTEGRAND_DEFINITION_CONTEXT_H
#define INTEGRAND_DEFINITION_CONTEXT_H

#include "integrand/definition/definition.h"
#include "integrand/formula/text/reader.h"

#include <math.h>
#include <string.h>

#define HISTOGRAM_FORM "name=formula:low:high:bins"

struct context {
    struct definition *definition;
    struct names *names;
    struct reader reader;
    struct source source;
    double volume;          /* the product of the widths that are finite constants */
    double ordinary_volume; /* and of those that are not so wide that they stand for infinity */
    bool is_reversed;       /* whether an odd number of constant limits are */
    bool empty;             /* whether one of those ranges is */
    size_t total_bins;      /* of the histograms so far */
};

/* Turns the reader to another text. */
static inline bool context_begin(struct context *context, const char *label, const char *text)
{
    context->source.label = label;
    context->source.text = text;
    context->source.length = strlen(text);
    return lexer_start(&context->reader.lexer, &context->source, 0);
}

static inline bool context_define(struct context *context, struct symbol symbol)
{
    return scope_add(context->reader.scope, symbol) != NO_SYMBOL ||
           error_no_memory(context->source.error);
}

/* Passes ":word" if that comes next. */
static inline bool context_take_word(struct context *context, const char *word)
{
    struct lexer ahead = context->reader.lexer;
    if (ahead.token.kind != TOKEN_COLON || !lexer_advance(&ahead))
        return false;
    struct span span = ahead.token.span;
    if (span.length != strlen(word) ||
        memcmp(context->source.text + span.start, word, span.length) != 0 || !lexer_advance(&ahead))
        return false;
    context->reader.lexer = ahead;
    return true;
}

static inline bool is_count(double value, double most)
{
    return value >= 1 && value <= most && value == floor(value);
}

/* In this order, since each may use the names of those before it. */
bool read_variables(struct context *context, const struct strings *variables);
bool read_formula(struct context *context, const struct job *job);
bool read_observables(struct context *context, const struct job *job);
bool read_histograms(struct context *context, const struct strings *histograms);

/* Of a histogram's axis, from the colon after its coordinate on. */
bool read_edges(struct context *context, struct bin_axis *axis, size_t most_bins);

#endif
