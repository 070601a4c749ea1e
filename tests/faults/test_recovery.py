"""Backup, restore and reset-token, and the directories and files that a server refuses."""

import itertools
import random
import shutil
import stat
import struct
import subprocess
import sys

import lmdb
import pytest

from api.wire import Wire, head
from harness import BINARY, PATIENCE, blob, environment, object_url, run_binary

from . import LENGTH, SEED
from .damages import damage, lose, spoil_the_file
from .stores import (FILE, STORE_FILES, answers, assert_refused, edit_head, files_in, fill,
                     opened_table)

SERVE = ["serve", "--listen", "127.0.0.1:0"]
OPENERS = [SERVE, ["check"], ["check", "--repair"], ["reset-token"]]


@pytest.fixture
def filled(server):
    return fill(server)


def save_backup(server, path):
    path.write_bytes(server.admin.get("/v1/backup").ok(200).body)
    return path


def restore(backup, data):
    done = run_binary("restore", backup, "--data", data)
    assert done.returncode == 0, done
    return data


def test_a_restored_store_answers_as_the_original_did(filled, start_server, tmp_path):
    alice = filled.make_user("alice").token
    backup = save_backup(filled, tmp_path / "backup")
    assert files_in(filled.data) == STORE_FILES
    restored = start_server(data=restore(backup, tmp_path / "new" / "data"))
    assert answers(restored.admin) == answers(filled.admin)
    assert restored.client(alice).get("/v1/me").ok().json["name"] == "alice"
    restored.admin.write("o2", {"t/text": "written after the restore " * 100})
    restored.check()
    assert files_in(tmp_path / "new" / "data") == STORE_FILES


def test_restore_reads_a_pipe(filled, tmp_path):
    subprocess.run([BINARY, "restore", "-", "--data", tmp_path / "data"], env=environment(),
                   input=filled.admin.get("/v1/backup").body, timeout=PATIENCE, check=True)
    assert "401 ids" in run_binary("check", "--data", tmp_path / "data").stdout


def test_restore_reads_a_stopped_store_and_leaves_it_alone(filled, start_server, tmp_path):
    expected, data = answers(filled.admin), tmp_path / "new"
    assert "has stopped" in assert_refused("Another buffquill is using", "restore", filled.data,
                                           "--data", data).stderr
    filled.stop()
    before = (filled.data / "data.mdb").read_bytes()
    assert_refused("already holds a store", "restore", filled.data, "--data", filled.data)
    assert_refused("There is no store", "restore", filled.directory, "--data", data)
    assert answers(start_server(data=restore(filled.data, data)).admin) == expected
    assert (filled.data / "data.mdb").read_bytes() == before

    with opened_table(filled.data, "columns") as cursor:
        assert cursor.first() and cursor.delete()
    assert_refused("The store is damaged", "restore", filled.data, "--data", tmp_path / "other")
    assert files_in(tmp_path / "other") == []


def test_only_a_site_admin_gets_a_backup(server):
    server.client().get("/v1/backup").problem(401)
    server.make_user("alice").get("/v1/backup").problem(403)
    server.make_user("keeper", admin=True, read_only=True).get("/v1/backup").ok(200)


def test_a_backup_is_of_one_revision_and_has_no_free_space(server, admin, start_server, tmp_path):
    admin.make_tag("t/file", "binary")
    admin.make_tag("t/number", "integer")
    content = random.Random(SEED).randbytes(12 << 20)  # More than the sockets' buffers hold.
    admin.put(object_url("big", "t/file"), body=content, headers={"Content-Type": "a/b"}).ok()
    revision = admin.write("counter", {"t/number": 0})

    with Wire(server) as wire:
        reply = wire.send(head("GET /v1/backup")).begin()
        assert reply.headers["Buffquill-Revision"] == str(revision)
        for number in range(1, 50):
            admin.write("counter", {"t/number": number})
        admin.delete(object_url("big")).ok()
        (tmp_path / "backup").write_bytes(reply.read())

    assert save_backup(server, tmp_path / "later").stat().st_size < len(content) * 1.02
    restored = start_server(data=restore(tmp_path / "backup", tmp_path / "data")).admin
    assert restored.read("counter")["t/number"] == 0
    assert restored.get(object_url("big", "t/file")).body == content


