"""TableQL on a small table: every form of its specification, and what that leaves open."""

import pytest

FIELDS = {"name": "string", "age": "integer", "city": "string", "created": "datetime",
          "active": "boolean", "blocked": "boolean", "email": "string", "price": "float",
          "status": "string", "priority": "integer", "notes": "string", "loan": "duration",
          "boss": "link", "photo": "binary", "fact": "term"}
INTEGER = "http://www.w3.org/2001/XMLSchema#integer"

ROWS = {
    "ada": {"name": "Ada", "age": 30, "city": "Lisbon", "created": "2026-01-01", "active": True,
            "email": "ada@post.example", "price": 20.0, "status": "open", "priority": 3,
            "notes": "Lost her login twice", "loan": "12d", "skills": ["C", "awk"],
            "fact": {"type": "literal", "value": "10", "datatype": INTEGER}},
    "bo": {"name": "bo", "age": 22, "city": "Oslo", "created": "2024-01-15T23:30:00Z",
           "active": True, "blocked": False, "email": "bo@postXexample", "price": 6.5,
           "status": "Reopened", "priority": 1, "notes": " \t\u00a0", "boss": "ada",
           "skills": ["Basic"], "fact": {"type": "literal", "value": "9", "datatype": INTEGER}},
    "cy": {"name": "Cy O'Neil", "age": 40, "city": "LISBON", "created": "2025-06-01",
           "active": False, "blocked": True, "price": 1e21, "status": "closed", "priority": 5,
           "notes": "", "loan": "90s", "photo": {"mime": "image/png", "base64": "AA=="}},
    "di": {"name": "Di van Straße", "age": 35, "city": "Graz", "created": "2025-03-15",
           "active": False, "price": 130.25, "status": "OR", "notes": "not active, true enough",
           "fact": {"type": "literal", "value": "Chat", "xml:lang": "fr"}},
    "ed": {"email": "none"},
}
EVERYONE = "ada bo cy di ed"
TABLE = {"lang": "tableql", "namespace": "staff"}


def fill(admin):
    for name, kind in FIELDS.items():
        admin.make_tag("staff/" + name, kind)
    admin.make_tag("staff/skills", "string", many=True)
    admin.make_tag("club/score", "integer")
    admin.make_tag("club/Paid", "boolean")
    admin.write("outsider", {"club/score": 9, "club/Paid": True})
    for object_id, row in ROWS.items():
        admin.write(object_id, {"staff/" + name: value for name, value in row.items()})
    admin.write("bo", {"club/score": 7, "club/Paid": True})
    return admin


@pytest.fixture(scope="module")
def staff(start_module_server):
    return fill(start_module_server().admin)


def found(reply):
    return " ".join(match["id"] for match in reply["objects"])


