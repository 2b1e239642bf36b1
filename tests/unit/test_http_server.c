#include <arpa/inet.h>
#include <errno.h>
#include <unistd.h>

#include "platform/http_server.h"
#include "tests/unit/unit.h"

#define POST(path, rest) "POST " path " HTTP/1.1\r\nHost: a\r\n" rest
#define EMPTY "Content-Length: 0\r\n\r\n"

typedef struct {
    HttpServer *server;
    HttpExchange *held;
    unsigned gone;
} Bench;

static void on_gone(void *data)
{
    Bench *bench = data;

    bench->held = NULL;
    bench->gone++;
}

static void handle(HttpExchange *exchange, void *data)
{
    Bench *bench = data;

    if (g_str_equal(http_exchange_path(exchange), "/later")) {
        bench->held = exchange;
        http_exchange_on_gone(exchange, on_gone, bench);
        return;
    }
    http_exchange_add_header(exchange, "X-Split", "a\r\nX-Forged: b");
    http_exchange_reply_text(exchange, 200, "%s %s %zu.", http_exchange_method(exchange),
                             http_exchange_path(exchange),
                             g_bytes_get_size(http_exchange_body(exchange)));
}

static void start(Bench *bench, unsigned max_requests_per_s)
{
    const HttpServerOptions options = {.address = "127.0.0.1:0",
                                       .max_body_bytes = 8,
                                       .max_requests_per_s = max_requests_per_s,
                                       .handle = handle,
                                       .data = bench};

    *bench = (Bench){.server = http_server_new(&options, NULL)};
    ck_assert_ptr_nonnull(bench->server);
}

static void send_text(int fd, const char *text)
{
    ck_assert_int_eq(send(fd, text, strlen(text), MSG_NOSIGNAL), strlen(text));
}

static int dial(const Bench *bench, const char *text)
{
    const struct sockaddr_in address = {
        AF_INET, htons(http_server_port(bench->server)), {htonl(INADDR_LOOPBACK)}};
    const int fd = socket(AF_INET, SOCK_STREAM, 0);

    ck_assert_int_eq(connect(fd, (const struct sockaddr *)&address, sizeof address), 0);
    send_text(fd, text);
    return fd;
}

/* Runs the loop until the peer has been sent `wanted`. */
static void expect(int fd, const char *wanted)
{
    g_autoptr(GString) received = g_string_new(NULL);

    while (!strstr(received->str, wanted)) {
        char chunk[512];
        const ssize_t size = recv(fd, chunk, sizeof chunk, MSG_DONTWAIT);

        ck_assert_msg(size > 0 || (size < 0 && errno == EAGAIN), "no %s in %s", wanted,
                      received->str);
        if (size > 0)
            g_string_append_len(received, chunk, size);
        else if (!g_main_context_iteration(NULL, FALSE))
            g_usleep(1000);
    }
    ck_assert_ptr_null(strstr(received->str, "X-Forged"));
}

static int dial_and_hold(Bench *bench)
{
    const int fd = dial(bench, POST("/later", EMPTY));

    while (!bench->held)
        g_main_context_iteration(NULL, TRUE);
    return fd;
}

START_TEST(one_connection_carries_several_requests)
{
    Bench bench;

    start(&bench, 0);

    const int fd = dial(&bench, "GET /a%20b?c=d HTTP/1.1\r\nHost: a\r\n\r\n");

    expect(fd, "GET /a b 0.");
    send_text(fd, POST("/x", "Content-Length: 8\r\n\r\n12345678") POST("/y", EMPTY));
    expect(fd, "POST /y 0.");
    send_text(fd, POST("/z", "Transfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n"));
    expect(fd, "POST /z 3.");
    close(fd);
    http_server_free(bench.server);
}
END_TEST

START_TEST(an_oversized_body_is_refused_before_it_ends)
{
    Bench bench;

    start(&bench, 0);
    expect(dial(&bench, POST("/", "Content-Length: 9\r\n\r\n")), "HTTP/1.1 413");
    expect(dial(&bench, POST("/", "Transfer-Encoding: chunked\r\n\r\n9\r\n123456789\r\n")),
           "limit of 8 bytes");
    http_server_free(bench.server);
}
END_TEST

START_TEST(a_reply_may_come_later_and_the_peer_may_leave)
{
    Bench bench;

    start(&bench, 0);

    const int patient = dial_and_hold(&bench);

    http_exchange_reply_text(g_steal_pointer(&bench.held), 200, "at last");
    expect(patient, "at last");
    close(dial_and_hold(&bench));
    while (bench.gone == 0)
        g_main_context_iteration(NULL, TRUE);
    dial_and_hold(&bench);
    http_server_free(bench.server);
    ck_assert_uint_eq(bench.gone, 2);
}
END_TEST

START_TEST(a_reply_given_just_before_stopping_is_sent)
{
    Bench bench;

    start(&bench, 0);

    const int fd = dial_and_hold(&bench);

    http_exchange_reply_text(bench.held, 503, "stopping");
    http_server_free(bench.server);
    expect(fd, "stopping");
}
END_TEST

START_TEST(a_crowd_displaces_the_slowest_but_no_waiting_request)
{
    Bench bench;

    start(&bench, 0);

    const int waiting = dial_and_hold(&bench);
    const int slowest = dial(&bench, "POST / HT");

    for (int i = 0; i < 3 * HTTP_MAX_CONNECTIONS; i++) {
        dial(&bench, "");
        while (g_main_context_iteration(NULL, FALSE))
            continue;
    }
    expect(slowest, "HTTP/1.1 503");
    expect(dial(&bench, POST("/new", EMPTY)), "POST /new 0.");
    http_exchange_reply_text(bench.held, 200, "kept");
    expect(waiting, "kept");
    http_server_free(bench.server);
}
END_TEST

START_TEST(requests_past_the_rate_get_429)
{
    Bench bench;

    start(&bench, 1);

    const int fd = dial(&bench, "");

    for (int i = 0; i < 100; i++)
        send_text(fd, POST("/", EMPTY));
    expect(fd, "Retry-After: 1\r\n\r\nThe limit is 1 requests a second.");
    http_server_free(bench.server);
}
END_TEST

START_TEST(addresses_are_numeric_with_a_port)
{
    static const char *const wrong[] = {"",          "8080",      "127.0.0.1",       "::1:80",
                                        "[::1]",     "[]:80",     "127.0.0.1:65536", "127.0.0.1:-1",
                                        "a.test:80", "127.0.0.1:"};
    bool loopback = false;

    for (size_t i = 0; i < G_N_ELEMENTS(wrong); i++)
        ck_assert_msg(!http_address_check(wrong[i], NULL, NULL), "%s", wrong[i]);
    ck_assert(http_address_check("127.9.9.9:1", &loopback, NULL) && loopback);
    ck_assert(http_address_check("0.0.0.0:1", &loopback, NULL) && !loopback);
    ck_assert(http_address_check("[::1]:1", &loopback, NULL) && loopback);
    ck_assert(http_address_check("[::]:1", &loopback, NULL) && !loopback);
}
END_TEST

UNIT_SUITE("http server", one_connection_carries_several_requests,
           an_oversized_body_is_refused_before_it_ends,
           a_reply_may_come_later_and_the_peer_may_leave,
           a_reply_given_just_before_stopping_is_sent,
           a_crowd_displaces_the_slowest_but_no_waiting_request, requests_past_the_rate_get_429,
           addresses_are_numeric_with_a_port)
