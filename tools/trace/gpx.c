/* GPX 1.0 and 1.1: the points of tracks and routes. */
#include <expat.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "codec/text.h"
#include "core/error.h"
#include "tools/trace/reader.h"
#include "tools/trace/sheet.h"

#define MAX_DEPTH 32
#define MAX_VALUE_BYTES 256
#define MAX_TOKEN_BYTES (1024 * 1024)

typedef enum {
    VALUE_ELEVATION,
    VALUE_GEOID,
    VALUE_HDOP,
    VALUE_VDOP,
    VALUE_ACCURACY,
    VALUE_SPEED,
    VALUE_COURSE,
    N_VALUES,
} Value;

/* Makers' extensions use the same names in their own namespaces. */
static const char *const VALUE_NAMES[N_VALUES] = {"ele",      "geoidheight", "hdop",  "vdop",
                                                  "accuracy", "speed",       "course"};

typedef struct {
    TraceRow row;
    const char *fault;
    bool has_time;
    bool differential;
    double values[N_VALUES];
} Point;

typedef struct {
    Input *input;
    GArray *remarks;
    XML_Parser parser;
    bool finished;
    const char *refusal;
    uint64_t lines_skipped; /* blank ones before the XML declaration, which expat would refuse */
    bool started;
    size_t pending_bytes; /* fed since the last tag or text came out */
    int depth;
    int point_depth; /* 0 outside a point */
    Point point;
    GString *text;
    GArray *rows; /* those of the last block */
    guint n_taken;
} Gpx;

static const char *local_name(const char *name)
{
    const char *colon = strchr(name, ':');

    return colon ? colon + 1 : name;
}

static uint64_t line_now(const Gpx *gpx)
{
    return gpx->lines_skipped + XML_GetCurrentLineNumber(gpx->parser);
}

static void refuse(Gpx *gpx, const char *refusal)
{
    gpx->refusal = refusal;
    XML_StopParser(gpx->parser, XML_FALSE);
}

static double number_of(const char *text)
{
    g_autofree char *trimmed = g_strstrip(g_strdup(text));
    double value;

    return sheet_number(trimmed, true, &value) == SHEET_READ ? value : NAN;
}

static void begin_point(Gpx *gpx, const char **attributes)
{
    Point *point = &gpx->point;
    GeoPoint *place = &point->row.fix.point;

    *point = (Point){.row = row_empty()};
    point->row.line = line_now(gpx);
    point->row.has_fix = true;
    for (Value value = 0; value < N_VALUES; value++)
        point->values[value] = NAN;
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], "lat") == 0)
            place->lat_deg = number_of(attributes[1]);
        else if (strcmp(attributes[0], "lon") == 0)
            place->lon_deg = number_of(attributes[1]);
    if (!(fabs(place->lat_deg) <= 90 && fabs(place->lon_deg) <= 180))
        point->fault = "lat or lon is missing or out of range";
    gpx->point_depth = gpx->depth;
}

static void read_child(Point *point, const char *name, const char *text)
{
    if (strcmp(name, "time") == 0 && *text) {
        DateOrder order = DATE_ORDER_UNKNOWN;
        bool has_seconds;

        point->has_time =
            text_to_time(text, &point->row.utc_us) ||
            sheet_date_time(text, &order, &point->row.utc_us, &has_seconds) == SHEET_READ;
        if (!point->has_time)
            point->fault = "the point's time is not a date with a time of day";
    } else if (strcmp(name, "fix") == 0) {
        point->row.has_fix = strcmp(text, "none") != 0;
        point->differential = strcmp(text, "dgps") == 0;
    }
    for (Value value = 0; value < N_VALUES; value++)
        if (strcmp(name, VALUE_NAMES[value]) == 0)
            point->values[value] = number_of(text);
}

static void end_point(Gpx *gpx)
{
    Point *point = &gpx->point;
    const double *values = point->values;
    Fix *fix = &point->row.fix;

    gpx->point_depth = 0;
    if (point->fault || !point->has_time) {
        remark_skipped(gpx->remarks, point->row.line,
                       point->fault ? point->fault : "the point has no time");
        return;
    }
    fix->altitude_m =
        values[VALUE_ELEVATION] + (isnan(values[VALUE_GEOID]) ? 0 : values[VALUE_GEOID]);
    fix->h_accuracy_m = values[VALUE_ACCURACY] > 0
                            ? values[VALUE_ACCURACY]
                            : dop_horizontal_m(values[VALUE_HDOP], point->differential);
    fix->v_accuracy_m = dop_vertical_m(values[VALUE_VDOP], point->differential);
    fix->speed_mps = values[VALUE_SPEED] >= 0 ? values[VALUE_SPEED] : NAN;
    fix->bearing_deg = values[VALUE_COURSE];
    g_array_append_val(gpx->rows, point->row);
}

