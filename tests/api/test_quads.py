"""POST /v1/quads: the grammar of quad filters, and the store as a graph."""

import base64
import random

import pytest

from harness import object_url

XSD = "http://www.w3.org/2001/XMLSchema#"
PREFIXES = {"kew": "http://kew.example/plant/", "ont": "http://kew.example/ontology#",
            "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
            "rdfs": "http://www.w3.org/2000/01/rdf-schema#", "xsd": XSD}

# Each statement has a letter, by which the tests name it.
GARDEN = {
    "a": "kew:Fern rdf:type ont:Plant",
    "b": "kew:Quince rdf:type ont:Fruit",
    "c": "kew:Quince ont:kin kew:Quince",
    "d": 'kew:Quince rdfs:label "Quitte"@de',
    "e": 'kew:Quince rdfs:label "coing"@fr',
    "f": 'kew:Quince rdfs:label "quince"@en-GB kew:Notes',
    "g": "kew:Medlar rdf:type ont:Fruit",
    "h": "kew:Medlar ont:kin kew:Medlar",
    "i": 'kew:Medlar rdfs:label "medlar"@en',
    "j": 'kew:Fern ont:date "1801-05-01"^^xsd:date',
    "k": 'kew:Fern ont:date "1801-05-01T09:00:00Z"^^xsd:dateTime',
    "l": 'kew:Fern ont:date "spring"',
    "m": "kew:Fern ont:date kew:Spring",
    "n": "<http://other.example/moss> rdf:type ont:Plant",
    "o": "_:seed ont:kin _:pip _:bed",
    "p": "kew:Notes ont:kin kew:Sloe kew:Notes",
    "q": 'kew:Sloe rdfs:label "a/b"',
}


def spelt_out(word):
    head, caret, tail = word.rpartition("^^")
    prefix, _, local = tail.partition(":")
    return f"{head}{caret}<{PREFIXES[prefix]}{local}>" if prefix in PREFIXES else word


QUADS = {letter: [spelt_out(word) for word in text.split()] for letter, text in GARDEN.items()}
LETTERS = {" ".join(quad) + " .": letter for letter, quad in QUADS.items()}


def quads(client, query, **fields):
    reply = client.post("/v1/quads", {"query": query, **fields}).ok(200)
    assert reply.headers["Content-Type"] == "application/n-quads"
    return reply.text.split("\n")[:-1]


@pytest.fixture(scope="module")
def garden(start_module_server):
    admin = start_module_server().admin
    tags = {}
    for subject, predicate, *rest in QUADS.values():
        if predicate not in tags:
            tags[predicate] = f"g/p{len(tags)}"
            admin.make_tag(tags[predicate], "term", many=True, iri=predicate[1:-1])
            admin.make_tag("g/scratch", "term")
        admin.put(object_url("x", "g/scratch") + "?format=text", body=" ".join(rest)).ok()
        admin.write(subject.strip("<>"), {tags[predicate]: {"add": [admin.read("x")["g/scratch"]]}})
    admin.delete(object_url("x")).ok()
    return admin


def letters(client, query):
    return "".join(sorted(LETTERS[line] for line in quads(client, query, prefixes=PREFIXES)))


EVERYTHING = "".join(GARDEN)


@pytest.mark.parametrize("query, expected", {
    # The four examples of the specification.
    "/^kew:/c; a; ont:Plant": "a",
    "$object but not kew:Medlar": "c",
    "; ont:date; {literal} but not ^xsd:dateTime": "jl",
    "not kew:Medlar; (a; ont:Fruit or ont:Plant | rdfs:label; @en, @de) | kew:Sloe": "abdfnq",
    ";; {named-node, datatyped-literal}": "abcghjkmnp",

    "": EVERYTHING, " ;;; ": EVERYTHING, "kew:Fern |": EVERYTHING, "()": EVERYTHING,
    "kew:Medlar | kew:Medlar; a | ;; ont:Fruit": "bghi",
    "kew:Sloe,kew:Notes": "pq",
    "kew:Sloe or kew:Medlar and kew:Fern": "q",
    "(kew:Sloe or kew:Medlar) AND !kew:Sloe and not not {node}": "ghi",
    "(kew:Quince; rdfs:label | kew:Notes); {literal}; *": "de",
    "kew:Medlar; not (a; ont:Fruit)": "hi",
    "<http://other.example/mo\\u0073s>": "n",
    "kew:Unknown": "", "; kew:Fern": "", '"spring"': "", "*": "", "; ; ; {literal}": "",
    "_:seed": "o", ";; _:pip": "o", ";;; _:bed": "o", ";;; not *": "fop", ";;; {node}": "fop",
    "$g": "p", ";; $s": "ch", "; $predicate": EVERYTHING,
    ';; "spring"': "l", ";; '''spr\\u0069ng'''^^xsd:string": "l", ';; "medlar"': "",
    ';; "medlar"@EN': "i", ';; "quince"@en': "", ';; "1801-05-01"^xsd:date': "j",
    ";; @EN": "fi", ";; @en-gb": "f", ";; @e": "",
    ";; ^^xsd:string": "lq", ";; ^rdf:langString": "defi",
    ";; /^qu/": "f", ";; /^qu/i": "df", "/^seed$/": "o", ";; /a\\/b/": "q", ";; /^a[/]/": "q",
    ";;; //": "fop", "/^>http:..other/c": "n", "/^_:seed$/c": "o", "; /^RDF:type$/ic": "abgn",
    ';; /^"spring$/c': "l", ';; /^@fr"coing$/c': "e", ';; /^\\^xsd:date"1801/c': "j",
}.items())
def test_a_filter_finds_each_quad_once(garden, query, expected):
    assert letters(garden, query) == expected


