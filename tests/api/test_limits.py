"""Each limit is a setting with a clear refusal, and no client can starve the others.

Nothing here is timed. The other timeouts are off or longer than the harness's patience, so a reply
that comes at all did not wait for whatever was in the way.
"""

import contextlib
import http.client
import json
import resource
import select
import time

import pytest

from harness import PATIENCE, wait_until
from wire import (CHUNKED, ENDLESS, STREAM, Wire, await_metric, chunk, fill_with_text, head,
                  message, metrics)

NO_TIMEOUTS = {"query_timeout": 0, "queue_timeout": 0, "revision_timeout": 3600,
               "header_timeout": 0, "transfer_timeout": 0, "stream_timeout": 0, "idle_timeout": 0}
ENDLESS_SELECT = message("POST /v1/select", json.dumps({"where": ENDLESS}).encode())


@pytest.fixture
def start(start_server):
    return lambda **settings: start_server(**{**NO_TIMEOUTS, **settings})


@pytest.fixture
def connect(start):
    """Opens Wires, which are closed before the server is stopped."""
    with contextlib.ExitStack() as cleanup:
        yield lambda server, **options: cleanup.enter_context(Wire(server, **options))


def assert_refusal(reply, status, code, setting):
    assert setting in reply.problem(status, code)["hint"]
    assert reply.headers["Retry-After"] == ("1" if status == 503 else None)


def padded_json(size):
    return b"{" + b" " * (size - 2) + b"}"


def test_max_header_bytes(start, connect):
    server = start(max_header_bytes="1KiB")
    room = 1024 - len(head("GET /health", "A: "))
    connect(server).ask(head("GET /health", "A: " + "a" * room)).ok(200)
    reply = connect(server).ask(head("GET /health", "A: " + "a" * (room + 1)))
    assert_refusal(reply, 431, "too_large", "max_header_bytes")
    assert_refusal(connect(server).ask(b"GET /" + b"a" * 1024), 414, "too_large", "POST")


def test_the_number_of_headers(start, connect):
    server = start()
    connect(server).ask(head("GET /health", *[f"A{i}: b" for i in range(98)])).ok(200)
    reply = connect(server).ask(head("GET /health", *[f"A{i}: b" for i in range(99)]))
    assert "100 headers" in reply.problem(431, "too_large")["detail"]


@pytest.mark.parametrize("setting, line", [
    ("max_json_bytes", "POST /v1/select"),
    ("max_binary_bytes", "PUT /v1/objects/a/t/file"),
    ("max_import_bytes", "POST /v1/import?format=ndjson&id="),
])
def test_a_body_over_its_limit_is_refused_before_it_ends(start, connect, setting, line):
    server = start(**{setting: 1000})
    server.admin.make_tag("t/file", "binary")
    body = padded_json(1000)
    connect(server).ask(message(line, body)).ok()
    connect(server).ask(head(line, CHUNKED) + chunk(body) + chunk(b"")).ok()

    revision = server.admin.revision()
    for request in (head(line, "Content-Length: 1001"),
                    head(line, f"Content-Length: {2**64 - 1}"),
                    head(line, CHUNKED) + chunk(body) + chunk(b" ")):
        assert_refusal(connect(server).ask(request), 413, "too_large", setting)
    assert server.admin.revision() == revision


def test_the_hint_names_the_right_limit_when_all_are_equal(start, connect):
    server = start(max_json_bytes=1000, max_binary_bytes=1000, max_import_bytes=1000)
    server.admin.make_tag("t/file", "binary")
    server.admin.make_tag("t/note", "string")
    for setting, line in [("max_json_bytes", "PUT /v1/objects/a/t/note"),
                          ("max_binary_bytes", "PUT /v1/objects/a/t/file"),
                          ("max_import_bytes", "POST /v1/import")]:
        reply = connect(server).ask(head(line, "Content-Length: 1001"))
        assert_refusal(reply, 413, "too_large", setting)


def test_max_json_memory(start):
    admin = start(max_json_memory="1MiB").admin
    admin.select(params={"a": "{}," * 20_000})
    reply = admin.post("/v1/select", {"params": {"a": [{}] * 20_000}})
    assert_refusal(reply, 413, "too_large", "max_json_memory")
    await_metric(admin, "json_memory_bytes", 0)


def test_json_memory_is_also_limited_across_requests(start, connect):
    server = start(max_json_memory="2MiB")
    fields = {"params": {"a": "x" * 2_000_000}}
    waits = json.dumps({**fields, "min_revision": 2}).encode()
    waiting = [connect(server).send(message("POST /v1/select", waits)) for _ in range(4)]
    wait_until(lambda: metrics(server.admin)["buffquill_json_memory_bytes"] > 8_000_000)
    assert_refusal(server.admin.post("/v1/select", fields), 503, "busy", "max_json_memory")

    server.admin.make_namespace("small")
    for wire in waiting:
        wire.reply().ok(200)
    await_metric(server.admin, "json_memory_bytes", 0)
    server.admin.select(**fields)


