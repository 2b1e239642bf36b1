"""Waiting for things, and free ports."""
import os
import socket
import time

TIMEOUT = 40  # only a fault should reach it, however busy the machine


def wait_for(condition, what="a condition", timeout=TIMEOUT, interval=0.02):
    """Returns the first true value of condition(). `what` may be a function, called on failure."""
    deadline = time.monotonic() + timeout
    while True:
        value = condition()
        if value:
            return value
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what() if callable(what) else what}")
        time.sleep(interval)


def accepts(port, host="127.0.0.1"):
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


_reserved = []


def free_port():
    """A port that is free for TCP and UDP, and that no other test process will be given.

    It lies below the kernel's ephemeral range, so it also stays free while a server is restarted.
    """
    while True:
        port = 10000 + int.from_bytes(os.urandom(2), "big") % 19000
        claim = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            claim.bind(f"\0slmc-test-port-{port}")
            for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
                with socket.socket(socket.AF_INET, kind) as probe:
                    probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _reserved.append(claim)
        if len(_reserved) > 200:
            _reserved.pop(0).close()
        return port
