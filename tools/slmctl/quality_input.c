#include "tools/slmctl/quality_input.h"

#include <math.h>

#define MAX_ACCURACY_M 1e7

bool copy_number(const Invocation *invocation, const char *name, double min, double max,
                 json_t *object, const char *member)
{
    double value = NAN;

    if (!option_number(invocation, name, min, max, &value))
        return false;
    json_set_number(object, member, value, 3);
    return true;
}

bool copy_accuracy(const Invocation *invocation, json_t *qos)
{
    if (option_flag(invocation, "assured"))
        json_set_text(qos, "lcsQosClass", "ASSURED");
    if (option_text(invocation, "vertical-accuracy"))
        json_object_set_new(qos, "verticalRequested", json_true());
    return copy_number(invocation, "accuracy", 0, MAX_ACCURACY_M, qos, "hAccuracy") &&
           copy_number(invocation, "vertical-accuracy", 0, MAX_ACCURACY_M, qos, "vAccuracy");
}
