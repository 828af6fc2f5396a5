/* Fuzzes job files. A job that is read must survive its own JSON and the wire, and then start. */
#include "client/json/job_file.h"
#include "client/json/result_json.h"
#include "tests/fuzz/use.h"

#include <stdlib.h>
#include <string.h>

static void check_same(const struct job *job, const char *json)
{
    char *again = job_json(job);
    MUST(again && strcmp(again, json) == 0);
    free(again);
}

static void check_round_trips(const struct job *job)
{
    struct error error;
    struct job copy;
    job_init(&copy);
    char *json = job_json(job);
    MUST(json && job_file_parse(&copy, json, strlen(json), &error));
    check_same(&copy, json);
    job_free(&copy);

    struct bytes bytes;
    struct message message;
    MUST(message_encode(&(struct message){MESSAGE_EXTEND, .changes = *job}, &bytes, &error));
    MUST(message_decode(bytes.data, bytes.size, &message, &error));
    check_same(&message.changes, json);
    message_free(&message);
    free(bytes.data);
    free(json);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct job job;
    job_init(&job);
    if (job_file_parse(&job, (const char *)data, size, &error) && job_check(&job, &error)) {
        check_round_trips(&job);
        use_job(&job, NULL);
    }
    job_free(&job);
    return 0;
}
