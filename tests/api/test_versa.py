"""POST /v1/versa: the language, on a small graph of poets."""

import base64
import json

import pytest

H = "http://poets.example/"
PREFIXES = {"h": H, "dc": "http://purl.org/dc/elements/1.1/", "spam": "http://spam.example/",
            "oid": "urn:oid:1.2.r"}
NIL = {"@id": "http://www.daml.org/2001/03/daml+oil#nil"}

POETS = """
@prefix h: <http://poets.example/> .
@prefix dc: <http://purl.org/dc/elements/1.1/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .

h:Poet rdfs:subClassOf h:Person .
h:Laureate rdfs:subClassOf h:Poet .
h:basho a h:Person, h:Poet ; h:formatted-name "Matsuo Bashō" ; h:age 50 ; h:taught h:kyorai .
h:kyorai a h:Poet ; h:formatted-name "Mukai Kyorai" ; h:age "053"^^xsd:int ; h:taught h:boncho .
h:boncho a h:Laureate ; h:formatted-name "Nozawa Bonchō" ; h:age 7.4e1 ; h:taught h:kyorai ;
    h:doctor true .
h:pond a h:Poem ; dc:title "The Old Pond"@en ; h:author h:basho .
h:raincoat a h:Poem ; dc:title "The Monkey's Raincoat" ; h:author h:kyorai, h:boncho ;
    dc:date "1691-07-03"^^xsd:date .
h:road dc:title "The Narrow Road" ; h:author h:basho .
"""

TYPED = {"s": ("string", "text"), "i": ("integer", 7), "f": ("float", 1.5), "b": ("boolean", True),
         "when": ("datetime", "2020-09-24T15:30:30Z"), "long": ("duration", "12d"),
         "url": ("pointer", "https://example.org/a"), "link": ("link", "far away"),
         "file": ("binary", {"mime": "text/plain", "base64": base64.b64encode(b"hi").decode()}),
         "big": ("integer", 2 ** 53 + 1)}


def h(*names):
    return [{"@id": H + name} for name in names]


def node(name):
    return {"@id": "urn:buffquill:object:" + name}


class Bag(list):
    """Equal to a list of the same items in any order."""

    def __eq__(self, other):
        return isinstance(other, list) and (sorted(map(json.dumps, self))
                                            == sorted(map(json.dumps, other)))


def post(client, query, **fields):
    return client.post("/v1/versa", {"query": query, "prefixes": PREFIXES, **fields})


def versa(client, query, **fields):
    return post(client, query, **fields).ok(200).json["result"]


@pytest.fixture(scope="module")
def admin(start_module_server):
    admin = start_module_server().admin
    admin.post("/v1/import", body=POETS, query={"format": "turtle", "create_tags": True}).ok()
    for name, (kind, value) in TYPED.items():
        admin.make_tag(f"t/{name}", kind)
        admin.write("one-of-each", {f"t/{name}": value})
    admin.write("_:b1", {"t/link": "one-of-each"})
    admin.write("dash-", {"t/i": 8})
    return admin


def check(client, query, expected, **fields):
    found = versa(client, query, **fields)
    # Python holds that True == 1.
    assert expected == found if isinstance(expected, Bag) else (
        json.dumps(found) == json.dumps(expected))


