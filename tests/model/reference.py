"""The store and BFQL, as plainly as they can be written: the server must agree with this.

Values are str (string, pointer, link), bool, int (also microseconds and seconds), float, Blob
and Term.
A query is a tuple: (operator, path or "id", operand), ("has" or "missing", path), ("not", query),
("and" or "or", query, query, ...), or ("links to", path, query).
"""

import collections
import copy
import functools
import operator
import re
import unicodedata

Tag = collections.namedtuple("Tag", "path kind many")
Blob = collections.namedtuple("Blob", "mime content")

# Its fields are in the order that terms sort by. `number` is 0 but for a NUMBER.
Term = collections.namedtuple("Term", "rank number text suffix graph")
BLANK, IRI, NUMBER, TEXT = range(4)

# Without `keep` it replaces what is there; so Edit() removes the tag.
Edit = collections.namedtuple("Edit", "add remove keep", defaults=((), (), False))


@functools.lru_cache(maxsize=500_000)
def fold(text):
    return unicodedata.normalize("NFC", unicodedata.normalize("NFC", text).casefold())


def equals(value, operand):
    if not isinstance(value, Blob):
        return value == operand
    kind, subtype = value.mime.partition(";")[0].lower().split("/")
    return operand.lower() in (f"{kind}/{subtype}", f"{kind}/*")


COMPARISONS = {
    "is": equals,
    "in": lambda value, operands: any(equals(value, operand) for operand in operands),
    "iis": lambda value, operand: fold(value) == fold(operand),
    "matches": operator.contains,
    "imatches": lambda value, operand: fold(operand) in fold(value),
    "regex": lambda value, pattern: re.search(pattern, value),
    "iregex": lambda value, pattern: re.search(pattern, value, re.IGNORECASE | re.ASCII),
    "=": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}


def holds(name, value, operand):
    if not isinstance(value, Term):
        return COMPARISONS[name](value, operand)
    if isinstance(operand, int):
        return value.rank == NUMBER and COMPARISONS[name](value.number, operand)
    return COMPARISONS[name](value.text, operand)


class Reference:
    def __init__(self, tags, revision):
        self.tags = {tag.path: tag for tag in tags}
        self.columns = {tag.path: {} for tag in tags}  # path: {id: its values, ascending}
        self.seen = {}  # id: its place in the default order
        self.revision = revision

    def copy(self):
        twin = copy.copy(self)
        twin.columns = {path: dict(column) for path, column in self.columns.items()}
        twin.seen = dict(self.seen)
        return twin

    def edited(self, object_id, path, edit):
        kept = self.columns[path].get(object_id, ()) if edit.keep else ()
        return tuple(sorted(set(kept) - set(edit.remove) | set(edit.add)))

    def alters(self, object_id, edits):
        return any(self.edited(object_id, path, edit) != self.columns[path].get(object_id, ())
                   for path, edit in edits.items())

    def write(self, records):
        """Applies {id: {path: Edit}} as one request, and counts the objects that it altered."""
        altered = [object_id for object_id, edits in records.items()
                   if self.alters(object_id, edits)]
        targets = []
        for object_id in altered:
            for path, edit in records[object_id].items():
                if values := self.edited(object_id, path, edit):
                    self.columns[path][object_id] = values
                else:
                    self.columns[path].pop(object_id, None)
                if self.tags[path].kind == "link":
                    targets += edit.add
        for object_id in altered + targets:
            self.seen.setdefault(object_id, len(self.seen))
        self.revision += bool(altered)
        return len(altered)

    def drop_and_define_again(self, path):
        self.columns[path] = {}
        self.revision += 2

    def objects(self):
        return set().union(*self.columns.values())

    def matches(self, query):
        match query:
            case None:
                return self.objects()
            case ("and", *parts):
                return set.intersection(*map(self.matches, parts))
            case ("or", *parts):
                return set.union(*map(self.matches, parts))
            case ("not", part):
                return self.objects() - self.matches(part)
            case ("has", path):
                return set(self.columns[path])
            case ("missing", path):
                return self.objects().difference(self.columns[path])
            case ("links to", path, part):
                targets = self.matches(part)
                return {source for source, links in self.columns[path].items()
                        if not targets.isdisjoint(links)}
            case (name, "id", operand):
                return {object_id for object_id in self.objects()
                        if COMPARISONS[name](object_id, operand)}
            case (name, path, operand):
                return {object_id for object_id, values in self.columns[path].items()
                        for value in values if holds(name, value, operand)}

    def ordered(self, ids, order_by=()):
        """Stable sorts, from the last key to the first."""
        ids = sorted(ids, key=self.seen.get)
        for key in reversed(order_by):
            path, descending = key.removeprefix("-"), key.startswith("-")
            if path == "id":
                ids.sort(reverse=descending)
                continue
            column, member = self.columns[path], -1 if descending else 0
            ids = (sorted(filter(column.__contains__, ids), reverse=descending,
                          key=lambda object_id: column[object_id][member])
                   + [object_id for object_id in ids if object_id not in column])
        return ids

    def tally(self, ids, path):
        """How many of the objects have each value."""
        column = self.columns[path]
        return collections.Counter(value for object_id in ids
                                   for value in column.get(object_id, ()))
