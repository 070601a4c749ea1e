"""How BFQL queries are refused: the code, the place, and a hint that a person can act on."""

import re

import pytest

import bfql_corpus
from harness import run_binary

HERE = "‸"  # Marks where the error must point. It is taken out of the query.


@pytest.fixture(scope="module")
def store(start_module_server):
    return bfql_corpus.load(start_module_server().admin)


def refusal(store, query, code, **fields):
    before, marked, after = query.partition(HERE)
    problem = store.post("/v1/select", {"where": before + after, **fields}).problem(400, code)
    if marked:
        lines = before.split("\n")
        assert problem["position"] == {"line": len(lines), "column": len(lines[-1]) + 1}, problem
    return problem


@pytest.mark.parametrize("query", [
    'has‸',
    'has ‸title',
    'has ‸"library/title"',
    'library/title‸',
    'library/title is‸',
    'library/title is ‸Emma',
    'library/title is ‸"Emma',
    r'library/title is ‸"Emma\"',
    'library/title ‸resembles "Emma"',
    'has library/title ‸has library/pages',
    'has library/title and‸',
    'has library/title and ‸or has library/pages',
    '‸and has library/title',
    'has library/title‸)',
    '(‸)',
    '(has library/title‸',
    't/int in ‸3',
    't/int in (1 ‸2)',
    't/int = 1 ‸; drop',
    't/int = ‸1.2.3',
    't/span = ‸12x',
    't/file is ‸image/png',
    't/file is ‸mime:image',
    't/link links ‸(has t/int)',
    't/text is ‸$',
    'has t/int‸\0',
    'has library/title\n  and has t/int\n  and ‸= 3',
    't/text is "one\ntwo" ‸t/int',
    't/text is "白鲸记🐋" ‸oops',
])
def test_syntax_errors(store, query):
    assert refusal(store, query, "syntax_error")["hint"]


@pytest.mark.parametrize("query", ["library/title is ‸'Emma'", "library/title is ‸“Emma”",
                                   "library/title is ‸‘Emma’"])
def test_other_quotes_get_a_hint(store, query):
    assert re.search('"|double', refusal(store, query, "syntax_error")["hint"])


@pytest.mark.parametrize("query", ["t/int > 1‸,000,000", "t/real < 1‸,5", "t/int = 1 ‸000"])
def test_separated_digits_get_a_hint(store, query):
    assert "no commas" in refusal(store, query, "syntax_error")["hint"]


@pytest.mark.parametrize("query, meant", [
    ('has ‸library/titel', "library/title"),
    ('has ‸Library/Title', "library/title"),
    ('has t/int and missing ‸libary/pages', "library/pages"),
    ('t/text is "é"\n or ‸game/scores > 1', "game/score"),
    ('t/link links to (has ‸t/flags)', "t/flag"),
    ('has t/unused and has ‸t/spam', "t/span"),
])
def test_an_unknown_tag_suggests_a_near_one(store, query, meant):
    problem = refusal(store, query, "unknown_tag")
    assert query.partition(HERE)[2].split()[0].rstrip(")") in problem["detail"]
    assert meant in problem["hint"]


@pytest.mark.parametrize("query", [
    '‸missing library/title',
    '‸not has library/title',
    'not not has library/title',
    'not missing library/title',
    'missing library/title and missing library/pages',
    'has library/title or ‸missing library/pages',
    'has t/int and has t/real or ‸not t/int = 3',
    '(has t/int or missing t/real) and missing t/flag',
])
def test_unbounded_queries(store, query):
    assert "and" in refusal(store, query, "unbounded_query")["hint"]


