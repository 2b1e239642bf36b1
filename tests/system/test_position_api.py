"""provide-pos-info and cancel-pos-info on the listener, and their callbacks."""
import json
import subprocess

import pytest

from support.fake_gpsd import FakeGpsd
from support.http_peer import DROP, HANG, HttpPeer, Reply
from support.position import (
    FULFILLED, SUPI, TOKEN, Api, Asking, ask, deferred, named, outstanding, periodic, point,
    request, valid)

SITE = "[gnss]\nposition = 10,20\n"


@pytest.fixture
def api():
    return Api()


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(HttpPeer())


def serving(api, peer, gnss=SITE):
    return f"{gnss}{api.settings}callback-origins = {peer.url()}\n"


def notifications(peer, count, path="/events"):
    posts = peer.wait_seen("POST", path, count)
    assert {post.headers["Content-Type"] for post in posts} == {"application/json"}
    return [valid(json.loads(post.body), "NotifiedPosInfo") for post in posts]


def cancellation(uri, reference="ldr-1"):
    members = {"supi": SUPI, "hgmlcCallBackURI": uri, "ldrReference": reference}
    return valid(members, "CancelPosInfo"), "cancel-pos-info"


def test_it_is_off_unless_enabled(agent):
    assert agent().status()["position"] == {"immediate": 0, "deferred": 0}


def test_curl_gets_a_position(agent, api):
    agent(SITE + api.settings, files=api.files)
    answer = subprocess.run(
        ["curl", "--silent", "--fail", "--noproxy", "*", "--oauth2-bearer", TOKEN,
         "--json", json.dumps(request()),
         f"http://{api.address}/namf-loc/v1/{SUPI}/provide-pos-info"],
        capture_output=True, check=True).stdout
    assert point(valid(json.loads(answer), "ProvidePosInfo")) == (10, 20)


