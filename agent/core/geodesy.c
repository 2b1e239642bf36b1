/* A geodesic is worked out as a great circle on Bessel's auxiliary sphere, with Vincenty's series
 * for its length and longitude. His iteration fails near the antipode; there the bearing is found
 * by bisection instead. Angles in this file are radians unless named otherwise. */
#include "core/geodesy.h"

#define EQUATOR_M 6378137.0
#define FLATTENING (1 / 298.257223563)
#define POLAR_M (EQUATOR_M * (1 - FLATTENING))
#define ECCENTRICITY2 (FLATTENING * (2 - FLATTENING))
#define SETTLED 1e-13 /* under a micrometre */
#define MAX_ITERATIONS 12
#define BISECTIONS 64

typedef struct {
    double sin, cos;
} Angle;

/* A stretch of a great circle on the auxiliary sphere. */
typedef struct {
    double sin_azimuth; /* where the circle crosses the equator */
    double arc;
    double cos_2mid; /* of twice the arc from that crossing to the stretch's middle */
} Stretch;

bool geo_point_valid(GeoPoint point)
{
    return fabs(point.lat_deg) <= 90 && fabs(point.lon_deg) <= 180;
}

bool geo_point_equal(GeoPoint a, GeoPoint b)
{
    return a.lat_deg == b.lat_deg && a.lon_deg == b.lon_deg;
}

static Angle angle_of(double radians)
{
    return (Angle){sin(radians), cos(radians)};
}

static Angle reduced_latitude(double lat_deg)
{
    const Angle lat = angle_of(lat_deg * RAD_PER_DEG);
    const double scale = sqrt(1 - ECCENTRICITY2 * lat.sin * lat.sin);

    return (Angle){(1 - FLATTENING) * lat.sin / scale, lat.cos / scale};
}

static double cos2_azimuth(const Stretch *stretch)
{
    return 1 - stretch->sin_azimuth * stretch->sin_azimuth;
}

/* How far longitude on the ellipsoid falls behind that on the sphere. */
static double longitude_lag(const Stretch *stretch)
{
    const double cos2 = cos2_azimuth(stretch);
    const double c = FLATTENING / 16 * cos2 * (4 + FLATTENING * (4 - 3 * cos2));
    const double m = stretch->cos_2mid;
    const Angle arc = angle_of(stretch->arc);

    return (1 - c) * FLATTENING * stretch->sin_azimuth *
           (stretch->arc + c * arc.sin * (m + c * arc.cos * (2 * m * m - 1)));
}

static double length_m(const Stretch *stretch)
{
    const double u = cos2_azimuth(stretch) * ECCENTRICITY2 / (1 - ECCENTRICITY2);
    const double a = 1 + u / 16384 * (4096 + u * (-768 + u * (320 - 175 * u)));
    const double b = u / 1024 * (256 + u * (-128 + u * (74 - 47 * u)));
    const double m = stretch->cos_2mid;
    const Angle arc = angle_of(stretch->arc);
    const double third = b / 6 * m * (4 * arc.sin * arc.sin - 3) * (4 * m * m - 3);

    return POLAR_M * a *
           (stretch->arc - b * arc.sin * (m + b / 4 * (arc.cos * (2 * m * m - 1) - third)));
}

static Course course_of(double distance_m, double east, double north)
{
    return (Course){distance_m, fmod(atan2(east, north) / RAD_PER_DEG + 360, 360)};
}

static bool course_by_iteration(Angle from, Angle to, double longitude, Course *course)
{
    double on_sphere = longitude;

    for (int i = 0; i < MAX_ITERATIONS && fabs(on_sphere) < M_PI; i++) {
        const Angle turn = angle_of(on_sphere);
        const double east = to.cos * turn.sin;
        const double north = from.cos * to.sin - from.sin * to.cos * turn.cos;
        const double sin_arc = sqrt(east * east + north * north);
        const double cos_arc = from.sin * to.sin + from.cos * to.cos * turn.cos;
        Stretch stretch = {sin_arc > 0 ? from.cos * east / sin_arc : 0, atan2(sin_arc, cos_arc), 0};

        if (cos2_azimuth(&stretch) > SETTLED)
            stretch.cos_2mid = cos_arc - 2 * from.sin * to.sin / cos2_azimuth(&stretch);
        const double next = longitude + longitude_lag(&stretch);
        if (fabs(next - on_sphere) <= SETTLED * fabs(next)) {
            *course = course_of(length_m(&stretch), east, north);
            return true;
        }
        on_sphere = next;
    }
    return false;
}

/* With `from` southern and no nearer the equator than `to`, the longitude at which a geodesic
 * reaches the latitude of `to`, heading north, grows steadily with its bearing. */
static Course bisect(Angle from, Angle to, double longitude, Angle *arrival)
{
    const double widening = fmax(0, (to.cos - from.cos) * (to.cos + from.cos));
    double low = -M_PI_2; /* measured from due east, where precision matters most */
    double high = M_PI_2;
    double reached = 0;
    Angle bearing;
    Stretch stretch;

    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = (low + high) / 2;

        bearing = (Angle){cos(middle), -sin(middle)};
        const double north = bearing.cos * from.cos;
        *arrival = (Angle){bearing.sin * from.cos, sqrt(north * north + widening)};
        const double start = atan2(from.sin, north);
        const double end = atan2(to.sin, arrival->cos);
        stretch = (Stretch){arrival->sin, end - start, cos(start + end)};
        reached = atan2(arrival->sin * to.sin, arrival->cos) -
                  atan2(arrival->sin * from.sin, north) - longitude_lag(&stretch);
        *(reached < longitude ? &low : &high) = middle;
    }
    /* Along the equator longitude leaps with the bearing, and this makes up what is left. */
    const double rest_m = (longitude - reached) * EQUATOR_M * stretch.sin_azimuth;
    return course_of(length_m(&stretch) + rest_m, bearing.sin, bearing.cos);
}

