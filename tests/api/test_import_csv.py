"""Tables as people save them: each gives what the clean file gives, or asks for an option."""

import gzip
import itertools

import pytest

from importing import imported, objects, refused

CLEAN = 'id,name,size\na,"Zoë, ""Z""",12\nb,José,7\n'
TABLE = {"a": {"name": 'Zoë, "Z"', "size": 12}, "b": {"name": "José", "size": 7}}
SEMICOLONS = 'id;name;size\na;"Zoë, ""Z""";12\nb;José;7\n'
TABS = 'id\tname\tsize\na\tZoë, "Z"\t12\nb\tJosé\t7\n'
NAMES = (f"n{n}" for n in itertools.count())


@pytest.fixture(scope="module")
def admin(start_module_server):
    return start_module_server().admin


@pytest.fixture
def fresh():
    """A namespace that no other test has."""
    return next(NAMES)


def column(cells, separator=","):
    rows = ["id,v", *(f'{n},"{cell}"' for n, cell in enumerate(cells))]
    return "".join(row.replace(",", separator, 1) + "\n" for row in rows)


def values(admin, namespace):
    return [found["v"] for _, found in sorted(objects(admin, namespace).items())]


@pytest.mark.parametrize("body, options, warning", [
    (CLEAN, {}, None),
    (CLEAN.encode("utf-8-sig"), {}, None),
    (CLEAN.encode("utf-16"), {}, None),
    (CLEAN.encode("utf-16-be"), {}, None),
    (CLEAN.encode("utf-32"), {}, None),
    (CLEAN.encode("cp1252"), {}, "Windows-1252"),
    (CLEAN.encode("mac-roman"), {"encoding": "macintosh"}, None),
    (CLEAN.replace("\n", "\r\n"), {}, None),
    (CLEAN.replace("\n", "\r").rstrip(), {}, None),
    (CLEAN.replace("\n", "\n\n  \n,,\n"), {}, None),
    (CLEAN.replace("\n", ",\n"), {}, None),
    (CLEAN.replace("12\n", "12,\n").replace("7\n", "7,\n"), {}, None),
    (SEMICOLONS, {}, None),
    ("sep=;\r\n" + SEMICOLONS, {}, None),
    (SEMICOLONS.replace(";", "^"), {"separator": "^"}, None),
    (TABS.encode("utf-16"), {}, None),
    ('"id","name","size"\n"a","Zoë, ""Z""","12"\n"b","José","7"\n', {}, None),
    ('id, name, size\na, "Zoë, ""Z""", 12\nb, José, 7\n', {}, None),
    ('id | name     | size\na  | Zoë, "Z" |   12\nb  | José     |    7\n', {}, None),
    (CLEAN.replace("id,name,size", "ID,name ,size\u00a0"), {}, None),
    ("Staff, 2024\n\n" + SEMICOLONS, {}, "Line 3 was read as the header"),
    ("Staff,,\nExported,2024-01-01\n" + CLEAN, {}, "Line 3 was read as the header"),
    ('"Odd" title\n' + CLEAN, {"header": 2}, None),
    (CLEAN.replace("b,", "id,name,size\nb,"), {}, "Line 3 repeats the header"),
    ("".join(f'\ufeff"id","name","size"\n{row}\n' for row in CLEAN.splitlines()[1:]), {},
     "Line 3 repeats the header"),
    (CLEAN.replace("size\n", "size\n,,kg\n") + "Total,,19\n", {"skip": "5,2"}, None),
])
def test_a_saved_file_gives_what_the_clean_one_does(admin, fresh, body, options, warning):
    imported(admin, body, warning, namespace=fresh, **options)
    assert objects(admin, fresh) == TABLE


