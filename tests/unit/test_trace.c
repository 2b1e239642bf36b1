#include <glib/gstdio.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "codec/text.h"
#include "tests/unit/unit.h"
#include "tools/trace/trace.h"

#define NATIVE_HEADER "time,lat,lon,alt,accuracy,speed,rat,mcc,mnc,tac,cell"
#define FIRST "2026-03-14T15:09:26.000Z"
#define NATIVE_ROW FIRST ",-33.5,151.25,12.5,4,1.5,nr,001,01,0xA1B2C3,0x5C422503D"
#define NATIVE_READ                                                                                \
    FIRST " +0 -33.500000,151.250000 12.5m ~4.0 1.50m/s NR 001-01 TAC 0xA1B2C3 cell 0x5C422503D\n"

static void append_number(GString *text, const char *format, double value)
{
    if (!isnan(value))
        g_string_append_printf(text, format, value);
}

static void append_row(GString *text, const TraceRow *row)
{
    g_string_append_printf(text, "%s +%g", text_time(row->utc_us).text,
                           (double)row->offset_us / US_PER_S);
    if (row->has_fix) {
        g_string_append_printf(text, " %f,%f", row->fix.point.lat_deg, row->fix.point.lon_deg);
        append_number(text, " %.1fm", row->fix.altitude_m);
        append_number(text, " ~%.1f", row->fix.h_accuracy_m);
        append_number(text, " ^%.1f", row->fix.v_accuracy_m);
        append_number(text, " %.2fm/s", row->fix.speed_mps);
        append_number(text, " %.0fdeg", row->fix.bearing_deg);
    }
    if (row->serving.rat != RAT_UNKNOWN)
        g_string_append_printf(text, " %s", serving_text(&row->serving).text);
    if (row->mbms_sa != MBMS_UNKNOWN || row->mbsfn_area != MBMS_UNKNOWN)
        g_string_append_printf(text, " mbms %d/%d", row->mbms_sa, row->mbsfn_area);
    if (row->event)
        g_string_append_printf(text, " [%s]", row->event);
    g_string_append_c(text, '\n');
}

/* Every row, then every remark or the error, one a line. */
static char *read_all(const char *bytes, size_t size)
{
    g_autofree char *path = NULL;
    g_autoptr(GError) error = NULL;
    GString *text = g_string_new(NULL);
    const int fd = g_file_open_tmp(NULL, &path, NULL);

    ck_assert_int_eq(write(fd, bytes, size), size);
    close(fd);
    g_autoptr(Trace) trace = trace_open(path, &error);
    g_unlink(path);
    for (const TraceRow *row; trace && (row = trace_next(trace, &error));)
        append_row(text, row);
    if (error)
        g_string_append_printf(text, "error%s\n", error->message + strlen(path));
    for (guint i = 0; !error && i < trace_remarks(trace)->len; i++) {
        const TraceRemark *remark = &g_array_index(trace_remarks(trace), TraceRemark, i);

        g_string_append_printf(text, "%s %ux from %u: %s\n", remark->skipped ? "skipped" : "doubt",
                               (unsigned)remark->count, (unsigned)remark->first_line,
                               remark->reason);
    }
    return g_string_free(text, FALSE);
}

static void assert_reads(const char *file, const char *expected)
{
    g_autofree char *text = read_all(file, strlen(file));

    ck_assert_msg(strcmp(text, expected) == 0, "%.300s\ngave\n%s\nnot\n%s", file, text, expected);
}

static void assert_mentions(const char *file, const char *expected)
{
    g_autofree char *text = read_all(file, strlen(file));

    ck_assert_msg(strstr(text, expected), "%.300s\ngave\n%.600s\nwithout\n%s", file, text,
                  expected);
}

START_TEST(native_columns_come_in_any_order_and_empty_is_unknown)
{
    assert_reads(NATIVE_HEADER "\n" NATIVE_ROW "\n", NATIVE_READ);
    assert_reads("event,mbsfn,cell,mnc,mcc,rat,time,mbms_sa\n"
                 "log-on,7,255,001,310,LTE,10,100\n"
                 ",,,01,310,umts,10.5,\n"
                 ",,,,,,12\n",
                 "1970-01-01T00:00:10.000Z +0 LTE 310-001 cell 0x00000FF mbms 100/7 [log-on]\n"
                 "1970-01-01T00:00:10.500Z +0.5 UMTS 310-01\n"
                 "1970-01-01T00:00:12.000Z +2\n");
}
END_TEST

