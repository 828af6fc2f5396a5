/* Command lines, from one table that feeds both the parser and --help. */
#ifndef SUPPORT_FLAGS_H
#define SUPPORT_FLAGS_H

#include "core/base/error.h"

#include <stddef.h>

/* The value of a flag that means "true" where neither word follows it. */
#define FLAG_TRUTH "[true|false]"

struct flag {
    const char *name;       /* without dashes; `-` and `_` are the same, and shown as `-` */
    const char *value_name; /* such as "FILE"; NULL if it takes no value; or FLAG_TRUTH */
    const char *help;       /* one paragraph, which --help wraps; NULL hides the flag */
    /* Called each time the flag is given, in order. `value` points into argv, or is NULL. */
    bool (*set)(const struct flag *flag, const char *value, struct error *error);
    void *target;
    char letter; /* a short form, such as 'o' for `-o FILE`; or 0 */
};

/* Setters, by the type that `target` points to. */
bool flag_switch(const struct flag *flag, const char *value, struct error *error); /* bool */
bool flag_text(const struct flag *flag, const char *value, struct error *error);  /* const char * */
bool flag_count(const struct flag *flag, const char *value, struct error *error); /* uint64_t > 0 */
bool flag_seconds(const struct flag *flag, const char *value, struct error *error); /* double > 0 */

struct usage {
    const char *program; /* such as "vegasfarm run"; --version shows its first word */
    const char *opening; /* --help before the flags: synopsis, purpose, examples; ends with \n */
    const char *closing; /* after them; may be NULL */
    const struct flag *flags;
    size_t flag_count;
    /* Takes each word that is no flag. With NULL, such words are refused. */
    bool (*argument)(void *context, const char *word, struct error *error);
    void *context;
};

enum flags_outcome {
    FLAGS_PARSED,
    FLAGS_ANSWERED, /* --help or --version was printed on standard output: exit with 0 */
    FLAGS_REFUSED   /* `error` says why, and nothing was printed: exit with 2 */
};

/* Reads argv[1] onward: `--flag value`, `--flag=value`, `-h`, --help and --version. A word with one
 * dash that is no flag's letter, such as `-x^2`, is an argument, as is every word after `--`. An
 * unknown flag is refused with the nearest known one. */
enum flags_outcome flags_parse(const struct usage *usage, int argc, char **argv,
                               struct error *error);

/* Prints "program: message" on standard error, keeping lines but escaping control characters. */
void flags_print_error(const char *program, const struct error *error);

#endif
