#include "client/json/syntax.h"

#include "client/json/text_file.h"
#include "core/base/plain_locale.h"
#include "core/base/text.h"

#include <string.h>

#define SPACES " \t\n"
#define DIGITS "0123456789"
/* An excerpt shows this many characters on each side of the place. */
#define EXCERPT_REACH 36

/* Steps over one character, or a whole string. */
static const char *step(const char *at)
{
    if (*at != '"')
        return at + 1;
    for (at++; *at && *at != '"' && *at != '\n'; at++)
        at += at[0] == '\\' && at[1];
    return at + (*at == '"');
}

static size_t count_values(const char *text)
{
    size_t count = 1;
    for (; *text; text = step(text))
        count += *text == ',';
    return count;
}

size_t syntax_member_line(const char *text, size_t member)
{
    const char *at = strchr(text, '{') + 1;
    for (int depth = 0; *at && member > 0; at = step(at)) {
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
        member -= depth == 0 && *at == ',';
    }
    return text_file_line(text, (size_t)(at - text) + strspn(at, SPACES));
}

/* Where Jansson stopped. */
struct slip {
    const char *previous; /* the token before, or "" */
    const char *token;    /* the last one that it read: a string, a word, a number or a sign */
    bool in_object;       /* rather than in a list, as far as a job's shallow nesting goes */
};

static const char *token_end(const char *token)
{
    size_t word = strcspn(token, SPACES "\"{}[],:");
    return word > 0 ? token + word : step(token);
}

static struct slip find_slip(const char *text, size_t position)
{
    struct slip slip = {"", "", true};
    for (const char *at = text + strspn(text, SPACES); *at && at < text + position;
         at += strspn(at, SPACES)) {
        if (*slip.token && strchr("{}[]", *slip.token))
            slip.in_object = *slip.token != '[';
        slip.previous = slip.token;
        slip.token = at;
        at = token_end(at);
    }
    if (!*slip.token)
        slip.token = text;
    return slip;
}

static bool is_one_of(const char *token, const char *characters)
{
    return *token && strchr(characters, *token);
}

static bool begins(const char *token, const char *prefix)
{
    return strncmp(token, prefix, strlen(prefix)) == 0;
}

/* The cause where the token itself is not JSON. */
static const char *cause_in_token(const char *token)
{
    if (*token == '#' || begins(token, "//") || begins(token, "/*"))
        return "JSON has no comments; use the key \"name\", or # inside the formula";
    if (*token == '\'' || begins(token, "\u201c") || begins(token, "\u201e") ||
        begins(token, "\u2018"))
        return "JSON takes straight double quotes only";
    if (begins(token, "```"))
        return "this is Markdown's code fence: remove it";
    if (begins(token, "\u00a0"))
        return "this is a no-break space; type a plain one";
    if (begins(token, "NaN") || begins(token, "Infinity") || begins(token, "-Infinity"))
        return "a number must be finite; leave the key out instead";
    return NULL;
}

/* The likely cause of a syntax error. It may move the slip's token to the true place. */
static const char *cause_in_grammar(struct slip *slip)
{
    const char *token = slip->token;
    const char *cause = cause_in_token(token);
    if (cause)
        return cause;
    if (*slip->previous == ',' && is_one_of(token, "]}")) {
        slip->token = slip->previous;
        return "a trailing comma: remove it";
    }
    if (*slip->previous == ',' && is_one_of(token, DIGITS) && slip->in_object &&
        is_one_of(slip->previous - 1, DIGITS)) {
        slip->token = slip->previous;
        return "a comma inside a number: write a decimal point, as in 0.5, and no thousands "
               "separator";
    }
    if (is_one_of(token, "\"") && is_one_of(slip->previous, "\"]}-" DIGITS))
        return "a comma or a colon is missing before this";
    if (is_one_of(token, "\"{}[],:;="))
        return NULL;
    if (is_one_of(token, "+-." DIGITS))
        return "JSON writes numbers as 0.5, 100000 or 1e5; put any other form in double quotes";
    return "keys and text must stand in double quotes";
}

static const char *cause_of(const json_error_t *problem, struct slip *slip)
{
    switch (json_error_code(problem)) {
    case json_error_duplicate_key:
        return "this key is repeated: keep one";
    case json_error_premature_end_of_input:
        return "it ends too early: a closing quote or bracket is missing, or the file was cut off";
    case json_error_end_of_input_expected:
        return cause_in_token(slip->token)
                   ? cause_in_token(slip->token)
                   : "there is more after the closing brace; a file holds one job";
    case json_error_numeric_overflow:
        return "this number is too large";
    case json_error_null_character:
    case json_error_null_byte_in_key:
        return "text cannot hold \\u0000";
    default:
        break;
    }
    if (strstr(problem->text, "unexpected newline"))
        return "this text has no closing quote on its line; write \\n for a line break";
    if (strstr(problem->text, "control character"))
        return "this text holds a tab or another control character; write a space instead";
    if (strstr(problem->text, "invalid escape"))
        return "a backslash in this text must be doubled";
    return json_error_code(problem) == json_error_invalid_syntax ? cause_in_grammar(slip) : NULL;
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Appends the part of the line around `place`, and a caret under it. */
static void append_excerpt(struct text *message, const char *text, const char *place)
{
    const char *from = place;
    const char *to = place;
    int column = 0;
    while (from > text && from[-1] != '\n' && column < EXCERPT_REACH)
        column += !continues_character(*--from);
    for (int shown = 0; *to && *to != '\n' && (shown < EXCERPT_REACH || continues_character(*to));
         to++)
        shown += !continues_character(*to);
    text_append(message, "\n  ");
    for (; from < to; from++)
        text_append_bytes(message, *from == '\t' ? " " : from, 1);
    text_printf(message, "\n  %*s^", column, "");
}

static void explain(const char *text, const json_error_t *problem, struct error *error)
{
    struct slip slip = find_slip(text, (size_t)problem->position);
    const char *cause = cause_of(problem, &slip);
    struct text message = {0};
    text_printf(&message, "line %zu: %s", text_file_line(text, (size_t)(slip.token - text)),
                cause ? cause : problem->text);
    append_excerpt(&message, text, slip.token);
    if (message.failed || json_error_code(problem) == json_error_out_of_memory)
        error_no_memory(error);
    else
        error_set(error, ERROR_BAD_FILE, "%s", message.data);
    text_free(&message);
}

json_t *syntax_parse(const char *text, struct error *error)
{
    if (text[strspn(text, SPACES)] == '\0') {
        error_set(error, ERROR_BAD_FILE, "it is empty");
        return NULL;
    }
    if (count_values(text) > MAX_JSON_VALUES) {
        error_set(error, ERROR_BAD_FILE, "it has more than %d values, which no job has",
                  MAX_JSON_VALUES);
        return NULL;
    }
    /* Jansson adapts to the locale, but only to decimal points of one byte. */
    locale_t previous = plain_locale_enter();
    json_error_t problem;
    size_t flags = JSON_REJECT_DUPLICATES | JSON_DECODE_ANY;
    json_t *value = json_loads(text, flags, &problem);
    /* A parameter may be written out with more digits than an integer holds. */
    if (!value && json_error_code(&problem) == json_error_numeric_overflow)
        value = json_loads(text, flags | JSON_DECODE_INT_AS_REAL, &problem);
    plain_locale_leave(previous);
    if (!value)
        explain(text, &problem, error);
    return value;
}
