"""Every role against every route, and what an unreadable tag must not give away."""

import pytest

ROLES = ["anonymous", "stranger", "reader", "writer", "keeper", "keeper_ro", "site_ro", "site"]

# The namespace club has the admin `keeper`. Its tags `open` and `secret` (private) have the writer
# `writer` and the reader `reader`. A role that ends in _ro holds a read-only token.
# The rows run from the top on one store, so the later ones may destroy things.
MATRIX = [
    # method, URL, body, then the status for each of ROLES
    ("GET", "/v1/me", None, "401 200 200 200 200 200 200 200"),
    ("GET", "/v1/users", None, "401 403 403 403 403 403 200 200"),
    ("GET", "/v1/users/keeper", None, "401 403 403 403 200 200 200 200"),
    ("GET", "/v1/users/nobody", None, "401 403 403 403 403 403 404 404"),
    ("GET", "/v1/users/keeper/tokens", None, "401 403 403 403 200 200 200 200"),
    ("GET", "/v1/users/nobody/tokens", None, "401 403 403 403 403 403 404 404"),
    ("POST", "/v1/users/keeper/tokens", {}, "401 403 403 403 201 403 403 201"),
    ("DELETE", "/v1/users/keeper/tokens/999", None, "401 403 403 403 404 403 403 404"),
    ("PUT", "/v1/users/newcomer", {}, "401 403 403 403 403 403 403 201"),
    ("PATCH", "/v1/users/keeper", {"admin": False}, "401 403 403 403 403 403 403 200"),
    ("DELETE", "/v1/users/spare", None, "401 403 403 403 403 403 403 200"),

    ("GET", "/v1/namespaces", None, "200 200 200 200 200 200 200 200"),
    ("GET", "/v1/namespaces/club", None, "200 200 200 200 200 200 200 200"),
    ("PUT", "/v1/namespaces/new", {}, "401 403 403 403 403 403 403 201"),
    ("PUT", "/v1/namespaces/club", {"description": "A"}, "401 403 403 403 200 403 403 200"),
    ("PATCH", "/v1/namespaces/club", {"description": "B"}, "401 403 403 403 200 403 403 200"),
    ("PATCH", "/v1/namespaces/club", {"iri": "urn:x:"}, "401 403 403 403 403 403 403 200"),
    ("DELETE", "/v1/namespaces/club", None, "401 403 403 403 409 403 403 409"),
    ("DELETE", "/v1/namespaces/keeper", None, "401 403 403 403 200 403 403 200"),

    ("GET", "/v1/tags", None, "200 200 200 200 200 200 200 200"),
    ("GET", "/v1/tags/club/open", None, "200 200 200 200 200 200 200 200"),
    ("GET", "/v1/tags/club/secret", None, "404 404 200 200 200 200 200 200"),
    ("PUT", "/v1/tags/club/new", {"type": "link"}, "401 403 403 403 201 403 403 201"),
    ("PUT", "/v1/tags/club/secret", {"description": "A"}, "401 403 403 403 200 403 403 200"),
    ("PATCH", "/v1/tags/club/open", {"description": "B"}, "401 403 403 403 200 403 403 200"),
    ("PATCH", "/v1/tags/club/secret", {"description": "B"}, "401 404 403 403 200 403 403 200"),
    ("PATCH", "/v1/tags/club/open", {"iri": "urn:y:"}, "401 403 403 403 403 403 403 200"),

    ("GET", "/v1/objects/both", None, "200 200 200 200 200 200 200 200"),
    ("GET", "/v1/objects/hidden", None, "404 404 200 200 200 200 200 200"),
    ("GET", "/v1/objects/both/club/open", None, "200 200 200 200 200 200 200 200"),
    ("GET", "/v1/objects/both/club/secret", None, "404 404 200 200 200 200 200 200"),
    ("POST", "/v1/select", {"where": "has club/secret"}, "400 400 200 200 200 200 200 200"),
    ("PUT", "/v1/objects/both/club/open", 2, "401 403 403 200 200 403 403 200"),
    ("PATCH", "/v1/objects/both", {"club/open": 3}, "401 403 403 200 200 403 403 200"),
    ("PATCH", "/v1/objects/both", {"club/secret": 3}, "401 400 403 200 200 403 403 200"),
    ("POST", "/v1/update", {"update": {"club/open": 4}, "where": "has club/open"},
     "401 403 403 200 200 403 403 200"),
    ("POST", "/v1/import?format=ndjson", {"id": "more", "club/open": 5},
     "401 403 403 200 200 403 403 200"),
    ("POST", "/v1/import?format=ndjson&create_tags=true", {"id": "more", "club/made": 5},
     "401 403 403 403 200 403 403 200"),
    ("DELETE", "/v1/objects/both/club/open", None, "401 403 403 200 200 403 403 200"),
    ("POST", "/v1/delete", {"delete": ["club/secret"], "where": 'id is "both"'},
     "401 400 403 200 200 403 403 200"),

    ("DELETE", "/v1/tags/club/open?force=true", None, "401 403 403 403 200 403 403 200"),
    ("DELETE", "/v1/tags/club/secret?force=true", None, "401 404 403 403 200 403 403 200"),
]


