#include "client/cli/job_words.h"

#include "support/file.h"

#include <stdio.h>
#include <string.h>

#define OPERATORS "+-*/^<>&|?:"

/* Whether a ':' or ',' outside brackets parts two limits. That of c ? a : b does not. */
static bool has_two_parts(const char *text)
{
    for (long depth = 0, choices = 0; *text; text++) {
        depth += (strchr("([{", *text) != NULL) - (strchr(")]}", *text) != NULL);
        choices += depth == 0 && *text == '?';
        if (text[0] == ':' && text[1] == ':')
            text++;
        else if (depth == 0 && (*text == ',' || (*text == ':' && choices-- == 0)))
            return true;
    }
    return false;
}

bool word_is_variable(const char *word)
{
    const char *rest = word + strcspn(word, "=[(<>!+-*/^#&|:");
    if (*rest == '[' && rest > word && strchr(rest, ']')) {
        rest = strchr(rest, ']') + 1;
        rest += strspn(rest, " \t");
    }
    if (rest[0] != '=' || rest[1] == '=' || strchr(word, ';'))
        return false;
    /* Numbers alone, as in x=[0,1] or m=0.5, are a mistaken variable and no formula. */
    return rest[1 + strspn(rest + 1, "0123456789+-.,:[]() ")] == '\0' || has_two_parts(rest);
}

/* Where a file belongs, if the word names one. No formula ends so, or begins with a path. */
static const char *advice_for_file(const char *word)
{
    static const struct {
        const char *extensions, *advice;
    } kinds[] = {
        {".json.", "for a job file, write --job"},
        {".so.dylib.", "for a plugin, write --plugin"},
        {".py.sh.jl.", "for a program that gives the values, write --command"},
        {".txt.dat.m.frm.out.mpl.inc.", "for a file that holds one, write --formula-file"},
        {".c.cc.cpp.f.f90.", "compile it to a shared library for --plugin, or if it holds only the "
                             "formula, write --formula-file"},
    };
    char extension[16];
    const char *point = strstr(word, ".so.") ? ".so" : strrchr(word, '.');
    if (point && point[1] && !strpbrk(word, "\n#*^(=") &&
        snprintf(extension, sizeof extension, "%s.", point) < (int)sizeof extension)
        for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
            if (strstr(kinds[i].extensions, extension))
                return kinds[i].advice;
    bool is_path = word[strspn(word, ".")] == '/' && !strpbrk(word, "\n*");
    return is_path ? "write --formula-file, --plugin or --command before" : NULL;
}

/* The shell cuts an unquoted formula at its blanks, and puts the names of files for a *. */
static bool continues_formula(const struct job *job, const char *word)
{
    if (!job->formula || !*job->formula || job->variables.count > 0 || strchr(word, '='))
        return false;
    return (word[0] && strchr(OPERATORS, word[0]) && (word[0] != '-' || strlen(word) < 3)) ||
           strchr(OPERATORS, job->formula[strlen(job->formula) - 1]) || file_exists(word);
}

bool word_take(struct job *job, const char *word, bool is_first, struct error *error)
{
    if (!is_first && continues_formula(job, word))
        return error_set(error, ERROR_BAD_JOB,
                         "'%.80s' follows the formula '%.80s', but is no variable. Put the whole "
                         "formula in quotes, as in 'x * y': the shell cuts it at blanks, and puts "
                         "the names of files in place of a *",
                         word, job->formula);
    if (!is_first && word[0] == '-' && (job->formula || !strpbrk(word, "*^(/")))
        return error_set(error, ERROR_BAD_JOB,
                         "'%s' is no variable, and a flag begins with two dashes", word);
    if (is_first ? word_is_variable(word) : strchr(word, '=') != NULL)
        return job_set(job, "variables", word, error);
    const char *advice = advice_for_file(word);
    if (advice)
        return error_set(error, ERROR_BAD_JOB, "'%s' is no %s; %s %s", word,
                         is_first ? "formula" : "variable", advice, word);
    return job_set(job, is_first && !job->formula ? "formula" : "variables", word, error);
}

bool word_refuse_missing_formula(const struct job *job, const char *program, struct error *error)
{
    for (size_t i = 1; i < job->variables.count; i++)
        if (!word_is_variable(job->variables.items[i]))
            return error_set(error, ERROR_BAD_JOB,
                             "the formula comes first, before its variables, as in\n  %s '%.200s' "
                             "%.200s",
                             program, job->variables.items[i], job->variables.items[0]);
    return error_set(error, ERROR_BAD_JOB,
                     "the job has no integrand: give a formula first, or --plugin or --command, as "
                     "in\n  %s 'x*y' x=0:1 y=0:1",
                     program);
}
