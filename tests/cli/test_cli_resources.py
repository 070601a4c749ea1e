"""The commands for users, tokens, namespaces, tags, webhooks and single objects."""

import pytest

from harness import ADMIN_TOKEN
from receiver import Receiver
from shell import Shell


def test_tags(cli, admin, server):
    server.make_user("zoë")
    cli("tags", "create", "zoë/café", "--type=integer", "--many", "--private",
        "--readers=zoë,admin", "--description", "Two\nlines").ok()
    cli("tags", "change", "zoë/café", "--readers=", "--writers", "admin").ok()
    tag = cli("tags", "show", "zoë/café").json
    assert tag.items() >= {"type": "integer", "many": True, "private": True, "readers": [],
                           "writers": ["admin"], "description": "Two\nlines"}.items()
    assert cli("tags").records == cli("tags", "list", "--namespace=zoë").records == [tag]
    assert cli("tags", "--format=json").json == admin.get("/v1/tags").json
    assert cli.shown("tags").lines == [
        "path      type     many  private  count  description",
        "--------  -------  ----  -------  -----  -----------",
        "zoë/café  integer  true  true         0  Two\\nlines"]
    assert "private      false" in cli.shown("tags", "change", "zoë/café", "--private=false").lines
    assert cli.shown("tags", "delete", "zoë/café").ok().lines == ["Deleted zoë/café."]
    assert cli.shown("tags").ok().lines == ["There are no tags."]


def test_a_tag_with_values_takes_force_and_a_yes(library, admin):
    library("tags", "delete", "club/notes").fails(5, "--force")
    for answer, status in ("n\n", 200), ("y\n", 404):
        terminal = library.terminal("tags", "delete", "club/notes", "--force")
        terminal.wait_for("Delete club/notes, and its values on 3 objects?").type(answer).finish()
        assert admin.get("/v1/tags/club/notes").status == status


def test_the_servers_advice_is_given_as_a_flag(cli):
    cli("tags", "create", "admin/price").fails(1, "as in --type=string.")
    cli("query", "--lang=tableql", "whale").fails(1, "as in --namespace=library.")


def test_namespaces(cli):
    cli("namespaces", "create", "shop", "--description=Stock", "--iri=urn:shop:").ok()
    cli("namespaces", "change", "shop", "--admins=admin").ok()
    shop = {"name": "shop", "description": "Stock", "iri": "urn:shop:", "admins": ["admin"]}
    assert cli("namespaces", "show", "shop").json == shop and shop in cli("namespaces").records
    cli("namespaces", "delete", "shop").ok()
    cli("namespaces", "change", "shop").fails(1, "shop")


def test_users(cli):
    assert cli.shown("users", "create", "alice").ok().lines == ["name   alice", "admin  false"]
    cli("users", "change", "alice", "--admin").ok()
    assert cli("users", "show", "alice").json == {"name": "alice", "admin": True}
    terminal = cli.terminal("users", "delete", "alice")
    terminal.wait_for("[y/N]").type("\n").finish().fails(5, "Nothing was changed")
    assert [user["name"] for user in cli("users").records] == ["admin", "alice"]
    cli.shown("users", "delete", "alice", "--yes").ok()
    cli("users", "delete", "admin").fails(5, "last site admin")
    assert [user["name"] for user in cli("users").records] == ["admin"]


def test_tokens(cli):
    cli("users", "create", "alice").ok()
    [token] = cli("tokens", "create", "alice", "--name=laptop").ok().lines
    alice = {"BUFFQUILL_TOKEN": token}
    second = cli("tokens", "create", "--read-only", "--expires=2999-01-01", "--format=json",
                 env=alice).json
    assert cli("whoami", "--token", second["token"]).json == {
        "name": "alice", "admin": False, "read_only": True, "expires": "2999-01-01T00:00:00Z"}
    cli("users", env=alice).fails(4, "admin")

    cli("tokens", "revoke", second["id"], env=alice).ok()
    [first] = cli("tokens", env=alice).records
    assert first["name"] == "laptop" and cli("tokens", "list", "alice").records == [first]
    cli("tokens", "revoke", first["id"], "alice").ok()
    cli("whoami", env=alice).fails(4, "The token came from BUFFQUILL_TOKEN.")
    assert "cannot be shown again" in cli.shown("tokens", "create").ok().out


