/* The settings of an MC service. */
#pragma once

#include "codec/section.h"
#include "codec/xml_crypt.h"

/* NULL-terminated. */
extern const Key *const mc_key_tables[];
bool mc_settings_check(const Section *section, GError **error);
/* Reads xpk-file, which must be set. */
XmlKey *mc_settings_key(const Section *section, GError **error);
