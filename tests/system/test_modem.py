"""slmcd against the real ModemManager, with an AT modem that behaves as awkwardly as real ones."""
import time

import pytest

from support import seal_xml
from support.clocks import Clocks
from support.fake_gpsd import FakeGpsd
from support.fake_modemmanager import Remote
from support.http_peer import HttpPeer
from support.modem_bench import (FIRST_CELL, ROAMING, ModemBench, cells_until, identity, wait_cell,
                                 wait_state)
from support.wait import wait_for

MODEM = "[modem]\nsource = modemmanager\n"
NEXT_CELL = ("lte", "001", "01", 0x1234, 0x1A2B3C5)
NR_CELL = ("nr", "001", "01", 0xA1B2C3, 0x5C422503D)
ON_ANY_CHANGE = seal_xml.configuration(
    '<cell-change><any-cell-change trigger-id="cell"/></cell-change>'
    '<plmn-change><any-plmn-change trigger-id="plmn"/></plmn-change>')


@pytest.fixture
def bench(cleanup):
    return cleanup.enter_context(ModemBench())


@pytest.fixture
def modem(bench):
    return bench.start().start_manager().plug_in()


@pytest.fixture
def follow(agent, bench, modem):
    """Starts slmcd, and gives it and its monitor once it knows the first cell."""
    def start(settings=""):
        daemon = agent(MODEM + settings, env=bench.env)
        wait_cell(daemon, FIRST_CELL)
        return daemon, daemon.monitor()

    return start


def test_handover_inside_a_tracking_area_asks_the_modem_nothing(follow, modem):
    daemon, monitor = follow()
    modem.operator_gate.clear()
    asked = modem.commands.count("+COPS?")
    modem.lte(0x1234, 0x1A2B3C5)
    assert cells_until(monitor, NEXT_CELL) == [NEXT_CELL]
    assert modem.commands.count("+COPS?") == asked
    status = daemon.status()["modem"]
    assert status["state"] == "registered" and "error" not in status
    assert status["device"].startswith("Bench, One")
    assert "001-01" in daemon.ctl("status").stdout


def test_an_emergency_report_with_no_cell_is_followed_by_one_that_has_it(follow, modem, cleanup):
    peer = cleanup.enter_context(HttpPeer())
    daemon, monitor = follow(peer.settings())
    modem.lose_service()
    wait_state(daemon, "modem", "searching")
    daemon.ctl("emergency", "on")
    assert "cell" not in monitor.wait("report")["location"]
    modem.lte(0x1234, 0x1A2B3C5)
    assert monitor.wait("report", count=2)["location"]["cell"] == 0x1A2B3C5

    daemon.restart()
    last = daemon.wait_service(lambda s: "cell" in s.get("last_report", {}).get("location", {}))
    assert last["last_report"]["emergency"]


def test_the_report_at_log_on_waits_for_the_modems_first_word(agent, bench, modem, cleanup):
    peer = cleanup.enter_context(HttpPeer())
    document = seal_xml.configuration(seal_xml.on_event("initial-log-on", "on"), 0)
    daemon = agent(f"{MODEM}[service fleet]\ntype = seal\nuser-id = sip:unit7@example.org\n"
                   f"report-url = http://127.0.0.1:{peer.port}/reports\nconfiguration = own.xml",
                   files={"own.xml": seal_xml.document(document)}, env=bench.env)
    report = daemon.wait_service(lambda s: "last_report" in s)["last_report"]
    assert (report["triggers"], report["location"]["cell"]) == (["on"], FIRST_CELL[4])


def test_a_modem_slow_with_its_first_cell_is_not_called_faulty(agent, bench, modem):
    bench.mmcli(modem, "--location-disable-3gpp")
    modem.operator_gate.clear()
    daemon = agent(MODEM, env=bench.env)
    daemon.wait_status(lambda status: "device" in status["modem"])
    time.sleep(0.5)  # the modem's delay
    modem.operator_gate.set()
    wait_cell(daemon, FIRST_CELL)
    assert "does not say" not in daemon.log()


def test_between_technologies_every_identity_is_whole(follow, modem):
    _, monitor = follow()
    narrow_nr = ("nr", "001", "01", 0x1234, 0x77)
    umts = ("umts", "001", "01", None, None)
    modem.nr(0xA1B2C3, 0x5C422503D)
    cells_until(monitor, NR_CELL)
    modem.lte(0x1234, 0x1A2B3C5)
    cells_until(monitor, NEXT_CELL)
    modem.nr(0x1234, 0x77)
    cells_until(monitor, narrow_nr)
    modem.register("+CREG", '1,"00AB","0012345",2')
    assert [cell for cell in cells_until(monitor, umts) if cell] == [
        NR_CELL, NEXT_CELL, narrow_nr, umts]


