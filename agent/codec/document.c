#include "codec/document.h"

static const char *const dialect_names[] = {"auto", "schema", "prose", "rel19"};

const char *dialect_name(Dialect dialect)
{
    return dialect_names[dialect];
}

bool dialect_parse(const char *name, Dialect *dialect)
{
    for (size_t i = 0; i < G_N_ELEMENTS(dialect_names); i++) {
        if (g_ascii_strcasecmp(name, dialect_names[i]) == 0) {
            *dialect = (Dialect)i;
            return true;
        }
    }
    return false;
}

static GPtrArray *texts_new(void)
{
    return g_ptr_array_new_with_free_func(g_free);
}

Document *document_new(Protocol protocol, Dialect dialect)
{
    Document *document = g_new0(Document, 1);

    document->protocol = protocol;
    document->dialect = dialect;
    return document;
}

Request *document_add_request(Document *document)
{
    g_assert(!document->request);
    return document->request = g_new0(Request, 1);
}

static void request_free(Request *request)
{
    g_free(request->id);
    g_free(request->access_type);
    g_free(request->positioning_method);
    g_free(request);
}

Subscription *document_add_subscription(Document *document)
{
    g_assert(!document->subscription);
    document->subscription = g_new0(Subscription, 1);
    document->subscription->users = texts_new();
    return document->subscription;
}

static void subscription_free(Subscription *subscription)
{
    g_ptr_array_unref(subscription->users);
    g_free(subscription->id);
    g_free(subscription);
}

bool location_tells_place(const Location *location)
{
    return location->has_fix || location->has_cell || location->neighbours.count > 0 ||
           location->mbms_sa != MBMS_UNKNOWN || location->mbsfn_area != MBMS_UNKNOWN;
}

static void user_location_clear(void *data)
{
    UserLocation *entry = data;

    g_free(entry->user_id);
    g_clear_pointer(&entry->trigger_ids, g_ptr_array_unref);
}

static Notification *notification_new(void)
{
    Notification *notification = g_new0(Notification, 1);

    notification->users = texts_new();
    notification->trigger_ids = texts_new();
    notification->locations = g_array_new(FALSE, FALSE, sizeof(UserLocation));
    g_array_set_clear_func(notification->locations, user_location_clear);
    return notification;
}

Notification *document_add_notification(Document *document)
{
    g_assert(!document->notification);
    return document->notification = notification_new();
}

Notification *document_add_history(Document *document)
{
    g_assert(!document->history);
    return document->history = notification_new();
}

void notification_add_location(Notification *notification, const char *user_id,
                               const Location *location)
{
    const UserLocation entry = {g_strdup(user_id), *location};

    g_array_append_val(notification->locations, entry);
}

static void notification_free(Notification *notification)
{
    g_ptr_array_unref(notification->users);
    g_ptr_array_unref(notification->trigger_ids);
    g_array_unref(notification->locations);
    g_free(notification->subscription_id);
    g_free(notification);
}

ReportRequest *document_add_report_request(Document *document)
{
    g_assert(!document->report_request);
    document->report_request = g_new0(ReportRequest, 1);
    document->report_request->wanted = configuration_new();
    return document->report_request;
}

static void report_request_free(ReportRequest *request)
{
    configuration_free(request->wanted);
    g_free(request->endpoint);
    g_free(request);
}

Capability *document_add_capability(Document *document)
{
    g_assert(!document->capability);
    document->capability = g_new0(Capability, 1);
    document->capability->access_types = texts_new();
    document->capability->positioning_methods = texts_new();
    return document->capability;
}

static void capability_free(Capability *capability)
{
    g_ptr_array_unref(capability->access_types);
    g_ptr_array_unref(capability->positioning_methods);
    g_free(capability);
}

static void identity_clear(Identity *identity)
{
    g_free(identity->user_id);
    g_free(identity->client_id);
    g_free(identity->group_id);
}

void document_free(Document *document)
{
    if (!document)
        return;
    g_clear_pointer(&document->configuration, configuration_free);
    g_clear_pointer(&document->request, request_free);
    g_clear_pointer(&document->report, report_free);
    g_clear_pointer(&document->subscription, subscription_free);
    g_clear_pointer(&document->notification, notification_free);
    g_clear_pointer(&document->history, notification_free);
    g_clear_pointer(&document->report_request, report_request_free);
    g_clear_pointer(&document->query_response, g_ptr_array_unref);
    g_clear_pointer(&document->capability, capability_free);
    identity_clear(&document->identity);
    identity_clear(&document->requested_identity);
    g_free(document->reporting_uri);
    g_free(document->query);
    g_free(document->qos);
    g_free(document->report_uri);
    g_free(document->history_uri);
    g_free(document);
}
