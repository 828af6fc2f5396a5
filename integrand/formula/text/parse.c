/* From tokens to steps. Operators wait on a stack until their right operands are complete. */
#include "integrand/formula/text/parse.h"

#include "core/base/arithmetic.h"
#include "integrand/formula/array.h"

#include <string.h>

enum precedence {
    NO_OPERATOR,
    PRECEDENCE_CHOICE,
    PRECEDENCE_OR,
    PRECEDENCE_AND,
    PRECEDENCE_LOOSE_NOT,
    PRECEDENCE_COMPARISON,
    PRECEDENCE_SUM,
    PRECEDENCE_PRODUCT,
    PRECEDENCE_PREFIX,
    PRECEDENCE_POWER
};

/* An operator is an operation, or else a built-in function of `count` operands. */
struct meaning {
    enum precedence precedence;
    enum step_kind kind;
    enum operation operation;
    uint32_t count;
    const char *function;
};

#define OPERATION(precedence, kind, operation) \
    {                                          \
        precedence, kind, operation, 2, NULL   \
    }
#define FUNCTION(precedence, name, count)                   \
    {                                                       \
        precedence, STEP_BUILT_IN, OP_CONSTANT, count, name \
    }

static const struct meaning infixes[TOKEN_COUNT] = {
    [TOKEN_QUESTION] = FUNCTION(PRECEDENCE_CHOICE, "where", 3),
    [TOKEN_OR] = OPERATION(PRECEDENCE_OR, STEP_BINARY, OP_OR),
    [TOKEN_AND] = OPERATION(PRECEDENCE_AND, STEP_BINARY, OP_AND),
    [TOKEN_LESS] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY, OP_LESS),
    [TOKEN_LESS_EQUAL] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY, OP_LESS_EQUAL),
    [TOKEN_GREATER] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY_SWAPPED, OP_LESS),
    [TOKEN_GREATER_EQUAL] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY_SWAPPED, OP_LESS_EQUAL),
    [TOKEN_EQUAL] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY, OP_EQUAL),
    [TOKEN_NOT_EQUAL] = OPERATION(PRECEDENCE_COMPARISON, STEP_BINARY, OP_NOT_EQUAL),
    [TOKEN_PLUS] = OPERATION(PRECEDENCE_SUM, STEP_BINARY, OP_ADD),
    [TOKEN_MINUS] = OPERATION(PRECEDENCE_SUM, STEP_BINARY, OP_SUBTRACT),
    [TOKEN_TIMES] = OPERATION(PRECEDENCE_PRODUCT, STEP_BINARY, OP_MULTIPLY),
    [TOKEN_DIVIDE] = OPERATION(PRECEDENCE_PRODUCT, STEP_BINARY, OP_DIVIDE),
    [TOKEN_PERCENT] = FUNCTION(PRECEDENCE_PRODUCT, "modulo", 2),
    [TOKEN_POWER] = OPERATION(PRECEDENCE_POWER, STEP_BINARY, OP_POW),
};

static const struct meaning prefixes[TOKEN_COUNT] = {
    [TOKEN_MINUS] = OPERATION(PRECEDENCE_PREFIX, STEP_NEGATE, OP_MULTIPLY),
    [TOKEN_NOT] = FUNCTION(PRECEDENCE_PREFIX, "logical_not", 1),
    [TOKEN_LOOSE_NOT] = FUNCTION(PRECEDENCE_LOOSE_NOT, "logical_not", 1),
};

static const struct meaning python_choice = FUNCTION(PRECEDENCE_CHOICE, "Piecewise", 3);
static const struct meaning factorial = FUNCTION(NO_OPERATOR, "factorial", 1);
static const struct meaning complex_pair = FUNCTION(NO_OPERATOR, "complex", 2);

/* Bounds memory before unroll.c has counted: an operation brings two operands at most, and each is
 * a step, or two for an array's element. */
#define STEPS_FOR_AN_OPERATION 5

