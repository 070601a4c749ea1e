"""Starting and stopping, with clients on every event loop."""

import contextlib
import json
import os
import signal
import subprocess

import pytest

from harness import BINARY, PATIENCE, environment, wait_until
from watcher import Watcher
from wire import STREAM, Wire, describe, fill_with_text, head

# A new connection goes to the loop that has the fewest, so this many of a kind reach them all.
LOOPS = 4
EACH = range(2 * LOOPS)


@pytest.fixture
def hold():
    """Keeps a connection until the test ends."""
    with contextlib.ExitStack() as cleanup:
        yield lambda connection: cleanup.enter_context(contextlib.closing(connection))


def refuses_connections(server):
    try:
        server.connect().close()
    except ConnectionError:
        return True
    return False


def begin_stop(server, signal_number=signal.SIGTERM):
    server.process.send_signal(signal_number)
    wait_until(lambda: refuses_connections(server))


def await_exit(server):
    assert server.process.wait(PATIENCE) == 0, server.log
    server.stop()


def begin_upload(server, body, name="last"):
    request = head("PUT /v1/namespaces/" + name, "Expect: 100-continue",
                   f"Content-Length: {len(body)}")
    return Wire(server).send(request).await_continue()


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_finishes_the_requests_under_way(start_server, signal_number):
    server = start_server(shutdown_timeout=0)
    records, body = fill_with_text(server.admin), describe("in time")
    with Wire(server) as idle, Wire(server, 4096) as reader, begin_upload(server, body) as writer:
        idle.ask(head("GET /health")).ok()
        stream = reader.send(head(STREAM)).begin()
        begin_stop(server, signal_number)
        assert idle.rest() == b""
        assert writer.ask(body).ok(201).headers["Connection"] == "close"
        assert [json.loads(line) for line in stream] == records
    await_exit(server)
    assert server.restart().admin.get("/v1/namespaces/last").json["description"] == "in time"


def test_a_stop_waits_no_longer_than_shutdown_timeout(start_server):
    server = start_server(shutdown_timeout=0.1, transfer_timeout=0)
    with begin_upload(server, describe("never")):
        server.stop()
    server.restart().admin.get("/v1/namespaces/last").problem(404)


def test_a_second_signal_cuts_the_wait_short(start_server):
    server = start_server(shutdown_timeout=0, transfer_timeout=0)
    with begin_upload(server, describe("never")):
        begin_stop(server)
        assert server.process.poll() is None
        server.stop()


def test_a_stop_reaches_every_loop(start_server, hold):
    server = start_server(event_loops=LOOPS, shutdown_timeout=0, transfer_timeout=0)
    records, body = fill_with_text(server.admin, 1000), describe("in time")
    idlers = [hold(Wire(server)) for _ in EACH]
    for wire in idlers:
        wire.ask(head("GET /health")).ok()
    watchers = [hold(Watcher(server.admin)) for _ in EACH]
    streams = [hold(Wire(server, 4096)).send(head(STREAM)).begin() for _ in range(LOOPS)]
    writers = [hold(begin_upload(server, body, f"n{n}")) for n in EACH]
    server.admin.write("new", {"t/text": "news"})
    assert {watcher.event().data["object"]["id"] for watcher in watchers} == {"new"}

    begin_stop(server)
    assert all(wire.rest() == b"" for wire in idlers)
    assert all(watcher.event() is None for watcher in watchers)
    for stream in streams:
        assert [json.loads(line) for line in stream] == records
    for writer in writers:
        assert writer.ask(body).ok(201).headers["Connection"] == "close"
        writer.close()
    for connection in idlers + watchers:
        connection.close()
    await_exit(server)
    namespaces = server.restart().admin.get("/v1/namespaces").json["namespaces"]
    assert {f"n{n}" for n in EACH} <= {namespace["name"] for namespace in namespaces}


@pytest.mark.parametrize("left", range(LOOPS))
def test_a_second_signal_is_heard_whichever_loop_is_still_busy(start_server, hold, left):
    server = start_server(event_loops=LOOPS, shutdown_timeout=0, transfer_timeout=0)
    body = describe("in time")
    writers = [hold(begin_upload(server, body, f"n{n}")) for n in range(LOOPS)]
    watchers = [hold(Watcher(server.admin)) for _ in range(LOOPS)]
    begin_stop(server)
    for watcher in watchers:
        assert watcher.event() is None
        watcher.close()
    for writer in writers[:left] + writers[left + 1:]:
        writer.ask(body).ok(201)
        writer.close()
    assert server.process.poll() is None
    server.stop(signal.SIGINT)
    assert writers[left].rest() == b""


def test_a_stop_meets_connections_on_their_way_to_a_loop(start_server, hold):
    server = start_server(event_loops=LOOPS, shutdown_timeout=0, idle_timeout=0)
    server.process.send_signal(signal.SIGSTOP)
    for _ in range(100):
        hold(server.connect())
    server.process.send_signal(signal.SIGTERM)
    server.process.send_signal(signal.SIGCONT)
    await_exit(server)


def test_signals_may_go_on_coming_to_the_very_end(server):
    while server.process.poll() is None:
        server.process.terminate()
    await_exit(server)


def serve_from_shell(tmp_path, before="", after=""):
    script = f'{before} exec "$0" serve --listen 127.0.0.1:0 --event-loops {LOOPS} {after}'
    return subprocess.Popen(["sh", "-c", script, BINARY], cwd=tmp_path, env=environment(),
                            stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def await_line(process, words):
    return next(line for line in process.stderr if words in line)


def test_each_loop_leaves_room_for_fewer_connections(tmp_path):
    loops = min(LOOPS, len(os.sched_getaffinity(0)))
    with serve_from_shell(tmp_path, before="ulimit -n 400;") as process:
        try:
            assert f"only {400 - 128 - 5 * loops} connections" in await_line(process, "open files")
        finally:
            process.kill()


def test_a_server_may_be_started_with_its_streams_closed(tmp_path):
    with serve_from_shell(tmp_path, after="<&- >&-") as process:
        try:
            await_line(process, "is listening")
        finally:
            process.terminate()
        assert process.wait(PATIENCE) == 0
