"""`limit`, `after` and `prefix` on the listings of tags, namespaces and users."""

import pytest

NAMES = ["a", "a-b", "ab", "abc", "b", "é", "éa"]
LONG = "\U00020000" * 63  # Of four bytes each.


@pytest.fixture(scope="module")
def admin(start_module_server):
    admin = start_module_server().admin
    for name in NAMES:
        admin.put("/v1/users/" + name.replace("é", "%C3%A9"), {}).ok()
        for tag in "x", "xy", "z":
            admin.make_tag(f"{name}/{tag}", "string")
    for ending in "abcde":  # Paths that are too long for a key.
        admin.make_tag(f"{LONG}/{LONG}{ending}", "string")
    return admin


def names(admin, kind, **query):
    reply = admin.get(f"/v1/{kind}", query=query).ok().json
    return [item.get("path") or item["name"] for item in reply[kind]], reply.get("next", "whole")


@pytest.mark.parametrize("kind", ["tags", "namespaces", "users"])
@pytest.mark.parametrize("prefix", ["", "a", "ab", "ab/x", "é", LONG[0], "nothing"])
def test_pages_add_up_to_the_names_with_the_prefix(admin, kind, prefix):
    whole, mark = names(admin, kind)
    assert mark == "whole" and whole == sorted(whole)
    expected = [name for name in whole if name.startswith(prefix)]
    assert names(admin, kind, prefix=prefix) == (expected, None)
    for limit in 1, 3:
        found, after = [], ""
        while after is not None:
            page, after = names(admin, kind, prefix=prefix, limit=limit, after=after)
            assert len(page) == limit or after is None and (page or not found)
            found += page
        assert sorted(found) == expected
        assert [name.encode()[:478] for name in found] == [name.encode()[:478] for name in expected]


def test_after_need_not_name_one_that_exists(admin):
    assert names(admin, "users", after="aa", limit=2) == (["ab", "abc"], "abc")
    assert names(admin, "users", after="c", prefix="a") == ([], None)
    assert names(admin, "users", after="a", prefix="e\u0301") == (["é", "éa"], None)
    assert names(admin, "users", after="a", limit=0) == ([], "a")


def test_a_prefix_combines_with_a_namespace(admin):
    assert names(admin, "tags", namespace="ab", prefix="a")[0] == ["ab/x", "ab/xy", "ab/z"]
    assert names(admin, "tags", namespace="ab", prefix="ab/x")[0] == ["ab/x", "ab/xy"]
    assert names(admin, "tags", namespace="ab", prefix="abc")[0] == []


@pytest.mark.parametrize("query", [{"limit": -1}, {"limit": 100_001}, {"prefix": "x" * 401}])
def test_bad_parameters_are_refused(admin, query):
    assert admin.get("/v1/tags", query=query).problem(400, "invalid_request")["hint"]
