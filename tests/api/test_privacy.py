"""A tag that a caller may not read is, on every route, a tag that does not exist.

Twin servers get the same public history, and one gets private tags and values in between. Then
both get the same requests, and must answer alike to the byte. The other twin's revisions are kept
level, so only clocks and fresh secrets need masking.
"""

import hashlib
import json
import re
import shutil

import pytest

from harness import blob, object_url, tag_url
from route_table import table_rows
from watcher import Watcher

HIDDEN_TAGS = {
    "library/note": {"type": "string"},
    "library/page": {"type": "integer"},  # A letter away from a public tag, to tempt the hints.
    "library/likes": {"type": "link", "many": True},
    "library/said": {"type": "term", "many": True, "iri": "urn:hidden:said"},
    "library/sea": {"type": "boolean"},  # As a shorthand, it would change what the word finds.
    "vault/file": {"type": "binary"},  # Its namespace has no other tag.
    # These share their names with public tags, so wildcards meet them. One is of another type.
    "bob/pages": {"type": "float", "many": True},
    "bob/title": {"type": "string"},
    "bob/genres": {"type": "integer"},
}
HIDDEN_BYTES = b"the hidden file"
HIDDEN_BLOB = blob(HIDDEN_BYTES, "text/plain")
HIDDEN_BLOB_BY_HASH = {"mime": "text/plain", "size": len(HIDDEN_BYTES),
                       "sha256": hashlib.sha256(HIDDEN_BYTES).hexdigest()}

# With hidden values too; with only those; and with only those, but the target of a public link.
OBJECTS = ["book1", "ghost1", "author1"]


def books(numbers):
    return [{"id": f"book{n}", "library/title": f"Whale tale {n}", "library/pages": n % 7,
             "library/author": f"author{n % 3}", "library/genres": ["sea", f"genre{n % 2}"]}
            for n in numbers]


def history():
    """Yields (is it hidden, what the admin does)."""
    for path, kind in ("library/title", "string"), ("library/pages", "integer"):
        yield False, lambda admin: admin.make_tag(path, kind, writers=["eve"])
    for path, fields in HIDDEN_TAGS.items():
        yield True, lambda admin: admin.put(
            tag_url(path), {**fields, "private": True, "readers": ["bob", "eve"]}).ok()
        yield True, lambda admin: admin.patch(tag_url(path), {"readers": ["bob"]}).ok()
    yield False, lambda admin: admin.make_tag("library/author", "link", writers=["eve"])
    yield False, lambda admin: admin.make_tag("library/genres", "string", many=True)
    yield False, lambda admin: admin.make_tag("library/cover", "binary", writers=["eve"])
    yield True, lambda admin: admin.write("ghost1", {"library/note": "Whale secrets",
                                                     "bob/pages": [3, 99], "bob/title": "Ghost",
                                                     "vault/file": HIDDEN_BLOB})
    yield False, lambda admin: admin.import_records(books(range(20)))
    # Enough to push the books that follow into another zone.
    yield True, lambda admin: admin.import_records(
        {"id": f"ghost{n}", "library/page": n} for n in range(33_000))
    yield False, lambda admin: admin.import_records(books(range(20, 40)))
    yield False, lambda admin: admin.write("author0", {"library/title": "An author"})
    yield False, lambda admin: admin.write("book1", {
        "library/cover": {"mime": "image/png", "base64": "cGljdHVyZQ=="}})
    for object_id in "book1", "book25", "author1":
        yield True, lambda admin: admin.write(object_id, {
            "library/note": "Whale tale 1", "library/page": 3, "vault/file": HIDDEN_BLOB,
            "library/said": [{"type": "uri", "value": "urn:buffquill:object:book2"},
                             {"type": "literal", "value": "Whale tale 1", "graph": "urn:hidden"}],
            "library/likes": ["book2", "ghost1", "ghost-without-values"], "library/sea": True,
            "bob/pages": [0.5, 1e300], "bob/title": "A whale of a secret", "bob/genres": 2**63 - 1})
    yield True, lambda admin: admin.write("ghost1", {"library/likes": ["book1", "author0"]})
    yield True, lambda admin: admin.write("book2", {"library/note": "soon gone"})
    yield True, lambda admin: admin.write("book2", {"library/note": None})


