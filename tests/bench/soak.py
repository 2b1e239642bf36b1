"""Whether memory stays flat. The agent's clock is sped up, to shorten its back-off."""
from bench import usage
from bench.rig import PARKED, sped_up
from bench.table import Row
from support.http_peer import DROP
from support.sip_peer import HANG_UP
from support.wait import wait_for

RECONNECTIONS = 1000
REPORTS_EACH = 100
SPEED = 30


def soak(rig, name, service, take_report, cut_next):
    """Each reconnection starts with a report that is cut off, spooled and sent again."""
    def deliver(count):
        with daemon.connect() as connection:
            for _ in range(count):
                connection.send("report")
                connection.result()
                take_report()
        wait_for(lambda: daemon.service()["queue"]["queued"] == 0, "delivery", interval=0.002)

    daemon = rig.agent(PARKED + service, sped_up(SPEED))
    deliver(1000)
    early_kb = usage.private_dirty_kb(daemon.pid)
    for _ in range(RECONNECTIONS):
        cut_next()
        deliver(1)
        deliver(REPORTS_EACH - 1)
    assert daemon.service()["queue"]["sent"] == 1000 + RECONNECTIONS * REPORTS_EACH
    return [Row(f"Memory after 100,000 reports and 1,000 reconnections, {name}",
                usage.private_dirty_kb(daemon.pid), "kB", "after 1,000", early_kb, most=1.1)]


def soak_sip(rig):
    def take_report():
        peer.wait("MESSAGE")
        peer.received.clear()

    peer, service = rig.service("tls", "cell")
    return soak(rig, "SIP over TLS", service, take_report,
                lambda: peer.answer("MESSAGE", HANG_UP, 200))


def soak_http(rig):
    def take_report():
        peer.wait_seen("POST")
        peer.requests.clear()
        peer.reports.clear()

    peer, service = rig.service("https", "cell")
    # Twice, because curl tries again by itself when a kept connection fails.
    return soak(rig, "HTTPS", service, take_report, lambda: peer.script(DROP, DROP))
