"""The MC location client, against a server that shares no code with it."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import mc
from support.daemon import RpcError
from support.paths import assert_valid, shared
from support.sip_peer import SERVER, Reply, SipPeer

BACKUP = "sip:backup@example.org"
THIRD = "sip:unit9@example.org"
WITH_TOKEN = {"files": {"token": "first<&>"}, "token_file": "token"}


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(SipPeer())


def token_of(request):
    return mc.value(request.part("-info+xml"), "mcdata-access-token")


def is_alert(request):
    return b"alert-ind" in request.body


@pytest.mark.parametrize("service", ["mcdata", "mcptt", "mcvideo"])
def test_each_service_uses_its_own_names(agent, peer, service):
    daemon = mc.start(agent, peer.proxy(), type=service, **WITH_TOKEN)
    icsi = f"urn:urn-7:3gpp-service.ims.icsi.{service}"
    media_type = f"application/vnd.3gpp.{service}-location-info+xml"
    assert f";+g.3gpp.{service};" in peer.registration.header("Contact")
    assert icsi.replace(":", "%3A") in peer.registration.header("Contact")
    assert peer.wait("PUBLISH").header("To") == f"<{SERVER}>"
    info = peer.wait("PUBLISH").parts[f"application/vnd.3gpp.{service}-info+xml"]
    assert f'<{service}info xmlns="urn:3gpp:ns:{service}Info:1.0"'.encode() in info
    assert mc.value(info, f"{service}-access-token") == "first<&>"

    assert peer.request("MESSAGE", {media_type: mc.periodic("beat", 1, service)}).status == 200
    report = peer.wait("MESSAGE")
    assert report.uri == SERVER and report.header("Content-Type") == media_type
    assert report.header("P-Preferred-Service") == icsi
    assert report.headers("Accept-Contact") == [f"*;+g.3gpp.{service};require;explicit"]
    assert f"urn:3gpp:ns:{service}LocationInfo:1.0".encode() in report.body
    assert (mc.triggers(report), mc.codes(report.body)) == (["beat"], mc.HOME_CODES)
    if service != "mcdata":
        assert "has no short data" in daemon.ctl("share", mc.OTHER, status=None).stderr


@pytest.mark.parametrize("keys", [{}, mc.ENCRYPTED])
def test_what_we_send_is_valid(agent, peer, keys):
    shared("spec/mcdata-location.xsd")
    daemon = mc.start(agent, peer.proxy(), emergency_group=mc.GROUP, **keys)
    peer.request("MESSAGE", {mc.LOCATION: mc.request("a &lt;&amp;&#13;&#10;Via: b")})
    daemon.ctl("locate", "--timeout", "0.1", mc.OTHER, status=1)
    daemon.ctl("emergency", "on")
    peer.wait("MESSAGE", 4)
    for message in peer.requests("MESSAGE"):
        assert_valid(message.parts[mc.LOCATION], "mcdata-location.xsd")


def test_a_bad_document_is_refused_with_its_cause_and_changes_nothing(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    parts = {mc.INFO: mc.info(request_uri=mc.USER), mc.LOCATION: mc.periodic("old")}
    assert peer.request("MESSAGE", parts).status == 200
    for body, cause in [(mc.periodic("new", 'x"&#13;&#10;Evil: 1'), "PeriodicReport"),
                        (mc.periodic("new")[:-20], "line 1"), (mc.document(""), "")]:
        answer = peer.request("MESSAGE", {mc.LOCATION: body})
        assert answer.status == 400 and answer.header("Evil") is None
        assert re.fullmatch(r'399 \S+ "([^"\\]|\\.)+"', answer.header("Warning"))
        assert cause in answer.header("Warning")
    answer = peer.request("MESSAGE", {"text/plain": mc.periodic("new")})
    assert (answer.status, answer.header("Accept")) == (415, mc.LOCATION)
    forked = {mc.INFO.replace("mcdata", "mcptt"): mc.info().replace("mcdata", "mcptt"),
              mc.LOCATION.replace("mcdata", "mcptt"): mc.periodic("new", service="mcptt")}
    assert peer.request("MESSAGE", forked).status == 415
    shown = daemon.ctl("configuration").stdout
    assert "old" in shown and "new" not in shown


def test_a_request_is_answered_whatever_the_timer_and_the_media_type(agent, peer):
    mc.start(agent, peer.proxy("tcp"))
    peer.request("MESSAGE", {mc.LOCATION: mc.configuration(interval_s=3600)})
    for count, kind in enumerate(["mcdata-", "mcptt-", ""], 1):
        parts = {f"application/vnd.3gpp.{kind}location-info+xml": mc.request(f"r{count}")}
        assert peer.request("MESSAGE", parts).status == 200
        assert mc.report_id(peer.wait("MESSAGE", count)) == f"r{count}"


def test_reports_go_to_whoever_configured_us_while_that_is_trusted(agent, peer):
    daemon = mc.start(agent, peer.proxy(), trusted_identities=BACKUP)
    peer.request("MESSAGE", {mc.LOCATION: mc.periodic("p")}, {"P-Asserted-Identity": BACKUP})
    daemon.restart().rpc("report")
    assert peer.wait("MESSAGE").uri == BACKUP
    daemon.wait_service(lambda service: service["queue"]["sent"] == 1)
    daemon.write_settings(mc.settings(peer.proxy()))
    daemon.restart().rpc("report")
    assert peer.wait("MESSAGE", 2).uri == SERVER


def test_refusals_of_reports_are_told_apart(agent, peer):
    peer.answer("MESSAGE", 400, Reply(503, {"Retry-After": 1}), 200)
    daemon = mc.start(agent, peer.proxy())
    daemon.rpc("report")
    daemon.wait_service(lambda service: service["queue"]["refused"] == 1)
    started = time.monotonic()
    daemon.rpc("report")
    daemon.wait_service(lambda service: service["queue"]["sent"] == 1)
    assert time.monotonic() - started >= 1


def test_log_on_fires_the_trigger_of_the_configuration_that_follows(agent, peer):
    mc.start(agent, peer.proxy(), **WITH_TOKEN)
    peer.request("MESSAGE", {mc.LOCATION: mc.configuration(
        '<McdataSignallingEvent><InitialLogOn TriggerId="on"/></McdataSignallingEvent>')})
    assert mc.triggers(peer.wait("MESSAGE")) == ["on"]


def test_a_publication_is_refreshed_made_anew_and_withdrawn(agent, peer):
    peer.answer("PUBLISH", Reply(200, {"Expires": 2}), 412, 200)
    daemon = mc.start(agent, peer.proxy(), **WITH_TOKEN)
    refresh, anew = peer.wait("PUBLISH", 2), peer.wait("PUBLISH", 3)
    assert (refresh.header("SIP-If-Match"), refresh.body) == ("tag1", b"")
    assert anew.header("SIP-If-Match") is None and token_of(anew) == "first<&>"
    daemon.write("token", "second")
    rotated = peer.wait("PUBLISH", 4)
    assert (rotated.header("SIP-If-Match"), token_of(rotated)) == ("tag3", "second")
    daemon.stop()
    assert [(request.method, request.header("Expires")) for request in peer.received[-2:]] == [
        ("PUBLISH", "0"), ("REGISTER", "0")]
    assert "second" not in daemon.log()


@pytest.mark.parametrize("method, link", [("PUBLISH", "unauthorised"), ("REGISTER", "refused")])
def test_a_refused_token_holds_reports_until_the_file_changes(agent, peer, method, link):
    peer.answer(method, lambda request: mc.warning(403, 101) if b"first" in request.body else 200)
    daemon = mc.start(agent, peer.proxy(), authorisation=method.lower(), wait=False, **WITH_TOKEN)
    daemon.rpc("report")
    service = daemon.wait_service(lambda service: service["link"] == link)
    assert not service["up"] and "access token" in service["error"]
    assert "token-file" in service["remedy"]
    assert "not logged on" in daemon.ctl("locate", mc.OTHER, status=1).stderr
    assert not peer.requests("MESSAGE")
    daemon.write("token", "second")
    peer.wait("MESSAGE")
    assert token_of(peer.requests(method)[-1]) == "second"


def test_a_server_that_has_forgotten_us_gets_the_token_again(agent, peer):
    peer.answer("MESSAGE", lambda request: (
        200 if len(peer.requests("PUBLISH")) > 1 else mc.warning(404, 141)))
    daemon = mc.start(agent, peer.proxy(), **WITH_TOKEN)
    daemon.rpc("report")
    daemon.wait_service(lambda service: service["queue"]["sent"] == 1)
    assert token_of(peer.wait("PUBLISH", 2)) == "first<&>"


def test_a_bare_403_makes_us_register_again_ever_more_slowly(agent, peer):
    times = []
    peer.answer("REGISTER", lambda request: times.append(time.monotonic()) or 200)
    peer.answer("MESSAGE", 403)
    mc.start(agent, peer.proxy(), **WITH_TOKEN).rpc("report")
    peer.wait("REGISTER", 4)
    assert times[3] - times[2] >= 2


def test_an_alert_and_its_cancellation_outlast_refusals_and_restarts(agent, peer):
    def state(name):
        return lambda service: service.get("alert", {}).get("state") == name

    peer.answer("MESSAGE", lambda request: mc.warning(403, 168) if is_alert(request) else 200)
    daemon = mc.start(agent, peer.proxy(), emergency_group=mc.GROUP)
    daemon.ctl("emergency", "on")
    alert = peer.wait("MESSAGE", 2, is_alert)
    assert mc.value(alert.parts[mc.INFO], "mcdata-request-uri") == mc.GROUP
    assert mc.value(alert.parts[mc.INFO], "alert-ind") == "true"
    assert mc.codes(alert.parts[mc.LOCATION]) == mc.HOME_CODES
    assert "emergency-group" in daemon.wait_service(state("raising"))["alert"]["remedy"]
    daemon.stop()
    peer.answer("MESSAGE", 200)
    daemon.start().wait_service(state("raised"))

    count = len(peer.requests("MESSAGE", is_alert))
    daemon.restart().wait_service()
    peer.stop()
    daemon.ctl("emergency", "off")
    daemon.wait_service(state("cancelling"))
    daemon.stop()
    peer.start()
    daemon.start().wait_service(state(None))
    cancellation, = peer.requests("MESSAGE", is_alert)[count:]
    assert mc.value(cancellation.body, "alert-ind") == "false"


def test_without_a_group_an_emergency_only_reports(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    daemon.ctl("emergency", "on")
    assert b'ReportType="Emergency"' in peer.wait("MESSAGE").body
    daemon.stop()
    assert len(peer.requests("MESSAGE")) == 1


def test_anothers_alert_shows_in_monitor(agent, peer):
    monitor = mc.start(agent, peer.proxy()).monitor()
    peer.request("MESSAGE", {
        mc.INFO: mc.info("true", calling_user_id=mc.OTHER, calling_group_id=mc.GROUP),
        mc.LOCATION: mc.report("", None)})
    event = monitor.wait("alert-received")
    assert (event["state"], event["from"], event["group"]) == ("raised", mc.OTHER, mc.GROUP)
    assert event["location"]["lat"] == pytest.approx(mc.HOME[0], abs=1e-4)


def test_locate_matches_answers_by_id_and_user(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(daemon.ctl, "locate", "--timeout", 60, mc.OTHER, THIRD, mc.OTHER)
        request = peer.wait("MESSAGE")
        entries = mc.find(request.part("resource-lists"), "entry")
        assert [entry.get("uri") for entry in entries] == [mc.OTHER, THIRD]
        ours = mc.find(request.parts[mc.LOCATION], "Request")[0].get("RequestId")
        for body in [mc.report("another", mc.OTHER, (1, 1)), mc.report(ours, BACKUP, (1, 1)),
                     mc.report(ours, None, (1, 1)), mc.report(ours, THIRD, (11544290, 7047143)),
                     mc.report(ours, THIRD, (1, 1)), mc.report(ours, mc.OTHER)]:
            assert peer.request("MESSAGE", {mc.LOCATION: body}).status == 200
        third, other = asking.result().stdout.splitlines()
    assert re.match(rf"{THIRD} +-33\.856\d+, 151\.215", third)
    assert re.match(rf"{mc.OTHER} +48\.858\d+, 2\.294", other)


def test_locate_names_who_did_not_answer_and_survives_its_caller(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    done = daemon.ctl("locate", "--timeout", 1, mc.OTHER, THIRD, status=1)
    assert mc.OTHER in done.stderr and THIRD in done.stderr
    with daemon.connect() as gone:
        gone.send("locate", users=[mc.OTHER])
        peer.wait("MESSAGE", 2)
    with daemon.connect() as waiting:
        waiting.send("locate", users=[mc.OTHER], timeout_s=600)
        peer.wait("MESSAGE", 3)
        daemon.stop()


def test_commands_refuse_what_they_cannot_send(agent, peer):
    daemon = mc.start(agent, peer.proxy(), position=None)
    for method, params, words in [
            ("locate", {"users": []}, "at least one"),
            ("locate", {"users": [7]}, "strings"),
            ("locate", {"users": ["sip:a@b\r\nEvil: 1"]}, "not a SIP URI"),
            ("locate", {"users": [f"sip:u{n}@b" for n in range(101)]}, "at most 100"),
            ("locate", {"users": [mc.OTHER], "timeout_s": "soon"}, "timeout_s"),
            ("locate", {"users": [mc.OTHER], "endpoint": "x"}, "SEAL"),
            ("share", {"user": mc.OTHER, "group": mc.GROUP}, "either"),
            ("share", {"group": "station3"}, "not a SIP URI"),
            ("share", {"user": mc.OTHER}, "no current fix")]:
        with pytest.raises(RpcError, match=words):
            daemon.rpc(method, **params)
    daemon.ctl("locate", status=2)
    daemon.ctl("share", status=2)
    assert not peer.requests("MESSAGE")


def test_warnings_are_explained_and_retry_after_is_kept(agent, peer):
    daemon = mc.start(agent, peer.proxy())
    peer.answer("MESSAGE", mc.warning(403, 245), mc.warning(403, 999),
                Reply(500, {"Retry-After": 600}))
    for words in ["may not ask where others are (warning 245); ask the operator",
                  "999 in their words", "try again in 600 s", "asked us to wait"]:
        assert words in daemon.ctl("locate", mc.OTHER, status=1).stderr
    assert len(peer.requests("MESSAGE")) == 3


def test_every_warning_of_the_specification_has_words_of_our_own(agent, peer):
    table = shared("spec/E-ts24282-location.txt").read_text().split("17.2.3.1")[0]
    theirs = dict(re.findall(r"^\t(\d{3}) ?\n\t(.*)", table, re.MULTILINE))
    assert len(theirs) > 70
    daemon = mc.start(agent, peer.proxy())
    for code in [*theirs, "244", "245", "246"]:
        peer.answer("MESSAGE", mc.warning(403, code))
        with pytest.raises(RpcError, match=rf"\(warning {code}\)") as refusal:
            daemon.rpc("locate", users=[mc.OTHER])
        assert theirs.get(code, "their words") not in str(refusal.value)
