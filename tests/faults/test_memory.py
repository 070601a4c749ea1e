"""The 1st, 2nd, ... allocation of each kind of request fails, until the request gets through.

Under the sanitizers, the server's exit also shows that none of those failures leaked.
RDF imports are not here: serd does not check its own allocations, and crashes.
"""

import json

import pytest

from api.wire import await_metric
from harness import ADMIN_TOKEN, CUT_OFF, blob, object_url, quote

from . import LENGTH
from .stores import FILE, LONG_ID, fill

WHERE = ('t/text imatches "STRASSE" and (t/number in (1, 5, 300) or t/real > 20.5) '
         'and t/text regex "^w.*[0-9]" and not t/next is "o7" or t/labels iis "RÉD"')
TABLEQL = 'strasse number<20 text~="^w" OR labels=RED flag when is empty x!=1 ORDER BY text DESC'
PREFIXES = {"x": "urn:buffquill:tag:t/"}
TRIG = """@prefix : <urn:buffquill:object:> . @prefix g: <urn:g:> .
    :o2 a g:Kind ; g:said "ja"@de, 7 . g:graph { :o7 g:said :o2, [], <urn:outside> . }"""
QUAD_FILTER = (':o2, :o300; (x:file | not t:text; {node} but not $s) | ; ; "fresh whale", :o7 '
               '| /^:o1.$/c; t:number, t:labels; /^r/i, "12"^xsd:integer | ; g:said')
VERSA = r"""[
    distribute($starts, properties(), x:file(), . <- t:next - *, concat(., t:real())),
    sort(traverse(:o300, t:next, vtrav:forward, vtrav:transitive), v:number, v:descending,
         t:number()),
    length(traverse([:o2, "fresh whale"], vtrav:any, vtrav:inverse, vtrav:transitive)),
    traverse(:o7, g:said, vtrav:forward, vtrav:transitive),
    filter(set(:o7 - t:labels -> *), $test, "find-regex(\"^c\", versa:ignore-case)"),
    :o9 |- t:text -> contains("STRASSE", versa:ignore-case), all() |- t:number -> eq(7),
    difference(head(all(), 3), type(g:Kind)), eq(set(1, :a), set("1", :a)), @"a b"]"""
CSV = "id,t/text,t/number,t/labels\n" + "".join(
    f'o{i},imported {i} Ünï,{-i},"[""a"",""b""]"\n' for i in range(300, 500))
NDJSON = "".join(json.dumps(record) + "\n" for record in [
    {"id": "new", "t/text": "long " * 999, "t/file": blob(b"new"), "t/next": "newer"},
    {"id": "o7", "t/labels": {"add": ["x"], "remove": ["red"]}, "t/fresh": 1.5}])

# (method, URL, body)
READS = {
    "object": ("GET", object_url("o2"), None),
    "long id": ("GET", object_url(LONG_ID, "t/file"), None),
    "select": ("POST", "/v1/select", {"where": WHERE, "count": True, "order_by": ["-t/text"],
                                      "limit": 30, "facets": ["t/labels", "t/real", "t/next"]}),
    "select by URL": ("GET", "/v1/select?format=csv&where=" + quote(WHERE), None),
    "params": ("POST", "/v1/select", {"where": "t/text in $texts", "format": "ndjson",
                                      "params": {"texts": ["fresh whale", "Ü"]}}),
    "tableql": ("POST", "/v1/select", {"where": TABLEQL, "lang": "tableql", "namespace": "t"}),
    "compute": ("POST", "/v1/select", {
        "where": "length(t/text) + t/number > 20 and t/real of t/next > 0 and has */labels",
        "select": ["*/real"], "order_by": ["-name"], "limit": 20, "compute": {
            "name": 'if(t/number > 99, upper(t/text), coalesce(t/next, "none"))',
            "mean": "avg(*/real)", "labels": "concat(t/labels, id)",
            "day": 'trunc(datetime(t/number), "day", "Europe/Paris")'}}),
    "expand": ("POST", "/v1/select", {"limit": 5, "format": "csv", "expand": {"t/next": {"expand": {
        "back": {"from": "t/next", "where": "t/number > 1", "order_by": ["lower(t/text)"]}}}}}),
    "aggregate": ("POST", "/v1/aggregate", {
        "group_by": {"label": "t/labels", "band": "floor(t/real / 10)"}, "limit": 2,
        "compute": {"n": "count(*)", "mid": "median(t/number)", "sum": "sum(t/real)",
                    "last": "upper(max(t/text))", "kinds": "count_distinct(t/next)"},
        "having": "n > 0", "order_by": ["-last"]}),
    "paths": ("POST", "/v1/paths", {"query": '((not "o9") (* 4 1) (only "o7") * (not "o3"))'}),
    "quads": ("POST", "/v1/quads", {"query": "", "limit": 50}),
    "quad filter": ("POST", "/v1/quads", {"query": QUAD_FILTER, "prefixes": PREFIXES}),
    "versa": ("POST", "/v1/versa", {"query": VERSA, "prefixes": PREFIXES, "variables": {
        "starts": [{"@id": "o2"}, {"@id": "nowhere"}], "test": "gt(string-length(), 2)"}}),
    "long versa": ("POST", "/v1/versa", {"query": "map([., t:text(:o2)], head(all(), 30))"}),
    "rdf export": ("GET", "/v1/export?format=trig", None),
    "tags": ("GET", "/v1/tags", None),
    "history": ("GET", "/v1/history/o2", None),
    "changes": ("GET", "/v1/changes", None),
    "export": ("GET", "/v1/export?format=ndjson", None),
    "backup": ("GET", "/v1/backup", None),
}
WRITES = {
    "patch": ("PATCH", object_url("o2"), {
        "t/text": "Ünï " * 999, "t/labels": {"add": ["b"], "remove": ["red"]}, "t/next": "unseen",
        "t/file": blob(b"other"), "t/real": None}),
    "value": ("PUT", object_url("new", "t/text"), '"a text of more than sixteen bytes"'),
    "number": ("PUT", object_url("new", "t/number"), "123456789012345 "),
    "upload": ("PUT", object_url("o9", "t/file"), FILE * 20),
    "remove": ("DELETE", object_url("o2"), None),
    "update": ("POST", "/v1/update", {"update": {"t/text": "Größe"}, "where": "t/real > 20.5"}),
    "delete": ("POST", "/v1/delete", {"delete": ["t/text", "t/next"], "where": "t/number > 99"}),
    "csv": ("POST", "/v1/import?format=csv", CSV),
    "ndjson": ("POST", "/v1/import?format=ndjson&create_tags=true", NDJSON),
    "undo": ("POST", "/v1/changes/{last_write}/undo", {}),
    "tag": ("PUT", "/v1/tags/t/caf%C3%A9", {"type": "string", "writers": ["alice"],
                                            "iri": "http://example.org/cafe"}),
    "drop": ("DELETE", "/v1/tags/t/text?force=true", None),
    "user": ("PUT", "/v1/users/bob", {}),
    "unuser": ("DELETE", "/v1/users/alice", None),
}


