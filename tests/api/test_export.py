"""GET /v1/export, and the way back in."""

import base64
import csv
import io
import random

import pytest

from harness import object_url

TEXTS = ["", " ", " x ", "=1+1", "'a", "-", "\tb", 'a,"b";\r\nc', "00501", "[1]", "\0😀"]
VALUES = {
    "string": "x", "pointer": "urn:a", "boolean": False, "integer": -2**63, "float": 1.234,
    "datetime": "0001-01-01T00:00:00.000001Z", "duration": "-12d", "link": "=far away",
    "term": {"type": "literal", "value": "chat", "xml:lang": "fr", "graph": "urn:g"}}
LARGE = random.Random(1).randbytes(2_000_003)


def export(client, **query):
    return client.get("/v1/export", query=query).ok(200)


@pytest.fixture(scope="module")
def full(start_module_server):
    server = start_module_server()
    admin = server.admin
    admin.put("/v1/users/ann", {}).ok()
    admin.make_namespace("t", description="Things", iri="https://example.org/t#")
    admin.make_tag("t/secret", "integer", private=True, readers=["ann"], description="Hush")
    admin.make_tag("t/unused", "duration", iri="https://example.org/unused")
    admin.make_tag("t/file", "binary")
    for kind, value in VALUES.items():
        admin.make_tag("t/" + kind, kind)
        admin.make_tag(f"t/{kind}s", kind, many=True)
        admin.write("all", {"t/" + kind: value, f"t/{kind}s": [value]})
    admin.write("hidden", {"t/secret": 1})
    for n, text in enumerate(TEXTS):
        admin.write(f"@{n}", {"t/string": text})
    admin.write(" ", {"t/string": " ", "t/link": " "})
    for object_id, blob in ("all", LARGE), ("empty", b""):
        admin.put(object_url(object_id, "t/file"), body=blob,
                  headers={"Content-Type": 'a/b; c="d"'}).ok()
    admin.import_records({"id": f"n{n}", "t/integer": n} for n in range(9000))
    return server


def test_ndjson_restores_everything_in_an_empty_store(full, server):
    dump = export(full.admin)
    assert dump.headers["Buffquill-Revision"] == str(full.admin.revision())
    assert dump.records[1]["t/file"] == {"mime": 'a/b; c="d"',
                                         "base64": base64.b64encode(LARGE).decode()}
    server.admin.put("/v1/users/ann", {}).ok()
    reply = server.admin.post("/v1/import?create_tags=true", body=dump.body).ok().json
    assert (reply["objects"], reply["warnings"]) == (len(dump.records) - 1, [])
    assert export(server.admin).body == dump.body
    assert server.admin.get("/v1/tags").json == full.admin.get("/v1/tags").json


def test_a_private_tag_stays_private_without_its_readers(full, server):
    reply = server.admin.post("/v1/import?create_tags=true", body=export(full.admin).body).ok()
    assert any("ann was left out of the readers" in text for text in reply.json["warnings"])
    server.make_user("ann").get(object_url("hidden")).problem(404)


def test_a_schema_changes_no_tag_that_exists(admin):
    admin.make_tag("t/a", "integer", private=True)
    before = admin.get("/v1/tags").json
    schema = {"$schema": {"tags": [{"path": "t/a", "type": "string", "private": False}]}}
    admin.import_records([schema], create_tags=True)
    assert admin.get("/v1/tags").json == before


@pytest.mark.parametrize("form, out, back", [
    ("json", {}, {}), ("csv", {}, {"guard": True}), ("csv", {"guard": False}, {})])
def test_json_and_csv_restore_every_value(full, admin, form, out, back):
    dump = export(full.admin)
    admin.import_records(dump.records[:1], create_tags=True)
    admin.post("/v1/import", body=export(full.admin, format=form, **out).body, query=back).ok()
    assert export(admin).records[1:] == dump.records[1:]


def test_no_text_cell_is_a_formula(full):
    csv.field_size_limit(2 * len(LARGE))
    text = export(full.admin, format="csv").text.replace("\0", "")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    cells = [row[name] for row in rows for name in ("id", "t/string", "t/link")]
    assert "'=1+1" in cells and not any(cell.startswith(tuple("=+-@\t\r")) for cell in cells)


def test_it_holds_only_what_the_caller_can_read(full):
    eve = full.make_user("eve")
    for form in "ndjson", "json", "csv":
        body = export(eve, format=form).body
        assert b"t/string" in body and b"t/secret" not in body and b"hidden" not in body


def test_an_empty_store_and_the_choice_of_format(admin):
    assert export(admin, format="json").json == []
    assert admin.get("/v1/export", headers={"Accept": "text/csv"}).ok().body == b"id\r\n"
    assert [record["$schema"]["tags"] for record in export(admin).records] == [[]]
    admin.get("/v1/export?format=xml").problem(400, "invalid_request")
