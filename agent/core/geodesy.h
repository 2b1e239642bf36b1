/* Geodesics on the WGS 84 ellipsoid. */
#pragma once

typedef struct {
    double lat_deg;
    double lon_deg;
} GeoPoint;

double geodesy_distance_m(GeoPoint from, GeoPoint to);
/* The initial bearing, clockwise from north, 0 to 360. */
double geodesy_bearing_deg(GeoPoint from, GeoPoint to);
GeoPoint geodesy_destination(GeoPoint from, double bearing_deg, double distance_m);
