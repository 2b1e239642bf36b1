"""slmcd against a scripted gpsd, and with a manual position."""
import datetime
import pathlib
import socket
import time

import pytest

from support import seal_xml
from support.daemon import RpcError
from support.fake_gpsd import FakeGpsd, encode, tpv
from support.http_peer import HttpPeer
from support.modem_bench import wait_state
from support.wait import free_port, wait_for

ON_DISTANCE = '<travelled-distance trigger-id="far">100</travelled-distance>'
START = datetime.datetime.now(datetime.timezone.utc)


def at_second(second, lat, lon, **members):
    return tpv(lat, lon, time=START + datetime.timedelta(seconds=second), **members)


def near(point):
    return pytest.approx(point, abs=3e-5)


@pytest.fixture
def gpsd(cleanup):
    return cleanup.enter_context(FakeGpsd(port=free_port()))


@pytest.fixture
def listen(agent, gpsd):
    """An agent with no service that always watches, and its monitor."""
    def start(settings=""):
        daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nrest = false\n{settings}")
        return daemon, daemon.monitor()

    return start


@pytest.fixture
def serve(agent, gpsd, cleanup):
    """An agent that has been given these criteria, and its server."""
    def start(criteria, settings="", contents="<current-geographical-coordinate/>", **options):
        peer = cleanup.enter_context(HttpPeer(seal_xml.configuration(criteria, contents=contents)))
        daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\n{settings}\n{peer.settings()}", **options)
        wait_for(lambda: daemon.ctl("configuration", status=None).returncode == 0, "configuration")
        return daemon, peer

    return start


def test_a_fix_arrives_whole_even_in_pieces(listen, gpsd):
    daemon, monitor = listen()
    line = encode(at_second(0, -33.8568, 151.2153, status=0, altHAE=22.5, altMSL=0.5, speed=3.5,
                            track=270.0, unheard_of=1))
    gpsd.send_bytes(b'not JSON\r\n{"class":"TPV","mode":3,"lat":1.0,"lon":2.0,"e\r\n' + line[:50])
    daemon.status()
    gpsd.send_bytes(line[50:])
    fix = monitor.wait("fix")["fix"]
    assert fix.pop("time")[:19] == START.isoformat()[:19]
    assert fix == {"lat": -33.8568, "lon": 151.2153, "altitude_m": 22.5, "accuracy_m": 5,
                   "vertical_accuracy_m": 8, "speed_mps": 3.5, "bearing_deg": 270}
    assert wait_state(daemon, "gnss", "tracking")["fresh"]
    assert "-33.85680, 151.21530" in daemon.ctl("status").stdout


def test_after_a_burst_the_newest_fix_is_reported(serve, gpsd):
    daemon, peer = serve("", "rest = false")
    gpsd.send(*(at_second(i, 52 + i / 10000, 5.0) for i in range(500)))
    daemon.wait_status(lambda status: status["gnss"].get("fix", {}).get("lat") == 52.0499)
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point == near((52.0499, 5.0))


def test_zeroed_coordinates_fire_nothing_and_the_monitor_says_why(serve, gpsd):
    daemon, peer = serve(ON_DISTANCE)
    monitor = daemon.monitor()
    points = [(51.5, 0.01), (51.5, 0.01), (0.0, 0.0), (51.5, 0.01), (51.5, 0.0), (51.5, 0.01)]
    gpsd.send(*(at_second(i, *point) for i, point in enumerate(points)))
    monitor.wait("fix", count=len(points))
    left_out = monitor.named("fix", lambda event: "left_out" in event)
    assert [(e["fix"]["lat"], e["fix"]["lon"]) for e in left_out] == [(0, 0), (51.5, 0)]
    assert all(event["left_out"] in event["text"] for event in left_out)

    gpsd.send(*(at_second(6 + i, 51.5, (50 - i) / 5000, speed=14.0) for i in range(1, 61)))
    peer.wait(lambda: peer.reports and peer.reports[-1].point[1] < 0)
    assert all(report.point[0] == near(51.5) for report in peer.reports)
    assert len(monitor.named("fix", lambda event: "left_out" in event)) == 2


