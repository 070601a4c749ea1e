"""docs/format.md is right: a reader that follows it finds in the store what was put there."""

import collections
import hashlib
import itertools
import struct

import pytest

from .model import Blob
from .reader_1 import (KINDS, TYPES, ZONE, Binary, Store, Term, tables_of_backup, tables_of_store,
                       text_key, unpack)
from .released_1 import (FACTS, MODEL, TOKENS, is_during, lay_out_store, microseconds,
                         revision_of_token, unpacked)
from .story_1 import EDGES, XSD

INSTANTS = {"1815-12-23": "1815-12-23T00:00:00Z", "2020-01-01+02:00": "2019-12-31T22:00:00Z",
            "2020-01-01T00:00:00": "2020-01-01T00:00:00Z",
            "2020-01-01T00:00:00.5-08:00": "2020-01-01T08:00:00.5Z"}
NUMBERS = EDGES["term"][3:12]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Store(tables_of_store(lay_out_store(tmp_path_factory.mktemp("format") / "data")))


def as_term(term):
    text, graph = term["value"], term.get("graph")
    suffix = "@" + term["xml:lang"] if "xml:lang" in term else "^" + term.get("datatype", "")
    if graph:
        suffix += " _" + graph[2:] if graph.startswith("_:") else " <" + graph
    if term in NUMBERS:
        return Term(2, float(text), text, suffix)
    if text in INSTANTS and XSD in suffix:
        return Term(3, microseconds(INSTANTS[text]), text, suffix)
    return Term({"bnode": 0, "uri": 1, "literal": 4}[term["type"]], None, text, suffix)


def as_rows(tag, value):
    """A value of the model as the reader should give it."""
    kind = MODEL.tags[tag]["type"]
    convert = {"boolean": int, "datetime": microseconds, "term": as_term,
               "binary": lambda blob: Binary(*blob),
               "duration": lambda text: int(text[:-1]) * (86400 if text[-1] == "d" else 1)}
    members = value if MODEL.tags[tag]["many"] else [value]
    if kind == "link":
        return sorted(members, key=MODEL.ids.get)
    return [convert[kind](member) for member in members] if kind in convert else members


def differences(found, values):
    """By repr, which tells the two zeros apart."""
    expected = {place: as_rows(place[0], v) for place, v in values.items() if v is not None}
    return [place for place in found.keys() | expected.keys()
            if repr(found.get(place)) != repr(expected.get(place))]


def test_the_head_ids_and_values(store):
    assert {**store.head, "index_version": None, "seed": None, "serial": None} == {
        "format": 1, "revision": MODEL.revision, "epoch": 0, "objects": len(MODEL.ids),
        "horizon": MODEL.horizon, "purged": max(MODEL.purged),
        "index_version": None, "seed": None, "serial": None}
    assert list(store.ids.items()) == list(enumerate(MODEL.ids))
    assert differences(store.values, MODEL.values) == []


def test_the_catalog(store):
    def names(users):
        return sorted(store.users[user][1] for user in users if user in store.users)

    assert {name: admin for admin, name in store.users.values()} == MODEL.users
    assert {name: {"admins": names(admins), "description": description, "iri": iri or None}
            for name, (admins, description, iri) in store.namespaces.items()} == MODEL.namespaces
    assert store.tags.keys() == MODEL.tags.keys()
    for number, (kind, flags, path, writers, readers, description, iri) in store.tags.items():
        expected = MODEL.tags[number]
        assert bool(flags & 4) == (number not in MODEL.numbers.values())
        if flags & 4:
            expected = {**expected, "description": "", "iri": None, "writers": ["bob"]}
        assert expected == {"type": TYPES[kind], "many": bool(flags & 1), "path": path,
                            "private": bool(flags & 2), "writers": names(writers),
                            "readers": names(readers), "description": description,
                            "iri": iri or None}
    assert len(store.tokens) == len(TOKENS)
    for name, token in TOKENS.items():
        user, number, read_only, created, expires, label = store.tokens[
            hashlib.sha256(FACTS["tokens"][name].encode()).digest()]
        assert (names([user]), number, read_only, label) == (
            [token["user"]], MODEL.token_ids[name], token["read_only"], name)
        assert expires == (microseconds(token["expires"]) if token["expires"] else 0)
        assert name == "initial" or is_during(revision_of_token(name), created)

    revision, fields, (place, delivered, failures, retry_at, error) = store.webhooks["news"]
    assert (revision, fields) == (MODEL.revision - 1, MODEL.webhooks["news"])
    assert place.startswith("0.") and (delivered, failures) == (1, 1) and error
    assert retry_at > store.log[MODEL.revision]["time"]