# The specification's examples, by section. Where one contradicts the text, the text is followed.
EXAMPLES = [
    ("3.1.1", "spam:eggs", {"@id": "http://spam.example/eggs"}),
    ("3.1.1", "oid:oute66", {"@id": "urn:oid:1.2.route66"}),
    ("3.1.1", '@"http://poets.example"', {"@id": "http://poets.example"}),
    ("3.1.2", '"A frog, a splash"', "A frog, a splash"),
    ("3.1.2", "'A frog, a splash'", "A frog, a splash"),
    ("3.1.2", '''"Monkey's"''', "Monkey's"),
    ("3.1.2", r'"Old\"Pond"', 'Old"Pond'),
    ("3.1.2", r'''"a'b\"c'd\'e"''', "a'b\"c'd'e"),
    ("3.1.3", "[2, 3.14, 6.022e23]", [2, 3.14, 6.022e23]),
    ("3.1.4", "[true, false, *]", [True, False, True]),
    ("3.1.4", 'list("Buson", "Issa")', ["Buson", "Issa"]),
    ("3.1.4", "list(1690, 1691, 1690)", [1690, 1691, 1690]),
    ("3.1.4", f'list(h:basho, h:kyorai, @"{H}boncho")', h("basho", "kyorai", "boncho")),
    ("3.1.4", "list()", []),
    ("3.2", 'set("Buson", "Issa")', ["Buson", "Issa"]),
    ("3.2", 'set(5.7, "five point seven")', [5.7, "five point seven"]),
    ("3.2", "set(5.7)", [5.7]),
    ("4", "eq(set(list(1,2,1)), set(1,2))", True),
    ("10.1.1", 'all("h:age()", "h:doctor()")', h("boncho")),
    ("10.1.1", 'filter(all(), "h:age()", "h:doctor()")', h("boncho")),
    ("10.1.2", "set(all() - rdf:type -> *)", Bag(h("Person", "Poet", "Laureate", "Poem"))),
    ("10.2.2", 'distribute(list(@"http://a.example", @"http://poets.example"), q(.), '
               'q(string-length()), q(substring-after(., ":")))',
     [[{"@id": "http://a.example"}, 16, "//a.example"],
      [{"@id": "http://poets.example"}, 20, "//poets.example"]]),
    ("10.2.3", 'map("concat()", ["X", "Y", "Z"], ["7", "8", "9"])', ["X7", "Y8", "Z9"]),
    ("10.2.3", 'map(".-h:formatted-name->*", h:pond-h:author->*)', [["Matsuo Bashō"]]),
    ("10.2.3", "h:pond - h:author -> * - h:formatted-name -> *", ["Matsuo Bashō"]),
    ("10.2.6", "[max($a, $b, $c), head(sort($a, $b, v:descending, $c))]",
     [*h("boncho"), h("boncho")]),
    ("10.2.7", "[min($a, $b, $c), head(sort($a, $b, v:ascending, $c))]", [*h("basho"), h("basho")]),
    *(("10.2.13", f"join(head([1, 2, 3], {n}), rest([1, 2, 3], {n}))", [1, 2, 3])
      for n in (-1, 0, 1.5, 3, 4)),
    ("12.1", "type(h:Person)", Bag(h("basho", "kyorai", "boncho"))),
    ("12.1", "all() - rdf:type -> h:Person", h("Person")),
    ("12.1", "all() |- rdf:type -> h:Person", h("basho")),
    ("12.2", 'type(h:Person) - h:formatted-name -> eq("Mukai Kyorai")', ["Mukai Kyorai"]),
    ("12.2", 'type(h:Person) |- h:formatted-name -> eq("Mukai Kyorai")', h("kyorai")),
    ("12.2", 'filter(h:formatted-name(type(h:Person)), eq("Mukai Kyorai"))', ["Mukai Kyorai"]),
    ("12.3", 'head(h:formatted-name(type(h:Poem) - dc:title -> eq("The Old Pond") '
             '- h:author -> *))', []),
    ("12.3", 'head(h:formatted-name(type(h:Poem) |- dc:title -> eq("The Old Pond") '
             '- h:author -> *))', ["Matsuo Bashō"]),
    ("12.4", "distribute(max(all() - h:author -> *, v:number, h:age()), q(h:age()), "
             "q(h:formatted-name()))", [[[74], ["Nozawa Bonchō"]]]),
    ("12.5", "h:formatted-name(slice(sortq(traverse(h:boncho, h:taught, vtrav:inverse, "
             "vtrav:transitive), h:age(), v:number, v:descending), 1, 2))", ["Mukai Kyorai"]),
]


@pytest.mark.parametrize("section, query, expected", EXAMPLES)
def test_examples_of_the_specification(admin, section, query, expected):
    check(admin, query, expected, variables={
        "a": h("kyorai", "boncho", "basho"), "c": "h:age()",
        "b": {"@id": "http://rdfinference.org/versa/sort/number"}})


