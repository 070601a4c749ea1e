"""`buffquill check` finds each kind of damage, and --repair mends all that is not in the data."""

import itertools
import random
import shutil
import struct

import pytest

from harness import run_binary

from . import LENGTH, SEED
from .damages import add, copy_to, damage, flip, lose, lose_a_long_text, rewrite, spoil_the_file
from .stores import answers, assert_refused, edit_head, fill

TEXT, NUMBER, REAL, NEXT = (struct.pack(">I", number) for number in range(16, 20))
IDS, NO_TAG = bytes(4), struct.pack(">I", 9999)
INDEXES = ["counts", "history", "directory", "presence", "equals", "vocabulary", "words",
           "postings", "fresh"]


@pytest.fixture(scope="module")
def original(start_module_server):
    server = fill(start_module_server())
    server.answers = answers(server.admin)
    server.stop()
    return server


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original.data, tmp_path / "data")


MENDABLE = {
    **{f"{table} lacks a record": (table, lose(), table) for table in INDEXES},
    "fresh lacks a record": ("fresh", lose(), "vocabulary lacks a word"),
    **{f"{table} has a stray record": (table, copy_to(NO_TAG), table) for table in INDEXES},
    "a wrong count": ("counts", flip(NUMBER, 0), "Tag t/number: The index counts"),
    "a wrong presence": ("presence", flip(TEXT, -2, 0x40), "Tag t/text: The index presence"),
    "a wrong directory": ("directory", flip(b"", 1), "index directory"),
    "a wrong digest of an id": ("equals", flip(IDS, 5), "The ids: The index equals"),
    "a wrong digest of a text": ("equals", flip(TEXT, 5), "Tag t/text: The index equals"),
    "a wrong link backwards": ("equals", flip(NEXT, 0, 0x80), "Tag t/next: The index equals"),
    "a misspelt word": ("vocabulary", flip(TEXT, -1), "vocabulary"),
    "a broken vocabulary": ("vocabulary", flip(TEXT, 17, 0x70), "vocabulary"),
    "a misnumbered word": ("words", flip(TEXT, 0), "words"),
    "a wrong posting": ("postings", flip(TEXT + bytes(7) + b"\0", -2, 0x40), "Tag t/text"),
    "a broken page of postings": ("postings", flip(TEXT, 1, 0x70), "Tag t/text"),
    "a wrong fresh text": ("fresh", flip(TEXT, -14), "Tag t/text: The index fresh"),
    "history under another revision": (
        "history", rewrite(b"", lambda key, record: (key[:-1] + b"\xf0", record)), "index history"),
    "a wrong count of a blob's uses": ("blobs", flip(b"r", 0), "uses"),
    "a lost count of a blob's uses": ("blobs", lose(b"r"), "uses"),
    "a wrong count of a blob's old uses": ("blobs", flip(b"h", 16), "uses"),
    "an offer of no blob": ("blobs", add(b"g" + bytes(40), b""), "uses"),
    "a chunk that nothing owns": ("chunks", add(struct.pack(">QI", 999, 0), b"x"), "nothing owns"),
}

BEYOND_REPAIR = {
    "lost ids": ("columns", lose(IDS), "The ids"),
    "an id that is no text": ("columns", flip(IDS, -1, 0x80), "The ids"),
    "a broken block": ("columns", flip(NUMBER, 0, 0x40), "Tag t/number"),
    "a code past its block's highest": ("columns", flip(NUMBER, -1, 0x40), "Tag t/number"),
    "a text that is not UTF-8": ("columns", flip(TEXT, -1, 0x80), "Tag t/text"),
    "a link to no object": ("columns", flip(NEXT, 14, 0x10), "possible link"),
    "a block under another key": (
        "columns", rewrite(REAL, lambda key, record: (key[:-1] + b"\0", record)), "out of place"),
    "values of no tag": ("columns", copy_to(NO_TAG), "no definition"),
    "a lost chunk of a long text": ("chunks", lose_a_long_text, "long value"),
    "a lost blob": ("blobs", lose(b"h"), "missing"),
    "a lost tag": ("catalog", lose(b"t"), "leads to no tag"),
    "a path that is no text": ("catalog", flip(b"t", 8, 0x80), "Tag t/?ext"),
    "a lost path": ("catalog", lose(b"p"), "does not lead to it"),
    "a lost namespace": ("catalog", lose(b"nt"), "namespace is missing"),
    "a lost user": ("catalog", lose(b"u"), "leads to no user"),
    "a lost token": ("catalog", lose(b"k"), "damaged"),
    "a lost counter": ("catalog", lose(b"ct"), "given out again"),
    "a revision without its header": ("log", lose(struct.pack(">QI", 1, 2**32 - 1)), "Revision 1"),
    "a revision from the future": ("log", copy_to(struct.pack(">Q", 9999)), "Revision 9999"),
}


