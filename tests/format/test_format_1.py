"""A store and a backup from the first release still work. Later versions must pass this unchanged.

It allows replies to gain fields, and sets nothing that the date can upset.
"""

import base64
import collections
import hashlib
import hmac
import json
import time

import lmdb
import pytest

from harness import object_url, quote, run_binary
from receiver import Receiver

from .model import Blob, sent, shown
from .reader_1 import TABLES
from .released_1 import (FACTS, MODEL, TOKENS, is_during, lay_out_store, microseconds,
                         revision_of_token, unpacked)
from .story_1 import LONG_ID, WEBHOOK_SECRET

OBJECTS = MODEL.objects()
NAMED = [name for name in OBJECTS if not name.isdigit() and not name.startswith("row-")]
EDITS = {revision: change for revision, change in MODEL.changes.items()
         if revision > MODEL.horizon and change.edits}


def same(actual, expected):
    """Equal in type too, but for added fields. A tag's path is no such field."""
    if isinstance(expected, dict):
        return (isinstance(actual, dict) and all(key in expected for key in actual if "/" in key)
                and all(key in actual and same(actual[key], expected[key]) for key in expected))
    if isinstance(expected, list):
        return (isinstance(actual, list) and len(actual) == len(expected)
                and (repr(actual) == repr(expected) or all(map(same, actual, expected))))
    if isinstance(expected, float):
        return type(actual) is float and actual.hex() == expected.hex()
    return type(actual) is type(expected) and actual == expected


def assert_each_same(actual, expected):
    for found, wanted in zip(actual, expected, strict=True):
        if repr(found) != repr(wanted) and not same(found, wanted):  # The first test is for speed.
            pytest.fail(f"found {str(found)[:2000]}\nexpected {str(wanted)[:2000]}")


def get(client, url, **query):
    return client.get(url, query=query).ok(200).json


def as_shown(object_id, values):
    return {"id": object_id, **{path: shown(value) for path, value in values.items()}}


def path_of(tag):
    return MODEL.tags[tag]["path"]


def as_it_is(data):
    lay_out_store(data)


def without_indexes(data):
    with lmdb.open(str(lay_out_store(data)), max_dbs=32, map_size=1 << 26, sync=False) as database:
        with database.begin(write=True) as transaction:
            for name in [name for name, _ in transaction.cursor() if name.decode() not in TABLES]:
                transaction.drop(database.open_db(name, transaction, create=False))
            state = database.open_db(b"state", transaction)
            head = transaction.get(b"head", db=state)
            transaction.put(b"head", head[:4] + bytes(4) + head[8:], db=state)


def restored(data):
    backup = data.with_name("backup")
    backup.write_bytes(unpacked("backup"))
    done = run_binary("restore", backup, "--data", data)
    assert done.returncode == 0, done.stderr


def check_values(admin, objects):
    assert_each_same(admin.get("/v1/select?format=ndjson").ok().records,
                     [as_shown(*found) for found in objects.items()])
    for object_id, values in objects.items():
        for path, value in values.items():
            check_blob(admin, object_id, path, value)


def check_blob(admin, object_id, path, value):
    if isinstance(value, Blob):
        reply = admin.get(object_url(object_id, path)).ok(200)
        assert Blob(reply.headers["Content-Type"], reply.body) == value


def check_searches(admin):
    def holders(path, test):
        return [name for name, values in OBJECTS.items() if path in values and test(values[path])]

    assert admin.ids("id in $ids", params={"ids": [*NAMED, "only a target"]}) == NAMED
    for name in ("sets", "page", "row-0", "row-299", LONG_ID):
        assert_each_same([admin.read(name)], [as_shown(name, OBJECTS[name])])
    for query, path, test in [
            ("has block/texts-bitmap", "block/texts-bitmap", bool),
            ('block/texts-dense matches "ale 02"', "block/texts-dense", lambda v: "ale 02" in v),
            ('block/coded-dense is "red admiral"', "block/coded-dense", lambda v: v[0] == "r"),
            ('one/string imatches "STRASSE"', "one/string", lambda v: "Straße" in v),
            ('one/string matches "本"', "one/string", lambda v: "本" in v),
            ("block/decimals-dense > 12.5", "block/decimals-dense", lambda v: v > 12.5),
            ("block/keys-bitmap <= 700", "block/keys-bitmap", lambda v: v <= 700),
            ('block/targets is "31799"', "block/targets", lambda v: "31799" in v),
            ('one/term is "chat"', "one/term", lambda v: v["value"] == "chat")]:
        assert admin.ids(query) == holders(path, test) != [], query


