"""Reads from the server, and holds each answer against the reference."""

import itertools

from harness import object_url, tag_url

from . import wire


def expected_object(reference, object_id, paths):
    return {"id": object_id, **{
        path: wire.values_out(reference.tags[path], reference.columns[path][object_id])
        for path in paths if object_id in reference.columns[path]}}


def assert_objects(reference, found, ids, paths, asked):
    """Reports only the first difference: the lists may be very long."""
    for place, (shown, object_id) in enumerate(itertools.zip_longest(found, ids)):
        assert (shown and shown["id"]) == object_id, f"at place {place} of {asked}"
        shown = {key: value if key == "id" else wire.padded(reference.tags[key].kind, value)
                 for key, value in shown.items()}
        assert shown == expected_object(reference, object_id, paths), asked


def hashable(printed):
    return frozenset(printed.items()) if isinstance(printed, dict) else printed


def assert_facet(reference, facet, ids, path, asked):
    """Values that are equally common may come in any order."""
    kind, tally = reference.tags[path].kind, reference.tally(ids, path)
    assert facet["count"] == len(reference.columns[path].keys() & ids), asked
    counts = [count for _, count in tally.most_common(20)]
    assert [entry["count"] for entry in facet["values"]] == counts, asked
    listed = {(hashable(wire.padded(kind, entry["value"])), entry["count"])
              for entry in facet["values"]}
    eligible = {(hashable(wire.value_out(kind, value)), count) for value, count in tally.items()
                if count >= counts[-1]}
    assert len(listed) == len(counts) and not listed - eligible, asked
    if tally and kind in ("integer", "float", "datetime", "duration"):
        assert wire.padded(kind, facet["min"]) == wire.value_out(kind, min(tally)), asked
        assert wire.padded(kind, facet["max"]) == wire.value_out(kind, max(tally)), asked
        assert sum(bucket["count"] for bucket in facet["histogram"]) == tally.total(), asked


def check_query(client, reference, queries):
    """A random select: its first few pages, and sometimes all the rest as a stream."""
    dice = queries.dice
    query = queries.bounded() if dice.random() < 0.95 else None
    fields = {**wire.query_fields(query, reference.tags, dice), "order_by": queries.order(),
              "select": sorted({queries.path() for _ in range(dice.randrange(3))})}
    matches = reference.matches(query)
    rest = reference.ordered(matches, fields["order_by"])

    for _ in range(dice.randint(1, 3)):
        asked = {**fields, "limit": dice.choice([1, 2, 7, 100, 1000]), "count": dice.random() < 0.6,
                 "facets": queries.comparable_paths(dice.choice([0, 0, 0, 0, 1, 2]))}
        page = client.select(**asked)
        assert page["revision"] == reference.revision, asked
        assert page.get("count") == (len(matches) if asked["count"] else None), asked
        assert_objects(reference, page["objects"], rest[:asked["limit"]], fields["select"], asked)
        for path in asked["facets"]:
            assert_facet(reference, page["facets"][path], matches, path, asked)
        rest = rest[asked["limit"]:]
        assert (page["next"] is not None) == bool(rest), asked
        if not rest:
            return
        fields["after"] = page["next"]

    if len(rest) < 2000 or dice.random() < 0.2:
        asked = {**fields, "select": [], "format": "ndjson"}
        assert_objects(reference, client.post("/v1/select", asked).ok().records, rest, [], asked)


def check_object(client, reference, object_id):
    reply = client.get(object_url(object_id))
    if any(object_id in column for column in reference.columns.values()):
        assert_objects(reference, [reply.ok().json], [object_id], reference.tags, reply)
    else:
        reply.problem(404, "not_found")
    for path, tag in reference.tags.items():
        for blob in reference.columns[path].get(object_id, ()) if tag.kind == "binary" else ():
            assert client.get(object_url(object_id, path)).ok().body == blob.content


def check_everything(client, reference):
    found = client.post("/v1/select", {"format": "ndjson"}).ok().records
    assert_objects(reference, found, reference.ordered(reference.objects()), reference.tags, "all")
    for path, column in reference.columns.items():
        assert client.get(tag_url(path)).ok().json["count"] == len(column), path
