"""A write that meets a fault is made once or not at all, and its answer is true."""

import os
import random
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import pytest

from faults.injector import PLAIN_WRITE, SYNC, SYNCED_WRITE, Injector
from harness import ADMIN_TOKEN, CUT_OFF, object_url, wait_until

from .links import REPLIES, REQUESTS
from .rig import assert_alike_and_sound, is_in_doubt
from .writers import history

LARGE = 3 << 20  # Three times a broker's largest message.
CONTENT = random.Random(0).randbytes(LARGE)
RECORDS = 100


@pytest.fixture
def threads():
    with ThreadPoolExecutor() as threads:
        yield threads


def marks(node):
    return [mark for _, mark in history(node.admin, "a", "t/mark")]


def send_mark(threads, node, mark):
    return threads.submit(node.client(ADMIN_TOKEN).patch, "/v1/objects/a", {"t/mark": mark})


def hold_a_write(threads, node, direction):
    node.link.hold_at(direction, b"the held write")
    reply = send_mark(threads, node, "the held write")
    node.link.wait_until_held()
    return reply


@pytest.mark.parametrize("acknowledgement", ["lost", "late"])
def test_a_write_that_was_taken_unacknowledged_is_answered_and_made_once(
        rig, threads, acknowledgement):
    one, two = rig.add_nodes(2)
    revision = one.admin.revision() + 1
    reply = hold_a_write(threads, one, REPLIES)
    two.at(revision).write("a", {"t/mark": "the next"})
    assert not reply.done()
    if acknowledgement == "lost":
        one.link.cut()
    one.link.mend()
    assert reply.result().ok().json["revision"] == revision
    rig.settle()
    assert marks(one) == ["the held write", "the next"]
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("publish", ["lost", "late"])
def test_a_write_that_was_overtaken_is_made_once_afterwards(rig, threads, publish):
    one, two = rig.add_nodes(2)
    reply = hold_a_write(threads, one, REQUESTS)
    revision = two.admin.write("a", {"t/mark": "the winner"})
    if publish == "lost":
        one.link.cut()
    one.link.mend()
    assert reply.result().ok().json["revision"] == revision + 1
    rig.settle()
    assert marks(one) == ["the winner", "the held write"]
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("change", ["update", "undo"])
def test_a_bulk_change_that_was_overtaken_is_decided_and_counted_anew(rig, threads, change):
    one, two = rig.add_nodes(2)
    one.admin.import_records({"id": name, "t/n": 1, "t/mark": "the held write"} for name in "abc")
    update = {"update": {"t/mark": "replaced"}, "where": "t/n = 1"}
    replaced = one.admin.post("/v1/update", update).ok().json["revision"]
    update["update"]["t/mark"] = "the held write"
    request = {"update": ["/v1/update", update], "undo": [f"/v1/changes/{replaced}/undo"]}[change]
    one.link.hold_at(REQUESTS, b"the held write")
    reply = threads.submit(one.client(ADMIN_TOKEN).post, *request)
    one.link.wait_until_held()
    revision = two.admin.write("c", {"t/n": 2})
    one.link.mend()
    assert reply.result().ok().json == {
        "update": {"matched": 2, "changed": 2, "revision": revision + 1},
        "undo": {"undone": replaced, "changed": 3, "skipped": 0, "revision": revision + 1}}[change]
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("direction", [REQUESTS, REPLIES])
def test_a_node_that_cannot_find_out_says_so_and_catches_up_later(rig, threads, direction):
    one, two = rig.add_nodes(2)
    one.restart(cluster_timeout=4).ready()
    one.link.hold_at(direction, b"the held write")

    def held_write():
        reply = send_mark(threads, one, "the held write").result()
        return one.link.is_holding and reply  # A slow machine may refuse it before it is sent.

    assert is_in_doubt(wait_until(held_write))
    assert marks(one) == [], "it shows a write that the stream may not have"
    assert one.metric("cluster_unknown_outcomes_total") >= 1
    one.link.mend()
    one.insist("a", {"t/mark": "the next"})
    rig.settle()
    assert marks(two)[-1] == "the next"
    assert marks(two)[:-1] in [["the held write"]] + [[]] * (direction == REQUESTS)
    assert_alike_and_sound(rig)


