"""What a select or a read of one object shows beside plain tags: `*/name`, compute and expand."""

import csv
import json

import pytest

OBJECTS = [
    {"id": "austen", "author/name": "Jane Austen", "author/home": "chawton"},
    {"id": "chawton", "place/name": "Chawton"},
    {"id": "shelley", "author/name": "Mary Shelley"},
    {"id": "emma", "book/title": "Emma", "book/pages": 474, "book/author": "austen",
     "book/like": ["persuasion", "frankenstein"], "ann/rating": 4, "ben/rating": 5.0},
    {"id": "persuasion", "book/title": "Persuasion", "book/pages": 249, "book/author": "austen",
     "book/like": ["emma"], "ann/rating": 5, "ben/rating": 5.0},
    {"id": "frankenstein", "book/title": "Frankenstein", "book/pages": 280,
     "book/author": "shelley", "ann/rating": 3},
    {"id": "beowulf", "book/title": "Beowulf", "book/author": "nobody"},
    {"id": "r1", "review/book": "emma", "review/stars": 3},
    {"id": "r2", "review/book": "emma", "review/stars": 5},
    {"id": "r3", "review/book": "emma", "review/stars": 4},
    {"id": "r4", "review/book": "persuasion", "review/stars": 2},
]
BOOKS = "has book/title"
AUSTEN = {"id": "austen", "author/name": "Jane Austen"}
AUTHOR = {"book/author": {"select": ["author/name"]}}


def fill(admin):
    for kind, paths in {"string": "author/name place/name book/title",
                        "integer": "book/pages review/stars ann/rating", "float": "ben/rating",
                        "link": "author/home book/author review/book"}.items():
        for path in paths.split():
            admin.make_tag(path, kind)
    admin.make_tag("book/like", "link", many=True)
    for record in OBJECTS:
        admin.write(record["id"], record)
    return admin


@pytest.fixture(scope="module")
def books(start_module_server):
    return fill(start_module_server().admin)


def shown(client, object_id, **fields):
    """The object less its id, which must be the same by select, POST or GET, and by its own URL."""
    fields = {"select": [], **fields}
    where = f'id is "{object_id}"'
    [found] = client.select(where, **fields)["objects"]
    page = client.get("/v1/select", query={"where": where, **fields}).ok().json
    assert page["objects"] == [found]
    assert client.get(f"/v1/objects/{object_id}", query=fields).ok().json == found
    assert found.pop("id") == object_id
    return found


def reviews(**fields):
    return {"reviews": {"from": "review/book", "select": [], **fields}}


def nested(depth):
    return {"book/like": {"select": [], "expand": nested(depth - 1)}} if depth else {}


def test_select_takes_everybodys_tags_of_a_name(books):
    assert shown(books, "emma", select=["*/rating"]) == {"ann/rating": 4, "ben/rating": 5.0}
    assert shown(books, "emma", select=["*/nothing"]) == {}


@pytest.mark.parametrize("expression, expected", [
    ("avg(*/rating)", 4.5), ("count(*/rating)", 2), ("book/pages * 2", 948),
    ("upper(book/title)", "EMMA"), ("author/name of book/author", "Jane Austen"),
    ("place/name of author/home of book/author", "Chawton"),
    ("avg(review/stars of referrers(review/book))", 4.0), ("count(referrers(book/like))", 1),
    ("book/like", ["frankenstein", "persuasion"]), ("float(*/rating)", [4.0, 5.0]),
    ("referrers(book/like)", ["persuasion"]), ("me()", "admin"),
    ("book/pages / 0", None), ("review/stars", None), ("referrers(book/author)", None),
])
def test_a_computed_field(books, expression, expected):
    assert shown(books, "emma", compute={"x": expression}) == (
        {} if expected is None else {"x": expected})


@pytest.mark.parametrize("order, expected", [
    (["-stars"], ["persuasion", "emma", "frankenstein", "beowulf"]),
    (["stars"], ["frankenstein", "emma", "persuasion", "beowulf"]),
    (["-votes", "book/pages"], ["persuasion", "emma", "frankenstein", "beowulf"]),
    (["-votes"], ["emma", "persuasion", "frankenstein", "beowulf"]),
    (["by", "-stars"], ["persuasion", "emma", "frankenstein", "beowulf"]),
])
@pytest.mark.parametrize("limit", [1, 3, 100])
def test_computed_fields_order_and_page(books, order, expected, limit):
    compute = {"stars": "avg(*/rating)", "votes": "count(*/rating)",
               "by": "author/name of book/author"}
    assert books.ids(BOOKS, limit, compute=compute, order_by=order) == expected


