"""The listener's authentication, TLS and limits, seen through the position API."""
import contextlib
import http.client
import select
import socket
import ssl

import pytest

from support.pki import Authority
from support.position import TOKEN, Api, request
from support.wait import TIMEOUT

SITE = "[gnss]\nposition = 10,20\n"
HEAD = (f"POST /namf-loc/v1/me/provide-pos-info HTTP/1.1\r\nHost: a\r\n"
        f"Authorization: Bearer {TOKEN}\r\n").encode()


@pytest.fixture
def api():
    return Api()


def tls_settings(issued):
    return f"listen-certificate-file = {issued[0]}\nlisten-private-key-file = {issued[1]}\n"


def trusting(ca, issued=None):
    context = ssl.create_default_context(cafile=ca.certificate)
    if issued:
        context.load_cert_chain(*issued)
    return context


def dial(api, first, tls=None):
    connection = socket.create_connection((api.host, api.port), TIMEOUT)
    if tls:
        connection = tls.wrap_socket(connection, server_hostname=api.host)
    connection.sendall(first)
    return connection


def status_on(connection):
    with connection:
        response = http.client.HTTPResponse(connection)
        response.begin()
        return Api.read(response)[0]


def test_the_token_is_checked_before_the_body_and_follows_its_file(agent, api):
    daemon = agent(SITE + api.settings, files=api.files)
    for wrong in None, "Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}":
        assert api.post(request(), Authorization=wrong)[0] == 401
    assert api.post(request(), Authorization=f"bearer  {TOKEN}")[0] == 200
    assert api.post(b"", method="GET")[0] == 405
    assert status_on(dial(api, b"POST / HTTP/1.1\r\nContent-Length: 99\r\n\r\n")) == 401

    daemon.write("token", "rotated")
    assert api.post(request())[0] == 401
    for revoke in (lambda path: path.write_text(""), lambda path: path.unlink()):
        path = daemon.write("token", "rotated")
        assert api.post(request(), Authorization="Bearer rotated")[0] == 200
        revoke(path)
        assert daemon.status()["position"]["listener"]["state"] == "refusing"
        assert api.post(request(), Authorization="Bearer rotated")[0] == 503
    assert TOKEN not in daemon.log() and "rotated" not in daemon.log()


def test_an_oversized_body_gets_413_even_from_a_client_that_sends_it_all(agent, api):
    agent(SITE + api.settings, files=api.files)
    assert status_on(dial(api, HEAD + b"Content-Length: 262145\r\n\r\n")) == 413
    status, problem = api.post(b" " * 6_000_000)
    assert status == 413 and "262144" in problem["detail"]


def test_slow_clients_get_408_and_starve_nobody(agent, api, ca):
    agent(SITE + api.settings + tls_settings(ca.issue()), files=api.files)
    tls = trusting(ca)
    with contextlib.ExitStack() as stack:
        for _ in range(100):
            stack.enter_context(dial(api, b""))
        silent = dial(api, HEAD + b"Content-Length: 1000\r\n\r\n{", tls)
        dripping = dial(api, HEAD + b"X-Drip: ", tls)
        assert api.post(request(), tls=tls)[0] == 200

        dripping.setblocking(False)
        received = b""
        while not received:
            select.select([dripping], [], [], 0.5)
            try:
                received = dripping.recv(1000)
                break
            except ssl.SSLWantReadError:
                with contextlib.suppress(OSError):
                    dripping.send(b"a")
        dripping.close()
        assert received.startswith(b"HTTP/1.1 408") and b"within 10 s" in received
        assert status_on(silent) == 408


def test_a_client_certificate_stands_in_for_the_token(agent, api, ca, tmp_path):
    agent(f"{SITE}[position]\nlisten = {api.address}\n{tls_settings(ca.issue())}"
          f"listen-client-ca-file = {ca.certificate}\n")
    assert api.post(request(), tls=trusting(ca, ca.issue("gmlc")), Authorization=None)[0] == 200
    stranger = Authority(tmp_path, "stranger")
    for issued in None, stranger.issue("gmlc"), ca.issue("gmlc", days=-1):
        assert api.post(request(), tls=trusting(ca, issued))[0] == 403
    with pytest.raises((OSError, http.client.HTTPException)):
        api.post(request())


def test_a_reload_takes_up_a_new_certificate(agent, api, ca, tmp_path):
    def files(issued):
        return {"tls.pem": issued.certificate.read_bytes(), "tls.key": issued.key.read_bytes()}

    daemon = agent(SITE + api.settings + tls_settings(("tls.pem", "tls.key")),
                   files={**api.files, **files(ca.issue())})
    assert api.post(request(), tls=trusting(ca), Authorization=None)[0] == 401
    successor = Authority(tmp_path, "successor")
    for name, content in files(successor.issue()).items():
        daemon.write(name, content)
    daemon.ctl("reload")
    assert api.post(request(), tls=trusting(successor))[0] == 200


def test_ipv6(agent):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this host has no IPv6 loopback")
    api = Api("::1")
    agent(SITE + api.settings, files=api.files)
    assert api.post(request())[0] == 200


def test_a_port_in_use_shows_in_status_and_is_retried(agent, api):
    with socket.create_server((api.host, api.port)):
        daemon = agent(SITE + api.settings, files=api.files)
        listener = daemon.status()["position"]["listener"]
        assert listener["state"] == "retrying" and "in use" in listener["error"]
    daemon.wait_status(lambda status: status["position"]["listener"]["state"] == "listening")
    assert api.post(request())[0] == 200


def test_settings_that_would_let_strangers_in_are_refused(agent, ca):
    def check(lines):
        return agent(f"[position]\n{lines}\n", files=Api.files, start=False).check()

    token, local = "\nlisten-token-file = token\n", "listen = 127.0.0.1:8443"
    for lines, words in [
            (local, "listen-token-file or listen-client-ca-file"),
            (f"listen = 0.0.0.0:8443{token}", "allow-cleartext"),
            (f"listen = 8443{token}", "address and port"),
            (f"{local}\nlisten-token-file = absent", "absent"),
            (f"{local}\nlisten-client-ca-file = {ca.certificate}", "certificate"),
            (local + token + tls_settings((ca.issue().certificate, ca.issue().key)), "matching")]:
        done = check(lines)
        assert done.returncode != 0 and words in done.stderr, done.stderr
    assert check(f"listen = 0.0.0.0:8443{token}allow-cleartext = true").returncode == 0
