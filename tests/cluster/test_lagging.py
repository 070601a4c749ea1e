"""What a node decides away from its writer must rest on the cluster's latest state too."""

import contextlib
import json
import select

import pytest

from api.wire import CHUNKED, Wire, chunk, head, message
from harness import wait_until

from .links import REPLIES


@contextlib.contextmanager
def lagging(node):
    """Gives a connection to the node, which hears nothing from its brokers meanwhile."""
    node.link.hold_at(REPLIES)
    node.link.wait_until_held()
    with Wire(node) as wire:
        yield wire


def mend_once_judged(node, wire):
    """Lets the node catch up once it has answered something, or has begun to wait."""
    wait_until(lambda: select.select([wire.socket], [], [], 0)[0] or any(
        node.metric(f'running_tasks{{lane="{lane}"}}') for lane in ("wait", "work")))
    node.link.mend()


@pytest.mark.parametrize("path, kind, body", [
    ("t/new", "integer", b"7"), ("t/new", "binary", b"\0\1"),
    ("t/n", "binary", b"\0\1"), ("t/file", "integer", b"7"), ("t/n", "binary", b"\0" * 100_000)],
    ids=["new", "new-binary", "now-binary", "now-json", "now-binary-and-large"])
@pytest.mark.parametrize("chunked", [False, True], ids=["sized", "chunked"])
def test_a_value_is_read_as_its_tag_has_just_been_defined_elsewhere(rig, path, kind, body, chunked):
    one, two = rig.add_nodes(2, max_json_bytes=50_000)
    with lagging(two) as wire:
        one.admin.delete(f"/v1/tags/{path}?force=true")
        one.admin.make_tag(path, kind)
        wire.send(head(f"PUT /v1/objects/a/{path}", "Expect: 100-continue",
                       CHUNKED if chunked else f"Content-Length: {len(body)}"))
        mend_once_judged(two, wire)
        wire.await_continue().send(chunk(body) + chunk(b"") if chunked else body)
        revision = wire.reply().ok(201).json["revision"]
    assert one.at(revision).get(f"/v1/objects/a/{path}").body.rstrip(b"\n") == body


def test_a_bad_value_is_still_refused(rig):
    (node,) = rig.add_nodes(1)
    node.admin.put("/v1/objects/a/t/n", body="seven").problem(400, "invalid_request")
    node.admin.put("/v1/objects/a/t/n", 7.5).problem(400)


@pytest.mark.parametrize("route, edit", [("update", {"t/n": 1}), ("delete", ["t/n"])])
def test_a_dry_run_counts_what_has_just_been_written_elsewhere(rig, route, edit):
    one, two = rig.add_nodes(2)
    body = json.dumps({route: edit, "where": "t/n = 7", "dry_run": True}).encode()
    with lagging(two) as wire:
        one.admin.write("a", {"t/n": 7})
        mend_once_judged(two, wire.send(message(f"POST /v1/{route}", body)))
        assert wire.reply().ok(200).json["matched"] == 1
