/* From names to steps: values, elements, sums, and calls with their arguments. */
#include "integrand/formula/text/parse.h"

#include <math.h>

/* A call whose arguments are being read. */
struct call {
    struct span name;
    enum form form;
    bool takes_lists;  /* whose items count as arguments */
    bool takes_tuples; /* which are lists in round brackets */
    size_t count;
    size_t head;          /* an if's first step */
    size_t decimal_comma; /* the place of the first comma that may be one, or 0 */
};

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
    if (!parse_emit(reader, step) || !reader_parse(reader))
        return false;
    reader->steps[head].end = (uint32_t)reader->step_count;
    scope_end_index(reader->scope, step.symbol);
    return true;
}

/* An if has a step after its condition, which knows where the branches end. */
static bool finish_argument(struct reader *reader, struct call *call)
{
    call->count++;
    if (call->decimal_comma == 0 && mistake_may_be_decimal_comma(&reader->lexer))
        call->decimal_comma = reader->lexer.token.span.start;
    if (call->form != FORM_IF)
        return true;
    if (call->count == 1) {
        call->head = reader->step_count;
        return parse_emit(reader, step_at(call->name, STEP_IF, OP_IF));
    }
    if (call->count == 2)
        reader->steps[call->head].middle = (uint32_t)reader->step_count;
    reader->steps[call->head].end = (uint32_t)reader->step_count;
    return true;
}

/* Passes the word at hand if it is that one, and a token of that kind follows. */
static bool pass_word_before(struct lexer *lexer, const char *word, enum token_kind kind)
{
    struct lexer ahead = *lexer;
    if (!source_spells(lexer->source, lexer->token.span, word) || !lexer_advance(&ahead) ||
        ahead.token.kind != kind)
        return false;
    *lexer = ahead;
    return true;
}

/* From the bracket at hand to the one that closes it. */
static bool parse_arguments(struct reader *reader, struct call *call, bool is_outermost)
{
    struct lexer *lexer = &reader->lexer;
    struct token opening = lexer->token;
    if (!parse_open(reader))
        return false;
    for (bool more = lexer->token.kind != closing_of(opening.kind); more;) {
        if (call->form == FORM_SELECT && pass_word_before(lexer, "default", TOKEN_ASSIGN) &&
            !lexer_advance(lexer))
            return false;
        bool is_list = call->takes_lists && (lexer->token.kind == TOKEN_OPEN_SQUARE ||
                                             lexer->token.kind == TOKEN_OPEN_CURLY ||
                                             pass_word_before(lexer, "List", TOKEN_OPEN));
        call->takes_tuples &= !is_list;
        is_list |= is_outermost && call->takes_tuples && lexer->token.kind == TOKEN_OPEN;
        if (is_list ? !parse_arguments(reader, call, false)
                    : !reader_parse(reader) || !finish_argument(reader, call))
            return false;
        more = lexer->token.kind == TOKEN_COMMA;
        if (more && !lexer_advance(lexer))
            return false;
    }
    return parse_close(reader, &opening);
}

static bool refuse_count(const struct reader *reader, const struct call *call, uint32_t wanted,
                         bool or_more)
{
    const struct source *source = reader->lexer.source;
    if (call->count > wanted && call->decimal_comma != 0)
        return mistake_decimal_comma(source, call->decimal_comma, "fewer arguments");
    return source_fail(source, call->name, "'%.*s' takes %u argument%s%s, not %zu",
                       QUOTE(source, call->name), wanted, wanted == 1 ? "" : "s",
                       or_more ? " or more" : "", call->count);
}

static bool emit_built_in(struct reader *reader, struct call *call, const struct built_in *usual)
{
    const struct source *source = reader->lexer.source;
    struct found found = built_in_function(&reader->built_ins, source->text + call->name.start,
                                           call->name.length, call->count);
    if (!found.row ||
        (found.row->form == FORM_REFUSED && found.row != usual && call->decimal_comma))
        return refuse_count(reader, call, usual->arguments, built_in_takes_more(usual));
    if (found.row->form == FORM_REFUSED)
        return source_fail(source, call->name, "'%.*s' %s", QUOTE(source, call->name),
                           found.row->body);
    if (call->form == FORM_IF)
        return true;
    /* Where no condition holds, SymPy's pieces are NaN and the others' are 0. */
    if (call->form >= FORM_PIECES && call->count % 2 == 0) {
        if (!parse_emit_number(reader, call->name, STEP_NUMBER, call->takes_tuples ? NAN : 0))
            return false;
        call->count++;
    }
    reader->has_complex |= call->form == FORM_COMPLEX;
    struct step step = step_at(call->name, found.is_complex ? STEP_BUILT_IN_COMPLEX : STEP_BUILT_IN,
                               (size_t)(found.row - built_in_functions));
    step.count = (uint32_t)call->count;
    return parse_emit(reader, step);
}

