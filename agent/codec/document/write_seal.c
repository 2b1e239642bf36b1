/* The parts that only SEAL has: identities, subscriptions, notifications, queries, capability. */
#include <string.h>

#include "codec/document/writer.h"

static const char *content_wrapper(const char *text)
{
    /* Validators disagree about brackets, which SIP URIs hold outside any authority. */
    const bool is_uri = g_uri_is_valid(text, G_URI_FLAGS_NONE, NULL) && g_str_is_ascii(text) &&
                        !strpbrk(text, "[]#");

    return is_uri ? "sealURI" : "sealString";
}

void write_content(Writer *writer, const char *name, const char *text)
{
    if (text)
        put_wrapped(writer, name, content_wrapper(text), text);
}

/* The schema lets an identity hold one element, so the user's carries the rest as attributes. */
void write_identity(Writer *writer, Name name, const Identity *identity)
{
    open_named(writer, name);
    if (identity->user_id) {
        xml_open(writer->xml, "VAL-user-id");
        xml_put_attribute(writer->xml, "VAL-client-id", identity->client_id);
        xml_put_attribute(writer->xml, "VAL-group-id", identity->group_id);
        xml_put_element(writer->xml, content_wrapper(identity->user_id), identity->user_id);
        xml_close(writer->xml);
    } else {
        xml_put_element(writer->xml, "VAL-group-id", identity->group_id);
    }
    xml_close_or_drop(writer->xml);
}

static void write_users(Writer *writer, Name name, const GPtrArray *users)
{
    if (users->len == 0 && !writer->by_schema)
        return;
    open_named(writer, name);
    for (guint i = 0; i < users->len; i++)
        write_content(writer, "VAL-user-id", users->pdata[i]);
    xml_close(writer->xml);
}

static void write_accuracy(Writer *writer, const Accuracy *accuracy)
{
    char text[G_ASCII_DTOSTR_BUF_SIZE];

    if (accuracy->has_horizontal)
        xml_put_element(writer->xml, "hAccuracy",
                        g_ascii_formatd(text, sizeof text, "%.15g", accuracy->horizontal_m));
    if (accuracy->has_vertical)
        xml_put_element(writer->xml, "vAccuracy",
                        g_ascii_formatd(text, sizeof text, "%.15g", accuracy->vertical_m));
}

static void write_minor_accuracies(Writer *writer, const Qos *qos, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++) {
        xml_open(writer->xml, "minorLocQoses");
        write_accuracy(writer, &qos->minor[i]);
        xml_close(writer->xml);
    }
}

static void write_qos(Writer *writer, const Qos *qos)
{
    /* The schema admits one minor value, and that only horizontal or vertical. */
    const size_t room = qos->minor[0].has_horizontal && qos->minor[0].has_vertical ? 0 : 1;
    const size_t declared = writer->by_schema ? MIN(qos->n_minor, room) : qos->n_minor;

    open_named(writer, NAME_QOS);
    write_accuracy(writer, &qos->accuracy);
    if (qos->vertical_requested)
        xml_put_element(writer->xml, "vertRequested", "true");
    if (qos->response_time != RESPONSE_UNSET)
        xml_put_element(writer->xml, "responseTime", response_time_words[qos->response_time]);
    write_minor_accuracies(writer, qos, 0, declared);
    if (qos->qos_class != QOS_CLASS_UNSET)
        xml_put_element(writer->xml, "lcsQosClass", qos_class_words[qos->qos_class]);
    open_extension(writer);
    write_minor_accuracies(writer, qos, declared, qos->n_minor);
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);
}

static void write_subscription(Writer *writer, const Subscription *subscription)
{
    open_named(writer, NAME_SUBSCRIPTION);
    write_users(writer, NAME_USERS, subscription->users);
    /* Mandatory and positive, also when a subscription is deleted. */
    xml_put_number(writer->xml, spell_name(writer, NAME_NOTIFY_INTERVAL),
                   MAX(subscription->interval_s, 1));
    put_named(writer, NAME_SUBSCRIPTION_ID, subscription->id);
    if (subscription->has_expiry)
        xml_put_number(writer->xml, spell_name(writer, NAME_EXPIRY), subscription->expiry_s);
    if (subscription->has_qos)
        write_qos(writer, &subscription->qos);
    if (subscription->supplementary || writer->by_schema)
        xml_put_element(writer->xml, "suppl-loc-info-ind",
                        subscription->supplementary ? "true" : "false");
    xml_close(writer->xml);
}

static void write_user_locations(Writer *writer, const char *element, Name location_name,
                                 const GArray *locations, guint from, guint to)
{
    for (guint i = from; i < to; i++) {
        const UserLocation *entry = &g_array_index(locations, UserLocation, i);

        xml_open(writer->xml, element);
        write_content(writer, "VAL-user-id", entry->user_id);
        write_location(writer, location_name, &entry->location, entry->trigger_ids);
        xml_close(writer->xml);
    }
}

