"""A server that speaks gpsd's protocol and says only what a test tells it to."""

import contextlib
import datetime
import json
import socket
import threading

TIMEOUT_S = 30


def tpv(lat, lon, **members):
    """A 3D fix measured now. A member set to None is left out."""
    now = datetime.datetime.now(datetime.timezone.utc)
    report = {"class": "TPV", "device": "/dev/fake", "mode": 3, "time": now,
              "lat": lat, "lon": lon, "altHAE": 50.0, "eph": 5.0, "epv": 8.0, **members}
    if isinstance(report["time"], datetime.datetime):
        report["time"] = report["time"].isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return {name: value for name, value in report.items() if value is not None}


def encode(*reports):
    return b"".join(json.dumps(r, separators=(",", ":")).encode() + b"\r\n" for r in reports)


class FakeGpsd:
    """Listens on a free loopback port, or on `port` to stand for a restarted daemon."""

    def __init__(self, port=0, devices=("/dev/fake",), period_s=0.2):
        self._listener = socket.create_server(("127.0.0.1", port))
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.watches = 0  # how often a watch was opened
        self._devices = devices
        self._clients = {}  # socket: whether it watches
        self._fix = None
        self._changed = threading.Condition()
        self._closed = threading.Event()
        threading.Thread(target=self._accept, daemon=True).start()
        threading.Thread(target=self._repeat, args=(period_s,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._closed.set()
        with self._changed:
            for each in [self._listener, *self._clients]:
                with contextlib.suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    @property
    def watched(self):
        with self._changed:
            return any(self._clients.values())

    def wait_watched(self, watched=True):
        with self._changed:
            assert self._changed.wait_for(lambda: self.watched == watched, TIMEOUT_S), \
                f"the gpsd watch was never {'opened' if watched else 'released'}"

    def set_fix(self, lat, lon, **members):
        """Like a receiver: sends this fix to watchers now and in every period from now on."""
        with self._changed:
            self._fix = (lat, lon, members)
            self._send_current()

    def fall_silent(self):
        with self._changed:
            self._fix = None

    def send_fix(self, lat, lon, **members):
        """Waits for a watcher and sends one fix."""
        self.send(tpv(lat, lon, **members))

    def send(self, *reports):
        self.send_bytes(encode(*reports))

    def send_bytes(self, data):
        with self._changed:
            self.wait_watched()
            self._broadcast(data)

    def _broadcast(self, data):
        for client, watching in self._clients.items():
            if watching:
                with contextlib.suppress(OSError):
                    client.sendall(data)

    def _send_current(self):
        if self._fix:
            lat, lon, members = self._fix
            self._broadcast(encode(tpv(lat, lon, **members)))

    def _repeat(self, period_s):
        while not self._closed.wait(period_s):
            with self._changed:
                self._send_current()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                with self._changed:
                    self._clients[client] = False
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with contextlib.suppress(OSError), client.makefile("rb") as lines:
            client.sendall(encode({"class": "VERSION", "release": "3.22", "rev": "3.22",
                                   "proto_major": 3, "proto_minor": 14}))
            for line in lines:
                if line.startswith(b"?WATCH="):
                    self._watch(client, json.loads(line[7:].rstrip(b";\r\n"))["enable"])
        with self._changed:
            del self._clients[client]
            client.close()
            self._changed.notify_all()

    def _watch(self, client, enable):
        devices = [{"class": "DEVICE", "path": path} for path in self._devices]
        with self._changed:
            client.sendall(encode({"class": "DEVICES", "devices": devices},
                                  {"class": "WATCH", "enable": enable, "json": enable}))
            self._clients[client] = enable
            self.watches += enable
            self._changed.notify_all()
