/* Replies as the first release's clients see them, and replies from a later release than ours.
 * The cases go through every method, warning and option, so they cover those that are added. */
#include "core/job/options.h"
#include "proto/convert/convert.h"
#include "released/client.pb-c.h"
#include "tests/harness.h"
#include "tests/proto/samples.h"

#include <stdio.h>
#include <stdlib.h>

static const char released_keys[] =
    " formula plugin command variables params components histograms method calls iterations "
    "warmup_calls warmup_iterations rtol atol max_calls max_seconds seed parallel_dims grain bins "
    "alpha beta non_finite name ";

static struct error error;

/* Gives each option a value that it takes, so the job makes no sense. */
static void set_every_option(struct job *job)
{
    for (int i = 0; i < OPTION_COUNT; i++) {
        const struct option_info *info = option_info((enum option)i);
        const char *const values[] = {"2", "1",    "a=1",
                                      "a", "true", info->words ? *info->words : ""};
        for (size_t j = 0; j < sizeof values / sizeof *values && !job_has(job, (enum option)i); j++)
            (void)job_set(job, info->key, values[j], &error);
        CHECK(job_has(job, (enum option)i), "no value suits %s", info->key);
    }
}

static struct result *result_with_everything(enum method method)
{
    struct snapshot snapshot = sample_snapshot(0, 2);
    struct result *result = result_new(snapshot.run, JOB_DONE, &error);
    snapshot_free(&snapshot);
    REQUIRE(result && job_set(&result->job, "method", method_name(method), &error));
    set_every_option(&result->job);
    result->method = result->iterations[0].method = method;
    result->warning_count = WARNING_CODE_COUNT;
    for (int i = 0; i < WARNING_CODE_COUNT; i++)
        result->warnings[i] = (struct warning){(enum warning_code)i, "look closer"};
    return result;
}

/* Packs a message, and unpacks it as one of the type. */
static void *resend(struct codec *codec, const void *wire, const ProtobufCMessageDescriptor *type)
{
    struct bytes bytes = codec_pack(codec, wire, 0, 0, MAX_MESSAGE_BYTES);
    void *message = codec_unpack(codec, type, bytes.data, bytes.size);
    free(bytes.data);
    REQUIRE(message != NULL);
    return message;
}

static bool is_released(Released__Method method)
{
    return protobuf_c_enum_descriptor_get_value(&released__method__descriptor, (int)method);
}

static void check_released_job(const Released__Job *job)
{
    for (size_t i = 0; i < job->n_options; i++) {
        char word[80];
        snprintf(word, sizeof word, " %s ", job->options[i]->key);
        CHECK(strstr(released_keys, word), "the key%sis new", word);
        if (strcmp(word, " method ") != 0)
            continue;
        snprintf(word, sizeof word, " %s ", job->options[i]->value);
        CHECK(strstr(" auto classic plus sobol ", word), "the method%sis new", word);
    }
}

static void a_released_client_knows_all_that_it_reads(void)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        struct codec codec = {.error = &error};
        struct result *result = result_with_everything((enum method)method);
        const Released__Result *seen =
            resend(&codec, result_to_wire(&codec, result), &released__result__descriptor);
        CU_ASSERT(is_released(seen->method) && is_released(seen->iterations[0]->method));
        CU_ASSERT_EQUAL(seen->n_warnings, released__warning__code__descriptor.n_values);
        for (size_t i = 0; i < seen->n_warnings; i++)
            CU_ASSERT_EQUAL(seen->warnings[i]->code, i);
        check_released_job(seen->job);

        struct update update = {0};
        summary_of_result(&update.summary, result);
        const Released__Update *news =
            resend(&codec, update_to_wire(&codec, &update), &released__update__descriptor);
        CU_ASSERT(is_released(news->summary->method));

        result->warning_count = 1;
        for (int i = 0; i < WARNING_CODE_COUNT; i++) {
            result->warnings[0].code = (enum warning_code)i;
            seen = resend(&codec, result_to_wire(&codec, result), &released__result__descriptor);
            CU_ASSERT(seen->warnings[0]->code <= RELEASED__WARNING__CODE__NOT_CONVERGED);
        }
        CU_ASSERT(codec_finish(&codec));
        result_free(result);
    }
}

static void our_own_client_gets_it_all(void)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        struct codec codec = {.error = &error};
        struct result *sent = result_with_everything((enum method)method);
        struct result *got = result_from_wire(
            &codec, resend(&codec, result_to_wire(&codec, sent), &vegasfarm__result__descriptor));
        REQUIRE(codec_finish(&codec));
        CU_ASSERT(got->method == sent->method && got->iterations[0].method == sent->method);
        CU_ASSERT(got->job.given == sent->job.given && got->job.method == sent->method);
        CU_ASSERT_EQUAL(got->warning_count, WARNING_CODE_COUNT);
        for (size_t i = 0; i < got->warning_count; i++)
            CU_ASSERT_EQUAL(got->warnings[i].code, i);
        result_free(sent);
        result_free(got);
    }
}

static void what_a_later_release_adds_is_taken_as_its_nearest(void)
{
    struct codec codec = {.error = &error};
    struct result *sent = result_with_everything(METHOD_PLUS);
    Vegasfarm__Result *wire = result_to_wire(&codec, sent);
    wire->later_method = wire->iterations[0]->method = (Vegasfarm__Method)99;
    wire->convergence = (Vegasfarm__Convergence)99;
    wire->warnings[WARNING_SPARSE]->name = "from_the_future";
    wire->warnings[WARNING_ALL_ZERO]->name = "";
    wire->warnings[WARNING_ALL_ZERO]->code = (Vegasfarm__Warning__Code)99;
    Vegasfarm__Warning *many[2 * WARNING_CODE_COUNT];
    for (size_t i = 0; i < sizeof many / sizeof *many; i++)
        many[i] = wire->warnings[0];
    wire->more_warnings = many;
    wire->n_more_warnings = sizeof many / sizeof *many;
    wire->later_job = job_to_wire(&codec, &sent->job);
    wire->later_job->options[0]->key = "from_the_future";

    struct result *got = result_from_wire(&codec, wire);
    CHECK(codec_finish(&codec), "%s", error.message);
    CU_ASSERT(got->method == METHOD_PLUS && got->iterations[0].method == METHOD_AUTO);
    CU_ASSERT_EQUAL(got->convergence, CONVERGENCE_UNKNOWN);
    CU_ASSERT_EQUAL(got->warnings[WARNING_SPARSE].code, WARNING_SPARSE);
    CU_ASSERT_STRING_EQUAL(got->warnings[WARNING_ALL_ZERO].message, "look closer");
    CU_ASSERT_EQUAL(got->warning_count, WARNING_CODE_COUNT);
    CU_ASSERT(!got->job.formula && got->job.plugin);
    result_free(sent);
    result_free(got);
}

TEST_MAIN(TEST(a_released_client_knows_all_that_it_reads), TEST(our_own_client_gets_it_all),
          TEST(what_a_later_release_adds_is_taken_as_its_nearest))
