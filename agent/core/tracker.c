#include "core/tracker.h"

#include "core/configuration.h"
#include "core/fix_date.h"
#include "core/fix_filter.h"

#define SAME_PLACE_M 1.0 /* the sentences of one epoch differ in precision */
#define UNDATED_EPOCH_US (50 * US_PER_MS)
#define STUCK_DATE_US (2 * US_PER_S)

/* One measurement, which a receiver may tell in several parts or repeat for ever. */
typedef struct {
    Fix fix; /* with its date mended */
    Vector at;
    int64_t date_us; /* as the receiver gave it */
    int64_t date_since_us;
    int64_t mono_us;
    double filter_time_s;
} Epoch;

struct Tracker {
    TrackerOptions options;
    View view;
    bool has_epoch;
    Epoch epoch;
    FixFilter filter;
    FixFilter filter_before_epoch;
};

Tracker *tracker_new(const TrackerOptions *options)
{
    Tracker *tracker = g_new0(Tracker, 1);

    tracker->options = *options;
    tracker_set_mbms(tracker, MBMS_UNKNOWN, MBMS_UNKNOWN, false);
    tracker->view.fix = fix_at((GeoPoint){0});
    return tracker;
}

void tracker_free(Tracker *tracker)
{
    g_free(tracker);
}

static bool is_manual(const View *view)
{
    return view->has_fix && view->fix.source == FIX_SOURCE_MANUAL;
}

static void set_expiry(Tracker *tracker)
{
    View *view = &tracker->view;

    if (is_manual(view) || __builtin_add_overflow(view->fix_mono_us, tracker->options.max_age_us,
                                                  &view->fix_expires_us))
        view->fix_expires_us = NEVER_US;
}

static void forget_receiver(Tracker *tracker)
{
    tracker->has_epoch = false;
    tracker->filter = (FixFilter){0};
}

void tracker_set_options(Tracker *tracker, const TrackerOptions *options)
{
    if (options->filter != tracker->options.filter)
        forget_receiver(tracker);
    tracker->options = *options;
    set_expiry(tracker);
}

const View *tracker_view(const Tracker *tracker)
{
    return &tracker->view;
}

void tracker_set_serving(Tracker *tracker, const Serving *serving)
{
    tracker->view.serving = *serving;
}

void tracker_set_neighbours(Tracker *tracker, const Neighbours *neighbours)
{
    tracker->view.neighbours = *neighbours;
}

void tracker_set_mbms(Tracker *tracker, int32_t mbms_sa, int32_t mbsfn_area, bool mbs_session)
{
    tracker->view.mbms_sa = mbms_sa;
    tracker->view.mbsfn_area = mbsfn_area;
    tracker->view.mbs_session = mbs_session;
}

static void publish(Tracker *tracker, const Epoch *epoch, Judgement judgement)
{
    View *view = &tracker->view;

    view->has_fix = true;
    view->fix = epoch->fix;
    view->fix_mono_us = epoch->mono_us;
    set_expiry(tracker);
    if (judgement.verdict == VERDICT_NO_NEWS)
        return;
    if (judgement.verdict == VERDICT_MOVES &&
        (!view->has_steady || !geo_point_equal(view->steady, epoch->fix.point)))
        view->steady_moves++;
    view->has_steady = true;
    view->steady = epoch->fix.point;
    view->steady_vector = epoch->at;
    view->steady_margin_m = judgement.margin_m;
}

static bool is_same_epoch(const Tracker *tracker, const Fix *fix, Vector at, Instant now)
{
    const Epoch *epoch = &tracker->epoch;

    if (!tracker->has_epoch || fix->utc_us != epoch->date_us)
        return false;
    if (geo_point_equal(fix->point, epoch->fix.point))
        return fix->utc_us != 0 || now.mono_us - epoch->mono_us < UNDATED_EPOCH_US;
    return tracker->options.filter && fix->utc_us != 0 &&
           vector_chord_m(at, epoch->at) < SAME_PLACE_M;
}

static bool take_detail(double *detail, double given)
{
    if (isnan(given) || given == *detail)
        return false;
    *detail = given;
    return true;
}

/* Returns whether `part` added anything. */
static bool merge_details(Fix *fix, const Fix *part)
{
    bool added = take_detail(&fix->altitude_m, part->altitude_m);

    added |= take_detail(&fix->h_accuracy_m, part->h_accuracy_m);
    added |= take_detail(&fix->v_accuracy_m, part->v_accuracy_m);
    added |= take_detail(&fix->speed_mps, part->speed_mps);
    added |= take_detail(&fix->bearing_deg, part->bearing_deg);
    return added;
}

