"""Random quad filters on random stores, against the same questions in rdflib's SPARQL."""

import random

import pytest
from rdflib import BNode, ConjunctiveGraph, Literal, URIRef

XSD = "http://www.w3.org/2001/XMLSchema#"
TYPE = URIRef("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
DEFAULT = URIRef("urn:x:default")
PLACES = ["?s", "?p", "?o", "?g"]
NODES = {"apple": URIRef("urn:buffquill:object:apple"), "_:n1": BNode("n1"), "_:n2": BNode("n2"),
         **{iri: URIRef(iri) for iri in ["http://e.example/b", "http://e.example/B"]}}
TAGS = {"kind": TYPE,
        **{name: URIRef("http://e.example/" + name) for name in ["b", "link", "text", "count"]}}
LITERALS = [Literal("apple"), Literal("Apple"), Literal("7"), Literal(7), Literal(12),
            Literal("apple", lang="en"), Literal("apple", lang="en-gb"), Literal("b", lang="de"),
            Literal("http://e.example/b"), Literal("x", datatype=URIRef("http://e.example/b"))]
GRAPHS = [DEFAULT, DEFAULT, NODES["http://e.example/b"], NODES["_:n1"]]
OBJECTS = [*NODES.values(), URIRef("http://e.example/nowhere"), *LITERALS]


def term_json(term, graph):
    kind = {URIRef: "uri", BNode: "bnode", Literal: "literal"}[type(term)]
    fields = {"type": kind, "value": str(term), "xml:lang": getattr(term, "language", None),
              "datatype": getattr(term, "datatype", None),
              "graph": None if graph == DEFAULT else graph.n3().strip("<>")}
    return {name: value for name, value in fields.items() if value is not None}


def fill(admin, rng):
    dataset = ConjunctiveGraph()
    admin.make_namespace("e", iri="http://e.example/")
    admin.make_tag("e/kind", "term", many=True, iri=str(TYPE))
    for name, kind in {"b": "term", "link": "link", "text": "string", "count": "integer"}.items():
        admin.make_tag("e/" + name, kind, many=True)
    for object_id, subject in NODES.items():
        values = {name: [] for name in TAGS}
        for name in rng.choices(list(TAGS), k=9):
            graph = DEFAULT
            if name == "link":
                value = rng.choice(list(NODES))
                term = NODES[value]
            elif name in ("text", "count"):
                value = rng.choice(["apple", "Apple", "7"] if name == "text" else [7, 12])
                term = Literal(value)
            else:
                term, graph = rng.choice(OBJECTS), rng.choice(GRAPHS)
                value = term_json(term, graph)
            values[name].append(value)
            dataset.add((subject, TAGS[name], term, graph))
        admin.write(object_id, {"e/" + name: members for name, members in values.items()})
    return dataset


def random_test(rng, place):
    """Each of these functions gives a filter, and the SPARQL expression that means the same."""
    v = PLACES[place]
    named = f"!sameTerm({v}, <{DEFAULT}>)"
    if rng.random() < 0.55:
        term = rng.choice([list(NODES.values()), list(TAGS.values()), OBJECTS, GRAPHS][place])
        if isinstance(term, BNode):
            return term.n3(), f'(isBlank({v}) && str({v}) = "{term}")'
        spelling = {DEFAULT: "*", TYPE: "a", NODES["apple"]: ":apple"}.get(term, term.n3())
        return spelling, f"sameTerm({v}, {term.n3()})"
    other = rng.choice(PLACES)
    pattern, flag = rng.choice(["^a", "b$", "E.E", "[17]"]), rng.choice(["", "i"])
    language = rng.choice(["en", "EN-GB", "de"])
    plain = f'isLiteral({v}) && lang({v}) = ""'
    return rng.choice([
        ("$" + other[1], f"sameTerm({v}, {other})"),
        (f"/{pattern}/{flag}", f'({named} && regex(str({v}), "{pattern}", "{flag}"))'),
        ("/^e:/c", f'(isIRI({v}) && strStarts(str({v}), "http://e.example/"))'),
        ("@" + language, f'(isLiteral({v}) && langMatches(lang({v}), "{language}"))'),
        ("^xsd:integer", f"({plain} && datatype({v}) = <{XSD}integer>)"),
        ("{node}", f"({named} && !isLiteral({v}))"),
        ("{named}", f"({named} && isIRI({v}))"),
        ("{blank, literal}", f"(isBlank({v}) || isLiteral({v}))"),
        ("{lang}", f'(isLiteral({v}) && lang({v}) != "")'),
        ("{simple}", f"({plain} && datatype({v}) = <{XSD}string>)"),
        ("{datatyped}", f"({plain} && datatype({v}) != <{XSD}string>)"),
    ])


def joined(parts, separator, operator):
    if len(parts) == 1:  # Each pair of brackets doubles the time that rdflib takes to parse.
        return parts[0]
    return separator.join(text for text, _ in parts), f"({operator.join(e for _, e in parts)})"


def random_unary(rng, place, depth):
    if depth and rng.random() < 0.15:
        text, sparql = random_either(rng, place, depth - 1)
        text = f"({text})"
    else:
        text, sparql = random_test(rng, place)
    if rng.random() < 0.2:
        return rng.choice(["!", "not "]) + text, f"(!{sparql})"
    return text, sparql


def random_either(rng, place, depth):
    def both():
        parts = [random_unary(rng, place, depth) for _ in range(rng.choice([1, 1, 1, 2]))]
        return joined(parts, rng.choice([" and ", " but "]), " && ")

    parts = [both() for _ in range(rng.choice([1, 1, 2, 3]))]
    return joined(parts, rng.choice([",", " or "]), " || ")


def random_union(rng, start, depth):
    def sequence():
        parts = []
        for place in range(start, rng.randint(start, 3) + 1):
            if depth and place and rng.random() < 0.2:
                text, sparql = random_union(rng, place, depth - 1)
                return joined(parts + [(f"({text})", sparql)], "; ", " && ")
            parts.append(("", "true") if rng.random() < 0.25 else random_either(rng, place, depth))
        return joined(parts, "; ", " && ")

    return joined([sequence() for _ in range(rng.choice([1, 1, 2]))], " | ", " || ")


@pytest.mark.parametrize("seed", range(3))
def test_filters_agree_with_sparql(admin, seed):
    rng = random.Random(seed)
    dataset = fill(admin, rng)
    sizes = set()
    for _ in range(40):
        text, sparql = random_union(rng, 0, 1)
        rows = dataset.query(f"SELECT ?s ?p ?o ?g {{ GRAPH ?g {{ ?s ?p ?o }} FILTER({sparql}) }}")
        expected = [" ".join(term.n3() for term in row if term != DEFAULT) + " ." for row in rows]
        found = admin.post("/v1/quads", {"query": text}).ok().text.splitlines()
        assert sorted(found) == sorted(expected), text
        sizes.add(len(found))
    assert len(sizes) > 8, "the filters should select in many ways"
