"""Webhooks come from one node at a time."""

import json

import pytest

from harness import wait_until

URL = "/v1/webhooks/hook"


def deliverer(nodes):
    def the_one():
        found = [node for node in nodes if node.metric("cluster_delivers_webhooks")]
        return len(found) == 1 and found[0]

    return wait_until(the_one)


def test_three_nodes_deliver_each_event_once_and_in_order(rig, receiver):
    nodes = rig.add_nodes(3, cluster_lease=100)
    nodes[1].admin.put(URL, {"url": receiver.url, "where": "has t/mark"}).ok(201)
    revisions = [nodes[n % 3].admin.write("a", {"t/mark": str(n)}) for n in range(12)]
    assert [event["revision"] for event in receiver.events(12)] == revisions
    for node in nodes:
        wait_until(lambda: node.admin.get(URL).json["state"]["delivered"] == 12)
    assert receiver.requests.empty()
    deliverer(nodes)


@pytest.mark.parametrize("fault", ["killed", "cut off"])
def test_another_node_takes_over_what_is_owed(rig, receiver, fault):
    nodes = rig.add_nodes(2, cluster_lease=3, webhook_retry=0.02)
    receiver.statuses += [500] * 10_000
    nodes[0].admin.put(URL, {"url": receiver.url, "where": "has t/mark"}).ok(201)
    revisions = [nodes[0].admin.write("a", {"t/mark": "owed"})]
    refused = receiver.take()
    nodes[1].admin.put(URL, {"where": 't/mark is "later"'}).ok(200)  # The event stays owed.

    first = deliverer(nodes)
    (second,) = set(nodes) - {first}
    first.kill() if fault == "killed" else first.link.cut()
    revisions.append(second.admin.write("a", {"t/mark": "later"}))
    deliverer([second])
    if fault == "cut off":
        assert first.metric("cluster_delivers_webhooks") == 0
    receiver.statuses.clear()
    while json.loads((request := receiver.take()).body)["revision"] == revisions[0]:
        assert request.headers["webhook-id"] == refused.headers["webhook-id"]
        assert request.body == refused.body
    assert json.loads(request.body)["revision"] == revisions[1]
    wait_until(lambda: second.admin.get(URL).json["state"]["delivered"] == 2)
