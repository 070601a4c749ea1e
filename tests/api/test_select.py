"""The fields of /v1/select, and its formats. Cursors are in test_paging.py."""

import collections
import concurrent.futures
import csv
import io

import pytest

from wire import await_metric

TAGS = {"library/title": "string", "library/pages": "integer", "library/price": "float",
        "library/added": "datetime", "library/loan": "duration", "library/author": "link",
        "club/read": "boolean"}

# In the order that the store first sees them, which is not that of any value.
BOOKS = [
    {"id": "moby", "library/title": "Moby Dick", "library/pages": 635, "library/price": 0.1,
     "library/added": "2020-09-24T15:30:30.500001Z", "library/loan": "21d",
     "library/author": "melville", "library/genres": ["adventure", "sea"], "club/read": True},
    {"id": "emma", "library/title": "emma", "library/pages": 474, "library/price": -2.5,
     "library/added": "1815-12-23T00:00:00Z", "library/loan": "360s", "library/author": "austen",
     "library/genres": ["romance"], "club/read": False},
    {"id": "Zed", "club/read": True},
    {"id": "émile", "library/title": "Émile", "library/pages": 474,
     "library/genres": ["education", "philosophy"]},
    {"id": "whale", "library/title": "🐋", "library/pages": -1, "club/read": False},
    {"id": "wide", "library/title": "Ｗide", "library/genres": ["sea"]},
]
ALL_IDS = [book["id"] for book in BOOKS]
NDJSON = "application/x-ndjson"


@pytest.fixture(scope="module")
def store(start_module_server):
    admin = start_module_server().admin
    for path, kind in TAGS.items():
        admin.make_tag(path, kind)
    admin.make_tag("library/genres", "string", many=True)
    admin.make_tag("club/unused", "integer")
    admin.import_records(BOOKS)
    return admin


def csv_rows(reply):
    assert reply.ok(200).headers.get_content_type() == "text/csv"
    return list(csv.reader(io.StringIO(reply.text, newline="")))


def test_every_field_is_optional(store):
    reply = store.post("/v1/select", {}).ok(200)
    assert reply.headers.get_content_type() == "application/json"
    assert reply.json == {"objects": BOOKS, "next": None, "revision": store.revision()}
    assert store.get("/v1/select").ok(200).body == reply.body


def test_an_empty_store_has_no_objects(admin):
    page = admin.select(count=True, order_by=["-id"])
    assert (page["objects"], page["count"], page["next"]) == ([], 0, None)


@pytest.mark.parametrize("patterns, shown", [
    ([], ()),
    (["library/title"], ("library/title",)),
    (["club/unused"], ()),
    (["club/*"], ("club/",)),
    (["club/*", "library/pages", "club/read"], ("club/", "library/pages")),
    (["*"], ("club/", "library/")),
])
def test_select_chooses_the_tags(store, patterns, shown):
    reply = store.post("/v1/select", {"select": patterns}).ok()
    assert reply.json["objects"] == [
        {key: value for key, value in book.items() if key.startswith(("id", *shown))}
        for book in BOOKS]
    assert reply.text.count("club/read") in (0, 4), "a tag is shown twice"


@pytest.mark.parametrize("field", ["select", "order_by", "facets"])
def test_an_unknown_tag_in_any_field_gets_a_hint(store, field):
    problem = store.post("/v1/select", {field: ["library/titel"]}).problem(400, "unknown_tag")
    assert "library/titel" in problem["detail"] and "library/title" in problem["hint"]


@pytest.mark.parametrize("field, value", [
    ("wher", "has club/read"), ("where", 3), ("select", "club/read"), ("select", [3]),
    ("params", [1]), ("order_by", {}), ("limit", -1), ("limit", 100_001), ("limit", 1.5),
    ("limit", "ten"), ("count", "yes"), ("explain", 1), ("facets", True), ("format", "xml"),
    ("lang", "sql"), ("after", 3), ("min_revision", -1), ("guard", "no"),
])
def test_a_wrong_field_is_named(store, field, value):
    assert field in store.post("/v1/select", {field: value}).problem(
        400, "invalid_request")["detail"]


