"""`make demo`, from the script on: installing and building are the Makefile's."""
import pathlib
import re
import shutil
import subprocess

from support.paths import BUILD, ROOT
from support.wait import TIMEOUT, wait_for


def start(trace, cwd=ROOT):
    return subprocess.Popen([ROOT / "tools/demo", BUILD, trace], cwd=cwd, start_new_session=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")


def session_is_over(demo):
    for stat in pathlib.Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, session = stat.read_text().rpartition(") ")[2].split()[:4]
        except OSError:
            continue
        if int(session) == demo.pid and state != "Z":
            return False
    return True


def finish(demo):
    try:
        output = demo.communicate(timeout=3 * TIMEOUT)[0]
    finally:
        demo.kill()
    wait_for(lambda: session_is_over(demo), "everything that the demo started to end")
    return output


def test_it_shows_reports_over_both_transports_and_cleans_up(tmp_path):
    folder = tmp_path / ("a long name, with 'quotes' & spaces " * 5)
    folder.mkdir()
    header, *rows = (ROOT / "config/examples/demo-drive.csv").read_text().splitlines()
    (folder / "-my drive.csv").write_text("\n".join([header, *rows[13::12]]))
    demo = start("-my drive.csv", folder)
    output = finish(demo)
    assert demo.returncode == 0, output
    for transport in ("sip  MCData", "http SEAL"):
        assert re.search(transport + r" +52\.\d{5}, 5\.\d{5}.* LTE 999-99 0x0C0FFEE .*network",
                         output), output
    assert not pathlib.Path(re.search(r"settings +(\S+)", output)[1]).parent.exists()


def test_interrupted_it_stops_everything():
    demo = start("config/examples/demo-drive.csv")
    assert any("MCData  52." in line for line in demo.stdout)
    demo.terminate()
    assert "Done" not in finish(demo)


def test_a_file_that_is_no_trace_is_named(tmp_path):
    demo = start(shutil.copy(ROOT / "LICENSE", tmp_path / "notes.txt"))
    assert "notes.txt" in finish(demo) and demo.returncode == 1
