"""How soon a report is on the wire.

slmcd and its baseline each have a ModemManager or gpsd to themselves, and take turns, so that
neither waits for the other. Events come a second apart, which finds caches and cores cold.
"""
import fcntl
import statistics
import struct
import subprocess
import time

from bench.receiver import HOME, Receiver, place
from bench.rig import PARKED, helper
from bench.table import Row
from support.modem_bench import FIRST_CELL

ROUNDS = 50
TURN_S = 0.53  # two of them outlast the minimum interval
SIOCGSTAMPNS = 0x8907


class Wire:
    """When the kernel received each report."""

    def __init__(self, peer):
        self._peer = peer
        self._stamp(peer.wait_registered())  # the first asking switches time stamps on
        peer.answer("MESSAGE", self._stamp)

    @staticmethod
    def _stamp(request):
        assert request.transport == "udp", "the report was too large for a datagram"
        stamp = fcntl.ioctl(request.channel.socket, SIOCGSTAMPNS, bytes(struct.calcsize("ll")))
        seconds, nanoseconds = struct.unpack("ll", stamp)
        request.arrived_ns = seconds * 10**9 + nanoseconds
        return 200

    def arrivals_ns(self):
        return [request.arrived_ns for request in self._peer.requests("MESSAGE")]


def take_turns(*causes, rounds=ROUNDS):
    """Has each cause its event in every round, and returns the times that each gave."""
    times = [[] for _ in causes]
    for round_number in range(rounds):
        for cause, its_times in zip(causes, times):
            its_times.append(cause(round_number))
            time.sleep(TURN_S)
    return times


def delays_us(causes_ns, arrivals_ns):
    """From each cause to the first arrival after it."""
    delays = [min((at - cause for at in arrivals_ns if at > cause), default=10**9) / 1000
              for cause in causes_ns]
    assert max(delays) < TURN_S * 10**6, f"an event went unanswered: {delays}"
    return delays


def compare(name, ours, beside, theirs, **target):
    def ninetieth(delays):
        return statistics.quantiles(delays, n=10)[-1]

    return [Row(f"{name}, median", statistics.median(ours), "µs", beside,
                statistics.median(theirs), **target),
            Row("The same, 90th percentile", ninetieth(ours), "µs", beside, ninetieth(theirs))]


def handover(rig):
    def hand_over(modem, new_area=False):
        def to_next_cell(round_number):
            modem.lte(0x200 + round_number if new_area else FIRST_CELL[3], 0x100 + round_number)
            return modem.announced_ns

        return to_next_cell

    def delays(our_lines, their_lines):
        signalled = [int(line.split()[0]) * 1000 for line in signals.read_text().splitlines()]
        return (delays_us(our_lines, wire.arrivals_ns()), "D-Bus listener",
                delays_us(their_lines, signalled))

    (our_bus, ours), (their_bus, theirs) = rig.modem(), rig.modem()
    peer, service = rig.service("udp", "cell")
    daemon = rig.agent("[modem]\n" + PARKED + service, our_bus)
    daemon.wait_status(lambda status: "cell" in status["modem"])
    signals = rig.folder / "signals"
    with signals.open("w") as output:
        rig.start(helper("signal_listener"), env=their_bus, stdout=output)
    wire = Wire(peer)
    time.sleep(2)

    within = delays(*take_turns(hand_over(ours), hand_over(theirs)))
    across = delays(*take_turns(hand_over(ours, True), hand_over(theirs, True), rounds=9))
    return [*compare("Handover line to report on the wire", *within, most=2, aim=1.25),
            compare("The same into another tracking area", *across)[0]]


def fix(rig):
    def cross(receiver):
        return lambda round_number: receiver.send(*(HOME if round_number % 2 else place(1000, 0)))

    ours, theirs = Receiver(rig), Receiver(rig)
    area = f"{HOME[0]},{HOME[1]},500"
    peer, service = rig.service("udp", f"enter-area:{area}", f"exit-area:{area}")
    daemon = rig.agent(f"[gnss]\ngpsd = {ours.address}\nfilter = false\n{service}")
    lines = rig.folder / "lines"
    rig.start("gpspipe", "--json", "-uu", "--timefmt", "%%", "--output", lines, theirs.address,
              stdout=subprocess.DEVNULL)
    wire = Wire(peer)
    daemon.wait_status(lambda status: ours.send(*HOME) and "fix" in status["gnss"])
    time.sleep(2)

    our_fixes, their_fixes = take_turns(cross(ours), cross(theirs))
    piped = [int(line.split()[1].strip(":").replace(".", "")) * 1000
             for line in lines.read_text().splitlines() if '"TPV"' in line]
    return compare("Fix to report of an area crossing", delays_us(our_fixes, wire.arrivals_ns()),
                   "gpspipe", delays_us(their_fixes, piped), most=2)
