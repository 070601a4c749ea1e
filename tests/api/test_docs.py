"""Runs the examples in the manual, on the sample library.

In a `console` block, a line that starts with `$ `, and the indented lines right after it, are a
command; the rest is its output. In JSON output, "…" stands for any value, and a revision for any.
"""

import json
import re
import subprocess

import pytest

from harness import CHECKOUT, PATIENCE, environment

PAGES = {name: (CHECKOUT / "docs" / name).read_text()
         for name in ("api.md", "bfql.md", "tableql.md", "graph.md", "quads.md", "paths.md",
                      "versa.md")}
SHORTHAND = re.search(r"^api\(\) .*", PAGES["api.md"], re.M)[0]
LANGUAGES = {"bfql.md": {}, "tableql.md": {"lang": "tableql", "namespace": "library"}}


def load_sample(admin):
    config = CHECKOUT / "config"
    for url, body in re.findall(r"^(/\S+) (.*)", (config / "sample-library.schema").read_text(),
                                re.M):
        admin.put(url, body=body).ok()
    for line in (config / "sample-library.ndjson").read_text().splitlines():
        record = json.loads(line)
        admin.write(record["id"], record)
    return admin


def blurred(found, shown):
    """What was found, with the parts that the manual leaves open taken from it."""
    if isinstance(found, dict) and isinstance(shown, dict):
        return {key: shown.get(key) if key == "revision" else blurred(value, shown.get(key))
                for key, value in found.items()}
    return shown if shown == "…" and found else found


@pytest.mark.parametrize("page", PAGES)
def test_commands_print_what_the_manual_shows(server, tmp_path, page):
    load_sample(server.admin)
    env = environment({"URL": server.url, "TOKEN": server.admin.token, "no_proxy": "*"})
    session = "".join(re.findall(r"```console\n(.*?)```", PAGES[page], re.S))
    steps = re.findall(r"^\$ (.*\n(?: .*\n)*)((?:[^$].*\n)*)", session, re.M)
    assert len(steps) == PAGES[page].count("\n$ ") > 0
    for command, shown in steps:
        printed = subprocess.run(["bash", "-c", f"{SHORTHAND}\n{command}"], env=env, cwd=tmp_path,
                                 capture_output=True, text=True, timeout=PATIENCE).stdout
        if shown.startswith("{"):
            assert blurred(json.loads(printed), json.loads(shown)) == json.loads(shown), command
        else:
            assert printed.splitlines() == shown.splitlines(), command


@pytest.mark.parametrize("page", LANGUAGES)
def test_queries_find_what_the_manual_says(admin, page):
    load_sample(admin)
    rows = "".join(re.findall(r"\| Query \| Finds \|\n.*\n((?:\|.*\n)+)", PAGES[page]))
    assert rows
    for query, shown in (row.strip("| ").split(" | ") for row in rows.splitlines()):
        reply = admin.post("/v1/select", {"where": query.strip("`"), **LANGUAGES[page]})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            found = [match["id"] for match in reply.ok(200).json["objects"]]
            arrange = list if "ORDER BY" in query else sorted
            assert arrange(found or ["nothing"]) == arrange(shown.split(", ")), query


def test_quad_filters_find_what_the_manual_says(admin):
    load_sample(admin)
    rows = re.search(r"\| Filter \| Subjects \|\n.*\n((?:\|.*\n)+)", PAGES["quads.md"])[1]
    for query, shown in (row.strip("| ").split(" | ") for row in rows.splitlines()):
        reply = admin.post("/v1/quads", {"query": query.strip("`").replace("\\|", "|")})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            subjects = set(re.findall(r"^<urn:buffquill:object:(.*?)>", reply.ok().text, re.M))
            assert (subjects or {"nothing"}) == set(shown.split(", ")), query


def test_path_selectors_find_what_the_manual_says(admin):
    load_sample(admin)
    rows = re.search(r"\| Path \| Relations \|\n.*\n((?:\|.*\n)+)", PAGES["paths.md"])[1]
    for query, shown in (row.strip("| ").split(" | ") for row in rows.splitlines()):
        reply = admin.post("/v1/paths", {"query": query.strip("`")})
        if shown.startswith("error "):
            reply.problem(400, shown.split("`")[1])
        else:
            found = set(map(" → ".join, reply.ok().json["relations"]))
            assert (found or {"nothing"}) == set(shown.split(", ")), query


def test_versa_gives_what_the_manual_says(admin):
    load_sample(admin)
    rows = "".join(re.findall(r"\| Query \| Result \|\n.*\n((?:\|.*\n)+)", PAGES["versa.md"]))
    assert rows
    for query, shown in (row.strip("|` ").split("` | `") for row in rows.splitlines()):
        reply = admin.post("/v1/versa", {"query": query.replace("\\|", "|")})
        assert reply.ok().json["result"] == json.loads(shown), query
