/* The replies sent over UDP, for requests that come again (RFC 3261 17.2.2). */
#pragma once

#include "platform/sip/message.h"

/* Start from all zero. */
typedef struct {
    GQueue kept; /* oldest first; pruned when used, so as to need no timer */
} SipReplies;

/* Does nothing for a request that came on a connection. */
void sip_replies_keep(SipReplies *replies, const SipMessage *request, GBytes *reply,
                      int64_t until_us);
/* Borrowed; or NULL for a new request. */
GBytes *sip_replies_find(SipReplies *replies, const SipMessage *request, int64_t now_us);
void sip_replies_clear(SipReplies *replies);
