"""Each SEAL procedure, over each transport and in each dialect, against an independent server."""
import itertools

import pytest
from support import seal_xml as xml
from support.daemon import RpcError
from support.paths import assert_valid
from support.seal_bench import BENCHES, ICSI, SERVER, USER, HttpBench, SipBench
from support.sip_peer import Reply
from support.wait import wait_for

HERE, THERE = (-33.8568, 151.2153), (40.6892, -74.0445)
ANN, BOB = "sip:ann@example.org", "sip:bob&co@example.org"
AREA = "-33.85,151.21,500"


def near(point):
    return pytest.approx(point, abs=3e-5)


def point_of(location):
    return location["lat"], location["lon"]


def stand_at(daemon, point):
    daemon.rpc("set", key="position", value="%f,%f" % point)


def grant(identifier, expiry_s, users=()):
    named = f"<subscription-identifier>{identifier}</subscription-identifier>" if identifier else ""
    return (f"<subscription>{xml.users(users) if users else ''}{named}"
            f"<expiry-time>{expiry_s}</expiry-time></subscription>")


def response(*users):
    return f"<location-based-response>{xml.users(users)}</location-based-response>"


def identifier_of(document):
    return document.text("subscription-identifier")


@pytest.fixture(params=itertools.product(BENCHES, xml.DIALECTS), ids="-".join)
def every(request, agent, cleanup):
    transport, dialect = request.param
    return BENCHES[transport](agent, cleanup, dialect)


@pytest.fixture(params=BENCHES)
def either(request, agent, cleanup):
    return BENCHES[request.param](agent, cleanup)


def test_configuration_request_and_cancellation(every):
    daemon = every.start()
    stand_at(daemon, HERE)
    assert every.push(xml.configuration(xml.on_event("location-configuration-received", "new")
                                        )) == 200
    report = every.wait("report")
    assert report.text("identity/VAL-user-id") == USER
    assert report.texts("report/trigger-id") == ["new"]
    assert report.find("current-coordinate").point() == near(HERE)
    assert report.find("report").attribute("report-id") is None

    assert every.push('<request request-id="r&amp;1"/>') == 200
    answer = every.wait("report", 2)
    assert answer.find("report").attribute("report-id") == "r&1"
    assert answer.point() == near(HERE)

    assert every.push('<request request-id="cell"><location-information><current-serving-NCGI/>'
                      "</location-information></request>") == 200
    assert every.wait("report", 3).point() is None

    assert every.push("<configuration/>") == 200
    assert daemon.service()["configuration"]["triggers"] == 0
    assert daemon.service()["dialect"] == every.dialect


def test_report_requests(every):
    def answer(document):
        wanted = document.text("requested-identity/VAL-user-id")
        if document.find("triggering-criteria/periodic-report"):
            return None
        return xml.notification({ANN: THERE}, every.dialect) if wanted == ANN else 404

    every.answer = answer
    daemon = every.start()
    assert "40.689" in daemon.ctl("locate", ANN).stdout
    asked = every.wait("report-request")
    assert asked.text("identity/VAL-user-id") == USER
    assert asked.find("immediate-report-indicator")
    assert asked.text("endpoint-info") == every.endpoint

    progress = []
    result = daemon.rpc("locate", progress, users=[ANN, BOB], timeout_s=30)
    assert (result["answered"], result["missing"]) == ([ANN], [BOB])
    assert "404" in result["reasons"][BOB]
    assert [(p["user"], point_of(p["location"])) for p in progress] == [(ANN, near(THERE))]

    monitor = daemon.monitor()
    criteria = xml.document(xml.configuration(xml.periodic(20, "often")))
    result = daemon.rpc("locate", users=[BOB], configuration=criteria, interval_s=7,
                        endpoint="https://dispatch.example.org/in")
    assert result["accepted"] and not result["missing"]
    asked = every.wait("report-request", 4)
    assert asked.text("requested-identity/VAL-user-id") == BOB
    assert asked.text("immediate-report-indicator") in (None, "false")
    assert asked.find("periodic-report").attribute("trigger-id") == "often"
    assert asked.text("minimum-interval-length") == "7"
    assert asked.text("endpoint-info") == "https://dispatch.example.org/in"
    assert every.push(xml.notification({BOB: HERE}, every.dialect)) == 200
    assert monitor.wait("notification", lambda event: event["user"] == BOB)


