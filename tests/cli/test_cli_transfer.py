"""`buffquill import`, `export` and `backup`."""

import os
import re
import resource
import stat
from pathlib import Path

import pytest

from harness import PATIENCE, Server
from stand_in import OK

PLANETS = b"id,name,moons\nmars,Mars,2\nvenus,Venus,0\n"
CREATE = ("--namespace", "planet", "--create-tags")
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n"


def test_import_from_a_file_or_a_pipe(cli, admin):
    (cli.directory / "planets.csv").write_bytes(PLANETS)
    done = cli("import", "planets.csv", *CREATE, "--types", "moons:float")
    assert done.json["created_tags"] == {"planet/name": "string", "planet/moons": "float"}
    assert done.err == f"To undo: buffquill undo {admin.revision()}\n"
    assert cli("import", "planets.csv", *CREATE).ok().err == ""
    assert cli("import", "-", "--namespace=planet", "--id", "name", "--format=csv",
               input=b"name,moons\nearth,1\n").json["objects"] == 1
    assert admin.ids("planet/moons > 0") == ["mars", "earth"]


def test_import_on_a_terminal_shows_a_bar_and_then_a_summary(cli, admin):
    (cli.directory / "planets.csv").write_bytes(PLANETS)
    dry = cli.shown("import", "planets.csv", *CREATE, "--dry-run").ok()
    assert dry.lines[-1] == "Would import 4 values of 2 objects." and admin.ids() == []
    bars, _, summary = cli.shown("import", "planets.csv", *CREATE).ok().out.rpartition(" \r")
    assert re.search(r"\[[#.]{24}\] +\d+% of 40 B", bars) and bars.endswith("\r" + " " * 78)
    assert summary.splitlines() == ["Created the tag planet/name, of type string.",
                                    "Created the tag planet/moons, of type integer.",
                                    "Imported 4 values of 2 objects.",
                                    f"To undo: buffquill undo {admin.revision()}"]


def test_an_import_error_gives_its_place_and_the_flag_that_helps(cli, admin):
    (cli.directory / "planets.csv").write_bytes(PLANETS + b"pluto,Pluto,some\n")
    admin.make_namespace("planet")
    cli("import", "planets.csv", "--namespace=planet").fails(1, "--create-tags")
    done = cli("import", "planets.csv", *CREATE, "--types=moons:integer")
    done.fails(1, 'planets.csv: Line 4, column "moons": ')
    cli("import", "absent.csv").fails(1, "Cannot read absent.csv: No such file")
    cli("import", ".").fails(1, "Is a directory")
    assert admin.ids() == []


def test_a_large_import_that_is_refused_says_why(start_server, cli):
    small = start_server(max_import_bytes="1KiB")
    large = PLANETS + b"pluto,Pluto,5\n" * 500_000
    (cli.directory / "large.csv").write_bytes(large)
    cli("import", "large.csv", "--url", small.url).fails(1, "max_import_bytes")
    cli("import", "-", "--url", small.url, input=large).fails(1, "max_import_bytes")
    cli("import", "large.csv", "--token=wrong").fails(4, "token")


def test_an_import_that_is_killed_stores_nothing(cli, server, admin):
    with cli.start("import", "-", *CREATE) as process:
        process.stdin.write(PLANETS + b"pluto,Pluto,5\n" * 100_000)
        process.stdin.flush()
        process.kill()
    server.restart()
    assert admin.ids() == []


def test_export_and_import_carry_a_store_over(library, admin, start_server):
    other = start_server()
    library.script(f"buffquill export | buffquill import - --create-tags --url {other.url}").ok()
    assert other.admin.select()["objects"] == admin.select()["objects"]


@pytest.mark.parametrize("arguments, start", [
    (["out.csv"], "id,"), (["out.CSV", "--format=ndjson"], '{"$schema"'), (["out"], '{"$schema"')])
def test_an_export_takes_its_format_from_the_files_name(library, arguments, start):
    done = library("export", *arguments).ok()
    assert done.out == done.err == "" and library.files() == [arguments[0]]
    assert (library.directory / arguments[0]).read_text().startswith(start)