def send(client, method, url, body):
    return client.request(method, url) if body is None else client.request(method, url, body)


@pytest.fixture
def roles(start_server):
    server = start_server(anonymous_read=True)
    admin = server.admin
    clients = {name: server.make_user(name)
               for name in ("stranger", "reader", "writer", "keeper", "spare")}
    admin.make_namespace("club", admins=["keeper"])
    for name in ("open", "secret"):
        admin.make_tag("club/" + name, "integer", private=name == "secret", writers=["writer"],
                       readers=["reader"])
    admin.write("both", {"club/open": 1, "club/secret": 1})
    admin.write("hidden", {"club/secret": 1})
    return {**clients, "anonymous": server.client(), "site": admin,
            "keeper_ro": server.client(admin.make_token("keeper", read_only=True)["token"]),
            "site_ro": server.client(admin.make_token("admin", read_only=True)["token"])}


@pytest.mark.parametrize("role", ROLES)
def test_each_role_gets_its_status_and_a_refusal_changes_nothing(roles, role):
    got, expected = [], []
    for method, url, body, statuses in MATRIX:
        before = roles["site"].revision()
        reply = send(roles[role], method, url, body)
        assert reply.status < 400 or roles["site"].revision() == before, reply
        got.append((method, url, body, reply.status))
        expected.append((method, url, body, int(statuses.split()[ROLES.index(role)])))
    assert got == expected


@pytest.mark.parametrize("token, anonymous_read", [(None, False), ("wrong", True)])
def test_every_route_needs_a_valid_token(start_server, token, anonymous_read):
    client = start_server(anonymous_read=anonymous_read).client(token)
    for method, url, body, _ in MATRIX:
        send(client, method, url, body).problem(401, "unauthorized")


def test_what_each_role_is_told_about_rights(roles):
    def told(role):
        tag = roles[role].get("/v1/tags/club/open").json
        listed = roles[role].get("/v1/tags").json["tags"]
        assert listed[0] == tag
        return (len(listed), tag["writable"], tag.get("writers"), tag.get("readers"),
                roles[role].get("/v1/namespaces/club").json.get("admins"))

    assert {role: told(role) for role in ROLES} == {
        "anonymous": (1, False, None, None, None),
        "stranger": (1, False, None, None, ["keeper"]),
        "reader": (2, False, None, None, ["keeper"]),
        "writer": (2, True, None, None, ["keeper"]),
        "keeper": (2, True, ["writer"], ["reader"], ["keeper"]),
        "keeper_ro": (2, False, ["writer"], ["reader"], ["keeper"]),
        "site_ro": (2, False, ["writer"], ["reader"], ["keeper"]),
        "site": (2, True, ["writer"], ["reader"], ["keeper"]),
    }


def test_a_change_of_rights_holds_from_the_next_request(roles):
    keeper, stranger = roles["keeper"], roles["stranger"]
    tag, value = "/v1/tags/club/secret", "/v1/objects/both/club/secret"
    for change, reads, writes in [({"readers": ["stranger"]}, True, False),
                                  ({"readers": [], "writers": ["stranger"]}, True, True),
                                  ({"writers": []}, False, False),
                                  ({"private": False}, True, False),
                                  ({"private": True}, False, False)]:
        keeper.patch(tag, change).ok(200)
        allowed = (stranger.get(value).status == 200, stranger.put(value, 9).status == 200)
        assert allowed == (reads, writes), change


@pytest.mark.parametrize("role", ["anonymous", "stranger"])
def test_an_unreadable_tag_is_answered_as_a_missing_one(roles, role):
    tag = "/v1/tags/club/secret"
    bodies = [{}, {"type": "integer"}, {"type": "string"}, {"many": True}, {"private": False},
              {"writers": ["nobody"]}, {"iri": "urn:x:secret"}, {"path": "club/other"}]
    requests = [(method, tag, body) for method in ("PUT", "PATCH") for body in bodies]
    requests += [("GET", url, None) for url in (
        tag, tag + "s", "/v1/tags/stranger/secret", "/v1/tags", "/v1/tags?namespace=club",
        "/v1/namespaces", "/v1/namespaces/club")]
    requests += [("DELETE", url, None) for url in (tag, tag + "?force=true", "/v1/namespaces/club")]

    def answers():
        replies = (send(roles[role], *request) for request in requests)
        return [(reply.request_line, reply.status, reply.text) for reply in replies]

    site = roles["site"]
    site.delete("/v1/tags/club/open?force=true").ok(200)
    site.patch(tag, {"iri": "urn:x:secret"}).ok(200)
    while_it_exists = answers()
    site.delete(tag + "?force=true").ok(200)
    assert answers() == while_it_exists
