"""Versa queries that would run away, and honest ones that must stay within the same limits."""

import pytest

STEPS, MEMORY, NESTING = "1000000 steps", "2097152 bytes", "200 deep"
CHAIN = 20_000
TEN = "[0,1,2,3,4,5,6,7,8,9]"


@pytest.fixture(scope="module")
def admin(start_module_server):
    admin = start_module_server(max_versa_steps=1_000_000, max_versa_memory="2MiB").admin
    for path, kind in ("t/next", "link"), ("t/rare", "integer"), ("t/text", "string"):
        admin.make_tag(path, kind)
    admin.import_records({"id": f"n{n}", "t/next": f"n{(n + 1) % CHAIN}", "t/text": f"{n:200}"}
                         for n in range(CHAIN))
    admin.write("n7", {"t/rare": 1})
    return admin


def post(client, query, **variables):
    return client.post("/v1/versa", {"query": query, "variables": variables})


def nested(pattern, depth, core):
    for _ in range(depth):
        core = pattern.replace("#", core)
    return core


DOUBLED = nested("map([., .], #)", 40, "1")  # Small in memory, since its halves are shared.
RUNAWAYS = {
    "distribute": (nested(f"distribute({TEN}, #)", 12, "."), MEMORY),
    "filter": (nested(f"filter({TEN}, #)", 12, "true"), STEPS),
    "pairs": ("all(all(true))", STEPS),
    "text": (nested("map(concat(., .), #)", 60, '"ab"'), MEMORY),
    "statements": (":n0" + " - [t:next, t:next] -> *" * 60, STEPS),
    "answer": (DOUBLED, MEMORY),
    "repeated text": (nested("map([., .], #)", 10, f'"{"a" * 10_000}"'), MEMORY),
    "long answer": ("all() - t:text -> *", MEMORY),
    "hashing": (f"length(set({DOUBLED}))", STEPS),
    "comparing": (f"eq({DOUBLED}, {DOUBLED})", STEPS),
    "closures": ("all(traverse(., t:next, vtrav:forward, vtrav:transitive))", STEPS),
    "regexes": ("all(find-regex(., string()))", STEPS + "|" + MEMORY),
    "backtracking": (f'find-regex("{"a" * 60}!", "^(a+)+$")', "too much work"),
    "itself": ("map($again, 1)", NESTING),
    "itself in a filter": ("filter(:n0, $onward)", NESTING),
    "deep lists": (nested("map([[[[.]]]], #)", 60, "1"), NESTING),
    "brackets": ("(" * 100_000, NESTING),
    "addresses": ("@" * 100_000, NESTING),
    "quotations": ("q(" * 100_000, NESTING),
    "long query": ("[" + "1," * 100_000 + "1]", MEMORY),
}


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_meets_a_limit(admin, name):
    query, limits = RUNAWAYS[name]
    reply = post(admin, query, again="map($again, 1)", onward=". - t:next -> filter(., $onward)")
    detail = reply.problem(400, "query_too_complex")["detail"]
    assert any(limit in detail for limit in limits.split("|")), detail


@pytest.mark.parametrize("query, expected", [
    ("length(traverse(:n5, t:next, vtrav:inverse, vtrav:transitive))", CHAIN),
    ('length(all() |- t:text -> contains(" 1999"))', 11),  # It reads 4 MB, and keeps none.
    ('length(all(contains(t:text(), " 1999")))', 11),
    ("eq(union(head(all(), 5000), 1), union(head(all(), 5000), 2))", False),
    (":n0" + " - t:next -> *" * 1000, [{"@id": "urn:buffquill:object:n1000"}]),
    (nested("(#)", 200, "1"), 1),
], ids=lambda value: str(value)[:30])
def test_large_honest_queries_pass(admin, query, expected):
    assert post(admin, query).ok().json["result"] == expected


def test_a_large_closure_has_each_node_once(admin):
    found = post(admin, "traverse(:n5, t:next, vtrav:forward, vtrav:transitive)").ok().json
    assert sorted(each["@id"] for each in found["result"]) == sorted(
        f"urn:buffquill:object:n{n}" for n in range(CHAIN))


@pytest.mark.parametrize("query", [
    "all() |- t:rare -> *", "all() |- t:next -> :n8", "all() |- t:text -> eq($text)",
    "$text <- t:text - *"])
def test_a_traversal_starts_from_an_index(admin, query):
    """A thousand of them fit in the steps that fifty listings of the store would take."""
    reply = post(admin, f"set(map({query}, $many))", many=[0] * 1000, text=f"{7:200}")
    assert reply.ok().json["result"] == [[{"@id": "urn:buffquill:object:n7"}]]


def test_a_deep_variable_is_refused(admin):
    deep = []
    for _ in range(300):
        deep = [deep]
    assert NESTING in post(admin, "1", x=deep).problem(400, "query_too_complex")["detail"]


def test_the_stack_holds_whatever_the_setting_allows(start_server):
    admin = start_server(max_nesting=1000).admin
    admin.make_tag("t/next", "link")
    admin.write("a", {"t/next": "a"})
    for query in "[" * 500_000, "sortq(:a, $q)":
        reply = post(admin, query, q=". <- t:next - sortq(., $q)")
        assert "1000 deep" in reply.problem(400, "query_too_complex")["detail"]
    for route, core in ("/v1/paths", '"a"'), ("/v1/quads", ":a"):
        deepest = admin.post(route, {"query": "(" * 1000 + core + ")" * 1000}).ok()
        assert deepest.body == admin.post(route, {"query": f"({core})"}).body
        reply = admin.post(route, {"query": "(" * 400_000})
        assert "1000 deep" in reply.problem(400, "query_too_complex")["detail"]


def test_the_deadline_holds_too(start_server):
    admin = start_server(query_timeout="0.05", max_versa_steps=2_000_000_000).admin
    post(admin, RUNAWAYS["filter"][0]).problem(503, "timeout")
