"""Holds the C code to its layers. Usage: layers.py BUILD_DIRECTORY, after a build.

Includes are read from the sources. Calls are read from the objects, so a function that is declared
in a harmless header cannot hide one.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Each folder may use only those before it. docs/architecture.md says what each is for.
LAYERS = """
    base
    storage/model storage storage/kv storage/column storage/changelog storage/context
    storage/catalog storage/index/text storage/index storage/history storage/read storage/write
    storage/admin
    bfql/syntax bfql/function bfql/expression bfql/plan bfql/execute bfql/watch bfql/graph
    bfql/dialects bfql/dialects/tableql bfql/dialects/paths bfql/dialects/quads bfql/dialects/versa
    bfql/statement
    clients/console
    server/config server/runtime server/http server/formats
    server/import/spelling server/import/readers server/import/core server/import/records
    server/import
    server/webhooks server/cluster server/api server/api/routes server/commands
    clients/cli/core clients/cli/output clients/cli/http clients/cli/commands clients/cli
""".split()

# All that code outside storage/ may include of it: the public headers, and the model.
PUBLIC_STORAGE = {"storage", "storage/model"}

# The only folders that may include a library's header.
LIBRARIES = {
    "lmdb.h": ("storage/kv",),
    "jansson.h": ("server", "clients"),
    "uv.h": ("server", "clients"),
}

# Files in one folder that may call each other in a circle, and why they have to.
CIRCLES: dict[str, set[str]] = {
    # The language is recursive. The evaluator (evaluate, traversal) runs functions that evaluate
    # their own arguments (higher_order). It also parses a variable's text when that is used as a
    # query, and the parser (syntax) finds those functions in their table (functions).
    "bfql/dialects/versa": {"evaluate", "traversal", "higher_order", "syntax", "functions"},
    # Two of the commands in the table print that table.
    "clients/cli": {"command_table", "completion", "manual"},
}

Graph = dict[str, dict[str, str]]  # For each file, the files that it calls, and one such call.


def folder_of(path: str) -> str:
    return os.path.dirname(path)


def is_within(folder: str, parents: tuple[str, ...]) -> bool:
    return any(Path(folder).is_relative_to(parent) for parent in parents)


def include_fault(folder: str, header: str) -> str | None:
    target = folder_of(header)
    if target not in LAYERS:
        return "a header is named by its path from the top, in one of the layers"
    if LAYERS.index(target) > LAYERS.index(folder):
        return f"{folder}/ comes before {target}/"
    if (is_within(target, ("storage",)) and not is_within(folder, ("storage",))
            and target not in PUBLIC_STORAGE):
        return "that is one of the insides of storage/"
    return None


def include_faults(path: str, text: str) -> Iterator[str]:
    folder = folder_of(path)
    if folder not in LAYERS:
        yield f"{path}: its folder is not among the layers"
        return
    for bracket, header in re.findall(r'^ *# *include *([<"])(.+?)[>"]', text, re.M):
        if bracket == '"' or folder_of(header) in LAYERS:
            if fault := include_fault(folder, header):
                yield f"{path} includes {header}: {fault}"
        elif header in LIBRARIES and not is_within(folder, LIBRARIES[header]):
            yield f"{path} includes {header}, which is for {' and '.join(LIBRARIES[header])} only"


def read_calls(build: Path) -> Graph:
    """Taking a function's address, as a table does, counts as calling it."""
    definers: dict[str, str] = {}
    wanted: dict[str, list[str]] = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        source = os.path.relpath(build / unit["file"])
        if folder_of(source) not in LAYERS:
            continue
        listing = subprocess.run(["nm", "-P", "-g", build / unit["output"]], check=True,
                                 capture_output=True, text=True).stdout
        symbols = [line.split()[:2] for line in listing.splitlines()]
        wanted[source] = [name for name, kind in symbols if kind == "U"]
        definers.update({name: source for name, kind in symbols if kind != "U"})
    return {source: {definers[name]: name for name in names if name in definers}
            for source, names in wanted.items()}


def reachable(calls: Graph, start: str) -> set[str]:
    """The files of the same folder that a file calls, directly or not."""
    seen: set[str] = set()
    waiting = [start]
    while waiting:
        for callee in calls.get(waiting.pop(), {}):
            if callee not in seen and folder_of(callee) == folder_of(start):
                seen.add(callee)
                waiting.append(callee)
    return seen


def call_faults(calls: Graph, allowed: dict[str, set[str]]) -> Iterator[str]:
    for caller, callees in sorted(calls.items()):
        for callee, name in sorted(callees.items()):
            if LAYERS.index(folder_of(callee)) > LAYERS.index(folder_of(caller)):
                yield f"{caller} calls {name} in {callee}, whose folder comes later"
    reach = {file: reachable(calls, file) for file in calls}
    circles = {frozenset(other for other in reach[file] if file in reach.get(other, ()))
               for file in calls if file in reach[file]}
    for circle in sorted(sorted(files) for files in circles):
        folder, names = folder_of(circle[0]), [Path(file).stem for file in circle]
        if not set(names) <= allowed.get(folder, set()):
            yield f"{folder}/ has files that call each other in a circle: {', '.join(names)}"


def main(build: str) -> int:
    tops = sorted({Path(folder).parts[0] for folder in LAYERS})
    sources = sorted(path for top in tops for path in Path(top).rglob("*.[chy]")
                     if "node_modules" not in path.parts)
    faults = [fault for path in sources for fault in include_faults(str(path), path.read_text())]
    calls = read_calls(Path(build))
    faults += [f"{path} is not in the build" for path in sources
               if path.suffix == ".c" and str(path) not in calls]
    faults += call_faults(calls, CIRCLES)
    for fault in faults:
        print(fault, file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
