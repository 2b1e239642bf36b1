"""Bytes on the air: whole IP packets, both ways, with handshakes and acknowledgements.

Each case runs as a program in a network namespace of its own, whose counters see nothing else.
The agent has its default timers, on a clock that is sped up.
"""
import json
import pathlib
import subprocess
import sys
import time

from bench.rig import PARKED, SIP_TRANSPORTS, Rig, sped_up, wait_queue
from bench.table import Row

NAMES = {"udp": "SIP over UDP", "tcp": "SIP over TCP", "tls": "SIP over TLS",
         "http": "HTTP", "https": "HTTPS"}
SPEED = 60
REPORTS = 10
REPORT_GAP_S = 30


def ip_bytes():
    names, values = [line.split() for line in pathlib.Path("/proc/net/netstat").read_text()
                     .splitlines() if line.startswith("IpExt:")]
    return int(values[names.index("OutOctets")])


def measure(transport, behind_nat):
    """The bytes of a report, and of an idle hour."""
    subprocess.run("ip link set lo up mtu 1400 gso_max_segs 1".split(), check=True)
    with Rig() as rig:
        bus, _ = rig.modem()
        peer, service = rig.service(transport, "event:group-call")
        if behind_nat:
            peer.seen_as = ("127.0.0.2", 5060)
        daemon = rig.agent("[modem]\n" + PARKED + service, {**bus, **sped_up(SPEED)})
        daemon.wait_status(lambda status: "cell" in status["modem"])
        time.sleep(2)
        start = ip_bytes()
        time.sleep(3600 / SPEED)
        idle = ip_bytes() - start

        costs = []
        for count in range(1, REPORTS + 1):
            start = ip_bytes()
            daemon.rpc("event", name="group-call")
            time.sleep(REPORT_GAP_S / SPEED)
            wait_queue(daemon, sent=count)
            costs.append(ip_bytes() - start)
        return sorted(costs)[REPORTS // 2], idle


def air(rig):
    cases = [(transport, "") for transport in NAMES] + [(t, "nat") for t in SIP_TRANSPORTS]
    running = {case: rig.start("unshare", "-rn", sys.executable, "-m", __name__, *case,
                               stdout=subprocess.PIPE) for case in cases}
    rows = []
    for (transport, nat), process in running.items():
        assert process.wait() == 0, "a case failed; each needs 'unshare -rn' to be allowed"
        report, idle = json.load(process.stdout)
        if not nat:
            rows.append(Row(f"{NAMES[transport]}: a report", report, "B"))
        rows.append(Row(f"{NAMES[transport]}: an idle hour" + (" behind a NAT" if nat else ""),
                        idle, "B"))
    return sorted(rows, key=lambda row: row.name)


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
