/* Each test program defines unit_suite(); main.c runs it. */
#pragma once

#include <check.h>

Suite *unit_suite(void);

/* A suite of one case holding `tests`, which is NULL-terminated. */
Suite *unit_suite_of(const char *name, const TTest *const *tests);
#define UNIT_SUITE(name, ...)                                                                      \
    Suite *unit_suite(void)                                                                        \
    {                                                                                              \
        return unit_suite_of(name, (const TTest *const[]){__VA_ARGS__, NULL});                     \
    }
