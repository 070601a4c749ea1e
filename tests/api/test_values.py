"""Values of every type but binary: what is taken, how it comes back, and the routes of one."""

import itertools
import json

import pytest

from harness import object_url

TYPES = ["string", "pointer", "boolean", "integer", "float", "datetime", "duration", "link"]
MIB = 1 << 20
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def store(start_module_server):
    admin = start_module_server().admin
    for kind in TYPES:
        admin.make_tag("one/" + kind, kind)
        admin.make_tag("many/" + kind, kind, many=True)
    return admin


@pytest.fixture
def name():
    """An id that no other test uses."""
    return f"object{next(NUMBERS)}"


def brief(parameter):
    return ascii(parameter)[:30]


# The type, JSON that it takes, and the JSON that comes back if that is spelt differently.
TAKEN = [
    ("string", '""', None),
    ("string", r'"a\u0000b"', None),
    ("string", r'"\"\\\n"', None),
    ("string", '" cafe\u0301 🐋 "', None),
    ("string", r'"\ud83d\udc0b"', '"🐋"'),
    ("string", json.dumps("x" * MIB), None),
    ("pointer", '"https://example.org/a?b=c#d"', None),
    ("pointer", '"urn:isbn:0451450523"', None),
    ("boolean", "true", None),
    ("boolean", "false", None),
    ("integer", "9223372036854775807", None),
    ("integer", "-9223372036854775808", None),
    ("integer", '"9007199254740993"', "9007199254740993"),
    ("integer", "3.0", "3"),
    ("integer", "-1e3", "-1000"),
    ("float", "0.1", None),
    ("float", "-0.0", None),
    ("float", "5e-324", None),
    ("float", "1.7976931348623157e+308", None),
    ("float", "20", "20.0"),
    ("float", "-100000000000000000000", "-1e+20"),
    ("datetime", '"2020-09-24"', '"2020-09-24T00:00:00Z"'),
    ("datetime", '"2020-09-24T15:30:30.250-08:00"', '"2020-09-24T23:30:30.25Z"'),
    ("datetime", '"0001-01-01T00:00:00Z"', None),
    ("datetime", '"9999-12-31T23:59:59.999999Z"', None),
    ("duration", '"-12d"', None),
    ("duration", '"0d"', '"0s"'),
    ("duration", "86400", '"1d"'),
    ("duration", '"PT1H30M"', '"5400s"'),
    ("link", '"not there yet/é"', None),
    ("link", json.dumps("x" * 2048), None),
]


@pytest.mark.parametrize("kind, given, printed", TAKEN, ids=brief)
def test_a_value_comes_back_in_its_one_spelling(store, name, kind, given, printed):
    printed = printed or given
    url = object_url(name, "one/" + kind)
    store.put(url, body=given).ok(201)
    assert store.get(url).ok(200).text == printed + "\n"
    store.patch(object_url(name), body=f'{{"many/{kind}": [{given}, {given}]}}').ok(200)
    assert store.read(name) == {"id": name, "one/" + kind: json.loads(printed),
                                "many/" + kind: [json.loads(printed)]}