MATCHES = {
    # Comparisons.
    "city:lis": "ada cy", "city=lisbon": "ada cy", "city==LISBON": "ada cy", "city=lis": "",
    "city!=Lisbon": "bo di ed", "status:open": "ada bo", "name='DI VAN STRASSE'": "di",
    "priority>=3": "ada cy", "priority>3": "cy", "priority<3": "bo", "priority<=3": "ada bo",
    "age:30": "ada", "age:3": "", "age=30.0": "ada", "age>29.5 age<3.1e1": "ada",
    "age!=30": "bo cy di ed", "price=20": "ada", "price>=1e21": "cy", "age<1e30": "ada bo cy di",
    "created<2025-01-01": "bo", "created=2026-01-01": "ada", "created:2024-01-15": "",
    "created>2024-01-15T23:29:59Z created<2025": "bo", "created=2025-06": "cy",
    "created=2024-01-15T23:30": "bo", "created='2024-01-16 00:30:00+01:00'": "bo",
    "active = true": "ada bo", "active:YES": "ada bo", "active=0": "cy di", "active=no": "cy di",
    "active!=1": "cy di ed", "loan>1d": "ada", "loan=90s": "cy",
    "city>h": "ada bo cy", "city<=graz": "di ed", "city>=LISBON city<o": "ada cy",
    # Spaces and quotes.
    "age >= 35": "cy di", "age>= 35": "cy di", "age >=35": "cy di", "\tage\n>=\u00a035 ": "cy di",
    'name:"van str"': "di", "name : 'van str'": "di", "name:O'Neil": "cy", "O'Neil": "cy",
    'status = "OR"': "di", "status=OR": "di", '"city":graz': "di", '"age>3"': "",
    # Patterns.
    "name ~= '^A'": "ada", "name ~= '^a'": "", r"email ~= '@post\.example$'": "ada",
    "age ~= '^3'": "ada di", "age ~= '0$'": "ada cy", "price ~= '^[1-5]'": "ada cy di",
    "price ~= ^20$": "ada", r"price~=^1e\+21$": "cy", "created ~= '^2025'": "cy di",
    "created ~= '-01-'": "ada bo", "created ~= '2024-.*-15$'": "bo", "name ~= ^(Ada|bo)$": "ada bo",
    # An absent string is empty; any other absent value meets only !=.
    'name=""': "ed", 'name!=""': "ada bo cy di", 'name:""': EVERYONE, "name~=^$": "ed",
    "age~=.*": "ada bo cy di",
    "blocked is empty": "ada di ed", "blocked IS NOT Empty": "bo cy", "notes is empty": "bo cy ed",
    "notes is not empty": "ada di", "age is empty": "ed", "photo is not empty": "cy",
    # Free text, and the boolean shorthand.
    "login": "ada", "LISBON": "ada cy", '"her login"': "ada", '"login her"': "", "login her": "ada",
    "active": "ada bo", "ACTIVE": "ada bo", "blocked": "cy", "true": "ada bo cy di",
    "false": "bo cy di", "yes": "", "30": "ada di", "2025": "cy di", "01-01": "ada", "20.0": "",
    "e+21": "cy", "12d": "ada", "cy ed": "cy", "outsider": "", '""': EVERYONE, "notes is": "",
    '"or"': "di", "png": "",
    # Groups.
    "status:open priority>=2": "ada", "status:open AND priority>=2": "ada",
    "status:open OR priority>=5": "ada bo cy", "age<25 or age>35": "bo cy",
    "city:lisbon age >= 35 OR name:bo": "bo cy", "active = true notes is not empty": "ada",
    "": EVERYONE, "  ": EVERYONE,
    # The store's own types, other namespaces, and the id.
    "boss=ADA": "bo", "boss:d": "bo", "photo:image/": "cy", "skills=c": "ada",
    "skills!=basic": "ada cy di ed", "skills is empty": "cy di ed", "fact>9": "ada",
    "fact=chat": "di", "club/score>1": "bo", "club/score is empty": "ada cy di ed",
    "staff/age=22": "bo", "club/paid": "bo", "id:D": "ada di ed", "id!=ada id<d": "bo cy",
    "id is not empty": EVERYONE,
    # Order.
    "ORDER BY age ASC": "ed bo ada di cy", "ORDER BY age DESC": "cy di ada bo ed",
    "order by name": "ed ada bo cy di", "ORDER BY city DESC": "bo ada cy di ed",
    "ORDER BY city": "ed di ada cy bo", "ORDER BY created ASC": "ed bo di cy ada",
    "ORDER BY created desc": "ada cy di bo ed", "ORDER BY active ASC": "ed cy di ada bo",
    "ORDER BY active DESC": "ada bo cy di ed", "age >= 30 ORDER BY age ASC": "ada di cy",
    "city:Lisbon ORDER BY age DESC": "cy ada", "active = true ORDER BY name ASC": "ada bo",
    "age < 25 OR age > 35 ORDER BY age DESC": "cy bo",
    "city:Lisbon age >= 30 OR city:Oslo ORDER BY created DESC": "ada cy bo",
    "ORDER BY skills": "cy di ed ada bo", "ORDER BY skills DESC": "ada bo cy di ed",
    "fact is not empty ORDER BY fact": "bo ada di", "ORDER BY id DESC": "ed di cy bo ada",
    "ORDER BY club/score DESC": "bo ada cy di ed",
}


@pytest.mark.parametrize("where", MATCHES)
def test_a_query_finds_its_rows_in_order(staff, where):
    reply = staff.select(where, **TABLE)
    assert (found(reply), reply["warnings"]) == (MATCHES[where], [])
    assert staff.ids(where, limit=1, **TABLE) == MATCHES[where].split()