@pytest.mark.parametrize("body", ["{", "[]", '{"limit": 1, "limit": 2}', b'{"where": "\xff"}'])
def test_a_body_that_is_not_one_json_object_is_refused(store, body):
    store.post("/v1/select", body=body).problem(400)


@pytest.mark.parametrize("url, body, hint", [
    ("/v1/select", '{"offset": 100}', '"after"'),
    ("/v1/select?offset=100", None, '"after"'),
    ("/v1/select", '{"sort": ["id"]}', '"order_by"'),
    ("/v1/select", '{"query": "has club/read"}', '"where"'),
    ("/v1/select", '{"where": "id is "emma""}', r'\"'),
    ("/v1/select", '{"where": "id is """}', r'\"'),
    ("/v1/select", '{"where": "has club/read" "limit": 1}', "commas"),
    ("/v1/select", r'{"params": {"p": "\d"}}', r"\\"),
    ("/v1/update?dry_run=true", "{}", "JSON body"),
    ("/v1/select?format=csv", "{}", "JSON body"),
    ("/v1/delete?expect=1", "{}", "JSON body"),
])
def test_a_common_slip_gets_its_own_hint(store, url, body, hint):
    reply = store.post(url, body=body) if body else store.get(url)
    assert hint in reply.problem(400, "invalid_request")["hint"]


def test_the_body_is_json_whatever_its_content_type(store):
    reply = store.post("/v1/select", body='{"where": "id is \\"Zed\\"", "lang": "bfql"}',
                       headers={"Content-Type": "application/x-www-form-urlencoded"})
    assert reply.ok().json["objects"] == [BOOKS[2]]


@pytest.mark.parametrize("order_by, expected", [
    ([], "moby emma Zed émile whale wide"),
    (["id"], "Zed emma moby whale wide émile"),
    (["-id"], "émile wide whale moby emma Zed"),
    (["library/title"], "moby emma émile wide whale Zed"),
    (["-library/title"], "whale wide émile emma moby Zed"),
    (["library/pages"], "whale emma émile moby Zed wide"),
    (["-library/pages"], "moby emma émile whale Zed wide"),
    (["-library/pages", "-id"], "moby émile emma whale wide Zed"),
    (["library/price"], "emma moby Zed émile whale wide"),
    (["library/added"], "emma moby Zed émile whale wide"),
    (["library/loan"], "emma moby Zed émile whale wide"),
    (["library/author"], "emma moby Zed émile whale wide"),
    (["club/read", "library/pages"], "whale emma moby Zed émile wide"),
    (["library/genres"], "moby émile emma wide Zed whale"),
    (["-library/genres"], "moby wide emma émile Zed whale"),
    (["-club/unused"], "moby emma Zed émile whale wide"),
])
@pytest.mark.parametrize("limit", [1, 4, 100])
def test_order(store, order_by, expected, limit):
    assert store.ids(order_by=order_by, limit=limit) == expected.split()


@pytest.mark.parametrize("order_by", [[], ["-library/title"]])
def test_count_is_of_all_the_matches_on_every_page(store, order_by):
    pages = list(store.pages("has library/title", count=True, limit=2, order_by=order_by))
    assert [(len(page["objects"]), page["count"]) for page in pages] == [(2, 5), (2, 5), (1, 5)]


def test_limit_zero_counts_without_listing(store):
    page = store.select("has club/read", limit=0, count=True)
    assert (page["objects"], page["count"]) == ([], 4)


def test_facets_cover_all_the_matches_not_the_page(store):
    facets = store.select("has library/title", limit=1, facets=[
        "library/genres", "club/read", "library/author", "club/unused"])["facets"]
    counts = {path: (facet["count"], {entry["value"]: entry["count"] for entry in facet["values"]})
              for path, facet in facets.items()}
    assert counts == {
        "library/genres": (4, {"sea": 2, "adventure": 1, "romance": 1, "education": 1,
                               "philosophy": 1}),
        "club/read": (3, {False: 2, True: 1}),
        "library/author": (2, {"melville": 1, "austen": 1}),
        "club/unused": (0, {}),
    }
    assert "histogram" not in facets["library/genres"]


