"""Runs the examples in the manual, on the sample library, and follows its links.

In a `console` block, a line that starts with `$ `, and the indented lines right after it, are a
command; the rest is its output. There "…" stands for any value, and a revision in JSON for any.
A page's `sh` blocks are one script, in which every command and request must succeed.
"""

import json
import os
import re
import signal
import subprocess

import pytest

from harness import BINARY, CHECKOUT, PATIENCE, environment
from receiver import Receiver

FILES = [*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/*.md")]
PAGES = {file.name: file.read_text() for file in FILES}
SHORTHAND = re.search(r"^api\(\) .*", PAGES["api.md"], re.M)[0]
LANGUAGES = {"bfql.md": {}, "expressions.md": {},
             "tableql.md": {"lang": "tableql", "namespace": "library"}}

# The sessions of these pages need a terminal, and so are run by tests/cli/test_cli_help.py.
ON_A_TERMINAL = {"README.md", "cli.md"}
SESSIONS = sorted({name for name, text in PAGES.items() if "```console" in text} - ON_A_TERMINAL)


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S))


def table_of(page, headings):
    """The cells of each row of the page's tables that have those headings."""
    rows = "".join(re.findall(rf"{re.escape(headings)}\n.*\n((?:\|.*\n)+)", PAGES[page]))
    assert rows
    return [[cell.replace("\\|", "|") for cell in row[2:-2].split(" | ")]
            for row in rows.splitlines()]


def blurred(found, shown):
    """What was found, with the parts that the manual leaves open taken from it."""
    if isinstance(found, dict) and isinstance(shown, dict):
        return {key: shown.get(key) if key == "revision" else blurred(value, shown.get(key))
                for key, value in found.items()}
    if isinstance(found, list) and isinstance(shown, list) and len(found) == len(shown):
        return list(map(blurred, found, shown))
    return shown if shown == "…" and found else found


class Reader:
    """Someone who types the examples, beside the data directory of a server with the sample."""

    def __init__(self, server):
        server.admin.load_sample()
        self.server = server
        (server.directory / "build").mkdir()
        (server.directory / "build" / "buffquill").symlink_to(BINARY)
        (server.data / "admin.token").write_text(server.admin.token)
        self.options = {"cwd": server.directory, "stdin": subprocess.DEVNULL, "text": True}
        self.options["env"] = environment({
            "URL": server.url, "TOKEN": server.admin.token, "BUFFQUILL_URL": server.url,
            "no_proxy": "*", "PATH": f"{server.directory}/build:{os.environ['PATH']}"})

    def bash(self, commands):
        commands = commands.replace("http://127.0.0.1:8420", self.server.url)
        return ["bash", "-eo", "pipefail", "-c", f"{SHORTHAND}\n{commands}"]

    def run(self, commands):
        done = subprocess.run(self.bash(commands), capture_output=True, timeout=PATIENCE,
                              **self.options)
        assert done.returncode == 0, commands + done.stdout + done.stderr
        return done.stdout

    def run_script(self, script):
        assert script
        return self.run('curl() { command curl --fail-with-body "$@"; }\n' + script)

    def first_event(self, command):
        with subprocess.Popen(self.bash(f"{command.strip()} --max-time {PATIENCE}"),
                              stdout=subprocess.PIPE, start_new_session=True,
                              **self.options) as watch:
            event = next((line for line in watch.stdout if line.startswith("event:")), "")
            event += watch.stdout.readline() + watch.stdout.readline()
            os.killpg(watch.pid, signal.SIGTERM)
        return re.sub(r"^id: .+", "id: …", event, flags=re.M)

    def follow_session(self, page):
        steps = re.findall(r"^\$ (.*\n(?: .*\n)*)((?:[^$].*\n)*)", blocks(page, "console"), re.M)
        assert len(steps) == PAGES[page].count("\n$ ") > 0
        for command, shown in steps:
            printed = self.first_event(command) if "/v1/watch" in command else self.run(command)
            if shown.startswith("{"):
                assert blurred(json.loads(printed), json.loads(shown)) == json.loads(shown), command
            else:
                assert printed.splitlines() == shown.splitlines(), command


@pytest.fixture
def reader(server):
    return Reader(server)


@pytest.mark.parametrize("page", SESSIONS)
def test_commands_print_what_the_manual_shows(reader, page):
    reader.follow_session(page)


def test_the_readme_does_what_it_says(reader, admin):
    printed = reader.run_script(blocks("README.md", "sh"))
    assert "Moby Dick" in printed and '"id":"bartleby"' in printed
    assert admin.read("mars")["admin/visited"] is True
    assert admin.read("mars")["alice/note"] == "Go in spring"
    assert admin.read("uranus").keys() == {"id", "planet/name", "planet/moons"}
    assert admin.ids("library/year < 1850 and not club/read is true") == []
    assert (reader.server.directory / "store.backup").stat().st_size > 0


def test_the_readmes_first_query_is_sound(admin):
    admin.load_sample()
    admin.make_tag("nicholas/rating", "integer")
    admin.write("new", {"library/summary": "Of whales"})
    assert "new" in admin.ids(re.search(r"^    (.*)", PAGES["README.md"], re.M)[1])


def test_files_go_in_and_out_as_the_manual_says(reader, admin):
    with Receiver() as receiver:
        assert '"enter"' in reader.run_script(f"RECEIVER={receiver.url}\n" + blocks("cli.md", "sh"))
    assert admin.read("emma")["library/cover"] == admin.read("moby-dick")["library/cover"]
    assert admin.read("mars")["planet/moons"] == 2
    assert "Moby Dick" in reader.run("cat library.csv")
    reader.run("gunzip < store.backup.gz | buffquill restore - --data restored")


def test_a_backup_is_tested_as_the_manual_says(reader):
    commands = re.findall(r"^buffquill .*\n", blocks("reliability.md", "sh"), re.M)
    reader.run_script("".join(commands))
    assert (reader.server.directory / "scratch" / "data.mdb").exists()


def test_a_webhook_sends_what_the_manual_shows(reader):
    shown = json.loads(blocks("watch.md", "json"))
    with Receiver() as receiver:
        reader.run_script(f"RECEIVER={receiver.url}\n" + blocks("watch.md", "sh"))
        assert blurred(receiver.events(1), [shown]) == [shown]


def anchors(file):
    headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_readme_has_one_to_each_page():
    broken = []
    for file in FILES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", PAGES[file.name]):
            target = file.parent / path if path else file
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{file.name}: {path}#{anchor}")
    assert broken == []
    assert [name for name in PAGES if f"{name})" not in PAGES["README.md"]] == ["README.md"]


def test_contributing_names_files_that_exist():
    paths = re.findall(r"`((?:[a-z]+/)+[\w.]*)`", PAGES["CONTRIBUTING.md"])
    assert paths and [path for path in paths if not (CHECKOUT / path).exists()] == []


@pytest.mark.parametrize("page", LANGUAGES)
def test_queries_find_what_the_manual_says(admin, page):
    admin.load_sample()
    for query, shown in table_of(page, "| Query | Finds |"):
        reply = admin.post("/v1/select", {"where": query.strip("`"), **LANGUAGES[page]})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            found = [match["id"] for match in reply.ok(200).json["objects"]]
            arrange = list if "ORDER BY" in query else sorted
            assert arrange(found or ["nothing"]) == arrange(shown.split(", ")), query


def test_functions_give_what_the_manual_says(admin):
    admin.load_sample()
    for expression, shown in table_of("functions.md", "| Expression | Gives |"):
        reply = admin.post("/v1/select", {"where": 'id is "emma"', "select": [],
                                          "compute": {"x": expression.strip("`")}})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            [found] = reply.ok(200).json["objects"]
            assert shown == (f"`{json.dumps(found['x'])}`" if "x" in found else "no value")


def test_quad_filters_find_what_the_manual_says(admin):
    admin.load_sample()
    for query, shown in table_of("quads.md", "| Filter | Subjects |"):
        reply = admin.post("/v1/quads", {"query": query.strip("`")})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            subjects = set(re.findall(r"^<urn:buffquill:object:(.*?)>", reply.ok().text, re.M))
            assert (subjects or {"nothing"}) == set(shown.split(", ")), query


def test_path_selectors_find_what_the_manual_says(admin):
    admin.load_sample()
    for query, shown in table_of("paths.md", "| Path | Relations |"):
        reply = admin.post("/v1/paths", {"query": query.strip("`")})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            found = set(map(" → ".join, reply.ok().json["relations"]))
            assert (found or {"nothing"}) == set(shown.split(", ")), query


def test_versa_gives_what_the_manual_says(admin):
    admin.load_sample()
    for query, shown in table_of("versa.md", "| Query | Result |"):
        reply = admin.post("/v1/versa", {"query": query.strip("`")})
        assert reply.ok().json["result"] == json.loads(shown.strip("`")), query
