"""Random requests with expressions in them, all well typed, about what one caller may read.

A request is its JSON fields, with a Node wherever BFQL goes.
"""

from .community import LATECOMERS, TEXTS, UNTIDY, random_value
from .expressions import Node

NUMBERS = ("integer", "float")
KINDS = [*NUMBERS, *NUMBERS, "string", "string", "datetime", "duration", "boolean", "link"]
SIGNS = ["=", "!=", "<", "<=", ">", ">="]
OPERATORS = {"string": ["is", "is", "iis", "matches", "imatches", *SIGNS[2:]], "boolean": ["is"],
             "link": ["is"]}
UNITS = ["year", "quarter", "month", "week", "day", "hour", "minute"]
ZONES = ["UTC", "Europe/Paris", "America/New_York", "Asia/Kathmandu"]
WILDCARDS = {"float": ["rating", "rating", "rating", "shelf", "nothing"],
             "integer": ["rating", "shelf"], "string": ["shelf", "shelf", "rating"],
             "datetime": ["read"], "duration": ["read"], "boolean": ["read"]}

# For each type of result: functions, and the types of their operands. A star allows a wildcard.
CALLS = {
    "integer": ["+ integer integer", "- integer integer", "* integer integer", "negate integer",
                "abs integer", "floor integer", "length string", "integer *integer",
                "integer boolean", "integer duration"],
    "float": ["+ *float integer", "- float *float", "* *float float", "- integer float",
              "/ *float integer", "/ integer integer", "/ integer float", "negate float",
              "abs *float", "round *float", "floor float", "ceil *float", "sqrt *float",
              "ln integer", "float *float", "float integer"],
    "string": ["lower string", "upper string", "fold string", "trim string", "string *string",
               "string *string", "string integer", "string link", "concat string string",
               "concat string integer boolean"],
    "datetime": ["+ datetime duration", "- datetime duration", "datetime *datetime"],
    "duration": ["- datetime datetime", "+ duration duration", "* duration integer",
                 "/ duration integer", "duration *duration"],
    "boolean": ["boolean *boolean", "boolean integer"],
}

# Likewise for the folds. `any` is any type, or a wildcard over all types.
FOLDED = {
    "integer": ["count any", "count any", "count_distinct *float", "count_distinct string",
                "count_distinct link", "sum integer", "min integer", "max integer"],
    "float": ["sum *float", "avg *float", "avg *float", "avg integer", "min *float", "max *float",
              "median *float", "median integer", "percentile *float", "stddev *float",
              "stddev integer"],
    "string": ["min string", "max string"],
    "datetime": ["min datetime", "max datetime", "median datetime"],
    "duration": ["sum duration", "avg duration", "max duration"],
}


def literal(kind, value):
    return Node("literal", (value,), "string" if kind == "link" else kind)


def apply(name, kind, *parts):
    return Node(name, parts, kind, any(part.many for part in parts))


def walk(node):
    yield node
    for part in node.parts:
        if isinstance(part, Node):
            yield from walk(part)


def is_tidy(node):
    """Whether its floats have so few binary digits that nothing done with them is rounded twice."""
    return not any(part.name in ("/", "avg", "sqrt", "ln", "pow") or part.parts == (UNTIDY,)
                   or part.name == "round" and len(part.parts) == 2
                   for part in walk(node))


def is_approximate(node):
    """Whether its last digit depends on the method. Such a value is shown, but never built on."""
    return node.name == "stddev" or (node.name in ("avg", "median", "percentile")
                                     and node.kind == "float" and not is_tidy(node.parts[0]))


