"""The fix filter on recorded receivers and on noisy traces, through `slmctl replay`."""

import json
import math
import random

import pytest

from support.paths import shared, slmctl

METRES_PER_DEGREE = 111_320


@pytest.fixture(scope="module")
def count_reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noise")

    def count(trace, trigger, *options):
        configuration = folder / f"{trigger}.xml"
        if not configuration.exists():
            composed = slmctl("compose", "--trigger", trigger, sanitized=False)
            configuration.write_text(composed.stdout)
        done = slmctl("replay", "--json", *options, configuration, trace, sanitized=False)
        return sum("body" in json.loads(line) for line in done.stdout.splitlines())

    return count


def assert_silent(count_reports, trace):
    assert count_reports(trace, "distance:1", "--raw") > 0
    for metres in (1, 5, 10, 25, 100):
        assert count_reports(trace, f"distance:{metres}") == 0, metres


def assert_nine_in_ten(count_reports, trace):
    for metres in (10, 20, 50, 100):
        raw = count_reports(trace, f"distance:{metres}", "--raw")
        assert raw > 0
        assert count_reports(trace, f"distance:{metres}") >= 0.9 * raw, metres


def write_trace(path, columns, speed, duration, seed=1):
    """Northward at the equator, with an error that wanders by 2 m and jitters by 1 m."""
    rng = random.Random(seed)
    kept = math.exp(-1 / 60)
    wander = [0, 0]
    lines = [",".join(columns)]
    for time in range(duration):
        wander = [kept * old + rng.gauss(0, 2 * math.sqrt(1 - kept**2)) for old in wander]
        north, east = (error + rng.gauss(0, 1) for error in wander)
        row = {
            "time": time,
            "lat": f"{1 + (speed * time + north) / METRES_PER_DEGREE:.7f}",
            "lon": f"{30 + east / METRES_PER_DEGREE:.7f}",
            "speed": f"{abs(rng.gauss(speed, 0.15)):.2f}",
            "accuracy": f"{rng.uniform(4, 12):.1f}",
        }
        lines.append(",".join(str(row[column]) for column in columns))
    path.write_text("\n".join(lines) + "\n")
    return path


DETAILS = pytest.mark.parametrize(
    "details", ["", ",speed", ",accuracy", ",speed,accuracy"],
    ids=["bare", "speed", "accuracy", "both"])


@pytest.mark.parametrize("name", ["rx210", "quectel", "mtk-3301", "quectel-eg25-g"])
def test_a_recorded_receiver_at_rest_is_silent(count_reports, name):
    assert_silent(count_reports, shared(f"data/nmea/{name}.log"))


def test_drift_never_adds_up(count_reports, tmp_path):
    looped = tmp_path / "looped.nmea"
    looped.write_bytes(shared("data/nmea/rx210.log").read_bytes() * 100)
    assert_silent(count_reports, looped)


@pytest.mark.parametrize("name", [
    "nmea/garmin-reno-drive-midnight.nmea",
    "nmea/bundg_zeus_9.log",
    "gpx/around-visnjan-with-car.gpx",
    "gpx/korita-zbevnica.gpx",
    "drives/gnettrack-dakar-coverage-loss.tsv",
    "drives/opencellid-ottawa-drive.csv",
    "drives/shanghai-nr.csv",
])
def test_a_recorded_journey_keeps_its_reports(count_reports, name):
    assert_nine_in_ten(count_reports, shared(f"data/{name}"))


@DETAILS
def test_a_noisy_rest_is_silent(count_reports, tmp_path, details):
    columns = f"time,lat,lon{details}".split(",")
    assert_silent(count_reports, write_trace(tmp_path / "rest.csv", columns, 0, 1800))


@DETAILS
def test_a_slow_walk_keeps_its_reports(count_reports, tmp_path, details):
    columns = f"time,lat,lon{details}".split(",")
    assert_nine_in_ten(count_reports, write_trace(tmp_path / "walk.csv", columns, 0.7, 1600))
