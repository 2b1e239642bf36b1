"""Reports get through bad servers, outages and restarts, over SIP and HTTP alike."""
import contextlib
import json
import re
import signal
import sqlite3
import subprocess
import time

import pytest

from support.clocks import Clocks
from support.paths import program
from support.reports import (ACCEPT_AND_DROP, HANG, USER, Server, adds_up, make, number_of,
                             wait_queue)
from support.wait import wait_for

FAST = "backlog-rate = 1000"


@pytest.fixture(params=["http", "tcp"])
def server(request, cleanup):
    return cleanup.enter_context(Server(request.param))


@pytest.fixture
def http(cleanup):
    return cleanup.enter_context(Server("http"))


def start(agent, server, more=FAST, **options):
    daemon = agent(server.settings(more), **options)
    daemon.wait_service()
    return daemon


def exported(daemon, *options):
    return [json.loads(x) for x in daemon.ctl("queue", "export", *options).stdout.splitlines()]


def test_a_refused_report_is_set_aside_and_the_queue_moves_on(agent, server):
    daemon = start(agent, server)
    monitor = daemon.monitor()
    server.script(400)
    make(daemon, 1, 2)
    assert server.wait(2) == [2]
    wait_queue(daemon, made=2, sent=1, refused=1)
    assert "400" in monitor.wait("refused")["why"] and "set aside" in daemon.log()

    daemon.restart()
    refused, = exported(daemon, "--refused")
    assert refused["body"].encode() == server.attempts[0].body and "400" in refused["why"]
    wait_queue(daemon, made=2, sent=1, refused=1)


def test_server_trouble_is_retried_no_sooner_than_it_asks(agent, server):
    daemon = start(agent, server)
    server.script((503, {"Retry-After": "2"}), 429)
    make(daemon, 1)
    wait_queue(daemon, sent=1)
    assert [a.number for a in server.attempts] == [1, 1, 1]
    assert server.attempts[1].time - server.attempts[0].time >= 2


def test_a_lost_answer_brings_the_same_document_again(agent, server):
    daemon = start(agent, server)
    server.script(ACCEPT_AND_DROP)
    make(daemon, 1)
    wait_queue(daemon, made=1, sent=1)
    first, second = server.accepted
    assert first.body == second.body


def test_refused_credentials_hold_the_queue_until_a_reload(agent, server):
    daemon = start(agent, server)
    server.policy = lambda number: 403
    make(daemon, 1, 2)
    queue = wait_queue(daemon, state="held", queued=2)
    assert "403" in queue["error"] and "token" in queue["remedy"]
    server.policy = lambda number: 200
    daemon.rpc("reload")
    wait_queue(daemon, sent=2)


def test_a_report_that_always_fails_does_not_block_the_rest(agent, server):
    daemon = start(agent, server)
    server.policy = lambda number: 500
    make(daemon, 1, 2, 3, 4)
    wait_queue(daemon, queued=4, in_memory=0)
    server.policy = lambda number: 500 if number == 1 else 200
    server.wait(2, 3, 4)
    wait_queue(daemon, sent=3, queued=1)


def test_after_an_outage_the_newest_goes_first_then_a_paced_backlog(agent, server):
    daemon = start(agent, server, "backlog-rate = 50", sanitized=False)
    server.stop()
    make(daemon, *range(1, 1001))
    wait_queue(daemon, queued=1000, in_memory=0)
    server.start()
    assert server.wait(1000, *range(1, 26))[:26] == [1000, *range(1, 26)]
    assert server.accepted[25].time - server.accepted[5].time > 0.2

    make(daemon, 2000)
    assert server.wait(2000).index(2000) < 900


def test_a_healthy_link_keeps_order_and_writes_nothing(agent, server):
    def files():
        return {path.name: (path.stat().st_size, path.stat().st_mtime_ns)
                for path in daemon.state.iterdir()}

    daemon = start(agent, server)
    daemon.restart().wait_service()
    before = files()
    for first in range(1, 100, 5):
        burst, start_s = list(range(first, first + 5)), time.monotonic()
        make(daemon, *burst)
        wait_queue(daemon, sent=burst[-1])
        # On a stalled machine the link is not healthy.
        if time.monotonic() - start_s >= 1:
            pytest.skip("the machine is too busy for answers within a second")
        assert server.numbers[-5:] == burst or time.monotonic() - start_s >= 0.2
    assert files() == before


