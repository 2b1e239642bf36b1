"""A scriptable SIP registrar and server over UDP, TCP and TLS. It shares no code with slmc.

    with SipPeer() as peer:                      # settings: proxy = peer.proxy("udp")
        peer.answer("MESSAGE", 503, 200)         # the last answer repeats
        peer.wait_registered()
        peer.request("MESSAGE", {TYPE: body})    # to the client; returns its final response
        peer.wait("MESSAGE").part(TYPE)
"""

import hashlib
import re
import secrets
import socket
import threading
from dataclasses import dataclass, field

from support.wait import TIMEOUT, free_port

SERVER = "sip:mcdata@example.org"
SILENCE = "silence"  # as an answer: send nothing
HANG_UP = "hang up"  # as an answer: close the connection


@dataclass
class Reply:
    status: int
    headers: dict = field(default_factory=dict)
    parts: dict = field(default_factory=dict)


class Message:
    def __init__(self, head, body=b"", channel=None):
        self.head, self.body, self.channel = head, body, channel
        first, *lines = head.split("\r\n")
        words = first.split(" ", 2)
        is_response = words[0] == "SIP/2.0"
        self.method, self.uri = (None, None) if is_response else words[:2]
        self.status = int(words[1]) if is_response else None
        self.lines = [tuple(half.strip() for half in line.split(":", 1)) for line in lines]
        self.answered = None  # the status that the peer gave it

    def headers(self, name):
        return [value for key, value in self.lines if key.lower() == name.lower()]

    def header(self, name):
        return next(iter(self.headers(name)), None)

    @property
    def transport(self):
        return self.channel.transport

    @property
    def source(self):
        return self.channel.address[:2]

    @property
    def contact(self):
        return re.search("<([^>]*)>", self.header("Contact"))[1]

    @property
    def parts(self):
        """The bodies by media type."""
        content_type = self.header("Content-Type") or ""
        if not content_type.startswith("multipart/"):
            return {content_type: self.body} if self.body else {}
        boundary = re.search('boundary="?([^";]+)', content_type)[1].encode()
        parts = {}
        for chunk in (b"\r\n" + self.body).split(b"\r\n--" + boundary)[1:-1]:
            head, body = chunk.split(b"\r\n\r\n", 1)
            parts[re.search(rb"(?i)content-type: *([^\r;]+)", head)[1].decode()] = body
        return parts

    def part(self, word):
        """The body whose media type holds `word`, or None."""
        return next((body for kind, body in self.parts.items() if word in kind), None)


def compose(first_line, headers, parts):
    """`headers` is a list of pairs, `parts` the bodies by media type."""
    bodies = {kind: body.encode() if isinstance(body, str) else body
              for kind, body in parts.items()}
    headers, body = list(headers), b""
    if len(bodies) == 1:
        (kind, body), = bodies.items()
        headers.append(("Content-Type", kind))
    elif bodies:
        headers.append(("Content-Type", "multipart/mixed;boundary=peer-boundary"))
        for kind, part in bodies.items():
            body += f"--peer-boundary\r\nContent-Type: {kind}\r\n\r\n".encode() + part + b"\r\n"
        body += b"--peer-boundary--\r\n"
    lines = [f"{name}: {value}" for name, value in [*headers, ("Content-Length", len(body))]]
    return "\r\n".join([first_line, *lines, "", ""]).encode() + body


@dataclass
class Channel:
    """The way back to whoever sent a message."""
    transport: str
    socket: socket.socket
    address: tuple

    def send(self, data):
        if self.transport == "udp":
            self.socket.sendto(data, self.address)
        else:
            self.socket.sendall(data)


def _shut(sock):
    try:
        socket.socket.shutdown(sock, socket.SHUT_RDWR)  # wakes the thread that reads it
    except OSError:
        pass


