"""What is answered is on the disk, and a disk that fails gets no false success."""

import contextlib
import errno
import itertools
import os
import random
import resource
import select

import pytest

from api.wire import STREAM, Wire, await_metric, fill_with_text, head, message
from harness import ADMIN_TOKEN, object_url, run_binary, wait_until

from . import LENGTH
from .injector import PLAIN_WRITE, SYNC, SYNCED_WRITE
from .stores import STORE_FILES, answers, define_tags, files_in, fill


def upload(admin, number):
    return admin.put(object_url("o9", "t/file"), body=b"%010d" % number * 500_000,
                     headers={"Content-Type": "a/b"})


# Each makes a change that depends on its number.
WRITES = {
    "patch": lambda admin, n: admin.patch(object_url("o9"), {"t/number": -n, "t/text": f"n{n}"}),
    "update": lambda admin, n: admin.post("/v1/update", {"update": {"t/text": f"n{n}"},
                                                         "where": "t/number > 100"}),
    "import": lambda admin, n: admin.post("/v1/import?format=ndjson", body="".join(
        f'{{"id": "o{i}", "t/text": "n{n} {"filler " * 130}"}}\n' for i in range(10, 400))),
    "upload": upload,
    "schema": lambda admin, n: admin.put(f"/v1/users/user{n}", {}),
}


def assert_all_synced(trace):
    """At each reply, no named file has an unsynced write, nor any directory an unsynced name."""
    unsynced = set()
    for event, subject in trace:
        if event == "write" and not subject.endswith("(deleted)"):
            unsynced.add(subject)
        elif event == "sync":
            unsynced.discard(subject)
        elif event == "write-and-sync":  # It commits the pages written before it.
            assert subject not in unsynced
        elif event == "name":
            assert all(os.path.isdir(path) for path in unsynced), "named before it was synced"
            unsynced.add(os.path.dirname(subject))
        elif event == "reply":
            assert not unsynced


def test_the_sync_ends_before_the_reply_starts(start_server, injector):
    server = fill(start_server(env=injector.tracing_env))
    data_file = str(server.data / "data.mdb")
    for write in WRITES.values():
        start = len(injector.trace())
        status = write(server.admin, 1).ok().status
        assert injector.trace()[start:][-4:] == [("write", data_file), ("sync", data_file),
                                                 ("write-and-sync", data_file),
                                                 ("reply", str(status))]
    assert_all_synced(injector.trace())


def test_a_new_directory_and_its_files_are_synced(start_server, injector, tmp_path):
    data = tmp_path / "new" / "deeper" / "data"
    server = start_server(data=data, env={**injector.tracing_env, "BUFFQUILL_ADMIN_TOKEN": None})
    server.client().get("/health").ok()
    trace = injector.trace()
    assert [subject for event, subject in trace if event == "name"] == [
        str(path) for path in (data.parent.parent, data.parent, data, data / "data.mdb")]
    assert ("sync", str(data)) in trace[trace.index(("sync", str(data / "admin.token"))):]
    assert_all_synced(trace)


def test_a_restored_store_is_synced(server, injector, tmp_path):
    (tmp_path / "backup").write_bytes(fill(server).admin.get("/v1/backup").body)
    done = run_binary("restore", tmp_path / "backup", "--data", tmp_path / "data",
                      env=injector.tracing_env)
    assert done.returncode == 0, done
    assert ("name", str(tmp_path / "data" / "data.mdb")) in injector.trace()
    assert_all_synced([*injector.trace(), ("reply", "")])


def test_nobody_hears_of_a_write_while_its_sync_lasts(start_server, injector):
    server = start_server(env=injector.env)
    define_tags(server.admin)
    with Wire(server) as writer:
        with injector.holding_syncs():
            writer.send(message("PATCH /v1/objects/o", b'{"t/number": 1}'))
            wait_until(lambda: injector.control.held_syncs)
            server.admin.get(object_url("o")).problem(404)
            assert not select.select([writer.socket], [], [], 0)[0]
        writer.reply().ok()


def test_a_forced_drop_shares_its_transaction_with_no_other_write(start_server, injector):
    server = start_server(env=injector.tracing_env)
    define_tags(server.admin)
    patch, drop = b'{"t/text": "x"}', head("DELETE /v1/tags/t/number?force=true")
    with contextlib.ExitStack() as cleanup:
        first, *others = [cleanup.enter_context(Wire(server)) for _ in range(4)]
        start = len(injector.trace())
        with injector.holding_syncs():
            first.send(message("PATCH /v1/objects/o", b'{"t/number": 1}'))
            wait_until(lambda: injector.control.held_syncs)
            for queued, request in enumerate([message("PATCH /v1/objects/a", patch), drop,
                                              message("PATCH /v1/objects/b", patch)]):
                others[queued].send(request)
                await_metric(server.admin, 'queued_tasks{lane="write"}', queued + 1)
        for wire in first, *others:
            wire.reply().ok()
    assert [event for event, _ in injector.trace()[start:]].count("sync") == 4


