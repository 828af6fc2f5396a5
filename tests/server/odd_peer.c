/* usage: odd_peer HABIT
 * A peer that has a key of the farm in VEGASFARM_STATE, and behaves as ours never do. It prints a
 * line for each thing that the server tells it, and ends when its link closes. */
#include "core/run/run.h"
#include "proto/link/link.h"
#include "support/route.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct error error;
static struct plan *latest_plan;

static void submit(struct link *link, const char *key, const char *value, const char *plugin)
{
    struct message message = {.kind = MESSAGE_SUBMIT};
    struct submission *submission = &message.submission;
    *submission = (struct submission){.token = "always the same"};
    job_init(&submission->job);
    if (!job_set(&submission->job, "variables", "x=0:1", &error) ||
        !job_set(&submission->job, key, value, &error))
        abort();
    if (plugin) {
        submission->plugin = (struct bytes){(uint8_t *)plugin, strlen(plugin)};
        memset(submission->job.plugin_hash, 'a', HASH_TEXT_BYTES - 1);
    }
    link_send(link, &message);
    job_free(&submission->job);
}

static void submit_twice(struct link *link)
{
    submit(link, "formula", "x", NULL);
    submit(link, "formula", "x", NULL);
}

static void submit_unsound_jobs(struct link *link)
{
    submit(link, "formula", "2x", NULL);
    submit(link, "name", "no integrand", NULL);
    submit(link, "plugin", "libf.so", "not what the hash says");
}

static void send_garbage(struct link *link)
{
    static const uint8_t bytes[] = {0, 0, 0, 3, 0xff, 0xff, 0xff};
    struct frame *frame = malloc(sizeof *frame + sizeof bytes);
    *frame = (struct frame){.references = 1, .size = sizeof bytes};
    memcpy(frame->data, bytes, sizeof bytes);
    link_send_frame(link, frame);
    frame_release(frame);
}

static void watch_too_often(struct link *link)
{
    for (uint64_t i = 0; i < 1000; i++)
        link_send(link, &(struct message){.kind = MESSAGE_WATCH, .request = i, .job_id = 1});
}

static void ask_and_never_read(struct link *link)
{
    for (uint64_t i = 0; i < 10000; i++)
        link_send(link, &(struct message){.kind = MESSAGE_STATUS, .request = i, .job_id = 1});
    pause();
}

/* Sums of the right fractions, which hold no number. */
static void answer_badly(struct link *link, const struct lease *lease)
{
    struct message message = {.kind = MESSAGE_ANSWER};
    struct answer *answer = &message.answer;
    *answer = (struct answer){.kind = ANSWER_SUMS, .lease_id = lease->id, .seconds = 1e-3};
    answer->sums = sums_new(latest_plan);
    answer->sums->first_fraction = lease->portion.first_fraction;
    answer->sums->fraction_count = lease->portion.fraction_count;
    answer->sums->total[0] = NAN;
    link_send(link, &message);
    message_free(&message);
}

static const struct habit {
    const char *name;
    enum role role;
    uint32_t engine;
    void (*open)(struct link *link);
    void (*answer)(struct link *link, const struct lease *lease);
} habits[] = {
    {"submit-twice", ROLE_CLIENT, ENGINE_NUMBER, submit_twice, NULL},
    {"submit-unsound-jobs", ROLE_CLIENT, ENGINE_NUMBER, submit_unsound_jobs, NULL},
    {"send-garbage", ROLE_CLIENT, ENGINE_NUMBER, send_garbage, NULL},
    {"watch-too-often", ROLE_CLIENT, ENGINE_NUMBER, watch_too_often, NULL},
    {"never-read", ROLE_CLIENT, ENGINE_NUMBER, ask_and_never_read, NULL},
    {"other-engine", ROLE_WORKER, ENGINE_NUMBER + 1, NULL, NULL},
    {"submit-as-worker", ROLE_WORKER, ENGINE_NUMBER, submit_twice, NULL},
    {"answer-badly", ROLE_WORKER, ENGINE_NUMBER, NULL, answer_badly},
    {"never-answer", ROLE_WORKER, ENGINE_NUMBER, NULL, NULL},
};
static const struct habit *habit;

static void on_opened(struct link *link, const struct hello *server)
{
    (void)server;
    if (habit->open)
        habit->open(link);
}

static void on_received(struct link *link, struct message *message)
{
    const struct order *order = &message->order;
    if (message->kind == MESSAGE_ACCEPTED) {
        printf("accepted %" PRIu64 "\n", message->job_id);
    } else if (message->kind == MESSAGE_FAILURE) {
        printf("failed %s\n", error_code_name(message->failure.code));
    } else if (message->kind == MESSAGE_ORDER && order->kind == ORDER_PLAN) {
        plan_release(latest_plan);
        latest_plan = plan_retain(order->plan);
    } else if (message->kind == MESSAGE_ORDER && order->kind == ORDER_LEASE) {
        printf("lease\n");
        if (habit->answer)
            habit->answer(link, &order->lease);
    }
}

static void on_closed(struct link *link, const struct error *why)
{
    (void)link;
    printf("closed %s: %s\n", error_code_name(why->code), why->message);
}

int main(int argc, char **argv)
{
    for (size_t i = 0; argc == 2 && i < sizeof habits / sizeof habits[0]; i++)
        habit = strcmp(argv[1], habits[i].name) == 0 ? &habits[i] : habit;
    if (!habit || !getenv("VEGASFARM_STATE"))
        return EXIT_FAILURE;
    setvbuf(stdout, NULL, _IOLBF, 0);
    struct hello hello = hello_for(habit->role);
    hello.engine = habit->engine;
    hello.threads = 2;
    snprintf(hello.name, sizeof hello.name, "%s", habit->name);
    if (habit->engine != ENGINE_NUMBER)
        snprintf(hello.version, sizeof hello.version, "99.0.0");

    struct route route;
    struct key key;
    struct link_handlers handlers = {
        .opened = on_opened, .received = on_received, .closed = on_closed};
    const char *key_file = habit->role == ROLE_WORKER ? WORKER_KEY_FILE : CLIENT_KEY_FILE;
    if (!route_find(&(struct route_options){0}, key_file, &route, &error) ||
        !key_read(route.key_path, &key, &error) ||
        !link_connect(uv_default_loop(), &route.address, &key, &hello, &handlers, NULL, &error)) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    return uv_run(uv_default_loop(), UV_RUN_DEFAULT);
}
