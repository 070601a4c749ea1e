"""Random queries, with operands on or beside stored values so that most conditions bite."""

import itertools
import math
import re

from . import values

SIGNS = ["=", "!=", "<", "<=", ">", ">=", "in"]
TEXT_OPERATORS = ["is", "iis", "in", "matches", "imatches", "matches", "imatches", "regex",
                  "iregex"]
OPERATORS = {"string": TEXT_OPERATORS, "pointer": TEXT_OPERATORS, "boolean": ["is", "in"],
             "binary": ["is", "in"], "link": ["is", "in", "links to", "links to"],
             "integer": SIGNS, "float": SIGNS, "datetime": SIGNS, "duration": SIGNS,
             "term": TEXT_OPERATORS + ["=", "!=", "<", ">="]}
ODD_NEEDLES = ["", " ", "  ", ", ", "...", "!?", "—", "a", "e", "ß", "ss", "ς", "Σ", "İ", "i",
               "\u0301", "\u0307", "é", "鲸", "的鲸", "aaaaa", "e w", "establishment", "no such text"]


class Queries:
    """`focus` lists the paths to ask about most; `recent` has values lately set or replaced."""

    def __init__(self, dice, reference, pick_id, focus, recent):
        self.dice = dice
        self.reference = reference
        self.pick_id = pick_id
        self.focus = focus
        self.recent = recent

    def path(self):
        focused = self.focus and self.dice.random() < 0.7
        return self.dice.choice(self.focus if focused else list(self.reference.tags))

    def value(self, path):
        if path == "id":
            return self.pick_id()
        dice, column, luck = self.dice, self.reference.columns[path], self.dice.random()
        if luck < 0.25 and self.recent.get(path):
            return dice.choice(self.recent[path])
        if luck < 0.9 and column:
            return dice.choice(next(itertools.islice(column.values(),
                                                     dice.randrange(len(column)), None)))
        return values.style(dice, self.reference.tags[path].kind, self.pick_id)()

    def piece_of(self, text):
        start = self.dice.randint(0, len(text))
        return text[start:start + self.dice.choice([1, 2, 3, 5, 8, 15, 40, 2000])]

    def needle(self, text):
        return self.dice.choice([self.piece_of(text), self.piece_of(text), text,
                                 self.dice.choice(ODD_NEEDLES), values.word(self.dice)])

    def pattern(self, text):
        """Only what PCRE2 and Python read alike."""
        plain = re.sub("[^a-zA-Z0-9 ]", ".", self.piece_of(text)[:12])
        return self.dice.choice(["{}", "^{}", "{}$", "{}|[0-9]{{4}}x", "({})+ "]).format(plain)

    def number_near(self, kind, value):
        near = [value, value]
        if kind == "float":
            near += [math.nextafter(value, 0), math.nextafter(value, 1e308), -0.0]
            near += [int(value), int(value) + 1] if abs(value) < 2**62 else []
        else:
            low, high = values.RANGES[kind]
            near += [max(value - 1, low), min(value + 1, high)]
            near += [float(value), value + 0.5] if kind == "integer" else []
        return self.dice.choice(near)

    def operand(self, name, path, kind):
        dice = self.dice
        if name == "in":
            return [self.operand("is", path, kind) for _ in range(dice.choice([1, 2, 3, 12]))]
        value = self.value(path)
        if kind == "binary":
            essence = value.mime.partition(";")[0]
            return dice.choice([essence, essence.swapcase(), essence.partition("/")[0] + "/*"])
        if kind == "term":
            if name in SIGNS:
                return value.number + dice.randint(-1, 1)
            value = value.text
        if OPERATORS[kind] is SIGNS:
            return self.number_near(kind, value)
        if "regex" in name:
            value = self.pattern(value)
        elif "matches" in name:
            value = self.needle(value)
        if name in ("iis", "imatches", "iregex") or (name == "matches" and dice.random() < 0.1):
            value = dice.choice([value, value.upper(), value.lower()])
        return value

    def condition(self, depth):
        path = "id" if self.dice.random() < 0.07 else self.path()
        if path != "id" and self.dice.random() < 0.1:
            return ("has", path)
        kind = "string" if path == "id" else self.reference.tags[path].kind
        name = self.dice.choice(OPERATORS[kind])
        if name == "links to":
            return (name, path, self.bounded(depth - 1))
        return (name, path, self.operand(name, path, kind))

    def bounded(self, depth=2):
        luck = self.dice.random()
        if depth <= 0 or luck < 0.5:
            return self.condition(depth)
        if luck < 0.7:
            return ("or", *(self.bounded(depth - 1) for _ in range(self.dice.randint(2, 3))))
        parts = [self.bounded(depth - 1), self.unbounded(depth - 1)]
        self.dice.shuffle(parts)
        return ("and", *parts)

    def unbounded(self, depth):
        """Any query at all, bounded or not."""
        luck = self.dice.random()
        if luck < 0.15:
            return ("missing", self.path())
        if luck < 0.4:
            return ("not", self.unbounded(depth - 1))
        if luck < 0.55 and depth > 0:
            return (self.dice.choice(["and", "or"]), self.unbounded(depth - 1),
                    self.unbounded(depth - 1))
        return self.bounded(depth)

    def comparable_paths(self, count):
        """Up to that many distinct paths that can order or be tallied."""
        paths = dict.fromkeys(self.path() for _ in range(count))
        return [path for path in paths if self.reference.tags[path].kind != "binary"]

    def order(self):
        keys = self.comparable_paths(self.dice.choice([0, 0, 1, 1, 1, 2, 3]))
        keys += ["id"] if self.dice.random() < 0.15 else []
        return [self.dice.choice(["", "-"]) + key for key in keys]
