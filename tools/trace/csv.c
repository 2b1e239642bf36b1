/* The three formats that are tables: our own, OpenCellID's measurements and G-NetTrack's log. */
#include <math.h>
#include <string.h>

#include "tools/trace/table.h"

#define MAX_METRES 1e8
#define MAX_SPEED 1e5
#define KMH_PER_MPS 3.6
#define CELLS_PER_NODE 256
#define ANDROID_UNAVAILABLE INT32_MAX

/* Loggers write 0 or -1 for an accuracy, speed or bearing that they do not have. */
static void read_fix(Table *table, TraceRow *row)
{
    Fix *fix = &row->fix;
    const double accuracy_m = table_number(table, COLUMN_ACCURACY, -1, MAX_METRES);
    const double speed = table_number(table, COLUMN_SPEED, -1, MAX_SPEED);
    const double bearing_deg = table_number(table, COLUMN_BEARING, -360, 360);

    fix->point.lat_deg = table_number(table, COLUMN_LAT, -90, 90);
    fix->point.lon_deg = table_number(table, COLUMN_LON, -180, 180);
    fix->altitude_m = table_number(table, COLUMN_ALTITUDE, -MAX_METRES, MAX_METRES);
    fix->h_accuracy_m = accuracy_m > 0 ? accuracy_m : NAN;
    fix->speed_mps = speed >= 0 ? speed : NAN;
    fix->bearing_deg = bearing_deg >= 0 ? bearing_deg : NAN;
    row->has_fix = !isnan(fix->point.lat_deg) && !isnan(fix->point.lon_deg);
    if (!table_text(table, COLUMN_LAT) != !table_text(table, COLUMN_LON))
        table_doubt(table, "only one of latitude and longitude; read as no fix");
}

static Rat rat_of_technology(const char *name)
{
    static const struct {
        const char *prefix;
        Rat rat;
    } names[] = {
        {"lte", RAT_LTE},   {"4g", RAT_LTE},     {"nr", RAT_NR},    {"5g", RAT_NR},
        {"umts", RAT_UMTS}, {"wcdma", RAT_UMTS}, {"hs", RAT_UMTS},  {"3g", RAT_UMTS},
        {"gsm", RAT_GSM},   {"gprs", RAT_GSM},   {"edge", RAT_GSM}, {"2g", RAT_GSM},
    };

    for (size_t i = 0; name && i < G_N_ELEMENTS(names); i++)
        if (g_ascii_strncasecmp(name, names[i].prefix, strlen(names[i].prefix)) == 0)
            return names[i].rat;
    return RAT_UNKNOWN;
}

/* With `as_written`, two digits stand even where three are usual. */
static Plmn read_plmn(Table *table, bool as_written)
{
    int64_t mcc, mnc;

    if (!table_integer(table, COLUMN_MCC, &mcc) || !table_integer(table, COLUMN_MNC, &mnc))
        return (Plmn){0};
    if (mcc < 0 || mcc > 999 || mnc < 0 || mnc > 999) {
        if (as_written)
            table_skip(table, mcc < 0 || mcc > 999 ? COLUMN_MCC : COLUMN_MNC, "is out of range");
        return (Plmn){0};
    }
    const size_t written = strspn(table_text(table, COLUMN_MNC), "0123456789");
    Plmn plmn = {(uint16_t)mcc, (uint16_t)mnc, mnc > 99 || written > 2 ? 3 : 2};

    if (written < 2 || !as_written)
        plmn.mnc_digits = MAX(plmn.mnc_digits, plmn_usual_mnc_digits(plmn.mcc));
    if (written < 2 && as_written)
        table_doubt(table, "mnc has one digit; the leading zero is put back");
    return mcc == 0 ? (Plmn){0} : plmn;
}

static bool fits(int64_t value, int bits)
{
    return value >= 0 && value < INT64_C(1) << bits;
}

/* Takes what the RAT and the PLMN have room for. A negative `tac` or `cell` is unknown. */
static Serving serving_of(Rat rat, Plmn plmn, int64_t tac, int64_t cell)
{
    Serving serving = {.rat = rat, .plmn = plmn};

    if (!plmn_known(&plmn) || (rat != RAT_LTE && rat != RAT_NR))
        return serving;
    serving.has_tac = fits(tac, rat == RAT_NR ? 24 : 16);
    serving.has_cell = fits(cell, rat == RAT_NR ? NCI_BITS : ECI_BITS);
    serving.tac = serving.has_tac ? (uint32_t)tac : 0;
    serving.cell = serving.has_cell ? (uint64_t)cell : 0;
    return serving;
}

