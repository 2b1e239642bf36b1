#include "daemon/status.h"

#include <string.h>

#include "platform/clock.h"

/* A fix this young is not worth waking the receiver for. */
#define RECENT_US (3 * US_PER_S)

typedef struct {
    Agent *agent;
    Call *call;
    LocatorWait *wait;
} Inquiry;

/* The services are looked up only now, as a reload may have come between. */
static void answer(void *data)
{
    g_autofree Inquiry *inquiry = data;
    const GPtrArray *services = agent_services(inquiry->agent);
    const char *wanted = json_get_text(call_params(inquiry->call), "service");
    json_t *status = agent_status(inquiry->agent);
    json_t *described = json_array();

    for (guint i = 0; i < services->len; i++)
        if (!wanted || strcmp(wanted, service_name(services->pdata[i])) == 0)
            json_array_append_new(described, service_status(services->pdata[i]));
    json_object_set_new(status, "services", described);
    call_return(inquiry->call, status);
}

static void abandon(void *data)
{
    g_autofree Inquiry *inquiry = data;

    locator_wait_cancel(inquiry->wait);
}

void status_call(Agent *agent, Call *call)
{
    Locator *locator = agent_shared(agent)->locator;
    const View *view = locator_view(locator);
    const bool recent = view->has_fix && clock_mono_us() - view->fix_mono_us < RECENT_US;
    Inquiry *inquiry = g_new(Inquiry, 1);

    *inquiry = (Inquiry){agent, call};
    if (json_is_true(json_object_get(call_params(call), "wake")) && !recent)
        inquiry->wait = locator_wait_for_fix(locator, answer, inquiry);
    if (inquiry->wait)
        call_on_cancel(call, abandon, inquiry);
    else
        answer(inquiry);
}