bool parse_emit(struct reader *reader, struct step step)
{
    if (reader->step_count >= STEPS_FOR_AN_OPERATION * reader_most_operations(reader))
        return mistake_too_many_operations(reader, step.place);
    struct step *steps =
        array_grow(reader->steps, reader->step_count, &reader->step_capacity, sizeof step);
    if (!steps)
        return error_no_memory(reader->lexer.source->error);
    reader->steps = steps;
    steps[reader->step_count++] = step;
    reader->has_complex |= step.kind == STEP_IMAGINARY || step.kind == STEP_BUILT_IN_COMPLEX;
    return true;
}

bool parse_emit_number(struct reader *reader, struct span span, enum step_kind kind, double number)
{
    struct step step = step_at(span, kind, OP_CONSTANT);
    step.number = number;
    return parse_emit(reader, step);
}

static struct step step_of(const struct reader *reader, const struct meaning *meaning,
                           struct span span)
{
    struct step step = step_at(span, meaning->kind, meaning->operation);
    step.count = meaning->count;
    if (meaning->function) {
        struct found found = built_in_function(&reader->built_ins, meaning->function,
                                               strlen(meaning->function), meaning->count);
        step.operation = (uint16_t)(found.row - built_in_functions);
    }
    return step;
}

static bool postpone(struct reader *reader, const struct meaning *meaning, struct span span)
{
    if (reader->operator_count >= reader_most_operations(reader))
        return mistake_too_many_operations(reader, span.start);
    struct waiting_operator *operators = array_grow(reader->operators, reader->operator_count,
                                                    &reader->operator_capacity, sizeof *operators);
    if (!operators)
        return error_no_memory(reader->lexer.source->error);
    reader->operators = operators;
    operators[reader->operator_count++] =
        (struct waiting_operator){step_of(reader, meaning, span), meaning->precedence};
    return true;
}

/* MATLAB takes a.^b.^c from the left. */
static bool check_chained_power(const struct reader *reader, size_t floor)
{
    const struct source *source = reader->lexer.source;
    struct span span = reader->lexer.token.span;
    size_t top = reader->operator_count;
    while (top > floor && reader->operators[top - 1].precedence == PRECEDENCE_PREFIX)
        top--;
    if (top == floor || reader->operators[top - 1].precedence != PRECEDENCE_POWER ||
        (source->text[span.start] != '.' &&
         source->text[reader->operators[top - 1].step.place] != '.'))
        return true;
    return source_fail(source, span,
                       "MATLAB reads a.^b.^c from the left and others from the right: write "
                       "(a.^b).^c or a.^(b.^c)");
}

/* Emits the operators above `floor` on the stack that bind before one of that precedence. */
static bool release(struct reader *reader, size_t floor, enum precedence next)
{
    if (next == PRECEDENCE_POWER)
        return check_chained_power(reader, floor);
    for (; reader->operator_count > floor; reader->operator_count--) {
        const struct waiting_operator *top = &reader->operators[reader->operator_count - 1];
        if (top->precedence < next || (top->precedence == next && next == PRECEDENCE_CHOICE))
            break;
        if (top->precedence == PRECEDENCE_COMPARISON && next == PRECEDENCE_COMPARISON)
            return source_fail(reader->lexer.source, reader->lexer.token.span,
                               "comparisons do not chain: write a < x && x < b");
        if (!parse_emit(reader, top->step))
            return false;
    }
    return true;
}

bool parse_open(struct reader *reader)
{
    if (++reader->nesting > MAX_NESTING)
        return source_fail(reader->lexer.source, reader->lexer.token.span,
                           "nesting deeper than the limit of %d brackets: name an inner part, as "
                           "in t = ...;",
                           MAX_NESTING);
    return lexer_advance(&reader->lexer);
}

