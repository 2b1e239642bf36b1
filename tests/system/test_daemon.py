"""slmcd's own jobs, through slmctl: configurations, requests, emergencies, reload and logs."""
import os
import signal
import socket

import pytest

from support import seal_xml
from support.fake_gpsd import FakeGpsd
from support.http_peer import HttpPeer
from support.wait import TIMEOUT, free_port, wait_for

HERE = "[gnss]\nsource = none\nposition = -33.8568,151.2153\n"
SYDNEY = pytest.approx((-33.8568, 151.2153), abs=3e-5)


def service(port, name="fleet", user="sip:unit7@example.org"):
    return (f"[service {name}]\ntype = seal\nuser-id = {user}\n"
            f"report-url = http://127.0.0.1:{port}/reports\n")


def document(criteria, interval_s=1, scope="Full"):
    text = seal_xml.configuration(criteria, interval_s)
    return seal_xml.document(text.replace("Full", scope))


def trigger_ids(daemon):
    return sorted(t["id"] for t in daemon.rpc("triggers")["services"][0]["triggers"])


@pytest.fixture
def peer():
    with HttpPeer() as server:
        yield server


def test_report_goes_to_every_service_or_the_named_one(agent, peer):
    daemon = agent(HERE + service(peer.port) + service(peer.port, "second", "sip:b@example.org"))
    assert daemon.ctl("report").stdout.count("-33.85680, 151.21530") == 2
    assert [r.point for r in peer.wait_reports(2)] == [SYDNEY] * 2
    daemon.ctl("report", "--service", "second")
    assert peer.wait_reports(3)[2].user == "sip:b@example.org"
    assert "only fleet, second" in daemon.ctl("report", "--service", "x", status=1).stderr
    daemon.wait_service(lambda s: s["queue"]["sent"] == 2, "second")
    assert "2 made: 2 sent, 0 queued, 0 refused, 0 dropped" in daemon.ctl("status").stdout


def test_full_update_refusal_restart_and_reset(agent, peer):
    daemon = agent(service(peer.port) + "configuration = own.xml",
                   files={"own.xml": document(seal_xml.periodic(900, "own"))})
    assert trigger_ids(daemon) == ["own"]
    daemon.ctl("configure", daemon.write("a", document(seal_xml.periodic(600, "a")).encode()))
    daemon.rpc("configure", document=document(seal_xml.periodic(700, "b"), scope="Update"))
    bad = daemon.write("bad", document(seal_xml.periodic("soon", "c")))
    assert "periodic-report" in daemon.ctl("configure", bad, status=1).stderr
    assert trigger_ids(daemon) == ["a", "b"]
    assert "every 10 min" in daemon.ctl("triggers").stdout.replace("600 s", "10 min")

    exported = daemon.write("exported", daemon.ctl("configuration", "--xml").stdout)
    assert trigger_ids(daemon.restart()) == ["a", "b"]
    daemon.ctl("configure", "--reset")
    assert trigger_ids(daemon.restart()) == ["own"]
    daemon.ctl("configure", exported)
    assert trigger_ids(daemon) == ["a", "b"]


def test_an_event_is_held_explained_and_monitored(agent, peer):
    daemon = agent(HERE + service(peer.port))
    monitor = daemon.monitor()
    daemon.rpc("configure", document=document(seal_xml.on_event("any-other-event", "app"), 3600))
    daemon.ctl("event", "door-opened")
    trigger, = daemon.rpc("triggers")["services"][0]["triggers"]
    assert trigger["state"] == "held" and "held for" in trigger["why"]
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].triggers == ["app"]
    assert monitor.wait("report")["triggers"] == ["app"]