def test_a_first_start_on_a_failing_disk_can_be_tried_again(start_server, injector, tmp_path):
    for nth in itertools.count(1):
        data = tmp_path / f"data{nth}"
        with injector.failing_disk(nth):
            try:
                start_server(data=data, env=injector.env).stop()
                break
            except AssertionError as failure:
                assert "(status 1)" in str(failure) and "Input/output error" in str(failure)
        server = start_server(data=data)
        server.admin.get("/v1/me").ok()
        server.check()
        assert files_in(data) == STORE_FILES
    assert nth > 4


@pytest.mark.parametrize("kind", WRITES)
def test_each_disk_call_of_a_write_fails_in_turn(start_server, injector, kind):
    server = fill(start_server(env=injector.env))
    admin, numbers = server.admin, itertools.count(1)
    for call in PLAIN_WRITE, SYNC, SYNCED_WRITE:
        before = answers(admin)
        for nth in itertools.count(1, 1 + 4 // LENGTH if call == PLAIN_WRITE else 1):
            with injector.failing_disk(nth, persists=False, calls=call) as fault:
                reply = WRITES[kind](admin, next(numbers))
            if not fault.hits:
                break
            reply.problem(503, "unavailable")
            assert answers(admin) == before
        reply.ok()
        assert nth > 1 and answers(admin) != before
    after = answers(admin)
    server.kill()
    server.check()
    assert answers(server.restart().admin) == after


@pytest.mark.parametrize("calls, number, status", [
    pytest.param(PLAIN_WRITE, errno.ENOSPC, 507, id="full"),
    pytest.param(SYNC, errno.EDQUOT, 507, id="over quota at the sync"),
    pytest.param(PLAIN_WRITE, errno.EIO, 503, id="write"),
    pytest.param(SYNC, errno.EIO, 503, id="sync"),
    pytest.param(SYNCED_WRITE, errno.EIO, 503, id="last write of a commit"),
])
def test_reads_go_on_and_writes_resume(start_server, injector, calls, number, status):
    server = fill(start_server(env=injector.env))
    admin, before = server.admin, answers(server.admin)
    with injector.failing_disk(calls=calls, number=number):
        for write in WRITES.values():
            write(admin, 1).problem(status)
            assert answers(admin) == before
        admin.get("/ready").problem(503)
        admin.get("/health").ok()
        admin.get("/v1/backup").ok()
    wait_until(lambda: admin.get("/ready").status == 200)  # With no write to prompt it.
    assert answers(admin) == before
    for write in WRITES.values():
        write(admin, 2).ok()
    server.check()
    assert files_in(server.data) == STORE_FILES


def test_streams_outlive_a_failed_commit_and_the_writes_after_it(start_server, injector):
    server = start_server(env=injector.env)
    admin, records = server.admin, fill_with_text(server.admin, 8000)
    with Wire(server, window=4096) as early, Wire(server, window=4096) as late:
        from_before = early.send(head(STREAM)).begin()
        with injector.failing_disk(persists=False, calls=SYNCED_WRITE):
            admin.patch(object_url("o0"), {"t/text": "lost"}).problem(503)
        from_after = late.send(head(STREAM)).begin()
        assert "wait" in admin.patch(object_url("o0"), {"t/text": "no"}).problem(503)["detail"]
        expected = from_before.read()
        assert expected.count(b"\n") == len(records) and b"lost" not in expected

        wait_until(lambda: admin.get("/ready").status == 200)
        for letter in "abcd":  # Enough to use every freed page again, were that allowed.
            admin.post("/v1/update", {"update": {"t/text": letter * 1500},
                                      "where": "has t/text"}).ok()
        assert from_after.read() == expected
    server.check()


def test_a_file_that_may_not_grow(server, admin):
    """The kernel's own refusal, with nothing injected."""
    define_tags(admin)
    dice, written = random.Random(0), {}
    soft, hard = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (1 << 20, hard))
    for number in range(100):
        values = {"t/text": dice.randbytes(20_000).hex()}
        reply = admin.patch(object_url(f"o{number}"), values)
        assert reply.status in (200, 503, 507), reply
        if reply.status == 200:
            written[f"o{number}"] = values["t/text"]
    upload(server.client(ADMIN_TOKEN), 1).problem(507, "storage_full")
    assert 5 < len(written) < 50
    assert {found["id"]: found["t/text"] for found in admin.select()["objects"]} == written
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (soft, hard))
    upload(admin, 1).ok()
    server.check()


def test_a_store_on_a_full_disk_starts_and_is_read(start_server, injector):
    server = fill(start_server(env=injector.env))
    before = answers(server.admin)
    with injector.failing_disk(2, calls=SYNC, number=errno.ENOSPC):
        upload(server.admin, 1).problem(507)  # It leaves a first piece for a start to tidy.
    server.stop()
    with injector.failing_disk(calls=PLAIN_WRITE, number=errno.ENOSPC) as fault:
        assert answers(server.restart().admin) == before
    assert fault.hits
    server.check()