def test_each_class_has_all_of_its_spellings(garden):
    for spellings, expected in {
        "node nodes -node _nodes": "abcghmnop",
        "named namednode named-node named_nodes": "abcghmnp",
        "blank blanks blank-node blanks_nodes": "o",
        "literal literals": "defijklq",
        "simple simples simple-literal simples_literals": "lq",
        "lang langs language languages languaged lang-literal languaged-literals": "defi",
        "datatype datatypes datatyped datatypeliteral datatyped_literal": "jk",
    }.items():
        for spelling in spellings.split():
            assert letters(garden, f";; {{ {spelling} }}") == expected, spelling


@pytest.mark.parametrize("query, code, line, column, words", [
    ("kew:Fern kew:Sloe", "syntax_error", 1, 10, "kew:Sloe"),
    ("kew:Fern and", "syntax_error", 1, 13, "ends"),
    ('"é";\n  nope:x', "syntax_error", 2, 3, '"nope"'),
    (";; ^nope:x", "syntax_error", 1, 5, '"nope"'),
    (";;;;", "syntax_error", 1, 4, "graph"),
    (";; (;*); *", "syntax_error", 1, 8, "graph"),
    ("(a", "syntax_error", 1, 3, ")"),
    ("a)", "syntax_error", 1, 2, ")"),
    ("{named-literal}", "syntax_error", 1, 2, "class"),
    ("{node", "syntax_error", 1, 6, "}"),
    (" /a", "syntax_error", 1, 2, "not closed"),
    ("/a/g", "syntax_error", 1, 4, "flag"),
    (' "a', "syntax_error", 1, 2, "not closed"),
    ('"a\\q"', "syntax_error", 1, 3, "backslash"),
    ("<urn:a b>", "syntax_error", 1, 1, "not closed"),
    ("$x", "syntax_error", 1, 1, "$x"),
    ("@", "syntax_error", 1, 2, "language"),
    ("_:", "syntax_error", 1, 3, "label"),
    (";; 42", "syntax_error", 1, 4, "42"),
    ("; /(/", "invalid_value", 1, 3, "regex"),
    ("; <relative>", "invalid_value", 1, 3, "absolute"),
    pytest.param("(" * 100_000, "query_too_complex", 1, 201, "200", id="groups"),
    pytest.param("!" * 100_000, "query_too_complex", 1, 201, "200", id="nots"),
])
def test_an_error_says_where_it_is(garden, query, code, line, column, words):
    problem = garden.post("/v1/quads", {"query": query, "prefixes": PREFIXES}).problem(400, code)
    assert problem["position"] == {"line": line, "column": column}
    assert words in problem["detail"]


def test_the_fields(garden):
    assert quads(garden, "", limit=3) == quads(garden, "")[:3]
    assert quads(garden, "", limit=0) == []
    for fields in [{}, {"query": 1}, {"query": "", "limit": -1}, {"query": "", "limt": 1},
                   {"query": "", "prefixes": []}, {"query": "", "prefixes": {"a": 1}},
                   {"query": "", "prefixes": {"a": "relative"}}]:
        garden.post("/v1/quads", fields).problem(400, "invalid_request")
    garden.post("/v1/quads", {"query": " " * (2**20 + 1)}).problem(413, "too_large")


def test_long_flat_chains_are_fine(garden):
    subjects = ",".join(f"kew:S{number}" for number in range(10_000))
    objects = ",".join(f'"{number}"' for number in range(10_000))
    assert letters(garden, f'{subjects}, kew:Fern; ; {objects}, "spring"') == "l"
    union = "|".join(f"; kew:P{number}; {{node}}" for number in range(10_000))
    assert letters(garden, union + "| _:seed") == "o"
    assert letters(garden, f"({subjects}, kew:Sloe)" + " and {node}" * 10_000) == "q"