@pytest.fixture
def twins(start_server, tmp_path):
    """Gives the server without the hidden tags, the one with them, and tokens good for both."""
    plain = start_server(anonymous_read=True)
    tokens = {name: plain.make_user(name).token for name in ("bob", "eve")}
    for namespace in "library", "vault":
        plain.admin.make_namespace(namespace)
    plain.stop()
    shutil.copytree(plain.data, tmp_path / "copy")
    plain.restart()
    secretive = start_server(anonymous_read=True, data=tmp_path / "copy")

    for server in plain, secretive:
        server.admin.put("/v1/users/spare", {}).ok()
    for hidden, step in history():
        step(secretive.admin)
        if hidden:  # Take a revision in a way that shows to nobody else.
            is_admin = plain.admin.get("/v1/users/spare").ok().json["admin"]
            plain.admin.patch("/v1/users/spare", {"admin": not is_admin}).ok()
        else:
            step(plain.admin)
    assert plain.admin.revision() == secretive.admin.revision()
    return plain, secretive, tokens


QUERIES = [
    "has library/title", "has library/title and missing library/cover", "library/pages >= 3",
    'library/title imatches "whale"', 'library/title is "Whale tale 1" or library/pages = 1',
    'has library/pages and not library/genres is "genre1"', 'library/title regex "1$"',
    'id is "ghost1"', 'id in ("ghost1", "book1", "author1", "ghost-without-values")',
    'id matches "1"', 'id matches "" and missing library/title', 'id iregex "^G"',
    'library/author is "author1"', 'library/author is "ghost1"',
    'library/author links to (id matches "author")', 'library/author links to (id is "author1")',
    'has library/author and not library/author links to (id matches "")',
    "library/cover is mime:text/*", "has library/note", "has library/notes", "has library/pagez",
    "has library/title and missing library/note", "missing library/note", "library/note = 1",
    'library/page is "x"', "library/likes links to (has library/title)", "has vault/files",
    "library/author links to (has vault/file)",
    "has */title", "has */note", "has library/title and missing */note", "*/pages > 5",
    '*/title imatches "secret"', "*/genres > 0", "count(*/pages) = 0", "count(*/title) != 1",
    "*/page = 3", "avg(*/pages) < 3", "1 < 2", "length(id) > 0", "library/pages + library/page > 0",
    "has */title of library/author", "has id of library/author", "has referrers(library/author)",
    "count(referrers(library/likes)) = 0", "library/author links to (count(*/title) < 2)",
]

EXPRESSIONS = [
    # Wildcards: in each place that gives them a type, and where nothing does.
    "count(*/pages)", "count(*/note)", "count(*/file)", "count_distinct(*/pages)", "sum(*/pages)",
    "avg(*/page)", "median(*/pages)", "stddev(*/pages)", "*/pages * 2", "string(*/title)",
    "min(string(*/note))", "integer(*/genres)", "boolean(*/sea)", "*/title", "*/note",
    "lower(*/note)", "*/pages + */page", "coalesce(max(*/page), -1)", "if(has */likes, 1, 0)",
    # These fail if they so much as work out a hidden value.
    "integer(*/genres) + 1", "sum(integer(*/page) * 9223372036854775807)",
    # Links, to and from objects that have only hidden values.
    "library/title of library/author", "id of library/author", "count(*/title of library/author)",
    "count(*/note) of library/author", 'if(id matches "author", 1, 0) of library/author',
    'if(library/author links to (id matches ""), 1, 0)', "referrers(library/author)",
    "count(referrers(library/author) of library/author)", "referrers(*/likes)", "id of */likes",
    "library/title of library/likes", "library/note of library/author", "referrers(library/likes)",
    # Errors, whose hints must offer no hidden name, nor tell a hidden type.
    "referrers(library/like)", "referrers(library/note)", "id of library/note", "library/pag + 1",
    "library/page+1", "library/page-1", "library/note * 2", "size(vault/file)", "size(vault/fil)",
    "bob/pages", "bob/page", "count(*/Note)", "count(*/not)", "note", "count(library/*)",
]


