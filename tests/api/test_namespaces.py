"""Namespaces, their admins, and the IRIs that they share with tags."""

import pytest

from harness import quote

LIBRARY = "/v1/namespaces/library"
IRI = "https://example.org/library#"


def test_put_creates_with_defaults(admin):
    before = admin.revision()
    shown = {"name": "library", "description": "", "iri": None, "admins": []}
    assert admin.put(LIBRARY).ok(201).json == {**shown, "revision": before + 1}
    assert admin.get(LIBRARY).ok(200).json == shown
    assert admin.get("/v1/namespaces").json["namespaces"][1:] == [shown]


@pytest.mark.parametrize("method", ["PUT", "PATCH"])
def test_fields_left_out_are_kept_and_null_clears(server, admin, method):
    server.make_user("alice")
    made = admin.make_namespace("library", description='"Books"\n\0', admins=["alice"], iri=IRI)
    assert (made["description"], made["admins"], made["iri"]) == ('"Books"\n\0', ["alice"], IRI)
    assert admin.request(method, LIBRARY, {}).ok(200).json == made
    assert admin.request(method, LIBRARY, made).ok(200).json == made

    cleared = admin.request(method, LIBRARY, {"description": None, "admins": None, "iri": None})
    assert cleared.ok(200).json == {"name": "library", "description": "", "iri": None,
                                    "admins": [], "revision": made["revision"] + 1}


def test_only_put_creates(admin):
    for method in ("GET", "PATCH", "DELETE"):
        admin.request(method, LIBRARY).problem(404, "not_found")


def test_admins_are_a_set_in_order_of_name(server, admin):
    for name in ("carol", "alice", "zo\u00eb"):
        server.make_user(name)
    made = admin.make_namespace("library", admins=["zoe\u0308", "carol", "alice", "carol"])
    assert made["admins"] == ["alice", "carol", "zo\u00eb"]
    assert admin.make_namespace("library", admins=["carol", "zo\u00eb", "alice"]) == made
    assert admin.make_namespace("library", admins=["carol"])["admins"] == ["carol"]


def test_an_admin_can_hand_the_namespace_over(server):
    alice, bob = server.make_user("alice"), server.make_user("bob")
    alice.make_tag("alice/diary", "string", private=True)
    assert alice.patch("/v1/namespaces/alice", {"admins": ["bob"]}).json["admins"] == ["bob"]
    bob.get("/v1/tags/alice/diary").ok(200)
    alice.get("/v1/tags/alice/diary").problem(404, "not_found")
    alice.patch("/v1/namespaces/alice", {"admins": ["alice"]}).problem(403, "forbidden")


@pytest.mark.parametrize("body, named", [
    ({"admins": ["admin", "nobody"]}, "nobody"),
    ({"admins": "admin"}, "admins"),
    ({"admins": [1]}, "admins"),
    ({"description": 7}, "description"),
    ({"description": "x" * 65_537}, "description"),
    ({"owner": "admin"}, "owner"),
    ({"name": "shop"}, "shop"),
    ({"iri": "example.org/terms"}, "example.org/terms"),
    ({"iri": "1st:x"}, "1st:x"),
    ({"iri": "https://example.org/a b"}, "a b"),
    ({"iri": "https://example.org/<a>"}, "<a>"),
    ({"iri": "https://example.org/\0"}, "example.org"),
    ({"iri": "urn:buffquill:tag:admin/"}, "urn:buffquill:"),
    ({"iri": "urn:" + "x" * 8189}, "iri"),
])
def test_a_bad_body_is_refused_and_creates_nothing(admin, body, named):
    assert named in admin.put(LIBRARY, body).problem(400, "invalid_request")["detail"]
    admin.get(LIBRARY).problem(404)


def test_names_are_normalised_and_checked(admin):
    assert admin.make_namespace("cafe\u0301")["name"] == "caf\u00e9"
    admin.get("/v1/namespaces/" + quote("caf\u00e9")).ok(200)
    admin.put("/v1/namespaces/" + quote("a/b")).problem(400, "invalid_request")


def test_only_an_empty_namespace_can_be_deleted(admin):
    admin.make_tag("library/title", "string")
    admin.make_tag("library2/title", "string")
    admin.delete(LIBRARY).problem(409, "conflict")
    revision = admin.delete("/v1/tags/library/title").json["revision"]
    assert admin.delete(LIBRARY).ok(200).json == {"revision": revision + 1}
    admin.get(LIBRARY).problem(404, "not_found")


def test_a_namespace_made_again_starts_afresh(server, admin):
    server.make_user("alice")
    admin.make_namespace("library", admins=["alice"], description="Old", iri=IRI)
    admin.delete(LIBRARY).ok(200)
    made = admin.put(LIBRARY).ok(201).json
    assert (made["admins"], made["description"], made["iri"]) == ([], "", None)


@pytest.mark.parametrize("iri", [IRI, "urn:isbn:0451450523", IRI + "é" * 2000])
def test_an_iri_has_one_owner_until_it_is_given_up(admin, iri):
    tag = "/v1/tags/admin/title"
    admin.make_tag("admin/title", "string", iri=iri + "x")
    admin.make_namespace("library", iri=iri)
    assert "library" in admin.patch(tag, {"iri": iri}).problem(409, "conflict")["detail"]
    admin.put("/v1/namespaces/shop", {"iri": iri}).problem(409, "conflict")
    admin.put("/v1/namespaces/shop", {"iri": iri + "x"}).problem(409, "conflict")

    admin.patch(LIBRARY, {"iri": iri + "y"}).ok(200)
    admin.patch(tag, {"iri": iri}).ok(200)
    admin.delete(tag).ok(200)
    admin.patch(LIBRARY, {"iri": iri}).ok(200)
    admin.delete(LIBRARY).ok(200)
    assert admin.make_namespace("shop", iri=iri)["iri"] == iri


def test_only_a_site_admin_changes_an_iri(server, admin):
    alice = server.make_user("alice")
    admin.make_namespace("alice", iri=IRI)
    admin.make_tag("alice/rating", "integer", iri=IRI + "rating")
    admin.make_tag("admin/secret", "string", private=True, iri=IRI + "secret")
    for url in ("/v1/namespaces/alice", "/v1/tags/alice/rating"):
        refusals = [alice.patch(url, {"iri": iri}).problem(403, "forbidden")
                    for iri in (IRI + "free", IRI + "secret", None)]
        assert refusals[0] == refusals[1] == refusals[2]
        alice.put(url, {**alice.get(url).json, "description": "Mine"}).ok(200)
