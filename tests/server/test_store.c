/* The store on a disk that fails at each operation in turn, against a model of what it may hold. */
#include "server/store/sql.h"
#include "server/store/store.h"
#include "support/hash.h"
#include "tests/core/fixture.h"
#include "tests/harness.h"
#include "tests/server/faulty_disk.h"
#include "tests/support/folder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define JOBS 3
#define WITH_PLUGIN 2 /* the first jobs share one */
#define ABSENT 0

/* A job's versions count from 1. Each has that many iterations, and the last has failed. */
#define VERSIONS 3

enum verb {
    ADD,
    SAVE,
    REMOVE
};

static const struct step {
    enum verb verb;
    unsigned job, job_count, version;
} script[] = {
    {ADD, 0, 1, 1},         {ADD, 1, 1, 1}, {SAVE, 0, 2, 2}, {SAVE, 0, 1, 3},
    {REMOVE, 0, 1, ABSENT}, {ADD, 2, 1, 1}, {SAVE, 1, 2, 3}, {REMOVE, 1, 1, ABSENT},
};

static uint8_t plugin_content[6000] = {1, 2, 3};
static const struct bytes plugin = {plugin_content, sizeof plugin_content};
static struct run *runs[JOBS][VERSIONS + 1];

struct model {
    uint64_t ids[JOBS];      /* 0 until it is acknowledged */
    unsigned possible[JOBS]; /* a bit for each version that the store may hold */
};

static void make_runs(void)
{
    static const char *const settings[JOBS] = {
        "plugin=libf.so seed=0 method=plus calls=500 bins=200 iterations=9",
        "plugin=libf.so seed=1 method=classic calls=500 iterations=9",
        "formula=x seed=2 method=plus calls=500 iterations=9",
    };
    struct problem problem = {{.dims = 2, .components = 1}, bumpy, 1};
    struct error error;
    for (unsigned job = 0; job < JOBS && !runs[job][1]; job++) {
        struct run *run = run_of(&problem.shape, settings[job]);
        REQUIRE(job_set(&run->job, "variables", "x[2]=0:1", &error));
        if (job < WITH_PLUGIN)
            REQUIRE(hash_text(plugin.data, plugin.size, run->job.plugin_hash, &error));
        for (unsigned version = 1; version <= VERSIONS; version++)
            REQUIRE(iterate(run, &problem) && (runs[job][version] = run_copy(run, &error)));
        run_free(run);
    }
}

static struct stored_job version_of(uint64_t id, unsigned job, unsigned version)
{
    struct stored_job stored = {.id = id, .state = JOB_RUNNING, .snapshot.run = runs[job][version]};
    if (version == VERSIONS) {
        stored.state = JOB_FAILED;
        error_set(&stored.failure, ERROR_INTEGRAND, "it's '); DROP TABLE jobs; --");
    }
    return stored;
}

/* As a client does, it repeats a submission that failed. */
static bool add(struct store *store, unsigned job, uint64_t *id, struct error *error)
{
    const struct submission submission = {.token = {(uint8_t)job},
                                          .plugin = job < WITH_PLUGIN ? plugin : (struct bytes){0},
                                          .submitter = {(char)('a' + job)}};
    struct stored_job stored = version_of(0, job, 1);
    bool ok = false;
    for (int attempt = 0; attempt < 2 && !ok; attempt++)
        ok = store_add(store, &(struct new_job){&stored, &submission, false}, 1, error);
    *id = ok ? stored.id : 0;
    return ok;
}

