#include "support/backoff.h"
#include "support/route.h"
#include "tests/harness.h"
#include "tests/support/folder.h"

#include <stdlib.h>
#include <string.h>

static void addresses_read_back(void)
{
    static const char *const good[][2] = {
        {"farm.example:1", "farm.example:1"},
        {" 127.0.0.1:65535\r\n", "127.0.0.1:65535"},
        {"node_7", "node_7:8342"},
        {"[::1]:0", "[::1]:0"},
        {"[fe80::1%eth0]", "[fe80::1%eth0]:8342"},
    };
    static const char *const bad[] = {"",     ":1",  "a:",   "a:65536", "a:-1",
                                      "a:1x", "::1", "[::1", "a b"};
    struct address address;
    struct error error;
    char text[ADDRESS_TEXT_BYTES];
    for (size_t i = 0; i < sizeof good / sizeof good[0]; i++)
        CHECK(address_parse(good[i][0], SERVER_PORT, &address, &error) &&
                  strcmp(address_format(&address, text), good[i][1]) == 0,
              "%s", good[i][0]);
    for (size_t i = 0; i < sizeof bad / sizeof bad[0]; i++)
        CHECK(!address_parse(bad[i], SERVER_PORT, &address, &error), "%s", bad[i]);
}

static void flags_override_variables_which_override_the_folder(void)
{
    struct folder home;
    folder_make(&home);
    clearenv();
    setenv("HOME", home.path, 1);
    struct route_options options = {0};
    struct route route;
    struct error error;
#define FIND() route_find(&options, WORKER_KEY_FILE, &route, &error)
    CU_ASSERT(!FIND() && error.code == ERROR_UNREACHABLE);
    folder_put(&home, ".local/state/vegasfarm/address", "home:1\n");
    CU_ASSERT(!FIND() && error.code == ERROR_UNREACHABLE && strstr(error.message, "worker.key"));
    folder_put(&home, ".local/state/vegasfarm/worker.key", "");
    CU_ASSERT(FIND() && route.address.port == 1);
    CU_ASSERT_STRING_EQUAL(route.key_path, folder_file(&home, ".local/state/vegasfarm/worker.key"));

    setenv("VEGASFARM_KEY", "variable.key", 1);
    folder_put(&home, "xdg/vegasfarm/address", "xdg:2\n");
    setenv("XDG_STATE_HOME", folder_file(&home, "xdg"), 1);
    CU_ASSERT(FIND() && route.address.port == 2 && strcmp(route.key_path, "variable.key") == 0);
    folder_put(&home, "other/address", "not an address\n");
    setenv("VEGASFARM_STATE", folder_file(&home, "other"), 1);
    CU_ASSERT(!FIND() && error.code == ERROR_BAD_FILE);
    setenv("VEGASFARM_SERVER", "variable:3", 1);
    CU_ASSERT(FIND() && route.address.port == 3);
    options = (struct route_options){.server = "flag:4", .key = "flag.key"};
    CU_ASSERT(FIND() && route.address.port == 4 && strcmp(route.key_path, "flag.key") == 0);
    folder_remove(&home);
}

static void waits_grow_to_a_ceiling_and_differ(void)
{
    struct backoff backoff = {0};
    CU_ASSERT(backoff_next_ms(&backoff) <= BACKOFF_FIRST_MS);
    for (int i = 0; i < 40; i++)
        backoff_next_ms(&backoff);
    uint32_t first = backoff_next_ms(&backoff);
    bool differ = false;
    for (int i = 0; i < 40; i++) {
        uint32_t wait = backoff_next_ms(&backoff);
        CU_ASSERT(wait > BACKOFF_LONGEST_MS / 2 && wait <= BACKOFF_LONGEST_MS);
        differ |= wait != first;
    }
    CU_ASSERT(differ);
}

TEST_MAIN(TEST(addresses_read_back), TEST(flags_override_variables_which_override_the_folder),
          TEST(waits_grow_to_a_ceiling_and_differ))
