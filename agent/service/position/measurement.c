#include "service/position/measurement.h"

#include <math.h>

#include "codec/text.h"
#include "platform/clock.h"
#include "service/fix_wait.h"

/* Left of maxRespTime for the answer to reach the caller. */
#define DELIVERY_US (250 * US_PER_MS)

struct Measurement {
    Locator *locator;
    const PosRequest *request;
    int64_t deadline_us;
    MeasurementSink sink;
    void *data;

    /* Until the start. */
    Timer *start_timer;
    LocatorWatch *warm_up;

    FixWait *wait;
    bool told_cell;
};

int64_t measurement_deadline_us(const PosRequest *request, ResponseTime usual, int64_t asked_us,
                                int64_t start_us)
{
    const ResponseTime asked = request->qos.response_time;
    const int64_t limit_us = request->max_response_us;

    if (request->has_max_response && asked != RESPONSE_NO_DELAY)
        return MAX(start_us, asked_us + limit_us - MIN(DELIVERY_US, limit_us / 4));
    return start_us + qos_wait_us(&(Qos){.response_time = asked == RESPONSE_UNSET ? usual : asked});
}

/* `cell` is where the estimate's cell is kept. */
static Estimate on_hand(const Measurement *measurement, CellId *cell)
{
    const View *view = locator_view(measurement->locator);
    const Instant now = clock_now();
    const bool last_known = measurement->request->type == POS_CURRENT_OR_LAST_KNOWN;

    return (Estimate){
        .fix = view_fix_fresh(view, now) || (last_known && view->has_fix) ? &view->fix : NULL,
        .age_us = now.mono_us - view->fix_mono_us,
        .cell = serving_cell(&view->serving, cell) ? cell : NULL,
    };
}

static void append_accuracy(GString *text, const char *direction, double accuracy_m)
{
    if (isnan(accuracy_m))
        g_string_append_printf(text, "no %s accuracy", direction);
    else
        g_string_append_printf(text, "a %s accuracy of %s m", direction,
                               text_fixed(accuracy_m, 1).text);
}

static char *explain_shortfall(const Qos *qos, const Fix *fix)
{
    GString *text = g_string_new("the accuracy asked for was not met in time: the fix has ");

    append_accuracy(text, "horizontal", fix->h_accuracy_m);
    if (qos_wants_altitude(qos))
        append_accuracy(g_string_append(text, " and "), "vertical", fix->v_accuracy_m);
    return g_string_free(text, FALSE);
}

static char *explain_failure(const Measurement *measurement, const Fix *fix)
{
    const Qos *qos = &measurement->request->qos;

    if (fix && !qos_judge(qos, fix).usable)
        return explain_shortfall(qos, fix);
    if (fix)
        return g_strdup("every shape in lcsSupportedGADShapes needs an accuracy or an altitude "
                        "that the fix does not have: add POINT");
    if (!locator_has_gnss(measurement->locator))
        return g_strdup("there is no fix: the settings name no receiver and no manual position");
    return g_strdup("there was no fix in time: 'slmctl status' shows the receiver's state");
}

void measurement_hurry(Measurement *measurement)
{
    const Qos *qos = &measurement->request->qos;
    const MeasurementSink sink = measurement->sink;
    void *data = measurement->data;
    CellId cell;
    Estimate estimate = on_hand(measurement, &cell);
    const Fix *fix = estimate.fix;

    if (!qos_judge(qos, fix).usable)
        estimate.fix = NULL;

    json_t *answer = pos_answer_write(measurement->request, &estimate);
    const bool enough = pos_answer_has_estimate(answer) || (estimate.cell && qos_best_effort(qos));
    g_autofree char *failure = enough ? NULL : explain_failure(measurement, fix);

    measurement_cancel(measurement);
    sink.done(answer, failure, data);
}

/* The outcome is not enough: a last known fix may still do, or no shape may fit. */
static void on_waited(const FixOutcome *outcome, void *data)
{
    Measurement *measurement = data;

    measurement->wait = NULL;
    measurement_hurry(measurement);
}

static void on_improved(void *data)
{
    Measurement *measurement = data;
    CellId cell;
    const Estimate estimate = on_hand(measurement, &cell);
    g_autoptr(json_t) answer = pos_answer_write(measurement->request, &estimate);

    if (!pos_answer_has_estimate(answer) && (!estimate.cell || measurement->told_cell))
        return;
    measurement->told_cell = true;
    measurement->sink.interim(g_steal_pointer(&answer), measurement->data);
}

static void start(void *data)
{
    Measurement *measurement = data;
    const int64_t left_us = measurement->deadline_us - clock_mono_us();
    Qos qos = shape_demands(&measurement->request->qos, measurement->request->shapes);

    if (left_us <= 0)
        qos.response_time = RESPONSE_NO_DELAY;
    measurement->wait =
        fix_wait_new(measurement->locator, &qos, MAX(left_us, 0),
                     measurement->sink.interim ? on_improved : NULL, on_waited, measurement);
}

static void ignore_change(void *data)
{
}

Measurement *measurement_new(Locator *locator, const PosRequest *request, int64_t start_us,
                             int64_t deadline_us, const MeasurementSink *sink, void *data)
{
    Measurement *measurement = g_new0(Measurement, 1);

    measurement->locator = locator;
    measurement->request = request;
    measurement->deadline_us = deadline_us;
    measurement->sink = *sink;
    measurement->data = data;
    if (start_us <= clock_mono_us()) {
        start(measurement);
        return measurement;
    }
    measurement->start_timer = timer_new(start, measurement);
    measurement->warm_up = locator_watch_new(locator, ignore_change, NULL);
    timer_at(measurement->start_timer, start_us);
    locator_watch_need_fix(measurement->warm_up, start_us);
    return measurement;
}

void measurement_cancel(Measurement *measurement)
{
    g_clear_pointer(&measurement->wait, fix_wait_cancel);
    g_clear_pointer(&measurement->warm_up, locator_watch_free);
    g_clear_pointer(&measurement->start_timer, timer_free);
    g_free(measurement);
}
