#include "service/seal/capability.h"

#include "service/seal/exchange.h"

#define METHOD_CELL "CELLID"
#define WAIT_FOR_DIALECT_US (5 * US_PER_S)

struct SealCapability {
    Seal *seal;
    Chore chore;
    LocatorWatch *watch;
    bool cellular; /* a modem has shown itself, which settings that merely name one do not prove */
    Dialect sent_in; /* DIALECT_AUTO before the first attempt */
    bool registered;
};

bool seal_has_modem(const Seal *seal)
{
    return locator_has_modem(seal_locator(seal));
}

const char *seal_access_type(bool cellular)
{
    return cellular ? "3GPP_ACCESS" : "NON_3GPP_ACCESS";
}

bool seal_locates_by_cell(const Seal *seal, const char *method)
{
    return method && g_ascii_strcasecmp(method, METHOD_CELL) == 0 && seal_has_modem(seal);
}

static void on_answer(const SealAnswer *answer, const Document *document, void *data)
{
    SealCapability *capability = data;

    capability->registered = !answer->why;
    if (capability->registered) {
        chore_succeeded(&capability->chore);
        return;
    }
    seal_chore_failed(capability->seal, &capability->chore, "register the capability", answer);
    if (seal_answer_is_refusal(answer))
        timer_stop(capability->chore.timer);
}

static void attempt(void *data)
{
    SealCapability *capability = data;
    g_autoptr(Document) document = seal_document_new(capability->seal);
    const Capability *part = document_add_capability(document);

    g_ptr_array_add(part->access_types, g_strdup(seal_access_type(capability->cellular)));
    if (capability->cellular)
        g_ptr_array_add(part->positioning_methods, g_strdup(METHOD_CELL));
    capability->sent_in = document->dialect;
    capability->registered = false;
    seal_exchanges_abandon(capability->seal, capability);
    seal_exchange(capability->seal, TARGET_CAPABILITY, document, on_answer, capability);
}

static void on_view(void *data)
{
    SealCapability *capability = data;
    const Seal *seal = capability->seal;
    const bool in_service = locator_view(seal_locator(seal))->serving.rat != RAT_UNKNOWN;
    const bool cellular = seal_has_modem(seal) && (capability->cellular || in_service);

    if (cellular == capability->cellular)
        return;
    capability->cellular = cellular;
    if (capability->sent_in != DIALECT_AUTO)
        timer_after(capability->chore.timer, 0);
}

SealCapability *seal_capability_new(Seal *seal)
{
    const Section *section = service_section(seal->service);

    if (!section_bool(section, "register-capability") && !section_text(section, "capability-url"))
        return NULL;

    const bool dialect_known =
        section_choice(section, "dialect") != DIALECT_AUTO || service_configuration(seal->service);
    SealCapability *capability = g_new0(SealCapability, 1);

    capability->seal = seal;
    capability->watch = locator_watch_new(seal_locator(seal), on_view, capability);
    chore_init(&capability->chore, attempt, capability);
    on_view(capability);
    timer_after(capability->chore.timer, dialect_known ? 0 : WAIT_FOR_DIALECT_US);
    return capability;
}

void seal_capability_free(SealCapability *capability)
{
    if (!capability)
        return;
    locator_watch_free(capability->watch);
    chore_clear(&capability->chore);
    g_free(capability);
}

void seal_capability_configured(SealCapability *capability)
{
    if (capability && capability->sent_in != seal_dialect(capability->seal))
        timer_after(capability->chore.timer, 0);
}

void seal_capability_retry_now(SealCapability *capability)
{
    if (capability)
        chore_hurry(&capability->chore);
}

void seal_capability_status(const SealCapability *capability, json_t *status)
{
    if (!capability)
        return;
    json_set_text(status, "capability", capability->registered ? "registered" : "unregistered");
    trouble_status(&capability->chore.trouble, status);
}
