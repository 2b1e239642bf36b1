#include "service/locator.h"

#include <string.h>

#include "platform/clock.h"
#include "platform/netwatch.h"
#include "service/locator_settings.h"
#include "service/locator_show.h"

/* A report waits no longer for a modem's first word than for a receiver's. */
#define FIRST_CELL_WAIT_US RECEIVER_FIRST_FIX_WAIT_US

struct Locator {
    Events *events;
    Tracker *tracker;
    Section *modem_section;
    Section *gnss_section;

    Modem *modem;       /* or NULL */
    Receiver *receiver; /* or NULL */
    int64_t modem_since_us;
    bool manual;
    HealthLog modem_log;
    HealthLog gnss_log;

    GHookList watches; /* of LocatorWatch; a hook list lets one go while it is being run */
    GList *waits;
};

struct LocatorWatch {
    GHook hook;
    Locator *locator;
    int64_t fix_from_us;
    bool neighbours;
};

struct LocatorWait {
    Locator *locator;
    int64_t fix_until_us; /* each 0 once it is not waited for */
    int64_t cell_until_us;
    Timer *timer;
    LocatorFunc ready;
    void *data;
};

static void tell_watches(Locator *locator)
{
    g_hook_list_invoke(&locator->watches, TRUE);
}

static void pass_on_needs(Locator *locator)
{
    int64_t fix_from_us = NEVER_US;
    bool neighbours = false;

    for (const GHook *hook = locator->watches.hooks; hook; hook = hook->next) {
        const LocatorWatch *watch = (const LocatorWatch *)hook;

        if (G_HOOK_IS_VALID(hook)) {
            fix_from_us = MIN(fix_from_us, watch->fix_from_us);
            neighbours |= watch->neighbours;
        }
    }
    if (locator->receiver)
        receiver_need(locator->receiver, locator->manual ? NEVER_US : fix_from_us);
    if (locator->modem)
        modem_want_neighbours(locator->modem, neighbours);
}

static void end_waits(Locator *locator, Content known)
{
    for (const GList *each = locator->waits; each; each = each->next) {
        LocatorWait *wait = each->data;

        *(known == CONTENT_COORDINATE ? &wait->fix_until_us : &wait->cell_until_us) = 0;
        timer_at(wait->timer, MAX(wait->fix_until_us, wait->cell_until_us));
    }
}

static Health modem_health_now(const Locator *locator)
{
    return locator_has_modem(locator) ? modem_health(locator->modem) : (Health){"off"};
}

static Health gnss_health_now(const Locator *locator)
{
    if (locator->manual)
        return (Health){"manual"};
    return locator->receiver ? receiver_health(locator->receiver) : (Health){"off"};
}

static void note_gnss_health(void *data)
{
    Locator *locator = data;
    const Health health = gnss_health_now(locator);

    health_log_note(&locator->gnss_log, "gnss", health, locator->events);
    if (health.error)
        end_waits(locator, CONTENT_COORDINATE);
}

static bool cell_is_coming(const Locator *locator)
{
    return locator_has_modem(locator) && !plmn_known(&locator_view(locator)->serving.plmn) &&
           !modem_health(locator->modem).error;
}

static void note_health(void *data)
{
    Locator *locator = data;

    if (!cell_is_coming(locator))
        end_waits(locator, CONTENT_SERVING_CELL);
    health_log_note(&locator->modem_log, "modem", modem_health_now(locator), locator->events);
    note_gnss_health(locator);
}

static bool neighbours_equal(const Neighbours *a, const Neighbours *b)
{
    for (size_t i = 0; i < MIN(a->count, b->count); i++)
        if (a->cells[i].id != b->cells[i].id || a->cells[i].rat != b->cells[i].rat ||
            !plmn_equal(&a->cells[i].plmn, &b->cells[i].plmn))
            return false;
    return a->count == b->count;
}

static void on_cell(const Serving *serving, const Neighbours *neighbours, void *data)
{
    Locator *locator = data;
    const View *view = locator_view(locator);

    if (serving_equal(serving, &view->serving) && neighbours_equal(neighbours, &view->neighbours))
        return;
    tracker_set_serving(locator->tracker, serving);
    tracker_set_neighbours(locator->tracker, neighbours);
    locator_show_cell(locator->events, view);
    tell_watches(locator);
}

