"""A forwarding HTTP proxy that reaches one loopback port, whatever host it is asked for."""
import base64
import contextlib
import select
import socket
import socketserver
import ssl
import threading


class Handler(socketserver.BaseRequestHandler):
    def handle(self):
        proxy, head = self.server, b""
        while b"\r\n\r\n" not in head:
            more = self.request.recv(65536)
            if not more:
                return
            head += more
        proxy.heads.append(head.partition(b"\r\n\r\n")[0].decode())
        if proxy.credentials and base64.b64encode(proxy.credentials.encode()) not in head:
            self.request.sendall(b"HTTP/1.1 407 Who\r\nContent-Length: 0\r\n\r\n")
            return
        with socket.create_connection(("127.0.0.1", proxy.target_port)) as target:
            if head.startswith(b"CONNECT "):
                self.request.sendall(b"HTTP/1.1 200 Connected\r\n\r\n")
            else:
                target.sendall(head)
            with contextlib.suppress(OSError):
                self.relay({target: self.request, self.request: target})

    @staticmethod
    def relay(other):
        while True:
            for ready in select.select(list(other), [], [])[0]:
                data = ready.recv(65536)  # a whole TLS record, so that none waits unseen
                if not data:
                    return
                other[ready].sendall(data)


class HttpProxy(socketserver.ThreadingTCPServer):
    """`heads` holds each connection's first request. `credentials` is "user:password".
    With `issued`, a certificate and its key, it speaks TLS."""
    daemon_threads = True

    def __init__(self, target_port, credentials=None, issued=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if issued:
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            tls.load_cert_chain(*issued)
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.target_port, self.credentials, self.heads = target_port, credentials, []
        self.address = "127.0.0.1:%d" % self.server_address[1]
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()
