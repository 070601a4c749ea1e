"""An HTTP/1.1 client on a bare socket. http.client takes longer than most of the requests."""

import json
import re
import socket
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from bench.failure import Failure

CONTENT_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)


class Reply(NamedTuple):
    value: Any
    received: float  # Seconds from the request's first byte to the reply's last.
    parsed: float  # And until the reply had become Python values.


class Connection:
    """One keep-alive connection, for one thread. A reply that is not a success is a Failure."""

    def __init__(self, port: int, token: str) -> None:
        self.headers = f"Host: 127.0.0.1:{port}\r\nAuthorization: Bearer {token}\r\n"
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.unread = b""

    def close(self) -> None:
        self.socket.close()

    def call(self, method: str, path: str, value: Any = None) -> Reply:
        request = self.encode(method, path, value)
        start = perf_counter()
        self.socket.sendall(request)
        body = self.read_reply()
        received = perf_counter()
        parsed = json.loads(body.decode())
        return Reply(parsed, received - start, perf_counter() - start)

    def upload(self, path: str, source: Path) -> Any:
        self.socket.sendall(self.head("POST", path, source.stat().st_size))
        with source.open("rb") as file:
            try:
                self.socket.sendfile(file)
            except ConnectionError:
                pass  # It was refused early, and the reply says why.
        return json.loads(self.read_reply())

    def stream(self, path: str, value: Any) -> Iterator[bytes]:
        """Posts a request, and yields the reply a piece at a time."""
        self.socket.sendall(self.encode("POST", path, value))
        length = self.read_head()
        return self.read_chunks() if length is None else iter([self.read(length)])

    def head(self, method: str, path: str, length: int) -> bytes:
        head = f"{method} {path} HTTP/1.1\r\n{self.headers}Content-Length: {length}\r\n\r\n"
        return head.encode()

    def encode(self, method: str, path: str, value: Any) -> bytes:
        body = b"" if value is None else json.dumps(value).encode()
        return self.head(method, path, len(body)) + body

    def read_reply(self) -> bytes:
        length = self.read_head()
        return b"".join(self.read_chunks()) if length is None else self.read(length)

    def read_head(self) -> int | None:
        """Gives the body's length, or None if it comes in chunks."""
        head = self.read_until(b"\r\n\r\n")
        found = CONTENT_LENGTH.search(head)
        length = int(found[1]) if found else None
        if not head.startswith(b"HTTP/1.1 2"):
            raise Failure(f"buffquill answered {head[9:12].decode()}: "
                          f"{self.read(length or 0).decode()}")
        return length

    def read_chunks(self) -> Iterator[bytes]:
        while length := int(self.read_until(b"\r\n"), 16):
            yield self.read(length)
            self.read(2)
        self.read(2)

    def read_until(self, mark: bytes) -> bytes:
        while mark not in self.unread:
            self.unread += self.receive(1 << 16)
        found, _, self.unread = self.unread.partition(mark)
        return found

    def read(self, length: int) -> bytes:
        while len(self.unread) < length:
            self.unread += self.receive(length - len(self.unread), socket.MSG_WAITALL)
        found, self.unread = self.unread[:length], self.unread[length:]
        return found

    def receive(self, most: int, flags: int = 0) -> bytes:
        if not (received := self.socket.recv(most, flags)):
            raise Failure("buffquill closed the connection")
        return received