@pytest.mark.parametrize("kind, given, printed", TAKEN, ids=brief)
def test_the_plain_spelling_is_the_same_without_quotes(store, name, kind, given, printed):
    def plain(text):
        return json.loads(text) if text.startswith('"') else text

    url = object_url(name, "one/" + kind) + "?format=text"
    store.put(url, body=plain(given)).ok(201)
    reply = store.get(url).ok(200)
    assert reply.text == plain(printed or given)
    assert reply.headers["Content-Type"] == "text/plain; charset=utf-8"
    assert reply.headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize("kind, given, code", [
    ("string", "3", "type_mismatch"),
    ("string", '{"a": "b"}', "type_mismatch"),
    ("string", '["a"]', "type_mismatch"),
    ("pointer", '"example.org/a"', "invalid_value"),
    ("pointer", '"https://example.org/a b"', "invalid_value"),
    ("pointer", '""', "invalid_value"),
    ("boolean", "1", "type_mismatch"),
    ("boolean", '"true"', "type_mismatch"),
    ("integer", "3.5", "invalid_value"),
    ("integer", "9007199254740993.0", "invalid_value"),
    ("integer", "9223372036854775808", "invalid_value"),
    ("integer", "-9223372036854775809", "invalid_value"),
    ("integer", '"12 "', "invalid_value"),
    ("integer", "false", "type_mismatch"),
    ("float", '"NaN"', "type_mismatch"),
    ("datetime", '"2021-02-29"', "invalid_value"),
    ("datetime", "1600961430", "type_mismatch"),
    ("duration", '"P1M"', "invalid_value"),
    ("duration", "1.5", "invalid_value"),
    ("link", '""', "invalid_value"),
    ("link", r'"a\nb"', "invalid_value"),
    ("link", "7", "type_mismatch"),
], ids=brief)
def test_a_wrong_value_is_refused_under_its_tag(store, name, kind, given, code):
    one, many = "one/" + kind, "many/" + kind
    for path, reply in [
        (one, store.put(object_url(name, one), body=given)),
        (one, store.patch(object_url(name), body=f'{{"{one}": {given}}}')),
        (many, store.put(object_url(name, many), body=f"[{given}]")),
        (many, store.put(object_url(name, many), body=f'{{"remove": [{given}]}}')),
    ]:
        problem = reply.problem(400, code)
        assert path in problem["detail"] and problem["hint"]
    store.get(object_url(name)).problem(404)


