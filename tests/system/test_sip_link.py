"""Registration, recovery and trust, against a SIP peer that shares no code with us."""

import glob
import pathlib
import re
import socket
import time

import pytest

from support import mc
from support.namespaces import Namespace
from support.sip_peer import HANG_UP, SERVER, SILENCE, Reply, SipPeer
from support.wait import accepts, free_port, wait_for

STRANGER = "sip:stranger@example.org"


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(SipPeer())


def sent(count):
    return lambda service: service["queue"]["sent"] >= count


def contact_address(register):
    host, port = re.search(r"@(.*):(\d+)", register.contact).groups()
    return host, int(port)


def faked_time(**variables):
    library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    return {"env": {"LD_PRELOAD": library, **variables}, "sanitized": False}


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_registers_with_a_digest_reuses_it_and_deregisters(agent, peer, transport):
    peer.password = "pass: word"
    daemon = mc.start(agent, peer.proxy(transport), files={"password": "pass: word\r\n"},
                      password_file="password")
    register = peer.wait("REGISTER")
    assert (register.uri, register.transport) == ("sip:example.org", transport)
    assert register.header("From").startswith(f"<{mc.USER}>;tag=")
    assert contact_address(register) == register.source
    for count in 1, 2, 3:
        daemon.rpc("report")
        daemon.wait_service(sent(count))
    assert [request.method for request in peer.challenged] == ["REGISTER", "MESSAGE"]
    peer.nonce = "renewed"
    daemon.rpc("report")
    daemon.wait_service(sent(4))
    daemon.stop()
    assert peer.registration is None
    assert "pass: word" not in daemon.log()


def test_a_wrong_password_shows_and_a_reload_mends_it(agent, peer):
    peer.password = "right"
    daemon = mc.start(agent, peer.proxy(), files={"password": "wrong"}, password_file="password",
                      auth_user="private@ims", public_identity="sip:+15550100@ims.example.org",
                      wait=False)
    service = daemon.wait_service(lambda service: service["link"] == "refused")
    assert "401" in service["error"] and "password" in service["remedy"]
    daemon.write("password", "right")
    daemon.ctl("reload")
    daemon.wait_service()
    assert 'username="private@ims"' in peer.registration.header("Authorization")
    assert peer.registration.header("To") == "<sip:+15550100@ims.example.org>"


def test_a_challenge_that_we_cannot_answer_is_named(agent, peer):
    peer.answer("REGISTER", Reply(401, {
        "WWW-Authenticate": 'Digest realm="x", nonce="y", algorithm=AKAv1-MD5'}))
    daemon = mc.start(agent, peer.proxy(), files={"password": "p"}, password_file="password",
                      wait=False)
    assert "AKA" in daemon.wait_service(lambda service: service["link"] == "refused")["remedy"]


def test_takes_the_registrars_lifetimes_and_route(agent, peer):
    peer.answer("REGISTER", Reply(423, {"Min-Expires": 7200}),
                Reply(200, {"Expires": 2, "Service-Route": "<sip:orig@scscf.example.org;lr>"}))
    daemon = mc.start(agent, peer.proxy())
    assert peer.wait("REGISTER", 3).header("Expires") == "7200"
    assert len({request.header("Call-ID") for request in peer.requests("REGISTER")}) == 1
    daemon.rpc("report")
    assert peer.wait("MESSAGE").header("Route").endswith(";lr>, <sip:orig@scscf.example.org;lr>")


def test_retry_after_outlasts_a_reload(agent, peer):
    times = []

    def answer(request):
        times.append(time.monotonic())
        return Reply(503, {"Retry-After": "2 (busy)"}) if len(times) == 1 else 200

    peer.answer("REGISTER", answer)
    daemon = mc.start(agent, peer.proxy(), wait=False)
    daemon.wait_service(lambda service: "503" in service.get("error", ""))
    daemon.ctl("reload")
    daemon.wait_service()
    assert times[1] - times[0] >= 2


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_recovers_from_a_proxy_that_is_down(agent, peer, transport):
    daemon = mc.start(agent, peer.proxy(transport))
    first = peer.registration
    peer.stop()
    daemon.rpc("report")
    service = daemon.wait_service(lambda service: service["link"] == "down")
    assert "refused" in service["error"] and service["remedy"]
    peer.start()
    daemon.wait_service(sent(1))
    if peer.registration.contact != first.contact:
        assert f"<{first.contact}>;expires=0" in peer.registration.headers("Contact")


