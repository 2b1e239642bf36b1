"""slmctl replay: its time line, its options and its summary."""
import json
import os
import pty
import re
import resource
import subprocess

import pytest

from support.paths import assert_valid, program, shared, slmctl
from support.replay import EXAMPLES, METRE, cells, compose, fired, northwards, replay

DRIVE = EXAMPLES / "drive.csv"


def test_timers_run_before_the_row_and_the_last_row_ends_the_run(tmp_path):
    reports, _ = replay(compose(tmp_path, "every:10"), cells((100, 1), (120, 2), (139, 3)))
    assert [(r["offset"], r["location"]["cell"]) for r in reports] == [(10, 1), (20, 1), (30, 2)]


def test_time_that_goes_back_is_none_passing(tmp_path):
    reports, summary = replay(compose(tmp_path, "every:10"),
                              cells((100, 1), (108, 1), (5, 1), (9, 1)))
    assert fired(reports) == [(10, "periodic")]
    assert "time goes back; none passes (at line 4)" in summary


def test_a_pause_of_years_gives_one_report(tmp_path):
    reports, summary = replay(compose(tmp_path, "every:1"), cells((0, 1), (10**9, 1)))
    assert fired(reports) == [(10**9, "periodic")]
    assert "1 pause of over 30 days" in summary


def test_the_summary_counts_reports_time_held_and_bytes(tmp_path):
    configuration = compose(tmp_path, "cell", options=["--interval", "10"])
    reports, summary = replay(configuration, cells((0, 1), (4, 2), (30, 3), (31, "x")))
    assert fired(reports) == [(10, "cell"), (30, "cell")]
    assert re.search(r"\b2 +cell +any change of cell", summary)
    assert "Held for the minimum interval: 6 s" in summary
    assert f"Sent: {sum(len(r['body'].encode()) for r in reports)} bytes" in summary
    assert "1  cell is not a whole number (at line 5)" in summary


def test_a_trigger_that_lapses_is_explained_and_can_be_latched(tmp_path):
    configuration = compose(tmp_path, "cell", options=["--interval", "10"])
    trace = cells((0, 1), (2, 2), (6, 1), (20, 1))
    reports, words = replay(configuration, trace, "--explain", "0:04", "--explain", "99")
    assert reports == []
    assert re.search(r"At 4 s .*\n(  .*\n)*  cell +held .*held for 6 s more", words)
    assert "The trace ends before the moment to explain." in words
    assert "never fired: it was true 1 time, but no longer" in words
    assert fired(replay(configuration, trace, "--latch-triggers")[0]) == [(10, "cell")]


def test_explaining_changes_no_report():
    plain, _ = replay(EXAMPLES / "handheld.xml", DRIVE)
    moments = [f"--explain={seconds}" for seconds in range(0, 1200, 15)]
    assert replay(EXAMPLES / "handheld.xml", DRIVE, *moments)[0] == plain != []


def test_the_summary_says_why_triggers_never_fired(tmp_path):
    configuration = compose(
        tmp_path, "plmn", f"far=enter-area:{500 * METRE},10,100", "home=enter-area:0,10,50",
        "distance:1000", options=["--emergency-trigger", "every:5"])
    _, summary = replay(configuration, northwards(range(0, 201, 20)))
    assert "the trace holds no cells" in summary
    assert re.search(r"stays outside, at its nearest about (199|200|201) m", summary)
    assert "starts inside and never comes back" in summary
    assert re.search(r"(199|200) of 1000 m", summary)
    assert "there was no emergency" in summary


def test_events_come_from_arming_and_from_their_column(tmp_path):
    configuration = compose(
        tmp_path, "armed=event:configuration-received", "event:group-call", "event:other",
        options=["--type", "seal", "--interval", "0", "--emergency-trigger", "sos=every:4"])
    reports, _ = replay(configuration, "time,event\n0,\n5,Group Call\n7,door\n"
                        "10,emergency-on\n15,emergency-off\n30,\n")
    assert [(r["offset"], sorted(r["triggers"]), r["emergency"]) for r in reports] == [
        (0, ["armed"], False), (5, ["group-call", "other"], False), (7, ["other"], False),
        (10, [], True), (14, ["sos"], True)]
    reports, _ = replay(configuration, "time\n0\n5\n", "--emergency")
    assert [(r["offset"], r["emergency"]) for r in reports] == [(0, True), (4, True)]