def probe_select(send):
    for where in None, *QUERIES:
        for fields in {}, {"explain": True, "limit": 3}, {"explain": True, "count": True}:
            send("POST", "/v1/select", {"where": where, **fields})
    for name in "json", "ndjson", "csv":
        for pattern in "", "*", "library/*", "vault/*", "vaul/*", "library/Note", *HIDDEN_TAGS:
            send("GET", "/v1/select", query={"select": pattern, "format": name, "limit": 30})
    for path in "library/pages", "library/author", "library/genres", *HIDDEN_TAGS:
        send("POST", "/v1/select", {"facets": [path], "limit": 0, "count": True, "explain": True})
    for order_by in [], ["id"], ["-id"], ["-library/pages"], ["library/author"], ["library/page"]:
        fields = {"order_by": order_by, "limit": 9}
        send("POST", "/v1/select", {**fields, "explain": True})
        while cursor := send("POST", "/v1/select", fields).json.get("next"):
            fields["after"] = cursor


def page_through(send, url, fields):
    """Three pages hold all that is public. A reader of the hidden tags would have thousands."""
    for _ in range(3):
        if cursor := send("POST", url, fields).json.get("next"):
            fields = {**fields, "after": cursor}
        else:
            break


def probe_wildcards(send):
    for pattern in "*/title", "*/pages", "*/note", "*/Note", "*/not", "*/file":
        for name in "json", "ndjson", "csv":
            send("GET", "/v1/select", query={"select": pattern, "format": name, "limit": 30})
        for object_id in OBJECTS:
            send("GET", object_url(object_id), query={"select": pattern})
        for field in "facets", "order_by":
            send("POST", "/v1/select", {field: [pattern], "limit": 3})


def probe_compute(send):
    for expression in EXPRESSIONS:
        fields = {"select": [], "compute": {"x": expression}}
        page_through(send, "/v1/select", {**fields, "order_by": ["-x"], "limit": 15})
        for more in {"format": "csv"}, {"order_by": ["x"], "explain": True, "count": True}:
            send("POST", "/v1/select", {**fields, **more, "limit": 50})
        send("POST", "/v1/select", {"where": f"count({expression}) > 0", "explain": True})
        for object_id in OBJECTS:
            send("GET", object_url(object_id), query={"compute": fields["compute"]})


EXPANSIONS = [
    {"library/author": {}},
    {"library/author": {"select": ["*/title"], "compute": {"notes": "count(*/note)"}}},
    {"library/author": {"expand": {"books": {"from": "library/author", "limit": 2}}}},
    {"library/author": {"select": ["library/note"]}},
    {"books": {"from": "library/author", "where": "count(*/title) = 1", "select": ["*"],
               "compute": {"most": "max(*/pages)"}, "order_by": ["-most"], "limit": 3}},
    {"books": {"from": "library/author", "order_by": ["library/page"]}},
    *({path: {}} for path in ("library/likes", "library/like", "library/note", "*/likes")),
    *({"fans": {"from": path}} for path in ("library/likes", "library/like", "library/note")),
]


def probe_expand(send):
    for expand in EXPANSIONS:
        for more in {}, {"format": "ndjson", "limit": 50}, {"explain": True, "limit": 3}:
            send("POST", "/v1/select", {"expand": expand, **more})
        for object_id in *OBJECTS, "author0":
            send("GET", object_url(object_id), query={"expand": expand})


def probe_aggregate(send):
    size = {"size": "count(*)"}
    for where in None, *QUERIES:
        send("POST", "/v1/aggregate", {"where": where, "compute": size, "explain": True})
    for expression in EXPRESSIONS:
        fields = {"group_by": {"key": expression}, "compute": size}
        page_through(send, "/v1/aggregate", {**fields, "order_by": ["-size"], "limit": 20})
        send("POST", "/v1/aggregate", {**fields, "having": "size > 1", "count": True,
                                       "explain": True})
        for fold in "count", "count_distinct", "max":
            send("GET", "/v1/aggregate", query={
                "group_by": {"by": "library/author"}, "compute": {"x": f"{fold}({expression})"},
                "format": "csv", "limit": 50})
    for path in "library/pag", *HIDDEN_TAGS:
        for more in {"having": f"has {path}"}, {"order_by": [path]}, {"compute": {"x": path}}:
            send("POST", "/v1/aggregate", {"compute": size, **more})


