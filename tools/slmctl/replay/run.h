/* One replay: a trace through the player, and each report to the outputs. */
#pragma once

#include "codec/document.h"
#include "tools/slmctl/replay/player.h"

/* Everything is borrowed. */
typedef struct {
    const char *configuration_path;
    const char *trace_path;
    const Document *configuration;
    PlayerOptions player;
    DocumentStyle style;
    Dialect dialect;
    const char *user_id;
    const GArray *explain_us; /* of int64_t offsets, ascending */
    bool json;
    bool summary_only;
    const char *map_path; /* or NULL, like geojson_path */
    const char *geojson_path;
} RunOptions;

bool run_replay(const RunOptions *options, GError **error);