def test_mbms_values_come_from_their_columns(tmp_path):
    configuration = compose(tmp_path, "mbms-sa", "enter-mbsfn-area:7",
                            options=["--contents", "all"])
    reports, _ = replay(configuration, "time,mbms_sa,mbsfn\n0,1,6\n5,2,6\n9,2,7\n")
    assert fired(reports) == [(5, "mbms-sa"), (9, "enter-mbsfn-area")]
    assert reports[1]["location"]["mbms_sa"] == 2


def test_raw_turns_off_the_filter_and_expiry(tmp_path):
    configuration = compose(tmp_path, "distance:100", "every:60")
    trace = northwards([0, 0, 0, 5000, 0, 0]) + "70,,,\n"
    reports, summary = replay(configuration, trace)
    assert fired(reports) == [(60, "periodic")] and "lat" not in reports[0]["location"]
    assert re.search(r"Fixes left out:\n +1  .*\(at line 5\)", summary)
    assert "as no fix was fresh: 1 report" in summary
    assert "lat" in replay(configuration, trace, "--max-age", "90")[0][0]["location"]
    for option, fresh in (("--raw", True), ("--no-filter", False)):
        reports, _ = replay(configuration, trace, option)
        assert fired(reports) == [(3, "distance"), (4, "distance"), (64, "periodic")]
        assert ("lat" in reports[-1]["location"]) == fresh


def test_valid_periods_follow_the_time_zone_and_the_start(tmp_path):
    configuration = compose(tmp_path, "every:3600", options=["--valid", "mon 09:00-09:30"])

    def offsets(zone):
        reports, _ = replay(configuration, "time\n0\n86000\n", "--start", "2026-03-02T00:00:00Z",
                            "--time-zone", zone)
        return [report["offset"] / 3600 for report in reports]

    assert (offsets("UTC"), offsets("Europe/Paris"), offsets("-05:00")) == ([9], [8], [14])


def test_settings_shape_the_body(tmp_path):
    def body(configuration, *options):
        return replay(configuration, cells((0, 1), (5, 2)), *options)[0][0]["body"]

    mcdata = compose(tmp_path, "cell")
    assert ">001001000" in body(mcdata)
    assert ">001010000" in body(mcdata, "--mnc-padding", "trailing")
    assert "<Report" in body(compose(tmp_path, "cell", options=["--type=seal", "--dialect=schema"]))
    seal = compose(tmp_path, "cell", options=["--type=seal"])
    assert "<report" in body(seal) and "<Report" in body(seal, "--dialect", "schema")
    assert "sip:a&amp;b@example.org" in body(seal, "--user-id", "sip:a&b@example.org")


def test_the_arc_radius_unit_changes_the_area(tmp_path):
    configuration = compose(tmp_path, "exit-area:0,10,100")
    trace = northwards(range(0, 700, 30))
    assert fired(replay(configuration, trace, "--raw")[0]) == [(4, "exit-area")]
    assert fired(replay(configuration, trace, "--raw", "--arc-radius-unit=5")[0]) == [
        (17, "exit-area")]


@pytest.mark.parametrize("name, expected", [
    ("vehicle", {"exit-depot", "distance", "cell", "plmn", "alarm", "enter-hospital", "parked"}),
    ("handheld", {"log-on", "group-call", "tracking-area", "periodic", "alarm-move"}),
    ("depot", {"exit-depot", "enter-hospital"}),
])
def test_the_examples_do_what_they_say(name, expected):
    reports, summary = replay(EXAMPLES / f"{name}.xml", DRIVE)
    assert {trigger for report in reports for trigger in report["triggers"]} == expected
    assert "warning" not in summary
    subprocess.run(["xmllint", "--noout", EXAMPLES / f"{name}.xml"], check=True)


@pytest.mark.parametrize("name", ["vehicle", "handheld", "depot"])
def test_the_examples_and_their_reports_are_valid(name):
    schema = "seal-location-repaired.xsd" if name == "depot" else "mcdata-location.xsd"
    path = EXAMPLES / f"{name}.xml"
    for text in (path.read_text(), *(r["body"] for r in replay(path, DRIVE)[0][:3])):
        assert_valid(text.replace("mcptt", "mcdata").replace("Mcptt", "Mcdata").encode(), schema)


