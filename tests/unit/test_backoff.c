#include <glib.h>

#include "core/backoff.h"
#include "tests/unit/unit.h"

START_TEST(doubles_with_jitter_up_to_the_limit)
{
    Backoff backoff = {.first_us = 1000, .limit_us = 60000};

    for (int i = 0; i < 100; i++) {
        const int64_t ceiling_us = i < 6 ? 1000 << i : 60000;
        const int64_t wait_us = backoff_next_us(&backoff);

        ck_assert_int_ge(wait_us, ceiling_us / 2);
        ck_assert_int_le(wait_us, ceiling_us);
    }
}
END_TEST

START_TEST(devices_do_not_wait_in_step)
{
    g_autoptr(GHashTable) waits = g_hash_table_new(NULL, NULL);

    for (int i = 0; i < 100; i++) {
        Backoff backoff = {.first_us = 1000000, .limit_us = 1000000};
        g_hash_table_add(waits, GINT_TO_POINTER((int)backoff_next_us(&backoff)));
    }
    ck_assert_uint_gt(g_hash_table_size(waits), 90);
}
END_TEST

UNIT_SUITE("backoff", doubles_with_jitter_up_to_the_limit, devices_do_not_wait_in_step)
