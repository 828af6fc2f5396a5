/* A released store, whose upgrade is cut short at each operation of the disk in turn. */
#include "core/base/text.h"
#include "proto/checkpoint.h"
#include "server/store/store.h"
#include "support/file.h"
#include "support/hash.h"
#include "tests/harness.h"
#include "tests/server/faulty_disk.h"
#include "tests/support/folder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define RELEASED_JOBS 7

static void describe_job(struct text *text, struct store *store, const struct summary *summary)
{
    struct error error;
    struct stored_job job;
    struct bytes checkpoint;
    struct bytes plugin;
    char hash[HASH_TEXT_BYTES];
    REQUIRE(store_load(store, summary->id, &job, &error));
    REQUIRE(checkpoint_encode(&job.snapshot, &checkpoint, &error));
    REQUIRE(hash_text(checkpoint.data, checkpoint.size, hash, &error));
    REQUIRE(store_load_plugin(store, job.snapshot.run->job.plugin_hash, &plugin, &error));
    text_printf(text, "%" PRIu64 " %s %s %zu '%s' %s\n", job.id, job_state_name(job.state), hash,
                plugin.size, summary->listing.params ? summary->listing.params : "",
                job.failure.message);
    CU_ASSERT((summary->listing.ended_ms == 0) == state_is_open(job.state));
    free(checkpoint.data);
    free(plugin.data);
    snapshot_free(&job.snapshot);
}

/* All that the store holds, as text that the caller frees. */
static char *describe(const struct folder *folder)
{
    struct error error;
    struct job_page page;
    struct text text = {0};
    faulty_disk = (struct faulty_disk){0};
    struct store *store = store_open(folder->path, &error);
    REQUIRE(CHECK(store, "%s", error.message));
    const struct job_query query = {.limit = MAX_LISTED_JOBS, .filter.name = "*"};
    REQUIRE(store_list(store, &query, &page, &error));
    CU_ASSERT(page.count == RELEASED_JOBS);
    for (size_t i = 0; i < page.count; i++)
        describe_job(&text, store, &page.items[i]);
    job_page_free(&page);
    store_close(store);
    return text_take(&text);
}

static void copy_released(struct folder *folder)
{
    struct error error;
    size_t size = 0;
    char *content = file_read(RELEASED_STORE, SIZE_MAX, &size, &error);
    folder_make(folder);
    REQUIRE(content && file_write(folder_file(folder, STORE_FILE), content, size, 0600, &error));
    free(content);
}

/* `lost` is the file that loses what was not flushed, as in a power cut, or NULL. */
static void sweep(const char *lost)
{
    struct folder folder;
    faulty_disk_install();
    copy_released(&folder);
    char *expected = describe(&folder);
    REQUIRE(expected && strstr(expected, "'m=8'"));
    folder_remove(&folder);

    uint64_t fail_at = 1;
    for (bool reached = true; reached; fail_at++) {
        struct error error;
        copy_released(&folder);
        faulty_disk = (struct faulty_disk){.fail_at = fail_at, .stays_dead = true};
        struct store *store = store_open(folder.path, &error);
        reached = faulty_disk.operations >= fail_at;
        faulty_disk = (struct faulty_disk){.fail_at = 1, .stays_dead = true}; /* no tidying up */
        store_close(store);
        if (lost)
            faulty_disk_lose_unflushed(folder_file(&folder, lost));
        char *found = describe(&folder);
        CHECK(found && strcmp(found, expected) == 0, "after operation %" PRIu64, fail_at);
        free(found);
        folder_remove(&folder);
    }
    CHECK(fail_at > 30, "the upgrade has only %" PRIu64 " operations", fail_at);
    free(expected);
}

static void the_process_is_killed(void)
{
    sweep(NULL);
}

static void the_power_fails(void)
{
    sweep(STORE_FILE);
    sweep(STORE_FILE "-journal");
}

TEST_MAIN(TEST(the_process_is_killed), TEST(the_power_fails))
