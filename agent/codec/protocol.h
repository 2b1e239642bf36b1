/* The names by which the four location protocols differ. */
#pragma once

#include <stdbool.h>

typedef enum { PROTOCOL_MCDATA, PROTOCOL_MCPTT, PROTOCOL_MCVIDEO, PROTOCOL_SEAL } Protocol;

typedef struct {
    const char *name;          /* "mcdata" */
    const char *title;         /* "MCData" */
    const char *location_type; /* media type of location-info */
    const char *location_namespace;
    const char *icsi;
    /* NULL for SEAL from here on. */
    const char *feature_tag; /* "g.3gpp.mcdata" */
    const char *info_type;   /* media type of mcdata-info */
    const char *info_namespace;
    const char *reporting_uri; /* the element "mcdata-reporting-uri" */
} ProtocolNames;

const ProtocolNames *protocol_names(Protocol protocol);
bool protocol_parse(const char *name, Protocol *protocol);
/* Whether a Content-Type, parameters and all, is one under which location-info is known to come. */
bool protocol_is_location_type(const char *content_type);