def test_deep_json_is_an_error(start):
    problem = start().admin.post("/v1/select", body="[" * 100_000).problem(400)
    assert "deeply" in problem["hint"]


def test_max_spool_bytes(start, connect):
    server = start(max_spool_bytes="1MiB")
    body = padded_json(600_000)
    announcement = head("POST /v1/select", f"Content-Length: {len(body)}", "Expect: 100-continue")
    reply = connect(server).ask(head("POST /v1/select", f"Content-Length: {2**20 + 1}"))
    assert_refusal(reply, 413, "too_large", "max_spool_bytes")

    first = connect(server).send(announcement).await_continue()
    for request in (announcement, head("POST /v1/select", CHUNKED) + chunk(body)):
        assert_refusal(connect(server).ask(request), 503, "busy", "max_spool_bytes")
    server.admin.select()
    first.ask(body).ok(200)

    connect(server).send(announcement).await_continue().send(body[:-1]).reset()
    await_metric(server.admin, "spool_bytes", 0)
    assert {path.name for path in server.data.iterdir()} == {"data.mdb", "lock.mdb"}


def test_max_connections(start, connect):
    server = start(max_connections=3)
    server.admin.get("/health").ok()
    wires = [connect(server), connect(server)]
    assert_refusal(connect(server).reply(), 503, "busy", "max_connections")
    wires[0].ask(head("GET /health")).ok()
    wires[1].close()
    await_metric(server.admin, "connections", 2)
    connect(server).ask(head("GET /health")).ok()


def test_max_streams(start, connect):
    server = start(max_streams=1)
    fill_with_text(server.admin)
    stream = connect(server, window=4096).send(head(STREAM)).begin()
    assert_refusal(connect(server).ask(head(STREAM)), 503, "busy", "max_streams")
    stream.read()
    await_metric(server.admin, "streams", 0)
    connect(server).ask(head(STREAM)).ok(200)


def occupy_readers(server, connect, count):
    wires = [connect(server).send(ENDLESS_SELECT) for _ in range(count)]
    await_metric(server.admin, 'running_tasks{lane="read"}', count)
    return wires


def test_health_point_reads_and_writes_go_on_while_every_worker_is_busy(start, connect):
    server = start(workers=2, max_queued_requests=3)
    records = fill_with_text(server.admin)
    busy = occupy_readers(server, connect, 2)
    queued = [connect(server).send(head("GET /v1/tags")) for _ in range(3)]
    await_metric(server.admin, 'queued_tasks{lane="read"}', 3)
    assert_refusal(server.admin.get("/v1/tags"), 503, "busy", "max_queued_requests")

    server.client().get("/health").ok(200)
    server.client().get("/ready").ok(200)
    assert server.admin.read("o7") == records[7]
    server.admin.write("new", {"t/text": "written"})

    busy[0].close()
    for wire in queued:
        wire.reply().ok(200)


def test_queue_timeout(start, connect):
    server = start(workers=1)
    fill_with_text(server.admin)
    server.restart(queue_timeout=1)
    busy, = occupy_readers(server, connect, 1)
    queued = connect(server).send(head("GET /v1/tags"))
    await_metric(server.admin, 'queued_tasks{lane="read"}', 1)
    time.sleep(1)  # Longer does no harm: the timeout is found when a worker takes the request.
    busy.close()
    assert_refusal(queued.reply(), 503, "busy", "queue_timeout")


def test_query_timeout(start, connect):
    server = start()
    fill_with_text(server.admin)
    server.restart(query_timeout=0.1)
    assert_refusal(connect(server).ask(ENDLESS_SELECT), 503, "timeout", "query_timeout")


def test_revision_timeout(start):
    reply = start(revision_timeout=0.05).admin.get("/v1/tags?min_revision=2")
    assert_refusal(reply, 503, "unavailable", "min_revision")


def begin_endless_update(server, connect):
    body = json.dumps({"update": {"t/text": "x"}, "where": f'{ENDLESS} or t/text matches "7"'})
    wire = connect(server).send(message("POST /v1/update", body.encode()))

    def is_with_the_writer():
        now = metrics(server.admin)
        return now["buffquill_json_memory_bytes"] and not any(
            value for name, value in now.items() if "_tasks{" in name)
    wait_until(is_with_the_writer)
    return wire


