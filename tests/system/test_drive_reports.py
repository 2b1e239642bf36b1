"""Recorded drives through the real ModemManager and gpsd, to servers that share no code with us."""
import collections
import csv
import xml.etree.ElementTree as ElementTree

import pytest

from support import seal_xml
from support.drive import Drive
from support.http_peer import HttpPeer
from support.paths import ROOT, shared
from support.sip_peer import SERVER, SipPeer
from support.wait import wait_for

MC_TYPE = "application/vnd.3gpp.mcdata-location-info+xml"
MC_CONFIGURATION = """<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Configuration>
  <NonEmergencyLocationInformation>
    <ServingEcgi/><GeographicalCoordinate/><minimumIntervalLength>1</minimumIntervalLength>
  </NonEmergencyLocationInformation>
  <TriggeringCriteria>
    <CellChange><AnyCellChange TriggerId="cell"/></CellChange>
    <TrackingAreaChange><AnyTrackingAreaChange TriggerId="area"/></TrackingAreaChange>
    <PlmnChange><AnyPlmnChange TriggerId="plmn"/></PlmnChange>
  </TriggeringCriteria></Configuration></location-info>"""
SEAL_CONFIGURATION = seal_xml.configuration(
    '<cell-change><any-cell-change trigger-id="cell"/></cell-change>'
    '<tracking-area-change><any-tracking-area-change trigger-id="area"/></tracking-area-change>'
    '<plmn-change><any-plmn-change trigger-id="plmn"/></plmn-change>')

Row = collections.namedtuple("Row", "plmn rat tac cell point")


def read_rows(path):
    def row(fields):
        cell = fields.get("cell", fields.get("cellid"))
        return cell and Row(
            fields["mcc"] + fields["mnc"].zfill(3), fields.get("rat", "lte"), int(fields["tac"], 0),
            int(cell, 0), (float(fields["lat"]), float(fields["lon"])))

    with open(path) as file:
        return [row(fields) for fields in csv.DictReader(file)]


def triggers_between(old, new):
    return [name for name, parts in (("area", 3), ("cell", 4), ("plmn", 1))
            if old[:parts] != new[:parts]]


def read_mc_report(message):
    """The triggers, the cell as its digits, and the point."""
    root = ElementTree.fromstring(message.parts[MC_TYPE])
    cells = ["".join(e.itertext()).strip() for e in root.iter() if e.tag[-4:] in ("Ecgi", "Ncgi")]
    return ([e.text for e in root.iterfind(".//{*}TriggerId")], cells[0],
            seal_xml.Node(root, "prose").point())


def play(agent, cleanup, path, gnss):
    """Checks each report against its row, and returns how often each trigger fired."""
    drive = cleanup.enter_context(Drive(path))
    sip = cleanup.enter_context(SipPeer())
    http = cleanup.enter_context(HttpPeer(SEAL_CONFIGURATION))
    daemon = agent(drive.settings(gnss) + http.settings() + f"""[service dispatch]
        type = mcdata
        user-id = sip:unit7@example.org
        server = {SERVER}
        proxy = {sip.proxy()}""", env=drive.env)
    drive.wait_followed(daemon)
    assert sip.request("MESSAGE", {MC_TYPE: MC_CONFIGURATION}).status == 200
    wait_for(lambda: "plmn" in daemon.ctl("--service", "fleet", "triggers").stdout, "configuration")

    last, *rows = read_rows(path)
    fired, count = collections.Counter(), 0
    for row in rows:
        assert drive.step()
        if not row or not (triggers := triggers_between(last, row)):
            continue
        last, count = row, count + 1
        fired.update(triggers)
        seal = http.wait_reports(count)[count - 1]
        for ids, cell, point in (read_mc_report(sip.wait("MESSAGE", count)),
                                 (seal.triggers, seal.cell, seal.point)):
            assert sorted(ids) == triggers
            assert cell == f"{row.plmn}{row.cell:0{36 if row.rat == 'nr' else 28}b}"
            assert point == pytest.approx(row.point, abs=2.2e-5)  # one step of TS 23.032
    assert drive.step() is None
    daemon.stop()
    assert len(http.reports) == len(sip.requests("MESSAGE")) == count
    return fired


def test_ottawa(agent, cleanup):
    path = shared("data/drives/opencellid-ottawa-drive.csv")
    assert play(agent, cleanup, path, "filter = false") == {"cell": 46, "area": 1}


def test_shanghai_keeps_all_36_bits(agent, cleanup):
    path = shared("data/drives/shanghai-nr.csv")
    assert all(row.cell >= 2**32 for row in read_rows(path))
    assert play(agent, cleanup, path, "") == {"cell": 5}


def test_the_demo_drive(agent, cleanup):
    path = ROOT / "config/examples/demo-drive.csv"
    assert play(agent, cleanup, path, "") == {"cell": 5, "area": 3, "plmn": 1}