/* The schema has room for one trigger id and one user's location. */
static void write_schema_notification(Writer *writer, const Notification *notification)
{
    const GPtrArray *ids = notification->trigger_ids;
    const GArray *locations = notification->locations;
    const char *reports = spell_name(writer, NAME_REPORTS);

    xml_put_attribute(writer->xml, spell_name(writer, NAME_TRIGGER_ID),
                      ids->len > 0 ? ids->pdata[0] : "");
    write_users(writer, NAME_USERS, notification->users);
    if (locations->len == 0)
        put_wrapped(writer, reports, spell_name(writer, NAME_LATEST_LOCATION), "");
    else
        write_user_locations(writer, reports, NAME_LATEST_LOCATION, locations, 0, 1);
    put_named(writer, NAME_SUBSCRIPTION_ID, notification->subscription_id);
    open_extension(writer);
    write_trigger_ids(writer, ids, 1);
    write_user_locations(writer, reports, NAME_LATEST_LOCATION, locations, 1, locations->len);
    xml_close_or_drop(writer->xml);
}

static void write_prose_notification(Writer *writer, const Notification *notification)
{
    const GPtrArray *ids = notification->trigger_ids;
    const bool has_attribute = writer->dialect == DIALECT_REL19 && ids->len > 0;

    if (has_attribute)
        xml_put_attribute(writer->xml, spell_name(writer, NAME_TRIGGER_ID), ids->pdata[0]);
    write_users(writer, NAME_USERS, notification->users);
    write_trigger_ids(writer, ids, has_attribute ? 1 : 0);
    open_named(writer, NAME_REPORTS);
    write_user_locations(writer, "loc-info-report", NAME_LATEST_LOCATION, notification->locations,
                         0, notification->locations->len);
    xml_close(writer->xml);
    put_named(writer, NAME_SUBSCRIPTION_ID, notification->subscription_id);
}

static void write_notification(Writer *writer, const Notification *notification)
{
    open_named(writer, NAME_NOTIFICATION);
    if (writer->by_schema)
        write_schema_notification(writer, notification);
    else
        write_prose_notification(writer, notification);
    xml_close(writer->xml);
}

static void write_history(Writer *writer, const Notification *history)
{
    open_named(writer, NAME_HISTORY);
    put_named(writer, NAME_SUBSCRIPTION_ID, history->subscription_id);
    write_user_locations(writer, spell_name(writer, NAME_REPORTS), NAME_LOCATION,
                         history->locations, 0, history->locations->len);
    xml_close(writer->xml);
}

/* The schema admits one value, if it enumerates it. The others are written with `extension`. */
static void write_choices(Writer *writer, Name name, const char *const *words,
                          const GPtrArray *values, bool extension)
{
    bool has_room = true;

    for (guint i = 0; i < values->len; i++) {
        const bool declared =
            !writer->by_schema || (has_room && g_strv_contains(words, values->pdata[i]));

        has_room &= !declared;
        if (declared != extension)
            put_named(writer, name, values->pdata[i]);
    }
}

static void write_capability(Writer *writer, const Capability *capability)
{
    open_named(writer, NAME_CAPABILITY);
    write_choices(writer, NAME_ACCESS_TYPE, access_type_words, capability->access_types, false);
    write_choices(writer, NAME_METHOD, method_words, capability->positioning_methods, false);
    open_extension(writer);
    write_choices(writer, NAME_ACCESS_TYPE, access_type_words, capability->access_types, true);
    write_choices(writer, NAME_METHOD, method_words, capability->positioning_methods, true);
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);
}

static void write_target(Writer *writer, Name name, const char *uri)
{
    if (!uri)
        return;
    open_named(writer, name);
    xml_put_attribute(writer->xml, "xmlns", OPENMCX_NAMESPACE);
    xml_put_text(writer->xml, uri);
    xml_close(writer->xml);
}

static void write_targets(Writer *writer, const Document *document)
{
    write_target(writer, NAME_REPORT_URI, document->report_uri);
    write_target(writer, NAME_HISTORY_URI, document->history_uri);
}

/* The schema's root has no anyExt, but admits other namespaces. */
static void write_extensions(Writer *writer, const Document *document)
{
    if (writer->by_schema)
        write_targets(writer, document);
    open_extension(writer);
    if (!writer->by_schema)
        write_targets(writer, document);
    if (document->history)
        write_history(writer, document->history);
    xml_close_or_drop(writer->xml);
}

void write_seal_parts(Writer *writer, const Document *document)
{
    if (document->subscription)
        write_subscription(writer, document->subscription);
    if (document->notification)
        write_notification(writer, document->notification);
    if (document->report_request)
        write_report_request(writer, document->report_request);
    if (document->query) {
        open_named(writer, NAME_QUERY);
        write_area(writer, document->query);
        xml_close(writer->xml);
    }
    if (document->query_response) {
        open_named(writer, NAME_QUERY_RESPONSE);
        write_users(writer, NAME_FOUND_USERS, document->query_response);
        xml_close(writer->xml);
    }
    if (document->capability)
        write_capability(writer, document->capability);
    if (document->qos)
        write_qos(writer, document->qos);
    write_extensions(writer, document);
}
