"""The files that slmctl replay writes: the SVG map and GeoJSON."""
import json
import math
import re
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

from support.paths import ROOT, program, slmctl
from support.replay import EXAMPLES, cells, compose, northwards, replay

VEHICLE, DRIVE = EXAMPLES / "vehicle.xml", EXAMPLES / "drive.csv"
ACROSS = "time,lat,lon\n" + "".join(
    f"{i * 10},-17,{(179.951 + i / 500 + 180) % 360 - 180:.4f}\n" for i in range(51))
BOX = "enter-area:-17.01,179.98 -17.01,-179.98 -16.99,-179.98 -16.99,179.98"


def drawn(path, name):
    """The elements of one class on the map itself, without the legend."""
    ground = ElementTree.parse(path).find("{*}g")
    return [element for element in ground if name in element.get("class", "").split()]


def points(element):
    return [(float(x), float(y)) for x, y in re.findall(r"[ML](\S+) ([-\d.]+)", element.get("d"))]


def features(path, kind):
    return [feature for feature in json.loads(path.read_text())["features"]
            if feature["properties"]["kind"] == kind]


def test_the_map_in_the_manual_is_the_current_one(tmp_path):
    svg = tmp_path / "map.svg"
    reports, _ = replay(VEHICLE, DRIVE, "--map", svg)
    assert len(drawn(svg, "mark") + drawn(svg, "alarm")) == len(reports)
    assert len(drawn(svg, "alarm")) == sum(report["emergency"] for report in reports) > 0
    assert len({element.get("class") for element in drawn(svg, "route")}) == 7
    assert len(drawn(svg, "area")) == 2 and len(drawn(svg, "none")) == 1
    assert re.findall(r"https?:[^\"]*", svg.read_text()) == ["http://www.w3.org/2000/svg"]

    def words(path):
        return [text.text for text in ElementTree.parse(path).iterfind(".//{*}text")]

    assert words(svg) == words(ROOT / "docs" / "replay-map.svg"), "see docs/replay.md to redraw it"


def test_the_map_is_to_scale_across_the_antimeridian(tmp_path):
    svg = tmp_path / "map.svg"
    replay(compose(tmp_path, BOX), ACROSS, "--map", svg)
    route, bar = points(drawn(svg, "casing")[0]), points(drawn(svg, "rule")[0])
    assert route == sorted(route) and ">2 km<" in svg.read_text()
    metres_per_px = 2000 / (bar[2][0] - bar[1][0])
    assert math.dist(route[0], route[-1]) * metres_per_px == pytest.approx(10649, rel=0.005)
    xs = [x for x, _ in points(drawn(svg, "area")[0])]
    assert (max(xs) - min(xs)) * metres_per_px == pytest.approx(4259, rel=0.005)


def test_text_from_files_stays_text(tmp_path):
    svg, name = tmp_path / "map.svg", "<script>&\"'</text>"
    replay(compose(tmp_path, f"{name}=every:1"), northwards([0, 0, 0]), "--map", svg)
    assert name in [text.text for text in ElementTree.parse(svg).iterfind(".//{*}text")]
    assert "<script" not in svg.read_text()


def test_geojson_holds_the_route_the_areas_and_every_report(tmp_path):
    path = tmp_path / "run.geojson"
    reports, _ = replay(VEHICLE, DRIVE, "--geojson", path)
    assert [(f["geometry"]["coordinates"], f["properties"]["triggers"])
            for f in features(path, "report")] == [
        ([r["location"]["lon"], r["location"]["lat"]], r["triggers"]) for r in reports]
    assert [f["properties"].get("rat") for f in features(path, "route")].count("nr") == 2
    for area in features(path, "area"):
        [ring] = area["geometry"]["coordinates"]
        assert ring[0] == ring[-1]
        assert sum((a[0] - b[0]) * (a[1] + b[1]) for a, b in zip(ring, ring[1:])) > 0
    assert len(features(path, "area")) == 2


def test_geojson_is_cut_at_the_antimeridian_and_closed_over_a_pole(tmp_path):
    path = tmp_path / "run.geojson"
    replay(compose(tmp_path, BOX, "pole=exit-area:89.5,30,200000"), ACROSS, "--geojson", path)
    lines = [f["geometry"]["coordinates"] for f in features(path, "route")]
    assert [(line[0][0], line[-1][0]) for line in lines] == [(179.951, 180), (-180, -179.949)]
    box, pole = (f["geometry"]["coordinates"] for f in features(path, "area"))
    assert [max(p[0] for p in ring) - min(p[0] for p in ring) for [ring] in box] == pytest.approx(
        [0.02, 0.02], abs=1e-4)
    assert max(p[1] for [ring] in pole for p in ring) == 90


def test_an_input_is_never_overwritten(tmp_path):
    trace, link = tmp_path / "trace.csv", tmp_path / "link.svg"
    trace.write_text(northwards([0, 1]))
    link.symlink_to(trace)
    configuration = compose(tmp_path, "cell")
    for options in (["--map", link], ["--geojson", configuration],
                    ["--map", tmp_path / "x", "--geojson", f"{tmp_path}/./x"]):
        assert "another name" in slmctl("replay", configuration, trace, *options, status=2).stderr
    with trace.open() as piped:
        slmctl("replay", configuration, "-", "--map", trace, stdin=piped, status=2)
    assert trace.read_text() == northwards([0, 1])


def test_a_failed_run_leaves_earlier_output_alone(tmp_path):
    configuration, old = compose(tmp_path, "cell"), tmp_path / "old"
    old.write_text("old")
    for option, trace, cause in (("--geojson", cells((0, 1), (1, "1.2E+08")), "lost digits"),
                                 ("--map", cells((0, 1)), "no usable position")):
        assert cause in replay(configuration, trace, option, old, status=1)[1]
    assert old.read_text() == "old" and len(list(tmp_path.iterdir())) == 2
    for target in ("/dev/full", tmp_path / "no" / "folder.svg"):
        assert "cannot write" in replay(configuration, DRIVE, "--map", target, status=1)[1]


def test_the_map_is_written_though_nobody_reads_the_list(tmp_path):
    command = [program("slmctl"), "replay", compose(tmp_path, "every:1"), DRIVE, "--map",
               tmp_path / "map.svg"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        child.stdout.close()
    assert drawn(tmp_path / "map.svg", "mark")
