"""What the measures share: the agent, its servers, and other programs to stand beside it."""
import contextlib
import glob
import pathlib
import ssl
import subprocess
import tempfile

from support.daemon import Daemon
from support.http_peer import USER, HttpPeer
from support.modem_bench import ModemBench
from support.paths import BUILD, slmctl
from support.pki import Authority
from support.sip_peer import SERVER, SipPeer

SIP_TRANSPORTS = ("udp", "tcp", "tls")
PARKED = "[gnss]\nposition = 47.30315,8.17484,440,5\n"


def compose(*triggers, options=()):
    arguments = [word for trigger in triggers for word in ("--trigger", trigger)]
    return slmctl("compose", "--compact", *arguments, *options, sanitized=False).stdout


def helper(name):
    return BUILD / "bench" / name


def sped_up(times):
    """The environment in which a program's clocks and timers run that many times as fast."""
    library, = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
    return {"LD_PRELOAD": library, "FAKETIME": f"+0 x{times}"}


class Rig(contextlib.ExitStack):
    """Everything that it starts is stopped on leaving it."""

    def __init__(self):
        super().__init__()
        self.folder = pathlib.Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._authority = Authority(self.folder)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def start(self, *command, **options):
        process = self.enter_context(subprocess.Popen(command, stdin=subprocess.DEVNULL, **options))
        self.callback(process.kill)
        return process

    def modem(self):
        """A real ModemManager on a private bus: the environment that finds it, and its modem."""
        bench = self.enter_context(ModemBench()).start().start_manager()
        return bench.env, bench.plug_in()

    def agent(self, settings, env=None):
        """slmcd as users run it, once its service is up."""
        daemon = Daemon(settings, env=env, sanitized=False)
        del daemon.env["G_SLICE"], daemon.env["G_DEBUG"]
        self.callback(self._close, daemon)
        daemon.start().wait_service()
        return daemon

    @staticmethod
    def _close(daemon):
        with contextlib.redirect_stdout(None):  # its log
            daemon.close()

    def service(self, transport, *triggers, options=()):
        """A server and its [service]: MCData over udp, tcp or tls, or SEAL over http or https."""
        issued = self._authority.issue() if transport in ("tls", "https") else None
        trust = f"ca-file = {self._authority.certificate}\n" if issued else ""
        if transport not in SIP_TRANSPORTS:
            document = compose(*triggers, options=["--type", "seal", *options])
            peer = self.enter_context(HttpPeer(document, "schema", None, *issued or ()))
            return peer, peer.settings() + trust
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER) if issued else None
        if issued:
            context.load_cert_chain(*issued)
        peer = self.enter_context(SipPeer(tls=context))
        path = self.write(f"{peer.port}.xml", compose(*triggers, options=options))
        return peer, (f"[service dispatch]\ntype = mcdata\nuser-id = {USER}\nserver = {SERVER}\n"
                      f"proxy = {peer.proxy(transport)}\nconfiguration = {path}\n{trust}")


def make_reports(daemon, count):
    """As `slmctl report` does, one after another."""
    with daemon.connect() as connection:
        for _ in range(count):
            connection.send("report")
            connection.result()


def wait_queue(daemon, **wanted):
    return daemon.wait_service(
        lambda service: all(service["queue"][name] == value for name, value in wanted.items()),
        timeout=300)
