"""What the ordinary build keeps in memory. `make bench` has the figures."""
import pathlib
import re

from support import mc
from support.sip_peer import SipPeer
from support.wait import wait_for


def anonymous_kb(daemon):
    status = pathlib.Path(f"/proc/{daemon.pid}/status").read_text()
    return int(re.search(r"RssAnon:\s*(\d+)", status)[1])


def test_what_a_large_document_took_is_given_back(agent, cleanup):
    peer = cleanup.enter_context(SipPeer())
    daemon = agent(mc.settings(peer.proxy()), sanitized=False)
    daemon.wait_service()
    before_kb = anonymous_kb(daemon)
    daemon.rpc("configure", document=(
        '<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Configuration>'
        '<TriggeringCriteria><PeriodicReport TriggerId="hourly">3600</PeriodicReport>'
        f'</TriggeringCriteria><anyExt>{"<unknown>text</unknown>" * 50_000}</anyExt>'
        '</Configuration></location-info>'))
    wait_for(lambda: anonymous_kb(daemon) < before_kb + 1000,
             lambda: f"{anonymous_kb(daemon)} kB to fall to about {before_kb}")
