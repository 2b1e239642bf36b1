#include "platform/http_client/transfer.h"

#include <curl/curl.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "platform/clock.h"

#define DEFAULT_TIMEOUT_S 30U
#define UNACKNOWLEDGED_LIMIT_MS 10000U
#define PROXY_AUTHENTICATION_REQUIRED 407

struct HttpTransfer {
    CURL *easy;
    struct curl_slist *headers;
    GBytes *sent;
    GByteArray *received;
    bool too_large;
    bool proxied;
    CURLcode result;
    char detail[CURL_ERROR_SIZE];
    HttpAnswered answered;
    void *data;
};

typedef struct {
    CURLcode code;
    const char *cause;
    const char *remedy;
} Failure;

static const Failure failures[] = {
    {CURLE_COULDNT_RESOLVE_HOST, "the server's name was not found",
     "check the URL and the device's DNS"},
    {CURLE_COULDNT_RESOLVE_PROXY, "the HTTP proxy's name was not found",
     "check the proxy's address and the device's DNS"},
    {CURLE_COULDNT_CONNECT, "no connection", "check the address, the network and the server"},
    {CURLE_OPERATION_TIMEDOUT, "no answer in time", "check coverage and the server"},
    {CURLE_PEER_FAILED_VERIFICATION, "the server's certificate is not trusted",
     "check ca-file, the name in the URL and the device's clock"},
    {CURLE_SSL_CACERT_BADFILE, "the CA certificates cannot be read", "check ca-file"},
    {CURLE_SSL_CERTPROBLEM, "our certificate cannot be used",
     "check certificate-file and private-key-file"},
    {CURLE_SSL_CONNECT_ERROR, "the TLS handshake failed",
     "check that the port speaks TLS 1.2 or later"},
};

static const Failure certificate_refused = {CURLE_OK, "the server refused our certificate",
                                            "check certificate-file and private-key-file"};
static const Failure proxy_refused = {CURLE_OK, "the HTTP proxy refused the connection",
                                      "check the proxy's address and credentials"};
static const Failure other_failure = {CURLE_OK, "the request failed", NULL};

static size_t on_body(const char *bytes, size_t one, size_t size, void *data)
{
    HttpTransfer *transfer = data;

    transfer->too_large = size > HTTP_MAX_RESPONSE_BYTES - transfer->received->len;
    if (transfer->too_large)
        return 0;
    g_byte_array_append(transfer->received, (const guint8 *)bytes, (guint)size);
    return size;
}

/* A NAT that has forgotten a kept connection says nothing. The kernel gives up on it long before
 * the request's own time-out would, and libcurl then opens a new one. */
static int on_socket(void *data, curl_socket_t socket, curlsocktype purpose)
{
    const unsigned limit_ms = UNACKNOWLEDGED_LIMIT_MS;

    setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit_ms, sizeof limit_ms);
    return CURL_SOCKOPT_OK;
}

