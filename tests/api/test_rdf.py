"""Import and export of RDF, with rdflib as the outside reader."""

import random
import resource

import pytest
import rdflib
from rdflib import BNode, ConjunctiveGraph, Graph, Literal, URIRef
from rdflib.compare import isomorphic

from faults.injector import is_sanitized
from harness import object_url, tag_url

rdflib.NORMALIZE_LITERALS = False

FORMATS = {"turtle": "turtle", "trig": "trig", "ntriples": "nt", "nquads": "nquads"}
XSD = "http://www.w3.org/2001/XMLSchema#"
DEFAULT = URIRef("urn:x:default")
HEAD = f"@prefix : <http://e.example/> . @prefix xsd: <{XSD}> .\n"


def post(client, text, syntax="turtle", **query):
    return client.post("/v1/import", body=text,
                       query={"format": syntax, "create_tags": True, **query})


def export(client, syntax="nquads"):
    return client.get("/v1/export", query={"format": syntax}).ok().text


def quads_in(text, syntax):
    dataset = ConjunctiveGraph(identifier=DEFAULT)
    dataset.parse(data=text, format=FORMATS[syntax], publicID=DEFAULT)
    return {(s, p, o, g.identifier) for s, p, o, g in dataset.quads()}


def assert_same(found, expected):
    """Up to the labels of blank nodes. rdflib compares only graphs, so each quad that has a blank
    node becomes a node itself."""
    def split(quads):
        ground = {quad for quad in quads if not any(isinstance(term, BNode) for term in quad)}
        graph = Graph()
        for quad in quads - ground:
            node = BNode()
            for place, term in enumerate(quad):
                graph.add((node, URIRef(f"urn:x:{place}"), term))
        return ground, graph

    (found_ground, found_rest), (expected_ground, expected_rest) = split(found), split(expected)
    assert found_ground == expected_ground
    assert isomorphic(found_rest, expected_rest)


def assert_exports_as(client, expected):
    for syntax in FORMATS:
        merged = syntax in ("turtle", "ntriples")
        assert_same(quads_in(export(client, syntax), syntax),
                    {(*quad[:3], DEFAULT) for quad in expected} if merged else expected)


TRIG = HEAD + r'''
PREFIX dc: <http://purl.org/dc/terms/>
@base <http://e.example/shelf/> .
<book> dc:title "Кит"@ru, "whale"@en-GB, 'a\tb\u0001\\', """two
lines, "quoted"\n""", "" ; a :Book ; :pages "007"^^xsd:integer, "x"^^<../type> ;
    :parts ( :one [ :name "two" ] () ) ; :odd\~name :a\/b ; <http://e.example/ns#> <#here> .
_:b1 :knows _:B1 . _:B1 :knows [ :knows _:b1 ] .
:g { <book> dc:title "whale"@en-GB . _:b1 :age 42. }
GRAPH _:g { <book> :open true ; :in _:g }
'''


def test_a_dataset_comes_out_as_it_went_in(server, admin):
    reply = post(admin, TRIG, "trig").ok().json
    expected = quads_in(TRIG, "trig")
    assert reply["values"] == len(expected) == len(export(admin).splitlines())
    assert_exports_as(admin, expected)
    assert len(export(admin, "ntriples").splitlines()) == len(expected) - 1
    server.check()


def random_dataset(rng):
    nodes = [BNode() for _ in range(3)] + [
        URIRef(f"http://e.example/{rng.choice(['', 'a/', 'é#'])}{n}") for n in range(400)]
    predicates = [URIRef(start + name)
                  for start in ["http://e.example/", "urn:p:", "http://f.example/#"]
                  for name in ["name", "a.b", "a_b", "1", "é", "-", "x" * 70, "%41"]]

    def literal():
        text = "".join(rng.choices(["a", " ", '"', "'", "\n", "\r", "\t", "é", "🐋", "#", "(", "<"],
                                   k=rng.choice([0, 1, 5, 5, 2000])))
        return rng.choice([Literal(text), Literal(text, lang="de-CH"),
                           Literal(text, datatype=URIRef("urn:type"))])

    return {(rng.choice(nodes), rng.choice(predicates),
             rng.choice(nodes) if rng.random() < 0.5 else literal(),
             rng.choice([DEFAULT, DEFAULT, nodes[-1], nodes[-2]])) for _ in range(600)}


@pytest.mark.parametrize("syntax", FORMATS)
def test_a_random_dataset_survives_two_stores(start_server, syntax):
    quads = random_dataset(random.Random(syntax))
    first, second = start_server().admin, start_server().admin
    if syntax in ("turtle", "ntriples"):
        quads = {(*quad[:3], DEFAULT) for quad in quads}

    def spelt(term):
        if not isinstance(term, Literal):
            return term.n3()
        text = str(term).replace('"', r'\"').replace("\n", r"\n").replace("\r", r"\r")
        return f'"{text}"' + (f"@{term.language}" if term.language else
                              f"^^<{term.datatype}>" if term.datatype else "")

    lines = [" ".join(spelt(term) for term in quad if term != DEFAULT) + " .\n" for quad in quads]
    post(first, "".join(sorted(lines)), "nquads").ok()
    post(second, export(first, syntax), syntax).ok()
    assert_same(quads_in(export(second), "nquads"), quads)


