/* Seeded random documents. Every value is one that a document can hold exactly. */
#pragma once

#include "codec/document.h"

/* Has all that the schemas demand, so that what is written from it must be valid. */
Document *random_document(GRand *rand, Protocol protocol, Dialect dialect);
/* Unless it is `complete`, intervals may be absent or 0, as they are from some servers. */
Configuration *random_configuration(GRand *rand, Protocol protocol, bool complete);