CONVERSIONS = {
    "h:a": (H + "a", None, False), '"12.5"': ("12.5", 12.5, True), '" -3\n"': (" -3\n", -3, True),
    '""': ("", None, False), '"x"': ("x", None, True), "20.0": ("20", 20, True),
    "-0": ("0", 0, False), "true": ("true", 1, True), "false": ("false", 0, False),
    "[]": ("", 0, False), "[[0], 1]": ("0", 0, True), "set(false)": ("false", 0, True),
    'number("x")': ("NaN", None, True), "sum([1e308, 1e308])": ("Infinity", None, True),
}


@pytest.mark.parametrize("value", CONVERSIONS)
def test_conversions(admin, value):
    check(admin, f"[string({value}), number({value}), boolean({value})]", CONVERSIONS[value])


TRUE = """
    eq(1, "1.0") ; neq("1", "1.0") ; eq("1", 1) ; eq(true, "x") ; lt("9", "10") ; lt("10", "9x")
    lte("1", "1.0") ; lt("Z", "a") ; lt("z", "é") ; gt(true, false) ; gte(2, 2) ; lt(h:a, h:b)
    eq(h:a, "http://poets.example/a") ; neq(1, h:a) ; neq(number("x"), number("x")) ; eq(0, -0)
    not(or(lt(1, "x"), gte(1, "x"))) ; eq([1, [2]], ["1", [2]]) ; neq([1, 2], [2, 1]) ; eq([5], 5)
    eq(set(1, 2), [2, 1, 1]) ; eq([1, 2], set(2, 1)) ; neq([1, 1], set(1, 2)) ; gt([10, 0], [9])
    lt([], [0]) ; lte([], []) ; neq(set(1), set(1, 2)) ; member([1, 2], "2") ; not(member([], 1))
    eq(set(1), "1") ; eq(set(1, 2), set("2", "1")) ; eq([1, 2], set("2", "1")) ; eq(set(), [])
    neq(set(1, "1"), set(1, 2)) ; neq(set(1, 2), set(1, "1")) ; eq(set([1], h:a), set(h:a, ["1"]))
    and(1, "x", [0]) ; not(and(1, 0)) ; or(0, "", 3) ; or(true, find-regex("a", "("))
    isResource(h:a) ; isResource([h:a]) ; isLiteral("http://poets.example/a") ; isLiteral(1)
    starts-with("abc", "ab") ; starts-with("", "") ; not(starts-with("a", "ab")) ; contains("", "")
    contains("abc", "bc") ; not(contains("abc", "B")) ; contains("Straße", "SS", versa:ignore-case)
    not(contains("", "a", versa:ignore-case)) ; contains(versa:ignore-case, "case")
"""


@pytest.mark.parametrize("query", TRUE.strip().replace("\n", ";").split(";"))
def test_truths(admin, query):
    check(admin, query, True)


