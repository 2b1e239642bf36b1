"""slmctl compose, and the areas that it reads."""
import json
import xml.etree.ElementTree as ElementTree

import pytest

from support.paths import assert_valid, slmctl
from support.replay import EXAMPLES

EVERY_FORM = {
    "every:60": "periodic", "distance:500": "distance", "event:log-on": "log-on", "rat": "rat",
    **{kind: kind for kind in ("cell", "tracking-area", "plmn", "mbms-sa", "mbsfn-area", "area")},
    **{f"{edge}-{kind}:{value}": f"{edge}-{kind}" for edge in ("enter", "exit") for kind, value in (
        ("cell", "nr,001-01,0x987654321"), ("tracking-area", "lte,310-026,0x1234"),
        ("plmn", "262-02"), ("mbms-sa", 100), ("mbsfn-area", 7), ("area", "-33.85,151.21,300"))},
}
KINDS = [["--type", name] for name in ("mcdata", "mcptt", "mcvideo")] + [
    ["--type", "seal", "--dialect", name] for name in ("schema", "prose", "rel19")]
SQUARE = [[8, 47], [8.1, 47], [8.1, 47.1], [8, 47.1], [8, 47]]


def everything(kind):
    triggers = [word for form in EVERY_FORM for word in ("--trigger", form)]
    return slmctl("compose", *kind, *triggers, "--contents", "cell,mbms-sa", "--interval", "7",
                  "--valid", "Fri-Mon 22:00-6:00:30-03:30", "--emergency-trigger", "every:5",
                  "--emergency-interval", "2", "--emergency-contents", "all").stdout


def texts(document, name):
    root = ElementTree.fromstring(document)
    return [element.text for element in root.iterfind(f".//{{*}}{name}")]


def decoded(document):
    return json.loads(slmctl("decode", "--json", "-", input=document, sanitized=False).stdout)


def feature(geometry, coordinates, **properties):
    return {"type": "Feature", "properties": properties,
            "geometry": {"type": geometry, "coordinates": coordinates}}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind[-1])
def test_every_trigger_is_written_in_every_protocol(kind):
    document = decoded(everything(kind))
    ordinary, emergency = (document["configuration"][name] for name in ("ordinary", "emergency"))
    assert document["protocol"] == kind[1]
    assert sorted(trigger["id"] for trigger in ordinary["triggers"]) == sorted(EVERY_FORM.values())
    for trigger in ordinary["triggers"]:
        if trigger["id"].startswith(("enter-", "exit-")):
            assert trigger["id"] == f"{trigger['edge']}-{trigger['kind']}"
    assert (ordinary["contents"], ordinary["interval_s"]) == (["serving-cell", "mbms-sa"], 7)
    assert (len(emergency["contents"]), emergency["interval_s"]) == (5, 2)
    assert [(t["id"], t["period_s"]) for t in emergency["triggers"]] == [("periodic-2", 5)]


def test_what_is_written_is_valid():
    assert_valid(everything(KINDS[0]).encode(), "mcdata-location.xsd")
    assert_valid(slmctl("compose", "--stop").stdout.encode(), "mcdata-location.xsd")
    assert_valid(everything(KINDS[3]).encode(), "seal-location-repaired.xsd")


def test_values_are_coded_as_3gpp_has_them():
    document = everything(KINDS[3])
    assert texts(document, "EnterSpecificCell") == [f"001001{0x987654321:036b}"]
    assert texts(document, "ExitSpecificTrackingArea") == [f"310026{0x1234:016b}"]
    assert all(text in document for text in ("22:00:00-03:30", "06:00:30-03:30"))
    assert [day in document.lower() for day in ("friday", "sunday", "monday", "tuesday")] == [
        True, True, True, False]

    sector = slmctl("compose", "--trigger", "enter-area:-33.8568,151.2153,300,90,40",
                    "--arc-radius-unit", "5", "--outer-border", "25").stdout
    assert texts(sector, "threebytes") == ["7047143", "11544290"]
    assert [texts(sector, name) for name in (
        "Radius", "OffsetAngle", "IncludedAngle", "OuterBorderWidth")] == [
        ["60"], ["45"], ["19"], ["25"]]


