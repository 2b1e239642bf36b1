/* The parameters of the SEAL control methods. Errors name the member. */
#pragma once

#include "codec/document.h"
#include "codec/json.h"

#define SEAL_MAX_USERS 256
#define SEAL_MAX_ID_BYTES 512
#define SEAL_MAX_TIMEOUT_S 3600

/* Adds each identity once to `ids`, an array that frees its strings. An absent member adds none. */
bool params_identities(const json_t *params, const char *key, GPtrArray *ids, GError **error);
/* Each leaves `value` alone when the member is absent. */
bool params_number(const json_t *params, const char *key, double min, double max, double *value,
                   GError **error);
bool params_seconds(const json_t *params, const char *key, uint32_t min, uint32_t *value,
                    GError **error);
bool params_text(const json_t *params, const char *key, const char **value, GError **error);

/* "users", "interval_s", "expiry_s", "qos" and "supplementary". */
bool params_subscription(const json_t *params, Subscription *subscription, GError **error);
/* "polygon", a list of {"lat", "lon"}, and "arc". */
bool params_area(const json_t *params, Area *area, GError **error);

bool ids_contain(const GPtrArray *ids, const char *id);
