/* mcdata-info (TS 24.282 D.1) and its MCPTT and MCVideo twins. */
#pragma once

#include "codec/protocol.h"
#include "codec/xml_crypt.h"

/* What is absent is NULL. */
typedef struct {
    const char *access_token;
    const char *request_type; /* "one-to-one-sds", "group-sds" */
    const char *request_uri;
    const char *calling_user_id;
    const char *calling_group_id;
    const char *alert; /* "true" or "false" */
    const char *client_id;
} McInfo;

/* `key`, which may be NULL, encrypts the token and the client id. Fails only when that does. */
GBytes *mc_info_write(const McInfo *info, Protocol protocol, const XmlKey *key, GError **error);
/* Reads any of the three services' documents. Fails with SLMC_ERROR_INVALID, _LIMIT or _DECRYPT. */
McInfo *mc_info_read(GBytes *body, const XmlKey *key, GError **error);
/* Only for what mc_info_read() returned. */
void mc_info_free(McInfo *info);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(McInfo, mc_info_free)
