/* Fixes, and the location that a report carries. */
#pragma once

#include <glib.h>
#include <stddef.h>

#include "core/cell.h"
#include "core/geodesy.h"

#define MAX_NEIGHBOURS 16
#define MBMS_UNKNOWN (-1)

typedef enum { FIX_SOURCE_GNSS, FIX_SOURCE_MANUAL } FixSource;

/* Start from fix_at(): what the receiver did not give is NAN. */
typedef struct {
    GeoPoint point;
    double altitude_m; /* above the WGS 84 ellipsoid */
    double h_accuracy_m;
    double v_accuracy_m;
    double speed_mps;
    double bearing_deg;
    int64_t utc_us; /* the time of measurement; 0 when unknown */
    FixSource source;
} Fix;

typedef struct {
    size_t count;
    CellId cells[MAX_NEIGHBOURS];
} Neighbours;

/* TS 24.282 D.4.3, InterRatType */
typedef enum {
    INTER_RAT_NONE,
    INTER_RAT_5G_MBS_TO_LTE_MBMS,
    INTER_RAT_5G_MBS_TO_LTE_UNICAST,
    INTER_RAT_LTE_MBMS_TO_5G_MBS,
    INTER_RAT_LTE_MBMS_TO_5G_UNICAST,
} InterRat;

/* Start from location_empty(). */
typedef struct {
    bool has_cell;
    CellId cell;
    Neighbours neighbours;
    int32_t mbms_sa; /* or MBMS_UNKNOWN, like mbsfn_area */
    int32_t mbsfn_area;
    bool has_fix;
    Fix fix;
    int64_t measured_utc_us; /* the fix's time, else when the cell was known to be current; or 0 */
    InterRat inter_rat;
} Location;

typedef struct {
    GPtrArray *trigger_ids; /* of char *, owned; never NULL */
    char *request_id;       /* NULL unless it answers a request that had one */
    bool emergency;
    Location location;
} Report;

Fix fix_at(GeoPoint point);
Location location_empty(void);

Report *report_new(void);
void report_free(Report *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Report, report_free)