/* Mirrors and swaps the ends into the arrangement that bisect() needs, and the bearing back. */
static Course course_by_bisection(Angle from, Angle to, double longitude)
{
    const bool swapped = fabs(from.sin) < fabs(to.sin);
    const Angle first = swapped ? to : from;
    const Angle second = swapped ? from : to;
    const double flip = signbit(first.sin) ? 1 : -1;
    Angle arrival;
    const Course found = bisect((Angle){flip * first.sin, first.cos},
                                (Angle){flip * second.sin, second.cos}, fabs(longitude), &arrival);
    const Angle bearing =
        swapped ? (Angle){arrival.sin, -arrival.cos} : angle_of(found.bearing_deg * RAD_PER_DEG);

    return course_of(found.distance_m, copysign(bearing.sin, longitude), flip * bearing.cos);
}

Course geodesy_course(GeoPoint from, GeoPoint to)
{
    const Angle start = reduced_latitude(from.lat_deg);
    const Angle end = reduced_latitude(to.lat_deg);
    const double longitude = remainder(to.lon_deg - from.lon_deg, 360) * RAD_PER_DEG;
    Course course;

    if (course_by_iteration(start, end, longitude, &course))
        return course;
    return course_by_bisection(start, end, longitude);
}

double geodesy_distance_m(GeoPoint from, GeoPoint to)
{
    return geodesy_course(from, to).distance_m;
}

double geodesy_bearing_deg(GeoPoint from, GeoPoint to)
{
    return geodesy_course(from, to).bearing_deg;
}

static GeoPoint travel(GeoPoint from, double bearing_deg, double distance_m, double *arrival_deg)
{
    const Angle lat = reduced_latitude(from.lat_deg);
    const Angle bearing = angle_of(bearing_deg * RAD_PER_DEG);
    const double start = atan2(lat.sin, lat.cos * bearing.cos);
    Stretch stretch = {lat.cos * bearing.sin, distance_m / POLAR_M, 0};

    for (int i = 0; i < MAX_ITERATIONS; i++) {
        stretch.cos_2mid = cos(2 * start + stretch.arc);
        const double short_by = (distance_m - length_m(&stretch)) / POLAR_M;
        if (fabs(short_by) < SETTLED)
            break;
        stretch.arc += short_by;
    }

    const Angle arc = angle_of(stretch.arc);
    const double north = lat.cos * arc.cos * bearing.cos - lat.sin * arc.sin;
    const double end_lat = atan2(lat.sin * arc.cos + lat.cos * arc.sin * bearing.cos,
                                 (1 - FLATTENING) * hypot(stretch.sin_azimuth, north));
    const double longitude =
        atan2(arc.sin * bearing.sin, lat.cos * arc.cos - lat.sin * arc.sin * bearing.cos) -
        longitude_lag(&stretch);

    *arrival_deg = atan2(stretch.sin_azimuth, north) / RAD_PER_DEG;
    return (GeoPoint){end_lat / RAD_PER_DEG,
                      remainder(from.lon_deg + longitude / RAD_PER_DEG, 360)};
}

GeoPoint geodesy_destination(GeoPoint from, double bearing_deg, double distance_m)
{
    double arrival_deg;

    return travel(from, bearing_deg, distance_m, &arrival_deg);
}

double geodesy_distance_to_line_m(GeoPoint point, GeoPoint from, Course course)
{
    double along_m = course.distance_m / 2;
    double nearest_m = INFINITY;

    /* Each step goes to where the foot of the perpendicular would be on a sphere. */
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        double heading_deg;
        const GeoPoint foot = travel(from, course.bearing_deg, along_m, &heading_deg);
        const Course away = geodesy_course(foot, point);
        const Angle arc = angle_of(away.distance_m / EARTH_RADIUS_M);
        const double ahead = arc.sin * cos((away.bearing_deg - heading_deg) * RAD_PER_DEG);
        const double next_m =
            fmin(fmax(along_m + EARTH_RADIUS_M * atan2(ahead, arc.cos), 0), course.distance_m);

        nearest_m = fmin(nearest_m, away.distance_m);
        if (fabs(next_m - along_m) < 1e-4)
            break;
        along_m = next_m;
    }
    return nearest_m;
}

Vector geodesy_vector(GeoPoint point)
{
    const Angle lat = reduced_latitude(point.lat_deg);
    const Angle lon = angle_of(point.lon_deg * RAD_PER_DEG);

    return (Vector){EQUATOR_M * lat.cos * lon.cos, EQUATOR_M * lat.cos * lon.sin,
                    POLAR_M * lat.sin};
}

GeoPoint geodesy_point_above(Vector vector)
{
    return (GeoPoint){atan2(vector.z, (1 - ECCENTRICITY2) * hypot(vector.x, vector.y)) /
                          RAD_PER_DEG,
                      atan2(vector.y, vector.x) / RAD_PER_DEG};
}

double geodesy_longest_over_m(double chord_m)
{
    /* The excess is near chord^3 / 24R^2 for a short chord, and chord^3 / 7R^2 for a diameter. */
    return chord_m * (1 + chord_m * chord_m / (6 * EARTH_RADIUS_M * EARTH_RADIUS_M));
}