def test_registers_again_when_the_connection_is_closed(agent, peer):
    peer.answer("MESSAGE", HANG_UP, 200)
    daemon = mc.start(agent, peer.proxy("tcp"))
    peer.hang_up()
    peer.wait("REGISTER", 2)
    daemon.rpc("report")
    assert peer.wait("MESSAGE", 2).body == peer.wait("MESSAGE").body


def test_a_name_that_does_not_resolve_shows_in_status(agent, cleanup):
    offline = cleanup.enter_context(Namespace("--net"))
    daemon = agent(mc.settings("sip:proxy.invalid"), prefix=offline.prefix)
    service = daemon.wait_service(lambda service: service["link"] == "down")
    assert "proxy.invalid" in service["error"] and "DNS" in service["remedy"]


def test_a_name_is_resolved_and_the_port_can_be_fixed(agent, peer):
    port = free_port()
    daemon = mc.start(agent, f"sip:localhost:{peer.port}", local_port=port)
    assert peer.registration.source == ("127.0.0.1", port)
    second = mc.start(agent, peer.proxy("tcp"), local_port=port, wait=False)
    assert "local-port" in second.wait_service(lambda service: "error" in service)["remedy"]
    daemon.stop()
    second.wait_service()


def test_behind_a_nat_the_contact_follows_the_binding(agent, peer):
    peer.seen_as = ("127.0.0.9", 40001)
    daemon = mc.start(agent, peer.proxy(), keepalive=1)
    second = peer.wait("REGISTER", 2)
    assert contact_address(second) == peer.seen_as
    assert second.headers("Contact")[1] == f"<{peer.wait('REGISTER').contact}>;expires=0"
    peer.until(lambda: peer.pings, "a keep-alive")
    peer.seen_as = ("127.0.0.9", 40002)
    daemon.rpc("report")
    assert contact_address(peer.wait("REGISTER", 3)) == peer.seen_as


@pytest.mark.parametrize("seen_as", [None, ("127.0.0.9", 40001)])
def test_keep_alives_are_automatic_only_behind_a_nat(agent, peer, seen_as):
    peer.seen_as = seen_as
    peer.answer("REGISTER", Reply(200, {"Expires": 80}))
    mc.start(agent, peer.proxy(), options=faked_time(FAKETIME="+0 x25"))
    peer.wait("REGISTER", 3 if seen_as else 2)
    assert bool(peer.pings) == bool(seen_as)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_silence_times_out(agent, peer, transport):
    peer.answer("REGISTER", SILENCE)
    daemon = mc.start(agent, peer.proxy(transport), options=faked_time(FAKETIME="+0 x40"),
                      wait=False)
    assert "no answer" in daemon.wait_service(lambda service: "error" in service)["error"]
    assert bool(peer.retransmissions) == (transport == "udp")
    peer.answer("REGISTER", 200)
    daemon.wait_service()


def test_one_ignored_request_does_not_cost_a_live_connection(agent, peer):
    peer.answer("PUBLISH", SILENCE)
    mc.start(agent, peer.proxy("tcp"), files={"token": "t"}, token_file="token",
             register_expires=10, options=faked_time(FAKETIME="+0 x15"))
    assert peer.wait("PUBLISH", 2).channel is peer.wait("PUBLISH").channel


@pytest.mark.parametrize("step", ["+3h", "-3h"])
def test_a_step_of_the_wall_clock_causes_no_burst_and_no_stall(agent, peer, tmp_path, step):
    clock = tmp_path / "clock"
    clock.write_text("+0")
    peer.answer("MESSAGE", SILENCE)
    daemon = mc.start(
        agent, peer.proxy(), register_expires=2, configuration="start.xml",
        files={"start.xml": mc.periodic("beacon", 1200)},
        options=faked_time(FAKETIME_TIMESTAMP_FILE=str(clock), FAKETIME_NO_CACHE="1",
                           FAKETIME_DONT_FAKE_MONOTONIC="1"))
    monitor = daemon.monitor()
    daemon.rpc("report")
    peer.wait("MESSAGE")
    (tmp_path / "next").write_text(step)
    (tmp_path / "next").replace(clock)
    registers, retransmissions = len(peer.requests("REGISTER")), peer.retransmissions
    peer.wait("REGISTER", registers + 2)
    peer.until(lambda: peer.retransmissions > retransmissions, "a retransmission")
    assert daemon.service()["queue"]["made"] == 1
    assert len(peer.requests("MESSAGE")) == 1
    mc.place(daemon, (1, 1))
    wait_for(lambda: monitor.events[-1]["time"][:13] != monitor.events[0]["time"][:13])


