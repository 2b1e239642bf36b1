"""Servers that play only some of the procedures, or play them in their own way."""

import hashlib
import re
import socket

import pytest

from support import mc
from support.daemon import RpcError
from support.sip_peer import SERVER, SILENCE, Channel, Message, Reply, SipPeer
from support.wait import TIMEOUT

BACKUP = "sip:backup@example.org"
WITH_TOKEN = {"files": {"token": "t"}, "token_file": "token"}
SOON = 15  # seconds: well within a transaction's time-out


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(SipPeer())


@pytest.fixture
def other_port(cleanup):
    sock = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    sock.bind(("127.0.0.1", 0))
    sock.settimeout(TIMEOUT)
    return sock


def is_alert(request):
    return b"alert-ind" in request.body


def is_emergency_report(request):
    return b'ReportType="Emergency"' in request.body and not is_alert(request)


@pytest.mark.parametrize("answer", [489, 503, SILENCE])
def test_reports_flow_when_nobody_takes_the_token(agent, peer, answer):
    peer.answer("PUBLISH", answer)
    daemon = mc.start(agent, peer.proxy(), wait=False, **WITH_TOKEN)
    daemon.rpc("report")
    peer.wait("MESSAGE", timeout=SOON)
    service = daemon.service()
    assert service["up"] and not service["authorised"]
    assert ("authorisation = register" in service.get("remedy", "")) == (answer == 489)
    peer.answer("PUBLISH", 200)
    if answer != SILENCE:
        daemon.wait_service(lambda service: service["authorised"] and "error" not in service)


def test_a_token_that_is_accepted_with_no_tag_and_no_lifetime(agent, peer):
    peer.answer("PUBLISH", 202)
    daemon = mc.start(agent, peer.proxy(), **WITH_TOKEN)
    daemon.wait_service(lambda service: service["authorised"])
    daemon.write("token", "second")
    again = peer.wait("PUBLISH", 2)
    assert again.header("SIP-If-Match") is None and b"second" in again.body


def test_a_server_with_no_registrar_gets_reports(agent, peer):
    peer.answer("REGISTER", 501)
    daemon = mc.start(agent, peer.proxy(), wait=False)
    daemon.rpc("report")
    peer.wait("MESSAGE", timeout=SOON)
    service = daemon.service()
    assert (service["link"], service["up"]) == ("unregistered", True) and "501" in service["error"]
    peer.answer("REGISTER", 200)
    daemon.wait_service(lambda service: service["link"] == "registered" and "error" not in service)


def test_a_request_is_answered_though_our_register_is_not(agent, peer):
    peer.answer("REGISTER", SILENCE)
    mc.start(agent, peer.proxy(), wait=False)
    channel = peer.wait("REGISTER").channel
    assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}, channel=channel).status == 200
    assert mc.report_id(peer.wait("MESSAGE", timeout=SOON)) == "r"


@pytest.mark.parametrize("method, answer", [
    ("REGISTER", SILENCE), ("REGISTER", Reply(503, {"Retry-After": 3600})),
    ("PUBLISH", mc.warning(403, 101))], ids=["silent", "busy", "bad-token"])
def test_an_emergency_is_tried_without_a_log_on(agent, peer, method, answer):
    peer.answer(method, answer)
    daemon = mc.start(agent, peer.proxy(), wait=False, emergency_group=mc.GROUP, **WITH_TOKEN)
    peer.wait(method)
    daemon.rpc("emergency", on=True)
    peer.wait("MESSAGE", where=is_emergency_report, timeout=SOON)
    peer.wait("MESSAGE", where=is_alert, timeout=SOON)
    assert not daemon.service()["up"]


def test_a_new_alert_does_not_wait_out_the_last_cancellations_retry_after(agent, peer):
    peer.answer("MESSAGE", lambda request: (
        Reply(503, {"Retry-After": 3600}) if b">false<" in request.body else 200))
    daemon = mc.start(agent, peer.proxy(), emergency_group=mc.GROUP)
    daemon.rpc("emergency", on=True)
    peer.wait("MESSAGE", 1, is_alert)
    daemon.rpc("emergency", on=False)
    daemon.wait_service(lambda service: "error" in service["alert"])
    daemon.rpc("emergency", on=True)
    assert b">true<" in peer.wait("MESSAGE", 3, is_alert, timeout=SOON).body


def test_reports_go_to_the_server_when_whoever_configured_us_is_gone(agent, peer):
    peer.answer("MESSAGE", lambda request: 404 if request.uri == BACKUP else 200)
    daemon = mc.start(agent, peer.proxy(), trusted_identities=BACKUP)
    peer.request("MESSAGE", {mc.LOCATION: mc.periodic("p")}, {"P-Asserted-Identity": BACKUP})
    daemon.rpc("report")
    assert [peer.wait("MESSAGE", count).uri for count in (1, 2)] == [BACKUP, SERVER]


