"""Page sizes and cursors of /v1/select."""

import random

import pytest

COUNT = 250
ORDERS = [[], ["id"], ["-t/n"], ["t/text", "-t/n"]]


def record(n):
    """Many ties, and some absent keys."""
    return {"id": f"o{n * 37 % 1000}", "t/n": n % 7 if n % 5 else None,
            "t/text": "abc"[n % 3] * (n % 4)}


def fill(admin, records):
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/text", "string")
    admin.import_records(records)
    return admin


@pytest.fixture(scope="module")
def store(start_module_server):
    return fill(start_module_server().admin, map(record, range(COUNT)))


def test_a_page_holds_a_hundred_objects_unless_told(store):
    assert [len(page["objects"]) for page in store.pages()] == [100, 100, 50]


@pytest.mark.parametrize("order_by", ORDERS)
def test_a_full_last_page_has_no_cursor(store, order_by):
    pages = store.pages(limit=COUNT // 2, order_by=order_by)
    assert [len(page["objects"]) for page in pages] == [COUNT // 2] * 2


@pytest.mark.parametrize("name, header_lines", [("ndjson", 0), ("csv", 1)])
@pytest.mark.parametrize("order_by", ORDERS)
def test_streams_have_no_limit_unless_given_one(store, name, header_lines, order_by):
    def fetch(**fields):
        reply = store.post("/v1/select", {"format": name, "order_by": order_by, **fields}).ok()
        return reply.body.splitlines()[header_lines:], reply.headers["Buffquill-Next"]

    whole, no_cursor = fetch()
    assert len(whole) == COUNT and not no_cursor
    first, cursor = fetch(limit=120)
    rest, no_cursor = fetch(after=cursor)
    assert (first, rest) == (whole[:120], whole[120:]) and not no_cursor


@pytest.mark.parametrize("order_by", ORDERS)
def test_writes_between_pages_neither_skip_nor_repeat_unchanged_objects(admin, order_by):
    before = fill(admin, map(record, range(COUNT))).ids(order_by=order_by)
    dice = random.Random(1)
    seen, touched = [], set()
    for page in admin.pages(order_by=order_by, limit=9):
        seen += [found["id"] for found in page["objects"]]
        removed, moved, added = seen[-1], dice.choice(before), f"o{len(seen)}-new"
        admin.write(removed, {"t/n": None, "t/text": None})  # The one that the cursor stands on.
        for object_id in moved, added:
            admin.write(object_id, {"t/n": dice.randrange(7), "t/text": dice.choice("abc")})
        touched |= {removed, moved, added}
    unchanged = [object_id for object_id in before if object_id not in touched]
    assert len(unchanged) > COUNT // 2
    assert [object_id for object_id in seen if object_id not in touched] == unchanged


@pytest.fixture
def long_keys(admin):
    """Keys that differ only past 100 KB, with ties. Gives the ids in ascending order."""
    endings = {f"o{n}": n * 7 % 10 for n in range(20)}
    fill(admin, ({"id": object_id, "t/text": "é" * 50_000 + str(ending)}
                 for object_id, ending in endings.items()))
    return sorted(endings, key=endings.get)


def test_a_cursor_on_a_very_long_key_fits_in_a_url(admin, long_keys):
    query, seen = {"select": [], "order_by": "t/text", "limit": 3}, []
    for _ in range(7):
        page = admin.get("/v1/select", query=query).ok().json
        seen += [found["id"] for found in page["objects"]]
        query["after"] = page["next"]
    assert seen == long_keys and page["next"] is None


@pytest.mark.parametrize("replacement", [None, "a", "ü"])
def test_a_cursor_on_a_very_long_key_outlives_that_key(admin, long_keys, replacement):
    cursor = admin.select(select=[], order_by=["t/text"], limit=6)["next"]
    admin.write(long_keys[5], {"t/text": replacement})
    rest = admin.ids(order_by=["t/text"], after=cursor)
    assert [object_id for object_id in rest if object_id != long_keys[5]] == long_keys[6:]


def test_a_cursor_outlives_a_restart(server, admin):
    ids = fill(admin, map(record, range(COUNT))).ids(order_by=["t/n"])
    cursor = admin.select(order_by=["t/n"])["next"]
    server.restart()
    assert admin.ids(order_by=["t/n"], after=cursor) == ids[100:]


@pytest.mark.parametrize("made_for, used_for", [([], ["t/n"]), (["t/n"], []), (["t/n"], ["-t/n"]),
                                                (["t/n"], ["t/text"])])
def test_a_cursor_is_refused_under_another_order(store, made_for, used_for):
    cursor = store.select(order_by=made_for)["next"]
    store.post("/v1/select", {"order_by": used_for, "after": cursor}).problem(
        400, "invalid_request")


@pytest.mark.parametrize("order_by", ORDERS)
def test_a_cursor_that_was_cut_short_or_made_up_is_refused(store, order_by):
    cursor = store.select(order_by=order_by)["next"]
    for damaged in [*(cursor[:size] for size in range(1, len(cursor))), "A" * 5000, "not a cursor"]:
        store.post("/v1/select", {"order_by": order_by, "after": damaged}).problem(
            400, "invalid_request")
