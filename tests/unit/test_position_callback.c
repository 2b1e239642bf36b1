/* The loop never runs here, so nothing is sent and all that is queued can be counted. */
#include "service/listener.h"
#include "service/position/callback.h"
#include "tests/unit/unit.h"

static GPtrArray *sections;
static Callbacks *callbacks;

static void start(void)
{
    sections = sections_parse("[position]\ncallback-origins = http://127.0.0.1:1\n", "test", NULL);
    ck_assert(section_bind(sections->pdata[0],
                           (const Key *const[]){listener_keys, callback_keys, NULL}, NULL));
    callbacks = callbacks_new(sections->pdata[0]);
}

static void stop(void)
{
    callbacks_free(callbacks);
    g_ptr_array_unref(sections);
}

static void on_unwanted(void *data)
{
    ck_abort();
}

static Callback *with_queued(unsigned count)
{
    Callback *callback = callback_new(callbacks, "http://127.0.0.1:1/", on_unwanted, NULL, NULL);

    while (count-- > 0)
        callback_send(callback, json_object());
    return callback;
}

static void assert_counts(json_int_t queued, json_int_t dropped)
{
    g_autoptr(json_t) status = json_object();

    callbacks_status(callbacks, status);

    const json_t *counts = json_object_get(status, "notifications");

    ck_assert_int_eq(json_integer_value(json_object_get(counts, "queued")), queued);
    ck_assert_int_eq(json_integer_value(json_object_get(counts, "dropped")), dropped);
}

START_TEST(each_request_has_a_bounded_queue_of_its_own)
{
    start();

    Callback *busy = with_queued(103);
    Callback *quiet = with_queued(2);

    assert_counts(102, 3);
    callback_close(busy, false);
    assert_counts(2, 103);
    callback_close(quiet, true);
    assert_counts(2, 103);
    stop();
}
END_TEST

START_TEST(the_oldest_ended_request_makes_room)
{
    start();
    callback_close(with_queued(5), true);
    for (int i = 0; i < 63; i++)
        callback_close(with_queued(1), true);
    assert_counts(68, 0);
    callback_close(with_queued(1), true);
    assert_counts(64, 5);
    stop();
}
END_TEST

UNIT_SUITE("position callback", each_request_has_a_bounded_queue_of_its_own,
           the_oldest_ended_request_makes_room)
