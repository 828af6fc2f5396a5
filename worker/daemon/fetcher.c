#include "worker/daemon/fetcher.h"

#include "support/hash.h"
#include "support/log.h"

#include <stdlib.h>
#include <string.h>

/* Each has a piece on its way, which the server holds meanwhile. */
#define MAX_FILES_ASKED 4

enum fetch_stage {
    FETCH_FIND,  /* in the cache */
    FETCH_ASKED, /* of the server */
    FETCH_STORE
};

struct fetch {
    LIST_ENTRY(fetch) entry;
    uv_work_t work;
    enum fetch_stage stage;
    bool is_file;
    struct plugin_file plugin; /* its hash serves a file too */
    struct file_piece piece;
    uint64_t next_offset;
    char *path;
    struct error error;
};

static void use_disk(struct fetcher *fetcher);

static void forget(struct fetch *fetch)
{
    LIST_REMOVE(fetch, entry);
    free(fetch->plugin.content.data);
    free(fetch->piece.content);
    free(fetch->path);
    free(fetch);
}

static struct fetch *find(const struct fetcher *fetcher, const char *hash, bool is_file)
{
    struct fetch *fetch = LIST_FIRST(&fetcher->fetches);
    while (fetch && (fetch->is_file != is_file || strcmp(fetch->plugin.hash, hash) != 0))
        fetch = LIST_NEXT(fetch, entry);
    return fetch;
}

static void work_on_disk(uv_work_t *work)
{
    struct fetcher *fetcher = work->data;
    struct fetch *fetch = fetcher->on_disk;
    if (fetch->stage == FETCH_FIND)
        fetch->path = plugin_cache_find(&fetcher->cache, fetch->plugin.hash);
    else if (fetch->is_file)
        fetch->path = plugin_cache_add_piece(&fetcher->cache, &fetch->piece, &fetch->next_offset,
                                             &fetch->error);
    else
        fetch->path = plugin_cache_add(&fetcher->cache, &fetch->plugin, &fetch->error);
}

static void ask(const struct fetcher *fetcher, struct fetch *fetch)
{
    struct message request = {.kind = MESSAGE_FETCH_PLUGIN, .plugin = fetch->plugin};
    if (fetch->is_file) {
        request = (struct message){.kind = MESSAGE_FETCH_FILE, .file.offset = fetch->next_offset};
        memcpy(request.file.hash, fetch->plugin.hash, HASH_TEXT_BYTES);
    }
    fetch->stage = FETCH_ASKED;
    link_send(fetcher->link, &request);
}

static void after_disk(uv_work_t *work, int status)
{
    (void)status;
    struct fetcher *fetcher = work->data;
    struct fetch *fetch = fetcher->on_disk;
    fetcher->on_disk = NULL;
    if (fetch->stage == FETCH_STORE && fetch->path)
        log_line("stored the %s %s", fetch->is_file ? "file" : "plugin", fetch->path);
    if (fetch->path || fetch->error.code != ERROR_NONE) {
        pool_provide(fetcher->pool, fetch->plugin.hash, fetch->path, &fetch->error);
        forget(fetch);
    } else if (fetcher->link) {
        ask(fetcher, fetch);
    } else {
        forget(fetch);
    }
    use_disk(fetcher);
}

static struct fetch *next_for_disk(const struct fetcher *fetcher)
{
    struct fetch *plugin = NULL, *file = NULL;
    size_t files_asked = 0;
    for (struct fetch *at = LIST_FIRST(&fetcher->fetches); at; at = LIST_NEXT(at, entry)) {
        if (at->stage == FETCH_STORE)
            return at;
        if (at->stage == FETCH_ASKED)
            files_asked += at->is_file;
        else
            *(at->is_file ? &file : &plugin) = at;
    }
    return plugin || files_asked >= MAX_FILES_ASKED ? plugin : file;
}

static void use_disk(struct fetcher *fetcher)
{
    struct fetch *fetch = fetcher->on_disk ? NULL : next_for_disk(fetcher);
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

static void want(struct fetcher *fetcher, const char *hash, bool is_file)
{
    if (find(fetcher, hash, is_file))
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
    fetch->is_file = is_file;
    LIST_INSERT_HEAD(&fetcher->fetches, fetch, entry);
    use_disk(fetcher);
}

bool fetcher_give_job(struct fetcher *fetcher, struct order *order, struct error *error)
{
    struct job job;
    bool given = job_copy(&job, order->job, error) && pool_give(fetcher->pool, order, error);
    if (given && job.plugin)
        want(fetcher, job.plugin_hash, false);
    for (size_t i = 0; given && job.file_hashes && i < job.files.count; i++)
        want(fetcher, job.file_hashes[i], true);
    job_free(&job);
    return given;
}

void fetcher_receive_piece(struct fetcher *fetcher, struct file_piece *piece)
{
    struct fetch *fetch = find(fetcher, piece->hash, true);
    if (!fetch || fetch->stage != FETCH_ASKED)
        return;
    free(fetch->piece.content);
    fetch->piece = *piece;
    piece->content = NULL;
    fetch->stage = FETCH_STORE;
    use_disk(fetcher);
}

void fetcher_receive(struct fetcher *fetcher, struct plugin_file *plugin)
{
    struct fetch *fetch = find(fetcher, plugin->hash, false);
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
