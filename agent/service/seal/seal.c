#include "service/seal/seal.h"

#include "service/seal/settings.h"

Dialect seal_dialect(const Seal *seal)
{
    const Dialect chosen = (Dialect)section_choice(service_section(seal->service), "dialect");
    const Document *configuration = service_configuration(seal->service);

    if (chosen != DIALECT_AUTO)
        return chosen;
    return configuration && configuration->dialect == DIALECT_SCHEMA ? DIALECT_SCHEMA
                                                                     : DIALECT_PROSE;
}

Document *seal_document_new(const Seal *seal)
{
    const Section *section = service_section(seal->service);
    const char *client_id = section_text(section, "client-id");
    Document *document = document_new(PROTOCOL_SEAL, seal_dialect(seal));

    if (g_strcmp0(client_id, "auto") == 0)
        client_id = store_client_id(service_shared(seal->service)->store);
    /* TS 24.545 clause 7.3: an identity is a user's or a group's, never both. */
    document->identity.group_id = g_strdup(section_text(section, "group-id"));
    if (!document->identity.group_id) {
        document->identity.user_id = g_strdup(section_text(section, "user-id"));
        document->identity.client_id = g_strdup(client_id);
    }
    return document;
}

GBytes *seal_document_write(const Seal *seal, const Document *document, GError **error)
{
    const DocumentStyle style = service_style(seal->service);

    return document_write(document, &style, error);
}

Document *seal_document_read(const Seal *seal, GBytes *body, GError **error)
{
    const DocumentStyle style = service_style(seal->service);
    size_t size;
    const void *bytes = g_bytes_get_data(body, &size);
    g_autoptr(Document) document = document_read(bytes ? bytes : "", size, &style, error);

    if (document && document->protocol != PROTOCOL_SEAL) {
        g_set_error(error, SLMC_ERROR, SLMC_ERROR_INVALID, "the document is for %s, not SEAL",
                    protocol_names(document->protocol)->title);
        return NULL;
    }
    return g_steal_pointer(&document);
}

bool seal_can_receive(const Seal *seal)
{
    const Section *section = service_section(seal->service);

    return seal_settings_use_sip(section) || section_text(section, "listen");
}

Events *seal_events(const Seal *seal)
{
    return service_shared(seal->service)->events;
}

Locator *seal_locator(const Seal *seal)
{
    return service_shared(seal->service)->locator;
}

GArray *seal_locations(const Document *document)
{
    GArray *locations = g_array_new(false, false, sizeof(UserLocation));
    const Notification *notification = document->notification;

    for (guint i = 0; notification && i < notification->locations->len; i++) {
        UserLocation entry = g_array_index(notification->locations, UserLocation, i);

        if (!entry.user_id && notification->users->len == 1)
            entry.user_id = notification->users->pdata[0];
        g_array_append_val(locations, entry);
    }
    if (document->report) {
        char *requested = document->requested_identity.user_id;
        const UserLocation entry = {requested ? requested : document->identity.user_id,
                                    document->report->location};

        g_array_append_val(locations, entry);
    }
    return locations;
}

void seal_fail_stopped(Call *call)
{
    if (call)
        call_fail(call, SLMC_ERROR_UNAVAILABLE, NULL, "the service stopped or was reconfigured");
}
