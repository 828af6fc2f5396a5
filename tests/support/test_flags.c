#include "support/flags.h"
#include "tests/harness.h"

#include <stdio.h>
#include <string.h>

struct parsed {
    char line[256], arguments[256];
    bool allowed;
    const char *output;
    uint64_t threads;
    double seconds;
    struct error error;
};

static bool note_argument(void *context, const char *word, struct error *error)
{
    (void)error;
    char *arguments = ((struct parsed *)context)->arguments;
    sprintf(arguments + strlen(arguments), "<%s>", word);
    return true;
}

static enum flags_outcome parse(const char *line, struct parsed *parsed)
{
    *parsed = (struct parsed){0};
    snprintf(parsed->line, sizeof parsed->line, "program %s", line);
    char *argv[16];
    int argc = 0;
    for (char *rest = parsed->line; rest;)
        argv[argc++] = strsep(&rest, " ");
    const struct flag flags[] = {
        {"allow-code", NULL, "help", flag_switch, &parsed->allowed, 0},
        {"output", "FILE", "help", flag_text, &parsed->output, 'o'},
        {"threads", "N", "help", flag_count, &parsed->threads, 0},
        {"idle_exit", "SECONDS", "help", flag_seconds, &parsed->seconds, 0},
    };
    const struct usage usage = {"program", "", NULL, flags, 4, note_argument, parsed};
    return flags_parse(&usage, argc, argv, &parsed->error);
}

static void flags_and_arguments_mix(void)
{
    struct parsed parsed;
    REQUIRE(parse("-x^2 --threads=1e3 x=0:1 --idle-exit 0.5 -o a=b --allow_code -x -- --threads",
                  &parsed) == FLAGS_PARSED);
    CU_ASSERT(parsed.allowed && parsed.threads == 1000 && parsed.seconds == 0.5);
    CU_ASSERT_STRING_EQUAL(parsed.output, "a=b");
    CU_ASSERT_STRING_EQUAL(parsed.arguments, "<-x^2><x=0:1><-x><--threads>");
}

static void mistakes_are_named(void)
{
    static const char *const cases[][2] = {
        {"--treads=3", "unknown flag --treads: did you mean --threads?"},
        {"--idle", "did you mean --idle-exit?"},
        {"--port", "--port: program --help lists them all"},
        {"--threads", "--threads needs a value"},
        {"--threads 0", "at least 1, not '0'"},
        {"--threads 2.5", "not '2.5'"},
        {"--idle-exit -1", "not '-1'"},
        {"--idle-exit 1e300", "not '1e300'"},
        {"--allow-code=no", "--allow-code takes no value"},
        {"--output=", "--output cannot be empty"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        struct parsed parsed;
        CHECK(parse(cases[i][0], &parsed) == FLAGS_REFUSED &&
                  strstr(parsed.error.message, cases[i][1]),
              "%s: %s", cases[i][0], parsed.error.message);
    }
}

TEST_MAIN(TEST(flags_and_arguments_mix), TEST(mistakes_are_named))