def comparison(field, operator, value):
    return {"type": "comparison", "field": field, "operator": operator, "value": value}


ADULT = comparison("age", ">=", "30")
LISBON = comparison("city", ":", "Lisbon")


@pytest.mark.parametrize("where, groups, order", [
    ("age >= 30", [[ADULT]], None),
    ("city:Lisbon age >= 30", [[LISBON, ADULT]], None),
    ("age < 25 OR age > 35",
     [[comparison("age", "<", "25")], [comparison("age", ">", "35")]], None),
    ("city:Lisbon AND age >= 30 OR name=='A \"B\"'",
     [[LISBON, ADULT], [comparison("name", "==", 'A "B"')]], None),
    ("Lisbon", [[{"type": "freeText", "value": "Lisbon"}]], None),
    ("notes is empty", [[{"type": "isEmpty", "field": "notes"}]], None),
    ("active = true notes is not empty",
     [[comparison("active", "=", "true"), {"type": "isNotEmpty", "field": "notes"}]], None),
    ("age >= 30 ORDER BY age desc", [[ADULT]], {"field": "age", "direction": "DESC"}),
    ("ORDER BY name", [], {"field": "name", "direction": "ASC"}),
    ("OR age >= 30 OR OR", [[ADULT]], None),
    (None, [], None),
])
def test_explain_gives_the_parsed_form(staff, where, groups, order):
    assert staff.select(where, explain=True, **TABLE)["parsed"] == {"orGroups": groups,
                                                                    "orderBy": order}
    assert "parsed" not in staff.select(where, **TABLE)


@pytest.mark.parametrize("where, rows, code, column", [
    ("lisbon AND", "ada cy", "syntax_error", 8),
    ("or lisbon", "ada cy", "syntax_error", 1),
    ("graz OR ORDER BY age", "di", "syntax_error", 6),
    ("graz AND OR oslo", "bo di", "syntax_error", 6),
    ("graz OR AND oslo", "bo di", "syntax_error", 9),
    ("straße age >=", "di", "syntax_error", 12),
    ("graz status = or oslo", "bo di", "syntax_error", 13),
    ('name:"van s', "di", "syntax_error", 6),
    (">=3", "", "syntax_error", 1),
    ("lisbon ORDER BY", "ada cy", "syntax_error", 8),
    ("lisbon ORDER BY age DE", "ada cy", "syntax_error", 21),
    ("lisbon ORDER BY age DESC graz", "cy ada", "syntax_error", 26),
    ("Name:ada", "", "unknown_tag", 1),
    ("nome!=ada", EVERYONE, "unknown_tag", 1),
    ("graz nome is empty", "di", "unknown_tag", 6),
    ("no/such is not empty", "", "unknown_tag", 1),
    ("lisbon ORDER BY nome DESC", "ada cy", "unknown_tag", 17),
    ("age>old", "", "invalid_value", 5),
    ("age != old", EVERYONE, "invalid_value", 8),
    ("age=old OR graz", "di", "invalid_value", 5),
    ("created<2025-02-30", "", "invalid_value", 9),
    ("active=maybe", "", "invalid_value", 8),
    ("loan>soon", "", "invalid_value", 6),
    ("name ~= '('", "", "invalid_value", 9),
    ("active>0", "", "type_mismatch", 7),
    ("active ~= t", "", "type_mismatch", 8),
    ("lisbon ORDER BY photo", "ada cy", "type_mismatch", 17),
])
def test_select_forgives_what_update_and_delete_refuse(staff, where, rows, code, column):
    reply = staff.select(where, **TABLE)
    [warning] = reply["warnings"]
    assert (found(reply), warning["code"]) == (rows, code)
    assert warning["position"] == {"line": 1, "column": column} and warning["hint"]
    for url, edit in ("update", {"staff/age": 1}), ("delete", ["staff/age"]):
        refusal = staff.post("/v1/" + url, {url: edit, "where": where, **TABLE}).problem(400)
        assert refusal == {"status": 400, **warning}
    assert staff.revision() == reply["revision"]


def test_every_prefix_of_a_query_gets_an_answer(staff):
    whole = 'city:"Lis" AND age >= 30 OR notes is not empty name ~= \'^[A-D]\' ORDER BY age DESC'
    replies = [staff.select(whole[:size], **TABLE) for size in range(len(whole) + 1)]
    assert found(replies[-1]) == "cy di ada"


