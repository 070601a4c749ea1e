"""The type `term`: its spellings, its order, and what BFQL sees of it."""

import csv
import io
import re

import pytest

from harness import object_url, run_binary
from receiver import Receiver
from watcher import Watcher

XSD = "http://www.w3.org/2001/XMLSchema#"


def uri(value, **more):
    return {"type": "uri", "value": value, **more}


def literal(value, datatype=None, lang=None, **more):
    return {"type": "literal", "value": value, **({"datatype": XSD + datatype} if datatype else {}),
            **({"xml:lang": lang} if lang else {}), **more}


# In ascending order.
SPELLINGS = [
    ({"type": "bnode", "value": "b.1"}, "_:b.1"),
    (uri("http://a.example/é", graph="_:g"), "<http://a.example/é> _:g"),
    (literal("-INF", "double"), f'"-INF"^^<{XSD}double>'),
    (literal("009", "integer"), f'"009"^^<{XSD}integer>'),
    (literal("9.50", "decimal"), f'"9.50"^^<{XSD}decimal>'),
    (literal("10", "int"), f'"10"^^<{XSD}int>'),
    (literal("2020-01-02+14:00", "date"), f'"2020-01-02+14:00"^^<{XSD}date>'),
    (literal("2020-01-01T12:00:00Z", "dateTime"), f'"2020-01-01T12:00:00Z"^^<{XSD}dateTime>'),
    (literal(""), '""'),
    (literal('a\0"\\\n\t\x7f b'), r'"a\u0000\"\\\n\t\u007F b"'),
    (literal("chat", lang="fr-CA", graph="urn:g"), '"chat"@fr-CA <urn:g>'),
    (literal("ten", "integer"), f'"ten"^^<{XSD}integer>'),
    (literal("z" * 5000, lang="en"), f'"{"z" * 5000}"@en'),
]
TERMS = [term for term, _ in SPELLINGS]


@pytest.fixture
def admin(server):
    server.admin.make_tag("t/one", "term")
    server.admin.make_tag("t/many", "term", many=True)
    return server.admin


def test_a_term_is_kept_exactly_in_both_spellings(admin):
    url = object_url("x", "t/one")
    for term, text in SPELLINGS:
        admin.put(url, term).ok()
        assert admin.get(url).json == term
        assert admin.get(url + "?format=text").text == text
        admin.delete(url).ok()
        admin.put(url + "?format=text", body=text + "\n").ok()
        assert admin.get(url).json == term


def test_each_term_has_one_form(admin):
    admin.write("x", {"t/many": [literal("a"), literal("a", "string"),
                                 uri("urn:buffquill:object:café"),
                                 uri("urn:buffquill:object:c%61f%c3%a9")]})
    assert admin.read("x")["t/many"] == [uri("urn:buffquill:object:caf%C3%A9"), literal("a")]


def test_sets_pages_and_facets_are_in_order(admin):
    admin.write("all", {"t/many": TERMS[::-1]})
    assert admin.read("all")["t/many"] == TERMS
    for number, term in reversed(list(enumerate(TERMS))):
        admin.write(str(number), {"t/one": term})
    ids = [str(number) for number in range(len(TERMS))]
    assert admin.ids("has t/one", order_by=["t/one"], limit=1) == ids
    assert admin.ids("has t/one", order_by=["-t/one"], limit=2) == ids[::-1]
    admin.write("again", {"t/one": TERMS[3]})
    assert admin.select(facets=["t/one"])["facets"]["t/one"]["values"] == (
        [{"value": TERMS[3], "count": 2}]
        + [{"value": term, "count": 1} for term in TERMS if term != TERMS[3]])
    admin.write("all", {"t/many": {"remove": TERMS[1:]}})
    assert admin.read("all")["t/many"] == TERMS[:1]


def test_csv_has_the_plain_spelling(admin):
    for number, term in enumerate(TERMS):
        admin.write(str(number), {"t/one": term})
    reply = admin.post("/v1/select", {"select": ["t/one"], "format": "csv"}).ok()
    assert [row[1] for row in csv.reader(io.StringIO(reply.text))][1:] == [
        text for _, text in SPELLINGS]


