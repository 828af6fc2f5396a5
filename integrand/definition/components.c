/* The formula as a whole: its bindings, then its one value or its list. */
#include "integrand/definition/context.h"

static bool read_bindings(struct context *context)
{
    struct reader *reader = &context->reader;
    const struct source *source = &context->source;
    while (reader->lexer.token.kind == TOKEN_NAME) {
        struct span name = reader->lexer.token.span;
        struct lexer ahead = reader->lexer;
        if (!lexer_advance(&ahead))
            return false;
        if (ahead.token.kind != TOKEN_ASSIGN)
            break;
        reader->lexer = ahead;
        struct symbol symbol = {
            .name = source->text + name.start, .length = name.length, .kind = SYMBOL_BINDING};
        if (!lexer_advance(&reader->lexer) || !reader_expression(reader, &symbol.value))
            return false;
        if (reader->lexer.token.kind != TOKEN_END && !reader_expect(reader, TOKEN_SEMICOLON, "';'"))
            return false;
        if (reader->lexer.token.kind == TOKEN_END)
            return source_fail(source, name,
                               "the formula ends with a binding: put its value last, as in "
                               "%.*s = ...; %.*s",
                               QUOTE(source, name), QUOTE(source, name));
        if (!context_define(context, symbol))
            return false;
    }
    return true;
}

static bool read_components(struct context *context)
{
    struct reader *reader = &context->reader;
    struct definition *definition = context->definition;
    if (reader->lexer.token.kind != TOKEN_OPEN_SQUARE)
        return reader_expression(reader, &definition->components[definition->shape.components++]);
    do {
        if (!lexer_advance(&reader->lexer))
            return false;
        if (definition->shape.components == MAX_COMPONENTS)
            return source_fail(&context->source, reader->lexer.token.span,
                               "more than the limit of %d components", MAX_COMPONENTS);
        if (!reader_expression(reader, &definition->components[definition->shape.components++]))
            return false;
    } while (reader->lexer.token.kind == TOKEN_COMMA);
    return reader_expect(reader, TOKEN_CLOSE_SQUARE, "',' or ']'");
}

static bool read_end_of_formula(struct context *context)
{
    struct lexer *lexer = &context->reader.lexer;
    struct token token = lexer->token;
    if (token.kind == TOKEN_CLOSE)
        return source_fail(&context->source, token.span, "this bracket was never opened");
    if (token.kind != TOKEN_SEMICOLON)
        return reader_expect(&context->reader, TOKEN_END,
                             token.kind == TOKEN_COMMA ? "a list of components in [ ]"
                                                       : "the end of the formula");
    if (!lexer_advance(lexer))
        return false;
    return lexer->token.kind == TOKEN_END ||
           source_fail(&context->source, token.span,
                       "the value before this has no name: bind it, as in a = ...; or list "
                       "components as [a, b]");
}

bool read_formula(struct context *context, const struct job *job)
{
    struct shape *shape = &context->definition->shape;
    context->reader.unknown_name_note = "give it as a variable with limits, or as a parameter";
    context->reader.operations = 0;
    if (!job->formula) {
        shape->components = (uint32_t)job->components;
        return is_count((double)job->components, MAX_COMPONENTS) ||
               error_set(context->source.error, ERROR_BAD_JOB, "components must be from 1 to %d",
                         MAX_COMPONENTS);
    }
    if (!context_begin(context, "formula", job->formula) || !read_bindings(context) ||
        !read_components(context) || !read_end_of_formula(context))
        return false;
    if (job_has(job, OPTION_COMPONENTS) && job->components != shape->components)
        return error_set(
            context->source.error, ERROR_BAD_JOB,
            "components is %llu, but the formula has %u: leave it out, or list as many "
            "in [ ]",
            (unsigned long long)job->components, shape->components);
    scope_reveal_job(context->reader.scope);
    return true;
}
