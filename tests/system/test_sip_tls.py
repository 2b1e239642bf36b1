"""TLS against Python's, and every transport against the real Kamailio."""

import pathlib
import re
import ssl

import pytest

from support import mc
from support.kamailio import Kamailio
from support.pki import Authority
from support.sip_peer import SipPeer
from support.wait import accepts, wait_for


def tls_peer(cleanup, issued, client_ca=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*issued)
    if client_ca:
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(client_ca.certificate)
    return cleanup.enter_context(SipPeer(tls=context))


def by_name(peer, name):
    return f"sips:{name}:{peer.port};maddr=127.0.0.1"


def failure(daemon):
    service = daemon.wait_service(lambda service: "error" in service, timeout=20)
    return f"{service['error']}; {service['remedy']}"


def test_a_wildcard_through_intermediates_with_the_server_name(agent, cleanup, ca, tmp_path):
    issuer = ca
    for level in range(3):
        issuer = Authority(tmp_path, f"intermediate{level}", issuer)
    peer = tls_peer(cleanup, issuer.issue("*.sip.test"))
    names = []
    peer.tls.sni_callback = lambda connection, name, context: names.append(name)
    mc.start(agent, by_name(peer, "edge.sip.test"), ca_file=ca.certificate)
    assert names == ["edge.sip.test"]
    assert peer.request("MESSAGE", {mc.LOCATION: mc.request("r")}).status == 200
    assert peer.wait("MESSAGE").transport == "tls"


def test_the_systems_authorities_are_the_default_and_no_port_is_open(agent, cleanup, ca):
    peer = tls_peer(cleanup, ca.issue())
    mc.start(agent, peer.proxy(), options={"env": {"SSL_CERT_FILE": str(ca.certificate)}})
    port = int(re.search(r":(\d+);transport=tls", peer.registration.contact)[1])
    assert not accepts(port)
    assert f"0100007F:{port:04X} " not in pathlib.Path("/proc/net/udp").read_text()


@pytest.mark.parametrize("names, days, asked, trusted, words", [
    (["sip.test"], 365, "sip.test", False, "set ca-file"),
    (["other.test"], 365, "sip.test", True, "hostname mismatch"),
    (["*.sip.test"], 365, "a.b.sip.test", True, "hostname mismatch"),
    (["127.0.0.2", "localhost"], 365, "127.0.0.1", True, "IP address mismatch"),
    (["sip.test"], -1, "sip.test", True, "clock"),
])
def test_a_bad_certificate_is_named(agent, cleanup, ca, names, days, asked, trusted, words):
    peer = tls_peer(cleanup, ca.issue(*names, days=days))
    told = failure(mc.start(agent, by_name(peer, asked), wait=False,
                            ca_file=ca.certificate if trusted else None))
    assert "certificate is refused" in told and words in told
    assert not peer.received


def test_a_client_certificate_is_asked_for_and_renewed(agent, cleanup, ca, tmp_path):
    peer = tls_peer(cleanup, ca.issue(), client_ca=ca)
    without = mc.start(agent, peer.proxy(), ca_file=ca.certificate, wait=False)
    assert "refuses our client certificate" in failure(without)
    without.stop()

    def pair(authority):
        return b"".join(path.read_bytes() for path in authority.issue("unit7"))

    daemon = mc.start(agent, peer.proxy(), files={"unit7.pem": pair(Authority(tmp_path, "other"))},
                      ca_file=ca.certificate, certificate_file="unit7.pem", wait=False)
    assert "refuses our client certificate" in failure(daemon)
    daemon.write("unit7.pem", pair(ca))
    daemon.ctl("reload")
    daemon.wait_service()


def test_unusable_files_fail_the_check(agent, ca):
    for keys, words in [
            ({"ca_file": "junk"}, "PEM CA certificates"),
            ({"certificate_file": ca.issue().certificate, "private_key_file": ca.issue().key},
             "key")]:
        done = agent(mc.settings("sips:127.0.0.1", **keys), files={"junk": "x"},
                     start=False).check()
        assert done.returncode != 0 and words in done.stderr


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_every_transport_through_kamailio(agent, cleanup, ca, tmp_path, host):
    server = cleanup.enter_context(SipPeer(host))
    issued, ours = ca.issue(), ca.issue("unit")
    kamailio = cleanup.enter_context(Kamailio(
        tmp_path, host, server.port, certificate=issued.certificate, key=issued.key,
        client_ca=ca.certificate))
    for count, transport in enumerate(["udp", "tcp", "tls"], 1):
        daemon = mc.start(agent, kamailio.proxy(transport), password_file=kamailio.password_file,
                          ca_file=ca.certificate, certificate_file=ours.certificate,
                          private_key_file=ours.key)
        request_id = transport * 500
        answer = server.request(
            "MESSAGE", {mc.INFO: mc.info(request_uri=mc.USER), mc.LOCATION: mc.request(request_id)},
            channel=server.channel_to((host, kamailio.port), "udp"))
        assert answer.status == 200
        report = server.wait("MESSAGE", count)
        assert mc.report_id(report) == request_id and mc.codes(report.body) == mc.HOME_CODES
        daemon.stop()
        assert f"RX REGISTER {transport}" in kamailio.log()
        wait_for(lambda: kamailio.log().count(" 0\n") == count, kamailio.log)


def test_registers_again_after_kamailio_restarts(agent, cleanup, ca, tmp_path):
    issued = ca.issue()
    kamailio = cleanup.enter_context(
        Kamailio(tmp_path, certificate=issued.certificate, key=issued.key))
    daemon = mc.start(agent, kamailio.proxy("tls"), password_file=kamailio.password_file,
                      ca_file=ca.certificate)
    wait_for(lambda: "BOUND" in kamailio.log())
    kamailio.stop()
    kamailio.start()
    wait_for(lambda: kamailio.log().count("BOUND") >= 2, daemon.log)
