/* A SIP response, or the lack of one, in the terms that a link's user needs. */
#pragma once

#include "platform/sip/message.h"
#include "service/sip_link.h"

/* Takes one of `response` and `failure`, which must outlive the answer. */
LinkAnswer link_answer_new(const SipMessage *response, const SipFailure *failure);
void link_answer_clear(LinkAnswer *answer);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LinkAnswer, link_answer_clear)
