"""What is written to flash, and what a long spool costs."""
import os
import pathlib
import time

from bench import usage
from bench.rig import PARKED, make_reports, wait_queue
from bench.table import Row
from support.wait import wait_for

REPORTS = 2000  # enough for several checkpoints of SQLite's log
BLOCK_BYTES = 4096


def disk_bytes(folder):
    """What anyone has written to the disk that holds the folder, or None."""
    device = os.stat(folder).st_dev
    stat = pathlib.Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")
    os.sync()
    return int(stat.read_text().split()[6]) * 512 if stat.exists() else None


def report_singly(daemon, settled):
    for _ in range(REPORTS):
        make_reports(daemon, 1)
        wait_for(lambda: settled(daemon.service()["queue"]), "the report", interval=0.001)


def lose_link(daemon, peer):
    peer.stop()
    daemon.wait_service(lambda service: not service["up"])


def flash(rig):
    peer, service = rig.service("tcp", "cell")
    daemon = rig.agent(PARKED + service)
    time.sleep(2)
    os.sync()  # a page that is already dirty would not be counted

    start = usage.written_bytes(daemon.pid)
    report_singly(daemon, lambda queue: queue["queued"] == 0)
    time.sleep(2)
    healthy = usage.written_bytes(daemon.pid) - start

    # Each in a commit of its own, as when they are far apart, but with no second's wait for it.
    daemon.write_settings(f"{PARKED}{service}spool = always\n")
    daemon.restart()
    lose_link(daemon, peer)
    start, disk_start = usage.written_bytes(daemon.pid), disk_bytes(daemon.state)
    report_singly(daemon, lambda queue: queue["in_memory"] == 0)
    spooled = usage.written_bytes(daemon.pid) - start
    assert spooled, f"the kernel counts no writes to {daemon.state}: set TMPDIR to a disk"

    rows = [Row(f"Flash written for {REPORTS:,} reports on a healthy link", healthy, "B", most=0),
            Row("Flash written per spooled report", spooled / REPORTS, "B",
                "one block", BLOCK_BYTES, most=2)]
    if disk_start is not None:
        rows.append(Row("The same at the disk, with the file system's own writes",
                        (disk_bytes(daemon.state) - disk_start) / REPORTS, "B",
                        "one block", BLOCK_BYTES))
    return rows


def fill_and_drain(rig, count):
    peer, service = rig.service("tcp", "cell")
    daemon = rig.agent(f"{PARKED}{service}backlog-rate = 100000\n")
    lose_link(daemon, peer)
    start_s = usage.cpu_s(daemon.pid)
    make_reports(daemon, count)
    wait_queue(daemon, queued=count, in_memory=0)
    full_kb = usage.private_dirty_kb(daemon.pid)
    peer.start()
    wait_queue(daemon, sent=count)
    return usage.cpu_s(daemon.pid) - start_s, max(full_kb, usage.private_dirty_kb(daemon.pid))


def spool(rig):
    (usual_s, usual_kb), (large_s, large_kb) = (fill_and_drain(rig, n) for n in (3000, 30_000))
    return [Row("CPU to spool and deliver 30,000 reports", large_s, "s", "3,000", usual_s),
            Row("Memory with 30,000 reports spooled", large_kb, "kB", "3,000", usual_kb)]
