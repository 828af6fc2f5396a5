/* From tokens to steps. Operators wait on a stack until their right operands are complete. */
#include "integrand/formula/array.h"
#include "integrand/formula/text/mistake.h"

enum precedence {
    NO_OPERATOR,
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_COMPARISON,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_PREFIX,
    PRECEDENCE_POWER
};

struct meaning {
    enum precedence precedence;
    enum step_kind kind;
    enum operation operation;
};

static const struct meaning infixes[TOKEN_COUNT] = {
    [TOKEN_OR] = {PRECEDENCE_OR, STEP_BINARY, OP_OR},
    [TOKEN_AND] = {PRECEDENCE_AND, STEP_BINARY, OP_AND},
    [TOKEN_LESS] = {PRECEDENCE_COMPARISON, STEP_BINARY, OP_LESS},
    [TOKEN_LESS_EQUAL] = {PRECEDENCE_COMPARISON, STEP_BINARY, OP_LESS_EQUAL},
    [TOKEN_GREATER] = {PRECEDENCE_COMPARISON, STEP_BINARY_SWAPPED, OP_LESS},
    [TOKEN_GREATER_EQUAL] = {PRECEDENCE_COMPARISON, STEP_BINARY_SWAPPED, OP_LESS_EQUAL},
    [TOKEN_EQUAL] = {PRECEDENCE_COMPARISON, STEP_BINARY, OP_EQUAL},
    [TOKEN_NOT_EQUAL] = {PRECEDENCE_COMPARISON, STEP_BINARY, OP_NOT_EQUAL},
    [TOKEN_PLUS] = {PRECEDENCE_SUM, STEP_BINARY, OP_ADD},
    [TOKEN_MINUS] = {PRECEDENCE_SUM, STEP_BINARY, OP_SUBTRACT},
    [TOKEN_TIMES] = {PRECEDENCE_PRODUCT, STEP_BINARY, OP_MULTIPLY},
    [TOKEN_DIVIDE] = {PRECEDENCE_PRODUCT, STEP_BINARY, OP_DIVIDE},
    [TOKEN_POWER] = {PRECEDENCE_POWER, STEP_BINARY, OP_POW},
};

static const struct meaning prefixes[TOKEN_COUNT] = {
    [TOKEN_MINUS] = {PRECEDENCE_PREFIX, STEP_NEGATE, OP_MULTIPLY},
    [TOKEN_NOT] = {PRECEDENCE_PREFIX, STEP_UNARY, OP_NOT},
};

/* Bounds memory before unroll.c has counted: an operation brings two operands at most, and each is
 * a step, or two for an array's element. */
#define MAX_STEPS (5 * MAX_OPERATIONS)

static bool emit(struct reader *reader, struct step step)
{
    if (reader->step_count == MAX_STEPS)
        return mistake_too_many_operations(reader->lexer.source, step.place);
    struct step *steps =
        array_grow(reader->steps, reader->step_count, &reader->step_capacity, sizeof step);
    if (!steps)
        return error_no_memory(reader->lexer.source->error);
    reader->steps = steps;
    steps[reader->step_count++] = step;
    return true;
}

static struct step step_at(struct span span, enum step_kind kind, enum operation operation)
{
    return (struct step){
        .kind = (uint16_t)kind, .operation = (uint16_t)operation, .place = (uint32_t)span.start};
}

/* Passes the operator at hand, and leaves it waiting. */
static bool postpone(struct reader *reader, const struct meaning *meaning)
{
    struct span span = reader->lexer.token.span;
    if (reader->operator_count == MAX_OPERATIONS)
        return mistake_too_many_operations(reader->lexer.source, span.start);
    struct waiting_operator *operators = array_grow(reader->operators, reader->operator_count,
                                                    &reader->operator_capacity, sizeof *operators);
    if (!operators)
        return error_no_memory(reader->lexer.source->error);
    reader->operators = operators;
    operators[reader->operator_count++] = (struct waiting_operator){
        step_at(span, meaning->kind, meaning->operation), meaning->precedence};
    return lexer_advance(&reader->lexer);
}

