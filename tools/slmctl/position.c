/* Our own position, to a stated quality and deadline. */
#include <math.h>

#include "codec/position/request.h"
#include "codec/text.h"
#include "platform/clock.h"
#include "platform/file.h"
#include "tools/slmctl/commands.h"
#include "tools/slmctl/position_text.h"
#include "tools/slmctl/quality_input.h"
#include "tools/slmctl/rpc.h"

#define REFERENCE "slmctl"
#define MAX_INTERVAL_S 32767
#define MAX_COUNT 8639999
#define MAX_DISTANCE_M 10000

static const Option options[] = {
    {"accuracy", "METRES", "Wait for a fix at least this accurate"},
    {"vertical-accuracy", "METRES", "Wait for an altitude at least this accurate"},
    {"deadline", "SECONDS", "Answer within this time (10); 0 takes what is on hand"},
    {"intermediate", NULL, "Print each better answer on the way to the final one"},
    {"assured", NULL, "Fail rather than give a fix that misses the accuracy"},
    {"last-known", NULL, "With no current fix, give the last one and its age"},
    {"altitude", NULL, "Give the altitude too"},
    {"velocity", NULL, "Give speed and bearing too"},
    {"at", "TIME", "Find the position at this RFC 3339 time"},
    {"follow", NULL, "Go on answering until interrupted"},
    {"interval", "SECONDS", "With --follow: the time between answers (1)"},
    {"count", "N", "With --follow: stop after this many answers"},
    {"distance", "METRES", "With --follow: answer only after moving this far"},
    {"request", "FILE", "Send this RequestPosInfo instead; - is standard input"},
    {NULL},
};

static bool given(const Invocation *invocation, const char *name)
{
    for (const Option *option = options; option->name; option++) {
        if (g_str_equal(option->name, name))
            return option->value ? option_text(invocation, name) != NULL
                                 : option_flag(invocation, name);
    }
    g_assert_not_reached();
}

static bool excludes(const Invocation *invocation, const char *name, const char *other)
{
    if (g_str_equal(name, other) || !given(invocation, name) || !given(invocation, other))
        return true;
    command_misused("--%s cannot be used with --%s", other, name);
    return false;
}

static bool needs_follow(const Invocation *invocation, const char *name)
{
    if (!given(invocation, name) || given(invocation, "follow"))
        return true;
    command_misused("--%s needs --follow", name);
    return false;
}

static bool options_agree(const Invocation *invocation)
{
    for (const Option *option = options; option->name; option++) {
        if (!excludes(invocation, "request", option->name))
            return false;
    }
    return needs_follow(invocation, "interval") && needs_follow(invocation, "count") &&
           needs_follow(invocation, "distance") && excludes(invocation, "distance", "count") &&
           excludes(invocation, "follow", "last-known");
}

static bool copy_integer(const Invocation *invocation, const char *name, double max, json_t *object,
                         const char *member)
{
    double value = 1;

    if (!option_number(invocation, name, 1, max, &value))
        return false;
    if (value != floor(value)) {
        command_misused("--%s takes a whole number", name);
        return false;
    }
    json_object_set_new(object, member, json_integer((json_int_t)value));
    return true;
}

static json_t *add_object(json_t *parent, const char *member)
{
    json_t *object = json_object();

    json_object_set_new(parent, member, object);
    return object;
}

static bool add_quality(const Invocation *invocation, json_t *request)
{
    json_t *qos = add_object(request, "lcsQoS");

    if (given(invocation, "altitude"))
        json_object_set_new(qos, "verticalRequested", json_true());
    if (given(invocation, "velocity"))
        json_set_text(request, "velocityRequested", "VELOCITY_IS_REQUESTED");
    return copy_accuracy(invocation, qos) &&
           copy_number(invocation, "deadline", 0, POS_MAX_RESPONSE_S, request, "maxRespTime");
}

static bool add_motion(const Invocation *invocation, json_t *request)
{
    json_t *info = add_object(request, "motionEventInfo");

    json_set_text(request, "ldrType", "MOTION");
    json_set_text(info, "occurrenceInfo", "MULTIPLE_TIME_EVENT");
    return copy_integer(invocation, "distance", MAX_DISTANCE_M, info, "linearDistance") &&
           copy_integer(invocation, "interval", MAX_INTERVAL_S, info, "minimumInterval");
}