def test_when_gpsd_falls_silent_the_fix_expires(serve, gpsd):
    daemon, peer = serve("", "rest = false\nmax-age = 1")
    gpsd.send_fix(52.04, 5.78)
    status = daemon.wait_status(lambda s: s["gnss"].get("fresh") is False and
                                s["gnss"]["state"] == "silent")["gnss"]
    assert "expired" in status["text"] and "gpspipe" in status["remedy"]
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point is None
    wait_for(lambda: "sends no reports" in daemon.log(), "the warning")
    gpsd.set_fix(52.04, 5.78)
    wait_state(daemon, "gnss", "tracking")


def test_a_frozen_fix_keeps_ageing(listen, gpsd):
    daemon, _ = listen("max-age = 2")
    gpsd.set_fix(52.04, 5.78, time=START)
    status = wait_state(daemon, "gnss", "unusable")
    assert status["age_s"] >= 2 and not status["fresh"] and "repeats" in status["left_out"]


def test_a_receiver_with_no_fix_is_searching(listen, gpsd):
    daemon, _ = listen("max-age = 2")
    gpsd.set_fix(None, None, mode=1)
    daemon.wait_status(lambda status: "antenna" in status["gnss"].get("remedy", ""))
    assert "fix" not in daemon.status()["gnss"]


def test_gpsd_with_no_device_is_named(agent, cleanup):
    empty = cleanup.enter_context(FakeGpsd(devices=()))
    daemon = agent(f"[gnss]\ngpsd = {empty.address}")
    assert "DEVICES" in wait_state(daemon, "gnss", "no-receiver")["remedy"]


def test_gpsd_may_be_missing_late_and_restarted(agent):
    port = free_port()
    daemon = agent(f"[gnss]\ngpsd = localhost:{port}\nrest = false\nfilter = false")
    for lat in (52.0, 53.0):
        status = wait_state(daemon, "gnss", "unreachable")
        assert f"localhost:{port}" in status["error"] and "start gpsd" in status["remedy"]
        with FakeGpsd(port) as gpsd:
            gpsd.set_fix(lat, 5.0)
            daemon.wait_status(lambda status: status["gnss"].get("fix", {}).get("lat") == lat)


def test_a_connection_that_hangs_does_not_hold_up_the_agent(agent, cleanup):
    full = cleanup.enter_context(socket.create_server(("127.0.0.1", 0), backlog=0))
    cleanup.enter_context(socket.create_connection(full.getsockname()))
    daemon = agent(f"[gnss]\ngpsd = 127.0.0.1:{full.getsockname()[1]}")
    assert daemon.status()["gnss"]["state"] in ("connecting", "unreachable")


def test_an_endless_line_is_cut_off(listen, gpsd):
    _, monitor = listen()
    gpsd.send_bytes(b"x" * 100000)
    monitor.wait("source", lambda event: "16 KiB" in event.get("error", ""))
    gpsd.set_fix(52.04, 5.78)
    monitor.wait("fix")


def switches(pid):
    return sum(int(line.split()[1]) for task in pathlib.Path(f"/proc/{pid}/task").iterdir()
               for line in (task / "status").read_text().splitlines() if "ctxt_switches" in line)


def test_idle_it_releases_the_watch_and_sleeps_until_asked(serve, gpsd):
    def slept():
        before = switches(daemon.pid)
        time.sleep(2)  # the span that is measured
        return switches(daemon.pid) == before

    gpsd.set_fix(52.04, 5.78)
    daemon, peer = serve("", sanitized=False)
    wait_state(daemon, "gnss", "resting")
    gpsd.wait_watched(False)
    wait_for(slept, "two seconds without a wakeup")

    gpsd.set_fix(52.0401, 5.7801)
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point == near((52.0401, 5.7801))
    gpsd.wait_watched(False)