static void set_security(CURL *easy, const HttpClientOptions *options)
{
    curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(easy, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
    curl_easy_setopt(easy, CURLOPT_PROXY_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
    /* Empty values, unlike absent ones, keep the environment out. */
    curl_easy_setopt(easy, CURLOPT_PROXY, options->proxy_url ? options->proxy_url : "");
    curl_easy_setopt(easy, CURLOPT_NOPROXY, "");
    if (options->ca_file) {
        curl_easy_setopt(easy, CURLOPT_CAINFO, options->ca_file);
        curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
        curl_easy_setopt(easy, CURLOPT_PROXY_CAINFO, options->ca_file);
        curl_easy_setopt(easy, CURLOPT_PROXY_CAPATH, NULL);
    }
    curl_easy_setopt(easy, CURLOPT_SSLCERT, options->certificate_file);
    curl_easy_setopt(easy, CURLOPT_SSLKEY, options->private_key_file);
    curl_easy_setopt(easy, CURLOPT_PROXY_SSLCERT, options->certificate_file);
    curl_easy_setopt(easy, CURLOPT_PROXY_SSLKEY, options->private_key_file);
    /* Without a passphrase OpenSSL would stop the loop to ask for one on the terminal. */
    curl_easy_setopt(easy, CURLOPT_KEYPASSWD, "");
    curl_easy_setopt(easy, CURLOPT_PROXY_KEYPASSWD, "");
}

static void set_request(HttpTransfer *transfer, const HttpRequest *request)
{
    CURL *easy = transfer->easy;

    /* "Expect: 100-continue" would cost a round trip. */
    transfer->headers = curl_slist_append(NULL, "Expect:");
    for (const char *const *line = request->headers; line && *line; line++) {
        if (!strpbrk(*line, "\r\n"))
            transfer->headers = curl_slist_append(transfer->headers, *line);
    }
    curl_easy_setopt(easy, CURLOPT_HTTPHEADER, transfer->headers);
    curl_easy_setopt(easy, CURLOPT_URL, request->url);
    curl_easy_setopt(easy, CURLOPT_CUSTOMREQUEST, request->method);
    if (request->body) {
        size_t size;
        const char *bytes = g_bytes_get_data(request->body, &size);

        transfer->sent = g_bytes_ref(request->body);
        curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size);
        curl_easy_setopt(easy, CURLOPT_POSTFIELDS, bytes ? bytes : "");
    }
}

HttpTransfer *http_transfer_new(const HttpRequest *request, const HttpClientOptions *options,
                                HttpAnswered answered, void *data)
{
    HttpTransfer *transfer = g_new(HttpTransfer, 1);
    CURL *easy = curl_easy_init();

    if (!easy)
        g_error("out of memory for an HTTP request");
    *transfer = (HttpTransfer){.easy = easy,
                               .received = g_byte_array_new(),
                               .proxied = options->proxy_url != NULL,
                               .answered = answered,
                               .data = data};
    curl_easy_setopt(easy, CURLOPT_PRIVATE, transfer);
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, transfer->detail);
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, transfer);
    curl_easy_setopt(easy, CURLOPT_MAXFILESIZE_LARGE, (curl_off_t)HTTP_MAX_RESPONSE_BYTES);
    curl_easy_setopt(easy, CURLOPT_TIMEOUT,
                     (long)(options->timeout_s ? options->timeout_s : DEFAULT_TIMEOUT_S));
    curl_easy_setopt(easy, CURLOPT_SOCKOPTFUNCTION, on_socket);
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    /* An abandoned name lookup ends in its own thread; otherwise libcurl would wait for it. */
    curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);
    /* With HTTP/2 one stalled connection would hold up every request behind it. */
    curl_easy_setopt(easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    set_security(easy, options);
    set_request(transfer, request);
    return transfer;
}

void http_transfer_free(HttpTransfer *transfer)
{
    curl_easy_cleanup(transfer->easy);
    for (struct curl_slist *line = transfer->headers; line; line = line->next)
        explicit_bzero(line->data, strlen(line->data));
    curl_slist_free_all(transfer->headers);
    g_clear_pointer(&transfer->sent, g_bytes_unref);
    g_byte_array_unref(transfer->received);
    g_free(transfer);
}

void *http_transfer_handle(const HttpTransfer *transfer)
{
    return transfer->easy;
}

static long number_of(const HttpTransfer *transfer, CURLINFO what)
{
    long number = 0;

    curl_easy_getinfo(transfer->easy, what, &number);
    return number;
}

static bool address_is_gone(const char *address)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found;

    if (!address || getaddrinfo(address, NULL, &hints, &found) != 0)
        return false;

    const int fd = socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const bool gone =
        fd >= 0 && bind(fd, found->ai_addr, found->ai_addrlen) < 0 && errno == EADDRNOTAVAIL;

    if (fd >= 0)
        close(fd);
    freeaddrinfo(found);
    return gone;
}

bool http_transfer_is_stranded(const HttpTransfer *transfer)
{
    char *address = NULL;

    curl_easy_getinfo(transfer->easy, CURLINFO_LOCAL_IP, &address);
    return number_of(transfer, CURLINFO_REQUEST_SIZE) == 0 || address_is_gone(address);
}

void http_transfer_rewind(HttpTransfer *transfer)
{
    g_byte_array_set_size(transfer->received, 0);
}

