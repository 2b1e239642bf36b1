#include "codec/position/request.h"

#include "codec/text.h"
#include "core/instant.h"

#define MAX_REFERENCE_CHARS 510
#define MAX_LISTED_SHAPES 32
#define MAX_MEMBERS 64 /* with more, none is passed over */

#define WHEN_DEFERRED "with lcsLocation DEFERRED_LOCATION"
#define WHEN_INTERMEDIATE "with intermediateLocationInd"

/* clang-format off */
static const char *const request_members[] = {
    /* Honoured. The prose and the OpenAPI spell the additional shapes differently. */
    "lcsClientType", "lcsLocation", "supi", "gpsi", "pei", "lcsQoS", "velocityRequested",
    "lcsSupportedGADShapes", "additionalLcsSuppGADShapes", "additionalSuppGADShapes",
    "locationNotificationUri", "hgmlcCallBackURI", "lirGmlcCallBackUri", "ldrType", "ldrReference",
    "lirReference", "periodicEventInfo", "areaEventInfo", "motionEventInfo", "scheduledLocTime",
    "intermediateLocationInd", "maxRespTime",
    /* They ask nothing of us. reportingInd has a default, and only qualifies evtRptAllowedAreas. */
    "priority", "supportedFeatures", "oldGuami", "lcsServiceType", "externalClientIdentification",
    "afID", "reportingInd",
    /* Refused when they ask for something. */
    "uePrivacyRequirements", "reliableLocReq", "codeWord", "ueUnawareInd", "lmfId", "lpHapType",
    "evtRptAllowedAreas", "integrityRequirements", "upLocRepInfoAf", "mappedQoSEps",
    "requestedRangingSlResult", "relatedUEs", NULL};
/* They have a meaning, but only further in. */
static const char *const inner_members[] = {
    "hAccuracy", "vAccuracy", "verticalRequested", "responseTime", "lcsQosClass", "minorLocQoses",
    "lcsServiceAuthInfo", "codeWordCheck", "reportingAmount", "reportingInterval",
    "reportingInfiniteInd", "areaDefinition", "linearDistance", "occurrenceInfo", "minimumInterval",
    "maximumInterval", "reportingDuration", "reportingLocationReq", NULL};
/* clang-format on */

static const char no_privacy[] = "the device's user can be neither notified nor asked to verify";

static const struct {
    const char *name;
    const char *why;
} not_done[] = {
    {"codeWord", no_privacy},
    {"ueUnawareInd", "the position is worked out on the device itself"},
    {"lmfId", "no LMF takes part"},
    {"lpHapType", "there is no low-power high-accuracy positioning"},
    {"evtRptAllowedAreas", "reports cannot be confined to areas"},
    {"integrityRequirements", "the receiver gives no integrity figures"},
    {"upLocRepInfoAf", "there is no user-plane reporting"},
    {"mappedQoSEps", "one QoS serves every radio technology: use lcsQoS"},
    {"requestedRangingSlResult", "there is no sidelink ranging"},
    {"relatedUEs", "there is no sidelink ranging"},
};

/* A later release or a vendor may add members, which must not cost the caller its position. One
 * that looks like ours, misspelt or misplaced, is no such addition: it is left to be refused. */
static bool is_addition(const char *name, const json_t *value)
{
    if (text_nearest(name, request_members) || text_nearest(name, inner_members))
        return false;
    for (const char *const *inner = inner_members; *inner; inner++) {
        if (member_of(&(Member){.value = value}, *inner).value)
            return false;
    }
    return true;
}

char **pos_request_additions(const json_t *source)
{
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    const char *name = NULL;
    json_t *value = NULL;

    json_object_foreach ((json_t *)source, name, value) {
        if (json_object_size(source) <= MAX_MEMBERS && is_addition(name, value))
            g_strv_builder_add(names, name);
    }
    return g_strv_builder_end(names);
}

static void refuse_privacy_checks(Member privacy)
{
    static const char *const members[] = {"lcsServiceAuthInfo", "codeWordCheck", NULL};

    if (!member_object(privacy, members))
        return;

    const Member authorisation = member_of(&privacy, "lcsServiceAuthInfo");
    const Member check = member_of(&privacy, "codeWordCheck");
    const char *asked = member_text(authorisation);

    if (asked && g_ascii_strcasecmp(asked, "LOCATION_ALLOWED_WITHOUT_NOTIFICATION") != 0)
        member_deny(&authorisation, no_privacy);
    if (member_bool(check, false))
        member_deny(&check, no_privacy);
}

static void refuse_what_is_not_done(const Member *root)
{
    const Member reliable = member_of(root, "reliableLocReq");

    refuse_privacy_checks(member_of(root, "uePrivacyRequirements"));
    if (member_bool(reliable, false))
        member_deny(&reliable, "the position is the device's own, and no network has verified it");
    for (size_t i = 0; i < G_N_ELEMENTS(not_done); i++) {
        const Member member = member_list(root, not_done[i].name);

        if (!json_is_false(member.value))
            member_deny(&member, not_done[i].why);
    }
}