def test_runaway_filters_are_stopped(start_server):
    server = start_server()
    server.admin.make_tag("t/n", "integer", many=True)
    server.admin.make_tag("t/s", "string")
    server.admin.write("x", {"t/n": list(range(200_000)), "t/s": "a" * 100 + "!"})
    server.admin.post("/v1/quads", {"query": "; t:s; /^(a+)+$/"}).problem(400, "query_too_complex")
    server.restart(query_timeout=0.1)
    server.admin.post("/v1/quads", {"query": ";;" + "@x," * 100_000 + "@y"}).problem(503, "timeout")


OBJECT = "urn:buffquill:object:"


def test_each_value_is_a_term_that_finds_it_again(admin):
    for number, (kind, value, term) in enumerate([
        ("string", 'é "\\\n\x01', r'"é \"\\\n\u0001"'),
        ("pointer", "https://a.example/b", "<https://a.example/b>"),
        ("pointer", "https://a.example/{b}", "<https://a.example/%7Bb%7D>"),
        ("boolean", True, f'"true"^^<{XSD}boolean>'),
        ("integer", -2**63, f'"{-2**63}"^^<{XSD}integer>'),
        ("float", 1.5, f'"1.5"^^<{XSD}double>'),
        ("datetime", "2020-09-24T16:30:30.5+01:00", f'"2020-09-24T15:30:30.5Z"^^<{XSD}dateTime>'),
        ("duration", "-12d", f'"-P12D"^^<{XSD}duration>'),
        ("duration", "360s", f'"PT360S"^^<{XSD}duration>'),
        ("binary", {"mime": "a/b", "base64": "aGk="}, f'"aGk="^^<{XSD}base64Binary>'),
        ("binary", {"mime": "a/b", "base64": ""}, f'""^^<{XSD}base64Binary>'),
        ("link", "no one/é", f"<{OBJECT}no%20one%2F%C3%A9>"),
        ("link", "isbn:1", "<isbn:1>"),
        ("link", "_:b", "_:b"),
        ("link", "_:not a label", f"<{OBJECT}_%3Anot%20a%20label>"),
    ]):
        admin.make_tag(f"t/v{number}", kind)
        admin.write("x", {f"t/v{number}": value})
        expected = [f"<{OBJECT}x> <urn:buffquill:tag:t/v{number}> {term} ."]
        for query in [f"; t:v{number}", f";; {term}", f":x; t:v{number}; {term}; *"]:
            assert quads(admin, query) == expected, query
    assert quads(admin, ";; :no%20one\\/é") == quads(admin, "; t:v11")
    assert quads(admin, f';; "1.50"^^<{XSD}double>') == []
    assert quads(admin, ";; /^aGk/") == quads(admin, "; t:v9")


def test_a_large_binary_streams(admin):
    admin.make_tag("t/file", "binary")
    content = random.Random(1).randbytes(17 << 20)
    admin.put(object_url("x", "t/file"), body=content, headers={"Content-Type": "a/b"}).ok()
    (line,) = quads(admin, ";; {datatyped}")
    assert base64.b64decode(line.split('"')[1], validate=True) == content
    admin.post("/v1/quads", {"query": ";; /a/"}).problem(400, "query_too_complex")


def test_iris_of_tags_and_the_precedence_of_prefixes(admin):
    admin.make_namespace("dc", iri="http://a.example/")
    admin.make_namespace("dct", iri="http://a.example/ti")
    tags = {"dc/title": {}, "dct/tle": {}, "t/own": {"iri": "http://a.example/title"},
            "dc/moved": {"iri": "urn:moved"}, "rdf/type": {}, "2020-é/1st": {}}
    for path, fields in tags.items():
        admin.make_tag(path, "string", **fields)
    admin.write("x", {path: "same" for path in tags})
    admin.write("y", {"dc/title": "one", "dct/tle": "two", "t/own": "three"})

    def predicates(query, **fields):
        return [line.split()[1][1:-1] for line in quads(admin, query, **fields)]

    assert predicates(":x; dc:title") == ["http://a.example/title"]
    assert predicates(":y; dct:tle") == ["http://a.example/title"] * 3
    assert predicates("; dc:moved") == predicates("; t:own") == predicates("; rdf:type") == []
    assert predicates("; <urn:moved>") == ["urn:moved"]
    assert predicates("; 2020-é:1st") == ["urn:buffquill:tag:2020-é/1st"]
    mine = {"rdf": "urn:buffquill:tag:rdf/", "dc": "urn:"}
    assert predicates("; rdf:type, dc:moved", prefixes=mine) == [
        "urn:moved", "urn:buffquill:tag:rdf/type"]
    assert predicates(":x; /^dct:tle$/c") == ["http://a.example/title"]
    assert predicates("/^:x$/c; /^>/c") == ["urn:moved", "urn:buffquill:tag:rdf/type"]
