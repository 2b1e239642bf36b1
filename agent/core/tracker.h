/* Turns observations into the one view of where the device is, which every reporter shares. */
#pragma once

#include "core/instant.h"
#include "core/location.h"

typedef struct {
    bool filter;        /* the fix filter, and with it area hysteresis */
    int64_t max_age_us; /* NEVER_US: fixes do not expire */
} TrackerOptions;

typedef struct {
    Serving serving; /* now: unknown while there is no service */
    Neighbours neighbours;
    int32_t mbms_sa; /* or MBMS_UNKNOWN, like mbsfn_area */
    int32_t mbsfn_area;
    bool mbs_session; /* the middleware says that a 5G MBS session is in use */

    /* The newest believable fix, for reports. It stays here when it expires. */
    bool has_fix;
    Fix fix;
    int64_t fix_mono_us;    /* when it was measured */
    int64_t fix_expires_us; /* on the same clock */

    /* Where distance and area triggers take the device to be. */
    bool has_steady;
    GeoPoint steady;
    Vector steady_vector;
    double steady_margin_m; /* how far past a border a crossing is clear; 0 with the filter off */
    /* Counts real movement. `steady` changing without it is a better fix of the same place. */
    uint64_t steady_moves;
} View;

typedef struct Tracker Tracker;

Tracker *tracker_new(const TrackerOptions *options);
void tracker_free(Tracker *tracker);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tracker, tracker_free)
void tracker_set_options(Tracker *tracker, const TrackerOptions *options);

/* The same address for the tracker's whole life. */
const View *tracker_view(const Tracker *tracker);

void tracker_set_serving(Tracker *tracker, const Serving *serving);
void tracker_set_neighbours(Tracker *tracker, const Neighbours *neighbours);
void tracker_set_mbms(Tracker *tracker, int32_t mbms_sa, int32_t mbsfn_area, bool mbs_session);
/* Returns NULL when the fix was taken, else a static phrase saying why not. A manual fix bypasses
 * the filter, never expires, and outranks the receiver until tracker_clear_manual().
 * Fixes with one time and place are merged, and age from the first of them. */
const char *tracker_add_fix(Tracker *tracker, const Fix *fix, Instant now);
void tracker_clear_manual(Tracker *tracker);

bool view_fix_fresh(const View *view, Instant now);
/* What is both known and among `contents` (Content bits). An expired fix needs `allow_stale`. */
Location view_location(const View *view, unsigned contents, bool allow_stale, Instant now);
