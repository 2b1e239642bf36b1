"""The trigger rules in plain Python, a second at a time, with random cases to try them on."""
import dataclasses
import datetime
import math

from geographiclib.geodesic import Geodesic

WGS84 = Geodesic.WGS84
PLMNS = [("001", "01"), ("460", "00"), ("310", "410"), ("311", "01"), ("311", "002")]
HOMES = [(47.3, 8.1), (-33.9, 151.2), (40.7, -74.0), (-0.0001, -0.0001), (-16.8, 180), (88, 20)]
EVENTS = ["log-on", "group-call", "private-call", "door"]
VALUES = ["cell", "tracking-area", "plmn", "mbms-sa", "mbsfn-area"]


@dataclasses.dataclass(frozen=True)
class Trigger:
    id: str
    kind: str
    edge: str = "any"
    value: object = None


@dataclasses.dataclass
class Profile:
    triggers: list
    interval: int
    contents: list
    window: tuple = None  # seconds of the day, UTC


def code(point):
    """TS 23.032 clause 6.1."""
    lat, lon = point
    return (math.floor(abs(lat) / 90 * 2**23) + (2**23 if lat < 0 else 0),
            math.floor(lon / 360 * 2**24) % 2**24)


def coded(point):
    lat, lon = code(point)
    return (lat % 2**23 * 90 / 2**23 * (-1 if lat >= 2**23 else 1),
            (lon - 2**24 if lon >= 2**23 else lon) * 360 / 2**24)


def go(point, bearing, metres):
    end = WGS84.Direct(*point, bearing, metres)
    return end["lat2"], end["lon2"]


def holds(area, point):
    if isinstance(area, list):
        bearings = [WGS84.Inverse(*point, *corner)["azi1"] for corner in area]
        turns = zip(bearings, bearings[1:] + bearings[:1])
        return abs(sum((b - a + 180) % 360 - 180 for a, b in turns)) > 180
    centre, radius, offset, included = area
    line = WGS84.Inverse(*centre, *point)
    return line["s12"] <= radius and (line["azi1"] - 2 * offset) % 360 <= 2 * (included + 1)


def values_of(row):
    """What a row tells; None is unknown."""
    rat, plmn = row.get("rat"), (row["mcc"], row["mnc"]) if "mcc" in row else None
    has_cells = rat in ("lte", "nr")
    return {
        "rat": rat, "plmn": plmn, "mbms-sa": row.get("mbms_sa"), "mbsfn-area": row.get("mbsfn"),
        "cell": (rat, plmn, row["cell"]) if has_cells and "cell" in row else None,
        "tracking-area": (rat, plmn, row["tac"]) if has_cells and "tac" in row else None,
        "position": (row["lat"], row["lon"]) if "lat" in row else None,
    }


class Model:
    def __init__(self, ordinary, emergency, latch):
        self.ordinary, self.for_emergency, self.latch = ordinary, emergency, latch
        self.emergency, self.known, self.row, self.fix, self.sides = False, {}, {}, None, {}
        self.now, self.utc, self.reports = 0, 0, []
        self.reset()

    def reset(self):
        self.reset_at = self.now
        self.reference, self.sides_then = dict(self.known), dict(self.sides)
        self.events, self.latched, self.crossed = set(), set(), set()

    @property
    def profile(self):
        return self.for_emergency if self.emergency and self.for_emergency else self.ordinary

    def observe(self, row):
        self.row, self.fix = row, row if "lat" in row else self.fix
        self.known.update({k: v for k, v in values_of(row).items() if v is not None})
        self.reference = {**self.known, **self.reference}
        for trigger in self.ordinary.triggers + getattr(self.for_emergency, "triggers", []):
            seen = self.known.get("position" if trigger.kind == "area" else trigger.kind)
            if trigger.edge == "any" or seen is None:
                continue
            inside = holds(trigger.value, seen) if trigger.kind == "area" else seen == trigger.value
            if self.sides.get(trigger.id, inside) != inside:
                self.crossed.add(trigger.id)
            self.sides[trigger.id] = inside
            self.sides_then.setdefault(trigger.id, inside)

    def is_true(self, trigger):
        if trigger.edge != "any":
            entering = trigger.edge == "enter"
            return trigger.id in self.crossed and self.sides[trigger.id] == entering
        if trigger.kind == "periodic":
            return self.now - self.reset_at >= trigger.value
        if trigger.kind == "distance":
            return "position" in self.known and trigger.value <= WGS84.Inverse(
                *self.reference["position"], *self.known["position"])["s12"]
        if trigger.kind == "event" and trigger.value == "other":
            return bool(self.events - {"log-on", "configuration-received"})
        if trigger.kind == "event":
            return trigger.value in self.events
        if trigger.kind == "area":
            return any(self.sides.get(area.id) != self.sides_then.get(area.id)
                       for area in self.profile.triggers if area.kind == "area")
        return self.known.get(trigger.kind) != self.reference.get(trigger.kind)

    def step(self, forced=False):
        true = {trigger.id for trigger in self.profile.triggers if self.is_true(trigger)}
        start, end = self.ordinary.window or (0, 86400)
        if not self.emergency and (self.utc - start) % 86400 >= (end - start - 1) % 86400 + 1:
            self.latched = true
            return
        self.latched = true | self.latched if self.latch else true
        if forced or (self.latched and self.now - self.reset_at >= self.profile.interval):
            self.reports.append({
                "offset": self.now, "triggers": self.latched, "emergency": self.emergency,
                "contents": self.profile.contents, "values": values_of(self.row), "fix": self.fix})
            self.reset()

    def play(self, rows):
        self.utc = rows[0]["time"]
        self.events.add("configuration-received")
        for row in rows:
            while self.utc < row["time"]:
                self.utc, self.now = self.utc + 1, self.now + 1
                self.step()
            self.utc = row["time"]
            self.observe(row)
            event = row.get("event")
            starts = event == "emergency-on" and not self.emergency
            if event in ("emergency-on", "emergency-off"):
                self.switch(event == "emergency-on")
            elif event:
                self.events.add(event)
            self.step(forced=starts)
        return self.reports

    def switch(self, emergency):
        changes_criteria = emergency != self.emergency and self.for_emergency
        self.emergency = emergency
        if changes_criteria and emergency:
            self.reset()
        elif changes_criteria:
            self.events, self.latched = set(), set()


