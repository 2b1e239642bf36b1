"""The settings file: what is refused and how, and what is accepted as people save it."""
import subprocess

import pytest

from support.paths import program

SERVICE = ("[service fleet]\ntype = seal\nuser-id = sip:unit7@example.org\n"
           "report-url = http://127.0.0.1:9/reports\n")


def check(tmp_path, content):
    path = tmp_path / "slmcd.conf"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return subprocess.run([program("slmcd"), "--config", path, "--check"],
                          capture_output=True, text=True)


@pytest.mark.parametrize("content, complaint", [
    ("[gnss]\n\nfliter = true\n", ":3: fliter: unknown key; did you mean filter?"),
    ("[agent]\nstate_dir = /x\n", ":2: state_dir: unknown key; did you mean state-dir?"),
    ("[gnss]\nfilter = maybe\n", ":2: filter: 'maybe' is not true or false"),
    ("[gnss]\nfilter = true\nfilter = false\n", ":3: filter: already set on line 2"),
    ("[gnss]\nsource =\n", ":2: source: has no value"),
    ("[gnss]\nsource gpsd\n", ":2: expected 'key = value'"),
    ("[modem]\nsource = qmi\n", ":2: source: 'qmi' is not one of"),
    ("filter = true\n", ":1: filter: comes before any [section]"),
    ("\n[gnns]\n", ":2: unknown section [gnns]; did you mean gnss?"),
    ("[gnss\n", ":1: a heading is written"),
    ("[gnss]\n[GNSS]\n", ":2: this section is already on line 1"),
    ("[service]\ntype = seal\n", ":1: a service needs a name"),
    ("[service a]\ntype = tetra\n", ":2: type: must be one of mcdata|mcptt|mcvideo|seal"),
    ("[service a]\ntype = seal\n", ":1: user-id: missing"),
    (SERVICE + SERVICE, ":5: this section is already on line 1"),
    (SERVICE + "spool-limit = 1e5\n", ":5: spool-limit: '1e5' is not a whole number from"),
    (SERVICE + "configuration = absent.xml\n", ":5: configuration: cannot read"),
    (SERVICE + "configuration = slmcd.conf\n", "slmcd.conf: line 1"),
    (f"[agent]\ncontrol-socket = /{'x' * 200}\n", ":2: control-socket: a socket's path has"),
    (b"[agent]\n# Z\xfcrich\nstate-dir = /Z\xfcrich\n", "line 3 is not UTF-8"),
    ("[agent]\n\x1b[2J = 1\n", r"\x1B[2j: unknown key"),
    ("#" * 2**21, "over the limit"),
], ids=range(22))
def test_a_wrong_file_is_refused_by_line(tmp_path, content, complaint):
    done = check(tmp_path, content)
    assert done.returncode == 1
    assert complaint in done.stderr


MC = ("[service a]\ntype = mcdata\nuser-id = sip:a@example.org\nserver = sip:s@example.org\n"
      "proxy = sip:127.0.0.1:9\n")


@pytest.mark.parametrize("line", [
    "SGVyZUlzSGVhcA9x==", "password-file = heap", "token-file = eyJhbGciOi.SGVhcA9.Heap",
    "token-file = /Heap9/xZ+Q==", "xpk-file = 00112233445566778899Heap\nxpk-id = 20000001",
    "xpk-derive = 00112233445566778899aabbccddHeap", "private-key-file = MIIHeap",
], ids=range(7))
def test_a_pasted_secret_is_refused_and_not_repeated(tmp_path, line):
    done = check(tmp_path, MC + line)
    assert done.returncode == 1 and "slmcd.conf:6: " in done.stderr
    assert not [part for part in ("heap", "sgvhc") if part in done.stderr.lower()]


@pytest.mark.parametrize("save", [
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: ("# Zürich\n" + text).encode("cp1252"),
    lambda text: text.replace("\n", "\u00a0\n\n\t").encode(),
    lambda text: text.replace("\n", "  # why\n; more\n").encode(),
    lambda text: text.replace("type = seal", 'Type="SEAL"').replace("[serv", "[Serv").encode(),
], ids=["bom", "utf16-crlf", "utf16-bare", "cr", "code-page", "spaces", "comments", "case"])
def test_a_file_as_people_save_it_runs_the_same(agent, save):
    daemon = agent(SERVICE, start=False)
    daemon.settings.write_bytes(save(daemon.settings.read_text()))
    service = daemon.start().service()
    assert (service["name"], service["type"], service["user_id"], service["report_url"]) == (
        "fleet", "seal", "sip:unit7@example.org", "http://127.0.0.1:9/reports")


def test_check_starts_nothing(agent):
    daemon = agent(SERVICE, start=False)
    assert daemon.check().stdout == "The settings are good: 1 service.\n"
    assert not daemon.state.exists() and not daemon.socket.exists()
