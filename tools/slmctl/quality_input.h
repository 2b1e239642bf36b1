/* The options that make a LocationQoS (TS 29.572). False is wrong usage, which has been said. */
#pragma once

#include "codec/json.h"
#include "tools/slmctl/command.h"

/* Sets the member if the option is given. */
bool copy_number(const Invocation *invocation, const char *name, double min, double max,
                 json_t *object, const char *member);
/* From --accuracy, --vertical-accuracy and --assured. */
bool copy_accuracy(const Invocation *invocation, json_t *qos);
