"""`buffquill update` and `delete`, and the commands that show and undo changes."""

import re

import pytest

AUSTEN = 'library/author is "jane-austen"'
QUESTION = "3 objects matched, 1 would change. Go ahead? [y/N] "


def undo_command(done):
    return re.search(r"To undo: (.*?)\r?\n", done.ok().err)[1]


def test_a_script_is_not_asked_and_can_undo(library, admin):
    before = admin.select(AUSTEN)["objects"]
    done = library("update", AUSTEN, "club/read=true")
    assert done.json == {"matched": 3, "changed": 1, "revision": admin.revision()}
    assert admin.select(AUSTEN)["objects"] != before
    undone = library.script(undo_command(done))
    assert undone.json["changed"] == 1 and admin.select(AUSTEN)["objects"] == before
    library.script(undo_command(undone)).ok()
    assert len(admin.ids(f"{AUSTEN} and club/read is true")) == 3


def test_the_undo_command_names_the_same_server_but_not_the_token(library, admin):
    done = library("--url", library.url, "delete", AUSTEN, "library/year", "--token", admin.token,
                   "--data", "it's here")
    assert undo_command(done) == (f"buffquill undo {admin.revision()} --url {library.url} "
                                  "--token TOKEN --data 'it'\\''s here'")


@pytest.mark.parametrize("answer, goes_ahead", [("y\n", True), (" YES \n", True), ("n\n", False),
                                                ("\n", False), ("yet\n", False), ("\x04", False)])
def test_a_person_is_asked_first(library, admin, answer, goes_ahead):
    before = admin.revision()
    terminal = library.terminal("update", AUSTEN, "club/read=true").wait_for(QUESTION)
    assert admin.revision() == before
    done = terminal.type(answer).finish()
    if goes_ahead:
        assert done.ok().lines[-2:] == ["3 objects matched, 1 changed.",
                                        f"To undo: buffquill undo {before + 1}"]
    else:
        done.fails(5, "\nbuffquill: Nothing was changed.")
    assert admin.revision() == before + goes_ahead


def test_a_match_that_appears_during_the_question_stops_the_change(library, admin):
    terminal = library.terminal("delete", AUSTEN, "library/author").wait_for("[y/N]")
    admin.write("sanditon", {"library/author": "jane-austen"})
    terminal.type("y\n").finish().fails(5, "4 objects, not the 3 expected")
    assert len(admin.ids(AUSTEN)) == 4


@pytest.mark.parametrize("arguments, first_line, changes", [
    ([AUSTEN, "--yes"], "3 objects matched, 3 changed.", True),
    ([AUSTEN, "-y"], "3 objects matched, 3 changed.", True),
    ([AUSTEN, "--dry-run"], "3 objects matched, 3 would change.", False),
    (["library/year < 0"], "0 objects matched, 0 changed.", False),
])
def test_when_nobody_is_asked(library, admin, arguments, first_line, changes):
    before = admin.revision()
    done = library.shown("delete", *arguments, "library/year").ok()
    assert done.lines[0] == first_line and ("To undo" in done.out) == changes
    assert admin.revision() == before + changes


def test_values_are_read_as_their_tags_types(library, admin):
    library("update", 'id is "emma"', "library/title=1984", "library/summary=a=b, \"c\"",
            "library/language=", "library/year=-9007199254740993", "club/rating=0.1",
            "club/read=false", "club/loan=90", "author/born=1775-12-16",
            'library/genres={"add": ["x"], "remove": ["romance"]}').ok()
    emma = admin.read("emma")
    assert "x" in emma["library/genres"] and "romance" not in emma["library/genres"]
    assert emma.items() >= {
        "library/title": "1984", "library/summary": 'a=b, "c"', "library/language": "",
        "library/year": -9007199254740993, "club/rating": 0.1, "club/read": False,
        "club/loan": "90s", "author/born": "1775-12-16T00:00:00Z"}.items()


def test_a_float_need_not_be_spelt_as_json(library, admin):
    library("update", 'id is "emma"', f"club/rating={10**20}").ok()
    assert admin.read("emma")["club/rating"] == 1e20


def test_the_apis_fields_are_flags(library, admin):
    library("update", "--where", "id is $i", "--params", "i=emma", "--expect", "1",
            "--update", '{"library/year": 1, "library/pages": null}').ok()
    assert admin.ids("library/year = 1 and missing library/pages") == ["emma"]
    library("delete", "--lang=tableql", "--namespace=library", "--where=year=1",
            "--delete", "library/year,library/title").ok()
    assert not {"library/year", "library/title"} & admin.read("emma").keys()


