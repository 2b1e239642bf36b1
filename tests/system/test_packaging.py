"""What `make install` lays down, and the unit's sandbox."""
import os
import subprocess

from support.paths import BUILD, ROOT


def install(root):
    """The programs are taken as they are: other tests are running them."""
    subprocess.run(["make", "--assume-old=all", "install", f"BUILD={BUILD}", f"DESTDIR={root}",
                    "PREFIX=/opt/slmc"], check=True, cwd=ROOT, env={**os.environ, "MAKEFLAGS": ""})


def test_an_installation_runs_and_a_second_keeps_the_settings(tmp_path):
    install(tmp_path)
    settings = tmp_path / "etc/slmc/slmcd.conf"
    done = subprocess.run([tmp_path / "opt/slmc/sbin/slmcd", "--config", settings, "--check"],
                          capture_output=True, text=True)
    assert done.stdout == "The settings are good: 0 services.\n"
    unit = (tmp_path / "opt/slmc/lib/systemd/system/slmcd.service").read_text()
    assert "ExecStart=/opt/slmc/sbin/slmcd --config /etc/slmc/slmcd.conf\n" in unit

    settings.write_text("# ours\n")
    install(tmp_path)
    assert settings.read_text() == "# ours\n"


def test_the_units_exposure_is_2_or_less():
    done = subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=20",
                           ROOT / "config/systemd/slmcd.service"], capture_output=True, text=True)
    assert done.returncode == 0 and "Overall exposure" in done.stdout, done.stdout + done.stderr
