"""The contents of the store of format 1, as the requests that made it. Never change this file."""

import hashlib

from .model import Blob, Model

XSD = "http://www.w3.org/2001/XMLSchema#"
LONG_NAME = "\U00020000" * 64  # Two of these make a path that is too long for a key.
LONG_ID = "the longest id/é?" + "x" * 2030
NOWHERE = "http://127.0.0.1:0/hook"  # No process can listen on port 0.
WEBHOOK_SECRET = "whsec_" + "Zm9ybWF0" * 4
SOON = "soon"  # Stands for an expiry just after the store was made.


def literal(text, datatype=None, **fields):
    typed = {"datatype": XSD + datatype} if datatype else {}
    return {"type": "literal", "value": text, **typed, **fields}


def blob(mime, size):
    return Blob(mime, hashlib.shake_128(mime.encode()).digest(size))


# Each type's values ascend.
EDGES = {
    "string": ["", "\0", "a\0b", "line\r\nbreak\t\"\\", "x" * 1000, "x" * 1001, "x" * 4080,
               "x" * 4081, "y" * 2**20, "Ünïcode e\u0301 Straße", "日本語", "\U0010ffff"],
    "pointer": ["https://example.org/" + "p" * 1500, "https://example.org/é?a=1#b", "urn:x:y"],
    "boolean": [False, True],
    "integer": [-2**63, -2**53 - 1, -1, 0, 1, 2**53 + 1, 2**63 - 1],
    "float": [-1.7976931348623157e308, -2.5, -5e-324, 0.0, 5e-324, 0.1, 1 / 3, 1e22,
              1.7976931348623157e308],
    "datetime": ["0001-01-01T00:00:00Z", "1969-12-31T23:59:59.999999Z", "1970-01-01T00:00:00Z",
                 "2024-02-29T12:30:00.25Z", "9999-12-31T23:59:59.999999Z"],
    "duration": ["-9223372036854775807s", "-1d", "0s", "1s", "90s", "21d", "9223372036854775807s"],
    "link": ["_:b1", "edge-0", "https://example.org/a", "only a target", LONG_ID],
    "term": [
        {"type": "bnode", "value": "b1"},
        {"type": "uri", "value": "https://example.org/a", "graph": "_:g"},
        {"type": "uri", "value": "urn:buffquill:object:edge-0"},
        literal("-INF", "double"), literal("-1.50", "decimal"), literal("-0.0", "float"),
        literal("007", "integer"), literal("+8", "unsignedByte"), literal("1e3", "double"),
        literal("9007199254740993", "long"), literal("1" + "0" * 30, "integer"),
        literal("INF", "float"),
        literal("1815-12-23", "date"), literal("2020-01-01+02:00", "date"),
        literal("2020-01-01T00:00:00", "dateTime"),
        literal("2020-01-01T00:00:00.5-08:00", "dateTimeStamp"),
        literal(""), literal("-0044-03-15", "date"), literal("1.5", "integer"),
        literal("12020-01-01T00:00:00Z", "dateTime"), literal("1e999", "double"),
        literal("2020", "gYear"), literal("NaN", "double"), literal("P1D", "duration"),
        literal("a\0 b"), literal("chat", **{"xml:lang": "fr-CA"}),
        literal("chat", graph="https://example.org/g"), literal("long " * 300),
        literal("true", "boolean")],
    "binary": [blob("application/x-empty", 0), blob("text/plain; charset=utf-8", 1),
               blob("image/png", 4080), blob("application/pdf", 3 * 4080 + 1)],
}


def add_people(model):
    for name in ("alice", "bob", "carol", "zoë"):
        model.user(name, admin=name == "zoë")
    for name in ("alice", "bob", "carol", "zoë"):
        model.token(name, name)
    model.token("alice", "reports ✓", read_only=True, expires="9999-12-31T23:59:59Z")
    model.token("bob", "expired", expires=SOON)
    model.token("bob", "revoked")
    model.revoke("revoked")


def add_edges(model):
    model.namespace("one", description="One value each ✓", iri="https://example.org/one#")
    model.namespace("many", admins=["alice", "carol"], iri="https://example.org/" + "m" * 600)
    objects = {}
    for kind, values in EDGES.items():
        model.tag("one/" + kind, kind)
        for index, value in enumerate(values + [-0.0] * (kind == "float")):
            objects.setdefault(f"edge-{index}", {})["one/" + kind] = value
    links = {name: {"one/link": values.pop("one/link")}
             for name, values in objects.items() if "one/link" in values}
    model.load(objects)
    for name, values in links.items():
        model.write(name, values)
    sets = {kind: [value for value in values if len(str(value)) < 2**20]
            for kind, values in EDGES.items() if kind != "binary"}
    for kind in sets:
        model.tag("many/" + kind, kind, many=True)
    model.write("sets", {"many/" + kind: values for kind, values in sets.items()}, "alice")
    model.namespace(LONG_NAME)
    model.tag(f"{LONG_NAME}/{LONG_NAME}", "integer", description="Long", iri="urn:example:long")
    model.write(LONG_ID, {f"{LONG_NAME}/{LONG_NAME}": 1, "one/binary": EDGES["binary"][-1]})


