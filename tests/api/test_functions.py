"""Each scalar function of BFQL, on stored values, beside the same thing in plain Python."""

import decimal
import functools
import itertools
import math
import operator
import random
import re
import shutil
import unicodedata
import zoneinfo
from datetime import datetime, timedelta, timezone
from fractions import Fraction
from pathlib import Path

import pytest

from harness import blob

MOST, LEAST = 2**63 - 1, -2**63
MIB = 1 << 20
XSD = "http://www.w3.org/2001/XMLSchema#"
UTC = timezone.utc
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SECOND, MINUTE, DAY = timedelta(seconds=1), timedelta(minutes=1), timedelta(days=1)
FIRST, LAST = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)
NAMESPACES = (f"n{number}" for number in itertools.count())


def spell(value, kind):
    """A value as a reply spells it. A duration is given as its seconds."""
    if value is None:
        return None
    if kind == "datetime":
        text = value.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds")
        return text.rstrip("0").rstrip(".") + "Z"
    if kind == "duration":
        return f"{value // 86400}d" if value and value % 86400 == 0 else f"{value}s"
    return float(value) if kind == "float" else value


class Table:
    """Rows stored as objects. An expression calls their columns @a, @b, @c and @d."""

    def __init__(self, client, kinds, rows):
        self.client, self.namespace, self.rows = client, next(NAMESPACES), list(rows)
        paths = [f"{self.namespace}/{name}" for name in "abcd"]
        self.key = f"{self.namespace}/row"
        for path, kind in [(self.key, "integer"), *zip(paths, kinds.split())]:
            client.make_tag(path, kind)
        client.import_records(
            {"id": f"{self.namespace}-{number}", self.key: number,
             **{path: spell(value, kind) for path, kind, value in zip(paths, kinds.split(), row)
                if value is not None}}
            for number, row in enumerate(self.rows))

    def ask(self, expression, **fields):
        return self.client.post("/v1/select", {
            "where": f"has {self.key}", "select": [], "order_by": [self.key], "limit": 100_000,
            "compute": {"x": expression.replace("@", self.namespace + "/")}, **fields})

    def values(self, expression, **fields):
        return [found.get("x") for found in self.ask(expression, **fields).ok(200).json["objects"]]

    def check(self, expression, model, kind=None):
        """Types are compared too, since 1 == 1.0 == True in Python."""
        for row, found in zip(self.rows, self.values(expression), strict=True):
            wanted = None if None in row else spell(model(*row), kind)
            assert (found, type(found)) == (wanted, type(wanted)), (expression, row)


@pytest.fixture(scope="module")
def shared(start_module_server):
    return start_module_server(anonymous_read=True)


@pytest.fixture
def table(shared):
    return lambda kinds, rows: Table(shared.admin, kinds, rows)


def integers(count, seed=1):
    chance = random.Random(seed)
    edges = [0, 1, -1, 2, -2, 5, -15, 2**53 + 1, MOST, LEAST, 5 * 10**18 - 1, 5 * 10**18]
    return edges + [chance.randint(LEAST, MOST) >> chance.randrange(64) for _ in range(count)]


def floats(count, seed=2):
    chance = random.Random(seed)
    edges = [0.0, 0.5, -0.5, 1.0, -2.5, 2.675, 1.005, 0.49999999999999994, 5e-324, 1e-300, 2.0**53,
             2.0**63, -2.0**63, 1.7976931348623157e308, -1e308]
    return edges + [chance.choice([round(chance.uniform(-99, 99), chance.randrange(5)),
                                   chance.uniform(-1, 1) * 10.0**chance.randint(-40, 40)])
                    for _ in range(count)]


def instants(count, seed=3):
    chance = random.Random(seed)
    return [FIRST, LAST, EPOCH, EPOCH - timedelta(microseconds=1)] + [
        FIRST + (LAST - FIRST) * chance.random() for _ in range(count)]


def finite(function):
    """The function, with no value in place of an infinity or an error."""
    def model(*arguments):
        try:
            result = function(*map(float, arguments))
        except (ArithmeticError, ValueError):
            return None
        return float(result) if math.isfinite(result) else None
    return model


