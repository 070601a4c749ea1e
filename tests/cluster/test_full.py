"""Brokers that refuse writes: for lack of room, and for JetStream's other lasting reasons."""

import json
import secrets
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from bench.cluster.jetstream import LOG, ask, request
from harness import PATIENCE, object_url, wait_until

from .links import hang_up
from .rig import assert_alike_and_sound, assert_no_alarm, is_in_doubt

MIB = 1 << 20


def limit(brokers, size):
    for broker in brokers:
        broker.config["jetstream"]["max_file_store"] = size


def write_text(node, object_id, size=5000):
    """By default too small for the node to add an entry of its own after it."""
    return node.admin.patch(object_url(object_id), {"t/text": secrets.token_hex(size)})


def write_until_refused(node):
    """Gives the id of the object that was refused, and the reply."""
    for number in range(1000):
        if (reply := write_text(node, f"o{number}")).status >= 300:
            return f"o{number}", reply
    raise AssertionError("the brokers took every write")


def assert_state(node, state, words):
    node.unready(words)
    assert node.metric(f'cluster_state{{state="{state}"}}') == 1
    wait_until(lambda: any(f"event=cluster state={state}" in line and words in line
                           for line in node.log.splitlines()), node.explain)


def assert_turned_away(reply, words):
    assert words in reply.problem(507, "storage_full")["detail"]


def configure_log(rig, **changes):
    config = ask(rig.brokers[0], f"STREAM.INFO.{LOG}")["config"]
    assert "error" not in ask(rig.brokers[0], f"STREAM.UPDATE.{LOG}", **config | changes)


