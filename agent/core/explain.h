/* Puts into words why each trigger has or has not fired. */
#pragma once

#include "core/criteria.h"
#include "core/reporter.h"

/* What only the reporter knows. */
typedef struct {
    const Known *known;
    bool fix_fresh;
    int64_t since_reset_us;
    int64_t held_for_us;  /* what is left of the minimum interval */
    int64_t gated_for_us; /* until the valid period opens */
} Circumstances;

/* As reporter_explain(). `criteria` may be NULL. */
GArray *explain_criteria(const Criteria *criteria, const Circumstances *circumstances);