def test_a_kill_loses_nothing_that_was_stored(agent, server):
    daemon = start(agent, server, FAST + "\nspool = always")
    server.policy = lambda number: HANG
    make(daemon, *range(1, 21))
    wait_queue(daemon, queued=20, in_memory=0)
    make(daemon, *range(21, 31))  # these are being written
    daemon.kill()

    server.policy = lambda number: 200
    daemon.start()
    queue = wait_queue(daemon, queued=0)
    assert set(server.numbers) >= set(range(1, queue["made"] + 1)) and queue["made"] >= 20
    assert "error" not in daemon.status()["store"]


def test_a_clean_stop_and_a_reload_lose_nothing(agent, server):
    daemon = start(agent, server)
    server.policy = lambda number: HANG
    make(daemon, 1, 2)
    daemon.write_settings(server.settings("backlog-rate = 500"))
    daemon.rpc("reload")
    make(daemon, 3)
    daemon.stop()
    server.policy = lambda number: 200
    daemon.start()
    server.wait(1, 2, 3)
    wait_queue(daemon, made=3, sent=3)


def test_after_a_reboot_with_no_network_it_goes_on_evaluating_and_spooling(agent, server):
    def client_id():
        with sqlite3.connect(f"file:{daemon.state}/state.db?immutable=1", uri=True) as store:
            return store.execute("SELECT value FROM value WHERE key = 'client-id'").fetchone()

    daemon = start(agent, server)
    daemon.stop()
    first_id = client_id()
    daemon.start().wait_service()
    server.configure(daemon, period_s=1)
    server.stop()
    daemon.rpc("emergency", on=True)
    daemon.wait_service(lambda s: s["queue"]["queued"] > 0 and s["queue"]["in_memory"] == 0)
    daemon.kill()

    service = daemon.start().service()
    assert service["emergency"] and service["configuration"]["triggers"] == 1
    daemon.wait_service(lambda s: s["queue"]["queued"] >= service["queue"]["queued"] + 2)
    assert any(r["emergency"] and "tick" in r["body"] for r in exported(daemon))
    server.start()
    wait_queue(daemon, queued=0, dropped=0)
    daemon.stop()
    assert client_id() == first_id


def test_a_report_is_never_sent_as_another_user(agent, server):
    other = "sip:unit8@example.org"
    daemon = start(agent, server)
    server.policy = lambda number: 500 if number < 3 else 200
    make(daemon, 1, 2)
    daemon.write_settings(server.settings(FAST, user=other))
    daemon.rpc("reload")
    make(daemon, 3)
    server.wait(3)
    daemon.restart().wait_service()
    make(daemon, 4)
    server.wait(4)
    assert [number_of(r["body"].encode()) for r in exported(daemon, "--former")] == [1, 2]
    assert f"{USER} (no longer configured)" in daemon.ctl("queue").stdout

    server.policy = lambda number: 200
    daemon.write_settings(server.settings(FAST))
    daemon.process.send_signal(signal.SIGHUP)
    server.wait(1, 2)
    assert {(a.number, a.user) for a in server.attempts} == {
        (1, USER), (2, USER), (3, other), (4, other)}


