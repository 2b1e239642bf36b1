#include "platform/modem/properties.h"

#include <libmm-glib.h>

#define GSM_FAMILY                                                                                 \
    (MM_MODEM_ACCESS_TECHNOLOGY_GSM | MM_MODEM_ACCESS_TECHNOLOGY_GSM_COMPACT |                     \
     MM_MODEM_ACCESS_TECHNOLOGY_GPRS | MM_MODEM_ACCESS_TECHNOLOGY_EDGE)
#define UMTS_FAMILY                                                                                \
    (MM_MODEM_ACCESS_TECHNOLOGY_UMTS | MM_MODEM_ACCESS_TECHNOLOGY_HSDPA |                          \
     MM_MODEM_ACCESS_TECHNOLOGY_HSUPA | MM_MODEM_ACCESS_TECHNOLOGY_HSPA |                          \
     MM_MODEM_ACCESS_TECHNOLOGY_HSPA_PLUS)
#define LTE_FAMILY                                                                                 \
    (MM_MODEM_ACCESS_TECHNOLOGY_LTE | MM_MODEM_ACCESS_TECHNOLOGY_LTE_CAT_M |                       \
     MM_MODEM_ACCESS_TECHNOLOGY_LTE_NB_IOT)

static MMModem *modem_of(GDBusObject *object)
{
    return mm_object_peek_modem(MM_OBJECT(object));
}

/* The caller frees it. */
static GVariant *location_entry(GDBusObject *object, MMModemLocationSource source,
                                const GVariantType *type)
{
    MMModemLocation *location = mm_object_peek_modem_location(MM_OBJECT(object));
    g_autoptr(GVariant) entries =
        location ? g_dbus_proxy_get_cached_property(G_DBUS_PROXY(location), "Location") : NULL;

    for (size_t i = 0; entries && i < g_variant_n_children(entries); i++) {
        g_autoptr(GVariant) value = NULL;
        guint32 key;

        g_variant_get_child(entries, i, "{uv}", &key, &value);
        if (key == source && g_variant_is_of_type(value, type))
            return g_steal_pointer(&value);
    }
    return NULL;
}

static Rat read_rat(MMModem *modem, const ModemLocation *location)
{
    const MMModemAccessTechnology technologies = mm_modem_get_access_technologies(modem);

    /* LTE beside NR is non-standalone 5G, where the cell that is reported is the LTE anchor. */
    if (technologies & LTE_FAMILY)
        return RAT_LTE;
    if (technologies & MM_MODEM_ACCESS_TECHNOLOGY_5GNR)
        return RAT_NR;
    if (technologies & UMTS_FAMILY)
        return RAT_UMTS;
    if (technologies & GSM_FAMILY)
        return RAT_GSM;

    const unsigned with_tac = mm_modem_get_current_capabilities(modem) &
                              (MM_MODEM_CAPABILITY_LTE | MM_MODEM_CAPABILITY_5GNR);
    return location->tac && with_tac == MM_MODEM_CAPABILITY_LTE ? RAT_LTE : RAT_UNKNOWN;
}

ModemReading modem_properties_reading(GDBusObject *object)
{
    g_autoptr(GVariant) text =
        location_entry(object, MM_MODEM_LOCATION_SOURCE_3GPP_LAC_CI, G_VARIANT_TYPE_STRING);
    ModemReading reading = {.registered =
                                mm_modem_get_state(modem_of(object)) >= MM_MODEM_STATE_REGISTERED};
    ModemLocation location;

    if (text && modem_location_parse(g_variant_get_string(text, NULL), &location)) {
        reading.has_location = true;
        reading.location = location;
    }
    reading.rat = read_rat(modem_of(object), &reading.location);
    return reading;
}