def test_a_request_wakes_the_receiver(agent, peer, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    gpsd.set_fix(-33.8568, 151.2153)
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\n" + service(peer.port))
    daemon.wait_status(lambda status: status["gnss"]["state"] == "resting")
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point == SYDNEY


def test_an_event_that_comes_with_the_configuration_waits_for_the_receiver(agent, peer, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nwarm-up = 2\n" + service(peer.port))
    daemon.wait_status(lambda status: status["gnss"]["state"] == "resting")
    gpsd.set_fix(-33.8568, 151.2153)
    criteria = seal_xml.on_event("location-configuration-received", "new")
    daemon.rpc("configure", document=document(criteria, 0))
    report, = peer.wait_reports(1)
    assert (report.triggers, report.point) == (["new"], SYDNEY)


def test_status_for_a_person_wakes_the_receiver_and_a_check_does_not(agent, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nwarm-up = 2\n")
    daemon.wait_status(lambda status: status["gnss"]["state"] == "resting")
    gpsd.set_fix(-33.8568, 151.2153)
    daemon.ctl("status", "--check", status=None)
    daemon.ctl("status", "--prometheus")
    assert gpsd.watches == 1
    assert "-33.85680, 151.21530" in daemon.ctl("status").stdout
    wait_for(lambda: not gpsd.watched)


def test_an_emergency_reports_at_once_and_again_with_the_first_fix(agent, peer, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\n" + service(peer.port))
    daemon.ctl("emergency", "on")
    assert peer.wait_reports(1)[0].point is None
    gpsd.set_fix(-33.8568, 151.2153)
    assert peer.wait_reports(2)[1].point == SYDNEY
    assert "EMERGENCY" in daemon.restart().ctl("status").stdout
    daemon.ctl("emergency", "off")
    assert not daemon.restart().service()["emergency"]


def test_an_emergency_is_the_devices_whatever_the_settings_become(agent, peer):
    def in_emergency(*services):
        daemon.write_settings(HERE + "".join(services))
        daemon.ctl("reload")
        return [s["name"] for s in daemon.status()["services"] if s["emergency"]]

    relief, second = service(peer.port, user="sip:relief@example.org"), service(peer.port, "second")
    daemon = agent(HERE + service(peer.port))
    daemon.ctl("emergency", "on")
    peer.wait_reports(1)
    assert in_emergency(relief, second) == ["fleet", "second"]
    assert "sip:relief@example.org" in [r.user for r in peer.wait_reports(3)]
    daemon.ctl("emergency", "off", "--service", "second")
    assert in_emergency(relief, second, service(peer.port, "third")) == ["fleet"]
    daemon.ctl("emergency", "off")
    assert in_emergency(service(peer.port)) == []


def test_an_acknowledged_emergency_outlasts_a_kill(agent):
    daemon = agent(HERE + service(free_port()))
    for on in (True, False) * 3:
        daemon.rpc("emergency", on=on)
        daemon.kill()
        assert daemon.start().service()["emergency"] == on


def test_a_clean_stop_keeps_the_report_that_was_held(agent, peer):
    daemon = agent(HERE + service(peer.port))
    daemon.rpc("configure", document=document(seal_xml.on_event("any-other-event", "app"), 3600))
    daemon.ctl("event", "door-opened")
    daemon.restart()
    report, = peer.wait_reports(1)
    assert (report.triggers, report.point) == (["app"], SYDNEY)
    assert daemon.restart().service()["queue"]["made"] == 1


def test_reload_keeps_queued_reports_and_held_triggers(agent, peer):
    daemon = agent(HERE + service(free_port()))
    daemon.rpc("configure", document=document(seal_xml.on_event("any-other-event", "app"), 3600))
    daemon.ctl("report")
    daemon.ctl("event", "door-opened")
    daemon.write_settings(HERE + service(peer.port))
    daemon.ctl("reload")
    assert peer.wait_reports(1)[0].point == SYDNEY
    daemon.ctl("report")
    assert peer.wait_reports(2)[1].triggers == ["app"]
    daemon.wait_service(lambda s: (s["queue"]["made"], s["queue"]["sent"]) == (2, 2))


def test_sighup_adds_and_removes_services_and_rereads_their_files(agent, peer):
    own = "configuration = own.xml\n"
    daemon = agent(service(peer.port) + own + service(peer.port, "old"),
                   files={"own.xml": document(seal_xml.periodic(900, "before"))})
    daemon.write("own.xml", document(seal_xml.periodic(900, "after")))
    daemon.write_settings(service(peer.port) + own + service(peer.port, "new"))
    os.kill(daemon.pid, signal.SIGHUP)
    daemon.wait_status(lambda status: [s["name"] for s in status["services"]] == ["fleet", "new"])
    assert trigger_ids(daemon) == ["after"]


def test_bad_settings_leave_the_old_in_force(agent, peer):
    daemon = agent(HERE + service(peer.port))
    good = daemon.settings.read_text()
    for bad, complaint in [("[gnss]\nfliter = no\n", "slmcd.conf:2: fliter"),
                           (good.replace("/state", "/other"), "needs a restart")]:
        daemon.settings.write_text(bad)
        assert complaint in daemon.ctl("reload", status=1).stderr
        assert complaint in daemon.ctl("status", "--check", status=1).stdout
    daemon.ctl("report")
    assert peer.wait_reports(1)[0].point == SYDNEY
    daemon.settings.write_text(good)
    daemon.ctl("reload")
    assert daemon.ctl("status", "--check").stdout == "OK\n"


def test_unconfigured_it_is_ready_and_says_what_to_do(agent):
    name = f"slmc-notify-{free_port()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" + name)
        manager.settimeout(TIMEOUT)
        daemon = agent(env={"NOTIFY_SOCKET": "@" + name})
        assert manager.recv(999).startswith(b"READY=1\nSTATUS=no service is configured")
        assert "add a [service]" in daemon.log()
        assert "add a [service]" in daemon.ctl("status").stdout
        daemon.stop()
        assert manager.recv(999) == b"STOPPING=1"


def test_lines_for_the_journal_carry_a_priority_and_no_time(agent):
    daemon = agent(start=False)
    log = daemon.write("log", "").stat()
    daemon.env["JOURNAL_STREAM"] = f"{log.st_dev}:{log.st_ino}"
    assert "\n<6>slmcd " in daemon.start().log()


def test_the_log_holds_no_secret_or_coordinate(agent, cleanup):
    peer = cleanup.enter_context(HttpPeer(token="hush-hush"))
    daemon = agent(HERE + peer.settings() + "token-file = token\n", files={"token": "hush-hush\n"})
    wait_for(lambda: "configuration" in daemon.service())
    daemon.ctl("emergency", "on")
    peer.wait_reports(1)
    daemon.stop()
    assert "emergency on" in daemon.log()
    assert not [word for word in ("hush", "33.85", "151.21") if word in daemon.log()]
