"""POST /v1/paths: the specification's examples, the rulings on it, errors and limits."""

import pytest

GRAPH = {
    1: [3, 5], 2: [4, 9], 5: [2], 6: [1], 8: [3],
    11: [21, 22, 24, 61], 12: [21, 23, 24], 21: [31, 32, 33], 22: [31], 23: [32], 24: [31, 34],
    14: [16, 17, 18], 15: [16, 17], 13: [17],
    61: [12, 62], 62: [12, 63], 63: [12, 64], 64: [12],
    71: [72], 72: [73], 73: [71, 74],
}
EVERYTHING = " ".join(f"{source}>{target}" for source in GRAPH for target in GRAPH[source])


def fill(admin, graph):
    admin.make_tag("g/to", "link", many=True)
    admin.import_records({"id": str(source), "g/to": list(map(str, targets))}
                         for source, targets in graph.items())
    return admin


@pytest.fixture(scope="module")
def reader(start_module_server):
    return fill(start_module_server().admin, GRAPH)


def ask(client, query, **fields):
    return client.post("/v1/paths", {"query": query, **fields})


def relations(client, query, **fields):
    return ask(client, query, **fields).ok(200).json["relations"]


def expect(client, query, shown, **fields):
    assert sorted(map(">".join, relations(client, query, **fields))) == sorted(shown.split())


@pytest.mark.parametrize("query, shown", [
    ("(1 *)", "1>3 1>5"),
    ("(1 * 2)", "1>5 5>2"),
    ("((only 14 15) *)", "14>16 15>16"),
    ("(11 21 31)", "21>31"),
    ("(* (1 2) (3 4))", "1>3 2>4"),
    ("((and 11 12) (not 24) (or 32 31))", "21>32"),
    ("((and 11 12) (not 24) (not (or (and 41) (or 32 31) 32 31)))", "21>33"),
    ("(11 (* 3 2) 12)  ;two or three nodes apart", "11>61 61>62 62>12 62>63 63>12"),
])
def test_the_examples_of_the_specification(reader, query, shown):
    expect(reader, query, shown)


@pytest.mark.parametrize("query, shown", [
    ("(1)", "1>3 1>5"), ('("1" "3")', "1>3"), ("(01 *)", ""), ("(-1 *)", ""), ("(404 *)", ""),
    ("(*)", EVERYTHING), ("(* *)", EVERYTHING), ("(* 3)", "1>3 8>3"),
    ("((AND 14 15) *)", "14>16 14>17 15>16 15>17"), ("((and 14 404) *)", ""),
    ("(* (and 16 17))", "14>16 14>17 15>16 15>17"), ("(* (only 16 17))", "15>16 15>17"),
    ("((and 14 (not 15)) *)", "14>18"), ("((and 14 (or 13 404)) *)", "13>17 14>17"),
    ("((not 13) (16 17))", "14>16 15>16"), ("(14 (not 16))", "14>17 14>18"),
    ("(14 (and (not 16)))", ""), ("(14 (not (not 16)))", "14>16"),
    ("(14 (not (or 16 17)))", "14>18"), ("(14 (not 16 17))", "14>18"),
    ("((and (and 14 15)) 16)", "14>16 15>16"), ("((or (or 14 13)) 17)", "13>17 14>17"),
    ("()", ""), ("(1 ())", ""), ("((or 1 (and)) *)", ""), ("((only) *)", ""),
    ("(1 (not ()))", "1>3 1>5"), ("(1 (not))", "1>3 1>5"),
    ("(12 (21 22) 31)", "21>31"), ("(6 * 2 *)", "2>4 2>9"),
    ("(6 * *)", "6>1 1>3 1>5 5>2 2>4 2>9"), ("(* * 2)", "6>1 1>5 5>2"),
    ("(6 (* 2))", "6>1 1>3 1>5"), ("(6 (* 3 3))", "6>1 1>5 5>2"), ("((* 2) 2)", "1>5 5>2"),
    ("(6 (* 1) 2)", ""), ("(6 (* 1) (* 1) 2)", "6>1 1>5 5>2"), ("(6 (* 0) 1)", "6>1"),
    ("(71 * 71)", "71>72 72>73 73>71"), ("(71 (* 4 3) 74)", ""),
    ("(71 (* 5 3) 74)", "71>72 72>73 73>71 73>74"),
    (f"(71 (* {'9' * 40}) 74)", "71>72 72>73 73>71 73>74"), (f"(6 (* {'9' * 40} 9{'0' * 30}))", ""),
    ("; first\n(1;second\n\t3)", "1>3"),
])
def test_rulings(reader, query, shown):
    expect(reader, query, shown)


def test_left_walks_backwards_and_reports_relations_as_stored(reader):
    expect(reader, "(2 * *)", "5>2 1>5 6>1", direction="left")
    expect(reader, "(31 21 11)", "11>21", direction="left")
    expect(reader, "(11 21 31)", "21>31", direction="right")
    expect(reader, "((only 16 17) *)", "15>16 15>17", direction="left")