/* SymPy's functools.reduce(numpy.maximum, [a, b]). */
static bool parse_reduce(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    struct token opening = lexer->token;
    if (!parse_open(reader))
        return false;
    struct call call = {.name = lexer->token.span};
    const struct built_in *row =
        lexer->token.kind == TOKEN_NAME
            ? built_in_function(&reader->built_ins, lexer->source->text + call.name.start,
                                call.name.length, 2)
                  .row
            : NULL;
    if (!row || row->form != FORM_FOLD)
        return mistake_unexpected(lexer, "a function such as max");
    if (!lexer_advance(lexer) || !reader_expect(reader, TOKEN_COMMA, "',' and a list"))
        return false;
    if (lexer->token.kind != TOKEN_OPEN_SQUARE)
        return mistake_unexpected(lexer, "a list in [ ]");
    return parse_arguments(reader, &call, true) && emit_built_in(reader, &call, row) &&
           parse_close(reader, &opening);
}

static bool parse_built_in(struct reader *reader, const struct built_in *row, struct span name)
{
    struct token opening = reader->lexer.token;
    if (row->form == FORM_REDUCE)
        return parse_reduce(reader);
    if (row->form == FORM_LOOP)
        return parse_open(reader) && parse_loop(reader, step_at(name, STEP_LOOP, row->operation)) &&
               parse_close(reader, &opening);

    bool paired = row->form == FORM_PIECES || row->form == FORM_FOLD_LIST;
    struct call call = {.name = name,
                        .form = row->form,
                        .takes_lists = paired || row->form == FORM_SELECT,
                        .takes_tuples = paired && opening.kind == TOKEN_OPEN};
    size_t equals_nesting = reader->equals_nesting;
    if (row->form == FORM_CASES)
        reader->equals_nesting = reader->nesting + 1;
    bool ok = parse_arguments(reader, &call, true);
    reader->equals_nesting = equals_nesting;
    return ok && emit_built_in(reader, &call, row);
}

static bool parse_own_call(struct reader *reader, struct step step, struct span name)
{
    struct call call = {.name = name};
    step.count = reader->scope->symbols[step.symbol].count;
    if (!parse_arguments(reader, &call, true))
        return false;
    return call.count == step.count ? parse_emit(reader, step)
                                    : refuse_count(reader, &call, step.count, false);
}

/* `bracket` is whether one follows the name, and `detached` whether that may begin a statement. */
static bool parse_own_name(struct reader *reader, struct symbol *symbol, struct span name,
                           bool bracket, bool detached)
{
    bool indexed = symbol->kind == SYMBOL_ARRAY || symbol->kind == SYMBOL_TABLE;
    bool called = symbol->kind == SYMBOL_FUNCTION;
    if (symbol->kind == SYMBOL_ENDED_INDEX || (indexed || called ? !bracket : bracket && !detached))
        return mistake_misused_name(reader, symbol);
    symbol->is_read = true;
    struct step step = step_at(name,
                               called    ? STEP_CALL
                               : indexed ? STEP_ELEMENT
                                         : STEP_NAME,
                               OP_CONSTANT);
    step.symbol = (symbol_id)(symbol - reader->scope->symbols);
    if (called)
        return parse_own_call(reader, step, name);
    return (!indexed || parse_bracketed(reader)) && parse_emit(reader, step);
}

static bool parse_unknown(struct reader *reader, struct span name, bool called)
{
    struct call call = {.name = name, .takes_lists = true};
    mistake_note_unknown(reader, name, called);
    return (!called || parse_arguments(reader, &call, true)) &&
           parse_emit_number(reader, name, STEP_NUMBER, 1);
}

bool parse_name(struct reader *reader)
{
    struct lexer *lexer = &reader->lexer;
    struct span name = lexer->token.span;
    const char *text = lexer->source->text + name.start;
    struct symbol *symbol = find_name(reader, name);
    if (!lexer_advance(lexer))
        return false;
    bool bracket = is_opening(lexer->token.kind);
    bool detached = lexer->token.starts_line && reader->nesting == 0;
    if (symbol && symbol->kind != SYMBOL_ENDED_INDEX)
        return parse_own_name(reader, symbol, name, bracket, detached);

    const struct constant *constant = built_in_constant(&reader->built_ins, text, name.length);
    if (constant && (!bracket || detached))
        return parse_emit_number(
            reader, name, constant->is_imaginary ? STEP_IMAGINARY : STEP_NUMBER, constant->value);
    const struct built_in *row =
        built_in_function(&reader->built_ins, text, name.length, ANY_COUNT).row;
    if (row && *text == '_' && !lexer->source->caller)
        row = NULL; /* for the bodies of built-in functions only */
    if (row && bracket)
        return parse_built_in(reader, row, name);
    if (symbol)
        return mistake_misused_name(reader, symbol);
    if (constant)
        return mistake_misused_name(reader,
                                    &(struct symbol){.name = text, .kind = SYMBOL_CONSTANT});
    if (row && !detached && (lexer->token.kind == TOKEN_NAME || lexer->token.kind == TOKEN_NUMBER))
        return mistake_uncalled_function(lexer->source, name);
    return parse_unknown(reader, name, bracket);
}
