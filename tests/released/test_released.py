"""Nothing that a release offered has gone. RECORD_SURFACE=1 adds what is new to surface.txt."""

import copy
import os
from pathlib import Path

import pytest

from .surface import api_lines, surface

RECORD = Path(__file__).with_name("surface.txt")
BODY = ("requestBody", "content", "application/json", "schema")
UPDATE = ("paths", "/v1/update", "post")
PAGE = ("components", "schemas", "Page")


@pytest.fixture(scope="module")
def document(start_module_server):
    return start_module_server().admin.get("/openapi.json").ok(200).json


@pytest.fixture(scope="module")
def offered(document):
    return surface(document)


def recorded():
    return set(RECORD.read_text().splitlines())


def test_all_that_was_released_is_still_offered(offered):
    assert sorted(recorded() - offered) == []


def test_all_that_is_offered_is_on_record(offered):
    if os.environ.get("RECORD_SURFACE"):
        RECORD.write_text("".join(line + "\n" for line in sorted(recorded() | offered)))
    assert sorted(offered - recorded()) == [], "run RECORD_SURFACE=1 ./dev test tests/released"


@pytest.mark.parametrize("place, edit, breaks", [
    (("paths",), lambda paths: paths.pop("/v1/me"), True),
    (UPDATE, lambda route: route.update(operationId="set"), True),
    (UPDATE + BODY, lambda body: body["properties"].pop("expect"), True),
    (UPDATE + BODY, lambda body: body["required"].append("expect"), True),
    (UPDATE + BODY, lambda body: body["properties"].update(note={"type": "string"}), False),
    (PAGE, lambda page: page["required"].remove("next"), True),
    (PAGE, lambda page: page["required"].append("count"), False),
    (PAGE, lambda page: page["properties"].update(count={"type": ["integer", "null"]}), True),
    (("components", "schemas", "Type", "enum"), lambda types: types.remove("link"), True),
    (("components", "schemas", "Type", "enum"), lambda types: types.append("point"), False),
])
def test_a_break_is_told_from_an_addition(document, place, edit, breaks):
    node = edited = copy.deepcopy(document)
    for key in place:
        node = node[key]
    edit(node)
    assert bool(api_lines(document) - api_lines(edited)) == breaks
