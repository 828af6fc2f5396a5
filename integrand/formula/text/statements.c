/* A formula as a whole: bindings and functions, and then its one value or its list. If it ends with
 * a binding, as the output of computer algebra does, that is its value. */
#include "integrand/formula/built_in/apply.h"
#include "integrand/formula/text/parse.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* What may stand before a bound name, and is passed over. */
static const char *const declarations[] = {"const",   "static", "long", "double", "float",
                                           "complex", "auto",   "var",  "let",    "Local"};

enum statement_kind {
    NO_STATEMENT,
    BINDS_NAME,
    BINDS_ELEMENT,
    DEFINES_FUNCTION,
    BINDS_PARAMETERS /* Fortran's parameter (a = 1, b = 2) */
};

struct statement {
    enum statement_kind kind;
    struct span name;
    uint32_t index;     /* of an element */
    symbol_id symbol;   /* that was bound */
    struct value value; /* that it was given */
};

static bool is_assignment(const struct lexer *lexer)
{
    return lexer->token.kind == TOKEN_ASSIGN || lexer->token.kind == TOKEN_UPDATE ||
           source_spells(lexer->source, lexer->token.span, "/=");
}

static bool pass(struct lexer *lexer, enum token_kind kind)
{
    return lexer->token.kind == kind && lexer_advance(lexer);
}

/* Looks ahead on a copy. What the lexer refuses is no statement, and is refused again later. */
static struct statement recognise(struct lexer ahead)
{
    struct statement none = {0}, found = {.kind = BINDS_NAME, .name = ahead.token.span};
    if (!pass(&ahead, TOKEN_NAME))
        return none;
    if (is_assignment(&ahead))
        return found;
    enum token_kind opening = ahead.token.kind;
    if (!is_opening(opening) || !lexer_advance(&ahead))
        return none;

    double index = ahead.token.number;
    if (!ahead.token.suffix && !ahead.token.scale && pass(&ahead, TOKEN_NUMBER)) {
        if (index != floor(index) || index > UINT32_MAX)
            return none;
        found.kind = BINDS_ELEMENT;
        found.index = (uint32_t)index;
        return pass(&ahead, closing_of(opening)) && is_assignment(&ahead) ? found : none;
    }
    while (pass(&ahead, TOKEN_NAME) && pass(&ahead, TOKEN_COMMA))
        continue;
    found.kind = BINDS_PARAMETERS;
    if (ahead.token.kind == TOKEN_ASSIGN && found.name.length == strlen("parameter") &&
        strncasecmp(ahead.source->text + found.name.start, "parameter", found.name.length) == 0)
        return found;
    found.kind = DEFINES_FUNCTION;
    return pass(&ahead, closing_of(opening)) && ahead.token.kind == TOKEN_ASSIGN ? found : none;
}

static bool is_declaration(const struct lexer *lexer)
{
    for (size_t i = 0; i < sizeof declarations / sizeof *declarations; i++)
        if (source_spells(lexer->source, lexer->token.span, declarations[i]))
            return true;
    return false;
}

/* The statement at hand, once its declaration has been passed. */
static struct statement next_statement(struct reader *reader)
{
    struct lexer ahead = reader->lexer;
    while (is_declaration(&ahead) && !find_name(reader, ahead.token.span) && lexer_advance(&ahead))
        continue;
    struct statement statement = recognise(ahead);
    if (statement.kind == NO_STATEMENT)
        return recognise(reader->lexer);
    reader->lexer = ahead;
    return statement;
}

static bool define(struct reader *reader, struct span name, struct symbol symbol, symbol_id *id)
{
    symbol.name = reader->lexer.source->text + name.start;
    symbol.length = name.length;
    *id = scope_add(reader->scope, symbol);
    return *id != NO_SYMBOL || error_no_memory(reader->lexer.source->error);
}

static bool bind_element(struct reader *reader, struct statement *statement)
{
    const struct source *source = reader->lexer.source;
    const struct symbol *table = find_name(reader, statement->name);
    if (table && table->kind == SYMBOL_ARRAY)
        return source_fail(source, statement->name,
                           "'%.*s' is an array of variables, whose elements cannot be bound",
                           QUOTE(source, statement->name));
    if (table && table->kind == SYMBOL_TABLE)
        statement->symbol = (symbol_id)(table - reader->scope->symbols);
    else if (!define(reader, statement->name, (struct symbol){.kind = SYMBOL_TABLE},
                     &statement->symbol))
        return false;
    return scope_set_element(reader->scope, statement->symbol, statement->index,
                             statement->value) ||
           error_no_memory(source->error);
}

static bool is_list(const struct lexer *lexer)
{
    return lexer->token.kind == TOKEN_OPEN_SQUARE || lexer->token.kind == TOKEN_OPEN_CURLY;
}