def test_it_sleeps_while_registered_and_idle(agent, peer):
    daemon = mc.start(agent, peer.proxy(), options={"sanitized": False})
    status = pathlib.Path(f"/proc/{daemon.pid}/status")

    def sleeps_on():
        before = re.findall(r"ctxt_switches:\s*(\d+)", status.read_text())
        time.sleep(1.5)
        return before == re.findall(r"ctxt_switches:\s*(\d+)", status.read_text())

    wait_for(sleeps_on, "a spell with no wakeup", timeout=10)


@pytest.mark.parametrize("transports", [("udp", "tcp"), ("udp",)])
def test_a_report_of_over_1300_bytes_arrives(agent, cleanup, transports):
    peer = cleanup.enter_context(SipPeer(transports=transports, password="p"))
    daemon = mc.start(agent, peer.proxy("udp"), files={"password": "p"}, password_file="password")
    for count in 1, 2:
        peer.request("MESSAGE", {mc.LOCATION: mc.request("x" * 500)})
        report = peer.wait("MESSAGE", count)
        assert len(report.head) + len(report.body) > 1300
        assert report.transport == transports[-1]
    assert daemon.log().count("over 1300 bytes") == (transports == ("udp",))


def test_a_configuration_of_1000_areas_arrives_and_a_huge_one_is_refused(agent, peer):
    def area(number):
        corners = "".join(
            f"<Corner>{mc.coordinate((4000000 + number * 100 + up, 100000 + right))}</Corner>"
            for up, right in [(0, 0), *[(20 + n * (14 - n), n * 10) for n in range(1, 14)],
                              (0, 140)])
        return (f'<EnterSpecificAreaType TriggerId="a{number}"><GeographicalArea><PolygonArea>'
                f"{corners}</PolygonArea></GeographicalArea></EnterSpecificAreaType>")

    daemon = mc.start(agent, peer.proxy("tcp"))
    areas = "".join(map(area, range(1000)))
    body = mc.configuration(f"<GeographicalAreaChange>{areas}</GeographicalAreaChange>")
    assert peer.request("MESSAGE", {mc.LOCATION: body}).status == 200
    assert peer.request("MESSAGE", {mc.LOCATION: " " * (4 * 1024 * 1024 + 1)}).status == 413
    assert peer.request("OPTIONS").status == 200
    assert "a999" in daemon.ctl("triggers").stdout


def test_requests_past_the_rate_limit_are_told_to_wait(agent, peer):
    mc.start(agent, peer.proxy(), max_request_rate=1)
    answers = [peer.request("MESSAGE", {"text/plain": "x"}) for _ in range(50)]
    assert answers[0].status == 415
    assert "1" in [answer.header("Retry-After") for answer in answers if answer.status == 503]


def test_a_request_that_comes_twice_is_obeyed_once(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    same = {"Via": f"SIP/2.0/UDP {peer.host_port};branch=z9hG4bKsame", "Call-ID": "same"}
    for _ in range(2):
        assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}, same).status == 200
    assert daemon.wait_service(sent(1))["queue"]["made"] == 1


def test_only_trusted_identities_are_obeyed(agent, peer):
    daemon = mc.start(agent, peer.proxy(), trusted_identities="sip:backup@example.org")
    for headers in [
            {"P-Asserted-Identity": f"<{STRANGER}>"},
            {"P-Asserted-Identity": None, "From": f'"{SERVER}" <{STRANGER}>;tag=1'},
            {"P-Asserted-Identity": "<tel:+15550100>"},
            {"P-Asserted-Identity": "<<"},
            {"P-Asserted-Identity": f"<{SERVER}.example.net>"},
            {"P-Asserted-Identity": "<sip:MCDATA@example.org>"}]:
        for body in mc.request("r"), mc.periodic("theirs"):
            assert peer.request("MESSAGE", {mc.LOCATION: body}, headers).status == 403, headers
    service = daemon.service()
    assert (service["queue"]["made"], service["strangers"]) == (0, 12)
    assert "theirs" not in daemon.ctl("triggers").stdout
    assert daemon.log().count("not obeying") == 1
    for headers in [
            {"P-Asserted-Identity": None},
            {"P-Asserted-Identity": '<tel:+15550100>, "Server" <sip:mcdata@EXAMPLE.org;x=y>'},
            {"P-Asserted-Identity": "sip:backup@example.org", "From": f"<{STRANGER}>;tag=1"}]:
        assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}, headers).status == 200


