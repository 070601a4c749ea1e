"""Creating, changing and deleting users."""

import pytest

from harness import quote


def user_names(client):
    return [user["name"] for user in client.get("/v1/users").ok(200).json["users"]]


def test_a_new_store_has_one_site_admin_with_a_namespace(admin):
    assert admin.get("/v1/users").json == {"users": [{"name": "admin", "admin": True}]}
    assert admin.get("/v1/me").json == {
        "name": "admin", "admin": True, "read_only": False, "expires": None}
    assert admin.get("/v1/namespaces/admin").json["admins"] == ["admin"]


def test_put_creates_once_and_then_changes_nothing(admin):
    before = admin.revision()
    made = admin.put("/v1/users/alice").ok(201).json
    assert made == {"name": "alice", "admin": False, "revision": before + 1}
    assert admin.put("/v1/users/alice", made).ok(200).json == made
    assert admin.patch("/v1/users/alice", {}).ok(200).json == made
    assert admin.get("/v1/users/alice").json == {"name": "alice", "admin": False}


def test_a_put_that_leaves_admin_out_keeps_it(admin):
    admin.put("/v1/users/alice", {"admin": True}).ok(201)
    assert admin.put("/v1/users/alice", {}).ok(200).json["admin"] is True
    assert admin.put("/v1/users/alice", {"admin": None}).ok(200).json["admin"] is True


def test_only_put_creates(admin):
    for method in ("GET", "PATCH", "DELETE"):
        admin.request(method, "/v1/users/nobody").problem(404, "not_found")
    assert user_names(admin) == ["admin"]


def test_users_are_listed_by_code_point_and_survive_a_restart(server, admin):
    for name in ("zoë", "bob", "Bob", "2nd", "太郎"):
        admin.put("/v1/users/" + quote(name)).ok(201)
    server.restart()
    assert user_names(admin) == ["2nd", "Bob", "admin", "bob", "zoë", "太郎"]


def test_names_are_normalised(admin):
    assert admin.put("/v1/users/" + quote("zoe\u0308")).ok(201).json["name"] == "zo\u00eb"
    admin.put("/v1/users/" + quote("zo\u00eb"), {"name": "zoe\u0308"}).ok(200)


@pytest.mark.parametrize("segment", ["-x", "a%20b", "a%2Fb", "a.b", "a%00b", "%FF", "x" * 65])
def test_a_bad_name_is_refused(admin, segment):
    admin.put("/v1/users/" + segment).problem(400, "invalid_request")
    assert user_names(admin) == ["admin"]


@pytest.mark.parametrize("body, named", [
    ({"admin": "yes"}, "admin"), ({"admn": True}, "admn"), ({"name": "bob"}, "bob")])
def test_a_bad_body_is_refused_and_creates_nothing(admin, body, named):
    assert named in admin.put("/v1/users/alice", body).problem(400, "invalid_request")["detail"]
    assert user_names(admin) == ["admin"]
    admin.get("/v1/namespaces/alice").problem(404)


def test_a_new_user_can_define_tags_in_their_own_namespace(server):
    alice = server.make_user("alice")
    assert alice.get("/v1/namespaces/alice").json["admins"] == ["alice"]
    alice.put("/v1/tags/alice/rating", {"type": "integer"}).ok(201)


def test_a_new_user_gets_nothing_on_a_namespace_that_exists(server, admin):
    admin.make_tag("payroll/salary", "integer", private=True)
    payroll = server.make_user("payroll")
    assert payroll.get("/v1/namespaces/payroll").json["admins"] == []
    payroll.get("/v1/tags/payroll/salary").problem(404, "not_found")
    payroll.put("/v1/tags/payroll/bonus", {"type": "integer"}).problem(403, "forbidden")


def test_a_repeated_put_does_not_bring_back_a_deleted_namespace(admin):
    admin.put("/v1/users/alice").ok(201)
    admin.delete("/v1/namespaces/alice").ok(200)
    admin.put("/v1/users/alice").ok(200)
    admin.get("/v1/namespaces/alice").problem(404)