def check_catalog(admin):
    assert_each_same(get(admin, "/v1/users")["users"],
                     [{"name": name, "admin": flag} for name, flag in sorted(MODEL.users.items())])
    assert_each_same(get(admin, "/v1/namespaces")["namespaces"],
                     [{"name": name, **space} for name, space in sorted(MODEL.namespaces.items())])
    counts = collections.Counter(tag for tag, _ in MODEL.values)
    assert_each_same(get(admin, "/v1/tags")["tags"], [{**MODEL.tags[tag], "count": counts[tag]}
                                                      for _, tag in sorted(MODEL.numbers.items())])
    for user in MODEL.users:
        listed = get(admin, f"/v1/users/{quote(user)}/tokens")["tokens"]
        assert_each_same(listed, [{"id": str(MODEL.token_ids[name]), "name": name,
                                   "read_only": token["read_only"], "expires": token["expires"]}
                                  for name, token in TOKENS.items() if token["user"] == user])
        assert all(is_during(revision_of_token(token["name"]), microseconds(token["created"]))
                   for token in listed if token["name"] != "initial")
    admin.put("/v1/namespaces/other", {"iri": MODEL.namespaces["many"]["iri"]}).problem(409)


def check_rights(server):
    client = server.client()
    for name, client.token in FACTS["tokens"].items():
        token = TOKENS.get(name)
        if not token or token["expires"] and microseconds(token["expires"]) < time.time() * 1e6:
            client.get("/v1/me").problem(401)
        else:
            assert same(get(client, "/v1/me"), {"name": token["user"],
                                                "read_only": token["read_only"]})
    public = {"alice/guests": False, "bob/again": False}
    for name, writable in {
            "alice": dict.fromkeys([*public, "alice/diary", "alice/secret"], True),
            "bob": {"alice/guests": True, "bob/again": True, "alice/diary": False},
            "second carol": public}.items():
        client.token = FACTS["tokens"][name]
        page = {path: OBJECTS["page"][path] for path in writable}
        assert same(client.read("page"), as_shown("page", page))
        assert writable == {tag["path"]: tag["writable"] for tag in get(client, "/v1/tags")["tags"]
                            if tag["path"] in OBJECTS["page"]}
        assert client.get("/v1/objects/hidden").status == (200 if name == "alice" else 404)
        past = {edit["tag"] for edit in get(client, "/v1/history/page")["history"]}
        assert past == set(writable) | ({"bob/gone"} if name == "bob" else set())


def check_history(admin):
    listing = get(admin, "/v1/changes")
    assert listing["horizon"] == MODEL.horizon
    admin.get(f"/v1/changes/{MODEL.horizon}").problem(410)
    assert_each_same(listing["changes"], [
        {"revision": revision, "user": change.user, "kind": change.kind,
         "tags": sorted({path_of(tag) for tag, _ in change.edits}),
         "objects": len({object_id for _, object_id in change.edits})}
        for revision, change in EDITS.items()])
    assert all(is_during(change["revision"], microseconds(change["time"]))
               for change in listing["changes"])
    for revision, change in EDITS.items():
        edits = get(admin, f"/v1/changes/{revision}", limit=100_000)["edits"]
        assert_each_same(sorted(edits, key=lambda edit: (edit["tag"], edit["id"])), sorted(
            ({"id": object_id, "tag": path_of(tag), "old": shown(old), "new": shown(new)}
             for (tag, object_id), (old, new) in change.edits.items()),
            key=lambda edit: (edit["tag"], edit["id"])))
    for name in ("draft", "deleted", "page", "row-0", "row-3", "row-282", "purged", "old"):
        edits = get(admin, "/v1/history/" + name)["history"]
        assert sorted((edit["revision"], edit["tag"]) for edit in edits) == sorted(
            (revision, path_of(tag)) for revision, change in EDITS.items()
            for tag, object_id in change.edits if object_id == name)


