"""Expressions and groups, worked out one object at a time: the server must agree with this.

An expression gives an object a list of values, which are as in reference.py. A condition is a Node
too, and either holds for an object or does not.
"""

import collections
import datetime
import decimal
import fractions
import itertools
import math
import operator
import statistics
import unicodedata
import zoneinfo

from .reference import COMPARISONS

# `kind` is the type of its values, and `many` says that it can give an object several.
# `parts` are Nodes, except in these leaves:
#
#     literal     the value
#     tag         the path
#     referrers   the path
#     wildcard    the name, and the types of the tags that it covers
#     name        the name of one of a group's fields
Node = collections.namedtuple("Node", "name parts kind many", defaults=("condition", False))

SECOND = 10**6
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)


def nearest_whole(number):
    """Halves go away from zero."""
    whole = math.floor(abs(fractions.Fraction(number)) + fractions.Fraction(1, 2))
    return whole if number >= 0 else -whole


def rounded(number, digits=0):
    """Rounds the digits that a person sees, so 2.675 becomes 2.68."""
    return decimal.Decimal(repr(number)).quantize(
        decimal.Decimal(1).scaleb(-digits), decimal.ROUND_HALF_UP, decimal.Context(prec=400))


def without_accents(text):
    letters = unicodedata.normalize("NFD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def clock(instant, zone):
    return (EPOCH + datetime.timedelta(microseconds=instant)).astimezone(zoneinfo.ZoneInfo(zone))


def truncated(instant, unit, zone="UTC"):
    time = clock(instant, zone)
    day = time.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    start = {"year": day.replace(month=1, day=1),
             "quarter": day.replace(month=(day.month - 1) // 3 * 3 + 1, day=1),
             "month": day.replace(day=1),
             "week": day - datetime.timedelta(days=day.weekday()),
             "day": day,
             "hour": time.replace(minute=0, second=0, microsecond=0),
             "minute": time.replace(second=0, microsecond=0)}[unit]
    return (start - EPOCH) // datetime.timedelta(microseconds=1)


def extracted(instant, unit, zone="UTC"):
    time = clock(instant, zone)
    others = {"quarter": (time.month + 2) // 3, "week": time.isocalendar().week,
              "weekday": time.isoweekday()}
    return others[unit] if unit in others else getattr(time, unit)


def spelled(value):
    return str(value).lower() if isinstance(value, bool) else str(value)


# Each takes one value of each operand. An ArithmeticError or a ValueError means no value.
FUNCTIONS = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "negate": operator.neg, "abs": abs, "round": rounded, "floor": math.floor, "ceil": math.ceil,
    "sqrt": math.sqrt, "ln": math.log, "pow": math.pow,
    "lower": str.lower, "upper": str.upper, "fold": without_accents, "trim": str.strip,
    "length": len, "replace": str.replace,
    "concat": lambda *values: "".join(map(spelled, values)),
    "substring": lambda text, start, length=None: text[start:][:length],
    "trunc": truncated, "extract": extracted,
    "integer": lambda value: int(value) if isinstance(value, str) else nearest_whole(value),
    "float": float, "string": spelled, "boolean": bool, "datetime": int, "duration": int,
}

# Where the types of the operands call for something else.
TIME_ARITHMETIC = {
    ("datetime", "+", "duration"): lambda instant, seconds: instant + seconds * SECOND,
    ("datetime", "-", "duration"): lambda instant, seconds: instant - seconds * SECOND,
    ("datetime", "-", "datetime"): lambda a, b: math.trunc(fractions.Fraction(a - b, SECOND)),
    ("duration", "/", "integer"): fractions.Fraction,
}


def percentile(values, fraction=0.5):
    values = sorted(map(fractions.Fraction, values))
    below, beyond = divmod(fractions.Fraction(fraction) * (len(values) - 1), 1)
    return values[below] + (values[below + 1] - values[below]) * beyond if beyond else values[below]


def total(values):
    return sum(map(fractions.Fraction, values)) if isinstance(values[0], float) else sum(values)


FOLDS = {
    "count": len, "count_distinct": lambda values: len(set(values)), "min": min, "max": max,
    "sum": total, "avg": lambda values: fractions.Fraction(total(values), len(values)),
    "median": percentile, "percentile": percentile, "stddev": statistics.stdev,
}


def as_kind(kind, value):
    if kind == "float":
        return float(value)
    if kind in ("integer", "datetime", "duration") and not isinstance(value, int):
        return nearest_whole(value)
    return value


def call(node, operands):
    """Applies a function to each combination of its operands' values."""
    kinds = [part.kind for part in node.parts]
    function = TIME_ARITHMETIC.get((kinds[0], node.name, kinds[-1]), FUNCTIONS[node.name])
    results = []
    for arguments in itertools.product(*operands):
        try:
            results.append(as_kind(node.kind, function(*arguments)))
        except (ArithmeticError, ValueError):
            pass
    return [result for result in results if node.kind != "float" or math.isfinite(result)]


def fold(node, values):
    if len(values) < {"count": 0, "count_distinct": 0, "stddev": 2}.get(node.name, 1):
        return []
    return [as_kind(node.kind, FOLDS[node.name](values, *(p.parts[0] for p in node.parts[1:])))]


def ordered(rows, keys):
    """`keys` are pairs of a function that gives a row's values, and whether they descend."""
    for values_of, descending in reversed(keys):
        pairs = [(values_of(row), row) for row in rows]
        first = max if descending else min
        present = sorted((pair for pair in pairs if pair[0]), key=lambda pair: first(pair[0]),
                         reverse=descending)
        rows = [row for _, row in present] + [row for values, row in pairs if not values]
    return rows


class Evaluator:
    """What objects and groups have in common. A subclass adds the leaves and the folds."""

    def values(self, node, row):
        if node.name in FUNCTIONS:
            return call(node, [self.values(part, row) for part in node.parts])
        match node.name, *node.parts:
            case "literal", value:
                return [value]
            case "coalesce", *choices:
                found = next(filter(None, (self.values(part, row) for part in choices)), [])
            case "if", condition, *choices:
                chosen = choices[:1] if self.holds(condition, row) else choices[1:]
                found = self.values(chosen[0], row) if chosen else []
        return [as_kind(node.kind, value) for value in found]

    def holds(self, node, row):
        match node.name, *node.parts:
            case "and", *parts:
                return all(self.holds(part, row) for part in parts)
            case "or", *parts:
                return any(self.holds(part, row) for part in parts)
            case "not", part:
                return not self.holds(part, row)
            case "has", part:
                return bool(self.values(part, row))
            case "missing", part:
                return not self.values(part, row)
            case name, left, right:
                return any(itertools.starmap(COMPARISONS[name], itertools.product(
                    self.values(left, row), self.values(right, row))))


class View(Evaluator):
    """A reference as one caller sees it, to whom only `paths` exist. Its rows are objects' ids."""

    def __init__(self, reference, caller, paths):
        self.caller = caller
        self.revision = reference.revision
        self.tags = {path: reference.tags[path] for path in paths}
        self.columns = {path: reference.columns[path] for path in paths}
        self.objects = set().union(*self.columns.values())
        self.place = reference.seen.get
        self.ids = sorted(self.objects, key=self.place)
        self.referrers = collections.defaultdict(list)
        for path in paths:
            for source, targets in self.columns[path].items():
                for target in targets if self.tags[path].kind == "link" else ():
                    self.referrers[path, target].append(source)

    def values(self, node, row):
        if node.name in FOLDS:
            return fold(node, self.values(node.parts[0], row))
        match node.name, *node.parts:
            case "tag", path:
                return self.columns[path].get(row, ())
            case "wildcard", name, kinds:
                return [as_kind(node.kind, value) for path, tag in self.tags.items()
                        if path.endswith("/" + name) and tag.kind in kinds
                        for value in self.columns[path].get(row, ())]
            case "of", part, link:
                return [value for target in self.values(link, row)
                        for value in self.values(part, target)]
            case "referrers", path:
                return self.referrers.get((path, row), ())
            case ("id",):
                return [row]
            case ("me",):
                return [self.caller] if self.caller else []
        return super().values(node, row)

    def holds(self, node, row):
        if node.name != "links to":
            return super().holds(node, row)
        link, condition = node.parts
        return any(target in self.objects and self.holds(condition, target)
                   for target in self.values(link, row))

    def matches(self, condition):
        """In the default order."""
        return [row for row in self.ids if condition is None or self.holds(condition, row)]

    def groups(self, condition, keys):
        """Gives {one value or none for each key: the group's objects}."""
        groups = collections.defaultdict(list, {} if keys else {(): []})
        for row in self.matches(condition):
            choices = [{(value,) for value in self.values(key, row)} or {()} for key in keys]
            for combination in itertools.product(*choices):
                groups[combination].append(row)
        return groups


class Groups(Evaluator):
    """Its rows are lists of objects, over which the outermost folds run."""

    def __init__(self, view):
        self.view = view

    def values(self, node, row):
        if node.name == "count(*)":
            return [len(row)]
        if node.name in FOLDS:
            return fold(node, [value for member in row
                               for value in self.view.values(node.parts[0], member)])
        return super().values(node, row)


class Results(Evaluator):
    """For `having`. Its rows are a group's fields, as {name: values}."""

    def values(self, node, row):
        return row[node.parts[0]] if node.name == "name" else super().values(node, row)
