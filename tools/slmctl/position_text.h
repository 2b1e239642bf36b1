/* A ProvidePosInfo or NotifiedPosInfo, for people. */
#pragma once

#include "codec/json.h"

/* One line. The caller frees it. */
char *position_text(const json_t *answer);