def add_rights(model):
    model.tag("alice/diary", "string", private=True, readers=["bob", "carol"])
    model.tag("alice/secret", "integer", private=True)
    model.tag("alice/guests", "string", writers=["bob", "carol"])
    model.write("page", {"alice/diary": "Dear diary", "alice/secret": 7}, "alice")
    model.write("page", {"alice/guests": "Carol was here"}, "carol")
    model.write("hidden", {"alice/secret": 8}, "alice")
    model.delete_user("carol")
    model.user("carol")  # Another person, with none of those rights.
    model.token("carol", "second carol")


def add_blocks(model):
    """Each encoding in each placement and width, on both sides of the first zone's end."""
    model.namespace("block")
    model.tag("block/targets", "link", many=True)
    model.tag("block/wide", "string", many=True)
    model.write("hub", {"block/targets": [f"{n:05}" for n in range(31_800)],
                        "block/wide": [f"{n:02}" + "w" * 900 for n in range(40)]})
    encodings = {"keys": ("integer", lambda n: n * n * 3 - 500),
                 "decimals": ("float", lambda n: (n * 7 - 100) / 100),
                 "texts": ("string", lambda n: f"whale {n:04}"),
                 "coded": ("string", lambda n: ["red admiral", "small tortoiseshell"][n % 2])}
    objects = {f"row-{n}": {} for n in range(300)}
    for name, (kind, value) in encodings.items():
        for placement, stride in {"dense": 1, "bitmap": 3, "list": 47}.items():
            model.tag(f"block/{name}-{placement}", kind)
            for n in range(0, 300, stride):
                objects[f"row-{n}"][f"block/{name}-{placement}"] = value(n)
    model.tag("block/decimals-single", "float", many=True)
    model.tag("block/sets", "string", many=True)
    model.tag("block/nine-decimals", "float")
    model.tag("block/flag", "boolean")
    objects["row-299"]["block/decimals-single"] = [-0.5, 1.25, 2.0]
    for n in range(0, 300, 20):
        objects[f"row-{n}"].update({"block/sets": ["common", f"only {n % 3}"],
                                    "block/nine-decimals": (n**3 * 7 + n + 1) / 10**9})
    model.load(objects)
    model.load({f"{n:05}": {"block/flag": True} for n in range(2000)})  # Logged as a bitmap.


def add_history(model):
    model.update("block/keys-bitmap", "block/texts-dense", "overwritten")
    model.undo(model.delete("block/keys-list", "block/decimals-dense"))
    model.delete("block/sets", "block/coded-dense")
    model.write("draft", {"one/string": "first " * 900, "one/binary": blob("image/gif", 5000),
                          "many/term": EDGES["term"][:4], "one/link": "hub"})
    model.write("draft", {"one/string": "second " * 900, "one/binary": blob("image/jpeg", 9),
                          "many/term": EDGES["term"][2:6], "one/link": None})
    model.write("deleted", {"one/float": 0.0})
    model.write("deleted", {"one/float": -0.0})
    model.write("deleted", {"one/float": None})

    model.tag("bob/gone", "string", private=True, description="Dropped", iri="urn:example:gone")
    model.write("page", {"bob/gone": "gone " * 400}, "bob")
    model.drop("bob/gone")
    model.tag("bob/again", "string")
    model.write("page", {"bob/again": "a text"}, "bob")
    model.drop("bob/again")
    model.tag("bob/again", "integer")
    model.write("page", {"bob/again": 2}, "bob")
    model.tag("bob/again", "integer", description="Changed later", writers=["alice"])

    model.load({"purged": {"one/string": "erase me " * 200, "one/binary": blob("audio/ogg", 99)},
                "kept": {"one/string": "keep me"}})
    model.write("purged", {"one/string": None, "one/binary": None})
    model.purge("purged")
    model.purge("row-3")


def add_webhook(model):
    """It delivers one event to a receiver that make_1.py runs, and still owes the next."""
    model.tag("bob/news", "string")
    model.webhook("news", url=None, secret=WEBHOOK_SECRET, where="bob/news matches $word",
                  params={"word": "é"}, select=["bob/news"])
    model.write("told", {"bob/news": "café"})
    model.webhook("news", url=NOWHERE)
    model.write("owed", {"bob/news": "thé"})


def story():
    model = Model()
    model.tag("admin/old", "string")
    model.write("old", {"admin/old": "expired " * 200})
    model.horizon = model.write("old", {"admin/old": "from before the horizon"})
    for add in (add_people, add_edges, add_rights, add_blocks, add_history, add_webhook):
        add(model)
    return model
