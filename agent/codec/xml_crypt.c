#include "codec/xml_crypt.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <string.h>

#define KEY_BYTES 16
#define ID_BYTES 4
#define IV_BYTES 12
#define TAG_BYTES 16
#define FC_CONFIDENTIALITY 0x51

#define XMLENC "http://www.w3.org/2001/04/xmlenc#"
#define XMLDSIG "http://www.w3.org/2000/09/xmldsig#"
#define AES128_GCM "http://www.w3.org/2009/xmlenc11#aes128-gcm"

struct XmlKey {
    uint8_t secret[KEY_BYTES];
    uint8_t id[ID_BYTES];
    char *name; /* the id in base 64 */
};

G_DEFINE_AUTOPTR_CLEANUP_FUNC(EVP_CIPHER_CTX, EVP_CIPHER_CTX_free)

static bool parse_hex(const char *text, uint8_t *bytes, size_t size)
{
    if (!text || strlen(text) != 2 * size)
        return false;
    for (size_t i = 0; i < size; i++) {
        const int high = g_ascii_xdigit_value(text[2 * i]);
        const int low = g_ascii_xdigit_value(text[2 * i + 1]);

        if (high < 0 || low < 0)
            return false;
        bytes[i] = (uint8_t)(high << 4 | low);
    }
    return true;
}

static void append_parameter(GByteArray *input, const void *value, size_t size)
{
    const uint8_t length[] = {(uint8_t)(size >> 8), (uint8_t)size};

    g_byte_array_append(input, value, (guint)size);
    g_byte_array_append(input, length, sizeof length);
}

/* TS 33.180 F.1.4, with each parameter's real length. */
static bool derive(XmlKey *key, const char *user_id)
{
    g_autoptr(GByteArray) input = g_byte_array_new();
    uint8_t digest[2 * KEY_BYTES] = {0};

    g_byte_array_append(input, &(const uint8_t){FC_CONFIDENTIALITY}, 1);
    append_parameter(input, user_id, strlen(user_id));
    append_parameter(input, key->id, ID_BYTES);

    const bool done =
        HMAC(EVP_sha256(), key->secret, KEY_BYTES, input->data, input->len, digest, NULL);
    memcpy(key->secret, digest + KEY_BYTES, KEY_BYTES);
    OPENSSL_cleanse(digest, sizeof digest);
    return done;
}

static bool fill_key(XmlKey *key, const char *xpk_hex, const char *id_hex, const char *derive_for,
                     GError **error)
{
    if (!parse_hex(xpk_hex, key->secret, KEY_BYTES))
        return set_error(error, SLMC_ERROR_INVALID, "the key must be 32 hex digits");
    if (!parse_hex(id_hex, key->id, ID_BYTES))
        return set_error(error, SLMC_ERROR_INVALID, "the key's id must be 8 hex digits");
    if (derive_for && !derive(key, derive_for))
        return set_error(error, SLMC_ERROR_FAILED, "OpenSSL does not offer HMAC-SHA256");
    key->name = g_base64_encode(key->id, ID_BYTES);
    return true;
}

XmlKey *xml_key_new(const char *xpk_hex, const char *id_hex, const char *derive_for, GError **error)
{
    g_autoptr(XmlKey) key = g_new0(XmlKey, 1);

    return fill_key(key, xpk_hex, id_hex, derive_for, error) ? g_steal_pointer(&key) : NULL;
}

void xml_key_free(XmlKey *key)
{
    if (!key)
        return;
    OPENSSL_cleanse(key->secret, KEY_BYTES);
    g_free(key->name);
    g_free(key);
}

/* The IV, the ciphertext and the tag, in base 64. */
static char *seal(const XmlKey *key, GBytes *plain)
{
    size_t size;
    const uint8_t *data = g_bytes_get_data(plain, &size);
    g_autofree uint8_t *sealed = g_malloc(IV_BYTES + size + TAG_BYTES);
    uint8_t *tag = sealed + IV_BYTES + size;
    g_autoptr(EVP_CIPHER_CTX) context = EVP_CIPHER_CTX_new();
    int written;

    if (!context || RAND_bytes(sealed, IV_BYTES) != 1 ||
        !EVP_EncryptInit_ex(context, EVP_aes_128_gcm(), NULL, key->secret, sealed) ||
        !EVP_EncryptUpdate(context, sealed + IV_BYTES, &written, data, (int)size) ||
        !EVP_EncryptFinal_ex(context, tag, &written) ||
        !EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_GET_TAG, TAG_BYTES, tag))
        return NULL;
    return g_base64_encode(sealed, IV_BYTES + size + TAG_BYTES);
}

