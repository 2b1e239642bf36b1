/* What is asked of a client: configurations, requests and report requests. */
#include "codec/document/writer.h"

static void put_if(Writer *writer, unsigned wanted, Name name)
{
    if (wanted)
        put_named(writer, name, "");
}

static void write_interval(Writer *writer, const Profile *profile)
{
    if (profile->has_interval)
        xml_put_number(writer->xml, spell_name(writer, NAME_INTERVAL), profile->interval_s);
}

/* `interval` is the profile whose interval goes inside the element, or NULL. */
static void write_contents(Writer *writer, Name name, unsigned contents, const Profile *interval)
{
    open_named(writer, name);
    put_if(writer, contents & CONTENT_SERVING_CELL, NAME_WANT_CELL);
    put_if(writer, contents & CONTENT_NEIGHBOURS, NAME_WANT_NEIGHBOURS);
    put_if(writer, contents & CONTENT_MBMS_SA, NAME_MBMS_SA);
    put_if(writer, contents & CONTENT_MBSFN_AREA, NAME_WANT_MBSFN_AREA);
    put_if(writer, contents & CONTENT_COORDINATE, NAME_WANT_COORDINATE);
    if (interval)
        write_interval(writer, interval);
    if (writer->mc) {
        open_extension(writer);
        put_if(writer, contents & CONTENT_SERVING_CELL, NAME_WANT_NR_CELL);
        put_if(writer, contents & CONTENT_NEIGHBOURS, NAME_WANT_NR_NEIGHBOURS);
        xml_close_or_drop(writer->xml);
    }
    xml_close(writer->xml);
}

/* The emergency interval has no place but among the contents, so it takes the ordinary ones. */
static void write_emergency_contents(Writer *writer, const Configuration *configuration)
{
    const Profile *ordinary = &configuration->ordinary;
    const Profile *emergency = &configuration->emergency;
    const unsigned inherited = ordinary->has_contents ? ordinary->contents : CONTENT_ALL;

    if (emergency->has_contents || emergency->has_interval)
        write_contents(writer, NAME_EMERGENCY_CONTENTS,
                       emergency->has_contents ? emergency->contents : inherited, emergency);
}

/* A value that the schema does not enumerate is written when `extension` is set. */
static void write_choice(Writer *writer, Name name, const char *const *words, const char *value,
                         bool extension)
{
    if (value && extension == (writer->mc || (writer->by_schema && !g_strv_contains(words, value))))
        put_named(writer, name, value);
}

static void write_means(Writer *writer, const char *access_type, const char *method, bool extension)
{
    write_choice(writer, NAME_REQUESTED_ACCESS_TYPE, access_type_words, access_type, extension);
    write_choice(writer, NAME_REQUESTED_METHOD, method_words, method, extension);
}

void write_configuration(Writer *writer, const Configuration *configuration)
{
    const Profile *ordinary = &configuration->ordinary;
    /* SEAL cancels with a configuration that has no children. */
    const bool cancels = !writer->mc && !ordinary->has_contents && !ordinary->has_interval;

    open_named(writer, NAME_CONFIGURATION);
    xml_put_attribute(writer->xml, spell_name(writer, NAME_SCOPE),
                      scope_words[configuration->scope]);
    if (ordinary->has_contents)
        write_contents(writer, NAME_CONTENTS, ordinary->contents, writer->mc ? ordinary : NULL);
    if (writer->mc)
        write_emergency_contents(writer, configuration);
    write_criteria(writer, NAME_CRITERIA, ordinary, writer->by_schema && !cancels);
    if (!writer->mc)
        write_interval(writer, ordinary);
    write_means(writer, configuration->access_type, configuration->positioning_method, false);

    open_extension(writer);
    write_extra_criteria(writer, NAME_CRITERIA, ordinary);
    if (!writer->mc)
        write_emergency_contents(writer, configuration);
    else if (!ordinary->has_contents)
        write_interval(writer, ordinary);
    write_criteria(writer, NAME_EMERGENCY_CRITERIA, &configuration->emergency, false);
    write_extra_criteria(writer, NAME_EMERGENCY_CRITERIA, &configuration->emergency);
    write_means(writer, configuration->access_type, configuration->positioning_method, true);
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);
}

void write_request(Writer *writer, const Request *request)
{
    open_named(writer, NAME_REQUEST);
    xml_put_attribute(writer->xml, spell_name(writer, NAME_REQUEST_ID),
                      request->id || !writer->mc ? request->id : "");
    if (!writer->mc) {
        if (request->contents)
            write_contents(writer, NAME_CONTENTS, request->contents, NULL);
        write_means(writer, request->access_type, request->positioning_method, false);
        open_extension(writer);
        write_means(writer, request->access_type, request->positioning_method, true);
        xml_close_or_drop(writer->xml);
    }
    xml_close(writer->xml);
}

/* A report request names what it wants with the elements of a report, left empty. */
static void write_empty_location(Writer *writer, unsigned contents)
{
    if (!contents && !writer->by_schema)
        return;
    open_named(writer, NAME_LOCATION);
    put_if(writer, contents & CONTENT_SERVING_CELL, NAME_CELL);
    put_if(writer, contents & CONTENT_NEIGHBOURS, NAME_NEIGHBOUR);
    put_if(writer, contents & CONTENT_MBMS_SA, NAME_MBMS_SA);
    put_if(writer, contents & CONTENT_MBSFN_AREA, NAME_MBSFN_AREA);
    if (contents & CONTENT_COORDINATE) {
        open_named(writer, NAME_COORDINATE);
        xml_put_element(writer->xml, "longitude", writer->by_schema ? "" : NULL);
        xml_put_element(writer->xml, "latitude", writer->by_schema ? "" : NULL);
        xml_close(writer->xml);
    }
    xml_close(writer->xml);
}

void write_report_request(Writer *writer, const ReportRequest *request)
{
    const Profile *profile = &request->wanted->ordinary;

    open_named(writer, NAME_REPORT_REQUEST);
    if (writer->by_schema)
        xml_put_attribute(writer->xml, spell_name(writer, NAME_TRIGGER_ID), "");
    if (request->immediate || writer->by_schema)
        put_named(writer, NAME_IMMEDIATE, request->immediate ? "true" : "false");
    write_empty_location(writer, profile->contents);
    write_criteria(writer, NAME_CRITERIA, profile, writer->by_schema);
    if (profile->interval_s > 0)
        xml_put_number(writer->xml, spell_name(writer, NAME_INTERVAL), profile->interval_s);
    write_content(writer, "endpoint-info", request->endpoint);
    open_extension(writer);
    write_extra_criteria(writer, NAME_CRITERIA, profile);
    xml_close_or_drop(writer->xml);
    xml_close(writer->xml);
}
