"""/v1/aggregate, on a few sales whose answers can be worked out on paper."""

import math

import pytest

TAGS = {"shop": "string", "units": "integer", "price": "float", "paid": "boolean",
        "time": "datetime", "wait": "duration", "item": "link"}
SALES = [
    ("s1", "north", 1, 2.5, True, "2024-01-10T12:00:00Z", "60s", "tea", ["gift", "web"]),
    ("s2", "north", 2, 1.5, True, "2024-01-31T23:30:00Z", "120s", "tea", ["web"]),
    ("s3", "north", 9, 2.0, False, "2024-02-05T08:00:00Z", None, "jam", None),
    ("s4", "south", 4, 10.0, True, "2024-02-20T08:00:00Z", "30s", "jam", ["gift"]),
    ("s5", "south", 4, None, False, "2024-03-01T00:00:00Z", None, "gone", None),
    ("s6", "=east", 7, None, None, None, None, None, None),
    ("s7", None, 3, 0.5, True, "2024-03-02T00:00:00Z", None, "tea", ["web"]),
]
SOLD = "has sale/units"
BY_SHOP = {"where": SOLD, "group_by": {"shop": "sale/shop"},
           "compute": {"sales": "count(*)", "units": "sum(sale/units)"}}
SHOPS = [{"shop": "=east", "sales": 1, "units": 7}, {"shop": "north", "sales": 3, "units": 12},
         {"shop": "south", "sales": 2, "units": 8}, {"sales": 1, "units": 3}]


def fill(admin):
    for name, kind in TAGS.items():
        admin.make_tag(f"sale/{name}", kind)
    admin.make_tag("sale/labels", "string", many=True)
    admin.make_tag("item/name", "string")
    paths = ["id", *(f"sale/{name}" for name in TAGS), "sale/labels"]
    admin.import_records({path: value for path, value in zip(paths, sale) if value is not None}
                         for sale in SALES)
    admin.make_tag("ann/rating", "integer")
    admin.make_tag("ben/rating", "float")
    admin.make_tag("cat/rating", "integer", private=True)
    admin.make_tag("dan/rating", "string")
    admin.write("tea", {"item/name": "Tea", "ann/rating": 2, "ben/rating": 2.0, "cat/rating": 5,
                        "dan/rating": "fine"})
    admin.write("jam", {"item/name": "Jam", "ann/rating": 5})
    return admin


@pytest.fixture(scope="module")
def shop(start_module_server):
    return fill(start_module_server().admin)


def ask(client, **fields):
    return client.post("/v1/aggregate", fields)


def groups(client, **fields):
    return ask(client, **fields).ok(200).json["groups"]


def test_a_reply(shop):
    assert ask(shop, **BY_SHOP).ok(200).json == {
        "groups": SHOPS, "next": None, "revision": shop.revision()}


@pytest.mark.parametrize("expression, expected", [
    ("count(*)", 7), ("count(sale/price)", 5), ("count(sale/labels)", 5),
    ("count_distinct(sale/units)", 6), ("count_distinct(sale/labels)", 2),
    ("count_distinct(sale/item)", 3), ("COUNT(id)", 7),
    ("sum(sale/units)", 30), ("sum(sale/price)", 16.5), ("sum(sale/wait)", "210s"),
    ("avg(sale/units)", 30 / 7), ("avg(sale/price)", 3.3), ("avg(sale/wait)", "70s"),
    ("min(sale/units)", 1), ("max(sale/price)", 10.0), ("max(sale/shop)", "south"),
    ("min(sale/time)", "2024-01-10T12:00:00Z"), ("median(sale/price)", 2.0),
    ("percentile(sale/units, 0)", 1.0), ("percentile(sale/units, 0.75)", 5.5),
    ("percentile(sale/units, 1)", 9.0), ("stddev(sale/units)", math.sqrt((176 - 900 / 7) / 6)),
    ("sum(sale/units * sale/price)", 65.0), ("sum(sale/units) / count(*)", 30 / 7),
    ("max(sale/units) - min(sale/units)", 8), ("round(avg(sale/units), 1)", 4.3),
    ("count(if(sale/paid is true, 1))", 4), ("sum(coalesce(sale/price, 1.0))", 18.5),
    ("max(count(sale/labels))", 2), ("min(item/name of sale/item)", "Jam"),
])
def test_one_figure_of_all_the_matches(shop, expression, expected):
    [group] = groups(shop, where=SOLD, compute={"x": expression})
    assert group == {"x": pytest.approx(expected)} and type(group["x"]) is type(expected)