FUNCTIONS = [
    ("[list([1, 1]), [[1, 1]], list(1), list([1], [2])]", [[1, 1], [[1, 1]], [1], [[1], [2]]]),
    ('set(1, "1", true, 1.0, 0, -0, [1], [1], set(1, 2), set(2, 1))',
     [1, "1", True, 0, [1], [1, 2]]),
    ('[@"far away", @[], @5, @concat("urn:", "a b"), @"_:b1", @"urn:buffquill:object:%41"]',
     [node("far%20away"), {"@id": "http://rdfinference.org/versa/0/2/nil"}, node("5"),
      {"@id": "urn:a%20b"}, {"@id": "_:b1"}, node("A")]),
    (r'[q(eq( 1 )), "\d\\", ., .5, +1]', ["eq( 1 )", "\\d\\", [], 0.5, 1]),
    ('distribute([1, 2], "gt(1)", q(gt(1)), gt(1), q("gt(1)"), 7)',
     [[False, False, False, "gt(1)", 7], [True, True, True, "gt(1)", 7]]),
    ("map(., [1, 2], 3)", [[1, 3], [2, NIL]]),
    ("filter([[1], [2, 3]], member(3))", [[2, 3]]),
    ("filter([1, 2, 3, 2], gt(1), lt(3))", [2, 2]),
    ('sort([10, "b", 9, "B"])', [10, 9, "B", "b"]),
    ('sort([10, "b", 9, "09"], vsort:number)', ["b", 9, "09", 10]),
    ('sort(["bb", "a", "cc", "d"], v:number, v:descending, string-length())',
     ["bb", "cc", "a", "d"]),
    ('sortq(["bb", "a", "bb"], "string-length()")', ["a", "bb"]),
    ("[max([9, 10]), max([9, 10], v:number), min([9, 10]), min([9, 10], v:number), max([])]",
     [9, 10, 10, 9, []]),
    ("[union([1, 2, 1], [3, 2]), intersection([1, 2, 2], [2, 3]), difference([1, 2, 1], [2, 3])]",
     [[1, 2, 3], [2], [1]]),
    ("join([1], 1, [], set([[2]]))", [1, 1, [2]]),
    ("distribute([[1, 2, 3]], head(.), rest(.), tail(.), tail(., 2), tail(., 3), tail(., 4), "
     "tail(., -1), length())", [[[1], [2, 3], [3], [2, 3], [1, 2, 3], [], [], 3]]),
    ("distribute([[1, 2, 3]], slice(., 1), slice(., 0, 2), slice(., 2, 1), slice(., -1, 1e99))",
     [[[2, 3], [1, 2], [], [1, 2, 3]]]),
    ('[sum([1, "2", true]), sum([]), sum(["x"]), floor(-1.5), ceiling(1.1), round(2.5), '
     'round(-2.5), round(0.49999999999999994)]', [4, 0, None, -2, 2, 3, -2, 0]),
    ('[concat("a", 1, true, [2, 3]), concat([4, 5]), concat()]', ["a1true2", "4", ""]),
    ('distribute("a/é/c", substring-before("/"), substring-after("/"), substring-before("x"), '
     'substring-after("x"), substring-after(""), string-length())',
     [["a", "é/c", "", "", "a/é/c", 5]]),
    ('distribute("白鲸ab", substring(., 1), substring(., 1, 3), substring(., 3, 1), '
     'substring(., -1, 99))', [["鲸ab", "鲸a", "", "白鲸ab"]]),
    ("substring(12345, 1, 3)", "23"),
    (r'distribute("白鲸 Ab1", find-regex("\d"), find-regex("a"), find-regex(., "A."), '
     r'find-regex("a", versa:ignore-case), find-regex(., "B", versa:ignore-case), find-regex(""))',
     [[5, -1, 3, 3, 4, 0]]),
]