/* Emits the operators above `floor` on the stack that bind before one of that precedence. */
static bool release(struct reader *reader, size_t floor, enum precedence next)
{
    for (; reader->operator_count > floor; reader->operator_count--) {
        const struct waiting_operator *top = &reader->operators[reader->operator_count - 1];
        if (top->precedence < next || next == PRECEDENCE_POWER)
            break;
        if (top->precedence == PRECEDENCE_COMPARISON && next == PRECEDENCE_COMPARISON)
            return source_fail(reader->lexer.source, reader->lexer.token.span,
                               "comparisons do not chain: write a < x && x < b");
        if (!emit(reader, top->step))
            return false;
    }
    return true;
}

static bool open_bracket(struct reader *reader)
{
    if (++reader->nesting > MAX_NESTING)
        return source_fail(reader->lexer.source, reader->lexer.token.span,
                           "nesting deeper than the limit of %d brackets: name an inner part, as "
                           "in t = ...;",
                           MAX_NESTING);
    return lexer_advance(&reader->lexer);
}

static bool close_bracket(struct reader *reader, struct span opening)
{
    const struct source *source = reader->lexer.source;
    bool round = source->text[opening.start] == '(';
    enum token_kind kind = reader->lexer.token.kind;
    reader->nesting--;
    if (kind == TOKEN_END || kind == TOKEN_SEMICOLON)
        return source_fail(source, opening, "this bracket is never closed: a '%c' is missing",
                           round ? ')' : ']');
    return round ? reader_expect(reader, TOKEN_CLOSE, "')'")
                 : reader_expect(reader, TOKEN_CLOSE_SQUARE, "']'");
}

static bool parse_bracketed(struct reader *reader)
{
    struct span opening = reader->lexer.token.span;
    return open_bracket(reader) && reader_parse(reader) && close_bracket(reader, opening);
}

/* From the index's name to the end of the body, in sum(i=1:4, body). */
static bool parse_loop(struct reader *reader, struct step step)
{
    struct lexer *lexer = &reader->lexer;
    struct token name = lexer->token;
    if (!lexer_advance(lexer))
        return false;
    if (name.kind != TOKEN_NAME || lexer->token.kind != TOKEN_ASSIGN)
        return source_fail(lexer->source, name.span,
                           "a sum or product begins with its range, as in sum(i=1:4, z[i])");
    if (!lexer_advance(lexer) || !reader_parse(reader) ||
        !reader_expect(reader, TOKEN_COLON, "':' in a range such as i=1:4") ||
        !reader_parse(reader) || !reader_expect(reader, TOKEN_COMMA, "',' and the term"))
        return false;

    step.symbol =
        scope_add(reader->scope, (struct symbol){.name = lexer->source->text + name.span.start,
                                                 .length = name.span.length,
                                                 .kind = SYMBOL_INDEX});
    if (step.symbol == NO_SYMBOL)
        return error_no_memory(lexer->source->error);
    size_t head = reader->step_count;
    if (!emit(reader, step) || !reader_parse(reader))
        return false;
    reader->steps[head].end = (uint32_t)reader->step_count;
    scope_end_index(reader->scope, step.symbol);
    return true;
}

/* Emits what belongs after a call's argument number `count`. `head` keeps an if's first step. */
static bool finish_argument(struct reader *reader, const struct symbol *function, struct span name,
                            size_t count, size_t *head)
{
    if (function->kind != SYMBOL_IF) {
        if (count < function->count)
            return true;
        return emit(reader, step_at(name, function->count == 1 ? STEP_UNARY : STEP_BINARY,
                                    function->operation));
    }
    if (count == 1) {
        *head = reader->step_count;
        return emit(reader, step_at(name, STEP_IF, OP_IF));
    }
    if (count == 2)
        reader->steps[*head].middle = (uint32_t)reader->step_count;
    reader->steps[*head].end = (uint32_t)reader->step_count;
    return true;
}