static bool add_periodic(const Invocation *invocation, json_t *request)
{
    json_t *info = add_object(request, "periodicEventInfo");

    json_set_text(request, "ldrType", "PERIODIC");
    /* Without it the first answer would come only after one interval. */
    if (!given(invocation, "at"))
        json_set_text(request, "scheduledLocTime", text_time(clock_now().utc_us).text);
    if (!given(invocation, "count"))
        json_object_set_new(info, "reportingInfiniteInd", json_true());
    return copy_integer(invocation, "count", MAX_COUNT, info, "reportingAmount") &&
           copy_integer(invocation, "interval", MAX_INTERVAL_S, info, "reportingInterval");
}

/* Following shows every answer anyway, so --intermediate adds nothing to it. */
static bool add_procedure(const Invocation *invocation, json_t *request, int64_t ahead_us)
{
    if (given(invocation, "follow")) {
        json_set_text(request, "lcsLocation", "DEFERRED_LOCATION");
        json_set_text(request, "ldrReference", REFERENCE);
        return (given(invocation, "distance") ? add_motion : add_periodic)(invocation, request);
    }
    json_set_text(request, "lcsLocation",
                  given(invocation, "last-known") ? "CURRENT_OR_LAST_KNOWN_LOCATION"
                                                  : "CURRENT_LOCATION");
    if (!given(invocation, "intermediate"))
        return true;
    json_object_set_new(request, "intermediateLocationInd", json_true());
    json_set_text(request, "lirReference", REFERENCE);
    if (!given(invocation, "deadline"))
        json_object_set_new(request, "maxRespTime",
                            json_integer((MAX(ahead_us, 0) + qos_wait_us(&(Qos){0})) / US_PER_S));
    return true;
}

/* NULL when the options are wrong, which has been said. */
static json_t *request_from_options(const Invocation *invocation)
{
    g_autoptr(json_t) request = json_pack("{ss}", "lcsClientType", "VALUE_ADDED_SERVICES");
    const char *at = option_text(invocation, "at");
    const int64_t now_us = clock_now().utc_us;
    int64_t at_us = now_us;

    if (at && !text_to_time(at, &at_us)) {
        command_misused("--at takes a time like 2026-01-31T12:00:00Z, not \"%s\"", at);
        return NULL;
    }
    json_set_text(request, "scheduledLocTime", at);
    if (!add_quality(invocation, request) || !add_procedure(invocation, request, at_us - now_us))
        return NULL;
    return g_steal_pointer(&request);
}

static json_t *request_from_file(const char *path, json_t **problem)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) bytes = file_read(path, POS_MAX_BYTES, &error);

    if (!bytes) {
        *problem = problem_new(PROBLEM_FORMAT, "%s", error->message);
        return NULL;
    }

    g_autoptr(json_t) request =
        json_parse(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), &error);

    if (json_is_object(request))
        return g_steal_pointer(&request);
    *problem = problem_new(PROBLEM_FORMAT, "%s: %s", path,
                           error ? error->message : "a RequestPosInfo is a JSON object");
    return NULL;
}

static void print_answer(const json_t *answer, void *json)
{
    if (*(const bool *)json) {
        print_json(answer);
        return;
    }

    g_autofree char *line = position_text(answer);

    print_line("%s", line);
}

/* Takes the request. */
static void ask(const Invocation *invocation, json_t *request, json_t **problem)
{
    g_autoptr(GError) error = NULL;
    g_auto(GStrv) additions = pos_request_additions(request);
    bool json = invocation->json;

    for (char **name = additions; *name; name++)
        command_failed("warning: %s is not a known member, and is ignored", *name);

    g_autoptr(json_t) answer =
        rpc_call(invocation, "position", request, print_answer, &json, problem, &error);

    if (!answer && !problem_detail(*problem)) {
        json_decref(*problem);
        *problem = problem_new(PROBLEM_UNREACHABLE, "%s", error->message);
    }
    if (answer)
        print_answer(answer, &json);
}

static int run_position(const Invocation *invocation)
{
    const char *path = option_text(invocation, "request");
    g_autoptr(json_t) problem = NULL;

    if (!options_agree(invocation))
        return EXIT_USAGE;

    json_t *request = path ? request_from_file(path, &problem) : request_from_options(invocation);

    if (!request && !problem)
        return EXIT_USAGE;
    if (request)
        ask(invocation, request, &problem);
    if (!problem)
        return EXIT_DONE;
    if (invocation->json)
        print_json(problem);
    return command_failed("%s", problem_detail(problem));
}

const Command position_command = {
    .name = "position",
    .arguments = "",
    .summary = "Find this device's position, to a stated quality and deadline",
    .options = options,
    .examples = "slmctl position\n"
                "slmctl position --accuracy 10 --deadline 10 --intermediate\n"
                "slmctl position --follow --interval 5 --velocity\n"
                "slmctl position --request request.json --json\n",
    .run = run_position,
};
