/* The location client of MCData (TS 24.282 clause 17), MCPTT and MCVideo. */
#pragma once

#include "service/service.h"

extern const ClientClass mc_client_class;