def check_webhook(admin, was_restored):
    assert [hook["name"] for hook in get(admin, "/v1/webhooks")["webhooks"]] == ["news"]
    assert same(get(admin, "/v1/webhooks/news"),
                {**MODEL.webhooks["news"], "state": {"status": "failing", "delivered": 1}})
    with Receiver() as receiver:
        admin.put("/v1/webhooks/news", {"url": receiver.url}).ok()
        request = receiver.take()
        admin.delete("/v1/webhooks/news").ok()
    assert same(json.loads(request.body), {"type": "reset"} if was_restored else {
        "type": "enter", "revision": MODEL.revision, "object": {"id": "owed", "bob/news": "thé"}})
    signed = "{webhook-id}.{webhook-timestamp}.".format_map(request.headers).encode() + request.body
    digest = hmac.digest(base64.b64decode(WEBHOOK_SECRET[6:]), signed, hashlib.sha256)
    assert "v1," + base64.b64encode(digest).decode() in request.headers["webhook-signature"].split()


def check_rewriting_changes_nothing(admin):
    """This fails if a value would now be stored as other bytes, which no read would show."""
    revision = admin.revision()
    admin.import_records({"id": name, **{path: sent(v) for path, v in OBJECTS[name].items()}}
                         for name in NAMED if name != "hub")
    assert admin.revision() == revision


def check_undoing_everything(admin):
    values = dict(MODEL.values)
    for revision, change in reversed(EDITS.items()):
        tag, _ = next(iter(change.edits))
        if change.kind == "schema" and path_of(tag) in MODEL.numbers:
            admin.delete("/v1/tags/" + path_of(tag)).ok()  # It has taken the dropped one's path.
        reply = admin.post(f"/v1/changes/{revision}/undo").ok().json
        assert same(reply, {"changed": len({object_id for _, object_id in change.edits}),
                            "skipped": MODEL.purged[revision]})
        for (tag, object_id), (old, _) in change.edits.items():
            values[tag, object_id] = old
            check_blob(admin, object_id, path_of(tag), old)
    left = {}
    for (tag, object_id), value in values.items():
        if value is not None:
            left.setdefault(object_id, {})[path_of(tag)] = value
    assert list(left) == ["old", "row-3"]  # From before the horizon, and purged.
    check_values(admin, left)
    assert same(get(admin, "/v1/tags/bob/gone"),
                {"private": True, "description": "Dropped", "iri": "urn:example:gone"})
    return left


def check_new_writes(server, objects):
    dave = server.make_user("dave")
    dave.make_tag("dave/notes", "string", many=True)
    assert dave.get("/v1/tags/alice/diary").status == 404
    new = {"dave/notes": ["new " * 2000, "short"], "one/link": "old",
           "one/binary": Blob("text/csv", b"a,b\n" * 2000)}
    before = server.admin.revision()
    assert server.admin.write("new", {path: sent(v) for path, v in new.items()}) > before
    assert before > MODEL.revision
    check_values(server.admin, {**objects, "new": new})
    assert dave.ids('dave/notes matches "hort" and one/link is "old"') == ["new"]


@pytest.mark.parametrize("prepare", [as_it_is, without_indexes, restored])
def test_a_store_of_format_1_keeps_its_contents_and_goes_on(prepare, start_server, tmp_path):
    prepare(tmp_path / "data")
    server = start_server(data=tmp_path / "data", history_retention="forever",
                          env={"no_proxy": "*"})
    server.check()  # Only after a start, which may have to rebuild the indexes.
    admin = server.restart().admin
    admin.token = FACTS["tokens"]["initial"]
    revision = admin.revision()
    assert revision > MODEL.revision if prepare is restored else revision == MODEL.revision

    check_values(admin, OBJECTS)
    check_searches(admin)
    check_catalog(admin)
    check_rights(server)
    check_history(admin)
    check_webhook(admin, prepare is restored)
    check_rewriting_changes_nothing(admin)
    check_new_writes(server, check_undoing_everything(admin))
    server.check()