class Questions:
    def __init__(self, dice, view):
        self.dice = dice
        self.view = view
        self.tags = [tag for tag in view.tags.values() if tag not in LATECOMERS]

    def tag(self, kind, many):
        tag = self.dice.choice([tag for tag in self.tags if tag.kind == kind and tag.many <= many])
        return Node("tag", (tag.path,), kind, tag.many)

    def constant(self, kind):
        return literal(kind, random_value(self.dice, kind))

    def link(self, depth, many):
        luck = self.dice.random()
        if luck < 0.3 and many:
            return Node("referrers", self.tag("link", True).parts, "link", True)
        if luck < 0.45 and depth > 0:
            return apply("of", "link", self.link(0, many), self.link(depth - 1, many))
        return self.tag("link", many)

    def wildcard(self, kind):
        dice = self.dice
        if kind == "any":
            parts = dice.choice(["rating", "shelf", "read", "likes", "nothing"]), tuple(KINDS)
        else:
            parts = dice.choice(WILDCARDS[kind]), NUMBERS if kind == "float" else (kind,)
        node = Node("wildcard", parts, kind, True)
        return apply("of", kind, node, self.link(1, True)) if dice.random() < 0.2 else node

    def operand(self, wanted, depth, many):
        """`wanted` is as in CALLS and FOLDED."""
        kind = wanted.removeprefix("*")
        if many and (kind != wanted or kind == "any") and self.dice.random() < 0.6:
            return self.wildcard(kind)
        return self.expression(self.dice.choice(KINDS) if kind == "any" else kind, depth, many)

    def operands(self, wanted, depth, many):
        """At most one of them has several values."""
        chosen = self.dice.randrange(len(wanted))
        return [self.operand(each, depth, many and place == chosen)
                for place, each in enumerate(wanted)]

    def fold(self, kind, depth):
        name, wanted = self.dice.choice(FOLDED[kind]).split()
        parts = [self.operand(wanted, depth, True)]
        if name == "percentile":
            parts.append(literal("float", self.dice.choice([0.0, 0.25, 0.875, 1.0])))
        return Node(name, tuple(parts), kind)

    def call_with_constants(self, kind, depth, many):
        """The functions with an operand that only makes sense within narrow bounds."""
        dice = self.dice
        zone = dice.choice([[], [dice.choice(ZONES)]])
        name, wanted, *constants = dice.choice({
            "integer": [["extract", "datetime", dice.choice([*UNITS, "weekday"]), *zone],
                        ["round", "integer", -1]],
            "float": [["round", "*float", dice.randint(-1, 2)],
                      ["pow", "*float", dice.randint(-1, 3)]],
            "string": [["substring", "string", *dice.choices(range(4), k=dice.randint(1, 2))],
                       ["replace", "string", dice.choice(["e", "ea", "鲸"]), dice.choice(TEXTS)]],
            "datetime": [["trunc", "datetime", dice.choice(UNITS), *zone]],
        }[kind])
        return apply(name, kind, self.operand(wanted, depth, many), *(
            literal("string" if isinstance(each, str) else "integer", each) for each in constants))

    def leaf(self, kind, many):
        luck = self.dice.random()
        if luck < 0.12 and kind == "string":
            return Node(self.dice.choice(["id", "id", "me"]), (), kind)
        return self.constant(kind) if luck > 0.8 else self.tag(kind, many)

    def shown(self, kind, depth, many=True):
        """Any expression of that type, which may be approximate."""
        dice, luck = self.dice, self.dice.random()
        if kind == "link":
            return self.link(depth, many)
        if depth <= 0 or luck < 0.1:
            return self.leaf(kind, many)
        if luck < 0.35 and kind in FOLDED:
            return self.fold(kind, depth - 1)
        if luck < 0.47 and kind not in ("duration", "boolean"):
            return self.call_with_constants(kind, depth - 1, many)
        if luck < 0.75:
            name, *wanted = dice.choice(CALLS[kind]).split()
            return apply(name, kind, *self.operands(wanted, depth - 1, many))
        if luck < 0.88:
            return apply("of", kind, self.expression(kind, depth - 1, many),
                         self.link(depth - 1, many))
        choices = self.operands([kind] * dice.randint(1, 2), depth - 1, many)
        if luck < 0.94:
            other = dice.choice(NUMBERS) if kind == "float" else kind
            return apply("coalesce", kind, *choices, self.leaf(other, False))
        return apply("if", kind, self.unbounded(depth - 2), *choices)

    def expression(self, kind, depth, many=True):
        while is_approximate(node := self.shown(kind, depth, many)):
            pass
        return node

    def sample(self, node):
        """A value that the expression has somewhere, so that a comparison with it bites."""
        for row in self.dice.choices(self.view.ids, k=10):
            if values := self.view.values(node, row):
                return self.dice.choice(values)
        return "nobody1" if node.kind == "link" else random_value(self.dice, node.kind)

    def comparison(self, depth):
        dice, kind = self.dice, self.dice.choice(KINDS)
        is_wild = kind not in ("link", "integer") and dice.random() < 0.3
        left = self.wildcard(kind) if is_wild else self.expression(kind, depth)
        name, luck = dice.choice(OPERATORS.get(kind, SIGNS)), dice.random()
        if luck < 0.1:
            return Node("in", (left, literal(kind, [self.sample(left) for _ in range(3)])))
        if luck < 0.15 and kind == "string":
            return Node("regex", (left, literal(kind, dice.choice(["^s", "e$", "[0-9]|a.e"]))))
        if luck < 0.65 or kind == "link":
            right = literal(kind, self.sample(left))
        else:
            other = dice.choice(NUMBERS) if kind in NUMBERS else kind
            right = self.expression(other, depth - 1, not left.many)
        return Node(name, (right, left) if dice.random() < 0.2 else (left, right))

    def reference(self):
        """What `has` and `missing` take."""
        tag, luck = self.tag(self.dice.choice(KINDS), True), self.dice.random()
        if luck < 0.4:
            return self.wildcard("any")
        if luck < 0.7:
            return apply("of", tag.kind, tag, self.link(1, True))
        return self.link(1, True) if luck < 0.85 else tag

    def bounded(self, depth=2):
        dice, luck = self.dice, self.dice.random()
        if luck < 0.1:
            return Node("has", (self.reference(),))
        if luck < 0.65 or depth <= 0:
            return self.comparison(max(depth, 1))
        if luck < 0.73:
            return Node("links to", (self.tag("link", True), self.bounded(depth - 1)))
        if luck < 0.85:
            return Node("or", (self.bounded(depth - 1), self.bounded(depth - 1)))
        return Node("and", tuple(dice.sample([self.bounded(depth - 1), self.unbounded(depth - 1)],
                                             2)))

    def unbounded(self, depth):
        luck = self.dice.random()
        if luck < 0.15:
            return Node("missing", (self.reference(),))
        return Node("not", (self.bounded(depth),)) if luck < 0.45 else self.bounded(depth)

    def where(self, share):
        return self.bounded() if self.dice.random() < share else None

    def patterns(self):
        choices = [tag.path for tag in self.dice.sample(self.tags, 3)]
        return self.dice.sample([*choices, "*/rating", "*/shelf", "*/likes", "*/nothing"],
                                self.dice.randrange(3))

    def order(self, compute, others):
        names = [name for name, node in compute.items() if not is_approximate(node)] + others
        count = min(len(names), self.dice.choice([0, 1, 1, 2]))
        return [self.dice.choice(["", "-"]) + name for name in self.dice.sample(names, count)]

    def shape(self, depth):
        """The fields that say what is shown of each object."""
        dice = self.dice
        compute = {f"c{n}": self.shown(dice.choice(KINDS), dice.randint(1, 3))
                   for n in range(dice.randint(0, 3))}
        expand = {}
        for n in range(dice.choice([0, 0, 1, 2]) if depth > 0 else 0):
            link = self.tag("link", True)
            inner = {**self.listing(depth - 1, 0.3), "limit": dice.choice([None, 1, 2, 5])}
            if dice.random() < 0.5:
                expand[link.parts[0]] = inner if link.many else self.shape(depth - 1)
            else:
                expand[f"e{n}"] = {**inner, "from": link.parts[0]}
        return {"select": self.patterns(), "compute": compute or None, "expand": expand or None}

    def listing(self, depth, share_with_where):
        shape = self.shape(depth)
        others = [self.dice.choice(["id", *self.tag(self.dice.choice(KINDS), True).parts * 3])]
        return {**shape, "where": self.where(share_with_where),
                "order_by": self.order(shape["compute"] or {}, others)}

    def summary(self):
        """An expression on a group."""
        dice, luck = self.dice, self.dice.random()
        size = Node("count(*)", (), "integer")
        node = self.fold(dice.choice([*FOLDED, *NUMBERS, "float"]), dice.randint(0, 2))
        if luck < 0.15:
            return size
        if luck < 0.6 or node.kind not in NUMBERS or is_approximate(node):
            return node
        return dice.choice([
            apply("/", "float", node, size),
            apply("-", node.kind, node, size),
            apply("round", node.kind, node, literal("integer", 1)),
            apply("coalesce", node.kind, node, self.constant(node.kind)),
            apply("if", node.kind, Node(">", (size, literal("integer", 2))), node)])

    def having(self, fields, depth=1):
        dice, luck = self.dice, self.dice.random()
        if luck < 0.3 and depth:
            parts = self.having(fields, 0), self.having(fields, 0)
            return Node(dice.choice(["and", "or"]), parts)
        name, node = dice.choice(list(fields.items()))
        field = Node("name", (name,), node.kind)
        if luck < 0.45 or node.kind == "link":
            return Node(dice.choice(["has", "missing"]), (field,))
        if node.kind in NUMBERS and luck < 0.6:
            field = apply("*", node.kind, field, literal("integer", 2))
        return Node(dice.choice(OPERATORS.get(node.kind, SIGNS)), (field, self.constant(node.kind)))

    def aggregate(self):
        dice = self.dice
        keys = {f"k{n}": self.expression(dice.choice(KINDS), dice.randint(0, 2))
                for n in range(dice.choice([0, 1, 1, 1, 2, 2, 3]))}
        compute = {f"c{n}": self.summary() for n in range(dice.randint(0 if keys else 1, 3))}
        exact = {name: node for name, node in {**keys, **compute}.items()
                 if not is_approximate(node)}
        return {"where": self.where(0.5), "group_by": keys or None, "compute": compute or None,
                "having": self.having(exact) if exact and dice.random() < 0.3 else None,
                "order_by": self.order(exact, [])}
