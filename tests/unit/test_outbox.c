/* The outbox over a real store, on virtual time: this program brings its own platform/clock.h. */
#include "platform/clock.h"
#include "platform/spool.h"
#include "service/outbox.h"
#include "tests/unit/quiet.h"
#include "tests/unit/scratch.h"
#include "tests/unit/unit.h"

#define OWNER "fleet seal sip:ann@example.org"
#define NO_ANSWER (-1)

struct Timer {
    int64_t deadline_us;
    TimerFunc func;
    void *data;
};

static int64_t now_us = US_PER_S;
static GList *timers;

int64_t clock_mono_us(void)
{
    return now_us;
}

Instant clock_now(void)
{
    return (Instant){now_us, now_us};
}

Timer *timer_new(TimerFunc func, void *data)
{
    timers = g_list_prepend(timers, g_memdup2(&(Timer){NEVER_US, func, data}, sizeof(Timer)));
    return timers->data;
}

void timer_free(Timer *timer)
{
    timers = g_list_remove(timers, timer);
    g_free(timer);
}

void timer_at(Timer *timer, int64_t deadline_us)
{
    timer->deadline_us = deadline_us;
}

void timer_stop(Timer *timer)
{
    timer->deadline_us = NEVER_US;
}

int64_t timer_deadline_us(const Timer *timer)
{
    return timer->deadline_us;
}

static Timer *next_timer(void)
{
    Timer *next = timers->data;

    for (GList *link = timers; link; link = link->next) {
        if (((Timer *)link->data)->deadline_us < next->deadline_us)
            next = link->data;
    }
    return next;
}

static Store *store;
static Events *events;
static Outbox *outbox;

static struct {
    int status;
    unsigned retry_after_s;
    const char *picky_about; /* what holds this text gets `picky_status` */
    int picky_status;
    GString *accepted; /* a batch's reports are joined by + */
    GArray *attempts_us;
    GQueue unanswered;
} server;

static void run_for(double seconds)
{
    const int64_t end_us = now_us + (int64_t)(seconds * US_PER_S);

    for (;;) {
        while (g_main_context_iteration(NULL, !spool_is_readable(store_spools(store)->pdata[0])))
            continue;
        Timer *timer = next_timer();
        if (!spool_is_readable(store_spools(store)->pdata[0]))
            continue;
        if (timer->deadline_us > end_us)
            break;
        now_us = MAX(now_us, timer->deadline_us);
        timer->deadline_us = NEVER_US;
        timer->func(timer->data);
    }
    now_us = end_us;
}

static char *text_of(const Delivery *delivery)
{
    const GPtrArray *bodies = delivery_bodies(delivery);
    GString *text = g_string_new("");

    for (unsigned i = 0; i < bodies->len; i++) {
        g_string_append(text, i ? "+" : "");
        g_string_append_len(text, g_bytes_get_data(bodies->pdata[i], NULL),
                            (gssize)g_bytes_get_size(bodies->pdata[i]));
    }
    return g_string_free(text, FALSE);
}

static void answer(Delivery *delivery, int status)
{
    g_autofree char *text = text_of(delivery);

    if (status == 200)
        g_string_append_printf(server.accepted, "%s%s", server.accepted->len ? " " : "", text);
    delivery_finish(delivery, delivery_result_of(status), status == 200 ? 0 : server.retry_after_s,
                    "scripted");
}

static void serve(Delivery *delivery, void *data)
{
    g_autofree char *text = text_of(delivery);
    const bool picky = server.picky_about && strstr(text, server.picky_about);
    const int status = picky ? server.picky_status : server.status;

    g_array_append_val(server.attempts_us, now_us);
    if (status == NO_ANSWER)
        g_queue_push_tail(&server.unanswered, delivery);
    else
        answer(delivery, status);
}

static void start(const char *settings, bool up)
{
    static const Key *const tables[] = {outbox_keys, NULL};
    g_autofree char *text = g_strconcat("[service fleet]\n", settings, NULL);
    g_autoptr(GPtrArray) sections = sections_parse(text, "test.conf", NULL);

    ck_assert(section_bind(sections->pdata[0], tables, NULL));
    server.status = 200;
    server.accepted = g_string_new("");
    server.attempts_us = g_array_new(FALSE, FALSE, sizeof(int64_t));
    quiet_log();
    store = store_open(scratch_path("state"), NULL);
    events = events_new();
    outbox = outbox_new(sections->pdata[0], store, OWNER, events, serve, NULL);
    outbox_set_link(outbox, up);
}