def test_a_link_is_shown_as_its_target(books):
    assert shown(books, "emma", select=["book/title", "book/author"], expand=AUTHOR) == {
        "book/title": "Emma", "book/author": AUSTEN}
    assert shown(books, "emma", expand={"book/author": {}}) == {"book/author": OBJECTS[0]}
    assert shown(books, "beowulf", expand=AUTHOR) == {"book/author": {"id": "nobody"}}
    more = {"compute": {"names": "count(*/name)"}, "expand": {"books": {"from": "book/author"}}}
    assert shown(books, "beowulf", expand={"book/author": more}) == {
        "book/author": {"id": "nobody"}}
    assert shown(books, "r1", expand=AUTHOR) == {}


def test_a_set_of_links_is_shown_as_an_array(books):
    assert shown(books, "emma", expand={"book/like": {"select": ["book/pages"]}}) == {"book/like": [
        {"id": "frankenstein", "book/pages": 280}, {"id": "persuasion", "book/pages": 249}]}


@pytest.mark.parametrize("fields, expected", [
    ({}, ["r1", "r2", "r3"]),
    ({"order_by": ["-review/stars"]}, ["r2", "r3", "r1"]),
    ({"order_by": ["-id"], "limit": 2}, ["r3", "r2"]),
    ({"where": "review/stars > 3"}, ["r2", "r3"]),
    ({"where": "review/stars > 3", "order_by": ["review/stars"], "limit": 1}, ["r3"]),
    ({"where": "has review/book and not review/stars = 3"}, ["r2", "r3"]),
    ({"compute": {"off": "abs(review/stars - 4)"}, "order_by": ["off"]}, ["r3", "r1", "r2"]),
    ({"where": "review/stars > 5"}, []),
    ({"limit": 0}, []),
])
def test_the_objects_that_link_here(books, fields, expected):
    found = shown(books, "emma", expand=reviews(**fields))["reviews"]
    assert [review["id"] for review in found] == expected


def test_a_set_of_links_is_a_list_too(books):
    like = {"select": [], "where": "has */rating", "order_by": ["book/pages"], "limit": 1}
    assert shown(books, "emma", expand={"book/like": like}) == {"book/like": [{"id": "persuasion"}]}


def test_each_object_has_a_list_of_its_own(books):
    page = books.select(BOOKS, select=[], params={"most": 4}, expand=reviews(
        where="review/stars <= $most", order_by=["-review/stars"], limit=1))
    assert [book["reviews"] for book in page["objects"]] == [[{"id": "r3"}], [{"id": "r4"}], [], []]


def test_expansions_nest_both_ways(books):
    written = {"from": "book/author", "select": ["*/rating"], "where": "book/pages < 300",
               "compute": {"stars": "avg(*/rating)"}, "expand": reviews()}
    author = {"select": [], "expand": {"author/home": {}, "books": written}}
    assert shown(books, "emma", expand={"book/author": author}) == {"book/author": {
        "id": "austen", "author/home": OBJECTS[1],
        "books": [{"id": "persuasion", "ann/rating": 5, "ben/rating": 5.0, "stars": 5.0,
                   "reviews": [{"id": "r4"}]}]}}


def test_a_cycle_goes_only_as_deep_as_it_is_asked_to(books):
    assert shown(books, "persuasion", expand=nested(2)) == {"book/like": [
        {"id": "emma", "book/like": [{"id": "frankenstein"}, {"id": "persuasion"}]}]}
    assert str(shown(books, "persuasion", expand=nested(5))).count("book/like") == 5


def test_ndjson_and_csv(books):
    fields = {"where": BOOKS, "select": ["book/title"], "expand": {**AUTHOR, **reviews(limit=1)},
              "compute": {"stars": "avg(*/rating)", "each": "float(*/rating)"}}
    assert books.post("/v1/select", {**fields, "format": "ndjson"}).ok().records == books.select(
        **fields)["objects"]
    text = books.post("/v1/select", {**fields, "format": "csv"}).ok().text
    emma, *_, beowulf = csv.DictReader(text.splitlines())
    assert (emma.pop("id"), emma.pop("book/title"), beowulf["stars"]) == ("emma", "Emma", "")
    assert {name: json.loads(cell) for name, cell in emma.items()} == {
        "book/author": AUSTEN, "stars": 4.5, "each": [4, 5], "reviews": [{"id": "r1"}]}


def test_hidden_tags_stay_hidden_at_the_far_end(server, admin):
    fill(admin)
    for path in "author/name", "author/home", "ben/rating", "review/book":
        admin.patch(f"/v1/tags/{path}", {"private": True}).ok()
    eve = server.make_user("eve")
    assert shown(eve, "emma", select=["*/rating"], compute={"stars": "avg(*/rating)"},
                 expand={"book/author": {}}) == {
        "ann/rating": 4, "stars": 4.0, "book/author": {"id": "austen"}}
    eve.post("/v1/select", {"expand": reviews()}).problem(400, "unknown_tag")


