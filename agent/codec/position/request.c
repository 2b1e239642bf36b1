#include "codec/position/request.h"

#include "codec/text.h"
#include "core/instant.h"

#define MAX_REFERENCE_CHARS 510
#define MAX_LISTED_SHAPES 32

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
    /* They ask nothing of us. */
    "priority", "supportedFeatures", "oldGuami", "lcsServiceType", "externalClientIdentification",
    "afID",
    /* Refused when they ask for something. */
    "uePrivacyRequirements", "reliableLocReq", "codeWord", "ueUnawareInd", "lmfId", "lpHapType",
    "evtRptAllowedAreas", "reportingInd", "integrityRequirements", "upLocRepInfoAf", "mappedQoSEps",
    "requestedRangingSlResult", "relatedUEs", NULL};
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
    {"reportingInd", "reports cannot be confined to areas"},
    {"integrityRequirements", "the receiver gives no integrity figures"},
    {"upLocRepInfoAf", "there is no user-plane reporting"},
    {"mappedQoSEps", "one QoS serves every radio technology: use lcsQoS"},
    {"requestedRangingSlResult", "there is no sidelink ranging"},
    {"relatedUEs", "there is no sidelink ranging"},
};

static void refuse_privacy_checks(Field privacy)
{
    static const char *const members[] = {"lcsServiceAuthInfo", "codeWordCheck", NULL};

    if (!field_object(privacy, members))
        return;

    const Field authorisation = field_member(&privacy, "lcsServiceAuthInfo");
    const Field check = field_member(&privacy, "codeWordCheck");
    const char *asked = field_text(authorisation);

    if (asked && g_ascii_strcasecmp(asked, "LOCATION_ALLOWED_WITHOUT_NOTIFICATION") != 0)
        field_deny(&authorisation, no_privacy);
    if (field_bool(check, false))
        field_deny(&check, no_privacy);
}

static void refuse_what_is_not_done(const Field *root)
{
    const Field reliable = field_member(root, "reliableLocReq");

    refuse_privacy_checks(field_member(root, "uePrivacyRequirements"));
    if (field_bool(reliable, false))
        field_deny(&reliable, "the position is the device's own, and no network has verified it");
    for (size_t i = 0; i < G_N_ELEMENTS(not_done); i++) {
        const Field field = field_member(root, not_done[i].name);
        field_deny(&field, not_done[i].why);
    }
}

/* The enumerations here are open, and no value of theirs changes the answer. */
static void read_caller(const Field *root, PosRequest *request)
{
    const Field client_type = field_required(root, "lcsClientType", NULL);

    if (g_strcmp0(field_text(client_type), "") == 0)
        field_wrong(&client_type, "must not be empty");
    field_text(field_member(root, "priority"));
    field_integer(field_member(root, "lcsServiceType"), 0, 127);
    request->supi = field_text(field_member(root, "supi"));
    request->gpsi = field_text(field_member(root, "gpsi"));
    request->pei = field_text(field_member(root, "pei"));
}

static bool read_type(const Field *root, PosType *type)
{
    static const char *const names[] = {"CURRENT_LOCATION", "CURRENT_OR_LAST_KNOWN_LOCATION",
                                        "DEFERRED_LOCATION", "NOTIFICATION_VERIFICATION_ONLY",
                                        NULL};
    const Field field = field_required(root, "lcsLocation", NULL);
    const int index = field_choice(field, names);

    if (index > POS_DEFERRED)
        field_deny(&field, no_privacy);
    if (index < 0 || index > POS_DEFERRED)
        return false;
    *type = (PosType)index;
    return true;
}

static Accuracy read_accuracy(const Field *object)
{
    Accuracy level = {0};

    level.has_horizontal = field_number(field_member(object, "hAccuracy"), &level.horizontal_m);
    level.has_vertical = field_number(field_member(object, "vAccuracy"), &level.vertical_m);
    return level;
}

static void read_minor_levels(Field levels, Qos *qos)
{
    static const char *const members[] = {"hAccuracy", "vAccuracy", NULL};

    qos->n_minor = field_array(levels, QOS_MAX_MINOR);
    for (size_t i = 0; i < qos->n_minor; i++) {
        const Field level = field_item(&levels, i);

        if (field_object(level, members))
            qos->minor[i] = read_accuracy(&level);
    }
}

static void read_qos(Field object, Qos *qos)
{
    static const char *const members[] = {
        "hAccuracy",     "vAccuracy", "verticalRequested", "responseTime", "lcsQosClass",
        "minorLocQoses", NULL};
    /* In the order of ResponseTime and of QosClass, after their unset values. */
    static const char *const times[] = {"NO_DELAY", "LOW_DELAY", "DELAY_TOLERANT", NULL};
    static const char *const classes[] = {"BEST_EFFORT", "ASSURED", "MULTIPLE_QOS", NULL};

    if (!field_object(object, members))
        return;
    qos->accuracy = read_accuracy(&object);
    qos->response_time =
        (ResponseTime)(field_choice(field_member(&object, "responseTime"), times) + 1);
    qos->qos_class = (QosClass)(field_choice(field_member(&object, "lcsQosClass"), classes) + 1);
    read_minor_levels(field_exactly_when(&object, "minorLocQoses",
                                         qos->qos_class == QOS_CLASS_MULTIPLE,
                                         "with lcsQosClass MULTIPLE_QOS"),
                      qos);

    const Field vertical = field_member(&object, "verticalRequested");

    qos->vertical_requested = field_bool(vertical, false);
    if (json_is_false(vertical.value)) {
        qos->accuracy.has_vertical = false;
        for (size_t i = 0; i < qos->n_minor; i++)
            qos->minor[i].has_vertical = false;
    }
}