@pytest.mark.parametrize("body, options, line, words", [
    ("id,v\na,x\nb,Ресо\n".encode("cp1251"), {}, 3, "encoding="),
    ("id,v\na,男\n".encode("gbk"), {}, 2, "encoding="),
    ("id,v\na,Wałęsa\n".encode("cp1250"), {}, 2, "encoding="),
    ("id,v\na,é\n".encode() + b"b,caf\xe9\n", {}, 3, "not valid UTF-8"),
    (CLEAN.encode("utf-16")[:-1], {}, 3, "not valid utf-16"),
    (gzip.compress(CLEAN.encode(), mtime=0), {}, 1, "gzip"),
    (b"PK\x03\x04", {}, 1, "Excel"),
    ('id,v\na,"x\ny"\nb,"open\nc,z\n', {}, 4, "never closed"),
    ('id\tv\na\t"Weird Al" Y\n', {}, 2, "quotes=false"),
    ("id,v\na,x,y\n", {}, 2, "quotes around"),
    ("id,v,w\na,x,\nb,Hello, world,\n", {}, 3, "4 cells"),
    ("id,v,w\na,x,1\nb,y", {}, 3, "ragged=true"),
    ("id,v\n,kg\na,1\n", {}, 2, "skip=2"),
    ("id,v\na,1\n  ,2\n", {}, 3, "no id"),
    (",".join(f"heading {n:02}" for n in range(23)) + "\n", {}, 1, '"heading 14" and 8 more.'),
    ("id,v\na,1\nb,2\nTotal,3\n", {}, 4, "skip=4"),
    ("id,v,v\na,1,2\n", {}, 1, "Two columns"),
    ("city,state\nBoise,ID\n", {}, 1, "id=COLUMN"),
    ("name;price, net\nx;1,5\n", {"id": ""}, 1, "separator="),
    ("name\nSmith, John\nDoe, Jane\n", {"id": ""}, 1, "header="),
    (column(["1,234", "12"]), {}, 2, "decimal="),
    (column(["12", "1.234"], ";"), {}, 3, "decimal="),
    (column(["1,5", "2.5"]), {"types": "v:float"}, 3, "decimal comma"),
    (column(["3.5"]), {"types": "v:integer"}, 2, "not an integer"),
    (column(["1", "n/a"]), {"types": "v:integer"}, 3, "null=n/a"),
    (column(["01/01/2024", "01/02/2024"]), {}, 3, "date_order=dmy or date_order=mdy"),
    (column(["13/01/2024", "01/13/2024"]), {"types": "v:datetime"}, 3, "day first"),
    (column(["1/31/24"]), {}, 2, "years_from="),
    (column(["45000"]), {"types": "v:datetime"}, 2, "count of days"),
    (column(["x"]), {"types": "v:string[]"}, 2, "JSON array"),
])
def test_what_is_in_doubt_is_asked_about(admin, fresh, body, options, line, words):
    refused(admin, body, line, words, namespace=fresh, **options)


def test_a_missing_id_column_is_named_as_a_missing_key_is(admin, fresh):
    for body in ("city\nBoise\n", '{"city": "Boise"}'):
        problem = refused(admin, body, 1, "id=", namespace=fresh, id="sku")
        assert (problem["code"], problem["column"]) == ("invalid_request", "sku")


JAN_31, FEB_1 = "2024-01-31T00:00:00Z", "2024-02-01T00:00:00Z"
SPELLINGS = [
    (["1,234,567", " 12 ", "\u22125"], {}, "integer", [1234567, 12, -5]),
    (["1,234", "12,34,567.5", "(2.50)"], {}, "float", [1234, 1234567.5, -2.5]),
    (["1.234", "1.234,5", "0,25"], {}, "float", [1234, 1234.5, 0.25]),
    (["1\u00a0234,5", "1'000"], {}, "float", [1234.5, 1000]),
    (["1.234", "1e3", "+2"], {}, "float", [1.234, 1000, 2]),
    (["1,234"], {"decimal": "comma"}, "float", [1.234]),
    (["1,234"], {"decimal": "point"}, "integer", [1234]),
    (["1", "NA", "-"], {"null": "NA,-"}, "integer", [1]),
    (["TRUE", "no", "1"], {}, "boolean", [True, False, True]),
    (["01/02/2024", "31/01/2024"], {}, "datetime", [FEB_1, JAN_31]),
    (["2/1/2024", "1/31/2024 12:00:00 AM"], {}, "datetime", [FEB_1, JAN_31]),
    (["01.02.2024"], {"date_order": "dmy"}, "datetime", [FEB_1]),
    (["2/1/24"], {"date_order": "mdy", "years_from": 1950}, "datetime", [FEB_1]),
    (["31-Jan-24"], {"years_from": 1900}, "datetime", ["1924-01-31T00:00:00Z"]),
    (["2024/1/31", "February 1st, 2024", "Wed, 31 Jan 2024 05:30 +0530", "2024-01-31 7:00 pm -05"],
     {}, "datetime", [JAN_31, FEB_1, JAN_31, FEB_1]),
    (["2024-01-30T19:00-05:00", "2024-01-31 19:00:00-05:00", "2024-01-30 19:00 -05:00"],
     {}, "datetime", [JAN_31, FEB_1, JAN_31]),
]


