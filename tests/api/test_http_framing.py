"""A request that a proxy might frame differently is refused, and ends its connection."""

import socket

import pytest

from wire import Wire, chunk, head

POST = head("POST /v1/select")[:-2]
CHUNKED = POST + b"Transfer-Encoding: chunked\r\n\r\n"
CHUNKS = chunk(b"{}") + chunk(b"")

MALFORMED = {
    "no host": b"GET /health HTTP/1.1\r\n\r\n",
    "two hosts": b"GET /health HTTP/1.1\r\nHost: a\r\nhost: b\r\n\r\n",
    "LF after the first line": b"GET /health HTTP/1.1\nHost: a\r\n\r\n",
    "LF after a header": POST + b"A: b\nContent-Length: 2\r\n\r\n{}",
    "LF for the blank line": POST + b"\n",
    "CR between headers": POST + b"A: b\r" * 500 + b"Content-Length: 2\r\n\r\n{}",
    "CR and a letter between headers": POST + b"A:\rx" * 500 + b"B: c\r\n\r\n",
    "folded header": POST + b"A: b\r\n c\r\n\r\n",
    "folded with a tab": POST + b"Transfer-Encoding:\r\n\tchunked\r\n\r\n" + CHUNKS,
    "no colon": POST + b"Content-Length 2\r\n\r\n{}",
    "no name": POST + b": 2\r\n\r\n",
    "space in a name": POST + b"Content Length: 2\r\n\r\n{}",
    "space after Content-Length": POST + b"Content-Length : 2\r\n\r\n{}",
    "space after Transfer-Encoding": POST + b"Transfer-Encoding : chunked\r\n\r\n" + CHUNKS,
    "NUL in a header": POST + b"A: b\0c\r\n\r\n",
    "two lengths": POST + b"Content-Length: 2\r\nContent-Length: 0\r\n\r\n{}",
    "a list of lengths": POST + b"Content-Length: 2, 2\r\n\r\n{}",
    "empty length": POST + b"Content-Length:\r\n\r\n",
    "signed length": POST + b"Content-Length: +2\r\n\r\n{}",
    "negative length": POST + b"Content-Length: -2\r\n\r\n{}",
    "spaced length": POST + b"Content-Length: 0 2\r\n\r\n{}",
    "hexadecimal length": POST + b"Content-Length: 0x2\r\n\r\n{}",
    "overflowing length": POST + b"Content-Length: 18446744073709551618\r\n\r\n{}",
    "length, then chunked": POST + b"Content-Length: 2\r\n" + CHUNKED[len(POST):] + CHUNKS,
    "chunked, then length": CHUNKED[:-2] + b"Content-Length: 2\r\n\r\n" + CHUNKS,
    "empty coding and a length": POST + b"Transfer-Encoding:\r\nContent-Length: 2\r\n\r\n{}",
    "empty coding": POST + b"Transfer-Encoding: \r\n\r\n" + CHUNKS,
    "unknown coding": POST + b"Transfer-Encoding: xchunked\r\n\r\n" + CHUNKS,
    "two codings": POST + b"Transfer-Encoding: gzip, chunked\r\n\r\n" + CHUNKS,
    "chunked twice": CHUNKED[:-2] + CHUNKED[len(POST):] + CHUNKS,
    "chunks in HTTP/1.0": CHUNKED.replace(b"HTTP/1.1", b"HTTP/1.0") + CHUNKS,
    "LF after a chunk's size": CHUNKED + b"2\n{}\r\n0\r\n\r\n",
    "CR after a chunk's size": CHUNKED + b"2\rx{}\r\n0\r\n\r\n",
    "LF in an extension": CHUNKED + b"2;a\nb\r\n{}\r\n0\r\n\r\n",
    "LF in a quoted extension": CHUNKED + b'2;a="\n"\r\n{}\r\n0\r\n\r\n',
    "LF after a chunk": CHUNKED + b"2\r\n{}\n0\r\n\r\n",
    "LF after a trailer": CHUNKED + b"2\r\n{}\r\n0\r\nA: b\nC: d\r\n\r\n",
    "LF at the end of the chunks": CHUNKED + b"2\r\n{}\r\n0\r\n\n",
    "chunk longer than it says": CHUNKED + b"2\r\n{}xx0\r\n\r\n",
    "overflowing chunk size": CHUNKED + b"10000000000000002\r\n{}\r\n0\r\n\r\n",
    "endless extension": CHUNKED + b"2;" + b"a" * 70_000 + b"\r\n{}\r\n0\r\n\r\n",
    "endless trailers": CHUNKED + b"0\r\n" + b"A: b\r\n" * 12_000 + b"\r\n",
    "lower-case method": b"get /health HTTP/1.1\r\nHost: a\r\n\r\n",
    "control character in the URL": b"GET /he\x01lth HTTP/1.1\r\nHost: a\r\n\r\n",
}

UNSUPPORTED = {
    "HTTP/0.9": (505, b"GET /health\r\n\r\n"),
    "HTTP/2": (505, b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
    "RTSP": (505, b"GET /health RTSP/1.0\r\n\r\n"),
    "another expectation": (417, POST + b"Expect: miracles\r\n\r\n"),
    "a tunnel": (404, head("CONNECT test:80", "Content-Length: 30")),
}


@pytest.fixture(scope="module")
def shared(start_module_server):
    return start_module_server()


@pytest.fixture
def wire(shared):
    with Wire(shared) as connection:
        yield connection


def assert_refused(wire, request, status):
    reply = wire.ask(request + head("GET /health"))
    reply.problem(status)
    assert reply.headers["Connection"] == "close"
    assert wire.rest() == b""


@pytest.mark.parametrize("request_bytes", [POST + b"Content-Length: 2\r\n\r\n{}", CHUNKED + CHUNKS])
def test_the_requests_that_the_others_spoil_are_good(wire, request_bytes):
    wire.ask(request_bytes + head("GET /health")).ok(200)
    wire.reply().ok(200)


@pytest.mark.parametrize("case", MALFORMED)
def test_malformed(wire, case):
    assert_refused(wire, MALFORMED[case], 400)


@pytest.mark.parametrize("case", UNSUPPORTED)
def test_unsupported(wire, case):
    status, request = UNSUPPORTED[case]
    assert_refused(wire, request, status)


def test_tls_gets_a_hint(wire):
    assert "http://" in wire.ask(b"\x16\x03\x01\x02\x00").problem(400)["hint"]


def test_a_request_cut_short_at_any_byte_changes_nothing(shared):
    request = (head("PUT /v1/namespaces/cut", "Transfer-Encoding: chunked") + CHUNKS)
    for size in range(1, len(request)):
        with Wire(shared) as wire:
            wire.send(request[:size]).socket.shutdown(socket.SHUT_WR)
            assert "middle of the request" in wire.reply().problem(400)["detail"]
        Wire(shared).send(request[:size]).reset()
    shared.admin.get("/v1/namespaces/cut").problem(404)
