"""`buffquill query`: its formats, its tables, its languages and its errors."""

import ctypes
import json
import locale
import os
import re

import pytest

from stand_in import OK

MELVILLE = ('library/author is "herman-melville"', "--order-by", "id")


def width(text):
    """By the C library, which is what terminals go by."""
    before = locale.setlocale(locale.LC_CTYPE)
    locale.setlocale(locale.LC_CTYPE, "C.UTF-8")
    try:
        return ctypes.CDLL(None).wcswidth(ctypes.c_wchar_p(text), ctypes.c_size_t(len(text)))
    finally:
        locale.setlocale(locale.LC_CTYPE, before)


def store_texts(admin, texts):
    admin.make_tag("t/s", "string")
    admin.make_tag("t/z", "string")
    admin.import_records({"id": f"o{i}", "t/s": text, "t/z": "|"} for i, text in enumerate(texts))


def test_a_terminal_gets_a_table(reader):
    select = "--select=library/title,library/pages,library/genres,club/rating"
    assert reader.shown("query", *MELVILLE, select).ok().lines == [
        "id         library/title            library/pages  library/genres  club/rating",
        "---------  -----------------------  -------------  --------------  -----------",
        "bartleby   Bartleby, the Scrivener             64  novella                 8.0",
        "moby-dick  Moby Dick                          635  adventure, sea          9.0",
        "2 objects"]


def test_a_pipe_gets_every_match_as_ndjson(cli, admin):
    admin.make_tag("t/n", "integer")
    records = [{"id": f"o{n}", "t/n": 2**62 + n} for n in range(250)]
    admin.import_records(records)
    done = cli("query")
    assert done.records == records and done.err == ""
    assert cli("query", "t/n < 0").ok().out == ""


@pytest.mark.parametrize("name, expected", [
    ("csv", ["id,library/year", "bartleby,1856", "moby-dick,1851"]),
    ("ndjson", ['{"id":"bartleby","library/year":1856}', '{"id":"moby-dick","library/year":1851}']),
    ("records", ["id            bartleby", "library/year  1856", "",
                 "id            moby-dick", "library/year  1851"]),
    ("table", ["id         library/year", "---------  ------------",
               "bartleby           1856", "moby-dick          1851"]),
])
def test_formats(reader, name, expected):
    assert reader("query", *MELVILLE, "--select=library/year", "--format", name).lines == expected


def test_count_facets_and_explain_reach_a_pipe_as_the_whole_reply(reader):
    assert reader("query", *MELVILLE, "--count", "--limit=0").json["count"] == 2
    assert "library/year" in reader("query", "--facets", "library/year").json["facets"]
    assert reader("query", *MELVILLE, "--explain").json["plan"]
    done = reader("query", *MELVILLE, "--count", "--format=ndjson")
    assert len(done.records) == 2 and done.err == "Matches: 2\n"


def test_count_facets_and_explain_on_a_terminal(reader):
    assert reader.shown("query", *MELVILLE, "--count", "--limit=0").lines == ["2 objects"]
    shown = reader.shown("query", "library/pages > 1000 and has library/title", "--select=",
                         "--limit=1", "--count", "--facets=library/genres", "--explain",
                         columns=160).ok().out
    assert "1 of 2 objects" in shown and re.search(r"historical +2\r", shown)
    assert re.search(r"\nand .*\n  filter +(has library/title|library/pages > 1000) ", shown)


def test_the_cursor_that_is_shown_gives_the_next_page(reader):
    for name in "table", "ndjson":
        first = reader("query", *MELVILLE, "--limit=1", "--format", name).ok()
        second = reader("query", *MELVILLE, re.search(r"--after=\S+", first.err)[0])
        assert [found["id"] for found in second.records] == ["moby-dick"]


@pytest.mark.parametrize("arguments", [
    ["--where", "library/year = 1851"],
    ["library/year = $y", "--params", "y=1851"],
    ["library/year in $y and library/title is $t", '--params={"y": [1851]}',
     "--params=t=Moby Dick"],
    ["library/year <= 1851", "--order_by", "-library/year", "--order-by=id", "--limit", "1"],
    ["--", "library/year = 1851"],
])
def test_ways_to_give_the_fields(reader, arguments):
    assert reader("query", "--select", "", *arguments).records == [{"id": "moby-dick"}]


