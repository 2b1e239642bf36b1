/* Decides whose requests a link hears: by source, by identity and by rate. */
#pragma once

#include "codec/section.h"
#include "platform/sip/address.h"

/* Start from {.section = ...}. */
typedef struct {
    const Section *section;
    int64_t paid_until_us; /* the rate limit's clock, which each request moves on */
    uint64_t strangers;    /* how many were turned away */
    int64_t quiet_until_us;
} Gate;

/* `proxies`, of SipAddress, holds every address that the proxy's name has. */
bool gate_admits_host(Gate *gate, const SipAddress *source, const GArray *proxies);
/* For a request. A response needs no such check, since it must repeat a branch of ours.
 * `answers_from` is where the last one to a REGISTER came from. */
bool gate_admits_port(Gate *gate, const SipAddress *source, const GArray *proxies,
                      const SipAddress *answers_from);
/* `sender` may be NULL. */
bool gate_admits_sender(Gate *gate, const char *sender);
bool gate_admits_another(Gate *gate);