static void perform(struct store *store, const struct step *step, struct model *model)
{
    struct stored_job jobs[JOBS];
    for (unsigned i = 0; step->verb == SAVE && i < step->job_count; i++)
        jobs[i] = version_of(model->ids[step->job + i], step->job + i, step->version);
    struct error error = {0};
    bool ok = step->verb == ADD    ? add(store, step->job, &model->ids[step->job], &error)
              : step->verb == SAVE ? store_save(store, jobs, step->job_count, &error)
                                   : store_remove(store, &model->ids[step->job], 1, &error);
    bool is_still_open =
        error.code == ERROR_BAD_JOB && model->possible[step->job] != 1U << VERSIONS;
    CHECK(ok || is_still_open ||
              (faulty_disk.fail_at && error.code == ERROR_STORAGE &&
               strstr(error.message, STORE_FILE) && !strstr(error.message, "damaged")),
          "operation %" PRIu64 ": %s", faulty_disk.fail_at, error.message);
    for (unsigned job = step->job; job < step->job + step->job_count; job++)
        model->possible[job] = (ok ? 0 : model->possible[job]) | 1U << step->version;
}

/* Checks that the job is one of its versions, whole, and notes which. */
static void read_back(struct store *store, uint64_t id, const struct model *model,
                      unsigned versions[JOBS])
{
    struct stored_job stored;
    struct error error;
    REQUIRE(store_load(store, id, &stored, &error));
    const struct run *run = stored.snapshot.run;
    unsigned job = (unsigned)run->job.seed;
    unsigned version = (unsigned)run->iteration_count;
    REQUIRE(job < JOBS && version <= VERSIONS && versions[job] == ABSENT);
    versions[job] = version;
    struct stored_job expected = version_of(id, job, version);
    CU_ASSERT(model->ids[job] == 0 || model->ids[job] == id);
    CU_ASSERT(stored.state == expected.state && stored.failure.code == expected.failure.code);
    CU_ASSERT_STRING_EQUAL(stored.failure.message, expected.failure.message);
    CU_ASSERT(run->iterations[version - 1].value ==
              expected.snapshot.run->iterations[version - 1].value);
    snapshot_free(&stored.snapshot);
}

static void check(struct store *store, const struct model *model, uint64_t fail_at)
{
    struct job_page page;
    struct error error;
    unsigned versions[JOBS] = {ABSENT};
    REQUIRE(store_list(store, &(struct job_query){.limit = MAX_LISTED_JOBS}, &page, &error));
    for (size_t i = 0; i < page.count; i++)
        read_back(store, page.items[i].id, model, versions);
    job_page_free(&page);
    for (unsigned job = 0; job < JOBS; job++)
        CHECK(model->possible[job] >> versions[job] & 1,
              "failing operation %" PRIu64 " left version %u of job %u", fail_at, versions[job],
              job);

    struct bytes content;
    REQUIRE(store_load_plugin(store, runs[0][1]->job.plugin_hash, &content, &error));
    CU_ASSERT(content.size == (versions[0] || versions[1] ? plugin.size : 0));
    free(content.data);
}

struct fault {
    bool stays_dead;
    /* A power cut after the step that met the fault. Either file may lose its unflushed writes. */
    bool loses_store, loses_journal;
};

/* Returns whether the script got as far as the fault. */
static bool run_script(uint64_t fail_at, struct fault fault)
{
    struct folder folder;
    struct error error;
    struct model model = {.possible = {1U << ABSENT, 1U << ABSENT, 1U << ABSENT}};
    bool power_cut = fault.loses_store || fault.loses_journal;
    folder_make(&folder);
    faulty_disk = (struct faulty_disk){.fail_at = fail_at, .stays_dead = fault.stays_dead};
    struct store *store = store_open(folder.path, &error);
    for (size_t i = 0; store && i < sizeof script / sizeof script[0]; i++) {
        if ((power_cut || fault.stays_dead) && faulty_disk.operations >= fail_at)
            break;
        perform(store, &script[i], &model);
    }
    bool reached = faulty_disk.operations >= fail_at;
    faulty_disk.fail_at = 0;
    if (store && !power_cut && !fault.stays_dead)
        check(store, &model, fail_at);

    faulty_disk = (struct faulty_disk){.fail_at = 1, .stays_dead = true}; /* no tidying up */
    store_close(store);
    if (fault.loses_store)
        faulty_disk_lose_unflushed(folder_file(&folder, STORE_FILE));
    if (fault.loses_journal)
        faulty_disk_lose_unflushed(folder_file(&folder, STORE_FILE "-journal"));
    faulty_disk.fail_at = 0;
    store = store_open(folder.path, &error);
    if (CHECK(store, "after failing operation %" PRIu64 ": %s", fail_at, error.message))
        check(store, &model, fail_at);
    store_close(store);
    folder_remove(&folder);
    return reached;
}

