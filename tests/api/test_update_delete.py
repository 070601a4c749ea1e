"""/v1/update and /v1/delete: changes to every object that a query matches."""

import pytest

from harness import object_url

BOOKS = [
    {"id": "a", "t/n": 1, "t/state": "new", "t/labels": ["blue", "red"]},
    {"id": "b", "t/n": 2, "t/state": "old", "t/labels": ["red"]},
    {"id": "c", "t/n": 3},
    {"id": "d", "t/state": "old"},
]

# One request for each route. Both match a, b and c, and change two of them.
both_routes = pytest.mark.parametrize("url, body", [
    ("/v1/update", {"update": {"t/state": "old"}, "where": "has t/n"}),
    ("/v1/delete", {"delete": ["t/state"], "where": "has t/n"}),
], ids=["update", "delete"])


@pytest.fixture
def store(admin):
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/state", "string")
    admin.make_tag("t/labels", "string", many=True)
    admin.import_records(BOOKS)
    return admin


@pytest.fixture
def unchanged_store(store):
    """The store, which the test must leave as it found it, revision and all."""
    before = store.select()
    yield store
    assert store.select() == before


def counts(reply):
    return reply.ok(200).json["matched"], reply.json["changed"]


def update(client, where, values, **fields):
    return client.post("/v1/update", {"update": values, "where": where, **fields})


def delete(client, where, paths, **fields):
    return client.post("/v1/delete", {"delete": paths, "where": where, **fields})


def values_of(client, path):
    return {found["id"]: found[path] for found in client.select(f"has {path}")["objects"]}


@both_routes
def test_a_change_takes_one_revision_and_a_repeat_takes_none(store, url, body):
    revision = store.revision() + 1
    assert store.post(url, body).ok(200).json == {"matched": 3, "changed": 2, "revision": revision}
    assert store.post(url, body).ok(200).json == {"matched": 3, "changed": 0, "revision": revision}
    assert store.revision() == revision


def test_update_sets_and_removes_several_tags_on_the_matches_alone(store):
    reply = update(store, "t/n >= $least", {"t/state": "sold", "t/labels": None},
                   params={"least": 2})
    assert counts(reply) == (2, 2)
    assert store.select()["objects"] == [BOOKS[0], {"id": "b", "t/n": 2, "t/state": "sold"},
                                         {"id": "c", "t/n": 3, "t/state": "sold"}, BOOKS[3]]
    assert store.ids('t/state is "sold"') == ["b", "c"]
    assert store.ids('t/state matches "old"') == ["b", "c", "d"]
    assert store.ids('t/state is "old"') == ["d"]


def test_an_object_goes_with_its_last_value(store):
    assert counts(delete(store, 't/state is "old"', ["t/state", "t/labels"])) == (2, 2)
    assert store.select()["objects"] == [BOOKS[0], {"id": "b", "t/n": 2}, BOOKS[2]]
    store.get(object_url("d")).problem(404, "not_found")
    assert counts(update(store, 'id is "d"', {"t/n": 4})) == (0, 0)


def test_the_query_sees_the_state_before_the_change(admin):
    """Marking "second" would make all the others match, those of a later zone included."""
    admin.make_tag("t/previous", "link")
    admin.make_tag("t/marked", "boolean")
    admin.import_records([{"id": "first", "t/marked": True},
                          {"id": "second", "t/previous": "first"},
                          *({"id": str(n), "t/previous": "second"} for n in range(33_000))])
    reply = update(admin, "t/previous links to (has t/marked)", {"t/marked": True})
    assert counts(reply) == (1, 1)
    assert admin.ids("has t/marked") == ["first", "second"]


@pytest.mark.parametrize("edit, changed, expected", [
    (["z", "a", "z"], 3, {"a": ["a", "z"], "b": ["a", "z"], "c": ["a", "z"]}),
    (["red", "blue"], 2, {"a": ["blue", "red"], "b": ["blue", "red"], "c": ["blue", "red"]}),
    ([], 2, {}),
    ({"add": ["red"]}, 1, {"a": ["blue", "red"], "b": ["red"], "c": ["red"]}),
    ({"remove": ["red", "green"]}, 2, {"a": ["blue"]}),
    ({"add": ["green"], "remove": ["blue"]}, 3,
     {"a": ["green", "red"], "b": ["green", "red"], "c": ["green"]}),
    ({"add": [], "remove": []}, 0, {"a": ["blue", "red"], "b": ["red"]}),
])
def test_update_replaces_or_edits_a_set(store, edit, changed, expected):
    assert counts(update(store, "has t/n", {"t/labels": edit})) == (3, changed)
    assert values_of(store, "t/labels") == expected


