/* The three entry points, and checkpoints. */
#include "client/library/objects.h"
#include "support/file.h"
#include "tests/library/jobs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FOLDER_PATTERN "/tmp/vegasfarm-test-XXXXXX"

static char folder[sizeof FOLDER_PATTERN];
static char path[sizeof FOLDER_PATTERN "/run.vf"];

static void make_folder(void)
{
    REQUIRE(mkdtemp(strcpy(folder, FOLDER_PATTERN)) != NULL);
    (void)snprintf(path, sizeof path, "%s/run.vf", folder);
}

/* Fails if a temporary file was left behind. */
static void remove_folder(void)
{
    unlink(path);
    CU_ASSERT(rmdir(folder) == 0);
}

static double count_point(const double *x, void *data)
{
    ++*(uint64_t *)data;
    return monomial(x, NULL);
}

static void check_five_then_ten(const char *method, bool through_file)
{
    vf_job *job = monomial_job(method);
    vf_job_set(job, "iterations", "10");
    vf_result *at_once = integrate_well(job);

    vf_job_set_checkpoint(job, through_file ? path : NULL);
    vf_job_set(job, "iterations", "5");
    vf_result *five = integrate_well(job);
    vf_job_start_from(job, five, through_file ? VF_KEEP_NOTHING : VF_KEEP_RESULTS);
    const uint64_t calls_of_five = vf_result_calls(five);
    vf_result_free(five);

    uint64_t points = 0;
    vf_job_set_function(job, count_point, &points);
    vf_job_set(job, "iterations", "10");
    vf_result *ten = integrate_well(job);
    CHECK(same_bits(ten, at_once), "%s", method);
    CU_ASSERT(points == vf_result_calls(ten) - calls_of_five);
    vf_result_free(ten);
    vf_result_free(at_once);
    vf_job_free(job);
}

static void five_iterations_extended_to_ten_give_the_bits_of_ten(void)
{
    make_folder();
    for (int through_file = 0; through_file <= 1; through_file++) {
        check_five_then_ten("classic", through_file);
        unlink(path);
        check_five_then_ten("plus", through_file);
    }
    remove_folder();
}

static void a_kept_grid_helps_and_drops_its_results(void)
{
    vf_job *job = monomial_job("plus");
    vf_result *trained = integrate_well(job);
    vf_job_parse(job, "{\"iterations\": 1, \"warmup_iterations\": 0}");
    vf_result *cold = integrate_well(job);
    vf_job_start_from(job, trained, VF_KEEP_GRID);
    vf_result *warm = integrate_well(job);
    CU_ASSERT(vf_result_iterations(warm) == 1 && vf_result_calls(warm) <= 10000);
    CU_ASSERT(vf_result_error(warm, 0) < vf_result_error(cold, 0) / 2);
    CU_ASSERT(strlen(result_unwrap(warm)->grid_hash) == HASH_TEXT_BYTES - 1);
    check_value(warm, 0, MONOMIAL_INTEGRAL);

    vf_job_add_variable(job, "w", 0, 1);
    check_failure(vf_integrate(job), VF_BAD_JOB, "dimensions");
    vf_job_start_from(job, trained, VF_KEEP_RESULTS);
    check_failure(vf_integrate(job), VF_BAD_JOB, "another job");
    vf_result_free(trained);
    vf_result_free(cold);
    vf_result_free(warm);
    vf_job_free(job);
}

/* Slow until the checkpoint holds part of the first iteration. */
static double dawdle(const double *x, void *data)
{
    (void)data;
    usleep(1000);
    return monomial(x, NULL);
}

static int stop_once_saved(const vf_result *so_far, void *data)
{
    vf_result *saved = vf_result_load(path);
    const bool has_work = saved->snapshot.partial_count > 0;
    if (vf_result_state(so_far) == VF_STATE_RUNNING)
        *(bool *)data = has_work;
    vf_result_free(saved);
    return has_work;
}

static void finish_from(vf_job *job, const vf_result *expected)
{
    uint64_t points = 0;
    vf_job_set_function(job, count_point, &points);
    vf_result *result = integrate_well(job);
    CU_ASSERT(same_bits(result, expected) && points < vf_result_calls(expected));
    vf_result_free(result);
}