@pytest.mark.parametrize("stat", [1, ROAMING], ids=["home to home", "home to roaming"])
def test_a_new_cell_is_never_paired_with_the_old_plmn(follow, modem, stat):
    daemon, monitor = follow()
    asked = modem.commands.count("+COPS?")
    modem.operator_gate.clear()
    modem.lte(0x2222, 0x333, plmn="310026", stat=stat)
    wait_for(lambda: modem.commands.count("+COPS?") > asked, "the modem to be asked")
    assert identity(daemon.status()["modem"]) == FIRST_CELL
    modem.operator_gate.set()
    abroad = ("lte", "310", "026", 0x2222, 0x333)
    assert cells_until(monitor, abroad) == [abroad]


def test_a_plmn_that_went_stale_before_the_start_is_not_believed(agent, bench, modem):
    modem.lte(0x2222, 0x333, plmn="46000")
    wait_for(lambda: "333" in bench.mmcli(modem, "--location-get"), "the handover")
    daemon = agent(MODEM, env=bench.env)
    status = daemon.wait_status(lambda status: "cell" in status["modem"])
    assert identity(status["modem"]) == ("lte", "460", "00", 0x2222, 0x333)


def test_with_refresh_off_the_source_is_never_switched(follow, modem):
    _, monitor = follow("refresh-plmn = false")
    asked = modem.commands.count("+COPS?")
    modem.lte(0x2222, 0x333)
    cells_until(monitor, ("lte", "001", "01", 0x2222, 0x333))
    assert modem.commands.count("+COPS?") == asked


def test_placeholders_and_zeros_are_unknown(follow, modem):
    _, monitor = follow()
    nothing = ("lte", "001", "01", None, None)
    modem.lte(0xFFFE, 0xFFFFFFFF)
    cells_until(monitor, nothing)
    modem.lte(0x1234, 0x1A2B3C5)
    cells_until(monitor, NEXT_CELL)
    modem.lte(0x2222, 0)  # ModemManager keeps the old cell beside the new area
    assert cells_until(monitor, None) == [nothing, NEXT_CELL, None]


def test_only_a_real_change_is_reported(follow, modem, cleanup):
    peer = cleanup.enter_context(HttpPeer(ON_ANY_CHANGE))
    daemon, _ = follow(peer.settings())
    wait_for(lambda: "plmn" in daemon.ctl("triggers").stdout, "the configuration")

    def by_way_of_no_service(plmn, cell):
        modem.lose_service()
        wait_state(daemon, "modem", "searching")
        modem.lte(0x1234, cell, plmn)
        wait_cell(daemon, ("lte", plmn[:3], plmn[3:], 0x1234, cell))

    by_way_of_no_service("00101", 0x1A2B3C4)
    by_way_of_no_service("00101", 0x1A2B3C5)
    peer.wait_reports(1)
    by_way_of_no_service("001001", 0x1A2B3C5)
    assert [(sorted(r.triggers), int(r.cell[6:], 2)) for r in peer.wait_reports(2)] == [
        (["cell"], 0x1A2B3C5), (["cell", "plmn"], 0x1A2B3C5)]


def test_announcements_that_modemmanager_ignores_do_no_harm(follow, modem):
    _, monitor = follow()
    modem.lte(0x1234, 0x777, technology=13)
    modem.lte(0x1234, 0x1A2B3C5)
    assert cells_until(monitor, NEXT_CELL)[-1] == NEXT_CELL
    assert all(identity(event)[:4] == NEXT_CELL[:4] for event in monitor.named("cell"))


def test_a_move_during_suspend_is_found_on_resuming(agent, bench, modem, tmp_path):
    clocks = Clocks(tmp_path)
    daemon = agent(MODEM, env={**bench.env, **clocks.env}, sanitized=False)
    wait_cell(daemon, FIRST_CELL)
    modem.plmn, modem.registrations = "46000", {"+CEREG": '1,"2222","00000333",7'}
    clocks.suspend(daemon.pid, 3)
    wait_cell(daemon, ("lte", "460", "00", 0x2222, 0x333))


def test_handovers_in_one_write_end_at_the_last(follow, modem):
    _, monitor = follow()
    modem.register("+CEREG", "\r\n\r\n+CEREG: ".join(
        f'1,"1234","{cell:08X}",7' for cell in (0x1A2B3C7, 0x1A2B3C6, 0x1A2B3C5)))
    assert cells_until(monitor, NEXT_CELL)[-1] == NEXT_CELL


@pytest.mark.parametrize("option", ["--location-set-disable-signal", "--location-disable-3gpp"])
def test_another_client_switching_us_off_is_undone(follow, bench, modem, option):
    daemon, _ = follow()
    bench.mmcli(modem, option)
    modem.lte(0x1234, 0x1A2B3C5)
    wait_cell(daemon, NEXT_CELL)


