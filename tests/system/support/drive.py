"""Runs `slmc-lab drive`: a real ModemManager and a real gpsd, moved by the test.

    drive = cleanup.enter_context(Drive())
    daemon = agent(drive.settings() + "[service ...]", env=drive.env)
    drive.wait_followed(daemon)
    drive.hand_over("lte", "001", "01", 0x1234, 0x1A2B3C5)
"""
import json
import queue
import subprocess
import tempfile
import threading

from support.paths import program
from support.wait import TIMEOUT

PARKED = "time,lat,lon,accuracy,rat,mcc,mnc,tac,cell\n0,52.04,5.78,5,lte,001,01,0x1234,0x1A2B3C4\n"


class Drive:
    """Stands at the trace's first row, or with no trace at PARKED, until it is told to move."""

    def __init__(self, trace=None, *options, sanitized=True, prefix=()):
        self._parked = tempfile.NamedTemporaryFile("w", suffix=".csv")
        self._parked.write(PARKED)
        self._parked.flush()
        self.process = subprocess.Popen(
            [*prefix, program("slmc-lab", sanitized), "drive", "--json", "--step", "--hold",
             *map(str, options), trace or self._parked.name],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._events = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()
        try:
            ready = self._next("ready")
            self.first_row = self._next("row")
        except BaseException:
            self.process.kill()
            raise
        self.bus, self.gpsd = ready["bus"], ready["gpsd"]
        self.env = {"DBUS_SYSTEM_BUS_ADDRESS": self.bus}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        running = self.process.poll() is None
        self.process.terminate()
        try:
            assert self.process.wait(TIMEOUT) == 0 or not running
        finally:
            self.process.kill()
            self._parked.close()

    def _read(self):
        for line in self.process.stdout:
            self._events.put(json.loads(line))
        self._events.put(None)

    def _next(self, *names):
        event = self._events.get(timeout=TIMEOUT)
        assert event and event["event"] in names, event
        return event

    def _order(self, line, *answers):
        print(line, file=self.process.stdin, flush=True)
        return self._next(*answers)

    def settings(self, gnss=""):
        """The [modem] and [gnss] sections, with more lines for the second."""
        return f"[modem]\nsource = modemmanager\n[gnss]\ngpsd = {self.gpsd}\n{gnss}\n"

    def wait_followed(self, daemon):
        """Waits until slmcd knows the cell and the fix of the first row."""
        daemon.wait_status(lambda status: (
            status["modem"].get("cell") == self.first_row.get("cell")
            and ("fix" in status["gnss"] or "lat" not in self.first_row)))

    def step(self):
        """Plays one row and returns it; None after the last."""
        event = self._order("next", "row", "end")
        return event if event["event"] == "row" else None

    def go(self):
        """Plays the rest at the pace of the options, and returns the rows."""
        events = [self._order("go", "row", "end")]
        while events[-1]["event"] == "row":
            events.append(self._next("row", "end"))
        return events[:-1]

    def hand_over(self, rat, mcc, mnc, *tac_and_cell):
        self._order(" ".join(map(str, ["cell", rat, mcc, mnc, *tac_and_cell])), "moved")

    def lose_service(self):
        self._order("cell none", "moved")

    def move(self, lat, lon, altitude_m="", accuracy_m=5):
        self._order(f"fix {lat},{lon},{altitude_m},{accuracy_m}", "moved")

    def lose_fix(self):
        self._order("fix none", "moved")
