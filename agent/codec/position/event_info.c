#include "codec/position/event_info.h"

#define MAX_PERIODIC 8639999 /* the count, the interval in seconds, and their product */
#define MAX_AREAS 250

#define COMMON_MEMBERS                                                                             \
    "occurrenceInfo", "minimumInterval", "maximumInterval", "samplingInterval",                    \
        "reportingDuration", "reportingLocationReq"

static const char *const type_names[] = {
    "UE_AVAILABLE", "PERIODIC", "ENTERING_INTO_AREA", "LEAVING_FROM_AREA", "BEING_INSIDE_AREA",
    "MOTION",       NULL};

const char *ldr_type_name(LdrType type)
{
    return type_names[type];
}

static void read_periodic(Field object, EventInfo *info)
{
    static const char *const members[] = {"reportingAmount", "reportingInterval",
                                          "reportingInfiniteInd", "reportingIntervalMs", NULL};

    if (!field_object(object, members))
        return;

    const Field amount = field_required(&object, "reportingAmount", NULL);
    const Field milliseconds = field_member(&object, "reportingIntervalMs");

    info->count = field_integer(amount, 1, MAX_PERIODIC);
    info->period_s =
        field_integer(field_required(&object, "reportingInterval", NULL), 1, MAX_PERIODIC);
    field_deny(&milliseconds, "the shortest interval is 1 s");
    if (field_bool(field_member(&object, "reportingInfiniteInd"), false))
        info->count = 0;
    if ((uint64_t)info->count * info->period_s > MAX_PERIODIC)
        field_wrong(&amount, "times reportingInterval must not exceed %d s", MAX_PERIODIC);
}

static void read_common(const Field *object, EventInfo *info)
{
    static const char *const occurrences[] = {"ONE_TIME_EVENT", "MULTIPLE_TIME_EVENT", NULL};
    const Field maximum = field_member(object, "maximumInterval");

    if (field_choice(field_member(object, "occurrenceInfo"), occurrences) == 1)
        info->count = 0;
    info->min_interval_s = field_integer(field_member(object, "minimumInterval"), 1, 32767);
    info->min_interval_s = MAX(info->min_interval_s, 1);
    info->max_interval_s = field_integer(maximum, 1, 86400);
    if (info->max_interval_s && info->max_interval_s < info->min_interval_s)
        field_wrong(&maximum, "must not be less than minimumInterval");
    /* Every observation is evaluated, which is as often as any sampling interval can ask. */
    field_integer(field_member(object, "samplingInterval"), 1, 3600);
    info->duration_s = field_integer(field_member(object, "reportingDuration"), 1, 8640000);
    info->with_location = field_bool(field_member(object, "reportingLocationReq"), true);
}

static void read_motion(Field object, EventInfo *info)
{
    static const char *const members[] = {"linearDistance", COMMON_MEMBERS, NULL};

    if (!field_object(object, members))
        return;
    info->distance_m = field_integer(field_required(&object, "linearDistance", NULL), 1, 10000);
    read_common(&object, info);
}

static Plmn read_plmn(Field object)
{
    static const char *const members[] = {"mcc", "mnc", NULL};
    Plmn plmn = {0};

    if (!field_object(object, members))
        return plmn;

    const char *mcc = field_text(field_required(&object, "mcc", NULL));
    const char *mnc = field_text(field_required(&object, "mnc", NULL));

    if (mcc && mnc && !plmn_parse(mcc, mnc, &plmn))
        field_wrong(&object, "must have an mcc of three digits and an mnc of two or three");
    return plmn;
}

/* The digits are counted, so that a decimal number is rarely taken for a hexadecimal one. */
static uint64_t read_hex(Field field, size_t digits, size_t other_digits)
{
    const char *text = field_text(field);
    const size_t length = text ? strlen(text) : 0;

    if (!text)
        return 0;
    if ((length == digits || length == other_digits) &&
        strspn(text, "0123456789abcdefABCDEF") == length)
        return g_ascii_strtoull(text, NULL, 16);
    field_wrong(&field, "must be %zu hexadecimal digits", digits);
    return 0;
}

