#include "client/pages/dashboard/dashboard.h"

#include "client/pages/assets.h"
#include "client/pages/dashboard/overview.h"
#include "client/pages/dashboard/socket.h"
#include "client/pages/html.h"
#include "client/pages/report/report.h"
#include "core/base/number.h"
#include "proto/link/key.h"

#include <microhttpd.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define MAX_HTTP_CONNECTIONS 128
#define HTTP_IDLE_SECONDS 10
#define TOKEN_LETTERS (2 * (size_t)KEY_BYTES)

#define HTML "text/html; charset=utf-8"
#define PLAIN "text/plain; charset=utf-8"

struct dashboard {
    struct MHD_Daemon *daemon; /* a thread for each connection, which may wait for the farm */
    const struct dashboard_settings *settings;
    char token[TOKEN_LETTERS + 1];
    char url[sizeof "http:///?token=" + ADDRESS_TEXT_BYTES + TOKEN_LETTERS];
};

struct reply {
    unsigned status;
    const char *type;
    char *body; /* owned; NULL if memory ran out */
};

static struct reply refusal(unsigned status, const char *reason)
{
    struct text text = {0};
    text_append_printable(&text, reason);
    text_append(&text, "\n");
    return (struct reply){status, PLAIN, text_take(&text)};
}

/* A client of the farm serves one thread, so each request makes its own. */
static vf_farm *open_farm(const struct dashboard *dashboard)
{
    const struct dashboard_settings *settings = dashboard->settings;
    return vf_farm_new(settings->state, settings->server, settings->key);
}

static const char *argument(struct MHD_Connection *connection, const char *name)
{
    const char *value = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
    return value ? value : "";
}

/* The page's search box finds any part of a name. */
static struct filter filter_of(struct MHD_Connection *connection)
{
    const char *state = argument(connection, "state");
    const char *name = argument(connection, "name");
    const char *submitter = argument(connection, "by");
    struct filter filter = {.states = filter_states_named(state, strlen(state))};
    if (*name)
        (void)snprintf(filter.name, sizeof filter.name, "*%.*s*",
                       (int)text_prefix(name, sizeof filter.name - sizeof "**"), name);
    memcpy(filter.submitter, submitter, text_prefix(submitter, sizeof filter.submitter - 1));
    return filter;
}

static struct reply overview_reply(const struct dashboard *dashboard, struct filter filter,
                                   const char *type,
                                   char *(*format)(const struct overview *overview))
{
    struct overview overview = {0};
    vf_farm *farm = open_farm(dashboard);
    overview_fetch(&overview, farm, &filter);
    struct reply reply = {MHD_HTTP_OK, type, format(&overview)};
    overview_free(&overview);
    vf_farm_free(farm);
    return reply;
}

static struct reply report_reply(const struct dashboard *dashboard, uint64_t id)
{
    struct error error;
    vf_farm *farm = open_farm(dashboard);
    vf_result *result = vf_farm_status(farm, id);
    char *page = report_page(result_unwrap(result), &error);
    vf_result_free(result);
    vf_farm_free(farm);
    if (page)
        return (struct reply){MHD_HTTP_OK, HTML, page};
    if (error.code == ERROR_NO_SUCH_JOB)
        return refusal(MHD_HTTP_NOT_FOUND, error.message);
    if (error.code == ERROR_UNREACHABLE)
        error_prefix(&error, "The farmer is away");
    return refusal(MHD_HTTP_SERVICE_UNAVAILABLE, error.message);
}

static void fill(struct text *html, const char *slot, const void *context)
{
    const struct dashboard *dashboard = context;
    if (slot_is(slot, "style")) {
        text_append(html, asset_common_css);
        text_append(html, asset_dashboard_css);
    } else if (slot_is(slot, "token")) {
        text_append(html, dashboard->token);
    } else if (slot_is(slot, "version")) {
        text_append(html, VEGASFARM_VERSION);
    }
}

static struct reply route(const struct dashboard *dashboard, struct MHD_Connection *connection,
                          const char *path)
{
    static const char jobs[] = "/jobs/";
    uint64_t id;
    if (strcmp(path, "/") == 0) {
        struct text html = {0};
        html_append_template(&html, asset_dashboard_html, fill, dashboard);
        return (struct reply){MHD_HTTP_OK, HTML, text_take(&html)};
    }
    if (strcmp(path, "/dashboard.js") == 0)
        return (struct reply){MHD_HTTP_OK, "text/javascript", strdup(asset_dashboard_js)};
    if (strcmp(path, "/farm.json") == 0)
        return overview_reply(dashboard, filter_of(connection), "application/json", overview_json);
    if (strcmp(path, "/metrics") == 0)
        return overview_reply(dashboard, (struct filter){0}, PLAIN "; version=0.0.4",
                              overview_metrics);
    if (strncmp(path, jobs, strlen(jobs)) == 0 && number_parse_count(path + strlen(jobs), &id))
        return report_reply(dashboard, id);
    return refusal(MHD_HTTP_NOT_FOUND, "There is no such page.");
}

static bool is_token(const struct dashboard *dashboard, const char *given)
{
    return given && strlen(given) == TOKEN_LETTERS &&
           CRYPTO_memcmp(given, dashboard->token, TOKEN_LETTERS) == 0;
}

