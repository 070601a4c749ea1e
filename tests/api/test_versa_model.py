"""Random Versa queries on random graphs, against an evaluator that only loops over statements.

Each generator gives a query's text, and a function from the context to its value. A traversal's
order is open, so the queries use none, and results are compared as multisets.
"""

import json
import math
import random
from collections import namedtuple

import pytest

Resource = namedtuple("Resource", "iri")
XSD = "http://www.w3.org/2001/XMLSchema#"
NODES = [Resource(f"urn:buffquill:object:n{n}") for n in range(9)]
STRINGS, NUMBERS = ["", "a", "ab", "B", "é", "2", "10"], [-1.0, 0.0, 2.0, 2.5, 10.0]
LITERALS = [*STRINGS, *NUMBERS, True, False]
TAGS = {"link": NODES, "pointer": [Resource("https://example.org/a")], "string": STRINGS,
        "integer": [-1.0, 0.0, 2.0, 10.0], "float": NUMBERS, "boolean": [True, False],
        "term": NODES * 2 + LITERALS}
PREDICATES = {name: Resource("urn:buffquill:tag:t/" + name) for name in TAGS}


def key(value):
    return type(value).__name__, value


def distinct(values):
    return list({key(value): value for value in values}.values())


def string(value):
    if isinstance(value, Resource):
        return value.iri
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def number(value):
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def boolean(value):
    return not isinstance(value, Resource) and bool(value)


def compare(name, a, b):
    convert = {float: number, bool: boolean}.get(type(a), string)
    a, b = convert(a), convert(b)
    if name not in ("eq", "neq") and not math.isnan(number(a) + number(b)):
        a, b = number(a), number(b)
    return {"eq": a == b, "neq": a != b, "lt": a < b, "lte": a <= b, "gt": a > b,
            "gte": a >= b}[name]


def spell(value):
    return f'@"{value.iri}"' if isinstance(value, Resource) else json.dumps(value,
                                                                            ensure_ascii=False)


def stored(dice, kind, value):
    if kind != "term":
        return string(value).removeprefix("urn:buffquill:object:") if kind in (
            "link", "pointer") else value
    if isinstance(value, Resource):
        return {"type": "uri", "value": value.iri}
    if isinstance(value, str):
        return {"type": "literal", "value": value, **dice.choice([{}, {"xml:lang": "en"}])}
    return {"type": "literal", "value": json.dumps(value),
            "datatype": XSD + ("boolean" if isinstance(value, bool) else "decimal")}