static void on_start(void *data, const char *qualified, const char **attributes)
{
    Gpx *gpx = data;
    const char *name = local_name(qualified);

    gpx->pending_bytes = 0;
    g_string_truncate(gpx->text, 0);
    if (++gpx->depth > MAX_DEPTH)
        refuse(gpx, "elements are nested more than " G_STRINGIFY(MAX_DEPTH) " deep");
    else if (gpx->depth == 1 && strcmp(name, "gpx") != 0)
        refuse(gpx, strcmp(name, "location-info") == 0 ? "this is a location document, not a trace"
                                                       : "this XML is not GPX");
    else if (strcmp(name, "trkpt") == 0 || strcmp(name, "rtept") == 0)
        begin_point(gpx, attributes);
}

static void on_end(void *data, const char *name)
{
    Gpx *gpx = data;

    if (gpx->point_depth == gpx->depth--)
        end_point(gpx);
    else if (gpx->point_depth > 0)
        read_child(&gpx->point, local_name(name), g_strchomp(gpx->text->str));
}

static void on_text(void *data, const char *text, int size)
{
    Gpx *gpx = data;

    gpx->pending_bytes = 0;
    for (int i = 0; gpx->point_depth > 0 && i < size && gpx->text->len < MAX_VALUE_BYTES; i++)
        if (gpx->text->len > 0 || !g_ascii_isspace(text[i]))
            g_string_append_c(gpx->text, text[i]);
}

static void on_doctype(void *data, const char *name, const char *system_id, const char *public_id,
                       int has_subset)
{
    refuse(data, "a DOCTYPE is not allowed");
}

static bool parse_block(Gpx *gpx, const char *block, size_t size, GError **error)
{
    for (; !gpx->started && size > 0 && g_ascii_isspace(*block); block++, size--)
        gpx->lines_skipped += *block == '\n';
    gpx->started |= size > 0;
    gpx->pending_bytes += size;
    if (XML_Parse(gpx->parser, block, (int)size, XML_FALSE) != XML_STATUS_OK)
        return set_error(error, SLMC_ERROR_INVALID, "line %" PRIu64 ": %s", line_now(gpx),
                         gpx->refusal ? gpx->refusal
                                      : XML_ErrorString(XML_GetErrorCode(gpx->parser)));
    /* expat keeps an unfinished tag or comment in memory. */
    if (gpx->pending_bytes > MAX_TOKEN_BYTES)
        return set_error(error, SLMC_ERROR_LIMIT,
                         "line %" PRIu64 ": a tag or comment is over 1 MiB", line_now(gpx));
    return true;
}

static bool gpx_next(void *state, TraceRow *row, GError **error)
{
    Gpx *gpx = state;

    while (gpx->n_taken == gpx->rows->len) {
        const char *block;
        size_t size;

        g_array_set_size(gpx->rows, 0);
        gpx->n_taken = 0;
        if (gpx->finished)
            return false;
        gpx->finished = !input_block(gpx->input, &block, &size, error);
        if (*error || (!gpx->finished && !parse_block(gpx, block, size, error)))
            return false;
        if (gpx->finished && XML_Parse(gpx->parser, NULL, 0, XML_TRUE) != XML_STATUS_OK)
            remark_doubt(gpx->remarks, line_now(gpx), "the file is cut short");
    }
    *row = g_array_index(gpx->rows, TraceRow, gpx->n_taken++);
    return true;
}

static void gpx_free(void *state)
{
    Gpx *gpx = state;

    XML_ParserFree(gpx->parser);
    g_string_free(gpx->text, TRUE);
    g_array_unref(gpx->rows);
    g_free(gpx);
}

bool gpx_open(Input *input, GArray *remarks, Reader *reader)
{
    size_t size;
    const char *head = input_head(input, &size);
    const char *first = head + strspn(head, " \t\r\n");

    if (first[0] != '<' || !(g_ascii_isalpha(first[1]) || first[1] == '?' || first[1] == '!'))
        return false;

    Gpx *gpx = g_new0(Gpx, 1);
    gpx->input = input;
    gpx->remarks = remarks;
    gpx->text = g_string_new(NULL);
    gpx->rows = g_array_new(FALSE, FALSE, sizeof(TraceRow));
    /* Only ASCII matters here, and under this encoding no name in any code page is an error. */
    gpx->parser = XML_ParserCreate("ISO-8859-1");
    XML_SetUserData(gpx->parser, gpx);
    XML_SetElementHandler(gpx->parser, on_start, on_end);
    XML_SetCharacterDataHandler(gpx->parser, on_text);
    XML_SetStartDoctypeDeclHandler(gpx->parser, on_doctype);
    *reader = (Reader){"GPX", TRACE_HAS_FIX, gpx, gpx_next, gpx_free};
    return true;
}