def test_scope_and_shape_of_the_output():
    update = decoded(slmctl("compose", "--update", "--trigger", "cell").stdout)["configuration"]
    assert update["scope"] == "update" and "contents" not in update["ordinary"]
    stop = slmctl("compose", "--stop", "--type", "seal").stdout
    assert len(ElementTree.fromstring(stop)[0]) == 0
    body = json.loads(slmctl("compose", "--json", "--compact", "--trigger", "cell").stdout)["body"]
    assert "\n" not in body and "AnyCellChange" in body
    assert "warning" in slmctl("compose", "--trigger", "area").stderr


def test_geojson_gives_a_trigger_for_each_area():
    collection = {"type": "FeatureCollection", "features": [
        feature("MultiPolygon", [[SQUARE], [[[x + 1, y, 400] for x, y in SQUARE]]], Name="A & B"),
        {**feature("Point", [8, 47], RADIUS="250"), "id": 7}]}
    document = slmctl("compose", "--trigger", "enter-area:-", "--trigger", "gone=exit-area:-",
                      input=json.dumps(collection)).stdout
    triggers = decoded(document)["configuration"]["ordinary"]["triggers"]
    assert {trigger["id"] for trigger in triggers} == {
        f"{edge}-{name}" for edge in ("enter", "gone") for name in ("A & B", "A & B-2", 7)}
    assert len(texts(document, "Corner")) == 16 and texts(document, "Radius") == ["250", "250"]


def test_the_depot_example_holds_its_geojson_also_as_windows_saves_it(tmp_path):
    saved = tmp_path / "depot.json"
    saved.write_text((EXAMPLES / "depot.geojson").read_text(), encoding="utf-16", newline="\r\n")
    document = slmctl("compose", "--type=seal", "--dialect=schema", f"--trigger=enter-area:{saved}",
                      f"--trigger=exit-area:{saved}").stdout
    example = (EXAMPLES / "depot.xml").read_text()
    assert texts(document, "threebytes") == texts(example, "threebytes") != []


@pytest.mark.parametrize("geojson, cause", [
    (feature("Polygon", [SQUARE, SQUARE], name="lake"), "feature 1 (lake): the polygon has a hole"),
    (feature("Polygon", [[[i / 100, i * i / 1e4] for i in range(16)]]), "16 corners"),
    (feature("Point", [-33.8, 151.2], radius=5), "GeoJSON puts the longitude first"),
    (feature("Point", [2600000, 1200000], radius=5), "WGS 84 degrees"),
    (feature("Point", [8, 47]), '"radius" property'),
    (feature("LineString", SQUARE), "LineString is no area"),
    ({"type": "FeatureCollection", "features": []}, "holds no area"),
    ({"type": "FeatureCollection", "features": [feature("Point", [8, 47], radius=9, name=str(i))
                                                for i in range(4097)]}, "more than 4096 triggers"),
])
def test_unusable_geojson_names_its_cause(geojson, cause):
    done = slmctl("compose", "--trigger", "enter-area:-", input=json.dumps(geojson), status=None)
    assert done.returncode in (1, 2) and cause in done.stderr and done.stdout == ""


@pytest.mark.parametrize("words, cause", [
    ("", "nothing to compose"),
    ("--trigger distanse:5", "did you mean distance?"),
    ("--trigger every", "as in every:60"),
    ("--trigger every:0", "whole seconds"),
    ("--trigger cell:5", "takes no value"),
    ("--trigger event:lunch", "group-call"),
    ("--trigger enter-cell:lte,001-01,0x10000000", "28 bits"),
    ("--trigger a=cell --trigger a=plmn", "already in use"),
    ("--trigger enter-area:151.2,-33.8,100", "the latitude comes first"),
    ("--trigger enter-area:1,2,3,4", "an area is"),
    ("--trigger cell --valid weekdays", "--valid"),
    ("--trigger cell --contents speed", "'speed'"),
    ("--trigger cell --interval 0", "at least 1 s"),
    ("--trigger cell --dialect schema", "--type seal"),
    ("--trigger cell --stop", "--stop"),
])
def test_wrong_usage_names_its_cause(words, cause):
    assert cause in slmctl("compose", *words.split(), status=2).stderr