def test_a_group_gets_our_position_where_there_is_no_affiliation(agent, peer):
    peer.answer("PUBLISH", 489)
    assert mc.start(agent, peer.proxy()).rpc("share", group=mc.GROUP)["group"] == mc.GROUP
    assert mc.PAYLOAD in peer.wait("MESSAGE").parts


def test_a_registrar_that_takes_one_contact_at_a_time(agent, peer):
    peer.seen_as = ("127.0.0.9", 40001)
    peer.answer("REGISTER", lambda request: 403 if request.headers("Contact")[1:] else 200)
    daemon = mc.start(agent, peer.proxy())
    daemon.wait_service(lambda service: "127.0.0.9" in service.get("contact", ""), timeout=SOON)


def test_a_lifetime_in_a_rewritten_contact_is_kept_to(agent, peer):
    peer.answer("REGISTER", Reply(200, {"Contact": "<sip:unit7@edge.example.org>;expires=2"}))
    mc.start(agent, peer.proxy())
    peer.wait("REGISTER", 2, timeout=SOON)


def test_a_proxy_that_sends_from_another_port_than_it_listens_on(agent, peer, other_port):
    def answer_from_elsewhere(request):
        request.channel = Channel("udp", other_port, request.channel.address)
        return 200

    peer.answer("REGISTER", answer_from_elsewhere)
    daemon = mc.start(agent, peer.proxy(), wait=False)
    daemon.wait_service(timeout=SOON)
    # peer.request() hears the answer only at the port in its Via.
    assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}, timeout=SOON).status == 200
    assert mc.report_id(peer.wait("MESSAGE")) == "r"
    assert Message(other_port.recv(65535).decode().strip()).status == 200


def test_a_request_in_compact_and_folded_headers_sent_byte_by_byte(agent, peer):
    mc.start(agent, peer.proxy("tcp"))
    body = mc.request("r")
    vias = [f"SIP/2.0/TCP {peer.host_port};branch=z9hG4bKa , SIP/2.0/UDP b.example;branch=z9hG4bKb",
            "SIP/2.0/UDP c.example;branch=z9hG4bKc"]
    text = (f"\r\n\r\nMESSAGE {mc.USER} SIP/2.0\r\nv: {vias[0]}\r\n"
            f'f: "A, <b>" <sip:anonymous@example.org>;tag=1\r\nVIA : {vias[1]}\r\nt: {mc.USER}\r\n'
            f"i: compact\r\nCSeq: 7\r\n MESSAGE\r\nP-Asserted-Identity: <tel:+15550100>\r\n"
            f'P-Asserted-Identity: "Control, room"\r\n\t<{SERVER}>\r\n'
            f"c: {mc.LOCATION.upper()};\r\n charset=utf-8\r\nl:   {len(body)}\r\n\r\n{body}")
    for byte in text.encode():
        peer.registration.channel.send(bytes([byte]))
    response = peer.response("compact")
    assert (response.status, response.headers("Via")) == (200, vias)
    assert mc.report_id(peer.wait("MESSAGE")) == "r"


@pytest.mark.parametrize("algorithm, qop", [
    ("SHA-256", "auth-int, auth"), ("MD5-sess", "auth-int"), (None, None)])
def test_each_kind_of_digest(agent, peer, algorithm, qop):
    def digest(*texts):
        kind = hashlib.sha256 if algorithm == "SHA-256" else hashlib.md5
        return kind(":".join(texts).encode()).hexdigest()

    def check(request):
        given = {name: quoted or bare for name, quoted, bare in re.findall(
            r'(\w+)=(?:"([^"]*)"|([^,]*))', request.header("Authorization") or "")}
        if given.get("nonce") != "fresh":
            return Reply(401, {
                "WWW-Authenticate": 'Digest realm="x", nonce="y", algorithm=SHA-512-256',
                "www-authenticate": 'digest realm="a, b",opaque="o"'
                + (',nonce="fresh",stale=TRUE' if given else ',nonce="old"')
                + (f',algorithm={algorithm},qop="{qop}"' if qop else "")})
        secret, target = digest("unit7", "a, b", "pä:ss"), [request.method, request.uri]
        if algorithm == "MD5-sess":
            secret = digest(secret, "fresh", given["cnonce"])
            target.append(digest(request.body.decode()))
        extra = [given["nc"], given["cnonce"], qop.split()[-1]] if qop else []
        right = given["response"] == digest(secret, "fresh", *extra, digest(*target))
        return 200 if right and given["opaque"] == "o" else 403

    peer.answer("REGISTER", check)
    mc.start(agent, peer.proxy(), files={"password": "pä:ss", "token": "t"}, wait=False,
             password_file="password", token_file="token", authorisation="register")
    assert peer.wait("REGISTER", 3, timeout=SOON).answered == 200


def test_a_misspelt_parameter_is_refused(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    with pytest.raises(RpcError, match="unknown parameter 'reciept'"):
        daemon.rpc("share", user=mc.OTHER, reciept=True)
