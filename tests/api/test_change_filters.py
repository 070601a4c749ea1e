"""The filters of GET /v1/changes, and its changes to the schema."""

import itertools

import pytest

from harness import tag_url


def listed(client, **query):
    """The changes of all pages, read two at a time."""
    changes = []
    while True:
        page = client.get("/v1/changes", query={**query, "limit": 2}).ok().json
        changes += page["changes"]
        if page["next"] is None:
            return changes
        query["after"] = page["next"]


def revisions(client, **query):
    return [change["revision"] for change in listed(client, **query)]


def schema_edits(client, **query):
    return [f"{edit['action']} {edit['kind']} {edit['name']}"
            for change in listed(client, schema=True, **query) for edit in change["schema"]]


@pytest.fixture
def made(server, admin):
    """{revision: (user, tags, ids)} of some small changes and some large ones."""
    users = {"admin": admin, "zoë": server.make_user("zoë")}
    for path in "t/a", "t/b":
        admin.make_tag(path, "integer", writers=["zoë"])
    made = {}
    choices = itertools.product([["x"], ["y"], ["x", *map(str, range(30))]], users,
                                [["t/a"], ["t/b"], ["t/a", "t/b"]])
    for value, (ids, user, tags) in enumerate(choices):
        reply = users[user].import_records({"id": name, **dict.fromkeys(tags, value)}
                                           for name in ids)
        made[reply["revision"]] = user, tags, ids
    return made


def test_the_filters_combine_in_both_directions(admin, made):
    low, high = list(made)[3], list(made)[-3]
    for user, tag, name, span in itertools.product(
            [None, "zoë", "nobody"], [None, "t/a"], [None, "x", "7", "unseen"], [False, True]):
        query = {"user": user, "tag": tag, "id": name, "from": span and low, "to": span and high}
        query = {key: value for key, value in query.items() if value}
        expected = [revision for revision, (who, tags, ids) in made.items()
                    if user in (None, who) and tag in (None, *tags) and name in (None, *ids)
                    and (not span or low <= revision <= high)]
        assert revisions(admin, **query) == expected, query
        assert revisions(admin, **query, newest_first=True) == expected[::-1], query
    assert revisions(admin, user="zoe\u0308") == revisions(admin, user="zoë") != []


def test_from_and_to_take_datetimes_and_include_both_ends(admin, made):
    changes = listed(admin)
    span = {"from": changes[2]["time"], "to": changes[6]["time"]}
    assert listed(admin, **span) == changes[2:7]
    assert listed(admin, **span, since=changes[4]["revision"]) == changes[5:7]
    assert listed(admin, **{"from": "2000-01-01", "to": "9999-01-01"}) == changes
    for empty in {"to": "2000-01-01"}, {"from": "9999-01-01"}, {"from": 10**9}, {"to": 0}:
        assert listed(admin, **empty) == listed(admin, **empty, newest_first=True) == []


def test_a_path_finds_its_dropped_tags_too(admin, made):
    expected = revisions(admin, tag="t/a")
    expected.append(admin.delete(tag_url("t/a"), query={"force": True}).ok().json["revision"])
    assert revisions(admin, tag="t/a") == expected
    admin.make_tag("t/a", "string")
    expected.append(admin.write("x", {"t/a": "again"}))
    assert revisions(admin, tag="t/a") == expected


def test_bad_filters_are_refused(admin, made):
    for query in {"from": "soon"}, {"to": "-1"}, {"to": ""}, {"schema": "maybe"}, {"id": ""}:
        assert admin.get("/v1/changes", query=query).problem(400)["hint"]
    assert "t/a" in admin.get("/v1/changes?tag=tt/a").problem(400, "unknown_tag")["hint"]


def test_changes_to_the_schema_are_shown_to_those_who_administer_them(server, admin):
    start = admin.revision()
    alice, bob = server.make_user("alice"), server.make_user("bob")
    alice.make_tag("alice/note", "string")
    alice.patch(tag_url("alice/note"), {"private": True, "readers": ["bob"]}).ok()
    written = alice.write("x", {"alice/note": "hello"})
    dropped = alice.delete(tag_url("alice/note"), query={"force": True}).ok().json["revision"]
    alice.post(f"/v1/changes/{dropped}/undo").ok()
    for _ in range(2):
        admin.make_namespace("brief")
        admin.make_namespace("brief", description="Soon gone")
        admin.delete("/v1/namespaces/brief").ok()
    admin.put("/v1/users/carol", {}).ok()
    admin.patch("/v1/users/carol", {"admin": True}).ok()
    admin.delete("/v1/users/carol").ok()

    of_note = [f"{action} tag alice/note"
               for action in ("created", "changed", "deleted", "created")]
    assert schema_edits(alice) == ["created namespace alice", "created token alice", *of_note]
    assert schema_edits(bob) == ["created namespace bob", "created token bob"]
    assert schema_edits(alice, tag="alice/note") == of_note
    assert revisions(bob, tag="alice/note", schema=True) == [written, dropped, dropped + 1]
    everything = schema_edits(admin, since=start)
    assert [edit for edit in everything if "brief" in edit or "user carol" in edit] == [
        f"{action} {what}" for what in ("namespace brief", "namespace brief", "user carol")
        for action in ("created", "changed", "deleted")]
    assert (listed(admin, schema=True, newest_first=True) == listed(admin, schema=True)[::-1])
    assert all("schema" not in change and change["objects"] for change in listed(admin))