/* Decrypts in place; `size` is that of the ciphertext alone. */
static bool unseal(const XmlKey *key, uint8_t *sealed, size_t size)
{
    uint8_t *text = sealed + IV_BYTES;
    g_autoptr(EVP_CIPHER_CTX) context = EVP_CIPHER_CTX_new();
    int written;

    return context && EVP_DecryptInit_ex(context, EVP_aes_128_gcm(), NULL, key->secret, sealed) &&
           EVP_DecryptUpdate(context, text, &written, text, (int)size) &&
           EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_GCM_SET_TAG, TAG_BYTES, text + size) &&
           EVP_DecryptFinal_ex(context, text + size, &written) > 0;
}

XmlWriter *xml_encrypt_begin(XmlWriter *writer)
{
    xml_put_attribute(writer, "type", "Encrypted");
    return xml_writer_new_content();
}

bool xml_encrypt_end(XmlWriter *writer, XmlWriter *content, const XmlKey *key, GError **error)
{
    g_autoptr(GBytes) plain = xml_writer_finish(content);
    g_autofree char *sealed = seal(key, plain);

    if (!sealed)
        return set_error(error, SLMC_ERROR_FAILED,
                         "cannot encrypt: OpenSSL gives no random numbers or no AES-128-GCM");
    xml_open(writer, "EncryptedData");
    xml_put_attribute(writer, "xmlns", XMLENC);
    xml_put_attribute(writer, "Type", XMLENC "Content");
    xml_open(writer, "EncryptionMethod");
    xml_put_attribute(writer, "Algorithm", AES128_GCM);
    xml_close(writer);
    xml_open(writer, "KeyInfo");
    xml_put_attribute(writer, "xmlns", XMLDSIG);
    xml_put_element(writer, "KeyName", key->name);
    xml_close(writer);
    xml_open(writer, "CipherData");
    xml_put_element(writer, "CipherValue", sealed);
    xml_close(writer);
    xml_close(writer);
    return true;
}

bool xml_is_encrypted(const XmlNode *node)
{
    const char *type = xml_attribute(node, "type");

    return xml_child(node, "EncryptedData") || (type && xml_name_matches(type, "Encrypted"));
}

/* The optional parts of EncryptedData say what it takes to open it. */
static bool check_parameters(const XmlNode *node, const XmlNode *data, const XmlKey *key,
                             GError **error)
{
    const char *algorithm = xml_attribute(xml_child(data, "EncryptionMethod"), "Algorithm");
    const char *name = xml_child_text(xml_child(data, "KeyInfo"), "KeyName");

    if (!key)
        return xml_refuse(node, error, SLMC_ERROR_DECRYPT, "it is encrypted, and no key is set");
    if (algorithm && strcmp(algorithm, AES128_GCM) != 0)
        return xml_refuse(node, error, SLMC_ERROR_DECRYPT,
                          "it is encrypted with \"%s\", not AES-128-GCM", algorithm);
    if (name && strcmp(name, key->name) != 0)
        return xml_refuse(node, error, SLMC_ERROR_DECRYPT,
                          "it is encrypted for the key named \"%s\", and ours is \"%s\"", name,
                          key->name);
    return true;
}

XmlNode *xml_decrypt(const XmlNode *node, const XmlKey *key, GError **error)
{
    const XmlNode *data = xml_child(node, "EncryptedData");
    const char *value = xml_child_text(xml_child(data, "CipherData"), "CipherValue");

    if (!check_parameters(node, data, key, error))
        return NULL;

    size_t size = 0;
    g_autofree uint8_t *sealed = value ? g_base64_decode(value, &size) : NULL;
    if (size < IV_BYTES + TAG_BYTES) {
        xml_refuse(node, error, SLMC_ERROR_DECRYPT, "its CipherValue is missing or cut short");
        return NULL;
    }
    size -= IV_BYTES + TAG_BYTES;
    if (!unseal(key, sealed, size)) {
        xml_refuse(
            node, error, SLMC_ERROR_DECRYPT,
            "our key does not open it: the key or its derivation differs, or it was altered");
        return NULL;
    }
    return xml_parse_content(node, (const char *)sealed + IV_BYTES, size, error);
}
