#include <math.h>

#include "codec/position/answer.h"
#include "core/instant.h"
#include "service/position/measurement.h"
#include "tests/unit/unit.h"

/* JSON is written here with single quotes. */
#define CLIENT "'lcsClientType':'EMERGENCY_SERVICES',"
#define CURRENT CLIENT "'lcsLocation':'CURRENT_LOCATION'"
#define DEFERRED                                                                                   \
    CLIENT "'lcsLocation':'DEFERRED_LOCATION','ldrReference':'r1','hgmlcCallBackURI':'http://h/'"
#define AREA(area)                                                                                 \
    DEFERRED ",'ldrType':'ENTERING_INTO_AREA','areaEventInfo':{'areaDefinition':[" area "]}"
#define PLMN "'plmnId':{'mcc':'310','mnc':'026'}"

static json_t *parse(const char *text)
{
    g_autofree char *quoted = g_strdelimit(g_strdup(text), "'", '"');
    json_t *value = json_loads(quoted, 0, NULL);

    ck_assert_msg(value, "%s", text);
    return value;
}

static PosRequest *try_read(const char *members, PosDelivery delivery, json_t **problem)
{
    g_autofree char *text = g_strconcat("{", members, "}", NULL);
    g_autoptr(json_t) source = parse(text);

    return pos_request_read(source, delivery, problem);
}

static PosRequest *must_read(const char *members)
{
    g_autoptr(json_t) problem = NULL;
    PosRequest *request = try_read(members, POS_BY_CALLBACK, &problem);

    ck_assert_msg(request, "%s", problem_detail(problem));
    return request;
}

static void assert_refused(const char *members, const char *cause, const char *pointers)
{
    g_autoptr(json_t) problem = NULL;
    g_autoptr(GString) named = g_string_new(NULL);

    ck_assert_msg(!try_read(members, POS_BY_CALLBACK, &problem), "%s", members);

    const json_t *params = json_object_get(problem, "invalidParams");

    for (size_t i = 0; i < json_array_size(params); i++)
        g_string_append_printf(named, "%s%s", i ? " " : "",
                               json_get_text(json_array_get(params, i), "param"));
    ck_assert_str_eq(named->str, pointers);
    ck_assert_str_eq(json_get_text(problem, "cause"), cause);
}