SEARCHES = [
    "", "whale", "secrets", "3", "ghost", "sea", "SEA", "library/sea", "true", "note:whale",
    "note is empty", "notes is not empty", "page>1", "page=x", "pagez=1", "likes:book", "sea<1",
    "title!=x", "title is empty", "author:1", "author=GHOST1", "id:ghost", "id!=book1",
    "vault/file is not empty", "ORDER BY page DESC", "ORDER BY vault/file", "ORDER BY id",
    "ORDER BY author", "tale ORDER BY cover",
]


def probe_tableql(send):
    for namespace in "library", "vault":
        for where in SEARCHES:
            fields = {"lang": "tableql", "namespace": namespace, "where": where}
            for more in {"limit": 3}, {"explain": True, "count": True}:
                send("POST", "/v1/select", {**fields, **more})
            send("POST", "/v1/delete", {**fields, "delete": ["library/title"], "dry_run": True})


def probe_watch(send):
    """An id of another epoch ends the stream at once. The events have a test of their own."""
    for where in QUERIES:
        send("GET", "/v1/watch", query={"where": where}, headers={"Last-Event-ID": "7.1.0"})


def probe_object_reads(send):
    for object_id in OBJECTS:
        url = object_url(object_id)
        etag = send("GET", url).headers["ETag"] or '"none"'
        send("HEAD", url)
        for condition in "If-Match", "If-None-Match":
            for value in "*", etag:
                send("GET", url, headers={condition: value})
        for pattern in "", "vault/*", "library/note":
            send("GET", url, query={"select": pattern})
        for path in "library/title", "library/cover", "library/notes", *HIDDEN_TAGS:
            send("GET", object_url(object_id, path), query={"format": "text"})
            send("GET", object_url(object_id, path), headers={"Range": "bytes=1-3"})
            send("HEAD", object_url(object_id, path))


def probe_catalog_reads(send):
    for url in "/openapi.json", "/", "/console/main.js", "/tableql.js":
        send("GET", url)
    for url in ("/health", "/ready", "/metrics", "/v1/me", "/v1/users", "/v1/users/eve",
                "/v1/users/bob", "/v1/users/eve/tokens", "/v1/users/admin/tokens", "/v1/namespaces",
                "/v1/namespaces/library", "/v1/namespaces/vault", "/v1/tags",
                "/v1/tags?namespace=vault", "/v1/tags?limit=4", "/v1/backup"):
        send("GET", url)
    for path in "library/title", "library/notes", "library/pag", *HIDDEN_TAGS:
        send("GET", tag_url(path))


def probe_quads(send):
    for query in ("", ":book1", ":ghost1", "; library:likes", "; <urn:hidden:said>", "; vault:file",
                  ";; :book2", ';; "Whale tale 1"', ';; "3"^xsd:integer', ";;; not *", ";; /^:g/c",
                  "; /^library:/c; {node}", "; library:note | :author1", "; vaul:file"):
        send("POST", "/v1/quads", {"query": query})
        send("POST", "/v1/quads", {"query": query, "limit": 2})
    for name in "nquads", "turtle":
        send("GET", "/v1/export", query={"format": name})


def probe_paths(send):
    for query in ("(* *)", '("book1" * *)', '(* * "book2")', '(* "ghost1")', '("author1")',
                  '(* (only "author1"))', '((not "author1") *)', '(* (and "author1" "book2"))',
                  '(* (* 3 1) *)', '(("ghost-without-values" "ghost1" "book3") *)'):
        for direction in "right", "left":
            send("POST", "/v1/paths", {"query": query, "direction": direction})
    for path in "library/author", "library/like", *HIDDEN_TAGS:
        send("POST", "/v1/paths", {"query": "(* *)", "via": [path]})


