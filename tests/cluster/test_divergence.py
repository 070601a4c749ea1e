"""Brokers that lose what they had acknowledged, as they may when all of them lose power."""

import shutil

import pytest

from bench.cluster.jetstream import LOG, ask
from harness import run_binary, wait_until

from .rig import assert_alike_and_sound, contents, is_in_doubt

DIVERGED = "The cluster's log does not match this node's store"


def save_broker(rig):
    """Gives a function that takes the broker back to this moment."""
    (broker,), copy = rig.brokers, rig.folder / "saved"
    broker.stop()
    shutil.copytree(broker.data, copy)
    broker.start()

    def roll_back():
        broker.kill()
        shutil.rmtree(broker.data)
        shutil.copytree(copy, broker.data)
        broker.start()

    return roll_back


def assert_stopped_writing(node, before):
    assert "restore" in node.unready(DIVERGED)["hint"]
    assert node.metric('cluster_state{state="diverged"}') == 1
    refusal = node.admin.patch("/v1/objects/a", {"t/mark": "refused"})
    assert DIVERGED in refusal.problem(503, "unavailable")["detail"] and not is_in_doubt(refusal)
    wait_until(lambda: DIVERGED in node.log)
    assert contents(node) == before


def wipe(rig):
    rig.brokers[0].kill()
    shutil.rmtree(rig.brokers[0].data)
    rig.start()


def delete_log(rig):
    assert ask(rig.brokers[0], f"STREAM.DELETE.{LOG}")["success"]


@pytest.mark.parametrize("lose", [wipe, delete_log])
def test_a_lost_stream_stops_writes_until_the_documented_recovery(rig, lose):
    one, two = rig.add_nodes(2)
    two.at(one.admin.write("a", {"t/n": 1}))
    before = contents(one)
    two.stop()
    lose(rig)
    assert_stopped_writing(one, before)
    assert_stopped_writing(two.start(), before)

    backup = rig.folder / "backup"
    backup.write_bytes(one.admin.get("/v1/backup").ok().body)
    for node in one, two:
        node.stop()
        shutil.rmtree(node.data)
    assert run_binary("restore", backup, "--data", one.data).returncode == 0
    for node in one, two:
        node.start(cluster_name="second").ready()
    assert two.admin.read("a") == {"id": "a", "t/n": 1}
    assert_alike_and_sound(rig)


def test_a_stream_that_was_rolled_back_stops_writes(rig):
    (node,) = rig.add_nodes(1)
    roll_back = save_broker(rig)
    node.insist("a", {"t/n": 1})
    before = contents(node)
    roll_back()
    last = rig.log_state()["last_seq"]
    node.admin.patch("/v1/objects/a", {"t/n": 2}).problem(503)
    assert_stopped_writing(node, before)
    assert_stopped_writing(node.restart(), before)
    assert rig.log_state()["last_seq"] == last


@pytest.mark.parametrize("absence", ["stopped", "cut off"])
@pytest.mark.parametrize("growth", ["as long", "longer", "trimmed"])
def test_a_stream_that_has_gone_another_way_stops_writes(make_rig, growth, absence):
    """A node that never saw the lost write cannot know of it, and goes on from before it."""
    rig = make_rig(cluster_snapshot_bytes="64KiB" if growth == "trimmed" else "1GiB").start()
    witness, other = rig.add_nodes(2)
    other.stop()
    roll_back = save_broker(rig)
    witness.insist("a", {"t/mark": "lost"})
    before, position = contents(witness), rig.log_state()["last_seq"]
    witness.stop() if absence == "stopped" else witness.link.cut()
    roll_back()

    other.start().insist("a", {"t/mark": "different"})
    measure = "first_seq" if growth == "trimmed" else "last_seq"
    while (reached := rig.log_state()[measure]) < position + 3 * (growth != "as long"):
        other.admin.write("b", {"t/text": f"{other.admin.revision()} {reached} " * 3000})
    witness.start() if absence == "stopped" else witness.link.mend()
    witness.admin.patch("/v1/objects/a", {"t/n": 1}).problem(503)
    assert_stopped_writing(witness, before)


def test_a_new_cluster_in_the_place_of_a_lost_one_is_not_joined(rig):
    (old,) = rig.add_nodes(1)
    before = contents(old)
    old.link.cut()
    wipe(rig)
    new = rig.add_node()
    for number in range(10):
        new.make_user(f"user{number}")
    old.link.mend()
    old.admin.patch("/v1/objects/a", {"t/n": 1}).problem(503)
    old.unready("another cluster")
    assert contents(old) == before
    assert new.admin.get("/v1/tags").json["tags"] == []
