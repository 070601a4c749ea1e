"""The list of changes, one change's edits, and an object's history."""

import datetime

import pytest

from harness import quote, tag_url


def listed(client, url, name, **query):
    """All the items of a listing, following its cursors."""
    items = []
    while True:
        page = client.get(url, query=query).ok(200).json
        items += page[name]
        if page["next"] is None:
            return items
        assert page[name]
        query["after"] = page["next"]


def history(client, object_id, **query):
    return [(edit["revision"], edit["tag"], edit["old"], edit["new"])
            for edit in listed(client, "/v1/history/" + quote(object_id), "history", **query)]


def edits(client, revision, **query):
    return [(edit["id"], edit["tag"], edit["old"], edit["new"])
            for edit in listed(client, f"/v1/changes/{revision}", "edits", **query)]


def revisions(client, **query):
    return [change["revision"] for change in listed(client, "/v1/changes", "changes", **query)]


@pytest.fixture
def library(admin):
    admin.make_tag("library/title", "string")
    admin.make_tag("library/pages", "integer")
    admin.make_tag("library/genres", "string", many=True)
    return admin


def test_the_list_says_who_changed_what_and_when(server, library):
    alice = server.make_user("alice")
    library.patch(tag_url("library/pages"), {"writers": ["alice"]}).ok()
    began = datetime.datetime.now(datetime.timezone.utc)
    first = library.import_records([{"id": "emma", "library/title": "Emma", "library/pages": 1},
                                    {"id": "kim", "library/title": "Kim"}])["revision"]
    alice.write("kim", {"library/pages": 2})
    alice.write("kim", {"library/pages": 2})
    alice.post("/v1/update", {"update": {"library/pages": 2}, "where": "has library/title"}).ok()
    library.post("/v1/delete", {"delete": ["library/pages"], "where": "has library/title"}).ok()
    library.delete(tag_url("library/title"), query={"force": True}).ok()
    library.post(f"/v1/changes/{first + 4}/undo").ok()
    library.delete("/v1/users/alice").ok()

    page = library.get("/v1/changes").ok().json
    assert (page["revision"], page["horizon"], page["next"]) == (first + 6, 0, None)
    times = [datetime.datetime.fromisoformat(change.pop("time")) for change in page["changes"]]
    assert began <= min(times) <= max(times) <= datetime.datetime.now(datetime.timezone.utc)
    assert [tuple(change.values()) for change in page["changes"]] == [
        (first, "admin", "import", ["library/pages", "library/title"], 2),
        (first + 1, "alice", "write", ["library/pages"], 1),
        (first + 2, "alice", "update", ["library/pages"], 1),
        (first + 3, "admin", "delete", ["library/pages"], 2),
        (first + 4, "admin", "schema", ["library/title"], 2),
        (first + 5, "admin", "undo", ["library/title"], 2)]
    assert library.get("/v1/history/kim").ok().json["history"][3]["user"] == "alice"


@pytest.mark.parametrize("limit", [1, 2, 5, 100])
def test_the_list_is_paged_in_both_directions(library, limit):
    made = [library.write("emma", {"library/pages": number}) for number in range(5)]
    assert revisions(library, limit=limit) == made
    assert revisions(library, limit=limit, since=made[1]) == made[2:]
    assert revisions(library, limit=limit, since=made[-1]) == []
    assert revisions(library, limit=limit, newest_first=True) == made[::-1]
    assert revisions(library, limit=limit, newest_first=True, since=made[1]) == made[:1:-1]


@pytest.mark.parametrize("limit", [1, 2, 3, 100])
def test_edits_keep_their_values_whatever_comes_later(library, limit):
    one = library.write("a/b é", {"library/title": "", "library/genres": ["sea", "epic"]})
    two = library.import_records([
        {"id": "a/b é", "library/title": "x" * 5000, "library/genres": ["sea"]},
        {"id": "kim", "library/title": "Kim"}])["revision"]
    three = library.write("a/b é", {"library/title": None, "library/pages": -2**63})
    assert edits(library, two, limit=limit) == [
        ("a/b é", "library/genres", ["epic", "sea"], ["sea"]),
        ("a/b é", "library/title", "", "x" * 5000),
        ("kim", "library/title", None, "Kim")]
    assert history(library, "a/b é", limit=limit) == [
        (three, "library/pages", None, -2**63), (three, "library/title", "x" * 5000, None),
        (two, "library/genres", ["epic", "sea"], ["sea"]), (two, "library/title", "", "x" * 5000),
        (one, "library/genres", None, ["epic", "sea"]), (one, "library/title", None, "")]


