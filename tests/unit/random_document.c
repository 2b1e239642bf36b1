#include "tests/unit/random_document.h"

#include "core/gad.h"
#include "core/instant.h"

#define PICK(rand, array) (array)[below(rand, G_N_ELEMENTS(array))]

static const char *const access_types[] = {"3GPP_ACCESS", "NON_3GPP_ACCESS", "SATELLITE"};
static const char *const methods[] = {"CELLID", "NR_ECID", "GNSS"};

static uint32_t below(GRand *rand, uint32_t end)
{
    return (uint32_t)g_rand_int_range(rand, 0, (int32_t)end);
}

static bool maybe(GRand *rand)
{
    return g_rand_boolean(rand);
}

static char *random_text(GRand *rand)
{
    static const char *const middles[] = {"", "<&>\"'", "--]]>", "é 位置 🚑", "a\tb\r\nc", "%zz"};

    return g_strdup_printf("t%s%u", PICK(rand, middles), g_rand_int(rand));
}

static char *random_user(GRand *rand)
{
    static const char *const hosts[] = {"example.org", "[2001:db8::1]:5060", "a.example;x=1&y"};

    return maybe(rand) ? g_strdup_printf("sip:u%u@%s", below(rand, 1000), PICK(rand, hosts))
                       : random_text(rand);
}

static void add_some(GRand *rand, GPtrArray *texts, char *(*make)(GRand *rand))
{
    for (uint32_t n = below(rand, 4); n > 0; n--)
        g_ptr_array_add(texts, make(rand));
}

static Plmn random_plmn(GRand *rand)
{
    return (Plmn){1 + below(rand, 999), below(rand, 1000), 3, true};
}

static CellId random_cell(GRand *rand, Rat rat)
{
    const uint64_t bits = (uint64_t)g_rand_int(rand) << 32 | g_rand_int(rand);

    return (CellId){random_plmn(rand), rat, bits >> (64 - (rat == RAT_NR ? NCI_BITS : ECI_BITS))};
}

static Rat random_rat(GRand *rand)
{
    return maybe(rand) ? RAT_NR : RAT_LTE;
}

static GeoPoint coded(GeoPoint point)
{
    return (GeoPoint){gad_latitude_deg(gad_latitude_code(point.lat_deg)),
                      gad_longitude_deg(gad_longitude_code(point.lon_deg))};
}

static GeoPoint random_point(GRand *rand)
{
    return coded(
        (GeoPoint){g_rand_double_range(rand, -89, 89), g_rand_double_range(rand, -180, 180)});
}

static Area *random_area(GRand *rand)
{
    const GeoPoint centre = random_point(rand);
    Area *area = g_new0(Area, 1);

    area->n_corners = maybe(rand) ? 3 + below(rand, AREA_MAX_CORNERS - 2) : 0;
    for (size_t i = 0; i < area->n_corners; i++)
        area->corners[i] =
            coded(geodesy_destination(centre, 360.0 * (double)i / (double)area->n_corners, 5000));
    area->has_arc = area->n_corners == 0 || maybe(rand);
    if (area->has_arc)
        area->arc = (Arc){centre, 5 + 5 * below(rand, 9999), 2 * below(rand, 180),
                          2 + 2 * below(rand, 180)};
    area->inner_border_m = maybe(rand) ? below(rand, 128) : 0;
    area->outer_border_m = maybe(rand) ? below(rand, 128) : 0;
    return area;
}

static TrackingArea random_tracking_area(GRand *rand)
{
    if (maybe(rand))
        return (TrackingArea){random_plmn(rand), RAT_LTE, below(rand, 1 << 16)};
    return (TrackingArea){maybe(rand) ? random_plmn(rand) : (Plmn){0}, RAT_NR,
                          below(rand, 1 << 24) >> below(rand, 20)};
}

static Trigger *random_trigger(GRand *rand)
{
    static const TriggerKind kinds[] = {
        TRIGGER_CELL, TRIGGER_TRACKING_AREA, TRIGGER_PLMN,     TRIGGER_MBMS_SA,  TRIGGER_MBSFN_AREA,
        TRIGGER_AREA, TRIGGER_RAT,           TRIGGER_PERIODIC, TRIGGER_DISTANCE, TRIGGER_EVENT,
    };
    const TriggerKind kind = PICK(rand, kinds);
    const bool has_edges = kind <= TRIGGER_AREA && kind != TRIGGER_RAT;
    g_autofree char *id = random_text(rand);
    Trigger *trigger = trigger_new(id, kind, has_edges ? below(rand, 3) : EDGE_ANY);

    if (kind == TRIGGER_EVENT)
        trigger->event = below(rand, EVENT_OTHER + 1);
    else if (kind == TRIGGER_PERIODIC || kind == TRIGGER_DISTANCE)
        trigger->period_s = 1 + below(rand, 100000);
    else if (trigger->edge == EDGE_ANY)
        trigger->tracking_area.rat =
            kind == TRIGGER_TRACKING_AREA && maybe(rand) ? RAT_NR : RAT_UNKNOWN;
    else if (kind == TRIGGER_CELL)
        trigger->cell = random_cell(rand, random_rat(rand));
    else if (kind == TRIGGER_TRACKING_AREA)
        trigger->tracking_area = random_tracking_area(rand);
    else if (kind == TRIGGER_PLMN)
        trigger->plmn = random_plmn(rand);
    else if (kind == TRIGGER_AREA)
        trigger->area = random_area(rand);
    else
        trigger->number = below(rand, kind == TRIGGER_MBMS_SA ? 1 << 16 : 1 << 8);
    return trigger;
}