/* The filter's clock follows the receiver's where that shows more time than ours: fixes may come
 * in a burst, or from a recording played fast. */
static void follow_on(Epoch *epoch, const Epoch *before, Instant now)
{
    const int64_t waited_us = MAX(now.mono_us - before->mono_us, 0);
    const int64_t before_us = before->fix.utc_us;
    int64_t dated_us = 0;

    if (epoch->date_us == before->date_us)
        epoch->date_since_us = before->date_since_us;
    if (epoch->date_us == 0 || now.mono_us - epoch->date_since_us > STUCK_DATE_US) {
        epoch->fix.utc_us = 0;
    } else {
        epoch->fix.utc_us =
            fix_date_mend_us(epoch->date_us, before_us ? before_us + waited_us : 0, now.utc_us);
        dated_us = before_us ? epoch->fix.utc_us - before_us : 0;
    }
    epoch->filter_time_s = before->filter_time_s + (double)MAX(waited_us, dated_us) / US_PER_S;
}

static Epoch epoch_of(const Fix *fix, Vector at, Instant now)
{
    return (Epoch){
        .fix = *fix,
        .at = at,
        .date_us = fix->utc_us,
        .date_since_us = now.mono_us,
        .mono_us = now.mono_us,
    };
}

static void begin_epoch(Tracker *tracker, const Fix *fix, Vector at, Instant now)
{
    Epoch epoch = epoch_of(fix, at, now);

    follow_on(&epoch, tracker->has_epoch ? &tracker->epoch : &(Epoch){.mono_us = now.mono_us}, now);
    tracker->epoch = epoch;
    tracker->has_epoch = true;
    tracker->filter_before_epoch = tracker->filter;
}

const char *tracker_add_fix(Tracker *tracker, const Fix *fix, Instant now)
{
    Epoch *epoch = &tracker->epoch;
    Judgement judgement = {.verdict = VERDICT_MOVES};

    if (!geo_point_valid(fix->point))
        return "its coordinates are out of range";

    const Vector at = geodesy_vector(fix->point);
    if (fix->source == FIX_SOURCE_MANUAL) {
        const Epoch manual = epoch_of(fix, at, now);

        publish(tracker, &manual, judgement);
        return NULL;
    }
    if (is_manual(&tracker->view))
        return "a manual position is set";

    if (!is_same_epoch(tracker, fix, at, now))
        begin_epoch(tracker, fix, at, now);
    else if (merge_details(&epoch->fix, fix))
        tracker->filter = tracker->filter_before_epoch; /* so that it is not its own witness */
    else
        return "it repeats the last fix";

    if (tracker->options.filter)
        judgement =
            fix_filter_judge(&tracker->filter, &epoch->fix, epoch->at, epoch->filter_time_s);
    if (!judgement.refusal)
        publish(tracker, epoch, judgement);
    return judgement.refusal;
}

void tracker_clear_manual(Tracker *tracker)
{
    if (!is_manual(&tracker->view))
        return;
    tracker->view.has_fix = false;
    tracker->view.has_steady = false;
    forget_receiver(tracker);
}

bool view_fix_fresh(const View *view, Instant now)
{
    return view->has_fix && now.mono_us <= view->fix_expires_us;
}

/* A manual position is as true now as when it was set. */
static int64_t measured_utc_us(const View *view, Instant now)
{
    if (is_manual(view))
        return now.utc_us;
    return view->fix.utc_us ? view->fix.utc_us : now.utc_us - (now.mono_us - view->fix_mono_us);
}

Location view_location(const View *view, unsigned contents, bool allow_stale, Instant now)
{
    Location location = location_empty();

    if (contents & CONTENT_SERVING_CELL)
        location.has_cell = serving_cell(&view->serving, &location.cell);
    if (contents & CONTENT_NEIGHBOURS)
        location.neighbours = view->neighbours;
    if (contents & CONTENT_MBMS_SA)
        location.mbms_sa = view->mbms_sa;
    if (contents & CONTENT_MBSFN_AREA)
        location.mbsfn_area = view->mbsfn_area;

    if (contents & CONTENT_COORDINATE && view->has_fix &&
        (allow_stale || view_fix_fresh(view, now))) {
        location.has_fix = true;
        location.fix = view->fix;
        location.fix.utc_us = location.measured_utc_us = measured_utc_us(view, now);
    } else if (location.has_cell || location.neighbours.count > 0 ||
               location.mbms_sa != MBMS_UNKNOWN || location.mbsfn_area != MBMS_UNKNOWN) {
        location.measured_utc_us = now.utc_us;
    }
    return location;
}
