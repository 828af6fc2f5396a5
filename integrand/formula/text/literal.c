/* Numbers as each dialect writes them: 2.0f, 1.D0, 1._dp, 1.5`20.*^-3, 3i and hundreds of digits.
 */
#include "core/base/number.h"
#include "core/base/text.h"
#include "integrand/formula/text/lexer.h"

#include <math.h>
#include <string.h>

/* A number with so many digits before its point gets a scale. */
#define SCALED_DIGITS 100
#define MAX_DIGITS 1000000

static const char *skip_digits(const char *text)
{
    while (is_digit(*text))
        text++;
    return text;
}

/* Appends the exponent at `text` as C spells it, if there is one. Returns its end. */
static const char *respell_exponent(const char *text, bool has_point, struct text *plain)
{
    bool mathematica = text[0] == '*' && text[1] == '^';
    if (!mathematica && !is_one_of(*text, has_point ? "eEdDqQ" : "eEdD"))
        return text;
    const char *digits = text + 1 + mathematica;
    bool typeset = strncmp(digits, TYPESET_MINUS, strlen(TYPESET_MINUS)) == 0;
    bool negative = *digits == '-' || typeset;
    digits += typeset ? strlen(TYPESET_MINUS) : is_one_of(*digits, "+-");
    if (!is_digit(*digits))
        return text;
    const char *end = skip_digits(digits);
    text_append(plain, negative ? "e-" : "e");
    text_append_bytes(plain, digits, (size_t)(end - digits));
    return end;
}

/* Whether the point starts something else, as in 1.and.x. After 2. the next of 2.*x is plain *. */
static bool starts_fortran_operator(const char *point)
{
    enum token_kind kind;
    return is_letter(point[1]) && lexer_punctuation(point, &kind) > 0;
}

/* Mathematica's precision, as in 1.5`20. */
static const char *skip_precision(const char *text)
{
    if (*text != '`')
        return text;
    text = skip_digits(text + 1 + (text[1] == '`'));
    return *text == '.' ? skip_digits(text + 1) : text;
}

/* Passes a letter that makes the number single, long or imaginary, or a Fortran kind. Python has _
 * between groups of digits, so a kind that is a number counts only after a short fraction. */
static void read_suffix(const struct source *source, struct token *token, bool is_real,
                        bool is_short)
{
    size_t place = token->span.start + token->span.length;
    size_t length = lexer_word_end(source, place) - place;
    const char *text = source->text + place;
    if (length == 1 && is_one_of(*text, is_real ? "ijfFlL" : "ij"))
        token->suffix = *text;
    else if (length < 2 || *text != '_' || (is_digit(text[1]) && (!is_short || length > 3)))
        return;
    token->span.length += length;
}

/* Reads a number with too many digits for a double as a smaller one times powers of 1e256. */
static void scale_number(struct token *token, struct text *plain, size_t mantissa, size_t digits)
{
    double written = plain->length > mantissa ? number_scan(plain->data + mantissa + 1, NULL) : 0;
    if (fabs(written) > MAX_DIGITS)
        return;
    size_t powers = isinf(token->number) ? digits / 256 : 0;
    plain->length = mantissa;
    text_printf(plain, "e%.0f", written - 256 * (double)powers);
    double number = plain->failed ? 0 : number_scan(plain->data, NULL);
    if (!isnormal(number))
        return;
    int exponent, scale = 0;
    for (size_t i = 0; i <= powers; i++, scale += exponent)
        number = frexp(i == 0 ? number : number * 1e256, &exponent);
    token->number = scale % 2 ? 2 * number : number;
    token->scale = scale % 2 ? scale - 1 : scale;
}

bool lexer_read_number(const struct source *source, struct token *token)
{
    const char *start = source->text + token->span.start;
    const char *point = skip_digits(start), *end = point;
    if (*end == '.' && end[1] != '.' && !starts_fortran_operator(end))
        end = skip_digits(end + 1);
    size_t digits = (size_t)(point - start), mantissa = (size_t)(end - start);

    struct text plain = {0};
    text_append_bytes(&plain, start, mantissa);
    end = respell_exponent(skip_precision(end), mantissa > digits, &plain);
    bool has_exponent = plain.length > mantissa, is_real = has_exponent || mantissa > digits;
    token->kind = TOKEN_NUMBER;
    token->span.length = (size_t)(end - start);
    token->number = plain.failed ? 0 : number_scan(plain.data, NULL);
    if (!plain.failed && digits >= SCALED_DIGITS && digits <= MAX_DIGITS)
        scale_number(token, &plain, mantissa, digits);
    bool failed = plain.failed;
    text_free(&plain);

    if (failed)
        return error_no_memory(source->error);
    enum token_kind next;
    if (*end == '.' && !lexer_punctuation(end, &next))
        return source_fail(source, (struct span){token->span.start + token->span.length, 1},
                           end[1] == '.' ? "write a range with a colon, as in 0:1"
                                         : "a number has one point at most, before its exponent");
    if (isinf(token->number))
        return source_fail(source, token->span, "this number is above the largest, 1.8e308");
    read_suffix(source, token, is_real, has_exponent || (is_real && mantissa - digits <= 3));
    return true;
}
