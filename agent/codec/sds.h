/* The binary messages of the MCData short data service (TS 24.282 clause 15). */
#pragma once

#include "codec/json.h"
#include "core/location.h"

#define SDS_SIGNALLING_TYPE "application/vnd.3gpp.mcdata-signalling" /* also for notifications */
#define SDS_PAYLOAD_TYPE "application/vnd.3gpp.mcdata-payload"
#define SDS_MAX_PAYLOADS 255
#define SDS_MAX_PAYLOAD_BYTES 65534

typedef enum { SDS_SIGNALLING = 1, SDS_DATA = 3, SDS_NOTIFICATION = 5 } SdsType;

/* Bits: what the sender asks to be told. */
typedef enum { SDS_ASK_DELIVERY = 1, SDS_ASK_READ = 2 } SdsAsk;

typedef enum {
    SDS_UNDELIVERED = 1,
    SDS_DELIVERED,
    SDS_READ,
    SDS_DELIVERED_AND_READ,
    SDS_PREVENTED,
} SdsDisposition;

/* Clause 15.2.13. Other values are reserved; they are read and kept. */
typedef enum {
    SDS_CONTENT_TEXT = 1,
    SDS_CONTENT_BINARY,
    SDS_CONTENT_HYPERLINKS,
    SDS_CONTENT_FILE_URL,
    SDS_CONTENT_LOCATION,
    SDS_CONTENT_ENHANCED_STATUS,
    SDS_CONTENT_INTERWORKING,
    SDS_CONTENT_LOCATION_ALTITUDE,
    SDS_CONTENT_LOCATION_TIMESTAMP,
    SDS_CONTENT_CODED_TEXT,
} SdsContent;

typedef struct {
    uint8_t bytes[16];
} Uuid;

typedef struct {
    uint8_t content; /* an SdsContent */
    GBytes *data;
} SdsPayload;

/* Owns all it points to. */
typedef struct {
    SdsType type;

    /* Signalling and notification. */
    int64_t time_s; /* since 1970 */
    Uuid conversation_id;
    Uuid message_id;
    bool has_application_id;
    uint8_t application_id;
    char *sender; /* or NULL */

    /* Signalling. */
    bool has_in_reply_to;
    Uuid in_reply_to;
    unsigned asks; /* SdsAsk bits */

    SdsDisposition disposition; /* notification */
    GArray *payloads;           /* data: of SdsPayload; never NULL */
} SdsMessage;

Uuid uuid_random(void);
Label uuid_text(const Uuid *uuid);

SdsMessage *sds_new(SdsType type);
void sds_free(SdsMessage *message);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(SdsMessage, sds_free)

/* At most SDS_MAX_PAYLOADS, of at most SDS_MAX_PAYLOAD_BYTES each. */
void sds_add_payload(SdsMessage *message, SdsContent content, const void *data, size_t size);
/* LOCATION, then LOCATION ALTITUDE and LOCATION TIMESTAMP where the fix has them. */
void sds_add_fix(SdsMessage *message, const Fix *fix);
/* Sets what one payload tells of `fix`. False when it is no location payload, or a wrong one. */
bool sds_payload_to_fix(const SdsPayload *payload, Fix *fix);
/* What the location payloads say. False when there is no LOCATION. */
bool sds_location(const SdsMessage *message, Location *location);

/* Whether the bytes start like one of the three messages, protected or not. */
bool sds_recognise(const void *bytes, size_t size);
/* Fails with SLMC_ERROR_INVALID, naming the octet, or _DECRYPT for a protected message. */
SdsMessage *sds_read(const void *bytes, size_t size, GError **error);
GBytes *sds_write(const SdsMessage *message);

bool sds_content_is_location(SdsContent content);
/* "text", "location-altitude", ..., "reserved" */
const char *sds_content_name(SdsContent content);
/* "delivered", "read", ... */
const char *sds_disposition_name(SdsDisposition disposition);
/* "type" is "signalling", "data" or "notification". Data has "payloads", each with "content" and
 * "text", "hex" or the value's own members, and "location" as describe_location() gives it. The
 * others have "time", "conversation_id", "message_id", "in_reply_to", "application_id", "sender",
 * and "asks" or "disposition". */
json_t *describe_sds(const SdsMessage *message);
/* Printable lines, each ending in a newline. The caller frees them. */
char *describe_sds_text(const SdsMessage *message);
