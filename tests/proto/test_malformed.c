/* What protobuf-c lets through, the decoder refuses. */
#include "proto/convert/convert.h"
#include "tests/harness.h"
#include "tests/proto/samples.h"

#include <math.h>
#include <stdlib.h>

#define MAX_NESTING 6

static void check_bytes_refused(const void *data, size_t size, const char *expected)
{
    struct error error = {0};
    struct message message;
    bool decoded = message_decode(data, size, &message, &error);
    CHECK(!decoded && error.code == ERROR_PROTOCOL && strstr(error.message, expected),
          "expected '%s', got '%s'", expected, error.message);
    message_free(&message);
}

static void check_refused(const Vegasfarm__Message *wire, const char *expected)
{
    struct error error;
    struct codec codec = {.error = &error};
    struct bytes bytes = codec_pack(&codec, wire, 0, 0, MAX_MESSAGE_BYTES);
    REQUIRE(codec_finish(&codec));
    check_bytes_refused(bytes.data, bytes.size, expected);
    free(bytes.data);
}

/* Checks that the message `wire` is refused while one of its fields has another value. */
#define SPOIL(field, value, expected)   \
    do {                                \
        __typeof__(field) kept = field; \
        (field) = (value);              \
        check_refused(wire, expected);  \
        (field) = kept;                 \
    } while (0)

static char not_utf8[] = "caf\xe9";
static char path[] = "../../etc/passwd";

static void spoil_plan(const Vegasfarm__Message *wire, Vegasfarm__Plan *plan)
{
    SPOIL(plan->method, (Vegasfarm__Method)METHOD_COUNT, "method");
    SPOIL(plan->training, 3, "training");
    SPOIL(plan->shape, NULL, "shape");
    SPOIL(plan->shape->components, MAX_COMPONENTS + 1, "shape");
    SPOIL(plan->map->n_edges, plan->map->n_edges - 1, "grid");
    SPOIL(plan->map->edges[1], NAN, "grid");
    SPOIL(plan->n_strata, 1, "strata");
    SPOIL(plan->calls, 0, "plan");
}

/* The samples' leases are of one fraction, so a list of cuts has two numbers. */
static void spoil_cuts(const Vegasfarm__Message *wire, Vegasfarm__Lease *lease)
{
    static uint8_t too_few[] = {0x81, 1}, too_many[] = {1, 1, 1}, cut_off[] = {1, 1, 0x81};
    static uint8_t too_long[] = {1, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 1};
    const ProtobufCBinaryData lists[] = {{1, too_many},
                                         {sizeof too_few, too_few},
                                         {sizeof too_many, too_many},
                                         {sizeof cut_off, cut_off},
                                         {sizeof too_long, too_long}};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        SPOIL(lease->cuts, lists[i], "lease");
}

static void spoil_order(const Vegasfarm__Message *wire, Vegasfarm__Order *order)
{
    SPOIL(order->kind, 6, "kind of order");
    if (order->job) {
        SPOIL(order->job->options[0]->value, not_utf8, "option");
        SPOIL(order->job->options[0]->key, path, "unknown key");
        SPOIL(order->job->plugin_hash, path, "hash");
        SPOIL(order->job, NULL, "job");
    } else if (order->plan) {
        spoil_plan(wire, order->plan);
        SPOIL(order->plan, NULL, "plan");
    } else if (order->kind == VEGASFARM__ORDER__KIND__LEASE) {
        SPOIL(order->lease->hypercube_count, UINT64_MAX, "lease");
        SPOIL(order->lease->width, UINT32_MAX, "lease");
        spoil_cuts(wire, order->lease);
        SPOIL(order->lease, NULL, "lease");
    }
}

static void spoil_answer(const Vegasfarm__Message *wire, Vegasfarm__Answer *answer)
{
    SPOIL(answer->kind, 6, "kind of answer");
    SPOIL(answer->seconds, NAN, "duration");
    SPOIL(answer->seconds, -1, "duration");
    if (answer->sums) {
        Vegasfarm__Sums good = *answer->sums;
        Vegasfarm__Sums__OpenHypercube part = VEGASFARM__SUMS__OPEN_HYPERCUBE__INIT;
        answer->sums->open = (Vegasfarm__Sums__OpenHypercube *[]){&part, &part, &part};
        answer->sums->n_open = 0;
        SPOIL(answer->sums->n_open, 1, "open hypercube");
        part.n_mean = good.n_total;
        part.mean = good.total;
        part.n_deviations = good.n_variance;
        part.deviations = good.variance;
        SPOIL(answer->sums->n_open, 3, "open hypercube");
        *answer->sums = good;
        SPOIL(answer->sums->spreads.len, 1, "spreads");
        SPOIL(answer->sums, NULL, "sums");
    } else if (answer->error) {
        SPOIL(answer->error->code, 0, "error");
        SPOIL(answer->error->message, not_utf8, "UTF-8");
        SPOIL(answer->error, NULL, "error");
    }
}

static void spoil_result(const Vegasfarm__Message *wire, Vegasfarm__Result *result)
{
    SPOIL(result->state, 5, "state");
    SPOIL(result->n_outputs, 3, "estimates");
    SPOIL(result->n_correlation, 1, "correlation");
    SPOIL(result->progress, NULL, "progress");
}