static bool has_token(const struct dashboard *dashboard, struct MHD_Connection *connection)
{
    static const char scheme[] = "Bearer ";
    const char *header =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_AUTHORIZATION);
    if (header && strncasecmp(header, scheme, strlen(scheme)) == 0)
        return is_token(dashboard, header + strlen(scheme));
    return is_token(dashboard,
                    MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, "token"));
}

static enum MHD_Result send_reply(struct MHD_Connection *connection, struct reply reply)
{
    struct MHD_Response *response =
        reply.body
            ? MHD_create_response_from_buffer(strlen(reply.body), reply.body, MHD_RESPMEM_MUST_FREE)
            : NULL;
    if (!response) {
        free(reply.body);
        return MHD_NO;
    }
    const char *const headers[][2] = {
        {"Content-Type", reply.type},
        {"Allow", "GET, HEAD"},
        {"WWW-Authenticate", reply.status == MHD_HTTP_UNAUTHORIZED ? "Bearer" : NULL},
        {"Cache-Control", "no-store"},
        {"Referrer-Policy", "no-referrer"},
        {"X-Content-Type-Options", "nosniff"},
        {"Content-Security-Policy", "default-src 'none'; script-src 'self'; connect-src 'self'; "
                                    "style-src 'unsafe-inline'; img-src data:; base-uri 'none'"},
    };
    bool ready = true;
    for (size_t i = 0; ready && i < sizeof headers / sizeof headers[0]; i++)
        ready = !headers[i][1] || MHD_add_response_header(response, headers[i][0], headers[i][1]);
    enum MHD_Result sent = ready ? MHD_queue_response(connection, reply.status, response) : MHD_NO;
    MHD_destroy_response(response);
    return sent;
}

/* Answering as soon as the headers are in means that no body is ever read. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_size, void **request)
{
    (void)version, (void)upload, (void)upload_size, (void)request;
    const struct dashboard *dashboard = context;
    struct reply reply;
    if (!has_token(dashboard, connection))
        reply = refusal(MHD_HTTP_UNAUTHORIZED, "The token is missing or wrong. Open the whole "
                                               "address that vegasfarm dashboard printed.");
    else if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        reply = refusal(MHD_HTTP_METHOD_NOT_ALLOWED, "The dashboard is read-only.");
    else
        reply = route(dashboard, connection, path);
    return send_reply(connection, reply);
}

/* A server that is away may come back, but a wrong key or address will stay wrong. */
static bool check_farm(const struct dashboard *dashboard, struct error *error)
{
    struct message workers = {0};
    vf_farm *farm = open_farm(dashboard);
    bool listed = farm_list_workers(farm, &workers, error);
    message_free(&workers);
    vf_farm_free(farm);
    return listed || error->code == ERROR_UNREACHABLE;
}

static bool choose_token(struct dashboard *dashboard, const char *path, struct error *error)
{
    struct key key;
    if (path ? !key_read_or_create(path, &key, error)
             : !random_bytes(key.bytes, sizeof key.bytes, error))
        return false;
    for (size_t i = 0; i < KEY_BYTES; i++)
        snprintf(&dashboard->token[2 * i], 3, "%02x", key.bytes[i]);
    return true;
}

static int open_socket(const char *listen, struct address *address, struct error *error)
{
    if (!address_parse(listen ? listen : DASHBOARD_DEFAULT_LISTEN, 0, address, error))
        return -1;
    int descriptor = socket_listen(address, error);
    if (descriptor < 0 && !listen) {
        /* On a shared host, someone else's dashboard may have the usual port. */
        address->port = 0;
        descriptor = socket_listen(address, error);
    }
    return descriptor;
}

static bool serve(struct dashboard *dashboard, const char *listen, struct error *error)
{
    struct address address;
    int descriptor = open_socket(listen, &address, error);
    if (descriptor < 0)
        return false;
    char place[ADDRESS_TEXT_BYTES];
    snprintf(dashboard->url, sizeof dashboard->url, "http://%s/?token=%s",
             address_format(&address, place), dashboard->token);
    dashboard->daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        on_request, dashboard, MHD_OPTION_LISTEN_SOCKET, descriptor, MHD_OPTION_CONNECTION_LIMIT,
        (unsigned)MAX_HTTP_CONNECTIONS, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)HTTP_IDLE_SECONDS,
        MHD_OPTION_END);
    return dashboard->daemon || error_set(error, ERROR_RESOURCES, "cannot start the HTTP server");
}

struct dashboard *dashboard_start(const struct dashboard_settings *settings, struct error *error)
{
    struct dashboard *dashboard = calloc(1, sizeof *dashboard);
    if (!dashboard) {
        error_no_memory(error);
        return NULL;
    }
    dashboard->settings = settings;
    if (check_farm(dashboard, error) && choose_token(dashboard, settings->token_file, error) &&
        serve(dashboard, settings->listen, error))
        return dashboard;
    dashboard_stop(dashboard);
    return NULL;
}

const char *dashboard_url(const struct dashboard *dashboard)
{
    return dashboard->url;
}

void dashboard_stop(struct dashboard *dashboard)
{
    if (!dashboard)
        return;
    if (dashboard->daemon)
        MHD_stop_daemon(dashboard->daemon);
    free(dashboard);
}