def test_no_matches_make_one_group_unless_there_are_keys(shop):
    folds = {fold: f"{fold}(sale/units)" for fold in ("sum", "avg", "min", "median", "stddev")}
    fields = {"where": "sale/units > 100",
              "compute": {"n": "count(*)", "kinds": "count_distinct(sale/shop)", **folds}}
    assert groups(shop, **fields) == [{"n": 0, "kinds": 0}]
    assert groups(shop, **fields, group_by={"shop": "sale/shop"}) == []


def test_without_where_every_object_counts(shop):
    assert groups(shop, compute={"n": "count(*)"}) == [{"n": 9}]


def test_a_fold_of_too_few_values_is_left_out(shop):
    assert groups(shop, where="has sale/shop", group_by={"shop": "sale/shop"},
                  compute={"price": "avg(sale/price)", "spread": "stddev(sale/price)"}) == [
        {"shop": "=east"}, {"shop": "north", "price": 2.0, "spread": 0.5},
        {"shop": "south", "price": 10.0}]


@pytest.mark.parametrize("key, expected", [
    ("sale/paid", [(False, 2), (True, 4), (None, 1)]),
    ("sale/labels", [("gift", 2), ("web", 3), (None, 3)]),
    ("sale/item", [("gone", 1), ("jam", 2), ("tea", 3), (None, 1)]),
    ("sale/wait", [("30s", 1), ("60s", 1), ("120s", 1), (None, 4)]),
    ("item/name of sale/item", [("Jam", 2), ("Tea", 3), (None, 2)]),
    ("count(sale/labels)", [(0, 3), (1, 3), (2, 1)]),
    ("length(sale/labels) * 0", [(0, 4), (None, 3)]),
    ('if(sale/units > 3, "many", "few")', [("few", 3), ("many", 4)]),
    ('extract(sale/time, "month")', [(1, 2), (2, 2), (3, 2), (None, 1)]),
    ('trunc(sale/time, "month", "Europe/Paris")', [
        ("2023-12-31T23:00:00Z", 1), ("2024-01-31T23:00:00Z", 3), ("2024-02-29T23:00:00Z", 2),
        (None, 1)]),
])
def test_keys_come_in_order_with_the_absent_last(shop, key, expected):
    found = groups(shop, where=SOLD, group_by={"key": key}, compute={"n": "count(*)"})
    assert [(group.get("key"), group["n"]) for group in found] == expected


def test_two_keys_and_no_figures(shop):
    assert groups(shop, where="has sale/paid", group_by={"shop": "sale/shop", "paid": "sale/paid"}
                  ) == [{"shop": "north", "paid": False}, {"shop": "north", "paid": True},
                        {"shop": "south", "paid": False}, {"shop": "south", "paid": True},
                        {"paid": True}]


def test_everybodys_tags_as_each_caller_may_read_them(server, admin):
    fill(admin)
    fields = {"where": "has item/name", "compute": {
        "n": "count(*/rating)", "all": "avg(*/rating)", "means": "avg(avg(*/rating))"}}
    assert groups(admin, **fields) == [{"n": 5, "all": 3.5, "means": 4.0}]
    assert groups(server.make_user("eve"), **fields) == [{"n": 4, "all": 3.0, "means": 3.5}]


@pytest.mark.parametrize("fields, expected", [
    ({"having": "sales > 1"}, [1, 2]),
    ({"having": 'shop is "south" or units < 5'}, [2, 3]),
    ({"having": "units / sales > 4"}, [0]),
    ({"having": "has shop"}, [0, 1, 2]),
    ({"having": "sales > 100"}, []),
    ({"having": "units >= $least", "params": {"least": 8}}, [1, 2]),
    ({"order_by": ["-units"]}, [1, 2, 0, 3]),
    ({"order_by": ["-shop"]}, [2, 1, 0, 3]),
    ({"order_by": ["-percentile(sale/units, 0.5)"]}, [0, 2, 3, 1]),
    ({"order_by": ["sales"]}, [0, 3, 2, 1]),
    ({"order_by": ["sales", "units"]}, [3, 0, 2, 1]),
    ({"having": "sales < 3", "order_by": ["-units"], "limit": 1}, [2]),
])
def test_having_and_order(shop, fields, expected):
    assert groups(shop, **BY_SHOP, **fields) == [SHOPS[index] for index in expected]


def test_one_set_of_params_serves_every_field(shop):
    assert groups(shop, where="sale/time >= $from", group_by={"big": "if(sale/units > $big, 1, 0)"},
                  compute={"cost": "sum(sale/units) * $rate"}, having="cost > $big",
                  params={"from": "2024-02-01", "big": 3, "rate": 2}) == [
        {"big": 0, "cost": 6}, {"big": 1, "cost": 34}]