static void spoil(const struct message *message, void *context)
{
    (void)context;
    struct error error;
    struct codec codec = {.error = &error};
    Vegasfarm__Message *wire = message_to_wire(&codec, message);
    REQUIRE(wire != NULL);
    if (message->kind == MESSAGE_ORDER) {
        spoil_order(wire, wire->order);
    } else if (message->kind == MESSAGE_ANSWER) {
        spoil_answer(wire, wire->answer);
    } else if (message->kind == MESSAGE_RESULT) {
        spoil_result(wire, wire->result);
    } else if (message->kind == MESSAGE_HELLO) {
        SPOIL(wire->hello->role, 2, "role");
        SPOIL(wire->hello->name, not_utf8, "UTF-8");
    } else if (message->kind == MESSAGE_FETCH_PLUGIN) {
        SPOIL(wire->fetch_plugin->hash, path, "hash");
    } else if (message->kind == MESSAGE_SUBMIT) {
        SPOIL(wire->submit->token.len, TOKEN_BYTES - 1, "token");
        SPOIL(wire->submit->grid->n_strata, 1, "grid");
        SPOIL(wire->submit->grid->spreads.len, 2, "grid");
    } else if (message->kind == MESSAGE_UPDATE) {
        SPOIL(wire->update->summary->iteration_count, 0, "update");
    }
    CU_ASSERT(codec_finish(&codec));
}

static void spoilt_fields_are_refused_by_name(void)
{
    sample_messages(2, spoil, NULL);
}

static void what_is_no_message_is_refused(void)
{
    check_bytes_refused("", 0, "unknown");
    check_bytes_refused("\x08\x01", 2, "unknown");
    check_bytes_refused("GET / HTTP/1.1\r\n", 16, "encoding");
    check_bytes_refused("\x12\x7f\x08", 3, "encoding");
}

static void fields_of_a_later_version_are_skipped(void)
{
    /* A heartbeat with a field 1 in it, and a field 100 beside it. */
    static const uint8_t data[] = {0x1a, 0x02, 0x08, 0x05, 0xa0, 0x06, 0x01};
    struct error error;
    struct message message;
    CU_ASSERT(message_decode(data, sizeof data, &message, &error));
    CU_ASSERT_EQUAL(message.kind, MESSAGE_HEARTBEAT);
}

static void a_small_message_cannot_take_much_memory(void)
{
    /* A list of workers, each of which takes two bytes here and some hundreds in memory. */
    const size_t size = 5 + 0x1ffffe;
    uint8_t *data = calloc(size, 1);
    REQUIRE(data != NULL);
    memcpy(data, (uint8_t[]){0xaa, 0x02, 0xfe, 0xff, 0x7f}, 5);
    for (size_t i = 5; i < size; i += 2)
        data[i] = 0x0a;
    check_bytes_refused(data, size, "too much memory");
    free(data);
}

static void frames_beyond_the_limit_are_refused_at_their_header(void)
{
    static const uint32_t sizes[] = {0, 101, UINT32_MAX};
    for (size_t i = 0; i < 3; i++) {
        struct frame_reader reader = {.limit = 100};
        struct message message;
        struct error error;
        size_t space = 0;
        bytes_put_number(frame_reader_space(&reader, &space), sizes[i]);
        CU_ASSERT_EQUAL(frame_reader_advance(&reader, space, &message, &error), FRAME_FAILED);
        CU_ASSERT(error.code == ERROR_PROTOCOL && !reader.body);
    }
}

static bool nests_within(const ProtobufCMessageDescriptor *descriptor, int depth)
{
    bool within = depth > 0;
    for (unsigned i = 0; within && i < descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &descriptor->fields[i];
        within =
            field->type != PROTOBUF_C_TYPE_MESSAGE || nests_within(field->descriptor, depth - 1);
    }
    return within;
}

static void no_message_contains_itself(void)
{
    CU_ASSERT(nests_within(&vegasfarm__message__descriptor, MAX_NESTING));
    CU_ASSERT(nests_within(&vegasfarm__snapshot__descriptor, MAX_NESTING));
}

static void check_name(const ProtobufCEnumDescriptor *descriptor, int value, const char *name)
{
    const ProtobufCEnumValue *found = protobuf_c_enum_descriptor_get_value(descriptor, value);
    CHECK(found && strcasestr(found->name, name), "%s in %s", name, descriptor->name);
}

static void the_schema_numbers_its_enums_as_core_does(void)
{
    for (int i = 0; i < METHOD_COUNT; i++)
        check_name(&vegasfarm__method__descriptor, i, method_name((enum method)i));
    for (int i = 0; i < JOB_STATE_COUNT; i++)
        check_name(&vegasfarm__job_state__descriptor, i, job_state_name((enum job_state)i));
    for (int i = 0; i < ERROR_CODE_COUNT; i++)
        check_name(&vegasfarm__error_code__descriptor, i, error_code_name((enum error_code)i));
    for (int i = 0; i < RELEASED_WARNING_COUNT; i++)
        check_name(&vegasfarm__warning__code__descriptor, i,
                   warning_code_name((enum warning_code)i));
    CU_ASSERT_EQUAL(vegasfarm__training__descriptor.n_values, TRAINING_COUNT);
    CU_ASSERT_EQUAL(vegasfarm__convergence__descriptor.n_values, CONVERGENCE_COUNT);
}

TEST_MAIN(TEST(spoilt_fields_are_refused_by_name), TEST(what_is_no_message_is_refused),
          TEST(fields_of_a_later_version_are_skipped),
          TEST(a_small_message_cannot_take_much_memory),
          TEST(frames_beyond_the_limit_are_refused_at_their_header),
          TEST(no_message_contains_itself), TEST(the_schema_numbers_its_enums_as_core_does))