def test_update_gives_one_blob_and_one_link_to_many_objects(store):
    store.make_tag("t/file", "binary")
    store.make_tag("t/shelf", "link")
    update(store, "has t/n", {"t/file": {"mime": "text/plain", "base64": "aGk="},
                              "t/shelf": "top"}).ok()
    delete(store, "t/n = 1", ["t/file"]).ok()
    assert store.ids("t/file is mime:text/plain") == ["b", "c"]
    assert store.get(object_url("c", "t/file")).ok().body == b"hi"
    assert store.ids('t/shelf is "top"') == ["a", "b", "c"]


@both_routes
def test_a_dry_run_only_counts(unchanged_store, url, body):
    assert unchanged_store.post(url, {**body, "dry_run": True}).ok(200).json == {
        "matched": 3, "changed": 2, "revision": unchanged_store.revision()}


@both_routes
def test_expect_refuses_any_other_number_of_matches(unchanged_store, url, body):
    for fields in {"expect": 0}, {"expect": 2}, {"expect": 4}, {"expect": 4, "dry_run": True}:
        assert "3" in unchanged_store.post(url, {**body, **fields}).problem(
            409, "conflict")["detail"]


@both_routes
def test_expect_lets_that_number_through(store, url, body):
    assert counts(store.post(url, {**body, "expect": 0, "where": "t/n > 3"})) == (0, 0)
    assert counts(store.post(url, {**body, "expect": 3})) == (3, 2)


@both_routes
def test_a_wrong_query_or_field_changes_nothing(unchanged_store, url, body):
    for fields, code in [
        ({"where": None}, "invalid_request"), ({"where": ""}, None),
        ({"where": "has"}, "syntax_error"), ({"where": "has t/nn"}, "unknown_tag"),
        ({"where": "t/state = 1"}, "type_mismatch"), ({"where": "missing t/n"}, "unbounded_query"),
        ({"dryrun": True}, "invalid_request"), ({"dry_run": "true"}, "invalid_request"),
        ({"limit": 1}, "invalid_request"), ({"expect": -1}, "invalid_request"),
    ]:
        unchanged_store.post(url, {**body, **fields}).problem(400, code)
    for left_out in body:
        partial = {name: value for name, value in body.items() if name != left_out}
        assert left_out in unchanged_store.post(url, partial).problem(
            400, "invalid_request")["detail"]


@pytest.mark.parametrize("where", ["has t/n", "t/n > 99"])
@pytest.mark.parametrize("dry_run", [False, True])
def test_one_wrong_edit_stops_them_all(unchanged_store, where, dry_run):
    for wrong in {"t/n": 1.5}, {"t/n": [1]}, {"t/labels": ["x", 1]}, {"t/nn": 1}, {"id": "z"}:
        update(unchanged_store, where, {"t/state": "sold", **wrong}, dry_run=dry_run).problem(400)
    delete(unchanged_store, where, ["t/state", "t/nn"], dry_run=dry_run).problem(400, "unknown_tag")


@pytest.mark.parametrize("dry_run", [False, True])
def test_every_tag_needs_the_right_to_write(server, store, dry_run):
    alice = server.make_user("alice")
    alice.make_tag("alice/seen", "boolean")
    assert counts(update(alice, "t/n = 1", {"alice/seen": True})) == (1, 1)
    before = store.select()
    for where in "has t/n", "t/n > 99":
        update(alice, where, {"alice/seen": False, "t/n": 0}, dry_run=dry_run).problem(
            403, "forbidden")
        delete(alice, where, ["alice/seen", "t/n"], dry_run=dry_run).problem(403, "forbidden")
    assert store.select() == before


def test_a_wildcard_is_not_taken_for_a_near_tag(unchanged_store):
    for pattern in "*", "t/*":
        assert "wildcard" in delete(unchanged_store, "has t/n", [pattern]).problem(400)["hint"]


@both_routes
def test_a_read_only_token_changes_nothing(server, store, url, body):
    reader = server.client(store.make_token("admin", read_only=True)["token"])
    reader.post(url, body).problem(403, "forbidden")
    assert store.select()["objects"] == BOOKS
