/* Mends dates that slipped by GPS week rollovers, of 1024 weeks each. */
#pragma once

#include <stdint.h>

/* `expected_us` is where the receiver's earlier dates lead, or 0. Either that or the device's own
 * clock may be the wrong one, so a date is changed only on clear evidence of a slip. */
int64_t fix_date_mend_us(int64_t date_us, int64_t expected_us, int64_t clock_us);
