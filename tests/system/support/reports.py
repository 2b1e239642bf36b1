"""One server for delivery tests, whichever the transport. A report's latitude is its number."""
import collections
import dataclasses
import re
import time

from support import http_peer, seal_xml, sip_peer
from support.wait import TIMEOUT, free_port, wait_for

USER = "sip:unit7@example.org"
STEP_DEG = 0.001
MC_TYPE = "application/vnd.3gpp.mcdata-location-info+xml"

# What may stand in place of a status, or of a status and its headers.
DROP = "drop"  # keeps nothing, and closes the connection if there is one
ACCEPT_AND_DROP = "accept and drop"
HANG = "hang"  # keeps nothing, and never answers


@dataclasses.dataclass
class Attempt:
    number: int
    body: bytes
    outcome: object
    user: str
    time: float


def number_of(body):
    """None for a report without a position."""
    found = re.search(rb"<latitude[^>]*><threebytes>(\d+)", body)
    return found and round(int(found[1]) * 90 / 2**23 / STEP_DEG)


def make(daemon, *numbers):
    """Has each service make a report for each number, from 1 up."""
    with daemon.connect() as connection:
        for number in numbers:
            connection.send("set", key="position", value=f"{number * STEP_DEG:.3f},8")
            connection.result()
            connection.send("report")
            connection.result()


def adds_up(queue):
    assert queue["made"] == queue["sent"] + queue["queued"] + queue["refused"] + queue["dropped"]
    return queue


def wait_queue(daemon, name=None, timeout=TIMEOUT, **expected):
    """Waits for these members of status's queue. Whenever it is seen, it must add up."""
    return daemon.wait_service(
        lambda service: expected.items() <= adds_up(service["queue"]).items(), name,
        timeout)["queue"]


class Server:
    """SEAL over "http", or MCData over "udp" or "tcp". Each report meets the next outcome of
    script(), or else what `policy` says of its number."""

    def __init__(self, transport, host="127.0.0.1"):
        self.transport = transport
        self.attempts = []
        self.policy = lambda number: 200
        self._script = collections.deque()
        if transport == "http":
            self.peer = http_peer.HttpPeer(host=host, port=free_port())
            self.peer.on_post = self._on_post
        else:
            self.peer = sip_peer.SipPeer(host, free_port(), transports=(transport,))
            self.peer.answer("MESSAGE", self._on_message)
        self.start, self.stop = self.peer.start, self.peer.stop

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def settings(self, more="", name="fleet", user=USER):
        if self.transport == "http":
            return f"{self.peer.settings(name, user)}{more}\n"
        return (f"[service {name}]\ntype = mcdata\nuser-id = {user}\nserver = {sip_peer.SERVER}\n"
                f"proxy = {self.peer.proxy()}\n{more}\n")

    def configure(self, daemon, period_s):
        """Gives a running daemon a periodic trigger called tick."""
        if self.transport == "http":
            self.peer.configuration = seal_xml.configuration(seal_xml.periodic(period_s))
            daemon.rpc("reload")
        else:
            assert self.peer.request("MESSAGE", {MC_TYPE: (
                '<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Configuration>'
                "<NonEmergencyLocationInformation><GeographicalCoordinate/>"
                "<minimumIntervalLength>1</minimumIntervalLength></NonEmergencyLocationInformation>"
                f'<TriggeringCriteria><PeriodicReport TriggerId="tick">{period_s}</PeriodicReport>'
                "</TriggeringCriteria></Configuration></location-info>")}).status == 200
        daemon.wait_service(lambda service: service.get("configuration", {}).get("triggers"))

    def script(self, *outcomes):
        self._script.extend(outcomes)

    def unmet(self):
        return list(self._script)

    def _meet(self, body, user):
        number = number_of(body)
        outcome = self._script.popleft() if self._script else self.policy(number)
        self.attempts.append(Attempt(number, body, outcome, user, time.monotonic()))
        return (outcome, {}) if isinstance(outcome, int) else outcome

    def _on_post(self, request):
        outcome = self._meet(request.body, seal_xml.reports_in(request.body)[0].user)
        if isinstance(outcome, tuple):
            return http_peer.Reply(*outcome)
        return http_peer.HANG if outcome == HANG else http_peer.DROP

    def _on_message(self, request):
        outcome = self._meet(request.part("location-info"),
                             re.search("<([^>]*)>", request.header("From"))[1])
        if isinstance(outcome, tuple):
            return sip_peer.Reply(*outcome)
        return sip_peer.SILENCE if outcome == HANG else sip_peer.HANG_UP

    @property
    def accepted(self):
        return [a for a in list(self.attempts) if a.outcome in (200, ACCEPT_AND_DROP)]

    @property
    def numbers(self):
        return [attempt.number for attempt in self.accepted]

    def wait(self, *numbers, timeout=TIMEOUT):
        """Waits until these have been accepted, and returns all that have, in order."""
        wait_for(lambda: set(numbers) <= set(self.numbers),
                 lambda: f"reports {sorted(set(numbers) - set(self.numbers))[:20]}", timeout)
        return self.numbers