class Model:
    def __init__(self, dice, admin):
        self.dice = dice
        self.statements = []
        records = {subject: {"id": stored(dice, "link", subject)} for subject in NODES[:7]}
        for kind, choices in TAGS.items():
            admin.make_tag("t/" + kind, kind, many=True)
            for subject, record in records.items():
                values = distinct(dice.choices(choices, k=dice.randrange(3)))
                record["t/" + kind] = [stored(dice, kind, value) for value in values]
                self.statements += [(subject, PREDICATES[kind], value) for value in values]
        admin.import_records(records.values())

    def step(self, starts, predicates, backward):
        """Gives (subject, object) for each start and each statement."""
        return [(s, o) for start in starts for s, p, o in self.statements
                if p in predicates and key(o if backward else s) == key(start)]

    def predicates(self):
        if self.dice.random() < 0.15:
            return "vtrav:any", list(PREDICATES.values())
        names = self.dice.sample([*TAGS], self.dice.choice([1, 1, 2, 4]))
        if self.dice.random() < 0.4:
            names = self.dice.choice([["link"], ["term"], ["link", "term"]])
        return f"[{', '.join('t:' + name for name in names)}]", [PREDICATES[n] for n in names]

    def constant(self):
        return self.dice.choice(NODES * 2 + LITERALS + TAGS["pointer"])

    def test(self, depth):
        kind = self.dice.choice(["*", "*", "compare", "compare", "eq", "contains", "isResource",
                                 *(["not", "and", "or", "exists"] if depth else [])])
        value = self.constant()
        if kind == "*":
            return "*", lambda _: True
        if kind in ("compare", "eq"):
            name = kind if kind == "eq" else self.dice.choice(["neq", "lt", "lte", "gt", "gte"])
            return f"{name}({spell(value)})", lambda it: compare(name, it, value)
        if kind == "contains":
            return f"contains({spell(value)})", lambda it: string(value) in string(it)
        if kind == "isResource":
            return "isResource()", lambda it: isinstance(it, Resource)
        if kind == "exists":
            text, run = self.values(depth - 1, has_context=True)
            return f"({text})", lambda it: bool(run(it))
        (a, first), (b, second) = self.test(depth - 1), self.test(depth - 1)
        if kind == "not":
            return f"not({a})", lambda it: not first(it)
        return f"{kind}({a}, {b})", lambda it: {"and": all, "or": any}[kind](
            [first(it), second(it)])

    def start(self, has_context):
        if has_context and self.dice.random() < 0.7:
            return "list(.)", lambda it: [it]
        if self.dice.random() < 0.4:
            return "all()", lambda _: distinct(part for statement in self.statements
                                               for part in statement if isinstance(part, Resource))
        values = [self.constant() for _ in range(self.dice.randrange(6))]
        return f"[{', '.join(map(spell, values))}]", lambda _: values

    def traversal(self, text, run, depth):
        operator = self.dice.choice(["-", "|-", "<-"])
        backward = operator == "<-"
        via, predicates = self.predicates()
        only = self.dice.choice(NODES)
        check, passes = (spell(only), only.__eq__) if self.dice.random() < 0.1 else self.test(depth)
        return f"{text} {operator} {via} {'-' if backward else '->'} {check}", lambda it: [
            o if operator == "-" else s for s, o in self.step(run(it), predicates, backward)
            if passes(s if backward else o) is True]

    def traverse(self, text, run):
        via, predicates = self.predicates()
        backward, transitive = self.dice.random() < 0.5, self.dice.random() < 0.7

        def reach(context):
            found, size = [], -1
            while size < len(found) and (transitive or size < 0):
                size = len(found)
                found = distinct(pair[not backward] for pair in self.step(
                    distinct(run(context) + found), predicates, backward))
            return found

        return (f"traverse({text}, {via}, vtrav:{'inverse' if backward else 'forward'}"
                f"{', vtrav:transitive' * transitive})"), reach

    def values(self, depth, has_context=False):
        if not depth:
            return self.start(has_context)
        text, run = self.values(self.dice.randrange(depth), has_context)
        kind = self.dice.choice(["traversal"] * 8 + [
            "traverse", "traverse", "filter", "set", "properties", "join", "union", "intersection",
            "difference"])
        if kind == "traversal":
            return self.traversal(text, run, depth - 1)
        if kind == "traverse":
            return self.traverse(text, run)
        if kind == "filter":
            check, passes = self.test(depth - 1)
            quoted = self.dice.choice([check, f"q({check})", spell(check)])
            return f"filter({text}, {quoted})", lambda it: list(filter(passes, run(it)))
        if kind == "set":
            return f"set({text})", lambda it: distinct(run(it))
        if kind == "properties":
            backward = self.dice.random() < 0.5
            return f"properties({text}{', vtrav:inverse' * backward})", lambda it: [
                p for p in PREDICATES.values() if self.step(run(it), [p], backward)]
        other, run_other = self.values(depth - 1, has_context)

        def combine(context):
            a, b = run(context), run_other(context)
            if kind in ("join", "union"):
                return a + b if kind == "join" else distinct(a + b)
            return [x for x in distinct(a) if (key(x) in map(key, b)) == (kind == "intersection")]

        return f"{kind}({text}, {other})", combine


def from_json(value):
    if isinstance(value, dict):
        return Resource(value["@id"])
    return float(value) if type(value) is int else value


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_a_simple_evaluator(admin, seed):
    model = Model(random.Random(seed), admin)
    answered = 0
    for _ in range(400):
        query, run = model.values(3)
        listed, ordered = admin.post("/v1/versa", {
            "query": f"distribute([{query}], ., sort(.))"}).ok().json["result"][0]
        expected = run(None)
        assert sorted(key(from_json(x)) for x in listed) == sorted(map(key, expected)), query
        assert [string(from_json(x)) for x in ordered] == sorted(map(string, expected)), query
        answered += bool(expected)
    assert answered > 150