GRAPH = [
    ("all() - h:author -> *", Bag(h("basho", "basho", "kyorai", "boncho"))),
    ("h:raincoat |- h:author -> *", h("raincoat", "raincoat")),
    ("[h:pond, h:pond] - [h:author, dc:title] -> isLiteral()", ["The Old Pond"] * 2),
    ("h:basho <- h:author - *", Bag(h("pond", "road"))),
    ("[h:basho, h:basho] <- h:author - h:road", h("road", "road")),
    ("h:basho <- h:author - rdf:type()", h("pond")),
    ("all() <- [h:author, dc:title] - neq(h:raincoat)", Bag(h("pond", "road"))),
    ("all() |- h:age -> gt(51)", Bag(h("kyorai", "boncho"))),
    ('all() |- h:age -> eq("53")', h("kyorai")),
    ('all() |- t:i -> eq("7")', [node("one-of-each")]),
    ("all() |- t:i -> eq(7)", [node("one-of-each")]),
    ("all() |- t:i -> neq(7)", [node("dash-")]),
    ("all() |- t:b -> eq(5)", [node("one-of-each")]),
    ("all() |- t:link -> eq(:far%20away)", [node("one-of-each")]),
    ('["The Old Pond", "1691-07-03", 53, 74, "50", true] <- vtrav:any - starts-with(h:)',
     Bag(h("pond", "raincoat", "kyorai", "boncho", "boncho"))),
    ("h:road - properties() -> *", Bag(["The Narrow Road", *h("basho")])),
    ("all() - properties() -> h:Poem", h("Poem", "Poem")),
    ("h:pond - h:author -> . - h:unknown -> *", []),
    ("h:pond - h:author -> false", []),
    (f'["{H}pond" - h:author -> *, h:pond - "{H}author" -> *, type("{H}Poem")]', [[], [], []]),
    ("h:basho<-h:author-*-dc:title->*<-dc:title-h:pond", h("pond")),
    ("_:b1-t:link->*|-t:i->*", [node("one-of-each")]),
    ("[:one-of-each-t:i->*, :one-of-each-(t:i)->*, :dash- - t:i -> *, :dash--t:i->*, t:i(:dash-)]",
     [[7], [7], [8], [8], [8]]),
    ("type(h:Poet)", Bag(h("basho", "kyorai", "boncho"))),
    ("type(h:Laureate)", h("boncho")),
    ("distribute([h:author, h:Person, :far%20away, h:nobody], member(all(), .))",
     [[True], [True], [True], [False]]),
    ("properties(h:road)", Bag([*h("author"), {"@id": PREFIXES["dc"] + "title"}])),
    ("properties([h:kyorai, 50], vtrav:inverse)", Bag(h("author", "taught", "age"))),
    ("traverse([h:pond, h:road], h:author)", h("basho")),
    ("traverse(h:basho, h:author, vtrav:inverse)", Bag(h("pond", "road"))),
    ("traverse(h:basho, h:taught, vtrav:forward, vtrav:transitive)", Bag(h("kyorai", "boncho"))),
    ("traverse(h:kyorai, h:taught, vtrav:forward, vtrav:transitive)", Bag(h("kyorai", "boncho"))),
    ("traverse(h:pond, [h:author, h:age], vtrav:forward, vtrav:transitive)",
     Bag([*h("basho"), 50])),
    ("traverse(50, vtrav:any, vtrav:inverse, vtrav:transitive)", Bag(h("basho", "pond", "road"))),
    ("traverse(vtrav:any, h:age)", Bag([50, 53, 74])),
    ("traverse(vtrav:any, h:doctor, vtrav:inverse)", h("boncho")),
]


@pytest.mark.parametrize("query, expected", FUNCTIONS + GRAPH)
def test_results(admin, query, expected):
    check(admin, query, expected)


@pytest.mark.parametrize("name, value", {
    "s": "text", "i": 7, "f": 1.5, "b": True, "when": "2020-09-24T15:30:30Z", "long": "P12D",
    "url": {"@id": "https://example.org/a"}, "link": node("far%20away"), "file": "aGk=",
    "big": 2 ** 53}.items())
def test_each_type_of_tag_reads_forward_and_backward(admin, name, value):
    check(admin, f"[t:{name}(:one-of-each), $v <- t:{name} - *, $v <- vtrav:any - :one-of-each]",
          [[value], [node("one-of-each")], [node("one-of-each")]], variables={"v": value})


@pytest.mark.parametrize("count", [6, 3000])
@pytest.mark.parametrize("kind", ["link", "term", "pointer"])
def test_the_order_of_nodes_does_not_tell_which_have_hidden_values(start_server, kind, count):
    targets = [f"https://example.org/{n}" for n in range(count)]
    values = [{"type": "uri", "value": each} for each in targets] if kind == "term" else targets
    answers = []
    for secretive in [], targets[::-2]:
        server = start_server()
        server.admin.make_tag("t/to", kind, many=True)
        server.admin.make_tag("t/secret", "integer", private=True)
        server.admin.import_records({"id": each, "t/secret": 1} for each in ["other", *secretive])
        server.admin.write("a", {"t/to": values})
        answers.append(versa(server.make_user("eve"), """[
            all(), :a - t:to -> *, traverse(:a, t:to, vtrav:forward, vtrav:transitive),
            traverse(all(), t:to, vtrav:inverse, vtrav:transitive)]"""))
    assert [len(part) for part in answers[0]] == [count + 2, count, count, 1]
    assert answers[0] == answers[1]


def test_a_long_answer_is_streamed_whole(admin):
    text = 'é"\n白\x01' * 100_000  # Pieces end inside characters, and beside escapes.
    rows = [[n, [], [str(n), [True]], node(f"n%20{n}")] for n in range(10_000)]
    reply = post(admin, '[$text, $rows, "", $text]', variables={"text": text, "rows": rows}).ok()
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert reply.json == {"result": [text, rows, "", text]}


