"""Under `ulimit -v`, the store's map must leave room for all else that the server needs."""

import os
import re
import shlex
from concurrent.futures import ThreadPoolExecutor

import pytest

import harness
from harness import ADMIN_TOKEN, BINARY, PATIENCE, object_url, run_binary, wait_until

from .injector import SYNCED_WRITE, is_sanitized

MIB = 1 << 20
NOTICE = re.compile(r"The limit on address space leaves room for a store of only (\d+) MiB\.")


@pytest.fixture(autouse=True)
def unsanitized():
    if is_sanitized():
        pytest.skip("a sanitizer reserves terabytes of address space for itself")


@pytest.fixture
def limit_to(tmp_path, monkeypatch):
    """limit_to(mebibytes) holds for each later start of the binary."""
    def limit(mebibytes):
        script = tmp_path / "limited"
        script.write_text(f'#!/bin/sh\nulimit -v {mebibytes * 1024} && '
                          f'exec {shlex.quote(str(BINARY))} "$@"\n')
        script.chmod(0o700)
        monkeypatch.setattr(harness, "BINARY", script)

    return limit


def upload(client, number):
    return client.put(object_url(f"o{number}", "t/file"), body=bytes([number]) * (8 * MIB))


def test_without_a_limit_nothing_is_said(server):
    assert "address space" not in server.log


@pytest.mark.parametrize("mebibytes", [600, 1100, 2100, 4200, 8300, 16_500])
def test_a_limit_just_above_a_power_of_two_leaves_room_to_work(start_server, limit_to, mebibytes):
    limit_to(mebibytes)
    server = start_server(workers=4, event_loops=2)
    assert NOTICE.findall(server.log) == [str(mebibytes // 3)]
    server.admin.make_tag("t/text", "string")

    def work(number):
        client = server.client(ADMIN_TOKEN)
        client.import_records({"id": f"{number}-{i}", "t/text": f"n{number}x {i}"}
                              for i in range(2000))
        return len(client.ids(f't/text matches "n{number}x"'))

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(work, range(8))) == [2000] * 8
    server.check()


def test_many_threads_leave_a_third_of_the_limit_free(start_server, limit_to):
    """Left to itself, glibc reserves 64 MiB for each thread until nothing is left."""
    limit_to(1100)
    server = start_server(workers=16, event_loops=2, revision_timeout=PATIENCE)
    server.admin.make_tag("t/text", "string")
    url = f"/v1/select?min_revision={server.admin.revision() + 1}"

    def thread_count():
        return len(os.listdir(f"/proc/{server.process.pid}/task"))

    before = thread_count()
    with ThreadPoolExecutor(16) as threads:
        reads = [threads.submit(server.client(ADMIN_TOKEN).get, url) for _ in range(16)]
        try:
            wait_until(lambda: thread_count() >= before + 15, thread_count)
        finally:
            server.admin.write("awaited", {"t/text": "here"})
    assert [read.result().status for read in reads] == [200] * 16
    with open(f"/proc/{server.process.pid}/status") as status:
        assert int(re.search(r"VmSize:\s*(\d+) kB", status.read())[1]) * 1024 < 1100 * MIB * 2 / 3


def test_a_store_fills_what_was_announced_and_grows_under_a_higher_limit(start_server, limit_to):
    limit_to(300)
    server = start_server(workers=1, event_loops=1)
    server.admin.make_tag("t/file", "binary")
    refusal = next(reply for number in range(20)
                   if (reply := upload(server.admin, number)).status >= 300)
    refusal.problem(507, "storage_full")
    assert 80 * MIB < (server.data / "data.mdb").stat().st_size <= 100 * MIB

    limit_to(220)  # The store is now more than a third of the limit.
    assert server.restart().admin.get(object_url("o1", "t/file")).body == b"\1" * (8 * MIB)
    server.stop()
    limit_to(80)
    refused = run_binary("check", "--data", server.data)
    assert refused.returncode != 0 and "ulimit -v" in refused.stderr

    limit_to(600)
    upload(server.restart().admin, 99).ok()
    server.check()


def test_the_map_keeps_its_size_when_the_file_is_opened_again(start_server, limit_to, injector):
    """After a commit's last write has failed, the file is open twice for a while."""
    limit_to(4200)
    server = start_server(env=injector.env)
    server.admin.make_tag("t/n", "integer")
    with injector.failing_disk(persists=False, calls=SYNCED_WRITE):
        server.admin.patch(object_url("o"), {"t/n": 1}).problem(503)
    assert server.admin.ids("has t/n") == []
    wait_until(lambda: server.admin.get("/ready").status == 200)
    server.admin.write("o", {"t/n": 2})
    with open(f"/proc/{server.process.pid}/maps") as maps:
        spans = re.findall(r"^(\w+)-(\w+) .*/data\.mdb$", maps.read(), re.M)
    assert {int(end, 16) - int(start, 16) for start, end in spans} == {1400 * MIB}
    server.check()


def test_a_directory_can_be_restored(server, limit_to, tmp_path):
    """That maps two stores at once."""
    server.admin.make_tag("t/n", "integer")
    server.admin.write("o", {"t/n": 1})
    server.stop()
    limit_to(4200)
    done = run_binary("restore", server.data, "--data", tmp_path / "restored")
    assert done.returncode == 0, done.stderr
    assert server.restart(data=tmp_path / "restored").admin.read("o")["t/n"] == 1