def test_a_sound_store_passes_and_is_not_written_to(data):
    before = (data / "data.mdb").read_bytes()
    done = run_binary("check", "--data", data)
    assert done.returncode == 0 and "sound" in done.stdout and "401 ids" in done.stdout, done
    assert (data / "data.mdb").read_bytes() == before


@pytest.mark.parametrize("kind", MENDABLE)
def test_damage_that_a_repair_mends(original, data, start_server, kind):
    table, change, words = MENDABLE[kind]
    damage(data, table, change)
    assert words in assert_refused("--repair", "check", "--data", data).stdout
    assert run_binary("check", "--repair", "--data", data).returncode == 0
    server = start_server(data=data)
    assert answers(server.admin) == original.answers
    server.check()


@pytest.mark.parametrize("kind", BEYOND_REPAIR)
def test_damage_to_the_data_is_named_and_left_alone(data, kind):
    table, change, words = BEYOND_REPAIR[kind]
    damage(data, table, change)
    before = (data / "data.mdb").read_bytes()
    for flags in [], ["--repair"]:
        assert words in assert_refused("restore", "check", *flags, "--data", data).stdout
    assert (data / "data.mdb").read_bytes() == before


def test_two_objects_with_one_id(data):
    damage(data, "columns", rewrite(IDS, lambda key, ids: (key, ids.replace(b"o1o2", b"o1o1"))))
    done = assert_refused("restore", "check", "--repair", "--data", data)
    assert "Two objects have the id o1." in done.stdout


def test_two_objects_with_one_id_are_found_beside_a_damaged_index(data):
    damage(data, "columns", rewrite(IDS, lambda key, ids: (key, ids.replace(b"o1o2", b"o1o1"))))
    assert_refused("restore", "check", "--repair", "--data", data)
    damage(data, "counts", lose())
    done = assert_refused("restore", "check", "--data", data)
    assert "Two objects have the id o1." in done.stdout


def test_a_spoilt_blob_is_named_and_does_not_stop_a_repair(data):
    damage(data, "chunks", spoil_the_file)
    damage(data, "counts", lose())
    done = assert_refused("1 fault.", "check", "--repair", "--data", data)
    assert "do not have that hash" in done.stdout


def test_indexes_of_another_version_are_rebuilt_at_the_start(original, data, start_server):
    for table in INDEXES:
        damage(data, table, lose())
    edit_head(data, 4, b"\1\0\0\0")
    assert "another version" in assert_refused("--repair", "check", "--data", data).stdout
    server = start_server(data=data)
    assert "being rebuilt" in server.log
    assert answers(server.admin) == original.answers
    assert "being rebuilt" not in server.restart().log
    server.check()


def test_a_repair_that_is_cut_short_is_finished_by_the_next_start(original, data, start_server,
                                                                  injector):
    for nth in itertools.count(1, 1 + 2 // LENGTH):
        shutil.copytree(original.data, data, dirs_exist_ok=True)
        with injector.failing_disk(nth) as fault:
            done = run_binary("check", "--repair", "--data", data, env=injector.env)
        assert done.returncode == (1 if fault.hits else 0), done
        if not fault.hits:
            break
        server = start_server(data=data)
        assert answers(server.admin) == original.answers
        server.check()
    assert nth > 4


def test_any_damaged_byte_gets_a_verdict(original, data):
    """Whichever page it is in, LMDB's own included. A free page's damage is no fault."""
    dice = random.Random(SEED)
    sound = (original.data / "data.mdb").read_bytes()
    verdicts = set()
    for _ in range(60 * LENGTH):
        content = bytearray(sound)
        at = dice.randrange(2, len(sound) // 4096) * 4096 + dice.choice(
            [dice.randrange(40), dice.randrange(4096)])
        content[at] ^= dice.randrange(1, 256)
        (data / "data.mdb").write_bytes(content)
        done = run_binary("check", "--data", data)
        assert (done.returncode, "buffquill: " in done.stderr) in [(0, False), (1, True)], at
        verdicts.add(done.returncode)
    assert verdicts == {0, 1}