bool parse_close(struct reader *reader, const struct token *opening)
{
    enum token_kind kind = reader->lexer.token.kind, closing = closing_of(opening->kind);
    const char *wanted = closing == TOKEN_CLOSE          ? "')'"
                         : closing == TOKEN_CLOSE_SQUARE ? "']'"
                                                         : "'}'";
    reader->nesting--;
    if (kind == TOKEN_END || kind == TOKEN_SEMICOLON)
        return source_fail(reader->lexer.source, opening->span,
                           "this bracket is never closed: a %s is missing", wanted);
    return reader_expect(reader, closing, wanted);
}

bool parse_bracketed(struct reader *reader)
{
    struct token opening = reader->lexer.token;
    return parse_open(reader) && reader_parse(reader) && parse_close(reader, &opening);
}

static bool pass_signed_number(struct lexer *lexer)
{
    if ((lexer->token.kind == TOKEN_MINUS || lexer->token.kind == TOKEN_PLUS) &&
        !lexer_advance(lexer))
        return false;
    return lexer->token.kind == TOKEN_NUMBER && lexer_advance(lexer);
}

/* Whether the bracket at hand holds a complex number of Fortran's, such as (0., -2.). Where that
 * could be a decimal comma, as in (0,5), the text must look like Fortran, and x^(0,5) never does.
 */
static bool is_complex_pair(const struct reader *reader)
{
    struct lexer ahead = reader->lexer;
    if (!lexer_advance(&ahead) || !pass_signed_number(&ahead) || ahead.token.kind != TOKEN_COMMA)
        return false;
    bool may_be_decimal = mistake_may_be_decimal_comma(&ahead);
    if (!lexer_advance(&ahead) || !pass_signed_number(&ahead) || ahead.token.kind != TOKEN_CLOSE)
        return false;
    const char *text = ahead.source->text + reader->lexer.token.span.start;
    if (!may_be_decimal ||
        memchr(text, '.', (size_t)(ahead.source->text + ahead.token.span.start - text)))
        return true;
    return reader->lexer.previous.kind != TOKEN_POWER &&
           (reader->formula.may_be_fortran || strncmp(text, "(0,1)", 5) == 0);
}

static bool parse_complex_pair(struct reader *reader)
{
    struct token opening = reader->lexer.token;
    reader->has_complex = true;
    return parse_open(reader) && reader_parse(reader) && lexer_advance(&reader->lexer) &&
           reader_parse(reader) && parse_close(reader, &opening) &&
           parse_emit(reader, step_of(reader, &complex_pair, opening.span));
}

static bool parse_number(struct reader *reader)
{
    const struct token *token = &reader->lexer.token;
    bool imaginary = token->suffix == 'i' || token->suffix == 'j';
    struct span suffix = {token->span.start + token->span.length - 1, 1};
    const struct symbol *twin = token->suffix ? find_name(reader, suffix) : NULL;
    if (twin && twin->kind != SYMBOL_ENDED_INDEX && (imaginary || twin->kind != SYMBOL_BINDING))
        return source_fail(reader->lexer.source, suffix,
                           "an operator is missing before this; for a product, write %.*s*%c%s",
                           (int)min(token->span.length - 1, 48),
                           reader->lexer.source->text + token->span.start, token->suffix,
                           imaginary ? "; the imaginary unit is I" : "");
    struct step step = step_at(token->span, imaginary ? STEP_IMAGINARY : STEP_NUMBER, OP_CONSTANT);
    step.number = token->number;
    step.scale = token->scale;
    return parse_emit(reader, step) && lexer_advance(&reader->lexer);
}

static bool is_word(const struct reader *reader, const char *word)
{
    return reader->lexer.token.kind == TOKEN_NAME &&
           source_spells(reader->lexer.source, reader->lexer.token.span, word);
}

/* Passes C's (double), which Maple writes. */
static void pass_cast(struct reader *reader)
{
    struct lexer ahead = reader->lexer;
    if (strncmp(ahead.source->text + ahead.token.span.start, "(double)", strlen("(double)")) == 0 &&
        lexer_advance(&ahead) && !find_name(reader, ahead.token.span) && lexer_advance(&ahead) &&
        lexer_advance(&ahead))
        reader->lexer = ahead;
}