@pytest.mark.parametrize("path, low, high, count", [
    ("library/pages", -1, 635, 4),
    ("library/price", -2.5, 0.1, 2),
    ("library/added", "1815-12-23T00:00:00Z", "2020-09-24T15:30:30.500001Z", 2),
    ("library/loan", "360s", "21d", 2),
])
def test_a_scalar_facet_has_a_range_and_a_histogram(store, path, low, high, count):
    facet = store.select(facets=[path])["facets"][path]
    assert (facet["min"], facet["max"], facet["count"]) == (low, high, count)
    assert sum(bucket["count"] for bucket in facet["histogram"]) == count


@pytest.mark.parametrize("kind, values", [
    ("integer", [-2**63, 0, 2**63 - 1]), ("integer", [7]),
    ("float", [-1.7976931348623157e308, 1.7976931348623157e308]), ("float", [0.0, 5e-324]),
])
def test_a_histogram_spans_any_range(admin, kind, values):
    admin.make_tag("t/x", kind)
    admin.import_records({"id": str(value), "t/x": value} for value in values)
    facet = admin.select(facets=["t/x"])["facets"]["t/x"]
    assert (facet["min"], facet["max"]) == (values[0], values[-1])
    assert sum(bucket["count"] for bucket in facet["histogram"]) == len(values)


def test_a_facet_lists_the_twenty_commonest_values_first(admin):
    admin.make_tag("t/n", "integer")
    admin.import_records({"id": f"{n}-{copy}", "t/n": n} for n in range(1, 31) for copy in range(n))
    assert admin.select(facets=["t/n"])["facets"]["t/n"]["values"] == [
        {"value": n, "count": n} for n in range(30, 10, -1)]


