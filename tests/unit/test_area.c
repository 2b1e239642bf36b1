#include "core/area_map.h"
#include "core/area_watch.h"
#include "tests/unit/unit.h"

#define N_AREAS 40

static const GeoPoint places[] = {{48, 11}, {-17, 179.999}, {89.999, 30}, {-90, 0}, {0, 0}};

static GeoPoint near(GRand *rand, GeoPoint point, double within_m)
{
    const double bearing_deg = g_rand_double_range(rand, 0, 360);

    return geodesy_destination(point, bearing_deg, g_rand_double_range(rand, 0, within_m));
}

/* Corners in no order, so that edges cross as well. */
static Area random_area(GRand *rand, GeoPoint centre, double size_m)
{
    const int shapes = g_rand_int_range(rand, 1, 4);
    Area area = {.n_corners = shapes & 1 ? g_rand_int_range(rand, 3, 8) : 0, .has_arc = shapes & 2};

    for (size_t i = 0; i < area.n_corners; i++)
        area.corners[i] = near(rand, centre, size_m);
    area.arc = (Arc){near(rand, centre, size_m), size_m};
    area.arc.offset_deg = g_rand_double_range(rand, 0, 360);
    area.arc.included_deg = fmin(g_rand_double_range(rand, 2, 500), 360);
    return area;
}

static void assert_refused(Area area, const char *cause)
{
    g_autoptr(GError) error = NULL;

    ck_assert(!area_check(&area, &error));
    ck_assert_msg(strstr(error->message, cause), "%s", error->message);
}

START_TEST(an_area_must_enclose_something)
{
    assert_refused((Area){0}, "neither");
    assert_refused((Area){2, {{0, 0}, {1, 1}}}, "3 to 15");
    assert_refused((Area){3, {{1, 5}, {2, 5}, {3, 5}}}, "one line");
    assert_refused((Area){3, {{1, 5}, {1, 5}, {1, 5}}}, "one line");
    assert_refused((Area){3, {{1, 5}, {91, 5}, {3, NAN}}}, "corner 2");
    assert_refused((Area){3, {{10, 0}, {-10, 180}, {30, 50}}}, "opposite ends");
    assert_refused((Area){.has_arc = true, .arc = {{1, 1}, 0, 0, 360}}, "radius");
    assert_refused((Area){.has_arc = true, .arc = {{1, 1}, 5, 0, 362}}, "angle");
    ck_assert(area_check(&(Area){5, {{0, 0}, {0, 1}, {0, 1}, {1, 1}, {0, 0}}}, NULL));
}
END_TEST

START_TEST(poles_may_be_corners_or_on_edges)
{
    const Area wedge = {3, {{90, 0}, {80, 10}, {80, 50}}};
    const Area south = {4, {{-90, 10}, {-80, 10}, {-80, 50}, {-90, 50}}};
    const Area half = {3, {{80, 0}, {80, 180}, {80, 90}}};

    ck_assert(area_contains(&wedge, (GeoPoint){85, 30}));
    ck_assert(!area_contains(&wedge, (GeoPoint){85, 5}));
    ck_assert(!area_contains(&wedge, (GeoPoint){85, -150}));
    ck_assert(!area_contains(&wedge, (GeoPoint){70, 30}));
    ck_assert(area_contains(&south, (GeoPoint){-85, 30}));
    ck_assert(!area_contains(&south, (GeoPoint){-85, 60}));
    ck_assert(!area_contains(&south, (GeoPoint){85, 30}));
    ck_assert(area_contains(&half, (GeoPoint){88, 90}));
    ck_assert(!area_contains(&half, (GeoPoint){88, -90}));
    ck_assert(!area_contains(&half, (GeoPoint){70, 0}));
}
END_TEST

