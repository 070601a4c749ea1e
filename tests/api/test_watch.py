"""/v1/watch. That its events add up to a new select is in tests/model/test_watch_model.py."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import tag_url, wait_until
from watcher import Watcher
from wire import Wire, await_metric, head


@pytest.fixture
def server(start_server):
    server = start_server(watch_heartbeat=0.05)
    for path, kind in ("t/n", "integer"), ("t/name", "string"), ("t/other", "integer"):
        server.admin.make_tag(path, kind)
    return server


@pytest.fixture
def watch():
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **fields: stack.enter_context(
            contextlib.closing(Watcher(*arguments, **fields)))


def told(watcher):
    return [(event.name, event.data["object"])
            for event in watcher.through(watcher.client.revision())]


def test_objects_enter_change_and_leave(admin, watch):
    admin.write("old", {"t/n": 9})
    watcher = watch(admin, where="t/n > $least", params={"least": 5}, select=["t/name"])
    first = admin.revision() + 1
    for values in [{"t/n": 1}, {"t/n": 6}, {"t/name": "A\nB"}, {"t/n": 7}, {"t/other": 1},
                   {"t/name": None}, {"t/n": None}, {"t/name": "C"}]:
        admin.write("a", values)
    assert [(event.name, event.data) for event in watcher.through(admin.revision())] == [
        ("enter", {"revision": first + 1, "object": {"id": "a"}}),
        ("change", {"revision": first + 2, "object": {"id": "a", "t/name": "A\nB"}}),
        ("change", {"revision": first + 5, "object": {"id": "a"}}),
        ("leave", {"revision": first + 6, "object": {"id": "a"}})]


def test_since_replays_each_revision_with_the_values_of_its_time(admin, watch):
    since = admin.revision()
    for values in {"t/n": 1}, {"t/n": 2, "t/name": "x"}, {"t/n": None, "t/name": None}:
        admin.write("a", values)
    assert told(watch(admin, since=since)) == [
        ("enter", {"id": "a", "t/n": 1}), ("change", {"id": "a", "t/n": 2, "t/name": "x"}),
        ("leave", {"id": "a"})]


def test_a_change_to_what_an_object_links_to_moves_it(admin, watch):
    admin.make_tag("t/to", "link")
    admin.write("a", {"t/to": "b"})
    admin.write("b", {"t/to": "c"})
    watcher = watch(admin, where="t/to links to (t/to links to (t/n = 1))", select=[])
    admin.write("c", {"t/n": 1})
    admin.write("b", {"t/to": "a"})
    assert told(watcher) == [("enter", {"id": "a"}), ("leave", {"id": "a"})]


@pytest.mark.parametrize("kind, where, value", [
    ("integer", "t/x = 3.0", 3), ("float", "t/x = 0", -0.0), ("string", 't/x in ("a", "b")', "b"),
    ("string", 't/x iis "B"', "b"), ("link", 't/x is "b"', "b"), ("boolean", "t/x is true", True),
])
@pytest.mark.parametrize("count", [1, 40])
def test_a_sleeping_watcher_of_one_value_hears_it_come_and_go(admin, watch, kind, where, value,
                                                              count):
    admin.make_tag("t/x", kind)
    admin.import_records({"id": str(n), "t/n": n} for n in range(count))
    watcher = watch(admin, where=where, select=[])
    for name, new in ("enter", value), ("leave", None):
        assert told(watcher) == []
        admin.post("/v1/update", {"update": {"t/x": new}, "where": "has t/n"}).ok()
        assert told(watcher) == [(name, {"id": str(n)}) for n in range(count)]


def test_tableql_can_be_watched(admin, watch):
    watcher = watch(admin, lang="tableql", namespace="t", where="whale", select=[])
    admin.write("a", {"t/name": "A Whale"})
    admin.write("b", {"t/name": "A cat"})
    assert told(watcher) == [("enter", {"id": "a"})]


def test_an_id_resumes_inside_a_bulk_change_and_after_a_restart(server, admin, watch):
    since = admin.revision()
    admin.import_records({"id": str(n), "t/n": n} for n in range(40_000))
    watcher = watch(admin, where="has t/n", since=since)
    seen = []
    for count in 1, 31_999, 5:
        seen += [watcher.event() for _ in range(count)]
        watcher.close()
        server.restart()
        watcher.connect()
    seen += watcher.through(admin.revision())
    assert [event.data["object"]["t/n"] for event in seen] == list(range(40_000))
    assert len({event.id for event in seen}) == len(seen)


def test_a_heartbeat_lets_a_client_that_has_had_no_event_resume(admin, watch):
    watcher = watch(admin, where="has t/n")
    assert [watcher.block().name for _ in range(3)] == [None] * 3
    watcher.close()
    admin.write("a", {"t/n": 1})
    watcher.connect()
    assert told(watcher) == [("enter", {"id": "a", "t/n": 1})]


@pytest.mark.parametrize("accept", ["text/event-stream", "application/json, Text/Event-Stream"])
def test_an_event_source_gets_no_id_without_data(admin, watch, accept):
    watcher = watch(admin, accept=accept, where="has t/n")
    first = watcher.block()
    assert (first.name, first.data) == ("heartbeat", {"revision": admin.revision()})
    revision = admin.write("a", {"t/other": 1})
    while (block := watcher.block()).data["revision"] < revision:
        assert block == first
    assert block.name == "heartbeat"
    watcher.close()
    admin.write("a", {"t/n": 1})
    assert told(watch(admin, block.id, where="has t/n", select=[])) == [("enter", {"id": "a"})]


@pytest.mark.parametrize("accept", [None, "*/*", "application/json", "text/event-stream;q=0"])
def test_other_clients_get_heartbeats_that_are_no_events(admin, watch, accept):
    watcher = watch(admin, accept=accept)
    for block in watcher.block(), watcher.block():
        assert (block.name, block.data) == (None, None) and block.id


@pytest.mark.parametrize("select, revoke, code", [
    ("*", lambda admin: admin.patch(tag_url("t/name"), {"private": True}), "gone"),
    ("t/name", lambda admin: admin.patch(tag_url("t/name"), {"private": True}), "unknown_tag"),
    ("*", lambda admin: admin.delete(tag_url("t/name")), "gone"),
    ("*", lambda admin: admin.delete("/v1/users/eve"), "unauthorized"),
])
def test_a_lost_right_ends_the_stream(server, admin, watch, select, revoke, code):
    watcher = watch(server.make_user("eve"), select=select)
    revoke(admin).ok()
    admin.write("a", {"t/n": 1})
    event = watcher.event()
    assert (event.name, event.data["code"], watcher.block()) == ("reset", code, None)


def test_what_the_watcher_cannot_read_makes_no_event(server, admin, watch):
    watcher = watch(server.make_user("eve"))
    admin.make_tag("t/secret", "integer", private=True)
    server.make_user("bob")
    admin.write("ghost", {"t/secret": 1})
    admin.write("a", {"t/n": 1, "t/secret": 1})
    admin.write("a", {"t/secret": 2})
    admin.write("a", {"t/n": None})
    admin.delete(tag_url("t/secret"), query={"force": True}).ok()
    assert told(watcher) == [("enter", {"id": "a", "t/n": 1}), ("leave", {"id": "a"})]


def test_history_that_is_gone_is_an_error_or_a_reset(admin, watch):
    watcher = watch(admin)
    since, last_id = admin.revision(), watcher.block().id
    admin.write("a", {"t/n": 1})
    admin.delete("/v1/history/a").ok()
    admin.get("/v1/watch", query={"since": since}).problem(410, "gone")
    for resumed_from in last_id, f"77.{admin.revision()}.0":  # The second is of another epoch.
        resumed = watch(admin, resumed_from)
        assert (resumed.block().name, resumed.block()) == ("reset", None)


def test_an_id_from_a_node_that_is_ahead_is_waited_for(server, admin, watch):
    server.restart(revision_timeout=60)
    epoch, revision, _ = watch(admin).block().id.split(".")
    with ThreadPoolExecutor() as threads:
        resuming = threads.submit(watch, admin, f"{epoch}.{int(revision) + 1}.0")
        await_metric(admin, 'running_tasks{lane="wait"}', 1)
        admin.write("seen", {"t/n": 1})
        watcher = resuming.result()
    admin.write("new", {"t/n": 1})
    assert watcher.event().data["object"]["id"] == "new"


@pytest.mark.parametrize("query, headers, code", [
    ({"since": "x"}, {}, "invalid_request"), ({"since": -1}, {}, "invalid_request"),
    ({"since": 10**6}, {}, "invalid_request"), ({"limit": 1}, {}, "invalid_request"),
    ({}, {"Last-Event-ID": "7"}, "invalid_request"), ({"where": "has"}, {}, "syntax_error"),
    ({"where": "missing t/n"}, {}, "unbounded_query"), ({"select": "t/x"}, {}, "unknown_tag"),
])
def test_a_bad_request_gets_no_stream(admin, query, headers, code):
    admin.get("/v1/watch", query=query, headers=headers).problem(400, code)


def test_stopping_the_server_ends_its_streams_cleanly(server, admin, watch):
    server.restart(watch_heartbeat=0, shutdown_timeout=0)
    watcher = watch(admin)
    server.stop()
    assert watcher.event() is None


def wait_for_room(admin):
    wait_until(lambda: admin.head("/v1/watch").status == 200)


def test_watchers_are_limited_and_one_that_leaves_makes_room(server, admin, watch):
    server.restart(max_watchers=1)
    watcher = watch(admin)
    assert "max_watchers" in admin.get("/v1/watch").problem(503, "busy")["hint"]
    watcher.close()
    wait_for_room(admin)


def test_a_watcher_that_stops_reading_is_dropped_while_writes_go_on(server, admin):
    server.restart(max_watchers=1, transfer_timeout=0.3)
    with Wire(server, window=4096) as stalled:
        assert stalled.send(head("GET /v1/watch")).begin().status == 200
        for n in range(16):
            admin.write("a", {"t/name": f"{n:x}" * 2**20})
        wait_for_room(admin)


def test_many_watchers_each_get_their_own_events(admin, watch):
    watchers = [watch(admin, where=f"t/n = {n}", select=[]) for n in range(200)]
    admin.import_records({"id": str(n), "t/n": n} for n in range(200))
    assert [watcher.event().data["object"] for watcher in watchers] == [
        {"id": str(n)} for n in range(200)]
