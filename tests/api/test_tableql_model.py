"""Random TableQL queries on a random table, against a plain evaluator of the parsed form."""

import operator
import random
import re
import unicodedata

import pytest

WORDS = ["whale", "Whale", "STRASSE", "straße", "e\u0301te\u0301", "\u00c9t\u00e9", "ez", "f", "白鲸",
         "true", "done", "or", "20", "2024-02", "O'Neil", "a:b", "_", " ", "",
         "Z" * 300, "z" * 1100]
FLOATS = {20.0: "20", -0.0: "0", 2.5: "2.5", -12.25: "-12.25", 1e21: "1e+21", 1e-7: "1e-7",
          0.000002: "0.000002", 1e17: "100000000000000000"}
DATES = ["2024-02-20T00:00:00Z", "2024-02-20T18:00:00Z", "1999-12-31T23:59:59Z",
         "2020-02-02T00:00:00Z"]
DURATIONS = {"2d": 172_800, "20s": 20, "-1d": -86_400}
BOOLEANS = {"true": True, "YES": True, "1": True, "False": False, "no": False, "0": False}

TYPES = {"title": "string", "kind": "string", "labels": "string", "owner": "link",
         "size": "integer", "marks": "integer", "ratio": "float", "seen": "datetime",
         "wait": "duration", "done": "boolean", "other/rank": "integer"}
