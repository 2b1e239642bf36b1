/* The forms that specifications and other implementations use, and what is refused. */
#include <string.h>

#include "codec/describe.h"
#include "tests/unit/unit.h"

#define ROOT(service, body)                                                                        \
    "<location-info xmlns='urn:3gpp:ns:" service "LocationInfo:1.0'>" body "</location-info>"
#define MC(body) ROOT("mcdata", body)
#define SEAL(body) ROOT("seal", body)
#define CRITERIA(body)                                                                             \
    MC("<Configuration><TriggeringCriteria>" body "</TriggeringCriteria></Configuration>")
#define PROSE(body)                                                                                \
    SEAL("<configuration><triggering-criteria>" body "</triggering-criteria></configuration>")
#define LOCATION(body) MC("<Report><CurrentLocation>" body "</CurrentLocation></Report>")
#define PARIS "<longitude>106931</longitude><latitude>4553932</latitude>"
#define COORDINATE(body) LOCATION("<CurrentCoordinate>" PARIS body "</CurrentCoordinate>")
#define ARC(included)                                                                              \
    "<Center>" PARIS                                                                               \
    "</Center><Radius>200</Radius><OffsetAngle>45</OffsetAngle><IncludedAngle>" included           \
    "</IncludedAngle>"
#define ENTER(body)                                                                                \
    CRITERIA("<EnterSpecificArea TriggerId='a'><GeographicalArea>" body                            \
             "</GeographicalArea></EnterSpecificArea>")
#define CORNER(lon, lat)                                                                           \
    "<Corner><longitude>" lon "</longitude><latitude>" lat "</latitude></Corner>"
#define TRIANGLE CORNER("0", "0") CORNER("900", "0") CORNER("0", "900")
#define ECGI "3027200000100101001100110100010110"
#define NCGI "460000010111000100001000100101000000111101"

typedef struct {
    const char *xml;
    const char *expected; /* a run of the description or the error, with ' for " */
} Case;