static void stop(void)
{
    g_queue_clear(&server.unanswered);
    g_string_free(server.accepted, TRUE);
    g_array_unref(server.attempts_us);
    outbox_free(outbox);
    events_free(events);
    store_close(store);
}

/* Those that start with E are emergencies. */
static void submit(const char *texts)
{
    g_auto(GStrv) words = g_strsplit(texts, " ", -1);

    for (char **word = words; *word; word++) {
        g_autoptr(GBytes) body = g_bytes_new(*word, strlen(*word));
        outbox_submit(outbox, body, **word == 'E');
    }
}

static void start_with_backlog(const char *settings, const char *texts)
{
    start(settings, false);
    submit(texts);
    run_for(2);
    outbox_set_link(outbox, true);
}

static json_int_t count(const char *name)
{
    g_autoptr(json_t) status = json_object();
    json_int_t made, sent, queued, refused, dropped;

    outbox_status(outbox, status);
    json_t *queue = json_object_get(status, "queue");
    ck_assert_int_eq(json_unpack(queue, "{sIsIsIsIsI}", "made", &made, "sent", &sent, "queued",
                                 &queued, "refused", &refused, "dropped", &dropped),
                     0);
    ck_assert_int_eq(made, sent + queued + refused + dropped);
    return json_integer_value(json_object_get(queue, name));
}

static void assert_state(const char *state)
{
    g_autoptr(json_t) status = json_object();

    outbox_status(outbox, status);
    ck_assert_str_eq(json_get_text(json_object_get(status, "queue"), "state"), state);
}

static int64_t gap_us(unsigned before_attempt)
{
    const int64_t *times_us = (const int64_t *)server.attempts_us->data;

    return times_us[before_attempt] - times_us[before_attempt - 1];
}

#define assert_accepted(texts) ck_assert_str_eq(server.accepted->str, texts)

START_TEST(statuses_mean_what_they_should)
{
    static const unsigned retried[] = {0, 301, 404, 408, 429, 480, 500, 503, 504};

    for (size_t i = 0; i < G_N_ELEMENTS(retried); i++)
        ck_assert_int_eq(delivery_result_of(retried[i]), DELIVERY_RETRY);
    ck_assert_int_eq(delivery_result_of(202), DELIVERY_DONE);
    ck_assert_int_eq(delivery_result_of(401), DELIVERY_HOLD);
    ck_assert_int_eq(delivery_result_of(403), DELIVERY_HOLD);
    ck_assert_int_eq(delivery_result_of(400), DELIVERY_REFUSED);
    ck_assert_int_eq(delivery_result_of(413), DELIVERY_REFUSED);
}
END_TEST

START_TEST(a_healthy_link_keeps_a_burst_in_order_and_leaves_no_timer)
{
    start("", true);
    server.status = NO_ANSWER;
    submit("1 2 3");
    for (int i = 0; i < 3; i++) {
        run_for(0.05);
        ck_assert_uint_eq(server.unanswered.length, 1);
        answer(g_queue_pop_head(&server.unanswered), 200);
    }
    assert_accepted("1 2 3");
    ck_assert_int_eq(next_timer()->deadline_us, NEVER_US);
    assert_state("empty");
    stop();
}
END_TEST

START_TEST(an_unanswered_report_is_stored_after_a_second_and_holds_up_no_other)
{
    start("", true);
    server.picky_about = "1";
    server.picky_status = NO_ANSWER;
    submit("1");
    run_for(0.99);
    ck_assert_int_eq(count("in_memory"), 1);
    submit("2");
    assert_accepted("2");
    run_for(0.02);
    ck_assert_int_eq(count("in_memory"), 0);

    run_for(10);
    answer(g_queue_pop_head(&server.unanswered), 200);
    run_for(100);
    assert_accepted("2 1");
    ck_assert_int_eq(next_timer()->deadline_us, NEVER_US);
    stop();
}
END_TEST

START_TEST(an_emergency_waits_for_nothing_and_is_stored_at_once)
{
    start("", true);
    server.status = NO_ANSWER;
    submit("1 E2");
    ck_assert_uint_eq(server.unanswered.length, 2);
    run_for(0);
    ck_assert_int_eq(count("in_memory"), 0);
    stop();
}
END_TEST

START_TEST(spool_always_stores_at_once)
{
    start("spool = always", true);
    server.status = NO_ANSWER;
    submit("1");
    run_for(0);
    ck_assert_int_eq(count("in_memory"), 0);
    stop();
}
END_TEST

START_TEST(a_stop_stores_everything_and_the_counts_go_on)
{
    start("", true);
    submit("1");
    server.status = NO_ANSWER;
    submit("2 3");
    stop();

    start("", true);
    run_for(2);
    assert_accepted("3 2");
    ck_assert_int_eq(count("sent"), 3);
    stop();
}
END_TEST

