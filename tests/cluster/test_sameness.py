"""Whichever node a client turns to, it finds the same store."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from faults.stores import answers, fill
from harness import ADMIN_TOKEN, object_url, run_binary, tag_url, wait_until
from watcher import Watcher

from .links import REPLIES, REQUESTS
from .released_1 import TRIG
from .rig import assert_alike_and_sound, records


def test_every_table_and_index_is_the_same_everywhere(rig):
    one, two = rig.add_nodes(2)
    fill(one)
    rig.settle()
    assert answers(two.admin) == answers(one.admin)
    assert two.admin.get("/v1/objects/o2").headers["ETag"] == (
        one.admin.get("/v1/objects/o2").headers["ETag"])
    assert_alike_and_sound(rig)
    assert records(two) == records(one)


def test_writes_through_all_nodes_share_one_run_of_revisions(rig):
    nodes = rig.add_nodes(3)
    first = nodes[0].admin.revision() + 1

    def write(number):
        client = nodes[number % 3].client(ADMIN_TOKEN)
        return [client.write(f"o{number}-{i}", {"t/n": i}) for i in range(20)]

    with ThreadPoolExecutor(9) as threads:
        revisions = [revision for some in threads.map(write, range(9)) for revision in some]
    assert sorted(revisions) == list(range(first, first + 180))
    assert_alike_and_sound(rig)


def test_min_revision_waits_for_a_write_made_elsewhere(rig):
    one, two = rig.add_nodes(2)
    two.restart(revision_timeout=0.1).ready()
    one.admin.write("a", {"t/n": 1})
    rig.settle()
    two.link.hold(REPLIES)
    revision = one.admin.write("a", {"t/n": 2})
    assert two.admin.read("a")["t/n"] == 1
    two.admin.get(f"/v1/objects/a?min_revision={revision}").problem(503, "unavailable")
    two.link.mend()

    two.restart(revision_timeout=100).ready()
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(two.client(ADMIN_TOKEN).get,
                                 f"/v1/objects/a?min_revision={revision + 1}")
        wait_until(lambda: two.metric('running_tasks{lane="wait"}'))
        one.admin.write("a", {"t/n": 3})
    assert waiting.result().ok().json["t/n"] == 3


def test_a_node_that_lags_decides_a_write_on_the_latest_state(rig):
    one, two = rig.add_nodes(2)
    stale = two.at(one.admin.write("a", {"t/n": 1})).get("/v1/objects/a").headers["ETag"]

    def while_two_lags(value, *request, **options):
        two.link.hold_at(REPLIES)
        two.link.wait_until_held()
        one.admin.write("a", {"t/n": value})
        with ThreadPoolExecutor() as threads:
            reply = threads.submit(two.client(ADMIN_TOKEN).request, *request, **options)
            wait_until(lambda: reply.done() or two.metric("json_memory_bytes"))
            two.link.mend()
        return reply.result()

    while_two_lags(2, "PATCH", "/v1/objects/a", {"t/n": 9},
                   headers={"If-Match": stale}).problem(412)
    # By what the node itself has, this would change nothing.
    revision = while_two_lags(3, "PATCH", "/v1/objects/a", {"t/n": 2}).ok().json["revision"]
    assert one.at(revision).read("a")["t/n"] == 2
    # And this would be refused.
    while_two_lags(4, "POST", "/v1/update", {"update": {"t/n": 5}, "where": "t/n = 4",
                                             "expect": 1}).ok()


def test_a_cursor_goes_on_at_another_node(rig):
    nodes = rig.add_nodes(3)
    nodes[0].admin.import_records({"id": f"o{i}", "t/text": f"{i % 7}{'x' * 3000}{i}"}
                                  for i in range(30))
    rig.settle()
    query = {"select": [], "order_by": ["-t/text"], "limit": 5}
    pages = list(nodes[0].admin.pages("has t/text", **query))
    assert len(pages) >= 6
    for number, (page, following) in enumerate(zip(pages, pages[1:])):
        client = nodes[number % 3].admin
        assert client.select("has t/text", after=page["next"], **query) == following


def test_users_tokens_and_rights_hold_everywhere(rig):
    one, two = rig.add_nodes(2)
    one.admin.put("/v1/users/alice", {}).ok(201)
    one.admin.make_tag("t/secret", "string", private=True)
    one.admin.write("a", {"t/secret": "hush", "t/n": 1})
    token = one.admin.make_token("alice")
    rig.settle()
    alice = two.client(token["token"])
    assert alice.read("a") == {"id": "a", "t/n": 1}
    alice.patch("/v1/objects/a", {"t/n": 2}).problem(403)

    one.admin.patch(tag_url("t/secret"), {"writers": ["alice"]}).ok()
    rig.settle()
    revision = alice.write("a", {"t/secret": "told"})
    assert one.at(revision).get(f"/v1/changes/{revision}").json["user"] == "alice"

    one.admin.delete(f"/v1/users/alice/tokens/{token['id']}").ok()
    alice.patch("/v1/objects/a", {"t/secret": "too late"}).problem(401)
    rig.settle()
    alice.get("/v1/me").problem(401)
    assert_alike_and_sound(rig)


def test_a_token_works_at_once_on_another_node_with_min_revision(rig):
    one, two = rig.add_nodes(2)
    two.restart(revision_timeout=100).ready()
    two.link.hold(REPLIES)
    alice = two.client(one.make_user("alice").token)
    with ThreadPoolExecutor() as threads:
        reply = threads.submit(alice.get, f"/v1/select?min_revision={one.admin.revision()}")
        wait_until(lambda: reply.done() or two.metric('running_tasks{lane="wait"}'))
        two.link.mend()
    reply.result().ok()


def test_admin_is_created_once_for_nodes_that_start_together(rig):
    nodes = [rig.make_node(env={"BUFFQUILL_ADMIN_TOKEN": None}) for _ in range(3)]
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda node: node.start().ready(), nodes))

    def saved():
        return [path for node in nodes for path in node.data.glob("admin.token")]

    wait_until(lambda: len(saved()) == 1)
    token = saved()[0].read_text().strip()
    for node in nodes:
        client = node.client(token)
        wait_until(lambda: client.get("/v1/me").status == 200)
        assert [user["name"] for user in client.get("/v1/users").json["users"]] == ["admin"]


def test_a_node_that_loses_the_race_to_create_admin_keeps_no_token(rig):
    loser, winner = (rig.make_node(env={"BUFFQUILL_ADMIN_TOKEN": None}) for _ in range(2))
    loser.link.hold_at(REQUESTS, b"admin")
    loser.start().link.wait_until_held()
    assert (loser.data / "admin.token").exists()
    token = (winner.start().ready().data / "admin.token").read_text().strip()
    loser.link.mend()
    loser.ready().client(token).get("/v1/me").ok()
    wait_until(lambda: not (loser.data / "admin.token").exists())


@pytest.mark.parametrize("by_flag", [False, True])
def test_reset_token_on_a_stopped_node_goes_through_the_cluster(rig, by_flag):
    one, two = rig.add_nodes(2)
    two.stop()
    urls = ",".join(two.settings["cluster"])
    done = run_binary("reset-token", "--data", two.data, *(["--cluster", urls] if by_flag else []),
                      env={"BUFFQUILL_CLUSTER": None if by_flag else urls})
    assert done.returncode == 0, done.stderr
    token = (two.data / "admin.token").read_text().strip()
    wait_until(lambda: one.client(token).get("/v1/me").status == 200)
    one.admin.get("/v1/me").problem(401)
    two.start().ready().client(token).get("/v1/me").ok()


def test_one_node_undoes_and_purges_what_another_wrote(rig):
    one, two = rig.add_nodes(2)
    one.admin.import_records({"id": f"o{i}", "t/n": i, "t/text": "long " * 400} for i in range(50))
    update = {"update": {"t/text": "short"}, "where": "t/n < 20"}
    revision = one.admin.post("/v1/update", update).ok().json["revision"]
    undone = two.admin.post(f"/v1/changes/{revision}/undo").ok().json
    assert undone["changed"] == 20
    assert len(one.at(undone["revision"]).ids('t/text matches "long"')) == 50

    one.admin.delete("/v1/objects/o1").ok()
    purged = two.admin.delete("/v1/history/o1").ok().json
    assert one.at(purged["revision"]).get("/v1/history/o1").json["history"] == []
    assert_alike_and_sound(rig)


def test_history_expires_alike(rig):
    one, two = rig.add_nodes(2)
    one.admin.put(object_url("a", "t/file"), body=b"old", headers={"Content-Type": "a/b"}).ok()
    one.admin.delete("/v1/objects/a").ok()
    last = two.admin.write("b", {"t/n": 1})
    two.restart(history_retention="1s").ready()
    for node in one, two:
        wait_until(lambda: node.admin.get("/v1/changes").json["horizon"] >= last)
    two.restart(history_retention="forever").ready()
    assert_alike_and_sound(rig)


def test_a_watch_hears_other_nodes_and_resumes_at_any(rig):
    one, two, three = rig.add_nodes(3)
    with closing(Watcher(two.admin, where="has t/mark")) as watcher:
        marked = [{"id": name, "t/mark": "x"} for name in "abc"]
        revision = one.admin.import_records(marked)["revision"]
        first = watcher.event()
        assert first.data == {"revision": revision, "object": {"id": "a", "t/mark": "x"}}
    with closing(Watcher(three.at(revision), first.id, where="has t/mark")) as watcher:
        two.admin.delete("/v1/objects/a").ok()
        events = [watcher.event() for _ in range(3)]
    assert [(event.name, event.data["object"]["id"]) for event in events] == [
        ("enter", "b"), ("enter", "c"), ("leave", "a")]


def test_rdf_imports_give_the_same_records_by_the_log_and_by_a_snapshot(make_rig):
    rig = make_rig(cluster_snapshot_bytes="64KiB").start()
    for node in rig.add_nodes(2):
        node.admin.post("/v1/import?format=trig&create_tags=true", body=TRIG).ok()
    rig.write_until_trimmed(node)
    assert rig.add_node().metric("cluster_snapshots_loaded_total") >= 1
    rig.settle()

    (export,) = {node.admin.get("/v1/export?format=nquads").ok().text for node in rig.nodes}
    quads = [line.split()[:-1] for line in export.splitlines()]
    assert len({quad[0] for quad in quads if '"Jane"@en' in quad}) == 2
    years = [(quad[2][:6], quad[3][:2]) for quad in quads if quad[1] == "<http://e.example/year>"]
    assert sorted(years) == [('"1814"', "_:"), ('"1814"', "_:"), ('"1815"', "<h")]
    assert_alike_and_sound(rig)
    assert records(rig.nodes[0]) == records(rig.nodes[1]) == records(rig.nodes[2])
