"""Runs the scenarios in tests/system/sipp with the real SIPp."""

import pathlib
import subprocess

from support.wait import TIMEOUT, free_port, wait_for

SCENARIOS = pathlib.Path(__file__).resolve().parents[1] / "sipp"


class Sipp:
    """One call of one scenario: as a server on `port`, or as a TCP client of `remote`."""

    def __init__(self, folder, scenario, port=None, remote=None):
        self.port = port or free_port()
        self._errors = folder / f"{scenario}.errors"
        self._process = subprocess.Popen(
            ["sipp", "-sf", SCENARIOS / f"{scenario}.xml", "-m", "1", "-nostdin",
             "-i", "127.0.0.1", "-bind_local", "-p", str(self.port),
             "-mi", "127.0.0.1", "-ci", "127.0.0.1", "-cp", str(free_port()),
             "-trace_err", "-error_file", self._errors,
             *(["-t", "t1", "-max_socket", "16", remote] if remote else [])],
            cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL)
        if not remote:
            wait_for(self._is_bound, "SIPp to take its port")

    def _is_bound(self):
        return (self._process.poll() is not None
                or f"0100007F:{self.port:04X} " in pathlib.Path("/proc/net/udp").read_text())

    def __enter__(self):
        return self

    def __exit__(self, exception_type, *_):
        """Waits for the scenario, which must have passed every check."""
        try:
            if not exception_type:
                status = self._process.wait(TIMEOUT)
                assert status == 0, self._errors.read_text(errors="replace")
        finally:
            self._process.kill()
            self._process.wait()
