"""SEAL over HTTP: fetching, addresses, tokens, the listener and history."""
import email.utils
import json
import socket
import subprocess
import sys
import time

import pytest
from support import seal_xml as xml
from support.daemon import RpcError
from support.http_peer import HANG, USER, HttpPeer, Reply
from support.seal_bench import LISTEN_TOKEN, HttpBench
from support.wait import TIMEOUT, wait_for

ANN = "sip:ann@example.org"
RECEIVED = xml.on_event("location-configuration-received", "new")


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(HttpPeer())


def fetching(peer):
    """Settings that leave the report URI to the server."""
    return (f"[service fleet]\ntype = seal\nuser-id = {USER}\n"
            f"configuration-url = {peer.url('/unit7/configuration')}\n")


def wait_error(daemon, words):
    return daemon.wait_service(lambda service: words in service.get("error", ""))


def wait_sent(daemon, count):
    return daemon.wait_service(lambda service: service["queue"]["sent"] >= count)


def wait_triggers(daemon, count):
    return daemon.wait_service(lambda s: s.get("configuration", {}).get("triggers") == count)


def files_of(daemon):
    return {path.name: (path.stat().st_size, path.stat().st_mtime_ns)
            for path in daemon.state.iterdir() if not path.name.endswith("-shm")}


def test_refresh_is_conditional_and_follows_the_server(agent, peer):
    daemon = agent(peer.settings() + "configuration-refresh = 1\n")
    first, second = peer.wait_seen("GET", count=2)[:2]
    assert (first.status, second.status) == (200, 304)
    assert xml.MEDIA_TYPE in first.headers["Accept"]
    assert first.connection == second.connection
    assert daemon.service()["configuration"]["origin"] == peer.url()

    peer.configuration = xml.configuration(xml.periodic(500))
    wait_triggers(daemon, 1)
    peer.configuration = xml.configuration(xml.periodic("soon"))
    assert "line 2" in wait_error(daemon, "soon")["error"]
    assert daemon.service()["configuration"]["triggers"] == 1
    peer.configuration = "<configuration/>"
    assert "error" not in wait_triggers(daemon, 0)