def test_the_records_that_lead_to_others(store):
    u32 = struct.Struct("<I").pack
    owners = {**MODEL.namespaces, **{path: MODEL.tags[n] for path, n in MODEL.numbers.items()}}
    assert {key: record for key, record in store.tables["catalog"].items()
            if key[:1] not in b"ukntw"} == {
        b"cu": u32(max(store.users)), b"ck": u32(len(MODEL.token_ids)), b"ct": u32(max(MODEL.tags)),
        **{text_key(b"v", name): u32(number) for number, (_, name) in store.users.items()},
        **{text_key(b"p", path): u32(number) for path, number in MODEL.numbers.items()},
        **{text_key(b"i", it["iri"]): name.encode() for name, it in owners.items() if it["iri"]},
        **{b"o" + struct.pack(">II", *token[:2]): digest for digest, token in store.tokens.items()}}


def test_the_log(store):
    assert list(store.log) == list(range(MODEL.horizon + 1, MODEL.revision + 1))
    for revision, found in store.log.items():
        change = MODEL.changes[revision]
        assert (found["kind"], found["name"], found["purged"]) == (
            change.kind, change.user, MODEL.purged[revision])
        assert is_during(revision, found["time"])
        assert change.user == "carol" or store.users[found["user"]][1] == change.user
        assert sorted(found["edited"]) == sorted(change.edits)
        assert differences(found["old"], {at: old for at, (old, _) in change.edits.items()}) == []
        assert bool(found["catalog"]) == (change.kind in ("schema", "users"))
    key = b"t" + struct.pack(">I", MODEL.numbers["bob/again"])
    assert [old and unpack(old, "u8 u8 text users users text text")
            for found in store.log.values() for edited, old in found["catalog"]
            if edited == key] == [None, [3, 0, "bob/again", [], [], "", ""]]


def test_blobs_are_counted_and_every_chunk_has_one_owner(store):
    def digest(blob):
        return hashlib.sha256(blob.content).digest()

    uses = collections.Counter(b"r" + digest(value) + struct.pack(">I", tag)
                               for (tag, _), value in MODEL.values.items()
                               if isinstance(value, Blob))
    logged = collections.Counter(digest(old) for change in MODEL.changes.values()
                                 for old, _ in change.edits.values() if isinstance(old, Blob))
    table = store.tables["blobs"]
    blobs = {key[1:]: unpack(record, "u64 u64 u64 time")
             for key, record in table.items() if key[:1] == b"h"}
    assert {key: unpack(table[key], "u64")[0] for key in table if key[:1] == b"r"} == uses
    assert {name: blob[2] for name, blob in blobs.items() if blob[2]} == logged
    assert {key for key in table if key[:1] not in b"hr"} == {
        b"g" + struct.pack(">q", blob[3]) + name for name, blob in blobs.items() if blob[3]}
    owned = sorted(store.serials + [serial for serial, size, _, _ in blobs.values() if size])
    assert owned == [int.from_bytes(key[:8], "big")
                     for key in store.tables["chunks"] if key[8:] == bytes(4)]
    assert owned[-1] <= store.head["serial"]


def test_the_backup_holds_the_same_records(store):
    tables = tables_of_backup(unpacked("backup"))
    assert [name for name in store.tables if tables[name] != store.tables[name]] == []


def test_the_store_has_something_of_every_kind(store):
    assert {shape[:2] for shape in store.shapes} == set(
        itertools.product(range(4), repeat=2)) - {(3, 3)}  # One object's texts never repeat.
    assert {width for encoding, _, width in store.shapes if encoding < 2} == {0, 1, 2, 4, 8}
    assert {width for encoding, _, width in store.shapes if encoding >= 2} == {2, 4}
    assert {store.tags[tag][0] for tag, _ in store.values} == set(range(len(TYPES)))
    assert {found["kind"] for found in store.log.values()} == set(KINDS)
    assert {MODEL.ids[object_id] // ZONE for _, object_id in store.values} == {0, 1}
    assert any(len(record) == 4000 and key[12:13] == b"t"
               for key, record in store.tables["log"].items())