static const Case forms[] = {
    {CRITERIA("<PeriodicReport xmlns:x='urn:x' x:TriggerId='x' TriggerId='p'>5</PeriodicReport>"),
     "'id':'p'"},
    {CRITERIA("<TravelledDistance TriggerId='d'><TravelledDistance>50</TravelledDistance>"
              "</TravelledDistance>"),
     "'distance_m':50"},
    {"<p:location-info xmlns:p='urn:3gpp:ns:mcvideoLocationInfo:1.0'><p:Request "
     "RequestID='r'/></p:location-info>",
     "{'protocol':'mcvideo','request':{'id':'r'}}"},
    {MC("<Request refresh='true'><anyExt><LocationFilter/></anyExt></Request>"), "'request':{}"},
    {ROOT("mcptt",
          "<Configuration><NonEmergencyLocationInformation><ServingEcgi/><GeographicalCordinate/>"
          "</NonEmergencyLocationInformation><MinimumIntervalLength> 7 "
          "</MinimumIntervalLength></Configuration>"),
     "'scope':'full','ordinary':{'contents':['serving-cell','coordinate'],'interval_s':7,"},
    {MC("<Configuration "
        "ConfigScope='Update'><EmergencyLocationInformation><anyExt><NeighbouringNcgi/></anyExt>"
        "<minimumIntervalLength>0</minimumIntervalLength></EmergencyLocationInformation>"
        "<anyExt><EmergencyTriggeringCriteria/></anyExt></Configuration>"),
     "'scope':'update','ordinary':{'triggers':[]},'emergency':{'contents':['neighbours'],'interval_"
     "s':0,'triggers':[]}"},
    {CRITERIA("<CellChange><anyExt><ExitSpecificNRCell TriggerId='n'>" NCGI
              "</ExitSpecificNRCell></anyExt></CellChange>"),
     "'edge':'exit','rat':'nr','mcc':'460','mnc':'00','cell':24765419581"},
    {CRITERIA("<anyExt><NR5GTrackingAreaChange><EnterSpecific5GTrackingArea TriggerId='t'>a1B2c3"
              "</EnterSpecific5GTrackingArea></NR5GTrackingAreaChange></anyExt>"),
     "'edge':'enter','rat':'nr','tac':10597059"},
    {CRITERIA(
         "<PlmnChange><EnterSpecificPlmn TriggerId='p'>26201</EnterSpecificPlmn></PlmnChange>"),
     "'mcc':'262','mnc':'01'"},
    {CRITERIA("<McpttSignallingEvent><anyExt><FunctionalAliasActivation "
              "TriggerId='f'/></anyExt></McpttSignallingEvent>"),
     "'id':'f','kind':'event'"},
    {CRITERIA("<PeriodicReport xmlns='urn:example:vendor' TriggerId='x'>soon</PeriodicReport>"),
     "'ordinary':{'triggers':[]},'emergency':{'triggers':[]},'warnings':[]"},
    {CRITERIA("<anyExt>\n<NR5GMbsfsaAreaChange/><AddaptiveTrigger/></anyExt>"),
     "'warnings':['line 2: <NR5GMbsfsaAreaChange> is ignored: the device does not know its 5G MBS "
     "frequency selection area','line 2: <AddaptiveTrigger> is ignored: adaptive"},
    {CRITERIA("<PeriodicReprot TriggerId='p'>5</PeriodicReprot>"), "<PeriodicReprot> is ignored"},
    {ENTER("<EllipsoidArcArea>" ARC(
         "44") "</EllipsoidArcArea><anyExt><OuterBorderWidth>9</OuterBorderWidth></anyExt>"),
     "'radius_m':200.0,'offset_deg':90.0,'included_deg':90.0},'outer_border_m':9"},
    {ENTER("<EllipsoidArcArea>" ARC("180") "</EllipsoidArcArea>"), "'included_deg':360.0"},
    {PROSE("<periodic-report><trigger-id>p</trigger-id>\n+30\n</periodic-report>"),
     "'id':'p','kind':'periodic','period_s':30"},
    {PROSE("<exit-specific-trackin-area "
           "trigger-id='t'>3027200111000110101100</exit-specific-trackin-area>"),
     "'edge':'exit','rat':'lte','mcc':'302','mnc':'720','tac':29100"},
    {PROSE("<enter-specific-area><geographical-area><polygon-area><trigger-id>one</"
           "trigger-id>" TRIANGLE "</polygon-area><ellipsoid-arc-area trigger-id='two'>" ARC(
               "1") "</ellipsoid-arc-area></geographical-area></enter-specific-area>"),
     "{'id':'two','kind':'area','edge':'enter','area':{'arc':"},
    {PROSE("<valid-period/>"), "'ordinary':{'triggers':[]}"},
    {SEAL("<Configuration><TriggeringCriteria><VerticalAppEvent><LocConfigReceived "
          "TriggerId='c'/></VerticalAppEvent>"
          "</TriggeringCriteria></Configuration>"),
     "'dialect':'schema','configuration':{'scope':'full','ordinary':{'triggers':[{'id':'c'"},
    {SEAL("<configuration/><anyExt><o:report-uri "
          "xmlns:o='urn:openmcx:ns:sealLocation:1.0'>/r</o:report-uri></anyExt>"),
     "'report_uri':'/r'"},
    {LOCATION("<CurrentServingEcgi>" ECGI "</CurrentServingEcgi><GeographicalCordinate>" PARIS
              "</GeographicalCordinate>"),
     "'lat':48.8583899,'lon':2.2944903,'rat':'lte','mcc':'302','mnc':'720','cell':9751830"},
    {LOCATION("<CurrentServingEcgi/><MbmsSaId><SaId>7</SaId></MbmsSaId>"),
     "'location':{'mbms_sa':7}"},
    {LOCATION("<CurrentCoordinate><longitude><three-bytes>13326492</three-bytes></"
              "longitude><latitude>11544290</latitude>"
              "</CurrentCoordinate><anyExt><CL_BearingAndSpeed><BearingAndSpeed>310E0024000000</"
              "BearingAndSpeed></CL_BearingAndSpeed></anyExt>"),
     "'speed_mps':10.0,'bearing_deg':270.0"},
    {LOCATION("<CurrentCoordinate><longitude/><latitude/></CurrentCoordinate>"), "'location':{}"},
    {COORDINATE("<altitude><twobytes>-12</twobytes></altitude>"), "'altitude_m':-12.0"},
    {COORDINATE("<altitude><twobytes>-32756</twobytes></altitude>"), "'altitude_m':-12.0"},
    {COORDINATE("<altitude><threebytes>32780</threebytes></altitude>"), "'altitude_m':-12.0"},
    {COORDINATE("<anyExt><horizontalaccuracy>20</horizontalaccuracy><verticalaccuracy>20</"
                "verticalaccuracy></anyExt>"),
     "'accuracy_m':57.3,'vertical_accuracy_m':28.7"},
    {SEAL("<identity><VAL-user-id>u<VAL-client-id>c</VAL-client-id></VAL-user-id></identity>"),
     "'identity':{'user_id':'u','client_id':'c'}"},
    {SEAL("<Subscription><ExpiryTime>-600</ExpiryTime></Subscription>"), "'expiry_s':600"},
    {SEAL("<report-request><immediate-report-indicator/></report-request>"), "'immediate':true"},
    {SEAL("<reports><loc-info-report><VAL-user-id>u</"
          "VAL-user-id><latest-location><latest-coordinate>" PARIS
          "</latest-coordinate></latest-location></loc-info-report></reports>"),
     "'locations':[{'user':'u','location':{'lat':48.85"},
    {SEAL("<location-based-queryresponse><identities-list><VAL-user-id>u</VAL-user-id></"
          "identities-list></location-based-queryresponse>"),
     "'query_response':['u']"},
};

