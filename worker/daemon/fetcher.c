#include "worker/daemon/fetcher.h"

#include "support/hash.h"
#include "support/log.h"

#include <stdlib.h>
#include <string.h>

enum fetch_stage {
    FETCH_FIND,  /* in the cache */
    FETCH_ASKED, /* of the server */
    FETCH_STORE
};

struct fetch {
    LIST_ENTRY(fetch) entry;
    uv_work_t work;
    enum fetch_stage stage;
    struct plugin_file plugin;
    char *path;
    struct error error;
};

static void use_disk(struct fetcher *fetcher);

static void forget(struct fetch *fetch)
{
    LIST_REMOVE(fetch, entry);
    free(fetch->plugin.content.data);
    free(fetch->path);
    free(fetch);
}

static struct fetch *find(const struct fetcher *fetcher, const char *hash)
{
    struct fetch *fetch = LIST_FIRST(&fetcher->fetches);
    while (fetch && strcmp(fetch->plugin.hash, hash) != 0)
        fetch = LIST_NEXT(fetch, entry);
    return fetch;
}

static void work_on_disk(uv_work_t *work)
{
    struct fetcher *fetcher = work->data;
    struct fetch *fetch = fetcher->on_disk;
    fetch->path = fetch->stage == FETCH_FIND
                      ? plugin_cache_find(&fetcher->cache, fetch->plugin.hash)
                      : plugin_cache_add(&fetcher->cache, &fetch->plugin, &fetch->error);
}

static void after_disk(uv_work_t *work, int status)
{
    (void)status;
    struct fetcher *fetcher = work->data;
    struct fetch *fetch = fetcher->on_disk;
    fetcher->on_disk = NULL;
    if (fetch->stage == FETCH_STORE && fetch->path)
        log_line("stored the plugin %s", fetch->path);
    if (fetch->stage == FETCH_STORE || fetch->path) {
        pool_provide(fetcher->pool, fetch->plugin.hash, fetch->path, &fetch->error);
        forget(fetch);
    } else if (fetcher->link) {
        fetch->stage = FETCH_ASKED;
        link_send(fetcher->link,
                  &(struct message){.kind = MESSAGE_FETCH_PLUGIN, .plugin = fetch->plugin});
    } else {
        forget(fetch);
    }
    use_disk(fetcher);
}

static void use_disk(struct fetcher *fetcher)
{
    if (fetcher->on_disk)
        return;
    struct fetch *fetch = LIST_FIRST(&fetcher->fetches);
    while (fetch && fetch->stage == FETCH_ASKED)
        fetch = LIST_NEXT(fetch, entry);
    if (!fetch)
        return;
    fetcher->on_disk = fetch;
    fetch->work.data = fetcher;
    (void)uv_queue_work(fetcher->loop, &fetch->work, work_on_disk, after_disk);
}

void fetcher_use_link(struct fetcher *fetcher, struct link *link)
{
    fetcher->link = link;
    for (struct fetch *fetch = LIST_FIRST(&fetcher->fetches), *next; fetch; fetch = next) {
        next = LIST_NEXT(fetch, entry);
        if (fetch != fetcher->on_disk)
            forget(fetch);
    }
}

void fetcher_want(struct fetcher *fetcher, const char *hash)
{
    if (find(fetcher, hash))
        return;
    struct error error;
    struct fetch *fetch = NULL;
    if (!hash_is_valid(hash))
        error_set(&error, ERROR_PROTOCOL, "the job came without its plugin's hash");
    else if (!(fetch = calloc(1, sizeof *fetch)))
        error_no_memory(&error);
    if (!fetch) {
        pool_provide(fetcher->pool, hash, NULL, &error);
        return;
    }
    memcpy(fetch->plugin.hash, hash, HASH_TEXT_BYTES);
    LIST_INSERT_HEAD(&fetcher->fetches, fetch, entry);
    use_disk(fetcher);
}

void fetcher_receive(struct fetcher *fetcher, struct plugin_file *plugin)
{
    struct fetch *fetch = find(fetcher, plugin->hash);
    if (!fetch || fetch->stage != FETCH_ASKED)
        return;
    fetch->plugin.content = plugin->content;
    plugin->content = (struct bytes){0};
    fetch->stage = FETCH_STORE;
    use_disk(fetcher);
}

void fetcher_free(struct fetcher *fetcher)
{
    fetcher_use_link(fetcher, NULL);
    plugin_cache_free(&fetcher->cache);
}
