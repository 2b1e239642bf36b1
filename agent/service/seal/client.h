/* The SEAL location management client (TS 24.545), over HTTP or SIP. */
#pragma once

#include "service/service.h"

extern const ClientClass seal_client_class;
