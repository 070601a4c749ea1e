"""RDF terms on the command line: in arguments, tables, history, feeds and files."""

import json

import pytest

XSD = "http://www.w3.org/2001/XMLSchema#"

# How an argument spells each, and the term. Most differ in nothing but what is beside the text.
TERMS = {
    "_:a": {"type": "bnode", "value": "a"},
    "<urn:a> _:g": {"type": "uri", "value": "urn:a", "graph": "_:g"},
    f'"07"^^<{XSD}integer>': {"type": "literal", "value": "07", "datatype": XSD + "integer"},
    '""': {"type": "literal", "value": ""},
    r'"\u001B[2J\n"': {"type": "literal", "value": "\x1b[2J\n"},
    '"a"': {"type": "literal", "value": "a"},
    '"a" <urn:g>': {"type": "literal", "value": "a", "graph": "urn:g"},
    '"a"@fr': {"type": "literal", "value": "a", "xml:lang": "fr"},
    '"a"^^<urn:odd>': {"type": "literal", "value": "a", "datatype": "urn:odd"},
}
CELLS = [text.replace(f"<{XSD}integer>", "xsd:integer") for text in TERMS]


@pytest.fixture
def cli(cli):
    cli("tags", "create", "admin/one", "--type=term").ok()
    cli("tags", "create", "admin/many", "--type=term", "--many").ok()
    return cli


def test_an_argument_is_spelt_as_in_nquads_or_in_json(cli, admin):
    for text, term in TERMS.items():
        cli("objects", "set", "plain", f"admin/one={text}").ok()
        cli("objects", "set", "json", f"admin/one={json.dumps(term)}").ok()
        assert admin.read("plain")["admin/one"] == admin.read("json")["admin/one"] == term
        assert cli("objects", "download", "plain", "admin/one").ok().out == text
    cli("objects", "set", "plain", "admin/one=chat").fails(1, "admin/one: ")


def test_tables_tell_every_term_from_every_other(cli, admin):
    for term in TERMS.values():
        admin.write("x", {"admin/one": term})
    history = cli("history", "x", "--format=records").ok().lines
    assert [line.split(None, 1)[1] for line in history if line.startswith("new ")] == CELLS[::-1]

    admin.write("x", {"admin/many": list(TERMS.values())})
    row = cli.shown("query", "--select=admin/many", "--wide").ok().lines[2]
    assert sorted(row.split(None, 1)[1].split(", ")) == sorted(CELLS)


def test_watch_prints_terms_whole(cli, admin):
    since = admin.revision()
    for term in TERMS.values():
        admin.write("x", {"admin/one": term})
    events = cli("watch", "has admin/one", "--since", since, "--limit", len(TERMS)).records
    assert [event["object"]["admin/one"] for event in events] == list(TERMS.values())


@pytest.mark.parametrize("name", ["store.trig", "store.nq", "store.ttl", "store.nt"])
def test_an_rdf_file_goes_out_and_in_by_its_name(cli, admin, name):
    terms = [TERMS['"a" <urn:g>'], TERMS['"a"@fr']]
    revision = admin.write("x", {"admin/many": terms})
    cli("export", name).ok()
    cli("undo", revision).ok()
    cli("import", name).ok()
    if name in ("store.ttl", "store.nt"):  # These have no graphs.
        terms[0] = TERMS['"a"']
    assert sorted(admin.read("x")["admin/many"], key=str) == sorted(terms, key=str)
