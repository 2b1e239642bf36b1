"""Deferred position requests, and answers that hold the serving cell."""
import time

import pytest

from support.drive import Drive
from support.fake_gpsd import FakeGpsd
from support.position import (
    NOT_FULFILLED, Asking, ask, deferred, named, outstanding, periodic, point, refusal, request,
    valid_answer)

PLMN = {"mcc": "001", "mnc": "01"}
HOME = {"plmnId": PLMN, "eutraCellId": "1A2B3C4"}
NEXT = {"plmnId": PLMN, "eutraCellId": "00000C5"}
NR = {"plmnId": PLMN, "nrCellId": "5C422503D"}
MANY_TIMES = {"occurrenceInfo": "MULTIPLE_TIME_EVENT"}
ENDED = "CANCELLATION_OF_DEFERRED_LOCATION"


@pytest.fixture
def gpsd(cleanup):
    return cleanup.enter_context(FakeGpsd())


@pytest.fixture
def drive(cleanup):
    return cleanup.enter_context(Drive())


@pytest.fixture
def camped(agent, drive, gpsd):
    """A daemon on the drive's modem and the test's own receiver."""
    daemon = agent(f"[modem]\nsource = modemmanager\n[gnss]\ngpsd = {gpsd.address}\nwarm-up = 2\n",
                   env=drive.env)
    daemon.wait_status(lambda status: "cell" in status["modem"])
    return daemon


def area(kind, *areas, **info):
    return deferred(kind, areaEventInfo={"areaDefinition": list(areas), **info})


def lte_cell(ecgi):
    return {"areaType": "E-UTRAN_CELL_GLOBAL_IDENTIFICATION", "ecgi": ecgi}


def test_periodic_reports_keep_their_count_and_interval(agent):
    daemon = agent("[gnss]\nposition = 10,20\n")
    started = time.monotonic()
    with Asking(daemon, periodic(2)) as asking:
        first, last = asking.notification(), asking.final()
    assert time.monotonic() - started >= 2
    assert [(n["locationEvent"], n["ldrReference"], point(n), n.get("terminationCause"))
            for n in (first, last)] == [("PERIODIC", "ldr-1", (10, 20), None),
                                        ("PERIODIC", "ldr-1", (10, 20), "NORMAL_TERMINATION")]
    outstanding(daemon)
    lines = daemon.ctl_json("position", "--follow", "--count", "2")
    assert [point(valid_answer(line)) for line in lines] == [(10, 20)] * 2
    lines = daemon.ctl("position", "--follow", "--count", "1", "--interval", "3000").stdout
    assert lines == "periodic  10.000000, 20.000000, manual\n"


def test_a_report_without_a_fix_says_so_and_reporting_goes_on(agent, gpsd):
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nwarm-up = 2\n")
    members = periodic(1)
    members["periodicEventInfo"]["reportingInfiniteInd"] = True
    with Asking(daemon, members) as asking:
        empty = asking.notification()
        assert "locationEstimate" not in empty
        assert empty["accuracyFulfilmentIndicator"] == NOT_FULFILLED
        gpsd.set_fix(10, 20)
        while "locationEstimate" not in asking.notification():
            pass
    gpsd.wait_watched(False)


def test_motion(agent, gpsd):
    daemon = agent(f"[gnss]\ngpsd = {gpsd.address}\nfilter = false\n")
    info = {"linearDistance": 100, "minimumInterval": 2, "samplingInterval": 1, **MANY_TIMES}
    with Asking(daemon, deferred("MOTION", motionEventInfo=info)) as asking:
        gpsd.send_fix(10, 20)
        daemon.wait_status(lambda status: "fix" in status["gnss"])
        gpsd.send_fix(10.0008, 20)  # 88 m
        started = time.monotonic()
        gpsd.send_fix(10.001, 20)
        moved = asking.notification()
        assert (moved["locationEvent"], point(moved)) == ("MOTION", (10.001, 20))
        gpsd.send_fix(10.002, 20)
        assert point(asking.notification()) == (10.002, 20)
        assert time.monotonic() - started >= 2


