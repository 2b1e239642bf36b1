"""Distances and areas against GeographicLib, on seeded random cases."""

import ctypes
import math
import random
import shlex
import subprocess
from pathlib import Path

import pytest
from geographiclib.geodesic import Geodesic

WGS84 = Geodesic.WGS84
AGENT = Path(__file__).resolve().parents[2] / "agent"
CENTIMETRE = 0.01


class Point(ctypes.Structure):
    _fields_ = [("lat", ctypes.c_double), ("lon", ctypes.c_double)]


class Arc(ctypes.Structure):
    _fields_ = [("centre", Point)] + [
        (name, ctypes.c_double) for name in ("radius", "offset", "included")
    ]


class Area(ctypes.Structure):
    _fields_ = [
        ("n_corners", ctypes.c_size_t),
        ("corners", Point * 15),
        ("has_arc", ctypes.c_bool),
        ("arc", Arc),
        ("borders", ctypes.c_uint8 * 2),
    ]


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    path = tmp_path_factory.mktemp("geodesy") / "core.so"
    glib = subprocess.check_output(["pkg-config", "--cflags", "--libs", "glib-2.0"], text=True)
    sources = [AGENT / "core" / name for name in ("geodesy.c", "area.c")]
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "-I", AGENT, "-o", path, *sources, "-lm"]
        + shlex.split(glib),
        check=True,
    )
    library = ctypes.CDLL(str(path))
    library.geodesy_distance_m.restype = ctypes.c_double
    library.geodesy_bearing_deg.restype = ctypes.c_double
    library.geodesy_destination.restype = Point
    library.geodesy_destination.argtypes = [Point, ctypes.c_double, ctypes.c_double]
    library.area_contains.restype = ctypes.c_bool
    library.area_border_distance_m.restype = ctypes.c_double
    return library


def anywhere(rng):
    lat = rng.choice([0, 90, -90, 89.9999, 1e-9] + [rng.uniform(-90, 90)] * 10)
    return lat, rng.choice([0, 180, -179.9999] + [rng.uniform(-180, 180)] * 5)


def go(point, bearing, distance):
    end = WGS84.Direct(*point, bearing, distance)
    return end["lat2"], end["lon2"]


def apart(a, b):
    return WGS84.Inverse(*a, *b)["s12"]


def nearby(rng, point):
    return go(point, rng.uniform(0, 360), 10 ** rng.uniform(-3, 6))


def near_antipode(rng, point):
    def nudge():
        return rng.choice([0, 1, 1, -1, -1]) * 10 ** rng.choice([rng.uniform(-12, 1), -0.3, 0])

    lat = max(-90, min(90, -point[0] + nudge() * rng.random()))
    return lat, math.remainder(point[1] + 180 + nudge() * rng.random(), 360)


@pytest.mark.parametrize("other", [lambda rng, _: anywhere(rng), nearby, near_antipode],
                         ids=["anywhere", "nearby", "near-antipode"])
def test_distances_and_bearings_agree_to_a_centimetre(core, other):
    rng = random.Random(1)
    for _ in range(2000):
        a = anywhere(rng)
        b = other(rng, a)
        distance = core.geodesy_distance_m(Point(*a), Point(*b))
        assert abs(distance - apart(a, b)) < CENTIMETRE, (a, b)
        # Opposite points have several right bearings, so ours is judged by where it leads.
        bearing = core.geodesy_bearing_deg(Point(*a), Point(*b))
        assert 0 <= bearing < 360
        assert apart(go(a, bearing, distance), b) < CENTIMETRE, (a, b)


def test_destinations_agree_to_a_centimetre(core):
    rng = random.Random(2)
    for _ in range(1500):
        start, bearing, distance = anywhere(rng), rng.uniform(0, 360), 10 ** rng.uniform(-2, 7.3)
        end = core.geodesy_destination(Point(*start), bearing, distance)
        assert apart((end.lat, end.lon), go(start, bearing, distance)) < CENTIMETRE


def star(rng, centre, size):
    """Clockwise corners that all see the centre: concave, but with no edges that cross."""
    count = rng.randint(4, 15)
    turn = rng.uniform(0, 360)
    return [
        go(centre, turn + 360 * (i + rng.uniform(0, 0.5)) / count, size * rng.uniform(0.3, 1))
        for i in range(count)
    ]


def beside(line, share, metres):
    """A point that far to the right of a geodesic."""
    on = line.Position(line.s13 * share)
    return go((on["lat2"], on["lon2"]), on["azi2"] + 90, metres)


def assert_border(core, area, point, expected):
    assert core.area_contains(ctypes.byref(area), Point(*point)) == (expected < 0), point
    actual = core.area_border_distance_m(ctypes.byref(area), Point(*point))
    assert abs(actual - expected) < CENTIMETRE, point


def test_polygons_of_any_size_place_and_winding(core):
    rng = random.Random(3)
    for _ in range(200):
        centre, size = anywhere(rng), rng.choice([10 ** rng.uniform(2, 6.9), 8e6])
        corners = star(rng, centre, size)
        given = corners[::rng.choice([1, -1])]
        area = Area(len(given), (Point * 15)(*given))
        opposite = Point(-centre[0], math.remainder(centre[1] + 180, 360))
        assert core.area_contains(ctypes.byref(area), Point(*centre))
        assert not core.area_contains(ctypes.byref(area), opposite)
        for a, b in zip(corners, corners[1:] + corners[:1]):
            line = WGS84.InverseLine(*a, *b)
            metres = rng.choice([-1, 1]) * rng.choice([0.02, size / 1000])
            assert_border(core, area, beside(line, rng.uniform(0.2, 0.8), metres), -metres)


def test_a_polygon_may_reach_round_most_of_the_earth(core):
    north = [(10, lon) for lon in (-150, -90, -30, 30, 90, 150)]
    belt = north + [(-lat, lon) for lat, lon in reversed(north)]
    area = ctypes.byref(Area(len(belt), (Point * 15)(*belt)))
    for lon in range(-145, 150, 10):
        assert core.area_contains(area, Point(5, lon))
        assert not core.area_contains(area, Point(-20, lon))
    assert not core.area_contains(area, Point(0, 180))


def test_sectors_in_every_direction(core):
    rng = random.Random(4)
    for _ in range(400):
        centre, radius = anywhere(rng), 10 ** rng.uniform(2, 6.5)
        offset, included = 2 * rng.randrange(180), 2 * rng.randint(1, 179)
        area = Area(has_arc=True, arc=Arc(Point(*centre), radius, offset, included))
        metres = rng.choice([-1, 1]) * 0.05
        rim = go(centre, offset + included * rng.uniform(0.1, 0.9), radius + metres)
        assert_border(core, area, rim, metres)
        first = WGS84.DirectLine(*centre, offset, radius)
        last = WGS84.DirectLine(*centre, offset + included, radius)
        assert_border(core, area, beside(first, 0.5, metres), -metres)
        assert_border(core, area, beside(last, 0.5, metres), metres)
