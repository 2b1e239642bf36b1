"""Daemons that find each other through `slmc-lab server`."""
import signal

import pytest

from support.drive import Drive
from support.fake_gpsd import FakeGpsd
from support.kamailio import Kamailio
from support.lab import LabServer, user_id
from support.paths import ROOT, slmctl
from support.wait import free_port, wait_for

PLACES = {"alice": (-33.8568, 151.2153), "bob": (40.6892, -74.0445)}
KEYS = {"alice": "000102030405060708090a0b0c0d0e0f", "bob": "f0e1d2c3b4a5968778695a4b3c2d1e0f"}
GROUP = "sip:station3@example.org"
DRIVE = ROOT / "config/examples/drive.csv"


def point(location):
    return pytest.approx((location["lat"], location["lon"]), abs=3e-5)


@pytest.fixture
def lab(cleanup):
    return lambda *args, **options: cleanup.enter_context(LabServer(*args, **options))


@pytest.fixture
def parked(agent, cleanup):
    """Starts a daemon that stands at its user's place, and waits until its service is up."""
    def start(user, service, **options):
        gpsd = cleanup.enter_context(FakeGpsd())
        gpsd.set_fix(*PLACES[user])
        daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nrest = false\n{service}", **options)
        daemon.wait_status(lambda status: "fix" in status["gnss"] and status["services"][0]["up"])
        return daemon

    return start


