"""Each MC procedure against SIPp, which checks headers and bodies, mostly through Kamailio."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from support import mc
from support.kamailio import Kamailio
from support.sipp import Sipp
from support.wait import free_port


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def kamailio(cleanup, tmp_path, port):
    return cleanup.enter_context(Kamailio(tmp_path, server_port=port))


@pytest.fixture
def serving(tmp_path, port):
    return lambda scenario: Sipp(tmp_path, scenario, port)


def start(agent, kamailio, **keys):
    return mc.start(agent, kamailio.proxy(), password_file=kamailio.password_file, **keys)


def test_registration_with_a_token(agent, serving, port):
    with serving("register"):
        mc.start(agent, f"sip:127.0.0.1:{port}", files={"token": "the-token", "password": "secret"},
                 token_file="token", password_file="password", authorisation="register").stop()


def test_log_on_configuration_request_and_log_off(agent, kamailio, serving, tmp_path):
    with serving("authorise"):
        daemon = start(agent, kamailio, files={"token": "the-token"}, token_file="token")
    for sent, expected in ("configure", "triggered_report"), ("request", "requested_report"):
        with serving(expected), Sipp(tmp_path, sent, remote=f"127.0.0.1:{kamailio.port}"):
            pass
    daemon.wait_service(lambda service: service["queue"]["sent"] == 2)
    with serving("log_off"):
        daemon.stop()


def test_locate_and_share(agent, kamailio, serving):
    daemon = start(agent, kamailio)
    with serving("locate"):
        assert "may not ask where others are" in daemon.ctl("locate", mc.OTHER, status=1).stderr
    with serving("share"):
        daemon.ctl("share", mc.OTHER)
    with ThreadPoolExecutor() as pool:
        with serving("affiliate"):
            sharing = pool.submit(daemon.ctl, "share", "--group", mc.GROUP)
        with serving("share_group"):
            sharing.result()


def test_emergency_report_alert_and_cancellation(agent, kamailio, serving):
    daemon = start(agent, kamailio)
    with serving("emergency_report"):
        daemon.ctl("emergency", "on")
    daemon.wait_service(lambda service: service["queue"]["sent"] == 1)
    # The group comes later, so that the alert and the report do not race for one SIPp.
    daemon.write_settings(mc.settings(kamailio.proxy(), password_file=kamailio.password_file,
                                      emergency_group=mc.GROUP))
    with serving("alert"):
        daemon.ctl("reload")
    daemon.wait_service(lambda service: service["alert"]["state"] == "raised")
    with serving("cancel_alert"):
        daemon.ctl("emergency", "off")
    daemon.wait_service(lambda service: "alert" not in service)
