/* AES-128-GCM protection of single XML elements (TS 24.282 D.4.3, TS 33.180 clause 9.3.4). */
#pragma once

#include <glib.h>
#include <stdbool.h>

typedef struct XmlKey XmlKey;

/* `xpk_hex` is 32 hex digits and `id_hex` 8. With `derive_for`, a user id, the key is derived as
 * in TS 33.180 F.1.4; with NULL it is used as it is. */
XmlKey *xml_key_new(const char *xpk_hex, const char *id_hex, const char *derive_for,
                    GError **error);
/* Wipes the key. */
void xml_key_free(XmlKey *key);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(XmlKey, xml_key_free)