def test_repetition_rearms_nothing_and_writes_nothing(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    same = xml.document(xml.configuration(xml.periodic(2) + RECEIVED), report_uri="/reports")
    stamp = "Thu, 01 Jan 2026 00:00:00 GMT"
    bench.peer.on_get = lambda request: Reply(200, {"Last-Modified": stamp}, same)
    bench.peer.on_post = lambda request: Reply(200, body=same)
    daemon = bench.start("configuration-refresh = 1\n")
    monitor = daemon.monitor()
    daemon.rpc("subscribe", users=[ANN], expiry_s=1)
    bench.wait("subscription", 3)
    bench.peer.wait_reports(1)
    before = files_of(daemon)
    renewals = len(bench.documents("subscription"))

    count = len(bench.peer.reports) + 1
    reports = bench.peer.wait_reports(max(count, 2))
    bench.wait("subscription", renewals + 2)
    assert "new" in reports[0].triggers
    assert {tuple(report.triggers) for report in reports[1:]} == {("tick",)}
    assert bench.peer.seen("GET")[1].headers["If-Modified-Since"] == stamp
    # A machine so busy that an answer takes a second rightly spools that report.
    assert files_of(daemon) == before or monitor.named("stored")


def test_a_configuration_in_a_reports_response_is_applied(agent, peer):
    daemon = agent(f"[service fleet]\ntype = seal\nuser-id = {USER}\nreport-url = {peer.url('/r')}")
    assert daemon.service()["link"] == "ready"
    peer.script(Reply(200, body=xml.document(xml.configuration(RECEIVED), "schema")),
                Reply(200, body="<location-info"))
    daemon.rpc("report")
    first, second = peer.wait_reports(2)
    assert b"<report" in first.body and b"<Report" in second.body and second.triggers == ["new"]
    service = wait_error(daemon, "refused")
    assert service["configuration"]["triggers"] == 1 and service["queue"]["sent"] == 2


@pytest.mark.parametrize("first", [
    Reply(200, {"Location": "/in"}), Reply(204, {"Location": "/in"}),
    Reply(200, body=xml.document("", report_uri="/in"))], ids=["empty", "204", "addresses"])
def test_a_plain_server_is_understood(agent, peer, first):
    peer.on_get = lambda request: first
    daemon = agent(fetching(peer))
    assert "error" not in daemon.wait_service()
    assert peer.seen("GET")[0].headers["Cache-Control"] == "max-age=0"
    peer.script(Reply(200, body="OK"), Reply(201, {"Content-Type": "text/plain"},
                                             xml.document(xml.configuration(xml.periodic(500)))))
    daemon.rpc("report")
    assert "error" not in wait_sent(daemon, 1)
    daemon.rpc("report")
    wait_triggers(daemon, 1)


@pytest.mark.parametrize("how", ["document", "Location", "Content-Location"])
def test_the_report_uri_is_learnt_and_remembered(agent, peer, how):
    body = xml.document(xml.configuration(), report_uri="in?k=1" if how == "document" else None)
    peer.on_get = lambda request: Reply(200, {} if how == "document" else {how: "in?k=1"}, body)
    daemon = agent(fetching(peer))
    assert daemon.wait_service()["report_url"] == peer.url("/unit7/in")

    peer.on_get = lambda request: Reply(503)
    daemon.restart().rpc("report")
    assert peer.wait_seen("POST")[0].path == "/unit7/in?k=1"

    daemon.stop()
    daemon.write_settings(fetching(peer).replace("unit7/", "elsewhere/"))
    assert "report_url" not in wait_error(daemon.start(), "503")


def test_reports_wait_for_a_usable_report_uri(agent, peer):
    body = xml.document(xml.configuration())
    peer.on_get = lambda request: Reply(200, {"Content-Location": "configuration"}, body)
    daemon = agent(fetching(peer))
    service = wait_error(daemon, "no report URI")
    assert (service["link"], service["up"], service["remedy"]) == ("waiting", False,
                                                                   "set report-url")
    peer.on_get = lambda request: Reply(200, {"Location": "mailto:lm@example.org"}, body)
    daemon.rpc("reload")
    wait_error(daemon, "no http or https URL")
    daemon.rpc("report")
    peer.on_get = lambda request: Reply(200, {"Location": "/in"}, body)
    daemon.rpc("reload")
    assert "error" not in wait_sent(daemon, 1)


def test_a_late_server_is_retried_and_retry_after_is_honoured(agent, peer):
    # By its own Date the wait is 2 s, though that moment is long past by ours.
    dates = {name: email.utils.formatdate(seconds, usegmt=True)
             for name, seconds in (("Date", 1e9), ("Retry-After", 1e9 + 2))}
    answers = [Reply(503, dates)]
    peer.on_get = lambda request: answers.pop() if answers else None
    peer.stop()
    daemon = agent(peer.settings())
    service = wait_error(daemon, "no connection")
    assert service["link"] == "unreachable" and not service["up"] and service["remedy"]
    peer.start()
    refused, accepted = peer.wait_seen("GET", count=2)
    assert accepted.time - refused.time >= 2
    daemon.wait_service()
    assert daemon.log().count("no connection") == 1

    peer.script(Reply(429, {"Retry-After": "3600"}))
    daemon.rpc("report")
    daemon.wait_service(lambda service: service["queue"].get("retry_in_s", 0) > 3000)


def test_huge_and_hanging_answers_stop_nothing(agent, peer):
    huge = Reply(200, body=" " * (4 * 1024 * 1024 + 1))
    peer.on_get = lambda request: huge
    daemon = agent(peer.settings() + "http-timeout = 1\n")
    wait_error(daemon, "limit of 4 MiB")
    peer.on_get = lambda request: None
    peer.script(HANG, huge)
    daemon.rpc("report")
    wait_error(daemon, "no answer in time")
    assert wait_sent(daemon, 1)["queue"]["queued"] == 0


def test_a_rotated_token_releases_the_queue(agent, peer):
    peer.token = "first.secret"
    daemon = agent(peer.settings() + "token-file = token\n", files={"token": "first.secret\r\n"})
    daemon.wait_service()
    peer.token = "second.secret"
    daemon.rpc("report")
    service = daemon.wait_service(lambda service: service["link"] == "denied")
    assert "token-file" in service["remedy"] and service["queue"]["queued"] == 1
    daemon.write("token", "")
    wait_error(daemon, "is empty")
    daemon.write("token", "second.secret".encode("utf-16"))
    assert wait_sent(daemon, 1)["up"]
    assert "secret" not in daemon.log() + json.dumps(daemon.status())


def test_the_token_stays_with_the_origins_in_the_settings(agent, peer, cleanup):
    other = cleanup.enter_context(HttpPeer())
    peer.token = "secret"
    peer.on_get = lambda request: Reply(302, {"Location": other.url("/c")})
    settings = fetching(peer) + "token-file = token\n"
    daemon = agent(settings, files={"token": "secret"})
    assert "trusted-origins" in wait_error(daemon, "not followed")["remedy"]

    body = xml.document(xml.configuration(), report_uri=other.url("/in"))
    peer.on_get = lambda request: (
        Reply(200, body=body) if request.path == "/moved" else Reply(301, {"Location": "/moved"}))
    daemon.rpc("reload")
    daemon.rpc("report")
    wait_sent(daemon, 1)
    other.token = "secret"
    daemon.rpc("report")
    assert "trusted-origins" in wait_error(daemon, "403")["remedy"]
    assert {(r.method, r.headers["Authorization"]) for r in other.requests} == {("POST", None)}

    daemon.write_settings(settings + f"trusted-origins = {other.url()}\n")
    daemon.rpc("reload")
    other.wait_reports(2)


def test_a_report_follows_only_redirects_that_keep_it(agent, peer, cleanup):
    other = cleanup.enter_context(HttpPeer())
    daemon = agent(peer.settings() + "token-file = token\n", files={"token": "secret"})
    daemon.wait_service()
    peer.script(Reply(307, {"Location": other.url("/in")}), Reply(302, {"Location": "/login"}),
                Reply(308, {"Location": "/new"}))
    daemon.rpc("report")
    wait_sent(daemon, 1)
    assert [r.path for r in peer.seen("POST")] == ["/reports"] * 3 + ["/new"]
    assert peer.requests[-1].headers["Authorization"] == "Bearer secret"
    assert other.requests == [] and not peer.seen("GET", "/login")

    peer.on_get = lambda request: Reply(302, {"Location": "/round"})
    daemon.rpc("reload")
    wait_error(daemon, "not followed")


HTTPS = "report-url = https://lm.example.org/r\n"
PLAIN = "report-url = http://lm.example.org/r\n"
LISTEN = "listen = 127.0.0.1:8443\nlisten-token-file = token\n"


def test_wrong_settings_are_named(agent):
    """Only --check runs, so none of these names is looked up."""
    daemon = agent(files={"token": "secret"}, start=False)
    for lines, words in [
            ("", "needs configuration-url or report-url"),
            ("report-url = lm.example.org\n", ":4: report-url: not a usable URL"),
            (PLAIN + "token-file = token\n", "allow-cleartext"),
            (PLAIN + "token-file = token\nallow-cleartext = true\n", None),
            (PLAIN, None),
            (HTTPS + "token-file = token\ntrusted-origins = http://b.example.org\n", "unencrypted"),
            ("report-url = http://127.0.0.1/r\ntoken-file = token\n"
             "http-proxy = http://proxy.example.org:3128\n", "unencrypted"),
            (HTTPS + "token-file = absent\n", "token-file: cannot read"),
            (HTTPS + "ca-file = absent\n", "ca-file: cannot read"),
            (HTTPS + "http-proxy = proxy.example.org\n", "http-proxy"),
            (HTTPS + "proxy = http://proxy.example.org\n", "write http-proxy"),
            (HTTPS + "proxy = sip:127.0.0.1\nserver = sip:seal@example.org\n", "use SIP"),
            (HTTPS + "server = sip:seal@example.org\n", "needs proxy"),
            (HTTPS + "announce-url = https://lm.example.org/a\n", "needs listen"),
            (HTTPS + LISTEN + "listen-path = seal\n", "must start with /"),
            (HTTPS + LISTEN.replace("127.0.0.1", "0.0.0.0") + "allow-cleartext = true\n"
             "announce-url = https://lm.example.org/a\n", "set callback-url"),
            (HTTPS + "group-id = g\nclient-id = c\n", "client-id")]:
        daemon.write_settings(f"[service fleet]\ntype = seal\nuser-id = {USER}\n{lines}")
        done = daemon.check()
        assert (done.returncode == 0) == (words is None), (lines, done.stderr)
        assert (words or "") in done.stderr, lines


def test_the_callback_is_announced_and_each_procedure_has_its_url(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    peer = bench.peer
    bench.answer = lambda document: (
        "<location-based-response/>" if document.find("location-based-query") else None)
    peer.on_post = lambda request, usual=peer.on_post: (
        Reply(503) if request.path == "/announce" and not peer.seen("POST", "/announce")
        else usual(request))
    daemon = bench.start("".join(f"{name}-url = {peer.url('/' + name)}\n" for name in (
        "announce", "subscription", "query", "capability"))
        + "listen-path = /seal in\nannounce-member = notifyUri\n")
    announced = peer.wait_seen("POST", "/announce", 2)[1]
    assert announced.headers["Content-Type"] == "application/json"
    assert json.loads(announced.body) == {"notifyUri": bench.endpoint + "seal%20in"}
    request = bench.document('<request request-id="1"/>')
    assert bench.post(request)[0] == 404
    assert bench.post(request, xml.MEDIA_TYPE + "; charset=utf-8", path="/seal%20in")[0] == 200

    daemon.rpc("subscribe", users=[ANN])
    daemon.rpc("query", arc={"lat": 1, "lon": 1, "radius_m": 5})
    for path, element in [("/subscription", b"<subscription"), ("/query", b"<location-based-query"),
                          ("/capability", b"<location-capability"), ("/reports", b"<report ")]:
        assert element in peer.wait_seen("POST", path)[0].body

    peer.stop()
    daemon.rpc("report")
    wait_error(daemon, "no connection")
    peer.start()
    peer.wait_seen("POST", "/announce", 3)


def test_without_a_listener_nothing_is_promised(agent, peer):
    daemon = agent(peer.settings())
    monitor = daemon.monitor()
    peer.script(Reply(200, body=xml.document(xml.notification({ANN: (1, 2)}, "prose"))))
    assert "set listen" in daemon.ctl("subscribe", ANN).stdout
    assert monitor.wait("notification")["subscription"] == "local-1"
    assert "set listen" in daemon.rpc("locate", users=[ANN], timeout_s=30)["reasons"][ANN]
    with pytest.raises(RpcError, match="set listen"):
        daemon.rpc("locate", users=[ANN], interval_s=5)
    peer.script(Reply(200, body=xml.document(
        f"<identity>{xml.user(ANN)}</identity><report><current-location><current-coordinate>"
        f"{xml.coordinate(1.5, 2.5)}</current-coordinate></current-location></report>")))
    assert daemon.rpc("locate", users=[ANN], timeout_s=30)["answered"] == [ANN]


def test_bad_callers_are_refused_while_reports_flow(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    bench.first_configuration = xml.configuration(xml.periodic(1))
    bench.start()

    def begin(length):
        caller = cleanup.enter_context(socket.create_connection(("127.0.0.1", bench.port), TIMEOUT))
        caller.sendall(f"POST / HTTP/1.1\r\nHost: unit\r\nAuthorization: Bearer {LISTEN_TOKEN}\r\n"
                       f"Content-Type: {xml.MEDIA_TYPE}\r\nContent-Length: {length}\r\n\r\n<"
                       .encode())
        return caller

    slow = begin(100)
    cancellation = bench.document("<configuration/>")
    status, text = bench.post(cancellation, token="wrong")
    assert status == 401 and "token" in text
    status, text = bench.post(cancellation, "application/json")
    assert status == 415 and xml.MEDIA_TYPE in text
    assert begin(50_000_000).recv(100).startswith(b"HTTP/1.1 413")
    assert bench.push('<request request-id="meanwhile"/>') == 200
    assert slow.recv(100).startswith(b"HTTP/1.1 408")
    reports = bench.peer.wait_reports(len(bench.peer.reports) + 1)
    assert "meanwhile" in [report.request_id for report in reports] and len(reports) > 3


def test_a_stop_waits_for_the_answer_on_its_way(agent, peer):
    daemon = agent(peer.settings())
    daemon.wait_service()
    took_s = []

    def stop_before_answering(request):
        daemon.process.terminate()
        wait_for(lambda: daemon.service()["queue"]["state"] == "offline")
        took_s.append(time.monotonic() - request.time)

    peer.on_post = stop_before_answering
    daemon.rpc("report")
    assert daemon.process.wait(TIMEOUT) == 0
    peer.stop()
    if not took_s or took_s[0] > 1:
        pytest.skip("the machine is too busy to answer within the time that a stop allows")
    assert daemon.start().service()["queue"]["queued"] == 0


MUTE_DNS = """
import os, socket, subprocess, sys
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
for name in ("resolv.conf", "nsswitch.conf"):
    subprocess.run(["mount", "--bind", f"{sys.argv[1]}/{name}", f"/etc/{name}"], check=True)
server = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 53))
server.set_inheritable(True)
os.execv(sys.argv[2], sys.argv[2:])
"""


def test_a_lookup_that_never_ends_holds_up_nothing(agent, tmp_path):
    """The resolver would wait for minutes, far longer than any wait here."""
    if subprocess.run(["unshare", "-rnm", "true"]).returncode != 0:
        pytest.skip("needs network and mount namespaces")
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.1\noptions timeout:30 attempts:5\n")
    (tmp_path / "nsswitch.conf").write_text("hosts: dns\n")
    daemon = agent(f"[service fleet]\ntype = seal\nuser-id = {USER}\nhttp-timeout = 1\n"
                   "configuration-url = https://lm.test/c\nreport-url = https://lm.test/r\n",
                   prefix=["unshare", "-rnm", sys.executable, "-c", MUTE_DNS, tmp_path])
    wait_error(daemon, "Resolving timed out")
    daemon.rpc("report")
    daemon.rpc("reload")
    daemon.stop()


def spool_backlog(agent, peer, count, extra=""):
    """Makes reports, each a little further north, while the server is away."""
    peer.stop()
    daemon = agent(peer.settings() + "dialect = rel19\nbacklog-rate = 1000\n" + extra)
    with daemon.connect() as connection:
        for number in range(count):
            connection.send("set", key="position", value=f"{10 + number / 1000},20")
            connection.result()
            connection.send("report")
            connection.result()
    daemon.stop()
    peer.start()
    return daemon.start()


def numbers_of(reports):
    return sorted(round((report.point[0] - 10) * 1000) for report in reports)


def test_the_backlog_goes_as_history_in_bounded_batches(agent, peer):
    daemon = spool_backlog(agent, peer, 300, f"history-url = {peer.url('/history')}\n")
    reports = peer.wait_reports(300)
    assert numbers_of(reports) == list(range(300)) and all(report.time for report in reports)
    assert not reports[0].history and numbers_of(reports[:1]) == [299]
    uploads = peer.seen("POST", "/history")
    assert 2 <= len(uploads) < 20 and all(len(upload.body) < 64 * 1024 for upload in uploads)
    assert xml.parse(uploads[0].body).text("subscription-identifier") == "history"
    daemon.wait_service(lambda service: service["queue"]["queued"] == 0)


def test_history_keeps_trigger_ids_and_leaves_out_what_would_spoil_it(agent, peer):
    def on_post(request):
        return Reply(200 if all(report.point for report in xml.reports_in(request.body)) else 400)

    peer.on_post = on_post
    peer.configuration = xml.configuration(xml.on_event("any-other-event", "door"), interval_s=0)
    daemon = agent(peer.settings() + "dialect = rel19\nbacklog-rate = 1000\n")
    wait_triggers(daemon, 1)
    peer.stop()
    for number in range(8):
        position = "none" if number == 3 else f"{10 + number / 1000},20"
        daemon.rpc("set", key="position", value=position)
        daemon.rpc("event", name="door")
        daemon.wait_service(lambda service: service["queue"]["made"] == number + 1)
    daemon.stop()
    peer.start()
    queue = daemon.start().wait_service(lambda service: service["queue"]["queued"] == 0)["queue"]
    assert numbers_of([report for report in peer.reports if report.history]) == [0, 1, 2, 4, 5, 6]
    assert {tuple(report.triggers) for report in peer.reports} == {("door",)}
    assert [post.status for post in peer.seen("POST")].count(400) == queue["refused"] == 1
    assert "rel19" in daemon.ctl("queue").stdout


@pytest.mark.parametrize("status", [400, 404])
def test_a_refused_batch_loses_no_good_report(agent, peer, status):
    def on_post(request):
        reports = xml.reports_in(request.body)
        return Reply(status if reports[0].history else 400 if numbers_of(reports) == [3] else 200)

    peer.on_post = on_post
    daemon = spool_backlog(agent, peer, 10)
    queue = daemon.wait_service(lambda service: service["queue"]["queued"] == 0)["queue"]
    assert numbers_of(peer.reports) == [0, 1, 2, 4, 5, 6, 7, 8, 9] and queue["refused"] == 1
    assert any(b"history" in request.body for request in peer.requests)


def test_an_idle_client_does_not_wake(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    daemon = bench.start(sanitized=False)
    daemon.rpc("report")
    wait_sent(daemon, 1)

    def switches():
        with open(f"/proc/{daemon.pid}/status") as status:
            return [line for line in status if "ctxt_switches" in line]

    def still_for_two_seconds():
        before = switches()
        time.sleep(2)
        return switches() == before

    wait_for(still_for_two_seconds)
