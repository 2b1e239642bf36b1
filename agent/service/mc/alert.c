#include "service/mc/alert.h"

#include "platform/clock.h"
#include "service/sip/timing.h"

#define STORED_GROUP "alert-group"
#define STORED_CONFIRMED "alert-confirmed"

struct Alert {
    McSession *session;
    char *group;    /* where an alert of ours may stand; or NULL */
    bool confirmed; /* it does */
    bool busy;
    bool raising; /* what the open request does */
    Timer *timer;
    Backoff backoff;
    int64_t not_before_us;
    McTrouble trouble;
};

static const char *wanted_group(const Alert *alert)
{
    return service_emergency(alert->session->service)
               ? section_text(alert->session->section, "emergency-group")
               : NULL;
}

/* An alert in a group that the settings no longer name stays until the emergency ends. */
static bool needs_cancelling(const Alert *alert)
{
    return alert->group && !service_emergency(alert->session->service);
}

static bool needs_raising(const Alert *alert)
{
    return wanted_group(alert) && !alert->confirmed;
}

static void record(Alert *alert, const char *group, bool confirmed)
{
    char *copy = g_strdup(group);

    g_free(alert->group);
    alert->group = copy;
    alert->confirmed = confirmed;
    service_remember(alert->session->service, STORED_CONFIRMED, confirmed ? "true" : NULL);
    service_remember(alert->session->service, STORED_GROUP, copy);
}

static void on_delivered(Alert *alert)
{
    const char *state = alert->raising ? "raised" : "cancelled";

    g_message("%s: emergency alert %s in %s", service_name(alert->session->service), state,
              alert->group);
    mc_emit(alert->session, "alert", json_pack("{s:s, s:s}", "state", state, "group", alert->group),
            "emergency alert %s in %s", state, alert->group);
    record(alert, alert->raising ? alert->group : NULL, alert->raising);
    mc_trouble_clear(&alert->trouble);
    alert_review(alert);
}

static void on_answer(const LinkAnswer *answer, void *data)
{
    Alert *alert = data;

    alert->busy = false;
    if (link_answer_is_success(answer)) {
        on_delivered(alert);
        return;
    }
    mc_trouble_set(&alert->trouble, alert->session,
                   alert->raising ? "emergency alert not delivered" : "alert not cancelled",
                   answer);
    alert->not_before_us = retry_after_deadline_us(answer->retry_after_s);
    if (alert->raising != needs_raising(alert))
        alert_review(alert);
    else /* A call for help is repeated at the pace of an outage, whatever the answer. */
        timer_at(alert->timer,
                 MAX(alert->not_before_us,
                     clock_mono_us() +
                         retry_delay_us(&alert->backoff, alert->raising ? 0 : answer->status)));
}

static bool add_location(const McSession *session, GPtrArray *parts, GError **error)
{
    const View *view = locator_view(service_shared(session->service)->locator);
    g_autoptr(Report) report = report_new();

    report->emergency = true;
    report->location = view_location(view, CONTENT_ALL, true, clock_now());

    GBytes *body = mc_write_report(session, report, error);

    if (!body)
        return false;
    mc_add_part(parts, session->names->location_type, body);
    return true;
}

static void send_next(void *data)
{
    Alert *alert = data;
    McSession *session = alert->session;

    if (alert->busy || !(session->logged_on || session->insisting) ||
        !(needs_raising(alert) || needs_cancelling(alert)))
        return;
    alert->raising = needs_raising(alert);
    /* Once a request has left, only its answer tells what the server thinks. */
    record(alert, alert->raising ? wanted_group(alert) : alert->group, false);

    const McInfo info = {.request_uri = alert->group,
                         .alert = alert->raising ? "true" : "false",
                         .client_id = mc_client_id(session)};
    g_autoptr(GPtrArray) parts = parts_new();
    g_autoptr(GError) error = NULL;

    if (!mc_add_info(session, &info, parts, &error) ||
        (alert->raising && !add_location(session, parts, &error))) {
        on_answer(&(LinkAnswer){.why = error->message}, alert);
        return;
    }
    alert->busy = true;
    mc_send_message(session, MC_MESSAGE_REQUEST, NULL, parts, on_answer, alert);
}

Alert *alert_new(McSession *session)
{
    g_autofree char *confirmed = service_recall(session->service, STORED_CONFIRMED);
    Alert *alert = g_new(Alert, 1);

    *alert = (Alert){.session = session,
                     .group = service_recall(session->service, STORED_GROUP),
                     .timer = timer_new(send_next, alert)};
    alert->confirmed = alert->group && confirmed;
    return alert;
}

void alert_free(Alert *alert)
{
    timer_free(alert->timer);
    mc_trouble_clear(&alert->trouble);
    g_free(alert->group);
    g_free(alert);
}

void alert_review(Alert *alert)
{
    /* The next emergency is a new alert, even if this one's cancellation never got out. */
    if (needs_cancelling(alert))
        record(alert, alert->group, false);
    /* Nor does it wait for as long as that cancellation was asked to. */
    if (needs_raising(alert) && !alert->raising)
        alert->not_before_us = 0;
    alert->backoff.failures = 0;
    timer_at(alert->timer, alert->not_before_us);
}

void alert_status(const Alert *alert, json_t *status)
{
    const bool raising = needs_raising(alert);

    if (!raising && !alert->group)
        return;

    const char *standing = needs_cancelling(alert) ? "cancelling" : "raised";
    json_t *details = json_object();

    json_set_text(details, "state", raising ? "raising" : standing);
    json_set_text(details, "group", raising ? wanted_group(alert) : alert->group);
    mc_trouble_status(&alert->trouble, details);
    json_object_set_new(status, "alert", details);
}
