/* One request as libcurl sees it, for http_client.c alone. */
#pragma once

#include "platform/http_client.h"

typedef struct HttpTransfer HttpTransfer;

HttpTransfer *http_transfer_new(const HttpRequest *request, const HttpClientOptions *options,
                                HttpAnswered answered, void *data);
void http_transfer_free(HttpTransfer *transfer);

/* The easy handle, whose private pointer is the transfer. */
void *http_transfer_handle(const HttpTransfer *transfer);
/* Whether it is not sent yet, or was sent from a local address that is gone. */
bool http_transfer_is_stranded(const HttpTransfer *transfer);
/* Makes it ready to start again. */
void http_transfer_rewind(HttpTransfer *transfer);
/* `result` is libcurl's code. */
void http_transfer_end(HttpTransfer *transfer, int result);
void http_transfer_answer(HttpTransfer *transfer);
