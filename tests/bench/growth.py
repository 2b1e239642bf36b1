"""Replay's speed, and how the costs of a fix and of a configuration grow."""
import json
import math
import random
import subprocess
import time

from bench import usage
from bench.receiver import place, write_trace
from bench.rig import PARKED, compose, helper
from bench.table import Row
from support.paths import ROOT, program

TRIES = 3  # the least is taken: the rest of the machine can only add to it


def run_replay(configuration, trace):
    return min(usage.run(program("slmctl", False), "replay", "--json", configuration, trace)
               for _ in range(TRIES))


def replay(rig):
    configuration = ROOT / "config/examples/vehicle.xml"
    usual = run_replay(configuration, write_trace(rig.folder / "usual.nmea", 100_000))
    trace = write_trace(rig.folder / "large.nmea", 1_000_000)
    large = run_replay(configuration, trace)
    return [Row("Replay of 1,000,000 NMEA fixes, CPU", large.cpu_s, "s",
                "gpsdecode", usage.run("gpsdecode", stdin=trace).cpu_s, speedup=5),
            Row("The same, peak memory", large.peak_kb, "kB", "100,000", usual.peak_kb, most=1.1),
            Row("The same, CPU", large.cpu_s, "s", "100,000", usual.cpu_s)]


def write_areas(rig, count, width_m=400, region_m=40_000):
    """A configuration with a trigger for entering each of so many hexagons, strewn at random."""
    def hexagon():
        north, east = (chance.uniform(-region_m / 2, region_m / 2) for _ in range(2))
        corners = [place(north + width_m / 2 * math.cos(side * math.pi / 3),
                         east + width_m / 2 * math.sin(side * math.pi / 3))[::-1]
                   for side in range(6)]
        return {"type": "Feature", "properties": {},
                "geometry": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}}

    chance = random.Random(1)
    areas = rig.write("areas.geojson", json.dumps(
        {"type": "FeatureCollection", "features": [hexagon() for _ in range(count)]}))
    return rig.write("areas.xml", compose(f"enter-area:{areas}"))


def fix_cost_ns(configuration, trace):
    command = [helper("fix_cost"), configuration, trace]
    return min(float(subprocess.check_output(command).split()[0]) for _ in range(TRIES))


def areas(rig):
    def compare(name, most=None, **layout):
        many, few = (fix_cost_ns(write_areas(rig, n, **layout), trace) for n in (1000, 10))
        return Row(name, many, "ns", "10 areas", few, most=most)

    trace = write_trace(rig.folder / "drive.nmea", 100_000)
    return [compare("Cost per fix with 1,000 areas", most=5),
            compare("The same, 4 km wide and overlapping", width_m=4000),
            compare("The same, 200 km wide and overlapping", width_m=200_000, region_m=400_000)]


def configure(rig, count):
    """slmcd's CPU time to take and store that many areas, and its memory afterwards."""
    daemon = rig.agent(PARKED + rig.service("udp", "cell")[1])
    document = write_areas(rig, count).read_text()
    start_s = usage.cpu_s(daemon.pid)
    daemon.rpc("configure", document=document)
    time.sleep(3)
    return usage.cpu_s(daemon.pid) - start_s, usage.private_dirty_kb(daemon.pid)


def triggers(rig):
    (usual_s, usual_kb), (large_s, large_kb) = (configure(rig, count) for count in (400, 4000))
    return [Row("CPU to take 4,000 area triggers", large_s * 1000, "ms", "400", usual_s * 1000),
            Row("Memory with 4,000 area triggers", large_kb, "kB", "400", usual_kb)]