START_TEST(missing_members_are_named)
{
    static const char *const cases[][2] = {
        {"", "/lcsClientType /lcsLocation"},
        {CURRENT ",'intermediateLocationInd':true",
         "/lirReference /lirGmlcCallBackUri /maxRespTime"},
        {CLIENT "'lcsLocation':'DEFERRED_LOCATION'", "/ldrType /ldrReference /hgmlcCallBackURI"},
        {DEFERRED ",'ldrType':'PERIODIC'", "/periodicEventInfo"},
        {DEFERRED ",'ldrType':'PERIODIC','periodicEventInfo':{'reportingAmount':1}",
         "/periodicEventInfo/reportingInterval"},
        {DEFERRED ",'ldrType':'BEING_INSIDE_AREA'", "/areaEventInfo"},
        {DEFERRED ",'ldrType':'MOTION','motionEventInfo':{}", "/motionEventInfo/linearDistance"},
        {AREA("{'areaType':'NR_CELL_GLOBAL_IDENTITY'}"), "/areaEventInfo/areaDefinition/0/ncgi"},
        {CURRENT ",'additionalSuppGADShapes':['POINT']", "/lcsSupportedGADShapes"},
        {CURRENT ",'lcsQoS':{'lcsQosClass':'MULTIPLE_QOS'}", "/lcsQoS/minorLocQoses"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_refused(cases[i][0], "MANDATORY_IE_MISSING", cases[i][1]);
}
END_TEST

START_TEST(what_cannot_be_honoured_is_named)
{
    static const char *const cases[][2] = {
        {CLIENT "'lcsLocation':'NOTIFICATION_VERIFICATION_ONLY'", "/lcsLocation"},
        {CURRENT ",'codeWord':'x','reliableLocReq':true", "/reliableLocReq /codeWord"},
        {CURRENT ",'uePrivacyRequirements':{'lcsServiceAuthInfo':'NOTIFICATION_ONLY',"
                 "'codeWordCheck':true}",
         "/uePrivacyRequirements/lcsServiceAuthInfo /uePrivacyRequirements/codeWordCheck"},
        {CURRENT ",'ueUnawareInd':true,'lmfId':'a','lpHapType':'a','evtRptAllowedAreas':[{}]",
         "/ueUnawareInd /lmfId /lpHapType /evtRptAllowedAreas"},
        {CURRENT ",'integrityRequirements':{},'upLocRepInfoAf':{}",
         "/integrityRequirements /upLocRepInfoAf"},
        {CURRENT ",'mappedQoSEps':{},'requestedRangingSlResult':['a'],'relatedUEs':[{}]",
         "/mappedQoSEps /requestedRangingSlResult /relatedUEs"},
        {CURRENT ",'lcsSupportedGADShapes':'RANGE_DIRECTION'", "/lcsSupportedGADShapes"},
        {DEFERRED ",'ldrType':'UE_AVAILABLE','intermediateLocationInd':true",
         "/intermediateLocationInd"},
        {DEFERRED ",'ldrType':'PERIODIC','periodicEventInfo':{'reportingAmount':1,"
                  "'reportingInterval':1,'reportingIntervalMs':500}",
         "/periodicEventInfo/reportingIntervalMs"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_refused(cases[i][0], "POSITIONING_DENIED", cases[i][1]);
}
END_TEST

START_TEST(wrong_values_are_named)
{
    static const char *const optional[][2] = {
        {CURRENT ",'lcsQoS':{'hAcuracy':5}", "/lcsQoS/hAcuracy"},
        {CURRENT ",'lcsQoS':{'hAccuracy':'5','vAccuracy':-1}",
         "/lcsQoS/hAccuracy /lcsQoS/vAccuracy"},
        {CURRENT ",'lcsQoS':{'minorLocQoses':[{}]}", "/lcsQoS/minorLocQoses"},
        {CURRENT ",'lcsQoS':{'hAccuracy':null}", "/lcsQoS/hAccuracy"},
        {CURRENT ",'lcsQoS':{'a/b~':1}", "/lcsQoS/a~1b~0"},
        {CURRENT ",'maxResponseTime':1", "/maxResponseTime"},
        {CURRENT ",'accuracy':1", "/accuracy"},
        {CURRENT ",'quality':{'HACCURACY':1}", "/quality"},
        {CURRENT ",'gpsi':'a','Gpsi':'b'", "/Gpsi"},
        {CURRENT ",'ldrType':'PERIODIC'", "/ldrType"},
        {CURRENT ",'motionEventInfo':{}", "/motionEventInfo"},
        {CURRENT ",'scheduledLocTime':'noon'", "/scheduledLocTime"},
        {DEFERRED ",'ldrType':'MOTION','motionEventInfo':{'linearDistance':5,'minimumInterval':9,"
                  "'maximumInterval':8}",
         "/motionEventInfo/maximumInterval"},
    };
    static const char *const mandatory[][2] = {
        {CLIENT "'lcsLocation':7", "/lcsLocation"},
        {DEFERRED ",'ldrType':'SOON'", "/ldrType"},
        {AREA(""), "/areaEventInfo/areaDefinition"},
        {AREA("{'areaType':'NR_CELL_GLOBAL_IDENTITY','ncgi':{" PLMN ",'nrCellId':'1234567'}}"),
         "/areaEventInfo/areaDefinition/0/ncgi/nrCellId"},
        {DEFERRED ",'ldrType':'PERIODIC','periodicEventInfo':{'reportingAmount':8639999,"
                  "'reportingInterval':8639999}",
         "/periodicEventInfo/reportingAmount"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(optional); i++)
        assert_refused(optional[i][0], "OPTIONAL_IE_INCORRECT", optional[i][1]);
    for (size_t i = 0; i < G_N_ELEMENTS(mandatory); i++)
        assert_refused(mandatory[i][0], "MANDATORY_IE_INCORRECT", mandatory[i][1]);
}
END_TEST

START_TEST(both_spellings_and_harmless_members_are_read)
{
    g_autoptr(PosRequest) request = must_read(
        CURRENT ",'Gpsi':'msisdn-12345','Pei':'imei-1','Priority':'HIGHEST_PRIORITY','afID':'a',"
                "'lcsSupportedGADShapes':'POINT','additionalSuppGADShapes':['POLYGON'],"
                "'additionalLcsSuppGADShapes':['ELLIPSOID_ARC','RANGE_DIRECTION'],"
                "'reliableLocReq':false,'supportedFeatures':'0','oldGuami':{},'lcsServiceType':0,"
                "'externalClientIdentification':'a','uePrivacyRequirements':"
                "{'lcsServiceAuthInfo':'LOCATION_ALLOWED_WITHOUT_NOTIFICATION'}");

    ck_assert_str_eq(request->gpsi, "msisdn-12345");
    ck_assert_uint_eq(request->shapes, 1 << SHAPE_POINT | 1 << SHAPE_POLYGON | 1 << SHAPE_ARC);
}
END_TEST

START_TEST(defaults_and_additions_break_no_caller)
{
    g_autoptr(PosRequest) request = must_read(
        CURRENT ",'reportingInd':'INSIDE_REPORTING','ueUnawareInd':false,'relatedUEs':[],"
                "'evtRptAllowedAreas':[],'additionalLcsSuppGADShapes':[],'coordinateID':7,"
                "'LCSQOS':{'hAccuracy':5,'minorLocQoses':[],'vendorSpecific-000001':{}},'note':{}");
    g_autofree char *additions = g_strjoinv(" ", request->additions);
    g_autoptr(json_t) source =
        parse("{'supi':'imsi-12345','hgmlcCallBackURI':'http://h/','ldrReference':'r1','note':1}");
    g_autoptr(json_t) problem = NULL;

    ck_assert_str_eq(additions, "coordinateID note");
    ck_assert_double_eq(request->qos.accuracy.horizontal_m, 5);
    ck_assert(pos_cancel_read(source, &(PosCancel){0}, &problem));
}
END_TEST

START_TEST(a_connection_needs_no_callback_uri)
{
    g_autoptr(json_t) problem = NULL;
    g_autoptr(PosRequest) request =
        try_read(CURRENT ",'intermediateLocationInd':true,'lirReference':'r1','maxRespTime':1e99",
                 POS_ON_CONNECTION, &problem);

    ck_assert_ptr_null(request->callback_uri);
    ck_assert_int_eq(request->max_response_us, POS_MAX_RESPONSE_S * US_PER_S);
}
END_TEST

START_TEST(areas_keep_every_bit)
{
    g_autoptr(PosRequest) request = must_read(
        AREA("{'areaType':'NR_CELL_GLOBAL_IDENTITY','ncgi':{" PLMN ",'nrCellId':'5c422503D'}},"
             "{'areaType':'5GS_TRACKING_AREA_IDENTITY','tai':{" PLMN ",'tac':'A1B2C3'}}"));
    const CellId cell = g_array_index(request->event.zone.cells, CellId, 0);
    const TrackingArea area = g_array_index(request->event.zone.tracking_areas, TrackingArea, 0);

    ck_assert_str_eq(cell_text(&cell).text, "NR 310-026 0x5C422503D");
    ck_assert(area.rat == RAT_NR && area.tac == 0xA1B2C3);
    ck_assert_uint_eq(request->event.count, 1);
}
END_TEST

START_TEST(the_deadline_is_inside_max_resp_time)
{
    static const struct {
        const char *members;
        int64_t deadline_ms;
    } cases[] = {
        {CURRENT, 10000},
        {CURRENT ",'maxRespTime':10", 9750},
        {CURRENT ",'maxRespTime':0", 0},
        {CURRENT ",'maxRespTime':5,'lcsQoS':{'responseTime':'DELAY_TOLERANT'}", 4750},
        {CURRENT ",'maxRespTime':5,'lcsQoS':{'responseTime':'NO_DELAY'}", 0},
        {CURRENT ",'lcsQoS':{'responseTime':'LOW_DELAY'}", 2000},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(PosRequest) request = must_read(cases[i].members);
        ck_assert_int_eq(measurement_deadline_us(request, RESPONSE_UNSET, 7, 7),
                         7 + cases[i].deadline_ms * US_PER_MS);
    }
}
END_TEST

static void assert_member(const char *members, const Estimate *estimate, const char *name,
                          const char *expected)
{
    g_autoptr(PosRequest) request = must_read(members);
    g_autoptr(json_t) answer = pos_answer_write(request, estimate);
    const json_t *member = json_object_get(answer, name);
    g_autofree char *text = member ? g_strdelimit(json_to_line(member), "\"", '\'') : NULL;

    ck_assert_pstr_eq(text, expected);
}

START_TEST(nothing_is_claimed_that_the_receiver_did_not_give)
{
    Fix fix = fix_at((GeoPoint){-33.5, -70.25});
    const Estimate estimate = {&fix};

    assert_member(CURRENT, &estimate, "locationEstimate",
                  "{'shape':'POINT','point':{'lon':-70.25,'lat':-33.5}}");
    assert_member(CURRENT ",'lcsSupportedGADShapes':'POINT_UNCERTAINTY_CIRCLE'", &estimate,
                  "locationEstimate", NULL);
    assert_member(CURRENT ",'lcsQoS':{'hAccuracy':1e6}", &estimate, "accuracyFulfilmentIndicator",
                  "'REQUESTED_ACCURACY_NOT_FULFILLED'");
    assert_member(CURRENT, &estimate, "timestampOfLocationEstimate", NULL);
    fix.h_accuracy_m = 4.0004;
    fix.altitude_m = 520;
    assert_member(CURRENT ",'lcsQoS':{'verticalRequested':true}", &estimate, "locationEstimate",
                  "{'shape':'POINT_UNCERTAINTY_CIRCLE','point':{'lon':-70.25,'lat':-33.5},"
                  "'uncertainty':4.001}");
    assert_member(CURRENT ",'lcsQoS':{'verticalRequested':true}", &estimate, "altitude", "520.0");
    assert_member(CURRENT, &estimate, "altitude", NULL);
}
END_TEST

START_TEST(speed_is_in_kilometres_an_hour_and_age_in_minutes)
{
    static const char asked[] = CURRENT ",'velocityRequested':'VELOCITY_IS_REQUESTED'";
    Fix fix = fix_at((GeoPoint){1, 2});
    const Estimate estimate = {&fix, 179 * US_PER_S};

    assert_member(asked, &estimate, "velocityEstimate", NULL);
    fix.speed_mps = 10;
    assert_member(asked, &estimate, "velocityEstimate", NULL);
    fix.bearing_deg = 359.7;
    assert_member(asked, &estimate, "velocityEstimate", "{'hSpeed':36.0,'bearing':0}");
    assert_member(CURRENT, &estimate, "velocityEstimate", NULL);
    assert_member(CURRENT, &estimate, "ageOfLocationEstimate", "2");
    assert_member(CURRENT, &(Estimate){&fix, INT64_MAX}, "ageOfLocationEstimate", "32767");
}
END_TEST

START_TEST(the_wait_covers_what_the_shapes_need)
{
    Fix fix = fix_at((GeoPoint){1, 2});
    const Qos circle = shape_demands(&(Qos){0}, 1 << SHAPE_CIRCLE);
    const Qos any = shape_demands(&(Qos){0}, SHAPES_ALL);
    const Qos ellipsoid = shape_demands(&(Qos){0}, 1 << SHAPE_ELLIPSOID);

    ck_assert(qos_judge(&any, &fix).fulfilled && !qos_judge(&circle, &fix).fulfilled);
    fix.h_accuracy_m = 5000;
    ck_assert(qos_judge(&circle, &fix).fulfilled && !qos_judge(&ellipsoid, &fix).fulfilled);
}
END_TEST

UNIT_SUITE("position codec", missing_members_are_named, what_cannot_be_honoured_is_named,
           wrong_values_are_named, both_spellings_and_harmless_members_are_read,
           defaults_and_additions_break_no_caller, a_connection_needs_no_callback_uri,
           areas_keep_every_bit, the_deadline_is_inside_max_resp_time,
           nothing_is_claimed_that_the_receiver_did_not_give,
           speed_is_in_kilometres_an_hour_and_age_in_minutes, the_wait_covers_what_the_shapes_need)
