#include "support/file.h"
#include "support/hash.h"
#include "tests/harness.h"
#include "tests/support/folder.h"

#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static bool holds(const char *path, const void *bytes, size_t count)
{
    struct error error;
    size_t size = 0;
    char *data = file_read(path, count, &size, &error);
    bool same = data && size == count && memcmp(data, bytes, count) == 0 && data[size] == '\0';
    free(data);
    return same;
}

static void files_read_back_up_to_the_limit(void)
{
    static char bytes[50000];
    uint64_t random = 1;
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (char)test_random(&random);
    struct folder folder;
    struct error error;
    struct stat status;
    folder_make(&folder);
    const char *path = folder_file(&folder, "data");
    CU_ASSERT(!file_exists(path));
    CU_ASSERT(!file_read(path, 1, NULL, &error) && strstr(error.message, path));
    CU_ASSERT(file_write(path, bytes, 0, 0666, &error) && holds(path, bytes, 0));
    CU_ASSERT(file_write(path, bytes, sizeof bytes, 0600, &error));
    CU_ASSERT(holds(path, bytes, sizeof bytes));
    CU_ASSERT(stat(path, &status) == 0 && (status.st_mode & 0777) == 0600);
    CU_ASSERT(!file_read(path, sizeof bytes - 1, NULL, &error) && strstr(error.message, "49999"));
    CU_ASSERT(!file_read("/dev/zero", sizeof bytes, NULL, &error) && error.code == ERROR_BAD_FILE);
    CU_ASSERT(!file_read(folder.path, sizeof bytes, NULL, &error));
    folder_remove(&folder);
}

static void a_failed_write_leaves_the_old_file_and_no_other(void)
{
    struct folder folder;
    struct error error;
    struct rlimit usual;
    folder_make(&folder);
    folder_put(&folder, "data", "old");
    signal(SIGXFSZ, SIG_IGN);
    REQUIRE(getrlimit(RLIMIT_FSIZE, &usual) == 0);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max}) == 0);
    bool written = file_write(folder_file(&folder, "data"), "much longer", 11, 0600, &error);
    REQUIRE(setrlimit(RLIMIT_FSIZE, &usual) == 0);
    CU_ASSERT(!written && error.code == ERROR_STORAGE);
    CU_ASSERT(holds(folder_file(&folder, "data"), "old", 3));
    glob_t found;
    CU_ASSERT(glob(folder_file(&folder, "*"), 0, NULL, &found) == 0 && found.gl_pathc == 1);
    globfree(&found);
    folder_remove(&folder);
}

static void a_link_is_written_through(void)
{
    struct folder folder;
    folder_make(&folder);
    folder_put(&folder, "deep/down/data", "old");
    REQUIRE(symlink("deep/down/data", folder_file(&folder, "link")) == 0);
    folder_put(&folder, "link", "new");
    CU_ASSERT(holds(folder_file(&folder, "deep/down/data"), "new", 3));
    struct error error;
    CU_ASSERT(!file_make_folder(folder_file(&folder, "link/below"), 0700, &error));
    folder_remove(&folder);
}

static void the_hash_is_sha_256(void)
{
    char hash[HASH_TEXT_BYTES];
    struct error error;
    REQUIRE(hash_text("abc", 3, hash, &error));
    CU_ASSERT_STRING_EQUAL(hash, /* the example in FIPS 180 */
                           "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    CU_ASSERT(hash_is_valid(hash));
    CU_ASSERT(!hash_is_valid(hash + 1));
    hash[5] = '/';
    CU_ASSERT(!hash_is_valid(hash));
}

TEST_MAIN(TEST(files_read_back_up_to_the_limit),
          TEST(a_failed_write_leaves_the_old_file_and_no_other), TEST(a_link_is_written_through),
          TEST(the_hash_is_sha_256))
