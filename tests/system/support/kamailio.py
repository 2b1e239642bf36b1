"""A real Kamailio as registrar and proxy, with digest authentication, on loopback.

    with Kamailio(tmp_path, server_port=lab_port, certificate=pem, key=key) as kamailio:
        ...                                      # settings: proxy = kamailio.proxy("tls")

It asserts the identity of whoever answered its challenge. Requests for a user in `services` go to
`server_port`, which it trusts without a challenge.
"""

import os
import shutil
import signal
import subprocess

from support.wait import accepts, free_port, wait_for

PASSWORD = "s3cret: with a colon"

MODULES = "tm sl pv xlog usrloc registrar auth nathelper textops"

SETTINGS = """#!KAMAILIO
debug=1
children=1
tcp_children=1
dns=no
rev_dns=no
auto_aliases=no
use_dns_cache=off
tcp_connection_lifetime=3605
tcp_rd_buf_size=1048576
listen=udp:{host}:{port}
listen=tcp:{host}:{port}
{tls}
{modules}
modparam("registrar", "min_expires", 2)
modparam("nathelper|registrar", "received_avp", "$avp(received)")
request_route {{
  xlog("L_NOTICE", "RX $rm $proto $fU\\n");
  force_rport();
  if ($sp != {server_port} && !($proto == "tcp" && $fU =~ "^({services})$")) {{
    if (!pv_auth_check("$fd", "{password}", "0", "0") || $au != $fU) {{
      auth_challenge("$fd", "1");
      exit;
    }}
    consume_credentials();
    if (method == "REGISTER") {{
      fix_nated_register();
      save("location");
      xlog("L_NOTICE", "BOUND $tU $hdr(Expires)\\n");
      exit;
    }}
    remove_hf("P-Asserted-Identity");
    append_hf("P-Asserted-Identity: <$fu>\\r\\n");
  }}
  if ($rU =~ "^({services})$") {{
    $du = "sip:{host}:{server_port};transport={server_transport}";
  }} else if (!lookup("location")) {{
    sl_send_reply("404", "Not Found");
    exit;
  }}
  t_relay();
}}
"""

TLS_SETTINGS = """enable_tls=yes
listen=tls:{host}:{port}
loadmodule "tls.so"
modparam("tls", "certificate", "{certificate}")
modparam("tls", "private_key", "{key}")
modparam("tls", "tls_method", "TLSv1.2+")
"""

CLIENT_CA_SETTINGS = """modparam("tls", "ca_list", "{ca}")
modparam("tls", "verify_certificate", 1)
modparam("tls", "require_certificate", 1)
"""


class Kamailio:
    def __init__(self, folder, host="127.0.0.1", server_port=1, server_transport="udp",
                 services=("mcdata", "mcptt", "mcvideo", "seal"), certificate=None, key=None,
                 client_ca=None):
        self.host, self.port, self.tls_port = host, free_port(), free_port()
        self._written_host = f"[{host}]" if ":" in host else host
        self._folder = folder / f"kamailio-{self.port}"
        self._folder.mkdir()
        tls = ""
        if certificate:
            tls = TLS_SETTINGS.format(host=self._written_host, port=self.tls_port,
                                      certificate=certificate, key=key)
        if client_ca:
            tls += CLIENT_CA_SETTINGS.format(ca=client_ca)
        (self._folder / "kamailio.cfg").write_text(SETTINGS.format(
            host=self._written_host, port=self.port, tls=tls, password=PASSWORD,
            modules="\n".join(f'loadmodule "{name}.so"' for name in MODULES.split()),
            services="|".join(services), server_port=server_port,
            server_transport=server_transport))
        self.password_file = self._folder / "password"
        self.password_file.write_text(PASSWORD + "\n")
        self._process = None
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    def proxy(self, transport="udp"):
        port = self.tls_port if transport == "tls" else self.port
        return f"sip:{self._written_host}:{port};transport={transport}"

    def log(self):
        """Holds "RX METHOD TRANSPORT USER" for each request, and "BOUND USER SECONDS"."""
        return (self._folder / "log").read_text()

    def start(self):
        program = shutil.which("kamailio", path=os.environ["PATH"] + ":/usr/sbin")
        with open(self._folder / "log", "a") as log:
            self._process = subprocess.Popen(
                [program, "-f", self._folder / "kamailio.cfg", "-DD", "-E", "-m", "64", "-M", "16",
                 "-w", self._folder, "-Y", self._folder / "run"],
                stdout=log, stderr=log, start_new_session=True)
        wait_for(lambda: self._process.poll() is not None or accepts(self.port, self.host),
                 "Kamailio to start")
        assert self._process.poll() is None, self.log()

    def stop(self):
        """Registrations are lost. start() takes the same ports again."""
        if self._process:
            try:
                os.killpg(self._process.pid, signal.SIGKILL)
            except ProcessLookupError:
                pass
            self._process.wait()
            self._process = None