START_TEST(a_point_in_line_with_a_corner_is_counted_once)
{
    const Area diamond = {4, {{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
    const Area box = {4, {{-1, 179}, {-1, 180}, {1, -180}, {1, 179}}};

    ck_assert(area_contains(&diamond, (GeoPoint){0, 0}));
    ck_assert(!area_contains(&diamond, (GeoPoint){-2, 0}));
    ck_assert(!area_contains(&diamond, (GeoPoint){-2, 1}));
    ck_assert(!area_contains(&diamond, (GeoPoint){0, 180}));
    ck_assert(area_contains(&box, (GeoPoint){0, 179.5}));
    ck_assert(!area_contains(&box, (GeoPoint){-2, -180}));
    ck_assert(!area_contains(&box, (GeoPoint){0, 0}));
}
END_TEST

START_TEST(the_map_is_within_its_stated_error)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(1);

    for (int i = 0; i < 3000; i++) {
        const GeoPoint place = places[i % G_N_ELEMENTS(places)];
        const double size_m = pow(10, g_rand_double_range(rand, 1, 6));
        const Area area = random_area(rand, place, size_m);
        const GeoPoint point = near(rand, place, 2 * size_m);
        AreaMap map;

        area_map_init(&map, &area);
        const BorderEstimate estimate = area_map_border(&map, geodesy_vector(point));
        const double exact_m = area_border_distance_m(&area, point);
        ck_assert_msg(fabs(estimate.distance_m - exact_m) <= estimate.error_m,
                      "case %d: %f, not %f", i, estimate.distance_m, exact_m);
    }
}
END_TEST

static void note_crossing(size_t index, bool inside, void *data)
{
    bool *sides = data;

    ck_assert(sides[index] != inside);
    sides[index] = inside;
}

static unsigned walk_among_areas(GRand *rand, GeoPoint place, double scale_m)
{
    Area areas[N_AREAS];
    const Area *list[N_AREAS];
    bool told[N_AREAS];
    bool expected[N_AREAS];
    unsigned crossings = 0;
    GeoPoint point = place;

    for (size_t i = 0; i < N_AREAS; i++) {
        const GeoPoint centre = near(rand, place, 5 * scale_m);

        areas[i] = random_area(rand, centre, scale_m * g_rand_double_range(rand, 0.2, 3));
        areas[i].inner_border_m = i % 3 ? 0 : 10;
        areas[i].outer_border_m = i % 4 ? 0 : 25;
        list[i] = &areas[i];
        told[i] = expected[i] = area_contains(&areas[i], point);
    }

    AreaWatch *watch = area_watch_new(list, N_AREAS, false);
    area_watch_start(watch, &(Position){point, geodesy_vector(point)});
    for (int step = 0; step < 100; step++) {
        const double margin_m = step % 7 ? 0 : 40;

        point = step % 20 ? near(rand, point, scale_m / 2) : near(rand, place, 6 * scale_m);
        area_watch_move(watch, &(Position){point, geodesy_vector(point), margin_m}, note_crossing,
                        told);
        for (size_t i = 0; i < N_AREAS; i++) {
            const double border_m = area_border_distance_m(&areas[i], point);

            if (expected[i] ? border_m > fmax(areas[i].outer_border_m, margin_m)
                            : border_m < -fmax(areas[i].inner_border_m, margin_m)) {
                expected[i] = !expected[i];
                crossings++;
            }
        }
        ck_assert_mem_eq(told, expected, sizeof told);
    }
    area_watch_free(watch);
    return crossings;
}

START_TEST(the_index_agrees_with_looking_at_every_area)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(2);
    const double scales_m[G_N_ELEMENTS(places)] = {100, 1000, 300, 30000, 400000};

    for (size_t i = 0; i < G_N_ELEMENTS(places); i++)
        ck_assert_uint_gt(walk_among_areas(rand, places[i], scales_m[i]), 20);
}
END_TEST

UNIT_SUITE("area", an_area_must_enclose_something, poles_may_be_corners_or_on_edges,
           a_point_in_line_with_a_corner_is_counted_once, the_map_is_within_its_stated_error,
           the_index_agrees_with_looking_at_every_area)
