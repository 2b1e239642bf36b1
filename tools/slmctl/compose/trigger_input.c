#include "tools/slmctl/compose/trigger_input.h"

#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "tools/slmctl/area_input.h"

typedef struct {
    const char *word;
    TriggerKind kind;
    Edge edge;
    const char *value; /* an example, or NULL when it takes none */
} Form;

static const Form FORMS[] = {
    {"every", TRIGGER_PERIODIC, EDGE_ANY, "60"},
    {"distance", TRIGGER_DISTANCE, EDGE_ANY, "500"},
    {"event", TRIGGER_EVENT, EDGE_ANY, "log-on"},
    {"cell", TRIGGER_CELL, EDGE_ANY, NULL},
    {"enter-cell", TRIGGER_CELL, EDGE_ENTER, "lte,001-01,0x1A2B3C4"},
    {"exit-cell", TRIGGER_CELL, EDGE_EXIT, "nr,001-01,0x987654321"},
    {"tracking-area", TRIGGER_TRACKING_AREA, EDGE_ANY, NULL},
    {"enter-tracking-area", TRIGGER_TRACKING_AREA, EDGE_ENTER, "lte,001-01,0x1234"},
    {"exit-tracking-area", TRIGGER_TRACKING_AREA, EDGE_EXIT, "nr,001-01,0xABCDEF"},
    {"plmn", TRIGGER_PLMN, EDGE_ANY, NULL},
    {"enter-plmn", TRIGGER_PLMN, EDGE_ENTER, "001-01"},
    {"exit-plmn", TRIGGER_PLMN, EDGE_EXIT, "001-01"},
    {"rat", TRIGGER_RAT, EDGE_ANY, NULL},
    {"mbms-sa", TRIGGER_MBMS_SA, EDGE_ANY, NULL},
    {"enter-mbms-sa", TRIGGER_MBMS_SA, EDGE_ENTER, "100"},
    {"exit-mbms-sa", TRIGGER_MBMS_SA, EDGE_EXIT, "100"},
    {"mbsfn-area", TRIGGER_MBSFN_AREA, EDGE_ANY, NULL},
    {"enter-mbsfn-area", TRIGGER_MBSFN_AREA, EDGE_ENTER, "7"},
    {"exit-mbsfn-area", TRIGGER_MBSFN_AREA, EDGE_EXIT, "7"},
    {"area", TRIGGER_AREA, EDGE_ANY, NULL},
    {"enter-area", TRIGGER_AREA, EDGE_ENTER, "depot.geojson"},
    {"exit-area", TRIGGER_AREA, EDGE_EXIT, "48.8584,2.2945,300"},
};

void trigger_input_init(TriggerInput *input)
{
    input->ids = g_hash_table_new(g_str_hash, g_str_equal);
    input->areas =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_array_unref);
}

void trigger_input_clear(TriggerInput *input)
{
    g_clear_pointer(&input->ids, g_hash_table_unref);
    g_clear_pointer(&input->areas, g_hash_table_unref);
}

static const Form *find_form(const char *word, GError **error)
{
    const char *words[G_N_ELEMENTS(FORMS) + 1] = {NULL};

    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++) {
        if (g_ascii_strcasecmp(word, FORMS[i].word) == 0)
            return &FORMS[i];
        words[i] = FORMS[i].word;
    }
    const char *nearest = text_nearest(word, words);
    g_autofree char *all = g_strjoinv(", ", (char **)words);
    if (nearest)
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "no such trigger; did you mean %s?",
                    nearest);
    else
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "no such trigger; there are %s", all);
    return NULL;
}

