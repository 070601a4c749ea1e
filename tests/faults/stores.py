"""A store with something in every table, and ways to look at one and to damage it."""

import contextlib
import random

import lmdb

from harness import blob, object_url, run_binary

STORE_FILES = ["data.mdb", "lock.mdb"]
TAGS = {"t/text": "string", "t/number": "integer", "t/real": "float", "t/next": "link",
        "t/file": "binary", "t/when": "datetime", "t/flag": "boolean"}
LONG_ID = "long-" * 300
FILE = random.Random(0).randbytes(10_000)
QUERIES = ['t/text matches "word7"', 't/text imatches "STRASSE"', 't/text is "fresh whale"',
           "has t/text", "t/number < 20", 't/next is "o5"', 't/labels is "red"', "has t/file"]


def define_tags(admin):
    for path, kind in TAGS.items():
        admin.make_tag(path, kind)
    admin.make_tag("t/labels", "string", many=True)


def fill(server, count=400):
    admin = server.admin
    define_tags(admin)
    server.make_user("alice")
    admin.import_records(
        {"id": f"o{i}", "t/text": f"word{i} and Straße {i % 7} {'x' * (i % 30)}", "t/number": i,
         "t/real": i / 4, "t/next": f"o{i // 2}", "t/labels": ["red", "Red", f"c{i % 5}"],
         **({"t/flag": i % 2 == 0} if i % 3 else {})} for i in range(count))
    admin.write("o1", {"t/text": "fresh whale", "t/when": "2020-09-24T15:30:30Z"})
    admin.write("o2", {"t/text": "a long text " * 500, "t/file": blob(b"replaced")})
    admin.write("o2", {"t/text": "a longer text " * 900, "t/file": blob(FILE)})
    admin.write(LONG_ID, {"t/file": blob(FILE)})
    admin.write("o3", {"t/text": None})
    admin.make_tag("t/dropped", "string")
    admin.write("o4", {"t/dropped": "gone " * 400})
    admin.delete("/v1/tags/t/dropped?force=true").ok()
    return server


def answers(admin):
    """What a filled store says, by way of each of its indexes."""
    return {"objects": admin.get("/v1/select?format=ndjson").ok().records,
            "queries": {query: admin.ids(query) for query in QUERIES},
            "tags": admin.get("/v1/tags").ok().json,
            "users": admin.get("/v1/users").ok().json,
            "history": admin.get("/v1/history/o2").ok().json["history"],
            "object": admin.read("o2"),
            "file": admin.get(object_url("o2", "t/file")).ok().body}


def files_in(directory):
    return sorted(path.name for path in directory.iterdir())


def assert_refused(words, *command):
    done = run_binary(*command)
    assert done.returncode == 1 and words in done.stderr, done
    return done


@contextlib.contextmanager
def opened_table(data, name):
    """A cursor that may write to one table of a stopped store."""
    with lmdb.open(str(data), max_dbs=32, map_size=1 << 30) as database:
        options = dict.fromkeys(["dupsort", "dupfixed", "integerdup"], name == "equals")
        table = database.open_db(name.encode(), create=False, **options)
        with database.begin(table, write=True) as transaction:
            yield transaction.cursor()


def edit_head(data, offset, content):
    with opened_table(data, "state") as cursor:
        head = bytearray(cursor.get(b"head"))
        head[offset:offset + len(content)] = content
        cursor.put(b"head", head)
