"""Undoing changes: what comes back, what conflicts, and who may."""

import pytest

from harness import object_url, tag_url


def undo(client, revision, **fields):
    return client.post(f"/v1/changes/{revision}/undo", fields)


def drop(client, path):
    return client.delete(tag_url(path), query={"force": True}).ok().json["revision"]


@pytest.fixture
def library(admin):
    admin.make_tag("library/title", "string")
    admin.make_tag("library/pages", "integer")
    admin.import_records({"id": f"book{n}", "library/title": f"Tale {n}", "library/pages": n}
                         for n in range(150))
    return admin


def everything(client):
    return client.select(limit=1000)["objects"]


def set_all_pages(client, pages):
    return client.post("/v1/update", {"update": {"library/pages": pages},
                                      "where": "has library/title"}).ok().json["revision"]


def test_an_undo_is_a_change_that_can_be_undone(library):
    before = everything(library)
    mistake = set_all_pages(library, 0)
    after = everything(library)
    assert undo(library, mistake).ok(200).json == {
        "undone": mistake, "changed": 149, "skipped": 0, "revision": mistake + 1}
    assert everything(library) == before
    again = undo(library, mistake).problem(409, "conflict")
    assert again["conflict_count"] == 149 and "undone already" in again["hint"]
    undo(library, mistake + 1).ok()
    assert everything(library) == after


def test_conflicts_are_named_and_nothing_changes_unless_forced(library):
    before = everything(library)
    mistake = set_all_pages(library, 1000)
    library.write("book3", {"library/pages": None, "library/title": "Kept"})
    library.write("book4", {"library/pages": 5})
    library.write("book4", {"library/pages": 1000})
    now = library.revision()
    problem = undo(library, mistake).problem(409, "conflict")
    assert 'library/pages of "book3"' in problem["detail"] and "later changes" in problem["hint"]
    assert "force" in problem["hint"]
    assert problem["conflicts"] == [{"id": "book3", "tag": "library/pages"}]
    assert library.revision() == now

    set_all_pages(library, 7)
    problem = undo(library, mistake, force=False).problem(409, "conflict")
    assert (len(problem["conflicts"]), problem["conflict_count"]) == (100, 150)
    forced = library.post(f"/v1/changes/{mistake}/undo?force=true").ok().json
    before[3]["library/title"] = "Kept"
    assert everything(library) == before
    assert undo(library, mistake, force=True).ok().json == {**forced, "changed": 0}


def test_later_changes_are_undone_first(library):
    before = everything(library)
    made = [library.write("book1", {"library/title": letter * 9000}) for letter in "abc"]
    undo(library, made[0]).problem(409)
    for revision in reversed(made):
        undo(library, revision).ok()
    assert everything(library) == before


def test_more_long_texts_than_fit_one_batch_come_back(library):
    texts = [chr(ord("A") + n) * 2**20 for n in range(20)]
    for n, text in enumerate(texts):
        library.write(f"book{n}", {"library/title": text})
    undo(library, drop(library, "library/title")).ok()
    assert [book["library/title"] for book in everything(library)[:20]] == texts


def test_a_binary_value_comes_back_with_its_bytes(admin):
    admin.make_tag("library/cover", "binary")
    url, picture = object_url("emma", "library/cover"), bytes(range(256)) * 999
    admin.put(url, body=picture, headers={"Content-Type": "image/png"}).ok()
    undo(admin, admin.delete(url).ok().json["revision"]).ok()
    reply = admin.get(url).ok()
    assert (reply.body, reply.headers["Content-Type"]) == (picture, "image/png")


def test_undoing_an_import_leaves_the_tags_that_it_made(admin):
    made = admin.import_records([{"id": "emma", "new/pages": 1}], create_tags=True)["revision"]
    undo(admin, made).ok()
    admin.get(object_url("emma")).problem(404)
    assert admin.get(tag_url("new/pages")).ok().json["count"] == 0