static bool parse_arguments(struct reader *reader, const struct symbol *function, struct span name)
{
    struct lexer *lexer = &reader->lexer;
    size_t count = 0, head = 0, decimal_comma = 0;
    for (bool more = lexer->token.kind != TOKEN_CLOSE; more;) {
        if (!reader_parse(reader) || !finish_argument(reader, function, name, ++count, &head))
            return false;
        if (decimal_comma == 0 && mistake_may_be_decimal_comma(lexer))
            decimal_comma = lexer->token.span.start;
        more = lexer->token.kind == TOKEN_COMMA;
        if (more && !lexer_advance(lexer))
            return false;
    }
    bool too_many = count > function->count && function->kind != SYMBOL_REDUCTION;
    if (too_many && decimal_comma != 0)
        return mistake_decimal_comma(lexer->source, decimal_comma, "fewer arguments");
    if (lexer->token.kind == TOKEN_CLOSE && (too_many || count < function->count))
        return source_fail(lexer->source, name, "'%.*s' takes %u argument%s%s, not %zu",
                           QUOTE(lexer->source, name), function->count,
                           function->count == 1 ? "" : "s",
                           function->kind == SYMBOL_REDUCTION ? " or more" : "", count);
    return true;
}

static bool parse_call(struct reader *reader, const struct symbol *function, struct span name)
{
    struct span opening = reader->lexer.token.span;
    if (!open_bracket(reader))
        return false;
    bool ok = function->kind == SYMBOL_LOOP
                  ? parse_loop(reader, step_at(name, STEP_LOOP, function->operation))
                  : parse_arguments(reader, function, name);
    return ok && close_bracket(reader, opening);
}

static bool parse_name(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    struct span name = lexer->token.span;
    symbol_id id = scope_find(reader->scope, lexer->source->text + name.start, name.length);
    if (!lexer_advance(lexer))
        return false;
    if (id == NO_SYMBOL)
        return mistake_unknown_name(reader);

    /* A copy, since a sum among the arguments adds to the scope. */
    struct symbol symbol = reader->scope->symbols[id];
    bool called = lexer->token.kind == TOKEN_OPEN, indexed = lexer->token.kind == TOKEN_OPEN_SQUARE;
    if (symbol.kind == SYMBOL_ENDED_INDEX || called != symbol_is_function(&symbol) ||
        indexed != (symbol.kind == SYMBOL_ARRAY))
        return mistake_misused_name(reader, &symbol);
    if (called)
        return parse_call(reader, &symbol, name);

    struct step step = step_at(name, indexed ? STEP_ELEMENT : STEP_NAME, OP_CONSTANT);
    step.symbol = id;
    return (!indexed || parse_bracketed(reader)) && emit(reader, step);
}

static bool parse_operand(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    while (lexer->token.kind == TOKEN_PLUS || prefixes[lexer->token.kind].precedence)
        if (!(lexer->token.kind == TOKEN_PLUS ? lexer_advance(lexer)
                                              : postpone(reader, &prefixes[lexer->token.kind])))
            return false;

    struct step number = step_at(lexer->token.span, STEP_NUMBER, OP_CONSTANT);
    switch (lexer->token.kind) {
    case TOKEN_NUMBER:
        number.number = lexer->token.number;
        return emit(reader, number) && lexer_advance(lexer);
    case TOKEN_NAME:
        return parse_name(reader);
    case TOKEN_OPEN:
        return parse_bracketed(reader);
    case TOKEN_OPEN_SQUARE:
        return source_fail(lexer->source, lexer->token.span,
                           "group with ( ), and write limits as 0:1; [ ] is for an index, or for "
                           "the list of components that ends a formula");
    default:
        return mistake_unexpected(lexer, "a number, a name or '('");
    }
}

bool reader_parse(struct reader *reader)
{
    size_t floor = reader->operator_count;
    for (;;) {
        if (!parse_operand(reader))
            return false;
        const struct meaning *next = &infixes[reader->lexer.token.kind];
        if (!release(reader, floor, next->precedence))
            return false;
        if (next->precedence == NO_OPERATOR)
            return true;
        if (!postpone(reader, next))
            return false;
    }
}
