/* What this device can do, in the terms of TS 24.545 clause 7.5, and its registration. */
#pragma once

#include "service/seal/seal.h"

typedef struct SealCapability SealCapability;

bool seal_has_modem(const Seal *seal);
const char *seal_access_type(bool cellular);
/* Whether `method`, which may be NULL, is location by the serving cell and the device can do it.
 * The schema's list of methods has no name for GNSS. */
bool seal_locates_by_cell(const Seal *seal, const char *method);

/* NULL when the settings ask for no registration. The functions below take NULL. */
SealCapability *seal_capability_new(Seal *seal);
void seal_capability_free(SealCapability *capability);
/* A configuration has come, which may have shown the server's dialect. */
void seal_capability_configured(SealCapability *capability);
void seal_capability_retry_now(SealCapability *capability);
void seal_capability_status(const SealCapability *capability, json_t *status);
