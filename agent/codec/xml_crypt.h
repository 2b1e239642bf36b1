/* AES-128-GCM protection of single XML elements (TS 24.282 D.4.3, TS 33.180 clause 9.3.4). */
#pragma once

#include "codec/xml.h"

typedef struct XmlKey XmlKey;

/* `xpk_hex` is 32 hex digits and `id_hex` 8. With `derive_for`, a user id, the key is derived as
 * in TS 33.180 F.1.4; with NULL it is used as it is. */
XmlKey *xml_key_new(const char *xpk_hex, const char *id_hex, const char *derive_for,
                    GError **error);
/* Wipes the key. */
void xml_key_free(XmlKey *key);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(XmlKey, xml_key_free)

/* Straight after xml_open(): marks the element type="Encrypted" and returns a writer for its
 * content, which xml_encrypt_end() frees after putting it, encrypted, in `writer`. */
XmlWriter *xml_encrypt_begin(XmlWriter *writer);
bool xml_encrypt_end(XmlWriter *writer, XmlWriter *content, const XmlKey *key, GError **error);

bool xml_is_encrypted(const XmlNode *node);
/* The element's content in the clear, as the children and text of a new root. Fails with
 * SLMC_ERROR_DECRYPT, also when `key` is NULL. */
XmlNode *xml_decrypt(const XmlNode *node, const XmlKey *key, GError **error);