def test_warnings_come_in_order_with_hints_and_are_capped(staff):
    warnings = staff.select("nmae:x\n  age>y OR", **TABLE)["warnings"]
    assert [tuple(warning["position"].values()) for warning in warnings] == [(1, 1), (2, 7), (2, 9)]
    assert warnings[0]["hint"] == "Did you mean staff/name?"
    reply = staff.select("nome!=x " * 500 + "graz", **TABLE)
    assert (found(reply), len(reply["warnings"])) == ("di", 100)
    assert "warnings" not in staff.select("has staff/age")


def test_a_streamed_reply_is_ordered_and_counts_its_warnings(staff):
    reply = staff.get("/v1/select", query={"where": "lisbon OR ORDER BY age DESC", "select": "",
                                           "format": "csv", **TABLE}).ok()
    assert reply.text.split() == ["id", "cy", "ada"]
    assert reply.headers["Buffquill-Warnings"] == "1"


def test_order_by_settles_the_ties_of_the_query(staff):
    ids = staff.ids("ORDER BY active", limit=2, order_by=["-staff/name"], **TABLE)
    assert ids == ["ed", "di", "cy", "bo", "ada"]
    assert staff.ids("age>0", order_by=["staff/name"], **TABLE) == ["ada", "cy", "di", "bo"]
    staff.post("/v1/select", {"where": "ORDER BY age", "order_by": ["id"] * 16, **TABLE}).problem(
        400, "invalid_request")


def test_a_cursor_is_for_one_kind_of_order(staff):
    cursor = staff.select("ORDER BY name", limit=2, **TABLE)["next"]
    staff.post("/v1/select", {"order_by": ["staff/name"], "after": cursor}).problem(
        400, "invalid_request")


def test_update_and_delete_change_only_rows(admin):
    fill(admin)
    change = {"update": {"staff/status": "new"}, "where": "age is empty OR club/score>1", **TABLE}
    assert admin.post("/v1/update", {**change, "dry_run": True}).ok().json["matched"] == 2
    assert admin.post("/v1/update", change).ok().json["changed"] == 2
    assert admin.ids('staff/status is "new"') == ["bo", "ed"]
    removal = {"delete": ["staff/age"], **TABLE}
    admin.post("/v1/delete", {**removal, "where": "lisbon ORDER BY age"}).ok()
    assert admin.ids("has staff/age") == ["bo", "di"]
    for where in "", " ", "ORDER BY age":
        admin.post("/v1/delete", {**removal, "where": where}).problem(400, "syntax_error")


def test_the_namespace_must_exist_but_may_be_empty(admin):
    admin.post("/v1/select", {"lang": "tableql", "where": "x"}).problem(400, "invalid_request")
    admin.post("/v1/select", TABLE).problem(400, "unknown_tag")
    admin.make_namespace("staff")
    admin.make_tag("club/score", "integer")
    admin.write("outsider", {"club/score": 9})
    for where in None, "x", "a is empty", "club/score=9":
        assert admin.ids(where, **TABLE) == []


def test_a_tag_named_id_hides_the_id(admin):
    admin.make_tag("staff/id", "integer")
    admin.write("1", {"staff/id": 2})
    assert (admin.ids("id=2", **TABLE), admin.ids("id=1", **TABLE)) == (["1"], [])


def test_text_is_found_through_the_indexes(staff):
    def indexes(where):
        step = staff.select(where, explain=True, **TABLE)["plan"][0]
        return {child["index"] for child in step.get("steps", [step])}

    assert indexes("city:lis") == {"word index"}
    assert indexes("city=lisbon") == {"hash index"}
    assert "word index" in indexes("lisbon")


def test_long_queries_work_and_runaway_ones_stop(staff):
    assert staff.ids(" OR ".join(f"age={n}" for n in range(31, 10_031)), **TABLE) == ["cy", "di"]
    assert staff.ids("(" * 100_000, **TABLE) == []
    staff.post("/v1/select", {"where": "1 " * 500_000, **TABLE}).problem(400, "query_too_complex")
    staff.post("/v1/select", {"where": "x" * (2**20 + 1), **TABLE}).problem(413, "too_large")