static void sweep(struct fault fault)
{
    make_runs();
    faulty_disk_install();
    uint64_t fail_at = 1;
    while (run_script(fail_at, fault))
        fail_at++;
    CHECK(fail_at > 100, "the script has only %" PRIu64 " operations", fail_at);
}

static void one_operation_fails(void)
{
    sweep((struct fault){0});
}

static void the_process_dies(void)
{
    sweep((struct fault){.stays_dead = true});
}

static void the_power_fails_and_the_journal_is_behind(void)
{
    sweep((struct fault){.stays_dead = true, .loses_journal = true});
}

static void the_power_fails_and_the_store_is_behind(void)
{
    sweep((struct fault){.stays_dead = true, .loses_store = true});
}

static void one_operation_fails_and_then_the_power(void)
{
    sweep((struct fault){.loses_store = true, .loses_journal = true});
}

static bool lists(struct store *store, struct job_query query, const char *expected)
{
    struct job_page page;
    struct error error;
    char ids[JOBS + 2] = "";
    REQUIRE(store_list(store, &query, &page, &error));
    for (size_t i = 0; i < page.count; i++)
        ids[i] = (char)('0' + page.items[i].id);
    ids[page.count] = page.more ? '+' : '\0';
    job_page_free(&page);
    return strcmp(ids, expected) == 0;
}

static bool filters(struct store *store, struct filter filter, const char *expected)
{
    return lists(store, (struct job_query){.limit = JOBS, .filter = filter}, expected);
}

static void end_and_remove(struct store *store, uint64_t id, unsigned job)
{
    struct error error;
    struct stored_job ended = version_of(id, job, VERSIONS);
    REQUIRE(store_save(store, &ended, 1, &error) && store_remove(store, &id, 1, &error));
}

