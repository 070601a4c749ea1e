"""The lint of the layers must catch each kind of fault that it is there for."""

import pytest

from tools.layers import call_faults, include_faults


@pytest.mark.parametrize("path, line, words", [
    ("storage/kv/a.c", '"storage/catalog/rights.h"', "comes before"),
    ("storage/view.h", '"storage/kv/txn.h"', "comes before"),
    ("server/api/routes/a.c", '"storage/kv/txn.h"', "insides of storage/"),
    ("server/api/routes/a.c", "<storage/kv/txn.h>", "insides of storage/"),
    ("server/api/a.c", '"../../storage/kv/txn.h"', "path from the top"),
    ("storage/column/a.c", "<lmdb.h>", "storage/kv only"),
    ("bfql/statement/a.c", "<jansson.h>", "server and clients only"),
    ("server/new/a.c", "<stdio.h>", "not among the layers"),
])
def test_an_include_against_the_layers_is_a_fault(path, line, words):
    (fault,) = include_faults(path, f"#include {line}\n")
    assert words in fault


def test_the_public_headers_and_the_model_are_for_everybody():
    text = '#include "storage/view.h"\n#include "storage/model/value.h"\n'
    assert list(include_faults("server/api/a.c", text)) == []


def test_a_call_to_a_later_folder_is_a_fault_whatever_declares_it():
    calls = {"storage/kv/a.c": {"storage/read/view.c": "view_open"}, "storage/read/view.c": {}}
    (fault,) = call_faults(calls, {})
    assert "calls view_open" in fault


def test_a_circle_within_a_folder_is_a_fault_unless_it_is_listed():
    calls = {"base/a.c": {"base/b.c": "b"}, "base/b.c": {"base/c.c": "c", "base/d.c": "d"},
             "base/c.c": {"base/a.c": "a"}, "base/d.c": {}}
    (fault,) = call_faults(calls, {"base": {"a", "b"}})
    assert fault.endswith("circle: a, b, c")
    assert list(call_faults(calls, {"base": {"a", "b", "c"}})) == []
