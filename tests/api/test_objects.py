"""/v1/objects/{id}: reading, patching and deleting a whole object."""

import pytest

from harness import object_url

URL = object_url("emma")
EMMA = {"library/pages": 474, "library/title": "Emma", "club/read": True}


@pytest.fixture
def store(admin):
    admin.make_tag("library/title", "string")
    admin.make_tag("library/pages", "integer")
    admin.make_tag("library/rôle", "string")
    admin.make_tag("club/read", "boolean")
    admin.write("emma", EMMA)
    return admin


def test_an_object_shows_its_id_and_then_its_tags_in_order(store):
    revision = store.write("other", {"club/read": False})
    reply = store.get(URL).ok(200)
    assert list(reply.json.items()) == [("id", "emma"), *sorted(EMMA.items())]
    assert reply.headers["Buffquill-Revision"] == str(revision)
    head = store.head(URL).ok(200)
    assert (head.body, head.headers["Content-Length"]) == (b"", str(len(reply.body)))


@pytest.mark.parametrize("select, shown", [
    ("", []),
    ("*", list(EMMA)),
    ("library/*", ["library/pages", "library/title"]),
    ("library/title,club/read,library/title", ["library/title", "club/read"]),
    ("library/rôle", []),
])
def test_select_chooses_the_tags(store, select, shown):
    assert store.get(URL, query={"select": select}).ok(200).json == {
        "id": "emma", **{path: EMMA[path] for path in shown}}


def test_select_refuses_an_unknown_tag_and_invents_no_object(store):
    problem = store.get(URL, query={"select": "library/titel"}).problem(400, "unknown_tag")
    assert "library/title" in problem["hint"]
    store.get(object_url("nobody"), query={"select": ""}).problem(404, "not_found")


def test_a_patch_merges_and_takes_one_revision(store):
    before = store.write("emma", {})
    reply = store.patch(URL, {"library/pages": 500, "club/read": None, "library/rôle": "x"})
    assert reply.ok(200).json == {"changed": 1, "revision": before + 1}
    assert store.patch(URL, {"library/pages": 500}).json == {"changed": 0, "revision": before + 1}
    assert store.read("emma") == {
        "id": "emma", "library/title": "Emma", "library/pages": 500, "library/rôle": "x"}


def test_a_patch_that_changes_nothing_takes_no_revision(store):
    before = store.write("emma", {})
    for patch in EMMA, store.read("emma"), {"library/rôle": None}:
        assert store.write("emma", patch) == before
    assert store.write("nobody", {"library/title": None}) == before
    store.get(object_url("nobody")).problem(404, "not_found")


@pytest.mark.parametrize("wrong, code", [
    ({"library/pages": "many"}, "invalid_value"),
    ({"library/pages": True}, "type_mismatch"),
    ({"library/page": 1}, "unknown_tag"),
    ({"pages": None}, "unknown_tag"),
    ({"id": "persuasion"}, "invalid_request"),
    ({"id": 7}, "invalid_request"),
    ({"library/r\u00f4le": "a", "library/ro\u0302le": "b"}, "invalid_request"),
])
def test_one_wrong_member_stops_the_whole_patch(store, wrong, code):
    store.patch(URL, {"library/title": "Changed", **wrong}).problem(400, code)
    assert store.read("emma") == {"id": "emma", **EMMA}


@pytest.mark.parametrize("body", ["[]", "null", '{"club/read": true, "club/read": false}', "{"])
def test_a_patch_is_one_json_object(store, body):
    store.patch(URL, body=body).problem(400, "invalid_request")


def test_an_object_exists_while_it_has_a_value(store):
    store.write("emma", dict.fromkeys(EMMA))
    store.get(URL).problem(404, "not_found")
    store.delete(URL).problem(404, "not_found")
    store.write("emma", {"club/read": False})
    assert store.read("emma") == {"id": "emma", "club/read": False}


def test_delete_removes_what_the_caller_may_write_and_counts_it(server, store):
    alice = server.make_user("alice")
    alice.make_tag("alice/rating", "integer")
    revision = alice.write("emma", {"alice/rating": 9}) + 1
    assert alice.delete(URL).ok(200).json == {"removed": 1, "revision": revision}
    assert alice.delete(URL).ok(200).json == {"removed": 0, "revision": revision}
    assert alice.read("emma") == {"id": "emma", **EMMA}
    assert store.delete(URL).ok(200).json == {"removed": 3, "revision": revision + 1}
    store.get(URL).problem(404, "not_found")


def test_any_id_is_kept_byte_for_byte(server, store):
    ids = ["https://example.org/a/b?c=d#e", "a b", "a+b", "a%20b", " a", "...", "Emma", '"\\',
           "caf\u00e9", "cafe\u0301", "🐋" * 512, "x" * 2048, "x" * 2047 + "y"]
    for number, object_id in enumerate(ids):
        store.write(object_id, {"library/pages": number})
    server.restart()
    assert [store.read(object_id) for object_id in ids] == [
        {"id": object_id, "library/pages": number} for number, object_id in enumerate(ids)]


@pytest.mark.parametrize("segment", ["x" * 2049, "%2E", "%2E%2E", "a%00b", "a%0Ab", "%C2%85", "%FF",
                                     "urn:buffquill:object:a"], ids=lambda segment: segment[:22])
def test_a_bad_id_is_refused_on_every_route(store, segment):
    url = "/v1/objects/" + segment
    value = url + "/library/pages"
    for reply in (store.get(url), store.patch(url, {"library/pages": 1}), store.delete(url),
                  store.get(value), store.put(value, 1), store.delete(value)):
        reply.problem(400)


def test_an_object_too_big_for_the_event_loop_reads_like_any_other(store):
    """Each of these alone moves the read to a worker: many tags, a large set, a long text."""
    wide = {f"wide/t{number}": number for number in range(400)}
    store.make_namespace("wide")
    for path in wide:
        store.put("/v1/tags/" + path, {"type": "integer"}).ok()
    store.make_tag("library/marks", "integer", many=True)
    for object_id, values in [("wide", wide), ("set", {"library/marks": list(range(5000))}),
                              ("text", {"library/title": "long " * 200_000})]:
        store.write(object_id, values)
        assert store.read(object_id) == {"id": object_id, **values}
        path, value = max(values.items())
        assert store.get(object_url(object_id, path)).ok(200).json == value
        assert store.get(object_url(object_id), query={"select": path}).ok(200).json == {
            "id": object_id, path: value}
    assert store.delete(object_url("wide")).ok(200).json["removed"] == len(wide)
