"""What BFQL queries match. Each case is a query and the ids that it must give."""

import pytest

import bfql_corpus

TITLED = "moby calf pod emma"
ALL_TEXTS = " ".join(bfql_corpus.TAGS["t/text"][1])


@pytest.fixture(scope="module")
def store(start_module_server):
    # A far-off zone and a locale with its own idea of "I": neither may change an answer.
    server = start_module_server(env={"TZ": "FAR-13", "LC_ALL": "tr_TR.UTF-8"})
    return bfql_corpus.load(server.admin)


def cases(*rows):
    return pytest.mark.parametrize("query, expected", rows)


def assert_matches(store, query, expected, **fields):
    assert sorted(store.ids(query, **fields)) == sorted(expected.split())


@cases(
    ('has library/title', TITLED),
    ('has library/summary and missing library/title', "leaflet"),
    ('library/summary matches "whales" and library/pages < 100', "calf"),
    ('library/summary matches "whales" or library/summary matches "dolphins"',
     "moby calf leaflet pod"),
    ('has library/title and (nicholas/rating > 5 or terry/rating > 7)', "moby pod"),
    ('library/title is "Moby Dick"', "moby"),
    ('library/author iis "moby dick"', "calf"),
    ('library/summary matches "whales"', "moby calf leaflet"),
    ('library/summary imatches "whales"', "moby calf leaflet pod"),
    ('nicholas/has_met is true', "ann"),
    ('nicholas/has_met is false', "bob"),
    ('game/score = 1000', "ann"),
    ('game/score != 1000', "bob cy"),
    ('bookshop/delivery_weight_kg > 1.2', "moby emma"),
    ('bookshop/delivery_weight_kg < 1.5', "calf moby"),
    ('employee/dob >= 1973-08-19', "ann cy"),
    ('employee/probation_period <= 365d', "ann cy di"),
    ('library/audiobook is mime:audio/mpeg', "moby pod"),
    ('game/score < 1234', "ann bob cy"),
    ('bookshop/delivery_weight_kg < 1.234', "calf"),
    ('t/when = 2020-09-24T15:30:30', "utc"),
    ('t/when = 2020-09-24', "midnight"),
    ('t/when = 2020-09-24T15:30:30-08:00', "west"),
    ('employee/probation_period = 12d', "di"),
    ('employee/probation_period = 360s', "cy"),
)
def test_the_examples_of_the_published_language(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('HAS library/title AND Missing library/pages', "emma"),
    ('t/flag IS TRUE Or t/flag Is False', "yes no"),
    ('library/title IIS "EMMA" aNd library/title IMATCHES "M" AND library/title MATCHES "E"',
     "emma"),
    ('t/file is MIME:IMAGE/PNG', "png"),
    ('t/link LINKS TO (ID IN ("moby")) AND NOT ID REGEX "x"', "sequel"),
    ('has t/Text', "capital"),
    ('has has/and and has/and = 1', "keywords"),
    ('id/not is "id"', "keywords"),
    ('2020-stats/12d = 12d', "digits"),
    ('2020-09-24/1234 = 1', "digits"),
    ('bücher/größe = 3', "accents"),
    ('bu\u0308cher/gro\u0308ße = 3', "accents"),
    (' \n\thas\r\nlibrary/title\f\vand\u00a0library/pages\u3000<\u2003100\n', "calf pod"),
    ('(game/score>=1000)and(game/score!=1001)', "ann"),
    ('t/int=-5', "minus"),
    ('library/title is"Emma"or library/title is"Moby Dick"', "emma moby"),
)
def test_keywords_names_and_spacing(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('has t/flag or has game/score and has nicholas/has_met', "yes no ann bob"),
    ('has game/score and has nicholas/has_met or has t/flag', "yes no ann bob"),
    ('(has t/flag or has game/score) and has nicholas/has_met', "ann bob"),
    ('has game/score or game/score > 0', "ann bob cy"),
    ('(((has t/flag)))', "yes no"),
    ('missing library/pages and has library/title', "emma"),
    ('has library/title and (missing library/pages or missing nicholas/rating)', "emma pod"),
    ('has library/title and (missing library/pages or terry/rating = 7)', "emma calf"),
    ('(missing terry/rating and missing nicholas/rating) and has library/title', "emma"),
    ('has t/flag or missing library/pages and has library/title', "yes no emma"),
    ('has library/title and missing t/unused', TITLED),
    ('has t/unused', ""),
    ('has library/title and not library/pages < 100', "moby emma"),
    ('not library/pages < 100 and has library/title', "moby emma"),
    ('has library/title and not (library/pages < 100 or has nicholas/rating)', "emma"),
    ('has library/title and not not library/pages < 100', "calf pod"),
    ('has library/title and not missing library/pages', "moby calf pod"),
    ('has library/title and library/pages != 12', "moby calf"),
)
def test_logic(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/text matches ""', ALL_TEXTS),
    ('t/text imatches ""', ALL_TEXTS),
    ('t/text is ""', "empty"),
    ('t/text matches "cat"', "cat concat"),
    ('t/text matches "e cat s"', "cat"),
    ('t/text matches "%"', "percent"),
    ('t/text matches "a_b"', "percent"),
    ('t/text matches "*"', "percent"),
    ('t/text matches "c.t"', ""),
    ('t/text matches "鲸"', "chinese"),
    ('t/text matches "e\nt"', "lines"),
    ('t/text is "a"', ""),
    ('t/text is "the cat sat "', ""),
    ('t/text is "caf\u00e9"', "composed"),
    ('t/text matches "cafe"', "decomposed"),
    ('t/text iis "CAF\u00c9"', "composed decomposed"),
    ('t/text imatches "E\u0301"', "composed decomposed"),
    ('t/text imatches "cafe"', ""),
    ('t/text iis "STRASSE"', "street"),
    ('t/text imatches "ASS"', "street"),
    ('t/text matches "ass"', ""),
    ('t/text iis "ΟΔΟΣ"', "sigma"),
    ('t/text imatches "οσ"', "sigma"),
    ('t/text iis "FISH"', "ligature"),
    ('t/text iis "i\u0307ZMIR"', "dotted"),
    ('t/text iis "ISI"', ""),
    (r't/text is "say \"hi\""', "quote"),
    (r't/text is "C:\temp"', "path"),
    (r't/text is "C:\\temp"', "path"),
    (r't/text is "a\\"', "slash"),
    ('t/url is "https://example.org/"', "home"),
    ('t/url iis "HTTPS://EXAMPLE.ORG/PAGE"', "page"),
    ('t/url matches "example"', "home page"),
    ('t/url imatches "/page"', "page"),
)
def test_strings(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('library/title regex "^Mob"', "moby pod"),
    ('library/title iregex "^MOB.*K$"', "moby calf"),
    (r't/text regex "\bcat\b"', "cat"),
    (r't/text regex "C:\temp"', "tab"),
    (r't/text regex "C:\\temp"', "path"),
    (r't/text regex "\"hi\"$"', "quote"),
    (r't/text regex "^a\x00b$"', "nul"),
    ('t/text regex "^白.记$"', "chinese"),
    ('t/text iregex "CAF\u00c9"', "composed"),
    ('t/text regex ""', ALL_TEXTS),
    ('t/url regex "/$"', "home"),
)
def test_regular_expressions(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/int < -4', "min minus"),
    ('t/int = 3.0', "three"),
    ('t/int = 3.5', ""),
    ('t/int != 3.5', "min minus zero three even odd max"),
    ('t/int > -0.5 and t/int < 3.5', "zero three"),
    ('t/int >= -5.5 and t/int <= -4.5', "minus"),
    ('t/int = 0.3e1', "three"),
    ('t/int = -0.0', "zero"),
    ('t/int = 9007199254740993', "odd"),
    ('t/int = 9007199254740992.0', "even"),
    ('t/int > 9007199254740992.0', "odd max"),
    ('t/int = 9223372036854775807', "max"),
    ('t/int > 9223372036854775807', ""),
    ('t/int >= 9223372036854775808.0', ""),
    ('t/int <= -9223372036854775808', "min"),
    ('t/int < -9223372036854775808', ""),
    ('t/int <= -9223372036854775809', ""),
    ('t/int > 3 and t/int < 99999999999999999999', "even odd max"),
    ('t/int < 0 and t/int > -1e300', "min minus"),
    ('t/real = 3', "three"),
    ('t/real = 0', "zero"),
    ('t/real < 0', "minus"),
    ('t/real = -25E-1', "minus"),
    ('t/real > 0 and t/real <= 1e-300', "tiny"),
    ('t/real = 9007199254740992', "even"),
    ('t/real = 9007199254740993', ""),
    ('t/real >= 9007199254740993', "max"),
    ('t/real > 9223372036854775807', "max"),
    ('t/real = 9223372036854775808', "max"),
    ('t/real >= 9223372036854775809', ""),
    ('t/span = 1d', "day"),
    ('t/span = -172800s', "minus"),
    ('t/span > -2d', "zero day"),
    ('t/span != 0s', "minus day"),
)
def test_numbers_compare_by_exact_value(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/when = 2020-09-24T15:30:30Z', "utc"),
    ('t/when = 2020-09-25T05:00:30+13:30', "utc"),
    ('t/when = 2020-09-24T15:30:30.000001', "micro"),
    ('t/when > 2020-09-24T15:30:30 and t/when < 2020-09-24T15:30:30.5Z', "micro"),
    ('t/when <= 2020-09-24', "first midnight"),
    ('t/when = 2024-02-29', "leap"),
    ('t/when <= 0001-01-01', "first"),
    ('t/when > 9999-12-31T23:59:59', "last"),
)
def test_a_datetime_is_an_instant(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/file is mime:text/plain', "note"),
    ('t/file is mime:image/svg+xml', "svg"),
    ('t/file is mime:image/svg', ""),
    ('t/file is mime:image/*', "png svg"),
    ('t/file is mime:imag/*', ""),
    ('library/audiobook is mime:AUDIO/*', "moby calf pod leaflet"),
    ('(t/file is mime:image/png)', "png"),
)
def test_mime_types(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/int in (3, -5, 4)', "three minus"),
    ('t/int in (3)', "three"),
    ('t/int in (3.0, 3, 0.5)', "three"),
    ('t/real in (0, 3, 9007199254740993)', "zero three"),
    ('library/title in ("Emma", "Moby Dick", "EMMA")', "emma moby"),
    ('t/when in (2020-09-24, 2024-02-29)', "midnight leap"),
    ('t/span in (1d, 0s)', "day zero"),
    ('t/flag in (false)', "no"),
    ('t/file in (mime:image/png, mime:text/*)', "png note"),
    ('t/link in ("moby", "nobody", "unheard-of")', "sequel dangling"),
    ('has t/flag and not t/flag in (true)', "no"),
)
def test_lists(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('id is "moby"', "moby"),
    ('id is "MOBY"', ""),
    ('id iis "MOBY"', "moby"),
    ('id in ("moby", "emma", "unheard-of")', "moby emma"),
    ('id matches "compos"', "composed decomposed"),
    ('id imatches "DOT"', "dotted dotless"),
    ('id regex "^.a.$"', "cat tab max day"),
    ('id iregex "^MOB"', "moby"),
    ('id is "moby" and missing terry/rating', "moby"),
    ('id is "nobody"', ""),  # Only linked to, so it does not exist.
    ('id matches "nobod"', ""),
)
def test_ids(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/link is "moby"', "sequel"),
    ('t/link is "nobody"', "dangling"),
    ('t/link is "unheard-of"', ""),
    ('t/link links to (library/pages > 600)', "sequel"),
    ('t/link links to (t/link links to (has library/title))', "third"),
    ('t/link links to (has t/link)', "third loop"),
    ('t/link links to (has t/unused)', ""),
    ('t/link links to (id is "nobody")', ""),
    ('has t/link and not t/link links to (has t/link)', "sequel dangling"),
    ('t/links links to (has library/title and missing library/pages)', "shelf"),
)
def test_links(store, query, expected):
    assert_matches(store, query, expected)


