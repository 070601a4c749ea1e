"""`buffquill watch`."""

import json

from harness import PATIENCE
from shell import Outcome


def finish(process):
    out, err = process.communicate(timeout=PATIENCE)
    return Outcome(process.returncode, out, err)


def test_events_are_lines_of_json_and_a_cursor_goes_on_from_one(cli, admin):
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/text", "string")
    since, long = admin.revision(), "long\n\n" * 100_000
    admin.import_records([{"id": "a", "t/n": 1, "t/text": long}, {"id": "b", "t/n": 2}])
    admin.write("a", {"t/n": 10})
    watch = "watch", "t/n < $most", "--params", "most=5", "--select=t/n,t/text"
    events = cli(*watch, "--since", since, "--limit=3").records
    assert [(event["type"], event["revision"] - since, event["object"]) for event in events] == [
        ("enter", 1, {"id": "a", "t/n": 1, "t/text": long}), ("enter", 1, {"id": "b", "t/n": 2}),
        ("leave", 2, {"id": "a"})]
    assert cli(*watch, "--after", events[0]["cursor"], "--limit=1").records == events[1:2]


def test_a_server_that_stops_leaves_the_cursor(cli, server, admin):
    admin.make_tag("t/n", "integer")
    with cli.start("watch", "--since", admin.write("a", {"t/n": 1}) - 1) as process:
        first = json.loads(process.stdout.readline())
        server.stop()
        ended = finish(process).fails(3, "add --after=")
    server.restart().admin.write("b", {"t/n": 2})
    [second] = cli("watch", ended.err.split()[-1], "--limit=1", "--url", server.url).records
    assert [first["object"]["id"], second["object"]["id"]] == ["a", "b"]


def test_a_reset_is_an_error(cli, admin):
    admin.make_tag("t/n", "integer")
    token = admin.make_token("admin")
    since = admin.write("a", {"t/n": 1}) - 1
    with cli.start("watch", "--since", since, "--token", token["token"]) as process:
        assert json.loads(process.stdout.readline())["type"] == "enter"
        admin.delete(f"/v1/users/admin/tokens/{token['id']}").ok()
        assert finish(process).fails(4, "token").out == ""


def test_a_mistake_in_the_query_is_underlined(reader):
    reader("watch", "has library/titel").fails(1, "^^^^^^^^^^^^^\nDid you mean library/title?")
