"""POST /v1/import: JSON in its three shapes, ids, names, types, rights, and all or nothing."""

import base64
import hashlib
import json

import pytest

from harness import object_url
from importing import imported, objects, refused

RECORDS = [{"id": "a", "t/n": 1, "t/s": "é\n\"\\\0😀"}, {"t/s": "", "id": "b"}]
LINES = [json.dumps(record) for record in RECORDS]


@pytest.fixture
def tagged(admin):
    for name, kind in {"n": "integer", "s": "string", "x": "float", "file": "binary"}.items():
        admin.make_tag("t/" + name, kind)
    admin.make_tag("t/set", "integer", many=True)
    return admin


@pytest.mark.parametrize("body", [
    "\n".join(LINES),
    "\ufeff" + "\r\n\r\n".join(LINES) + "\r\n \r\n",
    "".join(f"\ufeff{line}\n" for line in LINES),
    "".join(f"\ufeff[{line}]" for line in LINES).encode("utf-16-le"),
    "\r".join(LINES).encode("utf-16"),
    json.dumps(RECORDS, indent=2, ensure_ascii=False),
    json.dumps({"objects": RECORDS, "count": 2, "next": None, "revision": 7}),
    json.dumps({"count": 2, "facets": {"t/n": {"values": []}}, "objects": RECORDS}),
    "".join(json.dumps({"objects": page}) for page in ([], RECORDS[:1], RECORDS[1:])),
])
def test_every_shape_of_json_gives_the_same_objects(tagged, body):
    revision = tagged.revision()
    assert tagged.post("/v1/import", body=body).ok(200).json == {
        "objects": 2, "values": 3, "changed": 2, "created_tags": {}, "warnings": [],
        "revision": revision + 1}
    assert tagged.select()["objects"] == RECORDS


def test_records_merge_and_null_sets_nothing(tagged):
    tagged.write("a", {"t/n": 1, "t/s": "kept", "t/set": [1, 2]})
    tagged.write("b", {"t/n": 1, "t/set": [1]})
    reply = tagged.import_records([{"id": "a", "t/n": 2, "t/s": None}, {"id": "b", "t/set": []},
                                   {"id": "a", "t/n": 3.0, "t/set": {"add": [9], "remove": [1]}},
                                   {"id": 7, "t/n": "8"}, {"id": "7", "t/x": 1}, {"id": "none"}])
    assert (reply["objects"], reply["values"]) == (3, 6)
    assert "more than once" in reply["warnings"][0]
    assert objects(tagged) == {"a": {"n": 3, "s": "kept", "set": [2, 9]}, "b": {"n": 1},
                               "7": {"n": 8, "x": 1.0}}


def test_changed_counts_each_altered_object_once(tagged):
    records = [{"id": f"o{n}", "t/n": n, "t/x": 0.5} for n in range(70_000)]  # Three zones.
    assert tagged.import_records(records)["changed"] == len(records)
    revision = tagged.revision()
    again = tagged.import_records(records)
    assert (again["objects"], again["changed"], again["revision"]) == (len(records), 0, revision)
    records[0]["t/n"] = records[0]["t/x"] = records[-1]["t/n"] = -1
    assert tagged.import_records(records, dry_run=True)["changed"] == 2
    assert tagged.import_records(records + [{"id": "new", "t/n": 1}])["changed"] == 3


def test_a_record_cut_by_the_readers_window_at_any_byte(tagged):
    line = r'{"id":"%04d","t/s":"é\u00e9\ud83d\ude00\n","t/x":-1.5e3,"t/set":[10,2]}' + "\r\n"
    size = len((line % 0).encode())
    body = "".join(line % n + " " * ((128 << 10) - size - 1) for n in range(size + 2))
    assert tagged.post("/v1/import", body=body).ok().json["objects"] == size + 2
    assert objects(tagged) == {f"{n:04}": {"s": "éé😀\n", "x": -1500, "set": [2, 10]}
                               for n in range(size + 2)}


