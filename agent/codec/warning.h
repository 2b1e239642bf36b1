/* The Warning header as the MC services use it (TS 24.282 clause 4.9): 399 HOST "CODE text". */
#pragma once

enum {
    WARNING_NOT_AUTHORISED = 101,
    WARNING_NOT_AFFILIATED = 120,
    WARNING_CANNOT_DECRYPT = 140,
    WARNING_USER_UNKNOWN = 141,
    WARNING_BODIES_MISSING = 199,
    WARNING_NO_TARGETS = 244,
    WARNING_MAY_NOT_LOCATE = 245,
};

typedef struct {
    unsigned code;
    const char *meaning;
    const char *remedy; /* or NULL */
} Warning;

/* NULL for a code that we do not know. */
const Warning *warning_find(unsigned code);

/* The text in a header's value, which the caller frees. `code` gets the MC code that it starts
 * with, or 0. */
char *warning_read(const char *value, unsigned *code);
/* The whole header line, without its end. The caller frees it. */
char *warning_header(const char *host, const char *text);
