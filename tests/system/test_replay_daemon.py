"""What replay promises is what a running daemon does."""
import csv

from support.fake_gpsd import FakeGpsd, tpv
from support.http_peer import HttpPeer
from support.replay import EXAMPLES, compose, replay

SERVICE = """
    [service {name}]
    type = seal
    user-id = sip:unit7@example.org
    report-url = {url}
    """


def decisions(reports):
    return [(r["triggers"], *(r["location"][key] for key in ("lat", "lon", "time")))
            for r in reports]


def test_the_daemon_reports_where_replay_does(agent, cleanup, tmp_path):
    with open(EXAMPLES / "drive.csv") as file:
        rows = list(csv.DictReader(file))
    columns = ["time", "lat", "lon", "accuracy", "speed"]
    trace = "".join(",".join(line) + "\n"
                    for line in [columns, *([row[name] for name in columns] for row in rows)])
    configuration = compose(
        tmp_path, "distance:300", f"exit-area:{EXAMPLES / 'depot.geojson'}",
        "enter-area:47.3037,8.1761,450", options=["--type", "seal", "--interval", "0"])
    expected, summary = replay(configuration, trace, sanitized=False)
    assert len({id for report in expected for id in report["triggers"]}) == 3
    assert "it jumped" in summary

    gpsd, server = cleanup.enter_context(FakeGpsd()), cleanup.enter_context(HttpPeer())
    daemon = agent(f"[gnss]\nsource = gpsd\ngpsd = {gpsd.address}\n"
                   + SERVICE.format(name="fleet", url=server.url("/reports")))
    monitor = daemon.monitor()
    daemon.ctl("configure", configuration)
    gpsd.send(*(tpv(float(row["lat"]), float(row["lon"]), time=row["time"].replace("Z", ".000Z"),
                    eph=float(row["accuracy"]), speed=float(row["speed"])) for row in rows))
    monitor.wait("report", count=len(expected))
    assert decisions(monitor.named("report")) == decisions(expected)


def test_each_service_reads_a_radius_in_its_own_unit(agent, cleanup, tmp_path):
    url = cleanup.enter_context(HttpPeer()).url("/reports")
    daemon = agent("".join(SERVICE.format(name=name, url=url) + f"arc-radius-unit = {unit}\n"
                           for name, unit in [("a", 1), ("b", 5), ("c", 5), ("d", 1)]))
    configuration = compose(tmp_path, "enter-area:47,8,100", options=["--type", "seal"])
    result = daemon.rpc("configure", document=configuration.read_text())
    assert [service["configuration"]["ordinary"]["triggers"][0]["area"]["arc"]["radius_m"]
            for service in result["services"]] == [100, 500, 500, 100]