def test_a_node_killed_between_publish_and_commit_finds_its_write_in_the_stream(rig, threads):
    one, two = rig.add_nodes(2)
    revision = one.admin.revision() + 1
    hold_a_write(threads, one, REPLIES)
    two.at(revision)
    one.kill()
    one.link.mend()
    one.start().at(revision)
    assert marks(one) == ["the held write"]
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("calls", [PLAIN_WRITE, SYNC, SYNCED_WRITE])
def test_a_node_whose_disk_fails_after_the_publish_catches_up_when_it_mends(rig, tmp_path, calls):
    injector = Injector(tmp_path)
    (sound,) = rig.add_nodes(1)
    ailing = rig.add_node(env=injector.env)
    with injector.failing_disk(calls=calls):
        assert is_in_doubt(ailing.admin.patch("/v1/objects/a", {"t/n": 1}))
        revision = sound.admin.write("b", {"t/n": 2})
        assert sound.admin.read("a")["t/n"] == 1
        ailing.admin.get("/ready").problem(503)
    assert ailing.at(revision).read("a")["t/n"] == 1
    ailing.insist("a", {"t/n": 3})
    assert_alike_and_sound(rig)


class Import:
    @staticmethod
    def send(client):
        filler = "x" * (LARGE // RECORDS)
        return client.import_records({"id": f"o{i}", "t/text": f"{i} {filler}"}
                                     for i in range(RECORDS))["revision"]

    @staticmethod
    def is_there(client):
        found = client.select("has t/text", limit=0, count=True)["count"]
        assert found in (0, RECORDS)
        return found > 0


class Blob:
    URL = object_url("o", "t/file")

    @staticmethod
    def send(client):
        return client.put(Blob.URL, body=CONTENT,
                          headers={"Content-Type": "a/b"}).ok().json["revision"]

    @staticmethod
    def is_there(client):
        reply = client.get(Blob.URL)
        assert reply.status == 404 or reply.ok().body == CONTENT
        return reply.status == 200


@pytest.mark.parametrize("change", [Import, Blob])
@pytest.mark.parametrize("max_payload", [1 << 20, 1 << 16])
def test_a_change_larger_than_a_message_appears_whole(make_rig, threads, change, max_payload):
    rig = make_rig().start(max_payload=max_payload)
    one, two = rig.add_nodes(2)
    before = one.admin.revision()
    sent = threads.submit(change.send, one.client(ADMIN_TOKEN))
    while wait([sent], timeout=0.01).not_done:
        change.is_there(two.admin)
    assert sent.result() == before + 1
    assert change.is_there(two.at(before + 1))
    assert_alike_and_sound(rig)


def send_half(rig, threads, node, change):
    before = rig.log_state()["bytes"]
    node.link.hold_at(REQUESTS, after=LARGE // 2)
    sent = threads.submit(change.send, node.client(ADMIN_TOKEN))
    node.link.wait_until_held()
    wait_until(lambda: rig.log_state()["bytes"] > before + LARGE // 4)
    return sent


@pytest.mark.parametrize("change", [Import, Blob])
def test_a_large_change_whose_node_is_killed_half_way_leaves_nothing(rig, threads, change):
    one, two = rig.add_nodes(2)
    before = one.admin.revision()
    sent = send_half(rig, threads, one, change)
    one.kill()
    one.link.cut()
    assert isinstance(sent.exception(), CUT_OFF)
    assert two.admin.write("a", {"t/n": 1}) == before + 1
    one.link.mend()
    one.start()
    three = rig.add_node()
    assert not any(change.is_there(node.at(before + 1)) for node in rig.nodes)
    assert change.is_there(three.at(change.send(one.ready().admin)))
    assert_alike_and_sound(rig)


def scratch_files(node):
    """Those that it holds open. They have no name."""
    found = []
    for link in Path(f"/proc/{node.process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            found.append(os.readlink(link))
    return [path for path in found if re.fullmatch(rf"{node.data}/.* \(deleted\)", path)]


def test_a_node_that_overtakes_half_a_change_gives_back_its_room(rig, threads):
    one, two = rig.add_nodes(2)
    send_half(rig, threads, one, Import)
    one.kill()
    one.link.cut()
    wait_until(lambda: scratch_files(two))
    two.admin.write("a", {"t/n": 1})
    assert scratch_files(two) == []


@pytest.mark.parametrize("change", [Import, Blob])
def test_a_large_change_that_is_overtaken_half_way_is_made_once(rig, threads, change):
    one, two = rig.add_nodes(2)
    sent = send_half(rig, threads, one, change)
    revision = two.admin.write("a", {"t/n": 1})
    assert not change.is_there(two.admin)
    one.link.mend()
    if change is Import:  # It is not run again.
        assert "nothing was changed" in str(sent.exception())
        assert not change.is_there(one.at(revision))
        sent = threads.submit(change.send, one.admin)
    assert sent.result() == revision + 1
    assert change.is_there(two.at(revision + 1))
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("change", [Import, Blob])
def test_a_node_killed_half_way_through_receiving_gets_it_whole(rig, change):
    one, two = rig.add_nodes(2)
    two.stop()
    revision = change.send(one.admin)
    two.link.hold_at(REPLIES, after=LARGE // 2, watching=REPLIES)
    two.start()
    two.link.wait_until_held()
    assert not change.is_there(two.admin)
    two.kill()
    two.check()
    two.link.mend()
    assert change.is_there(two.start().at(revision))
    assert_alike_and_sound(rig)


def test_a_cut_off_node_says_so_refuses_writes_and_goes_on_reading(rig):
    one, two = rig.add_nodes(2)
    one.admin.write("a", {"t/n": 1})
    rig.settle()
    two.restart(cluster_timeout=2).ready()
    for n, fail in enumerate([two.link.cut, two.link.hold], 1):
        fail()
        two.unready("This node is cut off from its cluster")
        assert two.metric('cluster_state{state="cut_off"}') == 1
        assert two.metric('cluster_state{state="ready"}') == 0
        refusal = two.admin.patch("/v1/objects/a", {"t/mark": "refused"})
        assert "cut off" in refusal.problem(503, "unavailable")["detail"]
        two.admin.get("/health").ok()
        revision = one.admin.write("a", {"t/n": n + 1})
        assert two.admin.read("a") == {"id": "a", "t/n": n}
        two.link.mend()
        assert two.ready().at(revision).read("a") == {"id": "a", "t/n": n + 1}
    assert_alike_and_sound(rig)


def test_a_node_that_is_far_behind_says_so_and_refuses_writes(rig):
    one, two = rig.add_nodes(2)
    two.restart(cluster_timeout=3).ready().link.cut()
    for n in range(400):
        revision = one.admin.write("a", {"t/n": n})
    two.unready("This node is cut off from its cluster")
    two.link.mend(delay=0.3)
    two.unready("This node is far behind its cluster")
    assert two.metric('cluster_state{state="behind"}') == 1
    assert two.metric("cluster_lag_entries") > 0
    assert not is_in_doubt(refusal := two.admin.patch("/v1/objects/a", {"t/mark": "refused"}))
    refusal.problem(503, "unavailable")
    two.link.mend()
    assert two.ready().at(revision).read("a") == {"id": "a", "t/n": 399}


def test_a_node_starts_and_reads_without_its_brokers(rig):
    (node,) = rig.add_nodes(1)
    node.admin.write("a", {"t/n": 1})
    rig.brokers[0].stop()
    assert node.restart().admin.read("a")["t/n"] == 1
    node.admin.get("/ready").problem(503)
    node.admin.patch("/v1/objects/a", {"t/n": 2}).problem(503)
    rig.start()
    node.ready().admin.write("a", {"t/n": 3})