static const Case faults[] = {
    {CRITERIA("<EnterSpecificNRCell TriggerId='n'>" ECGI "</EnterSpecificNRCell>"),
     "is not an NR cell"},
    {"<presence/>", "line 1: <presence>: the root of a location document is <location-info>"},
    {"<location-info/>", "its namespace is ''"},
    {MC("<Configuration ConfigScope='Partial'/>"),
     "<Configuration>: 'Partial' is not one of Full, Update"},
    {MC("<Request/>\n<Request/>"), "line 2: <Request>: there is already one, on line 1"},
    {CRITERIA("\n\n<PeriodicReport TriggerId='p'>1,5</PeriodicReport>"),
     "line 3: <PeriodicReport>: '1,5' is not a whole number from 1 to"},
    {CRITERIA("<PeriodicReport TriggerId='p'>0</PeriodicReport>"), "'0' is not a whole number"},
    {CRITERIA("<TravelledDistance TriggerId='d'>4294967296</TravelledDistance>"), "to 4294967295"},
    {CRITERIA("<AnyCellChange/>"), "<AnyCellChange>: it has no TriggerId"},
    {CRITERIA("<EnterSpecificCell TriggerId='c'>302720012</EnterSpecificCell>"), "is not a cell"},
    {CRITERIA("<EnterSpecificPlmn TriggerId='c'>302-72</EnterSpecificPlmn>"), "is not a network"},
    {CRITERIA("<EnterSpecificMbsfnArea TriggerId='c'>256</EnterSpecificMbsfnArea>"), "0 to 255"},
    {CRITERIA("<ExitSpecific5GTrackingArea TriggerId='c'>0x12</ExitSpecific5GTrackingArea>"),
     "hex digits"},
    {ENTER(""), "neither a polygon nor"},
    {ENTER("<PolygonArea>" CORNER("0", "0") CORNER("9", "9") "</PolygonArea>"), "and this has 2"},
    {ENTER("<PolygonArea>" CORNER("5", "5") CORNER("5", "5") CORNER("5", "5") "</PolygonArea>"),
     "<GeographicalArea>: "},
    {ENTER("<EllipsoidArcArea><Radius>5</Radius></EllipsoidArcArea>"), "it has no <Center>"},
    {ENTER("<EllipsoidArcArea>" ARC("181") "</EllipsoidArcArea>"), "<IncludedAngle>: '181'"},
    {PROSE("<valid-period><days-of-week day-of-week='someday'/></valid-period>"),
     "not a day of the week"},
    {PROSE("<valid-period><time-of-day-end>24:01</time-of-day-end></valid-period>"),
     "not a time of day"},
    {LOCATION("<CurrentCoordinate><longitude>16777216</longitude></CurrentCoordinate>"),
     "0 to 16777215"},
    {LOCATION("<CurrentCoordinate><longitude>1</longitude></CurrentCoordinate>"),
     "it has no <latitude>"},
    {LOCATION("<anyExt><locTimestamp>noon</locTimestamp></anyExt>"), "not a date and time"},
    {SEAL("<location-QoS><hAccuracy>-1</hAccuracy></location-QoS>"), "not a number of metres"},
};

static Document *read_text(const char *xml, GError **error)
{
    return document_read(xml, strlen(xml), NULL, error);
}

static void assert_holds(const char *text, const char *expected)
{
    g_autofree char *quoted = g_strdelimit(g_strdup(text), "\"", '\'');

    ck_assert_msg(strstr(quoted, expected), "%s\nlacks %s", quoted, expected);
}

START_TEST(reads_every_form)
{
    for (size_t i = 0; i < G_N_ELEMENTS(forms); i++) {
        g_autoptr(GError) error = NULL;
        g_autoptr(Document) document = read_text(forms[i].xml, &error);

        ck_assert_msg(document, "%s: %s", forms[i].xml, error ? error->message : "");

        g_autoptr(json_t) json = describe_document(document);
        g_autofree char *line = json_to_line(json);
        assert_holds(line, forms[i].expected);
    }
}
END_TEST

START_TEST(names_element_line_and_cause)
{
    for (size_t i = 0; i < G_N_ELEMENTS(faults); i++) {
        g_autoptr(GError) error = NULL;

        ck_assert_msg(!read_text(faults[i].xml, &error), "accepted %s", faults[i].xml);
        ck_assert_int_eq(error->code, SLMC_ERROR_INVALID);
        assert_holds(error->message, faults[i].expected);
    }
}
END_TEST

