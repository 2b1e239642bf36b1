#include "codec/position/answer.h"

#include <inttypes.h>
#include <math.h>

#include "codec/text.h"
#include "core/instant.h"

#define MAX_AGE_MINUTES 32767
#define KMH_PER_MPS 3.6
#define MAX_SPEED_KMH 2047
#define AT_REST_KMH 0.5 /* TS 23.032 clause 8.7 codes less than this as no speed */

static void set_cell(json_t *answer, const CellId *cell)
{
    const bool nr = cell->rat == RAT_NR;
    char mcc[8];
    char mnc[8];
    char id[24];

    g_snprintf(mcc, sizeof mcc, "%03u", cell->plmn.mcc);
    g_snprintf(mnc, sizeof mnc, "%0*u", cell->plmn.mnc_digits, cell->plmn.mnc);
    g_snprintf(id, sizeof id, "%0*" PRIX64, (nr ? NCI_BITS : ECI_BITS) / 4, cell->id);
    json_object_set_new(answer, nr ? "ncgi" : "ecgi",
                        json_pack("{s{ss ss} ss}", "plmnId", "mcc", mcc, "mnc", mnc,
                                  nr ? "nrCellId" : "eutraCellId", id));
}

/* The type demands a bearing, which only a device at rest can do without. */
static void set_velocity(json_t *answer, const Fix *fix)
{
    const double speed_kmh = fix->speed_mps * KMH_PER_MPS;
    const bool has_bearing = fix->bearing_deg >= 0 && fix->bearing_deg <= 360;

    if (!(speed_kmh >= 0 && speed_kmh <= MAX_SPEED_KMH) ||
        (!has_bearing && speed_kmh >= AT_REST_KMH))
        return;

    json_t *velocity = json_object();

    json_set_number(velocity, "hSpeed", has_bearing ? speed_kmh : 0, 2);
    json_object_set_new(velocity, "bearing",
                        json_integer(has_bearing ? lround(fix->bearing_deg) % 360 : 0));
    json_object_set_new(answer, "velocityEstimate", velocity);
}

static void set_method(json_t *answer, const char *list, const char *member, const char *method)
{
    json_object_set_new(answer, list,
                        json_pack("[{ss ss ss}]", member, method, "mode", "CONVENTIONAL", "usage",
                                  "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"));
}

static void set_fix_details(json_t *answer, const PosRequest *request, const Estimate *estimate)
{
    const Fix *fix = estimate->fix;
    const bool manual = fix->source == FIX_SOURCE_MANUAL;
    /* A fixed site is where it was said to be, however long ago that was said. */
    const int64_t age_minutes = manual ? 0 : estimate->age_us / (60 * US_PER_S);

    json_object_set_new(answer, "ageOfLocationEstimate",
                        json_integer(CLAMP(age_minutes, 0, MAX_AGE_MINUTES)));
    if (fix->utc_us && !manual)
        json_set_text(answer, "timestampOfLocationEstimate", text_time(fix->utc_us).text);
    if (qos_wants_altitude(&request->qos))
        shape_set_altitude(answer, fix);
    if (request->velocity)
        set_velocity(answer, fix);
    /* Both enumerations are open. A fix does not say which constellations made it. */
    if (manual)
        set_method(answer, "positioningDataList", "method", "MANUAL");
    else
        set_method(answer, "gnssPositioningDataList", "gnss", "UNSPECIFIED");
}

static json_t *level_of(const Accuracy *level)
{
    json_t *object = json_object();

    if (level->has_horizontal)
        json_object_set_new(object, "hAccuracy", json_real(level->horizontal_m));
    if (level->has_vertical)
        json_object_set_new(object, "vAccuracy", json_real(level->vertical_m));
    return object;
}

json_t *pos_answer_write(const PosRequest *request, const Estimate *estimate)
{
    json_t *answer = json_object();
    json_t *area = estimate->fix ? shape_write(estimate->fix, request->shapes,
                                               qos_wants_altitude(&request->qos))
                                 : NULL;
    const FixOutcome outcome = qos_judge(&request->qos, area ? estimate->fix : NULL);

    if (area) {
        json_object_set_new(answer, "locationEstimate", area);
        set_fix_details(answer, request, estimate);
    } else if (estimate->cell) {
        json_object_set_new(answer, "ageOfLocationEstimate", json_integer(0));
        set_method(answer, "positioningDataList", "method", "CELLID");
    }
    json_set_text(answer, "accuracyFulfilmentIndicator",
                  outcome.fulfilled ? "REQUESTED_ACCURACY_FULFILLED"
                                    : "REQUESTED_ACCURACY_NOT_FULFILLED");
    if (outcome.achieved)
        json_object_set_new(answer, "achievedQos", level_of(outcome.achieved));
    if (estimate->cell)
        set_cell(answer, estimate->cell);
    return answer;
}

bool pos_answer_has_estimate(const json_t *answer)
{
    return json_object_get(answer, "locationEstimate") != NULL;
}

json_t *pos_notification_write(const PosRequest *request, const char *event, json_t *answer,
                               bool last)
{
    json_t *notification = json_pack("{ss}", "locationEvent", event);

    json_set_text(notification, request->type == POS_DEFERRED ? "ldrReference" : "lirReference",
                  request->reference);
    json_set_text(notification, "hgmlcCallBackURI", request->hgmlc_uri);
    if (answer)
        json_object_update_new(notification, answer);
    if (last)
        json_set_text(notification, "terminationCause", "NORMAL_TERMINATION");
    return notification;
}

json_t *pos_termination_write(const PosRequest *request)
{
    json_t *notification = pos_notification_write(request, POS_EVENT_ENDED, NULL, false);

    json_set_text(notification, "terminationCause", "TERMINATION_BY_UE");
    return notification;
}