SETS = {"labels", "marks"}
OWN_FIELDS = [name for name in TYPES if "/" not in name]
SIGNS = {":": operator.eq, "=": operator.eq, "==": operator.eq, "!=": operator.ne,
         "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
PATTERNS = ["^w", "e$", "^$", "2.", "-02-", "^[A-Z]", "^-?[0-9]$", "("]


def random_value(rng, name):
    if name == "title":
        return " ".join(rng.choices(WORDS, k=rng.randint(1, 2)))
    return rng.choice({"string": WORDS[:-1], "link": ["Whale", "whale-2", "row20", "ez"],
                       "integer": range(-3, 25), "float": list(FLOATS), "datetime": DATES,
                       "duration": list(DURATIONS), "boolean": [True, False]}[TYPES[name]])


def random_row(rng):
    """{field: its values}. A few have nothing in the namespace, and so are not rows."""
    share = rng.choice([0.1, 0.7, 0.9])
    return {name: [random_value(rng, name) for _ in range(rng.randint(1, 3) if name in SETS else 1)]
            for name in TYPES if rng.random() < share}


def fold(text):
    return unicodedata.normalize("NFC", unicodedata.normalize("NFC", text).casefold())


def is_text(name):
    return TYPES.get(name, "string") in ("string", "link")


def shown(name, value):
    kind = TYPES.get(name)
    return FLOATS[value] if kind == "float" else value[:10] if kind == "datetime" else str(value)


def key(name, value):
    return fold(value) if is_text(name) else DURATIONS.get(value, value)


def operand(name, text):
    """None if it cannot be read."""
    kind = TYPES.get(name)
    if is_text(name):
        return fold(text)
    if kind in ("integer", "float"):
        return None if text == "junk" else float(text)
    if kind == "datetime":
        return None if text == "junk" else text if "T" in text else text + "T00:00:00Z"
    return (BOOLEANS if kind == "boolean" else DURATIONS).get(text)


def compares(row, name, sign, text):
    values = row.get(name, [""] if is_text(name) else [])
    if TYPES.get(name) == "boolean" and sign not in (":", "=", "==", "!="):
        return False
    if sign == "~=":
        return text != "(" and any(re.search(text, shown(name, value)) for value in values)
    wanted = operand(name, text)
    if wanted is None or not values:
        return sign == "!="
    test = operator.contains if sign == ":" and is_text(name) else SIGNS[sign]
    return any(test(key(name, value), wanted) for value in values)


def holds(row, clause):
    if clause["type"] == "comparison":
        return compares(row, clause["field"], clause["operator"], clause["value"])
    if clause["type"] != "freeText":
        filled = any(str(value).strip() for value in row.get(clause["field"], []))
        return filled == (clause["type"] == "isNotEmpty")
    word = fold(clause["value"])
    if word == "done":
        return row.get("done") == [True]
    return not word or any(
        word == str(value).lower() if name == "done" else word in fold(shown(name, value))
        for name in OWN_FIELDS for value in row.get(name, []))


def evaluate(table, parsed):
    groups, order = parsed["orGroups"], parsed["orderBy"]
    ids = [object_id for object_id, row in table.items() if any(name in row for name in OWN_FIELDS)
           and (not groups or any(all(holds(row, c) for c in group) for group in groups))]
    if order:
        name, descending = order["field"], order["direction"] == "DESC"
        ids.sort(reverse=descending, key=lambda object_id: sorted(
            (key(name, value) for value in table[object_id].get(name, [])), reverse=descending)[:1])
    return ids


def random_operand(rng, name):
    if is_text(name):
        return rng.choice(WORDS + ["HAL", "e"])
    return rng.choice(["junk"] + {
        "integer": ["0", "-2", "7", "20.0", "6.5", "1e30"], "float": list(FLOATS.values()),
        "datetime": DATES + ["2024-02-20"], "duration": list(DURATIONS),
        "boolean": list(BOOLEANS)}[TYPES[name]])


def random_clause(rng):
    name, roll = rng.choice([*TYPES, "unknown"]), rng.random()
    if roll < 0.25:
        return {"type": "freeText", "value": rng.choice(
            WORDS + ["DONE", "false", "2", "-", "e-", "0.", "02-20", "2d", "le st"])}
    if roll < 0.35:
        return {"type": rng.choice(["isEmpty", "isNotEmpty"]), "field": name}
    sign = rng.choice([*SIGNS, "~="])
    return {"type": "comparison", "field": name, "operator": sign,
            "value": rng.choice(PATTERNS) if sign == "~=" else random_operand(rng, name)}


def random_query(rng):
    order = {"field": rng.choice([*TYPES, "unknown"]), "direction": rng.choice(["ASC", "DESC"])}
    return {"orGroups": [[random_clause(rng) for _ in range(rng.randint(1, 3))]
                         for _ in range(rng.choice([0, 1, 1, 1, 2, 3]))],
            "orderBy": rng.choice([None, order])}


def spell(rng, parsed):
    def keyword(words):
        return rng.choice([words, words.lower(), words.title()])

    def word(text):
        bare = [""] * 2 if re.fullmatch(r"[^\s:]+", text) and text != "or" else []
        quote = rng.choice([mark for mark in "\"'" if mark not in text] + bare)
        return quote + text + quote

    def clause(c):
        if c["type"] == "comparison":
            before, after = rng.choices(["", " ", "\n"], k=2)
            return c["field"] + before + c["operator"] + after + word(c["value"])
        if c["type"] == "freeText":
            return word(c["value"])
        return c["field"] + keyword(" IS EMPTY" if c["type"] == "isEmpty" else " IS NOT EMPTY")

    text = keyword(" OR ").join(rng.choice([" ", keyword(" AND ")]).join(map(clause, group))
                                for group in parsed["orGroups"])
    if order := parsed["orderBy"]:
        directions = [order["direction"]] + [""] * (order["direction"] == "ASC")
        text += f" {keyword('ORDER BY')} {order['field']} {keyword(rng.choice(directions))}"
    return text


def path_of(name):
    return name if "/" in name else "t/" + name


@pytest.fixture(scope="module")
def store(start_module_server):
    """Enough rows for the word index, in two zones so that a second core may help."""
    admin, rng = start_module_server().admin, random.Random(1)
    for name, kind in TYPES.items():
        admin.make_tag(path_of(name), kind, many=name in SETS)
    # The first 1,100 rows get their places before the filler, and the rest after it.
    admin.import_records({"id": f"row{n}", "other/rank": 0} for n in range(1100))
    admin.import_records({"id": f"filler{n}", "other/rank": n % 9} for n in range(31_000))
    table = {f"row{n}": {"other/rank": [0]} if n < 1100 else {} for n in range(1400)}
    for row in table.values():
        row.update(random_row(rng))
    admin.import_records(
        {"id": object_id, **{path_of(name): values if name in SETS else values[0]
                             for name, values in row.items()}}
        for object_id, row in table.items())
    return admin, table


@pytest.mark.parametrize("seed", range(4))
def test_the_server_agrees_with_the_evaluator(store, seed):
    (admin, table), rng = store, random.Random(seed)
    fields = {"lang": "tableql", "namespace": "t"}
    sizes = set()
    for _ in range(120):
        parsed = random_query(rng)
        where, expected = spell(rng, parsed), evaluate(table, parsed)
        reply = admin.select(where, explain=True, count=True, limit=0, **fields)
        assert (reply["parsed"], reply["count"]) == (parsed, len(expected)), where
        assert admin.ids(where, limit=rng.choice([97, 400, 5000]), **fields) == expected, where
        sizes.add(len(expected))
    assert len(sizes) > 40, "the queries are too much alike to show anything"
