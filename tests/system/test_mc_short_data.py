"""Sharing a position as short data, and receiving it."""

import re

import pytest

from support import mc
from support.fake_gpsd import FakeGpsd
from support.sip_peer import SipPeer

IDS = bytes(range(32))  # the conversation's, then the message's
MESSAGE_ID = "10111213-1415-1617-1819-1a1b1c1d1e1f"
TIME = (1767225600).to_bytes(5, "big")
POSITION = bytes.fromhex("78 0007 05 457CCC 01A1B3")


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(SipPeer())


def test_share_wakes_the_receiver_and_sends_three_payloads(agent, peer, cleanup):
    gpsd = cleanup.enter_context(FakeGpsd())
    gpsd.set_fix(*mc.HOME, altHAE=35.0)
    daemon = mc.start(agent, peer.proxy(), position=None,
                      sections=f"[gnss]\nsource = gpsd\ngpsd = {gpsd.address}")
    gpsd.wait_watched(False)
    peer.answer("MESSAGE", 202)
    result, = daemon.ctl_json("share", "--receipt", mc.OTHER)
    parts = peer.wait("MESSAGE").parts
    assert list(parts) == [mc.INFO, "application/resource-lists+xml", mc.SIGNALLING, mc.PAYLOAD]
    signalling, payloads = parts[mc.SIGNALLING], mc.payloads(parts[mc.PAYLOAD])
    assert (signalling[0], signalling[38:]) == (1, b"\x81")
    assert signalling[22:38].hex() == result["message_id"].replace("-", "")
    assert (payloads[5], payloads[8]) == (POSITION[4:], b"\x00\x23")
    assert re.fullmatch(rb"\x19\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{5}", payloads[9])


def test_a_group_is_joined_once_and_again_when_the_server_has_forgotten(agent, peer):
    def groups(count):
        body = peer.wait("PUBLISH", count).part("pidf")
        return [element.get("group") for element in mc.find(body, "affiliation")]

    second = "sip:station4@example.org"
    daemon = mc.start(agent, peer.proxy())
    for group in mc.GROUP, mc.GROUP, second:
        assert group in daemon.ctl("share", "--group", group).stdout
    assert [request.method for request in peer.received[1:]] == [
        "PUBLISH", "MESSAGE", "MESSAGE", "PUBLISH", "MESSAGE"]
    assert groups(2) == [mc.GROUP, second]
    peer.answer("MESSAGE", mc.warning(403, 120), 202)
    peer.answer("PUBLISH", 412, 200, mc.warning(403, 116))
    daemon.ctl("share", "--group", mc.GROUP)
    assert sorted(groups(4)) == [mc.GROUP, second]
    assert "no member" in daemon.ctl("share", "--group", "sip:x@example.org", status=1).stderr


def test_configured_groups_are_joined_at_log_on_and_kept(agent, peer):
    peer.answer("PUBLISH", mc.warning(403, 102))
    daemon = mc.start(agent, peer.proxy("tcp"), groups=mc.GROUP)
    service = daemon.wait_service(lambda service: "error" in service["affiliation"])
    assert "as many groups" in service["affiliation"]["error"] and service["up"]
    peer.answer("PUBLISH", 200)
    daemon.wait_service(lambda service: service["affiliation"] == {"groups": [mc.GROUP]})
    count = len(peer.requests("PUBLISH"))
    peer.hang_up()
    assert mc.GROUP.encode() in peer.wait("PUBLISH", count + 1).part("pidf")


def test_short_data_shows_in_monitor_and_is_acknowledged_when_asked(agent, peer):
    monitor = mc.start(agent, peer.proxy()).monitor()
    info = mc.info(calling_user_id=mc.OTHER, calling_group_id=mc.GROUP)
    payload = b"\x03\x02" + POSITION + b"\x78\x00\x09\x01on scene"
    for asks in b"", b"\x82", b"\x81":
        answer = peer.request("MESSAGE", {
            mc.INFO: info, mc.SIGNALLING: b"\x01" + TIME + IDS + asks, mc.PAYLOAD: payload})
        assert answer.status == 200
    event = monitor.wait("short-data", count=3)
    assert (event["from"], event["group"], event["message_id"]) == (mc.OTHER, mc.GROUP, MESSAGE_ID)
    assert event["location"]["lon"] == pytest.approx(mc.HOME[1], abs=1e-4)
    assert "48.858" in event["text"] and "on scene" in event["text"]

    receipt = peer.wait("MESSAGE")
    assert receipt.parts[mc.SIGNALLING][:2] == b"\x05\x02"
    assert receipt.parts[mc.SIGNALLING][7:39] == IDS
    assert mc.find(receipt.part("resource-lists"), "entry")[0].get("uri") == mc.OTHER
    peer.request("MESSAGE", {mc.INFO: info, mc.SIGNALLING: b"\x05\x02" + TIME + IDS})
    event = monitor.wait("receipt")
    assert (event["disposition"], event["message_id"]) == ("delivered", MESSAGE_ID)
    assert len(peer.requests("MESSAGE")) == 1


def test_broken_or_protected_short_data_is_refused(agent, peer):
    mc.start(agent, peer.proxy())
    signalling = {mc.SIGNALLING: b"\x01" + TIME + IDS}
    for parts, status in [(signalling, 400), ({**signalling, mc.PAYLOAD: b"\x03\x01\x78\xff"}, 400),
                          ({**signalling, mc.PAYLOAD: signalling[mc.SIGNALLING]}, 400),
                          ({**signalling, mc.PAYLOAD: b"\x43" + bytes(60)}, 403)]:
        assert peer.request("MESSAGE", parts).status == status