def test_wide_and_combining_characters_stay_aligned(cli, admin):
    texts = ["plain", "白鯨のものがたり", "e\u0301e\u0301\u0323", "🐋🐋", "हिन्दी", "\u1112\u1161\u11ab",
             "ｆｕｌｌ", "a\u200bb", "ที่นี่"]
    store_texts(admin, texts)
    for columns in 80, 24:
        rows = cli.shown("query", columns=columns).ok().lines[2:-1]
        assert len(rows) == len(texts) and len({width(row) for row in rows}) == 1, rows
        assert all(row.endswith("|") and width(row) <= columns for row in rows)
    assert "白鯨のものがた…" in rows[1]


@pytest.mark.parametrize("name", ["table", "records", "json", "ndjson", "csv"])
def test_values_cannot_steer_a_terminal(cli, admin, name):
    text = "a\x1b[2J\x07\x00\x7f\x9b\r\u202e\u2066z"
    store_texts(admin, [text])
    shown = cli.shown("query", "--format", name, columns=200).ok()
    assert "a\\u001b[2J\\u0007\\u0000\\u007f\\u009b\\r\\u202e\\u2066z" in shown.out
    assert all(line.replace("\r", "").isprintable() for line in shown.lines)
    if name == "ndjson":
        assert json.loads(shown.out)["t/s"] == text


def test_a_row_is_one_line_and_empty_differs_from_absent(cli, admin):
    store_texts(admin, ["two\nlines\t", "", None])
    assert cli.shown("query").lines[2:-1] == [
        "o0  two\\nlines\\t  |", 'o1  ""            |', "o2                |"]


def test_a_table_fits_the_terminal_and_says_what_it_left_out(reader):
    shown = reader.shown("query", *MELVILLE, columns=60).ok()
    assert max(map(width, shown.lines[:4])) <= 60 and "No room for " in shown.out
    wide = reader.shown("query", *MELVILLE, "--wide", columns=60).ok().out
    assert "all he knows about whales." in wide and "image/svg+xml, 161 B" in wide
    assert "No room" not in wide and "…" not in wide
    assert reader.shown("query", *MELVILLE, columns=1).ok().lines[2] == "bartleby"


def test_colour_is_for_terminals_that_want_it(reader):
    for arguments in [*MELVILLE], ["has"]:
        assert "\x1b[1" in reader.shown("query", *arguments, env={"NO_COLOR": None}).out
        assert "\x1b[1" in reader.shown("query", *arguments, env={"NO_COLOR": ""}).out
        assert "\x1b" not in reader.shown("query", *arguments, env={"NO_COLOR": "1"}).out
        assert "\x1b" not in reader.shown("query", *arguments,
                                          env={"NO_COLOR": None, "TERM": "dumb"}).out
        piped = reader("query", "--format=table", *arguments,
                       env={"NO_COLOR": None, "TERM": "xterm"})
        assert "\x1b" not in piped.out + piped.err


@pytest.mark.parametrize("query, expected", [
    ("(has library/titel)", ["  (has library/titel)",
                             "       ^^^^^^^^^^^^^", "Did you mean library/title?"]),
    ('library/title is "白鯨"\tand library/pages < "a b"',
     ['  library/title is "白鯨" and library/pages < "a b"',
      "                                              ^^^^^"]),
    ("has library/title and", ["  has library/title and", "                       ^"]),
    ("has library/title\r\n  and has t/x\r\n", ["In line 2 of the query:", "    and has t/x",
                                                "            ^^^"]),
])
def test_an_error_is_underlined(reader, query, expected):
    done = reader("query", "-", input=query.encode()).fails(1, "buffquill: ")
    assert done.err.splitlines()[1:len(expected) + 1] == expected and done.out == ""


def test_the_place_of_an_error_in_a_long_line_is_kept_in_view(reader):
    filler = " or ".join(["has library/title"] * 50)
    _, line, marks, *_ = reader.shown("query", f"{filler} or has t/x or {filler}").lines
    assert line[marks.index("^"):len(marks)] == "t/x" and width(line) < 80
    assert line.startswith("  …") and line.endswith("…")