/* A shape that we never write is no fault: the caller only says that it could read it. */
static unsigned read_shape_list(Field list)
{
    const size_t count = field_array(list, MAX_LISTED_SHAPES);
    unsigned shapes = 0;

    for (size_t i = 0; i < count; i++)
        shapes |= shape_bit(field_text(field_item(&list, i)));
    return shapes;
}

static unsigned read_shapes(const Field *root)
{
    const Field list = field_member(root, "additionalLcsSuppGADShapes");
    const Field prose_list = field_member(root, "additionalSuppGADShapes");
    const Field first = list.value || prose_list.value
                            ? field_required(root, "lcsSupportedGADShapes", "with further shapes")
                            : field_member(root, "lcsSupportedGADShapes");
    const char *name = field_text(first);
    const unsigned shapes = shape_bit(name) | read_shape_list(list) | read_shape_list(prose_list);

    if (name && !shapes)
        field_deny(&first,
                   "no shape listed is one on the ellipsoid, like POINT_UNCERTAINTY_CIRCLE");
    return name ? shapes : SHAPES_ALL;
}

static void read_contents(const Field *root, PosRequest *request)
{
    static const char *const velocity[] = {"VELOCITY_IS_NOT_REQUESTED", "VELOCITY_IS_REQUESTED",
                                           NULL};

    read_qos(field_member(root, "lcsQoS"), &request->qos);
    request->velocity = field_choice(field_member(root, "velocityRequested"), velocity) == 1;
    request->shapes = read_shapes(root);
}

static void read_times(const Field *root, PosRequest *request)
{
    const Field limit = request->intermediate
                            ? field_required(root, "maxRespTime", WHEN_INTERMEDIATE)
                            : field_member(root, "maxRespTime");
    const Field schedule = field_member(root, "scheduledLocTime");
    const char *scheduled = field_text(schedule);
    double limit_s = 0;

    request->has_max_response = field_number(limit, &limit_s);
    request->max_response_us = (int64_t)(MIN(limit_s, POS_MAX_RESPONSE_S) * US_PER_S);
    request->has_schedule = scheduled != NULL;
    if (scheduled && !text_to_time(scheduled, &request->scheduled_utc_us))
        field_wrong(&schedule, "must be a time like 2026-01-31T12:00:00Z");
}

static const char *read_reference(Field field)
{
    const char *text = field_text(field);

    if (text && (g_utf8_strlen(text, -1) < 2 || g_utf8_strlen(text, -1) > MAX_REFERENCE_CHARS))
        field_wrong(&field, "must be 2 to %d characters long", MAX_REFERENCE_CHARS);
    return text;
}

static void read_callback(const Field *root, PosRequest *request)
{
    const char *notification_uri = field_text(field_member(root, "locationNotificationUri"));

    if (request->type == POS_DEFERRED) {
        /* Given both, events go to the nearer one, which is to pass them on to the H-GMLC. */
        request->hgmlc_uri = field_text(field_required(root, "hgmlcCallBackURI", WHEN_DEFERRED));
        request->callback_uri = notification_uri ? notification_uri : request->hgmlc_uri;
        request->callback_pointer =
            notification_uri ? "/locationNotificationUri" : "/hgmlcCallBackURI";
    } else if (request->intermediate) {
        request->callback_uri =
            field_text(field_required(root, "lirGmlcCallBackUri", WHEN_INTERMEDIATE));
        request->callback_pointer = "/lirGmlcCallBackUri";
    }
}

static void read_procedure(const Field *root, PosDelivery delivery, PosRequest *request)
{
    const bool deferred = request->type == POS_DEFERRED;
    const Field intermediate = field_member(root, "intermediateLocationInd");

    request->intermediate = field_bool(intermediate, false) && !deferred;
    if (deferred && json_is_true(intermediate.value))
        field_deny(&intermediate, "a deferred request has no intermediate answers");
    event_info_read(root, field_exactly_when(root, "ldrType", deferred, WHEN_DEFERRED),
                    &request->event);
    if (deferred)
        request->reference = read_reference(field_required(root, "ldrReference", WHEN_DEFERRED));
    if (request->intermediate)
        request->reference =
            read_reference(field_required(root, "lirReference", WHEN_INTERMEDIATE));
    if (delivery == POS_BY_CALLBACK)
        read_callback(root, request);
}

PosRequest *pos_request_read(json_t *source, PosDelivery delivery, json_t **problem)
{
    g_autoptr(PosRequest) request = g_new0(PosRequest, 1);
    const Field root = field_root(source, problem);

    request->source = json_incref(source);
    if (!field_object(root, request_members))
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
    g_free(request);
}

bool pos_cancel_read(const json_t *source, PosCancel *cancel, json_t **problem)
{
    static const char *const members[] = {
        "supi", "hgmlcCallBackURI", "ldrReference", "servingLMFIdentification", "supportedFeatures",
        NULL};
    const Field root = field_root(source, problem);

    if (!field_object(root, members))
        return false;
    cancel->supi = field_text(field_required(&root, "supi", NULL));
    cancel->hgmlc_uri = field_text(field_required(&root, "hgmlcCallBackURI", NULL));
    cancel->reference = read_reference(field_required(&root, "ldrReference", NULL));
    return !*problem;
}