/* The left side of f += g, read as a value. */
static bool read_earlier_value(struct reader *reader, struct value *value)
{
    size_t first = reader->step_count;
    bool ok =
        parse_name(reader) && (reader->unknown_count > 0 || reader_unroll(reader, first, value));
    reader->step_count = first;
    return ok;
}

/* In f = [a, b] it stops at the list, and makes the statement none. */
static bool read_binding(struct reader *reader, struct statement *statement)
{
    struct lexer *lexer = &reader->lexer, start = *lexer;
    while (!is_assignment(lexer))
        if (!lexer_advance(lexer))
            return false;
    struct token sign = lexer->token;
    struct value earlier = value_real(graph_constant(reader->graph, 1));
    if (sign.kind != TOKEN_ASSIGN) {
        *lexer = start;
        if (!read_earlier_value(reader, &earlier))
            return false;
    }
    if (!lexer_advance(lexer))
        return false;
    if (sign.kind == TOKEN_ASSIGN && is_list(lexer) && reader->nesting == 0) {
        statement->kind = NO_STATEMENT;
        return true;
    }

    char symbol = lexer->source->text[sign.span.start];
    enum operation update = symbol == '+'   ? OP_ADD
                            : symbol == '-' ? OP_SUBTRACT
                            : symbol == '*' ? OP_MULTIPLY
                                            : OP_DIVIDE;
    if (!reader_value(reader, &statement->value) ||
        (sign.kind != TOKEN_ASSIGN && !apply_operator(reader, sign.span.start, update, earlier,
                                                      statement->value, &statement->value)))
        return false;
    if (statement->kind == BINDS_ELEMENT)
        return bind_element(reader, statement);
    struct symbol binding = {.kind = SYMBOL_BINDING};
    symbol_set(&binding, statement->value);
    return define(reader, statement->name, binding, &statement->symbol);
}

static bool read_parameters(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    if (!lexer_advance(lexer))
        return false;
    struct token opening = lexer->token;
    if (!parse_open(reader))
        return false;
    do {
        struct statement statement = recognise(*lexer);
        if (statement.kind != BINDS_NAME)
            return mistake_unexpected(lexer, "a name and its value");
        if (!read_binding(reader, &statement))
            return false;
    } while (pass(lexer, TOKEN_COMMA));
    return parse_close(reader, &opening);
}

/* Mathematica writes f[x_] for the argument x. */
static bool read_argument_names(struct reader *reader, struct symbol *function)
{
    struct lexer *lexer = &reader->lexer;
    bool patterns = lexer->token.kind == TOKEN_OPEN_SQUARE;
    function->body.first_argument = (symbol_id)reader->scope->count;
    for (; lexer_advance(lexer) && lexer->token.kind != TOKEN_ASSIGN;) {
        struct span name = lexer->token.span;
        if (lexer->token.kind != TOKEN_NAME)
            continue;
        name.length -=
            patterns && name.length > 1 && lexer->source->text[name.start + name.length - 1] == '_';
        const struct symbol *twin = find_name(reader, name);
        if (twin && twin->kind == SYMBOL_INDEX)
            return source_fail(lexer->source, name, "two arguments have this name");
        symbol_id id;
        if (!define(reader, name, (struct symbol){.kind = SYMBOL_INDEX}, &id))
            return false;
        function->count++;
    }
    return lexer_advance(lexer);
}

/* The body's steps stay. The name means the function only after it, so nothing calls itself. */
static bool read_function(struct reader *reader, struct statement *statement)
{
    const struct source *source = reader->lexer.source;
    struct symbol function = {.kind = SYMBOL_FUNCTION};
    size_t known = reader->unknown_count;
    function.body.source = source;
    function.body.first_step = (uint32_t)reader->step_count;
    if (!lexer_advance(&reader->lexer) || !read_argument_names(reader, &function) ||
        !reader_parse(reader))
        return false;
    function.body.end_step = (uint32_t)reader->step_count;
    for (uint32_t i = 0; i < function.count; i++)
        scope_end_index(reader->scope, function.body.first_argument + i);

    for (size_t i = known; i < reader->unknown_count && i < MAX_LISTED_NAMES; i++) {
        struct unknown_name *unknown = &reader->unknown[i];
        if (unknown->span.length == statement->name.length &&
            memcmp(source->text + unknown->span.start, source->text + statement->name.start,
                   unknown->span.length) == 0)
            strcpy(unknown->hint, "a function cannot call itself");
    }
    return define(reader, statement->name, function, &statement->symbol);
}

