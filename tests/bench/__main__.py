"""Runs the measures that the arguments name, or all, and prints their table."""
import concurrent.futures
import os
import pathlib
import platform
import re
import sys
import time
import traceback

from bench import air, growth, latency, soak, storage, table, waiting
from bench.rig import Rig

MEASURES = {
    "handover": latency.handover, "fix": latency.fix, "waiting": waiting.waiting,
    "soak-sip": soak.soak_sip, "soak-http": soak.soak_http, "flash": storage.flash,
    "replay": growth.replay, "areas": growth.areas, "triggers": growth.triggers,
    "spool": storage.spool, "air": air.air,
}
# These count and do not time, so they may share the machine. The others have it to themselves.
TOGETHER = ("waiting", "soak-sip", "soak-http")


def run(name):
    start = time.monotonic()
    try:
        with Rig() as rig:
            rows = MEASURES[name](rig)
    except Exception:  # the other measures are still worth their minutes
        traceback.print_exc()
        return None
    print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr)
    return rows


def machine():
    model = re.search(r"model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text())
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"Linux {platform.release()}, load {os.getloadavg()[0]:.1f} at the start")


def main(names):
    if unknown := set(names) - set(MEASURES):
        sys.exit(f"no measure is called {', '.join(unknown)}; there are: {' '.join(MEASURES)}")
    os.environ.setdefault("TMPDIR", "/var/tmp")  # /tmp may be memory
    os.sync()  # pages of a program that was just built count as dirty until they are written
    print(machine(), flush=True)
    results = {name: run(name) for name in names if name not in TOGETHER}
    together = [name for name in names if name in TOGETHER]
    with concurrent.futures.ProcessPoolExecutor(len(TOGETHER)) as pool:
        results.update(zip(together, pool.map(run, together)))
    print(table.render([row for name in names for row in results[name] or ()]))
    if failed := [name for name in names if results[name] is None]:
        sys.exit(f"could not be measured: {' '.join(failed)}")


main(sys.argv[1:] or list(MEASURES))