@pytest.mark.parametrize("query, right_form", [
    ('library/title = "Emma"', r"\bis\b"),
    ('library/title != "Emma"', r"not library/title is\b"),
    ('t/flag > true', r"\bis\b"),
    ('library/title is 3', '"'),
    ('library/title is true', '"'),
    ('t/url = "https://example.org/"', r"\bis\b"),
    ('id = "moby"', r"\bis\b"),
    ('id is 3', '"'),
    ('t/int is 3', "="),
    ('t/int matches "3"', "="),
    ('t/int = "3"', r"\d"),
    ('t/int = 3d', r"\d"),
    ('t/int in (1, "2")', r"\d"),
    ('t/real > 2020-09-24', r"\d"),
    ('t/flag = true', r"\bis\b"),
    ('t/flag is "true"', "true"),
    ('t/flag is 1', "true"),
    ('t/when > 2020', r"\d{4}-\d\d-\d\d"),
    ('t/when > "2020-09-24"', r"\d{4}-\d\d-\d\d"),
    ('t/span > 12', r"\d[ds]"),
    ('t/file is "image/png"', "mime:"),
    ('t/file matches "png"', "mime:"),
    ('t/text is mime:text/plain', '"'),
    ('t/link > 3', r"\bis\b|links to"),
    ('t/int links to (has t/int)', "link|="),
    ('t/unused = 1', r"\bis\b"),
])
def test_a_type_mismatch_shows_the_right_form(store, query, right_form):
    problem = refusal(store, "has t/int and\n" + query, "type_mismatch")
    assert re.search(right_form, problem["hint"]), problem
    assert problem["position"]["line"] == 2 and problem["position"]["column"] <= len(query)


@pytest.mark.parametrize("query", [
    't/when = ‸2021-02-29',
    't/when = ‸2020-13-01',
    't/when = ‸0000-01-01',
    't/when = ‸2020-09-24T25:00:00',
    't/when = ‸2020-09-24T15:30:30+25:00',
    't/real = ‸1e999',
    't/span = ‸999999999999999999d',
])
def test_impossible_literals(store, query):
    refusal(store, query, "invalid_value")


def test_a_broken_regex_is_refused_even_where_no_value_would_reach_it(store):
    problem = store.post("/v1/select", {"where": 't/unused regex "(a"'}).problem(400)
    assert "parenthesis" in problem["detail"] and problem["position"]["column"] >= 16


def test_a_regex_that_runs_out_of_steps_is_an_error_not_a_miss(admin):
    admin.make_tag("t/text", "string")
    admin.write("trap", {"t/text": "a" * 100 + "!"})
    refusal(admin, r't/text regex "^(a|aa)+(\1|b)$"', "query_too_complex")


def test_a_regex_sees_a_long_text_whole(admin):
    admin.make_tag("t/text", "string")
    admin.write("long", {"t/text": "<" + "b" * 5000 + ">c"})
    for pattern, found in [(r"\Gb", []), ("<.*>(*SKIP)(*F)|b", []), ("<(*COMMIT)x|c", []),
                           ("<.*>(*SKIP)(*F)|c", ["long"]), ("b>", ["long"])]:
        assert admin.ids("t/text regex $p", params={"p": pattern}) == found, pattern


@pytest.mark.parametrize("ending", ["", "(*ACCEPT)"])
def test_a_regex_that_is_slow_at_every_start_meets_the_time_limit(start_server, ending):
    admin = start_server(query_timeout=0.2).admin
    admin.make_tag("t/text", "string")
    admin.write("long", {"t/text": ("a" * 20_000 + "-") * 50})
    query = {"where": "t/text regex $p", "params": {"p": r"(?=(\w+?\b))\1\d" + ending}}
    admin.post("/v1/select", query).problem(503, "timeout")


def test_a_regex_whose_every_step_reads_the_text_meets_the_time_limit(start_server):
    admin = start_server(query_timeout=0.2).admin
    admin.make_tag("t/text", "string")
    admin.write("long", {"t/text": "a" * 1_000_000})
    query = {"where": "t/text regex $p", "params": {"p": r"^(?:(?=\pL*+$).)*+\d"}}
    admin.post("/v1/select", query).problem(503, "timeout")


