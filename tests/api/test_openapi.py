"""/openapi.json against the route table. tests/contract.py holds the other tests' replies to it."""

import re

import pytest

from contract import Contract
from route_table import table_rows

SECURITY = {"ACCESS_OPEN": [], "ACCESS_READ": [{"token": []}, {}]}


@pytest.fixture(scope="module")
def admin(start_module_server):
    return start_module_server().admin


@pytest.fixture(scope="module")
def document(admin):
    return admin.server.client().get("/openapi.json").ok(200).json


def test_it_has_just_the_routes_of_the_table(document):
    assert sorted((method.upper(), path) for path, item in document["paths"].items()
                  for method in item if method != "parameters") == sorted(
        row[:2] for row in table_rows())


@pytest.mark.parametrize("method, path, row", table_rows(), ids=lambda part: part[:40])
def test_each_route_is_described_as_the_table_has_it(document, method, path, row):
    operation = document["paths"][path][method.lower()]
    assert f'.summary = "{operation["summary"]}"' in row
    assert operation.get("security") == SECURITY.get(re.search(r"ACCESS_\w+", row)[0])
    assert ("requestBody" in operation) == (".body =" in row)

    shared = document["components"]["parameters"]
    declared = [shared.get(one.get("$ref", "").rpartition("/")[2], one) for one in
                document["paths"][path].get("parameters", []) + operation.get("parameters", [])]
    taken = re.findall(r"\w+", "".join(re.findall(r'\.parameters = "(.*?)"', row)))
    assert {one["name"] for one in declared if one["in"] == "query"} == {
        *taken, *(["min_revision"] if ".read =" in row else [])}
    assert [one["name"] for one in declared if one["in"] == "path"] == re.findall(r"{(\w+)}", path)


@pytest.mark.parametrize("body", [b'{"status": "ok", "extra": 1}', b'{"status": 3}', b"{}"])
def test_a_reply_that_strays_from_it_is_caught(admin, body):
    reply = admin.get("/health")
    reply.body = body
    with pytest.raises(AssertionError):
        Contract().check("GET", "/health", reply)
