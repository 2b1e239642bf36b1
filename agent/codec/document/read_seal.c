/* The parts that only SEAL has: identities, subscriptions, notifications, queries, capability. */
#include "codec/document/reader.h"
#include "codec/text.h"

/* An attribute of the user's element, a child of it, or its sibling. */
static char *read_beside_user(Reader *reader, const XmlNode *identity, const XmlNode *user,
                              const char *name)
{
    const char *attribute = read_attribute(reader, user, name);
    const XmlNode *child = find_spelt(reader, user, name);

    if (attribute)
        return g_strdup(attribute);
    return read_text(reader, child ? child : find_spelt(reader, identity, name));
}

static void read_identity(Reader *reader, const XmlNode *node, Identity *identity)
{
    const XmlNode *user = find_spelt(reader, node, "VAL-user-id");

    identity->user_id = read_text(reader, user);
    identity->client_id = read_beside_user(reader, node, user, "VAL-client-id");
    identity->group_id = read_beside_user(reader, node, user, "VAL-group-id");
}

static void add_text(Reader *reader, const XmlNode *node, GPtrArray *texts)
{
    char *text = read_text(reader, node);

    if (text)
        g_ptr_array_add(texts, text);
}

static void read_users(Reader *reader, const XmlNode *node, GPtrArray *users)
{
    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_USERS))
            read_users(reader, child, users);
        else if (xml_is(child, "VAL-user-id"))
            add_text(reader, child, users);
    }
}

static bool read_metres(Reader *reader, const XmlNode *node, double *metres)
{
    const char *text = read_value(reader, node);

    if (node && (!text_to_double(text, metres) || *metres < 0))
        refuse_value(reader, node, text, "a number of metres, 0 or more");
    return node != NULL;
}

static Accuracy read_accuracy(Reader *reader, const XmlNode *node)
{
    Accuracy accuracy = {0};

    accuracy.has_horizontal =
        read_metres(reader, find_spelt(reader, node, "hAccuracy"), &accuracy.horizontal_m);
    accuracy.has_vertical =
        read_metres(reader, find_spelt(reader, node, "vAccuracy"), &accuracy.vertical_m);
    return accuracy;
}

static Qos read_qos(Reader *reader, const XmlNode *node)
{
    const XmlNode *response_time = find_spelt(reader, node, "responseTime");
    const XmlNode *qos_class = find_spelt(reader, node, "lcsQosClass");
    Qos qos = {.accuracy = read_accuracy(reader, node)};

    qos.vertical_requested =
        read_flag(reader, find_spelt(reader, node, "vertRequested|verticalRequested"));
    qos.response_time =
        parse_word(reader, response_time, read_value(reader, response_time), response_time_words);
    qos.qos_class = parse_word(reader, qos_class, read_value(reader, qos_class), qos_class_words);
    FOR_EACH_ELEMENT (child, node) {
        if (!xml_is(child, "minorLocQoses"))
            continue;
        if (qos.n_minor == QOS_MAX_MINOR)
            refuse(reader, child, SLMC_ERROR_INVALID, "there may be at most %d", QOS_MAX_MINOR);
        else
            qos.minor[qos.n_minor++] = read_accuracy(reader, child);
    }
    return qos;
}

static char *read_subscription_id(Reader *reader, const XmlNode *node)
{
    const char *id = read_property(reader, node, NAME_SUBSCRIPTION_ID);

    return id && *id ? g_strdup(id) : NULL;
}

static void read_subscription(Reader *reader, const XmlNode *node)
{
    Subscription *subscription = document_add_subscription(reader->document);
    const XmlNode *expiry = find_named(reader, node, NAME_EXPIRY);
    const XmlNode *qos = find_named(reader, node, NAME_QOS);

    read_users(reader, node, subscription->users);
    subscription->id = read_subscription_id(reader, node);
    subscription->interval_s = (uint32_t)read_integer(
        reader, find_named(reader, node, NAME_NOTIFY_INTERVAL), 0, UINT32_MAX);
    if (expiry) {
        /* The published schema admits no positive expiry, so its followers write a minus. */
        const char *text = read_value(reader, expiry);

        subscription->has_expiry = true;
        subscription->expiry_s =
            (uint32_t)parse_integer(reader, expiry, text + (*text == '-'), 0, UINT32_MAX);
    }
    subscription->has_qos = qos != NULL;
    subscription->qos = read_qos(reader, qos);
    subscription->supplementary = read_flag(reader, find_spelt(reader, node, "suppl-loc-info-ind"));
}

