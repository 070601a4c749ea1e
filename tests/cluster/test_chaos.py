"""Clients write through three nodes while brokers, nodes and the links between them fail."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from faults import LENGTH, SEED
from harness import wait_until

from .mishaps import cut_off, deaf, delayed, killed, paused, restarted
from .rig import assert_alike_and_sound, assert_no_alarm
from .writers import KINDS, Incrementer

BROKER_FAULTS = [killed, restarted, paused, cut_off]
NODE_FAULTS = [killed, killed, restarted, paused, cut_off, cut_off, deaf, delayed]


def rounds(dice):
    """Yields a broker's fault and two nodes'. Any four rounds from the first have every fault."""
    for _ in range(LENGTH):
        of_nodes = dice.sample(NODE_FAULTS, len(NODE_FAULTS))
        for fault in dice.sample(BROKER_FAULTS, len(BROKER_FAULTS)):
            yield fault, [of_nodes.pop(), of_nodes.pop()]


def wait_for_progress(writers, running):
    """Until each node has taken a write that was sent after this call."""
    def answered(node):
        return sum(len(writer.answered) for writer in writers if writer.node is node)

    def has_progressed():
        for outcome in running:
            assert not outcome.done(), outcome.result()
        return all(answered(node) > count + len(KINDS) for node, count in before.items())

    before = {writer.node: answered(writer.node) for writer in writers}
    wait_until(has_progressed)


def strike(rig, dice, broker_fault, node_faults):
    # The leader is the likeliest victim. In a long run, some rounds leave no majority, or nobody.
    leader = rig.leader()
    brokers = [leader, *(broker for broker in rig.brokers if broker is not leader)]
    brokers = dice.choice([brokers[:1], brokers[:1], brokers[1:2]]
                          + [brokers[:2], brokers] * (LENGTH > 1))
    faults = [(broker_fault, broker) for broker in brokers]
    faults += zip(node_faults, dice.sample(rig.nodes, len(node_faults)))
    dice.shuffle(faults)
    with ExitStack() as healing:
        for fault, victim in faults:
            time.sleep(dice.uniform(0, 0.3))
            print(time.strftime("%T"), victim.name, fault.__name__)
            healing.enter_context(fault(victim))
        time.sleep(dice.uniform(0, 3 if LENGTH == 1 else 12))


def test_chaos_loses_and_doubles_no_answered_write(make_rig):
    dice = random.Random(SEED)
    rig = make_rig(brokers=3, log_requests=False, cluster_snapshot_bytes="512KiB").start()
    nodes = rig.add_nodes(3)
    for node in nodes:
        node.restart(cluster_timeout=3)  # Less than an election, so that writes end in doubt.
    nodes[0].insist(Incrementer.target, {"t/n": 0})
    rig.settle()
    writers = [kind(node, nodes[i - 1]) for kind in KINDS for i, node in enumerate(nodes)]
    enough = threading.Event()
    with ThreadPoolExecutor(len(writers)) as threads:
        running = [threads.submit(writer.run, enough) for writer in writers]
        try:
            wait_for_progress(writers, running)
            for broker_fault, node_faults in rounds(dice):
                strike(rig, dice, broker_fault, node_faults)
                wait_for_progress(writers, running)
        finally:
            enough.set()
    for outcome in running:
        outcome.result()

    rig.settle()
    for kind in KINDS:
        alike = [writer for writer in writers if type(writer) is kind]
        assert any(writer.answered for writer in alike), kind
        kind.verify(nodes[0].admin, alike)
    assert_alike_and_sound(rig)
    assert_no_alarm(rig)
    print(f"seed {SEED}, {LENGTH * len(BROKER_FAULTS)} rounds:",
          *(f"{sum(len(getattr(writer, fate)) for writer in writers)} {fate}"
            for fate in ("answered", "refused", "in_doubt")))