@pytest.mark.parametrize("cells, options, kind, expected", SPELLINGS)
@pytest.mark.parametrize("exists", [False, True])
def test_spellings(admin, fresh, exists, cells, options, kind, expected):
    if exists:
        admin.make_tag(fresh + "/v", kind)
    imported(admin, column(cells), namespace=fresh, **options)
    assert admin.get(f"/v1/tags/{fresh}/v").ok().json["type"] == kind
    assert values(admin, fresh) == expected


@pytest.mark.parametrize("kind, cells, expected", [
    ("boolean", ["Y", "off", "0"], [True, False, False]),
    ("integer", ["007", "(3)", "1,000", "2.0"], [7, -3, 1000, 2]),
    ("datetime", ["2024-01-30 19:00-05:00"], [JAN_31]),
    ("duration", ["1:30:00", "2d", "60"], ["5400s", "2d", "60s"]),
    ("link[]", ['[""b"", ""a""]'], [["a", "b"]]),
])
def test_a_known_type_takes_more_spellings(admin, fresh, kind, cells, expected):
    imported(admin, column(cells), namespace=fresh, types="v:" + kind)
    assert values(admin, fresh) == expected


@pytest.mark.parametrize("cells, warning", [
    (["00501", "12345"], None),
    (["1", "12345678901234567890"], None),
    (["3.14159265358979323846"], None),
    (["1e-400"], None),
    (["+4930123456"], None),
    (["192.168.100.200"], None),
    (["1.2.24", "3.10.11"], None),
    (["NO"], None),
    (["80s", "3d"], None),
    (["2024-01-31T00:00:00.1234567Z"], None),
    (["[1]", "[citation needed]"], None),
    (["1", "2", "n/a"], '"n/a" on line 4 is not a number'),
    (["1,5", "2.5"], '"2.5" on line 3'),
    (["(1)", "2"], "negative"),
    (["12 kg", "7 kg"], "unit"),
    (["2024-01-31", "2024-02-30"], "is not a date"),
    (["13/01/2024", "01/13/2024"], "another order"),
    (["2024-01-31 10:00-11:00", "2024-02-01 22:00-06:00"], "from one time to another"),
    (["31 Jan 2024 9:00", "1 Feb 2024 9:00am-11"], '"1 Feb 2024 9:00am-11" on line 3'),
])
def test_what_no_other_type_holds_exactly_stays_a_string(admin, fresh, cells, warning):
    imported(admin, column(cells), warning, namespace=fresh)
    assert values(admin, fresh) == cells


@pytest.mark.parametrize("cells, separator, options, warning, expected", [
    (["1.10", "1.1"], ",", {}, '"1.10" on line 2 lost its last zero', [1.1, 1.1]),
    (["3.9", "3.10", "3.11"], ",", {}, '"3.10" on line 3 lost its last zero', [3.9, 3.1, 3.11]),
    (["1.10", "2.25", "3"], ",", {}, None, [1.1, 2.25, 3]),
    (["1.00", "2.5"], ",", {}, None, [1, 2.5]),
    (["1.10", "1.1"], ",", {"types": "v:float"}, None, [1.1, 1.1]),
    (["1.10", "1.1"], ",", {"types": "v:string"}, None, ["1.10", "1.1"]),
    (["3", "1,2"], ",", {}, 'decimal commas ("1,2" on line 3)', [3, 1.2]),
    (["1,2"], "\t", {}, "types=v:string", [1.2]),
    (["1,2"], ";", {}, None, [1.2]),
    (["1,2"], ",", {"decimal": "comma"}, None, [1.2]),
])
def test_a_float_that_may_be_a_version_or_a_list_is_pointed_out(admin, fresh, cells, separator,
                                                                options, warning, expected):
    imported(admin, column(cells, separator), warning, namespace=fresh, **options)
    assert values(admin, fresh) == expected


