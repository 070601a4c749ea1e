"""Binary values: raw bytes both ways, ranges, and the JSON forms."""

import base64
import hashlib
import random

import pytest

from harness import blob, object_url
from wire import Wire, head

URL = object_url("a", "t/file")
BYTES = random.Random(1).randbytes(5_000_003)


@pytest.fixture
def store(admin):
    admin.make_tag("t/file", "binary")
    return admin


def upload(client, content, mime="image/png", url=URL):
    return client.put(url, body=content, headers={"Content-Type": mime})


def described(content, mime="image/png"):
    return {"mime": mime, "size": len(content), "sha256": hashlib.sha256(content).hexdigest()}


def test_bytes_of_any_size_come_back_after_a_restart(server, store):
    """The sizes lie round those at which a reply is streamed, and a body goes to a file."""
    sizes = [0, 1, 4096, 65536, 65537, 131072, 131073, 262144, 262145, len(BYTES)]
    for size in sizes:
        upload(store, BYTES[:size], url=object_url(str(size), "t/file")).ok(201)
    server.restart()
    for size in sizes:
        url = object_url(str(size), "t/file")
        got, bare = store.get(url).ok(200), store.head(url).ok(200)
        assert (got.body, bare.body) == (BYTES[:size], b"")
        for reply in got, bare:
            assert reply.headers["Content-Length"] == str(size)
            assert reply.headers["Content-Type"] == "image/png"
            assert reply.headers["Accept-Ranges"] == "bytes"
        assert store.read(str(size))["t/file"] == described(BYTES[:size])


def test_an_upload_may_be_chunked_and_have_no_type(store):
    store.put(URL, body=(BYTES[at:at + 70_001] for at in range(0, len(BYTES), 70_001))).ok(201)
    assert store.read("a")["t/file"] == described(BYTES, "application/octet-stream")


def test_a_page_is_served_so_that_no_browser_runs_it(store):
    mime = 'Text/HTML; charset="utf-8"'
    upload(store, b"<script>alert(1)</script>", mime).ok()
    for reply in store.get(URL), store.get(URL, headers={"Range": "bytes=0-7"}):
        assert reply.ok().headers["Content-Type"] == mime
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        assert reply.headers["Content-Security-Policy"] == "sandbox; default-src 'none'"


def test_json_is_stored_as_bytes_unless_the_format_says_otherwise(store):
    value = {"mime": "text/plain", "base64": "aGk="}
    store.put(URL, value).ok(201)
    assert store.get(URL).ok().json == value
    store.put(URL, value, query={"format": "json"}).ok(200)
    assert store.get(URL).ok().body == store.get(URL + "?format=text").ok().body == b"hi"
    assert store.get(URL + "?format=json").ok().json == described(b"hi", "text/plain")


def test_the_same_bytes_again_change_something_only_with_another_type(store):
    revision = upload(store, BYTES).ok(201).json["revision"]
    assert upload(store, BYTES).ok(200).json == {"changed": 0, "revision": revision}
    assert upload(store, BYTES, "audio/mpeg").ok(200).json == {
        "changed": 1, "revision": revision + 1}


def test_one_file_on_many_objects_is_stored_once(server, store):
    for object_id in "abcde":
        upload(store, BYTES, url=object_url(object_id, "t/file")).ok(201)
    assert sum(file.stat().st_blocks * 512 for file in server.data.iterdir()) < 2 * len(BYTES)
    for object_id in "abcd":
        store.delete(object_url(object_id)).ok()
    assert store.get(object_url("e", "t/file")).ok().body == BYTES


def test_a_range_gives_that_part(store):
    size = len(BYTES)
    upload(store, BYTES).ok()
    for asked, start, end in [
        ("0-0", 0, 1), ("4000-9000", 4000, 9001), ("7-1000000", 7, 1_000_001), ("0-", 0, size),
        (f"{size - 1}-", size - 1, size), (f"5-{10**30}", 5, size), ("-10", size - 10, size),
        (f"-{size + 1}", 0, size),
    ]:
        reply = store.get(URL, headers={"Range": "bytes=" + asked}).ok(206)
        assert reply.headers["Content-Range"] == f"bytes {start}-{end - 1}/{size}"
        assert reply.body == BYTES[start:end], asked


def test_a_range_outside_the_value_is_refused_and_a_strange_one_ignored(store):
    upload(store, b"0123456789").ok()
    for asked in "bytes=10-", "bytes=10-20", "bytes=-0", f"bytes={10**30}-":
        reply = store.get(URL, headers={"Range": asked})
        reply.problem(416)
        assert reply.headers["Content-Range"] == "bytes */10"
    for asked in "bytes=5-4", "bytes=0-1,4-5", "bytes=-", "bytes=a-b", "bytes", "lines=0-1":
        assert store.get(URL, headers={"Range": asked}).ok(200).body == b"0123456789"
    upload(store, b"").ok()
    store.get(URL, headers={"Range": "bytes=0-"}).problem(416)
    store.get(URL, headers={"Range": "bytes=-5"}).ok(200)


def test_a_download_resumes_only_on_the_same_bytes(store):
    headers = {"Range": "bytes=2-", "If-Range": upload(store, b"first").ok().headers["ETag"]}
    assert store.get(URL, headers=headers).ok(206).body == b"rst"
    upload(store, b"second").ok()
    assert store.get(URL, headers=headers).ok(200).body == b"second"


