"""HTTP by hand, for what an ordinary client will not say or do, and ways to watch the server."""

import http.client
import json
import re
import socket
import struct
import types

from harness import ADMIN_TOKEN, PATIENCE, Reply, wait_until

CHUNKED = "Transfer-Encoding: chunked"


def head(line, *headers, token=ADMIN_TOKEN):
    """The head of a request, from a line like "GET /health"."""
    lines = [line + " HTTP/1.1", "Host: test", *headers]
    if token is not None:
        lines.append("Authorization: Bearer " + token)
    return "\r\n".join([*lines, "", ""]).encode()


def message(line, body, *headers, **options):
    return head(line, f"Content-Length: {len(body)}", *headers, **options) + body


def chunk(data):
    return b"%x\r\n%s\r\n" % (len(data), data)


def describe(text):
    """The body that gives a namespace this description."""
    return json.dumps({"description": text}).encode()


class SharedReader:
    """Lets one response after another read from a file, although each closes it."""

    def __init__(self, file):
        self.file = file

    def __getattr__(self, name):
        return getattr(self.file, name)

    def close(self):
        pass

    def flush(self):
        pass


class Wire:
    """One connection. With a `window`, the kernel holds only about that much of a reply."""

    def __init__(self, server, window=None):
        self.socket = socket.socket()
        self.socket.settimeout(PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if window:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, window)
        self.socket.connect(("127.0.0.1", server.port))
        self.file = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.file.close()
        self.socket.close()

    def reset(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def send(self, data):
        self.socket.sendall(data)
        return self

    def begin(self, method="GET"):
        """Reads the head of the next reply, and gives its HTTPResponse."""
        source = types.SimpleNamespace(makefile=lambda _: SharedReader(self.file))
        response = http.client.HTTPResponse(source, method=method)
        response.begin()
        return response

    def reply(self, method="GET"):
        return Reply(method, self.begin(method))

    def ask(self, data, method="GET"):
        return self.send(data).reply(method)

    def await_continue(self):
        assert self.file.readline() + self.file.readline() == b"HTTP/1.1 100 Continue\r\n\r\n"
        return self

    def rest(self):
        """All that comes until the server closes."""
        return self.file.read()


def metrics(client):
    """{'name{label="value"}': number}"""
    samples = re.findall(r"^([^#].*) (\S+)$", client.get("/metrics").ok(200).text, re.M)
    return {name: float(value) for name, value in samples}


def await_metric(client, name, value):
    wait_until(lambda: metrics(client).get("buffquill_" + name) == value)


def fill_with_text(admin, count=4000):
    """Objects of a kilobyte each: more than the kernel's buffers hold. Gives their records."""
    admin.make_tag("t/text", "string")
    records = [{"id": f"o{i}", "t/text": f"{i:07} " * 125} for i in range(count)]
    admin.import_records(records)
    return records


STREAM = "GET /v1/select?format=ndjson"

# Matches nothing, and takes hours over fill_with_text's objects, though no one match is long.
ENDLESS = " or ".join(rf't/text regex "(.)(.).{{0,{20 + i % 20}}}\2\1[a-z]|x{i}"'
                      for i in range(2000))
