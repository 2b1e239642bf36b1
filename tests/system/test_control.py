"""The control socket as a program sees it: JSON-RPC, and its limits."""
import json
import os
import resource
import signal
import socket
import stat
import subprocess

import pytest

from support.daemon import RpcError
from support.paths import slmctl
from support.wait import wait_for

STATUS = b'{"jsonrpc":"2.0","id":1,"method":"status"}\n'


def test_socat_is_a_client(agent):
    daemon = agent()
    lines = b'{"jsonrpc":"2.0","method":"status"}\r\n\r\n' + STATUS.replace(b"1", b'"a"').strip()
    done = subprocess.run(["socat", "-t", "30", "-", f"UNIX-CONNECT:{daemon.socket}"],
                          input=lines, capture_output=True, check=True)
    answer, = map(json.loads, done.stdout.splitlines())
    assert answer["id"] == "a" and answer["result"]["services"] == []
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o660


def test_bad_lines_get_their_error_and_the_connection_goes_on(agent):
    with agent().connect() as client:
        for line, code in [
            (b"{", -32700), (b'"\xff"', -32700), (b"[" * 5000, -32700), (b"[]", -32600),
            (b'{"id":1,"method":"status"}', -32600), (b'{"jsonrpc":"2.0","id":1}', -32600),
            (b'{"jsonrpc":"2.0","id":{},"method":"status"}', -32600),
            (b'{"jsonrpc":"2.0","id":1,"method":"fly"}', -32601),
            (b'{"jsonrpc":"2.0","id":1,"method":"set","params":[1]}', -32602),
            (b'{"jsonrpc":"2.0","id":1,"method":"set"}', -32602),
            (b'{"jsonrpc":"2.0","id":1,"method":"status","params":{"servce":"a"}}', -32602),
            (b'{"jsonrpc":"2.0","id":1,"method":"report"}', -32003),
            (b"[" + b"{}," * 100000 + b"{}]", -32002),
        ]:
            client.socket.sendall(line + b"\n")
            assert client.receive()["error"]["code"] == code, line[:80]
        client.socket.sendall(STATUS)
        assert "version" in client.result()


def test_a_request_counts_though_its_sender_hangs_up(agent):
    daemon = agent()
    with daemon.connect() as client:
        client.socket.sendall(STATUS * 50)
        client.send("set", key="mbms-sa", value=7)
    daemon.wait_status(lambda status: status["modem"].get("mbms_sa") == 7)


def test_an_endless_line_is_refused(agent):
    daemon = agent()
    with daemon.connect() as client:
        with pytest.raises(OSError):
            client.socket.sendall(b"x" * 2**24)
        with pytest.raises(RpcError, match="line is longer"):
            client.result()
    assert daemon.status()


def test_clients_and_their_open_calls_are_limited(agent, cleanup):
    daemon = agent()
    clients = [cleanup.enter_context(daemon.connect()) for _ in range(32)]
    assert "as many clients" in daemon.ctl("status", status=1).stderr
    for _ in range(17):
        clients[0].send("monitor")
    with pytest.raises(RpcError, match="16 calls open"):
        clients[0].result()
    clients[1].close()
    wait_for(lambda: daemon.ctl("status", status=None).returncode == 0)


def test_a_client_that_never_reads_is_left_waiting(agent):
    daemon = agent()
    with daemon.connect() as stalled:
        stalled.socket.settimeout(0.5)
        with pytest.raises(socket.timeout):
            stalled.socket.sendall(STATUS * 1000000)
        assert daemon.status()
        stalled.socket.settimeout(30)
        assert all("version" in stalled.result() for _ in range(2000))


def test_a_stalled_monitor_is_dropped_and_others_miss_nothing(agent):
    daemon = agent()
    with daemon.connect() as stalled, daemon.connect() as setter:
        stalled.send("monitor")
        stalled.receive()
        healthy = daemon.monitor()
        for i in range(4000):
            setter.send("set", key="mbms-sa", value=i)
            setter.result()
        healthy.wait("mbms", count=4000)
        assert stalled.lines.read().count(b"\n") < 4000


def test_with_no_descriptor_to_spare_it_neither_stops_nor_spins(agent):
    def cpu_ns():
        with open(f"/proc/{daemon.pid}/schedstat") as counts:
            return int(counts.read().split()[0])

    daemon = agent(sanitized=False)
    with daemon.connect() as early:
        early.send("status")
        early.result()
        limits = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
        taken = {int(fd) for fd in os.listdir(f"/proc/{daemon.pid}/fd")}
        lowest_free = min(set(range(len(taken) + 1)) - taken)
        resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (lowest_free, limits[1]))
        with daemon.connect() as late:
            late.send("status")
            early.send("doctor")
            assert early.result()["checks"]
            before = cpu_ns()
            late.socket.settimeout(0.5)
            with pytest.raises(socket.timeout):
                late.socket.recv(1, socket.MSG_PEEK)
            assert cpu_ns() - before < 50e6
            late.socket.settimeout(30)
            resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, limits)
            assert "version" in late.result()


def test_a_check_of_a_frozen_daemon_ends(agent):
    daemon = agent()
    os.kill(daemon.pid, signal.SIGSTOP)
    try:
        assert "has not answered in 9 s" in daemon.ctl("status", "--check", status=1).stdout
    finally:
        os.kill(daemon.pid, signal.SIGCONT)


def test_a_dead_daemons_socket_is_replaced_but_not_a_live_ones(agent):
    daemon = agent()
    second = subprocess.run(daemon.command(), capture_output=True, text=True, env=daemon.env)
    assert second.returncode == 1 and "already running" in second.stderr
    assert daemon.status()
    daemon.kill()
    daemon.start().stop()
    assert not daemon.socket.exists()


def test_a_file_in_the_sockets_place_is_left_alone(agent):
    daemon = agent(files={"control": "precious"}, start=False)
    done = subprocess.run(daemon.command(), capture_output=True, text=True, env=daemon.env)
    assert done.returncode == 1 and "not a socket" in done.stderr
    assert daemon.socket.read_text() == "precious"


@pytest.mark.parametrize("args, complaint", [
    ([], "no command"), (["stauts"], "did you mean status"), (["status", "--fast"], "no option"),
    (["status", "now"], "usage"), (["emergency", "maybe"], "on or off"), (["--socket"], "--socket"),
    (["configure"], "either a FILE or --reset"),
])
def test_wrong_usage_exits_2(args, complaint):
    assert complaint in slmctl(*args, status=2).stderr


def test_no_daemon_exits_1_with_a_remedy(tmp_path):
    assert "start it" in slmctl("status", "--socket", tmp_path / "none", status=1).stderr