static void jobs_are_numbered_listed_and_limited(void)
{
    make_runs();
    struct folder folder;
    struct error error;
    uint64_t id = 0;
    folder_make(&folder);
    struct store *store = store_open(folder.path, &error);
    REQUIRE(store);
    for (unsigned job = 0; job < JOBS; job++)
        REQUIRE(add(store, job, &id, &error) && id == job + 1);
    CU_ASSERT(add(store, 1, &id, &error) && id == 2);
    struct stored_job ended = version_of(2, 1, VERSIONS);
    REQUIRE(store_save(store, &ended, 1, &error));
    CU_ASSERT(lists(store, (struct job_query){.limit = 2}, "12+"));
    CU_ASSERT(lists(store, (struct job_query){.limit = 1, .from_id = 2}, "3"));
    CU_ASSERT(lists(store, (struct job_query){.limit = 3, .from_id = UINT64_MAX}, ""));
    CU_ASSERT(lists(store, (struct job_query){.limit = 3, .newest_first = true}, "321"));
    CU_ASSERT(lists(store, (struct job_query){.limit = 2, .active_only = true}, "13"));
    struct job_query older_open = {
        .from_id = 3, .limit = 2, .newest_first = true, .active_only = true};
    CU_ASSERT(lists(store, older_open, "1"));
    CU_ASSERT(filters(store, (struct filter){.states = 1U << JOB_FAILED}, "2"));
    CU_ASSERT(filters(store, (struct filter){.states = 1U << JOB_QUEUED}, "13"));
    CU_ASSERT(filters(store, (struct filter){.name = "l*f*o"}, "12"));
    CU_ASSERT(filters(store, (struct filter){.name = "lib"}, ""));
    CU_ASSERT(filters(store, (struct filter){.submitter = "c"}, "3"));
    CU_ASSERT(filters(store, (struct filter){.ended_before_ms = UINT64_MAX}, "2"));
    CU_ASSERT(filters(store, (struct filter){.ended_before_ms = 1000}, ""));
    CU_ASSERT(filters(store, (struct filter){.first_id = 2, .last_id = UINT64_MAX}, "23"));
    CU_ASSERT(filters(store, (struct filter){.last_id = 2}, "12"));

    CU_ASSERT(!store_remove(store, (uint64_t[]){2, 3}, 2, &error) && error.code == ERROR_BAD_JOB);
    end_and_remove(store, 3, 2);
    CU_ASSERT(!store_load(store, 3, &ended, &error) && error.code == ERROR_NO_SUCH_JOB);
    CU_ASSERT(add(store, 2, &id, &error) && id == 4);

    end_and_remove(store, 4, 2);
    REQUIRE(sql_run(store,
                    "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ?) "
                    "INSERT INTO jobs (token, plugin, open) SELECT i, '', 1 FROM n",
                    SQL_VALUES(SQL_INTEGER(MAX_OPEN_JOBS)), &error));
    CU_ASSERT(!add(store, 2, &id, &error) && strstr(error.message, "limit"));
    CU_ASSERT(add(store, 0, &id, &error) && id == 1);
    store_close(store);
    folder_remove(&folder);
}

static void a_save_writes_what_changed(void)
{
    struct problem problem = {{.dims = 2, .components = 1}, bumpy, 1};
    struct run *run = run_of(&problem.shape, "method=plus calls=500 bins=20 iterations=9");
    struct error error;
    const size_t length = 2000000;
    char *formula = calloc(length + 1, 1);
    REQUIRE(formula);
    for (size_t i = 0; i < length; i++)
        formula[i] = (char)('a' + i % 23);
    REQUIRE(job_set(&run->job, "formula", formula, &error));

    struct folder folder;
    folder_make(&folder);
    faulty_disk_install();
    faulty_disk = (struct faulty_disk){0};
    struct store *store = store_open(folder.path, &error);
    struct stored_job job = {.state = JOB_RUNNING, .snapshot.run = run};
    REQUIRE(store &&
            store_add(store, &(struct new_job){&job, &(struct submission){0}, false}, 1, &error));
    CU_ASSERT(faulty_disk.bytes_written > length);
    faulty_disk.bytes_written = 0;
    REQUIRE(iterate(run, &problem) && store_save(store, &job, 1, &error));
    CHECK(faulty_disk.bytes_written < length / 10, "%" PRIu64 " bytes", faulty_disk.bytes_written);

    for (int shortened = 0; shortened < 2; shortened++) {
        struct stored_job loaded;
        REQUIRE(store_load(store, job.id, &loaded, &error));
        CU_ASSERT(loaded.snapshot.run->iteration_count == 1);
        CU_ASSERT(strcmp(loaded.snapshot.run->job.formula, run->job.formula) == 0);
        snapshot_free(&loaded.snapshot);
        REQUIRE(job_set(&run->job, "formula", "x", &error) && store_save(store, &job, 1, &error));
    }
    store_close(store);
    folder_remove(&folder);
    run_free(run);
    free(formula);
}

TEST_MAIN(TEST(a_save_writes_what_changed), TEST(jobs_are_numbered_listed_and_limited),
          TEST(one_operation_fails), TEST(the_process_dies),
          TEST(the_power_fails_and_the_journal_is_behind),
          TEST(the_power_fails_and_the_store_is_behind),
          TEST(one_operation_fails_and_then_the_power))