ModemProtocol modem_properties_protocol(GDBusObject *object)
{
    ModemProtocol protocol = MODEM_PROTOCOL_OTHER;
    const MMModemPortInfo *ports;
    guint count;

    if (!mm_modem_peek_ports(modem_of(object), &ports, &count))
        return protocol;
    for (guint i = 0; i < count; i++) {
        if (ports[i].type == MM_MODEM_PORT_TYPE_QMI)
            return MODEM_PROTOCOL_QMI;
        if (ports[i].type == MM_MODEM_PORT_TYPE_MBIM)
            return MODEM_PROTOCOL_MBIM;
        if (ports[i].type == MM_MODEM_PORT_TYPE_AT)
            protocol = MODEM_PROTOCOL_AT;
    }
    return protocol;
}

GVariant *modem_properties_gnss(GDBusObject *object, char **nmea)
{
    g_autoptr(GVariant) text =
        location_entry(object, MM_MODEM_LOCATION_SOURCE_GPS_NMEA, G_VARIANT_TYPE_STRING);

    *nmea = text ? g_variant_dup_string(text, NULL) : NULL;
    return location_entry(object, MM_MODEM_LOCATION_SOURCE_GPS_RAW, G_VARIANT_TYPE_VARDICT);
}

static Health failure(MMModemStateFailedReason reason)
{
    if (reason == MM_MODEM_STATE_FAILED_REASON_SIM_MISSING)
        return (Health){"failed", "the modem has no SIM", "insert a SIM and restart the modem"};
    if (reason == MM_MODEM_STATE_FAILED_REASON_SIM_ERROR)
        return (Health){"failed", "the modem cannot read its SIM",
                        "reseat or replace the SIM and restart the modem"};
    return (Health){"failed", "ModemManager could not start the modem",
                    "see 'mmcli -m any' for the reason"};
}

static Health search(GDBusObject *object)
{
    MMModem3gpp *network = mm_object_peek_modem_3gpp(MM_OBJECT(object));

    if (network &&
        mm_modem_3gpp_get_registration_state(network) == MM_MODEM_3GPP_REGISTRATION_STATE_DENIED)
        return (Health){"searching", "the network has refused registration",
                        "ask the operator whether the SIM is active and may use this network"};
    return (Health){"searching", "the modem is not registered with a network",
                    "if this lasts where there is coverage, check the antenna and the SIM"};
}

Health modem_properties_health(GDBusObject *object)
{
    switch (mm_modem_get_state(modem_of(object))) {
    case MM_MODEM_STATE_FAILED:
        return failure(mm_modem_get_state_failed_reason(modem_of(object)));
    case MM_MODEM_STATE_UNKNOWN:
    case MM_MODEM_STATE_INITIALIZING:
    case MM_MODEM_STATE_ENABLING:
        return (Health){"starting"};
    case MM_MODEM_STATE_LOCKED:
        return (Health){"locked", "the SIM is locked",
                        "give its PIN with 'mmcli -i any --pin=PIN', or remove the lock"};
    case MM_MODEM_STATE_DISABLED:
    case MM_MODEM_STATE_DISABLING:
        return (Health){"disabled", "the modem is disabled",
                        "run 'mmcli -m any --enable', or set 'enable = true' in [modem]"};
    case MM_MODEM_STATE_ENABLED:
    case MM_MODEM_STATE_SEARCHING:
        return search(object);
    default:
        return (Health){"registered"};
    }
}

bool modem_properties_enabled(GDBusObject *object)
{
    return mm_modem_get_state(modem_of(object)) >= MM_MODEM_STATE_ENABLED;
}

char *modem_properties_name(GDBusObject *object)
{
    MMModem *modem = modem_of(object);
    const char *const parts[] = {mm_modem_get_manufacturer(modem), mm_modem_get_model(modem),
                                 mm_modem_get_primary_port(modem)};
    GString *name = g_string_new(NULL);

    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        if (parts[i])
            g_string_append_printf(name, "%s%s", name->len ? ", " : "", parts[i]);
    return g_string_free(name, FALSE);
}
