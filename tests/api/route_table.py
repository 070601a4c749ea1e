"""The server's table of routes, read from its source."""

import re

from harness import CHECKOUT


def table_rows():
    """(method, path, the rest of the row) for each route, with its macros spelt out."""
    api = CHECKOUT / "server" / "api"
    headers = "".join(header.read_text() for header in api.parent.rglob("*.h")).replace("\\\n", "")
    macros = dict(re.findall(r"#define (\w+_FIELDS) +(.*)", headers))
    table = (api / "routes" / "table.c").read_text()
    while name := re.search(r"\w+_FIELDS", table):
        table = table.replace(name[0], macros[name[0]])
    rows = re.findall(r'\{\.method = "(\w+)", \.path = "([^"]+)",(.*?)\},\n',
                      re.sub(r'"\s+"', "", table), re.S)
    assert len(rows) == table.count(".method =") > 0
    return rows
