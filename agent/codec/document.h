/* A location-info document of TS 24.282 D.4 or TS 24.545 clause 7, in core types. */
#pragma once

#include "codec/protocol.h"
#include "codec/xml_crypt.h"
#include "core/configuration.h"
#include "core/location.h"
#include "core/qos.h"

#define DOCUMENT_MAX_BYTES ((size_t)4 * 1024 * 1024)
#define DOCUMENT_MAX_VALUE_BYTES 2048 /* of one id, URI or other value */
#define DOCUMENT_MAX_LOCATIONS 4096   /* in one notification or history upload */

/* SEAL's spellings. The writer takes DIALECT_AUTO as prose. */
typedef enum { DIALECT_AUTO, DIALECT_SCHEMA, DIALECT_PROSE, DIALECT_REL19 } Dialect;
typedef enum { MNC_PADDING_LEADING, MNC_PADDING_TRAILING } MncPadding;

/* What the specifications leave open. All zero is the default. */
typedef struct {
    MncPadding mnc_padding;
    bool arc_radius_5_m; /* Radius counts steps of 5 m, not metres */
    const XmlKey *key;   /* encrypts and decrypts location elements; may be NULL */
    bool indent;         /* for people: one element a line, coded values explained in comments */
    bool stored; /* our own copy of merged configurations, which may be past the size limit */
} DocumentStyle;

/* All NULL when absent. */
typedef struct {
    char *user_id;
    char *client_id;
    char *group_id;
} Identity;

typedef struct {
    char *id;          /* may be NULL */
    unsigned contents; /* Content bits; 0 when it names none */
    char *access_type;
    char *positioning_method;
} Request;

typedef struct {
    GPtrArray *users; /* of char * */
    char *id;
    uint32_t interval_s;
    bool has_expiry;
    uint32_t expiry_s;
    bool has_qos;
    Qos qos;
    bool supplementary;
} Subscription;

typedef struct {
    char *user_id; /* may be NULL */
    Location location;
    GPtrArray *trigger_ids; /* of char *, in a history upload; may be NULL */
} UserLocation;

/* Whether it holds more than a time. */
bool location_tells_place(const Location *location);

/* Also holds a bare <reports> list, and a history upload. */
typedef struct {
    GPtrArray *users;       /* of char * */
    GPtrArray *trigger_ids; /* of char * */
    GArray *locations;      /* of UserLocation, strings owned */
    char *subscription_id;
} Notification;

typedef struct {
    bool immediate;
    /* Contents, criteria and interval, in its ordinary profile. Never NULL. */
    Configuration *wanted;
    char *endpoint;
} ReportRequest;

typedef struct {
    GPtrArray *access_types; /* of char * */
    GPtrArray *positioning_methods;
} Capability;

/* Owns all it points to. A part that is absent is NULL; SEAL allows several at once. */
typedef struct {
    Protocol protocol;
    Dialect dialect; /* when read: the spelling that was found */
    Configuration *configuration;
    Request *request;
    Report *report;
    char *reporting_uri; /* MC: whose report it is */

    /* SEAL only from here on. */
    Identity identity;
    Identity requested_identity;
    Subscription *subscription;
    Notification *notification;
    Notification *history;
    ReportRequest *report_request;
    Area *query;
    GPtrArray *query_response; /* of char *, user ids */
    Capability *capability;
    Qos *qos;
    char *report_uri; /* from the root's anyExt */
    char *history_uri;
} Document;

const char *dialect_name(Dialect dialect); /* "auto", "schema", "prose", "rel19" */
bool dialect_parse(const char *name, Dialect *dialect);

Document *document_new(Protocol protocol, Dialect dialect);
void document_free(Document *document);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Document, document_free)

/* Each adds an empty part, with its arrays made, and returns it for the caller to fill. */
Request *document_add_request(Document *document);
Subscription *document_add_subscription(Document *document);
Notification *document_add_notification(Document *document);
Notification *document_add_history(Document *document);
ReportRequest *document_add_report_request(Document *document);
Capability *document_add_capability(Document *document);

/* Copies `user_id`, which may be NULL. */
void notification_add_location(Notification *notification, const char *user_id,
                               const Location *location);

/* Lenient. Fails with SLMC_ERROR_INVALID (naming element, line and cause), _LIMIT or _DECRYPT. */
Document *document_read(const void *bytes, size_t size, const DocumentStyle *style, GError **error);
/* Strict. A NUL, not counted, follows the bytes. Fails only when encryption does, and then nothing
 * is written. */
GBytes *document_write(const Document *document, const DocumentStyle *style, GError **error);
