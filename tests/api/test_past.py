"""`at`: reading the store as it was. tests/model/test_past_model.py covers the kinds of query."""

import datetime
import threading

import pytest

from harness import blob, object_url, run_binary, tag_url, wait_until

ROUTES = ["/v1/select", "/v1/export", object_url("emma"), object_url("emma", "library/pages")]


@pytest.fixture
def loaded(admin):
    """The revision of the sample library."""
    admin.load_sample()
    return admin.revision()


def time_of(admin, revision, microseconds=0):
    stamp = admin.get(f"/v1/changes/{revision}").ok().json["time"]
    moved = datetime.datetime.fromisoformat(stamp) + datetime.timedelta(microseconds=microseconds)
    return moved.isoformat()


def test_every_format_gives_what_it_gave_then(admin, loaded):
    asked = [("/v1/select", {"format": name, "order_by": "-library/pages"})
             for name in ("json", "ndjson", "csv")]
    asked += [("/v1/export", {"format": name})
              for name in ("ndjson", "json", "csv", "turtle", "trig", "ntriples", "nquads")]
    asked += [(object_url("emma"), {}), (object_url("emma"), {"select": "library/*"}),
              (object_url("emma", "library/title"), {"format": "text"}),
              (object_url("moby-dick", "library/cover"), {})]
    before = [admin.get(url, query=query).ok() for url, query in asked]
    admin.write("newcomer", {"library/title": "New", "library/author": "jane-austen"})
    admin.delete(object_url("emma")).ok()
    admin.post("/v1/delete", {"delete": ["library/cover", "library/author"],
                              "where": "has library/title"}).ok()
    for (url, query), then in zip(asked, before):
        reply = admin.get(url, query={**query, "at": loaded}).ok()
        assert reply.body == then.body != admin.get(url, query=query).body, (url, query)
        for header in "Buffquill-Revision", "ETag":
            assert reply.headers[header] == then.headers[header]
    admin.get(object_url("newcomer"), query={"at": loaded}).problem(404, "not_found")


def test_a_replaced_blob_is_downloaded_whole_and_in_ranges(admin):
    admin.make_tag("files/data", "binary")
    content = bytes(range(256)) * 2000
    at = {"at": admin.write("file", {"files/data": blob(content)})}
    admin.write("file", {"files/data": blob(b"other")})
    url = object_url("file", "files/data")
    assert admin.get(url, query=at).ok(200).body == content
    part = admin.get(url, query=at, headers={"Range": "bytes=70000-400000"}).ok(206)
    assert part.body == content[70000:400001]


def test_a_datetime_is_the_last_revision_at_or_before_it(admin, loaded):
    revisions = [admin.write("emma", {"library/pages": pages}) for pages in range(3)]
    for pages, revision in enumerate(revisions):
        page = admin.select('id is "emma"', at=time_of(admin, revision))
        assert (page["revision"], page["objects"][0]["library/pages"]) == (revision, pages)
        earlier = admin.get(object_url("emma"), query={"at": time_of(admin, revision, -1)}).ok()
        assert earlier.headers["Buffquill-Revision"] == str(revision - 1)
    assert admin.select(at="9999-01-01")["revision"] == revisions[-1]
    for start in 0, "0", "1999-12-31":
        assert admin.select(at=start) == {"objects": [], "next": None, "revision": 0}


def test_a_bad_or_future_at_is_refused(admin, loaded):
    for at in -1, 1.5, True, [], {}, "", "yesterday", "2026-13-01", "1e3", 10**18, loaded + 1:
        assert admin.post("/v1/select", {"at": at}).problem(400, "invalid_request")["hint"]
    for url in ROUTES:
        for at in "-1", "", "soon", "9" * 30, loaded + 1:
            assert admin.get(url, query={"at": at}).problem(400, "invalid_request")["hint"]
    assert admin.select(at=None, limit=0)["revision"] == loaded


def test_min_revision_is_of_the_store_and_not_of_the_past(admin, loaded):
    latest = admin.write("emma", {"library/pages": 1})
    assert admin.select(at=loaded, min_revision=latest, limit=0)["revision"] == loaded


def test_the_past_has_the_rights_and_schema_of_today(server, admin, loaded):
    eve = server.make_user("eve")
    admin.patch(tag_url("library/pages"), {"private": True}).ok()
    admin.delete(tag_url("library/year"), query={"force": True}).ok()
    shown = eve.get(object_url("emma"), query={"at": loaded}).ok().json
    assert "library/title" in shown and not {"library/pages", "library/year"} & shown.keys()
    for where in "has library/pages", "has library/year":
        eve.post("/v1/select", {"where": where, "at": loaded}).problem(400, "unknown_tag")