@pytest.mark.parametrize("arguments", [["query"], ["query", "--format=table"], ["tags"], ["export"],
                                       ["--help"]])
def test_a_closed_pipe_ends_it_quietly(reader, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = reader(*arguments, stdout=writing)
    os.close(writing)
    assert (done.status, done.err) == (141, "")


def test_a_full_disk_is_an_error(reader):
    with open("/dev/full", "wb") as full:
        reader("query", stdout=full).fails(1, "No space left")


def test_tableql_and_its_warnings(reader):
    tableql = ["query", "--lang=tableql", "--namespace=library", "--select="]
    done = reader(*tableql, "year:1851")
    assert done.records == [{"id": "moby-dick"}] and done.err == ""
    for name in "table", "ndjson", "csv", "json":
        done = reader(*tableql, "year:1851 OR yaer:1", "--format", name).ok()
        assert "moby-dick" in done.out and re.search("Warning: .*yaer", done.err)


def test_paths(reader):
    assert reader("query", "--lang=paths", '("tom-sawyer" *)', "--direction=left",
                  "--via=library/follows,library/author").ok().lines == [
        '["huckleberry-finn","tom-sawyer"]']
    table = reader("query", "--lang=paths", '("emma")', "--format=table").ok().lines
    assert table[0].split() == ["source", "target"] and table[-1].split() == ["emma", "jane-austen"]
    reader("query", "--lang=paths", "(1 emma)").fails(1, "\n     ^^^^")


def test_quads(reader):
    assert reader("query", "--lang=quads", ":emma; b:author", "--limit=5",
                  "--prefixes", "b=urn:buffquill:tag:library/").ok().lines == [
        "<urn:buffquill:object:emma> <urn:buffquill:tag:library/author> "
        "<urn:buffquill:object:jane-austen> ."]
    reader("query", "--lang=quads", "--query", ":emma; b:author").fails(1, "\n         ^^^^^^^^\n")
    reader("query", "--lang=quads", "", "--count").fails(2, "takes no --count")


@pytest.mark.parametrize("language, flags, fields, reply, table, records", [
    ("paths", ["--via=a/b,a/c", "--direction=left"], {"via": ["a/b", "a/c"], "direction": "left"},
     {"relations": [["1", "2"]]}, ["source  target", "------  ------", "1       2"], [["1", "2"]]),
    ("versa", ["--variables", "x=y"], {"variables": {"x": "y"}}, {"result": [{"@id": "a:b"}, [1]]},
     ["result", "------", "a:b", "1"], [{"@id": "a:b"}, [1]]),
    ("versa", [], {}, {"result": [["a", 10], ["b", 2]]},
     ["0   1", "-  --", "a  10", "b   2"], [["a", 10], ["b", 2]]),
    ("versa", [], {}, {"result": 0.1}, ["result", "------", "   0.1"], [0.1]),
])
def test_how_graph_results_are_laid_out(stand_in, language, flags, fields, reply, table, records):
    body = json.dumps(reply).encode()
    fake, cli = stand_in(OK + b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    query = ["query", "--lang", language, "(1 2)", *flags]
    assert cli(*query).records == records and cli(*query, "--format=json").json == reply
    assert cli(*query, "--format=table").ok().lines == table
    head, _, sent = fake.requests[0].rpartition("\n")
    assert head.startswith(f"POST /v1/{language} ")
    assert json.loads(sent) == {"query": "(1 2)", **fields}


def test_versa(reader):
    versa = "query", "--lang=versa"
    assert reader(*versa, "b:author(@$book)", "--variables", "book=emma",
                  "--prefixes", "b=urn:buffquill:tag:library/").ok().records == [
        {"@id": "urn:buffquill:object:jane-austen"}]
    assert reader(*versa, "sum($n)", "--variables", '{"n": [1, 2]}').ok().records == [3]
    table = reader(*versa, "distribute(:emma, string(library:title()), number(library:year()))",
                   "--format=table").ok()
    assert table.lines[-1].split() == ["Emma", "1815"]
    reader(*versa, "length(b:author)").fails(1, "\n         ^^^^^^^^")
