#include "tools/slmctl/position_text.h"

#include "codec/position/answer.h"
#include "codec/text.h"

static void append_label(GString *line, const char *event)
{
    static const char *const labels[][2] = {
        {POS_EVENT_INTERMEDIATE, "so far"},
        {POS_EVENT_MAX_INTERVAL, "no event"},
        {POS_EVENT_ENDED, "ended"},
        {"UE_AVAILABLE", "available"},
        {"PERIODIC", "periodic"},
        {"ENTERING_INTO_AREA", "entered"},
        {"LEAVING_FROM_AREA", "left"},
        {"BEING_INSIDE_AREA", "inside"},
        {"MOTION", "moved"},
    };
    const char *label = event ? event : "final";

    for (size_t i = 0; i < G_N_ELEMENTS(labels); i++) {
        if (g_strcmp0(event, labels[i][0]) == 0)
            label = labels[i][1];
    }
    g_string_append_printf(line, "%-9s ", label);
}

/* Appends nothing when the member is absent. */
static void append_number(GString *line, const char *before, const json_t *object,
                          const char *member, int decimals, const char *after)
{
    const json_t *value = json_object_get(object, member);

    if (json_is_number(value))
        g_string_append_printf(line, "%s%s%s", before,
                               text_fixed(json_number_value(value), decimals).text, after);
}

static void append_area(GString *line, const json_t *area)
{
    const json_t *corner = json_array_get(json_object_get(area, "pointList"), 0);
    const json_t *point = corner ? corner : json_object_get(area, "point");

    append_number(line, corner ? "in a polygon with a corner at " : "", point, "lat", 6, "");
    append_number(line, ", ", point, "lon", 6, "");
    append_number(line, " ±", area, "uncertainty", 1, " m");
    append_number(line, " ±", area, "uncertaintyRadius", 1, " m");
    append_number(line, " ±", json_object_get(area, "uncertaintyEllipse"), "semiMajor", 1, " m");
}

static void append_fix(GString *line, const json_t *answer)
{
    const json_t *area = json_object_get(answer, "locationEstimate");
    const json_t *velocity = json_object_get(answer, "velocityEstimate");
    const char *time = json_get_text(answer, "timestampOfLocationEstimate");

    append_area(line, area);
    append_number(line, ", altitude ", json_object_get(area, "altitude") ? area : answer,
                  "altitude", 1, " m");
    append_number(line, " ±", area, "uncertaintyAltitude", 1, " m");
    append_number(line, ", ", velocity, "hSpeed", 1, " km/h");
    append_number(line, " heading ", velocity, "bearing", 0, "°");
    g_string_append(line,
                    json_object_get(answer, "gnssPositioningDataList") ? ", GNSS" : ", manual");
    if (time)
        g_string_append_printf(line, " at %s", time);
    if (json_integer_value(json_object_get(answer, "ageOfLocationEstimate")) > 0)
        append_number(line, ", ", answer, "ageOfLocationEstimate", 0, " min old");
}

static void append_cell(GString *line, const char *rat, const json_t *cell, const char *member)
{
    const json_t *plmn = json_object_get(cell, "plmnId");

    if (cell)
        g_string_append_printf(line, ", %s %s-%s 0x%s", rat, json_get_text(plmn, "mcc"),
                               json_get_text(plmn, "mnc"), json_get_text(cell, member));
}

char *position_text(const json_t *answer)
{
    const char *indicator = json_get_text(answer, "accuracyFulfilmentIndicator");
    const bool has_fix = pos_answer_has_estimate(answer);
    GString *line = g_string_new(NULL);

    append_label(line, json_get_text(answer, "locationEvent"));
    if (has_fix)
        append_fix(line, answer);
    else
        g_string_append(line, indicator ? "no fix" : "no position was asked for");
    append_cell(line, "LTE", json_object_get(answer, "ecgi"), "eutraCellId");
    append_cell(line, "NR", json_object_get(answer, "ncgi"), "nrCellId");
    if (has_fix && g_strcmp0(indicator, "REQUESTED_ACCURACY_FULFILLED") != 0)
        g_string_append(line, " (accuracy not met)");
    return g_string_free(line, FALSE);
}