def nearest(number):
    """Halves go away from zero."""
    return math.floor(abs(Fraction(number)) + Fraction(1, 2)) * (-1 if number < 0 else 1)


def fitting(number):
    return number if LEAST <= number <= MOST else None


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@pytest.mark.parametrize("sign", "+-*")
def test_integers_and_durations_stay_exact(table, sign):
    exact = OPERATORS[sign]
    pairs = [pair for pair in itertools.product(integers(40), repeat=2)
             if fitting(exact(*pair)) is not None] + [(None, 1), (1, None)]
    table("integer integer", pairs).check(f"@a {sign} @b", exact)
    for kinds in ["duration integer", "integer duration"] if sign == "*" else ["duration duration"]:
        table(kinds, pairs).check(f"@a {sign} @b", exact, "duration")


@pytest.mark.parametrize("kinds", ["float float", "integer float", "float integer"])
def test_arithmetic_with_a_float(table, kinds):
    columns = [floats(30) if kind == "float" else integers(30) for kind in kinds.split()]
    numbers = table(kinds, itertools.product(*columns))
    for sign, function in OPERATORS.items():
        model = finite(function)
        numbers.check(f"@a {sign} @b", model)
        numbers.check(f"@a {sign} 2.5", lambda a, b: model(a, 2.5))
        numbers.check(f"2.5 {sign} @b", lambda a, b: model(2.5, b))


def test_division_and_scaling(table):
    pairs = list(itertools.product(integers(30), repeat=2))
    for kinds in "integer integer", "duration duration":
        table(kinds, pairs).check("@a / @b", finite(operator.truediv))
    pairs = [pair for pair in pairs if pair != (LEAST, -1)]
    table("duration integer", pairs).check(
        "@a / @b", lambda a, b: nearest(Fraction(a, b)) if b else None, "duration")
    scaled = table("duration float", itertools.product([0, 1, -3, 5, 86400, 10**9],
                                                       [0.0, 0.5, -0.5, 2.0, 0.1, 1e-9, 1234.5]))
    scaled.check("@a * @b", lambda a, b: nearest(a * b), "duration")
    scaled.check("@b * @a", lambda a, b: nearest(a * b), "duration")
    scaled.check("@a / @b", lambda a, b: nearest(a / b) if b else None, "duration")


def test_negation_and_abs(table):
    whole = [number for number in integers(99) if number != LEAST]
    for kind, numbers in ("integer", whole), ("duration", whole), ("float", floats(99)):
        column = table(kind, zip(numbers))
        column.check("-(@a)", operator.neg, kind)
        column.check("abs(@a)", abs, kind)


