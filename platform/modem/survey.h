/* Completes a settled reading with GetCellInfo, where the modem has it: neighbours, the NR identity
 * that QMI and MBIM cut to 32 bits, and the handovers that MBIM does not signal. */
#pragma once

#include "core/location.h"
#include "platform/modem/properties.h"

typedef struct ModemSurvey ModemSurvey;
typedef void (*ModemSurveyed)(const Serving *serving, const Neighbours *neighbours, void *data);

/* `object` must outlive it. `poll_us` is NEVER_US for no polling. */
ModemSurvey *modem_survey_new(GDBusObject *object, int64_t poll_us, ModemSurveyed surveyed,
                              void *data);
void modem_survey_free(ModemSurvey *survey);

void modem_survey_set_reading(ModemSurvey *survey, const ModemReading *reading);
void modem_survey_want_neighbours(ModemSurvey *survey, bool wanted);
/* Whether the serving NR cell is left out because only a part of its identity may have come. */
bool modem_survey_cell_withheld(const ModemSurvey *survey);
