"""Confidentiality of location elements, judged by python3-cryptography."""

import pytest
from cryptography.exceptions import InvalidTag

from support import mc
from support.sip_peer import SipPeer

KEY = mc.derived_key()
NEXT_XPK = "ff" * 16


@pytest.fixture
def peer(cleanup):
    return cleanup.enter_context(SipPeer())


@pytest.mark.parametrize("derive, key", [("true", KEY), ("false", bytes.fromhex(mc.XPK))])
def test_nothing_sensitive_leaves_in_the_clear(agent, peer, derive, key):
    daemon = mc.start(agent, peer.proxy(), files={"token": "the-token"}, token_file="token",
                      emergency_group=mc.GROUP, xpk_derive=derive, **mc.ENCRYPTED)
    assert mc.value(peer.wait("PUBLISH").parts[mc.INFO], "mcdata-access-token", key) == "the-token"
    daemon.rpc("report")
    daemon.ctl("emergency", "on")
    peer.wait("MESSAGE", 3)
    bodies = [message.parts[mc.LOCATION] for message in peer.requests("MESSAGE")]
    assert {mc.codes(body, key) for body in bodies} == {mc.HOME_CODES}
    nonces = [sealed.text[:16] for body in bodies for sealed in mc.find(body, "CipherValue")]
    assert len(set(nonces)) == len(nonces)
    assert "transport=tls" in daemon.ctl("share", mc.OTHER, status=1).stderr
    assert not any(b"threebytes" in request.body or b"the-token" in request.body
                   or mc.PAYLOAD in request.parts for request in peer.received)
    assert mc.XPK not in daemon.log() + daemon.ctl("--json", "status").stdout


def test_we_open_theirs_and_refuse_what_we_cannot(agent, peer):
    daemon = mc.start(agent, peer.proxy(), **mc.ENCRYPTED)
    monitor = daemon.monitor()
    assert peer.request("MESSAGE", {mc.LOCATION: mc.report("r", mc.OTHER, key=KEY)}).status == 200
    assert monitor.wait("located")["location"]["lat"] == pytest.approx(mc.HOME[0], abs=1e-4)
    answer = peer.request("MESSAGE", {mc.LOCATION: mc.report("r", mc.OTHER, key=bytes(16))})
    assert answer.status == 403 and '"140 ' in answer.header("Warning")


def test_reports_spooled_before_there_was_a_key_are_encrypted(agent, peer):
    peer.stop()
    daemon = mc.start(agent, peer.proxy(), wait=False)
    daemon.rpc("report")
    daemon.stop()
    daemon.write_settings(mc.settings(peer.proxy(), **mc.ENCRYPTED))
    peer.start()
    daemon.start()
    assert mc.codes(peer.wait("MESSAGE").body, KEY) == mc.HOME_CODES


def test_a_key_that_the_server_lacks_holds_the_queue_until_it_is_replaced(agent, peer):
    def answer(request):
        try:
            mc.codes(request.body, mc.derived_key(xpk=NEXT_XPK))
        except InvalidTag:
            return mc.warning(403, 140)
        return 200

    peer.answer("MESSAGE", answer)
    daemon = mc.start(agent, peer.proxy(), **mc.ENCRYPTED)
    daemon.rpc("report")
    queue = daemon.wait_service(lambda service: service["queue"]["state"] == "held")["queue"]
    assert "xpk-file" in queue["error"]
    daemon.write("xpk", NEXT_XPK)
    daemon.ctl("reload")
    daemon.rpc("report")
    daemon.wait_service(
        lambda service: service["queue"]["sent"] == service["queue"]["refused"] == 1)
