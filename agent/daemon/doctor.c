#include "daemon/doctor.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "codec/text.h"
#include "platform/certificate.h"
#include "platform/clock.h"

#define DAY_US (86400 * US_PER_S)
#define EXPIRY_NOTICE_US (30 * DAY_US)
#define CLOCK_TOLERANCE_US (60 * US_PER_S)
#define PATIENCE_US (10 * US_PER_S)
#define RECHECK_US (250 * US_PER_MS)
#define EARLIEST_DATE_US (INT64_C(1767225600) * US_PER_S) /* 2026 began; slmc is younger */

G_GNUC_PRINTF(5, 6)
static void add(json_t *checks, const char *name, const char *result, const char *remedy,
                const char *format, ...)
{
    json_t *check = json_pack("{ss ss}", "name", name, "result", result);
    va_list arguments;

    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    json_set_text(check, "text", text);
    json_set_text(check, "remedy", remedy);
    json_array_append_new(checks, check);
}

/* Fails the check with a status object's own error, if it has one. */
static bool add_error_of(json_t *checks, const char *name, const json_t *part)
{
    const char *error = json_get_text(part, "error");
    const char *remedy = json_get_text(part, "remedy");

    if (error)
        add(checks, name, "failed", remedy ? remedy : "see slmcd's log", "%s", error);
    return error != NULL;
}

static bool state_is(const json_t *part, const char *const *states)
{
    return g_strv_contains(states, json_get_text(part, "state"));
}
#define STATE_IS(part, ...) state_is((part), (const char *const[]){__VA_ARGS__, NULL})

static bool same_settings(const Settings *a, const Settings *b)
{
    g_autoptr(GPtrArray) ours = settings_sections(a);
    g_autoptr(GPtrArray) theirs = settings_sections(b);
    bool same = ours->len == theirs->len;

    for (guint i = 0; same && i < ours->len; i++)
        same = section_equal(ours->pdata[i], theirs->pdata[i]);
    return same;
}

static void check_settings(json_t *checks, const Agent *agent, const json_t *status)
{
    const json_t *part = json_object_get(status, "settings");
    const char *path = json_get_text(part, "path");
    g_autoptr(GError) error = NULL;
    g_autoptr(Settings) on_disk = settings_load(path, &error);

    if (!on_disk)
        add(checks, "settings", "failed", "correct it, or slmcd will not start again", "%s",
            error->message);
    else if (!same_settings(on_disk, agent_settings(agent)))
        add(checks, "settings", "warning", "run 'slmctl reload'",
            "%s has changes that are not in force", path);
    else if (!add_error_of(checks, "settings", part))
        add(checks, "settings", "ok", NULL, "%s", path);
}

/* Calls `check` for each of `keys` that a section sets. Returns how many there were. */
static unsigned check_files(json_t *checks, const Agent *agent, const char *const *keys,
                            void (*check)(json_t *checks, const char *key, const char *path))
{
    g_autoptr(GPtrArray) sections = settings_sections(agent_settings(agent));
    unsigned count = 0;

    for (guint i = 0; i < sections->len; i++) {
        for (const char *const *key = keys; *key; key++) {
            if (!section_written(sections->pdata[i], *key))
                continue;
            check(checks, *key, section_text(sections->pdata[i], *key));
            count++;
        }
    }
    return count;
}

static void check_secret(json_t *checks, const char *key, const char *path)
{
    struct stat file;

    if (stat(path, &file) == 0 && (file.st_mode & (S_IROTH | S_IWOTH)))
        add(checks, "permissions", "warning", "give it to slmcd's group and run 'chmod 640' on it",
            "%s, the %s, is open to every user", path, key);
}

static void check_permissions(json_t *checks, const Agent *agent, const json_t *status)
{
    const json_t *store = json_object_get(status, "store");
    const size_t before = json_array_size(checks);

    check_files(checks, agent, settings_secret_keys, check_secret);
    if (json_array_size(checks) == before)
        add(checks, "permissions", "ok", NULL, "no secret is open to other users");
    if (!add_error_of(checks, "store", store))
        add(checks, "store", "ok", NULL, "%s", json_get_text(store, "path"));
}

static void check_certificate(json_t *checks, const char *key, const char *path)
{
    const int64_t now_us = clock_now().utc_us;
    g_autoptr(GError) error = NULL;
    Validity valid;

    if (!certificate_validity(path, g_str_has_suffix(key, "ca-file"), &valid, &error))
        add(checks, "certificates", "failed", "install the certificate in PEM form", "%s",
            error->message);
    else if (now_us < valid.from_utc_us)
        add(checks, "certificates", "failed", "check this device's clock",
            "%s is not valid until %.10s", path, text_time(valid.from_utc_us).text);
    else if (now_us + EXPIRY_NOTICE_US > valid.until_utc_us)
        add(checks, "certificates", now_us > valid.until_utc_us ? "failed" : "warning",
            "renew it, then run 'slmctl reload'", "%s %s on %.10s", path,
            now_us > valid.until_utc_us ? "expired" : "expires",
            text_time(valid.until_utc_us).text);
    else
        add(checks, "certificates", "ok", NULL, "%s is valid until %.10s", path,
            text_time(valid.until_utc_us).text);
}

static void check_certificates(json_t *checks, const Agent *agent)
{
    static const char *const keys[] = {"ca-file", "certificate-file", "listen-certificate-file",
                                       "listen-client-ca-file", NULL};

    if (check_files(checks, agent, keys, check_certificate) == 0)
        add(checks, "certificates", "skipped", NULL,
            "the settings name none; TLS trusts the system's authorities");
}

