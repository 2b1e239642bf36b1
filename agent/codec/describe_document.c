/* Documents as JSON. */
#include "codec/describe.h"

#include "codec/document/names.h"

static void set_identity(json_t *document, const char *key, const Identity *identity)
{
    g_autoptr(json_t) object = json_object();

    json_set_text(object, "user_id", identity->user_id);
    json_set_text(object, "client_id", identity->client_id);
    json_set_text(object, "group_id", identity->group_id);
    if (json_object_size(object) > 0)
        json_object_set(document, key, object);
}

static json_t *describe_request(const Request *request)
{
    json_t *object = json_object();

    json_set_text(object, "id", request->id);
    if (request->contents)
        json_object_set_new(object, "contents", describe_contents(request->contents));
    json_set_text(object, "access_type", request->access_type);
    json_set_text(object, "positioning_method", request->positioning_method);
    return object;
}

static json_t *describe_accuracy(const Accuracy *accuracy)
{
    json_t *object = json_object();

    if (accuracy->has_horizontal)
        json_set_number(object, "accuracy_m", accuracy->horizontal_m, 3);
    if (accuracy->has_vertical)
        json_set_number(object, "vertical_accuracy_m", accuracy->vertical_m, 3);
    return object;
}

json_t *describe_qos(const Qos *qos)
{
    json_t *object = describe_accuracy(&qos->accuracy);
    g_autoptr(json_t) minor = json_array();

    if (qos->vertical_requested)
        json_object_set_new(object, "vertical_requested", json_true());
    if (qos->response_time != RESPONSE_UNSET)
        json_set_text(object, "response_time", response_time_words[qos->response_time]);
    if (qos->qos_class != QOS_CLASS_UNSET)
        json_set_text(object, "class", qos_class_words[qos->qos_class]);
    for (size_t i = 0; i < qos->n_minor; i++)
        json_array_append_new(minor, describe_accuracy(&qos->minor[i]));
    if (qos->n_minor > 0)
        json_object_set(object, "minor", minor);
    return object;
}

static json_t *describe_subscription(const Subscription *subscription)
{
    json_t *object = json_pack("{so sI sb}", "users", json_from_texts(subscription->users),
                               "interval_s", (json_int_t)subscription->interval_s, "supplementary",
                               subscription->supplementary);

    json_set_text(object, "id", subscription->id);
    if (subscription->has_expiry)
        json_object_set_new(object, "expiry_s", json_integer(subscription->expiry_s));
    if (subscription->has_qos)
        json_object_set_new(object, "qos", describe_qos(&subscription->qos));
    return object;
}

static json_t *describe_notification(const Notification *notification)
{
    json_t *locations = json_array();

    for (guint i = 0; i < notification->locations->len; i++) {
        const UserLocation *entry = &g_array_index(notification->locations, UserLocation, i);
        json_t *item = json_object();

        json_set_text(item, "user", entry->user_id);
        json_object_set_new(item, "location", describe_location(&entry->location));
        if (entry->trigger_ids && entry->trigger_ids->len > 0)
            json_object_set_new(item, "triggers", json_from_texts(entry->trigger_ids));
        json_array_append_new(locations, item);
    }

    json_t *object =
        json_pack("{so so so}", "users", json_from_texts(notification->users), "triggers",
                  json_from_texts(notification->trigger_ids), "locations", locations);
    json_set_text(object, "subscription_id", notification->subscription_id);
    return object;
}

static json_t *describe_report_request(const ReportRequest *request)
{
    json_t *object = describe_profile(&request->wanted->ordinary);

    json_object_set_new(object, "immediate", json_boolean(request->immediate));
    json_set_text(object, "endpoint", request->endpoint);
    return object;
}

static json_t *describe_capability(const Capability *capability)
{
    return json_pack("{so so}", "access_types", json_from_texts(capability->access_types),
                     "positioning_methods", json_from_texts(capability->positioning_methods));
}

/* Sets the member that is named like the document's part, if it has that part. */
#define SET_PART(object, document, part, describe)                                                 \
    do {                                                                                           \
        if ((document)->part)                                                                      \
            json_object_set_new(object, #part, describe((document)->part));                        \
    } while (0)

json_t *describe_document(const Document *document)
{
    json_t *object = json_pack("{ss}", "protocol", protocol_names(document->protocol)->name);

    if (document->protocol == PROTOCOL_SEAL)
        json_set_text(object, "dialect", dialect_name(document->dialect));
    set_identity(object, "identity", &document->identity);
    set_identity(object, "requested_identity", &document->requested_identity);
    json_set_text(object, "reporting_uri", document->reporting_uri);
    SET_PART(object, document, configuration, describe_configuration);
    SET_PART(object, document, request, describe_request);
    SET_PART(object, document, report, describe_report);
    SET_PART(object, document, subscription, describe_subscription);
    SET_PART(object, document, notification, describe_notification);
    SET_PART(object, document, history, describe_notification);
    SET_PART(object, document, report_request, describe_report_request);
    SET_PART(object, document, query, describe_area);
    SET_PART(object, document, query_response, json_from_texts);
    SET_PART(object, document, capability, describe_capability);
    SET_PART(object, document, qos, describe_qos);
    json_set_text(object, "report_uri", document->report_uri);
    json_set_text(object, "history_uri", document->history_uri);
    return object;
}