START_TEST(a_table_reads_the_same_however_it_was_saved)
{
    static const char *const files[] = {
        "\xEF\xBB\xBF" NATIVE_HEADER "\r\n" NATIVE_ROW "\r\n\x1A",
        NATIVE_HEADER "\r" NATIVE_ROW "\r",
        NATIVE_HEADER "\n" NATIVE_ROW,
        "Drive 7, Monday\n\n" NATIVE_HEADER ",,\n\n,,,,\n# a note\n" NATIVE_ROW ",,\n" NATIVE_HEADER
        "\n",
        "sep=;\nTime;LAT;Lon;Alt;Accuracy;Speed;RAT;MCC;MNC;TAC;Cell\n"
        "14.03.2026 15:09:26;-33,5;151,25;12,5;4;1,5;NR;1;01;10.597.059;24.765.419.581\n",
        " time , latitude ,\"lon\",alt,accuracy,speed,rat,mcc,mnc,tac,cell\n"
        "3/14/2026 3:09:26 PM,\"\u221233,5\", "
        "\"151,25\",1.25E+01,4.0,1.5,\"nr\",=\"001\",'01,10597059.0,"
        "\"24.765.419.581\"\n",
        "time\tlat\tlon\talt\taccuracy\tspeed\trat\tmcc\tmnc\ttac\tcell\n"
        "2026/03/14 16:09:26 +0100\t-33.5\t151.25\u00A0\t12.5\t\uFF14\t1.5\tnr\t001\t01\t10 597 "
        "059\t2.4765419581E+10\n",
    };

    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        assert_reads(files[i], NATIVE_READ);
}
END_TEST

START_TEST(wide_encodings_are_decoded_with_or_without_a_mark)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    static const char file[] = "\uFEFF" NATIVE_HEADER "\r\n" NATIVE_ROW "\r\n";

    for (size_t i = 0; i < 2 * G_N_ELEMENTS(encodings); i++) {
        const bool big_endian = strstr(encodings[i / 2], "BE");
        const size_t unit = strstr(encodings[i / 2], "16") ? 2 : 4;
        g_autoptr(GString) wide = g_string_new(NULL);

        for (const char *at = file + i % 2 * 3; *at; at = g_utf8_next_char(at))
            for (size_t byte = 0; byte < unit; byte++)
                g_string_append_c(
                    wide, (char)(g_utf8_get_char(at) >> 8 * (big_endian ? unit - 1 - byte : byte)));
        g_autofree char *text = read_all(wide->str, wide->len);
        ck_assert_str_eq(text, NATIVE_READ);
    }
}
END_TEST

START_TEST(times_come_in_many_forms)
{
    static const char *const times[] = {
        "1773500966",
        "1773500966000",
        "2026-03-14 15:09:26",
        "2026-03-14t17:09:26+02:00",
        "14/03/26 15:09:26",
        "14-Mar-2026 15:09:26 UTC",
        "\"March 14, 2026 3:09:26 pm\"",
        "2026.03.14_15.09.26",
    };

    for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
        g_autofree char *file = g_strdup_printf("time\n%s\n", times[i]);

        assert_reads(file, FIRST " +0\n");
    }
    assert_mentions("time\n31/01/2026 23:59:59\n01/02/2026 00:00:01\n",
                    "2026-02-01T00:00:01.000Z +2\n");
    assert_mentions("time\n3/14/2026 15:09\n", "the time has no seconds");
}
END_TEST

