import contextlib

import pytest

pytest.register_assert_rewrite("support")

from support.daemon import Daemon  # noqa: E402
from support.pki import Authority  # noqa: E402


@pytest.fixture
def cleanup():
    """An ExitStack: `server = cleanup.enter_context(Server())`."""
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def agent(cleanup):
    """Starts slmcd: agent(settings, files=, env=, sanitized=, prefix=, start=) gives a Daemon."""
    def make(*args, start=True, **options):
        daemon = Daemon(*args, **options)
        cleanup.callback(daemon.close)
        return daemon.start() if start else daemon

    return make


@pytest.fixture
def ca(tmp_path):
    return Authority(tmp_path)
