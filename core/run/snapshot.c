#include "core/run/snapshot.h"

#include <stdlib.h>

static void partial_free(struct partial *partial)
{
    for (size_t i = 0; partial->nodes && i < partial->node_count; i++)
        sums_free(partial->nodes[i]);
    for (size_t i = 0; partial->slices && i < partial->slice_count; i++)
        free(partial->slices[i].values);
    free(partial->nodes);
    free(partial->slices);
}

void snapshot_free(struct snapshot *snapshot)
{
    for (size_t i = 0; snapshot->partials && i < snapshot->partial_count; i++)
        partial_free(&snapshot->partials[i]);
    free(snapshot->partials);
    run_free(snapshot->run);
    *snapshot = (struct snapshot){0};
}
