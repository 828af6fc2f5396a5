/* Fuzzes checkpoints. An input is tried as a file, and also as what the checksum would guard. */
#include "proto/checkpoint.h"
#include "tests/fuzz/use.h"

static void use(struct snapshot *snapshot)
{
    struct error error;
    if (snapshot->run) {
        struct result *result = result_new(snapshot->run, JOB_CANCELLED, &error);
        MUST(result != NULL);
        use_result(result);
        result_free(result);
        use_snapshot(snapshot);
    }
    snapshot_free(snapshot);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct snapshot snapshot;
    if (checkpoint_decode(data, size, &snapshot, &error) ||
        snapshot_decode(data, size, &snapshot, &error))
        use(&snapshot);
    else
        MUST(error.code == ERROR_BAD_FILE);
    return 0;
}