def test_a_regex_gets_all_its_steps_and_lines_in_a_long_text(admin):
    admin.make_tag("t/text", "string")
    admin.write("long", {"t/text": "ab" * 100_000 + "c\n" + "é" * 3000 + "\nxy\n" + "d" * 1024})
    for pattern, found in [("^(?:a|b)*c", ["long"]), ("(?:a|b)+c", ["long"]), (".*xy", ["long"]),
                           (".*d$", ["long"]), (".*é$", []), ("(?m)^xy$", ["long"]),
                           ("(?m)^y", []), ("(?m)^d{1024}$", ["long"])]:
        assert admin.ids("t/text regex $p", params={"p": pattern}) == found, pattern


@pytest.mark.parametrize("end", ["\U0010ffff", "\\\U0010ffff", r"\x{10ffff}", r"\o{4177777}",
                                 r"\N{U+10ffff}", "\\Q\U0010ffff\\E", r" \E\x{10ffff}"])
def test_a_regex_that_would_compile_for_minutes_is_refused(admin, end):
    admin.make_tag("t/text", "string")
    admin.write("one", {"t/text": "x"})
    assert admin.ids("t/text iregex $p", params={"p": f"(?xx)[!-{end}]"}) == ["one"]
    for operator, start in ("iregex", ""), ("regex", "(?ixx)"):
        refusal(admin, f"t/text {operator} $p", "query_too_complex",
                params={"p": start + f"[!-{end}]" * 65})


def test_ordinary_hyphens_do_not_count_against_a_regex(admin):
    admin.make_tag("t/text", "string")
    admin.write("one", {"t/text": "Я-1"})
    assert admin.ids("t/text iregex $p", params={"p": "|".join([r"[а-я]-\d"] * 500)}) == ["one"]


def test_a_parameter_without_a_value_is_named(store):
    problem = refusal(store, "t/int = ‸$size", "invalid_request", params={"other": 1})
    assert "size" in problem["detail"]


@pytest.mark.parametrize("query, value", [
    ("t/int = $p", "three"),
    ("t/int = $p", True),
    ("t/int = $p", None),
    ("t/int = $p", [3]),
    ("t/int = $p", {"a": 3}),
    ("t/int = $p", "3 or has t/real"),
    ("t/int in $p", [[3]]),
    ("t/text is $p", 3),
    ("t/flag is $p", 1),
    ("t/when = $p", "2021-02-29"),
])
def test_a_parameter_must_fit_its_tag(store, query, value):
    problem = store.post("/v1/select", {"where": query, "params": {"p": value}}).problem(400)
    assert problem["code"] in ("type_mismatch", "invalid_value")
    assert problem["position"] == {"line": 1, "column": query.index("$") + 1}


@pytest.mark.parametrize("opening, closing", [("(", ")"), ("not ", ""), ("t/link links to (", ")")])
@pytest.mark.parametrize("depth", [201, 50_000])
def test_nesting_is_limited(store, opening, closing, depth):
    query = "has t/int and " + opening * depth + "has t/int" + closing * depth
    refusal(store, query, "query_too_complex")


def test_no_setting_lets_a_query_outgrow_the_stack(start_server, tmp_path):
    admin = start_server(max_nesting=1000).admin
    admin.make_tag("t/link", "link")
    for opening in "not (", "t/link links to (", "(has t/link or has t/link and ":
        depth = 1000 // (1 + opening.startswith("not"))
        assert admin.ids("has t/link and " + opening * depth + "has t/link" + ")" * depth) == []
    refused = run_binary("serve", "--listen=127.0.0.1:0", "--max-nesting=1001", cwd=tmp_path)
    assert refused.returncode != 0 and "from 1 to 1000." in refused.stderr
    refusal(admin, "has t/link and " + "not " * 200_000 + "has t/link", "query_too_complex")


def test_the_limits_are_settings(start_server):
    admin = start_server(max_nesting=2, max_query_bytes=1024).admin
    assert admin.ids('((id is "a"))'.ljust(1024)) == []
    refusal(admin, '(((id is "a")))', "query_too_complex")
    admin.post("/v1/select", {"where": 'id is "a"'.ljust(1025)}).problem(413, "too_large")
