"""`facet_limit`: how many values a facet lists."""

import collections


def test_a_facet_lists_the_commonest_up_to_the_limit(admin):
    admin.make_tag("t/word", "string")
    admin.make_tag("t/number", "integer")
    numbers = [n * n % 30_011 % 11_000 for n in range(30_000)]
    admin.import_records({"id": f"o{n}", "t/word": str(number), "t/number": number}
                         for n, number in enumerate(numbers))
    for path, values in ("t/word", map(str, numbers)), ("t/number", numbers):
        ranked = sorted(collections.Counter(values).items(), key=lambda item: (-item[1], item[0]))
        for limit in None, 1, 21, 5000, 10_000:
            query = {"facets": path, "limit": 0, **({"facet_limit": limit} if limit else {})}
            shown = admin.get("/v1/select", query=query).ok().json["facets"][path]["values"]
            assert [(each["value"], each["count"]) for each in shown] == ranked[:limit or 20]


def test_a_bad_limit_is_refused(admin):
    for limit in 0, 10_001, "many":
        problem = admin.post("/v1/select", {"facet_limit": limit}).problem(400, "invalid_request")
        assert "facet_limit" in problem["detail"]


def test_a_long_list_of_long_texts_is_refused(admin):
    admin.make_tag("t/text", "string")
    admin.import_records({"id": f"o{n}", "t/text": f"{n:500000}"} for n in range(140))
    fields = {"facets": ["t/text"], "limit": 0}
    assert len(admin.select(**fields)["facets"]["t/text"]["values"]) == 20
    problem = admin.post("/v1/select", {**fields, "facet_limit": 140}).problem(400)
    assert "facet_limit" in problem["hint"]