typedef struct {
    const char *member;
    const char *id_member;
    Rat rat;
    size_t digits;
    size_t other_digits;
} AreaKind;

static const char *const area_types[] = {
    "EPS_TRACKING_AREA_IDENTITY", "E-UTRAN_CELL_GLOBAL_IDENTIFICATION",
    "5GS_TRACKING_AREA_IDENTITY", "NR_CELL_GLOBAL_IDENTITY", NULL};
static const AreaKind area_kinds[] = {
    {"tai", "tac", RAT_LTE, 4, 6},
    {"ecgi", "eutraCellId", RAT_LTE, 7, 7},
    {"tai", "tac", RAT_NR, 6, 4},
    {"ncgi", "nrCellId", RAT_NR, 9, 9},
};

static void read_identity(Field object, const AreaKind *kind, const Zone *zone)
{
    if (!field_object(object, (const char *const[]){"plmnId", kind->id_member, "nid", NULL}))
        return;

    const Field network = field_member(&object, "nid");
    const Plmn plmn = read_plmn(field_required(&object, "plmnId", NULL));
    const uint64_t id =
        read_hex(field_required(&object, kind->id_member, NULL), kind->digits, kind->other_digits);

    field_deny(&network, "the modem does not tell non-public networks apart");
    if (g_str_equal(kind->member, "tai"))
        g_array_append_vals(zone->tracking_areas, &(TrackingArea){plmn, kind->rat, (uint32_t)id},
                            1);
    else
        g_array_append_vals(zone->cells, &(CellId){plmn, kind->rat, id}, 1);
}

static void read_reporting_area(Field object, const Zone *zone)
{
    static const char *const members[] = {"areaType", "tai", "ecgi", "ncgi", NULL};

    if (!field_object(object, members))
        return;

    const int type = field_choice(field_required(&object, "areaType", NULL), area_types);

    for (const char *const *name = members + 1; type >= 0 && *name; name++) {
        const bool called_for = g_str_equal(*name, area_kinds[type].member);

        read_identity(field_exactly_when(&object, *name, called_for,
                                         called_for ? "with this areaType" : "with its areaType"),
                      &area_kinds[type], zone);
    }
}

static void read_area(Field object, EventInfo *info)
{
    static const char *const members[] = {"areaDefinition", COMMON_MEMBERS, NULL};

    if (!field_object(object, members))
        return;

    const Field areas = field_required(&object, "areaDefinition", NULL);
    const size_t count = field_array(areas, MAX_AREAS);

    info->zone.cells = g_array_new(FALSE, FALSE, sizeof(CellId));
    info->zone.tracking_areas = g_array_new(FALSE, FALSE, sizeof(TrackingArea));
    for (size_t i = 0; i < count; i++)
        read_reporting_area(field_item(&areas, i), &info->zone);
    read_common(&object, info);
}

void event_info_read(const Field *request, Field type, EventInfo *info)
{
    const int index = field_choice(type, type_names);

    if (type.mandatory && index < 0)
        return;
    *info = (EventInfo){.type = (LdrType)MAX(index, 0), .count = 1, .with_location = true};

    const bool area = index == LDR_ENTERING || index == LDR_LEAVING || index == LDR_INSIDE;

    read_periodic(field_exactly_when(request, "periodicEventInfo", index == LDR_PERIODIC,
                                     "with ldrType PERIODIC"),
                  info);
    read_area(field_exactly_when(request, "areaEventInfo", area, "with an area's ldrType"), info);
    read_motion(
        field_exactly_when(request, "motionEventInfo", index == LDR_MOTION, "with ldrType MOTION"),
        info);
}

void event_info_clear(EventInfo *info)
{
    g_clear_pointer(&info->zone.cells, g_array_unref);
    g_clear_pointer(&info->zone.tracking_areas, g_array_unref);
}
