"""History that expires, and history that is purged."""

import pytest

from harness import blob, object_url, run_binary, tag_url, wait_until

SECRET = "a-secret-that-must-go"


def text_file(text):
    return blob(text.encode(), "text/plain")


def define(admin):
    admin.make_tag("crm/note", "string")
    admin.make_tag("crm/file", "binary")
    return admin


def test_history_expires_and_values_stay(server, admin):
    define(admin).import_records(
        {"id": f"p{n}", "crm/note": f"{n}" * 1001, "crm/file": text_file(f"{n}")}
        for n in range(600))
    last = admin.post("/v1/update", {"update": {"crm/note": "short", "crm/file": text_file("7")},
                                     "where": "has crm/note"}).ok().json["revision"]
    server.restart(history_retention="1s")
    wait_until(lambda: admin.get("/v1/changes").ok().json["horizon"] >= last)
    server.restart(history_retention="forever")

    assert admin.revision() == last
    assert admin.get(object_url("p1", "crm/file")).ok().body == b"7"
    assert admin.get("/v1/history/p1").ok().json["history"] == []
    for reply in (admin.get(f"/v1/changes/{last}"), admin.post(f"/v1/changes/{last}/undo"),
                  admin.get("/v1/changes", query={"since": last - 1})):
        assert f"up to revision {last}" in reply.problem(410, "gone")["detail"]

    later = admin.write("p1", {"crm/note": "later"})
    for query in {}, {"since": last}, {"newest_first": True}:
        changes = admin.get("/v1/changes", query=query).ok().json["changes"]
        assert [change["revision"] for change in changes] == [later]
    admin.post(f"/v1/changes/{later}/undo").ok()
    assert admin.read("p1")["crm/note"] == "short"
    server.check()


@pytest.mark.parametrize("text", ["0", "-1d", "never", "30 days", "", "999999999d"])
def test_a_bad_retention_is_refused(tmp_path, text):
    done = run_binary("serve", f"--history-retention={text}", "--listen=127.0.0.1:0", cwd=tmp_path)
    assert done.returncode != 0 and "forever" in done.stderr


@pytest.mark.parametrize("neighbours", [1, 16, 17, 500])
def test_a_purge_erases_one_object_and_no_other(server, admin, neighbours):
    others = [{"id": f"p{n}", "crm/note": f"note {n}"} for n in range(neighbours)]
    define(admin).import_records([*others, {"id": "ann", "crm/note": SECRET}])
    removal = admin.post("/v1/delete", {"delete": ["crm/note"],
                                        "where": "has crm/note"}).ok().json["revision"]
    own = admin.write("ann", {"crm/note": "still here"})
    neighbour = admin.get("/v1/history/p0").ok().json

    assert admin.delete("/v1/history/ann").ok(200).json == {"purged": 3, "revision": own + 1}
    assert admin.delete("/v1/history/ann").ok(200).json == {"purged": 0, "revision": own + 1}
    assert admin.get("/v1/history/ann").ok().json["history"] == []
    assert admin.get("/v1/history/p0").ok().json == neighbour
    assert [change["objects"] for change in admin.get("/v1/changes").ok().json["changes"]] == [
        neighbours] * 2
    admin.get(f"/v1/changes/{own}").problem(404)
    assert admin.post(f"/v1/changes/{removal}/undo").ok().json["skipped"] == 1
    assert admin.select(limit=1000)["objects"] == [*others, {"id": "ann", "crm/note": "still here"}]
    server.check()


def test_a_backup_made_after_a_purge_has_only_what_others_need(server, admin):
    define(admin).make_tag("crm/dropped", "string")
    admin.write("bob", {"crm/file": text_file("shared in the past")})
    replaced = admin.write("bob", {"crm/file": text_file("shared at present")})
    for note, file in [(SECRET, SECRET), (SECRET * 500, "shared in the past"),
                       ("last", "shared at present")]:
        admin.write("ann", {"crm/note": note, "crm/file": text_file(file), "crm/dropped": note})
    admin.delete(tag_url("crm/dropped"), query={"force": True}).ok()
    admin.delete(object_url("ann")).ok()
    assert SECRET.encode() in admin.get("/v1/backup").ok().body

    admin.delete("/v1/history/ann").ok()
    assert SECRET.encode() not in admin.get("/v1/backup").ok().body
    assert admin.get(object_url("bob", "crm/file")).ok().body == b"shared at present"
    admin.post(f"/v1/changes/{replaced}/undo").ok()
    assert admin.get(object_url("bob", "crm/file")).ok().body == b"shared in the past"
    server.check()


def test_a_cursor_whose_key_was_purged_is_refused(admin):
    define(admin).import_records({"id": name, "crm/note": name * 2000} for name in "abc")
    fields = {"order_by": ["crm/note"], "limit": 1, "select": []}
    fields["after"] = admin.select(**fields)["next"]
    admin.write("a", {"crm/note": "z"})
    assert admin.select(**fields)["objects"] == [{"id": "b"}]
    admin.delete("/v1/history/a").ok()
    admin.post("/v1/select", fields).problem(410, "gone")


def test_only_a_site_admin_purges(server):
    alice = server.make_user("alice")
    alice.make_tag("alice/note", "string")
    alice.write("ann", {"alice/note": "x"})
    for client in alice, server.make_user("auditor", admin=True, read_only=True):
        client.delete("/v1/history/ann").problem(403, "forbidden")
    assert len(alice.get("/v1/history/ann").ok().json["history"]) == 1
    assert server.admin.delete("/v1/history/never-seen").ok().json["purged"] == 0