def test_variables(admin):
    variables = {"who": h("pond")[0], "id": "one-of-each", "my-list": [1.5, ["x", False]],
                 "test": "gt(1)"}
    check(admin, "[$who-h:author->*, t:i(@$id), $my-list, filter([1, 2], $test), "
                 "distribute(1, q($test))]",
          [h("basho"), [7], [1.5, ["x", False]], [2], [["gt(1)"]]], variables=variables)


def test_a_query_may_run_itself_if_that_ends(admin):
    check(admin, "distribute(h:Laureate, $up)", [[[[*h("Poet"), [[*h("Person"), []]]]]]],
          variables={"up": "distribute(rdfs:subClassOf(), ., $up)"})


@pytest.mark.parametrize("query, code, words", [
    ("¦", "syntax_error", "the query ends"),
    ("h:a - h:b ¦", "syntax_error", "Expected ->"),
    ("h:a - h:b ¦- *", "syntax_error", "Expected ->"),
    ("h:a <- h:b ¦-> *", "syntax_error", 'Expected -, but found "->"'),
    ("h:a ¦-> *", "syntax_error", 'found "->"'),
    ("h:a - h:b ->\n  ¦)", "syntax_error", "a value"),
    ("1 ¦+ 2", "syntax_error", "end of the query"),
    ('["é" ¦2]', "syntax_error", "a comma or ]"),
    ("list(1, ¦)", "syntax_error", "a value"),
    ("(1¦", "syntax_error", "Expected )"),
    ("¦basho", "syntax_error", '"basho"'),
    ("eq(¦“a”)", "syntax_error", "straight quotes"),
    (r'eq(¦"a\")', "syntax_error", "not closed"),
    ("$¦", "syntax_error", "variable's name"),
    ("[¦nope:a]", "syntax_error", '"nope"'),
    ("[¦lenght(1)]", "syntax_error", "Did you mean length()?"),
    ("¦count([1])", "syntax_error", "Did you mean length()?"),
    ("h:a - ¦t/i -> *", "syntax_error", "with a colon"),
    ("¦<urn:a> - t:i -> *", "syntax_error", '@"https://'),
    ("¦eq()", "syntax_error", "at least 1 argument."),
    ("¦union(1, 2, 3)", "syntax_error", "at most 2 arguments"),
    ("¦contains(1, 2, 3)", "syntax_error", "versa:ignore-case"),
    ("¦h:age(1, 2)", "syntax_error", "one argument"),
    ('filter([], "eq(1 ¦2)")', "syntax_error", "a comma or )"),
    (r'filter([], ¦"eq(\"a\" 2)")', "syntax_error", "a comma or )"),
    ("filter([1], ¦$broken)", "syntax_error", "the query ends"),
    ("[1, ¦$absent]", "invalid_request", "$absent"),
    ("¦1e999", "invalid_value", "out of range"),
    ('[¦@""]', "invalid_value", "id"),
    ('[¦find-regex("a", "(")]', "invalid_value", "contains()"),
    ("sort([1], ¦v:descending)", "invalid_value", "vsort:string or vsort:number"),
    ("traverse(1, 2, vtrav:inverse, ¦true)", "invalid_value", "must be vtrav:transitive"),
])
def test_an_error_points_at_its_place(admin, query, code, words):
    problem = post(admin, query.replace("¦", ""), variables={"broken": "eq("}).problem(400, code)
    lines = query.partition("¦")[0].split("\n")
    assert problem["position"] == {"line": len(lines), "column": len(lines[-1]) + 1}
    assert words in problem["detail"] + problem.get("hint", "")


@pytest.mark.parametrize("fields, words", [
    ({"variables": []}, "variables"), ({"variables": {"x": None}}, "$x"),
    ({"variables": {"x": [{"id": "a"}]}}, "$x"), ({"limit": 1}, "limit"),
    ({"query": None}, "query")])
def test_bad_fields_are_named(admin, fields, words):
    reply = admin.post("/v1/versa", {"query": "1", **fields})
    assert words in reply.problem(400, "invalid_request")["detail"]
