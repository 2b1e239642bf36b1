"""Real nginx ending TLS in front of a plain HTTP server on loopback."""
import socket
import subprocess
import time

CONFIGURATION = """
daemon off;
master_process off;
pid {folder}/pid;
events {{}}
http {{
    log_format plain '$request_method $uri $status $connection $ssl_client_s_dn';
    access_log {folder}/access.log plain;
    client_body_temp_path {folder}/body;
    proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_protocols TLSv1.2 TLSv1.3;
        ssl_certificate {certificate};
        ssl_certificate_key {key};
        {client_check}
        location / {{ proxy_pass {upstream}; }}
    }}
}}
"""


class Nginx:
    """`with Nginx(folder, peer.url(), certificate, key) as nginx`. With `client_ca` a client needs
    a certificate that it signed."""

    def __init__(self, folder, upstream, certificate, key, client_ca=None):
        self.folder = folder / "nginx"
        self.folder.mkdir()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        check = f"ssl_client_certificate {client_ca}; ssl_verify_client on;" if client_ca else ""
        path = self.folder / "nginx.conf"
        path.write_text(CONFIGURATION.format(folder=self.folder, port=self.port, upstream=upstream,
                                             certificate=certificate, key=key, client_check=check))
        self.process = subprocess.Popen(["/usr/sbin/nginx", "-e", "stderr", "-c", path])
        # nginx writes its process id once it listens.
        while not (self.folder / "pid").exists():
            assert self.process.poll() is None, "nginx did not start"
            time.sleep(0.01)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        self.process.wait()

    def url(self, path="", host="localhost"):
        return f"https://{host}:{self.port}{path}"

    def log(self):
        """For each request: method, path, status, connection number, the client's subject."""
        return [line.split(" ", 4)
                for line in (self.folder / "access.log").read_text().splitlines()]