@pytest.mark.parametrize("order", [[], ["-units"], ["sales"], ["-shop"]])
@pytest.mark.parametrize("limit", [1, 3, 4])
def test_pages_join_up(shop, order, limit):
    fields = {**BY_SHOP, "order_by": order, "limit": limit}
    pages = [ask(shop, **fields).ok().json]
    while pages[-1]["next"] and len(pages) < 5:
        pages.append(ask(shop, **fields, after=pages[-1]["next"]).ok().json)
    assert len(pages) == math.ceil(4 / limit)
    assert [group for page in pages for group in page["groups"]] == groups(
        shop, **BY_SHOP, order_by=order)


def test_a_page_goes_on_from_its_group_though_an_earlier_one_has_come(admin):
    fill(admin)
    cursor = ask(admin, **BY_SHOP, limit=2).ok().json["next"]
    admin.write("s8", {"sale/shop": "middle", "sale/units": 1})
    assert groups(admin, **BY_SHOP, after=cursor) == SHOPS[2:]


def test_count_is_of_the_groups_that_having_keeps(shop):
    page = ask(shop, **BY_SHOP, having="units > 3", count=True, limit=1).ok().json
    assert page["count"] == 3 and page["groups"] == SHOPS[:1] and page["next"]
    page = ask(shop, **BY_SHOP, count=True, limit=0).ok().json
    assert page["count"] == 4 and page["groups"] == []


def test_explain(shop):
    page = ask(shop, **BY_SHOP, explain=True).ok().json
    assert page["groups"] == SHOPS and "sale/units" in str(page["plan"])


def test_get_takes_maps_as_json(shop):
    fields = {**BY_SHOP, "having": "units > $n", "params": {"n": 3},
              "order_by": ["sales", "-units"], "limit": 2, "count": True}
    assert shop.get("/v1/aggregate", query=fields).ok(200).json == ask(shop, **fields).ok().json


def test_ndjson_has_its_summary_in_headers(shop):
    assert ask(shop, **BY_SHOP, format="ndjson").ok(200).records == SHOPS
    reply = shop.post("/v1/aggregate", {**BY_SHOP, "limit": 3, "count": True},
                      headers={"Accept": "application/x-ndjson"}).ok(200)
    assert reply.records == SHOPS[:3] and reply.headers["Buffquill-Count"] == "4"
    assert reply.headers["Buffquill-Revision"] == str(shop.revision())
    assert groups(shop, **BY_SHOP, after=reply.headers["Buffquill-Next"]) == SHOPS[3:]


def test_csv(shop):
    lines = ["shop,sales,units", "'=east,1,7", "north,3,12", "south,2,8", ",1,3"]
    assert ask(shop, **BY_SHOP, format="csv").ok(200).text.splitlines() == lines
    assert ask(shop, **BY_SHOP, format="csv", guard=False).text.splitlines()[1] == "=east,1,7"
    assert ask(shop, **BY_SHOP, format="csv", having="sales > 9").text.splitlines() == lines[:1]


def test_tableql_picks_the_objects(shop):
    fields = {**BY_SHOP, "lang": "tableql", "namespace": "sale", "where": "units>3"}
    page = ask(shop, **fields).ok().json
    assert page["groups"] == [SHOPS[0], {"shop": "north", "sales": 1, "units": 9}, SHOPS[2]]
    assert page["warnings"] == []
    fields["where"] = "(units>3"
    assert ask(shop, **fields).ok().json["warnings"]
    assert ask(shop, **fields, format="csv").ok().headers["Buffquill-Warnings"] == "1"


def test_the_past(admin):
    then = fill(admin).revision()
    admin.write("s1", {"sale/shop": "west", "sale/units": 100})
    assert ask(admin, **BY_SHOP, at=then).ok().json == {
        "groups": SHOPS, "next": None, "revision": then}
    assert {"shop": "west", "sales": 1, "units": 100} in groups(admin, **BY_SHOP)


def test_sums_of_integers_are_exact_or_refused(admin):
    admin.make_tag("t/n", "integer")
    admin.import_records([{"id": "a", "t/n": 2**62}, {"id": "b", "t/n": 2**62 - 1}])
    assert groups(admin, compute={"n": "sum(t/n)"}) == [{"n": 2**63 - 1}]
    admin.write("c", {"t/n": 1})
    ask(admin, compute={"n": "sum(t/n)"}).problem(400, "invalid_value")


def test_json_has_a_hundred_groups_and_a_stream_has_all(admin):
    admin.make_tag("t/n", "integer")
    admin.import_records({"id": f"o{n}", "t/n": n % 5000} for n in range(20_000))
    fields = {"group_by": {"n": "t/n"}, "compute": {"size": "count(*)"}}
    expected = [{"n": n, "size": 4} for n in range(5000)]
    assert groups(admin, **fields) == expected[:100]
    assert ask(admin, **fields, format="ndjson").ok().records == expected


