#include "integrand/formula/text/reader.h"

#include "integrand/formula/text/mistake.h"

#include <stdlib.h>

void reader_free(struct reader *reader)
{
    free(reader->steps);
    free(reader->operators);
    free(reader->values);
    *reader = (struct reader){0};
}

bool reader_expression(struct reader *reader, node_id *value)
{
    reader->step_count = 0;
    return reader_parse(reader) && reader_unroll(reader, value);
}

bool reader_constant(struct reader *reader, const char *what, double *value, struct span *span)
{
    node_id node;
    span->start = reader->lexer.token.span.start;
    if (!reader_expression(reader, &node))
        return false;
    struct span last = reader->lexer.previous.span;
    span->length = last.start + last.length - span->start;
    return graph_is_constant(reader->graph, node, value) ||
           source_fail(reader->lexer.source, *span, "%s cannot depend on a variable", what);
}

bool reader_expect(struct reader *reader, enum token_kind kind, const char *expected)
{
    return reader->lexer.token.kind == kind ? lexer_advance(&reader->lexer)
                                            : mistake_unexpected(&reader->lexer, expected);
}
