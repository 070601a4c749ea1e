"""Help, mistakes in a command, the man page, completion, and the examples in all of them."""

import re
import shlex
import subprocess

import pytest

from harness import CHECKOUT, command_helps, run_binary

MANUAL = (CHECKOUT / "docs" / "cli.md").read_text()


@pytest.fixture(scope="module")
def helps():
    return command_helps()


def flags_in(help_text):
    return set(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", help_text, re.M))


def completions(cli, *lines):
    """What is offered at the end of each line, in which spaces split the words as bash would."""
    script = "source <(buffquill completion)\n" + "".join(
        f"COMP_WORDS=(buffquill {shlex.join(line.split(' '))}) COMP_CWORD={line.count(' ') + 1}\n"
        '_buffquill; echo "${COMPREPLY[*]}"\n' for line in lines)
    return [set(line.split()) for line in cli.script("set +e\n" + script).ok().out.splitlines()]


def test_ways_to_ask_for_help(helps):
    assert run_binary().stdout == run_binary("help").stdout == run_binary("-h").stdout
    assert run_binary("help", "tags", "create").stdout == helps["tags create"]
    assert run_binary("query", "--nonsense", "-h").stdout == helps["query"]
    assert re.search(r"\n  revoke ID \[USER\] +Revoke", run_binary("tokens", "--help").stdout)


@pytest.mark.parametrize("arguments, words", [
    (["qeury"], "Did you mean query?"),
    (["tag"], "Did you mean tags?"),
    (["tags", "drop"], "The choices are list, show, create, change, delete."),
    (["tags", "show"], "needs TAG"),
    (["query", "--limt=1"], "Did you mean --limit?"),
    (["query", "-x"], "no flag -x"),
    (["query", "--limit"], "needs a value"),
    (["query", "--select", "--count"], "needs a value"),
    (["query", "--limit=ten"], "a whole number"),
    (["query", "--count=maybe"], "true or false"),
    (["query", "--format=xml"], "table|records|ndjson|json|csv"),
    (["query", "--params=x"], "NAME=TEXT"),
    (["query", "--params={x}"], "not valid JSON"),
    (["query", "--where=a", "--where=b"], "given twice"),
    (["query", "--where=a", "b"], "given twice"),
    (["query", "has", "a/b"], "Put quotes around"),
    (["query", b"\xff"], "not valid UTF-8"),
    (["query", "--lang=versa"], "needs a query"),
    (["query", "--lang=versa", "$x", "--params", "x=1"], "with --variables"),
    (["query", "--lang=paths", "(* *)", "--order-by=id"], "A path selector takes no --order-by."),
    (["query", "--lang=quads", "", "--via=a/b"], "A quad filter takes no --via."),
    (["query", "--via=a/b"], "which --lang chooses"),
    (["query", "--params", "x=1", "--params", '{"x": 2}'], "x is given twice"),
    (["watch", "--where=a", "b"], "given twice"),
    (["changes", "3", "--since=1"], "takes no --since"),
    (["webhooks", "create", "short"], "needs NAME URL"),
    (["watch", "--after", "a\r\nb: c"], "cannot hold a line break"),
    (["query", "--config=absent.conf"], "Cannot read absent.conf"),
    (["query", "--token", "two\nlines"], "no token has"),
    (["check", "--token=x"], "no flag --token"),
    (["--token=x", "check"], "go after its name"),
])
def test_a_mistake_is_explained_before_anything_is_sent(stand_in, arguments, words):
    fake, cli = stand_in(b"")
    assert cli(*arguments).fails(2, words).out == "" and fake.requests == []


@pytest.mark.parametrize("command, method, url", [
    ("query", "POST", "/v1/select"), ("query", "POST", "/v1/quads"),
    ("query", "POST", "/v1/paths"), ("query", "POST", "/v1/versa"),
    ("aggregate", "POST", "/v1/aggregate"),
    ("update", "POST", "/v1/update"), ("delete", "POST", "/v1/delete"),
    ("import", "POST", "/v1/import?xxxxxxxxxx"), ("export", "GET", "/v1/export?xxxxxxxxxx"),
    ("changes", "GET", "/v1/changes?xxxxxxxxxx"), ("history", "GET", "/v1/history/a?xxxxxxxxxx"),
    ("watch", "GET", "/v1/watch?xxxxxxxxxx"), ("objects show", "GET", "/v1/objects/a?xxxxxxxxxx"),
    ("tokens create", "POST", "/v1/users/admin/tokens"), ("undo", "POST", "/v1/changes/1/undo"),
    *[(command, "GET", f"/v1/{path}?xxxxxxxxxx") for command, path in {
        "backup": "backup", "whoami": "me", "tokens list": "users/admin/tokens",
        "tags list": "tags", "tags show": "tags/a/b", "users list": "users",
        "users show": "users/a", "namespaces list": "namespaces", "namespaces show": "namespaces/a",
        "webhooks list": "webhooks", "webhooks show": "webhooks/a"}.items()],
])
def test_every_field_of_the_api_is_a_flag(helps, admin, command, method, url):
    body = None if "?" in url else '{"xxxxxxxxxx": 1}'
    hint = admin.request(method, url, body=body).problem(400)["hint"]
    named = re.match(r"The (?:\w+ are|only one is) (.*)\.$|This route takes only (\w+)", hint)
    fields = named[named.lastindex].replace("_", "-").split(", ")
    assert {"--" + field for field in fields} <= flags_in(helps[command])


def test_the_man_page_is_sound_and_has_every_flag(helps):
    page = subprocess.run(["groff", "-man", "-Tascii", "-P-cbou", "-ww", "-rLL=400n"], text=True,
                          input=run_binary("manual").stdout, capture_output=True, check=True)
    assert page.stderr == ""
    shared, *sections = re.split(r"^   buffquill ", page.stdout, flags=re.M)
    assert len(sections) == len(helps)
    for (name, text), section in zip(helps.items(), sections):
        assert section.startswith(name)
        assert flags_in(text) <= set(re.findall(r"--[a-z-]+", shared + section))
        for example in text.partition("Examples:\n")[2].splitlines():
            assert example.strip() in section


def test_completion_offers_every_command_and_flag(cli, helps):
    offered = completions(cli, "", *(f"{name} --" for name in helps))
    assert offered[0] == {name.split()[0] for name in helps}
    assert offered[1:] == [flags_in(text) | {"--help"} for text in helps.values()]


def test_completion_of_verbs_choices_and_files(cli):
    (cli.directory / "planets.csv").touch()
    expected = {"tags c": {"create", "change"}, "--url x qu": {"query"},
                "query --lang t": {"tableql"}, "query --format = c": {"csv"},
                "query --direction =": {"left", "right"}, "query --limit ": set(),
                "query tags ": set(), "import p": {"planets.csv"}, "import --id p": set(),
                "serve --config p": {"planets.csv"}, "serve --log-format j": {"json"}}
    assert completions(cli, *expected) == list(expected.values())


def test_the_examples_in_the_help_work(library, helps):
    (library.directory / "planets.csv").write_text("id,moons\nmars,2\n")
    examples = "".join(text.partition("Examples:\n")[2] for text in helps.values())
    assert examples.count("buffquill ") > 15
    library.script(examples).ok()


def test_the_manual_names_every_command_and_exit_status(helps):
    assert all(f"`{name.split()[0]}" in MANUAL for name in helps)
    statuses = re.findall(r"^\.B (\d+)$", run_binary("manual").stdout, re.M)
    assert re.findall(r"^\| (\d+) \|", MANUAL, re.M) == statuses
    known = set().union(*map(flags_in, helps.values())) | {"--help", "--version"}
    assert set(re.findall(r"(?<!-)--[a-z][a-z-]+", MANUAL)) <= known


@pytest.mark.parametrize("page", ["README.md", "docs/cli.md"])
def test_the_manuals_examples_show_what_a_terminal_does(library, page):
    text = (CHECKOUT / page).read_text().replace("\\\n", "")
    session = "".join(re.findall(r"```console\n(.*?)```", text, re.S))
    steps = re.findall(r"^\$ (?:build/)?buffquill (.*)\n((?:[^$].*\n)*)", session, re.M)
    assert len(steps) == text.count("\n$ ") > 0
    for command, shown in steps:
        terminal = library.terminal(*shlex.split(command))
        if "[y/N] y" in shown:
            terminal.wait_for("[y/N] ").type("y\n")
        assert terminal.finish().lines == shown.splitlines(), command
