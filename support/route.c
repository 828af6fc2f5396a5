#include "support/route.h"

#include "support/file.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PASSWD_BYTES 4096

static const char *or_variable(const char *given, const char *variable)
{
    const char *value = given ? given : getenv(variable);
    return value && *value ? value : NULL;
}

static char *folder_under_home(struct error *error)
{
    char strings[PASSWD_BYTES];
    struct passwd entry;
    struct passwd *user = NULL;
    const char *home = or_variable(NULL, "HOME");
    if (!home && getpwuid_r(getuid(), &entry, strings, sizeof strings, &user) == 0 && user)
        home = user->pw_dir;
    if (home)
        return file_join(home, ".local/state/vegasfarm", error);
    error_set(error, ERROR_BAD_JOB, "there is no home folder: name the state folder with --state");
    return NULL;
}

char *route_state_folder(const char *given, struct error *error)
{
    const char *named = or_variable(given, "VEGASFARM_STATE");
    if (named) {
        char *folder = strdup(named);
        if (!folder)
            error_no_memory(error);
        return folder;
    }
    const char *base = or_variable(NULL, "XDG_STATE_HOME");
    return base && *base == '/' ? file_join(base, "vegasfarm", error) : folder_under_home(error);
}

static bool find_in_state(const char *state, const char *name, const char *advice,
                          char path[PATH_MAX], struct error *error)
{
    char *folder = route_state_folder(state, error);
    if (!folder)
        return false;
    bool found = snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX && file_exists(path);
    if (!found)
        error_set(error, ERROR_UNREACHABLE, "there is no file '%s' in the state folder %s: %s",
                  name, folder, advice);
    free(folder);
    return found;
}

static bool find_address(const struct route_options *options, struct address *address,
                         struct error *error)
{
    const char *server = or_variable(options->server, "VEGASFARM_SERVER");
    if (server)
        return address_parse(server, SERVER_PORT, address, error);

    char path[PATH_MAX];
    if (!find_in_state(options->state, ADDRESS_FILE,
                       "start vegasfarm-server, or name a farm with --state, or --server and --key",
                       path, error))
        return false;
    char *text = file_read(path, 2 * ADDRESS_TEXT_BYTES, NULL, error);
    bool found = text && (address_parse(text, SERVER_PORT, address, error) ||
                          error_set(error, ERROR_BAD_FILE, "%s holds no HOST:PORT", path));
    free(text);
    return found;
}

bool route_find(const struct route_options *options, const char *key_file, struct route *route,
                struct error *error)
{
    if (!find_address(options, &route->address, error))
        return false;
    const char *key = or_variable(options->key, "VEGASFARM_KEY");
    if (!key)
        return find_in_state(options->state, key_file,
                             "copy it from the server's state folder, and name it with --key",
                             route->key_path, error);
    return snprintf(route->key_path, PATH_MAX, "%s", key) < PATH_MAX ||
           error_set(error, ERROR_BAD_FILE, "the path of the key's file is too long");
}
