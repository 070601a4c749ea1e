"""If-Match and If-None-Match on every route: each is either heeded or refused, never ignored."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import wait_until
from route_table import table_rows

TAG, WEBHOOK = "/v1/tags/t/n", "/v1/webhooks/hook"
OTHER = '"0000000000000000"'
FALSE_CONDITIONS = [{"If-Match": '"bogus"'}, {"If-Match": OTHER}, {"If-None-Match": "*"}]

# For each URL: a body that creates it, and one that changes it.
RESOURCES = {
    "/v1/tags/t/other": ({"type": "string"}, {"private": True}),
    "/v1/namespaces/club": ({}, {"admins": ["admin"]}),
    "/v1/users/alice": ({}, {"admin": True}),
    WEBHOOK: ({"where": "t/n > 100"}, {"where": "t/n > 200"}),
}


@pytest.fixture
def store(admin):
    admin.make_tag("t/n", "integer")
    admin.write("a", {"t/n": 1})
    return admin


@pytest.fixture(params=RESOURCES)
def resource(request, receiver):
    url, (first, second) = request.param, RESOURCES[request.param]
    return url, {**first, "url": receiver.url} if url == WEBHOOK else first, second


def etag(client, url):
    return client.get(url).ok(200).headers["ETag"]


def test_no_write_goes_ahead_under_a_false_condition(store, receiver):
    store.put(WEBHOOK, {"url": receiver.url, "where": "t/n > 100"}).ok(201)
    store.put("/v1/users/t").ok(201)
    token = store.make_token("t")["id"]
    bodies = {"/v1/update": {"update": {"t/n": 2}, "where": "has t/n"},
              "/v1/delete": {"delete": ["t/n"], "where": "has t/n"},
              "/v1/import": [{"id": "a", "t/n": 2}], "/v1/objects/a/t/n": 2}
    before = store.revision()
    writes = [row for row in table_rows() if ".kind =" in row[2]]
    assert len(writes) > 20
    for method, path, row in writes:
        names = {"id": token if "tokens" in path else "a", "namespace": "t", "tag": "n",
                 "name": "hook" if "webhooks" in path else "t", "revision": 4}
        url = path.format(**names)
        body = [] if method == "DELETE" else [bodies.get(url, {})]
        for headers in FALSE_CONDITIONS:
            problem = store.request(method, url, *body, headers=headers).problem(
                412 if ".has_etag" in row else 400)
            assert next(iter(headers)) in problem["detail"]
    assert store.revision() == before


def test_a_read_without_an_etag_refuses_only_what_it_cannot_heed(store):
    reads = [path for method, path, row in table_rows()
             if method == "GET" and not re.search("{|watch", path) and ".has_etag" not in row]
    assert "/v1/select" in reads
    for path in reads:
        path += '?group_by={"id_":"id"}' if path == "/v1/aggregate" else ""
        assert "no ETag" in store.get(path, headers={"If-Match": OTHER}).problem(400)["detail"]
        store.get(path, headers={"If-None-Match": OTHER}).ok(200)


def test_a_resource_is_created_changed_and_deleted_under_conditions(store, resource):
    url, first, second = resource
    store.put(url, first, headers={"If-Match": "*"}).problem(412)
    created = store.put(url, first, headers={"If-None-Match": "*"}).ok(201).headers["ETag"]
    store.put(url, second, headers={"If-None-Match": "*"}).problem(412)
    store.get(url, headers={"If-None-Match": OTHER}).ok(200)

    changed = store.put(url, second, headers={"If-Match": created}).ok(200).headers["ETag"]
    for method in "PUT", "DELETE", *(["PATCH"] if url != WEBHOOK else []):
        store.request(method, url, {}, headers={"If-Match": created}).problem(412)
    store.get(url, headers={"If-None-Match": created}).ok(200)
    if url != WEBHOOK:  # Whose state may move at any time.
        assert etag(store, url) == changed
        assert store.get(url, headers={"If-None-Match": changed}).ok(304).body == b""
    store.delete(url, headers={"If-Match": changed}).ok(200)
    store.delete(url, headers={"If-Match": "*"}).problem(404)


def test_of_many_who_create_one_thing_at_once_one_succeeds(server, store, resource):
    url, first, _ = resource
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda client: client.put(url, first, headers={"If-None-Match": "*"}),
                           [server.client(store.token) for _ in range(8)])
    assert sorted(reply.status for reply in replies) == [201] + [412] * 7


def test_a_tags_count_outdates_a_copy_and_a_drop_but_not_an_edit(store):
    seen = etag(store, TAG)
    store.write("b", {"t/n": 2})
    assert store.get(TAG, headers={"If-None-Match": seen}).ok(200).json["count"] == 2
    store.delete(TAG + "?force=true", headers={"If-Match": seen}).problem(412)
    edited = store.patch(TAG, {"description": "N"}, headers={"If-Match": seen}).ok(200)
    store.delete(TAG + "?force=true", headers={"If-Match": edited.headers["ETag"]}).ok(200)


def test_deliveries_outdate_a_copy_of_a_webhook_but_not_an_edit(store, receiver):
    seen = store.put(WEBHOOK, {"url": receiver.url}).ok(201).headers["ETag"]
    store.write("b", {"t/n": 2})
    wait_until(lambda: store.get(WEBHOOK).json["state"]["delivered"])
    store.get(WEBHOOK, headers={"If-None-Match": seen}).ok(200)
    store.put(WEBHOOK, {"select": ["t/n"]}, headers={"If-Match": seen}).ok(200)


def test_a_condition_tells_nothing_to_one_who_may_not_write(server, store):
    store.make_tag("t/secret", "integer", private=True)
    alice = server.make_user("alice")
    for url in TAG, "/v1/tags/t/secret", "/v1/tags/t/none", "/v1/namespaces/t", "/v1/namespaces/u":
        for headers in *FALSE_CONDITIONS, {"If-Match": "*"}:
            reply = alice.put(url, {}, headers=headers)
            reply.problem(403, "forbidden")
            assert "ETag" not in reply.headers