def test_links_are_followed_in_the_past(admin):
    then = fill(admin).revision()
    fields = {"compute": {"stars": "avg(*/rating)"}, "expand": {**AUTHOR, **reviews()}}
    before = shown(admin, "emma", **fields)
    admin.write("austen", {"author/name": "A Lady"})
    admin.write("r1", {"review/book": "beowulf"})
    admin.write("emma", {"ann/rating": 1})
    assert shown(admin, "emma", **fields, at=then) == before != shown(admin, "emma", **fields)


def test_a_cached_copy_does_not_outlive_a_change_at_the_far_end(admin):
    fill(admin)
    query = {"expand": AUTHOR}
    etag = admin.get("/v1/objects/emma", query=query).ok().headers.get("ETag", '"none"')
    admin.write("austen", {"author/name": "A Lady"})
    reply = admin.get("/v1/objects/emma", query=query, headers={"If-None-Match": etag})
    assert reply.ok(200).json["book/author"]["author/name"] == "A Lady"


def test_a_list_has_a_hundred_unless_more_are_asked_for(admin):
    fill(admin).import_records({"id": f"x{n}", "review/book": "beowulf"} for n in range(250))
    assert len(shown(admin, "beowulf", expand=reviews())["reviews"]) == 100
    assert len(shown(admin, "beowulf", expand=reviews(limit=1000))["reviews"]) == 250


@pytest.mark.parametrize("name", ["", "1st", "a b", "id", "and", "highlights"])
def test_a_bad_name(books, name):
    for fields in {"compute": {name: "1"}}, {"expand": {name: {"from": "review/book"}}}:
        books.post("/v1/select", fields).problem(400, "invalid_request")


@pytest.mark.parametrize("fields, code, words", [
    ({"compute": {"reviews": "1"}, "expand": reviews()}, "invalid_request", "reviews"),
    ({"compute": {"x": "count(*)"}}, "syntax_error", "aggregate"),
    ({"select": ["avg(*/rating)"]}, "unknown_tag", "compute"),
    ({"compute": {"x": "book/titel"}}, "unknown_tag", "book/title"),
    ({"expand": {"book/autor": {}}}, "unknown_tag", "book/author"),
    ({"expand": {"book/title": {}}}, "type_mismatch", "link"),
    ({"expand": {"book/author": True}}, "invalid_request", "book/author"),
    ({"expand": {"book/author": {"selct": []}}}, "invalid_request", "select"),
    ({"expand": {"book/author": {"limit": 1}}}, "invalid_request", "limit"),
    ({"expand": {"book/author": {"from": "review/book"}}}, "invalid_request", "book/author"),
    ({"expand": {"book/author": {"select": ["author/nam"]}}}, "unknown_tag", "author/name"),
    ({"expand": {"reviews": {}}}, "unknown_tag", "from"),
    ({"expand": {"reviews": {"from": "review/stars"}}}, "type_mismatch", "link"),
    ({"expand": reviews(limit=-1)}, "invalid_request", "limit"),
    ({"expand": reviews(limit=10_001)}, "invalid_request", "limit"),
    ({"expand": reviews(where="review/stars >")}, "syntax_error", "reviews"),
    ({"expand": reviews(order_by=["review/star"])}, "unknown_tag", "review/stars"),
    ({"expand": nested(6)}, "query_too_complex", "5 deep"),
    ({"expand": {f"x{n}": {"from": "review/book"} for n in range(65)}}, "query_too_complex", "64"),
    ({"compute": {f"x{n}": "1" for n in range(257)}}, "query_too_complex", "256"),
])
def test_a_mistake_is_explained(books, fields, code, words):
    for reply in books.post("/v1/select", fields), books.get("/v1/objects/emma", query=fields):
        problem = reply.problem(400, code)
        assert words in problem["detail"] + problem.get("hint", ""), problem


def test_an_object_that_would_grow_too_large_is_refused(admin):
    admin.make_tag("book/like", "link", many=True)
    ids = [f"b{n}" for n in range(300)]
    admin.import_records({"id": one, "book/like": ids} for one in ids)
    fields = {"select": [], "expand": nested(3)}
    admin.get("/v1/objects/b0", query=fields).problem(400, "query_too_complex")
    admin.post("/v1/select", fields).problem(400, "query_too_complex")


def test_rows_that_reach_one_popular_object_get_the_same_list(admin):
    admin.make_tag("review/book", "link")
    admin.make_tag("review/stars", "integer")
    admin.import_records({"id": f"r{n}", "review/book": f"b{n % 3}", "review/stars": n}
                         for n in range(300))
    admin.import_records({"id": f"b{n}", "review/stars": 0} for n in range(3))
    best = {"from": "review/book", "select": [], "order_by": ["-review/stars"], "limit": 2,
            "where": "not review/stars > 296"}
    rows = admin.select("has review/book", select=[], limit=300,
                        expand={"review/book": {"select": [], "expand": {"best": best}}})["objects"]
    assert [row["review/book"]["best"] for row in rows] == [
        [{"id": f"r{294 + n % 3}"}, {"id": f"r{291 + n % 3}"}] for n in range(300)]