class SipPeer:
    """`tls` is a server's ssl.SSLContext. With `password` every request needs a digest."""

    def __init__(self, host="127.0.0.1", port=0, transports=("udp", "tcp"), password=None,
                 tls=None, identity=SERVER):
        self.host, self.port = host, port or free_port()
        self.transports = ("tls",) if tls else transports
        self.password, self.tls, self.identity = password, tls, identity
        self.nonce = secrets.token_hex(8)
        self.received = []  # requests, without retransmissions and those that were challenged
        self.challenged = []
        self.retransmissions = 0
        self.pings = 0
        self.registration = None  # the REGISTER in force
        self.seen_as = None  # (host, port) to put in Via, as behind a NAT
        self._scripts, self._responses, self._answers = {}, {}, {}
        self._sockets, self._threads = [], []
        self._changed = threading.Condition()
        self._family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    @property
    def host_port(self):
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def proxy(self, transport=None):
        return f"sip:{self.host_port};transport={transport or self.transports[0]}"

    def start(self):
        if "udp" in self.transports:
            self._udp = socket.socket(self._family, socket.SOCK_DGRAM)
            self._udp.bind((self.host, self.port))
            self._serve(self._read_datagrams, self._udp)
        if self.transports != ("udp",):
            self._serve(self._accept,
                        socket.create_server((self.host, self.port), family=self._family))

    def stop(self):
        """Closes every socket and forgets the registration. start() takes the same port again."""
        while self._threads:
            for sock in list(self._sockets):
                _shut(sock)
            self._threads[-1].join(0.1)
            self._threads = [thread for thread in self._threads if thread.is_alive()]
        self.registration = None

    def hang_up(self):
        """Closes the connection that the client registered on."""
        _shut(self.registration.channel.socket)

    def answer(self, method, *answers):
        """Each is a status, a Reply, SILENCE, HANG_UP, or a function from the request to one."""
        self._scripts[method] = list(answers)

    def requests(self, method, where=None):
        return [request for request in list(self.received)
                if request.method == method and (where is None or where(request))]

    def until(self, condition, what, timeout=TIMEOUT):
        with self._changed:
            result = self._changed.wait_for(condition, timeout)
        assert result, f"the SIP peer waited {timeout} s for {what}"
        return result

    def wait(self, method, count=1, where=None, timeout=TIMEOUT):
        """Returns the count-th such request since the start."""
        return self.until(lambda: self.requests(method, where)[count - 1:],
                          f"{method} number {count}", timeout)[0]

    def wait_registered(self, timeout=TIMEOUT):
        return self.until(lambda: self.registration, "a registration", timeout)

    def channel_to(self, address, transport):
        """A new way to a client, for request()."""
        if transport == "udp":
            return Channel("udp", self._udp, address)
        sock = socket.create_connection(address, source_address=(self.host, 0))
        self._serve(self._read_stream, sock)
        return Channel("tcp", sock, address)

    def request(self, method, parts=None, headers=None, channel=None, timeout=TIMEOUT):
        """Returns the client's final response, or None. A header set to None is left out."""
        registration = None if channel and not self.registration else self.wait_registered()
        channel = channel or registration.channel
        call_id = secrets.token_hex(8)
        lines = {
            "Via": f"SIP/2.0/{channel.transport.upper()} {self.host_port};branch=z9hG4bK{call_id}",
            "Max-Forwards": 70,
            "From": f"<{self.identity}>;tag={call_id}",
            "To": registration.header("To") if registration else "<sip:unit7@example.org>",
            "Call-ID": call_id,
            "CSeq": f"1 {method}",
            "P-Asserted-Identity": f"<{self.identity}>",
            **(headers or {}),
        }
        uri = registration.contact if registration else "sip:unit7@example.org"
        try:
            channel.send(compose(f"{method} {uri} SIP/2.0",
                                 [line for line in lines.items() if line[1] is not None],
                                 parts or {}))
        except OSError:
            return None
        return self.response(lines["Call-ID"], timeout)

    def response(self, call_id, timeout=TIMEOUT):
        with self._changed:
            self._changed.wait_for(lambda: call_id in self._responses, timeout)
            return self._responses.pop(call_id, None)

    def _serve(self, reader, sock):
        def run():
            try:
                reader(sock)
            except OSError:
                pass
            finally:
                self._sockets.remove(sock)
                sock.close()

        self._sockets.append(sock)
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self._threads.append(thread)

    def _accept(self, listener):
        while True:
            sock = listener.accept()[0]
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self.tls:
                sock = self.tls.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
            self._serve(self._read_stream, sock)

    def _read_datagrams(self, sock):
        while True:
            data, address = sock.recvfrom(65535)
            if not address:
                return
            if data.strip():
                head, body = data.split(b"\r\n\r\n", 1)
                self._handle(Message(head.decode(), body, Channel("udp", sock, address)))
            else:
                self._count_ping()

    def _read_stream(self, sock):
        channel = Channel("tls" if self.tls else "tcp", sock, sock.getpeername())
        with sock.makefile("rb") as stream:
            while head := stream.readline():
                while not head.endswith(b"\r\n\r\n"):
                    line = stream.readline()
                    if not line:
                        return
                    head += line
                if not head.strip():
                    self._count_ping()
                    continue
                message = Message(head.decode().strip(), channel=channel)
                message.body = stream.read(int(message.header("Content-Length")))
                self._handle(message)

    def _count_ping(self):
        with self._changed:
            self.pings += 1
            self._changed.notify_all()

    def _handle(self, message):
        with self._changed:
            if message.method:
                self._handle_request(message)
            elif message.status >= 200:
                self._responses[message.header("Call-ID")] = message
            self._changed.notify_all()

    def _handle_request(self, request):
        via = request.header("Via")
        if via in self._answers:
            self.retransmissions += 1
        else:
            self._answers[via] = self._respond(request)
        try:
            if self._answers[via]:
                request.channel.send(self._answers[via])
        except OSError:
            pass

    def _respond(self, request):
        reply = self._challenge(request)
        (self.challenged if reply else self.received).append(request)
        reply = reply or self._scripted(request)
        if reply == HANG_UP and request.transport != "udp":
            _shut(request.channel.socket)
        if reply in (SILENCE, HANG_UP):
            return None
        request.answered = reply.status
        host, port = self.seen_as or request.source
        top, *others = request.headers("Via")
        echo = [("Via", re.sub(";rport(?!=)", f";rport={port};received={host}", top)),
                *[("Via", via) for via in others], ("To", request.header("To") + ";tag=peer"),
                *[(name, request.header(name)) for name in ("From", "Call-ID", "CSeq")]]
        headers = {**self._accepted(request, reply), **reply.headers}
        return compose(f"SIP/2.0 {reply.status} Scripted", echo + list(headers.items()),
                       reply.parts)

    def _scripted(self, request):
        script = self._scripts.get(request.method) or [200]
        reply = script.pop(0) if len(script) > 1 else script[0]
        reply = reply(request) if callable(reply) else reply
        return Reply(reply) if isinstance(reply, int) else reply

    def _accepted(self, request, reply):
        """Acts on an accepted REGISTER or PUBLISH, and returns the headers that say so."""
        expires = reply.headers.get("Expires", request.header("Expires"))
        if reply.status != 200:
            return {}
        if request.method == "PUBLISH":
            return {"SIP-ETag": f"tag{len(self.requests('PUBLISH'))}", "Expires": expires}
        if request.method == "REGISTER":
            self.registration = request if int(expires) else None
            return {"Contact": f"<{request.contact}>;expires={expires}"} if int(expires) else {}
        return {}

    def _challenge(self, request):
        status, asks, answers = ((401, "WWW-Authenticate", "Authorization")
                                 if request.method == "REGISTER"
                                 else (407, "Proxy-Authenticate", "Proxy-Authorization"))
        if self.password is None or self._digest_holds(request, request.header(answers)):
            return None
        return Reply(status, {asks: f'Digest realm="peer", nonce="{self.nonce}", qop="auth"'})

    def _digest_holds(self, request, credentials):
        def md5(*texts):
            return hashlib.md5(":".join(texts).encode()).hexdigest()

        if not credentials:
            return False
        given = dict(re.findall(r'(\w+)="?([^",]*)', credentials))
        return given["uri"] == request.uri and given["response"] == md5(
            md5(given["username"], "peer", self.password), self.nonce, given["nc"],
            given["cnonce"], "auth", md5(request.method, given["uri"]))