static void a_long_iteration_is_saved_as_it_goes(void)
{
    make_folder();
    vf_job *job = monomial_job("plus");
    vf_job_parse(job, "{\"calls\": 100000, \"iterations\": 1, \"warmup_iterations\": 0}");
    vf_result *expected = integrate_well(job);

    bool saved_while_running = false;
    vf_job_set_function(job, dawdle, NULL);
    vf_job_set_checkpoint(job, path);
    vf_job_set_progress(job, stop_once_saved, &saved_while_running);
    vf_result *stopped = vf_integrate(job);
    CU_ASSERT(vf_result_status(stopped) == VF_CANCELLED && saved_while_running);
    vf_job_set_progress(job, NULL, NULL);
    finish_from(job, expected);

    vf_result *loaded = vf_result_load(path);
    CU_ASSERT(same_bits(loaded, expected));
    vf_job_set_checkpoint(job, NULL);
    vf_job_start_from(job, stopped, VF_KEEP_RESULTS);
    finish_from(job, expected);
    vf_result_free(loaded);
    vf_result_free(stopped);
    vf_result_free(expected);
    vf_job_free(job);
    remove_folder();
}

static void check_refused_and_kept(const vf_job *job, const char *mention)
{
    struct error error;
    size_t size_before = 0;
    size_t size_after = 0;
    char *before = file_read(path, SIZE_MAX, &size_before, &error);
    check_failure(vf_integrate(job), VF_BAD_FILE, mention);
    char *after = file_read(path, SIZE_MAX, &size_after, &error);
    REQUIRE(before && after);
    CU_ASSERT(size_before == size_after && memcmp(before, after, size_before) == 0);
    free(before);
    free(after);
}

static void a_foreign_or_cut_checkpoint_is_refused_and_kept(void)
{
    make_folder();
    vf_job *job = monomial_job("plus");
    vf_job_set_checkpoint(job, path);
    vf_result *result = integrate_well(job);

    vf_job_start_from(job, result, VF_KEEP_GRID);
    check_refused_and_kept(job, "grid");
    vf_job_start_from(job, NULL, VF_KEEP_NOTHING);
    vf_job_set(job, "seed", "2");
    check_refused_and_kept(job, "seed");
    vf_job_set(job, "seed", "1");
    for (off_t size = 200; size >= 0; size -= 100) {
        REQUIRE(truncate(path, size) == 0);
        check_refused_and_kept(job, path);
        check_failure(vf_result_load(path), VF_BAD_FILE, path);
    }
    vf_result_free(result);
    vf_job_free(job);
    remove_folder();
}

static void an_unwritable_path_is_found_before_any_work(void)
{
    uint64_t points = 0;
    vf_job *job = monomial_job("plus");
    vf_job_set_function(job, count_point, &points);
    vf_job_set_checkpoint(job, BINARY_DIR "/no-such-folder/run.vf");
    check_failure(vf_integrate(job), VF_STORAGE, "no-such-folder");
    CU_ASSERT(points == 0);
    vf_job_free(job);
}

static int remove_the_folder(const vf_result *so_far, void *data)
{
    (void)so_far;
    (void)data;
    unlink(path);
    rmdir(folder);
    return 0;
}

static void a_failed_save_is_reported_beside_the_result(void)
{
    make_folder();
    vf_job *job = monomial_job("plus");
    vf_job_set_checkpoint(job, path);
    vf_job_set_progress(job, remove_the_folder, NULL);
    vf_result *result = vf_integrate(job);
    CU_ASSERT(isfinite(vf_result_value(result, 0)));
    check_failure(result, VF_STORAGE, path);
    vf_job_free(job);
}

static void a_job_that_fails_at_once_leaves_no_checkpoint(void)
{
    make_folder();
    vf_job *job = vf_job_new();
    vf_job_parse(job, "{\"formula\": \"sqrt(-x)\", \"variables\": [\"x=0:1\"]}");
    vf_job_set_checkpoint(job, path);
    check_failure(vf_integrate(job), VF_NON_FINITE, "x = ");
    CU_ASSERT_FALSE(file_exists(path));
    vf_job_free(job);
    remove_folder();
}

TEST_MAIN(TEST(five_iterations_extended_to_ten_give_the_bits_of_ten),
          TEST(a_kept_grid_helps_and_drops_its_results), TEST(a_long_iteration_is_saved_as_it_goes),
          TEST(a_foreign_or_cut_checkpoint_is_refused_and_kept),
          TEST(an_unwritable_path_is_found_before_any_work),
          TEST(a_failed_save_is_reported_beside_the_result),
          TEST(a_job_that_fails_at_once_leaves_no_checkpoint))
