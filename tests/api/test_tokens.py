"""Minting, listing, revoking and outliving tokens."""

import datetime
import hashlib
import time

import pytest

from harness import PATIENCE, wait_until

TOKENS = "/v1/users/alice/tokens"


@pytest.fixture
def alice(server):
    return server.make_user("alice")


def listed(client, field):
    return [token[field] for token in client.get(TOKENS).ok(200).json["tokens"]]


def test_a_token_works_and_is_shown_only_once(server, alice):
    before = alice.revision()
    reply = alice.post(TOKENS, {"name": "laptop"}).ok(201)
    minted = reply.json
    assert reply.headers["Cache-Control"] == "no-store"
    assert minted.pop("revision") == before + 1
    text = minted.pop("token")
    assert server.client(text).get("/v1/me").json["name"] == "alice"
    assert alice.get(TOKENS).json["tokens"][1:] == [minted]
    assert (minted["name"], minted["read_only"], minted["expires"]) == ("laptop", False, None)


def test_only_the_hash_reaches_the_disk(server, alice):
    server.stop()
    stored = b"".join(path.read_bytes() for path in server.data.rglob("*") if path.is_file())
    assert hashlib.sha256(alice.token.encode()).digest() in stored
    assert alice.token.encode() not in stored
    assert alice.token not in server.log


def test_tokens_differ_and_are_listed_oldest_first(alice):
    minted = [alice.post(TOKENS).ok(201).json for _ in range(300)]
    assert len({token["token"] for token in minted}) == 300
    assert listed(alice, "id")[1:] == [token["id"] for token in minted]


def test_a_revoked_token_stops_at_once_and_alone(server, alice):
    minted = alice.make_token("alice")
    laptop = server.client(minted["token"])
    laptop.get("/v1/me").ok(200)
    revoked = alice.delete(f"{TOKENS}/{minted['id']}").ok(200).json
    assert revoked == {"revision": minted["revision"] + 1}
    laptop.get("/v1/me").problem(401, "unauthorized")
    laptop.post(TOKENS).problem(401, "unauthorized")
    alice.delete(f"{TOKENS}/{minted['id']}").problem(404, "not_found")
    assert alice.make_token("alice")["id"] != minted["id"]


def test_a_token_may_revoke_itself(alice):
    alice.delete(f"{TOKENS}/{listed(alice, 'id')[0]}").ok(200)
    alice.get("/v1/me").problem(401, "unauthorized")


def test_an_id_names_a_token_only_under_its_owner(admin, alice):
    admins_id = admin.get("/v1/users/admin/tokens").json["tokens"][0]["id"]
    own_id = int(listed(alice, "id")[0])
    for wrong in (admins_id, "0", "-1", "x", own_id + 2**32):
        alice.delete(f"{TOKENS}/{wrong}").problem(404, "not_found")
    admin.get("/v1/me").ok(200)
    alice.get("/v1/me").ok(200)


def test_a_missing_user_has_no_tokens(admin):
    admin.get(TOKENS).problem(404, "not_found")
    admin.post(TOKENS).problem(404, "not_found")


def test_a_read_only_token_says_so_and_mints_nothing(server):
    alice = server.make_user("alice", read_only=True)
    assert alice.get("/v1/me").json["read_only"] is True
    alice.post(TOKENS, {"read_only": False}).problem(403, "forbidden")
    alice.post(TOKENS, {"read_only": True}).problem(403, "forbidden")


def test_a_token_stops_when_it_expires(server, admin, alice):
    soon = datetime.datetime.now(datetime.timezone.utc)
    # On a slow machine the moment can pass before the server sees it; then try a later one.
    for seconds in (1, 10, PATIENCE / 2):
        expires = soon + datetime.timedelta(seconds=seconds)
        reply = alice.post(TOKENS, {"expires": expires.isoformat()})
        if reply.status == 201:
            break
    brief = server.client(reply.ok(201).json["token"])
    wait_until(lambda: time.time() > expires.timestamp())
    assert "expired" in brief.get("/v1/me").problem(401, "unauthorized")["detail"]
    assert reply.json["id"] in listed(admin, "id")


@pytest.mark.parametrize("site_admin", [False, True])
def test_a_token_never_mints_one_that_outlives_it(server, site_admin):
    end = "2999-01-01T00:00:00Z"
    minter = server.make_user("alice", admin=site_admin, expires="2999-01-01")
    url = "/v1/users/admin/tokens" if site_admin else TOKENS
    assert minter.get("/v1/me").json["expires"] == end
    minter.post(url, {"expires": "2999-01-01T00:00:00.000001Z"}).problem(403, "forbidden")
    for body in ({}, {"expires": None}, {"expires": end}):
        minted = minter.post(url, body).ok(201).json
        assert server.client(minted["token"]).get("/v1/me").json["expires"] == end
    sooner = minter.post(url, {"expires": "2998-06-01T02:00:00+02:00"}).ok(201).json
    assert sooner["expires"] == "2998-06-01T00:00:00Z"


@pytest.mark.parametrize("body, code", [
    ({"expires": "2001-01-01"}, "invalid_request"),
    ({"expires": "1970-01-01T00:00:00Z"}, "invalid_request"),
    ({"expires": "tomorrow"}, "invalid_value"),
    ({"expires": 3600}, "invalid_request"),
    ({"read_only": "true"}, "invalid_request"),
    ({"readonly": True}, "invalid_request"),
    ({"token": "chosen"}, "invalid_request"),
    ({"name": "x" * 257}, "invalid_request"),
])
def test_a_bad_body_mints_nothing(alice, body, code):
    alice.post(TOKENS, body).problem(400, code)
    assert listed(alice, "name") == ["test"]


def own_token_url(client):
    name = client.get("/v1/me").json["name"]
    url = f"/v1/users/{name}/tokens"
    return f"{url}/{client.get(url).json['tokens'][0]['id']}"


def test_the_site_admins_cannot_lock_themselves_out(server, admin, alice):
    admin.make_token("admin", read_only=True)
    admin.put("/v1/users/root", {"admin": True}).ok(201)  # Who has no token.
    for request in (("DELETE", own_token_url(admin)), ("DELETE", "/v1/users/admin"),
                    ("PATCH", "/v1/users/admin", {"admin": False})):
        assert "Mint another" in admin.request(*request).problem(409, "conflict")["hint"]
    root = server.client(admin.make_token("root")["token"])
    admin.delete(own_token_url(admin)).ok(200)
    root.delete(own_token_url(root)).problem(409, "conflict")
    root.delete("/v1/users/admin").ok(200)


def test_an_expired_token_is_no_way_back_in(server, admin):
    def mint():
        soon = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(seconds=0.3)
        reply = admin.post("/v1/users/admin/tokens", {"expires": soon.isoformat()})
        return reply.status == 201 and server.client(reply.json["token"])

    brief = wait_until(mint)
    wait_until(lambda: brief.get("/v1/me").status == 401)
    admin.delete(own_token_url(admin)).problem(409, "conflict")
