/* Prints seeded random documents for independent tools to judge, each as a line of JSON with the
 * "xml" that we write and its "meaning". With a key, location elements are encrypted.
 *
 *   sample-documents PROTOCOL DIALECT COUNT [XPK XPK-ID USER-ID] */
#include <stdio.h>

#include "codec/describe.h"
#include "codec/text.h"
#include "tests/unit/random_document.h"

int main(int argc, char **argv)
{
    Protocol protocol;
    Dialect dialect;
    uint64_t count;

    if (argc < 4 || !protocol_parse(argv[1], &protocol) || !dialect_parse(argv[2], &dialect) ||
        !text_to_unsigned(argv[3], UINT32_MAX, &count))
        return 2;

    g_autoptr(XmlKey) key = argc == 7 ? xml_key_new(argv[4], argv[5], argv[6], NULL) : NULL;
    for (guint32 seed = 0; seed < count; seed++) {
        g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
        g_autoptr(Document) document = random_document(rand, protocol, dialect);
        const DocumentStyle style = {.key = key, .indent = seed % 2};
        g_autoptr(GBytes) xml = document_write(document, &style, NULL);
        g_autoptr(json_t) sample = json_pack("{ss so}", "xml", g_bytes_get_data(xml, NULL),
                                             "meaning", describe_document(document));
        g_autofree char *line = json_to_line(sample);

        puts(line);
    }
    return 0;
}