def test_terms_pass_through_history_feeds_and_copies(start_server, tmp_path):
    admin = start_server(env={"no_proxy": "*"}).admin
    admin.make_tag("t/one", "term")
    admin.make_tag("t/many", "term", many=True)
    before = {"id": "x", "t/many": TERMS, "t/one": TERMS[-1]}
    after = {"id": "x", "t/many": TERMS[:1], "t/one": TERMS[1]}
    with Receiver() as receiver:
        admin.put("/v1/webhooks/terms", {"url": receiver.url, "where": "has t/one"}).ok()
        watcher = Watcher(admin, where='t/many is "chat" and t/many > 9')
        admin.write("x", before)
        revision = admin.write("x", after)
        admin.post(f"/v1/changes/{revision}/undo").ok()
        assert [event["object"] for event in receiver.events(3)] == [before, after, before]
        admin.delete("/v1/webhooks/terms").ok()
    events = [watcher.event() for _ in range(3)]
    watcher.close()
    assert [(event.name, event.data["object"]) for event in events] == [
        ("enter", before), ("leave", {"id": "x"}), ("enter", before)]
    edits = [(path, before[path], after[path]) for path in ("t/many", "t/one")]
    for listed in (admin.get(f"/v1/changes/{revision}").json["edits"],
                   admin.get("/v1/history/x").json["history"][2:4]):
        assert [(edit["tag"], edit["old"], edit["new"]) for edit in listed] == edits

    (tmp_path / "backup").write_bytes(admin.get("/v1/backup").ok().body)
    assert run_binary("restore", tmp_path / "backup", "--data", tmp_path / "data").returncode == 0
    copy = start_server(data=tmp_path / "data").admin
    assert copy.read("x") == before
    for name in "ndjson", "json", "csv", "nquads", "trig":
        copy.delete(object_url("x")).ok()
        exported = admin.get("/v1/export", query={"format": name, "guard": False}).ok().body
        copy.post("/v1/import", body=exported, query={"format": name}).ok()
        assert len(copy.read("x")["t/many"]) == len(TERMS), name
        assert copy.read("x") == before or name in ("nquads", "trig")  # These rename blank nodes.


# Terms that differ only beside their text, or only in their text and not in their value.
TWINS = [literal("1"), literal("1", graph="urn:g"), literal("1", graph="_:g"),
         literal("1", lang="en"), literal("1", lang="en-GB"), literal("1", "boolean"),
         literal("1", "integer"), literal("01", "integer"), literal("1.0", "decimal"),
         {"type": "literal", "value": "1", "datatype": "urn:buffquill:object:odd"},
         {"type": "bnode", "value": "g"}, {"type": "bnode", "value": "g", "graph": "_:g"}]


def test_a_change_to_any_part_of_a_term_is_a_change(server, admin):
    watcher = Watcher(admin, where="has t/one")
    revisions = [admin.write("x", {"t/one": term}) for term in TWINS]
    assert [watcher.event().data["object"]["t/one"] for _ in TWINS] == TWINS
    watcher.close()
    admin.post(f"/v1/changes/{revisions[-2]}/undo").problem(409, "conflict")
    for revision, term in reversed(list(zip(revisions[1:], TWINS))):
        admin.post(f"/v1/changes/{revision}/undo").ok()
        assert admin.read("x")["t/one"] == term

    admin.write("x", {"t/many": TWINS})
    members = admin.read("x")["t/many"]
    assert len(members) == len(TWINS)
    for term in TWINS:
        revision = admin.write("x", {"t/many": {"remove": [term]}})
        assert admin.read("x")["t/many"] == [other for other in members if other != term]
        admin.post(f"/v1/changes/{revision}/undo").ok()
    server.check()


@pytest.mark.parametrize("name", ["ndjson", "json", "nquads", "trig"])
def test_an_import_of_terms_fills_an_empty_store_and_is_undone_from_a_backup(
        admin, start_server, tmp_path, name):
    def statements(client):  # An RDF import gives its one blank node a new label.
        text = client.get("/v1/export?format=nquads").ok().text
        assert len(set(re.findall(r"_:\S+", text))) == 1
        return sorted(re.sub(r"_:\S+", "_:", text).splitlines())

    admin.write("_:g", {"t/many": TWINS, "t/one": TWINS[2]})
    exported = admin.get("/v1/export", query={"format": name}).ok().body
    second = start_server().admin
    revision = second.post("/v1/import?create_tags=true", body=exported).ok().json["revision"]
    assert statements(second) == statements(admin)

    emptied = second.post(f"/v1/changes/{revision}/undo").ok().json["revision"]
    (tmp_path / "backup").write_bytes(second.get("/v1/backup").ok().body)
    assert run_binary("restore", tmp_path / "backup", "--data", tmp_path / "data").returncode == 0
    third = start_server(data=tmp_path / "data")
    assert third.admin.ids() == []
    third.admin.post(f"/v1/changes/{emptied}/undo").ok()
    assert statements(third.admin) == statements(admin)
    third.check()


