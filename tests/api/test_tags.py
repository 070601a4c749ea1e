"""Defining, describing, listing and dropping tags, and the hints at near ones."""

import pytest

from harness import object_url, tag_url

TITLE = "/v1/tags/library/title"
TYPES = ["string", "pointer", "boolean", "integer", "float", "datetime", "duration", "binary",
         "link"]


@pytest.fixture(autouse=True)
def library(admin):
    admin.make_namespace("library")


def paths(client, **query):
    return [tag["path"] for tag in client.get("/v1/tags", query=query).ok(200).json["tags"]]


def hint_for(client, path):
    return client.get(tag_url(path)).problem(404, "not_found")["hint"]


def test_only_the_type_is_required(admin):
    before = admin.revision()
    shown = {"path": "library/title", "type": "string", "many": False, "description": "",
             "iri": None, "private": False, "writers": [], "readers": [], "writable": True,
             "count": 0}
    assert admin.put(TITLE, {"type": "string"}).ok(201).json == {**shown, "revision": before + 1}
    assert admin.get(TITLE).ok(200).json == shown
    assert admin.get("/v1/tags").json == {"tags": [shown]}


def test_every_type_survives_a_restart(server, admin):
    shapes = {f"library/{kind}-{many}": (kind, many) for kind in TYPES for many in (False, True)
              if (kind, many) != ("binary", True)}
    for path, (kind, many) in shapes.items():
        admin.make_tag(path, kind, many=many)
    server.restart()
    listed = admin.get("/v1/tags").json["tags"]
    assert {tag["path"]: (tag["type"], tag["many"]) for tag in listed} == shapes


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_fields_left_out_are_kept_and_cost_no_revision(server, admin, method):
    server.make_user("alice")
    fields = {"many": True, "private": True, "description": "Its names", "writers": ["alice"],
              "readers": ["admin", "alice"], "iri": "https://example.org/title"}
    made = admin.make_tag("library/title", "string", **fields)
    assert {name: made[name] for name in fields} == fields
    for body in ({}, {"type": "string"}, {"private": None}, made):
        assert admin.request(method, TITLE, body).ok(200).json == made

    changed = admin.request(method, TITLE, {"private": False, "writers": [], "readers": None})
    assert changed.ok(200).json == {**made, "private": False, "writers": [], "readers": [],
                                    "revision": made["revision"] + 1}


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
@pytest.mark.parametrize("change", [{"type": "integer"}, {"many": True}])
def test_type_and_many_never_change(admin, method, change):
    admin.make_tag("library/title", "string")
    admin.request(method, TITLE, {"description": "New", **change}).problem(409, "conflict")
    assert admin.get(TITLE).json["description"] == ""


def test_only_put_creates_and_only_in_a_namespace(admin):
    admin.patch(TITLE, {"type": "string"}).problem(404, "not_found")
    admin.get(TITLE).problem(404, "not_found")
    admin.delete(TITLE).problem(404, "not_found")
    refusal = admin.put("/v1/tags/shop/price", {"type": "float"}).problem(404, "not_found")
    assert "namespace shop" in refusal["detail"]


@pytest.mark.parametrize("body, named", [
    ({}, "type"),
    ({"type": "text"}, "text"),
    ({"type": 1}, "type"),
    ({"type": "binary", "many": True}, "binary"),
    ({"type": "string", "privat": True}, "privat"),
    ({"type": "string", "private": "true"}, "private"),
    ({"type": "string", "writers": ["nobody"]}, "nobody"),
    ({"type": "string", "readers": ["no body"]}, "no body"),
    ({"type": "string", "path": "library/name"}, "library/name"),
])
def test_a_bad_body_is_refused_and_defines_nothing(admin, body, named):
    before = admin.revision()
    assert named in admin.put(TITLE, body).problem(400, "invalid_request")["detail"]
    assert (paths(admin), admin.revision()) == ([], before)


@pytest.mark.parametrize("segment", ["-x", "a%20b", "a%2Fb", "%FF", "a%00", "x" * 65, "x" * 3000])
def test_a_bad_name_cannot_be_defined_or_found(admin, segment):
    admin.put("/v1/tags/library/" + segment, {"type": "string"}).problem(400, "invalid_request")
    admin.get("/v1/tags/library/" + segment).problem(404, "not_found")
    listing = admin.get("/v1/tags?namespace=" + segment)
    if segment == "%FF":  # No parameter may be other than UTF-8.
        listing.problem(400, "invalid_request")
    else:
        assert listing.ok(200).json == {"tags": []}


