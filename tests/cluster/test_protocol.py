"""What nodes keep on the brokers is stored data, with a version and a description."""

import pytest

from bench.cluster.jetstream import LOG, SNAPSHOTS, ask
from faults.stores import answers, edit_head, fill
from format.reader_1 import tables_of_store
from harness import run_binary

from . import released_1
from .protocol_1 import (FIRST, KINDS, LAST, SEAL, SUBJECTS, Entry, all_effects, append,
                         lay_out_stream, messages_of, replay)
from .rig import contents, wait_until

VERSIONS = {"protocol": "protocol", "format": "storage format", "indexes": "index version"}


def last_entry(rig, stream=LOG):
    return Entry.read(messages_of(rig.brokers[0], stream)[-1])


def complaint(field, theirs, ours):
    return (f"The cluster has {VERSIONS[field]} {getattr(theirs, field)}, "
            f"and this buffquill has {getattr(ours, field)}.")


def raised(entry, field):
    return entry._replace(**{field: getattr(entry, field) + 1})


def test_a_reader_that_follows_the_docs_gets_the_store_from_the_streams(make_rig):
    rig = make_rig()
    node = released_1.play(rig)
    node.stop()
    streams = released_1.streams_of(rig)
    for stream, subject in SUBJECTS.items():
        assert ask(rig.brokers[0], f"STREAM.INFO.{stream}")["config"]["subjects"] == [subject]
        assert {(entry.protocol, entry.format)
                for entry in map(Entry.read, streams[stream])} == {(1, 1)}
    found, stored = replay(all_effects(streams)), tables_of_store(node.data)
    for tables in found, stored:
        del tables["state"][b"cluster"]
    assert found == stored


def test_the_released_streams_have_something_of_every_kind():
    streams, _ = released_1.load()
    assert {kind for kind, *_ in all_effects(streams)} == set(KINDS)
    entries = [Entry.read(message) for message in streams[LOG]]
    assert {entry.flags for entry in entries} == {0, FIRST, LAST, FIRST | LAST}
    assert entries[0].after.sequence and not all(entry.piece for entry in entries)


def test_a_node_joins_a_cluster_of_the_first_release_unless_a_version_says_no(make_rig, rig):
    """Later versions must pass this unchanged. The index version also depends on utf8proc's."""
    rig.add_node()
    streams, facts = released_1.load()
    ours, theirs = last_entry(rig), Entry.read(streams[LOG][-1])
    released = make_rig().start()
    for stream, messages in streams.items():
        lay_out_stream(released.brokers[0], stream, messages)
    node = released.make_node()
    for field in VERSIONS:
        if getattr(ours, field) != getattr(theirs, field):
            assert complaint(field, theirs, ours) in node.refusal_to_start()
            assert released_1.streams_of(released) == streams
            return
    assert released_1.facts(node.start().ready().admin) == facts
    assert node.admin.write("new", {"t/text": "word7"}) == facts["revision"] + 1
    assert "new" in node.admin.ids('t/text matches "word7"')
    node.check()


@pytest.mark.parametrize("field", VERSIONS)
def test_an_entry_of_a_later_version_stops_a_node_and_keeps_a_new_one_out(rig, field):
    (node,) = rig.add_nodes(1)
    before, ours = contents(node), last_entry(rig)
    later = raised(ours, field)._replace(after=ours.position, piece=b"who knows what")
    sequence = append(rig.brokers[0], SUBJECTS[LOG], later.data)

    words = complaint(field, later, ours)
    assert "same buffquill" in node.unready(words)["hint"]
    assert node.metric('cluster_state{state="refused"}') == 1
    assert words in node.admin.patch("/v1/objects/a", {"t/n": 1}).problem(503)["detail"]
    assert contents(node) == before
    node.check()
    assert words in node.refusal_to_start()
    assert words in rig.make_node().refusal_to_start()
    assert rig.log_state()["last_seq"] == sequence


def test_a_snapshot_of_a_later_version_is_neither_loaded_nor_replaced(make_rig):
    rig = make_rig()
    old = released_1.play(rig)
    old.stop()
    broker, last = rig.brokers[0], last_entry(rig, SNAPSHOTS)
    later = raised(last, "protocol")._replace(after=last.position, piece=bytes(64))
    append(broker, SEAL, later.data)
    before = messages_of(broker, SNAPSHOTS)

    new = rig.make_node().start()
    new.unready(complaint("protocol", later, last))
    old.start(cluster_snapshot_bytes="16KiB").ready()
    wait_until(lambda: complaint("protocol", later, last) in old.log, old.explain)
    assert messages_of(broker, SNAPSHOTS) == before


def test_a_build_with_other_indexes_takes_over_a_cluster_without_the_old_build(rig):
    old = fill(rig.add_node(), count=20)
    expected = answers(old.admin)
    old.stop()
    edit_head(old.data, 4, b"\1\2\3\4")
    assert "buffquill restore THIS_DIR" in old.refusal_to_start()

    one, two = (rig.make_node(cluster_name="second") for _ in range(2))
    assert run_binary("restore", old.data, "--data", one.data).returncode == 0
    for node in one, two:
        assert answers(node.start().ready().admin) == expected
    one.at(two.admin.write("a", {"t/number": 1}))
    for node in one, two:
        node.check()
