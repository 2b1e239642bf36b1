"""A seeded run of faults against one daemon with three services, accounting for every report.

SLMC_FAULTS=1000 SLMC_SEED=7 makes a longer or another run; pytest's -s shows its figures.
"""
import collections
import itertools
import os
import random
import time

from support.reports import ACCEPT_AND_DROP, DROP, HANG, Server, adds_up, make, wait_queue

FAULTS = int(os.environ.get("SLMC_FAULTS", 24))
SEED = int(os.environ.get("SLMC_SEED", 1))
REPORT_PERIOD_S = 0.05
AT_RISK_S = 2  # only a report younger than this at a kill may be lost

# Dealt like cards, so that even a short run has each. Over UDP a request that is never answered
# takes 32 s to fail, which is for long runs.
ANSWERS = [400, 413, 401, 408, 429, 500, 502, 503, (503, {"Retry-After": "1"}), DROP,
           ACCEPT_AND_DROP, ACCEPT_AND_DROP]
LONG_RUN = FAULTS > 100
DECK = [*ANSWERS, *["outage"] * 6, *["errors"] * 4, "kill", "kill in an outage",
        *([HANG] if LONG_RUN else [])]


class Run:
    def __init__(self, daemon, servers):
        self.daemon, self.servers = daemon, servers
        self.random = random.Random(SEED)
        self.faults = collections.Counter()
        self.made = 0
        self.this_life = []  # when each report was made, and its number
        self.at_risk = set()

    def report_for(self, seconds):
        for _ in range(round(seconds / REPORT_PERIOD_S)):
            self.made += 1
            make(self.daemon, self.made)
            self.this_life.append((time.monotonic(), self.made))
            time.sleep(REPORT_PERIOD_S)

    def kill(self):
        for service in self.daemon.status()["services"]:
            adds_up(service["queue"])
        now = time.monotonic()
        self.daemon.kill()
        self.at_risk |= {number for made, number in self.this_life if now - made < AT_RISK_S}
        self.this_life = []
        self.daemon.start()

    def outage(self, servers, seconds, kill=False):
        for server in servers:
            server.stop()
        self.report_for(seconds)
        if kill:
            self.kill()
        for server in servers:
            server.start()

    def inject(self, fault):
        server = self.random.choice(self.servers)
        seconds = self.random.uniform(0.1, 0.6)
        if fault == "outage":
            self.outage([server], seconds)
        elif fault == "kill in an outage":
            self.outage(self.servers, AT_RISK_S + 2 * seconds, kill=True)
        elif fault == "kill":
            self.kill()
        elif fault == "errors":
            server.policy = lambda number: 500
            self.report_for(seconds)
            server.policy = lambda number: 200
        elif fault in (DROP, ACCEPT_AND_DROP) and not LONG_RUN:
            self.random.choice([s for s in self.servers if s.transport != "udp"]).script(fault)
        else:
            server.script(fault)
        self.faults[str(fault)] += 1
        self.report_for(self.random.uniform(0.05, 0.4))

    def deal(self):
        while True:
            yield from self.random.sample(DECK, len(DECK))

    def account_for(self, server):
        queue = wait_queue(self.daemon, server.transport, timeout=300, queued=0)
        accepted = set(server.numbers)
        refused = {a.number for a in server.attempts if a.outcome in (400, 413)} - accepted
        missing = set(range(1, self.made + 1)) - accepted - refused
        print(f"{server.transport}: {len(accepted)} accepted, {len(refused)} refused, "
              f"{len(missing & self.at_risk)} lost within {AT_RISK_S} s of a kill, "
              f"{len(missing - self.at_risk)} lost otherwise, "
              f"{len(server.numbers) - len(accepted)} repeats")
        assert missing <= self.at_risk and queue["dropped"] == 0
        assert len({(a.number, a.body) for a in server.attempts}) == len(
            {a.number for a in server.attempts}), "a retry differed from the first attempt"
        assert not server.unmet(), "a fault was never met"


def test_no_report_is_lost(agent, cleanup):
    servers = [cleanup.enter_context(Server(kind)) for kind in ("http", "udp", "tcp")]
    daemon = agent("".join(s.settings("backlog-rate = 1000", s.transport) for s in servers))
    run = Run(daemon, servers)
    for fault in itertools.islice(run.deal(), FAULTS):
        run.inject(fault)
    deadline = time.monotonic() + 300
    while any(server.unmet() for server in servers) and time.monotonic() < deadline:
        run.report_for(0.5)

    print(f"\nseed {SEED}, {dict(run.faults)}\n{run.made} reports a service, of which "
          f"{len(run.at_risk)} were made within {AT_RISK_S} s of a kill")
    for server in servers:
        run.account_for(server)
    assert len(run.at_risk) < run.made / 2
