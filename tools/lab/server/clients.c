/* What every protocol does with a client: configure it, write to it, take its reports. */
#include "tools/lab/server/server.h"

#define BUILT_IN_PERIOD_S 30
#define BUILT_IN_DISTANCE_M 500

static Trigger *add_trigger(Profile *profile, const char *id, TriggerKind kind)
{
    Trigger *trigger = trigger_new(id, kind, EDGE_ANY);

    g_ptr_array_add(profile->triggers, trigger);
    return trigger;
}

static Configuration *built_in_configuration(void)
{
    Configuration *configuration = configuration_new();
    Profile *profile = &configuration->ordinary;

    profile->has_contents = true;
    profile->contents = CONTENT_ALL;
    profile->has_interval = true;
    profile->interval_s = 1;
    add_trigger(profile, "cell", TRIGGER_CELL);
    add_trigger(profile, "tracking-area", TRIGGER_TRACKING_AREA);
    add_trigger(profile, "plmn", TRIGGER_PLMN);
    add_trigger(profile, "periodic", TRIGGER_PERIODIC)->period_s = BUILT_IN_PERIOD_S;
    add_trigger(profile, "distance", TRIGGER_DISTANCE)->distance_m = BUILT_IN_DISTANCE_M;
    return configuration;
}

static Configuration *read_configuration(const ServerOptions *options, GError **error)
{
    g_autoptr(GBytes) bytes = file_read(options->configuration, DOCUMENT_MAX_BYTES, error);

    if (!bytes)
        return NULL;

    g_autoptr(Document) document = document_read(g_bytes_get_data(bytes, NULL),
                                                 g_bytes_get_size(bytes), &options->style, error);
    if (document && document->configuration)
        return g_steal_pointer(&document->configuration);
    if (document)
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "it holds no configuration");
    g_prefix_error(error, "%s: ", options->configuration);
    return NULL;
}

bool configuration_load(Server *server, GError **error)
{
    Configuration *configuration = server->options.configuration
                                       ? read_configuration(&server->options, error)
                                       : built_in_configuration();

    if (!configuration)
        return false;
    for (guint i = 0; i < configuration->warnings->len; i++)
        g_printerr("%s: %s\n", g_get_prgname(), (const char *)configuration->warnings->pdata[i]);
    g_clear_pointer(&server->configuration, configuration_free);
    server->configuration = configuration;
    return true;
}

Document *document_for(const Server *server, const User *user)
{
    const Dialect fixed = server->options.dialect;

    return document_new(user->protocol, fixed == DIALECT_AUTO ? user->dialect : fixed);
}

GBytes *encode_for(const Server *server, const User *user, const Document *document)
{
    g_autoptr(GError) error = NULL;
    DocumentStyle style = server->options.style;

    style.key = user->protocol == PROTOCOL_SEAL ? NULL : user->account->key;

    GBytes *body = document_write(document, &style, &error);
    if (!body)
        print_event(server, "undelivered", user, NULL, "%s", error->message);
    return body;
}

void add_configuration(const Server *server, User *user, Document *document)
{
    document->configuration = configuration_copy(server->configuration);
    watches_add_criteria(server, user, &document->configuration);
    if (!user->configured)
        print_event(server, "configuration", user, NULL, "sent, with %u triggers",
                    document->configuration->ordinary.triggers->len);
    user->configured = true;
}

void send_document(Server *server, User *user, const Document *document)
{
    g_autoptr(GBytes) body = user_is_reachable(user) ? encode_for(server, user, document) : NULL;
    g_autoptr(GPtrArray) parts = parts_new();

    if (!body)
        return;
    parts_add(parts, protocol_names(user->protocol)->location_type, body);
    if (!user->public_identity)
        http_front_send(server->http, user, user->callback_url, body);
    else if (user->protocol == PROTOCOL_SEAL)
        sip_front_send(server->sip, user, document->notification ? "NOTIFY" : "MESSAGE", parts);
    else
        send_with_info(server, user, (McInfo){0}, parts);
}

void configure_user(Server *server, User *user)
{
    if (user->configured || !user_is_reachable(user))
        return;

    g_autoptr(Document) document = document_for(server, user);
    add_configuration(server, user, document);
    send_document(server, user, document);
}

/* After an outage the newest report comes first, and the backlog must not undo it. */
static bool is_backlog(const User *user, const Location *location)
{
    return user->located && user->location.has_fix && location->has_fix &&
           location->measured_utc_us && location->measured_utc_us < user->location.measured_utc_us;
}

void take_report(Server *server, User *user, const Report *report, json_t *details)
{
    print_report(server, user, report, details);
    if (!report->request_id && is_backlog(user, &report->location))
        return;
    user->located = true;
    user->location = report->location;
    asks_offer(server, user, report);
    watches_offer(server, user, report);
}
