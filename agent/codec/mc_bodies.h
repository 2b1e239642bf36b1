/* The small bodies that go with MC requests: resource lists, service settings and affiliations. */
#pragma once

#include <glib.h>

#define RESOURCE_LISTS_TYPE "application/resource-lists+xml"
#define POC_SETTINGS_TYPE "application/poc-settings+xml"
#define PIDF_TYPE "application/pidf+xml"

/* Every array is of char *; one that is returned owns its strings. */

/* RFC 5366 */
GBytes *resource_list_write(const GPtrArray *uris);
GPtrArray *resource_list_read(GBytes *body, GError **error);

/* RFC 4354, as TS 24.282 7.2.2 fills it. */
GBytes *poc_settings_write(const char *client_id);

/* PIDF (RFC 3863) naming every group that the client wants to be in, TS 24.282 8.2.2. */
GBytes *affiliation_write(const char *user_id, const char *client_id, const GPtrArray *groups);
GPtrArray *affiliation_read(GBytes *body, GError **error);
