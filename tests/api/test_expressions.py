"""The edges of expressions. tests/model/test_expression_model.py compares their answers."""

import contextlib
import re
from pathlib import Path

import pytest

from watcher import Watcher


@pytest.fixture(scope="module")
def library(start_module_server):
    admin = start_module_server().admin
    admin.load_sample()
    return admin


def all_pages(client, url, rows, fields):
    found, after = [], None
    while True:
        page = client.post(url, {**fields, "limit": 3, "after": after}).ok(200).json
        found += page[rows]
        if not (after := page["next"]):
            return found


@pytest.mark.parametrize("query, code, column, words", [
    ("library/pages+1 > 5", "syntax_error", 1, "library/pages + 1"),
    ("library/pages-1 > 5", "unknown_tag", 1, "library/pages - 1"),
    ("10/2 > 1", "unknown_tag", 1, "10 / 2"),
    ("rond(library/pages) > 1", "syntax_error", 1, "round("),
    ("library/pages + library/title > 1", "type_mismatch", 17, "not a string"),
    ("library/pages > library/title", "type_mismatch", 17, "whose type is string"),
    ("*/rating > */rating", "type_mismatch", 12, "several values"),
    ('upper(*/shelf) is "X"', "type_mismatch", 7, "string(*/shelf)"),
    ("has author/name of library/title", "type_mismatch", 20, "needs links"),
    ("library/title regex library/title", "type_mismatch", 21, "regex"),
    ("count(*) > 1", "syntax_error", 7, "aggregate"),
    ("library/pages * 9223372036854775807 > 1", "invalid_value", 15, "overflows"),
])
def test_an_error_points_at_its_operand(library, query, code, column, words):
    problem = library.post("/v1/select", {"where": query}).problem(400, code)
    assert problem["position"]["column"] == column
    assert words in problem["detail"] + problem["hint"]


@pytest.mark.parametrize("query, index", [
    ("author/born < now() - 7d", False),
    ("1000 + 300 < library/pages", False),
    ("author/born of library/author < 1800-01-01", False),
    ("library/pages + 0 > 1300", True),
])
def test_a_tag_against_a_constant_is_not_evaluated(library, query, index):
    page = library.select(query, explain=True)
    assert page["objects"] and ("'expression'" in str(page["plan"])) == index


@pytest.mark.parametrize("chain, count", [
    (lambda n: " + ".join(["library/pages"] * n) + f" > {1300 * n}", 1),
    (lambda n: " of ".join(["library/follows"] * n) + ' is "emma"', 0),
    (lambda n: "length(" + " of ".join(["library/follows"] * n) + ") > 0", 0),
    (lambda n: "- " * n + "library/pages > 1300", 1),
], ids=["sum", "links", "links in a call", "signs"])
def test_a_long_chain_is_answered_or_refused(library, chain, count):
    assert library.select(chain(3000), count=True)["count"] == count
    library.post("/v1/select", {"where": chain(50_000)}).problem(400, "query_too_complex")


def test_a_long_chain_can_be_watched(admin):
    admin.make_tag("t/next", "link")
    admin.make_tag("t/n", "integer")
    since = admin.write("a", {"t/next": "a"})
    admin.write("a", {"t/n": 1})
    chain = "t/n" + " of t/next" * 3000
    for where in f"{chain} = 1", f"{chain} + 0 = 1", "t/n" + " * t/n" * 3000 + " = 1":
        with contextlib.closing(Watcher(admin, where=where, select=[], since=since)) as watcher:
            assert watcher.event().name == "enter"


@pytest.mark.parametrize("url, rows, fields", [
    ("/v1/select", "objects", {"select": [], "compute": {"k": "LONG"}}),
    ("/v1/aggregate", "groups", {"group_by": {"k": "LONG"}}),
])
def test_pages_join_up_though_keys_are_too_long_for_a_cursor(library, url, rows, fields):
    key = {"k": f'concat("{"x" * 300}", library/title)'}
    fields = {name: key if value else value for name, value in fields.items()}
    found = all_pages(library, url, rows, {**fields, "where": "has library/title",
                                           "order_by": ["-k"]})
    titles = [row["library/title"] for row in library.select("has library/title")["objects"]]
    assert [row["k"] for row in found] == ["x" * 300 + title for title in sorted(titles)[::-1]]


@pytest.mark.parametrize("url, rows, field", [("/v1/select", "objects", "compute"),
                                              ("/v1/aggregate", "groups", "group_by")])
def test_later_pages_keep_the_instant_of_the_first(library, url, rows, field):
    found = all_pages(library, url, rows, {
        "where": "has author/born", "order_by": ["age", "who"],
        field: {"age": "now() - author/born", "who": "id", "now": "now()"}})
    assert len(found) == library.select("has author/born", count=True)["count"] > 3
    assert len({row["now"] for row in found}) == 1


def test_what_follows_the_store_refuses_the_clock(library):
    where = "author/born < now()"
    url = f"http://127.0.0.1:{library.server.port}/health"
    for reply in (library.get("/v1/watch", query={"where": where}),
                  library.put("/v1/webhooks/h", {"url": url, "where": where})):
        assert "time passes" in reply.problem(400, "invalid_request")["detail"]


def peak_bytes(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) << 10


def test_a_text_that_many_rows_share_is_counted_for_each(start_server):
    """Each request reaches 2 GB of text, and must be refused before it copies that."""
    server = start_server(max_group_memory="8MiB")
    admin = server.admin
    admin.make_tag("t/to", "link")
    admin.make_tag("t/big", "string")
    admin.import_records({"id": f"o{i}", "t/to": "o0"} for i in range(2000))
    admin.write("o0", {"t/big": "x" * 1_000_000})
    before = peak_bytes(server)
    for url, fields in [
        ("/v1/aggregate", {"group_by": {"k": "id"}, "compute": {"m": "max(t/big of t/to)"}}),
        ("/v1/select", {"where": 'id is "o0"', "compute": {
            "c": "t/big of t/to of referrers(t/to)"}}),
        ("/v1/select", {"where": 'id is "o0"', "compute": {
            "c": " + ".join(["length(max(t/big of t/to of referrers(t/to)))"] * 2)}}),
    ]:
        admin.post(url, fields).problem(400, "query_too_complex")
    assert peak_bytes(server) - before < 500 << 20