def test_promotion_and_demotion_reach_existing_tokens_at_once(server, admin):
    alice = server.make_user("alice")
    admin.patch("/v1/users/alice", {"admin": True}).ok(200)
    alice.get("/v1/users").ok(200)
    admin.patch("/v1/users/alice", {"admin": False}).ok(200)
    alice.get("/v1/users").problem(403, "forbidden")


def test_the_last_site_admin_stays(server, admin):
    server.make_user("ordinary")
    admin.delete("/v1/users/admin").problem(409, "conflict")
    admin.put("/v1/users/admin", {"admin": False}).problem(409, "conflict")
    admin.patch("/v1/users/admin", {"admin": False}).problem(409, "conflict")

    root = server.make_user("root", admin=True)
    admin.delete("/v1/users/admin").ok(200)
    root.delete("/v1/users/root").problem(409, "conflict")
    server.restart()
    admin.get("/v1/me").problem(401, "unauthorized")
    assert user_names(root) == ["ordinary", "root"]


def test_a_deleted_users_rights_do_not_pass_to_a_namesake(server, admin):
    first = server.make_user("alice")
    first.make_tag("alice/diary", "string", private=True)
    first.write("monday", {"alice/diary": "rain"})
    admin.make_tag("club/minutes", "string", private=True, readers=["alice"], writers=["alice"])

    before = admin.revision()
    assert admin.delete("/v1/users/alice").ok(200).json == {"revision": before + 1}
    second = server.make_user("alice")

    first.get("/v1/me").problem(401, "unauthorized")
    assert len(second.get("/v1/users/alice/tokens").json["tokens"]) == 1
    assert second.get("/v1/tags").json == {"tags": []}
    assert admin.get("/v1/namespaces/alice").json["admins"] == []
    assert admin.read("monday") == {"id": "monday", "alice/diary": "rain"}


def test_a_list_that_held_a_deleted_user_can_be_sent_back_unchanged(server, admin):
    server.make_user("alice")
    server.make_user("bob")
    admin.make_tag("club/minutes", "string", readers=["alice", "bob"], writers=["alice"])
    revision = admin.delete("/v1/users/alice").json["revision"]
    shown = admin.get("/v1/tags/club/minutes").json
    assert (shown["readers"], shown["writers"]) == (["bob"], [])
    assert admin.put("/v1/tags/club/minutes", shown).ok(200).json["revision"] == revision


def test_everybody_is_told_of_a_namespace_that_has_lost_its_admin(server, admin):
    server.make_user("alice").make_tag("alice/n", "integer")
    bob = server.make_user("bob")
    admin.delete("/v1/users/alice").ok(200)
    assert "no admins" in bob.patch("/v1/objects/a", {"alice/n": 1}).problem(403)["hint"]

    created = admin.put("/v1/users/alice").ok(201).json
    assert "alice existed already" in created["warnings"][0]
    admin.put("/v1/users/alice", created).ok(200)
    second = server.client(admin.make_token("alice")["token"])
    for refused in (second.put("/v1/tags/alice/m", {"type": "integer"}),
                    second.patch("/v1/objects/a", {"alice/n": 1})):
        assert "existed already" in refused.problem(403, "forbidden")["hint"]
    admin.make_namespace("alice", admins=["alice"])
    second.write("a", {"alice/n": 1})


def test_anonymous_read_shows_who_changed_what_as_the_manual_says(start_server):
    server = start_server(anonymous_read=True)
    alice, anyone = server.make_user("alice"), server.client()
    alice.make_tag("alice/n", "integer")
    alice.write("a", {"alice/n": 1})
    assert [edit["user"] for edit in anyone.get("/v1/history/a").json["history"]] == ["alice"]
    assert anyone.get("/v1/changes").json["changes"][-1]["user"] == "alice"
    assert "admins" not in anyone.get("/v1/namespaces/alice").ok(200).json
    anyone.get("/v1/users").problem(401)
