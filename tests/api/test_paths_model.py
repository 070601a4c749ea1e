"""Random path selectors on random graphs agree with an evaluator that follows the manual's words.

An id is a string, a list is (combinator, arguments), and a skip is "*" or a range.
"""

import json
from random import Random

import pytest

NODES = [str(number) for number in range(7)]
FOREVER = 2 * len(NODES) + 2  # More hops than the minimum by this many reach nothing new.


def named(expression):
    if isinstance(expression, str):
        return {expression}
    kind, arguments = expression
    return set() if kind == "not" else set().union(*map(named, arguments))


def passes(expression, peers):
    if isinstance(expression, str):
        return expression in peers
    kind, arguments = expression
    results = [passes(argument, peers) for argument in arguments]
    return {"or": any(results), "not": not any(results), "and": all(results),
            "only": all(results) and peers <= named(expression)}[kind]


def matches(expression, node, peers, is_last):
    if expression is None or isinstance(expression, str):
        return expression in (None, node)
    kind, arguments = expression
    if kind == "or" or kind == "not" and is_last:
        return any(matches(each, node, peers, is_last) for each in arguments) == (kind == "or")
    return passes(expression, peers) and node in (named(expression) or {node})


def has_empty_list(expression):
    return (isinstance(expression, tuple) and expression[0] != "not"
            and (not expression[1] or any(map(has_empty_list, expression[1]))))


def legs(path):
    """Yields (first, fewest nodes between, most, last)."""
    first, fewest, most = None, 0, 0
    for index, element in enumerate(path):
        at_end = index in (0, len(path) - 1)
        if element == "*" or isinstance(element, range):
            counts = element if element != "*" else range(1, 2) if at_end else range(99)
            fewest += max(counts[0] - at_end, 0)
            most += counts[-1] - at_end
            if not at_end:
                continue
            element = None
        if index:
            yield first, fewest, most, element
            fewest = most = 0
        first = element


def evaluate(path, edges):
    if any(map(has_empty_list, path)):
        return set()
    reached = {source for source, _ in edges}
    for first, fewest, most, last in legs(path if len(path) > 1 else [*path, "*"]):
        forward = [{(s, t) for s, t in edges if s in reached
                    and matches(first, s, {a for a, b in edges if b == t}, False)}]
        backward = [{(s, t) for s, t in edges
                     if matches(last, t, {b for a, b in edges if a == s}, True)}]
        lengths = range(fewest, min(most, fewest + FOREVER) + 1)
        for _ in range(lengths[-1]):
            ends, starts = {t for _, t in forward[-1]}, {s for s, _ in backward[-1]}
            forward.append({(s, t) for s, t in edges if s in ends})
            backward.append({(s, t) for s, t in edges if t in starts})
        reached = {t for length in lengths for _, t in forward[length] & backward[0]}
    return {edge for length in lengths for hop in range(length + 1)
            for edge in forward[hop] & backward[length - hop]}


def draw_expression(random, depth=0):
    if random.random() < 0.3 + 0.25 * depth:
        return random.choice([*NODES, *NODES, "404"])
    count = 0 if random.random() < 0.03 else random.randint(1, 3)
    return (random.choice(["or", "or", "and", "only", "not"]),
            [draw_expression(random, depth + 1) for _ in range(count)])


def draw_element(random):
    roll, fewest = random.random(), random.choice([0, 0, 1, 2, 3, 7])
    if roll < 0.45:
        return "*" if roll < 0.2 else range(fewest, max(fewest + random.randint(0, 3), 1) + 1)
    return draw_expression(random)


def spell(element):
    if isinstance(element, range):
        return f"(* {element[-1]} {element[0] or ''})"
    if isinstance(element, str):
        return json.dumps(element) if element == "3" else element
    kind, arguments = element
    word = "" if kind == "or" and len(arguments) % 2 == 0 else kind
    return f"({word} {' '.join(map(spell, arguments))})"


@pytest.mark.parametrize("seed", range(6))
def test_selectors_agree_with_the_evaluator(admin, seed):
    random = Random(seed)
    stored = {tag: {(s, t) for s in NODES for t in NODES
                    if random.random() < 0.1 + 0.03 * seed and (seed % 3 or s < t)}
              for tag in ("g/link", "g/term")}
    admin.make_tag("g/link", "link", many=True)
    admin.make_tag("g/term", "term", many=True)
    admin.import_records({
        "id": node, "g/link": [t for s, t in sorted(stored["g/link"]) if s == node],
        "g/term": [{"type": "uri", "value": "urn:buffquill:object:" + t}
                   for s, t in sorted(stored["g/term"]) if s == node]} for node in NODES)
    found = 0
    for _ in range(500):
        path = [draw_element(random) for _ in range(random.choice([1, 2, 2, 3, 3, 3, 4, 5]))]
        via, step = random.choice([None, None, ["g/link"], ["g/term"]]), random.choice([1, -1])
        edges = {edge[::step] for tag in via or stored for edge in stored[tag]}
        request = {"query": f"({' '.join(map(spell, path))})", "via": via,
                   "direction": "right" if step == 1 else "left"}
        relations = admin.post("/v1/paths", request).ok(200).json["relations"]
        assert sorted(relations) == sorted(list(edge[::step])
                                           for edge in evaluate(path, edges)), request
        found += bool(relations)
    assert found > 50