static bool parse_prefixes(struct reader *reader)
{
    for (const struct token *token = &reader->lexer.token;;) {
        if (token->kind == TOKEN_OPEN)
            pass_cast(reader);
        bool is_not = is_word(reader, "not") && !find_name(reader, token->span);
        const struct meaning *prefix = &prefixes[is_not ? TOKEN_LOOSE_NOT : token->kind];
        if (!prefix->precedence && token->kind != TOKEN_PLUS)
            return true;
        if ((prefix->precedence && !postpone(reader, prefix, token->span)) ||
            !lexer_advance(&reader->lexer))
            return false;
    }
}

static bool parse_operand(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    switch (lexer->token.kind) {
    case TOKEN_NUMBER:
        return parse_number(reader);
    case TOKEN_NAME:
        return parse_name(reader);
    case TOKEN_OPEN:
        return is_complex_pair(reader) ? parse_complex_pair(reader) : parse_bracketed(reader);
    case TOKEN_OPEN_SQUARE:
    case TOKEN_OPEN_CURLY:
        return source_fail(lexer->source, lexer->token.span,
                           "group with ( ), and write limits as 0:1; [ ] is for an index, or for "
                           "the list of components that ends a formula");
    default:
        return mistake_unexpected(lexer, "a number, a name or '('");
    }
}

static bool parse_factorial(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    struct span span = lexer->token.span, before = lexer->previous.span;
    if (lexer->token.kind != TOKEN_NOT || lexer->source->text[span.start] != '!' ||
        span.start != before.start + before.length)
        return true;
    return parse_emit(reader, step_of(reader, &factorial, span)) && lexer_advance(lexer);
}

/* Words are operators only where an operator can stand, so they remain free as names. */
static const struct meaning *infix_at_hand(const struct reader *reader)
{
    const struct token *token = &reader->lexer.token;
    if (token->kind == TOKEN_ASSIGN && reader->nesting > 0 &&
        reader->nesting == reader->equals_nesting)
        return &infixes[TOKEN_EQUAL];
    if (token->kind != TOKEN_NAME || (token->starts_line && reader->nesting == 0))
        return &infixes[token->kind];
    if (is_word(reader, "if") && reader->lexer.source->text[token->span.start + 2] != '(')
        return &python_choice;
    return &infixes[is_word(reader, "and")  ? TOKEN_AND
                    : is_word(reader, "or") ? TOKEN_OR
                                            : TOKEN_NAME];
}

/* From the ? to the : of a choice, or from Python's `if` to its `else`. */
static bool parse_middle(struct reader *reader, const struct meaning *choice)
{
    if (!parse_open(reader) || !reader_parse(reader))
        return false;
    reader->nesting--;
    if (choice != &python_choice)
        return reader_expect(reader, TOKEN_COLON, "':' as in c ? a : b");
    return is_word(reader, "else") ? lexer_advance(&reader->lexer)
                                   : source_fail(reader->lexer.source, reader->lexer.token.span,
                                                 "expected 'else', as in a if condition else b");
}

bool reader_parse(struct reader *reader)
{
    size_t floor = reader->operator_count;
    for (const struct token *token = &reader->lexer.token;;) {
        if (!parse_prefixes(reader) || !parse_operand(reader) || !parse_factorial(reader))
            return false;
        const struct meaning *next = infix_at_hand(reader);
        if (!release(reader, floor, next->precedence))
            return false;
        if (next->precedence == NO_OPERATOR)
            return true;
        if (token->kind == TOKEN_MINUS && reader->nesting == 0 &&
            reader->lexer.source->text[token->span.start - 1] == '\n')
            reader->minus_at_margin = token->span.start;
        if (!postpone(reader, next, token->span) ||
            !(next->precedence == PRECEDENCE_CHOICE ? parse_middle(reader, next)
                                                    : lexer_advance(&reader->lexer)))
            return false;
    }
}