static bool read_number(const char *text, uint64_t min, uint64_t max, uint32_t *number)
{
    uint64_t value;

    if (!text_to_unsigned(text, max, &value) || value < min)
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool read_plmn(const char *text, Plmn *plmn)
{
    g_auto(GStrv) codes = g_strsplit(text, "-", -1);

    return g_strv_length(codes) == 2 && plmn_parse(codes[0], codes[1], plmn);
}

/* RAT,MCC-MNC,CODE */
static bool read_identity(const char *text, int lte_bits, int nr_bits, CellId *identity)
{
    g_auto(GStrv) parts = g_strsplit(text, ",", -1);

    if (g_strv_length(parts) != 3)
        return false;
    identity->rat = rat_parse(g_strstrip(parts[0]));
    const uint64_t max = (UINT64_C(1) << (identity->rat == RAT_NR ? nr_bits : lte_bits)) - 1;
    return (identity->rat == RAT_LTE || identity->rat == RAT_NR) &&
           read_plmn(g_strstrip(parts[1]), &identity->plmn) &&
           text_to_unsigned(g_strstrip(parts[2]), max, &identity->id);
}

/* Returns NULL, or what the value should have been. */
static const char *read_value(const char *text, Trigger *trigger)
{
    CellId area = {0};

    switch (trigger->kind) {
    case TRIGGER_PERIODIC:
        return read_number(text, 1, INT32_MAX, &trigger->period_s) ? NULL : "whole seconds, from 1";
    case TRIGGER_DISTANCE:
        return read_number(text, 1, INT32_MAX, &trigger->distance_m) ? NULL
                                                                     : "whole metres, from 1";
    case TRIGGER_MBMS_SA:
        return read_number(text, 0, UINT16_MAX, &trigger->number) ? NULL : "a number up to 65535";
    case TRIGGER_MBSFN_AREA:
        return read_number(text, 0, UINT8_MAX, &trigger->number) ? NULL : "a number up to 255";
    case TRIGGER_PLMN:
        return read_plmn(text, &trigger->plmn) ? NULL : "MCC-MNC";
    case TRIGGER_CELL:
        return read_identity(text, ECI_BITS, NCI_BITS, &trigger->cell)
                   ? NULL
                   : "RAT,MCC-MNC,CELL, the cell within 28 bits for lte and 36 for nr";
    case TRIGGER_TRACKING_AREA:
        if (!read_identity(text, 16, 24, &area))
            return "RAT,MCC-MNC,TAC, the code within 16 bits for lte and 24 for nr";
        trigger->tracking_area = (TrackingArea){area.plmn, area.rat, (uint32_t)area.id};
        return NULL;
    default:
        trigger->event = event_parse(text);
        return g_ascii_strcasecmp(event_name(trigger->event), text) == 0
                   ? NULL
                   : "log-on, configuration-received, group-call, private-call, alias-activation, "
                     "alias-deactivation or other";
    }
}

/* Numbers the id if it is taken. */
static Trigger *add_trigger(TriggerInput *input, GPtrArray *triggers, const Form *form,
                            const char *id)
{
    g_autofree char *unique = g_strdup(id);

    for (unsigned n = 2; g_hash_table_contains(input->ids, unique); n++) {
        g_free(unique);
        unique = g_strdup_printf("%s-%u", id, n);
    }
    Trigger *trigger = trigger_new(unique, form->kind, form->edge);
    g_ptr_array_add(triggers, trigger);
    g_hash_table_add(input->ids, trigger->id);
    return trigger;
}

static bool add_areas(TriggerInput *input, GPtrArray *triggers, const Form *form, const char *id,
                      const char *text, GError **error)
{
    GArray *areas = g_hash_table_lookup(input->areas, text);

    if (!areas && (areas = area_input_read(text, error)))
        g_hash_table_insert(input->areas, g_strdup(text), areas);
    if (!areas) {
        input->file_failed = area_input_names_file(text);
        return false;
    }
    if (triggers->len + areas->len > MAX_TRIGGERS)
        return set_error(error, SLMC_ERROR_LIMIT, "%u areas make more than %d triggers", areas->len,
                         MAX_TRIGGERS);
    for (guint i = 0; i < areas->len; i++) {
        const NamedArea *named = &g_array_index(areas, NamedArea, i);
        const char *name = id && areas->len == 1 ? NULL
                           : named->name         ? named->name
                           : id                  ? NULL
                                                 : "area";
        g_autofree char *area_id = g_strjoin("-", id ? id : edge_name(form->edge), name, NULL);
        Trigger *trigger = add_trigger(input, triggers, form, area_id);

        trigger->area = g_memdup2(&named->area, sizeof named->area);
        trigger->area->inner_border_m = input->inner_border_m;
        trigger->area->outer_border_m = input->outer_border_m;
    }
    return true;
}

static char *default_id(const Form *form, const char *value)
{
    if (form->kind == TRIGGER_EVENT)
        return g_ascii_strdown(value, -1);
    return g_strdup(form->kind == TRIGGER_PERIODIC ? "periodic" : form->word);
}

bool trigger_input_add(TriggerInput *input, const char *text, GPtrArray *triggers, GError **error)
{
    const size_t head_size = strcspn(text, "=:");
    g_autofree char *id = text[head_size] == '=' ? g_strndup(text, head_size) : NULL;
    g_auto(GStrv) parts = g_strsplit(id ? text + head_size + 1 : text, ":", 2);
    const Form *form = find_form(parts[0] ? parts[0] : "", error);

    if (!form)
        return false;
    const char *value = parts[1];
    if (id && (!*g_strstrip(id) || g_hash_table_contains(input->ids, id)))
        return set_error(error, SLMC_ERROR_INVALID, "its id is %s",
                         *id ? "already in use" : "empty");
    if (value && !form->value)
        return set_error(error, SLMC_ERROR_INVALID, "%s means any change, and takes no value",
                         form->word);
    if (form->value && (!value || !*value))
        return set_error(error, SLMC_ERROR_INVALID, "it needs a value, as in %s:%s", form->word,
                         form->value);
    if (value && form->kind == TRIGGER_AREA)
        return add_areas(input, triggers, form, id, value, error);

    if (!id)
        id = default_id(form, value);
    Trigger *trigger = add_trigger(input, triggers, form, id);
    const char *expected = value ? read_value(value, trigger) : NULL;
    return !expected || set_error(error, SLMC_ERROR_INVALID, "the value must be %s, as in %s:%s",
                                  expected, form->word, form->value);
}
