/* ModemManager's account of the serving cell. libmm-glib's own parser refuses a 36-bit cell. */
#pragma once

#include "core/cell.h"

/* As the modem gave it, placeholders included. */
typedef struct {
    Plmn plmn;
    uint32_t lac;
    uint32_t tac;
    uint64_t cell;
} ModemLocation;

/* "MCC,MNC,LAC,CI,TAC", the last three in hexadecimal. */
bool modem_location_parse(const char *text, ModemLocation *location);
/* The members of an entry of GetCellInfo. `tac` and `cell` may be NULL. */
bool modem_location_from_parts(const char *operator_id, const char *tac, const char *cell,
                               ModemLocation *location);
/* Leaves out placeholders. `rat` is the modem's word, which an identity too wide for LTE overrules.
 */
Serving modem_location_serving(const ModemLocation *location, Rat rat);
