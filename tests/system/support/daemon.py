"""Runs slmcd, and talks to its control socket."""
import json
import os
import pathlib
import shutil
import signal
import socket
import subprocess
import tempfile
import threading

from support.paths import program, slmctl
from support.wait import TIMEOUT, wait_for


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code, self.data = error["code"], error.get("data")


class Connection:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(TIMEOUT)
        self.lines = self.socket.makefile("rb")
        try:
            self.socket.connect(str(path))
        except OSError:
            self.close()
            raise

    def send(self, method, **params):
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        self.socket.sendall(json.dumps(request).encode() + b"\n")

    def receive(self):
        """The next message, or None at the end."""
        line = self.lines.readline()
        return json.loads(line) if line else None

    def result(self, progress=None):
        """Reads up to the answer, appending what comes before it to `progress`."""
        while True:
            message = self.receive()
            if message is None:
                raise ConnectionError("slmcd closed the connection")
            if "error" in message:
                raise RpcError(message["error"])
            if "result" in message:
                return message["result"]
            if progress is not None:
                progress.append(message["params"]["value"])

    def close(self):
        self.lines.close()
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class Monitor:
    """Collects the daemon's events in `events`, from now until it stops."""

    def __init__(self, path):
        self.events = []
        connection = Connection(path)
        connection.send("monitor")
        assert connection.receive()["params"]["value"]["event"] == "monitor"
        connection.socket.settimeout(None)
        threading.Thread(target=self._collect, args=(connection,), daemon=True).start()

    def _collect(self, connection):
        with connection:
            try:
                connection.result(self.events)
            except (OSError, RpcError, ValueError):
                pass

    def named(self, name, where=lambda event: True):
        return [event for event in list(self.events) if event["event"] == name and where(event)]

    def wait(self, name, where=lambda event: True, count=1):
        """The count-th event of that name that `where` accepts."""
        wait_for(lambda: len(self.named(name, where)) >= count,
                 lambda: f"event {name} number {count} among {self.events[-20:]}")
        return self.named(name, where)[count - 1]


class Daemon:
    """One slmcd in a folder of its own. Relative paths in its settings start there.

    [agent] is filled in, and [modem] and [gnss] are `none` unless the settings have them. The
    system bus is one that does not exist, unless `env` names another. `prefix` is a command that
    execs the rest, such as `ip netns exec NAME`.
    """

    def __init__(self, settings="", files=None, env=None, sanitized=True, prefix=()):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="slmc-"))  # short, for the socket
        self.socket = self.folder / "control"
        self.state = self.folder / "state"
        self.settings = self.folder / "slmcd.conf"
        self.sanitized, self.prefix, self.process = sanitized, list(prefix), None
        self.env = {**os.environ, "G_SLICE": "always-malloc", "G_DEBUG": "fatal-criticals",
                    "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no-bus", **(env or {})}
        for name, content in (files or {}).items():
            self.write(name, content)
        self.write_settings(settings)

    def write(self, name, content):
        """Replaces a file in the daemon's folder at one stroke, and returns its path."""
        draft = self.folder / "draft"
        draft.write_bytes(content if isinstance(content, bytes) else content.encode())
        draft.chmod(0o600)
        return draft.replace(self.folder / name)

    def write_settings(self, settings):
        text = "\n".join(line.strip() for line in settings.splitlines()) + "\n"
        for section in ("modem", "gnss"):
            if f"[{section}]" not in text:
                text += f"[{section}]\nsource = none\n"
        if "[agent]" not in text:
            text += "[agent]\n"
        self.write(self.settings.name, text.replace(
            "[agent]\n", f"[agent]\nstate-dir = {self.state}\ncontrol-socket = {self.socket}\n"))

    def command(self, *args):
        return [*self.prefix, program("slmcd", self.sanitized), "--config", self.settings, *args]

    def check(self):
        """Runs `slmcd --check`."""
        return subprocess.run(self.command("--check"), capture_output=True, text=True, env=self.env)

    def start(self):
        with open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(
                self.command(), stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.env)
        wait_for(self._answers, lambda: f"slmcd to start:\n{self.log()}")
        return self

    def _answers(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.status()
        except OSError:
            return None

    @property
    def pid(self):
        return self.process.pid

    def stop(self):
        """SIGTERM, which must end it cleanly: a sanitizer's finding or a leak fails the test."""
        process, self.process = self.process, None
        process.send_signal(signal.SIGTERM)
        try:
            assert process.wait(TIMEOUT) == 0, self.log()
        finally:
            process.kill()

    def kill(self):
        process, self.process = self.process, None
        process.kill()
        process.wait()

    def restart(self):
        self.stop()
        return self.start()

    def close(self):
        try:
            if self.process:
                self.stop()
        finally:
            print(self.log()[-20000:])
            shutil.rmtree(self.folder, ignore_errors=True)

    def log(self):
        path = self.folder / "log"
        return path.read_text(errors="replace") if path.exists() else ""

    def connect(self):
        return Connection(self.socket)

    def rpc(self, method, progress=None, **params):
        with self.connect() as connection:
            connection.send(method, **params)
            return connection.result(progress)

    def ctl(self, *args, **options):
        """Runs slmctl; `status=` is the exit status expected."""
        return slmctl("--socket", self.socket, *args, sanitized=self.sanitized, **options)

    def ctl_json(self, *args, **options):
        """The objects that slmctl --json prints."""
        return [json.loads(x) for x in self.ctl("--json", *args, **options).stdout.splitlines()]

    def status(self):
        return self.rpc("status")

    def service(self, name=None):
        """The status of the named service, or of the first."""
        return next(s for s in self.status()["services"] if name in (None, s["name"]))

    def wait_status(self, condition, timeout=TIMEOUT):
        return self._wait(self.status, condition, timeout)

    def wait_service(self, condition=lambda service: service["up"], name=None, timeout=TIMEOUT):
        return self._wait(lambda: self.service(name), condition, timeout)

    @staticmethod
    def _wait(read, condition, timeout):
        def met():
            value = read()
            return value if condition(value) else None

        return wait_for(met, lambda: f"a change of status from {read()}", timeout, interval=0.05)

    def monitor(self):
        return Monitor(self.socket)
