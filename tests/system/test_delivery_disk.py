"""The spool on a full or read-only disk, at its largest, and what it costs the flash."""
import contextlib
import gzip
import os
import pathlib
import re
import socket
import sqlite3
import subprocess
import threading

import pytest

from support.namespaces import Namespace
from support.paths import program
from support.reports import Server, make, wait_queue
from support.wait import wait_for

BUSY = (503, {"Retry-After": "600"})
DRAINED = int(os.environ.get("SLMC_DRAIN", 10000))  # of 100,000; all take a minute


@pytest.fixture
def server(cleanup):
    return cleanup.enter_context(Server("http"))


@pytest.fixture
def disk(cleanup):
    return cleanup.enter_context(Namespace("--mount"))


@pytest.fixture
def daemon(server, disk, agent):
    """Its state is on a small tmpfs, and holds reports 1 to 5."""
    daemon = agent(server.settings("backlog-rate = 1000"), prefix=disk.prefix, start=False)
    disk.run(f"mkdir {daemon.state}; mount -t tmpfs -o size=4m none {daemon.state}", or_skip=True)
    server.policy = lambda number: BUSY
    make(daemon.start(), *range(1, 6))
    wait_queue(daemon, queued=5, in_memory=0)
    return daemon


def wait_store(daemon, error):
    daemon.wait_status(lambda status: error in status["store"].get("error", "fine"))


@pytest.mark.parametrize("restart", [False, True])
def test_a_full_disk_degrades_to_memory_and_recovers(server, disk, daemon, restart):
    if restart:
        daemon.stop()
    disk.run(f"cat /dev/zero >{daemon.state}/filler || true")
    if restart:
        daemon.start()
    make(daemon, *range(6, 11))
    wait_store(daemon, "full")
    wait_queue(daemon, queued=10, in_memory=5)
    assert daemon.log().count("kept in memory") == 1

    disk.run(f"rm {daemon.state}/filler")
    wait_store(daemon, "fine")
    wait_queue(daemon, queued=10, in_memory=0)
    daemon.kill()
    server.policy = lambda number: 200
    daemon.start()
    assert server.wait(*range(1, 11)) == [10, *range(1, 10)]


def test_the_last_room_on_a_disk_is_kept_for_a_clean_stop(disk, daemon):
    disk.run(f"head -c 3500k /dev/zero >{daemon.state}/filler")
    make(daemon, 6)
    wait_store(daemon, "full")
    wait_queue(daemon, queued=6, in_memory=1)
    wait_queue(daemon.restart(), queued=6, in_memory=0)


@pytest.mark.parametrize("stop", ["stop", "kill"])
def test_a_read_only_disk_is_still_sent_from(server, disk, daemon, stop):
    getattr(daemon, stop)()
    disk.run(f"mount -o remount,ro {daemon.state}")
    server.policy = lambda number: 200
    daemon.start()
    wait_store(daemon, "Read-only")
    make(daemon, 6)
    wait_queue(daemon, made=6, sent=6)
    assert sorted(server.numbers) == [1, 2, 3, 4, 5, 6]
    server.policy = lambda number: BUSY
    make(daemon, 7)

    disk.run(f"mount -o remount,rw {daemon.state}")
    wait_store(daemon, "fine")
    wait_queue(daemon, queued=1, in_memory=0)
    daemon.kill()
    wait_queue(daemon.start(), made=7, sent=6, queued=1)


def proc_number(pid, file, name):
    text = pathlib.Path(f"/proc/{pid}/{file}").read_text()
    return int(re.search(rf"(?m)^{name}:\s*(\d+)", text)[1])