void http_transfer_end(HttpTransfer *transfer, int result)
{
    transfer->result = (CURLcode)result;
    transfer->too_large |= result == CURLE_FILESIZE_EXCEEDED;
}

/* A copy: libcurl reuses its buffer for the next header asked for. */
static char *header_of(const HttpTransfer *transfer, const char *name)
{
    struct curl_header *header;

    if (curl_easy_header(transfer->easy, name, 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return NULL;
    return g_strdup(header->value);
}

/* A date is measured against the server's own Date, since the device's clock may be far out. */
static unsigned retry_after_s(const HttpTransfer *transfer)
{
    g_autofree char *value = header_of(transfer, "Retry-After");
    guint64 seconds;

    if (!value)
        return 0;
    if (g_ascii_string_to_unsigned(value, 10, 0, G_MAXUINT64, &seconds, NULL))
        return (unsigned)MIN(seconds, HTTP_MAX_RETRY_AFTER_S);

    g_autofree char *date = header_of(transfer, "Date");
    const int64_t date_s = date ? curl_getdate(date, NULL) : -1;
    const int64_t now_s = date_s >= 0 ? date_s : clock_now().utc_us / US_PER_S;
    const int64_t wait_s = curl_getdate(value, NULL) - now_s;

    return (unsigned)CLAMP(wait_s, 0, HTTP_MAX_RETRY_AFTER_S);
}

static const Failure *failure_of(const HttpTransfer *transfer)
{
    /* The alert comes during the handshake in TLS 1.2, and at the first read in TLS 1.3. */
    if (strstr(transfer->detail, " alert ") &&
        (strstr(transfer->detail, "certificate") || strstr(transfer->detail, "unknown ca")))
        return &certificate_refused;
    if (number_of(transfer, CURLINFO_HTTP_CONNECTCODE) >= 300)
        return &proxy_refused;
    for (size_t i = 0; i < G_N_ELEMENTS(failures); i++) {
        if (failures[i].code == transfer->result)
            return &failures[i];
    }
    return &other_failure;
}

/* Without libcurl's timings, so that a fault that stays the same reads the same. */
static char *explain(const HttpTransfer *transfer, const Failure *failure)
{
    const char *detail =
        *transfer->detail ? transfer->detail : curl_easy_strerror(transfer->result);
    const char *timing = strstr(detail, " after ");

    return g_strdup_printf("%s (%.*s)", failure->cause,
                           (int)(timing ? (size_t)(timing - detail) : strlen(detail)), detail);
}

static void answer_failure(const HttpTransfer *transfer)
{
    const Failure *failure = failure_of(transfer);
    g_autofree char *error = explain(transfer, failure);
    g_autoptr(GBytes) body = g_bytes_new(NULL, 0);

    transfer->answered(&(HttpResponse){.error = error, .remedy = failure->remedy, .body = body},
                       transfer->data);
}

void http_transfer_answer(HttpTransfer *transfer)
{
    if (transfer->result != CURLE_OK && !transfer->too_large) {
        answer_failure(transfer);
        return;
    }

    g_autofree char *content_type = header_of(transfer, "Content-Type");
    g_autofree char *etag = header_of(transfer, "ETag");
    g_autofree char *last_modified = header_of(transfer, "Last-Modified");
    g_autofree char *location = header_of(transfer, "Location");
    g_autofree char *content_location = header_of(transfer, "Content-Location");
    g_autoptr(GBytes) body =
        g_bytes_new(transfer->received->data, transfer->too_large ? 0 : transfer->received->len);
    const unsigned status = (unsigned)number_of(transfer, CURLINFO_RESPONSE_CODE);
    const HttpResponse response = {
        .status = status,
        .error = transfer->too_large ? "the answer is larger than the limit of 4 MiB" : NULL,
        .remedy = transfer->proxied && status == PROXY_AUTHENTICATION_REQUIRED
                      ? proxy_refused.remedy
                      : NULL,
        .retry_after_s = retry_after_s(transfer),
        .content_type = content_type,
        .etag = etag,
        .last_modified = last_modified,
        .location = location,
        .content_location = content_location,
        .body = body,
    };

    transfer->answered(&response, transfer->data);
}