def send(client, method, url, body):
    """None if the connection was cut, which is all that is left once a reply has begun."""
    try:
        return client.request(method, url, body=json.dumps(body) if type(body) is dict else body)
    except CUT_OFF:
        return None


def attempts(server, injector, request, persists):
    """Yields each reply, and whether an allocation failed. A short run skips some late ones."""
    client = server.client(ADMIN_TOKEN)
    nth = 1
    while True:
        client.get("/health").ok()
        with injector.failing_memory(nth, persists) as fault:
            reply = send(client, *request)
        yield reply, fault.hits > 0
        nth += 1 + (nth // 100 if LENGTH == 1 else 0)


def assert_refused(reply):
    if reply is not None:
        reply.problem(503, "unavailable")


@pytest.fixture
def server(start_server, injector):
    server = fill(start_server(env=injector.env, log_requests=False))
    yield server
    await_metric(server.admin, "readers", 0)
    await_metric(server.admin, "json_memory_bytes", 0)
    server.check()


@pytest.mark.parametrize("kind", READS)
def test_a_read_gives_an_error_or_the_right_answer(server, injector, kind):
    server.admin.post("/v1/import?format=trig&create_tags=true", body=TRIG).ok()
    expected = send(server.admin, *READS[kind]).ok(200).body
    failures = 0
    for persists in False, True:
        for reply, failed in attempts(server, injector, READS[kind], persists):
            if reply and reply.status == 200:
                assert reply.body == expected
            else:
                assert failed
                assert_refused(reply)
                failures += 1
            if not failed:
                break
    print(f"{failures} failures")
    assert failures


@pytest.mark.parametrize("persists", [False, True], ids=["once", "for good"])
@pytest.mark.parametrize("kind", WRITES)
def test_a_write_gives_an_error_or_is_whole(server, start_server, injector, kind, persists):
    twin = fill(start_server())
    twin.admin.write("o2", {"t/text": "to undo"})
    admin, revision = server.admin, server.admin.write("o2", {"t/text": "to undo"})
    method, url, body = WRITES[kind]
    request = method, url.replace("{last_write}", str(revision)), body
    send(twin.admin, *request).ok()
    before = (server.data / "data.mdb").read_bytes()

    for failures, (reply, failed) in enumerate(attempts(server, injector, request, persists)):
        if admin.revision() == revision:
            assert failed
            assert_refused(reply)
            continue
        assert reply is None or reply.ok()
        assert lasting(admin) == lasting(twin.admin)
        if not (failed and reply):
            break
        # It did without that allocation, or another thread did. The later ones are still to be
        # tried, and not every kind of write can be undone.
        server.stop()
        (server.data / "data.mdb").write_bytes(before)
        server.restart()
    print(f"{failures} failures")
    assert failures


def lasting(admin):
    return [admin.get("/v1/" + route).ok().text
            for route in ("select?format=ndjson", "tags", "users")]
