/* What the fuzz targets share. A target asserts what must hold for any input. */
#pragma once

#include <stdint.h>

#include "codec/json.h"
#include "codec/xml_crypt.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input up to any NUL, as a string that the caller frees. */
char *fuzz_text(const uint8_t *data, size_t size);
/* The path of a file in memory that holds the input, valid until the next call. */
const char *fuzz_file(const uint8_t *data, size_t size);
/* The key that the encrypted seeds were made with. */
const XmlKey *fuzz_key(void);

/* A refusal says why, and only a refusal does. */
void assert_explained(const void *result, const GError *error);
/* Each takes its argument. */
void assert_json_line(json_t *value);
void assert_printable(char *lines);
