/* A valid period as the command line gives it: "mon-fri 08:00-18:00", "sat,sun", "22:00-06:00Z". */
#pragma once

#include "core/configuration.h"

bool period_input_read(const char *text, ValidPeriod *period);