def test_a_download_under_way_outlives_its_value(server, store):
    content = BYTES * 6  # More than the sockets' buffers hold.
    upload(store, content).ok()
    with Wire(server) as wire:
        response = wire.send(head("GET " + URL)).begin()
        upload(store, b"another").ok(200)
        assert response.read() == content


def test_a_doomed_upload_is_refused_before_its_body(server, store):
    upload(store, b"kept").ok()
    stranger = server.make_user("stranger").token
    for status, url, token, headers in [
        (403, URL, stranger, {}),
        (404, object_url("a", "t/files"), store.token, {}),
        (412, URL, store.token, {"If-None-Match": "*"}),
        (400, URL, store.token, {"Content-Type": "png"}),
        (400, URL, store.token, {"Content-Range": "bytes 0-9/20"}),
        (413, URL, store.token, {"Content-Length": (1 << 30) + 1}),
    ]:
        lines = [f"{name}: {text}" for name, text in {"Content-Length": 1 << 30, **headers}.items()]
        with Wire(server) as wire:
            wire.ask(head("PUT " + url, *lines, token=token)).problem(status)
    assert store.get(URL).ok().body == b"kept"


@pytest.mark.parametrize("size", [10, 300_000])
@pytest.mark.parametrize("meanwhile, status", [("write", 412), ("redefine", 409), ("revoke", 403)])
def test_what_happens_during_an_upload_is_checked_at_its_end(server, store, size, meanwhile,
                                                             status):
    token = server.make_user("alice").token
    store.make_tag("t/file", "binary", writers=["alice"])
    with Wire(server) as wire:
        wire.send(head("PUT " + URL, f"Content-Length: {size}", "If-None-Match: *",
                       "Expect: 100-continue", token=token)).await_continue()
        if meanwhile == "write":
            upload(store, b"sooner").ok(201)
        elif meanwhile == "redefine":
            store.delete("/v1/tags/t/file").ok()
            store.make_tag("t/file", "string", writers=["alice"])
        else:
            store.make_tag("t/file", "binary", writers=[])
        before = store.get(URL).body
        wire.ask(b"x" * size).problem(status)
    assert store.get(URL).body == before


def test_the_size_limit_is_a_setting_and_holds_for_every_form(start_server):
    admin = start_server(max_binary_bytes=2000, max_json_bytes=4096).admin
    admin.make_tag("t/file", "binary")
    upload(admin, BYTES[:2000]).ok(201)
    over = BYTES[:2001]
    for reply in (upload(admin, over), upload(admin, iter([over])),
                  admin.patch(object_url("a"), {"t/file": blob(over)})):
        assert "max_binary_bytes" in reply.problem(413, "too_large")["hint"]


def test_base64_is_taken_in_its_usual_variants(store):
    content = BYTES[:1000]
    for number, text in enumerate([
            base64.b64encode(content), base64.encodebytes(content),
            base64.b64encode(content).rstrip(b"="), base64.urlsafe_b64encode(content),
            base64.urlsafe_b64encode(content).rstrip(b"=")]):
        store.write(str(number), {"t/file": {"mime": "image/png", "base64": text.decode()}})
        assert store.get(object_url(str(number), "t/file")).ok().body == content
    store.write("a", {"t/file": {"mime": "image/png", "base64": ""}})
    assert store.read("a")["t/file"] == described(b"")


def test_a_wrong_json_form_changes_nothing(store):
    upload(store, b"kept").ok()
    hi = {"mime": "text/plain", "base64": "aGk="}
    for wrong in [
        {}, {"mime": "text/plain"}, {"base64": "aGk="}, {**hi, "base64": "a"},
        {**hi, "base64": "aG*k="}, {**hi, "base64": "aG\0k="}, {**hi, "base64": 5},
        {**hi, "mime": "text"}, {**hi, "mime": "text/plain; a=\r\nSet-Cookie: b"},
        {**hi, "name": "hi.txt"}, {**hi, "size": 3}, {**hi, "sha256": "0" * 64},
        {**described(b"kept"), "size": 5}, {**described(b"kept"), "sha256": "zz" * 32},
        described(b"never stored"),
    ]:
        store.patch(object_url("a"), {"t/file": wrong}).problem(400, "invalid_value")
    store.patch(object_url("a"), {"t/file": "aGk="}).problem(400, "type_mismatch")
    assert store.get(URL).ok().body == b"kept"


def test_a_hash_stands_for_the_bytes_only_to_those_who_can_read_them(server, store):
    alice = server.make_user("alice")
    alice.make_tag("alice/copy", "binary")
    store.make_tag("t/file", "binary", private=True)
    patch = {"alice/copy": described(BYTES, "image/x-copy")}
    never_stored = alice.patch(object_url("b"), patch).problem(400, "invalid_value")
    upload(store, BYTES).ok()
    assert alice.patch(object_url("b"), patch).problem(400) == never_stored

    store.make_tag("t/file", "binary", readers=["alice"])
    alice.write("b", patch)
    store.delete(URL).ok()
    reply = alice.get(object_url("b", "alice/copy")).ok(200)
    assert (reply.headers["Content-Type"], reply.body) == ("image/x-copy", BYTES)


def test_one_patch_moves_a_file_from_tag_to_tag(store):
    store.make_tag("t/old", "binary")
    upload(store, BYTES).ok()
    store.write("a", {"t/file": None, "t/old": store.read("a")["t/file"]})
    assert store.get(object_url("a", "t/old")).ok().body == BYTES