@cases(
    ('t/ints = 9', "wide"),
    ('t/ints > 1 and t/ints < 9', "wide one"),
    ('t/ints != 5', "wide"),
    ('t/ints != 9', "wide one"),
    ('has t/ints and not t/ints = 9', "one"),
    ('t/ints in (1, 9)', "wide"),
    ('t/words is "red" and t/words is "green"', "wide"),
    ('t/words iis "Red"', "wide one"),
    ('t/words matches "nr"', ""),
    ('t/words regex "^red$"', "wide"),
    ('t/links is "moby"', "shelf"),
)
def test_a_condition_holds_when_any_member_meets_it(store, query, expected):
    assert_matches(store, query, expected)


@pytest.mark.parametrize("query, value, expected", [
    ('t/int = $p', 3, "three"),
    ('t/int = $p', 3.5, ""),
    ('t/int = $p', "9007199254740993", "odd"),
    ('t/real < $p', -1, "minus"),
    ('t/flag is $p', False, "no"),
    ('t/when = $p', "2020-09-24T15:30:30-08:00", "west"),
    ('t/span = $p', "1d", "day"),
    ('t/file is $p', "image/png", "png"),
    ('t/link is $p', "moby", "sequel"),
    ('t/link links to (library/title is $p)', "Moby Dick", "sequel"),
    ('id is $p', "moby", "moby"),
    ('t/int in $p', [3, 0], "three zero"),
    ('t/int in $p', [], ""),
    ('t/int in ($p, 0)', 3, "three zero"),
    ('id in $p', ["moby", "emma"], "moby emma"),
    ('t/int = $p or t/real = $p', 0, "zero"),
    ('t/text regex $p', r"\bcat\b", "cat"),
    ('t/text is $p', "a\0b", "nul"),
    ('t/text is $p', "C:\\\\temp", ""),
    ('t/text is $p', 'x" or has t/text or t/text is "', "syntax"),
    ('t/text is "$p"', "the cat sat", ""),
])
def test_parameters(store, query, value, expected):
    assert_matches(store, query, expected, params={"p": value})


@pytest.mark.parametrize("query, expected", [
    pytest.param(" or ".join(f"game/score = {n}" for n in range(1000, 11_000)), "ann cy", id="or"),
    pytest.param(" and ".join(f"game/score != {n}" for n in range(1000, 11_000)), "bob", id="and"),
    pytest.param(f"game/score in ({', '.join(map(str, range(1000, 51_000)))})", "ann cy", id="in"),
    pytest.param("(" * 200 + "has t/flag" + ")" * 200, "yes no", id="groups"),
    pytest.param("t/link links to (" * 100 + "has t/link" + ")" * 100, "loop", id="links"),
])
def test_long_queries(store, query, expected):
    assert_matches(store, query, expected)
