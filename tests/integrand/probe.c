/* Evaluates formulas for the Python tests, at any doubles and on every code path.
 *
 * A request is a formula in x and y, a NUL, pairs of numbers, and a NUL. Its answer is a line: the
 * real and imaginary part at each point, or "refused" and why. It exits if two paths differ. */
#include "core/sample/evaluator.h"
#include "integrand/formula/machine/program.h"
#include "integrand/formula/text/reader.h"

#include <math.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool compile(struct program *program, const char *text, struct error *error)
{
    struct graph graph = {0};
    struct scope scope = {0};
    struct reader reader = {.scope = &scope, .graph = &graph, .unknown_name_note = "use x and y"};
    struct source source = {
        .text = text, .length = strlen(text), .label = "formula", .error = error};
    for (size_t i = 0; i < 2; i++)
        scope_add(&scope, (struct symbol){.name = &"xy"[i],
                                          .length = 1,
                                          .kind = SYMBOL_VARIABLE,
                                          .value = graph_axis(&graph, i)});
    bool ok = reader_formula(&reader, &source, 2);
    if (ok) {
        struct value value = value_promote(&graph, reader.values[0]);
        ok = program_compile(program, &graph, (node_id[]){value.re, value.im}, 2, error);
    }
    reader_free(&reader);
    scope_free(&scope);
    graph_free(&graph);
    return ok;
}

static void answer_batch(const struct program *program, const double *points, size_t count)
{
    alignas(LANES * sizeof(double)) double values[SIMD_COUNT][2 * MAX_BATCH];
    for (enum simd simd = SIMD_PORTABLE; simd < SIMD_COUNT; simd++) {
        if (!simd_is_available(simd))
            continue;
        struct machine machine;
        struct error error;
        if (!machine_open(&machine, program, simd, &error))
            exit(1);
        machine_run(&machine, count, points, MAX_BATCH, values[simd], MAX_BATCH);
        machine_close(&machine);
        for (size_t i = 0; i < 2 * count; i++) {
            size_t place = i / 2 + i % 2 * MAX_BATCH;
            double got = values[simd][place], first = values[SIMD_PORTABLE][place];
            if (isnan(got) ? !isnan(first) : got != first || !signbit(got) != !signbit(first))
                exit(fprintf(stderr, "%a under %s, but %a\n", got, simd_name(simd), first) ? 2 : 3);
            if (simd == SIMD_PORTABLE)
                printf("%a ", got);
        }
    }
}

static void answer(const struct program *program, char *numbers)
{
    alignas(LANES * sizeof(double)) double points[2 * MAX_BATCH] = {0};
    while (*numbers) {
        size_t count = 0;
        for (; *numbers && count < MAX_BATCH; count++) {
            points[count] = strtod(numbers, &numbers);
            points[MAX_BATCH + count] = strtod(numbers, &numbers);
        }
        answer_batch(program, points, count);
    }
}

int main(void)
{
    char *formula = NULL, *numbers = NULL;
    size_t formula_room = 0, numbers_room = 0;
    while (getdelim(&formula, &formula_room, '\0', stdin) > 0 &&
           getdelim(&numbers, &numbers_room, '\0', stdin) > 0) {
        struct program program = {0};
        struct error error;
        if (compile(&program, formula, &error))
            answer(&program, numbers);
        else
            printf("refused %.*s", (int)strcspn(error.message, "\n"), error.message);
        printf("\n");
        program_free(&program);
    }
    free(formula);
    free(numbers);
    return 0;
}
