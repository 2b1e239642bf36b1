#include "daemon/emergency.h"

#define DEVICE_OWNER ""
#define STORED_NAMES "emergency" /* each followed by a space */
#define EVERY_SERVICE "*"

bool emergency_applies_to(Store *store, const char *service_name)
{
    g_autoptr(GBytes) stored = store_get(store, DEVICE_OWNER, STORED_NAMES);

    if (!stored || g_bytes_get_size(stored) == 0)
        return false;

    g_autofree char *text = g_strndup(g_bytes_get_data(stored, NULL), g_bytes_get_size(stored));
    g_auto(GStrv) names = g_strsplit(text, " ", -1);
    return g_strv_contains((const char *const *)names, EVERY_SERVICE) ||
           g_strv_contains((const char *const *)names, service_name);
}

void emergency_record(Store *store, const GPtrArray *services, bool whole_device)
{
    g_autoptr(GString) names = g_string_new(NULL);
    bool every = whole_device || emergency_applies_to(store, EVERY_SERVICE);

    for (guint i = 0; i < services->len; i++) {
        if (service_emergency(services->pdata[i]))
            g_string_append_printf(names, "%s ", service_name(services->pdata[i]));
        else
            every = false;
    }
    if (every)
        g_string_assign(names, EVERY_SERVICE " ");

    g_autoptr(GBytes) old = store_get(store, DEVICE_OWNER, STORED_NAMES);
    g_autoptr(GBytes) new = names->len > 0 ? g_bytes_new(names->str, names->len) : NULL;
    if (old || new)
        store_put(store, DEVICE_OWNER, STORED_NAMES, new);
}

static void acknowledge(void *call)
{
    call_return(call, json_pack("{sO}", "emergency", json_object_get(call_params(call), "on")));
}

static void abandon(void *wait)
{
    store_wait_cancel(wait);
}

void emergency_call(Store *store, const GPtrArray *services, const GPtrArray *chosen, Call *call)
{
    const json_t *on = json_object_get(call_params(call), "on");

    if (!json_is_boolean(on)) {
        call_fail(call, SLMC_ERROR_INVALID, NULL, "on must be true or false");
        return;
    }
    for (guint i = 0; i < chosen->len; i++)
        service_set_emergency(chosen->pdata[i], json_is_true(on));
    emergency_record(store, services, !json_object_get(call_params(call), "service"));

    StoreWait *wait = store_wait_for_write(store, acknowledge, call);
    if (wait)
        call_on_cancel(call, abandon, wait);
    else
        acknowledge(call);
}