@pytest.mark.parametrize("arguments, status, message", [
    (["missing.xml", DRIVE], 1, "missing.xml"),
    ([EXAMPLES / "depot.xml", "missing.csv"], 1, "missing.csv: No such file"),
    ([EXAMPLES / "depot.xml", EXAMPLES], 1, "Is a directory"),
    ([EXAMPLES / "depot.xml", "/dev/zero"], 1, "not a trace"),
    ([DRIVE, EXAMPLES / "depot.xml"], 1, "drive.csv: line 1"),
    (["-", "-"], 2, "only one"),
    (["a", "b", "--time-zone", "Mars/Olympus"], 2, "--time-zone"),
    (["a", "b", "--explain", "soon"], 2, "--explain"),
    (["a", "b", "--dialect", "latin"], 2, "--dialect"),
])
def test_bad_input_names_its_cause(arguments, status, message):
    assert message in slmctl("replay", *arguments, status=status, input="").stderr


def test_a_german_locale_changes_no_byte(tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    german = {**os.environ, "LOCPATH": str(tmp_path), "LC_ALL": "de_DE"}
    assert subprocess.check_output(["locale", "decimal_point"], env=german) == b",\n"

    def outputs(env):
        files = [tmp_path / "map.svg", tmp_path / "map.geojson"]
        runs = [slmctl(*words, env=env) for words in (
            ["replay", EXAMPLES / "vehicle.xml", DRIVE, "--map", files[0], "--geojson", files[1]],
            ["replay", EXAMPLES / "depot.xml", DRIVE, "--json"],
            ["compose", "--trigger", "enter-area:47.5,8.25,100.5"])]
        return [(run.stdout, run.stderr) for run in runs], [file.read_bytes() for file in files]

    assert outputs(german) == outputs({**os.environ, "LC_ALL": "C"})


def test_progress_shows_on_a_terminal_only(tmp_path):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    command = [program("slmctl"), "replay", "--json", compose(tmp_path, "cell"), "-"]
    shown = b""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=theirs) as child:
        for _ in range(2000):
            child.stdin.write(b"time\n" + b"1\n" * 50000)
            try:
                shown += os.read(ours, 4096)
                break
            except BlockingIOError:
                pass
    os.close(ours)
    os.close(theirs)
    assert re.match(rb"\r\d+ rows, 0 reports", shown)
    assert "\r" not in replay(command[3], "time\n" + "1\n" * 50000)[1]


def test_memory_is_flat(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (16 << 20, 16 << 20))

    trace = northwards(range(0, 4000000, 20))
    done = slmctl("replay", compose(tmp_path, "every:10"), "-", "--summary", "--map",
                  tmp_path / "map.svg", "--geojson", "/dev/null", input=trace, sanitized=False,
                  preexec_fn=limit)
    assert "19999 reports" in done.stdout and "200000 rows" in done.stdout
    assert (tmp_path / "map.svg").stat().st_size < 300000