def test_arithmetic_with_datetimes(table):
    pairs = list(itertools.product(instants(30), repeat=2))

    def between(a, b):
        return int(Fraction((a - b) // timedelta(microseconds=1), 10**6))

    table("datetime datetime", pairs).check("@a - @b", between, "duration")
    moves = table("datetime duration", [(a, between(b, a)) for a, b in pairs])
    for expression in "@a + @b", "@b + @a", "@a - (0s - @b)":
        moves.check(expression, lambda a, b: a + b * SECOND, "datetime")


@pytest.mark.parametrize("expression, kinds, row", [
    ("@a + @b", "integer integer", (MOST, 1)),
    ("@a - @b", "integer integer", (0, LEAST)),
    ("@a * @b", "integer integer", (LEAST, -1)),
    ("@a * @b", "integer integer", (2**32, 2**31)),
    ("-(@a)", "integer", (LEAST,)),
    ("abs(@a)", "integer", (LEAST,)),
    ("round(@a, -1)", "integer", (MOST,)),
    ("round(@a, -19)", "integer", (-5 * 10**18,)),
    ("@a + @a", "duration", (MOST,)),
    ("@a / @b", "duration integer", (LEAST, -1)),
    ("@a / @b", "duration float", (1, 5e-324)),
    ("@a * @b", "duration float", (1, 2.0**63)),
    ("@a + @b", "datetime duration", (LAST, 1)),
    ("@a + @b", "datetime duration", (EPOCH, MOST)),
    ("@a - @b", "datetime duration", (FIRST, 1)),
    ("@a - @b", "datetime duration", (EPOCH, LEAST)),
    ('trunc(@a, "year", "America/New_York")', "datetime", (FIRST,)),
])
def test_an_overflow_is_an_error(table, expression, kinds, row):
    problem = table(kinds, [row]).ask(expression).problem(400, "invalid_value")
    assert re.search("overflows|years 1 to 9999", problem["detail"]) and problem["hint"]
    assert problem["position"]["line"] == 1


def rounded(number, digits):
    """No double or integer has a digit as far as 400 places from the point."""
    unit = decimal.Decimal(1).scaleb(-max(-400, min(digits, 400)))
    context = decimal.Context(prec=1000, rounding=decimal.ROUND_HALF_UP)
    return decimal.Decimal(repr(number)).quantize(unit, context=context)


def test_round_goes_by_the_decimal_digits(table):
    places = [*range(-3, 6), 15, 16, 17, 30, 300, 323, 324, -18, -19, -20, -30, -308, MOST, LEAST]
    table("float integer", itertools.product(floats(300), places)).check(
        "round(@a, @b)", lambda a, b: finite(float)(rounded(a, b)))
    pairs = [pair for pair in itertools.product(integers(100), places)
             if fitting(rounded(*pair)) is not None]
    table("integer integer", pairs).check("round(@a, @b)", lambda a, b: int(rounded(a, b)))


def test_functions_of_numbers(table):
    reals, whole = table("float", zip(floats(500))), table("integer", zip(integers(200)))
    for name, function in ("round", nearest), ("floor", math.floor), ("ceil", math.ceil):
        reals.check(f"{name}(@a)", finite(function))
        whole.check(f"{name}(@a)", int)
    for column in reals, whole:
        column.check("sqrt(@a)", finite(math.sqrt))
        column.check("ln(@a)", finite(math.log))
        column.check("pow(@a, 3)", finite(lambda a: math.pow(a, 3)))
    table("float float", itertools.product(floats(30), repeat=2)).check(
        "pow(@a, @b)", finite(math.pow))
    zeros = table("float", [(-0.04,)]).values('concat(round(@a), ceil(@a), round(@a, 1))')
    assert zeros == ["0.00.00.0"]


def test_distance(table):
    def point(latitude, longitude):
        north, east = math.radians(latitude), math.radians(longitude)
        return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)

    chance = random.Random(4)
    rows = [(0, 0, 0, 180), (90, 0, -90, 7), (5, 5, 5, 5), (0, 179.9, 0, -179.9), (1, 2, 1, 362)]
    rows += [tuple(chance.uniform(-limit, limit) for limit in (90, 180) * 2) for _ in range(300)]
    found = table("float float float float", rows).values("distance(@a, @b, @c, @d)")
    chords = [math.dist(point(*row[:2]), point(*row[2:])) for row in rows]
    assert found == pytest.approx([2 * 6371008.8 * math.asin(chord / 2) for chord in chords],
                                  rel=1e-9, abs=1e-6)
    assert table("integer", [(91,), (-91,), (0,)]).values("distance(@a, 0, 0, 0)") == [
        None, None, 0]


def texts(count, seed=5):
    chance = random.Random(seed)
    letters = "aabZ \t\n\0\u00a0\u3000éÉe\u0301\u0323ØłİıΣςЙȺǆ≠が한कु😀"
    return ["", " ", "\0", "\u0301", "aaaa"] + [
        "".join(chance.choices(letters, k=chance.randrange(14))) for _ in range(count)]


def folded(text):
    parts = unicodedata.normalize("NFD", unicodedata.normalize("NFC", text).casefold())
    bare = re.sub("[\u0300-\u0337\u0339-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\ufe20-\ufe2f]", "", parts)
    return unicodedata.normalize("NFC", bare.translate(str.maketrans("øđħıłŧ", "odhilt")))


def test_functions_of_one_string(table):
    column = table("string", zip(texts(1500)))
    column.check("lower(@a)", lambda a: "".join(letter.lower()[0] for letter in a))
    column.check("upper(@a)", str.upper)
    column.check("fold(@a)", folded)
    column.check("trim(@a)", str.strip)
    column.check("length(@a)", len)


def test_the_case_and_accents_of_each_letter(table):
    """Only what Unicode 3.2 had, since Python and the server may know different versions."""
    letters = [letter for letter in map(chr, range(0x3100))
               if unicodedata.ucd_3_2_0.category(letter) != "Cn"]
    table("string", zip(letters)).check("fold(@a)", folded)
    simple = table("string", [(letter,) for letter in letters
                              if len(letter.upper() + letter.lower()) == 2])
    simple.check("upper(@a)", str.upper)
    simple.check("lower(@a)", str.lower)


def test_substring_replace_and_concat(table):
    places = [LEAST, -20, -3, -1, 0, 1, 2, 7, 20, MOST]
    cuts = table("string integer integer", itertools.product(texts(25), places, places))
    cuts.check("substring(@a, @b)", lambda a, b, c: a[b:])
    cuts.check("substring(@a, @b, @c)", lambda a, b, c: a[b:][:max(c, 0)])
    pieces = ["", "a", "aa", "\0", "e", "\u0301", "😀"]
    triples = table("string string string", itertools.product(texts(60), pieces, pieces))
    triples.check("replace(@a, @b, @c)", lambda a, b, c: a.replace(b, c) if b else a)
    triples.check('concat(@a, @b, "-", @c)', lambda a, b, c: f"{a}{b}-{c}")
    assert table("string string", [("a", None)]).values("concat(@a, @b)") == [None]


@pytest.mark.parametrize("kind, value, text", [
    ("string", " a ", " a "), ("pointer", "https://example.org/", "https://example.org/"),
    ("link", "Emma", "Emma"), ("boolean", True, "true"), ("integer", LEAST, str(LEAST)),
    ("float", 2.0, "2.0"), ("float", 1e100, "1e+100"), ("duration", 172800, "2d"),
    ("datetime", LAST, "9999-12-31T23:59:59.999999Z"),
    ("term", {"type": "literal", "value": "chat", "xml:lang": "fr"}, "chat"),
])
def test_each_type_has_a_plain_spelling(table, kind, value, text):
    column = table(kind, [(value,)])
    assert column.values("string(@a)") == [text]
    assert column.values('concat("<", @a, 1)') == [f"<{text}1"]
    if kind in ("string", "pointer", "link", "term"):
        assert column.values("upper(@a)") == [text.upper()]


def test_a_result_may_have_one_mebibyte(table):
    halves = table("string", [(letter * (MIB // 2),) for letter in "abc" * 8])
    halves.check("length(upper(concat(@a, @a)))", lambda a: MIB)
    halves.check('length(replace(@a, "a", "é"))', len)
    assert table("string", [("a" * MIB,)]).values("upper(@a)") == ["A" * MIB]
    for expression in 'concat(@a, @a, ".")', 'replace(@a, "a", "€")', 'replace(@a, "c", @a)':
        assert "substring" in halves.ask(expression).problem(413, "too_large")["hint"]
    # The small form of this letter takes three bytes, and the capital two.
    table("string", [("Ⱥ" * (MIB // 2),)]).ask("lower(@a)").problem(413, "too_large")


NUMBERS = {
    "year": lambda at: at.year, "quarter": lambda at: (at.month + 2) // 3,
    "month": lambda at: at.month, "week": lambda at: at.isocalendar().week,
    "day": lambda at: at.day, "hour": lambda at: at.hour, "minute": lambda at: at.minute,
    "weekday": lambda at: at.isoweekday(),
}


def start_on_the_clock(local, unit):
    start = local.replace(second=0, microsecond=0, tzinfo=None)
    if unit in ("minute", "hour"):
        return start if unit == "minute" else start.replace(minute=0)
    start = start.replace(hour=0, minute=0)
    if unit in ("day", "week"):
        return start if unit == "day" else start - start.weekday() * DAY
    months = {"month": 1, "quarter": 3, "year": 12}[unit]
    return start.replace(month=start.month - (start.month - 1) % months, day=1)


def first_second(low, high, holds):
    """The first whole second after `low` at which something holds, as it does at `high`."""
    while high - low > SECOND:
        middle = low + (high - low) // SECOND // 2 * SECOND
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


@functools.cache
def truncated(instant, unit, zone):
    def clock(at):
        return at.astimezone(zone).replace(tzinfo=None)

    start = start_on_the_clock(clock(instant), unit)
    if unit in ("hour", "minute"):
        # Step back to where the clock showed the start, or showed another period.
        at = instant.replace(microsecond=0)
        while clock(at) != start and start_on_the_clock(clock(at - SECOND), unit) == start:
            steady = clock(at - MINUTE) == clock(at) - MINUTE >= start
            at -= MINUTE if steady else SECOND
        return at
    early, late = sorted(start.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    if clock(early) == start:
        return early
    return first_second(early, late, lambda at: clock(at) >= start)


def check_periods(column, name):
    zone = UTC if name is None else zoneinfo.ZoneInfo(name)
    rest = "" if name is None else f', "{name}"'
    for unit, number in NUMBERS.items():
        column.check(f'extract(@a, "{unit}"{rest})', lambda a: number(a.astimezone(zone)))
        if unit != "weekday":
            column.check(f'trunc(@a, "{unit}"{rest})', lambda a: truncated(a, unit, zone),
                         "datetime")


def test_periods_in_utc(table):
    edges = [datetime(year, month, 1, tzinfo=UTC) + days * DAY - early
             for year in [1600, 1900, 1969, 1970, *range(1998, 2028), 2100] for month in (1, 3)
             for days in range(-4, 5) for early in (0 * DAY, timedelta(microseconds=1))]
    check_periods(table("datetime", zip(instants(500) + sorted(edges))), None)


@pytest.mark.parametrize("name, years", [
    ("America/New_York", [1883, 1945, 2024, 2500]),
    ("America/Sao_Paulo", [2018]),  # A day began at 01:00.
    ("America/Havana", [2020]),  # Midnight came twice.
    ("America/Asuncion", [2023]),  # A month began at 01:00.
    ("America/St_Johns", [2006]),  # The clocks went back at 00:01, into the day before.
    ("America/Juneau", [1867]),  # A whole day came twice.
    ("Pacific/Apia", [2011]),  # A day was skipped.
    ("Pacific/Chatham", [2024]),  # The clocks change at a quarter to the hour.
    ("Australia/Lord_Howe", [2024, 9998]),  # They change by half an hour.
    ("Asia/Kathmandu", [1985]),
    ("Africa/Monrovia", [1972]),  # The offset was not a whole number of minutes.
    ("Europe/Dublin", [1916, 2050]),
])
def test_periods_where_the_clocks_change(table, name, years):
    def offset(at):
        return at.astimezone(zoneinfo.ZoneInfo(name)).utcoffset()

    days = [datetime(year, 1, 1, tzinfo=UTC) + n * DAY for year in years for n in range(365)]
    changes = [first_second(day, day + DAY, lambda at: offset(at) != offset(day))
               for day in days if offset(day) != offset(day + DAY)]
    assert len(changes) >= len(years)
    steps = [0, 1, 29, 59, 60, *range(900, 7300, 900), 43200, 86399, 86400, 200_000]
    near = sorted(change + sign * step * SECOND
                  for change in changes for step in steps for sign in (1, -1))
    # In order and out of it, since the server remembers the last period.
    mixed = random.Random(6).sample(near, len(near))
    check_periods(table("datetime", zip(near + near[::-1] + mixed + instants(40)[2:])), name)


def test_local_years_at_the_ends_of_time(table):
    ends = table("datetime", [(FIRST,), (LAST,)])
    assert ends.values('extract(@a, "year", "America/New_York")') == [0, 9999]
    assert ends.values('extract(@a, "YEAR", $zone)', params={"zone": "asia/tokyo"}) == [1, 10000]


def test_zones_come_from_tzdir(start_server, tmp_path):
    paris = next(path for root in zoneinfo.TZPATH if (path := Path(root, "Europe/Paris")).exists())
    zones = tmp_path / "zones"
    zones.mkdir()
    column = Table(start_server(env={"TZDIR": str(zones)}).admin, "datetime", [(EPOCH,)])

    def hour_in(zone):
        return column.ask(f'extract(@a, "hour", "{zone}")')

    assert hour_in("UTC").ok().json["objects"][0]["x"] == 0
    assert "tzdata" in hour_in("Europe/Paris").problem(400, "invalid_value")["hint"]
    shutil.copy(paris, zones / "Here")
    shutil.copy(paris, tmp_path / "Outside")
    (zones / "Broken").write_bytes(paris.read_bytes()[:-9])
    assert hour_in("Here").ok().json["objects"][0]["x"] == 1
    for name in "../Outside", tmp_path / "Outside":
        hour_in(name).problem(400, "invalid_value")
    assert "Broken" in hour_in("Broken").problem(503, "unavailable")["detail"]


def test_now_is_one_instant(table):
    column = table("integer", zip(range(5000)))
    before = datetime.now(UTC)
    [now] = set(column.values("now() + @a * 0s"))
    assert abs(datetime.fromisoformat(now) - before) < DAY
    assert set(column.values("if(now() = now() + @a * 0s, 1, 0)")) == {1}


def moment(seconds):
    microseconds = nearest(Fraction(seconds) * 10**6)
    try:
        return EPOCH + timedelta(microseconds=microseconds)
    except OverflowError:
        return None


def test_casts_between_numbers_and_times(table):
    for kind, numbers in ("integer", integers(200)), ("float", floats(200)):
        column = table(kind, zip(numbers))
        column.check("integer(@a)", lambda a: fitting(nearest(a)))
        column.check("duration(@a)", lambda a: fitting(nearest(a)), "duration")
        column.check("float(@a)", float)
        column.check("boolean(@a)", bool)
        column.check("datetime(@a)", moment, "datetime")
        column.check(f"{kind}(string(@a))", lambda a: a)
    times = table("datetime", zip(instants(200)))
    times.check("integer(@a)", lambda a: (a - EPOCH) // SECOND)
    assert times.values("float(@a)") == pytest.approx([a.timestamp() for a, in times.rows],
                                                      rel=1e-15)
    times.check("datetime(string(@a))", lambda a: a, "datetime")
    times.check("duration(@a)", lambda a: None)
    spans = table("duration", zip(integers(50)))
    spans.check("integer(@a)", int)
    spans.check("float(@a)", float)
    spans.check("boolean(@a)", lambda a: None)
    truths = table("boolean", [(True,), (False,)])
    for name, cast in ("integer", int), ("float", float), ("boolean", bool):
        truths.check(f"{name}(@a)", cast)


READINGS = {
    "integer": {" 42\n": 42, "-7": -7, "1.2e3": 1200, str(LEAST): LEAST, str(MOST + 1): None,
                "4.5": None, "1\0": None},
    "float": {"1.5": 1.5, " -2e3 ": -2000.0, "1e999": None, "NaN": None, "1,5": None},
    "boolean": {"TRUE": True, " false": False, "1": None},
    "datetime": {"2024-02-29": "2024-02-29T00:00:00Z", "2023-02-29": None,
                 "2020-01-01T00:00:00+01:00": "2019-12-31T23:00:00Z"},
    "duration": {"12d": "12d", "90": "90s", "PT1H": "3600s", "P1M": None},
}


@pytest.mark.parametrize("cast", READINGS)
def test_casts_read_text(table, cast):
    readings = {**READINGS[cast], "": None, "whale": None}
    table("string", zip(readings)).check(f"{cast}(@a)", readings.get)
    table("term", [({"type": "literal", "value": text},) for text in readings]).check(
        f"{cast}(@a)", lambda term: readings[term["value"]])


def test_casts_read_typed_terms(table):
    terms = table("term", [({"type": "literal", "value": text, "datatype": XSD + kind},)
                           for text, kind in [("2.5", "double"), ("INF", "double"),
                                              ("1", "boolean"), ("PT1M", "duration")]])
    assert terms.values("integer(@a)") == [3, None, 1, 60]
    assert terms.values("float(@a)") == [2.5, None, 1, 60]
    assert terms.values("boolean(@a)") == [True, None, True, None]


def test_size_and_mime(table):
    files = table("binary", [(blob(b"", "text/plain"),), (blob(bytes(70_000), "a/b"),), (None,)])
    assert files.values("size(@a)") == [0, 70_000, None]
    assert files.values("mime(@a)") == ["text/plain", "a/b", None]


def test_me(shared, table):
    column = table("integer", [(1,)])
    for client, name in (shared.make_user("alice"), "alice"), (shared.client(), None):
        column.client = client
        assert column.values("me()") == [name]


def test_wildcards_take_the_type_that_a_function_gives_them(admin):
    for kind, value in {"integer": 4, "float": 2.25, "string": "9", "boolean": True,
                        "datetime": "2020-01-01", "duration": "3d"}.items():
        admin.make_tag(f"{kind}s/mark", kind)
        admin.write("it", {f"{kind}s/mark": value})

    def ask(expression):
        return admin.post("/v1/select", {"select": [], "compute": {"x": expression}})

    for expression, wanted in {
            "*/mark * 2": [4.5, 8], "sqrt(*/mark)": [1.5, 2], "float(*/mark)": [2.25, 4],
            "integer(*/mark)": [4], "string(*/mark)": ["9"], "boolean(*/mark)": [True],
            "datetime(*/mark)": ["2020-01-01T00:00:00Z"], "duration(*/mark)": ["3d"]}.items():
        assert sorted(ask(expression).ok().json["objects"][0]["x"]) == wanted
    assert "string(" in ask("lower(*/mark)").problem(400, "type_mismatch")["hint"]


@pytest.fixture(scope="module")
def typed(shared):
    """A tag of each type that the errors below need."""
    for kind in "string", "integer", "datetime", "binary":
        shared.admin.make_tag(f"t/{kind}", kind)
    return shared.admin


# A ^ marks where the error points.
@pytest.mark.parametrize("marked, code, words", [
    ("^t/string + 1", "type_mismatch", "concat(a, b)"),
    ("1 + ^t/string", "type_mismatch", "needs a number here, not a string"),
    ("t/datetime + ^7", "type_mismatch", "a duration such as 7d here, not an integer"),
    ("t/datetime + ^t/datetime", "type_mismatch", "a duration"),
    ("1d - ^t/datetime", "type_mismatch", "a duration"),
    ("^t/datetime * 2", "type_mismatch", "a number or a duration"),
    ("1d * ^1d", "type_mismatch", "a number"),
    ("1 / ^1d", "type_mismatch", "a number"),
    ("round(^t/string)", "type_mismatch", "round(x[, digits])"),
    ("round(1.5, ^0.5)", "type_mismatch", "an integer"),
    ("pow(2, ^true)", "type_mismatch", "not a boolean"),
    ("distance(1, 2, 3, ^t/string)", "type_mismatch", "a number"),
    ("length(^t/integer)", "type_mismatch", "string(x)"),
    ('replace("a", "b", ^1)', "type_mismatch", "a string"),
    ('substring("a", 0, ^"1")', "type_mismatch", "an integer"),
    ('concat("a", ^t/binary)', "type_mismatch", "mime(x)"),
    ("integer(^t/binary)", "type_mismatch", "size(x)"),
    ("size(^t/string)", "type_mismatch", "length(x)"),
    ('trunc(^t/integer, "day")', "type_mismatch", "a datetime"),
    ("trunc(t/datetime, ^1)", "type_mismatch", "a unit"),
    ("trunc(t/datetime, ^t/string)", "type_mismatch", "parameter"),
    ('trunc(t/datetime, "day", ^t/string)', "type_mismatch", "a time zone"),
    ('trunc(t/datetime, ^"mnoth")', "invalid_value", 'Did you mean "month"?'),
    ('trunc(t/datetime, ^"weekday")', "invalid_value", "hour, minute."),
    ('extract(t/datetime, ^"")', "invalid_value", "minute, weekday."),
    ('extract(t/datetime, "day", ^"Europe/Pari")', "invalid_value", '"Europe/Paris"?'),
    ('extract(t/datetime, "day", ^"+02:00")', "invalid_value", "IANA"),
    ("^ruond(1)", "syntax_error", "round"),
])
def test_an_error_points_at_its_argument(typed, marked, code, words):
    reply = typed.post("/v1/select", {"compute": {"x": marked.replace("^", "")}})
    problem = reply.problem(400, code)
    assert problem["position"] == {"line": 1, "column": marked.index("^") + 1}
    assert words in problem["detail"] + problem["hint"]
