"""--at, the filters of `changes`, and the paging of lists."""


def test_at_reads_the_past(library, admin):
    at, everything = admin.revision(), library("export").ok().output
    admin.write("emma", {"library/pages": 1})
    assert library("objects", "show", "emma", "--at", at).json["library/pages"] == 474
    assert library("objects", "download", "emma", "library/pages", "--at", at).ok().out == "474"
    assert library("query", "library/pages = 474", "--select=", "--at", at).json == {"id": "emma"}
    assert library("export", "--at", at).ok().output == everything
    assert library("query", "--at", "2000-01-01").records == []
    library("query", "--at", "yesterday").fails(1, "neither a revision nor a datetime")


def test_facet_limit(reader):
    reply = reader("query", "--facets", "library/title", "--facet-limit", 25).json
    assert len(reply["facets"]["library/title"]["values"]) == 25


def test_changes_are_filtered(library, admin):
    revision = admin.write("emma", {"library/pages": 1})
    admin.write("emma", {"library/year": 1})
    found = library("changes", "--user", "admin", "--id", "emma", "--tag", "library/pages",
                    "--from", revision, "--to", "9999-01-01").records
    assert [change["revision"] for change in found] == [revision]
    table = library("changes", "--schema", "--tag", "library/pages", "--format", "table").ok()
    assert "created tag library/pages" in table.out


def test_a_list_names_its_next_page(reader):
    flags = "tags", "list", "--prefix", "library/"
    paths = [tag["path"] for tag in reader(*flags).records]
    first = reader(*flags, "--limit", 2)
    assert [tag["path"] for tag in first.records] == paths[:2] and paths[1] in first.err
    assert [tag["path"] for tag in reader(*flags, "--after", paths[1]).records] == paths[2:]
