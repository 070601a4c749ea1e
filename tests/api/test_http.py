"""HTTP/1.1 as real clients use it."""

import email.utils
import json
import socket
import subprocess

import pytest

from harness import ADMIN_TOKEN, PATIENCE
from wire import (CHUNKED, STREAM, Wire, await_metric, chunk, describe, fill_with_text, head,
                  message)


@pytest.fixture(scope="module")
def shared(start_module_server):
    server = start_module_server()
    server.records = fill_with_text(server.admin)
    server.admin.make_tag("t/note", "string")
    return server


@pytest.fixture
def wire(shared):
    with Wire(shared) as connection:
        yield connection


def test_a_connection_serves_one_request_after_another_whatever_their_outcome(wire):
    replies = [wire.ask(head("GET /health")).ok(200),
               wire.ask(head("GET /v1/nothing")).ok(404),
               wire.ask(message("POST /v1/select", b"{", token="wrong")).ok(401),
               wire.ask(message("POST /v1/select", b"{")).ok(400),
               wire.ask(head("GET /v1/me")).ok(200)]
    assert [reply.headers["Connection"] for reply in replies] == [None] * 5
    assert len({reply.headers["Buffquill-Request-Id"] for reply in replies}) == 5
    assert email.utils.parsedate_to_datetime(replies[0].headers["Date"]).tzname() == "UTC"


def test_connection_close_is_honoured(wire):
    reply = wire.ask(head("GET /health", "Connection: close") + head("GET /health")).ok(200)
    assert reply.headers["Connection"] == "close"
    assert wire.rest() == b""


def test_http_1_0_stays_open_only_on_request(wire):
    reply = wire.ask(b"GET /health HTTP/1.0\r\nConnection: keep-alive\r\n\r\n").ok(200)
    assert reply.headers["Connection"] == "keep-alive"
    assert wire.ask(b"GET /health HTTP/1.0\r\n\r\n").ok(200).headers["Connection"] == "close"
    assert wire.rest() == b""


def test_http_1_0_gets_a_stream_without_chunks(shared, wire):
    request = head(STREAM + "&select=t/text&where=has+t/text", "Connection: keep-alive")
    reply = wire.ask(request.replace(b"HTTP/1.1", b"HTTP/1.0")).ok(200)
    assert reply.headers["Transfer-Encoding"] is None
    assert reply.records == shared.records


def test_pipelined_requests_are_answered_in_order_and_see_earlier_writes(wire):
    wire.send(b"".join(message("PUT /v1/objects/piped/t/note", b'"%d"' % i)
                       + head("GET /v1/objects/piped/t/note") + head("GET /v1/tags")
                       for i in range(40)))
    for i in range(40):
        wire.reply().ok()
        assert wire.reply().ok(200).json == str(i)
        assert "tags" in wire.reply().ok(200).json


def test_a_pipeline_longer_than_the_read_buffer(wire):
    wire.send(b"".join(head(f"GET /v1/{i}") for i in range(1000)))
    for i in range(1000):
        assert f"/v1/{i}." in wire.reply().problem(404)["detail"]


def test_requests_may_arrive_a_byte_at_a_time(wire):
    text = (head("PUT /v1/namespaces/bytewise", CHUNKED) + chunk(b'{"descr')
            + b'10;a="b"\r\niption": "slow"}\r\n0\r\nTrailer: x\r\n\r\n'
            + b"\r\n" + head("GET /v1/namespaces/bytewise"))
    for i in range(len(text)):
        wire.send(text[i:i + 1])
    wire.reply().ok(201)
    assert wire.reply().json["description"] == "slow"


