"""Steps of the wall clock and suspends, for one process: the machine's clocks are not touched."""
import os
import pathlib
import signal
import struct
import subprocess
import time


class Clocks:
    """Start the unsanitized slmcd with `env`."""

    def __init__(self, folder):
        shim, self._path = folder / "shim.so", folder / "shifts"
        subprocess.run(["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", shim,
                        pathlib.Path(__file__).with_name("clock_shim.c")], check=True)
        self._wall_s = self._monotonic_s = 0
        self._path.write_bytes(bytes(16))
        os.mkfifo(f"{self._path}.set")
        self.env = {"LD_PRELOAD": str(shim), "CLOCK_SHIM": str(self._path)}

    def step(self, seconds):
        self._wall_s += seconds
        with open(self._path, "r+b") as shifts:
            shifts.write(struct.pack("qq", self._wall_s, self._monotonic_s))
        pipe = os.open(f"{self._path}.set", os.O_WRONLY | os.O_NONBLOCK)
        os.write(pipe, bytes(8))
        os.close(pipe)

    def suspend(self, pid, seconds):
        """Freezes the process, while its monotonic clock stands still."""
        os.kill(pid, signal.SIGSTOP)
        try:
            time.sleep(seconds)
            self._monotonic_s -= seconds
            self.step(0)
        finally:
            os.kill(pid, signal.SIGCONT)