def test_forms_that_serd_alone_misreads(admin):
    post(admin, HEAD + r'''@base <http://e.example/a/b> . :s :p """x"\ty""", <c/../d/./e>, 1.'''
         ).ok()
    post(admin, '<http://e.example/s> <http://e.example/p> "\\u0000" _:g.', "nquads").ok()
    assert [line.split(" ")[2] for line in export(admin).splitlines()] == [
        "<http://e.example/a/d/e>", f'"1"^^<{XSD}integer>', r'"\u0000"', r'"x\"\ty"']


def test_prefixes_become_namespaces_and_predicates_tags(admin):
    admin.make_namespace("taken")
    text = """@prefix foaf: <http://xmlns.com/foaf/0.1/> . @prefix unused: <urn:unused:> .
        @prefix taken: <urn:t:> . @prefix : <urn:buffquill:object:> . @prefix own: <urn:own> .
        :moby%20dick foaf:name 1 ; foaf:a.b 2 ; foaf:a_b 3 ; taken:p 4 ; a 5 ; own: 6 ;
            <https://schema.org/name> 7 ."""
    rehearsal = post(admin, text, dry_run=True).ok().json
    assert admin.get("/v1/tags").json["tags"] == []
    reply = post(admin, text).ok().json
    assert {**rehearsal, "revision": 0} == {**reply, "revision": 0}
    iris = {"foaf/name": None, "foaf/a_b": "http://xmlns.com/foaf/0.1/a.b",
            "foaf/a_b_2": "http://xmlns.com/foaf/0.1/a_b", "taken_2/p": "urn:t:p",
            "rdf/type": "http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "urn/own": "urn:own",
            "schema/name": "https://schema.org/name"}
    assert reply["created_tags"] == dict.fromkeys(iris, "term")
    assert {tag["path"]: tag.get("iri") for tag in admin.get("/v1/tags").json["tags"]} == iris
    assert [warning.split()[-1] for warning in reply["warnings"]] == [
        "taken_2.", "foaf/a_b.", "foaf/a_b_2.", "rdf.", "urn.", "schema."]
    assert admin.get("/v1/namespaces/unused").json["iri"] == "urn:unused:"
    assert admin.ids("foaf/name = 1") == ["moby dick"]

    again = post(admin, "@prefix x: <http://xmlns.com/foaf/0.1/> . @prefix foaf: <urn:other:> ."
                        "<urn:buffquill:object:moby%20dick> x:name 8 ; foaf:name 9 .").ok().json
    assert again["created_tags"] == {"foaf_2/name": "term"}
    assert [term["value"] for term in admin.read("moby dick")["foaf/name"]] == ["1", "8"]


def test_blank_nodes_of_two_imports_stay_apart(admin):
    for _ in range(2):
        post(admin, HEAD + "_:a :p _:a . :s :p :o .").ok()
    found = admin.post("/v1/quads", {"query": "$o"}).text.splitlines()
    assert len(set(found)) == 2 and len(export(admin).splitlines()) == 3


TYPED = {"string": "é", "pointer": "https://a.example/", "boolean": True, "integer": -3,
         "float": 1e300, "datetime": "2020-09-24T15:30:30.5Z", "duration": "-90s", "link": "an id",
         "binary": {"mime": "application/octet-stream", "base64": "aGk="}}


@pytest.mark.parametrize("syntax", FORMATS)
def test_typed_tags_take_their_own_export_back(start_server, syntax):
    first, second, third = (start_server().admin for _ in range(3))
    for client in first, second:
        for kind in TYPED:
            client.make_tag("t/" + kind, kind)
    first.write("an id", {"t/" + kind: value for kind, value in TYPED.items()})
    post(second, export(first, syntax), syntax, create_tags=False).ok()
    assert second.read("an id") == first.read("an id")
    assert post(third, export(first, syntax), syntax).ok().json["warnings"] == []
    assert export(third) == export(first)

    first.put(object_url("an id", "t/binary"), body="hi", headers={"Content-Type": "a/b"}).ok()
    revision = first.revision()
    post(first, export(first, syntax), syntax, create_tags=False).ok()
    assert first.revision() == revision


def test_a_typed_tag_refuses_what_it_would_lose(admin):
    admin.make_namespace("e", iri="http://e.example/")
    for kind in TYPED:
        admin.make_tag("e/" + kind, kind)
    for text in [':s :string "a"@en .', ":s :string :o .", ':s :link "a" .', ":s :integer 1.5 .",
                 ":s :pointer _:b .", ':s :float "INF"^^xsd:double .', ':s :binary "aGk=" .',
                 ":g { :s :integer 1 }", ":s :integer 1 . :t :integer 2 . :s :integer 3 ."]:
        post(admin, HEAD + text, "trig").problem(400, "type_mismatch")
    post(admin, HEAD + ":s :float 1, 1.0 .").ok()
    assert admin.read("http://e.example/s") == {"id": "http://e.example/s", "e/float": 1.0}


