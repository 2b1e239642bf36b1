"""SEAL with a receiver and a modem: quality, methods, capability, and one unit watching another."""
import http.client
import ssl

import pytest
from support import seal_xml as xml
from support.drive import Drive
from support.fake_gpsd import FakeGpsd
from support.http_peer import HttpPeer
from support.paths import ROOT, SHARED
from support.seal_bench import USER, HttpBench, SipBench
from support.wait import TIMEOUT

PARKED_CELL = "001001" + format(0x1A2B3C4, "028b")


def quality(metres, response_time, kind):
    return (f"<location-QoS><hAccuracy>{metres}</hAccuracy><responseTime>{response_time}"
            f"</responseTime><lcsQosClass>{kind}</lcsQosClass></location-QoS>")


def ask(bench, name, inside="", beside=""):
    assert bench.push(f'<request request-id="{name}">{inside}</request>{beside}') == 200


def answer_to(bench, name):
    return bench.wait("report", where=lambda d: d.find("report").attribute("report-id") == name)


@pytest.mark.parametrize("dialect", ["schema", "prose"])
def test_location_qos_decides_which_fix_is_given(agent, cleanup, dialect):
    gpsd = cleanup.enter_context(FakeGpsd())
    bench = HttpBench(agent, cleanup, dialect)
    daemon = bench.start(f"[gnss]\ngpsd = {gpsd.address}\nfilter = false\nrest = false\n")
    gpsd.set_fix(10, 20, eph=80)
    daemon.wait_status(lambda status: "fix" in status["gnss"])

    ask(bench, "any", beside=quality(10, "NO_DELAY", "BEST_EFFORT"))
    assert answer_to(bench, "any").point() == pytest.approx((10, 20), abs=1e-4)
    ask(bench, "strict", beside=quality(10, "NO_DELAY", "ASSURED"))
    assert answer_to(bench, "strict").point() is None

    assert bench.push(xml.configuration(xml.on_event("location-configuration-received", "new"))
                      + quality(10, "DELAY_TOLERANT", "ASSURED")) == 200
    assert bench.wait("report/trigger-id").point() is None
    for number in range(32):
        ask(bench, f"patient{number}")
    assert bench.push('<request request-id="one too many"/>') == 429
    gpsd.set_fix(10.001, 20, eph=4)
    assert answer_to(bench, "patient31").point() == pytest.approx((10.001, 20), abs=1e-4)


def test_location_qos_outlives_a_restart_but_not_its_configuration(agent, cleanup):
    peer = cleanup.enter_context(HttpPeer(xml.configuration() + quality(10, "NO_DELAY", "ASSURED")))
    daemon = agent(f"{peer.settings()}configuration-refresh = 1\n")
    qos = daemon.wait_service()["location_qos"]
    assert qos["class"] == "ASSURED"
    peer.stop()
    assert daemon.restart().service()["location_qos"] == qos
    peer.start()
    daemon.rpc("reload")
    assert daemon.wait_service()["location_qos"] == qos
    peer.configuration = xml.configuration()
    daemon.wait_service(lambda service: "location_qos" not in service)
    peer.stop()
    assert "location_qos" not in daemon.restart().service()


def test_a_modem_gives_the_capability_and_location_by_cell(agent, cleanup):
    drive = cleanup.enter_context(Drive())
    bench = HttpBench(agent, cleanup)
    daemon = bench.start("register-capability = true\n" + drive.settings("rest = false"),
                         env=drive.env)
    drive.wait_followed(daemon)
    registered = bench.wait("location-capability/positioning-method")
    assert (registered.text("access-type"), registered.text("positioning-method")) == (
        "3GPP_ACCESS", "CELLID")

    by_cell = ("<requested-loc-access-type>3GPP_ACCESS</requested-loc-access-type>"
               "<requested-pos-method>CELLID</requested-pos-method>")
    ask(bench, "cell", by_cell)
    report = answer_to(bench, "cell")
    assert (report.text("current-serving-NCGI"), report.point()) == (PARKED_CELL, None)

    bench.push(xml.configuration(xml.on_event("location-configuration-received", "new"),
                                 contents="<current-geographical-coordinate/>", extra=by_cell))
    report = bench.wait("report/trigger-id")
    assert report.text("current-serving-NCGI") == PARKED_CELL and report.point()
    assert "does not have" not in daemon.log()

    for name in ("first", "second"):
        ask(bench, name, "<requested-loc-access-type>NON_3GPP_ACCESS</requested-loc-access-type>"
                         "<requested-pos-method>OTDOA</requested-pos-method>")
        assert answer_to(bench, name).point()
    assert daemon.log().count("OTDOA") == daemon.log().count("NON_3GPP_ACCESS") == 1


class HttpsBench(HttpBench):
    """TLS towards the server and towards the listener."""

    def __init__(self, agent, cleanup, ca):
        super().__init__(agent, cleanup)
        self.ca, self.issued = ca, ca.issue()
        self.peer = cleanup.enter_context(HttpPeer(certificate=self.issued.certificate,
                                                   key=self.issued.key))
        self.peer.on_post = self._on_post

    def settings(self):
        return (f"{super().settings()}ca-file = {self.ca.certificate}\n"
                f"listen-certificate-file = {self.issued.certificate}\n"
                f"listen-private-key-file = {self.issued.key}\n")

    def connect(self):
        context = ssl.create_default_context(cafile=self.ca.certificate)
        return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=TIMEOUT, context=context)


@pytest.mark.parametrize("transport", ["https", "sip"])
def test_one_daemon_sees_another_drive(agent, cleanup, ca, transport):
    recorded = SHARED / "data/drives/opencellid-ottawa-drive.csv"
    trace = recorded if recorded.exists() else ROOT / "config/examples/drive.csv"
    drive = cleanup.enter_context(Drive(trace))
    moving, watching = (HttpsBench(agent, cleanup, ca) if transport == "https"
                        else SipBench(agent, cleanup) for _ in range(2))
    watching.user = "sip:chief@example.org"
    watching.answer = lambda document: (
        "<subscription><subscription-identifier>w</subscription-identifier></subscription>")
    moving.answer = lambda document: watching.push(xml.notification(
        {document.text("identity/VAL-user-id"): document.point()}, "prose", "w"), "NOTIFY")

    watcher = watching.start()
    monitor = watcher.monitor()
    watcher.ctl("subscribe", USER)
    mover = moving.start(drive.settings("filter = false\nrest = false"), env=drive.env)
    drive.wait_followed(mover)
    seen = set()
    for count in range(1, 9):
        row = drive.step()
        place = pytest.approx((row["lat"], row["lon"]), abs=3e-5)
        mover.wait_status(lambda s: (s["gnss"]["fix"]["lat"], s["gnss"]["fix"]["lon"])
                          == pytest.approx((row["lat"], row["lon"]), abs=1e-6))
        mover.rpc("report")
        event = monitor.wait("notification", count=count)
        assert (event["user"], event["subscription"]) == (USER, "w")
        assert (event["location"]["lat"], event["location"]["lon"]) == place
        seen.add((event["location"]["lat"], event["location"]["lon"]))
    assert len(seen) > 1
