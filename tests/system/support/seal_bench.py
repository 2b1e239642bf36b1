"""One independent SEAL server, with the same face over HTTP and over SIP."""
import http.client
import threading

from support import http_peer, seal_xml, sip_peer
from support.wait import TIMEOUT, free_port, wait_for

USER = http_peer.USER
LISTEN_TOKEN = "from-the-server"
SERVER = "sip:seal@example.org"
ICSI = "urn:urn-7:3gpp-service.ims.icsi.seal"


class Bench:
    """`answer` takes a document from the client, as a seal_xml.Node, and returns a status, the
    content of an answer, or None for a bare 200."""

    def __init__(self, agent, dialect):
        self.agent, self.dialect, self.user = agent, dialect, USER
        self.answer = lambda document: None
        self.first_configuration = seal_xml.configuration()

    def documents(self, name):
        """What the client sent that has such an element, strictly in the bench's dialect."""
        documents = [seal_xml.parse(body, self.dialect) for body in self.bodies()]
        return [document for document in documents if document.find(name)]

    def wait(self, name, count=1, where=lambda document: True):
        return wait_for(lambda: list(filter(where, self.documents(name)))[count - 1:],
                        lambda: f"{name} number {count} among {self.bodies()[-5:]}")[0]

    def document(self, content):
        return seal_xml.document(content, self.dialect)

    def decide(self, body):
        answer = self.answer(seal_xml.parse(body, self.dialect))
        return (200, self.document(answer)) if isinstance(answer, str) else (answer or 200, "")

    def start(self, extra="", files=None, **options):
        """`extra` goes on from the service's section."""
        dialect = "rel19" if self.dialect == "rel19" else "auto"
        daemon = self.agent(f"{self.settings()}dialect = {dialect}\n{extra}",
                            files={"listen-token": LISTEN_TOKEN, **(files or {})}, **options)
        daemon.wait_service()
        return daemon


class HttpBench(Bench):
    unknown_subscription = 404

    def __init__(self, agent, cleanup, dialect="prose"):
        super().__init__(agent, dialect)
        self.peer = cleanup.enter_context(http_peer.HttpPeer(dialect=dialect))
        self.peer.on_post = self._on_post
        self.port = free_port()
        self.endpoint = f"http://127.0.0.1:{self.port}/"

    def settings(self):
        return (f"{self.peer.settings(user=self.user)}listen = 127.0.0.1:{self.port}\n"
                "listen-token-file = listen-token\n")

    def start(self, *args, **options):
        self.peer.configuration = self.first_configuration
        return super().start(*args, **options)

    def _on_post(self, request):
        if request.headers["Content-Type"] != seal_xml.MEDIA_TYPE:
            return None
        status, body = self.decide(request.body)
        return http_peer.Reply(status, body=body)

    def bodies(self):
        return [request.body for request in self.peer.seen("POST")
                if request.headers["Content-Type"] == seal_xml.MEDIA_TYPE]

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)

    def post(self, body, media_type=seal_xml.MEDIA_TYPE, token=LISTEN_TOKEN, path="/any/path"):
        """Returns the listener's status and text."""
        connection = self.connect()
        try:
            connection.request("POST", path, body,
                               {"Content-Type": media_type, "Authorization": f"Bearer {token}"})
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def push(self, content, method=None):
        return self.post(self.document(content).encode())[0]


class SipBench(Bench):
    """As the specification has it, an answer's content follows in a MESSAGE of its own."""
    unknown_subscription = 481
    endpoint = USER

    def __init__(self, agent, cleanup, dialect="prose"):
        super().__init__(agent, dialect)
        self.peer = cleanup.enter_context(sip_peer.SipPeer(identity=SERVER))
        self.peer.answer("MESSAGE", self._on_message)

    def settings(self):
        return (f"[service fleet]\ntype = seal\nuser-id = {self.user}\nserver = {SERVER}\n"
                f"proxy = {self.peer.proxy('tcp')}\n")

    def start(self, *args, **options):
        daemon = super().start(*args, **options)
        assert self.push(self.first_configuration) == 200
        return daemon

    def _on_message(self, request):
        status, body = self.decide(request.body)
        if body:
            threading.Thread(target=self.post, args=(body,), daemon=True).start()
        return status

    def bodies(self):
        return [request.part(seal_xml.MEDIA_TYPE) for request in self.peer.requests("MESSAGE")]

    def post(self, body, media_type=seal_xml.MEDIA_TYPE, method="MESSAGE"):
        """Returns the client's status and Warning."""
        response = self.peer.request(method, {media_type: body})
        return response and (response.status, response.header("Warning"))

    def push(self, content, method="MESSAGE"):
        return self.post(self.document(content), method=method)[0]


BENCHES = {"http": HttpBench, "sip": SipBench}