@pytest.mark.parametrize("line, code, column, words", [
    ('{"id":"b","t/n":3.5}', "invalid_value", "t/n", "3.5"),
    ('{"id":"b","t/n":9223372036854775808}', "invalid_value", "t/n", "64 bits"),
    ('{"id":"b","t/s":5}', "type_mismatch", "t/s", "types=t/s:string"),
    ('{"id":"b","t/set":5}', "type_mismatch", "t/set", "holds a set"),
    ('{"id":"b","t/set":[null]}', "type_mismatch", "t/set", "null"),
    ('{"id":"b","t/sett":[5]}', "unknown_tag", "t/sett", "Did you mean t/set?"),
    ('{"id":"b","title":5}', "unknown_tag", "title", "namespace=NAME"),
    ('{"id":"b","t/n":1,"t/n":2}', "invalid_request", "t/n", "twice"),
    ('{"id":"b","id":"c"}', "invalid_request", "id", "twice"),
    ('{"ID":"b"}', "invalid_request", "id", "id=ID"),
    ('{"id":".."}', "invalid_value", "id", "cannot be an id"),
    ('{"id":["b"]}', "type_mismatch", "id", "an array"),
    ('{"id":"b","t/file":{"mime":"a/b","base64":"a"}}', "invalid_value", "t/file", "base64"),
    ('{"id":"b","t/file":{"mime":"a/b","base64":"aGk=","size":3}}', "invalid_value", "t/file",
     "does not fit"),
    ('{"id":"b","t/n":1', "syntax_error", None, "not closed"),
    ('{"id":"b","t/s":"x', "syntax_error", None, "not closed"),
    ('{"id":"b",}', "syntax_error", None, "comma"),
    ('{"id":"b","t/n":01}', "syntax_error", None, "01"),
    ('{"id":"b","t/x":NaN}', "syntax_error", None, "NaN"),
    ('{"id":"b","t/s":"\\ud83d"}', "syntax_error", None, "surrogate"),
    ('{"id":"b","t/s":"C:\\x"}', "syntax_error", None, "backslash"),
    ('// note', "syntax_error", None, "comments"),
    ('12', "syntax_error", None, "a record"),
    ('{"$schema":{"tags":[]}}', "invalid_request", "$schema", "before the records"),
])
def test_a_fault_names_its_line_and_changes_nothing(tagged, line, code, column, words):
    problem = refused(tagged, f"{LINES[0]}\n{line}\n{LINES[1]}\n", 2, words,
                      namespace=None, create_tags=False)
    assert (problem["code"], problem.get("column")) == (code, column)


def test_a_syntax_error_counts_characters_and_deep_nesting_is_refused(tagged):
    reply = tagged.post("/v1/import", body='\n{"id":"éé" 1}')
    assert reply.problem(400, "syntax_error")["position"] == {"line": 2, "column": 12}
    tagged.post("/v1/import", body='{"t/s":' + "[" * 100_000).problem(413, "too_large")
    tagged.post("/v1/import", body=f"[{LINES[0]},").problem(400, "syntax_error")


@pytest.mark.parametrize("values, kind, expected, warning", [
    ("1 -9223372036854775808", "integer", [1, -2**63], None),
    ("1 2.5 1e3", "float", [1, 2.5, 1000], None),
    ("0.1 0.30000000000000004", "float", [0.1, 0.1 + 0.2], None),
    ("true false", "boolean", [True, False], None),
    ('"12" "true"', "string", ["12", "true"], None),
    ('"2020-01-31"', "datetime", ["2020-01-31T00:00:00Z"], None),
    ('"https://example.org/a"', "pointer", ["https://example.org/a"], None),
    ('["b","a"] ["c"]', "string", [["a", "b"], ["c"]], None),
    ('{"type":"uri","value":"a:b"}', "term", [{"type": "uri", "value": "a:b"}], None),
    ("[2,1]", "integer", [[1, 2]], "types=v:json"),
    ("9223372036854775808", "string", ["9223372036854775808"], "digits"),
    ("9007199254740993 0.5", "string", ["9007199254740993", "0.5"], "digits"),
    ('1.50 "a" true', "string", ["1.50", "a", "true"], "line 2 has a string"),
    ('"a" ["b"]', "string", ["a", '["b"]'], "line 2 has an array"),
    ('{"a":[1,null]}', "string", ['{"a":[1,null]}'], "nested"),
])
def test_types_are_inferred_without_loss(admin, values, kind, expected, warning):
    body = "".join(f'{{"id":"{n}","v":{value}}}\n' for n, value in enumerate(values.split()))
    assert imported(admin, body, warning)["created_tags"] == {"t/v": kind}
    assert [found["v"] for found in objects(admin).values()] == expected


def test_the_last_record_of_a_long_file_decides_a_type(admin):
    records = [{"id": str(n), "v": n} for n in range(20_000)] + [{"id": "last", "v": 0.5}]
    assert imported(admin, json.dumps(records))["created_tags"] == {"t/v": "float"}
    assert admin.read("19999")["t/v"] == 19999


def test_types_overrides_the_guesses(admin):
    record = {"id": "a", "zip": 501, "to": ["b"], "at": [2, 1], "a, b": "1.5", "junk": {}}
    types = "zip:string,to:link,at:json,a, b:float,junk:skip"
    assert imported(admin, json.dumps(record), types=types)["created_tags"] == {
        "t/zip": "string", "t/to": "link", "t/at": "string", "t/a_b": "float"}
    assert objects(admin) == {"a": {"zip": "501", "to": ["b"], "at": "[2,1]", "a_b": 1.5}}
    refused(admin, '{"id":"a","zip":1}', 1, "cannot change", types="zip:integer")
    refused(admin, '{"id":"a","zip":"1"}', None, 'Did you mean "zip"', types="zipp:string")