START_TEST(what_cannot_be_trusted_is_refused_with_its_cause)
{
    static const char *const cases[][2] = {
        {"", "error: the file is empty"},
        {"hello\n", "error: not a trace"},
        {"\x1F\x8B\x08", "zcat"},
        {"PK\x03\x04", "save the sheet as CSV"},
        {"time,lat,lon\n", "holds no rows"},
        {"lat,lon\n1,2\n", "names no time column"},
        {"time,lat\n1,2\n", "line 1: the header has no lon"},
        {"time,lat,lon,lat\n", "two columns hold lat"},
        {"time,event\n1,\"open\n2,x\n", "line 2: a quotation mark is never closed"},
        {"time\n01/02/2026 10:00:00\n",
         "line 2: time \"01/02/2026 10:00:00\" may have the day or the month"},
        {"time\n46095.63155\n46095.63156\n", "a spreadsheet's count of days"},
        {"measured_at,cellid\n1.5988E+12,1\n",
         "line 2: measured_at \"1.5988E+12\" has lost digits"},
        {"time,cell\n1,2.47654E+10\n", "has lost digits"},
        {"time,lat,lon,alt\n1,2,3,\"1,234\"\n", "a decimal mark or a thousands separator"},
        {"time,lat,lon\n1,45,5,9,25\n", "no usable row: more fields than the header has"},
        {"time\n0\n90000000000\n", "lasts more than 1000 years"},
        {"<location-info/>", "a location document, not a trace"},
        {"<!DOCTYPE gpx [<!ENTITY a 'b'>]><gpx/>", "DOCTYPE"},
        {"\n\n<?xml version='1.0'?>\n<gpx><trk></gpx>", "line 4: mismatched tag"},
        {"<gpx><trkpt lat='1' lon='2'/></gpx>", "no usable row: the point has no time"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_mentions(cases[i][0], cases[i][1]);
}
END_TEST

START_TEST(bad_rows_are_counted_by_reason)
{
    assert_reads("time,lat,lon,rat,mcc,mnc,cell,acuracy\n"
                 "0,91,0\n1,x,0\n2,-91,0\n,1,1\nsoon,1,1\n3,1,1,wifi\n4,1,1,lte,001,01,0x10000000\n"
                 "5,1,,lte,262,2,9\n",
                 "1970-01-01T00:00:05.000Z +0 LTE 262-02 cell 0x0000009\n"
                 "doubt 1x from 1: columns that are not read: acuracy\n"
                 "skipped 2x from 2: lat is out of range\n"
                 "skipped 1x from 3: lat is not a number\n"
                 "skipped 1x from 5: time is empty\n"
                 "skipped 1x from 6: time is neither a date with a time of day nor seconds\n"
                 "skipped 1x from 7: rat is none of lte, nr, umts and gsm\n"
                 "skipped 1x from 8: cell is too wide for LTE\n"
                 "doubt 1x from 9: mnc has one digit; the leading zero is put back\n"
                 "doubt 1x from 9: only one of latitude and longitude; read as no fix\n");
}
END_TEST

START_TEST(time_that_goes_back_or_slips_an_era_is_none_passing)
{
    assert_mentions("time\n100\n110\n50\n53\n", "50.000Z +10\n1970-01-01T00:00:53.000Z +13\n");
    assert_mentions("time\n2019-04-06T23:59:59Z\n1999-08-22T00:00:00Z\n1999-08-22T00:00:01Z\n",
                    "2019-04-07T00:00:01.000Z +2\n");
    assert_mentions("time\n1999-08-22T00:00:00Z\n2019-04-07T00:00:01Z\n",
                    "2019-04-07T00:00:01.000Z +1\n");
}
END_TEST

START_TEST(lines_have_a_limit_and_may_straddle_blocks)
{
    g_autofree char *filler = g_strnfill(TRACE_MAX_LINE_BYTES - 2, 'x');
    g_autofree char *fits =
        g_strdup_printf("time,event\r\n1,%s\r\n2,%s\r\nbad\r\n", filler, filler);
    g_autofree char *over = g_strdup_printf("time,event\n1,x%s\n", filler);
    g_autoptr(GString) gpx = g_string_new("<gpx><!--");

    assert_mentions(fits, "skipped 1x from 4:");
    assert_mentions(over, "line 2 is longer than 65536 bytes");
    for (int i = 0; i < 20; i++)
        g_string_append(gpx, filler);
    assert_mentions(gpx->str, "over 1 MiB");
    g_string_assign(gpx, "<gpx>");
    for (int i = 0; i < 40; i++)
        g_string_append(gpx, "<a>");
    assert_mentions(gpx->str, "nested more than 32 deep");
}
END_TEST

START_TEST(opencellid_restores_the_digits_of_an_mnc)
{
    assert_reads("mcc,mnc,lac,cellid,lat,lon,signal,measured_at,rating,speed,direction,act,tac\n"
                 "310,26,17,4660,1.5,2.5,-80,1773500966000,12.9,4,64,LTE+,18\n"
                 "262,2,17,2147483647,1.5,2.5,-80,1773500967500,0,-1,-1,LTE,\n"
                 "262,2,17,5,1.5,2.5,-80,1773500968000,,,,HSPA+,\n"
                 "262,2,17,5,1.5,2",
                 FIRST
                 " +0 1.500000,2.500000 ~12.9 4.00m/s 64deg LTE 310-026 TAC 0x0012 cell 0x0001234\n"
                 "2026-03-14T15:09:27.500Z +1.5 1.500000,2.500000 LTE 262-02 TAC 0x0011\n"
                 "2026-03-14T15:09:28.000Z +2 1.500000,2.500000 UMTS 262-02\n"
                 "skipped 1x from 5: the file ends inside the row\n");
}
END_TEST

START_TEST(gnettrack_builds_cells_and_knows_the_lte_anchor)
{
    assert_reads(
        "Timestamp\tLongitude\tLatitude\tSpeed\tOperator\tNode\tCellID\tLAC\tNetworkTech\r\n"
        "2026.03.14_15.09.26\t2.5\t1.5\t36\t00101\t18\t52\t4112\t4G\t\r\n"
        "2026.03.14_15.09.27\t-\t-\t-\t310026\t18\t52\t4112\t5G\t\r\n"
        "2026.03.14_15.09.28\t-\t-\t-\t\t0\t-1\t\t--\t\r\n"
        "Timestamp\tNetworkTech\tOperator\tNode\tCellID\tRAWCELLID\tLACHEX\r\n"
        "2026.03.14_15.09.29\t5G\t46000\t18\t52\t24765419581\tA1B2C3\r\n",
        FIRST " +0 1.500000,2.500000 10.00m/s LTE 001-01 TAC 0x1010 cell 0x0001234\n"
              "2026-03-14T15:09:27.000Z +1 LTE 310-026 TAC 0x1010 cell 0x0001234\n"
              "2026-03-14T15:09:28.000Z +2\n"
              "2026-03-14T15:09:29.000Z +3 NR 460-00 TAC 0xA1B2C3 cell 0x5C422503D\n");
}
END_TEST

START_TEST(gpx_gives_track_and_route_points_that_have_a_time)
{
    assert_reads(
        "<?xml version='1.0' encoding='windows-1252'?>\n<g:gpx xmlns:g='urn:x'>"
        "<g:wpt lat='9' lon='9'><g:time>" FIRST "</g:time></g:wpt><g:name>Z\xFCrich</g:name>\n"
        "<g:trkpt lat='1.5' lon='-2.5'><g:ele> 100 </g:ele><g:geoidheight>47</g:geoidheight>"
        "<g:hdop>2</g:hdop><g:time>\n" FIRST "</g:time><x><speed>3</speed></x></g:trkpt>\n"
        "<g:trkpt lat='1' lon='2'/><g:trkpt lat='99' lon='2'/>\n"
        "<g:rtept lat='1' "
        "lon='2'><g:time>2026-03-14T15:09:30Z</g:time><g:fix>none</g:fix></g:rtept><g:trk",
        FIRST " +0 1.500000,-2.500000 147.0m ~38.0 3.00m/s\n"
              "2026-03-14T15:09:30.000Z +4\n"
              "skipped 1x from 5: the point has no time\n"
              "skipped 1x from 5: lat or lon is missing or out of range\n"
              "doubt 1x from 6: the file is cut short\n");
}
END_TEST

/* Each "*" at the end of a line gets its checksum. */
static void assert_nmea_reads(const char *lines, const char *expected)
{
    g_autoptr(GString) file = g_string_new(NULL);
    unsigned sum = 0;

    for (const char *at = lines; *at; at++) {
        g_string_append_c(file, *at);
        if (at[0] == '*' && at[1] == '\n')
            g_string_append_printf(file, "%02X\r", sum);
        sum = *at == '$' ? 0 : sum ^ (unsigned char)*at;
    }
    assert_reads(file->str, expected);
}

START_TEST(an_epoch_is_one_row_with_gpsds_accuracies)
{
    assert_nmea_reads(
        "$GNGGA,150926.00,3330.000,S,15115.000,W,1,08,1.5,100.0,M,-22.5,M,,*\n"
        "$GPRMC,150926.00,A,3330.000,S,15115.000,W,10.0,90.0,140326,,,A*\n"
        "$GLGSA,A,3,1,2,3,4,,,,,,,,,2.5,1.5,2.0*\n"
        "$GPGST,150926.00,1,1,1,1,1,1,1*\n"
        "$PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30*\n"
        "$GNGNS,150927.5,3330.000,S,15115.000,W,ND,08,2.0,100.0,10.0,,*\n"
        "$BDVTG,45.0,T,,M,20.0,N,37.0,K,A*\n"
        "$GAGLL,0030.000,N,00030.000,E,150928,A,A*\n",
        FIRST
        " +0 -33.500000,-151.250000 77.5m ~28.5 ^46.0 5.14m/s 90deg\n"
        "2026-03-14T15:09:27.500Z +1.5 -33.500000,-151.250000 110.0m ~9.5 ^11.5 10.29m/s 45deg\n"
        "2026-03-14T15:09:28.000Z +2 0.500000,0.500000\n");
}
END_TEST

START_TEST(midnight_passes_with_a_date_or_without)
{
    assert_nmea_reads("$GPGLL,0100,N,00200,E,235959,A*\n$GPGLL,0100,N,00200,E,000000,A*\n"
                      "$GPZDA,000000,01,01,2027,00,00*\n",
                      "2026-12-31T23:59:59.000Z +0 1.000000,2.000000\n"
                      "2027-01-01T00:00:00.000Z +1 1.000000,2.000000\n");
    assert_nmea_reads("$GPGLL,0100,N,00200,E,235959,A\n$GPGLL,0100,N,00200,E,000001,A\n",
                      "1970-01-01T23:59:59.000Z +0 1.000000,2.000000\n"
                      "1970-01-02T00:00:01.000Z +2 1.000000,2.000000\n");
    assert_nmea_reads(
        "$GPRMC,235959,A,0100,N,00200,E,,,140326,,*\n$GPRMC,000000,A,0100,N,00200,E,,,140326,,*\n",
        "2026-03-14T23:59:59.000Z +0 1.000000,2.000000\n"
        "2026-03-15T00:00:00.000Z +1 1.000000,2.000000\n");
}
END_TEST

START_TEST(void_and_damaged_sentences_give_no_fix)
{
    assert_nmea_reads("$GPRMC,235946,V,8960.0,N,00000.0,E,0,0,050180,,,N*\n"
                      "\xB5\x62\x01$\xFF$GPRMC,150926,A,0100,N,00200,E,,,140326,,*\n"
                      "$GPRMC,150927,A,0100,N,00200,E,,,140326,,*00\n"
                      "$GPGLL,0100,N,00200,E,150928\n"
                      "$GPRMC,150929,A,0175,N,00200,E,,,140326,,*\n"
                      "$GPGGA,150930,0100,N,00200,E,0,0,,,M,,M,,*\n"
                      "$GPRMC,000005,V,,,,,,,060180,,*\n",
                      FIRST " +0 1.000000,2.000000\n"
                            "2026-03-14T15:09:30.000Z +4\n"
                            "skipped 1x from 1: no fix yet\n"
                            "skipped 1x from 3: wrong checksum\n"
                            "skipped 1x from 4: the sentence is cut short\n"
                            "skipped 1x from 5: the sentence is malformed\n"
                            "skipped 1x from 7: no fix, and the receiver's clock is off\n");
}
END_TEST

START_TEST(a_log_goes_on_after_a_long_run_of_nul)
{
    g_autoptr(GString) file = g_string_new("$GPGLL,0100,N,00200,E,000001,A\n");

    for (int i = 0; i < 3 * TRACE_MAX_LINE_BYTES + 100; i++)
        g_string_append_c(file, '\0');
    g_string_append(file, "\n$GPGLL,0100,N,00200,E,000003,A\n$GPGLL,0100,N,00200,E,000004,A*00\n");

    g_autofree char *text = read_all(file->str, file->len);
    ck_assert_ptr_nonnull(strstr(text, "+2 1.000000,2.000000\nskipped 1x from 4: wrong checksum"));
}
END_TEST

UNIT_SUITE("trace", native_columns_come_in_any_order_and_empty_is_unknown,
           a_table_reads_the_same_however_it_was_saved,
           wide_encodings_are_decoded_with_or_without_a_mark, times_come_in_many_forms,
           what_cannot_be_trusted_is_refused_with_its_cause, bad_rows_are_counted_by_reason,
           time_that_goes_back_or_slips_an_era_is_none_passing,
           lines_have_a_limit_and_may_straddle_blocks, opencellid_restores_the_digits_of_an_mnc,
           gnettrack_builds_cells_and_knows_the_lte_anchor,
           gpx_gives_track_and_route_points_that_have_a_time,
           an_epoch_is_one_row_with_gpsds_accuracies, midnight_passes_with_a_date_or_without,
           void_and_damaged_sentences_give_no_fix, a_log_goes_on_after_a_long_run_of_nul)
