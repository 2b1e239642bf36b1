#include "tools/slmctl/replay/tally.h"

#include <string.h>

static void add_triggers(Tally *tally, const Profile *profile)
{
    for (guint i = 0; i < profile->triggers->len; i++) {
        const Trigger *trigger = profile->triggers->pdata[i];

        if (g_hash_table_contains(tally->by_id, trigger->id))
            continue;
        TriggerTally *counted = g_new0(TriggerTally, 1);
        counted->trigger = trigger;
        g_ptr_array_add(tally->triggers, counted);
        g_hash_table_insert(tally->by_id, trigger->id, counted);
    }
}

void tally_init(Tally *tally, const Configuration *configuration)
{
    *tally = (Tally){.left_out = g_array_new(FALSE, FALSE, sizeof(LeftOut)),
                     .triggers = g_ptr_array_new_with_free_func(g_free),
                     .by_id = g_hash_table_new(g_str_hash, g_str_equal)};
    add_triggers(tally, &configuration->ordinary);
    add_triggers(tally, &configuration->emergency);
    sketch_init(&tally->sketch);
}

void tally_clear(Tally *tally)
{
    g_clear_pointer(&tally->left_out, g_array_unref);
    g_clear_pointer(&tally->by_id, g_hash_table_unref);
    g_clear_pointer(&tally->triggers, g_ptr_array_unref);
    sketch_clear(&tally->sketch);
}

void tally_fix(Tally *tally, uint64_t line, const char *left_out)
{
    tally->fixes++;
    tally->latest = (LeftOut){left_out, 1, line};
    if (!left_out)
        return;
    for (guint i = 0; i < tally->left_out->len; i++) {
        LeftOut *known = &g_array_index(tally->left_out, LeftOut, i);

        if (strcmp(known->reason, left_out) == 0) {
            known->count++;
            return;
        }
    }
    g_array_append_val(tally->left_out, tally->latest);
}

/* Returns the rarest of the report's triggers, which is the one worth marking, or NULL. */
static TriggerTally *count_triggers(Tally *tally, const Report *report)
{
    TriggerTally *rarest = NULL;

    for (guint i = 0; i < report->trigger_ids->len; i++) {
        TriggerTally *counted = g_hash_table_lookup(tally->by_id, report->trigger_ids->pdata[i]);

        counted->reports++;
        if (!rarest || counted->reports < rarest->reports)
            rarest = counted;
    }
    return rarest;
}

void tally_report(Tally *tally, const Report *report, size_t bytes, int64_t offset_us,
                  const GeoPoint *point)
{
    TriggerTally *rarest = count_triggers(tally, report);

    if (point)
        sketch_add_mark(&tally->sketch,
                        &(Mark){*point, offset_us, rarest ? rarest->trigger->id : NULL,
                                rarest ? rarest->marks++ : tally->untriggered_reports,
                                report->emergency});
    tally->reports++;
    tally->emergency_reports += report->emergency;
    tally->untriggered_reports += !rarest;
    tally->bytes += bytes;
    tally->last_report_us = offset_us;
}