START_TEST(after_an_outage_the_urgent_go_first_and_the_rest_paced)
{
    start_with_backlog("backlog-rate = 2", "1 2 E3 4 E5 6 7");
    run_for(0);
    assert_accepted("E3 E5 7");
    run_for(5);
    assert_accepted("E3 E5 7 1 2 4 6");
    ck_assert_int_eq(gap_us(4), US_PER_S / 2);
    ck_assert_int_eq(gap_us(6), US_PER_S / 2);
    stop();
}
END_TEST

START_TEST(that_order_also_holds_for_the_outages_last_second)
{
    start("", false);
    submit("1 2");
    run_for(5);
    submit("3 4 E5 6");
    outbox_set_link(outbox, true);
    run_for(5);
    assert_accepted("E5 6 1 2 3 4");
    stop();
}
END_TEST

START_TEST(that_order_also_holds_after_a_long_run_of_errors)
{
    start("", true);
    server.status = 500;
    submit("1 2 3 E4 5 6");
    run_for(3600);
    assert_state("retrying");
    server.status = 200;
    run_for(70);
    assert_accepted("E4 6 1 2 3 5");
    stop();
}
END_TEST

START_TEST(a_stuck_backlog_delays_neither_live_reports_nor_an_emergency_retry)
{
    start_with_backlog("", "1 2 3");
    server.picky_about = "1";
    server.picky_status = NO_ANSWER;
    run_for(5);
    submit("4");
    assert_accepted("3 4");
    server.status = 500;
    submit("E5");
    server.status = 200;
    run_for(1);
    assert_accepted("3 4 E5");
    stop();
}
END_TEST

START_TEST(retries_back_off_with_jitter_until_the_network_changes)
{
    start("", true);
    server.status = 0;
    submit("1");
    run_for(1000);
    for (unsigned i = 1; i < server.attempts_us->len; i++) {
        const int64_t ceiling_us = (i <= 6 ? 1 << (i - 1) : 60) * US_PER_S;
        ck_assert_int_ge(gap_us(i), ceiling_us / 2);
        ck_assert_int_le(gap_us(i), ceiling_us);
    }
    ck_assert_int_ne(gap_us(10), gap_us(11));
    server.status = 200;
    outbox_retry_now(outbox);
    run_for(0);
    assert_accepted("1");
    stop();
}
END_TEST

START_TEST(only_an_emergency_ignores_retry_after)
{
    start("", true);
    server.status = 503;
    server.retry_after_s = 100;
    submit("1");
    server.status = 200;
    submit("2");
    outbox_retry_now(outbox);
    run_for(50);
    submit("E3");
    run_for(49);
    assert_accepted("E3");
    run_for(22);
    assert_accepted("E3 1 2");
    stop();
}
END_TEST

START_TEST(refused_credentials_hold_everything)
{
    start("", true);
    server.status = 401;
    submit("1 2 3");
    run_for(3);
    ck_assert_uint_eq(server.attempts_us->len, 1);
    run_for(3600);
    assert_state("held");
    ck_assert_int_eq(count("queued"), 3);
    server.status = 200;
    outbox_retry_now(outbox);
    run_for(2);
    assert_accepted("3 1 2");
    stop();
}
END_TEST

START_TEST(a_refused_batch_costs_only_the_bad_report)
{
    start_with_backlog("", "1 2 3 4 5 6 7 8 9");
    outbox_set_batch(outbox, 3, NULL, NULL);
    server.picky_about = "5";
    server.picky_status = 400;
    run_for(5);
    assert_accepted("9 1+2+3 4 6 7+8");
    ck_assert_int_eq(count("refused"), 1);
    ck_assert_int_eq(count("sent"), 8);
    stop();
}
END_TEST

static void assert_passed_by(const char *backlog, size_t batch, unsigned retry_after_s, int bad)
{
    start_with_backlog("", backlog);
    outbox_set_batch(outbox, batch, NULL, NULL);
    server.picky_about = "x";
    server.picky_status = 500;
    server.retry_after_s = retry_after_s;
    run_for(600);
    ck_assert_int_eq(count("queued"), bad);
    ck_assert_int_eq(count("refused"), 0);

    server.picky_about = NULL;
    run_for(1000);
    ck_assert_int_eq(count("queued"), 0);
    stop();
}