def test_a_restore_starts_a_new_epoch(filled, start_server, tmp_path):
    cursor = filled.admin.select(limit=5)["next"]
    backup = save_backup(filled, tmp_path / "backup")
    used = max(filled.admin.write("o1", {"t/number": -i}) for i in range(1, 20))
    for name in "first", "second":
        admin = start_server(data=restore(backup, tmp_path / name)).admin
        admin.post("/v1/select", {"limit": 5, "after": cursor}).problem(400, "invalid_request")
        assert used < admin.revision() < 2**53
        used = max(admin.write("o1", {"t/number": -i}) for i in range(1, 20))
        cursor = admin.select(limit=5)["next"]
    save_backup(admin.server, backup)
    assert start_server(data=restore(backup, tmp_path / "third")).admin.revision() > used


def test_a_backup_that_is_cut_short_or_damaged_restores_nothing(filled, tmp_path):
    whole = filled.admin.get("/v1/backup").body
    dice, path, data = random.Random(SEED), tmp_path / "backup", tmp_path / "data"
    data.mkdir()

    def assert_nothing_restored(content, words):
        path.write_bytes(content)
        assert_refused(words, "restore", path, "--data", data)
        assert files_in(data) == []

    edges = [0, 5, 17, 21, 22, len(whole) - 17, len(whole) - 16, len(whole) - 1]
    for size in edges + dice.sample(range(len(whole)), 10 * LENGTH):
        assert_nothing_restored(whole[:size], "cut short")
    for at in [21, 22, 27, len(whole) - 1] + dice.sample(range(21, len(whole)), 10 * LENGTH):
        assert_nothing_restored(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1:],
                                "The backup is")
    assert_nothing_restored(whole + b"\n", "after its end")
    assert_nothing_restored(b'{"status": 401}', "not a buffquill backup")
    assert_nothing_restored(whole[:17] + b"\7" + whole[18:], "format version 7")
    assert_refused("No such file", "restore", tmp_path / "absent", "--data", data)


def test_restore_refuses_a_directory_that_holds_a_store(filled, tmp_path):
    backup = save_backup(filled, tmp_path / "backup")
    assert_refused("Another buffquill", "restore", backup, "--data", filled.data)
    filled.stop()
    before = (filled.data / "data.mdb").read_bytes()
    assert_refused("already holds a store", "restore", backup, "--data", filled.data)
    assert (filled.data / "data.mdb").read_bytes() == before


def test_a_restore_on_a_failing_disk_leaves_a_whole_store_or_nothing(filled, tmp_path, injector):
    backup, data = save_backup(filled, tmp_path / "backup"), tmp_path / "data"
    for nth in itertools.count(1):
        shutil.rmtree(data, ignore_errors=True)
        with injector.failing_disk(nth) as fault:
            done = run_binary("restore", backup, "--data", data, env=injector.env)
        assert done.returncode == (1 if fault.hits else 0), done
        assert files_in(data) == [] or run_binary("check", "--data", data).returncode == 0
        if not fault.hits:
            break
    assert nth > 4 and files_in(data) == ["data.mdb"]


def test_a_backup_of_a_damaged_store(filled, start_server, tmp_path):
    filled.stop()
    damage(filled.data, "chunks", spoil_the_file)
    backup = save_backup(filled.restart(), tmp_path / "backup")
    assert_refused("can be served", "restore", backup, "--data", tmp_path / "blob")
    assert start_server(data=tmp_path / "blob").admin.read("o5")["t/number"] == 5

    filled.stop()
    damage(filled.data, "columns", lose())
    save_backup(filled.restart(), backup)
    assert_refused("was damaged", "restore", backup, "--data", tmp_path / "ids")
    assert files_in(tmp_path / "ids") == []


