"""The commands for users, tokens, namespaces and tags."""

import pytest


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


@pytest.mark.parametrize("name, status", [("", 2), ("..", 2), ("admin/tokens/1", 1), ("a?b#c", 1)])
def test_a_name_cannot_lead_to_another_route(cli, name, status):
    cli("users", "delete", name).fails(status, "buffquill: ")
    cli("whoami").ok()