def test_subscription_from_creation_to_deletion(every):
    every.answer = lambda document: (
        None if document.text("expiry-time") == "0" else grant("s1", 1, [ANN]))
    daemon = every.start()
    monitor = daemon.monitor()
    made, = daemon.ctl_json("subscribe", ANN, BOB, "--interval", 5, "--expiry", 600,
                            "--accuracy", 20, "--assured", "--response-time", "low-delay",
                            "--supplementary")
    assert (made["id"], made["users"], made["refused"], made["expiry_s"]) == ("s1", [ANN], [BOB], 1)
    asked = every.wait("subscription")
    assert asked.texts("identities-list/VAL-user-id") == [ANN, BOB]
    assert (asked.text("time-interval-length"), asked.text("expiry-time")) == ("5", "600")
    assert identifier_of(asked) is None
    assert float(asked.text("location-QoS/hAccuracy")) == 20
    assert (asked.text("lcsQosClass"), asked.text("responseTime")) == ("ASSURED", "LOW_DELAY")
    assert asked.text("suppl-loc-info-ind") in ("true", "")

    for count, method in enumerate(("NOTIFY", "MESSAGE"), 1):
        assert every.push(xml.notification({ANN: THERE}, every.dialect, "s1"), method) == 200
        event = monitor.wait("notification", count=count)
        assert (event["subscription"], event["user"], event["triggers"]) == ("s1", ANN, ["moved"])
        assert point_of(event["location"]) == near(THERE)

    assert identifier_of(every.wait("subscription", 2)) == "s1"
    assert "s1 is deleted." in daemon.ctl("unsubscribe", "s1").stdout
    deletion = every.wait("subscription", where=lambda d: d.text("expiry-time") == "0")
    assert identifier_of(deletion) == "s1"
    assert daemon.service()["subscriptions"] == []
    late = xml.notification({ANN: THERE}, every.dialect, "s1")
    assert every.push(late, "NOTIFY") == every.unknown_subscription
    assert "no subscription s1" in daemon.ctl("unsubscribe", "s1", status=1).stderr


def test_area_query_and_capability(every):
    every.answer = lambda document: (
        response(ANN, BOB) if document.find("ellipsoid-arc-area")
        else response() if document.find("polygon-area") else None)
    daemon = every.start("register-capability = true\n")
    assert daemon.ctl("query", AREA).stdout.split() == [ANN, BOB]
    arc = every.wait("location-based-query").find("ellipsoid-arc-area")
    assert arc.point() == near((-33.85, 151.21))
    assert (arc.text("radius"), arc.text("included-angle")) == ("500", "179")

    shape = daemon.write("yard.geojson", '{"type": "Polygon", "coordinates": '
                         "[[[2.0, 48.0], [2.1, 48.0], [2.1, 48.1], [2.0, 48.0]]]}")
    assert daemon.ctl_json("query", shape) == [{"users": []}]
    corners = every.wait("location-based-query", 2).all("corner")
    assert sorted(corner.point() for corner in corners) == [
        near((48.0, 2.0)), near((48.0, 2.1)), near((48.1, 2.1))]

    registered = every.wait("location-capability")
    assert registered.text("access-type") == "NON_3GPP_ACCESS"
    assert registered.text("positioning-method") is None
    daemon.wait_service(lambda service: service["capability"] == "registered")


def test_the_schema_dialect_is_valid(agent, cleanup):
    bench = HttpBench(agent, cleanup, "schema")
    bench.answer = lambda document: (
        xml.notification({ANN: THERE}, "schema") if document.find("report-request")
        else response() if document.find("location-based-query") else None)
    daemon = bench.start("register-capability = true\nclient-id = auto\n")
    stand_at(daemon, HERE)
    bench.push('<request request-id="1"/>')
    daemon.rpc("locate", users=[ANN])
    daemon.rpc("locate", groups=["crew"], interval_s=5,
               configuration=xml.document(xml.configuration(xml.periodic(9))))
    made = daemon.rpc("subscribe", users=[ANN, BOB], qos={"hAccuracy": 5, "vAccuracy": 9})
    daemon.rpc("unsubscribe", id=made["id"])
    daemon.ctl("query", AREA)
    daemon.ctl("query", "48,2 48,2.1 48.1,2.1")
    wait_for(lambda: len(bench.bodies()) == 8, bench.bodies)
    for body in bench.bodies():
        assert_valid(body, "seal-location-repaired.xsd")


