/* Replays a target's seeds and earlier findings without libFuzzer. A fault aborts the program. */
#include "support/file.h"
#include "tests/fuzz/use.h"
#include "tests/harness.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_INPUT_BYTES (1U << 20)

static void the_corpus_does_no_harm(void)
{
    glob_t found = {0};
    (void)glob(SOURCE_DIR "/tests/fuzz/corpus/" TARGET "/*", 0, NULL, &found);
    (void)glob(SEEDS "/" TARGET "/*", GLOB_APPEND, NULL, &found);
    CU_ASSERT(found.gl_pathc > 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct error error;
        size_t size = 0;
        char *input = file_read(found.gl_pathv[i], MAX_INPUT_BYTES, &size, &error);
        REQUIRE(input != NULL);
        (void)fprintf(stderr, "%s\n", found.gl_pathv[i]);
        CU_ASSERT_EQUAL(LLVMFuzzerTestOneInput((const uint8_t *)input, size), 0);
        free(input);
    }
    globfree(&found);
}

TEST_MAIN(TEST(the_corpus_does_no_harm))
