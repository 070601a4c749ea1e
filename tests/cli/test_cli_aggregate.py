"""`buffquill aggregate`, and --compute and --expand where objects are shown."""

import json

import pytest

from stand_in import OK

LANGUAGES = ("has library/title", "--group-by", "library/language", "--compute", "books=count(*)",
             "--compute", "pages=avg(library/pages)", "--having", "books > 1")
EMMA = ('id is "emma"', "--select=")


def test_a_terminal_gets_a_table(reader):
    assert reader.shown("aggregate", *LANGUAGES, "--order-by", "-pages").ok().lines == [
        "language  books   pages",
        "--------  -----  ------",
        "ru            3  906.67",
        "fr            3  713.67",
        "en           29  301.38",
        "3 groups"]


def test_other_formats_have_every_digit(reader):
    russian = (*LANGUAGES, "--order-by=-pages", "--limit=1")
    assert reader("aggregate", *russian).records == [
        {"language": "ru", "books": 3, "pages": 2720 / 3}]
    assert reader("aggregate", *russian, "--format=csv").lines == [
        "language,books,pages", f"ru,3,{2720 / 3}"]
    for flag in "--wide", "--format=records":
        assert str(2720 / 3) in reader.shown("aggregate", *russian, flag).ok().out


@pytest.mark.parametrize("values, cells", [
    ([1.0, 20.25], ["1.00", "20.25"]), ([0.12345, 3.0], ["0.12345", "3.00000"]),
    ([1 / 3, -200 / 3], ["0.333", "-66.667"]), ([0.0, 0.01 / 3], ["0.00000", "0.00333"]),
    ([1e300, 0.5], ["1e+300", "0.5"]),
])
def test_computed_floats_share_their_decimals(stand_in, values, cells):
    body = json.dumps({"groups": [{"x": value} for value in values]}).encode()
    _, cli = stand_in(OK + b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    lines = cli("aggregate", "--compute=x=avg(a/b)", "--format=table").ok().lines
    assert [line.strip() for line in lines[2:]] == cells


def test_it_counts_unless_told_what_to_compute(reader):
    assert reader("aggregate", "-", input=b"has library/title").records == [{"count": 37}]
    assert reader("aggregate", "has library/title", "--group-by=club/read",
                  "--order-by=-count").records == [
        {"read": True, "count": 27}, {"read": False, "count": 10}]


def test_params_tableql_and_maps_as_json(reader):
    assert reader("aggregate", "library/genres is $genre", "--params", "genre=sea", "--compute",
                  '{"first": "min(library/year)", "n": "count(*)"}').records == [
        {"first": 1839, "n": 4}]
    assert reader("aggregate", "--lang=tableql", "--namespace=library", "pages>1000").records == [
        {"count": 2}]


def test_a_comma_in_an_expression_does_not_end_a_key_of_the_order(reader):
    order = "--order-by=percentile(library/pages, 0.5),language"
    assert [group["language"] for group in reader("aggregate", *LANGUAGES, order).records] == [
        "en", "fr", "ru"]


def test_pages_count_and_plan(reader):
    first = reader("aggregate", *LANGUAGES, "--limit=2", "--count", "--format=table").ok()
    assert first.err.startswith("2 of 3 groups\n")
    rest = reader("aggregate", *LANGUAGES, first.err.split()[-1])
    assert [group["language"] for group in rest.records] == ["ru"]
    assert reader("aggregate", *LANGUAGES, "--count").json["count"] == 3
    assert reader("aggregate", *LANGUAGES, "--count", "--format=csv").err == "Groups: 3\n"
    assert "actual_rows" in reader.shown("aggregate", *LANGUAGES, "--explain", "--wide").ok().out


def test_the_past(library, admin):
    then = admin.revision()
    admin.write("kim", {"library/title": "Kim"})
    assert library("aggregate", "has library/title", "--at", then).records == [{"count": 37}]


@pytest.mark.parametrize("arguments, text, marks", [
    (["aggregate", "has library/titel"], "has library/titel", "    ^^^^^^^^^^^^^"),
    (["aggregate", "has library/title", "--compute=a=count(*)", "--compute=b=sum(library/page)"],
     "sum(library/page)", "    ^^^^^^^^^^^^"),
    (["aggregate", "--group-by=a=lower(library/titel)"], "lower(library/titel)",
     "      ^^^^^^^^^^^^^"),
    (["aggregate", "has library/title", "--having=count > 1 and cont < 9"],
     "count > 1 and cont < 9", "              ^^^^"),
    (["query", "has library/title", "--compute=a=1 + library/page"], "1 + library/page",
     "    ^^^^^^^^^^^^"),
    (["objects", "show", "emma", "--compute=a=1 + library/page"], "1 + library/page",
     "    ^^^^^^^^^^^^"),
    (["query", "has author/name", '--expand=b={"from": "library/author", "where": "has a/b"}'],
     "has a/b", "    ^^^"),
])
def test_an_error_is_underlined_in_the_text_that_has_it(reader, arguments, text, marks):
    reader(*arguments).fails(1, f"\n  {text}\n  {marks}\n")


@pytest.mark.parametrize("arguments, words", [
    (["aggregate", "--compute", "avg(a/b)"], "NAME=EXPRESSION"),
    (["aggregate", "--group-by", "a/b", "--group-by", "c/b"], "b is given twice"),
    (["aggregate", "--select", "a/b"], "no flag --select"),
    (["query", "--expand", "a={b}"], "not valid JSON"),
    (["query", "--lang=versa", "1", "--compute=a=1"], "takes no --compute"),
])
def test_a_mistake_is_explained_before_anything_is_sent(stand_in, arguments, words):
    fake, cli = stand_in(b"")
    assert cli(*arguments).fails(2, words).out == "" and fake.requests == []


def test_computed_columns_follow_the_tags(reader):
    assert reader.shown("query", 'id is "emma"', "--compute=votes=count(*/rating)", "--select",
                        "*/rating,library/year", "--compute=mean=avg(*/rating)", "--wide"
                        ).ok().lines[0].split() == [
        "id", "bea/rating", "club/rating", "dina/rating", "eli/rating", "library/year", "votes",
        "mean"]


def test_the_ways_to_expand(reader):
    def author(flag):
        return reader("query", *EMMA, "--expand", flag).json["library/author"]

    assert author("library/author") == reader("objects", "show", "jane-austen").json
    assert author("library/author=author/name,author/born").keys() == {
        "id", "author/name", "author/born"}
    assert author('library/author={"select": []}') == {"id": "jane-austen"}
    assert author('{"library/author": {"select": []}}') == {"id": "jane-austen"}


def test_each_field_of_a_target_gets_a_column(reader):
    assert reader.shown("query", *EMMA, "--expand=library/author=author/name").ok().lines == [
        "id    library/author  author/name of library/author",
        "----  --------------  -----------------------------",
        "emma  jane-austen     Jane Austen",
        "1 object"]


def test_one_object_with_nested_lists(reader):
    books = {"from": "library/author", "select": ["library/year", "eli/rating"]}
    author = {"select": [], "expand": {"books": books}}
    assert reader.shown("objects", "show", "emma", "--select=", "--compute=stars=avg(*/rating)",
                        f"--expand=library/author={json.dumps(author)}").ok().lines == [
        "id                                       emma",
        "stars                                    8.0",
        "library/author                           jane-austen",
        "books of library/author                  pride-and-prejudice, emma, persuasion",
        "library/year of books of library/author  1813, 1815, 1817",
        "eli/rating of books of library/author    9, 8, -"]
