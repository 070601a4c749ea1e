"""One line a request, safe to read and to keep, that never holds the server up."""

import datetime
import json
import os
import re
import subprocess

import pytest

from harness import ADMIN_TOKEN, BINARY, LISTENING, PATIENCE, Server, environment, wait_until
from wire import ENDLESS, Wire, await_metric, fill_with_text, head, message, metrics

FIELD = re.compile(r' ?(\w+)=("(?:[^"\\]|\\.)*"|[^ "]+)')


def parse_text(line):
    assert FIELD.sub("", line) == "", line
    return {name: json.loads(value) if value[0] == '"' else value
            for name, value in FIELD.findall(line)}


def parse_json(line):
    return {name: str(value) for name, value in json.loads(line).items()}


def events(server, event="request"):
    """Stops the server, so that its log is whole, and gives those lines' fields."""
    server.close()
    parse = parse_json if server.settings.get("log_format") == "json" else parse_text
    listening, *lines = server.log.splitlines()
    return [fields for fields in map(parse, lines) if fields["event"] == event]


@pytest.fixture(params=["text", "json"])
def start(start_server, request):
    return lambda **settings: start_server(log_format=request.param, **settings)


def test_each_request_has_one_line_with_the_id_of_its_reply(start):
    server = start()
    with Wire(server) as wire:
        client = "%s:%d" % wire.socket.getsockname()
        good = wire.ask(message("PUT /v1/namespaces/books", b"{}")).ok(201)
        bad = wire.ask(head("GET /v1/me?x=1", token=None)).ok(401)
        worse = wire.ask(b"GET\n").ok(400)
    lines = events(server)
    for line in lines:
        assert datetime.datetime.fromisoformat(line.pop("time")[:19]).year >= 2024
        assert float(line.pop("ms")) > 0

    def common(reply):
        return {"event": "request", "id": reply.headers["Buffquill-Request-Id"], "client": client,
                "status": str(reply.status), "bytes_in": "0", "bytes_out": str(len(reply.body))}
    assert lines == [
        {**common(good), "user": "admin", "method": "PUT", "path": "/v1/namespaces/books",
         "bytes_in": "2"},
        {**common(bad), "method": "GET", "path": "/v1/me", "code": "unauthorized"},
        {**common(worse), "code": "invalid_request"}]


def test_a_client_that_left_is_logged_as_499(start):
    server = start(revision_timeout=3600)
    with Wire(server).send(head("GET /v1/tags?min_revision=9")):
        await_metric(server.admin, 'running_tasks{lane="wait"}', 1)
    assert [line["status"] for line in events(server) if line["path"] == "/v1/tags"] == ["499"]


def test_with_the_log_off_only_the_servers_own_failures_are_told(start):
    server = start(log_requests=False, revision_timeout=0, slow_query_time=0)
    server.admin.get("/v1/me").ok()
    server.admin.get("/v1/nothing").problem(404)
    problem = server.admin.get("/v1/tags?min_revision=9").problem(503)
    assert [(line["code"], line["detail"]) for line in events(server)] == [
        ("unavailable", problem["detail"])]


def slow_select(server, **fields):
    """Waits out revision_timeout, and so is slow on any machine."""
    return server.admin.post("/v1/select", {"min_revision": 99, **fields}).ok(503)


SLOW = {"revision_timeout": 0.02, "slow_query_time": 0.01}


def test_a_slow_query_is_logged_with_its_text_but_not_its_params(start):
    server = start(**SLOW)
    posted = slow_select(server, where="t/a is $word", params={"word": "confidential"})
    got = server.admin.get("/v1/select", query={"where": "has t/b", "min_revision": 99})
    lines = events(server, "slow")
    assert [(line["id"], line["user"], line["query"]) for line in lines] == [
        (posted.headers["Buffquill-Request-Id"], "admin", "t/a is $word"),
        (got.headers["Buffquill-Request-Id"], "admin", "has t/b")]
    assert all(float(line["ms"]) >= 10 for line in lines)
    assert "confidential" not in server.log


