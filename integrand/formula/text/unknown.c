/* Names that mean nothing: what was likeliest meant, and one message for them all. */
#include "core/base/spelling.h"
#include "core/base/text.h"
#include "integrand/formula/text/parse.h"

#include <stdio.h>
#include <string.h>

#define JOINED_BYTES 24  /* longer names are not taken apart */
#define GUESSED_BYTES 48 /* nor are longer ones worth a guess */
#define LIST_BYTES 480

static bool is_value(const struct reader *reader, struct span span)
{
    const struct symbol *symbol = find_name(reader, span);
    if (symbol)
        return symbol->kind != SYMBOL_ENDED_INDEX && symbol->kind != SYMBOL_FUNCTION;
    return source_spells(reader->lexer.source, span, "pi");
}

/* Looks for two things run together, as in xy for x*y and z3 for z[3]. Whether it found them. */
static bool hint_at_joined_names(const struct reader *reader, struct unknown_name *unknown)
{
    const struct source *source = reader->lexer.source;
    struct span span = unknown->span;
    for (size_t cut = 1; cut < span.length && span.length <= JOINED_BYTES; cut++) {
        struct span left = {span.start, cut}, right = {span.start + cut, span.length - cut};
        const struct symbol *first = find_name(reader, left);
        if (first && first->kind == SYMBOL_ARRAY &&
            (is_value(reader, right) || strspn(source->text + right.start, DIGITS) == right.length))
            (void)snprintf(unknown->hint, sizeof unknown->hint, "did you mean %.*s[%.*s]?",
                           QUOTE(source, left), QUOTE(source, right));
        else if (is_value(reader, left) && is_value(reader, right))
            (void)snprintf(unknown->hint, sizeof unknown->hint,
                           "did you mean '%.*s', or %.*s*%.*s?", QUOTE(source, left),
                           QUOTE(source, left), QUOTE(source, right));
        if (unknown->hint[0])
            return true;
    }
    return false;
}

/* Keeps the nearest name of that sort. Among equals the first stays, which is our own spelling. */
static void find_nearest(const struct scope *scope, const char *wanted, bool called,
                         const struct symbol **nearest, size_t *least)
{
    for (size_t i = 0; i < scope->count; i++) {
        const struct symbol *symbol = &scope->symbols[i];
        bool is_function = symbol->kind == SYMBOL_FUNCTION || symbol->kind == SYMBOL_BUILT_IN;
        if (symbol->length >= GUESSED_BYTES || symbol->length == 0 || is_function != called ||
            symbol->kind == SYMBOL_ENDED_INDEX ||
            (symbol->kind == SYMBOL_BUILT_IN && !built_in_is_offered(symbol)))
            continue;
        char known[GUESSED_BYTES];
        (void)snprintf(known, sizeof known, "%.*s", (int)symbol->length, symbol->name);
        /* A letter is too little to go by, unless it is the user's own. */
        if (symbol->kind == SYMBOL_CONSTANT && symbol->length == 1)
            continue;
        size_t distance = spelling_distance(wanted, known);
        if (distance < *least) {
            *least = distance;
            *nearest = symbol;
        }
    }
}

static void find_hint(const struct reader *reader, struct unknown_name *unknown)
{
    const struct source *source = reader->lexer.source;
    char wanted[GUESSED_BYTES];
    if (unknown->span.length >= GUESSED_BYTES ||
        (!unknown->called && hint_at_joined_names(reader, unknown)))
        return;
    (void)snprintf(wanted, sizeof wanted, "%.*s", QUOTE(source, unknown->span));
    const struct symbol *nearest = NULL;
    size_t least = SPELLING_FAR;
    find_nearest(reader->scope, wanted, unknown->called, &nearest, &least);
    find_nearest(&reader->built_ins, wanted, unknown->called, &nearest, &least);
    if (nearest)
        (void)snprintf(unknown->hint, sizeof unknown->hint, "did you mean '%.*s'?",
                       (int)nearest->length, nearest->name);
    else if (!unknown->called && strcmp(wanted, "gamma") == 0)
        strcpy(unknown->hint, "give it as a parameter, or write EulerGamma for Maple's constant");
    else if (!unknown->called && (strcmp(wanted, "i") == 0 || strcmp(wanted, "j") == 0))
        strcpy(unknown->hint, "give it as a parameter, or write I for the imaginary unit");
}

void mistake_note_unknown(struct reader *reader, struct span name, bool called)
{
    const char *text = reader->lexer.source->text;
    for (size_t i = 0; i < reader->unknown_count && i < MAX_LISTED_NAMES; i++) {
        struct span seen = reader->unknown[i].span;
        if (seen.length == name.length &&
            memcmp(text + seen.start, text + name.start, name.length) == 0)
            return;
    }
    if (reader->unknown_count++ >= MAX_LISTED_NAMES)
        return;
    struct unknown_name *unknown = &reader->unknown[reader->unknown_count - 1];
    *unknown = (struct unknown_name){.span = name, .called = called};
    find_hint(reader, unknown);
}

static const char *advice(const struct reader *reader, const struct unknown_name *unknown)
{
    return unknown->called ? "the manual's page on formulas lists the functions that are built in; "
                             "define your own as in f(x) = x^2;"
                           : reader->unknown_name_note;
}

static bool list_unknown(const struct reader *reader)
{
    const struct source *source = reader->lexer.source;
    const struct unknown_name *typical = &reader->unknown[0];
    struct text list = {0};
    size_t listed = 0;
    for (; listed < reader->unknown_count && listed < MAX_LISTED_NAMES && list.length < LIST_BYTES;
         listed++) {
        const struct unknown_name *unknown = &reader->unknown[listed];
        text_printf(&list, "%s'%.*s'%s", listed ? ", " : "", QUOTE(source, unknown->span),
                    unknown->called ? " (a function)" : "");
        if (unknown->hint[0] && list.length < LIST_BYTES / 2)
            text_printf(&list, " (%s)", unknown->hint);
        if (!unknown->called)
            typical = unknown;
    }
    if (list.failed)
        error_no_memory(source->error);
    else
        source_fail(source, reader->unknown[0].span, "unknown names %s%s; %s", list.data,
                    listed < reader->unknown_count ? " and more" : "", advice(reader, typical));
    text_free(&list);
    return false;
}

bool mistake_unless_all_known(struct reader *reader, bool ok)
{
    const struct source *source = reader->lexer.source;
    const struct unknown_name *first = &reader->unknown[0];
    if (reader->unknown_count == 0)
        return ok;
    if (reader->unknown_count > 1)
        return list_unknown(reader);
    return source_fail(source, first->span, "unknown %s '%.*s'; %s",
                       first->called ? "function" : "name", QUOTE(source, first->span),
                       first->hint[0] ? first->hint : advice(reader, first));
}