@pytest.mark.parametrize("arguments, status, words", [
    (["update", AUSTEN], 2, "needs QUERY TAG=VALUE"),
    (["update", "--update={}"], 2, "needs QUERY TAG=VALUE"),
    (["delete", "library/year"], 2, "needs QUERY TAG"),
    (["update", "has", "library/year", "club/read=true"], 2, "not of the form TAG=VALUE"),
    (["update", AUSTEN, "year=1"], 2, "not the path of a tag"),
    (["update", AUSTEN, "library/yaer=1"], 1, "library/year?"),
    (["update", AUSTEN, "library/year=1", "library/year=2"], 2, "given twice"),
    (["update", AUSTEN, "library/year=1", '{"library/year": 2}'], 2, "given twice"),
    (["update", AUSTEN, "club/read=yes"], 1, 'club/read: "yes" is not'),
    (["update", AUSTEN, "library/cover=a.png"], 2, "objects upload"),
    (["update", AUSTEN, "library/year=soon"], 1, "soon"),
    (["update", AUSTEN, "club/rating=null"], 1, "club/rating"),
    (["update", AUSTEN, "library/genres=sea"], 2, "holds a set"),
    (["update", AUSTEN, "{library/year: 1}"], 2, "not valid JSON"),
    (["update", AUSTEN, b"library/title=\xff"], 2, "not valid UTF-8"),
    (["delete", AUSTEN, "library/year", "--expect=2"], 5, "not the 2 expected"),
    (["delete", 'id is "emma"', "library/year", "--expect=2"], 5, "matches 1 object, not"),
    (["delete", "library/year >", "library/year"], 1, "  library/year >\n                ^\n"),
    (["delete", "", "library/year"], 1, "buffquill: "),
    (["undo", "last"], 2, "not a revision"),
    (["undo", "999"], 1, "999"),
    (["history", ".."], 2, "cannot be a name or an id"),
])
def test_a_mistake_changes_nothing(reader, arguments, status, words):
    before = reader("query", "--count").json
    reader(*arguments).fails(status, words)
    assert reader("query", "--count").json == before


def test_a_lost_reply_to_a_write_is_not_sent_again(stand_in):
    fake, cli = stand_in(b"")
    cli("delete", "has a/b", "a/b").fails(3, "made whole or not at all")
    assert len(fake.requests) == 1


def test_changes_and_history(library, admin):
    odd_id = "https://example.org/a b?c#é"
    first = admin.write(odd_id, {"library/title": "Old"})
    second = admin.write(odd_id, {"library/title": "", "library/year": 7})
    assert [change["revision"] for change in library("changes", "--since", first - 1).records] == [
        first, second]
    assert re.fullmatch(rf" +{second}  \S+Z +admin +write +1  library/title, library/year",
                        library.shown("changes", columns=90).ok().lines[2])
    assert library.shown("changes", second, columns=120).ok().lines[2:] == [
        f'{odd_id}  library/title  Old  ""', f"{odd_id}  library/year        7"]
    edits = library("history", odd_id).records
    assert edits == admin.get("/v1/history/https%3A%2F%2Fexample.org%2Fa%20b%3Fc%23%C3%A9").json[
        "history"] and len(edits) == 3
    assert library.shown("history", "nobody").ok().lines == ["There is nothing to show."]


def test_a_pipe_gets_every_page_of_a_change(cli, admin):
    admin.make_tag("t/n", "integer")
    revision = admin.import_records({"id": f"o{n}", "t/n": n} for n in range(2500))["revision"]
    assert [edit["new"] for edit in cli("changes", revision).records] == list(range(2500))
    page = cli("changes", revision, "--limit=2")
    rest = cli("changes", revision, re.search(r"--after=\S+", page.err)[0])
    assert (len(page.records), len(rest.records)) == (2, 2498)


def test_an_undo_names_later_edits_and_force_overrides_them(library, admin):
    year = admin.read("emma")["library/year"]
    revision = library("update", AUSTEN, "library/year=1").json["revision"]
    admin.write("emma", {"library/year": 2})
    library("undo", revision).fails(5, "Changed since: library/year of emma").fails(5, "--force")
    assert library.shown("undo", revision, "--force").ok().lines[0] == (
        f"Undid revision {revision}: 3 objects changed.")
    assert admin.read("emma")["library/year"] == year


def test_purge_asks_and_then_erases(library):
    library.terminal("purge", "emma").wait_for("for good?").type("n\n").finish().fails(5, "Nothing")
    count = len(library("history", "emma").records)
    done = library.terminal("purge", "emma").wait_for("for good?").type("y\n").finish()
    assert done.ok().lines[-1] == f"Erased {count} edits."
    assert library("history", "emma").records == []