/* -1 when missing. */
static int64_t read_code(Table *table, Column column, int bits)
{
    int64_t value;

    if (!table_integer(table, column, &value))
        return -1;
    if (fits(value, bits))
        return value;
    table_skip(table, column, "is out of range");
    return -1;
}

/* As phones log it: -1 when missing, which they also write as a negative or huge number. */
static int64_t read_logged_code(Table *table, Column column)
{
    int64_t value;

    return table_integer(table, column, &value) && fits(value, NCI_BITS) &&
                   value != ANDROID_UNAVAILABLE
               ? value
               : -1;
}

static Rat read_rat(Table *table, int64_t tac, int64_t cell)
{
    if (table_has(table, COLUMN_RAT) || (tac < 0 && cell < 0))
        return rat_of_technology(table_text(table, COLUMN_RAT));
    table_doubt(table, "no column names the RAT; read as LTE, or as NR where too wide for LTE");
    return tac > UINT16_MAX || cell >= INT64_C(1) << ECI_BITS ? RAT_NR : RAT_LTE;
}

static void read_native(Table *table, TraceRow *row)
{
    const char *rat_text = table_text(table, COLUMN_RAT);
    const int64_t tac = read_code(table, COLUMN_TAC, 24);
    const int64_t cell = read_code(table, COLUMN_CELL, NCI_BITS);
    const Rat rat = read_rat(table, tac, cell);
    const Plmn plmn = read_plmn(table, true);

    read_fix(table, row);
    row->serving = serving_of(rat, plmn, tac, cell);
    row->mbms_sa = (int32_t)read_code(table, COLUMN_MBMS_SA, 16);
    row->mbsfn_area = (int32_t)read_code(table, COLUMN_MBSFN, 8);
    row->event = table_text(table, COLUMN_EVENT);

    if (rat == RAT_UNKNOWN && rat_text && g_ascii_strcasecmp(rat_text, "unknown") != 0)
        table_skip(table, COLUMN_RAT, "is none of lte, nr, umts and gsm");
    else if (rat == RAT_LTE && (tac > UINT16_MAX || cell >= INT64_C(1) << ECI_BITS))
        table_skip(table, tac > UINT16_MAX ? COLUMN_TAC : COLUMN_CELL, "is too wide for LTE");
    else if ((tac >= 0 || cell >= 0) && (rat == RAT_UNKNOWN || !plmn_known(&plmn)))
        table_doubt(table, "a cell or tac without rat, mcc and mnc; read as unknown");
}

static void doubt_technology(Table *table, Rat rat, int64_t cell)
{
    if (rat == RAT_UNKNOWN && cell > 0)
        table_doubt(table, "a cell of no known technology; read as unknown");
}

static void read_opencellid(Table *table, TraceRow *row)
{
    const int64_t cell = read_logged_code(table, COLUMN_CELL);
    const int64_t tac =
        read_logged_code(table, table_text(table, COLUMN_TAC) ? COLUMN_TAC : COLUMN_LAC);
    const Rat rat = read_rat(table, tac, cell);

    read_fix(table, row);
    doubt_technology(table, rat, cell);
    row->serving = serving_of(rat, read_plmn(table, false), tac, cell);
}

/* MCC and MNC joined. A spreadsheet turns the test network's 00101 into 101. */
static Plmn read_operator(Table *table)
{
    const int64_t joined = read_logged_code(table, COLUMN_OPERATOR);

    if (joined < 100 || joined > 999999)
        return (Plmn){0};
    const bool three =
        joined > 99999 || strspn(table_text(table, COLUMN_OPERATOR), "0123456789") == 6;
    const int64_t mnc_range = three ? 1000 : 100;
    return (Plmn){(uint16_t)(joined / mnc_range), (uint16_t)(joined % mnc_range), three ? 3 : 2};
}

static int64_t read_gnettrack_tac(Table *table)
{
    const int64_t decimal = read_logged_code(table, COLUMN_LAC);
    const char *hex = table_text(table, COLUMN_LAC_HEX);
    guint64 tac;

    if (decimal < 0 && hex && g_ascii_string_to_unsigned(hex, 16, 0, 0xFFFFFF, &tac, NULL))
        return (int64_t)tac;
    return decimal;
}

