"""A broker that has been away can lead again. nats-server 2.9 needs the nodes' care for that."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from bench.cluster.jetstream import LOG, SNAPSHOTS, ask, stream_leader
from harness import wait_until

from .mishaps import cut_off, paused
from .rig import assert_alike_and_sound, assert_no_alarm


def make_leader(rig, broker, stream=LOG):
    def leads():
        if stream_leader(rig.brokers, stream) is broker:
            return True
        ask(broker, f"STREAM.LEADER.STEPDOWN.{stream}")

    wait_until(leads)


@pytest.mark.parametrize("fault", [cut_off, paused])
def test_a_leader_that_was_deposed_during_writes_gets_what_it_missed(make_rig, fault):
    """It keeps what it was sent meanwhile in the place of what the others agreed on."""
    rig = make_rig(brokers=3).start()
    nodes = rig.add_nodes(3)
    deposed = rig.leader()
    with fault(deposed), ThreadPoolExecutor() as threads:
        list(threads.map(lambda node: node.insist(node.name, {"t/n": 1}), nodes))
    rig.settle()
    last = rig.log_state()["last_seq"]

    def leads_with_it_all():
        make_leader(rig, deposed)
        found = ask(deposed, f"STREAM.INFO.{LOG}")
        return found["cluster"].get("leader") == deposed.name and found["state"]["last_seq"] >= last

    wait_until(leads_with_it_all)
    rig.add_node()
    assert_alike_and_sound(rig)
    assert_no_alarm(rig)


def test_a_broker_that_was_killed_after_a_trim_can_lead(make_rig):
    """As it starts, it repeats the trim, and takes all that the stream held at the time."""
    rig = make_rig(brokers=3, cluster_snapshot_bytes="64KiB").start()
    (one,) = rig.add_nodes(1)
    rig.write_until_trimmed(one)
    victim = next(broker for broker in rig.brokers if broker is not rig.leader())
    victim.kill()
    victim.start()
    for stream in LOG, SNAPSHOTS:
        make_leader(rig, victim, stream)
    one.restart(cluster_timeout=3).ready()  # It waits that long for a snapshot that was cut short.
    rig.add_node()
    assert_alike_and_sound(rig)
    assert_no_alarm(rig)
