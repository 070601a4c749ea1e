"""What the tests of imports share. A file goes to the namespace t, and may create its tags."""


def send(client, body, **options):
    query = {"namespace": "t", "create_tags": True, **options}
    return client.post("/v1/import", body=body,
                       query={name: value for name, value in query.items() if value is not None})


def imported(client, body, warning=None, **options):
    """Asserts success, with one warning that has those words or else with none."""
    reply = send(client, body, **options).ok(200).json
    assert len(reply["warnings"]) == bool(warning), reply
    assert not warning or warning in reply["warnings"][0], reply
    return reply


def refused(client, body, line, words, **options):
    """Asserts an error on that line that has those words, and that nothing changed."""
    revision = client.revision()
    problem = send(client, body, **options).problem(400)
    assert problem.get("position", {}).get("line") == line, problem
    assert words in f"{problem['detail']} {problem.get('hint')}", problem
    assert client.revision() == revision
    return problem


def objects(client, namespace="t"):
    """{id: {name: value}} for the objects that have a tag of the namespace."""
    found = client.get("/v1/select", query={"format": "ndjson", "select": namespace + "/*"}).ok()
    return {record["id"]: {path.partition("/")[2]: value for path, value in record.items()
                           if path != "id"}
            for record in found.records if len(record) > 1}