def test_the_maximum_interval_and_the_duration(agent):
    daemon = agent("[gnss]\nposition = 10,20\n")
    info = {"linearDistance": 100, "maximumInterval": 1, "reportingLocationReq": False}
    with Asking(daemon, deferred("MOTION", motionEventInfo=info)) as quiet, Asking(daemon, deferred(
            "MOTION", motionEventInfo={"linearDistance": 100, "reportingDuration": 1})) as brief:
        assert quiet.notification() == quiet.notification() == {
            "locationEvent": "MAXIMUM_INTERVAL_EXPIRATION_EVENT", "ldrReference": "ldr-1"}
        last = brief.final()
        assert (last["locationEvent"], last["terminationCause"]) == (ENDED, "NORMAL_TERMINATION")


def test_events_that_no_source_could_show_are_refused(agent):
    daemon = agent()
    assert named(refusal(daemon, area("LEAVING_FROM_AREA", lte_cell(HOME)))) == ["/areaEventInfo"]
    motion = deferred("MOTION", motionEventInfo={"linearDistance": 1})
    assert named(refusal(daemon, motion)) == ["/motionEventInfo"]
    assert "no receiver" in refusal(daemon, request())["detail"]


def test_entering_leaving_and_being_inside(camped, drive, gpsd):
    gpsd.set_fix(10, 20)
    tracking_area = {"areaType": "5GS_TRACKING_AREA_IDENTITY",
                     "tai": {"plmnId": PLMN, "tac": "A1B2C3"}}
    nr_cell = {"areaType": "NR_CELL_GLOBAL_IDENTITY", "ncgi": NR}
    lte_area = {"areaType": "EPS_TRACKING_AREA_IDENTITY", "tai": {"plmnId": PLMN, "tac": "1234"}}
    entering = Asking(camped, area("ENTERING_INTO_AREA", lte_cell(NEXT), minimumInterval=30000))
    leaving = Asking(camped, area("LEAVING_FROM_AREA", lte_area, **MANY_TIMES))
    inside = Asking(camped, area("BEING_INSIDE_AREA", nr_cell, tracking_area, **MANY_TIMES))
    with entering, leaving, inside:
        outstanding(camped, deferred=3)
        gpsd.wait_watched(False)  # cell events need no receiver
        drive.hand_over("lte", "001", "01", 0x1234, 0xC5)
        entered = entering.final()
        assert (entered["locationEvent"], entered["ecgi"]) == ("ENTERING_INTO_AREA", NEXT)
        drive.hand_over("nr", "001", "01", 0xA1B2C3, 0x5C422503D)
        left = leaving.notification()
        assert (left["locationEvent"], left["ncgi"]) == ("LEAVING_FROM_AREA", NR)
        for report in inside.notification(), inside.notification():
            assert (report["locationEvent"], report["ncgi"]) == ("BEING_INSIDE_AREA", NR)
        while "locationEstimate" not in report:
            report = inside.notification()
        assert point(report) == (10, 20)
    assert ask(camped, area("BEING_INSIDE_AREA", nr_cell))["ncgi"] == NR


def test_the_cell_is_the_coarsest_answer_and_shows_the_device_available(camped, drive, gpsd):
    answer = ask(camped, request(maxRespTime=0))
    assert (answer["ecgi"], answer["positioningDataList"][0]["method"]) == (HOME, "CELLID")
    assert answer["accuracyFulfilmentIndicator"] == NOT_FULFILLED
    assert "locationEstimate" not in answer
    assert camped.ctl("position", "--deadline", "0").stdout == (
        "final     no fix, LTE 001-01 0x1A2B3C4\n")
    assured = request(maxRespTime=0, lcsQoS={"hAccuracy": 50, "lcsQosClass": "ASSURED"})
    assert refusal(camped, assured)["cause"] == "POSITIONING_FAILED"

    with Asking(camped, request(intermediateLocationInd=True, lirReference="lir-1",
                                maxRespTime=60)) as asking:
        coarse = asking.notification()
        assert coarse["ecgi"] == HOME and "locationEstimate" not in coarse
        gpsd.set_fix(10, 20)
        final = asking.final()
        assert (point(final), final["ecgi"]) == ((10, 20), HOME)

    drive.lose_service()
    camped.wait_status(lambda status: "cell" not in status["modem"])
    with Asking(camped, deferred("UE_AVAILABLE")) as asking:
        outstanding(camped, deferred=1)
        drive.hand_over("lte", "001", "01", 0x1234, 0xC5)
        available = asking.final()
    assert (available["locationEvent"], available["ecgi"]) == ("UE_AVAILABLE", NEXT)
