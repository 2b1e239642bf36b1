/* What is asked of a client: configurations, requests and report requests. */
#include "codec/document/reader.h"

static const struct {
    Name name;
    Content content;
} wants[] = {
    {NAME_WANT_CELL, CONTENT_SERVING_CELL},
    {NAME_WANT_NEIGHBOURS, CONTENT_NEIGHBOURS},
    {NAME_MBMS_SA, CONTENT_MBMS_SA},
    {NAME_WANT_MBSFN_AREA, CONTENT_MBSFN_AREA},
    {NAME_WANT_COORDINATE, CONTENT_COORDINATE},
};

static unsigned content_of(const XmlNode *node)
{
    for (size_t i = 0; i < G_N_ELEMENTS(wants); i++) {
        if (is_named(node, wants[i].name))
            return wants[i].content;
    }
    return 0;
}

static unsigned read_contents(Reader *reader, const XmlNode *node, GPtrArray *warnings)
{
    unsigned contents = 0;

    FOR_EACH_ELEMENT (child, node) {
        const unsigned content = content_of(child);

        if (!content && !is_named(child, NAME_INTERVAL))
            warn_ignored(warnings, child, "reports cannot hold it");
        contents |= content;
    }
    return contents;
}

static void read_interval(Reader *reader, const XmlNode *parent, Profile *profile)
{
    const XmlNode *node = find_named(reader, parent, NAME_INTERVAL);

    if (!node)
        return;
    profile->has_interval = true;
    profile->interval_s = (uint32_t)read_integer(reader, node, 0, UINT32_MAX);
}

static void read_wanted(Reader *reader, const XmlNode *node, Profile *profile, GPtrArray *warnings)
{
    profile->has_contents = node != NULL;
    profile->contents = read_contents(reader, node, warnings);
    read_interval(reader, node, profile);
}

/* SEAL's criteria have no anyExt, so what they cannot hold may follow in a second element. */
static void read_all_criteria(Reader *reader, const XmlNode *node, Configuration *configuration)
{
    FOR_EACH_ELEMENT (child, node) {
        if (is_named(child, NAME_CRITERIA))
            read_criteria(reader, child, &configuration->ordinary, configuration->warnings);
        else if (is_named(child, NAME_EMERGENCY_CRITERIA))
            read_criteria(reader, child, &configuration->emergency, configuration->warnings);
    }
}

void read_configuration(Reader *reader, const XmlNode *node)
{
    Configuration *configuration = reader->document->configuration = configuration_new();
    GPtrArray *warnings = configuration->warnings;

    configuration->scope =
        parse_word(reader, node, read_property(reader, node, NAME_SCOPE), scope_words);
    /* An interval inside the contents, read next, comes before one beside them. */
    read_interval(reader, node, &configuration->ordinary);
    read_wanted(reader, find_named(reader, node, NAME_CONTENTS), &configuration->ordinary,
                warnings);
    read_wanted(reader, find_named(reader, node, NAME_EMERGENCY_CONTENTS),
                &configuration->emergency, warnings);
    read_all_criteria(reader, node, configuration);
    configuration->access_type =
        read_text(reader, find_named(reader, node, NAME_REQUESTED_ACCESS_TYPE));
    configuration->positioning_method =
        read_text(reader, find_named(reader, node, NAME_REQUESTED_METHOD));
}

void read_request(Reader *reader, const XmlNode *node)
{
    Request *request = document_add_request(reader->document);
    const char *id = read_property(reader, node, NAME_REQUEST_ID);

    request->id = id && *id ? g_strdup(id) : NULL;
    request->contents = read_contents(reader, find_named(reader, node, NAME_CONTENTS), NULL);
    request->access_type = read_text(reader, find_named(reader, node, NAME_REQUESTED_ACCESS_TYPE));
    request->positioning_method =
        read_text(reader, find_named(reader, node, NAME_REQUESTED_METHOD));
}

void read_report_request(Reader *reader, const XmlNode *node)
{
    ReportRequest *request = document_add_report_request(reader->document);
    Configuration *wanted = request->wanted;
    Profile *profile = &wanted->ordinary;

    request->immediate = read_flag(reader, find_named(reader, node, NAME_IMMEDIATE));
    profile->contents =
        read_contents(reader, find_named(reader, node, NAME_LOCATION), wanted->warnings);
    profile->contents |=
        read_contents(reader, find_named(reader, node, NAME_CONTENTS), wanted->warnings);
    profile->has_contents = profile->contents != 0;
    read_all_criteria(reader, node, wanted);
    read_interval(reader, node, profile);
    request->endpoint = read_text(reader, find_spelt(reader, node, "endpoint-info"));
}
