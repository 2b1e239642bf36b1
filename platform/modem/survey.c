#include "platform/modem/survey.h"

#include <libmm-glib.h>

#include "platform/clock.h"
#include "platform/modem/cells.h"

#define CALL_TIMEOUT_MS 3000

struct ModemSurvey {
    GDBusObject *object;
    int64_t poll_us;
    ModemSurveyed surveyed;
    void *data;

    ModemReading reading;
    Neighbours neighbours;
    bool neighbours_wanted;
    bool unsupported;
    bool told; /* since the reading last changed */
    bool withheld;
    GCancellable *asking;
    Timer *poll;
};

static Serving signalled(const ModemSurvey *survey)
{
    const ModemReading *reading = &survey->reading;

    return reading->has_location ? modem_location_serving(&reading->location, reading->rat)
                                 : (Serving){0};
}

static bool may_be_cut(const Serving *serving)
{
    return serving->rat == RAT_NR && serving->cell <= UINT32_MAX;
}

static bool misses_handovers(const ModemSurvey *survey)
{
    return !survey->reading.has_location ||
           modem_properties_protocol(survey->object) == MODEM_PROTOCOL_MBIM;
}

static void remove_neighbour(Neighbours *neighbours, const Serving *serving)
{
    size_t kept = 0;

    for (size_t i = 0; i < neighbours->count; i++) {
        const CellId *cell = &neighbours->cells[i];

        if (cell->id != serving->cell || cell->rat != serving->rat ||
            !plmn_equal(&cell->plmn, &serving->plmn))
            neighbours->cells[kept++] = *cell;
    }
    neighbours->count = kept;
}

/* `asked` is the serving cell as GetCellInfo gave it, or NULL. */
static void tell(ModemSurvey *survey, const Serving *asked)
{
    const ModemProtocol protocol = modem_properties_protocol(survey->object);
    Serving serving = signalled(survey);
    const bool completes = asked && may_be_cut(&serving) && asked->rat == RAT_NR &&
                           (!serving.has_cell || (uint32_t)asked->cell == serving.cell);

    survey->withheld = false;
    if (completes || (asked && misses_handovers(survey))) {
        serving = *asked;
    } else if (may_be_cut(&serving) &&
               (protocol == MODEM_PROTOCOL_QMI || protocol == MODEM_PROTOCOL_MBIM)) {
        /* The low bits alone would name a cell somewhere else. */
        serving = (Serving){.rat = RAT_NR, .plmn = serving.plmn};
        survey->withheld = true;
    }
    remove_neighbour(&survey->neighbours, &serving);
    survey->told = true;
    survey->surveyed(&serving, &survey->neighbours, survey->data);
}

static bool can_ask(const ModemSurvey *survey)
{
    return survey->reading.registered && !survey->unsupported;
}

static bool is_unsupported(const GError *error)
{
    g_autofree char *name = g_dbus_error_get_remote_error(error);

    return name &&
           (g_str_has_suffix(name, ".Unsupported") || g_str_has_suffix(name, ".UnknownMethod"));
}

static void on_cells(GObject *proxy, GAsyncResult *result, void *data)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GVariant) reply = g_dbus_proxy_call_finish(G_DBUS_PROXY(proxy), result, &error);

    if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
        return;

    ModemSurvey *survey = data;
    g_autoptr(GVariant) entries = reply ? g_variant_get_child_value(reply, 0) : NULL;
    const ModemCells cells = entries ? modem_cells_read(entries) : (ModemCells){0};

    g_clear_object(&survey->asking);
    survey->unsupported = error && is_unsupported(error);
    if (reply)
        survey->neighbours = cells.neighbours;
    /* One failed poll does not undo what the last one found. */
    if (cells.serving.has_cell || !survey->told || (reply && !misses_handovers(survey)))
        tell(survey, cells.serving.has_cell ? &cells.serving : NULL);
    if (can_ask(survey) && survey->poll_us != NEVER_US &&
        (survey->neighbours_wanted || survey->withheld || misses_handovers(survey)))
        timer_after(survey->poll, survey->poll_us);
}

static void stop_asking(ModemSurvey *survey)
{
    timer_stop(survey->poll);
    g_cancellable_cancel(survey->asking);
    g_clear_object(&survey->asking);
}

static void ask(void *data)
{
    ModemSurvey *survey = data;

    stop_asking(survey);
    if (!can_ask(survey))
        return;
    survey->asking = g_cancellable_new();
    g_dbus_proxy_call(G_DBUS_PROXY(mm_object_peek_modem(MM_OBJECT(survey->object))), "GetCellInfo",
                      NULL, G_DBUS_CALL_FLAGS_NONE, CALL_TIMEOUT_MS, survey->asking, on_cells,
                      survey);
}

ModemSurvey *modem_survey_new(GDBusObject *object, int64_t poll_us, ModemSurveyed surveyed,
                              void *data)
{
    ModemSurvey *survey = g_new0(ModemSurvey, 1);

    *survey = (ModemSurvey){object, poll_us, surveyed, data};
    survey->poll = timer_new(ask, survey);
    return survey;
}

void modem_survey_free(ModemSurvey *survey)
{
    if (!survey)
        return;
    stop_asking(survey);
    timer_free(survey->poll);
    g_free(survey);
}

void modem_survey_set_reading(ModemSurvey *survey, const ModemReading *reading)
{
    survey->reading = *reading;
    survey->told = false;
    if (!reading->registered)
        survey->neighbours.count = 0;

    const Serving serving = signalled(survey);
    if (!can_ask(survey) || (reading->has_location && !may_be_cut(&serving)))
        tell(survey, NULL);
    ask(survey);
}

void modem_survey_want_neighbours(ModemSurvey *survey, bool wanted)
{
    const bool newly = wanted && !survey->neighbours_wanted;

    survey->neighbours_wanted = wanted;
    if (newly && !survey->asking)
        ask(survey);
}

bool modem_survey_cell_withheld(const ModemSurvey *survey)
{
    return survey->withheld;
}