START_TEST(reads_a_valid_period_from_attributes_or_text)
{
    g_autoptr(Document) document = read_text(
        PROSE("<valid-period trigger-id='v'><days-of-week day-of-week='Monday, fri'/>"
              "<DaysOfWeek>sunday</DaysOfWeek><time-of-day-start time-of-day='22:00:05.5-03:30'/>"
              "<TimeOfDayEnd>06:15</TimeOfDayEnd></valid-period>"),
        NULL);
    const ValidPeriod *period =
        &g_array_index(document->configuration->ordinary.valid_periods, ValidPeriod, 0);

    ck_assert_str_eq(period->id, "v");
    ck_assert_int_eq(period->days, 0x51);
    ck_assert_int_eq(period->start.since_midnight_s, 22 * 3600 + 5);
    ck_assert_int_eq(period->start.offset_s, -12600);
    ck_assert_int_eq(period->end.since_midnight_s, 22500);
    ck_assert(period->start.has_offset && !period->end.has_offset);
}
END_TEST

START_TEST(the_radius_may_count_steps_of_5_m)
{
    const char xml[] = SEAL("<LocationBasedQuery><EllipsoidArcArea>" ARC(
        "9") "</EllipsoidArcArea></LocationBasedQuery>");
    g_autoptr(Document) document =
        document_read(xml, strlen(xml), &(DocumentStyle){.arc_radius_5_m = true}, NULL);

    ck_assert_double_eq(document->query->arc.radius_m, 1000);
}
END_TEST

static int error_code_of(const char *format, const char *item, unsigned count)
{
    g_autoptr(GString) items = g_string_new(NULL);
    g_autoptr(GString) xml = g_string_new(format);
    g_autoptr(GError) error = NULL;

    while (count-- > 0)
        g_string_append(items, item);
    g_string_replace(xml, "@", items->str, 1);

    g_autoptr(Document) document = read_text(xml->str, &error);
    return document ? -1 : error->code;
}

START_TEST(refuses_what_is_past_a_limit)
{
    const char *trigger = "<AnyCellChange TriggerId='c'/>";
    const char *location = "<reports><VAL-user-id>u</VAL-user-id></reports>";

    ck_assert_int_eq(error_code_of(CRITERIA("@"), trigger, MAX_TRIGGERS), -1);
    ck_assert_int_eq(error_code_of(CRITERIA("@"), trigger, MAX_TRIGGERS + 1), SLMC_ERROR_LIMIT);
    ck_assert_int_eq(error_code_of(SEAL("@"), location, DOCUMENT_MAX_LOCATIONS + 1),
                     SLMC_ERROR_LIMIT);
    ck_assert_int_eq(
        error_code_of(MC("<Request RequestId='@'/>"), "x", DOCUMENT_MAX_VALUE_BYTES + 1),
        SLMC_ERROR_LIMIT);
    ck_assert_int_eq(error_code_of(MC("@"), " ", DOCUMENT_MAX_BYTES), SLMC_ERROR_LIMIT);
}
END_TEST

START_TEST(encrypted_content_needs_a_key)
{
    g_autoptr(GError) error = NULL;

    ck_assert_ptr_null(
        read_text(LOCATION("<MbmsSaId type='Encrypted'><EncryptedData/></MbmsSaId>"), &error));
    ck_assert_int_eq(error->code, SLMC_ERROR_DECRYPT);
    assert_holds(error->message, "<MbmsSaId>: it is encrypted, and no key is set");
}
END_TEST

START_TEST(describes_in_degrees_and_printable_text)
{
    g_autoptr(Document) document = read_text(
        MC("<Report ReportType='Emergency'><TriggerId>a&#10;b&#x9b;</TriggerId><CurrentLocation>"
           "<CurrentServingEcgi>" ECGI "</CurrentServingEcgi><CurrentCoordinate>" PARIS
           "<horizontalaccuracy>9</horizontalaccuracy></CurrentCoordinate></CurrentLocation></"
           "Report>"),
        NULL);
    g_autofree char *line = describe_location_text(&document->report->location);
    g_autofree char *text = describe_document_text(document);

    ck_assert_str_eq(line, "48.85839, 2.29449 ±14 m, LTE 302-720 0x094CD16");
    assert_holds(text, "Emergency report\n");
    assert_holds(text, "  position           48.85839, 2.29449 ±14 m\n");
    ck_assert(!strstr(text, "a\nb") && !strstr(text, "\xC2\x9B"));
}
END_TEST

UNIT_SUITE("document read", reads_every_form, names_element_line_and_cause,
           reads_a_valid_period_from_attributes_or_text, the_radius_may_count_steps_of_5_m,
           refuses_what_is_past_a_limit, encrypted_content_needs_a_key,
           describes_in_degrees_and_printable_text)
