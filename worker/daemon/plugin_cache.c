#include "worker/daemon/plugin_cache.h"

#include "proto/link/key.h"
#include "support/file.h"
#include "support/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define SECONDS_PER_DAY 86400

static const char *absolute_folder(const char *variable)
{
    const char *folder = getenv(variable);
    return folder && folder[0] == '/' ? folder : NULL;
}

static void choose_folder(struct plugin_cache *cache)
{
    const char *caches = absolute_folder("XDG_CACHE_HOME"), *home = absolute_folder("HOME");
    struct error ignored;
    if (!cache->folder && caches)
        cache->folder = file_join(caches, "vegasfarm/plugins", &ignored);
    else if (!cache->folder && home)
        cache->folder = file_join(home, ".cache/vegasfarm/plugins", &ignored);
}

static bool use_temporary_folder(struct plugin_cache *cache, struct error *error)
{
    const char *parent = absolute_folder("TMPDIR");
    char *folder = file_join(parent ? parent : "/tmp", "vegasfarm-plugins-XXXXXX", error);
    if (!folder)
        return false;
    if (!mkdtemp(folder)) {
        error_set(error, ERROR_STORAGE, "cannot make %s: %s", folder, strerror(errno));
        free(folder);
        return false;
    }
    free(cache->folder);
    cache->folder = folder;
    cache->is_temporary = true;
    return true;
}

static bool has_hash(const void *content, size_t size, const char *hash)
{
    char actual[HASH_TEXT_BYTES];
    struct error ignored;
    return hash_text(content, size, actual, &ignored) && strcmp(actual, hash) == 0;
}

char *plugin_cache_find(struct plugin_cache *cache, const char *hash)
{
    choose_folder(cache);
    struct error ignored;
    char *path = !cache->folder ? NULL : file_join(cache->folder, hash, &ignored);
    if (!path)
        return NULL;
    if (!file_has_hash(path, hash)) {
        free(path);
        return NULL;
    }
    (void)utimensat(AT_FDCWD, path, NULL, 0);
    return path;
}

static void delete_plugins(const char *path, bool only_old)
{
    DIR *folder = opendir(path);
    if (!folder)
        return;
    time_t oldest_kept = time(NULL) - (time_t)PLUGIN_KEPT_DAYS * SECONDS_PER_DAY;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat file;
        char hash[HASH_TEXT_BYTES];
        if (file_piece_name(entry->d_name, hash) &&
            fstatat(dirfd(folder), entry->d_name, &file, 0) == 0 &&
            (!only_old || file.st_mtime < oldest_kept))
            (void)unlinkat(dirfd(folder), entry->d_name, 0);
    }
    (void)closedir(folder);
}

static char *store(const char *folder, const struct plugin_file *plugin, struct error *error)
{
    if (!file_make_folder(folder, S_IRWXU, error))
        return NULL;
    delete_plugins(folder, true);
    char *path = file_join(folder, plugin->hash, error);
    if (!path ||
        file_write(path, plugin->content.data, plugin->content.size, S_IRUSR | S_IWUSR, error))
        return path;
    free(path);
    return NULL;
}

char *plugin_cache_add(struct plugin_cache *cache, const struct plugin_file *plugin,
                       struct error *error)
{
    if (plugin->content.size == 0) {
        error_set(error, ERROR_INTEGRAND, "the server does not have the plugin");
        return NULL;
    }
    if (!has_hash(plugin->content.data, plugin->content.size, plugin->hash)) {
        error_set(error, ERROR_INTEGRAND, "the server's copy of the plugin is damaged");
        return NULL;
    }
    choose_folder(cache);
    char *path = !cache->folder ? NULL : store(cache->folder, plugin, error);
    if (!path && !cache->is_temporary && use_temporary_folder(cache, error))
        path = store(cache->folder, plugin, error);
    return path;
}

static bool store_piece(const struct plugin_cache *cache, const struct file_piece *piece,
                        uint64_t *next, struct error *error)
{
    char tag[2 * sizeof cache->tag + 1];
    (void)snprintf(tag, sizeof tag, "%" PRIx64, cache->tag);
    if (piece->offset == 0)
        delete_plugins(cache->folder, true);
    return file_make_folder(cache->folder, S_IRWXU, error) &&
           file_piece_keep(cache->folder, tag, piece, next, error);
}

char *plugin_cache_add_piece(struct plugin_cache *cache, const struct file_piece *piece,
                             uint64_t *next, struct error *error)
{
    if (cache->tag == 0 && !random_bytes(&cache->tag, sizeof cache->tag, error))
        return NULL;
    choose_folder(cache);
    struct error failure = {.code = ERROR_STORAGE};
    bool stored = cache->folder && store_piece(cache, piece, next, &failure);
    if (!stored && failure.code == ERROR_STORAGE && !cache->is_temporary)
        stored = use_temporary_folder(cache, &failure) && store_piece(cache, piece, next, &failure);
    if (!stored)
        error_set(error, ERROR_INTEGRAND, "cannot fetch the job's file with the hash %.12s...: %s",
                  piece->hash, failure.message);
    return stored && *next == piece->file_size ? file_join(cache->folder, piece->hash, error)
                                               : NULL;
}

void plugin_cache_free(struct plugin_cache *cache)
{
    if (cache->is_temporary) {
        delete_plugins(cache->folder, false);
        (void)rmdir(cache->folder);
    }
    free(cache->folder);
    *cache = (struct plugin_cache){0};
}
