/* For commands that need no daemon: options that stand for a service's settings, and warnings. */
#pragma once

#include "codec/document.h"
#include "tools/slmctl/command.h"

/* Rows for a table of options. */
// clang-format off
#define STYLE_OPTIONS                                                                              \
    {"mnc-padding", "leading|trailing", "Where a two-digit MNC gets its zero (leading)"},          \
    {"arc-radius-unit", "1|5", "The metres in one unit of an arc's radius (1)"}
#define DIALECT_OPTION {"dialect", "NAME", "SEAL's spelling: auto, schema, prose or rel19 (auto)"}
#define KEY_OPTIONS                                                                                \
    {"xpk-file", "FILE", "The key of encrypted elements: 32 hex digits"},                          \
    {"xpk-id", "HEX", "The key's id: 8 hex digits"},                                               \
    {"xpk-derive", "true|false", "false: use the key as it is, not derived for --user-id (true)"}
// clang-format on

/* Each says what is wrong and returns false. What is not given leaves the default alone. */

/* `choices` are parted by "|"; `choice` gets the index. */
bool option_choice(const Invocation *invocation, const char *name, const char *choices,
                   unsigned *choice);
bool option_style(const Invocation *invocation, DocumentStyle *style);
bool option_dialect(const Invocation *invocation, Dialect *dialect);
/* Returns the exit status. The caller frees `key`, which stays NULL without --xpk-file. */
int option_key(const Invocation *invocation, XmlKey **key);

/* Prints what a client would warn of on arming it. Fails when a client would refuse it. */
bool warn_of_configuration(const Configuration *configuration, GError **error);