def test_before_a_purged_edit_is_gone(admin, loaded):
    assert admin.ids("library/pages = 474", at=loaded - 1) == []
    erased = admin.write("emma", {"library/pages": 1})
    assert admin.ids("library/pages = 474", at=loaded) == ["emma"]
    admin.delete("/v1/history/emma").ok()
    for url in ROUTES:
        admin.get(url, query={"at": loaded}).problem(410, "gone")
        admin.get(url, query={"at": erased}).ok()


def test_past_retention_is_gone_but_the_horizon_is_not(server, admin, loaded):
    horizon = admin.write("emma", {"library/pages": 1})
    just_before, just_then = time_of(admin, horizon, -1), time_of(admin, horizon)
    server.restart(history_retention="1s")
    wait_until(lambda: admin.get("/v1/changes").ok().json["horizon"] == horizon)
    server.restart(history_retention="forever")
    for pages in 1, 2:  # Both while the log is empty, and once it is not.
        admin.write("emma", {"library/pages": pages})
        for at in loaded, just_before:
            assert admin.post("/v1/select", {"at": at}).problem(410, "gone")["hint"]
        for at in horizon, just_then:
            page = admin.select("library/pages = 1", at=at, select=[])
            assert (page["revision"], page["objects"]) == (horizon, [{"id": "emma"}])
    server.check()


def test_a_restore_keeps_the_past_but_not_the_revisions_that_it_skips(start_server, tmp_path, admin,
                                                                      loaded):
    (tmp_path / "backup").write_bytes(admin.get("/v1/backup").ok().body)
    lost = admin.write("emma", {"library/pages": 1})
    assert run_binary("restore", tmp_path / "backup", "--data", tmp_path / "data").returncode == 0
    restored = start_server(data=tmp_path / "data").admin
    first = restored.revision()
    assert restored.ids("library/pages = 474", at=loaded) == ["emma"]
    later = restored.write("emma", {"library/pages": 2})
    for at in loaded, first, time_of(restored, later, -1):
        assert restored.ids("library/pages = 474", at=at) == ["emma"]
    assert restored.select(at=time_of(restored, later), limit=0)["revision"] == later
    restored.post("/v1/select", {"at": lost}).problem(410, "gone")


def test_pages_sorted_by_long_texts_stay_in_the_past(admin):
    admin.make_tag("t/text", "string")
    ids = [f"o{n}" for n in range(6)]
    at = admin.import_records({"id": name, "t/text": "x" * 2000 + name} for name in ids)["revision"]
    for name in ids[::2]:
        admin.write(name, {"t/text": "changed"})
    assert admin.ids(order_by=["-t/text"], limit=1, at=at) == ids[::-1]


def test_old_values_too_large_to_gather_are_read_from_the_log(admin):
    admin.make_tag("t/text", "string")
    at = admin.import_records({"id": f"o{n}", "t/text": f"{n:990}"}
                              for n in range(36_000))["revision"]
    admin.post("/v1/delete", {"delete": ["t/text"], "where": "has t/text"}).ok()
    assert admin.ids("t/text is $text", params={"text": f"{35_999:990}"}, at=at) == ["o35999"]
    page = admin.select("has t/text", at=at, count=True, limit=0, explain=True)
    assert page["count"] == 36_000


def test_many_revisions_are_read_at_once_while_others_write(server, admin):
    """There are more of them than the server keeps in memory, and enough zones to share a scan."""
    admin.make_tag("t/text", "string")
    admin.import_records({"id": f"o{n}", "t/text": "old"} for n in range(70_000))
    revisions = [admin.write(f"o{n * 1700}", {"t/text": "new"}) for n in range(40)]
    found = {}

    def read(client, reader):
        order = revisions[reader::2] + revisions + [revisions[5]] * 40
        found[reader] = [(at, client.select('t/text regex "^n"', at=at, count=True)["count"])
                         for at in order]

    readers = [threading.Thread(target=read, args=(server.client(admin.token), n))
               for n in range(4)]
    for reader in readers:
        reader.start()
    for n in range(300):
        admin.write(f"o{n * 100}", {"t/text": f"newer {n}"})
    for reader in readers:
        reader.join()
    assert len(found) == len(readers)
    for at, count in sum(found.values(), []):
        assert count == revisions.index(at) + 1
