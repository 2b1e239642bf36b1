"""NMEA, and a real gpsd that reads it."""
import functools
import math
import operator
import socket
import subprocess
import threading
import time

from support.wait import accepts, free_port, wait_for

HOME = (47.3, 8.1)
METRES_PER_DEGREE = 111_200


def place(north_m, east_m):
    return (HOME[0] + north_m / METRES_PER_DEGREE,
            HOME[1] + east_m / METRES_PER_DEGREE / math.cos(math.radians(HOME[0])))


def route(second):
    """The place, speed and course on a drive that winds about a square of 40 km."""
    north, east = 12.5 * math.cos(second / 1600), 20 * math.cos(second / 1000)
    return (*place(20_000 * math.sin(second / 1600), 20_000 * math.sin(second / 1000)),
            math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360)


def _sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def epoch(utc_s, lat, lon, speed_mps=0.0, course=0.0):
    """RMC and GGA."""
    utc = time.gmtime(utc_s)
    clock = f"{time.strftime('%H%M%S', utc)}.{int(utc_s % 1 * 100):02d}"
    where = f"{int(lat):02d}{lat % 1 * 60:08.5f},N,{int(lon):03d}{lon % 1 * 60:08.5f},E"
    return (_sentence(f"GPRMC,{clock},A,{where},{speed_mps * 1.944:.1f},{course:.1f},"
                      f"{time.strftime('%d%m%y', utc)},,,A")
            + _sentence(f"GPGGA,{clock},{where},1,09,0.9,440.1,M,47.0,M,,"))


def write_trace(path, fixes):
    with open(path, "w", newline="") as file:
        file.writelines(epoch(1_750_000_000 + second, *route(second)) for second in range(fixes))
    return path


class Receiver:
    """A gpsd of the rig's own, on loopback."""

    def __init__(self, rig):
        port = free_port()
        self.address = f"127.0.0.1:{port}"
        self._rig = rig
        with socket.create_server(("127.0.0.1", 0)) as listener:
            rig.start("/usr/sbin/gpsd", "-N", "-n", "-b", "-S", str(port),
                      f"tcp://127.0.0.1:{listener.getsockname()[1]}",
                      stderr=subprocess.DEVNULL,  # it complains of having no bus
                      env={"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={rig.folder}/no-bus",
                           "GPSD_SHM_KEY": str(port)})
            listener.settimeout(30)
            self._line = rig.enter_context(listener.accept()[0])
        self._line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        wait_for(lambda: accepts(port), "gpsd")
        for _ in range(10):  # it has to learn which sentence ends an epoch
            self.send(*HOME)
            time.sleep(0.05)

    def send(self, *fix):
        """Returns when it was sent, in nanoseconds."""
        text = epoch(time.time(), *fix).encode()
        sent_ns = time.time_ns()
        self._line.send(text)
        return sent_ns

    def drive(self):
        """From now on, a fix of the route every second. `fixes` counts them."""
        def feed():
            while not stopped.wait(start + self.fixes + 1 - time.monotonic()):
                self.send(*route(self.fixes))
                self.fixes += 1

        self.fixes, start, stopped = 0, time.monotonic(), threading.Event()
        thread = threading.Thread(target=feed)
        thread.start()
        self._rig.callback(thread.join)
        self._rig.callback(stopped.set)
