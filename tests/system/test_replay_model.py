"""`slmctl replay --raw` against a model of the rules, on documents that our writer did not make."""
import math
import os
import random
import re
from xml.etree import ElementTree

import pytest

from support.replay import replay
from support.trigger_model import Model, code, random_case

SEEDS = range(int(os.environ.get("SLMC_MODEL_SEEDS", 8)))
COLUMNS = "time,lat,lon,alt,accuracy,rat,mcc,mnc,tac,cell,mbms_sa,mbsfn,event".split(",")
NOUNS = {"cell": "Cell", "tracking-area": "TrackingArea", "plmn": "Plmn", "rat": "RatType",
         "mbms-sa": "MbmsSa", "mbsfn-area": "MbsfnArea", "area": "Area"}
EVENTS = {"log-on": "InitialLogOn", "group-call": "GroupCallNonEmergency", "other": "AnyOtherEvent",
          "private-call": "PrivateCallNonEmergency",
          "configuration-received": "LocationConfigurationReceived"}
WANTS = {"cell": ("ServingEcgi", "CurrentServingNcgi", "current-serving-NCGI"),
         "mbms-sa": ("MbmsSaId", "MbmsSaId", "mbms-service-area-id"),
         "mbsfn-area": ("MbsfnArea", "MbsfnArea", "mbsfn-area-id"),
         "position": ("GeographicalCoordinate", "CurrentGeographicalCoordinate",
                      "current-geographical-coordinate")}


def digits(value, kind, pad=str.rjust):
    if kind == "plmn":
        return value[0] + pad(value[1], 3, "0")
    rat, plmn, number = value
    bits = {"cell": (28, 36), "tracking-area": (16, 24)}[kind][rat == "nr"]
    return digits(plmn, "plmn", pad) + f"{number:0{bits}b}"