def test_intermediate_answers_go_to_the_callback(agent, api, peer, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    daemon = agent(serving(api, peer, f"[gnss]\ngpsd = {gpsd.address}\n"), files=api.files)
    members = request(lcsQoS={"hAccuracy": 10}, intermediateLocationInd=True, maxRespTime=60,
                      lirReference="lir-7", lirGmlcCallBackUri=peer.url("/events"))
    connection = api.send(valid(members, "RequestPosInfo"))
    for count, eph in enumerate((300, 50), 1):
        gpsd.set_fix(10, 20, eph=eph)
        told = notifications(peer, count)[-1]
        assert (told["lirReference"], told["locationEstimate"]["uncertainty"]) == ("lir-7", eph)
    gpsd.set_fix(10, 20, eph=4)
    status, answer = api.receive(connection)
    assert (status, answer["accuracyFulfilmentIndicator"]) == (200, FULFILLED)

    unreachable = request(lcsQoS={"hAccuracy": 1}, maxRespTime=3000)
    connection = api.send(unreachable)
    outstanding(daemon, immediate=1)
    connection.close()
    outstanding(daemon)
    connection = api.send(unreachable)
    outstanding(daemon, immediate=1)
    daemon.stop()
    assert api.receive(connection)[0] == 503


def test_deferred_reports_arrive_in_order_through_failures(agent, api, ca, cleanup):
    issued = ca.issue()
    peer = cleanup.enter_context(HttpPeer(token="back", certificate=issued[0], key=issued[1]))
    daemon = agent(serving(api, peer) + f"ca-file = {ca.certificate}\ncallback-token-file = back\n",
                   files={**api.files, "back": "back"})
    peer.script(503, DROP)
    assert api.post(periodic(2, hgmlcCallBackURI=peer.url("/events"))) == (204, None)
    told = notifications(peer, 4)
    assert told[0] == told[1] == told[2] and "terminationCause" not in told[0]
    assert told[3] == {**told[0], "terminationCause": "NORMAL_TERMINATION"}
    assert (told[0]["ldrReference"], point(told[0])) == ("ldr-1", (10, 20))
    daemon.wait_status(lambda status: status["position"]["notifications"] == {
        "sent": 2, "queued": 0, "dropped": 0})


def test_cancelling(agent, api, peer):
    daemon = agent(serving(api, peer), files=api.files)
    uri = peer.url("/events")
    assert api.post(periodic(1000, hgmlcCallBackURI=uri))[0] == 204
    assert api.post(periodic(1000, hgmlcCallBackURI=uri))[0] == 409
    notifications(peer, 1)
    status, problem = api.post(*cancellation(uri, "other"))
    assert (status, problem["cause"]) == (403, "LOCATION_SESSION_UNKNOWN")
    assert named(api.post({"supi": SUPI}, "cancel-pos-info")[1]) == [
        "/hgmlcCallBackURI", "/ldrReference"]
    assert api.post(*cancellation(uri)) == (204, None)
    assert daemon.status()["position"]["deferred"] == 0

    peer.on_post = lambda post: Reply(404)
    assert api.post(periodic(1000, hgmlcCallBackURI=uri))[0] == 204
    outstanding(daemon)


def test_only_allowed_origins_are_called(agent, api, peer, cleanup):
    other = cleanup.enter_context(HttpPeer())
    daemon = agent(serving(api, peer), files=api.files)
    for uri, status in [(other.url("/events"), 403), (peer.url().replace("http", "https"), 403),
                        (f"{peer.url()}@127.0.0.1:{other.port}/", 400), ("not a URI", 400)]:
        answer = api.post(deferred("UE_AVAILABLE", hgmlcCallBackURI=uri))
        assert (answer[0], named(answer[1])) == (status, ["/hgmlcCallBackURI"])

    peer.script(Reply(307, {"Location": other.url("/events")}))
    assert api.post(deferred("UE_AVAILABLE", hgmlcCallBackURI=other.url("/home"),
                             locationNotificationUri=peer.url("/events")))[0] == 204
    assert notifications(peer, 1)[0]["hgmlcCallBackURI"] == other.url("/home")
    daemon.wait_status(lambda status: status["position"]["notifications"]["dropped"] == 1)
    assert not other.requests


def test_a_reload_keeps_requests_unless_their_origin_is_withdrawn(agent, api, peer):
    daemon = agent(serving(api, peer), files=api.files)
    assert api.post(periodic(1000, hgmlcCallBackURI=peer.url("/events")))[0] == 204
    moved = Api()
    daemon.write_settings(serving(moved, peer))
    daemon.ctl("reload")
    notifications(peer, len(peer.requests) + 2)
    assert moved.post(request())[0] == 200
    daemon.write_settings(SITE + moved.settings)
    daemon.ctl("reload")
    outstanding(daemon)


@pytest.mark.parametrize("how", ["stop", "reload"])
def test_a_deferred_request_is_told_of_its_early_end(agent, api, peer, how):
    daemon = agent(serving(api, peer), files=api.files)
    assert api.post(periodic(1, 3000, hgmlcCallBackURI=peer.url("/events")))[0] == 204
    if how == "reload":
        daemon.write_settings(f"{SITE}[position]\ncallback-origins = {peer.url()}\n")
        daemon.ctl("reload")
    else:
        with Asking(daemon, periodic(1, 3000)) as asking:
            outstanding(daemon, deferred=2)
            peer.script(HANG)
            daemon.stop()
            assert asking.problem()["cause"] == "SERVICE_UNAVAILABLE"
    [told] = notifications(peer, 1)
    assert (told["ldrReference"], told["terminationCause"]) == ("ldr-1", "TERMINATION_BY_UE")


def test_outstanding_requests_are_limited_without_locking_out_the_others(agent, api, peer):
    daemon = agent(serving(api, peer), files=api.files)
    answers = [api.post(periodic(1, 3000, hgmlcCallBackURI=peer.url(), ldrReference=f"ldr-{n}"))
               for n in range(33)]
    assert [status for status, _ in answers] == [204] * 32 + [429]
    assert "32" in answers[-1][1]["detail"]
    assert api.post(request())[0] == 200
    assert point(ask(daemon, deferred("UE_AVAILABLE"))) == (10, 20)


def test_refusals_have_a_cause(agent, api):
    agent(f"{api.settings}ue-ids = {SUPI}\n", files=api.files)
    for answer, status, cause in [
            (api.post(b"{"), 400, "INVALID_MSG_FORMAT"),
            (api.post(b""), 400, "INVALID_MSG_FORMAT"),
            (api.post(b"[" * 100000), 400, "INVALID_MSG_FORMAT"),
            (api.post([]), 400, "MANDATORY_IE_INCORRECT"),
            (api.post(deferred("UE_AVAILABLE")), 400, "MANDATORY_IE_MISSING"),
            (api.post(request(codeWord="x")), 403, "POSITIONING_DENIED"),
            (api.post(request(supi="imsi-12345")), 403, "USER_UNKNOWN"),
            (api.post(request(), ue="imsi-12345"), 403, "USER_UNKNOWN"),
            (api.post(request(), "provide-loc-info"), 404, "RESOURCE_URI_STRUCTURE_NOT_FOUND"),
            (api.post(request(), Content_Type="application/jsonl"), 415, "UNSUPPORTED_MEDIA_TYPE"),
            (api.post(request(supi=SUPI), Content_Type="Application/JSON; charset=utf-8"),
             500, "POSITIONING_FAILED")]:
        assert (answer[0], answer[1]["cause"]) == (status, cause)


@pytest.mark.parametrize("line, words", [
    ("callback-origins = http://gmlc.example.org", "allow-cleartext"),
    ("callback-origins = https://gmlc.example.org/events", "no path"),
    ("callback-origins = gmlc.example.org", "callback-origins"),
    ("ca-file = absent.pem", "absent.pem")])
def test_wrong_callback_settings_name_their_line(agent, line, words):
    done = agent(f"[position]\n{line}\n", start=False).check()
    assert done.returncode != 0 and "slmcd.conf:2:" in done.stderr and words in done.stderr