def probe_versa(send):
    nodes = "[:ghost1, :book1, :author1, :book2, :ghost-without-values, :nobody]"
    for query in ("all()", "all() - library:note -> *", "all() |- library:likes -> :book2",
                  'all() - @"urn:hidden:said" -> *', "vault:file(:book1)", "vaul:file",
                  "all() |- vtrav:any -> *", f"{nodes} - vtrav:any -> *", f"set({nodes})",
                  f"{nodes} <- vtrav:any - *", '["Whale tale 1", 3, true] <- vtrav:any - *',
                  f"distribute({nodes}, properties(), properties(., vtrav:inverse), type(.))",
                  "properties(vtrav:any)", "traverse(vtrav:any, vtrav:any)",
                  *(f"traverse({nodes}, vtrav:any, vtrav:{way}, vtrav:transitive)"
                    for way in ("forward", "inverse"))):
        send("POST", "/v1/versa", {"query": query})


def probe_history(send):
    latest = send("GET", "/v1/changes").json["revision"]
    listings = [("/v1/changes", {}), ("/v1/changes", {"newest_first": True, "since": 9}),
                *((f"/v1/changes/{revision}", {}) for revision in range(latest + 2)),
                *(("/v1/history/" + object_id, {}) for object_id in [*OBJECTS, "book2", "ghost2"])]
    for url, query in listings:
        limit = 2 if "history" in url or url == "/v1/changes" else 30
        query = {**query, "limit": limit}
        while cursor := send("GET", url, query=query).json.get("next"):
            query = {**query, "after": cursor}


def probe_change_filters(send):
    filters = [{}, {"user": "admin"}, {"from": 12, "to": 30}, {"from": "2000-01-01"},
               *({"tag": path} for path in ("library/title", "library/notes", *HIDDEN_TAGS)),
               *({"id": object_id} for object_id in (*OBJECTS, "book2", "ghost2"))]
    for query in filters:
        for more in {}, {"schema": True, "newest_first": True}:
            asked = {**query, **more, "limit": 2}
            while cursor := send("GET", "/v1/changes", query=asked).json.get("next"):
                asked = {**asked, "after": cursor}


def probe_listings(send):
    for prefix in "", "library/", "library/p", "vault":
        query = {"prefix": prefix, "limit": 1}
        while cursor := send("GET", "/v1/tags", query=query).json.get("next"):
            query = {**query, "after": cursor}
    for path in HIDDEN_TAGS:
        send("GET", "/v1/tags", query={"after": path, "limit": 1})


def probe_past(send):
    latest = send("GET", "/v1/changes").json["revision"]
    for at in range(latest - 12, latest + 2):
        for where in None, *QUERIES:
            send("POST", "/v1/select", {"where": where, "at": at, "explain": True, "count": True})
        for path in "library/author", "library/page":
            send("POST", "/v1/select", {"at": at, "order_by": [path], "facets": [path], "limit": 3,
                                        "facet_limit": 50})
        page_through(send, "/v1/select", {
            "at": at, "select": ["*/title"], "expand": EXPANSIONS[1], "order_by": ["x"],
            "compute": {"x": "sum(*/pages)", "y": "count(*/title of library/author)"}, "limit": 30})
        send("POST", "/v1/aggregate", {
            "at": at, "group_by": {"title": "string(*/title)"}, "explain": True,
            "compute": {"size": "count(*)", "notes": "count(*/note)"}})
        for object_id in *OBJECTS, "book2":
            for path in None, "library/note", "vault/file":
                send("GET", object_url(object_id, path), query={"at": at})
        for name in "ndjson", "nquads":
            send("GET", "/v1/export", query={"format": name, "at": at})


def probe_undo(send):
    """No change here mixes hidden tags with readable ones: refusing to undo that one does tell."""
    for revision in range(send("GET", "/v1/changes").json["revision"], 0, -1):
        for force in False, True:
            send("POST", f"/v1/changes/{revision}/undo", {"force": force})
    send("DELETE", "/v1/history/ghost1")


def probe_reads(send):
    probe_history(send)
    probe_change_filters(send)
    probe_listings(send)
    probe_past(send)
    probe_select(send)
    probe_wildcards(send)
    probe_compute(send)
    probe_expand(send)
    probe_aggregate(send)
    probe_watch(send)
    probe_tableql(send)
    probe_paths(send)
    probe_quads(send)
    probe_versa(send)
    probe_object_reads(send)
    probe_catalog_reads(send)