/* <reports> is one user's location in the schema, and a list of them in the prose. */
static void read_reports(Reader *reader, const XmlNode *node, Notification *notification)
{
    FOR_EACH_ELEMENT (child, node) {
        if (!is_named(child, NAME_REPORTS))
            continue;

        g_autofree char *user_id = read_text(reader, find_spelt(reader, child, "VAL-user-id"));
        const Location location = read_location(reader, child);
        if (notification->locations->len == DOCUMENT_MAX_LOCATIONS)
            refuse(reader, child, SLMC_ERROR_LIMIT, "there are more locations than the limit of %d",
                   DOCUMENT_MAX_LOCATIONS);
        if (user_id || location.measured_utc_us || location_tells_place(&location)) {
            const UserLocation entry = {g_steal_pointer(&user_id), location,
                                        g_ptr_array_new_with_free_func(g_free)};

            read_trigger_ids(reader, child, entry.trigger_ids);
            g_array_append_val(notification->locations, entry);
        }
        read_reports(reader, child, notification);
    }
}

static void read_notification(Reader *reader, const XmlNode *node, Notification *notification)
{
    read_users(reader, node, notification->users);
    read_trigger_ids(reader, node, notification->trigger_ids);
    read_reports(reader, node, notification);
    notification->subscription_id = read_subscription_id(reader, node);
}

static void read_capability(Reader *reader, const XmlNode *node)
{
    const Capability *capability = document_add_capability(reader->document);

    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_ACCESS_TYPE))
            add_text(reader, child, capability->access_types);
        else if (is_named(child, NAME_METHOD))
            add_text(reader, child, capability->positioning_methods);
    }
}

static void read_notifications(Reader *reader, const XmlNode *root)
{
    const XmlNode *notification = find_named(reader, root, NAME_NOTIFICATION);
    const XmlNode *history = find_named(reader, root, NAME_HISTORY);

    /* The answer to an on-demand request has its reports directly in the root. */
    FOR_EACH_ELEMENT (child, root) {
        if (!notification && is_named(child, NAME_REPORTS))
            notification = root;
    }
    if (notification)
        read_notification(reader, notification, document_add_notification(reader->document));
    if (history)
        read_notification(reader, history, document_add_history(reader->document));
}

static void read_queries(Reader *reader, const XmlNode *root)
{
    const XmlNode *query = find_named(reader, root, NAME_QUERY);
    const XmlNode *response = find_named(reader, root, NAME_QUERY_RESPONSE);

    if (query) {
        const Area area = read_area(reader, query);

        reader->document->query = g_memdup2(&area, sizeof area);
    }
    if (response) {
        reader->document->query_response = g_ptr_array_new_with_free_func(g_free);
        read_users(reader, response, reader->document->query_response);
    }
}

void read_seal_parts(Reader *reader, const XmlNode *root)
{
    Document *document = reader->document;
    const XmlNode *subscription = find_named(reader, root, NAME_SUBSCRIPTION);
    const XmlNode *report_request = find_named(reader, root, NAME_REPORT_REQUEST);
    const XmlNode *capability = find_named(reader, root, NAME_CAPABILITY);
    const XmlNode *qos = find_named(reader, root, NAME_QOS);

    read_identity(reader, find_named(reader, root, NAME_IDENTITY), &document->identity);
    read_identity(reader, find_named(reader, root, NAME_REQUESTED_IDENTITY),
                  &document->requested_identity);
    if (subscription)
        read_subscription(reader, subscription);
    if (report_request)
        read_report_request(reader, report_request);
    if (capability)
        read_capability(reader, capability);
    if (qos) {
        document->qos = g_new(Qos, 1);
        *document->qos = read_qos(reader, qos);
    }
    read_notifications(reader, root);
    read_queries(reader, root);
    document->report_uri = read_text(reader, find_named(reader, root, NAME_REPORT_URI));
    document->history_uri = read_text(reader, find_named(reader, root, NAME_HISTORY_URI));
}
