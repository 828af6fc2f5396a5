#include "support/flags.h"

#include "core/base/number.h"
#include "core/base/spelling.h"
#include "core/base/text.h"
#include "core/job/other_names.h"
#include "core/run/run.h"
#include "support/host.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define NAME_BYTES 64
#define HELP_COLUMN 28
#define HELP_WIDTH 80
#define MAX_SECONDS 1e9 /* so that callers may convert to whole milliseconds */

static const struct flag builtin_flags[] = {
    {"help", NULL, "show this help", NULL, NULL, 'h'},
    {"version", NULL, "show the version, and the SIMD code path in use", NULL, NULL, 0},
};
static const struct flag *const help_flag = &builtin_flags[0];
static const struct flag *const version_flag = &builtin_flags[1];

/* The program's flags, then the built-in ones, then NULL. */
static const struct flag *flag_at(const struct usage *usage, size_t index)
{
    if (index < usage->flag_count)
        return &usage->flags[index];
    index -= usage->flag_count;
    return index < sizeof builtin_flags / sizeof builtin_flags[0] ? &builtin_flags[index] : NULL;
}

/* The name at the start of `text`, as users see it. */
static const char *spell(const char *text, char name[NAME_BYTES])
{
    size_t length = 0;
    for (; length < NAME_BYTES - 1 && text[length] && text[length] != '='; length++)
        name[length] = (char)(text[length] == '_' ? '-' : text[length]);
    name[length] = '\0';
    return name;
}

bool flag_switch(const struct flag *flag, const char *value, struct error *error)
{
    (void)value;
    (void)error;
    *(bool *)flag->target = true;
    return true;
}

bool flag_text(const struct flag *flag, const char *value, struct error *error)
{
    *(const char **)flag->target = value;
    return *value || error_set(error, ERROR_BAD_JOB, "--%s cannot be empty", flag->name);
}

bool flag_count(const struct flag *flag, const char *value, struct error *error)
{
    uint64_t *count = flag->target;
    return (number_parse_count(value, count) && *count > 0) ||
           error_set(error, ERROR_BAD_JOB, "--%s takes a whole number of at least 1, not '%s'",
                     flag->name, value);
}

bool flag_seconds(const struct flag *flag, const char *value, struct error *error)
{
    double *seconds = flag->target;
    return (number_parse(value, seconds) && *seconds > 0 && *seconds <= MAX_SECONDS) ||
           error_set(error, ERROR_BAD_JOB, "--%s takes seconds, above 0 and up to %g, not '%s'",
                     flag->name, MAX_SECONDS, value);
}

static void print_wrapped(const char *text, int column)
{
    while (*text) {
        int length = (int)strcspn(text, " ");
        if (column >= HELP_COLUMN && column + 1 + length > HELP_WIDTH) {
            putchar('\n');
            column = 0;
        }
        int gap = column < HELP_COLUMN ? HELP_COLUMN - column : 1;
        column += printf("%*s%.*s", gap, "", length, text);
        text += length;
        text += strspn(text, " ");
    }
    putchar('\n');
}

static void print_flag(const struct flag *flag)
{
    char name[NAME_BYTES];
    int column = flag->letter ? printf("  -%c, ", flag->letter) : printf("  ");
    column += printf("--%s", spell(flag->name, name));
    if (flag->value_name)
        column += printf(" %s", flag->value_name);
    if (column > HELP_COLUMN - 2) {
        putchar('\n');
        column = 0;
    }
    print_wrapped(flag->help, column);
}

static void print_help(const struct usage *usage)
{
    printf("%s\nFlags:\n", usage->opening);
    const struct flag *flag = NULL;
    for (size_t i = 0; (flag = flag_at(usage, i)); i++)
        if (flag->help)
            print_flag(flag);
    if (usage->closing)
        printf("\n%s", usage->closing);
}

static bool print_version(const char *program, struct error *error)
{
    enum simd simd = SIMD_PORTABLE;
    if (!host_simd(&simd, error))
        return false;
    printf("%.*s %s (engine %d, code path %s)\n", (int)strcspn(program, " "), program,
           VEGASFARM_VERSION, ENGINE_NUMBER, simd_name(simd));
    return true;
}