@pytest.mark.parametrize("host, transport", [
    ("127.0.0.1", "udp"), ("127.0.0.2", "udp"), ("127.0.0.2", "tcp")])
def test_only_the_proxy_is_heard(agent, peer, cleanup, host, transport):
    daemon = mc.start(agent, peer.proxy(), trusted_sources="127.0.0.3")
    address = contact_address(peer.registration)

    def ask(source, body, **options):
        return source.request("MESSAGE", {mc.LOCATION: body},
                              channel=source.channel_to(address, transport), **options)

    stranger = cleanup.enter_context(SipPeer(host))
    for body in mc.request("r"), mc.periodic("theirs"):
        assert ask(stranger, body, timeout=0.1) is None
    assert daemon.wait_service(lambda service: service["strangers"] == 2)["queue"]["made"] == 0
    assert "theirs" not in daemon.ctl("triggers").stdout
    assert ask(cleanup.enter_context(SipPeer("127.0.0.3")), mc.request("r")).status == 200


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_the_proxy_may_open_a_connection_of_its_own(agent, peer, transport):
    mc.start(agent, peer.proxy(transport))
    channel = peer.channel_to(contact_address(peer.registration), "tcp")
    assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}, channel=channel).status == 200
    assert mc.report_id(peer.wait("MESSAGE")) == "r"


def test_what_is_not_for_us_gets_a_refusal_or_nothing(agent, peer):
    mc.start(agent, peer.proxy())
    address = contact_address(peer.registration)
    for junk in b"\0" * 50, b"MESSAGE x SIP/2.0\r\n\r\n", b"GET / HTTP/1.1\r\nHost: x\r\n\r\n":
        peer.registration.channel.send(junk)
    with socket.create_connection(address) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n")
        assert connection.recv(1) == b""
    assert accepts(address[1])
    assert peer.request("INVITE").header("Allow") == "MESSAGE, NOTIFY, OPTIONS"
    assert peer.request("NOTIFY").status == 481
    assert peer.request("MESSAGE", {mc.LOCATION: "x"}, {"Content-Encoding": "gzip"}).status == 415
    assert peer.request("MESSAGE", {"multipart/mixed": "x"}).status == 400


@pytest.mark.parametrize("keys, words", [
    ({"server": None}, "server is missing"),
    ({"server": "mcdata@example.org"}, "server: not a SIP URI"),
    ({"user_id": "Unit 7 <sip:unit7@example.org>"}, "user-id: not a SIP URI"),
    ({"user_id": "sip:example.org"}, "names no user"),
    ({"user_id": "sips:unit7@example.org"}, "transport=tls"),
    ({"user_id": "sip:a%0d%0ab@example.org"}, "control character"),
    ({"trusted_sources": "example.org"}, "no IPv4 or IPv6 address"),
    ({"keepalive": "often"}, "auto, off"),
    ({"password_file": "absent"}, "password-file: cannot read it: there is no such file"),
    ({"emergency_group": "station3"}, "emergency-group: not a SIP URI"),
    ({"groups": f"{mc.GROUP}, station4"}, "groups: not a SIP URI"),
    ({"groups": mc.GROUP, "type": "mcptt"}, "only an mcdata service"),
    ({"xpk_id": mc.XPK_ID}, "needs xpk-file"),
    ({"xpk_file": "short"}, "needs xpk-id"),
    ({"xpk_file": "short", "xpk_id": "12"}, "8 hex digits"),
    ({"xpk_file": "short", "xpk_id": mc.XPK_ID}, "32 hex digits"),
])
def test_wrong_settings_name_their_line(agent, keys, words):
    done = agent(mc.settings("sip:127.0.0.1", **keys), files={"short": "00"}, start=False).check()
    assert done.returncode != 0
    assert words in done.stderr and re.search(r"slmcd.conf:\d+:", done.stderr)