static bool push_component(struct reader *reader, struct span place, struct value value,
                           size_t *room, size_t most)
{
    size_t size = value.is_complex ? 2 : 1;
    if (size > *room)
        return source_fail(reader->lexer.source, place, "more than the limit of %zu components",
                           most);
    *room -= size;
    return reader_unscale(reader, place.start, &value) && reader_push(reader, value);
}

static bool read_components(struct reader *reader, size_t most)
{
    struct lexer *lexer = &reader->lexer;
    struct token opening = lexer->token;
    bool listed = is_list(lexer);
    size_t room = most;
    do {
        if (listed && !lexer_advance(lexer))
            return false;
        struct span place = lexer->token.span;
        struct value value;
        if (!reader_value(reader, &value) || !push_component(reader, place, value, &room, most))
            return false;
    } while (listed && lexer->token.kind == TOKEN_COMMA);
    return !listed ||
           reader_expect(reader, closing_of(opening.kind),
                         opening.kind == TOKEN_OPEN_SQUARE ? "',' or ']'" : "',' or '}'");
}

static bool read_end(struct lexer *lexer)
{
    struct token token = lexer->token;
    if (token.kind == TOKEN_CLOSE)
        return source_fail(lexer->source, token.span, "this bracket was never opened");
    if (token.kind != TOKEN_SEMICOLON)
        return token.kind == TOKEN_END ||
               mistake_unexpected(lexer, token.kind == TOKEN_COMMA ? "a list of components in [ ]"
                                                                   : "the end of the formula");
    if (!lexer_advance(lexer))
        return false;
    return lexer->token.kind == TOKEN_END ||
           source_fail(lexer->source, token.span,
                       "the value before this has no name: bind it, as in a = ...; or list "
                       "components as [a, b]");
}

/* `by_lines` is whether the end of a line has ended a statement. Then a last line that begins with
 * a minus may be the value, or may go on with the binding. */
static bool end_with_statement(struct reader *reader, const struct statement *last, bool by_lines,
                               size_t most)
{
    const struct source *source = reader->lexer.source;
    if (last->kind != BINDS_NAME &&
        (last->kind != BINDS_ELEMENT || reader->scope->symbols[last->symbol].count > 1))
        return source_fail(source, last->name,
                           "the formula ends without a value: put one last, or list components as "
                           "[a, b]");
    if (by_lines && reader->minus_at_margin > last->name.start &&
        reader->lexer.previous.kind != TOKEN_SEMICOLON)
        return source_fail(source, (struct span){reader->minus_at_margin, 1},
                           "this line may go on with the one before, or be the formula's value: "
                           "end the binding with a ';'");
    size_t room = most;
    return push_component(reader, last->name, last->value, &room, most);
}

/* If only a line's end parts a binding from a value that ignores it, an operator is missing. */
static bool read_value_after(struct reader *reader, const struct statement *last, size_t most)
{
    struct lexer *lexer = &reader->lexer;
    bool after_line = last->kind == BINDS_NAME && lexer->previous.kind != TOKEN_SEMICOLON &&
                      lexer->previous.kind != TOKEN_COLON && lexer->token.starts_line &&
                      lexer->previous.kind != TOKEN_ASSIGN;
    struct lexer start = *lexer;
    if (source_spells(lexer->source, lexer->token.span, "return") &&
        !find_name(reader, lexer->token.span)) {
        after_line = false;
        if (!lexer_advance(lexer))
            return false;
    }
    if (!read_components(reader, most) || !read_end(lexer))
        return false;
    return !after_line || reader->scope->symbols[last->symbol].is_read ||
           mistake_unexpected(&start, "';'");
}

bool reader_statements(struct reader *reader, size_t most)
{
    struct lexer *lexer = &reader->lexer;
    struct statement last = {0};
    for (bool by_lines = false;;) {
        struct statement statement = next_statement(reader);
        if (statement.kind != NO_STATEMENT &&
            !(statement.kind == DEFINES_FUNCTION   ? read_function(reader, &statement)
              : statement.kind == BINDS_PARAMETERS ? read_parameters(reader)
                                                   : read_binding(reader, &statement)))
            return false;
        if (statement.kind == NO_STATEMENT)
            return read_value_after(reader, &last, most);
        last = statement;

        enum token_kind end = lexer->token.kind;
        bool marked = end == TOKEN_SEMICOLON || end == TOKEN_COLON;
        if (!marked && end != TOKEN_END && !lexer->token.starts_line)
            return end == TOKEN_CLOSE ? read_end(lexer) : mistake_unexpected(lexer, "';'");
        if (marked && !lexer_advance(lexer))
            return false;
        if (lexer->token.kind == TOKEN_END)
            return end_with_statement(reader, &last, by_lines, most);
        by_lines |= !marked;
    }
}