static TimeOfDay random_time_of_day(GRand *rand)
{
    TimeOfDay time = {.present = maybe(rand)};

    if (time.present) {
        time.since_midnight_s = (int32_t)below(rand, 86401);
        time.has_offset = maybe(rand);
        time.offset_s = time.has_offset ? ((int32_t)below(rand, 49) - 24) * 1800 : 0;
    }
    return time;
}

static void fill_criteria(GRand *rand, Profile *profile)
{
    for (uint32_t n = maybe(rand) ? below(rand, 30) : below(rand, 2); n > 0; n--)
        g_ptr_array_add(profile->triggers, random_trigger(rand));
    for (uint32_t n = maybe(rand) ? below(rand, 4) : 0; n > 0; n--) {
        const ValidPeriod period = {maybe(rand) ? random_text(rand) : NULL, 1 + below(rand, 127),
                                    random_time_of_day(rand), random_time_of_day(rand)};

        g_array_append_val(profile->valid_periods, period);
    }
}

static void fill_profile(GRand *rand, Profile *profile, bool needs_interval, bool complete)
{
    profile->has_contents = maybe(rand);
    profile->contents = profile->has_contents ? 1 + below(rand, CONTENT_ALL) : 0;
    if (complete)
        profile->has_interval = needs_interval || profile->has_contents;
    else
        profile->has_interval = maybe(rand) && (needs_interval || profile->has_contents);
    profile->interval_s = profile->has_interval ? below(rand, 5) + complete : 0;
    fill_criteria(rand, profile);
}

Configuration *random_configuration(GRand *rand, Protocol protocol, bool complete)
{
    Configuration *configuration = configuration_new();

    configuration->scope = maybe(rand) ? SCOPE_FULL : SCOPE_UPDATE;
    fill_profile(rand, &configuration->ordinary, protocol == PROTOCOL_SEAL || maybe(rand),
                 complete);
    fill_profile(rand, &configuration->emergency, false, complete);
    configuration->access_type = maybe(rand) ? g_strdup(PICK(rand, access_types)) : NULL;
    configuration->positioning_method = maybe(rand) ? g_strdup(PICK(rand, methods)) : NULL;
    return configuration;
}

static Location random_location(GRand *rand)
{
    Location location = location_empty();
    const uint32_t lte_neighbours = below(rand, 3);

    location.has_cell = maybe(rand);
    location.cell = random_cell(rand, random_rat(rand));
    location.neighbours.count = below(rand, 5);
    for (size_t i = 0; i < location.neighbours.count; i++)
        location.neighbours.cells[i] = random_cell(rand, i < lte_neighbours ? RAT_LTE : RAT_NR);
    location.mbms_sa = maybe(rand) ? (int32_t)below(rand, 1 << 16) : MBMS_UNKNOWN;
    location.mbsfn_area = maybe(rand) ? (int32_t)below(rand, 1 << 8) : MBMS_UNKNOWN;
    location.measured_utc_us =
        (1 + (int64_t)g_rand_int(rand)) * US_PER_S + below(rand, 1000) * US_PER_MS;
    location.inter_rat = below(rand, INTER_RAT_LTE_MBMS_TO_5G_UNICAST + 1);
    location.has_fix = maybe(rand);
    location.fix = fix_at(random_point(rand));
    if (maybe(rand))
        location.fix.altitude_m = (double)below(rand, 9000) - 4000;
    if (maybe(rand))
        location.fix.h_accuracy_m = gad_uncertainty_m(below(rand, 128));
    if (maybe(rand))
        location.fix.v_accuracy_m = gad_altitude_uncertainty_m(below(rand, 128));
    return location;
}

static void add_report(GRand *rand, Document *document)
{
    Report *report = document->report = report_new();

    add_some(rand, report->trigger_ids, random_text);
    report->request_id = maybe(rand) ? random_text(rand) : NULL;
    report->emergency = maybe(rand);
    report->location = random_location(rand);
    if (document->protocol != PROTOCOL_SEAL && maybe(rand))
        document->reporting_uri = g_strdup("sip:unit7@example.org");
}

