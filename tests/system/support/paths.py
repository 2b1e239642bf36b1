"""Where the programs under test and the reference material are."""
import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[3]
BUILD = pathlib.Path(os.environ.get("SLMC_BUILD", ROOT / "build"))
SHARED = ROOT.parent / "shared"


def program(name, sanitized=True):
    return str((BUILD / "asan" if sanitized else BUILD) / name)


def shared(relative):
    """A schema or recording that is not ours to ship. Skips the test where it is absent."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, which is not part of this repository")
    return path


def slmctl(*args, status=0, sanitized=True, prefix=(), **options):
    """Runs slmctl and checks its exit status, unless that is None."""
    done = subprocess.run(
        [*prefix, program("slmctl", sanitized), *map(str, args)],
        capture_output=True, encoding="utf-8", timeout=120, **options)
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr, done.stderr
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


def assert_valid(document, schema):
    """Has xmllint validate the bytes against one of 3GPP's schemas."""
    done = subprocess.run(
        ["xmllint", "--noout", "--nonet", "--schema", shared(f"spec/{schema}"), "-"],
        input=document, capture_output=True)
    assert done.returncode == 0, (done.stderr.decode(), document)
