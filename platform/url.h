/* http and https URLs. Each function takes any text; the caller frees what is returned. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#define URL_MAX_BYTES 2048

/* Passes an absolute http or https URL in printable ASCII with no user name or password. */
bool url_check(const char *url, GError **error);
/* "https://lm.example.org:443": lower case, always with the port. NULL when url_check() fails. */
char *url_origin(const char *url);
/* False when either is NULL or fails url_check(). */
bool url_same_origin(const char *a, const char *b);
bool url_is_https(const char *url);
/* Whether what is sent there leaves this host unencrypted: plain http, and not to loopback. */
bool url_is_cleartext(const char *url);
/* `reference` as seen from `base` (RFC 3986 section 5), or NULL when that fails url_check(). */
char *url_resolve(const char *base, const char *reference);
/* For messages: without the user name, password, query and fragment, which may be secret. */
char *url_shown(const char *url);