def test_a_backup_restores(library, admin, tmp_path_factory):
    shown = library.shown("backup", "store.backup").ok().out
    assert re.search(r"Receiving \[[#.]{24}\].*\rWrote [\d.]+ \w+ to store.backup.", shown)
    assert stat.S_IMODE((library.directory / "store.backup").stat().st_mode) == 0o600
    for command in "buffquill restore store.backup", "buffquill backup - | buffquill restore -":
        copy = Server(tmp_path_factory.mktemp("copy"))
        library.script(f"{command} --data {copy.data}; BUFFQUILL_DATA={copy.data} "
                       "buffquill check").ok()
        try:
            assert copy.start().admin.select()["objects"] == admin.select()["objects"]
        finally:
            copy.close()
    library.shown("backup", "-").fails(2, "this is a terminal")


@pytest.mark.parametrize("command", ["export", "backup"])
@pytest.mark.parametrize("reply, words", [
    (OK + b"Content-Length: 10\r\n\r\nhalf", "cut short"),
    (CHUNKED + b"4\r\nhalf\r\n", "cut short"),
    (OK + b"\r\nhalf", "whether it came whole"),
    (b"HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\n<html>", "not buffquill's"),
    (b"HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\n\r\n", "HTTP status 502"),
    (b"HTTP/1.1 301 Moved\r\nLocation: /there\r\nContent-Length: 0\r\n\r\n", "redirects to /there"),
    (b"", "did not come"),
])
def test_a_bad_download_leaves_no_file_and_spares_an_older_one(stand_in, command, reply, words):
    _, cli = stand_in(reply)
    (cli.directory / "older").write_text("precious")
    for name in "older", "new", "-":
        cli(command, name).fails(3, words)
    assert cli.files() == ["older"] and (cli.directory / "older").read_text() == "precious"


def test_a_killed_download_leaves_nothing_that_looks_whole(stand_in):
    fake, cli = stand_in(OK + b"Content-Length: 99999999\r\n\r\n" + bytes(16 << 20), stalls=True)
    (cli.directory / "older").write_text("precious")
    with cli.start("backup", "older") as process:
        assert fake.has_replied.wait(PATIENCE)
        process.kill()
    assert [name for name in cli.files() if not name.endswith(".partial")] == ["older"]
    assert (cli.directory / "older").read_text() == "precious"


def test_a_download_that_cannot_be_written_is_an_error(library):
    (library.directory / "older").write_text("precious")
    library("export", "older", preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (100, 100))).fails(1, "Cannot write to older: File too large")
    library("export", "absent/file").fails(1, "No such file")
    library("export", ".").fails(1, "Is a directory")
    assert library.files() == ["older"]
    assert (library.directory / "older").read_text() == "precious"


def test_a_download_keeps_links_modes_and_special_files(stand_in):
    _, cli = stand_in(CHUNKED + b"5\r\nwhole\r\n0\r\n\r\n")
    real, link, fifo = (cli.directory / name for name in ("real", "link", "fifo"))
    real.write_text("older")
    real.chmod(0o640)
    link.symlink_to("real")
    os.mkfifo(fifo)
    cli("export", "link").ok()
    assert link.is_symlink() and real.read_text() == "whole"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640
    assert cli.script("buffquill export fifo & cat fifo; wait $!").ok().out == "whole"
    cli.script("buffquill export /dev/stdout >> real").ok()
    assert fifo.is_fifo() and real.read_text() == "wholewhole"


def peak_memory(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])


def test_memory_does_not_grow_with_the_stream(cli, stand_in):
    mebibyte, slack_kib = bytes(1 << 20), 16 << 10
    with cli.start("import", "-") as process:
        peaks = []
        for count in 4, 60:
            process.stdin.writelines([mebibyte] * count)
            peaks.append(peak_memory(process))
        process.kill()
    assert peaks[1] - peaks[0] < slack_kib

    _, cli = stand_in(OK + b"Content-Length: 99999999\r\n\r\n" + mebibyte * 64, stalls=True)
    with cli.start("backup", "-") as process:
        peaks = []
        for count in 4, 60:
            assert len(process.stdout.read(count << 20)) == count << 20
            peaks.append(peak_memory(process))
        process.kill()
    assert peaks[1] - peaks[0] < slack_kib


def test_an_import_describes_its_columns(cli):
    (cli.directory / "planets.csv").write_text("id,moons\nearth,1\nmars,2\n")
    shown = cli.shown("import", "planets.csv", "--namespace=p", "--create-tags", "--dry-run",
                      "--describe").ok()
    assert [line.split("\r")[-1] for line in shown.lines[:3]] == [
        "name   tag      type     many   examples",
        "-----  -------  -------  -----  --------",
        "moons  p/moons  integer  false  1, 2"]


def test_a_closed_output_is_an_error(library):
    library.script("buffquill export >&-").fails(1, "Cannot write to the standard output")