def test_facets_agree_with_counting_by_hand(admin):
    makers = {"few": ("integer", lambda n: n * n % 37),
              "wide": ("integer", lambda n: n % 999 * 7**(n % 9)),
              "cent": ("float", lambda n: n * n % 301 / 100),
              "word": ("string", lambda n: f"w{n * n % 53}"),
              "text": ("string", lambda n: str(n % 1100) * (1 if n % 50 else 900)),
              "link": ("link", lambda n: f"to{n * n % 1103}")}
    records = [{"id": str(n), "t/n": n % 7} for n in range(3000)]
    admin.make_tag("t/n", "integer")
    for name, (kind, make) in makers.items():
        admin.make_tag(f"t/{name}", kind)
        admin.make_tag(f"t/{name}s", kind, many=True)
        for n, record in enumerate(records):
            record.update({f"t/{name}": make(n)} if n % 11 else {})
            record.update({f"t/{name}s": list({make(n), make(n // 2)})} if n % 3 else {})
    admin.import_records(records)
    for least in 0, 5:
        paths = [f"t/{name}{plural}" for name in makers for plural in ("", "s")]
        facets = admin.select(f"t/n >= {least}", facets=paths)["facets"]
        assert facets.keys() == set(paths)
        for path, facet in facets.items():
            held = [one[path] for one in records if one["t/n"] >= least and path in one]
            counts = collections.Counter(
                value for values in held
                for value in (values if isinstance(values, list) else [values]))
            assert facet["count"] == len(held), path
            assert [(entry["value"], entry["count"]) for entry in facet["values"]] == sorted(
                counts.items(), key=lambda pair: (-pair[1], pair[0]))[:20], path
            for bucket in facet.get("histogram", [])[:-1]:
                assert bucket["count"] == sum(count for value, count in counts.items()
                                              if bucket["from"] <= value < bucket["to"]), path


def steps_of(plan):
    """Every step of a plan, however they nest."""
    if isinstance(plan, dict) and "actual_rows" in plan:
        yield plan
    if isinstance(plan, (dict, list)):
        for part in plan.values() if isinstance(plan, dict) else plan:
            yield from steps_of(part)


def test_explain_adds_the_plan_and_changes_nothing_else(store):
    where = 'library/pages > 0 and library/title matches "Moby"'
    explained = store.select(where, explain=True, count=True)
    plan = explained.pop("plan")
    assert explained == store.select(where, count=True)

    assert "library/pages" in str(plan) and "library/title" in str(plan)
    steps = list(steps_of(plan))
    assert steps[0]["actual_rows"] == 1
    assert all("estimated_rows" in step and "time_ms" in step for step in steps)
    assert sum("index" in step for step in steps) >= 2


def test_the_time_of_a_step_includes_those_below_it(store):
    slow = " or ".join(f'library/title regex "x{n}"' for n in range(200))
    plan = store.select(f"has club/read and not library/author links to ({slow})", explain=True)
    steps = list(steps_of(plan["plan"]))
    assert any(step.get("steps") for step in steps)
    for step in steps:
        assert all(step["time_ms"] >= below["time_ms"] for below in step.get("steps", [])), step


def test_params_are_read_alike_in_a_url_and_in_a_body(store):
    fields = {"where": "library/price < $most", "params": {"most": 10**20}}
    assert store.get("/v1/select", query=fields).ok().json == store.select(**fields)


def test_get_takes_the_same_fields_as_parameters(store):
    fields = {"select": ["library/title", "club/*"], "where": "library/pages > $least",
              "params": {"least": 0}, "order_by": ["library/pages", "-id"], "limit": 2,
              "count": True, "facets": ["club/read", "library/pages"]}
    first = store.get("/v1/select", query=fields).ok().json
    assert first == store.select(**fields)
    assert [found["id"] for found in first["objects"]] == ["émile", "emma"]
    second = store.get("/v1/select", query={**fields, "after": first["next"]}).ok().json
    assert [found["id"] for found in second["objects"]] == ["moby"]


def test_a_list_may_come_as_repeated_parameters_but_nothing_else_may(store):
    repeated = store.get("/v1/select?select=club/read&limit=2&select=library/pages&select=id")
    assert repeated.ok().json == store.select(select=["club/read", "library/pages"], limit=2)
    store.get("/v1/select?limit=1&limit=2").problem(400, "invalid_request")


def test_get_with_an_empty_select_gives_ids_alone(store):
    assert store.get("/v1/select?select=").ok().json["objects"] == [{"id": i} for i in ALL_IDS]


@pytest.mark.parametrize("name, value", [("wher", "x"), ("limit", "ten"), ("count", "maybe"),
                                         ("params", "{")])
def test_get_names_a_wrong_parameter(store, name, value):
    assert name in store.get("/v1/select", query={name: value}).problem(400)["detail"]


def test_an_offset_that_lost_its_plus_gets_a_hint(store):
    url = "/v1/select?select=&where=library/added+%3E+2020-09-24T16:00:00{}01:00"
    assert store.get(url.format("%2B")).ok().json["objects"] == [{"id": "moby"}]
    assert "%2B" in store.get(url.format("+")).problem(400, "syntax_error")["hint"]


@pytest.mark.parametrize("fields, headers", [
    ({"format": "ndjson"}, {}), ({}, {"Accept": NDJSON}),
    ({"format": "ndjson"}, {"Accept": "text/csv"}),
    ({}, {"Accept": f"text/csv;q=0, application/json; q=0.5, {NDJSON}"}),
])
def test_ndjson_has_one_object_on_each_line(store, fields, headers):
    reply = store.post("/v1/select", fields, headers=headers).ok(200)
    assert reply.headers.get_content_type() == NDJSON
    assert reply.records == BOOKS and reply.body.endswith(b"\n")
    assert reply.headers["Buffquill-Revision"] == str(store.revision())
    assert not reply.headers["Buffquill-Next"]


def test_csv_spells_each_type_plainly(store):
    paths = [*TAGS, "library/genres"]
    header, moby, zed = csv_rows(store.post(
        "/v1/select", {"select": paths, "where": 'id in ("moby", "Zed")'},
        headers={"Accept": "text/csv"}))
    assert header == ["id", *paths]
    assert moby == ["moby", "Moby Dick", "635", "0.1", "2020-09-24T15:30:30.500001Z", "21d",
                    "melville", "true", '["adventure","sea"]']
    assert zed == ["Zed", "", "", "", "", "", "", "true", ""]


def test_csv_without_matches_still_has_its_header(store):
    reply = store.post("/v1/select", {"format": "csv", "select": ["club/*"],
                                      "where": "has club/unused"})
    assert csv_rows(reply) == [["id", "club/read", "club/unused"]]


def test_csv_keeps_any_text_and_tells_empty_from_absent(admin):
    texts = ["a,b", 'say "hi"', "one\ntwo", "one\r\ntwo", " padded ", "白鲸记"]
    admin.make_tag("t/text", "string")
    admin.make_tag("t/n", "integer")
    admin.import_records([*({"id": f"t{i}", "t/text": text} for i, text in enumerate(texts)),
                          {"id": "empty", "t/text": ""}, {"id": "absent", "t/n": 1}])
    reply = admin.post("/v1/select", {"format": "csv", "select": ["t/text"]})
    assert [row[1] for row in csv_rows(reply)[1:-2]] == texts
    assert reply.text.splitlines()[-2:] == ['empty,""', "absent,"]


@pytest.mark.parametrize("fields, prefix", [({}, "'"), ({"guard": False}, "")])
def test_csv_guards_text_that_a_spreadsheet_would_run(admin, fields, prefix):
    texts = ["=1+1", "+1", "-1", "@x", "'x", "\tx", "\rx"]
    admin.make_tag("t/text", "string")
    admin.make_tag("t/n", "integer")
    admin.import_records({"id": f"={i}", "t/text": text, "t/n": -1} for i, text in enumerate(texts))
    reply = admin.get("/v1/select", query={"format": "csv", "select": "t/text,t/n", **fields})
    assert csv_rows(reply)[1:] == [[f"{prefix}={i}", prefix + text, "-1"]
                                   for i, text in enumerate(texts)]


@pytest.mark.parametrize("name", ["ndjson", "csv"])
def test_an_error_in_a_streamed_format_is_still_a_problem(store, name):
    store.post("/v1/select", {"format": name, "where": "has no/tag"}).problem(400, "unknown_tag")


def test_min_revision_is_met_at_once_by_a_revision_that_is_there(store):
    assert store.ids(min_revision=store.revision()) == ALL_IDS


def test_min_revision_gives_up_on_a_revision_that_never_comes(start_server):
    admin = start_server(revision_timeout=0.05).admin
    admin.post("/v1/select", {"min_revision": admin.revision() + 1}).problem(503)
    admin.get("/v1/select", query={"min_revision": admin.revision() + 1}).problem(503)


@pytest.mark.parametrize("route, fields", [
    ("select", {}), ("select", {"count": True}), ("quads", {"query": "; t:next"}),
    ("paths", {"query": "(* *)"}), ("versa", {"query": "all()"})])
def test_min_revision_waits_for_the_write_and_holds_up_no_other_read(start_server, route, fields):
    server = start_server(revision_timeout=60, workers=1)
    server.admin.make_tag("t/next", "link")
    reader = server.client(server.admin.token)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        waiting = pool.submit(reader.post, "/v1/" + route,
                              {**fields, "min_revision": server.admin.revision() + 20})
        await_metric(server.admin, 'running_tasks{lane="wait"}', 1)
        assert server.admin.post("/v1/versa", {"query": "all()"}).ok().json["result"] == []
        for n in range(20):
            server.admin.write(f"o{n}", {"t/next": "end"})
        assert "o19" in waiting.result().ok().text


def test_a_query_past_its_time_is_stopped(start_server):
    server = start_server()
    server.admin.make_tag("t/text", "string")
    server.admin.import_records({"id": str(n), "t/text": f"{n} word " * 20} for n in range(5000))
    server.restart(query_timeout=0.001)
    where = " or ".join(f't/text regex "w.*{n}[xy]"' for n in range(2000))
    server.admin.post("/v1/select", {"where": where, "count": True}).problem(503, "timeout")