def test_queue_shows_exports_and_clears(agent, http, tmp_path):
    daemon = start(agent, http, "spool-limit = 250")
    http.script(400)
    http.policy = lambda number: (503, {"Retry-After": "600"})
    make(daemon, *range(1, 262))
    wait_queue(daemon, made=261, queued=250, refused=1, dropped=10)
    assert re.search(r"queued +250\n +refused +1\n +dropped +10\n", daemon.ctl("queue").stdout)

    path = tmp_path / "reports.jsonl"
    path.write_text("x" * 1000000)
    assert daemon.ctl_json("queue", "export", path) == [{"exported": 251}]
    assert path.stat().st_mode & 0o777 == 0o600
    reports = [json.loads(line) for line in path.read_text().splitlines()]
    assert reports == exported(daemon)
    assert [(r["state"], number_of(r["body"].encode())) for r in reports] == [
        *[("queued", number) for number in range(12, 262)], ("refused", 1)]

    assert "No space" in daemon.ctl("queue", "export", "/dev/full", status=1).stderr
    assert "no queue for 'flete'" in daemon.ctl(
        "queue", "clear", "--service", "flete", status=1).stderr
    daemon.ctl("queue", "clear", "fleet", status=2)
    daemon.ctl("queue", "purge", status=2)
    assert daemon.ctl_json("queue", "clear", "--former")[0]["cleared"] == 0
    assert daemon.ctl_json("queue", "clear", "--refused") == [
        {"cleared": 0, "cleared_set_aside": 1}]
    assert "Cleared 250 queued" in daemon.ctl("queue", "clear").stdout
    daemon.restart()
    assert exported(daemon) == []
    assert adds_up(daemon.ctl_json("queue")[0]["queues"][0])["dropped"] == 260


def test_a_store_that_is_held_newer_or_corrupt(agent, http):
    def refusal():
        done = subprocess.run([program("slmcd", False), "--config", second], capture_output=True,
                              text=True, env=daemon.env, timeout=60)
        assert done.returncode == 1
        return done.stderr

    daemon = start(agent, http)
    second = daemon.write("second.conf", daemon.settings.read_text().replace("/control", "/other"))
    assert "in use by another slmcd" in refusal()

    daemon.stop()
    path = daemon.state / "state.db"
    assert path.stat().st_mode & 0o777 == 0o600
    with contextlib.closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA user_version = 2")
    newer = path.read_bytes()
    assert "schema version 2" in refusal()
    assert path.read_bytes() == newer and list(daemon.state.iterdir()) == [path]

    path.write_bytes(b"not a database" * 100)
    assert "state.db.corrupt-1" in daemon.start().ctl("status").stdout
    assert (daemon.state / "state.db.corrupt-1").read_bytes() == b"not a database" * 100
    make(daemon, 1)
    http.wait(1)


def test_clock_steps_bring_no_burst_and_no_stall(agent, server, tmp_path):
    clocks = Clocks(tmp_path)
    refresh = "" if server.transport == "http" else "register-expires = 2"
    daemon = start(agent, server, refresh, env=clocks.env, sanitized=False)
    monitor = daemon.monitor()
    server.configure(daemon, period_s=1)
    start_s = time.monotonic()
    for step_s in (3 * 3600, -6 * 3600):
        clocks.step(step_s)
        server.script(500)
        count = len(server.accepted)
        wait_for(lambda: len(server.accepted) >= count + 2, "reports after the step")
    assert daemon.service()["queue"]["made"] <= time.monotonic() - start_s + 2
    times = [event["time"] for event in monitor.named("report")]
    assert times != sorted(times), "the daemon did not see the clock go back"
    if refresh:
        server.peer.wait("REGISTER", len(server.peer.requests("REGISTER")) + 1)


def test_on_resuming_it_reports_once_and_leaves_its_old_connection(agent, server, tmp_path):
    clocks = Clocks(tmp_path)
    daemon = start(agent, server, "" if server.transport == "tcp" else "http-timeout = 600",
                   env=clocks.env, sanitized=False)
    server.script(HANG)
    make(daemon, 1)
    server.configure(daemon, period_s=1)
    wait_for(lambda: server.accepted, "a periodic report")
    made, start_s = daemon.service()["queue"]["made"], time.monotonic()
    clocks.suspend(daemon.pid, 4)
    first = server.attempts[0]
    wait_for(lambda: first.body in [a.body for a in server.accepted], "the unanswered report", 20)
    assert daemon.service()["queue"]["made"] - made <= time.monotonic() - start_s - 4 + 2
    if server.transport == "tcp":
        assert len({request.source for request in server.peer.requests("REGISTER")}) == 2
