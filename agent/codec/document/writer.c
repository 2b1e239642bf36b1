#include "codec/document/writer.h"

#include <inttypes.h>

#define PLMN_DIGITS 6

const char *spell_name(const Writer *writer, Name name)
{
    return spelling_in(spelling_of(name), writer->protocol, writer->dialect);
}

void open_named(Writer *writer, Name name)
{
    xml_open(writer->xml, spell_name(writer, name));
}

void put_named(Writer *writer, Name name, const char *text)
{
    xml_put_element(writer->xml, spell_name(writer, name), text);
}

void open_extension(Writer *writer)
{
    xml_open(writer->xml, "anyExt");
}

void put_wrapped(Writer *writer, const char *name, const char *wrapper, const char *text)
{
    xml_open(writer->xml, name);
    xml_put_element(writer->xml, wrapper, text);
    xml_close(writer->xml);
}

Label integer_digits(int64_t value)
{
    Label label;

    g_snprintf(label.text, sizeof label.text, "%" PRId64, value);
    return label;
}

Label plmn_digits(const Writer *writer, const Plmn *plmn)
{
    const bool trailing =
        plmn->mnc_digits == 2 && writer->style->mnc_padding == MNC_PADDING_TRAILING;
    Label label;

    g_snprintf(label.text, sizeof label.text, "%03d%03d", plmn->mcc,
               plmn->mnc * (trailing ? 10 : 1));
    return label;
}

Label identity_digits(const Writer *writer, const Plmn *plmn, uint64_t code, unsigned bits)
{
    Label label = plmn_digits(writer, plmn);
    char *at = label.text + PLMN_DIGITS;

    while (bits-- > 0)
        *at++ = code >> bits & 1 ? '1' : '0';
    *at = '\0';
    return label;
}

Label cell_digits(const Writer *writer, const CellId *cell)
{
    return identity_digits(writer, &cell->plmn, cell->id,
                           cell->rat == RAT_NR ? NCI_BITS : ECI_BITS);
}
