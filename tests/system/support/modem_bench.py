"""A private bus, the real ModemManager and an AT modem that misbehaves on request.

It shares nothing with slmc-lab, and each part can be stopped and started by itself.
"""
import contextlib
import fcntl
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile
import termios
import threading
import time

from support.wait import TIMEOUT, wait_for

SERVICE = "org.freedesktop.ModemManager1"
MANAGER = "/org/freedesktop/ModemManager1"
CELL_SOURCE, GPS_RAW, GPS_NMEA, GPS_UNMANAGED = 1, 2, 4, 16
HOME, ROAMING = 1, 5
FIRST_CELL = ("lte", "001", "01", 0x1234, 0x1A2B3C4)


def identity(described):
    """A cell in status or in an event as (rat, mcc, mnc, tac, cell); None for no service."""
    if "mcc" not in described:
        return None
    return tuple(described.get(name) for name in ("rat", "mcc", "mnc", "tac", "cell"))


def wait_cell(daemon, cell):
    return daemon.wait_status(lambda status: identity(status["modem"]) == cell)["modem"]


def wait_state(daemon, source, state):
    return daemon.wait_status(lambda status: status[source]["state"] == state)[source]


def cells_until(monitor, cell):
    """Waits for `cell`, and returns every identity that slmcd took on the way, itself included."""
    monitor.wait("cell", lambda event: identity(event) == cell)
    return [identity(event) for event in monitor.named("cell")]


class Bus:
    def __init__(self):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="slmc-"))
        self.address = f"unix:path={self.folder}/bus"
        self.env = {"DBUS_SYSTEM_BUS_ADDRESS": self.address}
        self._daemon = None
        self._clients = []
        (self.folder / "bus.conf").write_text(
            f"<busconfig><listen>{self.address}</listen><policy context='default'>"
            "<allow own='*'/><allow send_destination='*' eavesdrop='true'/>"
            "<allow eavesdrop='true'/></policy></busconfig>")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        self._daemon = subprocess.Popen(
            ["dbus-daemon", "--nofork", "--nosyslog", "--print-address",
             f"--config-file={self.folder}/bus.conf"], stdout=subprocess.PIPE)
        with self._daemon.stdout as output:
            assert output.readline()
        return self

    def stop(self):
        for process in [self._daemon, *self._clients]:
            if process:
                process.kill()
                process.wait()
        self._daemon, self._clients = None, []

    def _options(self):
        return {"env": {**os.environ, **self.env, "DBUS_SESSION_BUS_ADDRESS": self.address}}

    def spawn(self, *command, **options):
        """A client of the bus, which is stopped with it."""
        self._clients.append(subprocess.Popen(command, **self._options(), **options))
        return self._clients[-1]

    def run(self, *command):
        """The command's output, or None if it failed."""
        done = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT,
                              **self._options())
        return done.stdout if done.returncode == 0 else None

    def call(self, path, method, *arguments):
        return self.run("gdbus", "call", "--system", "-d", SERVICE, "-o", path, "-m", method,
                        *map(str, arguments))


