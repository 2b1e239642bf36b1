/* What a server asks for: contents, triggers and intervals, free of any protocol's spelling. */
#pragma once

#include <glib.h>

#include "core/area.h"
#include "core/cell.h"

#define MAX_TRIGGERS 4096 /* in one set of criteria, areas included */
#define MAX_VALID_PERIODS 64

typedef enum {
    CONTENT_SERVING_CELL = 1 << 0,
    CONTENT_NEIGHBOURS = 1 << 1,
    CONTENT_MBMS_SA = 1 << 2,
    CONTENT_MBSFN_AREA = 1 << 3,
    CONTENT_COORDINATE = 1 << 4,
    CONTENT_ALL = (1 << 5) - 1,
} Content;

typedef enum {
    TRIGGER_CELL,
    TRIGGER_TRACKING_AREA,
    TRIGGER_PLMN,
    TRIGGER_RAT,
    TRIGGER_MBMS_SA,
    TRIGGER_MBSFN_AREA,
    TRIGGER_AREA,
    TRIGGER_ZONE, /* a set of cells and tracking areas, for deferred position requests */
    TRIGGER_PERIODIC,
    TRIGGER_DISTANCE,
    TRIGGER_EVENT,
} TriggerKind;

/* EDGE_INSIDE is for zones only: true for as long as the device is in it. */
typedef enum { EDGE_ANY, EDGE_ENTER, EDGE_EXIT, EDGE_INSIDE } Edge;

typedef enum {
    EVENT_LOG_ON,
    EVENT_CONFIGURATION_RECEIVED,
    EVENT_GROUP_CALL,
    EVENT_PRIVATE_CALL,
    EVENT_ALIAS_ACTIVATION,
    EVENT_ALIAS_DEACTIVATION,
    EVENT_OTHER, /* as a trigger: every event but the first two */
} Event;

typedef struct {
    GArray *cells;          /* of CellId */
    GArray *tracking_areas; /* of TrackingArea */
} Zone;

typedef struct {
    char *id;
    TriggerKind kind;
    Edge edge;
    /* By kind; unused where a kind that has edges is EDGE_ANY, except that tracking_area.rat, if
     * known, limits it to changes from or to that RAT. Pointers are owned (g_free). */
    union {
        CellId cell;
        TrackingArea tracking_area;
        Plmn plmn;
        uint32_t number; /* MBMS service area, MBSFN area */
        Area *area;
        Zone zone;
        uint32_t period_s;
        uint32_t distance_m;
        Event event;
    };
} Trigger;

typedef struct {
    bool present;
    int32_t since_midnight_s;
    bool has_offset; /* else the device's local time */
    int32_t offset_s;
} TimeOfDay;

typedef struct {
    char *id;     /* may be NULL */
    uint8_t days; /* bit 0 is Monday; 0 is every day */
    TimeOfDay start;
    TimeOfDay end;
} ValidPeriod;

/* The has_ flags tell "absent" from "empty", which matters to Update and to emergencies. */
typedef struct {
    bool has_contents;
    unsigned contents; /* Content bits */
    bool has_interval;
    uint32_t interval_s;
    GPtrArray *triggers;   /* of Trigger *, owned; never NULL */
    GArray *valid_periods; /* of ValidPeriod, ids owned; never NULL; empty is "always" */
} Profile;

typedef enum { SCOPE_FULL, SCOPE_UPDATE } Scope;

typedef struct {
    Scope scope;
    Profile ordinary;
    Profile emergency;
    char *access_type; /* as the server spelt them, or NULL */
    char *positioning_method;
    GPtrArray *warnings; /* of char *: what was accepted but will have no effect; never NULL */
} Configuration;

/* The value starts as zero: the caller supplies `area`, or either or both arrays of `zone`. */
Trigger *trigger_new(const char *id, TriggerKind kind, Edge edge);
Trigger *trigger_copy(const Trigger *trigger);
bool trigger_equal(const Trigger *a, const Trigger *b);
void trigger_free(Trigger *trigger);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trigger, trigger_free)
/* An any-change of cell, tracking area, PLMN, RAT, MBMS service area or MBSFN area. */
bool trigger_watches_any_value(const Trigger *trigger);
const char *trigger_kind_name(TriggerKind kind); /* "cell", "tracking-area", ... */
const char *trigger_kind_noun(TriggerKind kind); /* "tracking area", "PLMN", ... */
const char *edge_name(Edge edge);                /* "any", "enter", "exit", "inside" */
/* "every 30 s", "entering cell LTE 001-01 0x0000123". The caller frees it. */
char *trigger_describe(const Trigger *trigger);
char *valid_period_describe(const ValidPeriod *period);

/* `cell` and `area` are NULL when unknown. */
bool zone_holds(const Zone *zone, const CellId *cell, const TrackingArea *area);

const char *event_name(Event event); /* "log-on", "group-call", ... */
Event event_parse(const char *name); /* EVENT_OTHER for any name it does not know */

/* Whether it has no contents, interval, trigger or valid period. */
bool profile_is_empty(const Profile *profile);

Configuration *configuration_new(void);
Configuration *configuration_copy(const Configuration *configuration);
void configuration_free(Configuration *configuration);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Configuration, configuration_free)
/* Warnings and the order of triggers are not compared. */
bool configuration_equal(const Configuration *a, const Configuration *b);
/* The Full configuration in force once `incoming` is applied to `current`, which may be NULL.
 * Its warnings are those of `incoming`, and those that only the whole can show: an id used twice,
 * an any-area-change with no area. Returns NULL when the result would be past a limit. */
Configuration *configuration_merge(const Configuration *current, const Configuration *incoming,
                                   GError **error);
