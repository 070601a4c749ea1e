"""Turns each class of queries.json into a pool of distinct, concrete requests."""

import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

from bench.workload.catalogue import BLOCK, LANGUAGES, Catalogue, Json
from bench.workload.dice import Dice

SPECIFICATION = json.loads(Path(__file__).with_name("queries.json").read_text())
KINDS: dict[str, str] = {query["name"]: query["kind"] for query in SPECIFICATION["classes"]}
SELECTS = [name for name, kind in KINDS.items() if kind == "select"]

Pools = dict[str, list[Json]]


@cache
def words_seen(catalogue: Catalogue, low: int, high: int) -> list[str]:
    return [word for word, times in catalogue.counts.items() if low <= times <= high]


def draw(catalogue: Catalogue, rule: list[Any], drawn: Json, dice: Dice) -> Any:
    """Draws one parameter. queries.json describes the rules."""
    match rule:
        case ["integer", low, high]:
            return low + dice.below(high - low + 1)
        case ["float", low, high]:
            return round(low + dice.random() * (high - low), 3)
        case ["plus", name, amount]:
            return round(drawn[name] + amount, 3)
        case ["choice", *items]:
            return dice.pick(items)
        case ["language"]:
            return LANGUAGES[dice.rank(catalogue.language_odds)]
        case ["day"]:
            return f"{1 + dice.below(12):02}-{1 + dice.below(28):02}"
        case ["value", tag]:
            books = catalogue.block(dice.below(catalogue.size) // BLOCK * BLOCK)
            return dice.pick(list(books))[tag]
        case ["word", low, high]:
            return dice.pick(words_seen(catalogue, low, high))
        case ["letters", size]:
            word = dice.pick(catalogue.words).lower()
            return word[dice.below(len(word) - size + 1):][:size]
        case ["upper", inner]:
            return draw(catalogue, inner, drawn, dice).upper()
    raise ValueError(f"unknown rule: {rule}")


def fill(template: Any, values: Json) -> Any:
    """Replaces each $name. A string that is only "$name" takes the value's type."""
    if isinstance(template, dict):
        return {key: fill(item, values) for key, item in template.items()}
    if isinstance(template, list):
        return [fill(item, values) for item in template]
    if not isinstance(template, str):
        return template
    if re.fullmatch(r"\$\w+", template):
        return values[template[1:]]
    return Template(template).substitute(values)


def draw_pool(catalogue: Catalogue, query: Json) -> Iterator[Json]:
    dice = Dice(f"{catalogue.seed}/{query['name']}")
    seen: list[Json] = []
    for _ in range(SPECIFICATION["pool"] * 20):  # Some classes have fewer requests than that.
        drawn: Json = {}
        for name, rule in query["parameters"].items():
            drawn[name] = draw(catalogue, rule, drawn, dice)
        if drawn in seen:
            continue
        seen.append(drawn)
        quoted = {name: str(value).replace("'", "''") for name, value in drawn.items()}
        yield query | {"parameters": drawn, "request": fill(query["request"], drawn),
                       "sql": fill(query["sql"], quoted)}
        if len(seen) == SPECIFICATION["pool"]:
            return


def draw_requests(catalogue: Catalogue) -> Iterator[Json]:
    for query in SPECIFICATION["classes"]:
        yield from draw_pool(catalogue, query)
