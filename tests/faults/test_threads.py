"""Every kind of thread at once. `./dev test --threads` runs this under ThreadSanitizer."""

import itertools
import math
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from harness import ADMIN_TOKEN, object_url

from . import LENGTH, SEED

ROUNDS = 30 * LENGTH
COUNTER = object_url("counter")
CROWD = 70_000  # Over two zones, so that a scan is shared among threads.


def together(server, writers, readers):
    """Runs each writer once, and each reader again and again until the writers are done."""
    done = threading.Event()

    def keep_reading(read, client):
        read(client)
        while not done.wait(0.005):
            read(client)

    with ThreadPoolExecutor(len(writers) + len(readers)) as threads:
        reading = [threads.submit(keep_reading, read, server.client(ADMIN_TOKEN))
                   for read in readers]
        try:
            for outcome in [threads.submit(write, server.client(ADMIN_TOKEN)) for write in writers]:
                outcome.result()
        finally:
            done.set()
        for outcome in reading:
            outcome.result()


def increment(client):
    for _ in range(ROUNDS):
        while True:
            seen = client.get(COUNTER).ok()
            count = seen.json["t/count"] + 1
            reply = client.patch(COUNTER, {"t/count": count, "t/text": f"is {count}"},
                                 headers={"If-Match": seen.headers["ETag"]})
            if reply.status != 412:
                break
        reply.ok()


def read_counter(client):
    seen = client.read("counter")
    assert seen["t/text"] == f"is {seen['t/count']}"


def test_increments_with_if_match_lose_no_update(server, admin):
    admin.make_tag("t/count", "integer")
    admin.make_tag("t/text", "string")
    admin.write("counter", {"t/count": 0, "t/text": "is 0"})
    together(server, [increment] * 6, [read_counter] * 2)
    assert admin.read("counter")["t/count"] == 6 * ROUNDS
    server.check()


def test_readers_never_see_half_a_change(start_server):
    """Each change gives all of a sparse group one colour, as a text and as a number."""
    server = start_server(history_retention="1s")
    admin = server.admin
    for path, kind in ("t/name", "string"), ("t/colour", "string"), ("t/code", "integer"):
        admin.make_tag(path, kind)
    admin.make_tag("t/file", "binary")
    group = [f"o{i}" for i in range(0, CROWD, 100)]
    admin.import_records({"id": f"o{i}", "t/name": f"name {i}"} for i in range(CROWD))
    codes, dice = itertools.count(), random.Random(SEED)

    def colours():
        code = next(codes)
        return {"t/code": code, "t/colour": f"colour{code}x"}

    def paint_by_import(client, rounds=ROUNDS // 3):
        for values in [colours() for _ in range(rounds)]:
            client.import_records({"id": name, **values} for name in group)

    def paint_by_update(client):
        for _ in range(ROUNDS // 3):
            client.post("/v1/update", {"update": colours(), "where": "has t/code"}).ok()

    def upload(client):
        for _ in range(ROUNDS // 10):
            content = dice.randbytes(300_000)
            client.put(object_url("o1", "t/file"), body=content).ok()
            assert client.get(object_url("o1", "t/file")).body == content

    def assert_one_colour(objects):
        code = objects[0]["t/code"]
        assert objects == [{"id": name, "t/code": code, "t/colour": f"colour{code}x"}
                           for name in group]

    def stream(client):
        assert_one_colour(client.get(
            "/v1/select?format=ndjson&select=t/code,t/colour&where=has+t/colour").ok().records)

    def scan(client):
        page = client.select('t/name regex "00$| 0$"', select=["t/code", "t/colour"], limit=1000,
                             count=True, facets=["t/colour"])
        assert_one_colour(page["objects"])
        assert [value["count"] for value in page["facets"]["t/colour"]["values"]] == [len(group)]

    def search(client):
        code = client.read("o0")["t/code"]
        found = client.select(f't/colour matches "colour{code}x"', limit=0, count=True)
        assert found["count"] in (0, len(group))

    def look_around(client):
        for url in "/metrics", "/ready", "/v1/backup", "/v1/history/o0":
            client.get(url).ok()

    paint_by_import(admin, 1)
    together(server, [paint_by_import, paint_by_update, upload],
             [stream, scan, search, look_around])
    server.check()


def test_groups_and_wildcards_shared_between_cores_see_one_revision(server, admin):
    """Each change gives all of 300 people's ratings one value, which is not a whole number."""
    admin.make_tag("t/band", "string")
    admin.make_tag("t/part", "float")
    admin.import_records({"id": f"o{i}", "t/band": f"b{i % 7}", "t/part": i / 10}
                         for i in range(CROWD))
    tags = [f"p{i}/rating" for i in range(300)]
    for path in tags:
        admin.make_tag(path, "float")
    books = [f"o{i}" for i in range(40)]
    sums = [{"band": f"b{band}", "sum": math.fsum(i / 10 for i in range(band, CROWD, 7))}
            for band in range(7)]

    def rate(client, rounds=ROUNDS // 10):
        for stars in range(rounds):
            client.post("/v1/update", {"update": dict.fromkeys(tags, stars + 0.5),
                                       "where": "id in $ids", "params": {"ids": books}}).ok()
            time.sleep(0.1)  # A helper joins a read only while the store stands still.

    def average(client):
        rows = client.select("t/part < 4", select=[tags[0]],
                             compute={"n": "count(*/rating)", "mean": "avg(*/rating)"})["objects"]
        assert [(row["n"], row["mean"]) for row in rows] == [(300, rows[0][tags[0]])] * 40

    def group(client):
        asked = {"group_by": {"band": "t/band"}, "compute": {"sum": "sum(t/part)"}}
        assert client.post("/v1/aggregate", asked).ok().json["groups"] == sums

    rate(admin, 1)
    for read in average, group:
        together(server, [rate], [read])