@pytest.mark.parametrize("field", ["group_by", "compute"])
@pytest.mark.parametrize("name", ["", "1st", "_x", "a/b", "a b", "-a", "and", "OR", "highlights"])
def test_a_bad_name(shop, field, name):
    ask(shop, **{field: {name: "count(sale/units)"}}).problem(400, "invalid_request")


@pytest.mark.parametrize("fields, code, words", [
    ({"compute": {"shop": "count(*)"}}, "invalid_request", "shop"),
    ({"compute": ["count(*)"]}, "invalid_request", "compute"),
    ({"compute": {"x": 1}}, "invalid_request", "compute"),
    ({"group_by": "sale/shop"}, "invalid_request", "group_by"),
    ({"having": True}, "invalid_request", "having"),
    ({"groupby": {}}, "invalid_request", "group_by"),
    ({"select": ["sale/shop"]}, "invalid_request", "select"),
    ({"order_by": ["unit"]}, "invalid_request", "units"),
    ({"order_by": ["sale/units"]}, "type_mismatch", "fold"),
    ({"order_by": ["units desc"]}, "syntax_error", "-units"),
    ({"after": "nonsense"}, "invalid_request", "cursor"),
    ({"limit": 100_001}, "invalid_request", "limit"),
    ({"format": "csv", "explain": True}, "invalid_request", "explain"),
    ({"format": "turtle"}, "invalid_request", "format"),
    ({"compute": {"x": ""}}, "syntax_error", "x"),
    ({"compute": {"x": "sum(sale/units"}}, "syntax_error", ")"),
    ({"compute": {"x": "sum(sale/units+1)"}}, "syntax_error", "space"),
    ({"compute": {"x": "summ(sale/units)"}}, "syntax_error", "sum(x)"),
    ({"compute": {"x": "MEAN(sale/units)"}}, "syntax_error", "avg(x)"),
    ({"group_by": {"x": "year(sale/time)"}}, "syntax_error", "extract(x"),
    ({"compute": {"x": "sum(sale/unit)"}}, "unknown_tag", "sale/units"),
    ({"compute": {"x": "sum(sale/shop)"}}, "type_mismatch", "string"),
    ({"compute": {"x": "sale/units"}}, "type_mismatch", "fold"),
    ({"compute": {"x": "count(*) + sale/units"}}, "type_mismatch", "fold"),
    ({"compute": {"x": "percentile(sale/units, 95)"}}, "invalid_value", "1"),
    ({"group_by": {"x": "count(*)"}}, "syntax_error", "count(*)"),
    ({"group_by": {"x": "*/rating"}}, "type_mismatch", "string(*/rating)"),
    ({"having": "unit > 1"}, "invalid_request", "units"),
    ({"having": "shop > 1"}, "type_mismatch", "string"),
    ({"having": "units > $n"}, "invalid_request", "$n"),
])
def test_a_mistake_is_explained(shop, fields, code, words):
    problem = ask(shop, **{**BY_SHOP, **fields}).problem(400, code)
    assert words in problem["detail"] + problem.get("hint", ""), problem


def test_an_error_says_where_it_is(shop):
    problem = ask(shop, compute={"n": "count(*)", "takings": "count(*) + sale/units"}).problem(400)
    assert "takings" in problem["detail"] and problem["position"] == {"line": 1, "column": 12}


@pytest.mark.parametrize("compute", [
    {"x": "abs(" * 1000 + "count(*)" + ")" * 1000},
    {"x": " + ".join(["count(*)"] * 5000)},
    {f"x{n}": "count(*)" for n in range(5000)},
], ids=["deep", "long", "many"])
def test_too_much_is_refused(shop, compute):
    ask(shop, compute=compute).problem(400, "query_too_complex")


def test_memory_for_groups_is_bounded(start_server):
    admin = start_server(max_group_memory="1MiB").admin
    admin.make_tag("t/n", "integer")
    admin.import_records({"id": f"o{n}", "t/n": n} for n in range(200_000))
    for fields in ({"group_by": {"n": "t/n"}}, {"group_by": {"name": "id"}, "format": "csv"},
                   {"compute": {"x": "median(t/n)"}}, {"compute": {"x": "count_distinct(t/n)"}}):
        problem = ask(admin, **fields).problem(400, "query_too_complex")
        assert "max_group_memory" in problem["detail"] + problem["hint"]
    assert groups(admin, group_by={"half": "floor(t/n / 100000)"}, compute={"n": "count(*)"}) == [
        {"half": 0, "n": 100_000}, {"half": 1, "n": 100_000}]