static void on_fix(const Fix *fix, void *data)
{
    Locator *locator = data;
    const char *left_out = tracker_add_fix(locator->tracker, fix, clock_now());

    locator_show_fix(locator->events, fix, left_out);
    /* Under a manual position the receiver has done its part, though its fix goes unused. */
    receiver_judged(locator->receiver, locator->manual ? NULL : left_out);
    if (!left_out) {
        end_waits(locator, CONTENT_COORDINATE);
        tell_watches(locator);
    }
    note_gnss_health(locator);
}

/* NULL clears it. */
static bool set_position(Locator *locator, const char *text, GError **error)
{
    const Instant now = clock_now();
    Fix fix;

    if (text && !locator_parse_position(text, &fix, error))
        return false;
    locator->manual = text != NULL;
    if (text) {
        fix.utc_us = now.utc_us;
        tracker_add_fix(locator->tracker, &fix, now);
        locator_show_fix(locator->events, &fix, NULL);
        end_waits(locator, CONTENT_COORDINATE);
    } else {
        tracker_clear_manual(locator->tracker);
    }
    pass_on_needs(locator);
    tell_watches(locator);
    note_gnss_health(locator);
    return true;
}

static bool uses_modem(const Section *modem, const Section *gnss)
{
    return locator_modem_options(modem).cell || locator_gnss_source(gnss) == GNSS_MODEMMANAGER;
}

/* Starts those that the settings name and that are not running. */
static void start_sources(Locator *locator)
{
    const Section *gnss = locator->gnss_section;

    if (!locator->modem && uses_modem(locator->modem_section, gnss)) {
        const ModemOptions options = locator_modem_options(locator->modem_section);
        locator->modem_since_us = clock_mono_us();
        locator->modem =
            modem_new(&options, &(ModemHandlers){on_cell, on_fix, note_health}, locator);
    }
    if (!locator->receiver && locator_gnss_source(gnss) != GNSS_NONE) {
        const ReceiverOptions options = locator_receiver_options(gnss, locator->modem);
        locator->receiver =
            receiver_new(&options, &(ReceiverHandlers){on_fix, note_gnss_health}, locator);
    }
    pass_on_needs(locator);
}

static void keep_section(Section **kept, const Section *section)
{
    Section *old = *kept;

    *kept = section_ref((Section *)section);
    if (old)
        section_unref(old);
}

Locator *locator_new(const Section *modem, const Section *gnss, Events *events)
{
    const TrackerOptions options = locator_tracker_options(gnss);
    Locator *locator = g_new0(Locator, 1);

    locator->events = events;
    locator->tracker = tracker_new(&options);
    g_hook_list_init(&locator->watches, sizeof(LocatorWatch));
    keep_section(&locator->modem_section, modem);
    keep_section(&locator->gnss_section, gnss);
    start_sources(locator);
    if (section_text(gnss, "position"))
        set_position(locator, section_text(gnss, "position"), NULL);
    return locator;
}

void locator_free(Locator *locator)
{
    if (!locator)
        return;
    g_assert(!locator->waits && !locator->watches.hooks);
    receiver_free(locator->receiver);
    modem_free(locator->modem);
    g_hook_list_clear(&locator->watches);
    health_log_clear(&locator->modem_log);
    health_log_clear(&locator->gnss_log);
    section_unref(locator->modem_section);
    section_unref(locator->gnss_section);
    tracker_free(locator->tracker);
    g_free(locator);
}

void locator_reload(Locator *locator, const Section *modem, const Section *gnss)
{
    const TrackerOptions options = locator_tracker_options(gnss);
    const char *position = section_text(gnss, "position");
    const bool new_position =
        g_strcmp0(position, section_text(locator->gnss_section, "position")) != 0;
    const bool new_modem =
        !section_equal(modem, locator->modem_section) || !uses_modem(modem, gnss);

    if (!section_equal(gnss, locator->gnss_section) ||
        (new_modem && locator_gnss_source(gnss) == GNSS_MODEMMANAGER))
        g_clear_pointer(&locator->receiver, receiver_free);
    if (new_modem)
        g_clear_pointer(&locator->modem, modem_free);
    keep_section(&locator->modem_section, modem);
    keep_section(&locator->gnss_section, gnss);
    tracker_set_options(locator->tracker, &options);
    start_sources(locator);
    if (new_modem)
        on_cell(&(Serving){0}, &(Neighbours){0}, locator);
    if (new_position)
        set_position(locator, position, NULL);
}

