"""`slmc-lab server` against clients that share no code with it."""
import concurrent.futures
import http.client
import json
import secrets
import socket
import subprocess

import pytest

from support.http_peer import HttpPeer
from support.lab import IDENTITY, LabServer, user_id
from support.paths import assert_valid, program
from support.sip_peer import Message, compose
from support.wait import TIMEOUT

ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcdata"
INFO, LOCATION, SEAL = (f"application/vnd.3gpp.{name}+xml" for name in (
    "mcdata-info", "mcdata-location-info", "seal-location-info"))
PARIS = ("<CurrentLocation><CurrentCoordinate><longitude><threebytes>106931</threebytes>"
         "</longitude><latitude><threebytes>4553932</threebytes></latitude></CurrentCoordinate>"
         "</CurrentLocation>")
SDS = {"application/vnd.3gpp.mcdata-signalling": b"\x01" + bytes(37),
       "application/vnd.3gpp.mcdata-payload": bytes.fromhex("030178000705457CCC01A1B3")}
USERS = """
[user bob]
user-id = sip:bob@example.org
public-identity = sip:+15550100@example.org
groups = crew
[user carol]
user-id = sip:carol@example.org
may-locate = no
may-be-located = no
"""


def document(service, body):
    return f'<location-info xmlns="urn:3gpp:ns:{service}LocationInfo:1.0">{body}</location-info>'


def mc(body):
    return {LOCATION: document("mcdata", body)}


def info(body):
    return {INFO: '<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>'
                  f"{body}</mcdata-Params></mcdatainfo>"}


def token(text):
    return info(f'<mcdata-access-token type="Normal"><mcdataString>{text}</mcdataString>'
                "</mcdata-access-token>")


def targets(*users):
    entries = "".join(f'<entry uri="{user_id(user)}"/>' for user in users)
    return {"application/resource-lists+xml":
            '<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">'
            f"<list>{entries}</list></resource-lists>"}


REQUEST = mc('<Request RequestId="r7"/>')


class Phone:
    """A SIP client over UDP."""

    def __init__(self, server, user):
        self.user, self.inbox, self.seen = user, [], set()
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.settimeout(TIMEOUT)
        self.socket.connect(("127.0.0.1", server.sip_port))
        self.address = "127.0.0.1:%d" % self.socket.getsockname()[1]

    def _read(self):
        """Returns a response. A request is answered and kept."""
        head, body = self.socket.recv(65536).split(b"\r\n\r\n", 1)
        message = Message(head.decode(), body)
        if message.status:
            return message
        echo = [(name, message.header(name)) for name in ("Via", "From", "To", "Call-ID", "CSeq")]
        self.socket.send(compose("SIP/2.0 200 OK", echo, {}))
        if message.header("Via") not in self.seen:
            self.seen.add(message.header("Via"))
            self.inbox.append(message)

    def send(self, method, parts, **headers):
        call, me = secrets.token_hex(8), user_id(self.user)
        self.socket.send(compose(f"{method} {IDENTITY} SIP/2.0", [
            ("Via", f"SIP/2.0/UDP {self.address};branch=z9hG4bK{call}"), ("Call-ID", call),
            ("From", f"<{me}>;tag={call}"), ("CSeq", f"1 {method}"), ("P-Preferred-Service", ICSI),
            ("To", f"<{me if method == 'REGISTER' else IDENTITY}>"),
            *((name.replace("_", "-"), value) for name, value in headers.items())], parts))
        while not (response := self._read()):
            pass
        return response

    def outcome(self, parts, method="MESSAGE", **headers):
        """The status, and the MC warning code if there is one."""
        response = self.send(method, parts, **headers)
        code = (response.header("Warning") or '"').split('"')[1][:3]
        return (response.status, int(code)) if code.isdigit() else response.status

    def receive(self):
        while not self.inbox:
            self._read()
        return self.inbox.pop(0)

    def register(self, parts={}):
        return self.outcome(parts, "REGISTER",
                            Contact=f"<sip:{self.user}@{self.address}>;+g.3gpp.mcdata")

    def log_on(self):
        assert self.register() == 200
        assert b"<Configuration" in self.receive().part("location")
        return self


@pytest.fixture
def lab(cleanup, tmp_path):
    (tmp_path / "users.conf").write_text(USERS)
    (tmp_path / "token").write_text("right\n")
    return lambda *options: cleanup.enter_context(
        LabServer("--users", tmp_path / "users.conf", *options))


