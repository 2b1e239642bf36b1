"""slmc-lab drive itself."""
import json
import os
import pathlib
import shutil
import signal
import socket
import subprocess
import tempfile

import pytest

from support.drive import PARKED, Drive
from support.modem_bench import cells_until, wait_cell, wait_state
from support.paths import ROOT, program
from support.wait import TIMEOUT, free_port, wait_for

DEMO = ROOT / "config/examples/demo-drive.csv"


def run(*arguments, **options):
    return subprocess.run([program("slmc-lab"), "drive", *map(str, arguments)], text=True,
                          capture_output=True, timeout=2 * TIMEOUT, **options)


def children(pid):
    return pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def running(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def test_played_fast_honest_driving_is_no_outlier(agent, cleanup):
    drive = cleanup.enter_context(Drive(DEMO, "--speed", 200))
    daemon = agent(drive.settings("rest = false"), env=drive.env)
    drive.wait_followed(daemon)
    monitor = daemon.monitor()
    rows = drive.go()
    assert len(rows) == 45
    wait_cell(daemon, ("lte", "999", "99", 0x42, 0xC0FFEE))
    monitor.wait("fix", lambda event: event["fix"]["lat"] == rows[-1]["lat"])
    assert not monitor.named("fix", lambda event: "left_out" in event)

    fixes = {}
    for event in monitor.named("fix"):
        fixes.setdefault(event["fix"]["lat"], event["fix"])
    for row in rows:
        for name in ("lon", "altitude_m", "accuracy_m", "speed_mps"):
            assert fixes[row["lat"]][name] == pytest.approx(row[name], abs=1e-7 if name == "lon"
                                                            else 0.1)


def test_orders_move_the_device(agent, cleanup):
    drive = cleanup.enter_context(Drive())
    daemon = agent(drive.settings("rest = false"), env=drive.env)
    drive.wait_followed(daemon)
    monitor = daemon.monitor()
    ordered = [("nr", "001", "01", 0xFFFFFD, 0xFFFFFFFFE), ("umts", "001", "01", None, None),
               ("gsm", "310", "001", None, None), ("lte", "310", "01", 1, 1)]
    for cell in ordered:
        drive.hand_over(*(part for part in cell if part))
        seen = cells_until(monitor, cell)
    assert [cell for cell in seen if cell] == ordered
    drive.lose_service()
    wait_state(daemon, "modem", "searching")
    drive.move(-33.8568, -70.5)
    daemon.wait_status(lambda status: status["gnss"]["fix"]["lon"] == -70.5)
    drive.lose_fix()
    wait_state(daemon, "gnss", "searching")


def test_slmcd_follows_a_real_gpsd_through_a_restart(agent):
    port = free_port()
    daemon = agent(f"[gnss]\ngpsd = 127.0.0.1:{port}\nrest = false")
    for _ in range(2):
        wait_state(daemon, "gnss", "unreachable")
        with Drive(None, "--gpsd-port", port):
            wait_state(daemon, "gnss", "tracking")


def test_a_command_runs_inside_and_gives_the_exit_status():
    done = run("--wait", DEMO, "--", "sh", "-c",
               'mmcli -m any --location-get; echo "at $SLMC_GPSD"; exit 7', input="")
    assert done.returncode == 7
    assert "01A2B301" in done.stdout and "at 127.0.0.1:" in done.stdout


def test_within_thins_a_long_trace_and_keeps_its_end(tmp_path):
    trace = tmp_path / "long.csv"
    trace.write_text("time,lat,lon\n" + "".join(f"{i},{i / 10000},5\n" for i in range(5000)))
    done = run("--json", "--within", 0.5, trace)
    *_, last, end = map(json.loads, done.stdout.splitlines())
    assert (done.returncode, last["row"], last["lat"]) == (0, 5000, 0.4999) and end["rows"] <= 12


def test_a_wrong_order_is_named_and_the_rest_are_obeyed():
    done = run("--step", DEMO, input="cell lte 001 01 1 0x10000000\nfly\nfix 91,0\n\r\nnext")
    assert done.returncode == 0 and "row 3 " in done.stdout and "row 4 " not in done.stdout
    assert all(cause in done.stderr for cause in ("a cell is", "'fly' is no order", "latitude"))


@pytest.mark.parametrize("unprivileged", [False, True])
def test_killed_it_leaves_nothing_behind(cleanup, unprivileged):
    if unprivileged and os.geteuid() != 0:
        pytest.skip("the other case already runs unprivileged")
    folder = pathlib.Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    folder.chmod(0o777)
    (folder / "trace.csv").write_text(PARKED)
    shutil.copy(program("slmc-lab", sanitized=False), folder)
    for each in folder.iterdir():
        each.chmod(0o755)
    lab = cleanup.enter_context(subprocess.Popen(
        ["./slmc-lab", "drive", "--wait", "trace.csv", "--", "sleep", "600"], cwd=folder,
        env={"PATH": "/usr/bin:/bin", "TMPDIR": folder, "HOME": folder}, text=True,
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, user=65534 if unprivileged else None))
    cleanup.callback(lab.kill)
    assert lab.stdout.readline().startswith("ready")
    lab.send_signal(signal.SIGUSR1)
    assert any(line.startswith("end") for line in lab.stdout)
    started = children(lab.pid)
    assert len(started) == 4

    lab.kill()
    wait_for(lambda: not any(map(running, started)), "its children to end")
    segments = [line.split() for line in pathlib.Path("/proc/sysvipc/shm").read_text().splitlines()]
    assert not [segment for segment in segments if segment[4] in started]
    assert sorted(each.name for each in folder.iterdir()) == ["slmc-lab", "trace.csv"]


def test_it_stops_when_a_daemon_dies(cleanup):
    drive = cleanup.enter_context(Drive())
    os.kill(int(children(drive.process.pid)[-1]), signal.SIGKILL)
    assert drive.process.wait(TIMEOUT) == 1


def test_a_port_in_use_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run("--gpsd-port", taken.getsockname()[1], DEMO)
    assert done.returncode == 1 and "in use" in done.stderr


@pytest.mark.parametrize("arguments, status, cause", [
    ([], 2, "name one trace"),
    (["--speed", "0", DEMO], 2, "--speed takes"),
    (["--speed", "2", "--pace", "1", DEMO], 2, "only one of"),
    (["--step", "-"], 2, "standard input"),
    (["no-such.csv"], 1, "no-such.csv"),
    ([ROOT / "LICENSE"], 1, "LICENSE"),
])
def test_wrong_usage_and_wrong_traces_are_named(arguments, status, cause):
    done = run(*arguments)
    assert done.returncode == status and cause in done.stderr