def test_webhooks(library, admin):
    with Receiver() as receiver:
        hook = library("webhooks", "create", "short", receiver.url, "--select=library/pages",
                       "--where", "library/pages < $most", "--params", "most=9").json
        revision = admin.write("leaflet", {"library/pages": 2})
        assert receiver.events(1) == [{"type": "enter", "revision": revision,
                                       "object": {"id": "leaflet", "library/pages": 2}}]
        changed = library("webhooks", "create", "short", receiver.url, "--select=library/year").json
        assert (changed["where"], changed["secret"]) == (hook["where"], hook["secret"])
        library("webhooks", "create", "short", receiver.url, "--where=-", input=b"has a/b"
                ).fails(1, "  has a/b\n      ^^^\n")
        shown = library.shown("webhooks", "show", "short").ok().lines
        assert {"select     library/year", "status     ok"} <= set(shown)
        assert library.shown("webhooks").lines[2].split()[:3] == ["short", receiver.url, "ok"]
        library("webhooks", "delete", "short").ok()
    assert library("webhooks").records == []


def test_parameters_are_not_taken_for_a_term_or_a_binary(library):
    with Receiver() as receiver:
        shown = library.shown("webhooks", "create", "named", receiver.url, "--params=value=1",
                              "--where", "library/year = $value or library/cover is $mime",
                              "--params=mime=a/b")
    assert 'params     {"mime":"a/b","value":"1"}' in shown.ok().lines


@pytest.mark.parametrize("arguments", [["set", "emma", "library/title=Other"],
                                       ["upload", "emma", "library/title", "-"]])
def test_a_write_that_changes_something_names_its_undo(library, admin, arguments):
    undo = library("objects", *arguments, input=b"Other").ok().err
    assert library("objects", *arguments, input=b"Other").ok().err == ""
    library(*undo.split()[3:]).ok()
    assert admin.read("emma")["library/title"] == "Emma"


def test_a_read_waits_for_its_revision(start_server, tmp_path):
    server = start_server(revision_timeout=0.01)
    cli = Shell(server.url, ADMIN_TOKEN, tmp_path)
    for command in ["tags"], ["tokens"], ["users", "show", "admin"], ["backup", "copy"]:
        cli(*command, "--min-revision=1").ok()
        cli(*command, "--min-revision=2").fails(3, "has not reached revision 2")


def test_objects(library):
    library("objects", "set", "a/b c", "library/title=1984", "library/year=1949").ok()
    assert library("objects", "show", "a/b c").json == {
        "id": "a/b c", "library/title": "1984", "library/year": 1949}
    shown = library.shown("objects", "show", "a/b c", "--select=library/year,library/title")
    assert shown.lines == ["id             a/b c", "library/year   1949", "library/title  1984"]
    library("objects", "set", "a/b c", '{"library/year": null}').ok()
    removed, undo = library.shown("objects", "delete", "a/b c").ok().lines
    assert removed == "Removed 1 value."
    library("objects", "show", "a/b c").fails(1, "no object")
    library(*undo.split()[3:]).ok()
    assert library("objects", "show", "a/b c").json == {"id": "a/b c", "library/title": "1984"}


def test_a_value_goes_up_and_down_as_a_file(library, admin):
    picture = bytes(range(256)) * 1000
    (library.directory / "in.png").write_bytes(picture)
    library("objects", "upload", "emma", "library/cover", "in.png", "--mime=image/png").ok()
    assert admin.read("emma")["library/cover"]["mime"] == "image/png"
    library("objects", "download", "emma", "library/cover", "out.png").ok()
    assert (library.directory / "out.png").read_bytes() == picture
    library("objects", "upload", "emma", "library/year", "-", input=b"1816\n").ok()
    assert library("objects", "download", "emma", "library/year").ok().out == "1816"
    library("objects", "download", "nothing", "library/cover", "none").fails(1, "no value")
    assert library.files() == ["in.png", "out.png"]


@pytest.mark.parametrize("name, status", [("", 2), ("..", 2), ("admin/tokens/1", 1), ("a?b#c", 1)])
def test_a_name_cannot_lead_to_another_route(cli, name, status):
    cli("users", "delete", name).fails(status, "buffquill: ")
    cli("whoami").ok()