def test_via_chooses_among_links_terms_and_pointers(admin):
    for name, kind in ("link", "link"), ("term", "term"), ("page", "pointer"), ("n", "integer"):
        admin.make_tag("g/" + name, kind, many=kind == "term")
    odd = 'say "é"\\;'
    admin.write(odd, {"g/link": "b", "g/n": 1, "g/page": "https://example.org/p", "g/term": [
        {"type": "uri", "value": "urn:buffquill:object:b", "graph": "urn:g"},
        {"type": "uri", "value": "urn:x"}, {"type": "literal", "value": "c"}]})
    query = r'("say \"é\"\\;" *)'
    assert relations(admin, query) == [[odd, "b"], [odd, "urn:x"]]
    assert relations(admin, '(* "urn:x")') == [[odd, "urn:x"]]
    assert relations(admin, query, via=["g/link", "g/link"]) == [[odd, "b"]]
    assert relations(admin, query, via=["g/page"]) == [[odd, "https://example.org/p"]]
    assert relations(admin, query, via=[]) == []
    assert relations(admin, '(* (only "b"))', via=["g/link"]) == [[odd, "b"]]
    assert relations(admin, '(* (only "b"))') == []
    ask(admin, query, via=["g/n"]).problem(400, "type_mismatch")
    ask(admin, "()", via=["g/lnk"]).problem(400, "unknown_tag")


@pytest.mark.parametrize("fields", [{}, {"query": 1}, {"query": "(1)", "direction": "up"},
                                    {"query": "(1)", "via": "g/to"}, {"query": "(1)", "limit": 1}])
def test_bad_fields(reader, fields):
    reader.post("/v1/paths", fields).problem(400, "invalid_request")


@pytest.mark.parametrize("query, line, column, hint", [
    ("", 1, 1, "A path is a list"), ("1 *", 1, 1, "A path is a list"), ("(1 *", 1, 5, "Close"),
    ("(1 2))", 1, 6, "one list"), ('("é"\n  emma)', 2, 3, "quotes"), ('("é" 1.5)', 1, 6, "quotes"),
    ('(1 ("2\\"))', 1, 5, "End it"), ("(and 1 2)", 1, 2, "combinator"),
    ("(1 (or 2 *))", 1, 10, "skip"), ("(1 (* 2 3) 4)", 1, 4, "maximum comes first"),
    ("(1 (* -1) 4)", 1, 7, "skip"), ("(1 (*) 4)", 1, 6, "skip"), ("(1 (* 3 2 1))", 1, 11, "skip"),
    ("(1 (* 0))", 1, 4, "at least one"), ("(() x)", 1, 5, "quotes"),
])
def test_syntax_errors_give_their_place(reader, query, line, column, hint):
    problem = ask(reader, query).problem(400, "syntax_error")
    assert problem["position"] == {"line": line, "column": column} and hint in problem["hint"]


def test_any_white_space_parts_tokens(reader):
    plain = ask(reader, "(11 *)").ok().json
    assert plain["relations"] and ask(reader, "\u3000(11\u00a0*\u2003) ;é").ok().json == plain


def test_nesting_is_limited_but_length_is_not(reader):
    expect(reader, "(" * 200 + "1" + ")" * 200, "1>3 1>5")
    problem = ask(reader, "(" * 201).problem(400, "query_too_complex")
    assert problem["position"]["column"] == 201
    expect(reader, "(" + "71 72 73 " * 2000 + "74)", "73>74")
    expect(reader, f"(({' '.join(map(str, range(100, 5000)))} 8) *)", "8>3")


def test_a_minimum_that_a_cycle_keeps_alive_is_limited(admin):
    fill(admin, {1: [1]})
    expect(admin, "(1 (* 100000 100000) 1)", "1>1")
    problem = ask(admin, "(1 (* 100001 100001) 1)").problem(400, "query_too_complex")
    assert "100000" in problem["detail"]


def test_a_dense_graph_is_walked_by_sets_up_to_a_limit(admin):
    fill(admin, {source: range(100) for source in range(100)})
    assert len(relations(admin, "(1 (* 60 50) 2)")) == 10_000
    problem = ask(admin, "(1 (* 2000 2000) 2)").problem(400, "query_too_complex")
    assert "10000000 relations" in problem["detail"]


def test_the_deadline_holds(server):
    fill(server.admin, {1: [1]})
    server.restart(query_timeout=0.05)
    ask(server.admin, "(" + "1 (* 99999 99999) " * 3000 + "1)").problem(503, "timeout")


def test_a_long_reply_is_whole_and_in_order(admin):
    graph = {"hub": range(20_000), **{n: [n + 1] for n in range(20_000)}}
    fill(admin, graph)
    assert relations(admin, '("hub" * *)') == [
        [str(source), target] for source in graph for target in sorted(map(str, graph[source]))]
    assert len(relations(admin, "(0 * 15000)")) == 15_000
