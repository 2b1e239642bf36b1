/* What a run came to. */
#pragma once

#include "core/configuration.h"
#include "tools/slmctl/replay/sketch.h"

typedef struct {
    const Trigger *trigger;
    uint64_t reports;
    uint64_t marks; /* the reports that the map shows as this trigger's */
} TriggerTally;

typedef struct {
    const char *reason;
    uint64_t count;
    uint64_t first_line;
} LeftOut;

typedef struct {
    uint64_t rows;
    uint64_t fixes;
    GArray *left_out; /* of LeftOut */
    LeftOut latest;   /* of the latest fix: its line, and a reason unless it was taken */

    uint64_t reports;
    uint64_t emergency_reports;
    uint64_t reports_without_position; /* though one was asked for */
    uint64_t untriggered_reports;
    uint64_t bytes;
    int64_t last_report_us;
    GPtrArray *triggers; /* of TriggerTally *, one for each id, in the configuration's order */
    GHashTable *by_id;

    Sketch sketch;
} Tally;

/* `configuration` must outlive the tally. */
void tally_init(Tally *tally, const Configuration *configuration);
void tally_clear(Tally *tally);
/* `left_out` is the tracker's reason, or NULL. */
void tally_fix(Tally *tally, uint64_t line, const char *left_out);
/* `point` is where the device was last known to be, or NULL. */
void tally_report(Tally *tally, const Report *report, size_t bytes, int64_t offset_us,
                  const GeoPoint *point);