def test_a_subscription_is_renewed_at_two_thirds_of_the_granted_time(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    bench.answer = lambda document: grant("s1", 3)
    monitor = (daemon := bench.start()).monitor()
    daemon.rpc("subscribe", users=[ANN], expiry_s=3600)
    monitor.wait("subscription", count=2)
    made, renewed = bench.peer.seen("POST")[:2]
    assert renewed.time - made.time >= 2
    bench.answer = lambda document: grant("s2", 3000)
    assert 1950 < daemon.rpc("subscribe", users=[ANN], expiry_s=9000)["renews_in_s"] <= 2000


def test_the_backlog_goes_as_history_over_sip_too(agent, cleanup):
    bench = SipBench(agent, cleanup, "rel19")
    daemon = bench.start()
    stand_at(daemon, HERE)
    bench.answer = lambda document: 503
    for _ in range(5):
        daemon.rpc("report")
    daemon.stop()
    bench.answer = lambda document: None
    daemon.start().wait_service(lambda service: service["queue"]["queued"] == 0)
    history = bench.documents("history-loc-result-report")[-1].all("reports")
    assert [entry.point() for entry in history] == [near(HERE)] * 4


def test_sip_messages_name_the_service(agent, cleanup):
    bench = SipBench(agent, cleanup)
    bench.start().rpc("report")
    message = bench.peer.wait("MESSAGE")
    assert message.uri == SERVER
    assert message.header("P-Preferred-Service") == ICSI
    assert message.header("Content-Type") == xml.MEDIA_TYPE
    assert ICSI.replace(":", "%3A") in bench.peer.wait("REGISTER").header("Contact")
    assert bench.peer.request("NOTIFY").status == 200
    stranger = {"P-Asserted-Identity": "<sip:stranger@example.org>"}
    request = {xml.MEDIA_TYPE: bench.document('<request request-id="1"/>')}
    assert bench.peer.request("MESSAGE", request, stranger).status == 403


def test_a_sip_answer_may_carry_the_result_itself(agent, cleanup):
    bench = SipBench(agent, cleanup)
    daemon = bench.start()
    bench.peer.answer("MESSAGE", *(Reply(200, parts={xml.MEDIA_TYPE: bench.document(content)})
                                   for content in (grant("s1", 60), response(ANN))))
    assert daemon.rpc("subscribe", users=[ANN])["id"] == "s1"
    assert daemon.ctl("query", AREA).stdout.split() == [ANN]


def test_log_on_is_reported_under_the_first_configuration(either):
    content = xml.configuration(xml.on_event("initial-log-on", "on"))
    either.first_configuration = content
    either.start()
    assert either.wait("report").texts("trigger-id") == ["on"]


def test_bad_documents_are_refused_with_the_cause(either):
    daemon = either.start()
    assert either.push(xml.configuration(xml.periodic(500))) == 200
    status, text = either.post(either.document(xml.configuration(xml.periodic("soon"))))
    assert status == 400 and "soon" in text
    assert "soon" in daemon.service()["error"]
    assert either.post("<location-info")[0] == 400
    assert either.post(either.document(""))[0] == 400
    status, text = either.post('<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">'
                               '<Request RequestId="1"/></location-info>')
    assert status == 400 and "MCData" in text
    assert either.post("hello", "text/plain")[0] == 415
    assert either.push(f"<requested-identity>{xml.user(ANN)}</requested-identity>"
                       '<request request-id="1"/>') == 404
    assert daemon.service()["configuration"]["triggers"] == 1
    assert daemon.service()["queue"]["made"] == 0
    assert either.push(xml.configuration()) == 200
    assert "error" not in daemon.service()


def test_subscriptions_outlive_both_ends(either):
    known = {}

    def answer(document):
        asked = identifier_of(document)
        if asked is None:
            asked = f"s{next(numbers)}"
            known[asked] = True
        return grant(asked, 3600) if asked in known else 404

    numbers = itertools.count(1)
    either.answer = answer
    daemon = either.start()
    daemon.rpc("subscribe", users=[ANN], interval_s=4)
    assert daemon.rpc("subscribe", users=[ANN], interval_s=4)["id"] == "s1"

    daemon.restart()
    renewal = either.wait("subscription", 2)
    assert (identifier_of(renewal), renewal.text("time-interval-length")) == ("s1", "4")

    known.clear()
    daemon.restart()
    service = daemon.wait_service(lambda s: s["subscriptions"][0].get("server_id") == "s2")
    assert service["subscriptions"][0]["id"] == "s1"
    monitor = daemon.monitor()
    assert either.push(xml.notification({ANN: HERE}, "prose", "s2")) == 200
    assert monitor.wait("notification")["subscription"] == "s1"
    assert either.push(xml.notification({ANN: HERE}, "prose", "s1")) == either.unknown_subscription

    assert either.push(grant("s2", 0)) == 200
    monitor.wait("subscription", lambda event: event["state"] == "ended")
    assert daemon.restart().service()["subscriptions"] == []


def test_a_grant_needs_no_identifier(either):
    either.answer = lambda document: grant(None, 900)
    daemon = either.start()
    made = daemon.rpc("subscribe", users=[ANN])
    assert (made["id"], made["expiry_s"]) == ("local-1", 900)
    assert daemon.rpc("subscribe", users=[BOB])["id"] == "local-2"
    monitor = daemon.monitor()
    assert either.push(xml.notification({BOB: HERE}, "prose")) == 200
    assert monitor.wait("notification")["subscription"] == "local-2"


def test_refusals_and_silence_reach_the_user(either):
    either.answer = lambda document: 403
    daemon = either.start()
    assert "403" in daemon.ctl("subscribe", ANN, status=1).stderr
    assert "403" in daemon.ctl("query", AREA, status=1).stderr
    assert daemon.service()["subscriptions"] == []

    either.answer = lambda document: grant(None, 0)
    assert "no more time" in daemon.ctl("subscribe", ANN, status=1).stderr

    either.answer = lambda document: None
    assert "sent no list" in daemon.ctl("query", AREA, "--timeout", 0.1, status=1).stderr
    assert daemon.rpc("locate", users=[ANN], timeout_s=0.2)["missing"] == [ANN]
    made = daemon.rpc("subscribe", users=[ANN], expiry_s=2)
    either.answer = lambda document: 500
    assert "renew subscription" in daemon.wait_service(lambda s: "error" in s)["error"]
    assert "did not confirm" in daemon.ctl("unsubscribe", made["id"]).stdout


def test_an_entry_with_no_location_is_no_answer(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    bench.answer = lambda document: (f"<reports><loc-info-report>{xml.user(ANN)}<latest-location/>"
                                     "</loc-info-report></reports>")
    done = bench.start().ctl("locate", ANN, status=1)
    assert "no location to give" in done.stderr and not done.stdout


def test_groups_and_clients_are_identities(either):
    either.answer = lambda document: (
        xml.notification({ANN: HERE, BOB: THERE}, "prose") if document.find("report-request")
        else None)
    daemon = either.start("client-id = radio-12\n")
    with daemon.connect() as connection:
        connection.send("locate", groups=["crew"], timeout_s=30)
        told = [connection.receive()["params"]["value"] for _ in range(2)]
    assert [(entry["group"], entry["user"]) for entry in told] == [("crew", ANN), ("crew", BOB)]
    asked = either.wait("report-request")
    assert asked.text("requested-identity/VAL-group-id") == "crew"
    assert asked.find("identity/VAL-user-id").attribute("VAL-client-id") == "radio-12"

    daemon.write_settings(either.settings() + "group-id = engine-4\n")
    daemon.rpc("reload")
    daemon.rpc("report")
    report = either.wait("report")
    assert report.text("identity/VAL-group-id") == "engine-4" and not report.find("VAL-user-id")


def test_wrong_parameters_are_named_and_open_calls_end_with_the_daemon(agent, cleanup):
    bench = HttpBench(agent, cleanup)
    daemon = bench.start()
    for method, params, named in [
            ("subscribe", {}, "users"),
            ("subscribe", {"users": ["a\r\nb"]}, "one line"),
            ("subscribe", {"users": [str(n) for n in range(257)]}, "limit of 256"),
            ("subscribe", {"users": [ANN], "interval_s": 1.5}, "interval_s"),
            ("subscribe", {"users": [ANN], "qos": {"acuracy": 3}}, "acuracy"),
            ("subscribe", {"users": [ANN], "interval": 5}, "'interval'"),
            ("unsubscribe", {}, "id"),
            ("unsubscribe", {"id": "s1", "all": True}, "'all'"),
            ("locate", {"users": [ANN], "timeout": 5}, "'timeout'"),
            ("query", {"circle": {}}, "'circle'"),
            ("query", {"arc": {"lat": 1, "lon": 1, "radius_m": 5, "angle": 9}}, "'angle'"),
            ("locate", {"users": ANN}, "users"),
            ("locate", {"users": [ANN], "configuration": "<a"}, "configuration"),
            ("query", {}, "polygon or arc"),
            ("query", {"arc": {"lat": 91, "lon": 0, "radius_m": 5}}, "lat"),
            ("query", {"polygon": [{"lat": 1, "lon": 1}] * 16}, "3 to 15")]:
        with pytest.raises(RpcError, match=named):
            daemon.rpc(method, **params)
    assert bench.bodies() == []

    for number in range(64):
        daemon.rpc("subscribe", users=[f"unit{number}"])
    with pytest.raises(RpcError, match="limit of 64"):
        daemon.rpc("subscribe", users=[ANN])

    arc = {"lat": 1, "lon": 1, "radius_m": 5}
    for method, params in [("query", {"arc": arc}), ("query", {"arc": arc}),
                           ("locate", {"users": [ANN]})]:
        cleanup.enter_context(daemon.connect()).send(method, timeout_s=600, **params)
    bench.wait("report-request")
    bench.wait("location-based-query")
    daemon.stop()
    assert len(bench.documents("location-based-query")) == 1
