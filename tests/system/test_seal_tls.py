"""SEAL through real nginx with TLS, and through an HTTP proxy."""
import json
import ssl

import pytest
from support import seal_xml as xml
from support.http_peer import USER, HttpPeer
from support.http_proxy import HttpProxy
from support.nginx import Nginx
from support.pki import Authority


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(HttpPeer(token="secret"))


@pytest.fixture
def start(agent, ca):
    def make(origin, extra="", **options):
        return agent(f"[service fleet]\ntype = seal\nuser-id = {USER}\ntoken-file = token\n"
                     f"configuration-url = {origin}/c\nreport-url = {origin}/r\n"
                     f"ca-file = {ca.certificate}\n{extra}", files={"token": "secret"}, **options)

    return make


def test_reports_cross_nginx_on_one_connection_with_a_client_certificate(
        start, peer, ca, cleanup, tmp_path):
    nginx = cleanup.enter_context(Nginx(tmp_path, peer.url(), *ca.issue(), ca.certificate))
    own = ca.issue("unit7")
    daemon = start(nginx.url(),
                   f"certificate-file = {own.certificate}\nprivate-key-file = {own.key}\n")
    daemon.wait_service()
    daemon.rpc("set", key="position", value="48.8584,2.2945")
    for count in (1, 2, 3):
        daemon.rpc("report")
        daemon.wait_service(lambda service: service["queue"]["sent"] == count)
    assert peer.reports[0].point == pytest.approx((48.8584, 2.2945), abs=3e-5)
    assert peer.seen("POST")[0].headers["Content-Type"] == xml.MEDIA_TYPE
    assert {(connection, subject) for *_, connection, subject in nginx.log()} == {
        (nginx.log()[0][3], "CN=unit7")}


def test_nginx_turning_away_a_client_without_a_certificate_loses_no_report(
        start, peer, ca, cleanup, tmp_path):
    """nginx says so with a 400, which otherwise means that the report itself is bad."""
    nginx = cleanup.enter_context(Nginx(tmp_path, peer.url(), *ca.issue(), ca.certificate))
    daemon = start(nginx.url())
    daemon.rpc("report")
    service = daemon.wait_service(lambda service: "error" in service["queue"]
                                  or service["queue"]["refused"])
    assert (service["queue"]["queued"], service["queue"]["refused"]) == (1, 0)
    assert service["link"] == "denied" and "certificate-file" in service["remedy"]


@pytest.mark.parametrize("fault, words", [("name", "subject name"), ("authority", "issuer"),
                                          ("date", "expired")])
def test_a_bad_certificate_is_named_and_gets_nothing(
        start, peer, ca, cleanup, tmp_path, fault, words):
    issued = (ca.issue("other.example.org") if fault == "name"
              else ca.issue(days=-1) if fault == "date" else Authority(tmp_path, "other").issue())
    nginx = cleanup.enter_context(Nginx(tmp_path, peer.url(), *issued))
    daemon = start(nginx.url())
    daemon.rpc("report")
    service = daemon.wait_service(lambda service: "error" in service["queue"])
    assert "certificate is not trusted" in service["error"] and words in service["error"]
    assert "ca-file" in service["remedy"] and not service["up"]
    assert nginx.log() == [] and service["queue"]["queued"] == 1


def test_a_server_that_refuses_our_certificate_is_named(start, ca, cleanup, tmp_path):
    issued, own = ca.issue(), Authority(tmp_path, "other").issue("unit7")
    server = cleanup.enter_context(HttpPeer(certificate=issued.certificate, key=issued.key))
    server.tls.load_verify_locations(ca.certificate)
    server.tls.verify_mode = ssl.CERT_REQUIRED
    server.tls.maximum_version = ssl.TLSVersion.TLSv1_2
    daemon = start(server.url(),
                   f"certificate-file = {own.certificate}\nprivate-key-file = {own.key}\n")
    daemon.wait_service(lambda service: "refused our certificate" in service.get("error", ""))


def test_a_server_cannot_turn_reports_to_plain_http(agent, ca, cleanup):
    issued, plain = ca.issue(), cleanup.enter_context(HttpPeer())
    server = cleanup.enter_context(HttpPeer(
        xml.document(xml.configuration(), report_uri=plain.url("/in")),
        certificate=issued.certificate, key=issued.key))
    settings = (f"[service fleet]\ntype = seal\nuser-id = {USER}\nca-file = {ca.certificate}\n"
                f"configuration-url = {server.url('/c')}\n")
    daemon = agent(settings)
    daemon.rpc("report")
    assert daemon.wait_service(lambda s: "unencrypted" in s.get("error", ""))["link"] == "waiting"
    assert plain.requests == []
    daemon.write_settings(settings + "allow-cleartext = true\n")
    daemon.rpc("reload")
    plain.wait_reports(1)


def test_https_is_tunnelled_through_the_proxy_which_never_sees_the_token(
        start, peer, ca, cleanup, tmp_path):
    nginx = cleanup.enter_context(Nginx(tmp_path, peer.url(), *ca.issue()))
    proxy = cleanup.enter_context(HttpProxy(nginx.port, "unit7:changed"))
    daemon = start(nginx.url(), f"http-proxy = http://unit7:hunter2@{proxy.address}\n",
                   env={"no_proxy": "*"})
    service = daemon.wait_service(lambda service: "error" in service)
    assert "proxy refused" in service["error"]
    assert "hunter2" not in daemon.log() + json.dumps(service)
    proxy.credentials = "unit7:hunter2"
    daemon.rpc("report")
    peer.wait_reports(1)
    assert proxy.heads[-1].startswith(f"CONNECT localhost:{nginx.port} ")
    assert "secret" not in "".join(proxy.heads)


def test_an_https_proxy_is_verified_like_a_server(start, peer, ca, cleanup):
    impostor = cleanup.enter_context(HttpProxy(peer.port, issued=ca.issue("elsewhere.example")))
    daemon = start(peer.url(), f"http-proxy = https://{impostor.address}\n")
    assert "certificate" in daemon.wait_service(lambda service: "error" in service)["error"]
    assert impostor.heads == []
    proxy = cleanup.enter_context(HttpProxy(peer.port, issued=ca.issue()))
    start(peer.url(), f"http-proxy = https://{proxy.address}\n").wait_service()
    assert proxy.heads[0].startswith(f"GET {peer.url('/c')} ")


def test_only_the_settings_name_a_proxy(start, peer, cleanup):
    proxy = cleanup.enter_context(HttpProxy(peer.port))
    address = f"http://{proxy.address}"
    start(peer.url(), env={"http_proxy": address, "all_proxy": address, "no_proxy": "",
                           "NO_PROXY": ""}).wait_service()
    assert proxy.heads == []
    start(peer.url(), f"http-proxy = {address}\n").wait_service()
    assert proxy.heads[0].startswith(f"GET {peer.url('/c')} ")