def test_an_id_keeps_its_quoted_spaces_and_its_byte_order_mark(admin, fresh):
    imported(admin, 'id,v\n" ",1\n\ufeffa,2\n', namespace=fresh)
    assert objects(admin, fresh) == {" ": {"v": 1}, "\ufeffa": {"v": 2}}


def test_other_columns_settle_a_decimal_mark(admin, fresh):
    admin.make_tag(fresh + "/count", "integer")
    imported(admin, "id;count;price\na;1.000;1,5\n", namespace=fresh)
    assert objects(admin, fresh) == {"a": {"count": 1000, "price": 1.5}}


def test_a_count_of_days_is_pointed_out(admin, fresh):
    imported(admin, "id,Due date\na,45000\n", "counts of days", namespace=fresh)


@pytest.mark.parametrize("body, expected", [
    ('id,v,n\na,,1\nb,"",""\nc, x ,\n', {"a": {"n": 1}, "b": {"v": ""}, "c": {"v": " x "}}),
    ('"id","v","n"\n"a","","1"\n"b","x",""\n', {"a": {"n": 1}, "b": {"v": "x"}}),
    ('"id","v","n"\n"a","","1"\n"b","x",2\n', {"a": {"v": "", "n": 1}, "b": {"v": "x", "n": 2}}),
    ('id,v,n\na,"x\r\ny\rz\n",1\n', {"a": {"v": "x\r\ny\rz\n", "n": 1}}),
])
@pytest.mark.parametrize("exists", [False, True])
def test_empty_cells_spaces_and_line_breaks(admin, fresh, exists, body, expected):
    if exists:
        admin.make_tag(fresh + "/v", "string")
        admin.make_tag(fresh + "/n", "integer")
    imported(admin, body, namespace=fresh)
    assert objects(admin, fresh) == expected


def test_the_options_that_errors_name_settle_them(admin, fresh):
    body = ',id,v\n0,a,"Weird Al" Y\n1,b\n2,Total,3\n'
    imported(admin, body, namespace=fresh, quotes=False, ragged=True, skip="none",
             types="v:string")
    assert objects(admin, fresh) == {"a": {"column_1": 0, "v": '"Weird Al" Y'},
                                     "b": {"column_1": 1}, "Total": {"column_1": 2, "v": "3"}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_row_cut_by_the_readers_window_at_any_byte(admin, fresh, encoding):
    row = '%02d,"😀""\r\n",é\r\n'
    size, unit = len((row % 0).encode(encoding)), 1 if encoding == "utf-8" else 2
    filler = " " * (((128 << 10) - size) // unit - 3) + "\r\n"
    body = "id,v,w\r\n" + "".join(row % n + filler for n in range(size + 12))
    imported(admin, body.encode(encoding), namespace=fresh)
    assert objects(admin, fresh) == {f"{n:02}": {"v": '😀"\r\n', "w": "é"} for n in range(size + 12)}


@pytest.mark.parametrize("cells", [["192.168.100.200", "10.100.200.100"], ["2310009E13", "1E5"]])
def test_addresses_and_codes_that_could_be_numbers_stay_text(admin, fresh, cells):
    imported(admin, column(cells), namespace=fresh)
    assert [found["v"] for found in objects(admin, fresh).values()] == cells


@pytest.mark.parametrize("body", ["id,namea,Marsb,Venus", "id,n,1,n"])
def test_a_table_that_curl_ran_into_one_line_is_refused(admin, body):
    reply = admin.post("/v1/import?namespace=t&create_tags=true", body=body,
                       headers={"Content-Type": "application/x-www-form-urlencoded"})
    assert "--data-binary" in reply.problem(400, "invalid_request")["hint"]


def test_a_column_of_quoted_spaces_has_no_values_where_every_cell_is_quoted(admin):
    imported(admin, '"id","a","b"\n"1","x"," "\n"2","y"," "\n', 'Column "b" has no values')
    assert objects(admin) == {"1": {"a": "x"}, "2": {"a": "y"}}