def test_queued_writes_are_limited_and_a_bulk_write_stops_when_its_client_leaves(start, connect):
    server = start(max_queued_requests=2)
    records = fill_with_text(server.admin)
    update = begin_endless_update(server, connect)
    writes = [connect(server).send(message(f"PUT /v1/objects/{i}/t/text", b'"a"'))
              for i in range(3)]
    refused, _, _ = select.select([wire.socket for wire in writes], [], [], PATIENCE)
    assert refused
    update.close()
    for wire in writes:
        if wire.socket in refused:
            assert_refusal(wire.reply(), 503, "busy", "max_queued_requests")
        else:
            wire.reply().ok()
    assert server.admin.read("o7") == records[7]


@pytest.mark.parametrize("leave", [Wire.close, Wire.reset])
def test_work_stops_when_its_client_leaves(start, connect, leave):
    server = start()
    fill_with_text(server.admin)
    wires = occupy_readers(server, connect, 1)
    wires.append(connect(server).send(head("GET /v1/tags?min_revision=999999")))
    wires.append(connect(server, window=4096).send(head(STREAM)))
    await_metric(server.admin, 'running_tasks{lane="wait"}', 1)
    await_metric(server.admin, "streams", 1)
    for wire in wires:
        leave(wire)
    await_metric(server.admin, "connections", 1)
    assert metrics(server.admin)["buffquill_readers"] == 0


def test_a_stop_does_not_wait_for_an_endless_query(start, connect):
    server = start(shutdown_timeout=0.1)
    fill_with_text(server.admin)
    begin_endless_update(server, connect)
    occupy_readers(server, connect, 1)
    server.stop()


def test_idle_timeout(start, connect):
    server = start(idle_timeout=0.1)
    assert connect(server).rest() == b""
    assert connect(server).send(b"\r\n").rest() == b""
    used = connect(server.restart(idle_timeout=1))
    used.ask(head("GET /health")).ok(200)
    assert used.rest() == b""


def trickle(wire):
    """Sends a byte now and then, until there is a reply."""
    def is_answered():
        wire.send(b" ")
        return select.select([wire.socket], [], [], 0)[0]
    wait_until(is_answered)
    return wire.reply()


def test_header_timeout_is_not_put_off_by_a_trickle(start, connect):
    wire = connect(start(header_timeout=0.2)).send(b"GET /health HTTP/1.1\r\nA:")
    assert_refusal(trickle(wire), 408, "timeout", "header_timeout")


def test_transfer_timeout_is_not_put_off_by_a_trickle(start, connect):
    wire = connect(start(transfer_timeout=0.2))
    wire.send(head("POST /v1/select", "Content-Length: 100000"))
    assert_refusal(trickle(wire), 408, "timeout", "transfer_timeout")


@pytest.mark.parametrize("setting", ["transfer_timeout", "stream_timeout"])
@pytest.mark.parametrize("version", [b"HTTP/1.1", b"HTTP/1.0"])
def test_a_client_that_stops_reading_loses_its_snapshot(start, connect, setting, version):
    server = start()
    fill_with_text(server.admin)
    server.restart(**{setting: 0.2})
    wire = connect(server, window=4096).send(head(STREAM).replace(b"HTTP/1.1", version))
    await_metric(server.admin, 'requests_total{method="GET",route="/v1/select",status="499"}', 1)
    assert metrics(server.admin)["buffquill_readers"] == 0
    with pytest.raises((ConnectionResetError, http.client.IncompleteRead)):
        wire.reply()


def test_a_stalled_upload_holds_no_snapshot(start, connect):
    server = start()
    request = head("POST /v1/import", "Content-Length: 1000", "Expect: 100-continue")
    connect(server).send(request).await_continue()
    assert metrics(server.admin)["buffquill_readers"] == 0


def test_300_stalled_streams_starve_nobody(start, connect):
    server = start(workers=2)
    records = fill_with_text(server.admin)
    for _ in range(300):
        assert connect(server, window=4096).send(head(STREAM)).begin().status == 200
    assert metrics(server.admin)["buffquill_streams"] == 300
    assert server.admin.read("o7") == records[7]
    assert connect(server).ask(head(STREAM)).records == records
    server.admin.write("new", {"t/text": "written"})


def test_5000_open_connections_starve_nobody(start, connect):
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    assert most_files >= 6000, "raise the hard limit on open files (ulimit -Hn) to run this test"
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    server = start()
    records = fill_with_text(server.admin, 10)
    request = head("GET /v1/objects/o7")
    wires = [connect(server).send(request[:i % 2 * 30]) for i in range(5000)]
    await_metric(server.admin, "connections", 5001)
    assert connect(server).ask(request).json == records[7]
    assert wires[0].ask(request).json == wires[1].ask(request[30:]).json == records[7]
