/* One configured service: its reporter, its outbox and its stored state. What differs between
 * protocols is in a client, which the service reaches through a ClientClass. */
#pragma once

#include "codec/document.h"
#include "service/locator.h"
#include "service/outbox.h"

/* What all services share. It outlives them. */
typedef struct {
    Locator *locator;
    Store *store;
    Events *events;
} Shared;

typedef struct Service Service;
typedef void (*StoppedFunc)(void *data);

typedef struct {
    const char *name;
    void (*handle)(void *client, Call *call);
} ClientMethod;

typedef struct {
    const Key *const *keys; /* tables beyond service_keys and outbox_keys; NULL-terminated */
    /* Everything that can be known to be wrong before starting, unreadable files included. */
    bool (*check)(const Section *section, GError **error);
    /* Cannot fail: trouble outside shows in status and is retried. */
    void *(*start)(Service *service);
    /* Takes leave of the server. The client is freed after `stopped`, or after 2 s without it. */
    void (*stop)(void *client, StoppedFunc stopped, void *data);
    /* Fails its open calls and drops its deliveries. */
    void (*free)(void *client);
    /* The settings are the same, but the files they name may not be. */
    void (*reload)(void *client);
    /* `changes` holds Change bits. */
    void (*changed)(void *client, unsigned changes);
    /* The document to send, and to spool, for this report. */
    GBytes *(*encode)(void *client, const Report *report, GError **error);
    OutboxSend send;
    /* The user entered or left the emergency state. May be NULL. */
    void (*emergency)(void *client, bool on);
    /* Sets "link" (one word) and "up" in `status`, with "error" and "remedy" while unwell. */
    void (*status)(const void *client, json_t *status);
    const ClientMethod *methods; /* ends with a NULL name */
} ClientClass;

/* For the daemon. */

/* type, user-id, configuration, token-file, ca-file, certificate-file, private-key-file,
 * latch-triggers, mnc-padding, arc-radius-unit */
extern const Key service_keys[];

bool service_check(const ClientClass *client_class, const Section *section, GError **error);
Service *service_new(const ClientClass *client_class, Section *section, const Shared *shared,
                     bool emergency);
/* Calls `stopped` from the loop within 2 s. Reports made meanwhile are spooled. */
void service_stop(Service *service, StoppedFunc stopped, void *data);
/* For a stopped service: spools the report that waits for the minimum interval, if one does. The
 * next start takes whatever it finds as the reference, and would never tell of the change. */
void service_report_held(Service *service);
void service_free(Service *service);
/* Whether the triggers' state can carry over to these settings, and starting a stopped service
 * again with them. */
bool service_can_restart(const Service *service, const Section *section);
void service_restart(Service *service, Section *section);
void service_reload(Service *service);
void service_changed(Service *service, unsigned changes);
void service_set_emergency(Service *service, bool on);
/* Forgets the stored configuration and goes back to the settings' own, if there is one. */
void service_reset_configuration(Service *service);
/* The caller owns each of these. */
json_t *service_status(const Service *service);
json_t *service_triggers(const Service *service);
json_t *service_describe_configuration(const Service *service);
/* Whether the client has this control method, and calling it. */
bool service_has_method(const Service *service, const char *name);
void service_call(Service *service, const char *name, Call *call);

/* For clients too. */

const char *service_name(const Service *service);
Protocol service_protocol(const Service *service);
const Section *service_section(const Service *service);
const Shared *service_shared(const Service *service);
Outbox *service_outbox(const Service *service);
/* From the settings, with no key. */
DocumentStyle service_style(const Service *service);
bool service_emergency(const Service *service);

/* Applies and stores the document's configuration, and raises its event. `origin` is for status. */
bool service_configure(Service *service, const Document *document, const char *origin,
                       GError **error);
/* The merged configuration in force, in the spelling it came in; or NULL. */
const Document *service_configuration(const Service *service);
void service_event(Service *service, Event event);
/* Reports now, or once a resting receiver has woken. `request_id` may be NULL, and `contents` 0
 * means those of the configuration. `call`, which may be NULL, is answered with the report. */
void service_request(Service *service, const char *request_id, unsigned contents, Call *call);
/* Like service_request(), but with no wait for the receiver, and leaving out what `mask` does. */
void service_request_now(Service *service, const char *request_id, unsigned contents,
                         unsigned mask);

/* Text that survives a restart, for this service and user. NULL forgets; the caller frees. */
void service_remember(Service *service, const char *key, const char *value);
char *service_recall(const Service *service, const char *key);
