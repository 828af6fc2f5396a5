#include "proto/convert/convert.h"
#include "tests/harness.h"
#include "tests/proto/samples.h"

#include <math.h>
#include <stdlib.h>

#define VERSION_LAST_BYTE 24

static struct bytes file_of(const struct snapshot *snapshot)
{
    struct error error;
    struct bytes bytes;
    REQUIRE(checkpoint_encode(snapshot, &bytes, &error));
    return bytes;
}

static void check_refused(const void *data, size_t size, const char *expected)
{
    struct error error = {0};
    struct snapshot snapshot;
    bool decoded = checkpoint_decode(data, size, &snapshot, &error);
    CHECK(!decoded && error.code == ERROR_BAD_FILE && strstr(error.message, expected) &&
              !snapshot.run,
          "%zu bytes: expected '%s', got '%s'", size, expected, error.message);
}

static void check_snapshot_refused(const struct snapshot *snapshot, const char *expected)
{
    struct bytes file = file_of(snapshot);
    check_refused(file.data, file.size, expected);
    free(file.data);
}

static void open_work_is_kept(void)
{
    for (size_t which = 0; which < SAMPLE_RUNS; which++) {
        struct snapshot saved = sample_snapshot(which, which);
        saved.run->seconds = 1.5;
        saved.partials->slices->values[0] = -0.0;
        struct bytes file = file_of(&saved);
        struct snapshot loaded;
        struct error error;
        REQUIRE(checkpoint_decode(file.data, file.size, &loaded, &error));
        REQUIRE(loaded.partial_count == 1 && loaded.partials->slice_count == 1);
        const struct slice *slice = loaded.partials->slices;
        CU_ASSERT(loaded.run->seconds == 1.5 && loaded.run->iteration_count == which);
        CU_ASSERT(loaded.partials->iteration == which);
        CU_ASSERT(loaded.partials->calls == saved.partials->calls);
        CU_ASSERT(same_sums(loaded.partials->nodes[0], saved.partials->nodes[0]));
        CU_ASSERT(slice->fraction == 1 && slice->count == saved.partials->slices->count);
        CU_ASSERT(signbit(slice->values[0]));
        CU_ASSERT(slice->values[1] == saved.partials->slices->values[1]);
        free(file.data);
        snapshot_free(&saved);
        snapshot_free(&loaded);
    }
}

static void a_file_is_refused_wherever_it_is_cut_or_changed(void)
{
    struct snapshot snapshot = sample_snapshot(1, 2);
    struct bytes file = file_of(&snapshot);
    check_refused(file.data, 0, "empty");
    for (size_t size = 1; size < file.size; size++)
        check_refused(file.data, size, "cut off");
    for (size_t i = 0; i < file.size; i++) {
        file.data[i] ^= (uint8_t)(1U << i % 8);
        check_refused(file.data, file.size, i > VERSION_LAST_BYTE + 4 ? "damaged" : "checkpoint");
        file.data[i] ^= (uint8_t)(1U << i % 8);
    }
    check_refused("{\"formula\": \"x\"}", 16, "not a vegasfarm checkpoint");
    free(file.data);
    snapshot_free(&snapshot);
}

static void a_true_checksum_does_not_make_nonsense_valid(void)
{
    struct snapshot snapshot = sample_snapshot(1, 2);
    snapshot.run->iterations[1].calls = 0;
    check_snapshot_refused(&snapshot, "damaged");
    check_snapshot_refused(&(struct snapshot){0}, "no job");
    snapshot_free(&snapshot);
}

static void a_newer_format_or_engine_is_refused_by_name(void)
{
    struct snapshot snapshot = sample_snapshot(1, 2);
    struct bytes file = file_of(&snapshot);
    file.data[VERSION_LAST_BYTE]++;
    check_refused(file.data, file.size, "newer vegasfarm");
    snapshot.run->engine = ENGINE_NUMBER + 1;
    check_snapshot_refused(&snapshot, "newer vegasfarm");
    free(file.data);
    snapshot_free(&snapshot);
}

static void an_older_engine_loses_only_its_open_iteration(void)
{
    struct snapshot saved = sample_snapshot(1, 2);
    struct error error;
    struct codec codec = {.error = &error};
    Vegasfarm__Snapshot *wire = snapshot_to_wire(&codec, &saved);
    REQUIRE(wire != NULL);
    wire->run->engine = wire->partials_engine = ENGINE_NUMBER - 1;
    struct bytes bytes = codec_pack(&codec, wire, 0, 0, MAX_CHECKPOINT_BYTES);
    struct snapshot loaded;
    REQUIRE(codec_finish(&codec) && snapshot_decode(bytes.data, bytes.size, &loaded, &error));
    CU_ASSERT(loaded.run->iteration_count == 2 && loaded.partial_count == 0);
    free(bytes.data);
    snapshot_free(&saved);
    snapshot_free(&loaded);
}

static void the_run_and_the_partials_can_be_stored_apart(void)
{
    struct snapshot whole = sample_snapshot(1, 2);
    struct error error;
    struct bytes both;
    struct bytes run;
    struct bytes partials;
    REQUIRE(snapshot_encode(&whole, &both, &error));
    REQUIRE(snapshot_encode(&(struct snapshot){.run = whole.run}, &run, &error));
    REQUIRE(snapshot_encode(&(struct snapshot){NULL, 1, whole.partials}, &partials, &error));
    REQUIRE(run.size + partials.size == both.size);
    CU_ASSERT(memcmp(both.data, run.data, run.size) == 0);
    CU_ASSERT(memcmp(both.data + run.size, partials.data, partials.size) == 0);
    struct snapshot loaded;
    REQUIRE(snapshot_decode(partials.data, partials.size, &loaded, &error));
    CU_ASSERT(!loaded.run && loaded.partial_count == 1);
    free(both.data);
    free(run.data);
    free(partials.data);
    snapshot_free(&whole);
    snapshot_free(&loaded);
}

static void a_grid_is_named_by_all_of_its_content(void)
{
    struct problem problem;
    struct error error;
    struct run *run = sample_run(1, 2, &problem);
    struct grid grid;
    char hashes[5][HASH_TEXT_BYTES];
    REQUIRE(grid_hash(&run->grid, hashes[0], &error) && grid_copy(&grid, &run->grid, &error));
    REQUIRE(grid_hash(&grid, hashes[1], &error));
    grid.stream++;
    REQUIRE(grid_hash(&grid, hashes[2], &error));
    grid.spreads[0]++;
    REQUIRE(grid_hash(&grid, hashes[3], &error));
    grid.map.edges[1] = nextafter(grid.map.edges[1], 0);
    REQUIRE(grid_hash(&grid, hashes[4], &error));
    CU_ASSERT_STRING_EQUAL(hashes[0], hashes[1]);
    for (size_t i = 1; i < 4; i++)
        CU_ASSERT_STRING_NOT_EQUAL(hashes[i], hashes[i + 1]);
    grid_free(&grid);
    run_free(run);
}

TEST_MAIN(TEST(open_work_is_kept), TEST(a_file_is_refused_wherever_it_is_cut_or_changed),
          TEST(a_true_checksum_does_not_make_nonsense_valid),
          TEST(a_newer_format_or_engine_is_refused_by_name),
          TEST(an_older_engine_loses_only_its_open_iteration),
          TEST(the_run_and_the_partials_can_be_stored_apart),
          TEST(a_grid_is_named_by_all_of_its_content))
