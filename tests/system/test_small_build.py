"""`make WITHOUT=...`: the libraries are gone, the rest works, and what is gone says so."""
import os
import subprocess

import pytest

from support import paths

FEATURES = {"sip": "libsofia", "http": "libcurl", "listener": "libmicrohttpd",
            "modem": "libmm-glib", "gpsd": "libgps"}
SEAL = "[service a]\ntype = seal\nuser-id = sip:a@example.org\n"
HTTP = SEAL + "report-url = http://127.0.0.1:9/\n"
SIP = "server = sip:b@example.org\nproxy = sip:127.0.0.1:9\n"


@pytest.fixture
def smallest(tmp_path, monkeypatch):
    """Links anew from a copy of the ordinary build's objects."""
    subprocess.run(["cp", "-a", paths.BUILD / "obj", tmp_path], check=True)
    subprocess.run(["make", f"BUILD={tmp_path}", f"WITHOUT={' '.join(FEATURES)}"], check=True,
                   cwd=paths.ROOT, env={**os.environ, "MAKEFLAGS": ""})
    monkeypatch.setattr(paths, "BUILD", tmp_path)
    return tmp_path / "slmcd"


def test_the_smallest_build(smallest, agent):
    needed = subprocess.run(["readelf", "-d", smallest], capture_output=True, text=True).stdout
    assert "libsqlite3" in needed and not [x for x in FEATURES.values() if x in needed]

    for settings, complaint in [
        (SEAL + SIP, "without SIP"), (SEAL.replace("seal", "mcdata") + SIP, "without SIP"),
        (HTTP + "listen = 127.0.0.1:9\nlisten-token-file = token", "without the listener"),
    ]:
        daemon = agent(settings, files={"token": "secret"}, sanitized=False, start=False)
        assert complaint in daemon.check().stderr

    daemon = agent("[modem]\n[gnss]\n" + HTTP, sanitized=False)
    status = daemon.status()
    assert "without ModemManager" in status["modem"]["error"]
    assert "without gpsd" in status["gnss"]["error"]
    daemon.ctl("set", "position", "45.4,-75.7")
    assert "45.40000, -75.70000" in daemon.ctl("report").stdout
    daemon.wait_service(lambda service: "without HTTP" in service.get("error", ""))