/* The enumerations here are open, and no value of theirs changes the answer. */
static void read_caller(const Member *root, PosRequest *request)
{
    const Member client_type = member_required(root, "lcsClientType", NULL);

    if (g_strcmp0(member_text(client_type), "") == 0)
        member_wrong(&client_type, "must not be empty");
    member_text(member_of(root, "priority"));
    member_integer(member_of(root, "lcsServiceType"), 0, 127);
    request->supi = member_text(member_of(root, "supi"));
    request->gpsi = member_text(member_of(root, "gpsi"));
    request->pei = member_text(member_of(root, "pei"));
}

static bool read_type(const Member *root, PosType *type)
{
    static const char *const names[] = {"CURRENT_LOCATION", "CURRENT_OR_LAST_KNOWN_LOCATION",
                                        "DEFERRED_LOCATION", "NOTIFICATION_VERIFICATION_ONLY",
                                        NULL};
    const Member member = member_required(root, "lcsLocation", NULL);
    const int index = member_choice(member, names);

    if (index > POS_DEFERRED)
        member_deny(&member, no_privacy);
    if (index < 0 || index > POS_DEFERRED)
        return false;
    *type = (PosType)index;
    return true;
}

static Accuracy read_accuracy(const Member *object)
{
    Accuracy level = {0};

    level.has_horizontal = member_number(member_of(object, "hAccuracy"), &level.horizontal_m);
    level.has_vertical = member_number(member_of(object, "vAccuracy"), &level.vertical_m);
    return level;
}

static void read_minor_levels(Member levels, Qos *qos)
{
    static const char *const members[] = {"hAccuracy", "vAccuracy", NULL};

    qos->n_minor = member_array(levels, QOS_MAX_MINOR);
    for (size_t i = 0; i < qos->n_minor; i++) {
        const Member level = member_item(&levels, i);

        if (member_object(level, members))
            qos->minor[i] = read_accuracy(&level);
    }
}

static void read_qos(Member object, Qos *qos)
{
    static const char *const members[] = {
        "hAccuracy",     "vAccuracy", "verticalRequested", "responseTime", "lcsQosClass",
        "minorLocQoses", NULL};
    /* In the order of ResponseTime and of QosClass, after their unset values. */
    static const char *const times[] = {"NO_DELAY", "LOW_DELAY", "DELAY_TOLERANT", NULL};
    static const char *const classes[] = {"BEST_EFFORT", "ASSURED", "MULTIPLE_QOS", NULL};

    if (!member_object(object, members))
        return;
    qos->accuracy = read_accuracy(&object);
    qos->response_time =
        (ResponseTime)(member_choice(member_of(&object, "responseTime"), times) + 1);
    qos->qos_class = (QosClass)(member_choice(member_of(&object, "lcsQosClass"), classes) + 1);

    const bool multiple = qos->qos_class == QOS_CLASS_MULTIPLE;

    if (multiple || member_list(&object, "minorLocQoses").value)
        read_minor_levels(member_exactly_when(&object, "minorLocQoses", multiple,
                                              "with lcsQosClass MULTIPLE_QOS"),
                          qos);

    const Member vertical = member_of(&object, "verticalRequested");

    qos->vertical_requested = member_bool(vertical, false);
    if (json_is_false(vertical.value)) {
        qos->accuracy.has_vertical = false;
        for (size_t i = 0; i < qos->n_minor; i++)
            qos->minor[i].has_vertical = false;
    }
}

/* A shape that we never write is no fault: the caller only says that it could read it. */
static unsigned read_shape_list(Member list)
{
    const size_t count = member_array(list, MAX_LISTED_SHAPES);
    unsigned shapes = 0;

    for (size_t i = 0; i < count; i++)
        shapes |= shape_bit(member_text(member_item(&list, i)));
    return shapes;
}

static unsigned read_shapes(const Member *root)
{
    const Member list = member_list(root, "additionalLcsSuppGADShapes");
    const Member prose_list = member_list(root, "additionalSuppGADShapes");
    const Member first = list.value || prose_list.value
                             ? member_required(root, "lcsSupportedGADShapes", "with further shapes")
                             : member_of(root, "lcsSupportedGADShapes");
    const char *name = member_text(first);
    const unsigned shapes = shape_bit(name) | read_shape_list(list) | read_shape_list(prose_list);

    if (name && !shapes)
        member_deny(&first,
                    "no shape listed is one on the ellipsoid, like POINT_UNCERTAINTY_CIRCLE");
    return name ? shapes : SHAPES_ALL;
}