@pytest.mark.parametrize("size", [1, 128 * 1024 - 2, 128 * 1024 - 1, 1_000_000])
@pytest.mark.parametrize("chunk_size", [None, 7, 100_000])
def test_a_body_arrives_whole_in_memory_or_through_the_spool(wire, size, chunk_size):
    value = "".join(f"{i}," for i in range(size // 2 + 1))[:size]
    body, line = json.dumps(value).encode(), "PUT /v1/objects/body/t/note"
    if chunk_size:
        chunks = [chunk(body[at:at + chunk_size]) for at in range(0, len(body), chunk_size)]
        request = head(line, CHUNKED) + b"".join(chunks) + chunk(b"")
    else:
        request = message(line, body)
    wire.ask(request + head("GET /v1/objects/body/t/note")).ok()
    assert wire.reply().json == value


def test_a_trailer_is_not_taken_for_a_header(wire):
    reply = wire.ask(head("POST /v1/select", CHUNKED) + chunk(b'{"limit": 0}')
                     + b"0\r\nAccept: text/csv\r\n\r\n").ok(200)
    assert reply.headers.get_content_type() == "application/json"


def test_expect_continue_is_met_before_the_body(wire):
    body = describe("awaited")
    wire.send(head("PUT /v1/namespaces/expected", "Expect: 100-Continue",
                   f"Content-Length: {len(body)}")).await_continue()
    assert wire.ask(body).ok(201).json["description"] == "awaited"
    wire.ask(head("GET /health")).ok(200)


@pytest.mark.parametrize("line, length, token, status", [
    ("POST /v1/select", 2, "wrong", 401),
    ("POST /v1/nothing", 2, ADMIN_TOKEN, 404),
    ("POST /v1/select", 10**9, ADMIN_TOKEN, 413),
])
def test_a_doomed_body_is_not_asked_for(wire, line, length, token, status):
    wire.send(head(line, "Expect: 100-continue", f"Content-Length: {length}", token=token))
    answer = wire.rest()
    assert answer.startswith(b"HTTP/1.1 %d " % status)
    assert b"\r\nConnection: close\r\n" in answer


def test_a_client_that_sends_a_large_doomed_body_still_gets_the_reason(wire):
    wire.ask(message("POST /v1/import", b"x" * 20_000_000, token="wrong")).problem(401)


def test_an_unwanted_body_is_never_read_as_a_request(wire):
    wire.ask(message("POST /v1/nothing", head("GET /v1/me"))).problem(404)
    assert wire.ask(head("GET /health")).json == {"status": "ok"}


@pytest.mark.parametrize("target", ["/health", "/v1/objects/o1", "/v1/tags", "/v1/nothing"])
def test_head_has_the_headers_of_get_and_no_body(wire, target):
    wire.send(head("HEAD " + target) + head("GET " + target))
    bare, full = wire.reply("HEAD"), wire.reply()
    assert bare.status == full.status
    assert bare.headers["Content-Type"] == full.headers["Content-Type"]
    assert int(bare.headers["Content-Length"]) == len(full.body) > 0


def test_head_of_a_stream_sends_none_of_it(shared, wire):
    wire.ask(head(STREAM.replace("GET", "HEAD")), "HEAD").ok(200)
    wire.ask(head("GET /health")).ok(200)
    await_metric(shared.admin, "streams", 0)


def test_a_stream_waits_for_its_reader_and_keeps_its_revision(shared):
    with Wire(shared, window=4096) as slow:
        response = slow.send(head(STREAM + "&where=has+t/text&select=t/text")).begin()
        shared.admin.write("late", {"t/text": "written meanwhile"})
        await_metric(shared.admin, "streams", 1)
        assert [json.loads(line) for line in response] == shared.records
        shared.admin.delete("/v1/objects/late").ok()
        slow.ask(head("GET /health")).ok(200)


def test_a_client_that_sends_without_reading_is_held_back(shared):
    requests = head("GET /v1/objects/o1") * 1000
    with Wire(shared, window=4096) as greedy:
        greedy.socket.settimeout(0.3)
        with pytest.raises(TimeoutError):
            for _ in range(1000):  # 100 MB
                greedy.send(requests)
        shared.admin.read("o2")


def test_a_client_may_close_its_own_half_and_wait(shared, wire):
    revision = shared.admin.revision()
    wire.send(head(f"GET /v1/objects/o1?min_revision={revision + 1}"))
    wire.socket.shutdown(socket.SHUT_WR)
    wire.file.peek(1)  # The server sends one byte early, to see whether the client is still there.
    shared.admin.write("half", {"t/note": "closed"})
    assert wire.reply().ok(200).json["id"] == "o1"


def test_raw_utf_8_in_a_url(shared, wire):
    wire.ask(message("PUT /v1/objects/café-書/t/note", '"naïve"'.encode())).ok()
    assert shared.admin.read("café-書")["t/note"] == "naïve"
    reply = wire.ask(head('GET /v1/select?select=t/note&where=t/note+is+"naïve"')).ok(200)
    assert reply.json["objects"] == [{"id": "café-書", "t/note": "naïve"}]


def test_a_url_may_name_the_host_as_through_a_proxy(wire):
    assert wire.ask(head("GET http://test:80/v1/objects/o1?select=")).ok(200).json == {"id": "o1"}


@pytest.mark.parametrize("target, words", [
    ("/v1/objects/100%", "percent-escape"),
    ("/v1/objects/%zz", "percent-escape"),
    ("/v1/select?where=%ff", "UTF-8"),
    ("/v1/select?limit=1&limit=2", "more than once"),
    ("/v1/select?limt=1", 'Did you mean "limit"'),
    ("/v1/objects/a#b", "%23"),
    ("/v1/select?where=has t/note", "spaces"),
])
def test_a_bad_url_is_explained(wire, target, words):
    problem = wire.ask(head("GET " + target)).problem(400, "invalid_request")
    assert words in problem["detail"] + problem["hint"]


def test_a_wrong_method_gets_the_right_ones(shared):
    reply = shared.admin.post("/v1/tags/t/note")
    reply.problem(405, "method_not_allowed")
    assert reply.headers["Allow"] == "GET, HEAD, PUT, PATCH, DELETE, OPTIONS"
    options = shared.admin.request("OPTIONS", "/v1/tags/t/note").ok(204)
    assert options.headers["Allow"] == reply.headers["Allow"]
    assert shared.client().delete("/health").ok(405).headers["Allow"] == "GET, HEAD, OPTIONS"


def test_a_body_on_a_route_that_takes_none_is_refused(shared):
    shared.admin.delete("/v1/objects/o3", body='{"only": ["t/note"]}').problem(400)
    shared.admin.read("o3")


def test_a_compressed_body_is_refused_by_name(shared):
    reply = shared.admin.post("/v1/select", {}, headers={"Content-Encoding": "gzip"})
    assert "gzip" in reply.problem(400)["detail"]


@pytest.mark.parametrize("flag", ["--http1.0", "--http1.1", "--http2"])
def test_curl_is_served_even_when_it_offers_an_upgrade(shared, flag):
    url = shared.url + "/v1/select"
    done = subprocess.run(["curl", "-sS", "--noproxy", "*", flag, "--oauth2-bearer", ADMIN_TOKEN,
                           "-d", '{"select": [], "limit": 1}', url, url],
                          capture_output=True, text=True, timeout=PATIENCE, check=True)
    assert done.stdout.count('{"id":"o0"}') == 2
