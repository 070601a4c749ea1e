"""A server on loopback that answers as the real one will not: half a reply, or someone else's."""

import socketserver
import threading

from harness import PATIENCE

OK = b"HTTP/1.1 200 OK\r\nBuffquill-Request-Id: 1\r\n"


class StandIn(socketserver.TCPServer):
    """Sends `reply` to each request and hangs up; with `stalls`, only once it is closed."""

    def __init__(self, reply, stalls=False, tls=None):
        self.requests = []
        self.has_replied = threading.Event()
        self._closing = threading.Event()
        outer = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                head = b"".join(iter(lambda: self.rfile.readline().lstrip(), b"")).decode()
                length = head.partition("Content-Length:")[2].split()[:1]
                outer.requests.append(head + self.rfile.read(int(*length)).decode())
                self.wfile.write(reply)
                outer.has_replied.set()
                if stalls:
                    outer._closing.wait(PATIENCE)

        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=[0.01]).start()

    def close(self):
        self._closing.set()
        self.shutdown()
        self.server_close()