def test_headings_become_names(admin):
    admin.make_tag("other/n", "integer")
    admin.make_tag("t/Straße", "integer")
    record = {"id": "a", "Length (mm)": 1, "km/h": 2, "other/n": 3, "-x_": 4, "STRASSE": 5,
              "e\u0301": 6}
    imported(admin, json.dumps(record))
    assert admin.read("a") == {"id": "a", "t/Length_mm": 1, "t/km_h": 2, "other/n": 3, "t/x_": 4,
                               "t/Straße": 5, "t/é": 6}
    refused(admin, '{"id":"a","a b":1}\n{"id":"b","a.b":1}', 2, "both the tag t/a_b")
    refused(admin, '{"id":"a","#":1}', 1, "types=#:skip")


def test_generated_ids_are_distinct_and_free_the_name_id(admin):
    for _ in range(2):
        imported(admin, "id\n5\n5\n", id="")
    assert list(objects(admin).values()) == [{"id": 5}] * 4


def test_a_dry_run_reports_the_same_and_changes_nothing(admin):
    revision = admin.revision()
    rehearsal = imported(admin, "id,n\na,1\n", dry_run=True)
    assert rehearsal["revision"] == admin.revision() == revision
    admin.get("/v1/namespaces/t").problem(404)
    assert imported(admin, "id,n\na,1\n") == {**rehearsal, "revision": revision + 1}


def test_describe_gives_each_column_its_tag_and_examples(admin):
    long = "x" + "é" * 50
    table = ("id,Length (mm),note,junk,blank\n"
             f"a,1,{long},j,\nb,1,,j,\nc,2,,j,\nd,3,,j,\ne,4.5,,j,\n")
    report = imported(admin, table, describe=True, types="junk:skip", warning="has no values")
    assert report["columns"] == [
        {"name": "Length (mm)", "tag": "t/Length_mm", "type": "float", "many": False,
         "examples": ["1", "2", "3"]},
        {"name": "note", "tag": "t/note", "type": "string", "many": False,
         "examples": [long[:40]]},
        {"name": "junk", "examples": []},
        {"name": "blank", "examples": []}]
    records = '{"id": "a", "set": [true, false], "note": null}'
    assert imported(admin, records, describe=True, format="ndjson")["columns"] == [
        {"name": "set", "tag": "t/set", "type": "boolean", "many": True,
         "examples": ["true", "false"]},
        {"name": "note", "tag": "t/note", "type": "string", "many": False, "examples": []}]
    assert "columns" not in imported(admin, "id,n\na,1\n")


def test_long_binaries_of_one_record_keep_apart(admin):
    blobs = {"a": b"a" * 900_001, "small": b"hi", "b": b"b" * 1_100_000}
    record = {name: {"base64": base64.encodebytes(blob).decode(), "mime": "a/b"}
              for name, blob in blobs.items()}
    body = json.dumps({"junk": {"b": record["a"]}, **record, "id": "x"})
    imported(admin, body, types="junk:skip")
    for name, blob in blobs.items():
        assert admin.get(object_url("x", "t/" + name)).ok().body == blob
    known = {"mime": "c/d", "size": 2, "sha256": hashlib.sha256(b"hi").hexdigest()}
    imported(admin, json.dumps({"id": "y", "a": known}))
    assert admin.read("y")["t/a"] == known


def test_the_limits_of_a_binary_and_of_a_record(start_server):
    admin = start_server(max_binary_bytes=10, max_json_memory="1MiB").admin
    for value, setting in [({"mime": "a/b", "base64": "A" * 16}, "max_binary_bytes"),
                           ([1] * 100_000, "max_json_memory")]:
        reply = admin.post("/v1/import?create_tags=true", {"id": "a", "t/v": value})
        assert setting in reply.problem(413, "too_large")["hint"]


def test_rights_to_create_and_to_write(server, tagged):
    tagged.make_tag("t/secret", "integer", private=True)
    eve = server.make_user("eve")

    def attempt(key, **query):
        return eve.post("/v1/import", {"id": "a", key: 1}, query=query)

    assert attempt("eve/n", create_tags=True).ok().json["created_tags"] == {"eve/n": "integer"}
    attempt("t/n").problem(403)
    attempt("new/n", create_tags=True).problem(403)
    for key in "t/secret", "t/SECRET", "t/absent":
        attempt(key).problem(400, "unknown_tag")
        assert "not an admin" in attempt(key, create_tags=True).problem(403)["detail"]


@pytest.mark.parametrize("query", [
    "format=xml", "types=a", "types=a:number", "types=a:binary[]", "namespace=a+b", "decimal=dot",
    "date_order=dym", "years_from=0", "separator=ab", "separator=%22", "header=0", "skip=x",
    "encoding=utf-8//IGNORE", "encoding=klingon", "dry_run=1"])
def test_a_bad_parameter_is_refused(admin, query):
    admin.post("/v1/import?" + query, body="id\na\n").problem(400, "invalid_request")