def test_a_page_of_long_values_ends_early(library):
    texts = [letter * 2**20 for letter in "abcdefghijkl"]
    for text in texts:
        library.write("emma", {"library/title": text})
    assert library.get("/v1/history/emma").ok().json["next"] is not None
    assert [new for *_, new in history(library, "emma")] == texts[::-1]


def test_only_what_the_caller_may_read_now_shows_or_counts(server, library):
    bob = server.make_user("bob")
    both = library.import_records([{"id": "emma", "library/title": "Emma", "library/pages": 1},
                                   {"id": "kim", "library/pages": 2}])["revision"]
    pages_only = library.write("kim", {"library/pages": 3})
    assert revisions(bob) == [both, pages_only]
    library.patch(tag_url("library/pages"), {"private": True}).ok()
    page = bob.get("/v1/changes", query={"limit": 1}).ok().json
    assert page["next"] is None
    assert [(change["tags"], change["objects"]) for change in page["changes"]] == [
        (["library/title"], 1)]
    assert edits(bob, both) == [("emma", "library/title", None, "Emma")]
    assert history(bob, "kim") == history(bob, "never-seen") == []
    bob.get(f"/v1/changes/{pages_only}").problem(404, "not_found")


def test_a_dropped_tag_keeps_its_last_rights_whatever_takes_its_name(server, admin):
    alice, bob, eve = map(server.make_user, ["alice", "bob", "eve"])
    alice.make_tag("alice/diary", "string", private=True, readers=["bob"])
    written = alice.write("monday", {"alice/diary": "rain"})
    dropped = alice.delete(tag_url("alice/diary"), query={"force": True}).ok().json["revision"]
    admin.make_namespace("alice", admins=["eve"])
    eve.make_tag("alice/diary", "integer")
    again = eve.write("monday", {"alice/diary": 1})
    public = [(again, "alice/diary", None, 1)]
    assert history(eve, "monday") == public
    for reader in alice, bob:
        assert history(reader, "monday", limit=1) == public + [
            (dropped, "alice/diary", "rain", None), (written, "alice/diary", None, "rain")]


@pytest.mark.parametrize("url, status, words", [
    ("/v1/changes/x", 400, '"x"'), ("/v1/changes/-1", 400, '"-1"'),
    ("/v1/changes/99999999999999999999", 400, "cannot be"),
    ("/v1/changes/999", 404, "no revision 999 yet"),
    ("/v1/changes/0", 404, "no value"), ("/v1/changes/1", 404, "no value"),
    ("/v1/changes?since=1.5", 400, "since"), ("/v1/changes?since=", 400, "since"),
    ("/v1/changes?since=999", 400, "no revision 999 yet"),
    ("/v1/changes?limit=-1", 400, "limit"), ("/v1/history/a?limit=100001", 400, "limit"),
    ("/v1/changes?after=abc", 400, "cursor"), ("/v1/history/a?after=", 400, "cursor"),
    ("/v1/changes?newest_first=1", 400, "newest_first"), ("/v1/history/%00", 400, "id"),
])
def test_bad_requests_are_explained(admin, url, status, words):
    assert words in admin.get(url).problem(status)["detail"]


def test_a_cursor_is_good_only_for_its_own_listing(library):
    made = [library.write(name, {"library/title": name, "library/pages": 1}) for name in "ab"]
    urls = ["/v1/changes?", "/v1/changes?newest_first=true&", "/v1/history/a?", "/v1/history/b?",
            *(f"/v1/changes/{revision}?" for revision in made)]
    for source in urls:
        cursor = library.get(source + "limit=1").ok().json["next"]
        library.get(f"{source}after={cursor[:-2]}").problem(400, "invalid_request")
        for url in urls:
            assert library.get(f"{url}after={cursor}").status == (200 if url == source else 400)