class AtModem:
    """Starts at home, on FIRST_CELL."""

    def __init__(self, path, imei):
        self.path, self.imei = path, imei
        self.plmn = "00101"
        self.registrations = {"+CEREG": '1,"1234","01A2B3C4",7'}
        self.commands = []
        self.announced_ns = None  # when the last unsolicited line was sent
        self.operator_gate = threading.Event()  # cleared, it holds back the answer to +COPS?
        self.operator_gate.set()
        self._peer = None
        self._listener = socket.create_server(str(path), family=socket.AF_UNIX)
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self.operator_gate.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _answer(self, command):
        if command == "+COPS?":
            self.operator_gate.wait()
            return f'+COPS: 0,2,"{self.plmn}"'
        if command[:-1] in ("+CREG", "+CGREG", "+CEREG", "+C5GREG") and command[-1] == "?":
            return f"{command[:-1]}: 2,{self.registrations.get(command[:-1], 0)}"
        if command in ("+CREG=2", "+CGREG=2", "+CEREG=2", "+COPS=3,2", "+COPS=0"):
            return ""
        return {"+GCAP": "+GCAP: +CGSM", "+WS46=?": "+WS46: (12,22,25,28,36,37)",
                "+CPIN?": "+CPIN: READY", "+CGSN": self.imei, "+CGMI": "Bench", "+CGMM": "One",
                "+CIMI": "001010000000001", "+CFUN?": "+CFUN: 1",
                "+CRSM=176,12258,0,0,10": '+CRSM: 144,0,"98001010000000000010"'}.get(command)

    def _serve(self):
        with contextlib.suppress(OSError):
            while True:
                self._peer, _ = self._listener.accept()
                threading.Thread(target=self._talk, args=(self._peer,), daemon=True).start()

    def _talk(self, peer):
        with contextlib.suppress(OSError), peer, peer.makefile(newline="\r") as lines:
            for line in lines:
                command = line.strip()[2:]
                self.commands.append(command)
                answer = self._answer(command)
                peer.sendall(("\r\nERROR\r\n" if answer is None else
                              f"\r\n{answer}\r\n\r\nOK\r\n" if answer else "\r\nOK\r\n").encode())

    def register(self, domain, state, plmn=None):
        """Announces `state`, and only then that any other domain is lost."""
        lost = [other for other in self.registrations if other != domain]
        self.plmn = plmn or self.plmn
        self.registrations = {domain: state}
        for line in [f"{domain}: {state}", *(f"{other}: 0" for other in lost)]:
            # ModemManager does not take the lines of one read in their order.
            wait_for(lambda: not any(fcntl.ioctl(self._peer, termios.TIOCOUTQ, bytes(4))),
                     "ModemManager to read", interval=0.001)
            data, self.announced_ns = f"\r\n{line}\r\n".encode(), time.time_ns()
            self._peer.sendall(data)

    def lte(self, tac, cell, plmn=None, stat=HOME, technology=7):
        self.register("+CEREG", f'{stat},"{tac:04X}","{cell:08X}",{technology}', plmn)

    def nr(self, tac, cell, plmn=None):
        self.register("+C5GREG", f'1,"{tac:06X}","{cell:010X}",11,1,"01"', plmn)

    def lose_service(self):
        self.register(next(iter(self.registrations)), "2")


class ModemBench(Bus):
    def __init__(self):
        super().__init__()
        self.modems = []
        self._manager = None

    def __exit__(self, *_):
        super().__exit__()
        for modem in self.modems:
            modem.close()

    def start_manager(self, polkit=False):
        self._manager = self.spawn(
            "/usr/sbin/ModemManager", *([] if polkit else ["--test-session"]), "--test-enable",
            "--no-auto-scan", "--test-no-udev", "--test-no-suspend-resume", "--test-no-qrtr",
            f"--log-file={self.folder}/manager.log")
        assert self.run("gdbus", "wait", "--system", "-t", str(TIMEOUT), SERVICE) is not None
        return self

    def kill_manager(self):
        self._manager.kill()
        self._manager.wait()

    def plug_in(self, modem=None, enable=True):
        if not modem:
            number = len(self.modems)
            modem = AtModem(self.folder / f"at{number}", f"00101000000000{number}")
            self.modems.append(modem)
        wait_for(lambda: self.call(MANAGER, f"{SERVICE}.Test.SetProfile", f"'{modem.imei}'",
                                   "generic", f"['{modem.path}']"), "ModemManager to take a modem")
        if enable:
            self.mmcli(modem, "--enable")
        return modem

    def mmcli(self, modem, *options):
        """Tries until the modem is there and the command works."""
        return wait_for(lambda: self.run("mmcli", "-m", f"/virtual/{modem.imei}", *options),
                        f"mmcli {options} to work")
