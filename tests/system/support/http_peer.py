"""A scriptable SEAL server over HTTP or HTTPS that shares no code with the product.

    with HttpPeer(configuration=seal_xml.configuration(seal_xml.periodic(1))) as peer:
        ...start the agent with peer.settings()...
        peer.script(Reply(503, {"Retry-After": "1"}), DROP, ACCEPT_AND_DROP)
        assert peer.wait_reports(1)[0].triggers == ["tick"]
"""
import collections
import contextlib
import dataclasses
import hashlib
import http.server
import socket
import ssl
import threading
import time

from support import seal_xml

USER = "sip:unit7@example.org"
TIMEOUT_S = 30

# What may stand in place of a Reply.
DROP = "drop"  # close the connection, keeping nothing
ACCEPT_AND_DROP = "accept and drop"  # keep the report, then close with no answer
HANG = "hang"  # keep nothing, and hold the connection until release() or stop()


@dataclasses.dataclass
class Reply:
    status: int = 200
    headers: dict = dataclasses.field(default_factory=dict)
    body: str = ""  # a SEAL document, unless the headers give another type


@dataclasses.dataclass
class Request:
    method: str
    path: str
    headers: object
    body: bytes
    connection: int  # the client's port
    time: float  # time.monotonic()
    status: int = 0  # of the answer


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def serve(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        request = Request(self.command, self.path, self.headers, body, self.client_address[1],
                          time.monotonic())
        reply = self.server.peer.serve(request) if len(body) == length else DROP
        if not isinstance(reply, Reply):
            self.close_connection = True
            return
        body = reply.body.encode()
        headers = {"Content-Type": seal_xml.MEDIA_TYPE} if body else {}
        self.send_response_only(reply.status)
        for name, value in {**headers, "Content-Length": len(body), **reply.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = serve


class Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def finish_request(self, connection, address):
        with contextlib.suppress(OSError):
            if self.peer.tls:
                connection = self.peer.tls.wrap_socket(connection, server_side=True)
            with connection:
                self.peer.connections.add(connection)
                super().finish_request(connection, address)
        self.peer.connections.discard(connection)


class HttpPeer:
    """Any GET gives the configuration, and any POST is accepted.

    `configuration` is content for seal_xml.document(), or a whole document. `token`, when set, is
    demanded. `on_get` and `on_post` take a Request and return a Reply, DROP and the like, or None
    for the usual answer. `requests` holds all that came, and `reports` what was accepted.
    """

    def __init__(self, configuration=None, dialect="prose", token=None, certificate=None, key=None,
                 host="127.0.0.1", port=0):
        self.configuration = configuration or seal_xml.configuration()
        self.dialect = dialect
        self.token = token
        self.on_get = self.on_post = lambda request: None
        self.requests = []
        self.reports = []
        self.connections = set()
        self.host, self.port = host, port
        self.tls = None
        if certificate:
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(certificate, key)
        self._script = collections.deque()
        self._changed = threading.Condition()
        self._released = threading.Event()
        self._server = None
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        """After stop(), listens again on the same port."""
        self._server = Server((self.host, self.port), Handler)
        self._server.peer = self
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None
        self.release()
        for connection in list(self.connections):
            with contextlib.suppress(OSError):
                socket.socket.shutdown(connection, socket.SHUT_RDWR)

    def release(self):
        """Drops the connections that HANG holds."""
        released, self._released = self._released, threading.Event()
        released.set()

    def url(self, path=""):
        return f"{'https' if self.tls else 'http'}://{self.host}:{self.port}{path}"

    def settings(self, name="fleet", user=USER):
        """A [service] section for this server, to which more lines may be added."""
        return (f"[service {name}]\ntype = seal\nuser-id = {user}\n"
                f"configuration-url = {self.url('/configuration')}\n"
                f"report-url = {self.url('/reports')}\n")

    def script(self, *outcomes):
        """What the next POSTs meet, in turn: a status, a Reply, DROP and the like, or None."""
        self._script.extend(Reply(o) if isinstance(o, int) else o for o in outcomes)

    def serve(self, request):
        with self._changed:
            released = self._released
            reply = self._answer(request)
            request.status = reply.status if isinstance(reply, Reply) else 0
            accepted = reply == ACCEPT_AND_DROP or 200 <= request.status < 300
            if accepted and request.headers.get("Content-Type") == seal_xml.MEDIA_TYPE:
                self.reports.extend(seal_xml.reports_in(request.body))
            self.requests.append(request)
            self._changed.notify_all()
        if reply == HANG:
            released.wait()
        return reply

    def _answer(self, request):
        if self.token and request.headers.get("Authorization") != f"Bearer {self.token}":
            return Reply(403)
        if request.method == "POST":
            scripted = self._script.popleft() if self._script else None
            return scripted or self.on_post(request) or Reply()
        return self.on_get(request) or self._configuration(request)

    def _configuration(self, request):
        body = self.configuration
        if "location-info " not in body:
            body = seal_xml.document(body, self.dialect)
        etag = f'"{hashlib.sha256(body.encode()).hexdigest()[:16]}"'
        if request.headers.get("If-None-Match") == etag:
            return Reply(304, {"ETag": etag})
        return Reply(200, {"ETag": etag}, body)

    def wait(self, condition, timeout_s=TIMEOUT_S):
        """Returns the first true value of `condition`, which is asked after each request."""
        with self._changed:
            value = self._changed.wait_for(condition, timeout_s)
        assert value, f"timed out; the last requests were {self.requests[-5:]}"
        return value

    def wait_reports(self, count, timeout_s=TIMEOUT_S):
        return self.wait(lambda: len(self.reports) >= count and list(self.reports), timeout_s)

    def seen(self, method, path=None):
        return [r for r in self.requests if r.method == method and path in (None, r.path)]

    def wait_seen(self, method, path=None, count=1, timeout_s=TIMEOUT_S):
        self.wait(lambda: len(self.seen(method, path)) >= count, timeout_s)
        return self.seen(method, path)
