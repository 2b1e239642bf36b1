"""What ModemManager says of QMI and MBIM modems, from a stand-in: no AT modem can produce it."""
import datetime

import pytest

from support import seal_xml
from support.fake_modemmanager import LTE, MBIM, NR, Remote
from support.http_peer import HttpPeer
from support.modem_bench import (CELL_SOURCE, FIRST_CELL, GPS_NMEA, GPS_RAW, GPS_UNMANAGED, Bus,
                                 cells_until, identity, wait_cell, wait_state)
from support.wait import wait_for

MODEM = "[modem]\nsource = modemmanager\n"
RECEIVER = "[gnss]\nsource = modemmanager\n"
EVERY_SOURCE = CELL_SOURCE | GPS_RAW | GPS_NMEA | GPS_UNMANAGED
AGPS = 32


def cell(kind, tac, ci, serving=False):
    return {"cell-type": {"lte": 5, "nr": 6}[kind], "serving": serving, "operator-id": "00101",
            "tac": f"{tac:X}", "ci": f"{ci:X}"}


@pytest.fixture
def start(agent, cleanup):
    def both(settings=MODEM, **properties):
        bus = cleanup.enter_context(Bus()).start()
        manager = Remote(bus, "Manager", **properties)
        return agent(settings, env=bus.env), manager

    return both


def test_on_non_standalone_5g_the_cell_is_the_lte_anchor(start):
    daemon, manager = start()
    wait_cell(daemon, FIRST_CELL)
    monitor = daemon.monitor()
    manager.set(AccessTechnologies=LTE | NR, Location={1: "001,01,0,1A2B3C5,1234"})
    anchor = ("lte", "001", "01", 0x1234, 0x1A2B3C5)
    assert cells_until(monitor, anchor) == [anchor]
    assert [call for call in manager.get()["calls"] if call[0] == "Setup"] == [["Setup", 1]]


def test_cell_info_completes_an_nr_identity_cut_to_32_bits(start):
    daemon, manager = start(cells=[])
    wait_cell(daemon, FIRST_CELL)
    monitor = daemon.monitor()
    manager.set(cells=[cell("nr", 0xA1B2C3, 0x5C422503D, serving=True)], AccessTechnologies=NR,
                Location={1: "001,01,0,C422503D,B2C3"})
    whole = ("nr", "001", "01", 0xA1B2C3, 0x5C422503D)
    assert cells_until(monitor, whole) == [whole]


def test_without_cell_info_a_cut_nr_identity_is_left_out(start):
    daemon, _ = start(AccessTechnologies=NR, Location={1: "001,01,0,C422503D,B2C3"})
    status = wait_state(daemon, "modem", "no-cell")
    assert identity(status) == ("nr", "001", "01", None, None) and "1.22" in status["remedy"]


def test_neighbours_are_kept_fresh_for_a_report_that_wants_them(start, cleanup):
    peer = cleanup.enter_context(HttpPeer(seal_xml.configuration(
        seal_xml.periodic(1), contents="<current-serving-NCGI/><neighbouring-NCGI/>")))
    serving, only_physical = cell("lte", 0x1234, 0x1A2B3C4, True), {"cell-type": 5, "ci": ""}
    _, manager = start(MODEM + "poll-interval = 1\n" + peer.settings(),
                       cells=[serving, only_physical, cell("lte", 0x1234, 0x111)])

    def reported(*cells):
        return [int(text[6:], 2) for report in peer.reports[-1:]
                for text in seal_xml.parse(report.body).texts("neighbouring-NCGI")] == list(cells)

    peer.wait(lambda: reported(0x111))
    manager.set(cells=[serving, cell("lte", 0x1234, 0x222), cell("lte", 0x1235, 0x333)])
    peer.wait(lambda: reported(0x222, 0x333))


def test_a_handover_that_mbim_does_not_signal_is_found(start):
    daemon, manager = start(MODEM + "poll-interval = 1", Ports=[("cdc-wdm0", MBIM)], cells=[])
    wait_cell(daemon, FIRST_CELL)
    manager.set(cells=[cell("lte", 0x1235, 0x222, serving=True)])
    wait_cell(daemon, ("lte", "001", "01", 0x1235, 0x222))


def test_nonsense_in_the_location_is_no_cell(start):
    daemon, manager = start()
    wait_cell(daemon, FIRST_CELL)
    manager.set(Location={1: "001,01,0,<script>,1234"})
    assert identity(wait_state(daemon, "modem", "no-cell")) is None


def test_sim_trouble_has_a_remedy(start):
    daemon, manager = start(State=-1, StateFailedReason=2)
    assert "insert a SIM" in wait_state(daemon, "modem", "failed")["remedy"]
    manager.set(State=2)
    assert "PIN" in wait_state(daemon, "modem", "locked")["remedy"]


@pytest.mark.parametrize("gnss, state", [("", "off"), (RECEIVER, "unmanaged")])
def test_a_receiver_left_to_gpsd_is_not_taken(start, gnss, state):
    daemon, manager = start(MODEM + gnss, Capabilities=EVERY_SOURCE, Enabled=GPS_UNMANAGED)
    wait_cell(daemon, FIRST_CELL)
    wait_state(daemon, "gnss", state)
    daemon.stop()
    assert {call[1] for call in manager.get()["calls"] if call[0] == "Setup"} == {
        GPS_UNMANAGED | CELL_SOURCE}


def test_the_modems_receiver_gives_fixes_and_is_on_only_while_needed(start):
    def wait_enabled(sources):
        wait_for(lambda: manager.get()["Enabled"] == sources, f"sources {sources}")

    old = {"utc-time": "000000.00", "latitude": 1.0, "longitude": 1.0}
    daemon, manager = start(RECEIVER, Capabilities=EVERY_SOURCE | AGPS, Enabled=AGPS,
                            SignalsLocation=True, Location={2: old})
    wait_enabled(AGPS | GPS_RAW | GPS_NMEA)
    assert manager.get()["GpsRefreshRate"] == 1 and "fix" not in daemon.status()["gnss"]

    now = datetime.datetime.now(datetime.timezone.utc)
    time = now.strftime("%H%M%S.00")
    manager.set(Location={
        2: {"utc-time": time, "latitude": -33.8568, "longitude": 151.2153, "altitude": 10.0},
        4: f"$GPGSV,1,1,00*79\r\n$GNGGA,{time},3351.408,S,15112.918,E,1,08,0.5,10.0,M,22.0,M,,*00"})
    fix = daemon.wait_status(lambda status: "fix" in status["gnss"])["gnss"]["fix"]
    assert fix == {"lat": -33.8568, "lon": 151.2153, "altitude_m": 32.0, "accuracy_m": 9.5,
                   "time": now.strftime("%Y-%m-%dT%H:%M:%S.000Z")}
    wait_enabled(AGPS)

    daemon.write_settings(RECEIVER + "rest = false")
    daemon.ctl("reload")
    wait_enabled(AGPS | GPS_RAW | GPS_NMEA)
    daemon.stop()
    wait_enabled(AGPS)


def test_a_modem_without_a_receiver_says_so(start):
    daemon, _ = start(MODEM + RECEIVER)
    assert "gpsd" in wait_state(daemon, "gnss", "unsupported")["remedy"]