def test_a_full_broker_gives_507_until_there_is_room(make_rig):
    rig = make_rig()
    limit(rig.brokers, MIB)
    one, two = rig.start().add_nodes(2)
    (broker,) = rig.brokers
    assert "error" not in ask(broker, "STREAM.CREATE.other", name="other", subjects=["other"])
    assert "error" not in request(broker, "other", bytes(MIB // 2))

    refused, reply = write_until_refused(one)
    assert "max_file_store" in reply.problem(507, "storage_full")["detail"]
    assert_state(one, "full", "max_file_store")
    assert_turned_away(write_text(one, refused), "max_file_store")
    assert one.metric("cluster_unknown_outcomes_total") == 0
    assert two.at(one.admin.revision()).ids("has t/text") == one.admin.ids("has t/text") != []
    one.client("no-such-token").get("/v1/me").problem(401)

    assert ask(broker, "STREAM.DELETE.other")["success"]
    one.ready()  # With no write to prompt it.
    rig.settle()
    one.admin.get(object_url(refused)).problem(404)
    assert_alike_and_sound(rig)
    assert_no_alarm(rig)


def test_an_import_that_does_not_fit_leaves_nothing(make_rig):
    rig = make_rig()
    limit(rig.brokers, MIB)
    one, _ = rig.start().add_nodes(2)
    body = "".join(json.dumps({"id": f"o{i}", "t/text": secrets.token_hex(10_000)}) + "\n"
                   for i in range(100))
    one.admin.post("/v1/import?format=ndjson", body=body).problem(507, "storage_full")
    rig.brokers[0].stop()
    limit(rig.brokers, 64 * MIB)
    rig.start()
    one.ready()
    rig.settle()
    assert one.admin.ids("has t/text") == []
    assert_alike_and_sound(rig)


def test_a_snapshot_that_fills_the_broker_shows_before_any_write(make_rig):
    rig = make_rig()
    limit(rig.brokers, 2 * MIB)
    (one,) = rig.start().add_nodes(1)
    for number in range(35):
        write_text(one, f"o{number}", 20_000).ok()
    one.restart(cluster_snapshot_bytes="64KiB")
    assert_state(one, "full", "max_file_store")
    assert "event=snapshot_failed" in one.log


def test_three_full_brokers_lose_nothing_and_recover(make_rig):
    """They elect no leader, and the one that refused may have passed the write on."""
    rig = make_rig(brokers=3)
    limit(rig.brokers, MIB)
    one, _ = rig.start().add_nodes(2)
    _, reply = write_until_refused(one)
    # The node also writes now and then by itself, and may have been the first to be refused.
    assert is_in_doubt(reply) or reply.status == 507, reply
    assert "max_file_store" in reply.json["detail"]
    assert_state(one, "full", "max_file_store")
    assert_turned_away(write_text(one, "later"), "max_file_store")
    answered = one.admin.ids("has t/text")

    limit(rig.brokers, 64 * MIB)
    for broker in rig.brokers:
        broker.stop()
        broker.start()
    one.ready()
    rig.settle()
    assert one.admin.ids("has t/text")[:len(answered)] == answered
    one.admin.get(object_url("later")).problem(404)
    assert_alike_and_sound(rig)


def test_a_full_node_that_loses_its_brokers_says_so(make_rig):
    rig = make_rig()
    limit(rig.brokers, MIB)
    (one,) = rig.start().add_nodes(1)
    one.restart(cluster_timeout=3).ready()
    wait_until(lambda: "max_file_store" in write_text(one, secrets.token_hex(8)).text)
    one.link.cut()
    one.unready("cut off")


def test_a_full_account_gives_507(make_rig):
    account = {"jetstream": {"max_file": 3 * MIB}, "users": [{"user": "node", "password": "x"}]}
    rig = make_rig(brokers=3).start(accounts={"nodes": account}, no_auth_user="node")
    (one,) = rig.add_nodes(1)
    refused, reply = write_until_refused(one)
    assert "account is full" in reply.problem(507, "storage_full")["detail"]
    one.admin.get(object_url(refused)).problem(404)


@pytest.mark.parametrize("setting, figure", [("max_bytes", "bytes"), ("max_msgs", "messages")])
def test_a_limit_on_the_stream_gives_507_until_it_is_lifted(rig, setting, figure):
    (one,) = rig.add_nodes(1)
    configure_log(rig, **{setting: rig.log_state()[figure]})
    write_text(one, "refused").problem(507, "storage_full")
    assert_state(one, "full", "The stream is full")
    configure_log(rig, **{setting: -1})
    write_text(one.ready(), "taken").ok()
    assert one.admin.ids("has t/text") == ["taken"]
    assert_alike_and_sound(rig)


def test_a_limit_on_messages_refuses_only_large_writes(rig):
    (one,) = rig.add_nodes(1)
    configure_log(rig, max_msg_size=20_000)
    refusal = write_text(one, "large", 20_000).problem(503, "unavailable")
    assert "max_msg_size" in refusal["hint"]
    write_text(one, "small", 10).ok()
    assert one.admin.ids("has t/text") == ["small"]


def test_a_sealed_log_blocks_the_node(rig):
    (one,) = rig.add_nodes(1)
    configure_log(rig, sealed=True)
    assert "nothing was changed" in write_text(one, "o").problem(503, "unavailable")["detail"]
    assert_state(one, "blocked", "sealed")


@contextmanager
def refusing(rig, code, description):
    """Answers in the log's place, with a refusal that is hard to get from a real broker.

    Gives a list that grows with each answer.
    """
    refusal = json.dumps({"error": {"code": 503, "err_code": code, "description": description}})
    answered = []

    def answer():
        for line in lines:
            if line.startswith(b"HMSG "):
                *_, inbox, _, size = line.decode().split()
                lines.read(int(size))
                answered.append(inbox)
                link.sendall(f"PUB {inbox} {len(refusal)}\r\n{refusal}\r\n".encode())
            elif line == b"PING\r\n":
                link.sendall(b"PONG\r\n")

    with (socket.create_connection(("127.0.0.1", rig.brokers[0].port), PATIENCE) as link,
          link.makefile("rb") as lines):
        configure_log(rig, subjects=["elsewhere"])
        link.sendall(b'CONNECT {"verbose":false,"headers":true}\r\nSUB buffquill.log 1\r\nPING\r\n')
        assert b"PONG\r\n" in lines
        thread = threading.Thread(target=answer)
        thread.start()
        try:
            yield answered
        finally:
            link.shutdown(socket.SHUT_RD)
            thread.join()
            hang_up(link)
    configure_log(rig, subjects=["buffquill.log"])


@pytest.mark.parametrize("code, description, outcome, state", [
    (10077, "write 1.blk: no space left on device", "outcome_unknown", "full"),
    (10077, "write 1.blk: disk quota exceeded", "outcome_unknown", "full"),
    (10120, "no JetStream default or applicable tiered limit present", "unavailable", "blocked"),
], ids=["disk", "quota", "no limits"])
def test_other_lasting_refusals_stop_the_writes(rig, code, description, outcome, state):
    (one,) = rig.add_nodes(1)
    with refusing(rig, code, description):
        assert description in write_text(one, "refused").problem(503, outcome)["detail"]
        assert_state(one, state, description)
    write_text(one.ready(), "taken").ok()
    assert one.admin.ids("has t/text") == ["taken"]


@pytest.mark.parametrize("code, description", [
    (10008, "JetStream system temporarily unavailable"), (10077, "store is closed")])
def test_a_passing_refusal_is_outlasted(rig, code, description):
    (one,) = rig.add_nodes(1)
    with ThreadPoolExecutor() as threads:
        with refusing(rig, code, description) as answered:
            write = threads.submit(write_text, one, "o")
            wait_until(lambda: len(answered) > 60 or write.done())  # More than a lasting one gets.
        write.result().ok()
    assert "state=full" not in one.log and "state=blocked" not in one.log
