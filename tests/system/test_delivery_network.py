"""Changes and faults of the network, between namespaces that are joined to nothing else."""
import socket
import time

import pytest

from support.namespaces import Network
from support.reports import MC_TYPE, Server, make, wait_queue
from support.wait import wait_for

FAST = "backlog-rate = 1000\n"
NEW_ADDRESS = "198.51.100.77"
REQUEST = ('<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">'
           '<Request RequestId="where"/></location-info>')
over = pytest.mark.parametrize


@pytest.fixture
def network(cleanup, tmp_path):
    return Network(cleanup, tmp_path)


@pytest.fixture
def server(transport, network, cleanup):
    with network.server.entered():
        return cleanup.enter_context(Server(transport, Network.SERVER))


@pytest.fixture
def start(server, network, agent):
    return lambda settings: agent(settings, prefix=network.device.prefix)


def start_and_report(start, server, more=""):
    daemon = start(server.settings(FAST + more))
    daemon.wait_service()
    make(daemon, 1)
    wait_queue(daemon, sent=1)
    return daemon


@over("transport", ["http", "udp", "tcp"])
def test_a_new_address_is_used_without_waiting_for_a_time_out(network, server, start, transport):
    daemon = start_and_report(start, server, "http-timeout = 600" if transport == "http" else "")
    network.drop("")
    make(daemon, 2)
    wait_queue(daemon, queued=1, in_memory=0)
    network.set_address(None)
    make(daemon, 3)
    network.drop(None)
    network.set_address(NEW_ADDRESS)
    server.wait(2, 3, timeout=25)  # a SIP transaction would last 32 s

    if transport != "http":
        registration = server.peer.registration
        assert registration.source[0] == NEW_ADDRESS
        assert NEW_ADDRESS in registration.contact and NEW_ADDRESS in registration.header("Via")
        assert server.peer.request("MESSAGE", {MC_TYPE: REQUEST}).status == 200


@over("transport", ["http"])
def test_a_renewed_lease_is_no_change_of_network(network, server, start):
    def connection_after(command, number):
        network.device.run(f"ip address {command} dev cell valid_lft 900 preferred_lft 900")
        time.sleep(1)  # nothing can be awaited to show that nothing happened
        make(daemon, number)
        wait_queue(daemon, sent=number)
        return server.peer.seen("POST")[-1].connection

    daemon = start_and_report(start, server)
    first = server.peer.seen("POST")[-1].connection
    second = connection_after(f"add {NEW_ADDRESS}/24", 2)
    assert first != second == connection_after(f"change {NEW_ADDRESS}/24", 3)


@over("transport", ["http", "udp", "tcp"])
def test_packet_loss_loses_no_report(network, server, start):
    daemon = start_and_report(start, server)
    network.drop("numgen inc mod 7 < 2")
    make(daemon, *range(2, 12))
    server.wait(*range(2, 12), timeout=90)
    assert network.dropped() > 0
    network.drop(None)
    wait_queue(daemon, made=11, sent=11, timeout=90)


@over("transport", ["http", "udp"])
def test_a_name_that_does_not_resolve_at_first(network, server, start):
    daemon = start(server.settings(FAST).replace(Network.SERVER, "lm.test"))
    make(daemon, 1, 2)
    daemon.wait_service(lambda service: "lm.test" in service.get("error", ""))
    network.hosts.write_text(f"{Network.SERVER} lm.test\n")
    server.wait(1, 2)


@over("transport", ["http", "udp"])
def test_a_silent_name_server_blocks_nothing(network, server, start, cleanup):
    (network.hosts.parent / "resolv.conf").write_text(
        "nameserver 127.0.0.1\noptions timeout:30 attempts:5\n")
    with network.device.entered():
        resolver = cleanup.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    resolver.bind(("127.0.0.1", 53))
    resolver.settimeout(40)
    daemon = start(server.settings().replace(Network.SERVER, "lm.test"))
    assert b"\x02lm\x04test" in resolver.recv(512)
    make(daemon, 1)
    wait_queue(daemon, queued=1, in_memory=0)
    daemon.stop()


@over("transport", ["udp", "tcp"])
def test_keepalives_hold_a_nat_binding_open(network, server, start):
    network.translate(timeout_s=4)
    start_and_report(start, server, "keepalive = 1")
    assert server.peer.registration.source[0] == Network.NAT
    server.peer.until(lambda: server.peer.pings >= 6, "longer than an idle binding lasts")
    assert server.peer.request("MESSAGE", {MC_TYPE: REQUEST}).status == 200


@over("transport", ["http", "udp", "tcp"])
def test_reports_get_through_after_a_nat_binding_timed_out(network, server, start, transport):
    network.translate(timeout_s=2)
    daemon = start_and_report(start, server, "" if transport == "http" else "keepalive = off")
    old = server.peer.registration if transport != "http" else None
    time.sleep(3)  # the kernel tells nobody of the expiry
    network.keep_bindings(600)
    make(daemon, 2)
    server.wait(2, timeout=28)  # sooner than a request would time out
    if old:
        wait_for(lambda: server.peer.registration.source != old.source, "a new registration")
        assert server.peer.request("MESSAGE", {MC_TYPE: REQUEST}).status == 200
    else:
        assert network.dropped() > 0
