"""What the server should answer to the requests of questions.py."""

import functools
import math

from . import wire
from .expressions import Groups, Node, Results, ordered
from .questions import is_approximate

DEFAULT_LIST_LIMIT = 100


class Printed:
    """Equals the JSON for one value, and only if that is of the right type: 1 is not true."""

    def __init__(self, kind, value, approximate=False):
        self.kind, self.json, self.approximate = kind, wire.value_out(kind, value), approximate

    def __repr__(self):
        return repr(self.json)

    def __eq__(self, found):
        if type(found) not in ((int, float) if self.kind == "float" else (type(self.json),)):
            return False
        if self.approximate:
            return math.isclose(found, self.json, rel_tol=1e-12)
        return wire.padded(self.kind, found) == self.json


def field(node, values, many):
    printed = [Printed(node.kind, value, is_approximate(node)) for value in sorted(values)]
    assert many or len(printed) <= 1
    return printed if many or not printed else printed[0]


def without_absent(fields):
    return {name: value for name, value in fields.items() if value != []}


def tag_node(view, path):
    return Node("tag", (path,), view.tags[path].kind, view.tags[path].many)


def selected(view, patterns):
    return [path for path in view.tags
            if path in patterns or "*/" + path.partition("/")[2] in patterns]


def shown_object(view, row, asked):
    nodes = {path: tag_node(view, path) for path in selected(view, asked["select"])}
    nodes.update(asked.get("compute") or {})
    shown = without_absent({name: field(node, view.values(node, row), node.many)
                            for name, node in nodes.items()})
    for name, inner in (asked.get("expand") or {}).items():
        if "from" in inner:
            sources = sorted(view.referrers.get((inner["from"], row), ()), key=view.place)
            shown[name] = [shown_object(view, source, inner) for source
                           in listed(view, sources, inner)[:inner["limit"] or DEFAULT_LIST_LIMIT]]
        elif (targets := view.columns[name].get(row)) and view.tags[name].many:
            targets = sorted(targets, key=view.place) if inner["order_by"] else targets
            shown[name] = [shown_target(view, target, inner)
                           for target in listed(view, targets, inner)[:inner["limit"]]]
        elif targets:
            shown[name] = shown_target(view, targets[0], inner)
    return {"id": row, **shown}


def shown_target(view, row, asked):
    return shown_object(view, row, asked) if row in view.objects else {"id": row}


def listed(view, rows, asked):
    """Those of the rows that pass `where`, in the order of `order_by`."""
    keys = []
    for key in asked["order_by"]:
        name = key.removeprefix("-")
        node = (Node("id", ()) if name == "id" else tag_node(view, name) if "/" in name
                else asked["compute"][name])
        keys.append((functools.partial(view.values, node), key != name))
    if asked["where"]:
        rows = [row for row in rows if row in view.objects and view.holds(asked["where"], row)]
    return ordered(rows, keys)


def groups(view, asked):
    keys, compute = asked["group_by"] or {}, asked["compute"] or {}
    rows = [{**dict(zip(keys, combination)),
             **{name: Groups(view).values(node, members) for name, node in compute.items()}}
            for combination, members in view.groups(asked["where"], keys.values()).items()]
    rows = [row for row in rows if not asked["having"] or Results().holds(asked["having"], row)]
    rows = ordered(rows, [(lambda row, name=key.removeprefix("-"): row[name], key.startswith("-"))
                          for key in [*asked["order_by"], *keys]])
    return [without_absent({name: field(node, row[name], False)
                            for name, node in {**keys, **compute}.items()}) for row in rows]


def events(views, asked):
    """What a watch sends, given views of the revision that it starts from and each later one."""
    old = None
    for view in views:
        paths = selected(view, asked["select"])
        new = {row: [view.columns[path].get(row) for path in paths]
               for row in view.matches(asked["where"])}
        for row in sorted(old.keys() | new.keys(), key=view.place) if old is not None else ():
            if row not in new:
                yield "leave", {"revision": view.revision, "object": {"id": row}}
            elif old.get(row) != new[row]:
                yield ("change" if row in old else "enter",
                       {"revision": view.revision, "object": shown_object(view, row, asked)})
        old = new