def test_two_agents_share_one_modem(follow, modem):
    daemons = [follow()[0], follow()[0]]
    modem.nr(0xA1B2C3, 0x5C422503D)
    for daemon in daemons:
        wait_cell(daemon, NR_CELL)


def test_a_disabled_modem_has_no_cell_and_stays_disabled(follow, bench, modem):
    daemon, _ = follow()
    bench.mmcli(modem, "--disable")
    status = wait_state(daemon, "modem", "disabled")
    assert identity(status) is None and "enable = true" in status["remedy"]

    modem.registrations = {"+CEREG": '1,"1234","01A2B3C5",7'}
    monitor = daemon.monitor()
    daemon.write_settings(MODEM + "enable = true")
    daemon.ctl("reload")
    assert cells_until(monitor, NEXT_CELL) == [NEXT_CELL]


def test_a_replugged_modem_is_set_up_again_and_fires_nothing(follow, bench, modem, cleanup):
    peer = cleanup.enter_context(HttpPeer(ON_ANY_CHANGE))
    daemon, _ = follow("enable = true\n" + peer.settings())
    wait_for(lambda: "plmn" in daemon.ctl("triggers").stdout, "the configuration")
    Remote(bench, "Polkit")
    unplugged = bench.spawn("mmcli", "-m", "any", "--inhibit")
    assert identity(wait_state(daemon, "modem", "no-modem")) is None
    unplugged.kill()
    wait_cell(daemon, FIRST_CELL)
    assert "Modem/1" in bench.run("mmcli", "-L")
    modem.lte(0x1234, 0x1A2B3C5)
    assert [int(report.cell[6:], 2) for report in peer.wait_reports(1)] == [0x1A2B3C5]


def test_everything_may_start_late_and_restart(agent, bench):
    daemon = agent(MODEM + "enable = true", env=bench.env)
    assert "start D-Bus" in wait_state(daemon, "modem", "no-bus")["remedy"]
    bench.start()
    assert "start ModemManager" in wait_state(daemon, "modem", "no-modemmanager")["remedy"]
    bench.start_manager()
    assert "mmcli -L" in wait_state(daemon, "modem", "no-modem")["remedy"]
    modem = bench.plug_in(enable=False)
    wait_cell(daemon, FIRST_CELL)

    bench.kill_manager()
    assert identity(wait_state(daemon, "modem", "no-modemmanager")) is None
    bench.start_manager().plug_in(modem, enable=False)
    wait_cell(daemon, FIRST_CELL)

    bench.stop()
    assert identity(wait_state(daemon, "modem", "no-bus")) is None
    bench.start().start_manager().plug_in(modem, enable=False)
    wait_cell(daemon, FIRST_CELL)
    modem.lte(0x1234, 0x1A2B3C5)
    wait_cell(daemon, NEXT_CELL)


def test_of_two_modems_the_one_with_service_or_the_named_one_is_used(follow, bench, modem):
    daemon, _ = follow()
    second = bench.plug_in()
    second.lte(0x1234, 0x1A2B3C5)
    assert identity(daemon.status()["modem"]) == FIRST_CELL
    modem.lose_service()
    wait_cell(daemon, NEXT_CELL)

    daemon.write_settings(MODEM + f"device = {modem.imei}")
    daemon.ctl("reload")
    assert identity(wait_state(daemon, "modem", "searching")) is None
    daemon.write_settings(MODEM + "device = ttyUSB9")
    daemon.ctl("reload")
    assert "ttyUSB9" in wait_state(daemon, "modem", "no-modem")["error"]


def test_a_polkit_refusal_is_named_and_gnss_goes_on(agent, bench, cleanup):
    polkit = Remote(bench.start(), "Polkit")
    bench.start_manager(polkit=True).plug_in()
    polkit.set(allow=False)
    gpsd = cleanup.enter_context(FakeGpsd())
    gpsd.set_fix(52.04, 5.78)
    daemon = agent(MODEM + f"[gnss]\ngpsd = {gpsd.address}", env=bench.env)
    status = wait_state(daemon, "modem", "denied")
    assert "polkit" in status["error"]
    daemon.wait_status(lambda status: "fix" in status["gnss"])

    polkit.set(allow=True)
    wait_cell(daemon, FIRST_CELL)
    action, = polkit.get()
    assert action in status["remedy"]
    assert daemon.log().count("polkit or the bus denies") == 1


def test_denied_a_refresh_it_still_follows_the_signals(agent, bench):
    polkit = Remote(bench.start(), "Polkit")
    modem = bench.start_manager(polkit=True).plug_in()
    bench.mmcli(modem, "--location-set-enable-signal")
    polkit.set(allow=False)
    daemon = agent(MODEM, env=bench.env)
    wait_cell(daemon, FIRST_CELL)
    modem.nr(0xA1B2C3, 0x5C422503D)
    assert wait_cell(daemon, NR_CELL)["state"] == "registered"