def test_a_request_does_not_wait_for_ever_for_a_cold_receiver(serve, gpsd):
    gpsd.set_fix(52.04, 5.78)
    daemon, peer = serve("", "max-age = 1\nwarm-up = 3600")
    daemon.wait_status(lambda status: status["gnss"].get("fresh") is False)
    gpsd.fall_silent()
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point is None
    assert gpsd.watched  # for whoever asks next


def test_reports_without_coordinates_leave_the_receiver_at_rest(serve, gpsd):
    gpsd.set_fix(52.04, 5.78)
    daemon, peer = serve(seal_xml.periodic(1), contents="<current-serving-NCGI/>")
    wait_state(daemon, "gnss", "resting")
    gpsd.wait_watched(False)
    watches = gpsd.watches
    peer.wait_reports(len(peer.reports) + 2)
    assert gpsd.watches == watches


def test_the_duty_cycle_wakes_the_receiver_ahead_of_each_report(serve, gpsd):
    gpsd.set_fix(52.04, 5.78)
    daemon, peer = serve(seal_xml.periodic(4), "duty-cycle = true\nwarm-up = 2")
    peer.wait_reports(1)
    gpsd.wait_watched(False)
    gpsd.set_fix(52.0401, 5.7801)
    peer.wait(lambda: peer.reports[-1].point == near((52.0401, 5.7801)))
    gpsd.wait_watched(False)


def test_a_manual_position_outranks_the_receiver_until_cleared(serve, gpsd):
    gpsd.set_fix(52.04, 5.78)
    daemon, peer = serve(ON_DISTANCE)
    wait_state(daemon, "gnss", "tracking")
    daemon.ctl("set", "position", "-33.8568,151.2153,25,10")
    assert peer.wait_reports(1)[0].point == near((-33.8568, 151.2153))
    fix = wait_state(daemon, "gnss", "manual")["fix"]
    assert (fix["altitude_m"], fix["accuracy_m"]) == (25, 10)
    gpsd.wait_watched(False)
    daemon.ctl("set", "position", "none")
    assert peer.wait_reports(2)[1].point == near((52.04, 5.78))


def test_a_fixed_site_needs_only_a_position(agent):
    daemon = agent("[gnss]\nsource = none\nposition = 45.4215, -75.6972")
    assert wait_state(daemon, "gnss", "manual")["fix"]["lon"] == -75.6972
    daemon.rpc("set", key="position", value="1.5,2.5")
    daemon.rpc("set", key="position", value="none")
    assert daemon.status()["gnss"]["fix"]["lon"] == -75.6972
    daemon.write_settings("[gnss]\nsource = none")
    daemon.ctl("reload")
    assert "fix" not in wait_state(daemon, "gnss", "off")


def test_set_takes_mbms_values_and_names_what_is_wrong(agent):
    daemon = agent()
    daemon.rpc("set", key="mbms-sa", value="0x10")
    daemon.rpc("set", key="mbsfn-area", value="7")
    daemon.rpc("set", key="mbs-session", value="on")
    daemon.rpc("set", key="mbsfn-area", value="none")
    for key, value, cause in [("mbms-sa", "65536", "0 to 65535"), ("mbs-session", "2", "on or off"),
                              ("position", "91,0", "latitude"), ("mbms", "1", "the keys are")]:
        with pytest.raises(RpcError, match=cause):
            daemon.rpc("set", key=key, value=value)
    modem = daemon.status()["modem"]
    assert (modem["mbms_sa"], modem["mbs_session"], "mbsfn_area" in modem) == (16, True, False)


@pytest.mark.parametrize("lines, cause", [
    ("gpsd = 127.0.0.1:99999", "HOST:PORT"),
    ("position = 45,4215,-75,6972", "decimal commas"),
    ("duty-cycle = true\nrest = false", "cannot be cycled"),
])
def test_a_wrong_setting_names_its_line(agent, lines, cause):
    done = agent(f"[gnss]\n{lines}", start=False).check()
    assert done.returncode != 0 and "slmcd.conf:2:" in done.stderr and cause in done.stderr