LINE = "<urn:s> <urn:p> <urn:o> .\n"


@pytest.mark.parametrize("syntax, text, status, code, line", [
    ("turtle", HEAD + ":s :p :o .\n:s :p", 400, "syntax_error", 3),
    ("turtle", HEAD + ":s :p :o .\n} :s :p :q .", 400, "syntax_error", 3),
    ("turtle", HEAD + "\n:s nope:p :o .", 400, "syntax_error", 3),
    ("turtle", "<s> <urn:p> 1 .", 400, "invalid_value", 1),
    ("turtle", HEAD + ':s :p "\\uD800" .', 400, "invalid_value", 2),
    ("turtle", HEAD + f":{'s' * 2048} :p 1 .", 400, "invalid_value", 2),
    ("turtle", HEAD + ":s :p " + "(" * 100_000, 413, "too_large", 2),
    ("turtle", HEAD + ':s :p """a"\\"""", ' + "[ :p " * 100_000, 413, "too_large", 2),
    ("trig", HEAD + ":g { " + "(" * 100_000, 413, "too_large", 2),
    ("turtle", HEAD + f':s :p "{"a" * (2**20 + 1)}" .', 413, "too_large", 2),
    ("ntriples", LINE + '<urn:s> <urn:p> "' + "a" * (17 << 20), 413, "too_large", 2),
    ("ntriples", LINE + "<urn:s> <urn:p> <urn:o> <urn:g> .", 400, "syntax_error", 2),
    ("nquads", LINE + "junk", 400, "syntax_error", 2),
    *[("nquads", LINE * count + junk + "\n" + LINE, 400, "syntax_error", count + 1)
      for count in (255, 256) for junk in ("junk", ";")],
    *[("nquads", LINE + junk + "\n" + LINE, 400, "syntax_error", 2)
      for junk in ("junk", ";", "id,name,moons", LINE.strip() + ";", "<urn:s> <urn:p> _:o.%",
                   '<urn:s> <urn:p> "a"^^;', '<urn:s> <urn:p> "a"^^junk .')],
], ids=lambda value: "" if len(str(value)) > 14 else None)
def test_a_bad_file_says_where_and_stores_nothing(start_server, syntax, text, status, code, line):
    """Memory is capped, since some versions of serd can loop on a bad line and take all of it."""
    server = start_server(env={"ASAN_OPTIONS": "max_allocation_size_mb=1024"})
    if not is_sanitized():
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    admin = server.admin
    revision = admin.revision()
    assert post(admin, text, syntax).problem(status, code)["position"]["line"] == line
    assert admin.revision() == revision


def test_brackets_in_texts_and_nesting_up_to_the_limit_are_fine(admin):
    brackets = "(" * 300
    text = (f'# {brackets}\n:s :p "{brackets}", <urn:{brackets}>, :a{300 * (chr(92) + "(")}, '
            + "[ :p " * 200 + "1" + "]" * 200 + " .")
    assert post(admin, HEAD + text).ok().json["values"] == 204


def test_the_format_is_found_from_the_media_type_or_the_looks(admin):
    for text, media_type in [
        ("[] <urn:p> 1 .", "text/turtle"), ("{ [] <urn:p> 1 }", "application/trig"),
        (LINE, "application/n-triples"), (LINE, "application/n-quads"),
        ("# A comment\n" + HEAD + ":g { :s :p 1 }", ""), ("\ufeffprefix e: <urn:> e:s e:p 1 .", ""),
        ("_:s <urn:p> 1 .", ""), ("_:s <urn:p> <urn:o> <urn:g> .\n", ""),
        ("# Lines that end in CR\r@prefix e: <urn:> .\re:s e:p 1 .\r", ""),
    ]:
        reply = admin.post("/v1/import?create_tags=true", body=text,
                           headers={"Content-Type": media_type})
        assert reply.ok().json["values"] == 1, text
    reply = admin.get("/v1/export", headers={"Accept": "text/turtle"})
    assert reply.headers.get_content_type() == "text/turtle" and reply.text.startswith("@prefix")


def test_a_user_imports_only_into_what_is_theirs(server, admin):
    alice = server.make_user("alice")
    admin.make_tag("t/shut", "term", iri="urn:shut")
    mine = "@prefix me: <urn:buffquill:tag:alice/> . @prefix x: <urn:x:> . <urn:s> "
    post(alice, mine + "me:p 1 .", create_tags=False).problem(400, "unknown_tag")
    for predicate in "<urn:shut>", "x:p", "me:a.b", "<urn:buffquill:tag:t/new>":
        post(alice, f"{mine} me:p 1 ; {predicate} 1 .").problem(403, "forbidden")
    alice.get(tag_url("alice/p")).problem(404)
    assert post(alice, mine + "me:p 1 .").ok().json["created_tags"] == {"alice/p": "term"}