def test_a_request_for_others_is_passed_on_and_answered(lab):
    server = lab()
    alice, bob, carol = (Phone(server, user).log_on() for user in ("alice", "+15550100", "carol"))
    assert alice.outcome({**targets("carol", "nobody", "bob"), **REQUEST}) == 200

    request = bob.receive()
    assert request.header("P-Asserted-Service") == ICSI
    assert request.header("Accept-Contact").endswith('icsi.mcdata";require;explicit')
    assert user_id("bob").encode() in request.parts[INFO]
    asked = server.wait("request")["id"]
    assert f'<Request RequestId="{asked}"/>'.encode() in request.parts[LOCATION]
    assert bob.outcome(mc(f'<Report ReportID="{asked}">{PARIS}</Report>')) == 200

    answer = alice.receive().parts[LOCATION]
    for expected in ('ReportID="r7"', f"<mcdata-reporting-uri>{user_id('bob')}<", ">4553932<"):
        assert expected.encode() in answer
    assert not server.named("request", "carol")
    assert_valid(answer, "mcdata-location.xsd")


def test_the_participating_function_refuses(lab):
    server = lab("--max-open", 1)
    alice, carol = (Phone(server, user).log_on() for user in ("alice", "carol"))
    group = info("<request-type>group-sds</request-type><mcdata-request-uri><mcdataURI>"
                 "sip:g@example.org</mcdataURI></mcdata-request-uri>")
    sealed = '<Report><CurrentLocation><MbmsSaId type="Encrypted"/></CurrentLocation></Report>'

    busy = alice.send("MESSAGE", {**targets("bob", "carol"), **REQUEST})
    assert (busy.status, busy.header("Retry-After")) == (500, "5")
    assert Phone(server, "dave").outcome({**targets("alice"), **REQUEST}) == (404, 141)
    assert alice.outcome(REQUEST) == (403, 244)
    assert carol.outcome({**targets("alice"), **REQUEST}) == (403, 245)
    assert alice.outcome({**targets("carol"), **mc("<Configuration/>")}) == (403, 246)
    assert alice.outcome(mc(sealed)) == (403, 140)
    assert alice.outcome({**group, **SDS}) == (403, 120)
    assert alice.outcome(SDS) == (403, 204)
    assert alice.outcome({**targets("bob"), **SDS}) == 404
    assert alice.outcome({"text/plain": "hello"}) == (403, 199)
    assert alice.outcome({LOCATION: "<location-info"}) == 400
    assert alice.outcome({}, "INFO") == 405


def test_service_authorisation(lab, tmp_path):
    server = lab("--token-file", tmp_path / "token")
    alice, dave = Phone(server, "alice"), Phone(server, "dave")
    report = mc(f"<Report>{PARIS}</Report>")

    assert alice.register() == 200
    assert alice.outcome(report) == (404, 141)
    assert alice.outcome(token("wrong"), "PUBLISH", Event="poc-settings") == (403, 101)
    tag = alice.send("PUBLISH", token("right"), Event="poc-settings").header("SIP-ETag")
    assert b"<Configuration" in alice.receive().parts[LOCATION]
    assert alice.outcome(report) == 200
    assert alice.outcome({}, "PUBLISH", Event="poc-settings", SIP_If_Match="other") == 412
    assert alice.outcome({}, "PUBLISH", Event="poc-settings", SIP_If_Match=tag, Expires=0) == 200
    assert alice.outcome(report) == (404, 141)

    assert dave.register(token("wrong")) == (403, 101)
    assert dave.register(token("right")) == 200
    assert dave.outcome(report) == 200


def exchange(port, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=TIMEOUT)
    headers = {"Content_Type": SEAL, "Authorization": "Bearer right", **headers}
    connection.request(method, path, body, {
        name.replace("_", "-"): value for name, value in headers.items() if value})
    response = connection.getresponse()
    response.body = response.read().decode()
    connection.close()
    return response


def post(server, user, body):
    identity = f"<identity><VAL-user-id>{user_id(user)}</VAL-user-id></identity>"
    return exchange(server.http_port, "POST", f"/{user}/reports", document("seal", identity + body))


def subscription(*users, more=""):
    ids = "".join(f"<VAL-user-id>{user_id(user)}</VAL-user-id>" for user in users)
    return (f"<subscription><identities-list>{ids}</identities-list>{more}"
            "<expiry-time>9999</expiry-time></subscription>")