def test_reset_token(filled):
    alice, before = filled.make_user("alice"), answers(filled.admin)
    filled.stop()
    done = run_binary("reset-token", "--data", filled.data)
    saved = filled.data / "admin.token"
    assert done.returncode == 0 and done.stdout == saved.read_text(), done
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    filled.restart()
    filled.admin.get("/v1/me").problem(401)
    alice.get("/v1/me").ok()
    assert answers(filled.client(done.stdout.strip())) == before


@pytest.mark.parametrize("method, fields", [("PATCH", {"admin": False}), ("DELETE", {})])
def test_reset_token_brings_the_admin_back(server, method, fields):
    other = server.make_user("other", admin=True)
    other.request(method, "/v1/users/admin", *[fields] if fields else []).ok()
    server.stop()
    done = run_binary("reset-token", "--data", server.data, env={"BUFFQUILL_ADMIN_TOKEN": "chosen"})
    assert done.returncode == 0 and "chosen" not in done.stdout + done.stderr, done
    assert server.restart().client("chosen").get("/v1/me").ok().json["admin"]


@pytest.mark.parametrize("command", OPENERS[1:])
def test_the_tools_create_no_store(tmp_path, command):
    for data in tmp_path, tmp_path / "absent":
        assert_refused("There is no store in", *command, "--data", data)
    assert files_in(tmp_path) == []


@pytest.mark.parametrize("command", OPENERS)
def test_a_directory_in_use_is_refused(server, command):
    assert_refused("Another buffquill is using", *command, "--data", server.data)
    server.admin.make_namespace("unharmed")


def assert_all_refuse(words, data):
    before = (data / "data.mdb").read_bytes()
    for command in OPENERS:
        assert_refused(words, *command, "--data", data)
    assert (data / "data.mdb").read_bytes() == before


def test_an_unknown_format_is_refused(server):
    server.stop()
    edit_head(server.data, 0, struct.pack("<I", 99))
    assert_all_refuse("format version 99", server.data)


def test_a_file_that_is_no_store_is_refused(tmp_path):
    with lmdb.open(str(tmp_path)) as database, database.begin(write=True) as transaction:
        transaction.put(b"somebody", b"else's")
    assert_all_refuse("not a store", tmp_path)
    (tmp_path / "data.mdb").write_bytes(FILE)
    assert_all_refuse("not a store", tmp_path)


def test_a_truncated_file_is_refused(filled, tmp_path):
    data = restore(save_backup(filled, tmp_path / "backup"), tmp_path / "data")
    whole = (data / "data.mdb").read_bytes()
    some = random.Random(SEED).sample(range(len(whole)), 5 * LENGTH)
    for size in [0, 100, 4096, 8192, len(whole) // 2, len(whole) - 4096, len(whole) - 1, *some]:
        (data / "data.mdb").write_bytes(whole[:size])
        assert_refused("truncated", *SERVE, "--data", data)
    assert_all_refuse("truncated", data)


def test_a_file_that_lacks_only_free_pages_is_sound(server, admin):
    """LMDB leaves such files when a commit frees pages that it took from the end."""
    admin.make_tag("t/file", "binary")
    for round_ in range(5):
        admin.write("o", {"t/file": blob(bytes([round_]))})
    server.stop()
    with opened_table(server.data, "chunks") as cursor:
        cursor.put(b"passing", bytes(1 << 20))
        cursor.pop(b"passing")
    with lmdb.open(str(server.data), readonly=True) as database:
        assert database.info()["last_pgno"] * 4096 > (server.data / "data.mdb").stat().st_size
    server.restart().admin.write("o", {"t/file": blob(FILE)})
    server.check()


def test_another_program_that_dies_while_reading_does_not_make_the_file_grow(server, admin):
    admin.make_tag("t/n", "integer")
    reader = ("import lmdb, os, sys; held = lmdb.open(sys.argv[1], readonly=True).begin(); "
              "os._exit(0)")
    subprocess.run([sys.executable, "-c", reader, server.data], check=True)
    for number in range(500):
        admin.write("a", {"t/n": number})
    assert (server.data / "data.mdb").stat().st_size < 500 * 4096