@pytest.mark.parametrize("threshold", [0, 3600])
def test_a_query_under_the_threshold_is_not(start_server, threshold):
    server = start_server(**{**SLOW, "slow_query_time": threshold})
    slow_select(server, where="has t/a")
    assert events(server, "slow") == []


def test_a_query_that_times_out_is_logged_cut_short(start_server):
    server = start_server()
    fill_with_text(server.admin)
    server.restart(query_timeout=0.05, slow_query_time=0.01)
    server.admin.post("/v1/select", {"where": ENDLESS}).problem(503, "timeout")
    assert [line["query"] for line in events(server, "slow")] == [ENDLESS[:2048]]


def test_users_text_cannot_forge_a_line_or_drive_a_terminal(start):
    server = start(**SLOW)
    text = 'a" status=200\ntime=0 event=request\r\x1b[2J\x9b\x00\x7f\u2028\u202e\\é書'
    slow_select(server, where=text)
    slow_select(server, where="x" + "é" * 2000)
    with Wire(server) as wire:
        wire.ask(head('GET /v1/"a=b\\%0Aé')).problem(404)
    assert [line["query"] for line in events(server, "slow")][:2] == [
        text, "x" + "é" * 1023 + "\ufffd"]
    assert events(server)[-1]["path"] == '/v1/"a=b\\%0A%C3%A9'
    assert all(line.isprintable() for line in server.log.split("\n"))


def test_tokens_never_reach_the_log(start):
    server = start(**SLOW)
    minted = server.admin.make_token("admin")["token"]
    server.client(minted).get("/v1/me").ok()
    server.client("a-mistyped-secret").get("/v1/me").problem(401)
    for token in (minted, ADMIN_TOKEN):
        server.client().get("/v1/me?access_token=" + token).problem(401)
        assert server.admin.delete("/v1/users/admin/tokens/" + token).status in (400, 404)
        slow_select(server, where=f't/a is "{token}" or t/a is "{token}"')
        slow_select(server, where=" " * 2030 + token)
        with Wire(server) as wire:
            wire.ask(f"GET{token} / HTTP/1.1\r\n\r\n".encode()).problem(400)
    assert len(events(server)) == 13
    for secret in (minted, ADMIN_TOKEN, "a-mistyped-secret"):
        assert secret[:12] not in server.log


@pytest.fixture(params=["blocking", "non-blocking"])
def piped(tmp_path, request):
    """A server whose log goes to a pipe, `log_pipe`, that nobody reads."""
    server = Server(tmp_path)
    reader, writer = os.pipe()
    os.set_blocking(writer, request.param == "blocking")
    with open(reader) as server.log_pipe:
        process = subprocess.Popen([BINARY, "serve", "--listen=127.0.0.1:0"], cwd=tmp_path,
                                   env=environment(server.env), stderr=writer)
        os.close(writer)
        try:
            server.port = int(LISTENING.match(server.log_pipe.readline())[1])
            server.piped_process = process
            yield server
        finally:
            server.close()
            process.kill()
            process.wait()


def overflow_the_log(server):
    def has_dropped():
        for _ in range(200):
            server.admin.get("/v1/" + "a" * 2000).ok(404)
        return metrics(server.admin)["buffquill_log_dropped_lines_total"]
    wait_until(has_dropped)


def test_a_stalled_reader_of_the_log_holds_up_neither_requests_nor_a_stop(piped):
    overflow_the_log(piped)
    piped.piped_process.terminate()
    assert piped.piped_process.wait(PATIENCE) == 0


def test_dropped_lines_are_owned_up_to(piped):
    overflow_the_log(piped)
    for line in map(parse_text, iter(lambda: piped.log_pipe.readline().rstrip("\n"), "")):
        if line["event"] == "dropped":
            break
        piped.admin.get("/health").ok()
    assert int(line["lines"]) > 0


@pytest.mark.parametrize("url, query", [
    ("/v1/versa", "all()"), ("/v1/paths", "<a>/*"), ("/v1/quads", "subject <a>")])
def test_a_slow_graph_query_is_logged_with_its_text(start_server, url, query):
    server = start_server(**SLOW)
    server.admin.post(url, {"query": query, "min_revision": 99}).ok(503)
    assert [line["query"] for line in events(server, "slow")] == [query]
