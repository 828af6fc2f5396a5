#include "server/daemon/workers/plugins.h"

#include "server/daemon/server.h"
#include "support/log.h"

#include <stdlib.h>
#include <string.h>

struct plugin {
    struct task task;
    struct server *server;
    char hash[HASH_TEXT_BYTES];
    bool loading;
    struct frame *frame; /* the store queue's while loading */
    struct requests waiting;
    LIST_ENTRY(plugin) entry;
};

static void free_plugin(struct plugin *plugin)
{
    LIST_REMOVE(plugin, entry);
    frame_release(plugin->frame);
    free(plugin);
}

/* Without a frame the worker is dropped, so that it asks again when it is back. */
static void answer(struct request *request, struct frame *frame)
{
    struct link *link = request->peer->link;
    if (link && frame)
        link_send_frame(link, frame);
    else if (link)
        link_close(link);
    request_free(request);
}

static bool load(struct task *task, struct error *error)
{
    struct plugin *plugin = (struct plugin *)task;
    struct message message = {.kind = MESSAGE_PLUGIN};
    memcpy(message.plugin.hash, plugin->hash, sizeof plugin->hash);
    if (store_load_plugin(plugin->server->store, plugin->hash, &message.plugin.content, error))
        plugin->frame = frame_new(&message, error);
    message_free(&message);
    return plugin->frame != NULL;
}

static void loaded(struct task *task)
{
    struct plugin *plugin = (struct plugin *)task;
    if (!task->ok)
        log_line("cannot send the plugin %s: %s", plugin->hash, task->error.message);
    plugin->loading = false;
    for (struct request *request; (request = requests_take(&plugin->waiting));)
        answer(request, plugin->frame);
    /* A small frame is not worth keeping, and may say "no such plugin", which can change. */
    if (!plugin->frame || plugin->frame->size < BUSY_QUEUE_BYTES)
        free_plugin(plugin);
}

static struct plugin *find_or_load(struct server *server, const char *hash)
{
    struct plugin *plugin = LIST_FIRST(&server->plugins);
    while (plugin && strcmp(plugin->hash, hash) != 0)
        plugin = LIST_NEXT(plugin, entry);
    if (plugin || !(plugin = calloc(1, sizeof *plugin)))
        return plugin;
    plugin->server = server;
    memcpy(plugin->hash, hash, sizeof plugin->hash);
    plugin->loading = true;
    STAILQ_INIT(&plugin->waiting);
    LIST_INSERT_HEAD(&server->plugins, plugin, entry);
    task_queue_push(server->store_queue, &plugin->task, load, loaded);
    return plugin;
}

void plugins_serve(struct request *request)
{
    struct plugin *plugin = find_or_load(request->server, request->message.plugin.hash);
    if (plugin && plugin->loading)
        STAILQ_INSERT_TAIL(&plugin->waiting, request, entry);
    else
        answer(request, plugin ? plugin->frame : NULL);
}

void plugins_sweep(struct server *server)
{
    for (struct plugin *plugin = LIST_FIRST(&server->plugins), *next; plugin; plugin = next) {
        next = LIST_NEXT(plugin, entry);
        if (!plugin->loading && plugin->frame->references == 1)
            free_plugin(plugin);
    }
}