RECORDINGS = {
    "drives/opencellid-ottawa-drive.csv": "198 rows of OpenCellID CSV",
    "drives/gnettrack-dakar-coverage-loss.tsv": "2955 rows of G-NetTrack",
    "drives/shanghai-nr.csv": "146 rows of native CSV",
    "gpx/around-visnjan-with-car.gpx": "104 rows of GPX",
    "gpx/korita-zbevnica.gpx": "358  the point has no time",
    "nmea/garmin-reno-drive-midnight.nmea": "in 39 min 58 s, from 1200 rows of NMEA",
    "nmea/bt451.log": "time goes back",
    "nmea/bundg_zeus_9.log": "rows of NMEA",
    "nmea/gp-320fw-2019-04-07-coldboot.log": "in 27 s",
    "nmea/mtk-3301.log": "in 3 s, from 4 rows",
    "nmea/quectel-eg25-g.log": "rows of NMEA",
    "nmea/quectel.log": "rows of NMEA",
    "nmea/rx210.log": "40 rows of NMEA",
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings_replay_also_as_windows_saves_them(name, tmp_path):
    path = shared(f"data/{name}")
    text = path.read_text(encoding="latin-1")
    if name.endswith(".csv"):
        text = re.sub(r"(\d)\.(\d+(;|\n))", r"\1,\2", text.replace(",", ";"))
    saved = tmp_path / "saved"
    saved.write_text(text, encoding="utf-16", newline="\r\n")
    reports, summary = replay(EXAMPLES / "vehicle.xml", path)
    assert RECORDINGS[name] in summary
    assert replay(EXAMPLES / "vehicle.xml", saved, sanitized=False) == (reports, summary)


def test_real_drives_give_their_known_changes(tmp_path):
    configuration = compose(tmp_path, "cell", "tracking-area", "plmn")
    reports, _ = replay(configuration, shared("data/drives/opencellid-ottawa-drive.csv"))
    triggers = [trigger for report in reports for trigger in report["triggers"]]
    assert [triggers.count(name) for name in ("cell", "tracking-area", "plmn")] == [46, 1, 0]

    shanghai = shared("data/drives/shanghai-nr.csv")
    recorded = [int(line.split(",")[-1], 16) for line in shanghai.read_text().splitlines()[1:]]
    changes = [cell for before, cell in zip(recorded, recorded[1:]) if cell != before]
    reports, _ = replay(configuration, shanghai)
    assert len(reports) == len(changes) == 5 and max(changes) >= 2**32
    assert all(f"460000{cell:036b}<" in r["body"] for cell, r in zip(changes, reports))


def own_nmea():
    def sentence(body):
        checksum = 0
        for byte in body.encode():
            checksum ^= byte
        return f"${body}*{checksum:02X}\r\n"

    text = ""
    for i in range(20):
        time, place = f"1200{i:02}.00", f"3351.{4080 + 97 * i},S,07039.{1000 + 31 * i},W"
        quality, mode = (2, "D") if i >= 10 else (1, "A")
        text += sentence(f"GNRMC,{time},A,{place},{i}.5,210.0,140326,,,{mode}")
        text += sentence(f"GNGSA,A,3,01,02,03,04,05,,,,,,,,3.0,1.{i},2.1")
        text += sentence(f"GNGGA,{time},{place},{quality},05,1.{i},52{i}.5,M,27.3,M,,")
    return text


@pytest.mark.parametrize("name", [None, "rx210.log", "quectel.log", "quectel-eg25-g.log",
                                  "garmin-reno-drive-midnight.nmea"])
def test_nmea_is_read_as_gpsd_reads_it(name, tmp_path):
    text = shared(f"data/nmea/{name}").read_text(encoding="latin-1") if name else own_nmea()
    decoded = subprocess.run(["gpsdecode"], input=text, capture_output=True, text=True, check=True)
    theirs = {}
    for message in map(json.loads, decoded.stdout.splitlines()):
        if message["class"] == "TPV" and "lat" in message and "time" in message:
            theirs.setdefault(message["time"][11:], {}).update(message)
    reports, _ = replay(compose(tmp_path, "every:1"), text, "--raw", sanitized=False)
    ours = {r["location"]["time"][11:]: r["location"] for r in reports}

    both = sorted(ours.keys() & theirs.keys())
    assert len(both) >= max(0.9 * len(theirs) - 2, 15)
    for member, their_member, tolerance in (
            ("lat", "lat", 1e-7), ("lon", "lon", 1e-7), ("altitude_m", "altHAE", 0.06),
            ("speed_mps", "speed", 0.06)):
        for time in both:
            if their_member in theirs[time]:
                assert ours[time][member] == pytest.approx(
                    theirs[time][their_member], abs=tolerance), (time, member)

    # gpsd keeps the dilution of the epoch before when an RMC comes ahead of the GGA.
    times = list(ours)
    agreeing = [any(ours[t]["accuracy_m"] == pytest.approx(theirs[time]["eph"], abs=0.06)
                    for t in (before, time))
                for before, time in zip(times, times[1:]) if "eph" in theirs.get(time, ())]
    assert len(agreeing) >= 15 and agreeing.count(False) <= 1 + len(agreeing) // 50
