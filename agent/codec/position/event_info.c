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

static void read_periodic(Member object, EventInfo *info)
{
    static const char *const members[] = {"reportingAmount", "reportingInterval",
                                          "reportingInfiniteInd", "reportingIntervalMs", NULL};

    if (!member_object(object, members))
        return;

    const Member amount = member_required(&object, "reportingAmount", NULL);
    const Member milliseconds = member_of(&object, "reportingIntervalMs");

    info->count = member_integer(amount, 1, MAX_PERIODIC);
    info->period_s =
        member_integer(member_required(&object, "reportingInterval", NULL), 1, MAX_PERIODIC);
    member_deny(&milliseconds, "the shortest interval is 1 s");
    if (member_bool(member_of(&object, "reportingInfiniteInd"), false))
        info->count = 0;
    if ((uint64_t)info->count * info->period_s > MAX_PERIODIC)
        member_wrong(&amount, "times reportingInterval must not exceed %d s", MAX_PERIODIC);
}

static void read_common(const Member *object, EventInfo *info)
{
    static const char *const occurrences[] = {"ONE_TIME_EVENT", "MULTIPLE_TIME_EVENT", NULL};
    const Member maximum = member_of(object, "maximumInterval");

    if (member_choice(member_of(object, "occurrenceInfo"), occurrences) == 1)
        info->count = 0;
    info->min_interval_s = member_integer(member_of(object, "minimumInterval"), 1, 32767);
    info->min_interval_s = MAX(info->min_interval_s, 1);
    info->max_interval_s = member_integer(maximum, 1, 86400);
    if (info->max_interval_s && info->max_interval_s < info->min_interval_s)
        member_wrong(&maximum, "must not be less than minimumInterval");
    /* Every observation is evaluated, which is as often as any sampling interval can ask. */
    member_integer(member_of(object, "samplingInterval"), 1, 3600);
    info->duration_s = member_integer(member_of(object, "reportingDuration"), 1, 8640000);
    info->with_location = member_bool(member_of(object, "reportingLocationReq"), true);
}

static void read_motion(Member object, EventInfo *info)
{
    static const char *const members[] = {"linearDistance", COMMON_MEMBERS, NULL};

    if (!member_object(object, members))
        return;
    info->distance_m = member_integer(member_required(&object, "linearDistance", NULL), 1, 10000);
    read_common(&object, info);
}

static Plmn read_plmn(Member object)
{
    static const char *const members[] = {"mcc", "mnc", NULL};
    Plmn plmn = {0};

    if (!member_object(object, members))
        return plmn;

    const char *mcc = member_text(member_required(&object, "mcc", NULL));
    const char *mnc = member_text(member_required(&object, "mnc", NULL));

    if (mcc && mnc && !plmn_parse(mcc, mnc, &plmn))
        member_wrong(&object, "must have an mcc of three digits and an mnc of two or three");
    return plmn;
}

/* The digits are counted, so that a decimal number is rarely taken for a hexadecimal one. */
static uint64_t read_hex(Member member, size_t digits, size_t other_digits)
{
    const char *text = member_text(member);
    const size_t length = text ? strlen(text) : 0;

    if (!text)
        return 0;
    if ((length == digits || length == other_digits) &&
        strspn(text, "0123456789abcdefABCDEF") == length)
        return g_ascii_strtoull(text, NULL, 16);
    member_wrong(&member, "must be %zu hexadecimal digits", digits);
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

static void read_identity(Member object, const AreaKind *kind, const Zone *zone)
{
    if (!member_object(object, (const char *const[]){"plmnId", kind->id_member, "nid", NULL}))
        return;

    const Member network = member_of(&object, "nid");
    const Plmn plmn = read_plmn(member_required(&object, "plmnId", NULL));
    const uint64_t id =
        read_hex(member_required(&object, kind->id_member, NULL), kind->digits, kind->other_digits);

    member_deny(&network, "the modem does not tell non-public networks apart");
    if (g_str_equal(kind->member, "tai"))
        g_array_append_vals(zone->tracking_areas, &(TrackingArea){plmn, kind->rat, (uint32_t)id},
                            1);
    else
        g_array_append_vals(zone->cells, &(CellId){plmn, kind->rat, id}, 1);
}

static void read_reporting_area(Member object, const Zone *zone)
{
    static const char *const members[] = {"areaType", "tai", "ecgi", "ncgi", NULL};

    if (!member_object(object, members))
        return;

    const int type = member_choice(member_required(&object, "areaType", NULL), area_types);

    for (const char *const *name = members + 1; type >= 0 && *name; name++) {
        const bool called_for = g_str_equal(*name, area_kinds[type].member);

        read_identity(member_exactly_when(&object, *name, called_for,
                                          called_for ? "with this areaType" : "with its areaType"),
                      &area_kinds[type], zone);
    }
}

static void read_area(Member object, EventInfo *info)
{
    static const char *const members[] = {"areaDefinition", COMMON_MEMBERS, NULL};

    if (!member_object(object, members))
        return;

    const Member areas = member_required(&object, "areaDefinition", NULL);
    const size_t count = member_array(areas, MAX_AREAS);

    info->zone.cells = g_array_new(FALSE, FALSE, sizeof(CellId));
    info->zone.tracking_areas = g_array_new(FALSE, FALSE, sizeof(TrackingArea));
    for (size_t i = 0; i < count; i++)
        read_reporting_area(member_item(&areas, i), &info->zone);
    read_common(&object, info);
}

void event_info_read(const Member *request, Member type, EventInfo *info)
{
    const int index = member_choice(type, type_names);

    if (type.mandatory && index < 0)
        return;
    *info = (EventInfo){.type = (LdrType)MAX(index, 0), .count = 1, .with_location = true};

    const bool area = index == LDR_ENTERING || index == LDR_LEAVING || index == LDR_INSIDE;

    read_periodic(member_exactly_when(request, "periodicEventInfo", index == LDR_PERIODIC,
                                      "with ldrType PERIODIC"),
                  info);
    read_area(member_exactly_when(request, "areaEventInfo", area, "with an area's ldrType"), info);
    read_motion(
        member_exactly_when(request, "motionEventInfo", index == LDR_MOTION, "with ldrType MOTION"),
        info);
}

void event_info_clear(EventInfo *info)
{
    g_clear_pointer(&info->zone.cells, g_array_unref);
    g_clear_pointer(&info->zone.tracking_areas, g_array_unref);
}
