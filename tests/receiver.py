"""A receiver of webhooks, on loopback."""

import collections
import http.server
import json
import queue
import threading
import time

from harness import PATIENCE

Request = collections.namedtuple("Request", "path headers body at status")


class Receiver(http.server.ThreadingHTTPServer):
    """Answers with the next of `statuses`, and then with 204. None leaves a request unanswered.

    Each answer has the `reply_headers`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.requests, self.statuses = queue.Queue(), []
        self.reply_headers = {"Location": "/elsewhere"}
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def server_close(self):
        self.shutdown()
        super().server_close()

    def take(self):
        return self.requests.get(timeout=PATIENCE)

    def events(self, count):
        return [json.loads(self.take().body) for _ in range(count)]

    def handle_error(self, request, client_address):
        """A server that is stopped hangs up as it likes."""


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        status = self.server.statuses.pop(0) if self.server.statuses else 204
        self.server.requests.put(Request(self.path, self.headers, body, time.monotonic(), status))
        if status:
            self.send_response(status)
            for name, value in self.server.reply_headers.items():
                self.send_header(name, value)
            self.send_header("Content-Length", "0")
            self.end_headers()

    def log_message(self, *arguments):
        pass