static void read_gnettrack(Table *table, TraceRow *row)
{
    const int64_t node = read_logged_code(table, COLUMN_NODE);
    const int64_t sector = read_logged_code(table, COLUMN_SECTOR);
    const int64_t whole = read_logged_code(table, COLUMN_CELL);
    const int64_t eci = node >= 0 && fits(sector, 8) ? node * CELLS_PER_NODE + sector : -1;
    const int64_t cell = whole >= 0 ? whole : eci;
    Rat rat = rat_of_technology(table_text(table, COLUMN_RAT));

    /* Non-standalone 5G names its LTE anchor. */
    if (rat == RAT_NR && cell == eci && fits(eci, ECI_BITS))
        rat = RAT_LTE;
    read_fix(table, row);
    row->fix.speed_mps /= KMH_PER_MPS;
    doubt_technology(table, rat, cell);
    if (rat != RAT_UNKNOWN)
        row->serving = serving_of(rat, read_operator(table), read_gnettrack_tac(table), cell);
}

static const TableFormat NATIVE = {
    .name = "native CSV",
    .headings =
        {
            [COLUMN_TIME] = "time|timestamp",
            [COLUMN_LAT] = "lat|latitude",
            [COLUMN_LON] = "lon|longitude|lng",
            [COLUMN_ALTITUDE] = "alt|altitude",
            [COLUMN_ACCURACY] = "accuracy",
            [COLUMN_SPEED] = "speed",
            [COLUMN_RAT] = "rat",
            [COLUMN_MCC] = "mcc",
            [COLUMN_MNC] = "mnc",
            [COLUMN_TAC] = "tac",
            [COLUMN_CELL] = "cell",
            [COLUMN_MBMS_SA] = "mbms_sa",
            [COLUMN_MBSFN] = "mbsfn",
            [COLUMN_EVENT] = "event",
        },
    .telltale = COLUMN_TIME,
    .typed = true,
    .read = read_native,
};

static const TableFormat OPENCELLID = {
    .name = "OpenCellID CSV",
    .headings =
        {
            [COLUMN_TIME] = "measured_at",
            [COLUMN_LAT] = "lat",
            [COLUMN_LON] = "lon",
            [COLUMN_ACCURACY] = "rating",
            [COLUMN_SPEED] = "speed",
            [COLUMN_BEARING] = "direction",
            [COLUMN_RAT] = "act",
            [COLUMN_MCC] = "mcc",
            [COLUMN_MNC] = "mnc",
            [COLUMN_TAC] = "tac",
            [COLUMN_LAC] = "lac",
            [COLUMN_CELL] = "cellid",
        },
    .telltale = COLUMN_CELL,
    .read = read_opencellid,
};

static const TableFormat GNETTRACK = {
    .name = "G-NetTrack",
    .headings =
        {
            [COLUMN_TIME] = "timestamp",
            [COLUMN_LAT] = "latitude",
            [COLUMN_LON] = "longitude",
            [COLUMN_ALTITUDE] = "altitude",
            [COLUMN_ACCURACY] = "accuracy",
            [COLUMN_SPEED] = "speed",
            [COLUMN_RAT] = "networktech|networkmode",
            [COLUMN_OPERATOR] = "operator",
            [COLUMN_LAC] = "lac",
            [COLUMN_LAC_HEX] = "lachex",
            [COLUMN_CELL] = "rawcellid",
            [COLUMN_NODE] = "node",
            [COLUMN_SECTOR] = "cellid",
        },
    .telltale = COLUMN_RAT,
    .read = read_gnettrack,
};

static unsigned contents_of(const Table *table)
{
    const bool serving = table_has(table, COLUMN_RAT) || table_has(table, COLUMN_MCC);
    const bool mbms = table_has(table, COLUMN_MBMS_SA) || table_has(table, COLUMN_MBSFN);

    return (table_has(table, COLUMN_LAT) ? TRACE_HAS_FIX : 0u) |
           (serving ? TRACE_HAS_SERVING : 0u) | (mbms ? TRACE_HAS_MBMS : 0u) |
           (table_has(table, COLUMN_EVENT) ? TRACE_HAS_EVENT : 0u);
}

static bool csv_next(void *table, TraceRow *row, GError **error)
{
    return table_next(table, row, error);
}

bool csv_open(Input *input, GArray *remarks, Reader *reader, GError **error)
{
    static const TableFormat *const formats[] = {&OPENCELLID, &GNETTRACK, &NATIVE, NULL};
    Table *table = table_open(input, remarks, formats, error);

    if (table)
        *reader = (Reader){table_format(table)->name, contents_of(table), table, csv_next,
                           (GDestroyNotify)table_free};
    return table != NULL;
}