def probe_bulk_writes(send):
    for fields in {"dry_run": True}, {"expect": 1000}, {}:
        for number, where in enumerate(QUERIES):
            send("POST", "/v1/update", {"update": {"eve/mark": number}, "where": where, **fields})
        for where in 'id matches "2"', "has library/note":
            send("POST", "/v1/delete", {"delete": ["eve/mark"], "where": where, **fields})
        for path in *HIDDEN_TAGS, "library/*", "vault/*":
            send("POST", "/v1/update", {"update": {path: 1}, "where": "has eve/mark", **fields})
            send("POST", "/v1/delete", {"delete": [path], "where": "has eve/mark", **fields})
    send("POST", "/v1/update", {"update": {"library/cover": HIDDEN_BLOB_BY_HASH},
                                "where": "has eve/mark"})


def probe_imports(send):
    for options in {"dry_run": True}, {"create_tags": True}, {"namespace": "library"}, {}:
        for key, value in [("library/note", "x"), ("library/page", "x"), ("library/Note", "x"),
                           ("note", "x"), ("library/likes", None), ("eve/mark", 1),
                           ("library/cover", HIDDEN_BLOB_BY_HASH)]:
            send("POST", "/v1/import", query={"format": "ndjson", **options},
                 body=json.dumps({"id": "ghost7", key: value}))
    for options in {"create_tags": True}, {}:
        for predicate in "urn:hidden:said", "urn:buffquill:tag:library/note", "urn:hidden:":
            send("POST", "/v1/import", query={"format": "turtle", **options},
                 body=f'<urn:buffquill:object:ghost7> <{predicate}> "x" .')
    for options in {"namespace": "eve"}, {"namespace": "vault"}:
        for header in "library/note", "file":
            send("POST", "/v1/import", query={"format": "csv", "create_tags": True, **options},
                 body=f"id,{header}\nghost8,x\n")


def probe_object_writes(send):
    for object_id in OBJECTS:
        url = object_url(object_id)
        for path in HIDDEN_TAGS:
            send("PUT", object_url(object_id, path), "x")
            send("DELETE", object_url(object_id, path))
            send("PATCH", url, {path: None})
        send("PATCH", url, {"library/cover": HIDDEN_BLOB_BY_HASH})
        for headers in {"If-Match": "*"}, {"If-None-Match": "*"}, {}:
            send("DELETE", url, headers=headers)
            send("PATCH", url, {"library/author": "ghost2"}, headers=headers)
            send("DELETE", object_url(object_id, "library/author"), headers=headers)
        send("PUT", object_url(object_id, "library/cover"), body=HIDDEN_BYTES,
             headers={"Content-Type": "text/plain"})
        send("DELETE", url)
        send("GET", url)
    # The last readable copy has gone again, so its hash is once more no key to the bytes.
    send("PATCH", object_url("book3"), {"library/cover": HIDDEN_BLOB_BY_HASH})


def probe_catalog_writes(send):
    for path in "library/title", *HIDDEN_TAGS:
        send("PUT", tag_url(path), {"type": "float"})
        send("PATCH", tag_url(path), {"private": False})
        send("DELETE", tag_url(path), query={"force": True})
    send("PATCH", tag_url("eve/mark"), {"description": "Mine"})
    for path in [tag["path"] for tag in send("GET", "/v1/tags").json.get("tags", [])]:
        send("DELETE", tag_url(path))
        send("DELETE", tag_url(path), query={"force": True})
    for url in "/v1/namespaces/vault", "/v1/namespaces/eve":
        send("PUT", url, {"description": "Put"})
        send("PATCH", url, {"description": "Patched"})
        send("DELETE", url)
    for method, url in ("GET", ""), ("GET", "/x"), ("PUT", "/x"), ("DELETE", "/x"):
        send(method, "/v1/webhooks" + url)
    send("PUT", "/v1/users/bob", {"admin": True})
    send("PATCH", "/v1/users/eve", {"admin": True})
    send("DELETE", "/v1/users/bob")
    minted = send("POST", "/v1/users/eve/tokens", {"name": "spare"}).json
    send("DELETE", f"/v1/users/eve/tokens/{minted.get('id', 1)}")


