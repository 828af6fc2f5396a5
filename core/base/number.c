#include "core/base/number.h"

#include "core/base/plain_locale.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The longest number that is parsed: room for the digits that computer algebra prints. */
#define SPELLING_BYTES 1024

#define TYPESET_MINUS "\u2212"
#define NO_BREAK_SPACE "\u00a0"

double number_scan(const char *text, const char **end)
{
    char *stop = NULL;
    locale_t previous = plain_locale_enter();
    double value = strtod(text, &stop);
    plain_locale_leave(previous);
    if (end)
        *end = stop;
    return value;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool skip(const char **text, const char *prefix)
{
    size_t length = strlen(prefix);
    if (strncmp(*text, prefix, length) != 0)
        return false;
    *text += length;
    return true;
}

static const char *skip_spaces(const char *text)
{
    do
        text += strspn(text, " \t\r\n");
    while (skip(&text, NO_BREAK_SPACE));
    return text;
}

/* Spells `text` as C does, with nothing but digits, signs, a point and an e. */
static bool respell(const char *text, char plain[SPELLING_BYTES])
{
    size_t length = 0;
    text = skip_spaces(text);
    while (*text && length + 1 < SPELLING_BYTES) {
        if (skip(&text, TYPESET_MINUS)) {
            plain[length++] = '-';
        } else if (is_digit(*text) || strchr("+-.", *text)) {
            plain[length++] = *text++;
        } else if (strchr("eEdD", *text)) {
            plain[length++] = 'e';
            text++;
        } else if (*text == '_' && length > 0 && is_digit(plain[length - 1]) && is_digit(text[1])) {
            text++;
        } else {
            break;
        }
    }
    plain[length] = '\0';
    return length > 0 && *skip_spaces(text) == '\0';
}

bool number_parse(const char *text, double *value)
{
    char plain[SPELLING_BYTES];
    const char *end = NULL;
    if (!respell(text, plain))
        return false;
    double number = number_scan(plain, &end);
    if (*end != '\0' || !isfinite(number))
        return false;
    *value = number;
    return true;
}

/* Works on the digits, because a double would round 2^53 + 1 to a seed that nobody asked for. */
bool number_parse_count(const char *text, uint64_t *count)
{
    char plain[SPELLING_BYTES];
    double rounded = 0;
    if (!number_parse(text, &rounded) || rounded < 0 || !respell(text, plain))
        return false;
    const char *digit = plain + strspn(plain, "+-");
    const char *mark = strchr(digit, 'e');
    double exponent = mark ? number_scan(mark + 1, NULL) : 0;
    long whole_digits = (long)strcspn(digit, ".e") +
                        (long)fmax(-2 * SPELLING_BYTES, fmin(exponent, 2 * SPELLING_BYTES));
    uint64_t whole = 0;
    for (; whole_digits > 0 || is_digit(*digit) || *digit == '.'; whole_digits--) {
        digit += *digit == '.';
        unsigned next = is_digit(*digit) ? (unsigned)(*digit++ - '0') : 0;
        if (whole_digits > 0 ? whole > (UINT64_MAX - next) / 10 : next != 0)
            return false;
        if (whole_digits > 0)
            whole = 10 * whole + next;
    }
    *count = whole;
    return true;
}

const char *number_format(double value, char buffer[NUMBER_BYTES])
{
    locale_t previous = plain_locale_enter();
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(buffer, NUMBER_BYTES, "%.*g", digits, value);
        if (strtod(buffer, NULL) == value)
            break;
    }
    plain_locale_leave(previous);
    return buffer;
}
