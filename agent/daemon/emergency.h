/* Which services are in an emergency, for those that start later. It is the device's state, so it
 * goes by a service's name and not by its user. */
#pragma once

#include "service/service.h"

bool emergency_applies_to(Store *store, const char *service_name);
/* Stores the state of `services`, which are all there are. With `whole_device`, a service that is
 * added later is in the emergency too, until one of these leaves it. */
void emergency_record(Store *store, const GPtrArray *services, bool whole_device);
/* The `emergency` control method, for `chosen` out of `services`. It is answered once a power cut
 * can no longer undo it; the reports do not wait for that. */
void emergency_call(Store *store, const GPtrArray *services, const GPtrArray *chosen, Call *call);