def test_a_dropped_tag_comes_back_as_it_was(server, admin):
    alice, _ = map(server.make_user, ["alice", "bob"])
    admin.make_tag("alice/notes", "string", many=True, private=True, readers=["bob"],
                   writers=["bob"], description="Mine", iri="urn:notes")
    written = alice.write("emma", {"alice/notes": ["a whale", "dull"]})
    definition = alice.get(tag_url("alice/notes")).ok().json
    undo(alice, drop(alice, "alice/notes")).ok()
    assert alice.get(tag_url("alice/notes")).ok().json == definition
    assert alice.ids('alice/notes matches "whale" and alice/notes is "dull"') == ["emma"]
    admin.put(tag_url("alice/other"), {"type": "string", "iri": "urn:notes"}).problem(409)
    undo(alice, written).ok()


def test_a_dropped_tag_needs_its_place(library):
    library.patch(tag_url("library/pages"), {"iri": "urn:pages"}).ok()
    dropped = drop(library, "library/pages")
    library.make_tag("library/pages", "string")
    assert "taken the path" in undo(library, dropped, force=True).problem(409)["detail"]
    drop(library, "library/pages")
    drop(library, "library/title")
    library.delete("/v1/namespaces/library").ok()
    assert "namespace" in undo(library, dropped, force=True).problem(409)["detail"]
    library.make_tag("library/other", "string", iri="urn:pages")
    assert "IRI" in undo(library, dropped).problem(409)["detail"]
    assert undo(library, dropped, force=True).ok().json["changed"] == 150
    assert library.get(tag_url("library/pages")).ok().json.get("iri") != "urn:pages"


def test_a_tag_never_comes_back_with_more_rights_than_it_last_had(server, library):
    bob = server.make_user("bob")
    library.patch(tag_url("library/pages"), {"writers": ["bob"]}).ok()
    dropped = drop(library, "library/pages")
    undo(library, dropped).ok()
    library.patch(tag_url("library/pages"), {"private": True, "writers": []}).ok()
    drop(library, "library/pages")
    undo(library, dropped).ok()
    bob.get(tag_url("library/pages")).problem(404)


def test_force_skips_a_tag_that_was_dropped_later(library):
    mistake = library.write("book1", {"library/pages": None, "library/title": "Wrong"})
    drop(library, "library/pages")
    assert "library/pages has been dropped" in undo(library, mistake).problem(409)["detail"]
    assert undo(library, mistake, force=True).ok().json["skipped"] == 1
    assert library.read("book1") == {"id": "book1", "library/title": "Tale 1"}


def test_it_takes_the_right_to_write_every_tag(server, library):
    bob = server.make_user("bob")
    library.make_tag("library/secret", "string", private=True)
    library.patch(tag_url("library/pages"), {"writers": ["bob"]}).ok()
    with_title = library.write("book1", {"library/pages": 9, "library/title": "New"})
    with_secret = library.write("book2", {"library/pages": 9, "library/secret": "x"})
    only_secret = library.write("book3", {"library/secret": "x"})
    only_pages = library.write("book4", {"library/pages": 9})
    for force in False, True:
        assert "library/title" in undo(bob, with_title, force=force).problem(403)["detail"]
        refusal = undo(bob, with_secret, force=force)
        assert refusal.problem(403) and "secret" not in refusal.text
        undo(bob, only_secret, force=force).problem(404, "not_found")
    undo(server.make_user("watcher", admin=True, read_only=True), only_pages).problem(403)
    assert library.revision() == only_pages + 2  # The user, and their token.
    undo(bob, only_pages).ok()

    # Writing a tag is not enough to define it.
    assert "admin" in undo(bob, drop(library, "library/pages")).problem(403)["detail"]


def test_bad_requests_are_explained(library):
    last = library.revision()
    assert "yet" in undo(library, last + 1).problem(404, "not_found")["detail"]
    undo(library, "last").problem(400, "invalid_request")
    undo(library, 1).problem(404, "not_found")
    undo(library, last, force="yes").problem(400, "invalid_request")
    assert "force" in undo(library, last, forse=True).problem(400)["hint"]
    assert library.revision() == last


def test_an_unknown_field_is_told_the_one_that_there_is(library):
    problem = undo(library, library.revision(), please=True).problem(400, "invalid_request")
    assert problem["hint"] == "The only one is force."
