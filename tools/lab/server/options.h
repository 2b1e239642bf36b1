/* The command line of `slmc-lab server`. */
#pragma once

#include "codec/document.h"

/* Owns its strings; one that was not given is NULL. */
typedef struct {
    char *sip; /* HOST:PORT; at least one of the two is set */
    char *http;
    char *identity; /* never NULL */
    char *configuration;
    char *users;
    char *token_file;
    char *callback_token_file;
    char *certificate_file;
    char *private_key_file;
    char *ca_file;
    Dialect dialect;
    DocumentStyle style;
    int max_expiry_s;
    int max_open;
    gboolean sip_tls;
    gboolean json;
} ServerOptions;

bool server_options_parse(int argc, char **argv, ServerOptions *options, GError **error);
void server_options_clear(ServerOptions *options);