def test_the_configuration_is_fetched_once_and_names_the_targets(lab):
    server = lab()
    first = exchange(server.http_port, "GET", "/seal-lm/v1/users/alice/configuration")
    again = exchange(server.http_port, "GET", "/seal-lm/v1/users/alice/configuration",
                     If_None_Match=first.getheader("ETag"))
    assert (first.status, first.getheader("Content-Type"), again.status) == (200, SEAL, 304)
    assert f">{server.url}/seal-lm/v1/users/alice/history<" in first.body
    assert_valid(first.body.encode(), "seal-location-repaired.xsd")


def test_history_is_printed_fix_by_fix(lab):
    server = lab()
    fixes = "".join(f"<reports>{PARIS}<anyExt><timestamp>2026-01-01T00:00:0{second}Z</timestamp>"
                    "</anyExt></reports>" for second in (1, 2))
    assert post(server, "alice", f"<anyExt><history-loc-result-report>{fixes}"
                                 "</history-loc-result-report></anyExt>").status == 200
    last = server.wait("report", "alice", count=2)
    assert last["history"] and last["report"]["location"]["time"] == "2026-01-01T00:00:02.000Z"


def test_a_requester_with_no_listener_gets_a_fresh_report_in_the_response(lab, cleanup):
    server, listener = lab(), cleanup.enter_context(HttpPeer())
    announcement = json.dumps({"callbackUri": listener.url("/slm")})
    assert exchange(server.http_port, "POST", "/bob/callback", announcement).status == 200

    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(post, server, "alice", (
            "<requested-identity><VAL-group-id>crew</VAL-group-id></requested-identity>"
            "<report-request><immediate-report-indicator/></report-request>"))
        asked = server.wait("request", "bob")["id"]
        assert post(server, "bob", f'<Report ReportId="{asked}">{PARIS}</Report>').status == 200
        assert user_id("bob") in answer.result().body and ">4553932<" in answer.result().body


def test_the_seal_server_refuses(lab, tmp_path):
    server = lab("--token-file", tmp_path / "token")
    port, report = server.http_port, f"<Report>{PARIS}</Report>"
    other = document("seal", f"<identity><VAL-user-id>bob</VAL-user-id></identity>{report}")

    assert exchange(port, "GET", "/alice/configuration", Authorization=None).status == 403
    assert exchange(port, "GET", "/alice/configuration", Authorization="Bearer x").status == 401
    assert exchange(port, "GET", "/configuration").status == 404
    assert exchange(port, "GET", "/alice/reports").status == 405
    assert exchange(port, "POST", "/alice/reports", other, Content_Type="text/xml").status == 415
    assert exchange(port, "POST", "/alice/reports", other).status == 403
    assert exchange(port, "POST", "/alice/callback", json.dumps({"uri": "soon"})).status == 400
    assert post(server, "alice", "<report>").status == 400

    assert post(server, "carol", report).status == 200
    assert post(server, "carol", subscription("alice")).status == 403
    assert post(server, "alice", subscription("carol")).status == 403
    assert post(server, "alice", f"<requested-identity><VAL-user-id>{user_id('carol')}"
                "</VAL-user-id></requested-identity><report-request/>").status == 404
    unknown = "<subscription-identifier>x</subscription-identifier>"
    assert post(server, "alice", subscription("bob", more=unknown)).status == 404
    granted = post(server, "alice", subscription("carol", "bob")).body
    assert "bob" in granted and "carol" not in granted and "<expiry-time>3600<" in granted


def test_prints_reports_in_degrees_for_people():
    with subprocess.Popen([program("slmc-lab"), "server", "--http", "127.0.0.1:0"],
                          stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            port = int(process.stdout.readline().removeprefix("ready: http http://127.0.0.1:"))
            exchange(port, "POST", "/unit7/reports",
                     document("seal", f"<Report><TriggerId>a&#10;b</TriggerId>{PARIS}</Report>"))
            line = process.stdout.readline()
        finally:
            process.terminate()
    assert "unit7 report: 48.85839, 2.29449 [a" in line and line.endswith("b]\n")


@pytest.mark.parametrize("options, status, cause", [
    (["--dialect", "kebab"], 2, "--dialect must be"),
    (["--sip-tls"], 2, "--certificate-file"),
    (["--sip", "5060"], 1, "--sip must look like"),
    (["--configuration", __file__], 1, "line 1: not XML"),
    (["--users", __file__], 1, "test_lab_server_wire.py:1"),
])
def test_bad_options_name_their_cause(options, status, cause):
    done = subprocess.run([program("slmc-lab"), "server", "--http", "127.0.0.1:0", *options],
                          capture_output=True, encoding="utf-8", timeout=TIMEOUT)
    assert done.returncode == status and cause in done.stderr, done.stderr
