#include "tools/lab/drive/output.h"

#include <inttypes.h>
#include <stdio.h>

#include "codec/describe.h"
#include "codec/text.h"

/* Takes `event`. */
static void print_json(json_t *event)
{
    g_autofree char *line = json_to_line(event);

    puts(line);
    json_decref(event);
}

void output_ready(const Output *output, const char *bus, const char *gpsd)
{
    const DriveOptions *options = output->options;

    if (options->json) {
        print_json(json_pack("{s:s,s:s,s:s}", "event", "ready", "bus", bus, "gpsd", gpsd));
        return;
    }
    printf("ready: ModemManager and gpsd are running. For slmcd to use them:\n"
           "  in its environment   DBUS_SYSTEM_BUS_ADDRESS=%s\n"
           "  in its [gnss]        gpsd = %s\n",
           bus, gpsd);
    if (options->step || options->wait)
        puts(options->step ? "Press Enter for each row." : "Press Enter to drive off.");
}

static json_t *describe_place(const TraceRow *place, uint64_t number)
{
    json_t *event = json_pack("{s:s}", "event", number ? "row" : "moved");
    Fix fix = place->fix;

    if (number) {
        json_object_set_new(event, "row", json_integer((json_int_t)number));
        json_set_number(event, "offset", (double)place->offset_us / US_PER_S, 3);
    }
    json_object_update_new(event, describe_serving(&place->serving));
    fix.utc_us = 0; /* it went out under another date */
    if (place->has_fix)
        json_object_update_new(event, describe_fix(&fix));
    return event;
}

static void print_place(const TraceRow *place, uint64_t number)
{
    if (number)
        printf("row %-5" PRIu64 " ", number);
    else
        printf("%-10s", "moved");
    if (place->has_fix)
        printf("%s, %s  ", text_fixed(place->fix.point.lat_deg, 5).text,
               text_fixed(place->fix.point.lon_deg, 5).text);
    puts(serving_text(&place->serving).text);
}

void output_place(Output *output, const TraceRow *place, uint64_t number)
{
    const bool changed = output->played && !serving_equal(&place->serving, &output->serving);

    output->played += number != 0;
    output->changes += changed;
    output->serving = place->serving;
    if (output->options->json)
        print_json(describe_place(place, number));
    else if (changed || number <= 1 || output->options->step)
        print_place(place, number);
}

void output_end(const Output *output, const Trace *trace)
{
    const GArray *remarks = trace_remarks(trace);

    for (guint i = 0; i < remarks->len; i++) {
        const TraceRemark *remark = &g_array_index(remarks, TraceRemark, i);
        g_autofree char *reason = text_printable(remark->reason);

        fprintf(stderr, "slmc-lab drive: rows %s: %" PRIu64 ", from line %" PRIu64 ": %s\n",
                remark->skipped ? "skipped" : "in doubt", remark->count, remark->first_line,
                reason);
    }
    if (trace_contents(trace) & (TRACE_HAS_MBMS | TRACE_HAS_EVENT))
        fputs("slmc-lab drive: MBMS values and events were not played: no modem carries them\n",
              stderr);
    if (output->options->json)
        print_json(json_pack("{s:s,s:I,s:I}", "event", "end", "rows", (json_int_t)output->played,
                             "changes", (json_int_t)output->changes));
    else
        printf("end: rows played: %" PRIu64 ", changes of cell or service: %" PRIu64 "\n",
               output->played, output->changes);
}

void output_error(const GError *error)
{
    g_autofree char *message = text_printable(error->message);

    fprintf(stderr, "slmc-lab drive: %s\n", message);
}