def test_both_spellings_of_a_name_are_one_tag(admin):
    composed, decomposed = "caf\u00e9/r\u00f4le", "cafe\u0301/ro\u0302le"
    assert admin.make_tag(decomposed, "string")["path"] == composed
    admin.put(tag_url(composed), {"type": "string"}).ok(200)
    admin.write("a", {decomposed: "x"})
    assert admin.read("a") == {"id": "a", composed: "x"}
    assert paths(admin, namespace="cafe\u0301") == [composed]


def test_the_longest_paths_stay_apart_and_in_order(admin):
    wide = "\U00020000"
    expected = [f"{wide * 64}/{wide * length}{chr(0x20000 + last)}"
                for length in (53, 54, 55, 63) for last in range(1, 6)]
    for path in expected:
        admin.make_tag(path, "string")
    assert paths(admin, namespace=wide * 64) == sorted(expected)
    assert paths(admin, namespace=wide * 65) == []
    admin.write("a", {path: path for path in expected})
    admin.delete(tag_url(expected.pop()), query={"force": True}).ok(200)
    assert admin.read("a") == {"id": "a", **{path: path for path in expected}}


def test_the_listing_is_in_order_of_path_and_takes_a_namespace(admin):
    defined = ["library/b", "library-2/a", "library/B", "lib/z", "library/a"]
    for path in defined:
        admin.make_tag(path, "string")
    assert paths(admin) == sorted(defined)
    assert paths(admin, namespace="library") == ["library/B", "library/a", "library/b"]
    assert paths(admin, namespace="lib") == ["lib/z"]
    assert paths(admin, namespace="shop") == []


def test_count_is_of_objects_not_members(admin):
    admin.make_tag("library/title", "string", many=True)
    admin.write("a", {"library/title": ["x", "y", "z"]})
    admin.write("b", {"library/title": ["x"]})
    assert admin.get(TITLE).json["count"] == 2
    admin.write("a", {"library/title": None})
    assert admin.patch(TITLE, {"description": "Names"}).json["count"] == 1


def test_a_tag_in_use_is_dropped_only_by_force(admin):
    admin.make_tag("library/title", "string")
    admin.make_tag("library/pages", "integer")
    admin.write("emma", {"library/title": "Emma"})
    revision = admin.write("dune", {"library/title": "Dune", "library/pages": 412})
    assert "2 objects" in admin.delete(TITLE).problem(409, "conflict")["detail"]
    admin.delete(TITLE, query={"force": False}).problem(409, "conflict")

    assert admin.delete(TITLE, query={"force": True}).ok(200).json == {"revision": revision + 1}
    admin.get(TITLE).problem(404, "not_found")
    admin.get(object_url("emma")).problem(404, "not_found")
    assert admin.select()["objects"] == [{"id": "dune", "library/pages": 412}]


def test_a_tag_defined_again_has_nothing_of_the_old_one(server, admin):
    server.make_user("alice")
    admin.make_tag("library/title", "string", private=True, writers=["alice"])
    admin.write("emma", {"library/title": "Emma"})
    admin.delete(TITLE, query={"force": True}).ok(200)
    made = admin.put(TITLE, {"type": "integer"}).ok(201).json
    assert (made["count"], made["private"], made["writers"]) == (0, False, [])
    assert admin.ids("has library/title") == []


def test_hints_name_the_nearest_tag(admin):
    for path in ("library/title", "library/titles", "library/pages", "shop/price", "shop/title"):
        admin.make_tag(path, "string")
    meant = {"library/titel": "library/title", "library/Title": "library/title",
             "library/titlees": "library/titles", "libary/title": "library/title",
             "shp/title": "shop/title", "libary/pagse": "library/pages",
             "library/price": "shop/price", "elsewhere/pages": "library/pages"}
    assert {typed: hint_for(admin, typed) for typed in meant} == {
        typed: f"Did you mean {path}?" for typed, path in meant.items()}
    for far in ("library/author", "elsewhere/pagse"):
        assert "Did you mean" not in hint_for(admin, far)
    refusal = admin.patch(object_url("a"), {"price": "1"}).problem(400, "unknown_tag")
    assert refusal["hint"] == "Did you mean shop/price?"


def test_hints_pass_over_unreadable_tags(server, admin):
    alice = server.make_user("alice")
    admin.make_tag("library/salary", "integer", private=True)
    admin.make_tag("library/salad", "string")
    assert hint_for(admin, "library/salry") == "Did you mean library/salary?"
    assert hint_for(alice, "library/salry") == "Did you mean library/salad?"
