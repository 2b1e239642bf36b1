"""slmctl doctor, and status for monitoring."""
import datetime

from prometheus_client.parser import text_string_to_metric_families

from support import seal_xml
from support.fake_gpsd import FakeGpsd
from support.http_peer import HttpPeer
from support.wait import free_port


def findings(daemon, status):
    checks = daemon.ctl_json("doctor", status=status)
    assert all(("remedy" in c) == (c["result"] in ("failed", "warning")) for c in checks), checks
    return {check["name"]: f"{check['result']}: {check['text']}" for check in checks}


def test_a_healthy_device_passes(agent, cleanup, ca):
    gpsd = cleanup.enter_context(FakeGpsd())
    gpsd.set_fix(45.4, -75.7)
    peer = cleanup.enter_context(HttpPeer(seal_xml.configuration(seal_xml.periodic(900))))
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\n{peer.settings()}ca-file = {ca.certificate}")
    found = findings(daemon, 0)
    assert found.pop("modem").startswith("skipped")
    assert all(finding.startswith("ok") for finding in found.values()), found
    assert "45.40000, -75.70000" in found["fix"] and "as the receiver says" in found["clock"]


def test_each_fault_is_named_with_a_remedy(agent, ca):
    expired = ca.issue(days=-1)
    daemon = agent(f"""
        [modem]
        source = modemmanager
        [gnss]
        gpsd = 127.0.0.1:{free_port()}
        [service fleet]
        type = seal
        user-id = sip:unit7@example.org
        configuration-url = https://127.0.0.1:{free_port()}/configuration
        token-file = token
        certificate-file = {expired.certificate}
        private-key-file = {expired.key}
        """, files={"token": "secret"})
    expired.key.chmod(0o600)
    (daemon.folder / "token").chmod(0o644)
    daemon.wait_status(lambda s: all("error" in p for p in (s["modem"], s["gnss"], *s["services"])))
    daemon.settings.write_text(daemon.settings.read_text() + "log-level = debug\n")
    found = findings(daemon, 1)
    assert found["settings"].startswith("warning") and "not in force" in found["settings"]
    assert "token-file, is open to every user" in found["permissions"]
    assert found["certificates"].startswith("failed") and "expired" in found["certificates"]
    assert all(found[name].startswith("failed") for name in ("modem", "receiver", "service fleet"))
    assert "remedy: " in daemon.ctl("doctor", status=1).stdout
    assert len(daemon.ctl_json("status", "--check", status=1)[0]["problems"]) == 3


def test_no_fix_and_then_a_wrong_clock(agent, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nrest = false")
    gpsd.send({"class": "TPV", "mode": 1})
    assert findings(daemon, 1)["fix"].startswith("failed")
    later = datetime.datetime.utcnow() + datetime.timedelta(hours=3, minutes=5, seconds=30)
    gpsd.send_fix(45.4, -75.7, time=later.isoformat(timespec="milliseconds") + "Z")
    daemon.wait_status(lambda status: "fix" in status["gnss"])
    assert findings(daemon, 1)["clock"] == "failed: it is 3 h 5 min behind the receiver's time"


def test_with_no_daemon_it_checks_the_settings(agent):
    daemon = agent("[gnss]\nfliter = no", start=False)
    shown = daemon.ctl("doctor", "--config", daemon.settings, status=1).stdout
    assert "cannot reach slmcd" in shown and "did you mean filter" in shown
    assert daemon.ctl("status", "--check", status=1).stdout.startswith("PROBLEM: cannot reach")
    assert "slmc_up 0" in daemon.ctl("status", "--prometheus", status=1).stdout


def test_prometheus_reads_the_counters(agent, cleanup):
    peer = cleanup.enter_context(HttpPeer())
    daemon = agent("[gnss]\nsource = none\nposition = 45.4,-75.7\n" + peer.settings())
    daemon.ctl("report")
    daemon.wait_service(lambda service: service["queue"]["sent"] == 1)
    families = text_string_to_metric_families(daemon.ctl("status", "--prometheus").stdout)
    samples = {(s.name, *s.labels.values()): (f.type, s.value) for f in families for s in f.samples}
    assert samples["slmc_reports_sent_total", "fleet"] == ("counter", 1)
    assert samples["slmc_reports_queued", "fleet"] == ("gauge", 0)
    assert samples["slmc_healthy", "store"] == samples["slmc_up", ] == ("gauge", 1)