def random_area(rng, home):
    centre = go(home, rng.uniform(0, 360), rng.uniform(0, 200))
    if rng.random() < 0.5:
        return coded(centre), rng.randint(50, 400), rng.randint(0, 179), rng.choice([20, 100, 179])
    count = rng.randint(3, 15)
    return [coded(go(centre, 360 * i / count, rng.uniform(60, 400)))
            for i in range(count)][::rng.choice([1, -1])]


def random_value(rng, kind):
    rat, plmn = rng.choice(["lte", "nr"]), rng.choice(PLMNS[:2])
    if kind == "cell":
        return rat, plmn, rng.choice([1, 2**28 - 1 if rat == "lte" else 2**36 - 1])
    if kind == "tracking-area":
        return rat, plmn, rng.choice([1, 0xFFFE if rat == "lte" else 0xA1B2C3])
    return rng.choice(PLMNS) if kind == "plmn" else rng.randint(0, 2)


def random_profile(rng, home, prefix):
    edges = ["enter", "exit"]
    all_kinds = [
        *((kind,) for kind in [*VALUES, "rat", "area"]),
        *((kind, edge, random_value(rng, kind)) for kind in VALUES for edge in edges),
        *(("area", edge, random_area(rng, home)) for edge in edges * 2),
        *(("event", "any", name) for name in [*EVENTS[:3], "other", "configuration-received"]),
        *[("periodic", "any", rng.randint(1, 40)), ("distance", "any", rng.randint(1, 400))] * 2,
    ]
    chosen = rng.sample(all_kinds, rng.randint(1, 9))
    return Profile([Trigger(f"{prefix}{i}", *kind) for i, kind in enumerate(chosen)],
                   rng.choice([0, 1, 3, 10, 25]),
                   rng.sample(["cell", "mbms-sa", "mbsfn-area", "position"], rng.randint(1, 4)))


def random_rows(rng, home, start, count):
    time, point, network, rows = start, home, {}, []
    for _ in range(count):
        time += rng.choice([0, 1, 1, 1, 2, 5, 5, 40, -3])
        point = go(home if rng.random() < 0.1 else point, rng.uniform(0, 360), rng.uniform(1, 150))
        if rng.random() < 0.4:
            rat, (mcc, mnc), cell = random_value(rng, "cell")
            if rng.random() < 0.2:
                mcc, mnc = rng.choice(PLMNS)
            network = {"rat": rng.choice([rat] * 6 + ["umts", "gsm"]), "mcc": mcc, "mnc": mnc,
                       "cell": cell, "tac": rng.choice([1, 0xFFFE if rat == "lte" else 0xA1B2C3])}
        row = {"time": time}
        for chance, part in [
            (0.85, network),
            (0.85, {"lat": round(point[0], 9), "lon": round(point[1], 9),
                    "alt": rng.randint(-90, 3000), "accuracy": rng.randint(1, 900)}),
            (0.5, {"mbms_sa": rng.randint(0, 2), "mbsfn": rng.randint(0, 2)}),
            (0.1, {"event": rng.choice([*EVENTS, "emergency-on", "emergency-off"])}),
        ]:
            row.update(part if rng.random() < chance else {})
        row.pop(rng.choice(["cell", "tac", *[None] * 8]), None)
        rows.append(row)
    return rows


def random_case(rng, count):
    """The ordinary profile, the emergency one or None, and the rows of a trace."""
    home = rng.choice(HOMES)
    midnight = int(datetime.datetime(2026, 3, 2, tzinfo=datetime.timezone.utc).timestamp())
    ordinary = random_profile(rng, home, "t")
    if rng.random() < 0.3:
        ordinary.window = tuple(rng.randint(-200, 400) % 86400 for _ in range(2))
    emergency = random_profile(rng, home, "e") if rng.random() < 0.5 else None
    return ordinary, emergency, random_rows(rng, home, midnight - 200, count)