void flags_print_error(const char *program, const struct error *error)
{
    struct error copy = *error;
    struct text lines = {0};
    for (char *rest = copy.message; rest;) {
        text_append_printable(&lines, strsep(&rest, "\n"));
        text_append(&lines, "\n");
    }
    (void)fprintf(stderr, "%s: %s", program, lines.failed ? "out of memory\n" : lines.data);
    text_free(&lines);
}

static const struct flag *find_by_name(const struct usage *usage, const char *word,
                                       struct error *error)
{
    char given[NAME_BYTES];
    char known[NAME_BYTES];
    char translated[NAME_BYTES];
    const char *ours = our_name_for(spell(word + 2, given));
    spell(ours ? ours : "", translated);
    const struct flag *flag = NULL;
    const struct flag *nearest = NULL;
    size_t least = SPELLING_FAR;
    for (size_t i = 0; (flag = flag_at(usage, i)); i++) {
        if (strcmp(given, spell(flag->name, known)) == 0)
            return flag;
        bool abbreviated = strncmp(given, known, strlen(given)) == 0;
        size_t distance = strcmp(translated, known) == 0 ? 0
                          : abbreviated                  ? 1
                                                         : spelling_distance(given, known);
        if (flag->help && distance < least) {
            least = distance;
            nearest = flag;
        }
    }
    int length = (int)strcspn(word, "=");
    if (nearest)
        error_set(error, ERROR_BAD_JOB, "unknown flag %.*s: did you mean --%s?", length, word,
                  spell(nearest->name, known));
    else
        error_set(error, ERROR_BAD_JOB, "unknown flag %.*s: %s --help lists them all", length, word,
                  usage->program);
    return NULL;
}

static const struct flag *find_by_letter(const struct usage *usage, const char *word)
{
    if (word[0] != '-' || !word[1] || word[2])
        return NULL;
    const struct flag *flag = NULL;
    for (size_t i = 0; (flag = flag_at(usage, i)) && flag->letter != word[1];)
        i++;
    return flag;
}

static bool take_argument(const struct usage *usage, const char *word, struct error *error)
{
    if (usage->argument)
        return usage->argument(usage->context, word, error);
    return error_set(error, ERROR_BAD_JOB, "unexpected argument '%s': see %s --help", word,
                     usage->program);
}

/* Takes the flag at argv[*at], and steps over its value if that is the next word. */
static bool take_flag(const struct flag *flag, int argc, char **argv, int *at, struct error *error)
{
    const char *word = argv[*at];
    const char *equals = strchr(word, '=');
    const char *value = equals ? equals + 1 : NULL;
    if (value && !flag->value_name)
        return error_set(error, ERROR_BAD_JOB, "%.*s takes no value", (int)(equals - word), word);
    if (!value && flag->value_name && strcmp(flag->value_name, FLAG_TRUTH) == 0) {
        const char *next = *at + 1 < argc ? argv[*at + 1] : "";
        value = strcmp(next, "true") == 0 || strcmp(next, "false") == 0 ? argv[++*at] : "true";
    }
    if (!value && flag->value_name) {
        if (*at + 1 == argc)
            return error_set(error, ERROR_BAD_JOB, "%s needs a value: %s %s", word, word,
                             flag->value_name);
        value = argv[++*at];
    }
    return flag->set(flag, value, error);
}

enum flags_outcome flags_parse(const struct usage *usage, int argc, char **argv,
                               struct error *error)
{
    int at = 1;
    for (; at < argc && strcmp(argv[at], "--") != 0; at++) {
        const char *word = argv[at];
        bool named = strncmp(word, "--", 2) == 0 && isalpha((unsigned char)word[2]);
        const struct flag *flag =
            named ? find_by_name(usage, word, error) : find_by_letter(usage, word);
        if (named && !flag)
            return FLAGS_REFUSED;
        if (flag == help_flag) {
            print_help(usage);
            return FLAGS_ANSWERED;
        }
        if (flag == version_flag)
            return print_version(usage->program, error) ? FLAGS_ANSWERED : FLAGS_REFUSED;
        if (!(flag ? take_flag(flag, argc, argv, &at, error) : take_argument(usage, word, error)))
            return FLAGS_REFUSED;
    }
    while (++at < argc)
        if (!take_argument(usage, argv[at], error))
            return FLAGS_REFUSED;
    return FLAGS_PARSED;
}