static void add_configuration(GRand *rand, Document *document)
{
    document->configuration = random_configuration(rand, document->protocol, true);
    if (document->protocol == PROTOCOL_SEAL && maybe(rand)) {
        document->report_uri = g_strdup("https://lm.example.org/reports?a=1&b=2");
        document->history_uri = g_strdup("https://lm.example.org/history");
    }
}

static void add_request(GRand *rand, Document *document)
{
    Request *request = document_add_request(document);

    request->id = maybe(rand) ? random_text(rand) : NULL;
    if (document->protocol != PROTOCOL_SEAL)
        return;
    request->contents = below(rand, CONTENT_ALL + 1);
    request->access_type = maybe(rand) ? g_strdup(PICK(rand, access_types)) : NULL;
    request->positioning_method = maybe(rand) ? g_strdup(PICK(rand, methods)) : NULL;
}

static Accuracy random_accuracy(GRand *rand)
{
    return (Accuracy){maybe(rand), maybe(rand), below(rand, 9999) / 10.0, below(rand, 9999) / 10.0};
}

static Qos random_qos(GRand *rand)
{
    return (Qos){random_accuracy(rand),
                 maybe(rand),
                 below(rand, 4),
                 below(rand, 4),
                 below(rand, QOS_MAX_MINOR + 1),
                 {random_accuracy(rand), random_accuracy(rand)}};
}

static void add_subscription(GRand *rand, Document *document)
{
    Subscription *subscription = document_add_subscription(document);

    add_some(rand, subscription->users, random_user);
    subscription->id = maybe(rand) ? random_text(rand) : NULL;
    subscription->interval_s = 1 + below(rand, 600);
    subscription->has_expiry = true;
    subscription->expiry_s = below(rand, 3);
    subscription->has_qos = maybe(rand);
    subscription->qos = random_qos(rand);
    subscription->supplementary = maybe(rand);
}

static void add_notification(GRand *rand, Document *document)
{
    const bool history = document->dialect == DIALECT_REL19 && maybe(rand);
    Notification *notification =
        history ? document_add_history(document) : document_add_notification(document);

    if (!history) {
        add_some(rand, notification->users, random_user);
        add_some(rand, notification->trigger_ids, random_text);
    }
    notification->subscription_id = maybe(rand) ? random_text(rand) : NULL;
    for (uint32_t n = below(rand, 4); n > 0; n--) {
        g_autofree char *user = history ? NULL : random_user(rand);
        const Location location = random_location(rand);

        notification_add_location(notification, user, &location);
    }
}

static void fill_identity(GRand *rand, Identity *identity)
{
    identity->user_id = maybe(rand) ? random_user(rand) : NULL;
    identity->client_id = identity->user_id && maybe(rand) ? random_text(rand) : NULL;
    identity->group_id = maybe(rand) ? random_text(rand) : NULL;
}

static void add_report_request(GRand *rand, Document *document)
{
    ReportRequest *request = document_add_report_request(document);

    fill_identity(rand, &document->requested_identity);
    request->immediate = maybe(rand);
    fill_profile(rand, &request->wanted->ordinary, maybe(rand), true);
    request->endpoint = maybe(rand) ? g_strdup("https://192.0.2.7:8443/slm") : NULL;
}

static void add_query(GRand *rand, Document *document)
{
    if (maybe(rand)) {
        document->query = random_area(rand);
        return;
    }
    document->query_response = g_ptr_array_new_with_free_func(g_free);
    add_some(rand, document->query_response, random_user);
}

static void add_capability(GRand *rand, Document *document)
{
    const Capability *capability = document_add_capability(document);

    for (uint32_t i = below(rand, 4); i < 3; i++)
        g_ptr_array_add(capability->access_types, g_strdup(access_types[i]));
    for (uint32_t i = below(rand, 4); i < 3; i++)
        g_ptr_array_add(capability->positioning_methods, g_strdup(methods[i]));
    if (maybe(rand)) {
        document->qos = g_new(Qos, 1);
        *document->qos = random_qos(rand);
    }
}

Document *random_document(GRand *rand, Protocol protocol, Dialect dialect)
{
    static void (*const adders[])(GRand *, Document *) = {
        add_configuration,
        add_report,
        add_request,
        /* SEAL only. */
        add_subscription,
        add_notification,
        add_report_request,
        add_query,
        add_capability,
    };
    Document *document = document_new(protocol, dialect);

    if (protocol == PROTOCOL_SEAL)
        fill_identity(rand, &document->identity);
    adders[below(rand, protocol == PROTOCOL_SEAL ? G_N_ELEMENTS(adders) : 3)](rand, document);
    return document;
}