def test_a_spooled_report_costs_at_most_two_blocks(agent, server):
    daemon = agent(server.settings("backlog-rate = 1000\nspool = always"), sanitized=False)
    daemon.wait_service()
    server.stop()
    count, before = 200, proc_number(daemon.pid, "io", "write_bytes")
    for number in range(1, count + 1):
        make(daemon, number)
        wait_for(lambda: daemon.service()["queue"]["in_memory"] == 0, interval=0.002)
    server.start()
    daemon.rpc("reload")
    wait_queue(daemon, sent=count)
    daemon.rpc("queue")  # waits for a write under way
    cost = (proc_number(daemon.pid, "io", "write_bytes") - before) / count
    print(f"{cost:.0f} bytes a report")
    if cost == 0:
        pytest.skip("the folder for temporary files is not on a block device")
    assert cost <= 8192


class Sink:
    """Takes over a stopped HTTP server's port, and accepts everything at little cost."""

    def __init__(self, port):
        self.marks = []
        self._listener = socket.create_server(("127.0.0.1", port))
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=self._listener.accept(),
                                 daemon=True).start()

    def _serve(self, connection, address):
        request = b""
        with contextlib.suppress(OSError), connection:
            while data := connection.recv(65536):
                request += data
                if request.startswith(b"GET"):
                    connection.sendall(b"HTTP/1.1 204 None\r\n\r\n")
                elif b"</location-info>" in request:
                    mark = request.partition(b"<!--")[2]
                    self.marks.append(int(mark[:6]) if mark else "live")
                    connection.sendall(b"HTTP/1.1 204 None\r\n\r\n")
                else:
                    continue
                request = b""


def multiply_report(path, count):
    """Replaces a closed store's one report by copies, each marked with its index."""
    with contextlib.closing(sqlite3.connect(path)) as store, store:
        (first, owner, made, body), = store.execute(
            "SELECT id, owner, made_utc_us, body FROM report")
        head, end, tail = gzip.decompress(body).partition(b"</location-info>")
        store.executemany("INSERT OR REPLACE INTO report VALUES (?, ?, ?, 0, ?)", (
            (first + i, owner, made, gzip.compress(b"%s<!--%06d-->%s" % (head, i, end + tail), 1))
            for i in range(count)))
        store.execute("UPDATE account SET made = ?1, counted_id = ?2, top_id = ?2, latest_id = ?2",
                      (count, first + count - 1))


def test_100000_reports_start_at_once_and_drain_in_flat_memory(agent, server, cleanup):
    def memory_kb():
        return proc_number(daemon.pid, "status", "RssAnon")

    count = 100000
    server.stop()
    daemon = agent(server.settings("backlog-rate = 100000"), sanitized=False)
    make(daemon, 1)
    empty_kb = memory_kb()
    daemon.stop()
    path = daemon.state / "state.db"
    multiply_report(path, count)

    wait_queue(daemon.start(), queued=count)
    assert proc_number(daemon.pid, "io", "rchar") < path.stat().st_size / 20
    make(daemon, 2, 3)
    wait_queue(daemon, made=count + 2, queued=count, dropped=2)
    with subprocess.Popen([program("slmctl", False), "--socket", daemon.socket, "queue", "export"],
                          stdout=subprocess.PIPE) as export:
        for _ in range(DRAINED - 1000):
            assert export.stdout.readline()
        assert proc_number(export.pid, "status", "RssAnon") < empty_kb + 2000
        export.kill()

    sink = Sink(server.peer.port)
    cleanup.callback(sink.close)
    daemon.rpc("reload")
    wait_for(lambda: len(sink.marks) > 1000, "the drain to start")
    make(daemon, 4)
    used_kb = []
    for goal in range(1000, DRAINED + 1, 1000):
        wait_for(lambda: len(sink.marks) >= goal, "the drain to go on", interval=0.1)
        used_kb.append(memory_kb())
    print(f"{empty_kb} kB with one report; while draining: {used_kb}")
    if DRAINED == count:
        wait_queue(daemon, queued=0, sent=count + 1)
    daemon.stop()

    assert used_kb[0] < empty_kb + 2000 and max(used_kb) < used_kb[0] * 1.1
    assert sink.marks[0] == "live" and sink.marks.index("live", 1) < DRAINED
    backlog = [mark for mark in sink.marks if mark != "live"]
    assert backlog == list(range(2, 2 + len(backlog)))
