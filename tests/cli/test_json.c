/* Job files, and JSON that is written. */
#include "client/json/document.h"
#include "client/json/job_file.h"
#include "client/json/result_json.h"
#include "client/json/syntax.h"
#include "core/base/text.h"
#include "tests/harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct error error;

/* The job file written again; NULL if it is refused. */
static char *rewritten(const char *file)
{
    struct job job;
    job_init(&job);
    char *json = job_file_parse(&job, file, strlen(file), &error) ? job_json(&job) : NULL;
    job_free(&job);
    return json;
}

static void a_job_file_is_written_as_it_was_read(void)
{
    const char *file = "{\n"
                       "  \"formula\": \"\\u03C0*x # \\\"a\\\"\\n\",\n"
                       "  \"variables\": [\"x=0:1\", \"y=0:1\"],\n"
                       "  \"params\": {\"m\": 0.1, \"n\": -0.0, \"tiny\": 4.94065645841247e-324},\n"
                       "  \"method\": \"plus\",\n"
                       "  \"rtol\": 1e-05,\n"
                       "  \"max_calls\": 9223372036854775807,\n"
                       "  \"seed\": 9007199254740992,\n"
                       "  \"non_finite\": \"zero\"\n"
                       "}\n";
    char *json = rewritten(file);
    CHECK(json && strcmp(json, file) == 0, "got %s %s", json, error.message);
    free(json);
}

static void other_spellings_give_the_same_job(void)
{
    static const char *const pairs[][2] = {
        {"{\"Max-Calls\": \" 1_000 \", \"rtol\": null}", "{\"max_calls\": 1e3}"},
        {"{\"variables\": \"x=0:1\"}", "{\"variables\": [\"x=0:1\"]}"},
        {"{\"params\": [\"m=1e20\"]}", "{\"params\": {\"m\": 100000000000000000000}}"},
        {"\xef\xbb\xbf{\r\"formula\": 2\r\n}\x1a", "{\"formula\": \"2\"}"},
    };
    for (size_t i = 0; i < sizeof pairs / sizeof pairs[0]; i++) {
        char *first = rewritten(pairs[i][0]);
        char *second = rewritten(pairs[i][1]);
        CHECK(first && second && strcmp(first, second) == 0, "%s: %s", pairs[i][0], error.message);
        free(first);
        free(second);
    }
}

static void slips_get_their_place_and_cause(void)
{
    static const char *const cases[][2] = {
        {"{\"seed\": 1,\n}", "line 1: a trailing comma: remove it\n  {\"seed\": 1,\n            ^"},
        {"{\n\"variables\": [\"x=0:1\",]}", "line 2: a trailing comma"},
        {"{\"variables\": [\"x\"],\n\"rtol\": 0,01}", "line 2: a comma inside a number"},
        {"{\"calls\": 100,000}", "a comma inside a number"},
        {"{\"params\": {\"m\": 1,5}}", "a comma inside a number"},
        {"{\"seed\": 1,\n\n\"seed\": 2}", "line 3: this key is repeated"},
        {"{\"seed\": 1,\n\"SEED\": 2}", "line 2: \"SEED\" repeats"},
        {"{\"params\": {\"m\": 1, \" m\": 2}}", "repeated"},
        {"{\"seed\": 1\n\"calls\": 2}", "line 2: a comma or a colon is missing"},
        {"{\"name\": \"a,{\\\"\",\n\"params\": {\"a\": 1,\n\"b\": 2},\n\"sede\": 1}",
         "line 4: unknown key \"sede\"; did you mean \"seed\""},
        {"{'seed': 1}", "double quotes"},
        {"{\u201cseed\u201d: 1}", "straight double quotes"},
        {"{seed: 1}", "double quotes"},
        {"{\n// the seed\n\"seed\": 1}", "line 2: JSON has no comments"},
        {"{\"rtol\": .5}", "JSON writes numbers"},
        {"{\"calls\": 100_000}", "JSON writes numbers"},
        {"{\"rtol\": NaN}", "finite"},
        {"{\"rtol\": 1e999}", "too large"},
        {"{\"plugin\": \"C:\\lib\"}", "backslash"},
        {"{\"formula\": \"x\n+y\"}", "line 1: this text has no closing quote"},
        {"{\"formula\": \"x\\u0000\"}", "\\u0000"},
        {"{\"seed\": 1", "ends too early"},
        {"{}\n{}", "line 2: there is more"},
        {"{\n\"name\": \"caf\xe9\"}", "line 2: the byte 0xe9 is not UTF-8"},
        {"{\"variables\": {\"x\": [0, 1]}}", "a list of texts"},
        {"{\"calls\": true}", "one number"},
        {"{\"seed\": 9007199254740993}", "seed must be"},
        {"{\"state\": \"done\", \"job\": {}}", "this is a result"},
        {"[]", "one JSON object"},
        {" \n", "empty"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        char *json = rewritten(cases[i][0]);
        CHECK(!json && strstr(error.message, cases[i][1]), "%s: %s", cases[i][0], error.message);
        free(json);
    }
}

static void a_huge_file_is_refused_before_it_is_parsed(void)
{
    struct text file = {0};
    for (int i = 0; i < MAX_JSON_VALUES; i++)
        text_append(&file, "0,");
    CU_ASSERT_PTR_NULL(rewritten(file.data));
    CU_ASSERT_PTR_NOT_NULL(strstr(error.message, "values"));
    text_free(&file);
}

static void any_text_and_number_can_be_written(void)
{
    json_t *list = document_append(json_array(), document_text("\xff\x1b"));
    list = document_append(list, document_text("\xc2\x9b"));
    list = document_append(list, document_number(INFINITY));
    char *json = document_print(document_append(list, document_number(3)));
    CU_ASSERT_STRING_EQUAL(json, "[\"\\\\xff\\\\x1b\", \"\\u009B\", null, 3.0]\n");
    free(json);
    CU_ASSERT_PTR_NULL(document_print(document_append(json_array(), NULL)));
}

static long allocations_left;

static void *failing_malloc(size_t size)
{
    return allocations_left-- == 0 ? NULL : malloc(size);
}

static void a_result_is_whole_or_not_written(void)
{
    struct estimate outputs[] = {{1, 0.5, NAN}, {0.25, 0.1, NAN}};
    struct result result = {.state = JOB_RUNNING,
                            .shape = {1, 1, 1, {{0, 1, 1}}},
                            .outputs = outputs,
                            .correlation = &(double){1},
                            .iteration_count = 1,
                            .iterations = &(struct iteration){0},
                            .warning_count = 1};
    job_init(&result.job);
    REQUIRE(job_set(&result.job, "params", "m=1", &error));
    char *whole = result_json(&result);
    REQUIRE(whole);
    json_set_alloc_funcs(failing_malloc, free);
    long failing = 0;
    do {
        allocations_left = failing++;
        char *json = result_json(&result);
        CHECK(!json || strcmp(json, whole) == 0, "allocation %ld gave %s", failing, json);
        free(json);
    } while (allocations_left < 0);
    json_set_alloc_funcs(malloc, free);
    CU_ASSERT(failing > 50);
    free(whole);
    job_free(&result.job);
}

TEST_MAIN(TEST(a_job_file_is_written_as_it_was_read), TEST(other_spellings_give_the_same_job),
          TEST(slips_get_their_place_and_cause), TEST(a_huge_file_is_refused_before_it_is_parsed),
          TEST(any_text_and_number_can_be_written), TEST(a_result_is_whole_or_not_written))