@pytest.fixture
def write(tmp_path):
    def to_file(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return to_file


def compose(*triggers):
    return slmctl("compose", "--interval", 1, *(f"--trigger={t}" for t in triggers)).stdout


def locate(daemon, user):
    return daemon.ctl_json("locate", "--timeout", 30, user_id(user))[0]["location"]


def wait_trigger(daemon, words):
    wait_for(lambda: words in daemon.ctl("triggers").stdout, f"the trigger {words}", interval=0.2)


def test_two_daemons_behind_kamailio_over_tls_and_encrypted(lab, parked, cleanup, ca, write,
                                                            tmp_path):
    token = write("token", "the-access-token\n")
    keys = {user: f"xpk-file = {write(user + '.xpk', key)}\nxpk-id = 20000001\n"
            for user, key in KEYS.items()}
    server = lab("--token-file", token, "--users", write("users.conf", "".join(
        f"[user {user}]\nuser-id = {user_id(user)}\n{keys[user]}" for user in keys)
        + f"groups = {GROUP}\n"))
    issued = ca.issue()
    kamailio = cleanup.enter_context(Kamailio(
        tmp_path, server_port=server.sip_port, certificate=issued.certificate, key=issued.key))
    daemons = {user: parked(user, server.sip_service(user, proxy=kamailio.proxy("tls")) + f"""
        password-file = {kamailio.password_file}
        ca-file = {ca.certificate}
        token-file = {token}
        emergency-group = {GROUP}
        {keys[user]}""") for user in PLACES}
    monitors = {user: daemon.monitor() for user, daemon in daemons.items()}
    for user, daemon in daemons.items():
        server.wait("log-on", user)
        wait_trigger(daemon, "tracking-area")

    for user, other in (("alice", "bob"), ("bob", "alice")):
        assert PLACES[other] == point(locate(daemons[user], other))
        daemons[user].ctl("share", "--receipt", user_id(other))
        shared = monitors[other].wait("short-data")
        assert (shared["from"], PLACES[user]) == (user_id(user), point(shared["location"]))
        assert monitors[user].wait("receipt")["message_id"] == shared["message_id"]

    daemons["alice"].ctl("share", "--group", GROUP)
    assert monitors["bob"].wait("short-data", count=2)["group"] == GROUP
    assert server.wait("affiliation", "alice")["groups"] == [GROUP]
    daemons["alice"].ctl("emergency", "on")
    assert PLACES["alice"] == point(monitors["bob"].wait("alert-received")["location"])

    assert {event["encrypted"] for event in server.named("report")} == {True}
    assert not server.named("refused") + server.named("undelivered")
    for user in PLACES:
        ways = {line.split()[-2] for line in kamailio.log().splitlines()
                if "RX " in line and line.endswith(user)}
        assert ways == {"tls"}


@pytest.mark.parametrize("kind, transport", [("mcptt", "tcp"), ("mcvideo", "tls")])
def test_as_the_only_proxy(lab, parked, ca, kind, transport):
    issued = ca.issue()
    server = lab(*(["--sip-tls", "--certificate-file", issued.certificate,
                    "--private-key-file", issued.key] if transport == "tls" else []))
    proxy = f"sip:127.0.0.1:{server.sip_port};transport={transport}"
    alice, bob = (parked(user, server.sip_service(user, kind, proxy)
                         + f"ca-file = {ca.certificate}") for user in PLACES)
    assert PLACES["bob"] == point(locate(alice, "bob"))
    assert server.wait("report", "bob")["protocol"] == kind
    bob.stop()
    server.wait("log-off", "bob")


def listening(server, user, ca, token):
    issued = ca.issue()
    return server.http_service(user) + f"""
        announce-url = {server.url}/{user}/callback
        ca-file = {ca.certificate}
        token-file = {token}
        listen = 127.0.0.1:{free_port()}
        listen-token-file = {token}
        listen-certificate-file = {issued.certificate}
        listen-private-key-file = {issued.key}
        """


@pytest.fixture
def seal(lab, ca, write, cleanup, tmp_path):
    """Gives the server, and a function that makes a user's [service] for that transport."""
    def start(transport, *options):
        issued, token = ca.issue(), write("token", "a-token-for-both-ways\n")
        server = lab("--certificate-file", issued.certificate, "--private-key-file", issued.key,
                     "--ca-file", ca.certificate, "--token-file", token,
                     "--callback-token-file", token, *options)
        if transport == "kamailio":
            proxy = cleanup.enter_context(Kamailio(tmp_path, server_port=server.sip_port))
            return server, lambda user: (server.sip_service(user, "seal", proxy.proxy())
                                         + f"password-file = {proxy.password_file}\n")
        if transport == "sip":
            return server, lambda user: server.sip_service(user, "seal")
        return server, lambda user: listening(server, user, ca, token)

    return start


@pytest.mark.parametrize("transport", ["https", "sip"])
def test_a_subscriber_sees_a_recorded_drive(seal, agent, cleanup, write, transport):
    rows = DRIVE.read_text().splitlines()
    trace = write("trace.csv", "\n".join([rows[0], *rows[40:160:30]]) + "\n")
    server, service = seal(transport, "--configuration", write("c.xml", compose("distance:50")))
    drive = cleanup.enter_context(Drive(trace))
    vehicle = agent(drive.settings() + service("bob"), env=drive.env)
    desk = agent(service("alice"))
    monitor = desk.monitor()
    drive.wait_followed(vehicle)
    wait_trigger(vehicle, "50 m")
    desk.wait_service()

    desk.ctl("subscribe", "--interval", 1, user_id("bob"))
    for row in iter(drive.step, None):
        seen = monitor.wait("notification",
                            lambda event: (row["lat"], row["lon"]) == point(event["location"]))
        assert seen["user"] == user_id("bob") and seen["subscription"] and seen["triggers"]
    desk.ctl("unsubscribe", seen["subscription"])
    assert server.wait("subscription-ended")["text"] == "it was deleted"
    assert {event["transport"] for event in server.named("report")} == {transport[:4]}


@pytest.mark.parametrize("transport, dialect", [
    ("https", "schema"), ("https", "rel19"), ("sip", "prose"), ("kamailio", "schema")])
def test_seal_procedures(seal, parked, write, transport, dialect):
    server, service = seal(transport, "--dialect", dialect, "--max-expiry", 3)
    alice, bob = (parked(user, service(user) + f"dialect = {dialect}\nregister-capability = true")
                  for user in PLACES)
    monitor = alice.monitor()
    server.wait("capability", "bob")
    if transport == "https":
        server.wait("callback", count=2)

    assert PLACES["bob"] == point(locate(alice, "bob"))
    report = server.wait("report", "bob", lambda event: "request_id" in event["report"])
    assert report["dialect"] == dialect
    assert user_id("bob") in alice.ctl("query", "40.69,-74.04,1000").stdout
    assert user_id("bob") not in alice.ctl("query", "40.69,-74.04,100").stdout

    alice.ctl("locate", "--configuration", write("every.xml", compose("every:1")), user_id("bob"))
    assert PLACES["bob"] == point(monitor.wait("notification", lambda e: e["triggers"])["location"])
    alice.ctl("subscribe", user_id("bob"))
    assert server.wait("subscription", where=lambda event: event["renewed"])["expiry_s"] == 3
    assert server.wait("subscription-ended")["text"] == "it expired"


def test_signals_reconfigure_and_poll(lab, parked, write):
    configuration = write("c.xml", compose("distance:111"))
    server = lab("--configuration", configuration)
    over_sip = parked("alice", server.sip_service("alice"))
    behind_nat = parked("bob", server.http_service("bob"))
    wait_trigger(behind_nat, "111 m")

    configuration.write_text("<broken")
    server.process.send_signal(signal.SIGHUP)
    assert "line 1" in server.wait("reload-failed")["text"]
    configuration.write_text(compose("distance:222"))
    server.process.send_signal(signal.SIGHUP)
    wait_trigger(over_sip, "222 m")
    behind_nat.ctl("report")
    wait_trigger(behind_nat, "222 m")

    server.process.send_signal(signal.SIGUSR1)
    report = server.wait("report", "alice")["report"]
    assert report["request_id"] == server.wait("request", "alice")["id"]
    assert PLACES["bob"] == point(locate(behind_nat, "bob"))