void locator_changed(Locator *locator, unsigned changes)
{
    if (locator->receiver && (changes & (CHANGE_NETWORK | CHANGE_RESUMED)))
        receiver_retry_now(locator->receiver);
    if (locator->modem && (changes & CHANGE_RESUMED))
        modem_resumed(locator->modem);
}

const View *locator_view(const Locator *locator)
{
    return tracker_view(locator->tracker);
}

bool locator_has_modem(const Locator *locator)
{
    return locator->modem && locator_modem_options(locator->modem_section).cell;
}

bool locator_has_gnss(const Locator *locator)
{
    return locator->receiver || locator->manual;
}

void locator_status(const Locator *locator, json_t *status)
{
    const View *view = locator_view(locator);
    const bool receiving = locator->receiver && !locator->manual;
    const char *left_out = receiving ? receiver_left_out(locator->receiver) : NULL;
    g_autofree char *name = locator->modem ? modem_name(locator->modem) : NULL;

    json_object_set_new(status, "modem", locator_show_modem(modem_health_now(locator), name, view));
    json_object_set_new(status, "gnss",
                        locator_show_gnss(gnss_health_now(locator), left_out, view, clock_now()));
}

bool locator_set(Locator *locator, const char *key, const char *value, GError **error)
{
    View wanted = *locator_view(locator);

    if (strcmp(key, "position") == 0) {
        const bool clears = g_ascii_strcasecmp(value, "none") == 0;
        return set_position(
            locator, clears ? section_text(locator->gnss_section, "position") : value, error);
    }
    if (!locator_parse_mbms(key, value, &wanted, error))
        return false;
    tracker_set_mbms(locator->tracker, wanted.mbms_sa, wanted.mbsfn_area, wanted.mbs_session);
    locator_show_mbms(locator->events, &wanted);
    tell_watches(locator);
    return true;
}

LocatorWatch *locator_watch_new(Locator *locator, LocatorFunc changed, void *data)
{
    LocatorWatch *watch = (LocatorWatch *)g_hook_alloc(&locator->watches);

    watch->hook.func = (void *)changed;
    watch->hook.data = data;
    watch->locator = locator;
    watch->fix_from_us = NEVER_US;
    g_hook_append(&locator->watches, &watch->hook);
    return watch;
}

void locator_watch_free(LocatorWatch *watch)
{
    if (!watch)
        return;

    Locator *locator = watch->locator;
    g_hook_destroy_link(&locator->watches, &watch->hook);
    pass_on_needs(locator);
}

void locator_watch_need_fix(LocatorWatch *watch, int64_t from_us)
{
    if (from_us == watch->fix_from_us)
        return;
    watch->fix_from_us = from_us;
    pass_on_needs(watch->locator);
}

void locator_watch_need_neighbours(LocatorWatch *watch, bool needed)
{
    if (needed == watch->neighbours)
        return;
    watch->neighbours = needed;
    pass_on_needs(watch->locator);
}

static void on_wait_over(void *data)
{
    const LocatorWait wait = *(LocatorWait *)data;

    locator_wait_cancel(data);
    wait.ready(wait.data);
}

LocatorWait *locator_wait_for(Locator *locator, unsigned contents, LocatorFunc ready, void *data)
{
    const bool fix = (contents & CONTENT_COORDINATE) && locator->receiver && !locator->manual;
    const bool cell = (contents & CONTENT_SERVING_CELL) && cell_is_coming(locator);
    const int64_t fix_until_us = fix ? receiver_wake(locator->receiver) : 0;
    const int64_t cell_until_us = cell ? locator->modem_since_us + FIRST_CELL_WAIT_US : 0;
    const int64_t until_us = MAX(fix_until_us, cell_until_us);

    if (until_us <= clock_mono_us())
        return NULL;

    LocatorWait *wait = g_new(LocatorWait, 1);
    *wait = (LocatorWait){locator, fix_until_us, cell_until_us, timer_new(on_wait_over, wait),
                          ready,   data};
    timer_at(wait->timer, until_us);
    locator->waits = g_list_prepend(locator->waits, wait);
    return wait;
}

LocatorWait *locator_wait_for_fix(Locator *locator, LocatorFunc ready, void *data)
{
    return locator_wait_for(locator, CONTENT_COORDINATE, ready, data);
}

void locator_wait_cancel(LocatorWait *wait)
{
    if (!wait)
        return;
    wait->locator->waits = g_list_remove(wait->locator->waits, wait);
    timer_free(wait->timer);
    g_free(wait);
}