class Server:
    """Writes a configuration with habits chosen at random."""

    def __init__(self, form, rng):
        self.form, self.rng = form, rng
        self.seal, self.prose = form.startswith("seal"), form == "seal-prose"
        self.prefix = rng.choice(["", "loc:"])

    def name(self, name):
        return re.sub("(?<=[a-z])(?=[A-Z])", "-", name).lower() if self.prose else name

    def tag(self, name, *content, id=None, rest=""):
        name = self.prefix + (self.name(name) if name[0].isupper() else name)
        if id and self.prose and self.rng.random() < 0.5:
            content = (self.tag("TriggerId", id), *content)
        elif id:
            rest = f' {self.name("TriggerId")}="{id}"'
        return f"<{name}{rest}>{''.join(map(str, content))}</{name}>\n"

    def point(self, name, point):
        lat, lon = code(point)
        return self.tag(name, self.tag("longitude", self.tag("threebytes", lon)),
                        self.tag("latitude", self.tag("threebytes", lat)))

    def area(self, area):
        if isinstance(area, list):
            return self.tag("PolygonArea", *(self.point("Corner", corner) for corner in area))
        return self.tag("EllipsoidArcArea", self.point("Center", area[0]),
                        *map(self.tag, ["Radius", "OffsetAngle", "IncludedAngle"], area[1:]))

    def trigger(self, trigger):
        kind, value = trigger.kind, trigger.value
        if kind in ("periodic", "distance"):
            name = "PeriodicReport" if kind == "periodic" else "TravelledDistance"
            return self.tag(name, value, id=trigger.id)
        if kind == "event":
            group = "VerticalApplicationEvent" if self.prose else (
                "VerticalAppEvent" if self.seal else self.form.title() + "SignallingEvent")
            return self.tag(group, self.tag(EVENTS[value], id=trigger.id))
        group = ("Geographical" if kind == "area" else "") + NOUNS[kind] + "Change"
        if trigger.edge == "any":
            return self.tag(group, self.tag(f"Any{NOUNS[kind]}Change", id=trigger.id))
        if kind == "area":
            value = self.tag("GeographicalArea", self.area(value))
        elif not isinstance(value, int):
            value = digits(value, kind, self.rng.choice([str.rjust, str.ljust]))
        name = f"{trigger.edge.title()}Specific{NOUNS[kind]}"
        name += self.rng.choice(["", "Type"]) if kind == "area" else ""
        return self.tag(group, self.tag(name, value, id=trigger.id))

    def window(self, window):
        times = ["{:02}:{:02}:{:02}Z".format(s // 3600, s // 60 % 60, s % 60) for s in window]
        return self.tag("ValidPeriod", *(
            self.tag(name, rest=f' time-of-day="{time}"') if self.prose else self.tag(name, time)
            for name, time in zip(["TimeOfDayStart", "TimeOfDayEnd"], times)), id="hours")

    def profile(self, profile, prefix):
        wants = [self.tag(WANTS[want][self.seal + self.prose]) for want in profile.contents]
        interval = self.tag(
            "MinimumIntervalLength" if self.seal else "minimumIntervalLength", profile.interval)
        criteria = self.tag(f"{prefix}TriggeringCriteria", *map(self.trigger, profile.triggers),
                            self.window(profile.window) if profile.window else "")
        if self.seal and not prefix:
            return self.tag("LocationInformation", *wants) + criteria + interval
        return (self.tag(f"{prefix or 'NonEmergency'}LocationInformation", *wants, interval)
                + (self.tag("anyExt", criteria) if prefix else criteria))

    def document(self, ordinary, emergency):
        service = "seal" if self.seal else self.form
        xmlns = f' xmlns{":loc" * bool(self.prefix)}="urn:3gpp:ns:{service}LocationInfo:1.0"'
        return self.tag("location-info", self.tag(
            "Configuration", self.profile(ordinary, ""),
            self.profile(emergency, "Emergency") if emergency else ""), rest=xmlns)


def read_body(body):
    """The text under each element, by its name in lower case without hyphens."""
    texts = {}
    for element in ElementTree.fromstring(body).iter():
        name = element.tag.split("}")[1].replace("-", "").lower()
        texts.setdefault(name, []).append("".join(element.itertext()).strip())
    return texts


def assert_holds(body, expected, seal):
    texts, values, fix = read_body(body), expected["values"], expected["fix"]
    assert set(texts.get("triggerid", [])) == expected["triggers"]
    for kind, names in [("cell", ["currentservingecgi", "currentservingncgi"]),
                        ("mbms-sa", ["mbmssaid", "mbmsserviceareaid"]),
                        ("mbsfn-area", ["mbsfnarea"])]:
        value = values[kind] if kind in expected["contents"] else None
        wanted = [] if value is None else [digits(value, kind) if kind == "cell" else str(value)]
        assert [text for name in names for text in texts.get(name, [])] == wanted
    if not fix or "position" not in expected["contents"]:
        assert "latitude" not in texts
        return
    altitude = 0x8000 - fix["alt"] if seal and fix["alt"] < 0 else fix["alt"]
    uncertainty = math.ceil(round(math.log(1 + fix["accuracy"] / 10, 1.1), 9))
    assert [int(texts[name][0]) for name in
            ("latitude", "longitude", "altitude", "horizontalaccuracy")] == [
        *code((fix["lat"], fix["lon"])), altitude, uncertainty]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", ["mcdata", "mcptt", "mcvideo", "seal-schema", "seal-prose"])
def test_replay_agrees_with_the_model(tmp_path, form, seed):
    rng = random.Random(f"{form} {seed}")
    ordinary, emergency, rows = random_case(rng, 60)
    latch = rng.random() < 0.3
    server = Server(form, rng)
    (tmp_path / "c.xml").write_text(server.document(ordinary, emergency))
    columns = rng.sample(COLUMNS, len(COLUMNS))
    lines = [columns, *([str(row.get(column, "")) for column in columns] for row in rows)]
    (tmp_path / "t.csv").write_text("".join(",".join(line) + "\n" for line in lines))

    reports, _ = replay(tmp_path / "c.xml", tmp_path / "t.csv", "--raw",
                        *["--latch-triggers"] * latch, sanitized=False)
    expected = Model(ordinary, emergency, latch).play(rows)
    assert [(r["offset"], set(r["triggers"]), r["emergency"]) for r in reports] == [
        (r["offset"], r["triggers"], r["emergency"]) for r in expected]
    for report, wanted in zip(reports, expected):
        assert_holds(report["body"], wanted, server.seal)
