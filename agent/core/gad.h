/* The codings of TS 23.032 clause 6. Decoding a code and coding the result gives the same code. */
#pragma once

#include <stdint.h>

/* 6.1: 24 bits. Latitude is sign and magnitude, longitude two's complement. */
uint32_t gad_latitude_code(double lat_deg);
uint32_t gad_longitude_code(double lon_deg);
double gad_latitude_deg(uint32_t code);
double gad_longitude_deg(uint32_t code);

/* 6.2 and 6.4: K from 0 to 127, rounded up so that no accuracy is overstated. */
uint8_t gad_uncertainty_code(double radius_m);
double gad_uncertainty_m(uint8_t code);
uint8_t gad_altitude_uncertainty_code(double height_m);
double gad_altitude_uncertainty_m(uint8_t code);

/* 6.3: a depth bit and 15 bits of metres. */
uint16_t gad_altitude_code(double altitude_m);
double gad_altitude_m(uint16_t code);