@pytest.mark.parametrize("kind, query, body, status, code", [
    ("string", "", json.dumps("x" * (MIB + 1)), 413, "too_large"),
    ("string", "?format=text", "é" * (MIB // 2 + 1), 413, "too_large"),
    ("string", "?format=text", b"caf\xe9", 400, "invalid_value"),
    ("string", "", r'"\ud83d"', 400, "invalid_request"),
    ("string", "", "null", 400, "invalid_value"),
    ("string", "?format=xml", '"a"', 400, "invalid_request"),
    ("float", "", "1e999", 400, "invalid_value"),
    ("float", "", "9" * 400, 400, "invalid_value"),
    ("float", "?format=text", "inf", 400, "invalid_value"),
    ("integer", "?format=text", "", 400, "invalid_value"),
], ids=brief)
def test_a_wrong_body_stores_nothing(store, name, kind, query, body, status, code):
    store.put(object_url(name, "one/" + kind) + query, body=body).problem(status, code)
    store.get(object_url(name)).problem(404)


def test_a_huge_whole_number_does_not_disturb_its_neighbours(store, name):
    values = {"one/string": f'"{10**20}\\', "one/integer": 2**63 - 1, "many/float": [10**20, 2**64]}
    store.write(name, values)
    assert store.read(name) == {"id": name, **values, "many/float": [2.0**64, 1e20]}


@pytest.mark.parametrize("body", ["Moby Dick", ""])
def test_text_sent_as_json_is_pointed_to_the_text_format(store, name, body):
    problem = store.put(object_url(name, "one/string"), body=body).problem(400, "invalid_request")
    assert "format=text" in problem["hint"]


def test_a_final_line_break_belongs_only_to_a_string(store, name):
    for kind in "string", "integer", "link":
        store.put(object_url(name, "one/" + kind), body="12\r\n", query={"format": "text"}).ok()
    assert store.read(name) == {
        "id": name, "one/string": "12\r\n", "one/integer": 12, "one/link": "12"}


@pytest.mark.parametrize("number", [2**63, -2**63 - 1, 10**30])
def test_a_number_past_64_bits_is_told_the_range(store, name, number):
    problem = store.put(object_url(name, "one/integer"), number).problem(400, "invalid_value")
    assert f"{-2**63} to {2**63 - 1}" in problem["hint"]


def test_put_creates_then_replaces_and_delete_removes(store, name):
    url = object_url(name, "one/integer")
    first = store.put(url, 1).ok(201).json["revision"]
    assert store.put(url, 1).ok(200).json == {"changed": 0, "revision": first}
    assert store.put(url, 2).ok(200).json == {"changed": 1, "revision": first + 1}
    store.get(object_url(name, "one/string")).problem(404, "not_found")
    assert store.delete(url).ok(200).json == {"changed": 1, "revision": first + 2}
    store.get(url).problem(404, "not_found")
    store.delete(url).problem(404, "not_found")


def test_an_unknown_tag_in_the_url_is_not_found(store, name):
    url = object_url(name, "one/intger")
    for reply in store.get(url), store.put(url, body=b"\xff not JSON"), store.delete(url):
        assert "one/integer" in reply.problem(404, "not_found")["hint"]
    store.put(url, body=iter([b"1"])).problem(404, "not_found")


@pytest.mark.parametrize("kind, ascending", [
    ("string", ["", "Z", "a", "a" * 5000, "a" * 5000 + "b", "é", "\uffff", "🐋"]),
    ("pointer", ["http://b.example/", "https://a.example/"]),
    ("boolean", [False, True]),
    ("integer", [-2**63, -1, 2, 10, 2**63 - 1]),
    ("float", [-1e300, -0.5, 0.0, 5e-324, 2.0]),
    ("datetime", ["1969-12-31T23:59:59Z", "2020-01-01T00:00:00Z", "2020-01-01T00:00:00.5Z"]),
    ("duration", ["-1d", "90s", "2d"]),
    ("link", ["first", "second", "third"]),
], ids=brief)
def test_a_set_comes_back_ascending_without_repeats(store, name, kind, ascending):
    url = object_url(name, "many/" + kind)
    store.put(url, ascending[::-1] + ascending).ok(201)
    assert store.get(url).ok(200).json == ascending
    assert store.get(url, query={"format": "text"}).ok(200).json == ascending
    store.put(url, {"remove": ascending[:1]}).ok(200)
    assert store.get(url).ok(200).json == ascending[1:]


@pytest.mark.parametrize("edit, expected", [
    (["c"], ["c"]),
    (["b", "a"], ["a", "b"]),
    ([], None),
    ({"add": ["c", "a"]}, ["a", "b", "c"]),
    ({"remove": ["a", "z"]}, ["b"]),
    ({"remove": ["a", "b"]}, None),
    ({"add": ["c"], "remove": ["a"]}, ["b", "c"]),
    ({"add": ["a"], "remove": ["a"]}, ["a", "b"]),
    ({}, ["a", "b"]),
], ids=repr)
@pytest.mark.parametrize("path", ["many/string", "many/link"])
def test_a_set_is_replaced_or_edited(store, name, path, edit, expected):
    for method, url, body in (("PUT", object_url(name, path), edit),
                              ("PATCH", object_url(name), {path: edit})):
        before = store.write(name, {path: ["a", "b"], "one/boolean": True})
        revision = store.request(method, url, body).ok(200).json["revision"]
        assert store.read(name).get(path) == expected
        assert revision == before + (expected != ["a", "b"])


@pytest.mark.parametrize("path, edit, code", [
    ("many/string", "c", "type_mismatch"),
    ("many/string", {"add": "c"}, "type_mismatch"),
    ("many/string", {"add": ["c"], "remove": "a"}, "type_mismatch"),
    ("many/string", {"add": ["c"], "delete": ["a"]}, "invalid_request"),
    ("many/string", ["c", None], "type_mismatch"),
    ("one/string", {"add": ["c"]}, "type_mismatch"),
    ("one/string", [], "type_mismatch"),
], ids=repr)
def test_a_wrong_edit_leaves_the_values(store, name, path, edit, code):
    values = {"many/string": ["a", "b"], "one/string": "a"}
    store.write(name, values)
    store.patch(object_url(name), {path: edit}).problem(400, code)
    assert store.read(name) == {"id": name, **values}


def test_a_set_has_a_limit_however_it_grows(store, name):
    url = object_url(name, "many/integer")
    store.put(url, list(range(1_000_001))).problem(413, "too_large")
    store.put(url, list(range(1_000_000))).ok(201)
    store.put(url, {"add": [-1]}).problem(413, "too_large")
    store.put(url, {"add": [-1], "remove": [0]}).ok(200)
    assert store.get(url).ok(200).json[:2] == [-1, 1]
