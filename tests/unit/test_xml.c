#include <string.h>

#include "codec/xml_crypt.h"
#include "tests/unit/unit.h"

#define LIMIT 4096
#define XPK "000102030405060708090a0b0c0d0e0f"

static XmlNode *parse(const char *text, GError **error)
{
    return xml_parse(text, strlen(text), LIMIT, error);
}

static void assert_refused(const char *text, SlmcError code, const char *cause)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(parse(text, &error));
    ck_assert_int_eq(error->code, code);
    ck_assert_msg(strstr(error->message, cause), "%s", error->message);
}

START_TEST(builds_a_tree_with_lines_and_namespaces)
{
    g_autoptr(XmlNode) root =
        parse("\n\n<?xml version='1.0'?><p:a xmlns:p='urn:x' p:Trigger-ID=' 7 '>\n"
              " one <b>1</b><c/>\n<B><![CDATA[<2>]]></B>two\n</p:a>",
              NULL);
    const XmlNode *second = xml_following(xml_child(root, "b"), "b");

    ck_assert_str_eq(root->namespace_uri, "urn:x");
    ck_assert_str_eq(root->text, "one \ntwo");
    ck_assert_str_eq(xml_attribute(root, "x|TriggerId"), "7");
    ck_assert_str_eq(second->text, "<2>");
    ck_assert_uint_eq(second->line, 5);
    ck_assert_ptr_null(xml_child_text(xml_child(root, "bb"), "c"));
}
END_TEST

START_TEST(reads_files_as_people_save_them)
{
    static const char *const saved[][3] = {
        /* Encoding, byte-order mark, declaration. */
        {"UTF-8", "\xEF\xBB\xBF", "UTF-8"},
        {"UTF-8", "", "UTF-16"},
        {"UTF-16LE", "\xEF\xBB\xBF", "UTF-8"},
        {"UTF-16BE", "\xEF\xBB\xBF", "UTF-16"},
        {"UTF-16LE", "", "UTF-16"},
        {"ISO-8859-1", "", "ISO-8859-1"},
        {"WINDOWS-1252", "", "windows-1252"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(saved); i++) {
        g_autofree char *text =
            g_strdup_printf("%s\r\n<?xml version='1.0' encoding='%s'?>\r\n<a>dépôt</a>\r\n",
                            saved[i][1], saved[i][2]);
        size_t size;
        g_autofree char *bytes = g_convert(text, -1, saved[i][0], "UTF-8", NULL, &size, NULL);
        g_autoptr(XmlNode) root = xml_parse(bytes, size, LIMIT, NULL);

        ck_assert_msg(root, "%s declared as %s", saved[i][0], saved[i][2]);
        ck_assert_str_eq(root->text, "dépôt");
        ck_assert_uint_eq(root->line, 3);
    }
}
END_TEST

START_TEST(refuses_with_the_cause)
{
    g_autoptr(GString) deep = g_string_new(NULL);
    g_autoptr(GString) wide = g_string_new("<a>");
    g_autofree char *long_name = g_strdup_printf("<a xmlns='%0*d'/>", XML_MAX_NAME_BYTES, 0);

    for (int i = 0; i <= XML_MAX_DEPTH; i++)
        g_string_append(deep, "<a>");
    for (int i = 0; i < LIMIT / XML_BYTES_PER_ITEM; i++)
        g_string_append(wide, "<b/>");
    assert_refused(deep->str, SLMC_ERROR_LIMIT, "nested deeper");
    assert_refused(wide->str, SLMC_ERROR_LIMIT, "too many elements");
    assert_refused(long_name, SLMC_ERROR_LIMIT, "longer than");
    assert_refused(" \n", SLMC_ERROR_INVALID, "empty");
    assert_refused("{}", SLMC_ERROR_INVALID, "not XML");
    assert_refused("<a>\n<b>\n</a>", SLMC_ERROR_INVALID, "line 3: malformed XML in <b>");
    assert_refused("<a>\nd\xE9p</a>", SLMC_ERROR_INVALID, "line 2 is not UTF-8");
    assert_refused("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", SLMC_ERROR_INVALID, "DOCTYPE");
}
END_TEST

START_TEST(any_text_is_written_well_formed)
{
    XmlWriter *writer = xml_writer_new("a", "urn:x", true);

    xml_open(writer, "dropped");
    xml_open(writer, "too");
    xml_close_or_drop(writer);
    xml_close_or_drop(writer);
    xml_put_comment(writer, "--->");
    xml_open(writer, "b");
    xml_put_attribute(writer, "v", "\"<&\t\x01");
    xml_put_text(writer, "]]>\xFF\xEF\xBF\xBF\xE2\x82");

    g_autoptr(GBytes) bytes = xml_writer_finish(writer);
    g_autoptr(XmlNode) root = parse(g_bytes_get_data(bytes, NULL), NULL);
    ck_assert_str_eq(root->children->name, "b");
    ck_assert_str_eq(xml_attribute(root->children, "v"), "\"<&\t\uFFFD");
    ck_assert_str_eq(root->children->text, "]]>\uFFFD\uFFFD\uFFFD\uFFFD");
}
END_TEST

static XmlNode *sealed_with(const XmlKey *key)
{
    XmlWriter *writer = xml_writer_new("a", "urn:x", false);
    XmlWriter *content = xml_encrypt_begin(writer);

    xml_put_element(content, "p:v", "secret");
    ck_assert(xml_encrypt_end(writer, content, key, NULL));

    g_autoptr(GBytes) bytes = xml_writer_finish(writer);
    return parse(g_bytes_get_data(bytes, NULL), NULL);
}

START_TEST(only_the_derived_key_opens_it)
{
    g_autoptr(XmlKey) key = xml_key_new(XPK, "20000001", "sip:alice@example.org", NULL);
    g_autoptr(XmlKey) derived =
        xml_key_new("CC31EA68D22862176F98A52E5A80AE68", "20000001", NULL, NULL);
    g_autoptr(XmlKey) underived = xml_key_new(XPK, "20000001", NULL, NULL);
    g_autoptr(XmlNode) sealed = sealed_with(key);
    g_autoptr(XmlNode) clear = xml_decrypt(sealed, derived, NULL);
    g_autoptr(GError) error = NULL;

    ck_assert(xml_is_encrypted(sealed));
    ck_assert_str_eq(xml_child_text(clear, "v"), "secret");
    ck_assert_ptr_null(xml_decrypt(sealed, underived, &error));
    ck_assert_int_eq(error->code, SLMC_ERROR_DECRYPT);
}
END_TEST

START_TEST(a_wrong_key_is_refused_without_being_shown)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(xml_key_new(XPK "0", "20000001", NULL, &error));
    ck_assert_str_eq(error->message, "the key must be 32 hex digits");
    ck_assert_ptr_null(xml_key_new(XPK, "2000000g", NULL, NULL));
}
END_TEST

UNIT_SUITE("xml", builds_a_tree_with_lines_and_namespaces, reads_files_as_people_save_them,
           refuses_with_the_cause, any_text_is_written_well_formed, only_the_derived_key_opens_it,
           a_wrong_key_is_refused_without_being_shown)
