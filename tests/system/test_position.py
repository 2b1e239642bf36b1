"""Immediate position requests, on the control socket and through slmctl."""
import datetime
import json
import re
import subprocess

import pytest
from geographiclib.geodesic import Geodesic

from support.fake_gpsd import FakeGpsd
from support.paths import ROOT, program, slmctl
from support.position import (
    FULFILLED, NOT_FULFILLED, Asking, ask, named, outstanding, point, refusal, request, utc_in,
    valid_answer)

HERE = (48.137, 11.575)
INTERMEDIATE = {"intermediateLocationInd": True, "lirReference": "lir-1", "maxRespTime": 60}


@pytest.fixture
def gpsd(cleanup):
    return cleanup.enter_context(FakeGpsd())


@pytest.fixture
def daemon(agent, gpsd):
    return agent(f"[gnss]\ngpsd = {gpsd.address}\nwarm-up = 2\n")


def uncertainty(answer):
    return answer["locationEstimate"]["uncertainty"]


def test_a_cold_start_gives_a_coarse_answer_a_better_one_and_the_final_one(daemon, gpsd):
    command = [program("slmctl"), "--socket", daemon.socket, "--json", "position", "--intermediate",
               "--accuracy", "10", "--deadline", "3000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as asking:
        answers = []
        for eph in (400, 60, 6):
            gpsd.set_fix(*HERE, eph=eph)
            answers.append(valid_answer(json.loads(asking.stdout.readline())))
        assert asking.stdout.read() == b""
    assert asking.returncode == 0
    assert [uncertainty(answer) for answer in answers] == [400, 60, 6]
    assert [a["accuracyFulfilmentIndicator"] for a in answers] == [NOT_FULFILLED] * 2 + [FULFILLED]
    assert [answer.get("lirReference") for answer in answers] == ["slmctl", "slmctl", None]
    assert "locationEvent" not in answers[-1] and point(answers[-1]) == HERE
    assert answers[-1]["gnssPositioningDataList"][0]["gnss"] == "UNSPECIFIED"
    gpsd.wait_watched(False)


def test_a_fix_from_before_the_receiver_s_rest_is_not_the_final_one(daemon, gpsd):
    with Asking(daemon, request(maxRespTime=60)) as asking:
        gpsd.send_fix(*HERE)
        asking.final()
    gpsd.wait_watched(False)
    gpsd.set_fix(48.13701, 11.575)
    with Asking(daemon, request(**INTERMEDIATE)) as asking:
        assert point(asking.notification()) == HERE
        assert point(asking.final()) == (48.13701, 11.575)


def test_at_the_deadline_each_class_gives_its_own_answer(daemon, gpsd):
    gpsd.set_fix(*HERE, eph=40)
    assert uncertainty(ask(daemon, request(maxRespTime=60))) == 40
    minor = {"lcsQosClass": "MULTIPLE_QOS", "minorLocQoses": [{"hAccuracy": 20}, {"hAccuracy": 50}]}
    classes = [{}, minor, {"lcsQosClass": "ASSURED"},
               {**minor, "minorLocQoses": [{"hAccuracy": 20}]}]
    best, multiple, assured, missed = (
        Asking(daemon, request(maxRespTime=1, lcsQoS={"hAccuracy": 5, **qos})) for qos in classes)
    with best, multiple, assured, missed:
        answer = best.final()
        assert (uncertainty(answer), answer["accuracyFulfilmentIndicator"]) == (40, NOT_FULFILLED)
        assert multiple.final()["achievedQos"] == {"hAccuracy": 50}
        for problem in assured.problem(), missed.problem():
            assert problem["cause"] == "POSITIONING_FAILED" and "40.0 m" in problem["detail"]


def test_vertical_accuracy_is_waited_for(daemon, gpsd):
    qos = {"hAccuracy": 10, "vAccuracy": 10, "verticalRequested": True}
    with Asking(daemon, request(lcsQoS=qos, **INTERMEDIATE)) as asking:
        gpsd.set_fix(*HERE, mode=2, altHAE=None, epv=None)
        assert "altitude" not in asking.notification()
        gpsd.set_fix(*HERE, altHAE=565.5, epv=30)
        assert asking.notification()["locationEstimate"]["uncertaintyAltitude"] == 30
        gpsd.set_fix(*HERE, altHAE=565.5, epv=9)
        area = asking.final()["locationEstimate"]
    assert (area["shape"], area["altitude"], area["uncertaintyAltitude"], area["confidence"]) == (
        "POINT_ALTITUDE_UNCERTAINTY", 565.5, 9, 0)


def test_every_shape_and_velocity(daemon, gpsd):
    gpsd.set_fix(*HERE, eph=25, speed=12.5, track=271.2)
    for shape in ("POINT", "POINT_UNCERTAINTY_CIRCLE", "POINT_UNCERTAINTY_ELLIPSE",
                  "POINT_ALTITUDE", "POINT_ALTITUDE_UNCERTAINTY", "ELLIPSOID_ARC", "POLYGON"):
        answer = ask(daemon, request(lcsSupportedGADShapes=shape, maxRespTime=60))
        assert answer["locationEstimate"]["shape"] == shape and "velocityEstimate" not in answer
    for corner in answer["locationEstimate"]["pointList"]:
        assert 25 < Geodesic.WGS84.Inverse(*HERE, corner["lat"], corner["lon"])["s12"] < 26
    answer = ask(daemon, request(
        lcsSupportedGADShapes="POINT", additionalLcsSuppGADShapes=["POINT_UNCERTAINTY_CIRCLE"],
        velocityRequested="VELOCITY_IS_REQUESTED"))
    assert uncertainty(answer) == 25
    assert answer["velocityEstimate"] == {"hSpeed": 45, "bearing": 271}


def test_an_accuracy_that_the_receiver_did_not_give_is_not_claimed(daemon, gpsd):
    gpsd.set_fix(*HERE, eph=None, epv=None)
    assert ask(daemon, request(maxRespTime=60))["locationEstimate"]["shape"] == "POINT"
    answer = ask(daemon, request(maxRespTime=0, lcsQoS={"hAccuracy": 100000}))
    assert answer["accuracyFulfilmentIndicator"] == NOT_FULFILLED
    problem = refusal(
        daemon, request(maxRespTime=0, lcsSupportedGADShapes="POINT_UNCERTAINTY_CIRCLE"))
    assert "lcsSupportedGADShapes" in problem["detail"]


def test_an_expired_fix_is_only_the_last_known(agent, gpsd):
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nmax-age = 1\nrest = false\n")
    gpsd.send_fix(*HERE)
    daemon.wait_status(lambda status: status["gnss"].get("age_s", 0) > 1)
    at_once = {"lcsQoS": {"responseTime": "NO_DELAY"}}
    assert refusal(daemon, request(**at_once))["cause"] == "POSITIONING_FAILED"
    answer = ask(daemon, request(lcsLocation="CURRENT_OR_LAST_KNOWN_LOCATION", **at_once))
    assert point(answer) == HERE and "timestampOfLocationEstimate" in answer


def test_a_silent_receiver_s_fix_is_used_only_at_the_last_moment(agent, gpsd, cleanup):
    other = cleanup.enter_context(FakeGpsd())
    expiring = agent(f"[gnss]\ngpsd = {other.address}\nmax-age = 9\nrest = false\n")
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nmax-age = 600\nrest = false\n")
    other.send_fix(*HERE)
    gpsd.send_fix(*HERE)
    daemon.wait_status(lambda status: status["gnss"].get("age_s", 0) > 5.1)
    patient = cleanup.enter_context(Asking(expiring, request(maxRespTime=3000)))
    with Asking(daemon, request(**INTERMEDIATE)) as asking:
        assert point(asking.notification()) == point(ask(daemon, request(maxRespTime=1))) == HERE
        gpsd.send_fix(48.13701, 11.575)
        assert point(asking.final()) == (48.13701, 11.575)
    assert point(patient.final()) == HERE


def test_a_scheduled_request_is_measured_at_its_time(daemon, gpsd):
    gpsd.set_fix(*HERE)
    when = utc_in(2)
    answer = ask(daemon, request(scheduledLocTime=when))
    now = datetime.datetime.now(datetime.timezone.utc)
    assert now >= datetime.datetime.fromisoformat(when) and point(answer) == HERE
    for members in ({"scheduledLocTime": utc_in(-60)}, {"scheduledLocTime": utc_in(90000)},
                    {"scheduledLocTime": utc_in(600), "maxRespTime": 5}):
        assert named(refusal(daemon, request(**members))) == ["/scheduledLocTime"]


def test_leaving_cancels_and_lets_the_receiver_rest(daemon, gpsd):
    monitor = daemon.monitor()
    with Asking(daemon, request(maxRespTime=3000)):
        gpsd.wait_watched()
    monitor.wait("position", lambda event: event["state"] == "cancelled")
    gpsd.wait_watched(False)
    with Asking(daemon, request(maxRespTime=3000)):
        outstanding(daemon, immediate=1)
        daemon.stop()


def test_slmctl_with_options_and_files(agent, tmp_path):
    daemon = agent("[gnss]\nposition = -33.8568,151.2153\n")
    assert daemon.ctl("position").stdout == "final     -33.856800, 151.215300, manual\n"
    assert "accuracy not met" in daemon.ctl("position", "--accuracy", "5").stdout
    assert "not met" in daemon.ctl("position", "--accuracy", "5", "--assured", status=1).stderr

    path = tmp_path / "request.json"
    for encoding in "utf-8", "utf-8-sig", "utf-16":
        path.write_text(json.dumps(request(**INTERMEDIATE), indent=1), encoding, newline="\r\n")
        [answer] = daemon.ctl_json("position", "--request", path)
        assert point(valid_answer(answer)) == (-33.8568, 151.2153)
    monitor = daemon.monitor()
    done = daemon.ctl("position", "--request", "-", input=json.dumps(request(colour="red")))
    assert "colour" in done.stderr and done.stdout.startswith("final")
    monitor.wait("position", lambda event: event.get("ignored") == "colour")
    for text, words in [('{"lcsLocation": "CURRENT_LOCATION"}', "lcsClientType is missing"),
                        (json.dumps(request(lcsQos={"hAcuracy": 1})), "is it hAccuracy?"),
                        ("[]", "JSON object"), ('{\n"a": }', "line 2"), (" " * 300000, "262144")]:
        [problem] = daemon.ctl_json("position", "--request", "-", input=text, status=1)
        assert words in valid_answer(problem)["detail"]


def test_the_manual_s_request_is_served(daemon, gpsd):
    gpsd.set_fix(*HERE)
    text = re.search(r"```json\n(.*?)```", (ROOT / "docs/position.md").read_text(), re.S)[1]
    answer = daemon.ctl_json("position", "--request", "-", input=text)[-1]
    assert valid_answer(answer)["accuracyFulfilmentIndicator"] == FULFILLED


@pytest.mark.parametrize("options", [
    "--accuracy x", "--deadline -1", "--count 2", "--follow --interval 1.5", "--at noon",
    "--request a --follow", "--follow --distance 5 --count 1"])
def test_wrong_usage_exits_with_2(options, tmp_path):
    done = slmctl("--socket", tmp_path / "none", "position", *options.split(), status=2)
    assert any(word in done.stderr for word in options.split() if word.startswith("--"))


def test_a_missing_daemon_is_a_problem_too(tmp_path):
    done = slmctl("--socket", tmp_path / "none", "--json", "position", status=1)
    assert valid_answer(json.loads(done.stdout))["status"] == 504