static void check_modem(json_t *checks, const json_t *modem)
{
    const char *device = json_get_text(modem, "device");

    if (STATE_IS(modem, "off")) {
        add(checks, "modem", "skipped", NULL, "source = none");
    } else if (STATE_IS(modem, "registered", "searching", "locked", "no-cell")) {
        add(checks, "modem", "ok", NULL, "%s", device ? device : "found");
        if (!add_error_of(checks, "registration", modem))
            add(checks, "registration", "ok", NULL, "%s", json_get_text(modem, "text"));
    } else if (!add_error_of(checks, "modem", modem)) {
        add(checks, "modem", "warning", "try again in a moment", "%s",
            json_get_text(modem, "state"));
    }
}

static void check_gnss(json_t *checks, const json_t *gnss)
{
    if (STATE_IS(gnss, "off")) {
        add(checks, "receiver", "skipped", NULL, "source = none");
        return;
    }
    if (!STATE_IS(gnss, "searching", "unusable") && add_error_of(checks, "receiver", gnss))
        return;
    add(checks, "receiver", "ok", NULL, "%s", json_get_text(gnss, "state"));
    if (json_is_true(json_object_get(gnss, "fresh")))
        add(checks, "fix", "ok", NULL, "%s", json_get_text(gnss, "text"));
    else if (!add_error_of(checks, "fix", gnss))
        add(checks, "fix", "failed",
            "check that the antenna can see the sky; a cold receiver needs a minute", "%s",
            json_get_text(gnss, "text"));
}

static void check_clock(json_t *checks, const View *view)
{
    static const char remedy[] =
        "set it from NTP or gpsd: certificates and valid periods depend on it";
    const Instant now = clock_now();
    const bool comparable =
        view_fix_fresh(view, now) && view->fix.source == FIX_SOURCE_GNSS && view->fix.utc_us != 0;
    const int64_t ahead_us =
        comparable ? now.utc_us - (view->fix.utc_us + now.mono_us - view->fix_mono_us) : 0;

    if (now.utc_us < EARLIEST_DATE_US)
        add(checks, "clock", "failed", remedy, "it is not set: it reads %s",
            text_time(now.utc_us).text);
    else if (llabs(ahead_us) > CLOCK_TOLERANCE_US)
        add(checks, "clock", "failed", remedy, "it is %s %s the receiver's time",
            text_duration(llabs(ahead_us)).text, ahead_us > 0 ? "ahead of" : "behind");
    else
        add(checks, "clock", "ok", NULL, "%s%s", text_time(now.utc_us).text,
            comparable ? ", as the receiver says" : "");
}

static void check_service(json_t *checks, const Service *service)
{
    g_autoptr(json_t) status = service_status(service);
    g_autofree char *name = g_strconcat("service ", service_name(service), NULL);
    const json_t *configuration = json_object_get(status, "configuration");

    if (add_error_of(checks, name, status) ||
        add_error_of(checks, name, json_object_get(status, "alert")) ||
        add_error_of(checks, name, json_object_get(status, "listener")) ||
        add_error_of(checks, name, json_object_get(status, "affiliation")) ||
        add_error_of(checks, name, json_object_get(status, "queue")))
        return;
    if (!json_is_true(json_object_get(status, "up")))
        add(checks, name, "failed", "if this lasts, check the server's address and the network",
            "%s: the server has not answered yet", json_get_text(status, "link"));
    else if (json_get_integer(configuration, "triggers") == 0)
        add(checks, name, "warning",
            "have the server configure this device, or set 'configuration'",
            "%s, but with no triggers it reports only when asked", json_get_text(status, "link"));
    else
        add(checks, name, "ok", NULL, "%s", json_get_text(status, "link"));
}

typedef struct {
    Agent *agent;
    Call *call;
    LocatorWait *wait;
    Timer *timer;
    int64_t until_us;
} Visit;

static void visit_free(void *data)
{
    Visit *visit = data;

    g_clear_pointer(&visit->wait, locator_wait_cancel);
    timer_free(visit->timer);
    g_free(visit);
}

static bool any_connecting(const GPtrArray *services)
{
    for (guint i = 0; i < services->len; i++) {
        g_autoptr(json_t) status = service_status(services->pdata[i]);
        if (!json_is_true(json_object_get(status, "up")) && !json_get_text(status, "error"))
            return true;
    }
    return false;
}

static json_t *examine(const Agent *agent)
{
    const GPtrArray *services = agent_services(agent);
    g_autoptr(json_t) status = agent_status(agent);
    json_t *checks = json_array();

    check_settings(checks, agent, status);
    check_permissions(checks, agent, status);
    check_modem(checks, json_object_get(status, "modem"));
    check_gnss(checks, json_object_get(status, "gnss"));
    check_clock(checks, locator_view(agent_shared(agent)->locator));
    check_certificates(checks, agent);
    add_error_of(checks, "position",
                 json_object_get(json_object_get(status, "position"), "listener"));
    for (guint i = 0; i < services->len; i++)
        check_service(checks, services->pdata[i]);
    return json_pack("{so}", "checks", checks);
}

static void on_ready(void *data)
{
    Visit *visit = data;

    visit->wait = NULL;
    if (clock_mono_us() < visit->until_us && any_connecting(agent_services(visit->agent))) {
        timer_after(visit->timer, RECHECK_US);
        return;
    }
    call_return(visit->call, examine(visit->agent));
    visit_free(visit);
}

void doctor_call(Agent *agent, Call *call)
{
    Visit *visit = g_new(Visit, 1);

    *visit = (Visit){.agent = agent,
                     .call = call,
                     .wait = locator_wait_for_fix(agent_shared(agent)->locator, on_ready, visit),
                     .timer = timer_new(on_ready, visit),
                     .until_us = clock_mono_us() + PATIENCE_US};
    call_on_cancel(call, visit_free, visit);
    if (!visit->wait)
        on_ready(visit);
}
