"""New nodes, nodes that were long away, and stores that do not belong."""

import random
import shutil

import pytest

from faults.stores import answers, assert_refused, fill
from harness import run_binary

from .links import REPLIES
from .rig import assert_alike_and_sound, contents, define_tags


@pytest.fixture
def rig(make_rig):
    return make_rig(cluster_snapshot_bytes="64KiB").start()


def test_a_new_node_starts_from_a_snapshot_of_a_trimmed_log(rig):
    (one,) = rig.add_nodes(1)
    fill(one)
    rig.write_until_trimmed(one)
    revision = one.admin.write("a", {"t/n": 1})
    two = rig.add_node()
    assert two.admin.revision() == revision, "it was ready before it had caught up"
    assert two.metric("cluster_snapshots_loaded_total") >= 1
    assert answers(two.admin) == answers(one.admin)
    assert one.at(two.admin.write("a", {"t/n": 2})).read("a")["t/n"] == 2
    assert_alike_and_sound(rig)


@pytest.mark.parametrize("absence", ["stopped", "cut off"])
def test_a_node_that_was_away_for_longer_than_the_log_catches_up(rig, absence):
    one, two = rig.add_nodes(2)
    alice = two.client(one.make_user("alice").token)
    one.admin.write("gone", {"t/n": 1})
    rig.settle()
    alice.get("/v1/me").ok()
    two.stop() if absence == "stopped" else two.link.cut()
    one.admin.delete("/v1/objects/gone").ok()
    one.admin.delete("/v1/users/alice").ok()
    one.admin.make_tag("t/later", "boolean")
    rig.write_until_trimmed(one)
    revision = one.admin.write("a", {"t/later": True})
    two.start() if absence == "stopped" else two.link.mend()
    assert two.at(revision).ids("t/later is true") == ["a"]
    assert two.metric("cluster_snapshots_loaded_total") >= 1
    two.admin.get("/v1/objects/gone").problem(404)
    alice.get("/v1/me").problem(401)
    two.insist("a", {"t/later": False})
    assert_alike_and_sound(rig)


def test_a_node_killed_while_it_loads_a_snapshot_keeps_its_store_and_tries_again(rig):
    one, two = rig.add_nodes(2)
    before = contents(two)
    two.stop()
    one.admin.import_records({"id": f"o{i}", "t/text": random.Random(i).randbytes(2000).hex()}
                             for i in range(300))
    rig.write_until_trimmed(one)
    two.link.hold_at(REPLIES, after=600_000, watching=REPLIES)
    two.start()
    two.link.wait_until_held()
    two.admin.get("/ready").problem(503)
    assert contents(two) == before
    two.kill()
    two.check()
    two.link.mend()
    two.start()
    assert_alike_and_sound(rig)


def start_alone(node):
    """Starts it without --cluster, which its next start has again."""
    settings = node.settings
    node.settings = {name: value for name, value in settings.items() if "cluster" not in name}
    try:
        return node.start()
    finally:
        node.settings = settings


def test_a_single_store_becomes_a_cluster(rig):
    one = fill(start_alone(rig.make_node()))
    before, cursor = contents(one), one.admin.select(limit=3)["next"]
    expected = answers(one.admin), one.admin.select(limit=3, after=cursor)
    one.restart().ready()
    two = rig.add_node()
    assert contents(one) == contents(two) == before
    assert (answers(two.admin), two.admin.select(limit=3, after=cursor)) == expected
    define_tags(two.admin)
    assert_alike_and_sound(rig)


def test_a_store_with_data_of_its_own_cannot_join(rig):
    rig.add_nodes(1)
    stranger = fill(start_alone(rig.make_node()), count=10)
    before = contents(stranger)
    stranger.stop()
    assert "The store holds data of its own" in stranger.refusal_to_start()
    assert contents(start_alone(stranger)) == before


def test_a_store_of_another_cluster_is_refused_and_left_alone(rig):
    (ours,) = rig.add_nodes(1)
    theirs = rig.add_node(cluster_name="other")
    theirs.make_user("alice")
    before = contents(ours), contents(theirs)
    theirs.stop()
    assert "The store belongs to another cluster" in theirs.refusal_to_start(
        cluster_name="buffquill")
    theirs.start(cluster_name="other").ready()
    assert (contents(ours), contents(theirs)) == before

    theirs.stop()
    shutil.rmtree(theirs.data)
    theirs.start(cluster_name="buffquill")
    assert_alike_and_sound(rig)


def test_nothing_writes_to_the_store_of_a_node_behind_its_cluster(rig):
    (node,) = rig.add_nodes(1)
    node.stop()
    for command in ["serve", "--listen=127.0.0.1:0"], ["check", "--repair"], ["reset-token"]:
        assert_refused("The store belongs to a cluster", *command, "--data", node.data)
    node.start()
    assert_alike_and_sound(rig)


def test_a_copy_of_a_stopped_node_is_a_node(rig):
    one, two = rig.add_nodes(2)
    two.stop()
    three = rig.make_node()
    shutil.copytree(two.data, three.data)
    for n, node in enumerate([two.start(), three.start(), one, two, three]):
        node.ready().admin.write("a", {"t/n": n})
    assert_alike_and_sound(rig)


def test_a_backup_of_a_node_restores_as_a_single_store(rig):
    (node,) = rig.add_nodes(1)
    node.admin.write("a", {"t/n": 1})
    alone, backup = rig.make_node(), rig.folder / "backup"
    backup.write_bytes(node.admin.get("/v1/backup").ok().body)
    assert run_binary("restore", backup, "--data", alone.data).returncode == 0
    assert "The store holds data of its own" in alone.refusal_to_start()
    start_alone(alone).admin.write("a", {"t/mark": "alone"})
    assert alone.admin.read("a") == {"id": "a", "t/n": 1, "t/mark": "alone"}
    assert "buffquill_cluster" not in alone.admin.get("/metrics").ok().text
