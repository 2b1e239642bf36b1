/* Geodesics on the WGS 84 ellipsoid, good to a millimetre between any two points. */
#pragma once

#include <math.h>
#include <stdbool.h>

#define EARTH_RADIUS_M 6371008.8 /* the mean */
#define RAD_PER_DEG (M_PI / 180)

typedef struct {
    double lat_deg;
    double lon_deg;
} GeoPoint;

/* Metres from the earth's centre, for the many questions that a straight line settles. */
typedef struct {
    double x, y, z;
} Vector;

typedef struct {
    double distance_m;
    double bearing_deg; /* at the start, clockwise from north, 0 to 360 */
} Course;

bool geo_point_valid(GeoPoint point);
bool geo_point_equal(GeoPoint a, GeoPoint b);

Course geodesy_course(GeoPoint from, GeoPoint to);
double geodesy_distance_m(GeoPoint from, GeoPoint to);
/* The initial bearing, clockwise from north, 0 to 360. */
double geodesy_bearing_deg(GeoPoint from, GeoPoint to);
GeoPoint geodesy_destination(GeoPoint from, double bearing_deg, double distance_m);
/* To the nearest point of the geodesic that leaves `from` on `course`. */
double geodesy_distance_to_line_m(GeoPoint point, GeoPoint from, Course course);

Vector geodesy_vector(GeoPoint point);
/* Where the line from the earth's centre through `vector` meets the surface. */
GeoPoint geodesy_point_above(Vector vector);
/* No geodesic over a chord of this length is longer than the result, nor shorter than the chord. */
double geodesy_longest_over_m(double chord_m);

static inline Vector vector_minus(Vector a, Vector b)
{
    return (Vector){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline double vector_dot(Vector a, Vector b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline double vector_chord_m(Vector a, Vector b)
{
    const Vector between = vector_minus(a, b);

    return sqrt(vector_dot(between, between));
}

/* The point that lies `share` of the way from `a` to `b`. */
static inline Vector vector_towards(Vector a, Vector b, double share)
{
    return (Vector){a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share,
                    a.z + (b.z - a.z) * share};
}