def test_what_is_no_term_is_refused(admin):
    url = object_url("x", "t/one")
    for term in [{}, {"type": "uri"}, {"type": "iri", "value": "urn:a"}, uri("relative"),
                 uri("http://a.example/a b"), uri("urn:a", datatype=XSD + "int"),
                 uri("urn:buffquill:object:"), uri("urn:buffquill:object:%ff"),
                 {"type": "bnode", "value": "a b"}, {"type": "bnode", "value": ""},
                 literal("a", lang="e n"), literal("a", "int", "en"), literal("a", graph="g"),
                 literal("a", graph=""), literal("a", colour="red"), literal(1)]:
        admin.put(url, term).problem(400, "invalid_value")
    for text in ["", "chat", '"a', '"a"@', '"a"^^<>', r'"\q"', r'"\uD800"', "<urn:a", "_:",
                 '<urn:a> "g"', "<urn:a> <urn:g> <urn:h>", b'"\xff"']:
        admin.put(url + "?format=text", body=text).problem(400, "invalid_value")
    admin.put(url, "chat").problem(400, "type_mismatch")
    admin.put(object_url("x", "t/many"), literal("a")).problem(400, "type_mismatch")
    admin.put(url, literal("a" * (2**20 + 1))).problem(413, "too_large")


VALUES = {
    "iri": uri("http://a.example/Whale", graph="urn:harbour"),
    "word": literal("Whale", lang="en"),
    "digits": literal("7"),
    "seven": literal("07", "integer"),
    "half": literal("7.5", "decimal"),
    "big": literal("9007199254740993", "long"),
    "infinite": literal("INF", "float"),
    "nan": literal("NaN", "double"),
    "broken": literal("7.0", "integer"),
    "yes": literal("1", "boolean"),
    "day": literal("2020-09-24", "date"),
    "moment": literal("2020-09-24T02:00:00+02:00", "dateTime"),
    "span": literal("PT48H", "duration"),
}


def test_bfql_sees_the_text_or_the_value(admin):
    for name, term in VALUES.items():
        admin.write(name, {"t/one": term})
    for condition, expected in {
        'is "Whale"': "word", 'iis "HTTP://A.EXAMPLE/WHALE"': "iri", 'is "7"': "digits",
        'imatches "whale"': "iri word", 'regex "^Wh.*e$"': "word",
        'matches "harbour"': "", 'matches "XMLSchema"': "", 'matches "en"': "",
        "= 7": "seven", "!= 7": "half big infinite", "< 7.5": "seven", "<= 7.5": "seven half",
        "> 9007199254740992": "big infinite", "= 9007199254740992.0": "",
        "is true": "yes", "is false": "", "= 2020-09-24": "day moment", ">= 2d": "span",
        'in ("Whale", 7.5, true, 2d)': "word half yes span", 'in ("7", "07")': "digits seven",
    }.items():
        assert admin.ids("t/one " + condition) == expected.split(), condition
    assert admin.ids("t/one = $x", params={"x": "7"}) == ["seven"]
    assert admin.ids("t/one = $x", params={"x": "2020-09-24"}) == ["day", "moment"]
    for condition in ['= "7"', "is 7", "matches 7", "> true", "is mime:a/b",
                      "links to (has t/one)"]:
        admin.post("/v1/select", {"where": "t/one " + condition}).problem(400, "type_mismatch")


def test_the_indexes_hold_only_the_text(admin):
    for number in range(300):
        term = literal(f"word{number} x", lang="en", graph="urn:g")
        admin.write(f"n{number}", {"t/many": [term]})
    admin.write("n7", {"t/many": [literal("other", "token")]})
    for where, index, count in [('t/many matches "word29"', "word index", 11),
                                ('t/many matches "urn"', "word index", 0),
                                ('t/many matches "token"', "word index", 0),
                                ('t/many iis "WORD8 X"', "hash index", 1),
                                ('t/many is "word7 x"', "hash index", 0)]:
        reply = admin.select(where, count=True, explain=True)
        assert reply["count"] == count and index in str(reply["plan"]), where