static void read_contents(const Member *root, PosRequest *request)
{
    static const char *const velocity[] = {"VELOCITY_IS_NOT_REQUESTED", "VELOCITY_IS_REQUESTED",
                                           NULL};

    read_qos(member_of(root, "lcsQoS"), &request->qos);
    request->velocity = member_choice(member_of(root, "velocityRequested"), velocity) == 1;
    request->shapes = read_shapes(root);
}

static void read_times(const Member *root, PosRequest *request)
{
    const Member limit = request->intermediate
                             ? member_required(root, "maxRespTime", WHEN_INTERMEDIATE)
                             : member_of(root, "maxRespTime");
    const Member schedule = member_of(root, "scheduledLocTime");
    const char *scheduled = member_text(schedule);
    double limit_s = 0;

    request->has_max_response = member_number(limit, &limit_s);
    request->max_response_us = (int64_t)(MIN(limit_s, POS_MAX_RESPONSE_S) * US_PER_S);
    request->has_schedule = scheduled != NULL;
    if (scheduled && !text_to_time(scheduled, &request->scheduled_utc_us))
        member_wrong(&schedule, "must be a time like 2026-01-31T12:00:00Z");
}

static const char *read_reference(Member member)
{
    const char *text = member_text(member);

    if (text && (g_utf8_strlen(text, -1) < 2 || g_utf8_strlen(text, -1) > MAX_REFERENCE_CHARS))
        member_wrong(&member, "must be 2 to %d characters long", MAX_REFERENCE_CHARS);
    return text;
}

static void read_callback(const Member *root, PosRequest *request)
{
    const char *notification_uri = member_text(member_of(root, "locationNotificationUri"));

    if (request->type == POS_DEFERRED) {
        /* Given both, events go to the nearer one, which is to pass them on to the H-GMLC. */
        request->hgmlc_uri = member_text(member_required(root, "hgmlcCallBackURI", WHEN_DEFERRED));
        request->callback_uri = notification_uri ? notification_uri : request->hgmlc_uri;
        request->callback_pointer =
            notification_uri ? "/locationNotificationUri" : "/hgmlcCallBackURI";
    } else if (request->intermediate) {
        request->callback_uri =
            member_text(member_required(root, "lirGmlcCallBackUri", WHEN_INTERMEDIATE));
        request->callback_pointer = "/lirGmlcCallBackUri";
    }
}

static void read_procedure(const Member *root, PosDelivery delivery, PosRequest *request)
{
    const bool deferred = request->type == POS_DEFERRED;
    const Member intermediate = member_of(root, "intermediateLocationInd");

    request->intermediate = member_bool(intermediate, false) && !deferred;
    if (deferred && json_is_true(intermediate.value))
        member_deny(&intermediate, "a deferred request has no intermediate answers");
    event_info_read(root, member_exactly_when(root, "ldrType", deferred, WHEN_DEFERRED),
                    &request->event);
    if (deferred)
        request->reference = read_reference(member_required(root, "ldrReference", WHEN_DEFERRED));
    if (request->intermediate)
        request->reference =
            read_reference(member_required(root, "lirReference", WHEN_INTERMEDIATE));
    if (delivery == POS_BY_CALLBACK)
        read_callback(root, request);
}

PosRequest *pos_request_read(json_t *source, PosDelivery delivery, json_t **problem)
{
    g_autoptr(PosRequest) request = g_new0(PosRequest, 1);

    request->source = json_copy(source);
    request->additions = pos_request_additions(source);
    for (char **name = request->additions; *name; name++)
        json_object_del(request->source, *name);

    const Member root = member_root(request->source, problem);

    if (!member_object(root, request_members))
        return NULL;
    read_caller(&root, request);
    if (read_type(&root, &request->type))
        read_procedure(&root, delivery, request);
    read_times(&root, request);
    read_contents(&root, request);
    refuse_what_is_not_done(&root);
    return *problem ? NULL : g_steal_pointer(&request);
}

void pos_request_free(PosRequest *request)
{
    if (!request)
        return;
    event_info_clear(&request->event);
    json_decref(request->source);
    g_strfreev(request->additions);
    g_free(request);
}

bool pos_qos_read(const json_t *source, Qos *qos, json_t **problem)
{
    *qos = (Qos){0};
    read_qos(member_root(source, problem), qos);
    return !*problem;
}

bool pos_cancel_read(const json_t *source, PosCancel *cancel, json_t **problem)
{
    const Member root = member_root(source, problem);

    /* All that counts is mandatory, so no misspelling goes unnoticed. */
    if (!member_object(root, NULL))
        return false;
    cancel->supi = member_text(member_required(&root, "supi", NULL));
    cancel->hgmlc_uri = member_text(member_required(&root, "hgmlcCallBackURI", NULL));
    cancel->reference = read_reference(member_required(&root, "ldrReference", NULL));
    return !*problem;
}