def probe_writes(send):
    send("PUT", tag_url("eve/mark"), {"type": "integer"})
    probe_bulk_writes(send)
    probe_imports(send)
    probe_object_writes(send)
    # By id: the default order does tell that an id was seen before, as the manual says.
    send("POST", "/v1/select", {"order_by": ["id"], "count": True})
    probe_undo(send)
    probe_catalog_writes(send)
    probe_history(send)
    probe_change_filters(send)


CLOCK_HEADERS = {"date", "server-timing", "buffquill-request-id"}
CLOCKS_AND_SECRETS = re.compile(rb'"(time|time_ms|token|created)": ?("[^"]*"|[-+.e\d]+)')


def comparable(reply):
    body, masks = CLOCKS_AND_SECRETS.subn(rb'"\1"', reply.body)
    ignored = CLOCK_HEADERS | ({"content-length"} if masks else set())
    return reply.status, [h for h in reply.headers.items() if h[0].lower() not in ignored], body


def converse(client, *probes):
    """Gives each request that the probes make, with its reply."""
    exchanges = []

    def send(method, url, *value, **options):
        reply = client.request(method, url, *value, **options)
        assert reply.status < 500, reply
        exchanges.append(((method, url, *map(str, value), options), comparable(reply)))
        return reply

    for probe in probes:
        probe(send)
    return exchanges


def assert_alike(plain, secretive, token):
    expected, found = (converse(server.client(token), probe_reads, probe_writes)
                       for server in (plain, secretive))
    for without_hidden_tags, with_hidden_tags in zip(expected, found, strict=True):
        assert with_hidden_tags == without_hidden_tags
    return found


def routes_left_out(exchanges):
    """Those never tried, or never to the point of success although they are open to a user."""
    for method, path, row in table_rows():
        admins_only = ".needs = ACCESS_ADMIN" in row
        pattern = re.compile(re.sub(r"\{\w+\}", "[^/]+", path))
        if not any(request[0] == method and pattern.fullmatch(request[1])
                   and (admins_only or reply[0] < 300) for request, reply in exchanges):
            yield f"{method} {path}"


def test_a_user_without_the_right_cannot_tell_the_twins_apart_on_any_route(twins):
    plain, secretive, tokens = twins
    exchanges = assert_alike(plain, secretive, tokens["eve"])
    assert list(routes_left_out(exchanges)) == [], "add probes for these routes"

    # Nor did any of that touch what is hidden.
    assert secretive.admin.select("has library/page", limit=0, count=True)["count"] == 33_003
    assert secretive.admin.get(object_url("ghost1", "vault/file")).ok().body == HIDDEN_BYTES


def test_nor_can_an_anonymous_caller(twins):
    plain, secretive, _ = twins
    assert_alike(plain, secretive, None)


def test_the_probes_do_tell_the_twins_apart_for_a_reader(twins):
    plain, secretive, tokens = twins
    for probe in (probe_history, probe_paths, probe_quads, probe_tableql, probe_object_reads,
                  probe_catalog_reads, probe_versa, probe_watch, probe_change_filters,
                  probe_listings, probe_past, probe_wildcards, probe_compute, probe_expand,
                  probe_aggregate):
        assert (converse(plain.client(tokens["bob"]), probe)
                != converse(secretive.client(tokens["bob"]), probe))


def test_the_twins_send_a_watcher_the_same_events(twins):
    def events(server, fields):
        client = server.client(twins[2]["eve"])
        start = client.get("/v1/history/book0").ok().json["history"][-1]["revision"] - 1
        watcher = Watcher(client, since=start, **fields)
        found = list(watcher.through(client.revision()))
        watcher.close()
        return found

    for server in twins[:2]:
        server.restart(watch_heartbeat=0.001)
    conditions = ['id matches "1"', 'library/author links to (id matches "author")', "*/pages < 1",
                  "count(*/title) = 1", "count(*/note) = 0", "has */title of library/author",
                  "count(*/title of referrers(library/author)) > 0"]
    for fields in {}, {"select": ["*/title", "*/note"]}, *({"where": each} for each in conditions):
        assert events(twins[0], fields) == events(twins[1], fields) != []
