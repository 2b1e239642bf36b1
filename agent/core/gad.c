#include "core/gad.h"

#include <math.h>

#define SIGN_24 0x800000U
#define MASK_24 0xFFFFFFU
#define DEPTH_BIT 0x8000U
#define MAX_K 127

uint32_t gad_latitude_code(double lat_deg)
{
    const double magnitude = fmin(floor(fabs(lat_deg) * SIGN_24 / 90), SIGN_24 - 1);

    return (uint32_t)magnitude | (signbit(lat_deg) ? SIGN_24 : 0);
}

uint32_t gad_longitude_code(double lon_deg)
{
    return (uint32_t)(int32_t)floor(remainder(lon_deg, 360) * SIGN_24 / 180) & MASK_24;
}

double gad_latitude_deg(uint32_t code)
{
    const double magnitude_deg = (code & (SIGN_24 - 1)) * 90.0 / SIGN_24;

    return code & SIGN_24 ? -magnitude_deg : magnitude_deg;
}

double gad_longitude_deg(uint32_t code)
{
    return (code & (SIGN_24 - 1)) * 180.0 / SIGN_24 - (code & SIGN_24 ? 180 : 0);
}

/* The least K for which scale_m * (base^K - 1) covers `metres`. */
static uint8_t covering_code(double metres, double scale_m, double base)
{
    /* Keeps the rounding of pow() and log() from pushing a decoded value into the next code. */
    const double slack = 1e-9;

    if (metres <= 0)
        return 0;
    return (uint8_t)fmin(ceil(log1p(metres / scale_m) / log(base) - slack), MAX_K);
}

uint8_t gad_uncertainty_code(double radius_m)
{
    return covering_code(radius_m, 10, 1.1);
}

double gad_uncertainty_m(uint8_t code)
{
    return 10 * (pow(1.1, code) - 1);
}

uint8_t gad_altitude_uncertainty_code(double height_m)
{
    return covering_code(height_m, 45, 1.025);
}

double gad_altitude_uncertainty_m(uint8_t code)
{
    return 45 * (pow(1.025, code) - 1);
}

uint16_t gad_altitude_code(double altitude_m)
{
    const unsigned magnitude = (unsigned)fmin(fabs(altitude_m), DEPTH_BIT - 1);

    return (uint16_t)(magnitude | (signbit(altitude_m) ? DEPTH_BIT : 0));
}

double gad_altitude_m(uint16_t code)
{
    const double magnitude_m = code & (DEPTH_BIT - 1);

    return code & DEPTH_BIT ? -magnitude_m : magnitude_m;
}
