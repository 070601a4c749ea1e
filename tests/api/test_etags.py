"""ETags of objects and values, and the If-Match and If-None-Match headers."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import object_url

OBJECT, VALUE = object_url("a"), object_url("a", "t/n")
OTHER = '"0000000000000000"'

both_urls = pytest.mark.parametrize("url", [OBJECT, VALUE], ids=["object", "value"])
every_write = pytest.mark.parametrize("method, url, body", [
    ("PATCH", OBJECT, '{"t/n": 2}'), ("DELETE", OBJECT, None),
    ("PUT", VALUE, "2"), ("DELETE", VALUE, None)])


@pytest.fixture
def store(admin):
    admin.make_tag("t/n", "integer")
    admin.make_tag("t/text", "string")
    admin.write("a", {"t/n": 1})
    return admin


def etag(client, url, **options):
    return client.get(url, **options).ok(200).headers["ETag"]


@both_urls
def test_an_etag_follows_the_values_and_nothing_else(server, store, url):
    first = etag(store, url)
    store.write("b", {"t/n": 2})
    store.make_tag("t/n", "integer", description="A number")
    server.restart()
    assert etag(store, url) == store.head(url).headers["ETag"] == first
    store.write("a", {"t/n": 2})
    assert etag(store, url) != first
    store.write("a", {"t/n": 1})
    assert etag(store, url) == first


def test_an_object_has_one_etag_whatever_is_selected_and_a_value_has_its_own(store):
    whole, value = etag(store, OBJECT), etag(store, VALUE)
    store.write("a", {"t/text": "more"})
    assert etag(store, VALUE) == etag(store, VALUE + "?format=text") == value
    for select in "", "t/n", "t/*":
        assert etag(store, OBJECT, query={"select": select}) == etag(store, OBJECT) != whole


def test_values_that_look_alike_get_different_etags(store):
    store.make_tag("t/texts", "string", many=True)
    store.make_tag("t/m", "integer")
    store.make_tag("t/x", "float")
    states = [{"t/n": 1}, {"t/m": 1}, {"t/n": 1, "t/m": 2}, {"t/n": 2, "t/m": 1}, {"t/x": 0.0},
              {"t/x": -0.0}, {"t/text": ""}, {"t/text": "\0"}, {"t/texts": ["ab", "c"]},
              {"t/texts": ["a", "bc"]}, {"t/texts": ["abc"]}, {"t/texts": ["", "abc"]}]
    seen = set()
    for state in states:
        store.delete(OBJECT).ok()
        store.write("a", state)
        seen.add(etag(store, OBJECT))
    assert len(seen) == len(states)


def test_an_unreadable_value_neither_moves_an_etag_nor_makes_an_object_exist(server, store):
    alice = server.make_user("alice")
    alice.make_tag("alice/n", "integer")
    store.make_tag("t/secret", "integer", private=True)
    before = etag(alice, OBJECT)
    for object_id in "a", "hidden":
        store.write(object_id, {"t/secret": 1})
    assert etag(alice, OBJECT) == before != etag(store, OBJECT)
    alice.patch(OBJECT, {"alice/n": 1}, headers={"If-Match": before}).ok(200)
    alice.patch(object_url("hidden"), {"alice/n": 1}, headers={"If-Match": "*"}).problem(412)
    alice.patch(object_url("hidden"), {"alice/n": 1}, headers={"If-None-Match": "*"}).ok(200)


@both_urls
def test_a_read_heeds_both_headers(store, url):
    current = etag(store, url)
    for named in current, "*", "W/" + current, f"{OTHER}, {current}":
        reply = store.get(url, headers={"If-None-Match": named}).ok(304)
        assert (reply.body, reply.headers["ETag"]) == (b"", current)
    store.get(url, headers={"If-None-Match": OTHER}).ok(200)
    store.get(url, headers={"If-Match": current}).ok(200)
    store.get(url, headers={"If-Match": OTHER, "If-None-Match": current}).problem(412)


@every_write
def test_a_write_whose_condition_fails_changes_nothing(store, method, url, body):
    current = etag(store, url)
    for headers in ({"If-Match": OTHER}, {"If-Match": "W/" + current}, {"If-None-Match": "*"},
                    {"If-None-Match": current}, {"If-Match": current, "If-None-Match": "*"}):
        reply = store.request(method, url, body=body, headers=headers)
        reply.problem(412)
        assert reply.headers["ETag"] == current
    for name in "If-Match", "If-None-Match":
        for unquoted in current.strip('"'), "":
            store.request(method, url, body=body, headers={name: unquoted}).problem(400)
    assert store.read("a") == {"id": "a", "t/n": 1}


@every_write
def test_a_write_whose_condition_holds_gives_the_new_etag(store, method, url, body):
    current = etag(store, url)
    for headers in ({"If-Match": current}, {"If-Match": f"{OTHER},{current}"}, {"If-Match": "*"},
                    {"If-None-Match": OTHER}):
        reply = store.request(method, url, body=body, headers=headers).ok(200)
        assert reply.headers["ETag"] == store.get(url).headers["ETag"] != current
        store.write("a", {"t/n": 1})


@every_write
def test_conditions_on_what_does_not_exist(store, method, url, body):
    gone = etag(store, url)
    store.delete(OBJECT).ok()
    for named in "*", gone, OTHER:
        reply = store.request(method, url, body=body, headers={"If-Match": named})
        reply.problem(404 if method == "DELETE" else 412)
    reply = store.request(method, url, body=body, headers={"If-None-Match": "*"})
    assert reply.status == {"PATCH": 200, "PUT": 201, "DELETE": 404}[method]


@every_write
@pytest.mark.parametrize("as_proxied", [lambda tag: "W/" + tag, lambda tag: tag[:-1] + '-gzip"'],
                         ids=["weak", "suffixed"])
def test_an_etag_works_as_a_compressing_proxy_passes_it_on(store, method, url, body, as_proxied):
    def send(named):
        return store.request(method, url, body=body,
                             headers={"If-Match": as_proxied(named), "Accept-Encoding": "br, gzip"})

    send(OTHER).problem(412)
    send(etag(store, url)).ok(200)


def test_any_other_client_is_told_what_is_wrong_with_a_weak_etag(store):
    reply = store.put(VALUE, 2, headers={"If-Match": "W/" + etag(store, VALUE)})
    assert "Remove the W/" in reply.problem(412)["hint"]


@pytest.mark.parametrize("url", ["/v1/select", "/v1/export"])
def test_a_reply_that_accept_chose_says_that_it_varies(store, url):
    for headers in {}, {"Accept": "text/csv"}:
        assert store.get(url, headers=headers).ok().headers.get_all("Vary") == ["Accept"]
    assert "Vary" not in store.get(url + "?format=csv").ok().headers


@both_urls
def test_clients_that_increment_with_if_match_lose_no_update(server, store, url):
    def increment(client, times=25):
        while times:
            read = client.get(url).ok(200)
            headers = {"If-Match": read.headers["ETag"]}
            reply = (client.put(url, read.json + 1, headers=headers) if url == VALUE else
                     client.patch(url, {"t/n": read.json["t/n"] + 1}, headers=headers))
            assert reply.status in (200, 412), reply
            times -= reply.status == 200

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(increment, [server.client(store.token) for _ in range(6)]))
    assert store.get(VALUE).json == 1 + 6 * 25