START_TEST(a_report_that_always_fails_blocks_no_other_and_is_not_lost)
{
    assert_passed_by("x 2 3 4 5", 0, 0, 1);
    assert_passed_by("1 2 3 4 x", 0, 0, 1);
    assert_passed_by("1 Ex 3 4 5", 0, 0, 1);
    assert_passed_by("x x x 4 5 6 7 8 x", 0, 0, 4);
    assert_passed_by("1 x 3 4 5 6 7 8 9", 4, 0, 1);
    assert_passed_by("x 2 3 4 5", 0, 5, 1);
}
END_TEST

START_TEST(too_many_of_those_are_set_aside)
{
    start("", true);
    server.picky_about = "x";
    server.picky_status = 500;
    for (int i = 0; i < 110; i++) {
        submit("x");
        for (int j = 0; j < 5; j++) {
            run_for(2);
            submit("good");
        }
    }
    ck_assert_int_eq(count("postponed"), 100);
    ck_assert_int_eq(count("refused"), 10);
    stop();
}
END_TEST

START_TEST(a_report_dropped_while_being_sent_is_counted_once)
{
    start("spool-limit = 1", true);
    server.status = NO_ANSWER;
    submit("1");
    run_for(2);
    submit("2");
    answer(g_queue_pop_head(&server.unanswered), 200);
    answer(g_queue_pop_head(&server.unanswered), 200);
    ck_assert_int_eq(count("dropped"), 1);
    ck_assert_int_eq(count("sent"), 1);
    ck_assert_int_eq(count("queued"), 0);
    stop();
}
END_TEST

static void note_event(const json_t *event, void *names)
{
    g_string_append_printf(names, "%s ", json_get_text(event, "event"));
}

START_TEST(the_monitor_is_told_each_fate)
{
    g_autoptr(GString) names = g_string_new("");

    start("spool-limit = 1", true);
    events_add_sink(events, note_event, names);
    submit("1");
    server.status = 400;
    submit("2");
    server.status = 500;
    submit("3");
    run_for(0);
    submit("4");
    ck_assert_str_eq(names->str, "sent refused stored dropped ");
    events_remove_sink(events, note_event, names);
    stop();
}
END_TEST

START_TEST(whatever_happens_every_report_arrives)
{
    static const int statuses[] = {200, 200, 200, 0, 500, 401, NO_ANSWER};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    const int total = 500;

    start("", true);
    for (int i = 0; i < total; i++) {
        g_autofree char *text = g_strdup_printf("%s<%d>", i % 50 ? "" : "E", i);

        server.status = statuses[g_rand_int_range(random, 0, G_N_ELEMENTS(statuses))];
        server.retry_after_s = g_rand_int_range(random, 0, 20) ? 0 : 3;
        outbox_set_link(outbox, g_rand_int_range(random, 0, 10));
        outbox_set_batch(outbox, g_rand_int_range(random, 0, 20), NULL, NULL);
        submit(text);
        run_for(g_rand_double_range(random, 0, 2));
        if (server.unanswered.head && g_rand_boolean(random))
            answer(g_queue_pop_head(&server.unanswered), g_rand_boolean(random) ? 200 : 0);
    }
    server.status = 200;
    outbox_set_link(outbox, true);
    while (server.unanswered.head)
        answer(g_queue_pop_head(&server.unanswered), 0);
    run_for(1000);

    ck_assert_int_eq(count("sent"), total);
    for (int i = 0; i < total; i++) {
        g_autofree char *text = g_strdup_printf("<%d>", i);
        const char *found = strstr(server.accepted->str, text);
        ck_assert_msg(found && !strstr(found + 1, text), "%s did not arrive once", text);
    }
    stop();
}
END_TEST

UNIT_SUITE("outbox", statuses_mean_what_they_should,
           a_healthy_link_keeps_a_burst_in_order_and_leaves_no_timer,
           an_unanswered_report_is_stored_after_a_second_and_holds_up_no_other,
           an_emergency_waits_for_nothing_and_is_stored_at_once, spool_always_stores_at_once,
           a_stop_stores_everything_and_the_counts_go_on,
           after_an_outage_the_urgent_go_first_and_the_rest_paced,
           that_order_also_holds_for_the_outages_last_second,
           that_order_also_holds_after_a_long_run_of_errors,
           a_stuck_backlog_delays_neither_live_reports_nor_an_emergency_retry,
           retries_back_off_with_jitter_until_the_network_changes,
           only_an_emergency_ignores_retry_after, refused_credentials_hold_everything,
           a_refused_batch_costs_only_the_bad_report,
           a_report_that_always_fails_blocks_no_other_and_is_not_lost,
           too_many_of_those_are_set_aside, a_report_dropped_while_being_sent_is_counted_once,
           the_monitor_is_told_each_fate, whatever_happens_every_report_arrives)
